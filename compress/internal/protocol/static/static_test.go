package static_test

import (
	"testing"

	"bonsai/compress/internal/controlplane/nettest"
	"bonsai/internal/ir"
)

func TestForwarding(t *testing.T) {
	const lan, viaB, viaD = "10.0.0.0/24", "172.16.0.1", "172.16.1.1" // on the chain a-b-d
	nettest.Run(t, nil, []nettest.Case{
		{Name: "a connected subnet is known only to its router", Links: "a-d", Dst: "10.0.0.9",
			Want: "d:DELIVERED_TO_SUBNET"},
		{
			Name: "static routes lead hop by hop", Links: "a-b-d",
			Configure: func(n *nettest.Network) { n.Static("a", lan, viaB); n.Static("b", "0.0.0.0/0", viaD) },
			Want:      "a→b b→d d:ACCEPTED",
		},
		{
			Name: "the longest prefix wins", Links: "a-b-d",
			Configure: func(n *nettest.Network) { n.Static("a", lan, viaB); n.Static("a", "10.0.0.0/25", "") },
			Want:      "a:NULL_ROUTED d:ACCEPTED",
		},
		{
			Name: "a next hop resolves through another static route", Links: "a-b-d",
			Configure: func(n *nettest.Network) { n.Static("a", lan, viaD); n.Static("a", "172.16.1.0/31", viaB) },
			Want:      "a→b d:ACCEPTED",
		},
		{
			Name: "unless the route is not recursive", Links: "a-b-d",
			Configure: func(n *nettest.Network) {
				n.Static("a", lan, viaD).Recursive = false
				n.Static("a", "172.16.1.0/31", viaB)
			},
			Want: "d:ACCEPTED",
		},
		{
			Name: "a floating route takes over when a link fails", Links: "a-b a-d", Down: "a-d",
			Configure: func(n *nettest.Network) { n.Static("a", lan, viaD); n.Static("a", lan, viaB).Admin = 250 },
			Want:      "a→b d:ACCEPTED",
		},
		{
			Name: "a tracked interface takes its route along", Links: "a-b a-d", Down: "a-b",
			Configure: func(n *nettest.Network) {
				n.Static("a", lan, viaD).Track = nettest.Expr("TrackInterface", "trackedInterface", "b")
			},
			Want: "d:ACCEPTED",
		},
		{
			Name: "a generated route needs a contributor", Links: "a-d", Dst: "10.9.9.9",
			Configure: func(n *nettest.Network) {
				route := ir.GeneratedRoute{Prefix: nettest.Prefix("10.0.0.0/8"), Discard: true, Admin: 130,
					Condition: nettest.Only(nettest.Within(lan))}
				n.VRF("a").Generated, n.VRF("d").Generated = []ir.GeneratedRoute{route}, []ir.GeneratedRoute{route}
			},
			Want: "d:NULL_ROUTED",
		},
	})
}
