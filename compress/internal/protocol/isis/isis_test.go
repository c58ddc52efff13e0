package isis_test

import (
	"strings"
	"testing"

	"bonsai/compress/internal/controlplane/nettest"
	"bonsai/internal/ir"
)

// everywhere runs level 2 on all interfaces, at a cost of 10.
func everywhere(n *nettest.Network, _ ...string) {
	for _, vrf := range n.VRFs {
		vrf.ISIS = &ir.ISISProcess{Area: "1", SystemID: vrf.Router.Name, Levels: [2]bool{ir.Level2: true},
			Circuits: map[*ir.Interface]*[2]ir.ISISLevel{}}
		for _, i := range vrf.Interfaces {
			level := ir.ISISLevel{Enabled: true, Active: true, Cost: 10}
			vrf.ISIS.Circuits[i] = &[2]ir.ISISLevel{level, level}
		}
	}
}

// area puts routers of level 1, and routers of both levels, into an area.
func area(n *nettest.Network, id, level1, both string) {
	for _, name := range strings.Fields(level1 + " " + both) {
		p := n.VRF(name).ISIS
		p.Area, p.Levels = id, [2]bool{true, strings.Contains(both, name)}
	}
}

func level2(n *nettest.Network, router, port string) *ir.ISISLevel {
	return &n.VRF(router).ISIS.Circuits[n.Port(router, port)][ir.Level2]
}

func overload(names ...string) func(*nettest.Network) {
	return func(n *nettest.Network) {
		for _, name := range names {
			n.VRF(name).ISIS.Overloaded = true
		}
	}
}

func TestAdjacenciesAndCosts(t *testing.T) {
	nettest.Run(t, everywhere, []nettest.Case{
		{Name: "equal paths are all used", Links: "a-b-d a-c-d", Want: "a→b,c b→d c→d d:ACCEPTED"},
		{Name: "a failed link is routed around", Links: "a-b-d a-d", Down: "a-d", Want: "a→b b→d d:ACCEPTED"},
		{
			Name: "the receiving port's cost counts", Links: "a-b-d a-d",
			Configure: func(n *nettest.Network) { level2(n, "a", "d").Cost, level2(n, "d", "b").Cost = 21, 99 },
			Want:      "a→b b→d d:ACCEPTED",
		},
		{
			Name: "a passive interface has no neighbour", Links: "a-b-d",
			Configure: func(n *nettest.Network) { level2(n, "b", "a").Active = false },
			Want:      "b→d d:ACCEPTED",
		},
		{
			Name: "equal system IDs make no adjacency", Links: "a-b-d",
			Configure: func(n *nettest.Network) { n.VRF("a").ISIS.SystemID = "b" },
			Want:      "b→d d:ACCEPTED",
		},
		{
			Name: "a more specific route to the neighbour resolves the next hop", Links: "a-d",
			Configure: func(n *nettest.Network) { n.Static("a", "172.16.0.1/32", "") },
			Want:      "a:NULL_ROUTED d:ACCEPTED",
		},
	})
}

func TestLevels(t *testing.T) {
	twoAreas := func(n *nettest.Network) {
		area(n, "1", "a", "b")
		area(n, "2", "d", "c")
	}
	nettest.Run(t, everywhere, []nettest.Case{
		{Name: "level 1 leaves by the attached default", Links: "a-b-c-d", Configure: twoAreas,
			Want: "a→b b→c c→d d:ACCEPTED"},
		{Name: "the attached default leads nowhere from level 2", Links: "a-b-c-d", Configure: twoAreas,
			Dst: "8.8.8.8", Want: "a→b d→c"},
		{
			Name: "level 1 stays in its area", Links: "a-d",
			Configure: func(n *nettest.Network) { area(n, "1", "a", ""); area(n, "2", "d", "") },
			Want:      "d:ACCEPTED",
		},
		{
			Name: "level 1 beats a shorter path at level 2", Links: "a-b-c-d a-x-d",
			Configure: func(n *nettest.Network) { area(n, "1", "b c", "a d") },
			Want:      "a→b b→c c→d d:ACCEPTED x→d",
		},
		{
			Name: "an overloaded border passes nothing between levels", Links: "a-b-c-d",
			Configure: func(n *nettest.Network) { twoAreas(n); overload("c")(n) },
			Want:      "a→b c→d d:ACCEPTED",
		},
	})
}

func TestOverload(t *testing.T) {
	nettest.Run(t, everywhere, []nettest.Case{
		{Name: "it is avoided", Links: "a-o-d a-b-c-d", Configure: overload("o"), Want: "a→b b→c c→d d:ACCEPTED o→d"},
		{Name: "it is used if nothing else is left", Links: "a-o-d", Configure: overload("o"),
			Want: "a→o d:ACCEPTED o→d"},
		{
			Name: "behind two of them, the order of work decides", Links: "a-p-o-d p-b-c-d",
			Configure: overload("o", "p"),
			Want: "doubt at a: routes that depend on Batfish's order of work: " +
				"a passing IS-IS route to 10.0.0.0/24 may keep the final one out",
		},
	})
}

func TestRedistribution(t *testing.T) {
	exportStatic := func(n *nettest.Network, router string, metric int) *ir.StaticRoute {
		n.VRF(router).ISIS.Export = nettest.Only(nettest.From("static"), nettest.SetMetric(metric))
		return n.Static(router, "8.0.0.0/8", "")
	}
	nettest.Run(t, everywhere, []nettest.Case{
		{
			Name: "the policy's metric adds to the path's", Links: "d-a-b-c", Dst: "8.8.8.8",
			Configure: func(n *nettest.Network) { exportStatic(n, "d", 50); exportStatic(n, "c", 0) },
			Want:      "a→b b→c c:NULL_ROUTED d:NULL_ROUTED",
		},
		{
			Name: "an external route of level 1 goes up", Links: "a-b-d", Dst: "8.8.8.8",
			Configure: func(n *nettest.Network) { area(n, "2", "d", "b"); exportStatic(n, "d", 0) },
			Want:      "a→b b→d d:NULL_ROUTED",
		},
		{
			Name:  "a floating static route stays announced after a better route replaces it",
			Links: "a-b-c-d", Dst: "8.8.8.8",
			Configure: func(n *nettest.Network) {
				exportStatic(n, "b", 15).Admin = 250
				exportStatic(n, "d", 0)
				level2(n, "b", "c").Cost = 1
			},
			Want: "a→b b→c c→d d:NULL_ROUTED",
		},
		{
			Name: "Junos prefers an internal route to a nearer external one", Links: "x-a-b-d",
			Configure: func(n *nettest.Network) {
				for _, r := range n.Routers {
					r.Junos = true
				}
				n.VRF("x").ISIS.Export = nettest.Only(nettest.From("static"))
				n.Static("x", "10.0.0.0/24", "")
			},
			Want: "a→b b→d d:ACCEPTED x:NULL_ROUTED",
		},
	})
}

func TestProcessWithoutNeighbourAddsNothing(t *testing.T) {
	n := nettest.New("a-b")
	bare := n.Graph()
	everywhere(n)
	area(n, "1", "", "a")
	n.VRF("b").ISIS = nil
	if g := n.Graph(); len(g.RIBs) != len(bare.RIBs) || len(g.Table.Entries) != len(bare.Table.Entries) {
		t.Errorf("got %d RIBs and %d prefixes, want %d and %d",
			len(g.RIBs), len(g.Table.Entries), len(bare.RIBs), len(bare.Table.Entries))
	}
}
