package automorphism

import (
	"cmp"
	"slices"
)

// parts extends an exchange of routers to the other vertices.
type parts struct {
	exchange
	g *index
	// followed counts the pairs whose ends have been matched, and choices holds the ends that could be matched
	// in several ways.
	followed int
	choices  [][2][]end
	// marks[v] is equal to stamp for the vertices being looked for.
	marks []int32
	stamp int32
	steps int
	// Scratch space.
	mine, theirs []placed
}

// A placed vertex has a hash of the routers that it and the targets of its arcs belong to.
type placed struct {
	place  uint64
	vertex int32
}

// guess starts with the given pairs, which hold all routers that move.
func (p *parts) guess(first []Pair) {
	p.clear()
	p.followed, p.choices = 0, p.choices[:0]
	for _, pair := range first {
		p.add(pair[0], pair[1])
	}
	p.follow()
	for next := 0; next < len(p.choices); next++ {
		mine, theirs := p.choices[next][0], p.choices[next][1]
		p.mine, p.theirs = p.onlyOf(mine, theirs, true, p.mine[:0]), p.onlyOf(theirs, mine, false, p.theirs[:0])
		others := p.theirs
		for _, own := range p.mine {
			for len(others) > 0 && (others[0].place < own.place || !p.stays(others[0].vertex)) {
				others = others[1:]
			}
			if len(others) > 0 && others[0].place == own.place {
				p.match(own.vertex, others[0].vertex)
				p.follow()
			}
		}
	}
}

func (p *parts) match(a, b int32) {
	if a != b && p.stays(a) && p.stays(b) && int(min(a, b)) >= p.g.Routers {
		p.add(a, b)
	}
}

// follow matches the ends that are the only ones of their kind.
func (p *parts) follow() {
	for ; p.followed < len(p.pairs); p.followed++ {
		mine, theirs := p.g.endsOf(p.pairs[p.followed][0]), p.g.endsOf(p.pairs[p.followed][1])
		p.steps += len(mine)
		for len(mine) > 0 && len(mine) == len(theirs) {
			n := sameKind(mine)
			if n > 1 {
				p.choices = append(p.choices, [2][]end{mine[:n], theirs[:n]})
			} else {
				p.match(mine[0].vertex(), theirs[0].vertex())
			}
			mine, theirs = mine[n:], theirs[n:]
		}
	}
}

// onlyOf appends, by place, the vertices that stay and are among the ends but not among the others. With
// moved, their places are those after the exchange.
func (p *parts) onlyOf(ends, others []end, moved bool, list []placed) []placed {
	if !slices.ContainsFunc(ends, func(e end) bool { return p.stays(e.vertex()) }) {
		return list
	}
	p.stamp++
	for _, e := range others {
		p.marks[e.vertex()] = p.stamp
	}
	for _, e := range ends {
		if v := e.vertex(); p.stays(v) && p.marks[v] != p.stamp {
			list = append(list, placed{p.place(v, moved), v})
		}
	}
	slices.SortFunc(list, func(a, b placed) int {
		if a.place != b.place {
			return cmp.Compare(a.place, b.place)
		}
		return cmp.Compare(a.vertex, b.vertex)
	})
	return list
}

func (p *parts) place(v int32, moved bool) uint64 {
	home := func(v int32) uint64 {
		router := p.g.Homes[v]
		if moved && router != None {
			router = p.image[router]
		}
		return uint64(router + 1)
	}
	sum := p.g.shades[v] + mix(home(v))
	for _, e := range p.g.endsOf(v) {
		if e&incoming == 0 {
			sum += mix(uint64(e&labelBits) | home(e.vertex()))
		}
	}
	return sum
}
