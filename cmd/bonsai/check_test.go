package main

import (
	"encoding/xml"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/tidwall/gjson"
	"go4.org/netipx"

	"bonsai/internal/golden"
	"bonsai/internal/pathreplay"
)

func TestTapedCheckNamesTheCause(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	for line, mentions := range map[string][]string{
		"mistyped-as":         {"leaf-2", "10.0.2.0/24", "its AS is 56000", "configs/spine-0.cfg:23"},
		"announced-nowhere":   {"leaf-1", "10.0.1.0/24", "policy OUT", "configs/leaf-1.cfg:44"},
		"never-settles":       {"NEVER SETTLES to 10.0.0.0/24", "r-0, r-1, r-2"},
		"vendor-misread":      {"leaf-0-0.cfg", "!RANCID-CONTENT-TYPE: arista", "the same with other addresses"},
		"odd-wrong-remote-as": {"tor-0-1: BGP neighbor 172.16.0.2 expects AS 64000", "configs/tor-0-1.cfg:21"},
	} {
		t.Run(line, func(t *testing.T) {
			taped(t)
			got := bonsai(t, "check", line)
			for _, want := range mentions {
				if got.status != exitViolation || !strings.Contains(got.stderr+got.stdout, want) {
					t.Errorf("got %+v, want exit 1 and %q", got, want)
				}
			}
		})
	}
}

func TestTapedCheckPassesHealthyNetworks(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	for name, says := range map[string]string{
		"clean-fabric":         "Covered: 6 routers, 4 host subnets checked, and 0 host subnets that nobody announces.",
		"branches":             "at an ISP or provider",
		"leaking":              "8 host subnets checked",
		"latent-one-reflector": "OPEN but harmless",
	} {
		t.Run(name, func(t *testing.T) {
			taped(t)
			if got := bonsai(t, "check", name); got.status != exitDone || !strings.Contains(got.stdout, says) {
				t.Errorf("got %+v, want exit 0 and %q", got, says)
			}
		})
	}
}

func TestReachOpensWithASummary(t *testing.T) {
	var short string
	t.Run("commands", func(t *testing.T) {
		replayPaths(t, "odd-acl-one-link")
		short = bonsai(t, "reach", "odd-acl-one-link").stdout
		whole := bonsai(t, "reach", "odd-acl-one-link", "--all").stdout
		if summary, _, ok := strings.Cut(whole, "\nTo "); !ok || !strings.Contains(summary, "Of 8 host subnets") {
			t.Errorf("--all gives\n%s", whole)
		}
	})
	golden.Check(t, "reach-summary", short)
}

func readFile(t *testing.T, name string) string {
	data, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestTapedBaselineAcceptsKnownFindingsOnly(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	const network, config = "odd-acl-one-link", "odd-acl-one-link/snapshot/configs/core-3.cfg"
	t.Run("edited", func(t *testing.T) {
		edited := pathreplay.Tape(t)
		replayPaths(t, network)
		if got := bonsai(t, "check", network, "--baseline", "known.json", "--update-baseline"); got.status != exitDone {
			t.Fatalf("%+v", got)
		}
		written := readFile(t, "known.json")
		if gjson.Get(written, "known.#.router").Raw != `["core-3"]` {
			t.Errorf("the baseline is %s", written)
		}
		writeFile(t, config, "!\n! moved down\n"+readFile(t, config))
		t.Setenv("BATFISH_URL", edited.URL)
		got := bonsai(t, "check", network, "--baseline", "known.json", "--all", "--dst", "10.0.0.0/24")
		if got.status != exitDone || !strings.Contains(got.stdout, "core-3.cfg:56") {
			t.Errorf("after an edit: %+v", got)
		}
	})
	t.Run("another finding", func(t *testing.T) {
		replayPaths(t, network)
		writeFile(t, "known.json", `{"format": 1, "known": [{"kind": "loop", "router": "core-3"}]}`)
		got := bonsai(t, "check", network, "--baseline", "known.json")
		if got.status != exitViolation || !strings.Contains(got.stdout, "No longer found: 1 cause") {
			t.Errorf("%+v", got)
		}
	})
}

func TestABadBaselineIsRefusedAndKept(t *testing.T) {
	server := replayPaths(t, "fattree-4")
	writeFile(t, "notes.txt", "my notes")
	for flags, want := range map[string]string{
		"--baseline absent.json":                             "--update-baseline writes one",
		"--baseline notes.txt --update-baseline":             "notes.txt: it is no baseline",
		"--update-baseline":                                  "needs --baseline",
		"--baseline b.json --update-baseline --dst 10.0.0.1": "needs a whole check",
		"--junit absent/junit.xml":                           "--junit",
	} {
		got := bonsai(t, strings.Fields("check fattree-4 "+flags)...)
		if got.status != exitBadInput || !strings.Contains(got.stderr, want) {
			t.Errorf("%s: %+v, want exit 2 and %q", flags, got, want)
		}
	}
	if readFile(t, "notes.txt") != "my notes" || server.Requests() > 0 {
		t.Error("a file was replaced, or Batfish was contacted")
	}
}

func TestFilesForCI(t *testing.T) {
	replayPaths(t, "odd-static-loop")
	got := bonsai(t, "check", "odd-static-loop", "--junit", "junit.xml", "--sarif", "out.sarif")
	if got.status != exitViolation {
		t.Fatalf("%+v", got)
	}
	var junit struct {
		Suite junitSuite `xml:"testsuite"`
	}
	if err := xml.Unmarshal([]byte(readFile(t, "junit.xml")), &junit); err != nil {
		t.Fatal(err)
	}
	if s := junit.Suite; s.Failures != 1 || s.Tests != 6 || !strings.Contains(s.Cases[0].Failure.Text, "agg-3-1") {
		t.Errorf("JUnit has %+v", s)
	}
	places := gjson.Get(readFile(t, "out.sarif"), "runs.0.results.#.locations.0.physicalLocation").Array()
	if len(places) != 2 {
		t.Fatalf("SARIF has %v", places)
	}
	for _, place := range places {
		lines := strings.Split(readFile(t, place.Get("artifactLocation.uri").Str), "\n")
		if line := lines[place.Get("region.startLine").Int()-1]; !strings.HasPrefix(line, "ip route 10.0.0.0 ") {
			t.Errorf("%v points at %q", place, line)
		}
	}
}

func TestSubnetRanges(t *testing.T) {
	for typed, want := range map[string]string{
		"10.0.0.1-10.0.0.254": "[10.0.0.0/24]",
		"10.0.0.2-10.0.0.254": "[10.0.0.2-10.0.0.254]",
		"10.0.0.1-10.0.0.7":   "[10.0.0.1-10.0.0.7]",
		"10.0.0.1-10.0.0.1":   "[10.0.0.1]",
	} {
		if got := fmt.Sprint(subnetRanges(netipx.MustParseIPRange(typed).Prefixes())); got != want {
			t.Errorf("%s: got %s, want %s", typed, got, want)
		}
	}
}
