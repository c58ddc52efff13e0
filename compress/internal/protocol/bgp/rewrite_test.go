package bgp_test

import (
	"testing"

	"bonsai/compress/internal/controlplane/nettest"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

func pathIs(regex string) *ir.Expr {
	return nettest.Expr("MatchAsPath", "asPathExpr", nettest.Expr("InputAsPath"),
		"asPathMatchExpr", nettest.Expr("AsPathMatchRegex", "regex", regex))
}

var removePrivate = nettest.Expr("Statements$StaticStatement", "type", "RemovePrivateAs")

// replace overwrites a run of AS numbers, or all of them if there is none.
func replace(run ...string) *ir.Expr {
	const class = "ReplaceAsesInAsSequence"
	which := nettest.Expr(class + "$AnyAs")
	if run != nil {
		var items []*ir.Expr
		for _, asn := range run {
			items = append(items, &ir.Expr{Class: ir.Scalar, Text: asn})
		}
		which = nettest.Expr(class+"$AsSequence", "sequence", items)
	}
	return nettest.Expr(class, "asSequenceExpr", which,
		"asReplacementExpr", nettest.Expr(class+"$LocalAsOrConfedIfNeighborNotInConfed"))
}

func exclude(asn int) *ir.Expr {
	return nettest.Expr("ExcludeAsPath", "expr", nettest.Prepend(asn).Field("expr"))
}

// renumber gives the routers, each a letter, one AS number.
func renumber(n *nettest.Network, routers string, asn uint32) {
	for _, name := range routers {
		for _, port := range n.VRF(string(name)).Interfaces {
			if port.Neighbours != nil {
				n.Peer(string(name), port.Name).LocalAS = asn
				n.Peer(port.Name, string(name)).RemoteASes = []ir.Range{{Low: uint64(asn), High: uint64(asn)}}
			}
		}
	}
}

func TestPathRewriting(t *testing.T) {
	// a and d share a private AS, so that a takes d's route only if b hides that.
	hiding := func(name, want string, configure func(toA, atA *ir.BGPPeer)) nettest.Case {
		return nettest.Case{Name: name, Links: "a-b-c-d", Want: want + "b→c c→d d:ACCEPTED",
			Configure: func(n *nettest.Network) {
				renumber(n, "ad", 64512)
				configure(n.Peer("b", "a"), n.Peer("a", "b"))
			}}
	}
	sends := func(name, path string, statements ...*ir.Expr) nettest.Case {
		return hiding(name, "a→b ", func(toA, atA *ir.BGPPeer) {
			toA.Export, atA.Import = nettest.Accept(statements...), nettest.Only(pathIs("^"+path+"$"))
		})
	}
	nettest.Run(t, (*nettest.Network).EBGP, []nettest.Case{
		hiding("a shared AS number stops a route", "", func(_, _ *ir.BGPPeer) {}),
		hiding("replacing another does not help", "", func(toA, _ *ir.BGPPeer) {
			toA.Export = nettest.Accept(replace("3"))
		}),
		hiding("nor does replacing on import", "", func(_, atA *ir.BGPPeer) {
			atA.Import = nettest.Accept(replace("64512"))
		}),
		hiding("a session can overwrite the path", "a→b ", func(toA, atA *ir.BGPPeer) {
			toA.ReplacesASPath, atA.Import = true, nettest.Only(pathIs("^2 2 2$"))
		}),
		hiding("a run can be replaced", "a→b ", func(toA, _ *ir.BGPPeer) {
			toA.Export = nettest.Accept(replace("3", "64512"))
		}),
		sends("replace", "2 3 2", replace("64512")),
		sends("replace any", "2 2 2", replace()),
		sends("remove-private-as", "2 3", removePrivate),
		sends("exclude", "2 3", exclude(64512)),
		sends("two edits", "2", exclude(3), removePrivate),
		sends("an edit after a prepend", "2 7 3", nettest.Prepend(7, 65000), removePrivate),
		sends("a prepend after an edit", "2 65000 3", removePrivate, nettest.Prepend(65000)),
		{
			Name: "removing on import shortens a path", Links: "a-b-c-d a-e-d",
			Configure: func(n *nettest.Network) {
				renumber(n, "b", 64512)
				renumber(n, "c", 64513)
				n.Peer("a", "b").Import, n.Peer("a", "b").Export = nettest.Accept(removePrivate), nettest.Reject()
			},
			Want: "a→b b→c c→d d:ACCEPTED e→d",
		},
		{
			Name: "a match on a replaced run is not modelled", Links: "a-b-d",
			Configure: func(n *nettest.Network) {
				n.Peer("b", "a").Export, n.Peer("a", "b").Import = nettest.Accept(replace("1", "2")),
					nettest.Only(pathIs("3"))
			},
			Want: "doubt at b: " + feature.PathRewriting.Name + ": a rewrite of the AS path of a route to 10.0.0.0/24",
		},
	})
}

func TestSplitHorizon(t *testing.T) {
	// d sends its subnet straight from the main RIB to a, and sends b only what BGP has learned.
	echo := func(rule ir.SendRule) func(n *nettest.Network) {
		return func(n *nettest.Network) {
			n.ByName["d"].ExportsFromBGPRIB, n.BGP("d").Redistribution = false, ir.Named{}
			n.Peer("d", "a").AllowsLocalAS, n.Peer("d", "b").Export = true, nettest.Only(nettest.From("bgp"))
			n.Peer("d", "a").Export, n.Peer("a", "d").SendRule = nettest.Only(nettest.From("connected")), rule
		}
	}
	nettest.Run(t, (*nettest.Network).EBGP, []nettest.Case{
		{Name: "a route can go back", Links: "a-d-b", Configure: echo(ir.Always), Want: "a→d b→d d:ACCEPTED"},
		{Name: "but not past it", Links: "a-d-b", Configure: echo(ir.ExceptReceivedFrom), Want: "a→d d:ACCEPTED"},
	})
}
