package pool

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"reflect"
	"strings"
	"sync"
	"testing"

	"bonsai/batfish"
	"bonsai/internal/fakebatfish"
	"bonsai/internal/pathreplay"
	"bonsai/internal/trace"
)

// questions is many more than a server may have in flight.
const questions = 6 * JobsPerServer

// serve starts a Batfish. The test fails if anything is left in it.
func serve(t *testing.T, fault fakebatfish.Fault) *batfish.Client {
	server := pathreplay.Start(t, pathreplay.Load(t, "fattree-4"))
	if fault != nil {
		server.Break(fault)
	}
	t.Cleanup(func() {
		if left := server.Networks(); len(left) > 0 {
			t.Errorf("left in Batfish: %v", left)
		}
	})
	client, err := batfish.New(batfish.Config{URL: server.URL})
	if err != nil {
		t.Fatal(err)
	}
	return client
}

// askAll returns the answers to some questions, and how many the pool counted.
func askAll(ctx context.Context, options Options) ([][]trace.Flow, int, error) {
	p := New(options)
	defer p.Close(ctx)
	snapshot := &Snapshot{Files: func() (batfish.Files, error) {
		return batfish.ReadFiles("../../../fixtures/fattree-4/snapshot")
	}}
	answers := make([][]trace.Flow, questions)
	err := p.Each(ctx, "Ask", questions, func(ctx context.Context, i int) (err error) {
		dst := netip.AddrFrom4([4]byte{10, 0, byte(i), 1})
		answers[i], err = p.Flows(ctx, snapshot, trace.Traceroute([]string{"tor-0-0"}, trace.Headers{}, dst))
		return err
	})
	return answers, p.Questions(), err
}

// A gauge follows the questions that a server has been given and has not answered.
type gauge struct {
	mu               sync.Mutex
	now, most, total int
}

func (g *gauge) watch(w http.ResponseWriter, r *http.Request, healthy http.Handler) {
	reply := httptest.NewRecorder()
	healthy.ServeHTTP(reply, r)
	g.mu.Lock()
	if r.Method == http.MethodPut {
		g.now, g.most, g.total = g.now+1, max(g.most, g.now+1), g.total+1
	} else if strings.HasSuffix(r.URL.Path, "/answer") && reply.Code == http.StatusOK {
		g.now--
	}
	g.mu.Unlock()
	w.WriteHeader(reply.Code)
	_, _ = reply.Body.WriteTo(w)
}

func TestJobsAreBoundedAndSpread(t *testing.T) {
	var options Options
	gauges := []*gauge{{}, {}}
	for _, g := range gauges {
		options.Servers = append(options.Servers, serve(t, g.watch))
	}
	_, counted, err := askAll(t.Context(), options)
	if err != nil {
		t.Fatal(err)
	}
	for _, g := range gauges {
		if g.most < 2 || g.most > JobsPerServer {
			t.Errorf("a server had up to %d of %d questions at once, want 2 to %d", g.most, g.total, JobsPerServer)
		}
	}
	if total := gauges[0].total + gauges[1].total; total != counted || total != questions {
		t.Errorf("%d questions were put, and %d counted", total, counted)
	}
}

func TestAFailedServersJobsMove(t *testing.T) {
	want, _, err := askAll(t.Context(), Options{Servers: []*batfish.Client{serve(t, nil)}})
	if err != nil {
		t.Fatal(err)
	}
	for name, fault := range map[string]fakebatfish.Fault{
		"refuses uploads":    fakebatfish.Reply(http.StatusInternalServerError, "disk full").On(fakebatfish.Uploads),
		"runs out of memory": fakebatfish.FailJobs("java.lang.OutOfMemoryError: Java heap space"),
		"hangs up":           fakebatfish.HangUp().On(fakebatfish.Answers),
		"answers nonsense": fakebatfish.Reply(http.StatusOK,
			`{"status":"SUCCESS","answerElements":[{}]}`).On(fakebatfish.Answers),
	} {
		t.Run(name, func(t *testing.T) {
			var warnings []string
			options := Options{Servers: []*batfish.Client{serve(t, fault), serve(t, nil)}}
			options.Warn = func(message string) { warnings = append(warnings, message) }
			if got, _, err := askAll(t.Context(), options); err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("the answers differ from a healthy server's: %v", err)
			}
			if len(warnings) != 1 || !strings.Contains(warnings[0], options.Servers[0].URL()) {
				t.Errorf("warnings: %q", warnings)
			}
		})
	}
}

func TestEveryFailedServerIsNamed(t *testing.T) {
	fault := fakebatfish.FailJobs("java.lang.OutOfMemoryError: Java heap space")
	options := Options{Servers: []*batfish.Client{serve(t, fault), serve(t, fault)}}
	_, _, err := askAll(t.Context(), options)
	for _, client := range options.Servers {
		if !errors.As(err, new(*batfish.Error)) || !strings.Contains(err.Error(), client.URL()) {
			t.Errorf("got %v, want a failure of %s", err, client.URL())
		}
	}
}
