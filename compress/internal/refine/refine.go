// Package refine finds the coarsest partition of a labelled graph in which the members of a block
// have the same colour and the same set of (label, block of the target): bisimilarity.
//
// A vertex is looked at again only when one of its targets moves to a new block, and the largest
// part of a split stays where it is, as in Hopcroft's algorithm. So no vertex moves more than
// log n times.
package refine

import (
	"cmp"
	"slices"
)

// NoTarget is the target of an edge that leads nowhere.
const NoTarget = -1

// An Edge leaves a vertex.
type Edge struct{ Label, To int32 }

// A Graph has one vertex for each colour. Vertex v has Edges[Start[v]:Start[v+1]].
type Graph struct {
	Colours []int32
	Start   []int32
	Edges   []Edge
}

// A Refiner holds memory to reuse. The zero value is ready.
type Refiner struct {
	graph *Graph
	block []int32
	// order holds each block's members side by side; position is its inverse.
	order, position []int32
	blocks          []span
	// sources[sourceStart[v]:sourceStart[v+1]] have an edge to v.
	sourceStart, sources []int32

	dirty, moved []int32
	isDirty      []bool
	signatures   []span
	arena        []uint64
}

type span struct{ start, end int32 }

// Refine returns each vertex's block, valid until the next call, and the number of blocks. The
// numbering follows from colours, labels and structure alone, so isomorphic graphs get the same.
func (r *Refiner) Refine(g *Graph) (block []int32, count int) {
	n := len(g.Colours)
	r.graph, r.blocks = g, append(r.blocks[:0], span{0, int32(n)})
	r.block, r.isDirty, r.signatures = zeroed(r.block, n), zeroed(r.isDirty, n), zeroed(r.signatures, n)
	r.order, r.position, r.dirty = r.order[:0], r.position[:0], r.dirty[:0]
	for v := range int32(n) {
		r.order, r.position, r.dirty = append(r.order, v), append(r.position, v), append(r.dirty, v)
	}
	r.listSources()
	for len(r.dirty) > 0 {
		r.round()
	}
	return r.block, min(len(r.blocks), n)
}

func zeroed[T any](s []T, n int) []T {
	s = slices.Grow(s[:0], n)[:n]
	clear(s)
	return s
}

func (r *Refiner) listSources() {
	g, n := r.graph, len(r.graph.Colours)
	start := zeroed(r.sourceStart, n+3)
	for _, e := range g.Edges {
		start[e.To+3]++ // NoTarget has the first slot
	}
	for v := 1; v < len(start); v++ {
		start[v] += start[v-1]
	}
	r.sources = slices.Grow(r.sources[:0], len(g.Edges))[:len(g.Edges)]
	for v := range int32(n) {
		for _, e := range g.Edges[g.Start[v]:g.Start[v+1]] {
			r.sources[start[e.To+2]] = v
			start[e.To+2]++
		}
	}
	r.sourceStart = start
}

func (r *Refiner) signature(v int32) []uint64 {
	return r.arena[r.signatures[v].start:r.signatures[v].end]
}

func (r *Refiner) sign(v int32) {
	g, start := r.graph, len(r.arena)
	r.arena = append(r.arena, uint64(g.Colours[v]))
	for _, e := range g.Edges[g.Start[v]:g.Start[v+1]] {
		key := uint64(e.Label+1) << 32
		if e.To != NoTarget {
			key |= uint64(r.block[e.To] + 1)
		}
		if key != r.arena[len(r.arena)-1] {
			r.arena = append(r.arena, key)
		}
	}
	if keys := r.arena[start:]; len(keys) > 2 {
		slices.Sort(keys)
		r.arena = r.arena[:start+len(slices.Compact(keys))]
	}
	r.signatures[v] = span{int32(start), int32(len(r.arena))}
}

func (r *Refiner) round() {
	r.arena, r.moved = r.arena[:0], r.moved[:0]
	for _, v := range r.dirty {
		r.isDirty[v] = false
		r.sign(v)
	}
	slices.SortFunc(r.dirty, func(a, b int32) int {
		if r.block[a] != r.block[b] {
			return cmp.Compare(r.block[a], r.block[b])
		}
		return slices.Compare(r.signature(a), r.signature(b))
	})
	for rest := r.dirty; len(rest) > 0; {
		n := 1
		for n < len(rest) && r.block[rest[n]] == r.block[rest[0]] {
			n++
		}
		r.split(rest[:n])
		rest = rest[n:]
	}
	r.dirty = r.dirty[:0]
	for _, v := range r.moved {
		for _, source := range r.sources[r.sourceStart[v+1]:r.sourceStart[v+2]] {
			if !r.isDirty[source] {
				r.isDirty[source], r.dirty = true, append(r.dirty, source)
			}
		}
	}
}

// split divides a block into its clean members and one part for each signature of the dirty ones,
// which come sorted. A dirty vertex has a target in a new block, so it differs from the clean.
func (r *Refiner) split(dirty []int32) {
	id := r.block[dirty[0]]
	whole := r.blocks[id]
	tail := whole.end - int32(len(dirty))
	for i, v := range dirty {
		at := tail + int32(i)
		other := r.order[at]
		r.order[at], r.order[r.position[v]] = v, other
		r.position[other], r.position[v] = r.position[v], at
	}
	first := len(r.blocks)
	if whole.start < tail {
		r.blocks = append(r.blocks, span{whole.start, tail})
	}
	for i, v := range dirty {
		if at := tail + int32(i); i == 0 || !slices.Equal(r.signature(v), r.signature(dirty[i-1])) {
			r.blocks = append(r.blocks, span{at, at})
		}
		r.blocks[len(r.blocks)-1].end++
	}
	largest := first
	for i := first; i < len(r.blocks); i++ {
		if r.blocks[i].end-r.blocks[i].start > r.blocks[largest].end-r.blocks[largest].start {
			largest = i
		}
	}
	r.blocks[id] = r.blocks[largest]
	r.blocks = slices.Delete(r.blocks, largest, largest+1)
	for i := first; i < len(r.blocks); i++ {
		for _, v := range r.order[r.blocks[i].start:r.blocks[i].end] {
			r.block[v], r.moved = int32(i), append(r.moved, v)
		}
	}
}
