package abstraction

import (
	"slices"

	"bonsai/compress/internal/fib"
	"bonsai/compress/internal/mainrib"
	"bonsai/compress/internal/refine"
	"bonsai/internal/ir"
)

// A ForwardingGraph has an edge for each move of the whole network. Its vertices are the routers that do
// anything for the class, and one router for the idle ones of each kind.
type ForwardingGraph struct {
	Forwarder
	Whole    fib.FIB
	Vertices []*ir.Router
	// Labels is sorted once the graph is complete.
	Labels []Label

	graph refine.Graph
	facts []edgeFacts
	// vertexOf[router] is one more than the index in Vertices, or zero.
	vertexOf []int32
	// idle[kind] is the vertex that stands for the routers of the kind that are no vertex.
	idle     []int32
	labelIDs map[Label]int32
	// tied lists the routers whose labels say which moves are there in every stable solution.
	tied []*ir.Router
}

// edgeFacts is what refinement does not need to know of an edge.
type edgeFacts struct {
	from, to     int32 // VRFs
	always, open bool
	// steered is one more than the index of the port that it leads into, if that has policy routing.
	steered int32
}

// VertexOf returns a router's own vertex, if it has one.
func (g *ForwardingGraph) VertexOf(r *ir.Router) (v int32, ok bool) {
	return g.vertexOf[r.Index] - 1, g.vertexOf[r.Index] != 0
}

func (g *ForwardingGraph) addVertex(r *ir.Router) int32 {
	if g.vertexOf[r.Index] == 0 {
		g.Vertices = append(g.Vertices, r)
		g.vertexOf[r.Index] = int32(len(g.Vertices))
	}
	return g.vertexOf[r.Index] - 1
}

// EdgesOf returns the edges that leave a vertex.
func (g *ForwardingGraph) EdgesOf(v int32) []refine.Edge {
	return g.graph.Edges[g.graph.Start[v]:g.graph.Start[v+1]]
}

func (g *ForwardingGraph) factsOf(v int32) []edgeFacts {
	return g.facts[g.graph.Start[v]:g.graph.Start[v+1]]
}

func isOpenEdge(f edgeFacts) bool { return f.open }

func (g *ForwardingGraph) isOpen(v int32) bool { return slices.ContainsFunc(g.factsOf(v), isOpenEdge) }

// IsOpen reports whether a router forwards by a RIB that did not settle.
func (g *ForwardingGraph) IsOpen(r *ir.Router) bool {
	v, ok := g.VertexOf(r)
	return ok && g.isOpen(v)
}

// HasOpenEdges reports whether any router does.
func (g *ForwardingGraph) HasOpenEdges() bool { return slices.ContainsFunc(g.facts, isOpenEdge) }

// observe builds the graph from the whole network's routes.
func (g *ForwardingGraph) observe() {
	for _, r := range g.Vertices {
		g.vertexOf[r.Index] = 0
	}
	g.Vertices, g.facts, g.Labels, g.idle = g.Vertices[:0], g.facts[:0], g.Labels[:0], g.idle[:0]
	g.graph.Edges, g.graph.Start = g.graph.Edges[:0], append(g.graph.Start[:0], 0)
	clear(g.labelIDs)
	for i := range g.Zones {
		for _, vrf := range g.Zones[i].Owners {
			g.addVertex(vrf.Router)
		}
		for e := g.Zones[i].Entry; e != nil; e = e.Parent {
			s := g.Whole.Solve(e)
			mainrib.EachReached(s, func(vrf *ir.VRF) { g.addVertex(vrf.Router) })
			if mainrib.Covers(s) {
				break // no shorter prefix can matter
			}
		}
	}
	for _, r := range g.Filters.Steering { // a steered packet needs no route
		if steers(&g.Forwarder, r) {
			g.addVertex(r)
		}
	}
	for _, p := range g.Pins {
		g.addVertex(p.Router)
	}
	for v := 0; v < len(g.Vertices); v++ {
		g.addEdges(g.Vertices[v])
	}
	for _, kind := range g.Kinds {
		v := int32(refine.NoTarget)
		if i := slices.IndexFunc(kind.Members, func(r *ir.Router) bool { return g.vertexOf[r.Index] == 0 }); i >= 0 {
			v, g.graph.Start = g.addVertex(kind.Members[i]), append(g.graph.Start, int32(len(g.graph.Edges)))
		}
		g.idle = append(g.idle, v)
	}
}

func (g *ForwardingGraph) addEdges(r *ir.Router) {
	tied, moves, id := slices.Contains(g.tied, r), g.Moves(g.Whole, r), int32(-1)
	for i := range moves {
		m := &moves[i]
		if tied && m.Kind != Hears {
			m.certainty = sometimes
			if m.Hop.Always {
				m.certainty = always
			}
		}
		if id < 0 || g.Labels[id] != m.Label {
			id = g.labelID(&m.Label)
		}
		edge := refine.Edge{Label: id, To: refine.NoTarget}
		facts := edgeFacts{m.From.Index, refine.NoTarget, m.Hop.Always, m.Hop.Open, 0}
		if to := m.Hop.To; len(g.Filters.Steering) > 0 && to != nil && g.Filters.Rules(to).Detours != nil {
			facts.steered = to.Index + 1
		}
		if m.To != nil {
			edge.To, facts.to = g.addVertex(m.To.Router), m.To.Index
		}
		g.graph.Edges, g.facts = append(g.graph.Edges, edge), append(g.facts, facts)
	}
	g.graph.Start = append(g.graph.Start, int32(len(g.graph.Edges)))
}

func (g *ForwardingGraph) labelID(l *Label) int32 {
	if n := len(g.Labels); n > 0 && g.Labels[n-1] == *l {
		return int32(n - 1)
	}
	id, ok := g.labelIDs[*l]
	if !ok {
		id = int32(len(g.Labels))
		g.labelIDs[*l], g.Labels = id, append(g.Labels, *l)
	}
	return id
}

// sortLabels numbers the labels by their content.
func (g *ForwardingGraph) sortLabels() {
	slices.SortFunc(g.Labels, g.compareLabels)
	rank := make([]int32, len(g.Labels))
	for i, l := range g.Labels {
		rank[g.labelIDs[l]] = int32(i)
	}
	for i := range g.graph.Edges {
		g.graph.Edges[i].Label = rank[g.graph.Edges[i].Label]
	}
}
