package batfish_test

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"bonsai/batfish"
	fake "bonsai/internal/fakebatfish"
	"bonsai/internal/livetest"
)

const sliceName = "10_0_0_0_24-0123456789ab"

func cleaned(t *testing.T, client *batfish.Client, options batfish.CleanOptions) string {
	t.Helper()
	found, err := batfish.Clean(t.Context(), client, options)
	must(t, err)
	var lines []string
	for _, l := range found {
		lines = append(lines, fmt.Sprintf("%s %v", l.Kind, l.Removed))
	}
	slices.Sort(lines)
	return strings.Join(lines, ", ")
}

func TestClean(t *testing.T) {
	server := fake.Start(t)
	client, ctx := connect(t, batfish.Config{URL: server.URL}), t.Context()
	upload := func(network, name string) *batfish.Snapshot {
		s, err := client.Upload(ctx, network, name, oneRouter)
		must(t, err)
		return s
	}
	upload("bonsai-scratch-"+uuid.NewString(), "killed")
	upload("bonsai-scratch-notes", "theirs")
	upload("bonsai", sliceName)
	upload("bonsai", "theirs")
	theirs := upload("prod", sliceName)
	must(t, theirs.Parse(ctx, batfish.ParseOptions{}))
	server.Break(fake.Reply(http.StatusInternalServerError, "").On("^DELETE"))
	_, err := theirs.Ask(ctx, []byte(parseStatus))
	must(t, err)
	server.Break(nil)
	cached, err := client.UploadCached(ctx, oneRouter)
	must(t, err)
	must(t, cached.Delete(ctx))

	long := upload("bonsai-scratch-"+uuid.NewString(), "long run")
	beating, stop := context.WithTimeout(ctx, 100*time.Millisecond)
	defer stop()
	batfish.KeepInUse(beating, long, time.Millisecond)
	server.Age(2 * time.Hour)

	for _, step := range []struct {
		options batfish.CleanOptions
		want    string
	}{
		{batfish.CleanOptions{DryRun: true, Force: true},
			"parse cache false, question false, scratch false, scratch false, slice false"},
		{batfish.CleanOptions{}, "parse cache true, question false, scratch false, scratch true, slice true"},
		{batfish.CleanOptions{Force: true}, "question true, scratch true"},
		{batfish.CleanOptions{}, ""},
	} {
		if got := cleaned(t, client, step.options); got != step.want {
			t.Errorf("%+v: got %q, want %q", step.options, got, step.want)
		}
	}
	networks, _ := client.Networks(ctx)
	kept, _ := client.Snapshots(ctx, "prod")
	if got := fmt.Sprint(networks, kept); got != "[bonsai bonsai-scratch-notes prod] ["+sliceName+"]" {
		t.Errorf("left %s", got)
	}
}

func TestLiveClean(t *testing.T) {
	client := livetest.Client(t)
	scratch, err := client.UploadScratch(t.Context(), oneRouter)
	must(t, err)
	defer func() { _ = scratch.Delete(t.Context()) }()
	network := livetest.Network(t, client)
	_, err = client.Upload(t.Context(), network, sliceName, oneRouter)
	must(t, err)
	got := []string{
		cleaned(t, client, batfish.CleanOptions{Network: scratch.Network()}),
		cleaned(t, client, batfish.CleanOptions{Network: scratch.Network(), Force: true}),
		cleaned(t, client, batfish.CleanOptions{Network: network}),
	}
	if !slices.Equal(got, []string{"scratch false", "scratch true", "slice true"}) {
		t.Errorf("got %q", got)
	}
}
