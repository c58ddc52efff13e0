package batfish_test

import (
	"bytes"
	"encoding/pem"
	"errors"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"bonsai/batfish"
	"bonsai/internal/fakebatfish"
	"bonsai/internal/livetest"
)

const parseStatus = `{"class":"org.batfish.question.initialization.FileParseStatusQuestion"}`

var oneRouter = batfish.Files{
	"configs/site a/r 1+2&3.cfg": []byte("!RANCID-CONTENT-TYPE: cisco\r\nhostname r1\r\n"),
	"batfish/runtime_data.json":  []byte(`{"runtimeData":{}}`),
}

func connect(t *testing.T, config batfish.Config) *batfish.Client {
	t.Helper()
	client, err := batfish.New(config)
	must(t, err)
	return client
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Fatalf("got error %v, want one with %q", err, text)
	}
}

// wantInputError checks that err is target, and does not blame Batfish.
func wantInputError(t *testing.T, err, target error) {
	t.Helper()
	if !errors.Is(err, target) || errors.As(err, new(*batfish.Error)) {
		t.Errorf("got %#v, want %v", err, target)
	}
}

// The same test runs on the fake and on a real Batfish, which keeps the fake honest.
func TestLifeOfASnapshot(t *testing.T) {
	t.Run("fake", func(t *testing.T) { lifeOfASnapshot(t, connect(t, batfish.Config{URL: fakebatfish.Start(t).URL})) })
	t.Run("live", func(t *testing.T) { lifeOfASnapshot(t, livetest.Client(t)) })
}

func lifeOfASnapshot(t *testing.T, client *batfish.Client) {
	ctx, network := t.Context(), livetest.Network(t, client)
	const name = "lab 1 ?#%{x}"
	_, err := client.Snapshots(ctx, network)
	wantInputError(t, err, batfish.ErrNotFound)

	_, err = client.Upload(ctx, network, name, oneRouter)
	must(t, err)
	_, err = client.Upload(ctx, network, name, oneRouter)
	wantInputError(t, err, batfish.ErrExists)
	if names, err := client.Snapshots(ctx, network); err != nil || !slices.Equal(names, []string{name}) {
		t.Errorf("snapshots %q, %v", names, err)
	}
	if names, err := client.Networks(ctx); err != nil || !slices.Contains(names, network) {
		t.Errorf("networks %q, %v", names, err)
	}

	snapshot, err := client.Snapshot(ctx, network, name)
	must(t, err)
	must(t, snapshot.Parse(ctx, batfish.ParseOptions{Reuse: true}))
	answer, err := snapshot.Ask(ctx, []byte(parseStatus))
	must(t, err)
	if status := gjson.GetBytes(answer, "answerElements.0.rows.0.Status").Str; status != "PASSED" {
		t.Errorf("parse status %q in %s", status, answer)
	}
	for _, question := range []string{`{"class":"no.SuchQuestion"}`, `{"class":`, `[]`} {
		_, err = snapshot.Ask(ctx, []byte(question))
		wantInputError(t, err, batfish.ErrBadQuestion)
	}
	must(t, snapshot.ComputeDataPlane(ctx, nil))

	files, err := snapshot.Download(ctx, nil)
	must(t, err)
	if !reflect.DeepEqual(files, oneRouter) {
		t.Errorf("downloaded %q", files)
	}

	must(t, snapshot.Delete(ctx))
	must(t, snapshot.Delete(ctx))
	_, err = client.Snapshot(ctx, network, name)
	wantInputError(t, err, batfish.ErrNotFound)
}

func TestLiveFailedQuestionGivesItsCause(t *testing.T) {
	snapshot := livetest.Parsed(t, livetest.Client(t), oneRouter)
	_, err := snapshot.Ask(t.Context(), []byte(`{"class":"org.batfish.question.traceroute.TracerouteQuestion","startLocation":"nobody","headers":{"dstIps":"10.0.0.1"}}`))
	wantError(t, err, "no active locations")
	if !errors.As(err, new(*batfish.Error)) || strings.Contains(err.Error(), ".java") {
		t.Errorf("got %#v", err)
	}
}

