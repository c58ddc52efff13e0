package e2e

import (
	"encoding/pem"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"reflect"
	"strings"
	"sync"
	"testing"

	"bonsai/batfish"
	fake "bonsai/internal/fakebatfish"
)

const apiKey = "s3cr3t-api-key"

// withFake gives a shell that holds the fake's model as "recorded".
func withFake(t *testing.T) (*shell, *fake.Server) {
	t.Helper()
	server := fake.Start(t)
	s := newShell(t, "BATFISH_URL="+server.URL, "BATFISH_API_KEY="+apiKey, "BATFISH_CA_FILE=")
	must(t, os.CopyFS(s.path("recorded"), fake.Model()))
	return s, server
}

var (
	pull     = []string{"pull", "recorded/snapshot", "-o", "model", "--json"}
	compress = []string{"compress", "recorded/snapshot", "--dst", "10.0.0.1", "-o", "out"}
)

func TestReplayOfTheMainJob(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	t.Parallel()
	s, server := withFake(t)
	server.Break(fake.NeedKey(apiKey))
	s.ok(program(t), "compress", "recorded", "--dst", "10.0.0.1", "-o", "offline")
	s.ok(program(t), compress...)
	if got, want := s.read("out")["manifest.json"], s.read("offline")["manifest.json"]; len(got) == 0 || string(got) != string(want) {
		t.Errorf("from the snapshot:\n%s\nfrom its model:\n%s", got, want)
	}
	requests := server.Requests()
	if s.ok(program(t), compress...); server.Requests() != requests {
		t.Error("the second run called Batfish")
	}
	if out := s.ok(program(t), "upload", "out"); !strings.Contains(out, "set_snapshot") {
		t.Errorf("upload printed %q", out)
	}
}

func TestBatfishFaultsExitWith3(t *testing.T) {
	t.Parallel()
	for cause, fault := range map[string]func(*fake.Server) fake.Fault{
		"no reply for":      func(*fake.Server) fake.Fault { return fake.Silence() },
		"restarted":         (*fake.Server).Restart,
		"ran out of memory": func(*fake.Server) fake.Fault { return fake.FailJobs("java.lang.OutOfMemoryError: Java heap space") },
		"Error: disk gone": func(*fake.Server) fake.Fault {
			return fake.Reply(500, fake.JavaTrace("java.io.IOException: disk gone"))
		},
		"connection broke": func(*fake.Server) fake.Fault { return fake.HalfBody(fake.HangUp()) },
		"cut short":        func(*fake.Server) fake.Fault { return fake.HalfBody(nil) },
		"API key":          func(*fake.Server) fake.Fault { return fake.NeedKey("another") },
	} {
		for _, args := range [][]string{
			pull, compress, {"upload", "slices"}, {"reach", "recorded", "--dst", "10.0.0.1"},
		} {
			t.Run(args[0]+"/"+cause, func(t *testing.T) {
				t.Parallel()
				s, server := withFake(t)
				if args[0] == "upload" {
					s.ok(program(t), "compress", "recorded", "--dst", "10.0.0.1", "-o", "slices")
				}
				if cause == "no reply for" {
					s.env = append(s.env, "BATFISH_TIMEOUT=20ms")
				}
				before := s.read(".")
				server.Break(fault(server))
				got := s.run(program(t), args...)
				s.wantFailure(got, 3, cause)
				if strings.Contains(got.stderr, apiKey) || strings.Contains(got.stderr, ".java") {
					t.Errorf("the key or a stack in %q", got.stderr)
				}
				if !reflect.DeepEqual(s.read("."), before) {
					t.Error("files were left behind")
				}
			})
		}
	}
}

func TestBatfishAbsent(t *testing.T) {
	t.Parallel()
	s, _ := withFake(t)
	gone := httptest.NewServer(nil)
	gone.Close()
	s.env = append(s.env, "BATFISH_URL="+strings.Replace(gone.URL, "://", "://user:"+apiKey+"@", 1))
	s.wantFailure(s.run(program(t), pull...), 3, "Batfish at "+gone.URL)
	if help := s.ok(program(t), "pull", "--help"); strings.Contains(help, apiKey) {
		t.Errorf("the key is in the help:\n%s", help)
	}
}

