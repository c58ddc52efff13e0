package compress

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"

	"bonsai/compress/internal/filter"
	"bonsai/compress/internal/refine"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// A behaviour is the graph of what routers do for one class, and its partition into groups. Its
// vertices are the routers that do anything, and one router for the idle ones of each kind.
type behaviour struct {
	doings refine.Graph
	// vertices lists the routers; vertexOf[router] is one more than the index there, or zero.
	vertices []*ir.Router
	vertexOf []int32
	// idle[kind] is the vertex that stands for the routers of the kind that are no vertex.
	idle  []int32
	facts []edgeFacts
	// labels and colours are sorted once the graph is complete.
	labels   []label
	labelIDs map[label]int32
	colours  []string
	// tied lists the routers whose labels say which moves are sure.
	tied []*ir.Router

	block []int32
	// leaders holds one vertex of each block.
	leaders []int32
}

// edgeFacts is what refinement does not need to know of an edge.
type edgeFacts struct {
	from, to   int32 // VRFs
	sure, open bool
}

func (b *behaviour) vertex(r *ir.Router) int32 {
	if b.vertexOf[r.Index] == 0 {
		b.vertices = append(b.vertices, r)
		b.vertexOf[r.Index] = int32(len(b.vertices))
	}
	return b.vertexOf[r.Index] - 1
}

func (b *behaviour) edgesOf(v int32) ([]refine.Edge, []edgeFacts) {
	start, end := b.doings.Start[v], b.doings.Start[v+1]
	return b.doings.Edges[start:end], b.facts[start:end]
}

// blockOf is the group of an edge's target.
func (b *behaviour) blockOf(e refine.Edge) int32 {
	if e.To == refine.NoTarget {
		return refine.NoTarget
	}
	return b.block[e.To]
}

// Group numbers a router's group.
func (a *analysis) Group(r *ir.Router) int32 {
	if v := a.vertexOf[r.Index]; v != 0 {
		return a.block[v-1]
	}
	return a.block[a.idle[a.routers.kindOf[r.Index]]]
}

// observe builds the graph from the full network's routes.
func (a *analysis) observe() {
	for _, r := range a.vertices {
		a.vertexOf[r.Index] = 0
	}
	g := &a.doings
	a.vertices, a.facts, a.labels, g.Edges, g.Start = a.vertices[:0], a.facts[:0], a.labels[:0], g.Edges[:0], append(g.Start[:0], 0)
	clear(a.labelIDs)
	for i := range a.zones {
		for _, vrf := range a.zones[i].owners {
			a.vertex(vrf.Router)
		}
		for e := a.zones[i].entry; e != nil; e = e.Parent {
			a.full.Reached(e, func(vrf int32) { a.vertex(a.net.VRFs[vrf].Router) })
			if a.full.Covers(e) {
				break // no shorter prefix can matter
			}
		}
	}
	for _, p := range a.pins {
		a.vertex(p.router)
	}
	for v := 0; v < len(a.vertices); v++ {
		a.addEdges(a.vertices[v])
	}
	a.idle = a.idle[:0]
	for _, kind := range a.routers.kinds {
		v := int32(refine.NoTarget)
		if i := slices.IndexFunc(kind.members, func(r *ir.Router) bool { return a.vertexOf[r.Index] == 0 }); i >= 0 {
			v, g.Start = a.vertex(kind.members[i]), append(g.Start, int32(len(g.Edges)))
		}
		a.idle = append(a.idle, v)
	}
}

func (a *analysis) addEdges(r *ir.Router) {
	g, tied := &a.doings, slices.Contains(a.tied, r)
	moves := a.moves(a.full, r)
	id := int32(-1)
	for i := range moves {
		m := &moves[i]
		if tied && m.kind != hears {
			if m.certainty = 1; m.hop.Sure {
				m.certainty = 2
			}
		}
		if id < 0 || a.labels[id] != m.label {
			id = a.labelID(&m.label)
		}
		edge, facts := refine.Edge{Label: id, To: refine.NoTarget}, edgeFacts{m.from.Index, refine.NoTarget, m.hop.Sure, m.hop.Open}
		if m.to != nil {
			edge.To, facts.to = a.vertex(m.to.Router), m.to.Index
		}
		g.Edges, a.facts = append(g.Edges, edge), append(a.facts, facts)
	}
	g.Start = append(g.Start, int32(len(g.Edges)))
}

func (a *analysis) labelID(l *label) int32 {
	if n := len(a.labels); n > 0 && a.labels[n-1] == *l {
		return int32(n - 1)
	}
	id, ok := a.labelIDs[*l]
	if !ok {
		id = int32(len(a.labels))
		a.labelIDs[*l], a.labels = id, append(a.labels, *l)
	}
	return id
}

// refine numbers labels and colours by their content, so that the groups of two classes of one
// shape come out in the same order, and partitions the graph.
func (a *analysis) refine() {
	g := &a.doings
	slices.SortFunc(a.labels, label.compare)
	rank := make([]int32, len(a.labels))
	for i, l := range a.labels {
		rank[a.labelIDs[l]] = int32(i)
	}
	for i := range g.Edges {
		g.Edges[i].Label = rank[g.Edges[i].Label]
	}
	a.paint()
	var count int
	a.block, count = a.refiner.Refine(g)
	a.leaders = slices.Grow(a.leaders[:0], count)[:count]
	for v := len(a.block) - 1; v >= 0; v-- {
		a.leaders[a.block[v]] = int32(v)
	}
}