func TestWorkIsDoneOnce(t *testing.T) {
	fake, ctx := fakebatfish.Start(t), t.Context()
	snapshot, err := connect(t, batfish.Config{URL: fake.URL}).Upload(ctx, "n", "s", oneRouter)
	must(t, err)
	var heard []any
	for range 2 {
		must(t, snapshot.Parse(ctx, batfish.ParseOptions{Progress: func(stage string, done, total int) { heard = append(heard, stage, done, total) }}))
		must(t, snapshot.ComputeDataPlane(ctx, nil))
	}
	if jobs := fake.Queued(); len(jobs) != 2 {
		t.Errorf("jobs %v, want one parse and one data plane", jobs)
	}
	if want := []any{"parsing files", 1, 2}; !slices.Equal(heard, want) {
		t.Errorf("progress %v, want %v", heard, want)
	}
}

func TestURLAsPeopleTypeIt(t *testing.T) {
	for typed, want := range map[string]string{
		"":                          "http://localhost:9996",
		" localhost ":               "http://localhost:9996",
		"localhost:80":              "http://localhost:80",
		"[::1]":                     "http://[::1]:9996",
		"http://localhost:9996/v2/": "http://localhost:9996",
		"https://u:pw@localhost/b/": "https://localhost/b",
	} {
		if got := connect(t, batfish.Config{URL: typed}).URL(); got != want {
			t.Errorf("%q became %q, want %q", typed, got, want)
		}
	}
}

func TestBadConfig(t *testing.T) {
	for want, config := range map[string]batfish.Config{
		"must look like":     {URL: "ftp://u:secret@localhost"},
		"https://host":       {URL: "http://u:secret@localhost:port"},
		"control character":  {APIKey: "secret\nline"},
		"negative":           {Timeout: -1},
		"missing.pem":        {CAFile: "missing.pem"},
		"no PEM certificate": {CAFile: "client.go"},
	} {
		_, err := batfish.New(config)
		wantError(t, err, want)
		if strings.Contains(err.Error(), "secret") {
			t.Errorf("%v shows the secret", err)
		}
	}
}

func TestBadUploadsNeverReachBatfish(t *testing.T) {
	fake := fakebatfish.Start(t)
	client := connect(t, batfish.Config{URL: fake.URL})
	for _, name := range []string{"", "..", "a/b", "a\nb"} {
		_, err := client.Upload(t.Context(), "n", name, oneRouter)
		wantError(t, err, "cannot name a snapshot")
		wantError(t, client.DeleteNetwork(t.Context(), name), "cannot name a network")
	}
	_, err := client.Upload(t.Context(), "n", "s", batfish.Files{"r1.cfg": nil})
	wantError(t, err, "not a snapshot")
	_, err = client.Upload(t.Context(), "n", "s", batfish.Files{"configs/../../r1.cfg": nil})
	wantError(t, err, "not a path inside")
	if n := fake.Requests(); n != 0 {
		t.Errorf("%d requests", n)
	}
}

func TestBehindAProxyWithAPrivateCA(t *testing.T) {
	fake := fakebatfish.Start(t)
	fake.Break(fakebatfish.NeedKey("the-key"))
	proxy := httptest.NewUnstartedServer(http.StripPrefix("/tools/batfish", fake))
	proxy.Config.ErrorLog = log.New(io.Discard, "", 0)
	proxy.StartTLS()
	defer proxy.Close()
	config := batfish.Config{URL: proxy.URL + "/tools/batfish/", APIKey: "the-key\n"}
	wantError(t, useBatfish(t.Context(), connect(t, config)), "private CA")

	var certificate bytes.Buffer
	must(t, pem.Encode(&certificate, &pem.Block{Type: "CERTIFICATE", Bytes: proxy.Certificate().Raw}))
	config.CAFile = filepath.Join(t.TempDir(), "ca.pem")
	must(t, os.WriteFile(config.CAFile, certificate.Bytes(), 0o600))
	must(t, useBatfish(t.Context(), connect(t, config)))

	config.URL = proxy.URL
	wantError(t, useBatfish(t.Context(), connect(t, config)), "check the URL")
	_, err := connect(t, config).Snapshot(t.Context(), "n", "s")
	wantError(t, err, "check the URL")
}
