package batfish_test

import (
	"errors"
	"net/http"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"bonsai/batfish"
	fake "bonsai/internal/fakebatfish"
	"bonsai/internal/livetest"
)

func parseAtOnce(t *testing.T, client *batfish.Client, dataPlane bool) {
	t.Helper()
	s, err := client.UploadScratch(t.Context(), oneRouter)
	must(t, err)
	defer func() { _ = s.Delete(t.Context()) }()
	var group errgroup.Group
	for i := range 6 {
		group.Go(func() error {
			if err := s.Parse(t.Context(), batfish.ParseOptions{Reuse: i%2 == 0}); err != nil || !dataPlane {
				return err
			}
			return s.ComputeDataPlane(t.Context(), nil)
		})
	}
	must(t, group.Wait())
}

func TestParsesAtOnce(t *testing.T) {
	server := fake.Start(t)
	server.Break(fake.Reply(http.StatusInternalServerError, "Cannot queue parsing work while other work is incomplete").
		Times(1).On(fake.Queues))
	parseAtOnce(t, connect(t, batfish.Config{URL: server.URL}), false)
}

func TestLiveParsesAtOnce(t *testing.T) { parseAtOnce(t, livetest.Client(t), true) }

func TestNamesThatBatfishCannotStore(t *testing.T) {
	server := fake.Start(t)
	client := connect(t, batfish.Config{URL: server.URL})
	for _, names := range [][2]string{{"{x}", "s"}, {"a}", "s"}, {strings.Repeat("é", 100), "s"},
		{"n", strings.Repeat("x", 166)}} {
		_, err := client.Upload(t.Context(), names[0], names[1], oneRouter)
		if wantError(t, err, "cannot name a"); errors.As(err, new(*batfish.Error)) || server.Requests() > 0 {
			t.Errorf("%q reached Batfish", names)
		}
	}
}

func TestRetryAfter(t *testing.T) {
	later := func(status int, when string) fake.Fault {
		return func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
			w.Header().Set("Retry-After", when)
			w.WriteHeader(status)
		}
	}
	for _, requests := range []string{fake.Uploads, fake.Queues, fake.Polls} {
		t.Run(requests, func(t *testing.T) {
			t.Parallel()
			server, started := fake.Start(t), time.Now()
			server.Break(later(http.StatusServiceUnavailable, "1").Times(1).On(requests))
			must(t, useBatfish(t.Context(), connect(t, batfish.Config{URL: server.URL})))
			if waited := time.Since(started); waited < time.Second {
				t.Errorf("tried again after %v", waited)
			}
		})
	}
	server := fake.Start(t)
	server.Break(later(http.StatusTooManyRequests, time.Now().Add(90*time.Minute).UTC().Format(http.TimeFormat)))
	_, err := connect(t, batfish.Config{URL: server.URL}).Version(t.Context())
	if wantBatfishError(t, err, "tried again in 1h"); server.Requests() != 1 {
		t.Errorf("%d requests", server.Requests())
	}
}
