package cases_test

import (
	"slices"
	"strings"
	"testing"

	"bonsai/compress/internal/controlplane/nettest"
	"bonsai/compress/internal/fib"
	"bonsai/compress/internal/scenario"
	"bonsai/compress/internal/srp/cases"
)

// gadget links each router to d, and makes each of a chain prefer the route of the next, and hear no other.
func gadget(links string, prefers ...string) *nettest.Network {
	n := nettest.New(strings.Fields(links)...)
	n.LAN("d", "10.0.0.1/24")
	n.EBGP(strings.Fields(links)...)
	for i := 1; i < len(prefers); i++ {
		n.Peer(prefers[i], prefers[i-1]).Import = nettest.Reject()
	}
	for i := 1; i < len(prefers); i++ {
		n.Peer(prefers[i-1], prefers[i]).Import = nettest.Accept(nettest.SetLocalPref(200))
	}
	return n
}

func TestCasesListsEveryStableSolution(t *testing.T) {
	n := gadget("a-b-d-a", "a", "b", "a")
	g := n.Graph()
	f, e := fib.Whole(g.NewSolver()), g.Table.Longest(nettest.IP("10.0.0.1"))
	if !f.Solve(e).HasOpenRIB() {
		t.Fatal("two routers that prefer each other have settled")
	}
	found, complete := cases.Of(f.View, e)
	var got []string
	for _, solution := range found {
		f.Assume(solution)
		got = append(got, "a→"+f.Exits(n.VRF("a"), e, nil)[0].Port.Name+" b→"+f.Exits(n.VRF("b"), e, nil)[0].Port.Name)
	}
	slices.Sort(got)
	if want := []string{"a→b b→d", "a→d b→a"}; !complete || !slices.Equal(got, want) {
		t.Errorf("cases %q (complete: %v), want %q", got, complete, want)
	}
}

func TestLoopPreventionSettlesAPreferredCustomer(t *testing.T) {
	// b prefers a's route, but a can only have one through b.
	if got, want := gadget("a-b-d", "a", "b", "a").Forwarding("10.0.0.1"), "a→b b→d d:ACCEPTED"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestAScenarioLeavesRoutersAndLinksOut(t *testing.T) {
	n := gadget("a-b-d a-c-d")
	g := n.Graph()
	withoutB := &scenario.Subset{List: []int32{0, 2, 3}, Has: []bool{true, false, true, true}}
	for name, c := range map[string]struct {
		scenario.Scenario
		ports int
	}{
		"the whole network": {scenario.Scenario{}, 2},
		"a slice":           {scenario.Scenario{Kept: withoutB}, 1},
		"a failure":         {n.Without("a-b"), 1},
	} {
		exits := fib.Of(g.NewSolver(), c.Scenario).Exits(n.VRF("a"), g.Table.Longest(nettest.IP("10.0.0.1")), nil)
		if len(exits) != c.ports || exits[len(exits)-1].Port.Name != "c" {
			t.Errorf("in %s, a has the exits %+v", name, exits)
		}
	}
}

func TestARouterDownstreamNeedsNoGuess(t *testing.T) {
	// In one solution c gains a route through a that is as good as the one it is certain of.
	n := gadget("a-b-d-a a-c-x-d", "a", "b", "a")
	n.Peer("a", "c").Import = nettest.Reject()
	g := n.Graph()
	found, complete := cases.Of(fib.Whole(g.NewSolver()).View, g.Table.Longest(nettest.IP("10.0.0.1")))
	if !complete || len(found) != 2 {
		t.Errorf("found %d cases (complete: %v), want 2", len(found), complete)
	}
}
