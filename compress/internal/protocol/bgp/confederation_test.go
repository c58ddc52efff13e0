package bgp_test

import (
	"testing"

	"bonsai/compress/internal/controlplane/nettest"
	"bonsai/internal/ir"
)

const confederationAS = 900

// confederate makes the routers, each a letter, the members of a confederation.
func confederate(n *nettest.Network, routers string) {
	var members []ir.Range
	for _, name := range routers {
		asn := uint64(n.ByName[string(name)].Index + 1)
		members = append(members, ir.Range{Low: asn, High: asn})
	}
	for _, name := range routers {
		p := n.BGP(string(name))
		p.Members = members
		for _, peer := range p.Peers {
			peer.Confederation = confederationAS
		}
	}
	for _, vrf := range n.VRFs {
		for _, peer := range vrf.BGP.Peers {
			for _, member := range members {
				if peer.Confederation == 0 && peer.RemoteASes[0] == member {
					peer.RemoteASes = []ir.Range{{Low: confederationAS, High: confederationAS}}
				}
			}
		}
	}
}

func TestConfederations(t *testing.T) {
	with := func(members string, more func(n *nettest.Network)) func(n *nettest.Network) {
		return func(n *nettest.Network) {
			if confederate(n, members); more != nil {
				more(n)
			}
		}
	}
	nettest.Run(t, (*nettest.Network).EBGP, []nettest.Case{
		{
			Name: "members count as one AS", Links: "a-x-y-z-d a-b-c-d", Configure: with("xyz", nil),
			Want: "a→x b→c c→d d:ACCEPTED x→y y→z z→d",
		},
		{
			Name: "local preference passes between members", Links: "x-d x-y-b-d",
			Configure: with("xy", func(n *nettest.Network) {
				n.Peer("y", "b").Import = nettest.Accept(nettest.SetLocalPref(200))
			}),
			Want: "b→d d:ACCEPTED x→y y→b",
		},
		{
			Name: "so does the MED", Links: "x-y-d x-z-d",
			Configure: with("xyz", func(n *nettest.Network) {
				n.Peer("d", "y").Export = nettest.Accept(nettest.SetMetric(5))
				n.Peer("x", "y").Export = nettest.Reject()
			}),
			Want: "d:ACCEPTED x→z y→d z→d",
		},
		{
			Name: "a route that has left does not come back in", Links: "y-a-x-d", Configure: with("xy", nil),
			Want: "a→x d:ACCEPTED x→d",
		},
		{
			Name: "an outsider must expect the confederation's number", Links: "a-x-d",
			Configure: with("x", func(n *nettest.Network) {
				n.Peer("a", "x").RemoteASes = []ir.Range{{Low: 2, High: 2}}
			}),
			Want: "d:ACCEPTED x→d",
		},
		{
			Name: "and must not be listed as a member", Links: "a-x-d",
			Configure: with("x", func(n *nettest.Network) { n.BGP("x").Members = []ir.Range{{Low: 1, High: 2}} }),
			Want:      "d:ACCEPTED x→d",
		},
		{
			Name: "members are in brackets for a match", Links: "x-y-d",
			Configure: with("xy", func(n *nettest.Network) {
				n.Peer("x", "y").Import = nettest.Only(pathIs(`^\(2\) 3$`))
			}),
			Want: "d:ACCEPTED x→y y→d",
		},
		{
			Name: "and gone outside", Links: "a-x-y-d",
			Configure: with("xy", func(n *nettest.Network) {
				n.Peer("a", "x").Import = nettest.Only(pathIs(`^900 4$`))
			}),
			Want: "a→x d:ACCEPTED x→y y→d",
		},
	})
}
