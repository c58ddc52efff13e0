package ties

import (
	"cmp"
	"slices"

	"bonsai/compress/internal/fib"
	"bonsai/compress/internal/filter"
	"bonsai/internal/forwarding"
	"bonsai/internal/ir"
)

// A walk follows one packet, depth first.
type walk struct {
	*Options
	cell int32
	// packet is nil to pass every filter.
	packet *forwarding.Header
	// path holds the places on the way here, each with the move that left it.
	path  []step
	known map[place]fate
	steps int
}

// A place is a VRF, with the port that the packet came in by.
type place struct {
	vrf     *ir.VRF
	ingress *ir.Interface
}

type step struct {
	place
	*move
}

// A fate is what may become of a packet from one place on.
type fate struct {
	// outcomes is sorted. It is empty if no stable solution brings the packet here.
	outcomes []forwarding.Outcome
	open     bool
	// circles is true if it depends on the way here.
	circles bool
}

func (o *Options) newWalk(cell int32, packet *forwarding.Header) *walk {
	return &walk{Options: o, cell: cell, packet: packet, known: map[place]fate{}}
}

func ending(disposition string) fate {
	return fate{outcomes: []forwarding.Outcome{{Disposition: disposition, Nodes: 1}}}
}

func (f fate) and(g fate) fate {
	all := slices.Concat(f.outcomes, g.outcomes)
	slices.SortFunc(all, func(a, b forwarding.Outcome) int {
		return cmp.Or(cmp.Compare(a.Disposition, b.Disposition), cmp.Compare(a.Nodes, b.Nodes))
	})
	return fate{slices.Compact(all), f.open || g.open, f.circles || g.circles}
}

// filtered is the fate at a filter, given that beyond it.
func (w *walk) filtered(stage *filter.Stage, ingress *ir.Interface, denied string, beyond func() fate) fate {
	if w.packet == nil {
		return beyond()
	}
	number := int32(filter.FromDevice)
	if ingress != nil {
		number = w.graph.Filters.Rules(ingress).Ingress
	}
	switch permits, known := filter.Permits(w.graph.Filters, stage, *w.packet, number); {
	case !known:
		return ending(denied).and(beyond()).and(fate{open: true})
	case !permits:
		return ending(denied)
	}
	return beyond()
}

// arrive applies the inbound filter, and routes the packet.
func (w *walk) arrive(at place) fate {
	if at.ingress == nil {
		return w.enter(at)
	}
	return w.filtered(&w.graph.Filters.Rules(at.ingress).In, at.ingress, "DENIED_IN", func() fate {
		return w.enter(at)
	})
}

func (w *walk) enter(at place) fate {
	if f, ok := w.known[at]; ok {
		return f
	}
	w.steps++
	if w.steps > maxSteps || w.isEcho(at.vrf) {
		return fate{circles: true}
	}
	if slices.ContainsFunc(w.path, func(s step) bool { return s.place == at }) {
		return ending("LOOP").and(fate{circles: true})
	}
	var all, always fate
	var optional []fate
	moves, routed := w.moves[at.vrf], false
	for i := range moves {
		m := &moves[i]
		if m.cell >= 0 && m.cell != w.cell {
			continue
		}
		f := w.take(at, m)
		all, routed = all.and(f), true
		if m.Always {
			always = always.and(f)
		} else if len(f.outcomes) > 0 {
			optional = append(optional, f)
		}
	}
	if !routed {
		return ending(fib.NoRoute.String())
	}
	// The choice makes no difference if each option brings all that any does.
	all.open = all.open || slices.ContainsFunc(optional, func(f fate) bool {
		return len(always.and(f).outcomes) < len(all.outcomes)
	})
	if len(optional) > 0 && len(always.outcomes) > 0 && len(always.outcomes) < len(all.outcomes) {
		all.open = true // the router may take none of them
	}
	if !all.circles {
		w.known[at] = all
	}
	return all
}

// isEcho reports whether the packet is back at a VRF by routes that each came from the next router. Loop
// prevention lets no stable solution have them all.
func (w *walk) isEcho(vrf *ir.VRF) bool {
	for _, s := range slices.Backward(w.path) {
		if !s.echoes || !s.Open {
			return false
		}
		if s.vrf == vrf {
			return true
		}
	}
	return false
}

func (w *walk) take(at place, m *move) fate {
	w.path = append(w.path, step{at, m})
	defer func() { w.path = w.path[:len(w.path)-1] }()
	onward := func() fate {
		switch {
		case m.To != nil:
			f := w.arrive(place{m.To.VRF, m.To})
			f.outcomes = slices.Clone(f.outcomes)
			for i := range f.outcomes {
				f.outcomes[i].Nodes++
			}
			return f
		case m.NextVRF != nil:
			return w.enter(place{m.NextVRF, at.ingress})
		}
		return ending(m.End.String())
	}
	if m.Port == nil {
		return onward()
	}
	return w.filtered(&w.graph.Filters.Rules(m.Port).Out, at.ingress, "DENIED_OUT", onward)
}
