package query

import (
	"slices"
	"testing"
)

func TestOneSmallSnapshotAnswersAFatTree(t *testing.T) {
	server, options := replaying(t, "fattree-4")
	work := must(Reach(t.Context(), fixture("fattree-4"), ReachRequest{}, options)).Work
	// Subnets, links, loopbacks and the rest; three cells in a subnet and two in a link.
	if work.Via != Slices || work.Classes != 61 || work.Shapes != 4 || work.Questions != 7 {
		t.Errorf("got %+v", work)
	}
	if uploads := server.Uploads(); !slices.Equal(uploads, []int{work.Largest}) || work.Largest > 8 {
		t.Errorf("uploaded snapshots of %v routers, and reported %d", uploads, work.Largest)
	}
}

func TestTheFullNetworkIsAskedWhereItMustBe(t *testing.T) {
	for name, via := range map[string]Via{"odd-tie-decides": Slices, "fattree-4": FullNetwork} {
		server, options := replaying(t, name)
		options.Via = via
		work := must(Reach(t.Context(), fixture(name), ReachRequest{Destinations: blocks("10.0.0.0/23")}, options)).Work
		if work.Via != FullNetwork || !slices.Equal(server.Uploads(), []int{20}) {
			t.Errorf("%s: got %+v, and uploads of %v routers", name, work, server.Uploads())
		}
	}
}

func TestTheFullNetworkIsAskedWhereSlicesSaveNothing(t *testing.T) {
	_, options := replaying(t, "fattree-4")
	var policy []Statement
	for _, waypoints := range []string{"-0$", "-1$", "core-[23]"} { // so that every router is kept
		policy = append(policy, Statement{To: blocks("10.0.0.0/21"), Through: []string{waypoints}})
	}
	if work := must(Check(t.Context(), fixture("fattree-4"), CheckRequest{Policy: policy}, options)).Work; work.Via != FullNetwork {
		t.Errorf("got %+v", work)
	}
}
