package confine_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"bonsai/compress/internal/abstraction"
	"bonsai/compress/internal/confine"
	"bonsai/compress/internal/controlplane/nettest"
	"bonsai/compress/internal/keep"
	"bonsai/internal/ir"
)

// fabric has a subnet at d, the leaves a, b and c, and a border with an ISP.
const fabric = "d-s1-a d-s2-a b-s1 b-s2 c-s1 c-s2 s1-border-s2 border-isp"

func unknown(class string) *ir.Expr { return &ir.Expr{Class: ir.Opaque, Text: "class " + class} }

var (
	anything  = nettest.Accept(unknown("Future"))
	maybe     = nettest.Only(unknown("MatchColor"))
	readsPath = nettest.Only(unknown("MatchAsPathLength"))
)

// outcome names the region's routers and those that a slice keeps.
func outcome(n *nettest.Network) string {
	g := n.Graph()
	a := abstraction.New(&abstraction.Network{Graph: g, Routers: abstraction.IndexRouters(&n.Network, g.Filters)})
	a.Specialize(g.Table.Longest(nettest.IP("10.0.0.9")), nil)
	if a.Refine() == nil {
		return "no region"
	}
	region := confine.Around(a.Whole, a.Zones)
	if region == nil {
		return "whole"
	}
	if a.SetRegion(region); a.Refine() != nil {
		return "whole"
	}
	set := keep.NewSet(a, make([][]ir.Companion, len(n.Routers)))
	set.Choose(nil)
	set.Verify(true)
	var unsure, kept []string
	for _, r := range n.Routers {
		if slices.Contains(region.Routers, r) {
			unsure = append(unsure, r.Name)
		}
		if set.Has(r) {
			kept = append(kept, r.Name)
		}
	}
	if region.Open {
		return fmt.Sprint(unsure, " open")
	}
	return fmt.Sprint(unsure, " of ", kept)
}

func TestADoubtCostsWhatItCanTouch(t *testing.T) {
	for _, c := range []struct {
		name, links string
		configure   func(n *nettest.Network)
		want        string
	}{
		{
			"any statement on the way out", "",
			func(n *nettest.Network) { n.Peer("border", "isp").Export = anything },
			"[isp] of [d s1 border isp]",
		},
		{
			"with all that lies behind it", "isp-far",
			func(n *nettest.Network) { n.Peer("border", "isp").Export = anything },
			"[isp far] of [d s1 border isp far]",
		},
		{
			"a statement on the way in meets no route of ours", "",
			func(n *nettest.Network) { n.Peer("border", "isp").Import = anything },
			"no region",
		},
		{
			"unless the border takes its own AS back", "",
			func(n *nettest.Network) {
				n.Peer("border", "isp").Import, n.Peer("border", "isp").AllowsLocalAS = anything, true
			},
			"whole",
		},
		{
			"a default route in doubt, which no router needs", "",
			func(n *nettest.Network) {
				n.Static("isp", "0.0.0.0/0", "")
				n.BGP("isp").Redistribution = nettest.Only(nettest.From("static"))
				n.Peer("border", "isp").Import = anything
			},
			"no region",
		},
		{
			"a test at a leaf, whose routes are too long to matter to the spines", "",
			func(n *nettest.Network) { n.Peer("b", "s1").Import = maybe },
			"[b] of [d s1 s2 b border isp]",
		},
		{
			"a spine that prefers that leaf", "",
			func(n *nettest.Network) {
				n.Peer("b", "s1").Import, n.Peer("s2", "b").Import = maybe, nettest.Accept(nettest.SetLocalPref(200))
			},
			"whole",
		},
		{
			"a test whose result changes nothing", "",
			func(n *nettest.Network) {
				n.Peer("b", "s1").Import = nettest.Accept(nettest.Expr("If", "guard", unknown("MatchColor")))
			},
			"no region",
		},
		{
			"a test of the path, where the border has two", "",
			func(n *nettest.Network) { n.Peer("border", "isp").Export = readsPath },
			"[isp] open",
		},
		{
			"a test of other routes, which a slice may lack", "",
			func(n *nettest.Network) { n.Peer("border", "isp").Export = nettest.Only(unknown("HasRoute")) },
			"[isp] open",
		},
		{
			"a choice by arrival inside", "s1-other-isp",
			func(n *nettest.Network) { n.Peer("border", "isp").Export, n.BGP("isp").Multipath = maybe, false },
			"[isp] open",
		},
		{
			"a session behind an unknown ACL", "",
			func(n *nettest.Network) {
				n.Port("isp", "border").Rules = &ir.PacketRules{In: ir.Named{Name: "acl", Body: unknown("FutureAcl")}}
			},
			"[isp] of [d s1 border isp]",
		},
		{
			"a route that depends on the order of work", "isp-far",
			func(n *nettest.Network) {
				n.Peer("isp", "far").AdvertisesInactive = false
				n.Static("isp", "10.0.0.0/24", "10.0.9.1")
				n.AddPort(n.VRF("d"), "other", "10.0.9.1/24")
			},
			"[border isp far] open",
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			links := strings.Fields(fabric + " " + c.links)
			n := nettest.New(links...)
			n.LAN("d", "10.0.0.1/24")
			n.EBGP(links...)
			c.configure(n)
			if got := outcome(n); got != c.want {
				t.Errorf("got %s, want %s", got, c.want)
			}
		})
	}
}

func TestAnIGPThatTakesAnUnsureRouteIsUnsure(t *testing.T) {
	n := nettest.New(strings.Fields(fabric + " isp-x")...)
	n.LAN("d", "10.0.0.1/24")
	n.EBGP(strings.Fields(fabric)...)
	n.OSPF(0, "isp-x")
	n.VRF("isp").OSPF[0].Export = nettest.Accept(nettest.Expr("SetOspfMetricType", "metricType", "E2"))
	n.Peer("border", "isp").Export = maybe
	if got, want := outcome(n), "[border isp x] open"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
