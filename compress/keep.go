package compress

import (
	"slices"

	"bonsai/compress/internal/refine"
	"bonsai/compress/internal/routing"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// A keeper builds the set of routers that a slice keeps.
type keeper struct {
	*analysis
	kept routing.Subset
	// closed counts the kept routers whose needs have been met.
	closed   int
	perGroup []int
	support  *routing.Support
	downed   map[*ir.Interface]bool
	// thorough holds the routers that behaved otherwise in a slice.
	thorough map[*ir.Router]bool
	// companioned lists the routers kept only because Batfish builds them with another.
	companioned []feature.Use
}

// Has reports whether a router is kept.
func (k *keeper) Has(r *ir.Router) bool { return k.kept.Has[r.Index] }

// Thorough reports whether a router keeps all of its suppliers.
func (k *keeper) Thorough(r *ir.Router) bool { return k.thorough[r] }

// Keep keeps a router. Its needs are met later.
func (k *keeper) Keep(r *ir.Router) {
	if k.kept.Has[r.Index] {
		return
	}
	k.kept.Has[r.Index], k.kept.List = true, append(k.kept.List, r.Index)
	k.perGroup[k.Group(r)]++
}

// closeKeptSet keeps the given routers, enough of each group, and all that those need.
func (a *analysis) closeKeptSet(start []int32, mayDownPorts bool) {
	for _, r := range a.kept.List {
		a.kept.Has[r] = false
	}
	a.kept.List, a.closed, a.downed, a.thorough, a.companioned = a.kept.List[:0], 0, nil, nil, nil
	a.perGroup, a.support = make([]int, len(a.leaders)), a.full.NewSupport(a)
	for _, r := range start {
		a.Keep(a.net.Routers[r])
	}
	a.meetNeeds()
	// The groups farthest from the destination go first: what they keep serves the nearer ones.
	order := refine.Peel(len(a.leaders), a.quotient())
	if len(order) < len(a.leaders) {
		peeled := make([]bool, len(a.leaders))
		for _, group := range order {
			peeled[group] = true
		}
		for group := range a.leaders {
			if !peeled[group] {
				order = append(order, int32(group))
			}
		}
	}
	for _, group := range slices.Backward(order) {
		for copies := a.copies(group); a.perGroup[group] < copies; {
			r := a.cheapestMember(group)
			if r == nil {
				break
			}
			a.Keep(r)
			a.meetNeeds()
		}
	}
	a.mend(mayDownPorts)
}

// copies is how many of a group's members may behave differently through BGP loop prevention.
func (a *analysis) copies(group int32) int {
	copies := 1
	if v := a.leaders[group]; a.isOpen(v) {
		for _, z := range a.zones {
			copies = max(copies, a.full.Preferences(a.vertices[v], z.entry))
		}
	}
	return copies
}

// cheapestMember returns the member, not yet kept, that needs the fewest routers which are not.
func (a *analysis) cheapestMember(group int32) (cheapest *ir.Router) {
	lowest := 0
	for v := a.leaders[group]; int(v) < len(a.vertices); v++ {
		if r := a.vertices[v]; a.block[v] == group && !a.Has(r) {
			if cost := a.unmet(v); cheapest == nil || cost < lowest || cost == lowest && r.Index < cheapest.Index {
				cheapest, lowest = r, cost
			}
		}
	}
	return cheapest
}

// unmet counts the kinds of edge from a vertex that lead to no kept router.
func (a *analysis) unmet(v int32) int {
	var buffers [2][8]refine.Edge
	all, met := buffers[0][:0], buffers[1][:0]
	edges, _ := a.edgesOf(v)
	for _, e := range edges {
		if kind := (refine.Edge{Label: e.Label, To: a.blockOf(e)}); e.To != refine.NoTarget {
			if !slices.Contains(all, kind) {
				all = append(all, kind)
			}
			if a.Has(a.vertices[e.To]) && !slices.Contains(met, kind) {
				met = append(met, kind)
			}
		}
	}
	return len(all) - len(met)
}

func (a *analysis) meetNeeds() {
	for ; a.closed < len(a.kept.List); a.closed++ {
		r := a.net.Routers[a.kept.List[a.closed]]
		a.meetNeedsOf(r)
		for _, companion := range a.companions[r.Index] {
			if other := a.net.Routers[companion.Router]; !a.Has(other) {
				if a.perGroup[a.Group(other)] > 0 {
					a.companioned = append(a.companioned, feature.Use{Feature: feature.Companion, Node: other.Name, Detail: companion.Why})
				}
				a.Keep(other)
			}
		}
	}
}

// meetNeedsOf keeps, for each kind of move that a router makes, one neighbour to make it to, and
// the routes that it rests on.
func (a *analysis) meetNeedsOf(r *ir.Router) {
	if a.vertexOf[r.Index] == 0 {
		return
	}
	moves := a.moves(a.full, r)
	type kind struct {
		label
		group int32
	}
	kindOf := func(m *move) kind {
		if m.to == nil {
			return kind{m.label, refine.NoTarget}
		}
		return kind{m.label, a.Group(m.to.Router)}
	}
	var met []kind
	for i := range moves {
		best, k := &moves[i], kindOf(&moves[i])
		if !a.thorough[r] {
			if slices.Contains(met, k) {
				continue
			}
			met = append(met, k)
			for j := i + 1; j < len(moves); j++ {
				if m := &moves[j]; kindOf(m) == k && a.merit(m) > a.merit(best) {
					best = m
				}
			}
		}
		switch {
		case best.kind == hears:
			a.support.Pick(best.hop.Route)
		case best.end == routing.Accepted:
			a.support.Owners(best.dst, best.dst)
		default:
			a.support.Hop(best.hop, best.dst)
		}
	}
	for _, vrf := range r.VRFs {
		for _, z := range a.zones {
			a.support.Route(vrf, z.entry)
		}
	}
}

// merit is higher for a move that is sure, and then for one that needs fewer new routers.
func (a *analysis) merit(m *move) (merit int) {
	if m.hop.Sure {
		merit += 4
	}
	if m.to != nil && a.Has(m.to.Router) {
		merit += 2
	}
	if m.hop.Sender != nil && a.Has(m.hop.Sender.Router) {
		merit++
	}
	return merit
}
