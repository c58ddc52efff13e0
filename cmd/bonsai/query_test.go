package main

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"bonsai/internal/golden"
	"bonsai/internal/pathreplay"
	"bonsai/query"
)

// replayPaths is inFixtures with the examples too, and a Batfish that knows one fixture's paths.
func replayPaths(t *testing.T, fixture string) *pathreplay.Server {
	examples, err := filepath.Abs("../../examples")
	if err != nil {
		t.Fatal(err)
	}
	inFixtures(t)
	if err := os.CopyFS("examples", os.DirFS(examples)); err != nil {
		t.Fatal(err)
	}
	for name, class := range map[string]string{
		"traceroute.json": `"org.batfish.question.traceroute.TracerouteQuestion", "startLocation": "/^(core-.*|b-.*)$/"`,
		"sessions.json":   `"org.batfish.question.bgpsessionstatus.BgpSessionStatusQuestion"`,
	} {
		if err := os.WriteFile(name, []byte(`{"class": `+class+`}`), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	server := pathreplay.Start(t, pathreplay.Load(t, fixture))
	t.Setenv("BATFISH_URL", server.URL)
	return server
}

func TestQueryGolden(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	var text strings.Builder
	for _, line := range []string{
		"reach fattree-4 --dst 10.0.0.0/23",
		"reach fattree-4 --dst 10.0.0.1 --src ^tor-[01] --json",
		"reach fattree-4 --dst 10.0.0.1 --src ^tor-0 --csv",
		"reach odd-acl-one-link --src tor-2-0 --dst 10.0.0.1 --port 23",
		"check fattree-4 --policy examples/policy.yaml",
		"check odd-static-loop --policy examples/policy.yaml",
		"check odd-null-more-specific",
		"check odd-null-more-specific --dst 10.0.0.2 --json",
		"check odd-acl-one-link",
		"ask fattree-4 --dst 10.0.0.1 traceroute.json",
		"verify fattree-4 --dst 10.0.0.1,10.0.7.1",
	} {
		t.Run(line, func(t *testing.T) {
			args := strings.Fields(line)
			replayPaths(t, args[1])
			got := bonsai(t, args...)
			fmt.Fprintf(&text, "$ bonsai %s\n%s%s[exit %d]\n\n", line, got.stderr, got.stdout, got.status)
		})
	}
	golden.Check(t, "queries", text.String())
}

func TestEveryOutputSaysWhenTheAnswerIsOpen(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	for _, fixture := range []string{"odd-tie-decides", "gadget-3"} {
		t.Run(fixture, func(t *testing.T) {
			replayPaths(t, fixture)
			for _, command := range []string{"reach", "check", "check --allow-open", "ask traceroute.json", "verify"} {
				args := strings.Fields(command + " --dst 10.0.0.1")
				args = append([]string{args[0], fixture}, args[1:]...)
				if got := bonsai(t, args...); !strings.Contains(got.stdout, "OPEN") {
					t.Errorf("%s: %+v", command, got)
				}
				var document struct{ Open []query.Open }
				got := bonsai(t, append(args, "--json")...)
				if err := json.Unmarshal([]byte(got.stdout), &document); err != nil || len(document.Open) != 1 {
					t.Errorf("%s --json: %+v, %v", command, got, err)
				}
			}
			if got := bonsai(t, "reach", fixture, "--dst", "10.0.0.1", "--csv"); !strings.Contains(got.stdout, ",true,") || !strings.Contains(got.stderr, "open") {
				t.Errorf("--csv: %+v", got)
			}
		})
	}
}

func TestQueryErrors(t *testing.T) {
	server := replayPaths(t, "fattree-4")
	for line, want := range map[string]string{
		"reach fattree-4 --csv --json":                     "not both",
		"reach fattree-4 --port 0":                         "from 1 to 65535",
		"reach fattree-4 --src-ip 10.0.0.0/8":              "one source address",
		"reach fattree-4 --src firewall":                   `"firewall"`,
		"reach fattree-4/snapshot --via slice":             "must be slices or full",
		"check fattree-4 --policy absent.yaml":             "absent.yaml",
		"check fattree-4 --policy traceroute.json":         "traceroute.json: line 1",
		"check fattree-4 --policy-only":                    "nothing to check",
		"ask fattree-4 traceroute.json":                    "--dst",
		"ask fattree-4 --dst 10.0.0.1":                     "missing QUESTION.json",
		"ask fattree-4 --dst 10.0.0.1 sessions.json":       "sessions.json: a slice cannot answer this question: it lacks most routers",
		"verify fattree-4 --sample 0":                      "at least 1",
		"verify fattree-4 --sample 3 --dst 10.0.0.1":       "not both",
		"verify fattree-4 --protocol icmp --port 80 --all": "no ports",
	} {
		if got := bonsai(t, strings.Fields(line)...); got.status != exitBadInput || !strings.Contains(got.stderr, want) || got.stdout != "" {
			t.Errorf("%s: %+v, want exit 2 and %q", line, got, want)
		}
	}
	if server.Requests() > 0 {
		t.Error("Batfish was contacted")
	}
}

func TestCSVIsSafeInASpreadsheet(t *testing.T) {
	names := map[string]string{
		"tor-1[red]": "tor-1[red]", `a,"b"`: `a,"b"`,
		"=cmd()": "'=cmd()", "+1": "'+1", "-1": "'-1", "@sum": "'@sum", " =1": "' =1", "1e5": "'1e5", "10-1": "'10-1",
		"\t=1": "\ufffd=1", "\r=1": "\ufffd=1", "a;=1": "a\ufffd=1", "a\n=1": "a\ufffd=1",
	}
	for name, want := range names {
		var out bytes.Buffer
		row := query.Row{
			Destinations: []netip.Prefix{netip.MustParsePrefix("10.0.0.1/32")}, Sources: []string{name},
			Outcomes: []query.Outcome{{Disposition: "ACCEPTED", Nodes: 1}},
		}
		if err := writeReachCSV(&out, []query.Row{row}); err != nil {
			t.Fatal(err)
		}
		if lines, err := csv.NewReader(&out).ReadAll(); err != nil || len(lines) != 2 || lines[1][1] != want {
			t.Errorf("%q became %q, %v; want %q", name, lines, err, want)
		}
	}
}
