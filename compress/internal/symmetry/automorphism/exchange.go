package automorphism

import "slices"

// A Pair is two vertices that take each other's places.
type Pair [2]int32

// An exchange is being built, pair by pair.
type exchange struct {
	image []int32
	pairs []Pair
}

func newExchange(vertices int) exchange {
	x := exchange{image: make([]int32, vertices)}
	for v := range x.image {
		x.image[v] = int32(v)
	}
	return x
}

func (x *exchange) stays(v int32) bool { return x.image[v] == v }

// add takes two vertices that stay so far.
func (x *exchange) add(a, b int32) {
	x.image[a], x.image[b], x.pairs = b, a, append(x.pairs, Pair{a, b})
}

func (x *exchange) clear() {
	for _, p := range x.pairs {
		x.image[p[0]], x.image[p[1]] = p[0], p[1]
	}
	x.pairs = x.pairs[:0]
}

// A checker holds scratch space.
type checker struct{ mine, theirs []end }

// holds reports whether an exchange maps the graph onto itself. An arc between vertices that stay needs no look.
func (c *checker) holds(g *index, x *exchange) bool {
	for _, p := range x.pairs {
		mine, theirs := g.endsOf(p[0]), g.endsOf(p[1])
		if g.Colours[p[0]] != g.Colours[p[1]] || len(mine) != len(theirs) {
			return false
		}
		c.mine, c.theirs = c.mine[:0], c.theirs[:0]
		for i, e := range mine {
			own, other := e&labelBits|end(x.image[e.vertex()]), theirs[i]&labelBits|end(theirs[i].vertex())
			if own != other {
				c.mine, c.theirs = append(c.mine, own), append(c.theirs, other)
			}
		}
		slices.Sort(c.mine)
		slices.Sort(c.theirs)
		if !slices.Equal(c.mine, c.theirs) {
			return false
		}
	}
	return true
}
