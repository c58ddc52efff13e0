package track_test

import (
	"testing"

	"bonsai/compress/internal/controlplane/nettest"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

func port(name string) *ir.Expr { return nettest.Expr("TrackInterface", "trackedInterface", name) }

func not(e *ir.Expr) *ir.Expr { return nettest.Expr("NegatedTrackMethod", "trackMethod", e) }

func ping(dst string) *ir.Expr {
	return nettest.Expr("TrackReachability", "destinationIp", dst, "sourceVrf", "default")
}

func route(prefix string) *ir.Expr {
	return nettest.Expr("TrackRoute", "prefix", prefix, "ribType", "MAIN", "vrf", "default")
}

func TestStaticRoutes(t *testing.T) {
	// a sends to b while the track holds, and otherwise to c.
	tracked := func(track *ir.Expr, more func(*nettest.Network)) func(*nettest.Network) {
		return func(n *nettest.Network) {
			n.LAN("a", "10.9.0.1/24")
			n.Static("a", "8.0.0.0/8", "172.16.0.1").Track = track
			n.Static("a", "8.0.0.0/8", "172.16.1.1").Admin = 250
			if more != nil {
				more(n)
			}
		}
	}
	cases := []nettest.Case{
		{Name: "a port that is up", Configure: tracked(port("d"), nil), Want: "a→b"},
		{Name: "a port that is down", Configure: tracked(port("d"), nil), Down: "a-d", Want: "a→c"},
		{Name: "a route that is there", Configure: tracked(route("10.9.0.0/24"), nil), Want: "a→b"},
		{Name: "a route that nobody has", Configure: tracked(route("10.8.0.0/24"), nil), Want: "a→c"},
		{Name: "a ping to a neighbour", Configure: tracked(ping("172.16.2.1"), nil), Want: "a→b"},
		{Name: "a ping to a host outside the snapshot", Configure: tracked(ping("10.9.0.7"), nil), Want: "a→b"},
		{Name: "a ping with no route", Configure: tracked(ping("10.0.0.1"), nil), Want: "a→c"},
		{
			Name: "a ping whose reply is denied", Want: "a→c",
			Configure: tracked(ping("172.16.2.1"), func(n *nettest.Network) {
				n.Port("a", "d").Rules = nettest.DenyAll()
			}),
		},
		{
			Name: "a ping over a route that BGP brings", Want: "a→b",
			Configure: tracked(ping("10.0.0.1"), func(n *nettest.Network) { n.EBGP("a-d") }),
		},
		{
			Name:      "a ping that its own route stops",
			Want:      "doubt at a: " + feature.Probes.Name + ": the track of 8.8.8.8",
			Configure: tracked(ping("8.8.8.8"), func(n *nettest.Network) { n.LAN("c", "8.8.8.8/32") }),
		},
	}
	for i := range cases {
		cases[i].Links, cases[i].Dst = "a-b a-c a-d", "8.8.8.9"
	}
	nettest.Run(t, nil, cases)
}

func TestGateways(t *testing.T) {
	// a has the virtual address, unless its track lowers its priority under b's.
	tracked := func(track *ir.Expr, by int64) func(*nettest.Network) {
		return func(n *nettest.Network) {
			for router, priority := range map[string]int64{"a": 110, "b": 100} {
				lo := n.Port(router, "lo")
				lo.Gateways = []ir.Gateway{{Group: "hsrp 1", Priority: priority,
					Addresses: []ir.VirtualAddress{{IP: nettest.IP("10.7.0.1"), Interface: lo}}}}
			}
			n.Port("a", "lo").Gateways[0].Decrements = []ir.Decrement{{Track: not(track), By: by}}
			n.EBGP("a-d")
		}
	}
	cases := []nettest.Case{
		{Name: "a port that is up", Configure: tracked(port("d"), 20), Want: "a:ACCEPTED"},
		{Name: "a port that is down", Configure: tracked(port("d"), 20), Down: "a-d", Want: "b:ACCEPTED"},
		{Name: "too small a decrement", Configure: tracked(port("d"), 5), Down: "a-d", Want: "a:ACCEPTED"},
		{Name: "a route that BGP brings", Configure: tracked(route("10.0.0.0/24"), 20), Want: "a:ACCEPTED"},
		{Name: "a route that is lost", Configure: tracked(route("10.0.0.0/24"), 20), Down: "a-d", Want: "b:ACCEPTED"},
		{Name: "a ping that fails", Configure: tracked(ping("8.8.8.8"), 20), Want: "b:ACCEPTED"},
	}
	for i := range cases {
		cases[i].Links, cases[i].Dst = "b-a-d", "10.7.0.1"
	}
	nettest.Run(t, nil, cases)
}
