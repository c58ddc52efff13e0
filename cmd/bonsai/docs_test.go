package main

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/shlex"

	"bonsai/internal/livetest"
)

var (
	shellBlock  = regexp.MustCompile("(?ms)^```sh\n(.*?)^```")
	commandLine = regexp.MustCompile(`(?m)^(?:bonsai|\./bonsai|go run \./cmd/bonsai) (.*)$`)
	exitComment = regexp.MustCompile(`# exit (\d)`)
)

// TestDocs runs, page by page, the bonsai lines of the docs' sh blocks. Each must succeed, or end
// as its "# exit N" comment says. Without BATFISH_URL, those that need Batfish are skipped.
func TestDocs(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	root, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	pages, _ := filepath.Glob(filepath.Join(root, "docs", "*.md"))
	top, _ := filepath.Glob(filepath.Join(root, "*.md"))
	found := 0
	for _, page := range append(top, pages...) {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		var lines []string
		for _, block := range shellBlock.FindAllStringSubmatch(string(text), -1) {
			for _, match := range commandLine.FindAllStringSubmatch(strings.ReplaceAll(block[1], "\\\n", " "), -1) {
				lines = append(lines, match[1])
			}
		}
		if found += len(lines); len(lines) > 0 {
			t.Run(filepath.Base(page), func(t *testing.T) { runPage(t, root, lines) })
		}
	}
	if found == 0 {
		t.Error("the docs show no command")
	}
}

func runPage(t *testing.T, root string, lines []string) {
	t.Chdir(t.TempDir())
	for _, dir := range []string{"fixtures", "examples"} {
		if err := os.CopyFS(dir, os.DirFS(filepath.Join(root, dir))); err != nil {
			t.Fatal(err)
		}
	}
	isolateCache(t)
	live, network := os.Getenv("BATFISH_URL") != "", "docs"
	if live {
		network = livetest.Network(t, livetest.Client(t))
	} else {
		refuser := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusForbidden) }))
		defer refuser.Close()
		t.Setenv("BATFISH_URL", refuser.URL)
	}
	var unwritten []string // the outputs of skipped commands
	for _, line := range lines {
		args := docArguments(t, line, network)
		want := exitDone
		if match := exitComment.FindStringSubmatch(line); match != nil {
			want, _ = strconv.Atoi(match[1])
		}
		got := outcome{status: exitBatfish}
		if !slices.ContainsFunc(args, func(arg string) bool { return slices.Contains(unwritten, strings.Split(arg, "/")[0]) }) {
			got = bonsai(t, args...)
		}
		if !live && got.status == exitBatfish {
			t.Logf("skipped, as BATFISH_URL is not set: bonsai %s", line)
			for _, flag := range []string{"-o", "--baseline"} {
				if i := slices.Index(args, flag); i >= 0 {
					unwritten = append(unwritten, args[i+1])
				}
			}
		} else if got.status != want {
			t.Errorf("bonsai %s: exit %d, want %d\n%s", line, got.status, want, got.stderr)
		}
	}
}

// docArguments splits a line up to any pipe, and points it at the test's own Batfish and network.
func docArguments(t *testing.T, line, network string) []string {
	args, err := shlex.Split(line)
	if err != nil {
		t.Fatalf("%s: %v", line, err)
	}
	if i := slices.IndexFunc(args, func(arg string) bool { return arg == "|" || arg == ">" }); i >= 0 {
		args = args[:i]
	}
	for i, arg := range args {
		if arg == "--batfish" {
			args[i+1] = os.Getenv("BATFISH_URL")
		} else if strings.HasPrefix(arg, "--batfish=") {
			args[i] = "--batfish=" + os.Getenv("BATFISH_URL")
		}
	}
	if args[0] == "upload" {
		args = append(args, "--network", network)
	}
	return args
}

func TestReferenceNamesEveryCommandAndFlag(t *testing.T) {
	var text string
	for _, page := range []string{"reference.md", "queries.md", "diff.md", "failures.md"} {
		data, err := os.ReadFile(filepath.Join("../../docs", page))
		if err != nil {
			t.Fatal(err)
		}
		text += string(data)
	}
	for _, command := range commands() {
		if !strings.Contains(text, "bonsai "+command.Name) {
			t.Errorf("no example of %s", command.Name)
		}
		for _, flag := range command.Flags {
			if !slices.ContainsFunc(flag.Names(), func(name string) bool { return strings.Contains(text, "-"+name) }) {
				t.Errorf("no word of %s --%s", command.Name, flag.Names()[0])
			}
		}
	}
}
