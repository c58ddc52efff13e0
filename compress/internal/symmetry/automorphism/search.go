package automorphism

import (
	"cmp"
	"slices"
)

// Limits on the search. It stops once it has taken so many steps for each arc.
const (
	stepsPerArc = 64
	minSteps    = 1 << 20
	// A router is compared with so many of those before it, and an exchange is tried with the most alike.
	maxCompared = 64
	maxTried    = 3
)

type search struct {
	g       *index
	routers *routers
	parts   parts
	checker checker
	// leaders is a union-find forest of the orbits so far.
	leaders []int32
	found   [][]Pair
}

// Find returns exchanges that map the graph onto itself. It looks for those that bring routers into one
// orbit, and then for those that move no router and do so for the vertices from first to end.
func Find(g *Graph, first, end int32) [][]Pair {
	x, n := newIndex(g), len(g.Colours)
	s := &search{g: x, routers: newRouters(x), leaders: newExchange(n).image,
		parts: parts{exchange: newExchange(n), g: x, marks: make([]int32, n)}}
	earlier := map[uint64][]int32{}
	for r := int32(0); int(r) < g.Routers && !s.isSpent(); r++ {
		shade := s.routers.shades[r]
		s.join(r, earlier[shade])
		earlier[shade] = append(earlier[shade], r)
	}
	last := map[placed]int32{}
	for v := first; v < end && !s.isSpent(); v++ {
		if home := g.Homes[v]; home != None {
			key := placed{x.shades[v], home}
			if before, ok := last[key]; ok && s.leader(before) != s.leader(v) {
				s.try([]Pair{{before, v}})
			}
			last[key] = v
		}
	}
	return s.found
}

func (s *search) isSpent() bool {
	return s.routers.steps+s.parts.steps > stepsPerArc*len(s.g.Arcs)+minSteps
}

func (s *search) leader(v int32) int32 {
	for s.leaders[v] != v {
		s.leaders[v] = s.leaders[s.leaders[v]]
		v = s.leaders[v]
	}
	return v
}

// join looks for an exchange of a router with one of those before it, unless they share an orbit already.
func (s *search) join(r int32, earlier []int32) {
	if s.leader(r) < r {
		return
	}
	s.routers.clear()
	s.routers.markNeighbours(r)
	type candidate struct {
		router int32
		shared int
	}
	var candidates []candidate
	for _, other := range slices.Backward(earlier[max(0, len(earlier)-maxCompared):]) {
		candidates = append(candidates, candidate{other, s.routers.marked(other)})
		if candidates[len(candidates)-1].shared >= len(s.routers.links[r])-1 && len(candidates) >= maxTried {
			break
		}
	}
	slices.SortStableFunc(candidates, func(a, b candidate) int { return cmp.Compare(b.shared, a.shared) })
	for _, c := range candidates[:min(len(candidates), maxTried)] {
		if !s.routers.guess(c.router, r) {
			continue
		}
		// Where two whole pods are exchanged, first for first keeps the order of their addresses.
		first := earlier[slices.IndexFunc(earlier, func(other int32) bool { return !s.routers.stays(other) })]
		if first != c.router && s.routers.guess(first, r) && s.try(s.routers.pairs) ||
			s.routers.guess(c.router, r) && s.try(s.routers.pairs) {
			return
		}
	}
}

func (s *search) try(first []Pair) bool {
	s.parts.guess(first)
	if !s.checker.holds(s.g, &s.parts.exchange) {
		return false
	}
	for _, p := range s.parts.pairs {
		a, b := s.leader(p[0]), s.leader(p[1])
		s.leaders[max(a, b)] = min(a, b)
	}
	s.found = append(s.found, slices.Clone(s.parts.pairs))
	return true
}
