package main

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/urfave/cli/v2"

	"bonsai/emit"
	"bonsai/internal/golden"
)

type outcome struct {
	status         int
	stdout, stderr string
}

func bonsai(t *testing.T, args ...string) outcome {
	var stdout, stderr bytes.Buffer
	status := run(t.Context(), args, &stdout, &stderr)
	return outcome{status, stdout.String(), stderr.String()}
}

func isolateCache(t *testing.T) {
	for _, name := range []string{"XDG_CACHE_HOME", "HOME", "LocalAppData"} {
		t.Setenv(name, t.TempDir())
	}
}

// inFixtures moves to an empty folder with a copy of the fixtures, and a Batfish that refuses everything.
func inFixtures(t *testing.T) {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("../../fixtures")); err != nil {
		t.Fatal(err)
	}
	t.Chdir(dir)
	isolateCache(t)
	refuser := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusForbidden) }))
	t.Cleanup(refuser.Close)
	t.Setenv("BATFISH_URL", refuser.URL)
}

var shownCommands = map[string]string{
	"demo":              "demo",
	"compress":          "compress fattree-4 --dst 10.0.0.1,192.168.0.7 -o out",
	"compress-tie":      "compress odd-tie-decides --dst 10.0.0.1 -o out",
	"compress-problems": "compress side-files --dst 10.0.37.2 -o out",
	"classes":           "classes fattree-4 --dst 10.0.0.0/8",
	"roles":             "roles odd-acl-one-link",
	"explain-twins":     "explain odd-acl-one-link core-0 core-3",
	"explain":           "explain odd-acl-one-link --dst 10.0.0.1 CORE-0 core-3",
	"report":            "report fattree-4 -o report.html --svg report.svg",
}

func TestGolden(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	for name, line := range shownCommands {
		var text string
		t.Run(name, func(t *testing.T) {
			inFixtures(t)
			for _, args := range []string{line, line + " --json"} {
				got := bonsai(t, strings.Fields(args)...)
				if got.status != exitDone {
					t.Fatalf("%s: %+v", args, got)
				}
				text += "$ bonsai " + args + "\n" + got.stderr + filepath.ToSlash(got.stdout)
				var document struct{ Format int }
				if err := json.Unmarshal([]byte(got.stdout), &document); args != line && (err != nil || document.Format != 1) {
					t.Errorf("%s: not one versioned document: %v", args, err)
				}
			}
		})
		if text != "" {
			golden.Check(t, name, text)
		}
	}
}

func TestFlagsGoAnywhere(t *testing.T) {
	inFixtures(t)
	if err := os.CopyFS("-help", os.DirFS("fattree-4")); err != nil {
		t.Fatal(err)
	}
	want := bonsai(t, "classes", "--dst", "10.0.0.1", "--json", "fattree-4")
	for _, args := range [][]string{
		{"classes", "fattree-4", "--dst", "10.0.0.1", "--json"},
		{"--json", "--dst=10.0.0.1", "classes", "fattree-4"},
		{"--dst", "10.0.0.9 255.255.255.0", "classes", "fattree-4", "-json"},
		{"classes", "--dst", "10.0.0.1", "--json", "--", "-help"},
	} {
		if got := bonsai(t, args...); got != want || got.status != exitDone {
			t.Errorf("%q: %+v, want %+v", args, got, want)
		}
	}
}

func TestErrors(t *testing.T) {
	inFixtures(t)
	for _, c := range []struct {
		line   string
		status int
		want   string
	}{
		{"compres fattree-4", 2, `no command "compres"`},
		{"compress", 2, "with -o"},
		{"compress -o out", 2, "missing INPUT"},
		{"compress fattree-4 -o", 2, "flag needs an argument: -o"},
		{"compress fattree-4 -o out --destination x", 2, "not defined: -destination (see 'bonsai compress --help')"},
		{"compress fattree-4 -o out --dst 10.0.0.0 255.255.255.0", 2, "needs quotes"},
		{"compress fattree-4 -o out --dst 2001:db8::1", 2, "IPv6 is not supported"},
		{"compress fattree-4 -o out --keep (", 2, `--keep: "(" is neither a router nor a regular expression`},
		{"compress fattree-4/snapshot -o out --dst 10.0.0.256", 2, "not an IPv4 address"},
		{"classes fattree-4 --dst tor-0-7", 2, `--dst: no router's name matches "tor-0-7"; the nearest is tor-0-0`},
		{"classes --dst tor-0-0", 2, "missing INPUT"},
		{"classes fattree-4 --keep core-0,firewall", 2, `--keep: no router's name matches "firewall"`},
		{"explain fattree-4 core-0 core", 2, `"core" names 4 routers`},
		{"compress fattree-4 -o out --keep firewall", 2, "firewall"},
		{"compress nowhere -o out", 2, "nowhere"},
		{"compress fattree-4/snapshot -o campus-3-4", 2, "campus-3-4"},
		{"compress fattree-4/snapshot -o out", 3, "127.0.0.1"},
		{"classes --network n", 2, "go together"},
		{"classes fattree-4 --network n --snapshot s", 2, "not both"},
		{"explain fattree-4 --dst 10.0.0.1 core-0", 2, "missing B"},
		{"explain fattree-4 --dst 10.0.0.1 core-0 core-9", 2, "core-9"},
		{"explain fattree-4 --dst 10.0.0.0/8 core-0 core-1", 2, "name one address"},
		{"report fattree-4", 2, "-o, --svg or --dot"},
		{"report fattree-4 -o fixtures.go", 2, "is not a report"},
		{"upload fattree-4", 2, "not a folder that compress wrote"},
		{"upload", 2, "name one folder"},
		{"demo fattree-4", 2, "takes no INPUT"},
		{"completion csh", 2, "name one shell"},
		{"help nothing", 2, "nothing"},
	} {
		got := bonsai(t, strings.Fields(c.line)...)
		if got.status != c.status || !strings.Contains(got.stderr, c.want) || strings.Count(got.stderr, "\n") != 1 || got.stdout != "" {
			t.Errorf("%s: %+v, want exit %d and one line with %q", c.line, got, c.status, c.want)
		}
	}
	if _, err := os.Stat("out"); err == nil {
		t.Error("a failed command left its output")
	}
}

