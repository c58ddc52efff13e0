package batfish_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"bonsai/batfish"
	fake "bonsai/internal/fakebatfish"
)

const apiKey = "s3cr3t-api-key"

// useBatfish makes every kind of request, and queues two jobs.
func useBatfish(ctx context.Context, client *batfish.Client) error {
	snapshot, err := client.UploadScratch(ctx, oneRouter)
	if err != nil {
		return err
	}
	defer func() { _ = snapshot.Delete(ctx) }()
	if err := snapshot.Parse(ctx, batfish.ParseOptions{}); err != nil {
		return err
	}
	if _, err = snapshot.Ask(ctx, []byte(parseStatus)); err != nil {
		return err
	}
	_, err = snapshot.Download(ctx, nil)
	return err
}

func wantBatfishError(t *testing.T, err error, text string) {
	t.Helper()
	wantError(t, err, text)
	if !errors.As(err, new(*batfish.Error)) {
		t.Errorf("%v is not a *batfish.Error", err)
	}
	if line := err.Error(); len(line) > 600 || strings.ContainsAny(line, "\n\x1b") || strings.Contains(line, ".java") {
		t.Errorf("not one short line: %q", line)
	}
	if strings.Contains(fmt.Sprintf("%#v", err), apiKey[:6]) {
		t.Errorf("%#v shows the key", err)
	}
}

func TestFaults(t *testing.T) {
	t.Parallel()
	// On a busy machine any request may exceed this, so the messages expected with it fit them all.
	const brief = 50 * time.Millisecond
	failedAnswer := `{"status":"FAILURE","answerElements":[{"answer":["org.batfish.common.BatfishException: Failed to answer","   at a.B.c(B.java:1)","Caused by: java.lang.IllegalArgumentException: no such node"]}]}`
	for name, test := range map[string]struct {
		fault   fake.Fault
		want    string
		timeout time.Duration
	}{
		"silent":              {fake.Silence(), "no reply for", brief},
		"silent in a job":     {fake.Silence().On(fake.Polls), "no reply for", brief},
		"silent in an answer": {fake.HalfBody(fake.Silence()).On(fake.Answers), "no reply for", brief},
		"job never ends":      {fake.StallJobs(), "raise the timeout", brief / 2},
		"out of memory":       {fault: fake.FailJobs("java.lang.OutOfMemoryError: Java heap space"), want: "ran out of memory"},
		"job fails":           {fault: fake.FailJobs("org.batfish.common.BatfishException: No valid configurations"), want: "scratch: No valid configurations"},
		"500":                 {fault: fake.Reply(500, fake.JavaTrace("java.io.IOException: No space left")).On(fake.Uploads), want: "HTTP 500 Internal Server Error: No space left"},
		"ASCII locale":        {fault: fake.Reply(400, "Malformed input or input contains unmappable characters: é").On(fake.Uploads), want: "LC_ALL=C.UTF-8"},
		"500 with the key":    {fault: fake.Reply(500, strings.Repeat("x", 390)+apiKey+"\x1b[2J"), want: "HTTP 500"},
		"gateway down":        {fault: fake.Reply(502, "<html><title>nginx is sad</title></html>").On(fake.Polls), want: "nginx is sad"},
		"half an answer":      {fault: fake.HalfBody(fake.HangUp()).On(fake.Answers), want: "connection broke"},
		"half, unannounced":   {fault: fake.HalfBody(nil).On(fake.Answers), want: "cut short"},
		"half a file":         {fault: fake.HalfBody(nil).On("/input$"), want: "bytes of"},
		"key refused":         {fault: fake.NeedKey("another"), want: "API key"},
		"a web page":          {fault: fake.Reply(200, "<html>Sign in</html>"), want: "not from Batfish"},
		"another service":     {fault: fake.Reply(200, "{}"), want: "not from Batfish"},
		"question fails":      {fault: fake.Reply(200, failedAnswer).On(fake.Answers), want: "Failed to answer: no such node"},
		"never queued":        {fault: fake.HangUp().On(fake.Queues), want: "connection broke"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			server := fake.Start(t)
			server.Break(test.fault)
			client := connect(t, batfish.Config{URL: server.URL, APIKey: apiKey, Timeout: cmp.Or(test.timeout, time.Minute)})
			wantBatfishError(t, useBatfish(t.Context(), client), test.want)
		})
	}
}

