package ties

import (
	"fmt"
	"maps"
	"slices"

	"bonsai/compress/internal/abstraction"
	"bonsai/compress/internal/srp/cases"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/forwarding"
	"bonsai/internal/ir"
)

// solutionsOf follows packets through each stable solution of the whole network. It returns nil unless there
// are several, and they can be listed.
func solutionsOf(a *abstraction.Abstraction) *Options {
	// With add-path, Batfish can come to rest where two routers each hold the other's route, which is on no list.
	addsPaths := func(e topology.Edge) bool { return e.AllPaths }
	if len(a.Zones) > 1 || !a.HasOpenEdges() || slices.ContainsFunc(a.Edges, addsPaths) {
		return nil
	}
	blocks := make([]int32, len(a.Net.Routers))
	for i, r := range a.Net.Routers {
		blocks[i] = a.BlockOf(r)
	}
	open := a.Zones[0].Entry
	for open.Parent != nil && !a.Whole.Solve(open).HasOpenRIB() {
		open = open.Parent
	}
	found, _ := cases.Of(a.Whole.View, open)
	defer a.Whole.Release(found)
	o := &Options{graph: a.Graph, cells: slices.Clone(a.Cells), meets: map[string]bool{}, several: true}
	for _, solution := range found {
		a.Whole.Assume(solution)
		if a.Refine() != nil || a.HasOpenEdges() {
			return nil
		}
		own := optionsOf(a, a.Net.Routers)
		if own == nil {
			return nil
		}
		o.solutions = append(o.solutions, own)
	}
	if o.solutions == nil {
		return nil
	}
	o.compareSolutions()
	if !o.alikeWithin(blocks) {
		return nil
	}
	return o
}

// compareSolutions finds the routers whose moves differ, and those whose packets come to one.
func (o *Options) compareSolutions() {
	same := func(x, y move) bool {
		return x.cell == y.cell && x.Port == y.Port && x.To == y.To && x.NextVRF == y.NextVRF && x.End == y.End
	}
	o.moves = map[*ir.VRF][]move{}
	differs := map[string]bool{}
	for _, vrf := range o.graph.Net.VRFs {
		for _, s := range o.solutions {
			o.moves[vrf] = append(o.moves[vrf], s.moves[vrf]...)
			if !slices.EqualFunc(s.moves[vrf], o.solutions[0].moves[vrf], same) {
				differs[vrf.Router.Name] = true
			}
			o.meets[vrf.Router.Name] = o.meets[vrf.Router.Name] || differs[vrf.Router.Name] || s.meets[vrf.Router.Name]
		}
	}
	o.differing = slices.Sorted(maps.Keys(differs))
	o.spreadMeets()
}

// unfiltered lists, by VRF, all that may become of a packet to a cell if no filter stops it.
func (o *Options) unfiltered(cell int) []fate {
	fates := make([]fate, len(o.graph.Net.VRFs))
	solutions := o.solutions
	if solutions == nil {
		solutions = []*Options{o}
	}
	for _, s := range solutions {
		w := s.newWalk(int32(cell), nil)
		for i, vrf := range o.graph.Net.VRFs {
			w.steps = 0
			fates[i] = fates[i].and(w.enter(place{vrf, nil}))
		}
	}
	return fates
}

// alikeWithin reports whether each router of a block can still stand for the others.
func (o *Options) alikeWithin(blocks []int32) bool {
	type part struct {
		block int32
		vrf   string
	}
	for cell := range o.cells {
		first := map[part]string{}
		for i, f := range o.unfiltered(cell) {
			vrf := o.graph.Net.VRFs[i]
			key := part{blocks[vrf.Router.Index], vrf.Name}
			own := fmt.Sprint(f.outcomes, o.meets[vrf.Router.Name])
			if known, ok := first[key]; ok && known != own {
				return false
			}
			first[key] = own
		}
	}
	return true
}

// Differing implements [forwarding.Ties].
func (o *Options) Differing() []string { return o.differing }

// OnlyLengthsDiffer implements [forwarding.Ties].
func (o *Options) OnlyLengthsDiffer() bool {
	if !o.several || o.meetsFilter() {
		return false
	}
	for cell := range o.cells {
		for i, f := range o.unfiltered(cell) {
			unlike := func(x forwarding.Outcome) bool {
				return x.Disposition != f.outcomes[0].Disposition || (x.Nodes == 1) != (f.outcomes[0].Nodes == 1)
			}
			if o.meets[o.graph.Net.VRFs[i].Router.Name] && slices.ContainsFunc(f.outcomes, unlike) {
				return false
			}
		}
	}
	return true
}

// meetsFilter reports whether any solution sends a packet through an ACL.
func (o *Options) meetsFilter() bool {
	filters := func(m move) bool {
		return m.Port != nil && !o.graph.Filters.Rules(m.Port).Out.Plain() ||
			m.To != nil && !o.graph.Filters.Rules(m.To).In.Plain()
	}
	for _, moves := range o.moves {
		if slices.ContainsFunc(moves, filters) {
			return true
		}
	}
	return false
}
