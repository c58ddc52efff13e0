// Package ties follows packets through every option that a slice's routers have, to say what a tie leaves open
// and for which sources.
package ties

import (
	"slices"

	"bonsai/compress/internal/abstraction"
	"bonsai/compress/internal/cells"
	"bonsai/compress/internal/fib"
	"bonsai/compress/internal/prefixes"
	"bonsai/compress/internal/srp"
	"bonsai/internal/forwarding"
	"bonsai/internal/ir"
)

// Options implements [forwarding.Ties].
type Options struct {
	graph *srp.Graph
	cells []cells.Cell
	moves map[*ir.VRF][]move
	meets map[string]bool
	// solutions is set where the stable solutions can be listed. They then take the place of the moves, which have
	// options that no solution takes.
	solutions []*Options
	// differing names the routers that forward differently in them.
	differing []string
	// several is true if there is more to the ties than the order in which equal routes arrive.
	several bool
}

// A move is a hop for one cell, or for all if cell is negative.
type move struct {
	fib.Hop
	cell int32
	to   *ir.VRF
	// echoes is true if it leads to the router that the route came from, and neither takes back its own routes.
	echoes bool
}

// maxSteps bounds the walk from one source. Only options that lead in a circle make it long.
const maxSteps = 1 << 16

// Of copies the kept routers' options out of a finished abstraction. It returns nil where they do not tell all.
// The abstraction is of no use afterwards.
func Of(a *abstraction.Abstraction, kept []*ir.Router) *Options {
	bounded := optionsOf(a, kept)
	if exact := solutionsOf(a); exact != nil {
		return exact
	}
	return bounded
}

func optionsOf(a *abstraction.Abstraction, kept []*ir.Router) *Options {
	if len(a.Zones) > 1 || a.Zones[0].Mixed {
		return nil
	}
	o := &Options{graph: a.Graph, cells: slices.Clone(a.Cells), moves: map[*ir.VRF][]move{}, meets: map[string]bool{}}
	o.several = a.HasOpenEdges()
	isKept := map[*ir.Router]bool{}
	for _, r := range kept {
		isKept[r] = true
		if slices.ContainsFunc(r.Interfaces, func(i *ir.Interface) bool { return !o.onlyFilters(i) }) {
			return nil
		}
	}
	for _, r := range kept {
		for _, m := range a.Moves(a.Whole, r) {
			// The slice keeps a neighbour for each kind of move, so those to the others add no outcome.
			if m.Kind != abstraction.Hears && (m.To == nil || isKept[m.To.Router]) {
				echoes := m.To != nil && m.Hop.Sender == m.To && o.preventsLoops(m.From) && o.preventsLoops(m.To)
				o.moves[m.From] = append(o.moves[m.From], move{*m.Hop, m.Cell, m.To, echoes})
			}
		}
	}
	for _, tie := range a.Ties(func(r *ir.Router) bool { return isKept[r] }) {
		o.meets[tie.Node] = tie.Decisive
	}
	o.spreadMeets()
	if !o.canWalk() {
		return nil
	}
	return o
}

func (o *Options) onlyFilters(i *ir.Interface) bool {
	p := o.graph.Filters.Rules(i)
	return p.In.NAT == 0 && p.Out.NAT == 0 && p.In.Unknown == "" && p.Out.Unknown == "" && p.Steering.Plain()
}

func (o *Options) preventsLoops(vrf *ir.VRF) bool {
	rib := o.graph.VRFs[vrf.Index].PathVector
	return rib != srp.None && o.graph.RIBs[rib].PreventsLoops
}

func (o *Options) spreadMeets() {
	for changed := true; changed; {
		changed = false
		for from, moves := range o.moves {
			leadsThere := func(m move) bool { return m.to != nil && o.meets[m.to.Router.Name] }
			if !o.meets[from.Router.Name] && slices.ContainsFunc(moves, leadsThere) {
				o.meets[from.Router.Name], changed = true, true
			}
		}
	}
}

// canWalk tries every walk without filters, which can only make one shorter. It refuses a loop, whose length
// depends on routers that were merged, and on where Batfish notices it.
func (o *Options) canWalk() bool {
	isLoop := func(end forwarding.Outcome) bool { return end.Disposition == "LOOP" }
	for cell := range o.cells {
		w := o.newWalk(int32(cell), nil)
		for from := range o.moves {
			w.steps = 0
			if slices.ContainsFunc(w.enter(place{from, nil}).outcomes, isLoop) || w.steps > maxSteps {
				return false
			}
		}
	}
	return true
}

// Meets implements [forwarding.Ties].
func (o *Options) Meets(router string) bool { return o.meets[router] }

// Outcomes implements [forwarding.Ties].
func (o *Options) Outcomes(router, vrf, port string, packet forwarding.Header) ([]forwarding.Outcome, bool) {
	r, dst := o.graph.Net.ByName[router], ir.FromAddr(packet.DstIP)
	var start place
	if i := slices.IndexFunc(r.VRFs, func(v *ir.VRF) bool { return v.Name == vrf }); i >= 0 {
		start.vrf = r.VRFs[i]
	}
	if i := slices.IndexFunc(r.Interfaces, func(i *ir.Interface) bool { return i.Name == port }); i >= 0 {
		start.ingress = r.Interfaces[i]
	}
	cell := slices.IndexFunc(o.cells, func(c cells.Cell) bool {
		return slices.ContainsFunc(c.Ranges, func(r prefixes.Range) bool { return r.First <= dst && dst <= r.Last })
	})
	if o.solutions != nil {
		var all fate
		for _, s := range o.solutions {
			all = all.and(s.newWalk(int32(cell), &packet).arrive(start))
		}
		return all.outcomes, (all.open || o.meets[router]) && len(all.outcomes) > 1
	}
	f := o.newWalk(int32(cell), &packet).arrive(start)
	return f.outcomes, f.open && len(f.outcomes) > 1
}