func TestAbsent(t *testing.T) {
	t.Parallel()
	gone := httptest.NewServer(nil)
	gone.Close()
	wantBatfishError(t, useBatfish(t.Context(), connect(t, batfish.Config{URL: gone.URL})), "is Batfish running?")
}

func TestRestartInAJob(t *testing.T) {
	server := fake.Start(t)
	server.Break(server.Restart())
	wantBatfishError(t, useBatfish(t.Context(), connect(t, batfish.Config{URL: server.URL})), "restarted")
}

func TestRedirectDoesNotCarryTheKey(t *testing.T) {
	server, elsewhere := fake.Start(t), fake.Start(t)
	server.Break(func(w http.ResponseWriter, r *http.Request, _ http.Handler) {
		http.Redirect(w, r, elsewhere.URL+r.RequestURI, http.StatusTemporaryRedirect)
	})
	wantBatfishError(t, useBatfish(t.Context(), connect(t, batfish.Config{URL: server.URL, APIKey: apiKey})), elsewhere.URL)
	if n := elsewhere.Requests(); n != 0 {
		t.Errorf("%d requests followed the redirect", n)
	}
}

func TestPassingFaultsQueueNothingTwice(t *testing.T) {
	for name, fault := range map[string]fake.Fault{
		"job's reply lost": fake.LoseReply().Times(1).On(fake.Queues),
		"job lost":         fake.HangUp().Times(1).On(fake.Queues),
		"gateway blinks":   fake.Reply(503, "").Times(2).On(fake.Polls),
		"half an answer":   fake.HalfBody(fake.HangUp()).Times(3).On(fake.Answers),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			server := fake.Start(t)
			server.Break(fault)
			must(t, useBatfish(t.Context(), connect(t, batfish.Config{URL: server.URL})))
			if jobs := server.Queued(); len(jobs) != 2 {
				t.Errorf("jobs %v, want one parse and one question", jobs)
			}
		})
	}
}

func TestSlowButSteadyIsNoFault(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	t.Parallel()
	const timeout = time.Second
	server := fake.Start(t)
	server.Break(func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
		for _, c := range `{"Batfish":"1"}` {
			fmt.Fprint(w, string(c))
			_ = http.NewResponseController(w).Flush()
			time.Sleep(timeout / 10)
		}
	})
	if version, err := connect(t, batfish.Config{URL: server.URL, Timeout: timeout}).Version(t.Context()); version != "1" {
		t.Errorf("version %q, %v", version, err)
	}
}

func TestCancelStopsAndTidiesUp(t *testing.T) {
	for _, during := range []string{fake.Uploads, fake.Polls, fake.Answers} {
		server := fake.Start(t)
		ctx, cancel := context.WithCancel(t.Context())
		server.Break(fake.Fault(func(_ http.ResponseWriter, r *http.Request, _ http.Handler) {
			cancel()
			<-r.Context().Done()
		}).On(during))
		client := connect(t, batfish.Config{URL: server.URL})
		wantInputError(t, useBatfish(ctx, client), context.Canceled)
		if left, err := client.Networks(t.Context()); len(left) > 0 || err != nil {
			t.Errorf("cancelled in %s: networks %q, %v", during, left, err)
		}
	}
}

func TestDownloadRefusesAPathThatLeadsOut(t *testing.T) {
	server := fake.Start(t)
	server.Break(fake.Reply(200, `[{"key":"configs/r1","size":0},{"key":"../r2","size":0}]`).On("/input/list$"))
	wantError(t, useBatfish(t.Context(), connect(t, batfish.Config{URL: server.URL})), "leads out")
}

func TestOneNetworkIsNeverCreatedTwiceAtOnce(t *testing.T) {
	server := fake.Start(t)
	var inside atomic.Int32
	server.Break(func(w http.ResponseWriter, r *http.Request, healthy http.Handler) {
		if inside.Add(1) > 1 {
			t.Error("two creations overlap")
		}
		time.Sleep(20 * time.Millisecond)
		inside.Add(-1)
		healthy.ServeHTTP(w, r)
	})
	client := connect(t, batfish.Config{URL: server.URL})
	var group errgroup.Group
	for range 4 {
		group.Go(func() error { return client.CreateNetwork(t.Context(), "n") })
	}
	must(t, group.Wait())
}
