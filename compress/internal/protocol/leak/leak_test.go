package leak_test

import (
	"testing"

	"bonsai/compress/internal/controlplane/nettest"
	"bonsai/internal/ir"
)

// addVRF gives a router a VRF with a BGP process that redistributes its subnets.
func addVRF(n *nettest.Network, router, name string) *ir.VRF {
	process, vrf := *n.BGP(router), n.AddVRF(router, name)
	process.VRF, process.Peers = vrf, nil
	vrf.BGP = &process
	return vrf
}

func leaksOf(vrf *ir.VRF) *ir.Leaks {
	if vrf.Leaks == nil {
		vrf.Leaks = &ir.Leaks{}
	}
	return vrf.Leaks
}

func byTarget(from, to *ir.VRF, policy ir.Named) {
	leak := ir.BGPLeak{Leak: ir.Leak{From: from, Policy: policy}, Admin: 20, Weight: 32768}
	leaksOf(to).BGP = append(leaksOf(to).BGP, leak)
}

func TestByRouteTarget(t *testing.T) {
	nettest.Run(t, (*nettest.Network).EBGP, []nettest.Case{
		{
			Name: "a learned route leads back to the VRF that learned it", Links: "a-d",
			Configure: func(n *nettest.Network) { byTarget(n.VRF("a"), addVRF(n, "a", "red"), ir.Named{}) },
			Want:      "a[red]→a a→d d:ACCEPTED",
		},
		{
			Name: "a leaked route is advertised", Links: "a-d", Dst: "10.1.0.1",
			Configure: func(n *nettest.Network) {
				red := addVRF(n, "d", "red")
				n.AddPort(red, "servers", "10.1.0.1/24")
				byTarget(red, n.VRF("d"), ir.Named{})
				byTarget(n.VRF("d"), red, ir.Named{})
			},
			Want: "a→d d[red]:ACCEPTED d→d[red]",
		},
		{
			Name: "the import policy applies", Links: "a-d",
			Configure: func(n *nettest.Network) {
				byTarget(n.VRF("a"), addVRF(n, "a", "red"), nettest.Only(nettest.Within("10.9.0.0/16")))
			},
			Want: "a→d d:ACCEPTED",
		},
		{
			Name: "a route is leaked only once", Links: "a-d",
			Configure: func(n *nettest.Network) {
				red := addVRF(n, "a", "red")
				byTarget(n.VRF("a"), red, ir.Named{})
				byTarget(red, addVRF(n, "a", "blue"), ir.Named{})
			},
			Want: "a[red]→a a→d d:ACCEPTED",
		},
		{
			Name: "a peer's route may stay beside the leaked one that beats it", Links: "a-d",
			Configure: func(n *nettest.Network) {
				red := addVRF(n, "a", "red")
				n.AddPort(red, "servers", "10.0.0.2/24")
				byTarget(red, n.VRF("a"), ir.Named{})
			},
			Want: "doubt at a: routes that depend on Batfish's order of work: " +
				"a route to 10.0.0.0/24 may stay in default beside a better, leaked one",
		},
		{
			Name: "a route that loses may have been leaked before the best came", Links: "a-d a-b-d",
			Configure: func(n *nettest.Network) {
				n.Peer("a", "d").Import = nettest.Accept(nettest.SetMetric(5))
				metric := nettest.Expr("MatchMetric", "comparator", "EQ", "metric",
					nettest.Expr("LiteralLong", "value", 0))
				byTarget(n.VRF("a"), addVRF(n, "a", "red"), nettest.Only(metric))
			},
			Want: "doubt at a: routes that depend on Batfish's order of work: a route to " +
				"10.0.0.0/24 leaked into red may stay for good",
		},
	})
}

func instanceImport(from, to *ir.VRF, policy ir.Named) {
	to.Router.EnforcesResolvability = true
	leaksOf(to).Main = append(leaksOf(to).Main, ir.Leak{From: from, Policy: policy})
}

func fromInstance(name string) ir.Named {
	return nettest.Only(nettest.Expr("MatchSourceVrf", "sourceVrf", name))
}

func TestBetweenMainRIBs(t *testing.T) {
	nettest.Run(t, (*nettest.Network).EBGP, []nettest.Case{
		{
			Name: "a route keeps its next hop", Links: "a-d",
			Configure: func(n *nettest.Network) {
				instanceImport(n.VRF("a"), n.AddVRF("a", "red"), fromInstance("default"))
			},
			Want: "a[red]→d a→d d:ACCEPTED",
		},
		{
			Name: "two instances import from each other", Links: "a-d",
			Configure: func(n *nettest.Network) {
				red := n.AddVRF("a", "red")
				instanceImport(n.VRF("a"), red, fromInstance("default"))
				instanceImport(red, n.VRF("a"), fromInstance("red"))
			},
			Want: "a[red]→d a→d d:ACCEPTED",
		},
		{
			Name: "without the route to its next hop it is not installed", Links: "a-d",
			Configure: func(n *nettest.Network) {
				instanceImport(n.VRF("a"), n.AddVRF("a", "red"), nettest.Only(nettest.From("bgp")))
			},
			Want: "a→d d:ACCEPTED",
		},
		{
			Name: "a RIB group copies connected routes", Links: "a-d", Dst: "10.0.0.9",
			Configure: func(n *nettest.Network) {
				group := ir.RIBGroup{Leak: ir.Leak{From: n.VRF("d"), Policy: nettest.Accept()}, Protocol: ir.Connected}
				leaksOf(n.AddVRF("d", "red")).Groups = []ir.RIBGroup{group}
			},
			Want: "a→d d:DELIVERED_TO_SUBNET d[red]:DELIVERED_TO_SUBNET",
		},
	})
}
