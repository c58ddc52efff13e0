package main

import (
	"strings"
	"testing"
)

func TestEverySpellingOfAName(t *testing.T) {
	inFixtures(t)
	for _, spellings := range [][]string{
		{"--dst 10.0.0.0/24", "--dst tor-0-0[Ethernet0]", "--dst TOR-0-0[eth0],10.0.0.1"},
		{"--keep ^core-[03]$", "--keep core-0,core-3", "--keep /core-0|core-3/",
			"--keep core-0[default] --keep core-3"},
		{"--fail core-0 --fail core-1", "--fail core-0,core-1", "--fail core-[01]", "--fail /core-[01]/"},
	} {
		var want outcome
		for i, flags := range spellings {
			got := bonsai(t, strings.Fields("compress fattree-4 -o out --json --dst 10.0.0.1 "+flags)...)
			if i == 0 {
				want = got
			}
			if got != want || got.status != exitDone {
				t.Errorf("%s: %+v, want %+v", flags, got, want)
			}
		}
	}
}

func TestDoubtfulNamesComeWithAWarning(t *testing.T) {
	inFixtures(t)
	for flags, want := range map[string]string{
		"--dst 10.0.0.1,10.99.0.1":                     "--dst 10.99.0.1 is in no subnet",
		"--dst 10.0.0.1 --keep core-0 --keep firewall": `no router's name matches "firewall"`,
	} {
		got := bonsai(t, strings.Fields("classes fattree-4 "+flags)...)
		if got.status != exitDone || !strings.Contains(got.stderr, want) {
			t.Errorf("%s: %+v, want a warning with %q", flags, got, want)
		}
	}
}
