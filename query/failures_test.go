package query

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"bonsai/batfish"
	"bonsai/internal/pathreplay"
)

// In shared-cables, core and dist have a port channel whose two members are crossed in the layer-1 topology, and
// dist and edge have two layer-3 links on one cable.
func TestTapedALinkIsACable(t *testing.T) {
	options := Options{Servers: []*batfish.Client{clientOf(pathreplay.Tape(t))}}
	request := FailuresRequest{Destinations: blocks("10.0.0.9"), Links: 2}
	report := must(Failures(t.Context(), fixture("shared-cables"), request, options))
	var got []string
	for _, loss := range report.Results {
		for _, failed := range loss.Failures {
			got = append(got, fmt.Sprint(failed, " ", loss.Sources, " ", loss.Kind, " ", loss.Confirmed))
		}
	}
	slices.Sort(got)
	want := []string{
		"[core[Ethernet1] dist[Ethernet2] core[Ethernet2] dist[Ethernet1]] [dist edge] last-cable true",
		"[dist[Ethernet3] edge[Ethernet3]] [edge] last-cable true",
		"[dist] [edge] last-cable true",
	}
	if !slices.Equal(got, want) || report.Links != 4 || report.Coverage.NotCovered > 0 {
		t.Errorf("of %d links, with %d cases not covered:\n%s",
			report.Links, report.Coverage.NotCovered, strings.Join(got, "\n"))
	}
}

func TestTapedCheckHoldsAStatementUnderTheFailuresThatItMustSurvive(t *testing.T) {
	options := Options{Servers: []*batfish.Client{clientOf(pathreplay.Tape(t))}}
	cases := []struct {
		from     string
		survives int
		want     Status
		reason   string
	}{
		{"edge", 0, Holds, ""},
		{"edge", 1, Violated, "the failure of dist"},
		{"dist", 1, Holds, ""},
		{"dist", 2, Violated, "the failure of core[Ethernet1], dist[Ethernet2], core[Ethernet2], dist[Ethernet1]"},
	}
	request := CheckRequest{PolicyOnly: true}
	for _, c := range cases {
		request.Policy = append(request.Policy,
			Statement{From: []string{c.from}, To: blocks("10.0.0.9"), Expect: Reachable, Survives: c.survives})
	}
	report := must(Check(t.Context(), fixture("shared-cables"), request, options))
	for i, c := range cases {
		if v := report.Verdicts[i]; v.Status != c.want || !strings.Contains(v.Reason, c.reason) {
			t.Errorf("from %s, survives %d: %s, because %q", c.from, c.survives, v.Status, v.Reason)
		}
	}
	if report.Passed {
		t.Error("the check passed")
	}
}

func TestTheFailureOfTheInternetIsListedButIsNoFinding(t *testing.T) {
	request := FailuresRequest{Destinations: blocks("8.8.8.8"), Budget: NoBatfish}
	report := must(Failures(t.Context(), fixture("side-files"), request, Options{}))
	has := func(failures [][]string, router string) bool {
		return slices.ContainsFunc(failures, func(failed []string) bool { return slices.Equal(failed, []string{router}) })
	}
	if !slices.ContainsFunc(report.Results, func(l Loss) bool { return l.Outside && has(l.Failures, "internet") }) {
		t.Errorf("the failure of the internet is not listed: %+v", report.Results)
	}
	for _, g := range report.Groups {
		if g.Kind != NotCovered && has(g.Failures, "internet") {
			t.Errorf("the failure of the internet is a finding: %+v", g)
		}
	}
}
