package ospf_test

import (
	"testing"

	"bonsai/compress/internal/controlplane/nettest"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

func backbone(n *nettest.Network, chains ...string) { n.OSPF(0, chains...) }

// redistribute gives a router a discard route to 8.0.0.0/8, and announces it.
func redistribute(n *nettest.Network, router, kind string, metric int) {
	n.Static(router, "8.0.0.0/8", "")
	n.VRF(router).OSPF[0].Export = nettest.Only(nettest.From("static"),
		nettest.Expr("SetOspfMetricType", "metricType", kind), nettest.SetMetric(metric))
}

func TestOneArea(t *testing.T) {
	nettest.Run(t, backbone, []nettest.Case{
		{Name: "equal costs are all used", Links: "a-b-d a-c-d", Want: "a→b,c b→d c→d d:ACCEPTED"},
		{
			Name: "the lowest cost wins, not the fewest hops", Links: "a-b-d a-d",
			Configure: func(n *nettest.Network) { n.Port("a", "d").OSPF.Cost = 3 },
			Want:      "a→b b→d d:ACCEPTED",
		},
		{Name: "a failed link is routed around", Links: "a-b-d a-d", Down: "b-d", Want: "a→d b→a d:ACCEPTED"},
		{
			Name: "a distribute list hides a route only from its own router", Links: "a-b-d",
			Configure: func(n *nettest.Network) { n.Port("b", "d").OSPF.DistributeList = nettest.Reject() },
			Want:      "a→b d:ACCEPTED",
		},
		{
			Name: "type 2 compares the metric before the way there", Links: "x-a-b-d", Dst: "8.8.8.8",
			Configure: func(n *nettest.Network) { redistribute(n, "x", "E2", 21); redistribute(n, "d", "E2", 20) },
			Want:      "a→b b→d d:NULL_ROUTED x:NULL_ROUTED",
		},
		{
			Name: "type 1 adds the two", Links: "x-a-b-d", Dst: "8.8.8.8",
			Configure: func(n *nettest.Network) { redistribute(n, "x", "E1", 21); redistribute(n, "d", "E1", 20) },
			Want:      "a→b,x b→d d:NULL_ROUTED x:NULL_ROUTED",
		},
	})
}

func TestAreas(t *testing.T) {
	twoAreas := func(n *nettest.Network) { n.OSPF(0, "a-b"); n.OSPF(1, "b-d") }
	nettest.Run(t, nil, []nettest.Case{
		{Name: "a border router passes routes on", Links: "a-b-d", Configure: twoAreas, Want: "a→b b→d d:ACCEPTED"},
		{
			Name: "a route within the area beats a cheaper one from outside", Links: "a-d a-b-d",
			Configure: func(n *nettest.Network) {
				n.OSPF(1, "a-d", "b-d")
				n.OSPF(0, "a-b")
				n.Port("a", "d").OSPF.Cost = 50
			},
			Want: "a→d b→d d:ACCEPTED",
		},
		{
			Name: "a range draws packets to the border, which discards them", Links: "a-b-d", Dst: "10.0.9.9",
			Configure: func(n *nettest.Network) {
				twoAreas(n)
				n.Area("b", 1).Summaries = []ir.OSPFAreaRange{
					{Prefix: nettest.Prefix("10.0.0.0/16"), Advertised: true, Discards: true}}
			},
			Want: "a→b b:NULL_ROUTED",
		},
		{
			Name: "a stub area gets a default route", Links: "a-b-d", Dst: "8.8.8.8",
			Configure: func(n *nettest.Network) {
				twoAreas(n)
				n.Area("b", 1).Stub, n.Area("b", 1).SendsDefault, n.Area("d", 1).Stub = true, true, true
			},
			Want: "d→b",
		},
	})
}

func TestMaxMetric(t *testing.T) {
	drain := func(n *nettest.Network, router string, m ir.OSPFMaxMetric) { n.VRF(router).OSPF[0].MaxMetric = m }
	transit := ir.OSPFMaxMetric{Transit: 65535}
	nettest.Run(t, nil, []nettest.Case{
		{
			Name: "packets avoid a drained router", Links: "a-b-d a-c-e-d", Want: "a→c b→d c→e d:ACCEPTED e→d",
			Configure: func(n *nettest.Network) { backbone(n, "a-b-d", "a-c-e-d"); drain(n, "b", transit) },
		},
		{
			Name: "unless there is no other way", Links: "a-b-d", Want: "a→b b→d d:ACCEPTED",
			Configure: func(n *nettest.Network) { backbone(n, "a-b-d"); drain(n, "b", transit) },
		},
		{
			Name: "a drained border router is avoided too", Links: "a-b-d a-c-d", Want: "a→c b→d c→d d:ACCEPTED",
			Configure: func(n *nettest.Network) {
				n.OSPF(0, "a-b", "a-c")
				n.OSPF(1, "b-d", "c-d")
				drain(n, "b", ir.OSPFMaxMetric{Summary: 16711680})
			},
		},
		{
			Name: "and so is a drained exit", Links: "x-a-b-d", Dst: "8.8.8.8",
			Configure: func(n *nettest.Network) {
				backbone(n, "x-a-b-d")
				redistribute(n, "x", "E2", 20)
				redistribute(n, "d", "E2", 20)
				drain(n, "x", ir.OSPFMaxMetric{External: 16711680})
			},
			Want: "a→b b→d d:NULL_ROUTED x:NULL_ROUTED",
		},
		{
			Name: "a route that comes back cheaper is in doubt", Links: "a-b-c-e-d",
			Configure: func(n *nettest.Network) {
				n.OSPF(0, "a-b-c-e")
				n.OSPF(1, "e-d")
				drain(n, "b", transit)
				drain(n, "c", transit)
				n.Port("e", "d").OSPF.Cost = 70000
			},
			Want: "doubt at e: " + feature.OrderDependence.Name +
				": OSPF and other routes to 10.0.0.0/24 depend on each other",
		},
	})
}
