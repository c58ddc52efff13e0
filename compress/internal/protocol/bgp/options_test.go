package bgp_test

import (
	"testing"

	"bonsai/compress/internal/controlplane/nettest"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// twoExits is an AS in which b and c each have a route from d, and r reflects them to a.
func twoExits(n *nettest.Network) {
	n.OSPF(0, "a-b-r-c-a")
	n.IBGP("a-r", "b-r-c")
	n.EBGP("b-d-c")
	for _, client := range []string{"a", "b", "c"} {
		n.Peer("r", client).Client = true
		n.Peer(client, "r").Export = nettest.Accept(nettest.Expr("SetNextHop", "expr", nettest.Expr("SelfNextHop")))
	}
	for _, exit := range []string{"b", "c"} {
		n.Peer(exit, "d").LocalAS, n.Peer("d", exit).RemoteASes = 100, []ir.Range{{Low: 100, High: 100}}
	}
}

func TestExtraPaths(t *testing.T) {
	const links, rest = "a-b-r-c-a b-d-c", " b→d c→d d:ACCEPTED r→b,c"
	row := func(name, want string, configure func(n *nettest.Network)) nettest.Case {
		return nettest.Case{Name: name, Links: links, Want: want, Configure: func(n *nettest.Network) {
			twoExits(n)
			configure(n)
		}}
	}
	addPath := func(n *nettest.Network) { n.Peer("r", "a").SendsPaths, n.Peer("a", "r").ReceivesPaths = true, true }
	backup := func(n *nettest.Network) {
		n.Peer("c", "d").Import, n.Peer("c", "r").AdvertisesExternal = nettest.Accept(nettest.SetLocalPref(50)), true
	}
	nettest.Run(t, nil, []nettest.Case{
		row("a reflector passes on one route", "a→b"+rest, func(*nettest.Network) {}),
		row("add-path passes on all", "a→b,c"+rest, addPath),
		row("but not to a peer that does not take them", "a→b"+rest, func(n *nettest.Network) {
			n.Peer("r", "a").SendsPaths = true
		}),
		row("the client then picks the nearer exit", "a→c"+rest, func(n *nettest.Network) {
			addPath(n)
			n.Port("a", "b").OSPF.Cost = 2
		}),
		row("a route that loses at the reflector is not sent", "a→b b→d c→d d:ACCEPTED r→b", func(n *nettest.Network) {
			addPath(n)
			n.Port("r", "c").OSPF.Cost = 2
		}),
		row("an external route as a backup changes nothing", "a→b b→d c→a,r d:ACCEPTED r→b", backup),
		row("one that a peer would use is not modelled", "doubt at c: "+feature.ExtraPaths.Name+": "+
			"advertise-external sends r a route to 10.0.0.0/24 that it may use", func(n *nettest.Network) {
			backup(n)
			n.Peer("r", "c").Import = nettest.Accept(nettest.SetLocalPref(100))
		}),
		row("a table map keeps a route out of the FIB alone", "a→b b→d c→d d:ACCEPTED",
			func(n *nettest.Network) { n.BGP("r").TableMap = nettest.Reject() }),
	})
}
