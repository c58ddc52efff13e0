package bgp_test

import (
	"testing"

	"bonsai/compress/internal/controlplane/nettest"
	"bonsai/internal/ir"
)

func TestEBGP(t *testing.T) {
	const diamond = "a-b-d a-c-d"
	nettest.Run(t, (*nettest.Network).EBGP, []nettest.Case{
		{Name: "the shortest path wins", Links: "a-b-d a-d", Want: "a→d b→d d:ACCEPTED"},
		{Name: "multipath uses equal paths", Links: diamond, Want: "a→b,c b→d c→d d:ACCEPTED"},
		{Name: "a failed link is routed around", Links: diamond, Down: "b-d", Want: "a→c b→a c→d d:ACCEPTED"},
		{
			Name: "without multipath the first to arrive wins", Links: diamond,
			Configure: func(n *nettest.Network) { n.BGP("a").Multipath = false },
			Want:      "a→b?,c? b→d c→d d:ACCEPTED",
		},
		{
			Name: "or the lowest router ID", Links: diamond,
			Configure: func(n *nettest.Network) { n.BGP("a").Multipath, n.BGP("a").ArrivalOrder = false, false },
			Want:      "a→b b→d c→d d:ACCEPTED",
		},
		{
			Name: "local preference beats length", Links: "a-b-d a-d",
			Configure: func(n *nettest.Network) { n.Peer("a", "b").Import = nettest.Accept(nettest.SetLocalPref(200)) },
			Want:      "a→b b→d d:ACCEPTED",
		},
		{
			Name: "a prepend lengthens a path", Links: diamond,
			Configure: func(n *nettest.Network) { n.Peer("b", "a").Export = nettest.Accept(nettest.Prepend(2)) },
			Want:      "a→c b→d c→d d:ACCEPTED",
		},
		{
			Name: "the lower MED wins", Links: diamond,
			Configure: func(n *nettest.Network) { n.Peer("c", "a").Export = nettest.Accept(nettest.SetMetric(5)) },
			Want:      "a→b b→d c→d d:ACCEPTED",
		},
		{
			Name: "a router rejects a path with its own AS", Links: "a-b-d",
			Configure: func(n *nettest.Network) { n.Peer("d", "b").Export = nettest.Accept(nettest.Prepend(1)) },
			Want:      "b→d d:ACCEPTED",
		},
		{
			Name: "a wrong AS number keeps a session down", Links: "a-b-d",
			Configure: func(n *nettest.Network) { n.Peer("a", "b").LocalAS = 99 },
			Want:      "b→d d:ACCEPTED",
		},
		{
			Name: "so does an ACL", Links: "a-b-d",
			Configure: func(n *nettest.Network) { n.Port("b", "a").Rules = nettest.DenyAll() },
			Want:      "b→d d:ACCEPTED",
		},
		{
			Name: "an aggregate draws packets that it discards", Links: "a-b-d", Dst: "10.0.9.9",
			Configure: func(n *nettest.Network) {
				n.BGP("b").Aggregates = []ir.BGPAggregate{{Prefix: nettest.Prefix("10.0.0.0/16"), Installed: true}}
			},
			Want: "a→b b:NULL_ROUTED d→b",
		},
	})
}

func TestIBGP(t *testing.T) {
	nettest.Run(t, func(n *nettest.Network, chains ...string) { n.OSPF(0, chains...) }, []nettest.Case{
		{
			Name: "a route resolves through the IGP", Links: "a-b-d", Dst: "10.1.0.1",
			Configure: func(n *nettest.Network) { n.LAN("d", "10.1.0.1/24"); n.IBGP("a-d") },
			Want:      "a→b d:ACCEPTED",
		},
		{
			Name: "it is not passed on to another internal peer", Links: "a-b-d", Dst: "10.1.0.1",
			Configure: func(n *nettest.Network) { n.LAN("d", "10.1.0.1/24"); n.IBGP("a-b-d") },
			Want:      "b→d d:ACCEPTED",
		},
		{
			Name: "except by a reflector", Links: "a-b-d", Dst: "10.1.0.1",
			Configure: func(n *nettest.Network) {
				n.LAN("d", "10.1.0.1/24")
				n.IBGP("a-b-d")
				n.Peer("b", "d").Client = true
			},
			Want: "a→b b→d d:ACCEPTED",
		},
		{
			Name: "the nearer exit wins", Links: "x-a-b-d", Dst: "10.1.0.9",
			Configure: func(n *nettest.Network) {
				n.LAN("d", "10.1.0.1/24")
				n.LAN("x", "10.1.0.2/24")
				n.IBGP("x-a-d")
			},
			Want: "a→x d:DELIVERED_TO_SUBNET x:DELIVERED_TO_SUBNET",
		},
		{
			Name: "a session needs a route between its ends", Links: "a-b-d", Dst: "10.1.0.1", Down: "b-d",
			Configure: func(n *nettest.Network) { n.LAN("d", "10.1.0.1/24"); n.IBGP("a-d") },
			Want:      "d:ACCEPTED",
		},
	})
}
