// Package automorphism finds exchanges of vertices that map a coloured, labelled graph onto itself.
//
// The search is a guess, and may miss some: it exchanges two routers, then the neighbours that only one of
// them has, and then their parts. Whatever it guesses is checked against every arc that it moves, so that
// nothing but the check has to be right.
package automorphism

import "slices"

// None is the home of a vertex that belongs to no one router.
const None = -1

// MaxLabel is the highest label that an arc can have.
const MaxLabel = 1<<15 - 1

// An Arc leads from one vertex to another.
type Arc struct{ From, To, Label int32 }

// A Graph has one vertex for each colour. The first vertices are the routers.
type Graph struct {
	Routers int
	Colours []int32
	// Homes says which router each vertex belongs to. It only guides the guess.
	Homes []int32
	Arcs  []Arc
}

// An end is an arc as one of its vertices sees it: from the top, its label, its direction, a little of the
// other vertex's shade, and that vertex. Sorting brings together the ends that could be exchanged.
type end uint64

const (
	incoming  end = 1 << 48
	labelBits     = ^end(1<<48 - 1)
)

func (e end) vertex() int32 { return int32(uint32(e)) }
func (e end) kind() uint32  { return uint32(e >> 32) }

// An index holds the ends of each vertex.
type index struct {
	*Graph
	start []int32
	ends  []end
	// shades are hashes of each vertex's surroundings. No automorphism changes them.
	shades []uint64
}

// shadeRounds is enough for a router to learn of what its policies name.
const shadeRounds = 5

func newIndex(g *Graph) *index {
	n := len(g.Colours)
	x := &index{Graph: g, start: make([]int32, n+2), ends: make([]end, 2*len(g.Arcs)), shades: make([]uint64, n)}
	for _, a := range g.Arcs {
		x.start[a.From+2]++
		x.start[a.To+2]++
	}
	for v := range n {
		x.start[v+2] += x.start[v+1]
	}
	for _, a := range g.Arcs {
		label := end(a.Label) << 49
		x.ends[x.start[a.From+1]] = label | end(a.To)
		x.start[a.From+1]++
		x.ends[x.start[a.To+1]] = label | incoming | end(a.From)
		x.start[a.To+1]++
	}
	x.shade()
	for i, e := range x.ends {
		x.ends[i] |= end(x.shades[e.vertex()]>>48) << 32
	}
	for v := range int32(n) {
		slices.Sort(x.endsOf(v))
	}
	return x
}

func (x *index) endsOf(v int32) []end { return x.ends[x.start[v]:x.start[v+1]] }

func (x *index) shade() {
	next := make([]uint64, len(x.shades))
	for v, colour := range x.Colours {
		x.shades[v] = mix(uint64(colour))
	}
	for range shadeRounds {
		for v := range next {
			sum := x.shades[v]
			for _, e := range x.endsOf(int32(v)) {
				sum += x.shades[e.vertex()] * (uint64(e>>47) | 1)
			}
			next[v] = mix(sum)
		}
		x.shades, next = next, x.shades
	}
}

func mix(h uint64) uint64 {
	const goldenRatio = 0x9e3779b97f4a7c15
	h = (h ^ h>>31 + 1) * goldenRatio
	h = (h ^ h>>29) * goldenRatio
	return h ^ h>>32
}

// sameKind counts the ends at the start of a list that are of one kind.
func sameKind(ends []end) int {
	n := 1
	for n < len(ends) && ends[n].kind() == ends[0].kind() {
		n++
	}
	return n
}
