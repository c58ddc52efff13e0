package query

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"reflect"
	"strings"
	"sync"
	"testing"

	"bonsai/batfish"
	"bonsai/internal/fakebatfish"
	"bonsai/internal/pathreplay"
)

// busy is a fixture for which reach has many more questions than a server may have in flight.
const busy = "odd-tie-decides"

func reachAll(ctx context.Context, options Options) (*Reachability, error) {
	return Reach(ctx, fixture(busy), ReachRequest{}, options)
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
		server, one := replaying(t, busy)
		server.Break(g.watch)
		options.Servers = append(options.Servers, one.Servers...)
	}
	work := must(reachAll(t.Context(), options)).Work
	for _, g := range gauges {
		if g.most < 2 || g.most > jobsPerServer {
			t.Errorf("a server had up to %d of %d questions at once, want 2 to %d", g.most, g.total, jobsPerServer)
		}
	}
	if total := gauges[0].total + gauges[1].total; total != work.Questions || total < 4*jobsPerServer {
		t.Errorf("%d questions were put, and %d reported", total, work.Questions)
	}
}

func TestAFailedServersJobsMove(t *testing.T) {
	want := must(reachAll(t.Context(), replayed(t, busy))).Results
	for name, fault := range map[string]fakebatfish.Fault{
		"refuses uploads":    fakebatfish.Reply(http.StatusInternalServerError, "disk full").On(fakebatfish.Uploads),
		"runs out of memory": fakebatfish.FailJobs("java.lang.OutOfMemoryError: Java heap space"),
		"hangs up":           fakebatfish.HangUp().On(fakebatfish.Answers),
		"answers nonsense":   fakebatfish.Reply(http.StatusOK, `{"status":"SUCCESS","answerElements":[{}]}`).On(fakebatfish.Answers),
	} {
		t.Run(name, func(t *testing.T) {
			broken, options := replaying(t, busy)
			broken.Break(fault)
			options.Servers = append(options.Servers, replayed(t, busy).Servers...)
			var warnings []string
			options.Warn = func(message string) { warnings = append(warnings, message) }
			if got := must(reachAll(t.Context(), options)).Results; !reflect.DeepEqual(got, want) {
				t.Error("the answer differs from a healthy server's")
			}
			if len(warnings) != 1 || !strings.Contains(warnings[0], broken.URL) {
				t.Errorf("warnings: %q", warnings)
			}
		})
	}
}

func TestEveryFailedServerIsNamed(t *testing.T) {
	var options Options
	for range 2 {
		server, one := replaying(t, busy)
		server.Break(fakebatfish.FailJobs("java.lang.OutOfMemoryError: Java heap space"))
		options.Servers = append(options.Servers, one.Servers...)
	}
	_, err := reachAll(t.Context(), options)
	for _, client := range options.Servers {
		if !errors.As(err, new(*batfish.Error)) || !strings.Contains(err.Error(), client.URL()) {
			t.Errorf("got %v, want a failure of %s", err, client.URL())
		}
	}
}

func TestAnInterruptedQueryDeletesItsUploads(t *testing.T) {
	question := must(ParseQuestion([]byte(`{` + tracerouteClass + `, "startLocation": "tor-1-0"}`)))
	queries := map[string]func(context.Context, Options) error{
		"reach": func(ctx context.Context, o Options) error { _, err := reachAll(ctx, o); return err },
		"check": func(ctx context.Context, o Options) error {
			_, err := Check(ctx, fixture(busy), CheckRequest{}, o)
			return err
		},
		"verify": func(ctx context.Context, o Options) error {
			_, err := Verify(ctx, fixture(busy), VerifyRequest{Sample: 1}, o)
			return err
		},
		"ask": func(ctx context.Context, o Options) error {
			_, err := Ask(ctx, fixture(busy), question, blocks("10.0.0.1"), o)
			return err
		},
	}
	for name, query := range queries {
		for _, moment := range []string{fakebatfish.Uploads, fakebatfish.Polls, fakebatfish.Answers} {
			t.Run(name+" "+moment, func(t *testing.T) {
				ctx, cancel := context.WithCancel(t.Context())
				server, options := replaying(t, busy)
				server.Break(interrupt(t, server, cancel).Times(1).On(moment))
				if err := query(ctx, options); !errors.Is(err, context.Canceled) {
					t.Errorf("got %v", err)
				}
			})
		}
	}
}

// interrupt carries a request out, and then cancels the query that waits for its reply.
func interrupt(t *testing.T, server *pathreplay.Server, cancel func()) fakebatfish.Fault {
	return func(_ http.ResponseWriter, r *http.Request, healthy http.Handler) {
		healthy.ServeHTTP(httptest.NewRecorder(), r)
		if len(server.Networks()) == 0 {
			t.Error("there is nothing to delete")
		}
		cancel()
		<-r.Context().Done()
	}
}