// paint gives each vertex the colour of its local behaviour.
func (a *analysis) paint() {
	byKind := make([]string, len(a.routers.kinds))
	for i := range byKind {
		byKind[i] = a.kindColour(&a.routers.kinds[i])
	}
	own := a.twinColours()
	for _, p := range a.pins {
		if v := a.vertexOf[p.router.Index] - 1; v >= 0 {
			own[v] = fmt.Sprint("alone ", p.router.Index)
		}
	}
	a.colours = append(a.colours[:0], byKind...)
	for v, colour := range own {
		own[v] = byKind[a.routers.kindOf[a.vertices[v].Index]] + colour
		a.colours = append(a.colours, own[v])
	}
	slices.Sort(a.colours)
	a.colours = slices.Compact(a.colours)
	rank := func(colour string) int32 {
		i, _ := slices.BinarySearch(a.colours, colour)
		return int32(i)
	}
	kindRanks := make([]int32, len(byKind))
	for i, colour := range byKind {
		kindRanks[i] = rank(colour)
	}
	g := &a.doings
	g.Colours = g.Colours[:0]
	for _, r := range a.vertices {
		g.Colours = append(g.Colours, kindRanks[a.routers.kindOf[r.Index]])
	}
	for v, colour := range own {
		g.Colours[v] = rank(colour)
	}
}

// kindColour says where packets can start at routers of a kind, and what meets those from hosts.
func (a *analysis) kindColour(kind *routerKind) string {
	var rules []string
	for _, port := range kind.entrances {
		z, rule := &a.zones[0], a.filters.Port(port)
		key, matters := binary.AppendVarint(appendText(nil, port.VRF.Name), int64(rule.Ingress)), rule.Ingress != filter.PlainIngress
		for i := range z.end {
			stage := a.describeStage(port, &rule.In, z, &a.cells[i])
			key, matters = appendText(key, stage), matters || stage != ""
		}
		if matters {
			rules = append(rules, string(key))
		}
	}
	slices.Sort(rules)
	key := binary.AppendUvarint(a.key[:0], uint64(len(kind.sources)))
	for _, text := range slices.Concat(kind.sources, slices.Compact(rules), []string{""}) {
		key = appendText(key, text)
	}
	a.key = key
	return string(key)
}

// twinColours gives the routers whose routing is open the paper's ∀∀ condition: they merge only if
// they hear from, and are heard by, the very same routers through the same functions.
func (a *analysis) twinColours() map[int32]string {
	colours := map[int32]string{}
	if !a.hasOpenEdges() {
		return colours
	}
	type link struct{ direction, label, router int32 }
	links := map[int32][]link{}
	for v, r := range a.vertices {
		edges, facts := a.edgesOf(int32(v))
		for i, e := range edges {
			if !facts[i].open {
				continue
			}
			l := link{0, e.Label, refine.NoTarget}
			if e.To != refine.NoTarget {
				l.router = a.vertices[e.To].Index
			}
			links[int32(v)] = append(links[int32(v)], l)
			if e.To != refine.NoTarget && a.isOpen(e.To) {
				links[e.To] = append(links[e.To], link{1, e.Label, r.Index})
			}
		}
	}
	for v, list := range links {
		slices.SortFunc(list, func(x, y link) int {
			return cmp.Or(cmp.Compare(x.direction, y.direction), cmp.Compare(x.label, y.label), cmp.Compare(x.router, y.router))
		})
		colours[v] = fmt.Sprint("twin ", slices.Compact(list), a.graph.VisibleASes(a.vertices[v]))
	}
	return colours
}

func (a *analysis) isOpen(v int32) bool {
	_, facts := a.edgesOf(v)
	return slices.ContainsFunc(facts, func(f edgeFacts) bool { return f.open })
}

// quotient lists the arrows between groups along which packets move.
func (a *analysis) quotient() (arrows []refine.Arrow) {
	for block, v := range a.leaders {
		edges, _ := a.edgesOf(v)
		for _, e := range edges {
			arrow := refine.Arrow{From: int32(block), To: a.blockOf(e)}
			if e.To != refine.NoTarget && a.labels[e.Label].kind != hears && (len(arrows) == 0 || arrows[len(arrows)-1] != arrow) {
				arrows = append(arrows, arrow)
			}
		}
	}
	return arrows
}

// pinLoops pins the routers on forwarding loops, since merging those would shorten the loop. It
// reports whether it found new ones.
func (a *analysis) pinLoops() (found bool) {
	if len(refine.Peel(len(a.leaders), a.quotient())) == len(a.leaders) {
		return false
	}
	for n, z := range a.zones {
		for c := z.first; c < z.end; c++ {
			var vrfs []int32
			ids := map[int32]int32{}
			id := func(vrf int32) int32 {
				if _, ok := ids[vrf]; !ok {
					ids[vrf], vrfs = int32(len(vrfs)), append(vrfs, vrf)
				}
				return ids[vrf]
			}
			var arrows []refine.Arrow
			for i, e := range a.doings.Edges {
				l, f := &a.labels[e.Label], a.facts[i]
				// The options of an open tie exclude each other, and the tie is decisive in any case.
				undecided := f.open && l.certainty != 0
				if e.To != refine.NoTarget && l.kind != hears && !undecided && (l.cell == c || l.cell == -1-int32(n)) {
					arrows = append(arrows, refine.Arrow{From: id(f.from), To: id(f.to)})
				}
			}
			for _, v := range refine.Cyclic(len(vrfs), arrows) {
				r := a.net.VRFs[vrfs[v]].Router
				found = found || !a.exact[r.Index]
				a.pin(r, feature.Use{Feature: feature.ForwardingLoop, Node: r.Name, Detail: "packets to " + a.cells[c].sample().String()}, true)
			}
		}
	}
	return found
}
