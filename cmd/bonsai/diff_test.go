package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"

	"bonsai/internal/golden"
	"bonsai/internal/livetest"
	"bonsai/internal/pathreplay"
	"bonsai/query"
)

// taped is inFixtures with a Batfish that knows the answers to this test's questions.
func taped(t *testing.T) {
	server := pathreplay.Tape(t)
	inFixtures(t)
	t.Setenv("BATFISH_URL", server.URL)
}

func writeFile(t *testing.T, name, text string) {
	if err := os.WriteFile(name, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
}

func TestTapedGolden(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	var text strings.Builder
	t.Run("commands", func(t *testing.T) {
		taped(t)
		writeFile(t, "retire.yaml", "- {name: rack 1 is retired, to: 10.0.1.0/24, expect: isolated}")
		writeFile(t, "router.yaml", "- {from: leaf-1, to: 10.0.0.9, port: 443, expect: reachable}")
		writeFile(t, "hosts.yaml", "- {from-subnet: 10.0.1.0/24, to: 10.0.0.9, port: 443, expect: reachable}")
		for _, line := range []string{
			"diff clean-fabric network-statement-removed",
			"diff clean-fabric network-statement-removed --markdown",
			"diff clean-fabric network-statement-removed --expect retire.yaml",
			"diff clean-fabric network-statement-removed --dst 10.0.1.2 --json",
			"diff network-statement-removed clean-fabric --fail-on loss",
			"diff clean-fabric renamed-leaf",
			"diff fattree-4 odd-acl-one-link",
			"check server-port-acl --policy-only --policy router.yaml --policy hosts.yaml",
			"check empty-files --dst 192.168.0.0/24",
			"reach server-port-acl --src leaf-1[Ethernet0] --dst 10.0.0.9 --port 443",
		} {
			got := bonsai(t, strings.Fields(line)...)
			fmt.Fprintf(&text, "$ bonsai %s\n%s%s[exit %d]\n\n", line, got.stderr, got.stdout, got.status)
		}
	})
	golden.Check(t, "taped", text.String())
}

// commitThenReplace commits a copy of one folder as net, and then puts another there.
func commitThenReplace(t *testing.T, before, after string) {
	if err := os.CopyFS("repo/net", os.DirFS(before)); err != nil {
		t.Fatal(err)
	}
	for _, line := range []string{"init -q", "add net", "-c user.name=t -c user.email=t@example.com commit -qm first"} {
		if out, err := exec.Command("git", strings.Fields("-C repo "+line)...).CombinedOutput(); err != nil {
			t.Fatalf("git %s: %v\n%s", line, err, out)
		}
	}
	if err := errors.Join(os.RemoveAll("repo/net"), os.CopyFS("repo/net", os.DirFS(after))); err != nil {
		t.Fatal(err)
	}
}

func wantLostSubnetSinceHead(t *testing.T) {
	got := bonsai(t, "diff", "--git", "HEAD", "repo/net")
	if got.status != exitViolation || !strings.Contains(got.stdout, "LOST to 10.0.1.0/24") {
		t.Errorf("got %+v", got)
	}
}

func TestTapedDiffInGit(t *testing.T) {
	taped(t)
	commitThenReplace(t, "clean-fabric", "network-statement-removed")
	wantLostSubnetSinceHead(t)
}

func TestLiveDiffInGitPullsRawConfigs(t *testing.T) {
	url := livetest.Client(t).URL()
	inFixtures(t)
	t.Setenv("BATFISH_URL", url)
	commitThenReplace(t, "clean-fabric/snapshot", "network-statement-removed/snapshot")
	wantLostSubnetSinceHead(t)
	wantLostSubnetSinceHead(t) // from the cache
}

func TestDiffErrors(t *testing.T) {
	inFixtures(t)
	for line, want := range map[string]string{
		"diff clean-fabric":                                 "give BEFORE and AFTER",
		"diff --git HEAD clean-fabric fattree-4":            "one FOLDER",
		"diff clean-fabric absent":                          "absent",
		"diff clean-fabric renamed-leaf --fail-on gain":     "any or loss",
		"diff clean-fabric renamed-leaf --json --markdown":  "not both",
		"diff clean-fabric renamed-leaf --expect none.yaml": "none.yaml",
		"diff clean-fabric nat-by-port":                     "no router in common",
	} {
		got := bonsai(t, strings.Fields(line)...)
		if got.status != exitBadInput || !strings.Contains(got.stderr, want) {
			t.Errorf("%s: %+v, want exit 2 and %q", line, got, want)
		}
	}
}

func TestNamesStayTextInMarkdown(t *testing.T) {
	const name = "a\n```\n@team <img src=x>.cfg"
	var out strings.Builder
	newDiffPage(lister{}, query.DiffRequest{}, &query.Difference{Files: []string{name}}).markdown(&out)
	if want := "````text\nChanged files: " + name + "\n````\n"; !strings.HasSuffix(out.String(), want) {
		t.Errorf("got\n%s", &out)
	}
}
