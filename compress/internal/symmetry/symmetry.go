// Package symmetry finds exchanges of routers that leave a network as it was, once their ports, addresses,
// prefixes, AS numbers and areas are exchanged with them. What is known of one class, session or tunnel then
// holds for its image, and need not be worked out again.
//
// The network is drawn as a graph in which those names are vertices, and everything else is a colour. An
// exchange is an automorphism of that graph. Routing reads names in one more way: a tie may go to the lower
// address. The solver notes each such [attribute.Order], and a result is only carried by exchanges that keep them.
package symmetry

import (
	"cmp"
	"iter"
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/symmetry/automorphism"
	"bonsai/internal/ir"
)

// Items are the things of one kind, each known by its index in the network or the graph.
type Items struct{ first, end int32 }

// A Group is some exchanges, and all that they give one after another. It is safe for concurrent use.
type Group struct {
	*vertices
	// usable is indexed by exchange.
	usable []bool
}

// vertices says what each exchange does to each vertex.
type vertices struct {
	Routers, Interfaces, Prefixes, Connections, VTEPs Items

	exchanges []Exchange
	// moves[start[v]:start[v+1]] are those of vertex v, in the order of their exchanges.
	start []int32
	moves []move
	// addresses and addressOf map addresses to their vertices, and back.
	addresses map[ir.IP]int32
	addressOf []ir.IP
}

type move struct{ exchange, to int32 }

// An Exchange swaps things in pairs, and so is its own inverse.
type Exchange struct {
	*vertices
	id int32
	// RouterPairs lists the routers that it swaps, by index.
	RouterPairs [][2]int32
	pairs       []automorphism.Pair
}

// New finds the exchanges of a network.
func New(n Network) *Group {
	d := draw(n)
	g := &Group{vertices: &d.vertices}
	g.start = make([]int32, len(d.Colours)+2)
	if d.unreadable {
		return g
	}
	for id, pairs := range automorphism.Find(&d.Graph, g.Prefixes.first, g.Prefixes.end) {
		x := Exchange{vertices: g.vertices, id: int32(id), pairs: pairs}
		for _, p := range pairs {
			g.start[p[0]+2]++
			g.start[p[1]+2]++
			if p[0] < g.Routers.end {
				x.RouterPairs = append(x.RouterPairs, p)
			}
		}
		g.exchanges, g.usable = append(g.exchanges, x), append(g.usable, true)
	}
	for v := 2; v < len(g.start); v++ {
		g.start[v] += g.start[v-1]
	}
	g.moves = make([]move, g.start[len(g.start)-1])
	for _, x := range g.exchanges {
		for _, p := range x.pairs {
			for side, v := range p {
				g.moves[g.start[v+1]] = move{x.id, p[1-side]}
				g.start[v+1]++
			}
		}
	}
	g.vertices = new(d.vertices) // so that the rest of the drawing can be freed
	for i := range g.exchanges {
		g.exchanges[i].vertices = g.vertices
	}
	return g
}

// None returns the group without exchanges, which costs nothing to find.
func None() *Group { return &Group{vertices: &vertices{}} }

// Keeping returns the group of the exchanges that pass a test.
func (g *Group) Keeping(test func(*Exchange) bool) *Group {
	kept := &Group{g.vertices, slices.Clone(g.usable)}
	for id, usable := range g.usable {
		kept.usable[id] = usable && test(&g.exchanges[id])
	}
	return kept
}

func (g *vertices) movesOf(v int32) []move {
	if g.moves == nil {
		return nil
	}
	return g.moves[g.start[v]:g.start[v+1]]
}

// Images yields each exchange that moves an item, and where to.
func (g *Group) Images(items Items, i int32) iter.Seq2[*Exchange, int32] {
	return func(yield func(*Exchange, int32) bool) {
		for _, m := range g.movesOf(items.first + i) {
			if g.usable[m.exchange] && !yield(&g.exchanges[m.exchange], m.to-items.first) {
				return
			}
		}
	}
}

// Moves reports whether some exchange moves an item.
func (g *Group) Moves(items Items, i int32) bool {
	for range g.Images(items, i) {
		return true
	}
	return false
}

// Orbits lists the sets of two or more wanted items that exchanges join, each in order.
func (g *Group) Orbits(items Items, wanted func(int32) bool) (orbits [][]int32) {
	seen := make([]bool, items.end-items.first)
	for first := range int32(len(seen)) {
		if seen[first] || !wanted(first) || !g.Moves(items, first) {
			continue
		}
		orbit := []int32{first}
		seen[first] = true
		for next := 0; next < len(orbit); next++ {
			for _, to := range g.Images(items, orbit[next]) {
				if !seen[to] && wanted(to) {
					seen[to], orbit = true, append(orbit, to)
				}
			}
		}
		if slices.Sort(orbit); len(orbit) > 1 {
			orbits = append(orbits, orbit)
		}
	}
	return orbits
}

// Spread carries a result from one item to all that it can, one exchange at a time. The result rests on the
// orders. It calls carry for the items that are wanted, and goes on from those for which that returns true.
func (g *Group) Spread(
	items Items, start int32, orders []attribute.Order, wanted func(int32) bool,
	carry func(x *Exchange, from, to int32) bool,
) {
	type reached struct {
		item   int32
		orders []attribute.Order
	}
	for queue := []reached{{start, orders}}; len(queue) > 0; queue = queue[1:] {
		from := queue[0]
		for x, to := range g.Images(items, from.item) {
			if !wanted(to) {
				continue
			}
			if moved, kept := x.Orders(from.orders); kept && carry(x, from.item, to) {
				queue = append(queue, reached{to, moved})
			}
		}
	}
}

func (x *Exchange) image(v int32) int32 {
	moves := x.movesOf(v)
	i, found := slices.BinarySearchFunc(moves, x.id, func(m move, id int32) int { return cmp.Compare(m.exchange, id) })
	if found {
		return moves[i].to
	}
	return v
}

// Of returns an item's image.
func (x *Exchange) Of(items Items, i int32) int32 { return x.image(items.first+i) - items.first }

// Pairs yields the items that it swaps.
func (x *Exchange) Pairs(items Items) iter.Seq2[int32, int32] {
	return func(yield func(a, b int32) bool) {
		for _, p := range x.pairs {
			if items.first <= p[0] && p[0] < items.end && !yield(p[0]-items.first, p[1]-items.first) {
				return
			}
		}
	}
}

// Address returns an address's image. One that the network does not name stays.
func (x *Exchange) Address(ip ir.IP) ir.IP {
	if v, named := x.addresses[ip]; named {
		return x.addressOf[x.image(v)]
	}
	return ip
}

// Orders returns the images of some orders, and reports whether all of those hold.
func (x *Exchange) Orders(orders []attribute.Order) (moved []attribute.Order, kept bool) {
	moved, shared := orders, true
	for i, o := range orders {
		image := attribute.Order{Low: x.Address(o.Low), High: x.Address(o.High)}
		if image.Low >= image.High {
			return nil, false
		}
		if image == o {
			continue
		}
		if shared {
			moved, shared = slices.Clone(orders), false
		}
		moved[i] = image
	}
	return moved, true
}
