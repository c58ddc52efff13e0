package tunnel_test

import (
	"testing"

	"bonsai/compress/internal/controlplane/nettest"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// overProvider turns the link a-d into a tunnel across p, with eBGP inside.
func overProvider(n *nettest.Network, protocols ...string) {
	n.EBGP("a-d")
	for _, ends := range [][2]string{{"a", "d"}, {"d", "a"}} {
		near, far := n.Port(ends[0], ends[1]), n.Port(ends[1], ends[0])
		o := &ir.Overlay{From: near, To: far}
		for _, protocol := range protocols {
			o.Probes = append(o.Probes, ir.Probe{
				From: near.VRF, Src: n.Port(ends[0], "p").Primary, Dst: n.Port(ends[1],
					"p").Primary, Protocol: protocol})
		}
		near.Neighbours = nil
		n.AddOverlay(o)
		n.Static(ends[0], "172.16.0.0/16", n.Port("p", ends[0]).Primary.String())
	}
}

func deny(protocol string) *ir.PacketRules {
	only := []*ir.Expr{{Class: ir.Scalar, Text: protocol}}
	match := nettest.Expr("MatchHeaderSpace", "headerSpace", nettest.Expr("HeaderSpace", "ipProtocols", only))
	return &ir.PacketRules{In: ir.Named{Name: "acl", Body: nettest.Expr("IpAccessList", "lines", []*ir.Expr{
		nettest.Expr("ExprAclLine", "action", "DENY", "matchCondition", match),
		nettest.Expr("ExprAclLine", "action", "PERMIT", "matchCondition", nettest.Expr("TrueExpr")),
	})}}
}

func TestTunnels(t *testing.T) {
	const up, down = "a→d d:ACCEPTED", "d:ACCEPTED"
	row := func(name, want string, configure func(n *nettest.Network), protocols ...string) nettest.Case {
		return nettest.Case{Name: name, Links: "a-p-d a-d", Want: want, Configure: func(n *nettest.Network) {
			overProvider(n, protocols...)
			configure(n)
		}}
	}
	blocking := func(protocol string) func(*nettest.Network) {
		return func(n *nettest.Network) { n.Port("p", "d").Rules = deny(protocol) }
	}
	failed := row("a failure beneath takes it down", down, func(*nettest.Network) {}, "GRE")
	failed.Down = "p-d"
	nettest.Run(t, nil, []nettest.Case{
		row("a tunnel is one hop", up, func(*nettest.Network) {}, "GRE"),
		failed,
		row("it needs a route back", down, func(n *nettest.Network) { n.VRF("d").Statics = nil }, "GRE"),
		row("an ACL beneath can stop it", down, blocking("GRE"), "GRE"),
		row("but does not see what it carries", up, blocking("TCP"), "GRE"),
		row("IPsec needs every probe", down, blocking("ESP"), "UDP", "ESP"),
		row("an uncertain one is a doubt for the packets that would cross it",
			"doubt at a: "+feature.Tunnels.Name+": from d to d", func(n *nettest.Network) {
				n.Overlays[0].Uncertain, n.BGP("a").Peers = true, nil
				n.Static("a", "10.0.0.0/24", n.Port("d", "a").Primary.String())
			}, "GRE"),
	})
}
