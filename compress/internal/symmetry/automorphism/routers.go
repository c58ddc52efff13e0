package automorphism

import (
	"cmp"
	"slices"
)

// A link sums up the arcs between the parts of two routers.
type link struct {
	to    int32
	shade uint64
}

// routers guesses which routers an exchange moves.
type routers struct {
	exchange
	// links are sorted by the router that they lead to.
	links  [][]link
	shades []uint64
	// marks[r] is equal to stamp for the routers being looked for.
	marks []int32
	stamp int32
	// followed counts the pairs whose neighbours have been matched, and choices holds the neighbours that could
	// be matched in several ways.
	followed int
	choices  [][2][]link
	steps    int
}

// maxRouterRounds bounds how far away a difference can be and still tell two routers apart before a guess.
const maxRouterRounds = 32

func newRouters(g *index) *routers {
	r := &routers{exchange: newExchange(g.Routers), links: make([][]link, g.Routers),
		shades: make([]uint64, g.Routers), marks: make([]int32, g.Routers)}
	for v, home := range g.Homes {
		if home == None {
			continue
		}
		r.shades[home] += g.shades[v]
		for _, e := range g.endsOf(int32(v)) {
			if far := g.Homes[e.vertex()]; far != home && far != None {
				r.links[home] = append(r.links[home], link{far, mix(g.shades[v] + uint64(e.kind()))})
			}
		}
	}
	sums := make([]uint64, g.Routers)
	for i, all := range r.links {
		joined := all[:0]
		for _, l := range all {
			if sums[l.to] == 0 {
				joined = append(joined, l)
			}
			sums[l.to] += l.shade>>24 | 1
		}
		for n, l := range joined {
			joined[n].shade, sums[l.to] = sums[l.to], 0
		}
		slices.SortFunc(joined, func(a, b link) int { return cmp.Compare(a.to, b.to) })
		r.links[i] = joined
	}
	r.refine()
	return r
}

func (r *routers) refine() {
	count := func() int { return len(slices.Compact(slices.Sorted(slices.Values(r.shades)))) }
	for round, before := 0, 0; round < maxRouterRounds && before < count(); round++ {
		before = count()
		next := slices.Clone(r.shades)
		for i, links := range r.links {
			for _, l := range links {
				next[i] += mix(r.shades[l.to] + l.shade)
			}
		}
		r.shades = next
	}
	for _, links := range r.links {
		for i, l := range links {
			links[i].shade = mix(r.shades[l.to] + l.shade)
		}
	}
}

// guess exchanges two routers, and then the neighbours that only one of a pair has. Those that can be
// matched in one way only come first.
func (r *routers) guess(a, b int32) bool {
	r.clear()
	r.followed, r.choices = 0, r.choices[:0]
	r.add(a, b)
	if !r.follow() {
		return false
	}
	for next := 0; next < len(r.choices); next++ {
		for _, l := range r.choices[next][0] {
			if !r.stays(l.to) {
				continue
			}
			other := r.mostAlike(l.to, r.choices[next][1])
			if other == None {
				return false
			}
			if r.add(l.to, other); !r.follow() {
				return false
			}
		}
	}
	return true
}

func (r *routers) follow() bool {
	for ; r.followed < len(r.pairs); r.followed++ {
		p := r.pairs[r.followed]
		mine, theirs := r.onlyOf(p[0], p[1]), r.onlyOf(p[1], p[0])
		if !slices.EqualFunc(mine, theirs, func(a, b link) bool { return a.shade == b.shade }) {
			return false
		}
		for n := 1; len(mine) > 0; mine, theirs, n = mine[n:], theirs[n:], 1 {
			for n < len(mine) && mine[n].shade == mine[0].shade {
				n++
			}
			if n > 1 {
				r.choices = append(r.choices, [2][]link{mine[:n], theirs[:n]})
			} else if r.stays(mine[0].to) && r.stays(theirs[0].to) {
				r.add(mine[0].to, theirs[0].to)
			}
		}
	}
	return true
}

// onlyOf lists, by shade, a router's links to routers that stay and that the other has no such link to.
func (r *routers) onlyOf(router, other int32) (only []link) {
	others := r.links[other]
	r.steps += len(others)
	for _, l := range r.links[router] {
		for len(others) > 0 && others[0].to < l.to {
			others = others[1:]
		}
		if r.stays(l.to) && (len(others) == 0 || others[0] != l) {
			only = append(only, l)
		}
	}
	slices.SortStableFunc(only, func(a, b link) int { return cmp.Compare(a.shade, b.shade) })
	return only
}

// mostAlike returns the first of the candidates that stay which has most of the router's neighbours, or
// their images.
func (r *routers) mostAlike(router int32, candidates []link) int32 {
	r.markNeighbours(router)
	best, most := int32(None), -1
	for i := 0; i < len(candidates) && most < len(r.links[router]); i++ {
		if other := candidates[i].to; r.stays(other) && other != router {
			if shared := r.marked(other); shared > most {
				best, most = other, shared
			}
		}
	}
	return best
}

func (r *routers) markNeighbours(router int32) {
	r.stamp++
	for _, l := range r.links[router] {
		r.marks[r.image[l.to]] = r.stamp
	}
}

// marked counts a router's neighbours that are marked.
func (r *routers) marked(router int32) (count int) {
	r.steps += len(r.links[router])
	for _, l := range r.links[router] {
		if r.marks[l.to] == r.stamp {
			count++
		}
	}
	return count
}
