// Package topology is the graph of the SRP: its nodes are RIBs, and its edges carry routes between them.
package topology

import (
	"cmp"
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/policy"
	"bonsai/internal/ir"
)

// None is the index of no RIB, edge or connection.
const None = -1

// A Topology is read-only once sorted.
type Topology struct {
	Net *ir.Network
	// VRFs is indexed as in Net.
	VRFs []VRF
	RIBs []RIB
	// Edges are sorted by the RIB that they lead to.
	Edges       []Edge
	Connections []Connection
	// Overlays gives the connection of each of Net.Overlays.
	Overlays []int32
	VXLAN    VXLAN
	// outEdges lists the edges by the RIB that they leave.
	outEdges []int32
}

// A VRF is a routing node.
type VRF struct {
	*ir.VRF
	// Main is the main RIB. Interior is the same before any exterior route, or Main itself in a VRF that
	// has no IGP. PathVector is the RIB of the exterior protocol, or None.
	Main, Interior, PathVector int32
	// Resolution limits the routes that may resolve a next hop; FIBExport, those that forward.
	Resolution, FIBExport policy.Func
	// Exports holds the policies by which protocols take routes from the main RIB.
	Exports []policy.Func
	// Connections lists those whose first end is here.
	Connections []int32

	// PassesNextHop is true if a route's next hop can matter beyond this VRF's own forwarding.
	PassesNextHop bool
	// RedistributesMultipath is true if an IGP takes every route of a multipath set, not only the best.
	RedistributesMultipath bool
	// HasNonForwarding is true if a route of the main RIB may be left out of the FIB.
	HasNonForwarding bool
}

// A RIB is a node of the SRP.
type RIB struct {
	Preference attribute.Preference
	// PathVector is true if it passes on one best route, under loop prevention.
	PathVector bool
	// Interior RIBs depend on no other kind, and are solved first, so that the rest see exact IGP costs.
	Interior bool
	// ReadsNextHop is true if an edge from it reads its routes' next hops, even in a VRF that passes none on.
	ReadsNextHop bool
	// PreventsLoops is true if it rejects every path-vector route that has been in its VRF before.
	PreventsLoops bool
	// Erasable is true if that fails for a route whose path has been rewritten.
	Erasable bool

	VRF, Router int32
	// In is the range of the edges that lead to it.
	In, out Span
}

// A Span is a range of indexes.
type Span struct{ Start, End int32 }

// An EdgeKind says what an edge joins.
type EdgeKind uint8

// The kinds of edge.
const (
	// Internal edges join two RIBs of one VRF.
	Internal EdgeKind = iota
	// Adjacency edges carry all of a RIB's best routes to another VRF.
	Adjacency
	// Session edges carry one route to another VRF, the last that was sent, under loop prevention.
	Session
)

// An Edge carries routes from one RIB to another.
type Edge struct {
	From, To int32
	// Transfer indexes the graph's transfer functions.
	Transfer int32
	// Connection indexes the one of Topology.Connections that must be up, or is None.
	Connection int32
	// Cost is what it adds to an IGP route.
	Cost uint32
	// Sender and Receiver are the addresses of the two ends.
	Sender, Receiver ir.IP

	Kind EdgeKind
	// Direct is true if routes with the sender as their next hop leave by Port, and need no resolving.
	Direct bool
	// OnlyPathVector is true for a session that takes no route of another protocol from the main RIB.
	OnlyPathVector bool
	// NextVRF is true if its routes send packets on to the VRF that they come from.
	NextVRF bool
	// AllPaths is true for a session that carries a route for each of the sender's next hops.
	AllPaths bool

	// Port is the receiver's interface and Far the sender's, if the edge is tied to them.
	Port, Far *ir.Interface
	// Peering is what the protocol knows of this one edge, as a pointer. The edges of one direction of a
	// session share it, and no others do.
	Peering any
}

// Into returns the edges that lead to a RIB.
func (g *Topology) Into(rib int32) []Edge { return g.Edges[g.RIBs[rib].In.Start:g.RIBs[rib].In.End] }

// OutOf returns the indexes of the edges that leave a RIB.
func (g *Topology) OutOf(rib int32) []int32 {
	return g.outEdges[g.RIBs[rib].out.Start:g.RIBs[rib].out.End]
}

// VRFOf returns the VRF that a RIB is in.
func (g *Topology) VRFOf(rib int32) *VRF { return &g.VRFs[g.RIBs[rib].VRF] }

// RouterOf returns the router that a RIB is in.
func (g *Topology) RouterOf(rib int32) *ir.Router { return g.Net.Routers[g.RIBs[rib].Router] }

// Sort indexes the edges by their ends. Those of one session stay next to each other.
func (g *Topology) Sort() {
	order := make([]int32, len(g.Edges))
	for i := range order {
		order[i] = int32(i)
	}
	slices.SortFunc(order, func(i, j int32) int {
		x, y := &g.Edges[i], &g.Edges[j]
		if x.To != y.To {
			return cmp.Compare(x.To, y.To)
		}
		return cmp.Or(cmp.Compare(g.RIBs[x.From].Router, g.RIBs[y.From].Router), cmp.Compare(i, j))
	})
	sorted := make([]Edge, len(g.Edges))
	for i, from := range order {
		sorted[i] = g.Edges[from]
		g.RIBs[sorted[i].To].In.End++
		g.RIBs[sorted[i].From].out.End++
	}
	var in, out int32
	for i := range g.RIBs {
		r := &g.RIBs[i]
		r.In, r.out, out = Span{in, in + r.In.End}, Span{out, out}, out+r.out.End
		in = r.In.End
	}
	g.Edges, g.outEdges = sorted, order
	for i := range g.Edges {
		r := &g.RIBs[g.Edges[i].From]
		g.outEdges[r.out.End] = int32(i)
		r.out.End++
	}
}
