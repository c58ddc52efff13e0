package nettest

import (
	"testing"

	"bonsai/compress/internal/abstraction"
)

// Abstraction partitions the routers for the class of an address.
func (n *Network) Abstraction(t *testing.T, dst string) *abstraction.Abstraction {
	t.Helper()
	g := n.Graph()
	a := abstraction.New(&abstraction.Network{Graph: g, Routers: abstraction.IndexRouters(&n.Network, g.Filters)})
	doubt := a.Specialize(g.Table.Longest(IP(dst)), nil)
	if doubt == nil {
		doubt = a.Refine()
	}
	if doubt == nil && a.HasOpenEdges() {
		doubt = a.SplitIntoCases()
	}
	if doubt != nil {
		t.Fatal(doubt)
	}
	return a
}