func TestPullTriesTheNextBatfish(t *testing.T) {
	t.Parallel()
	s, working := withFake(t)
	broken := fake.Start(t)
	broken.Break(fake.NeedKey("another"))
	got := s.run(program(t), append(pull, "--batfish", broken.URL, "--batfish", working.URL)...)
	if got.status != 0 || !strings.Contains(got.stderr, "trying "+working.URL) {
		t.Errorf("%+v", got)
	}
}

func TestBadInputExitsWith2(t *testing.T) {
	t.Parallel()
	s, _ := withFake(t)
	s.write(".", batfish.Files{"cut.zip": []byte("PK\x03\x04"), "loose/r1.cfg": nil})
	for cause, args := range map[string][]string{
		"cut.zip: neither":      {"cut.zip", "-o", "model"},
		"loose: not a snapshot": {"loose", "-o", "model"},
		"not found in Batfish":  {"--network", "n", "--snapshot", "s", "-o", "model"},
		"did not write":         {"recorded/snapshot", "-o", "loose"},
		"no PEM certificate":    {"recorded/snapshot", "-o", "model", "--ca-file", "cut.zip"},
	} {
		s.wantFailure(s.run(program(t), append([]string{"pull"}, args...)...), 2, cause)
	}
}

func TestBehindAProxyWithAPrivateCA(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	t.Parallel()
	s, server := withFake(t)
	proxy := httptest.NewUnstartedServer(http.StripPrefix("/batfish", server))
	proxy.Config.ErrorLog = log.New(io.Discard, "", 0)
	proxy.StartTLS()
	defer proxy.Close()
	s.env = append(s.env, "BATFISH_URL="+proxy.URL+"/batfish")
	s.wantFailure(s.run(program(t), pull...), 3, "private CA")
	s.write(".", batfish.Files{"ca.pem": pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: proxy.Certificate().Raw})})
	s.ok(program(t), append(pull, "--ca-file", "ca.pem")...)
}

// A limit on file size fails a write just as a full disk does.
func TestFullDiskLeavesTheEarlierOutput(t *testing.T) {
	t.Parallel()
	for _, args := range [][]string{
		append(pull, "--force"), {"compress", "recorded", "-o", "out"}, {"report", "recorded", "-o", "page.html"},
	} {
		s, _ := withFake(t)
		s.ok(program(t), args...)
		before := s.read(".")
		s.wantFailure(s.run("sh", append([]string{"-c", `ulimit -f 1; exec "$@"`, "sh", program(t)}, args...)...), 2, "file too large")
		if !reflect.DeepEqual(s.read("."), before) {
			t.Errorf("%s changed the earlier output", args[0])
		}
	}
}

func TestSignalLeavesTheEarlierModel(t *testing.T) {
	t.Parallel()
	for signal, status := range map[os.Signal]int{os.Interrupt: 130, os.Kill: -1} {
		s, server := withFake(t)
		s.ok(program(t), pull...)
		before := s.read("model")
		busy := make(chan struct{})
		markBusy := sync.OnceFunc(func() { close(busy) })
		server.Break(fake.Fault(func(_ http.ResponseWriter, r *http.Request, _ http.Handler) {
			markBusy()
			<-r.Context().Done()
		}).On(fake.Answers))

		cmd := s.command(program(t), append(pull, "--force")...)
		must(t, cmd.Start())
		ended := make(chan error, 1)
		go func() { ended <- cmd.Wait() }()
		select {
		case err := <-ended:
			t.Fatalf("ended before the signal: %v", err)
		case <-busy:
		}
		must(t, cmd.Process.Signal(signal))
		if err := <-ended; cmd.ProcessState.ExitCode() != status || !reflect.DeepEqual(s.read("model"), before) {
			t.Errorf("%v: %v, or the model changed", signal, err)
		}
	}
}