func TestASliceAsInputComesWithAWarning(t *testing.T) {
	inFixtures(t)
	bonsai(t, "demo")
	if got := bonsai(t, "classes", "bonsai-demo/10.0.0.0_24"); got.status != exitDone || !strings.Contains(got.stderr, "only for 10.0.0.0/24") {
		t.Errorf("%+v", got)
	}
}

func TestHelp(t *testing.T) {
	t.Setenv("BATFISH_API_KEY", "secret-key")
	for _, command := range commands() {
		got := bonsai(t, command.Name, "input", "--help")
		_, example, _ := strings.Cut(got.stdout, "Example:")
		if got.status != exitDone || !strings.Contains(example, "bonsai "+command.Name) || !strings.Contains(got.stdout, "--json") || strings.Contains(got.stdout, "secret-key") {
			t.Errorf("%s --help: %+v", command.Name, got)
		}
	}
}

func TestVersion(t *testing.T) {
	version = "v1.2.3"
	defer func() { version = "" }()
	if got := bonsai(t, "--version"); got.stdout != "bonsai version v1.2.3\n" {
		t.Errorf("%+v", got)
	}
}

func TestBashCompletion(t *testing.T) {
	if _, err := exec.LookPath("bash"); err != nil {
		t.Skip(err)
	}
	// A function stands in for the binary, and gives the answers that this one gives.
	script := bonsai(t, "completion", "bash").stdout + `
		bonsai() { case "$*" in ` + completionFlag + `) echo "$COMMANDS";; "compress ` + completionFlag + `") echo "$FLAGS";; esac; }
		COMP_WORDS=(bonsai compr); COMP_CWORD=1; _bonsai; echo "${COMPREPLY[@]}"
		COMP_WORDS=(bonsai compress model --k); COMP_CWORD=3; _bonsai; echo "${COMPREPLY[@]}"`
	t.Setenv("COMMANDS", bonsai(t, completionFlag).stdout)
	t.Setenv("FLAGS", bonsai(t, "compress", completionFlag).stdout)
	if got, err := exec.Command("bash", "-c", script).CombinedOutput(); string(got) != "compress\n--keep\n" {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestInterruptStopsACommandThatIgnoresIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		release := make(chan struct{})
		defer close(release)
		app := &cli.App{ErrWriter: io.Discard, Action: action(func(*session) error { cancel(); <-release; return nil })}
		start := time.Now()
		status := exitStatus(ctx, app.RunContext(ctx, []string{"bonsai"}))
		if waited := time.Since(start); status != exitInterrupted || waited >= time.Second {
			t.Errorf("exit %d after %v on the fake clock", status, waited)
		}
	})
}

func TestProgressLine(t *testing.T) {
	for want, got := range map[string]string{
		"parsing: 30 of 120, 3.0/s, 30s left": progressLine("parsing", 30, 120, 10*time.Second),
		"reading, 3s so far":                  progressLine("reading", 0, 0, 3*time.Second),
	} {
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestNamesStayText(t *testing.T) {
	var lines bytes.Buffer
	printPybatfish(&lines, &url.URL{Scheme: "https", Host: "batfish.example"}, []emit.Uploaded{{Network: `a"b`, Snapshot: "s"}})
	for want, got := range map[string]string{
		`Session(host="batfish.example", port=443, ssl=True)`: lines.String(),
		`set_network("a\"b")`: lines.String(),
		`'it'\''s $HOME'`:     shellWord("it's $HOME"),
		"r1\ufffd[2J":         printable("r1\x1b[2J"),
	} {
		if !strings.Contains(got, want) {
			t.Errorf("%q lacks %q", got, want)
		}
	}
}
