package main

import (
	"net/netip"
	"testing"

	"bonsai/internal/paths"
	"bonsai/query"
	"bonsai/vi"
)

func TestReachIsHeldToTheRecordedOutcomes(t *testing.T) {
	full := paths.Set{"a": {{Disposition: "ACCEPTED", Hops: []string{"a", "b"}}}}
	right, longer := query.Outcome{Disposition: "ACCEPTED", Nodes: 2}, query.Outcome{Disposition: "ACCEPTED", Nodes: 3}
	row := func(either bool, outcomes ...query.Outcome) query.Row {
		lan := []netip.Prefix{netip.MustParsePrefix("10.0.0.0/24")}
		return query.Row{Destinations: lan, Sources: []string{"a"}, Outcomes: outcomes, Either: either}
	}
	for name, test := range map[string]struct {
		rows  []query.Row
		wrong bool
	}{
		"equal":                   {[]query.Row{row(false, right)}, false},
		"open, and among them":    {[]query.Row{row(true, right, longer)}, false},
		"open, and not among":     {[]query.Row{row(true, longer)}, true},
		"one outcome too many":    {[]query.Row{row(false, right, longer)}, true},
		"no row for the source":   {nil, true},
		"two rows for the source": {[]query.Row{row(false, right), row(false, right)}, true},
	} {
		if err := new(reached).compare(test.rows, netip.MustParseAddr("10.0.0.1"), full); (err != nil) != test.wrong {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestBothPortsAreAskedWhereAnACLExists(t *testing.T) {
	for name, want := range map[string]int{"fattree-4": 1, "campus-3-4": 2} {
		model, err := vi.Open("../../../fixtures/" + name)
		if err != nil {
			t.Fatal(err)
		}
		if asked, err := tellingPorts(model); err != nil || len(asked) != want {
			t.Errorf("%s: asks about the ports %v: %v", name, asked, err)
		}
	}
}
