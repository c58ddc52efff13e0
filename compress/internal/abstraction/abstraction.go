// Package abstraction finds the paper's abstraction function f for one class: the coarsest partition
// of the routers into abstract nodes whose members do the same, towards the same abstract nodes.
//
// The paper refines on all edges of the network. This package refines on the edges that the SRP's
// solutions use, labelled with the filters that a packet meets and the policies that the route came
// through. Take a destination d, spines s1 and s2, and leaves a and b:
//
//	a → s1, s2      s1 → d
//	b → s1, s2      s2 → d      d accepts
//
// All start in one block. d has a move that no other has, and splits off. Now s1 and s2 lead to {d}, and a
// and b do not, which gives {d}, {s1, s2} and {a, b}. Nothing splits further.
package abstraction

import (
	"bonsai/compress/internal/cells"
	"bonsai/compress/internal/confine"
	"bonsai/compress/internal/fib"
	"bonsai/compress/internal/prefixes"
	"bonsai/compress/internal/srp"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// An Abstraction works on one class at a time, in memory that it reuses. Its work is in proportion to
// the routers that the class's routes reach, not to the network.
type Abstraction struct {
	Partition
	Cases CaseSplit
}

// New returns an abstraction for one goroutine.
func New(network *Network) *Abstraction {
	a, n := &Abstraction{}, len(network.Net.Routers)
	a.Forwarder = Forwarder{Network: network, Cutter: cells.NewCutter(network.Graph, network.DestinationTests),
		exact: make([]bool, n)}
	a.Whole, a.vertexOf, a.labelIDs = fib.Whole(network.NewSolver()), make([]int32, n), map[Label]int32{}
	a.Whole.MindsUnsure = true
	return a
}

// Specialize starts on a class, with the given routers standing alone. It says why no routers can be
// merged, if NAT is the cause.
func (a *Abstraction) Specialize(e *prefixes.Entry, waypoints []*ir.Router) *feature.Use {
	a.unpinAll()
	a.Region = nil
	a.Whole.TakeDoubt()
	for _, r := range waypoints {
		a.Pins = append(a.Pins, Pin{r, feature.Use{Feature: feature.Waypoint, Node: r.Name}})
	}
	a.Cut(e)
	doubt := a.AddNATZones()
	for _, port := range a.NATPorts {
		a.pin(port.Router, *cells.NATUse(feature.DestinationNAT, port), true)
	}
	for _, port := range a.Filters.ReadExits {
		a.pin(port.Router, *cells.NATUse(feature.DestinationNAT, port), true)
	}
	return doubt
}

// SetRegion has the routers of a region stand alone.
func (a *Abstraction) SetRegion(region *confine.Region) {
	a.Region = region
	for _, r := range region.Routers {
		a.pin(r, *region.Cause, true)
	}
}

// Done frees what only the class needed.
func (a *Abstraction) Done() {
	a.dropCases()
	a.Whole.Done(a.Zones[0].Entry)
}

// Refine partitions the routers, again whenever the result shows a loop or a tie that the labels must
// tell apart. It stops short if routing is open: see [Abstraction.SplitIntoCases].
func (a *Abstraction) Refine() *feature.Use { return a.refineFully(false) }

func (a *Abstraction) refineFully(mayBeOpen bool) *feature.Use {
	a.tied = a.tied[:0]
	for {
		a.observe()
		if doubt := a.Whole.TakeDoubt(); doubt != nil || !mayBeOpen && a.HasOpenEdges() {
			return doubt
		}
		a.refine()
		if !a.markTies() && !a.pinLoops() {
			return nil
		}
	}
}

// Copies is how many members of a block may behave differently through loop prevention: the paper's
// bound of |prefs(û)|, where routing is open.
func (a *Abstraction) Copies(block int32) int {
	if v := a.Leaders[block]; a.isOpen(v) {
		return a.behaviours(a.Vertices[v])
	}
	return 1
}

func (g *ForwardingGraph) behaviours(r *ir.Router) int {
	most := 1
	for _, z := range g.Zones {
		most = max(most, preferences(g.Whole.View, r, z.Entry))
	}
	return most
}

// preferences counts the weights and local preferences that a router may select among, for the
// prefixes that cover e.
func preferences(v *srp.View, r *ir.Router, e *prefixes.Entry) int {
	most := 1
	for ; e != nil; e = e.Parent {
		for _, vrf := range r.VRFs {
			levels := map[uint64]bool{}
			for _, c := range v.Solve(e).Selected(v.Graph.VRFs[vrf.Index].PathVector) {
				levels[c.Rank.First] = true
			}
			most = max(most, len(levels))
		}
	}
	return most
}
