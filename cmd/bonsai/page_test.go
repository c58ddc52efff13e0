package main

import (
	"os"
	"strings"
	"testing"
)

func TestCheckDrawsItsFindings(t *testing.T) {
	server := replayPaths(t, "odd-static-loop")
	if got := bonsai(t, "check", "odd-static-loop", "--html", "fixtures.go"); got.status != exitBadInput ||
		server.Requests() > 0 {
		t.Errorf("a file that is no report must be refused at once: %+v", got)
	}
	got := bonsai(t, "check", "odd-static-loop", "--policy", "examples/policy.yaml", "--html", "page.html")
	page, err := os.ReadFile("page.html")
	if err != nil || got.status != exitViolation {
		t.Fatal(got, err)
	}
	for _, want := range []string{
		`"verdict":"FAILED: 1 loop`, `"title":"LOOP`, `"title":"VIOLATED`, `"mark":"cause"`, `"onPath":true`,
	} {
		if !strings.Contains(string(page), want) {
			t.Errorf("the page lacks %s", want)
		}
	}
}

func TestFailuresDrawsItsSinglePoints(t *testing.T) {
	inFixtures(t)
	got := bonsai(t, "failures", "campus-3-4", "--budget", "0", "--html", "page.html")
	page, err := os.ReadFile("page.html")
	if err != nil || got.status != exitViolation {
		t.Fatal(got, err)
	}
	for _, want := range []string{`"verdict":"FAILED`, `"title":"LAST CABLE`, `"fragile":["`, `"mark":"down"`,
		" down\""} {
		if !strings.Contains(string(page), want) {
			t.Errorf("the page lacks %s", want)
		}
	}
}
