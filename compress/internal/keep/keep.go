// Package keep turns abstract nodes into real routers. The paper writes new configs for its abstract
// network; a slice instead keeps a few routers of each abstract node, with their own files, and all that
// their routes rest on. It is then solved as a scenario of its own, and grows until it is right.
package keep

import (
	"slices"

	"bonsai/compress/internal/abstraction"
	"bonsai/compress/internal/fib"
	"bonsai/compress/internal/refine"
	"bonsai/compress/internal/scenario"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// A Set is the routers that a slice keeps, and the ports that it takes down. It works on the class that
// its abstraction is at.
type Set struct {
	Kept scenario.Subset
	Down map[*ir.Interface]bool
	// PerBlock counts the kept routers of each block.
	PerBlock []int
	// Companions lists the routers kept only because Batfish builds them with another.
	Companions []feature.Use

	a          *abstraction.Abstraction
	companions [][]ir.Companion
	// closed counts the kept routers whose needs have been met.
	closed  int
	support *support
	// thorough holds the routers that behaved otherwise in a slice, and so keep all of their suppliers.
	thorough map[*ir.Router]bool
}

// NewSet takes each router's companions.
func NewSet(a *abstraction.Abstraction, companions [][]ir.Companion) *Set {
	return &Set{a: a, companions: companions, Kept: scenario.Subset{Has: make([]bool, len(a.Net.Routers))}}
}

// Has reports whether a router is kept.
func (k *Set) Has(r *ir.Router) bool { return k.Kept.Has[r.Index] }

// add keeps a router. Its needs are met later.
func (k *Set) add(r *ir.Router) {
	if !k.Has(r) {
		k.Kept.Has[r.Index], k.Kept.List = true, append(k.Kept.List, r.Index)
		k.PerBlock[k.a.BlockOf(r)]++
	}
}

// Choose starts anew. It keeps the given routers, enough of each block, and all that those need.
func (k *Set) Choose(start []int32) {
	for _, r := range k.Kept.List {
		k.Kept.Has[r] = false
	}
	k.Kept.List, k.closed, k.Down, k.thorough, k.Companions = k.Kept.List[:0], 0, nil, nil, nil
	k.PerBlock, k.support = make([]int, len(k.a.Leaders)), newSupport(k)
	for _, r := range start {
		k.add(k.a.Net.Routers[r])
	}
	k.support.region(k.a.Region)
	k.meetNeeds()
	for _, block := range farthestFirst(&k.a.Partition) {
		for copies := k.a.Copies(block); k.PerBlock[block] < copies; {
			r := k.cheapestMember(block)
			if r == nil {
				break
			}
			k.add(r)
			k.meetNeeds()
		}
	}
}

// farthestFirst orders the blocks so that what the far ones keep serves those nearer the destination.
func farthestFirst(p *abstraction.Partition) []int32 {
	order := refine.Peel(len(p.Leaders), p.Arrows())
	if len(order) < len(p.Leaders) {
		peeled := make([]bool, len(p.Leaders))
		for _, block := range order {
			peeled[block] = true
		}
		for block := range p.Leaders {
			if !peeled[block] {
				order = append(order, int32(block))
			}
		}
	}
	slices.Reverse(order)
	return order
}

// cheapestMember returns the member, not yet kept, that needs the fewest routers which are not.
func (k *Set) cheapestMember(block int32) (cheapest *ir.Router) {
	a, lowest := k.a, 0
	for v := a.Leaders[block]; int(v) < len(a.Vertices); v++ {
		if r := a.Vertices[v]; a.Blocks[v] == block && !k.Has(r) {
			if cost := k.unmet(v); cheapest == nil || cost < lowest || cost == lowest && r.Index < cheapest.Index {
				cheapest, lowest = r, cost
			}
		}
	}
	return cheapest
}

// unmet counts the kinds of edge from a vertex that lead to no kept router.
func (k *Set) unmet(v int32) int {
	var buffers [2][8]refine.Edge
	all, met := buffers[0][:0], buffers[1][:0]
	for _, e := range k.a.EdgesOf(v) {
		if e.To == refine.NoTarget {
			continue
		}
		kind := refine.Edge{Label: e.Label, To: k.a.Target(e)}
		if !slices.Contains(all, kind) {
			all = append(all, kind)
		}
		if k.Has(k.a.Vertices[e.To]) && !slices.Contains(met, kind) {
			met = append(met, kind)
		}
	}
	return len(all) - len(met)
}

func (k *Set) meetNeeds() {
	routers := k.a.Net.Routers
	for ; k.closed < len(k.Kept.List); k.closed++ {
		r := routers[k.Kept.List[k.closed]]
		k.meetNeedsOf(r)
		k.addTwins(r)
		for _, companion := range k.companions[r.Index] {
			other := routers[companion.Router]
			if !k.Has(other) && k.PerBlock[k.a.BlockOf(other)] > 0 {
				k.Companions = append(k.Companions,
					feature.Use{Feature: feature.Companion, Node: other.Name, Detail: companion.Why})
			}
			k.add(other)
		}
	}
}

// addTwins keeps as many of a router's twins as loop prevention can make differ.
func (k *Set) addTwins(r *ir.Router) {
	twins, block := k.a.Twins(r), k.a.BlockOf(r)
	if len(twins) < 2 {
		return
	}
	missing := k.a.Copies(block)
	for _, wanted := range []bool{true, false} {
		for _, twin := range twins {
			if missing > 0 && k.Has(twin) == wanted && k.a.BlockOf(twin) == block {
				k.add(twin)
				missing--
			}
		}
	}
}

// A moveKind is a label and the block that it leads to.
type moveKind struct {
	abstraction.Label
	block int32
}

func (k *Set) kindOf(m *abstraction.Move) moveKind {
	if m.To == nil {
		return moveKind{m.Label, refine.NoTarget}
	}
	return moveKind{m.Label, k.a.BlockOf(m.To.Router)}
}

// meetNeedsOf keeps, for each kind of move that a router makes, one neighbour to make it to, and the
// routes that it rests on.
func (k *Set) meetNeedsOf(r *ir.Router) {
	if _, acts := k.a.VertexOf(r); !acts {
		return
	}
	moves := k.a.Moves(k.a.Whole, r)
	var met []moveKind
	for i := range moves {
		best, kind := &moves[i], k.kindOf(&moves[i])
		if !k.thorough[r] {
			if slices.Contains(met, kind) {
				continue
			}
			met = append(met, kind)
			for j := i + 1; j < len(moves); j++ {
				if m := &moves[j]; k.kindOf(m) == kind && k.merit(m) > k.merit(best) {
					best = m
				}
			}
		}
		switch {
		case best.Kind == abstraction.Hears:
			k.support.candidate(best.Hop.Route)
		case best.End == fib.Accepted:
			k.support.owners(best.Dst, best.Dst)
		default:
			k.support.hop(best.Hop, best.LookedUp)
		}
	}
	for _, vrf := range r.VRFs {
		for _, z := range k.a.Zones {
			k.support.route(vrf, z.Entry)
		}
	}
}

// merit is higher for a move that is always there, and then for one that needs fewer new routers.
func (k *Set) merit(m *abstraction.Move) (merit int) {
	if m.Hop.Always {
		merit += 4
	}
	if m.To != nil && k.Has(m.To.Router) {
		merit += 2
	}
	if m.Hop.Sender != nil && k.Has(m.Hop.Sender.Router) {
		merit++
	}
	return merit
}
