package query

import "testing"

func TestANewLossIsNotBlamedOnAnOldCauseOfTheSameFailure(t *testing.T) {
	spine, rack := [][]string{{"spine"}}, blocks("10.0.0.0/24")
	group := func(end string) LossGroup {
		example := Loss{Destinations: rack, Dispositions: []string{end}}
		return LossGroup{Kind: BrokenBackup, Failures: spine, Prefixes: rack, Example: example, Causes: []Cause{{Kind: end}}}
	}
	groups := []LossGroup{group("DENIED_IN"), group("NO_ROUTE")}
	for end, want := range map[string]int{"NO_ROUTE": 1, "LOOP": 2} { // a loss that fits neither stays in both
		loss := Loss{Kind: BrokenBackup, Failures: spine, Destinations: rack, Dispositions: []string{end}}
		if got := narrowGroups(groups, []Loss{loss}); len(got) != want || got[want-1].Causes[0].Kind != "NO_ROUTE" {
			t.Errorf("%s: got %+v", end, got)
		}
	}
}
