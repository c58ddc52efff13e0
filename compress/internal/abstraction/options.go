package abstraction

import (
	"cmp"
	"slices"

	"bonsai/compress/internal/refine"
	"bonsai/internal/ir"
)

// An Option is a kind of thing that a router may do with the packets of one cell in one VRF.
type Option struct {
	Action
	// Block is that of the next router, by whatever partition is in question.
	Block int32
	// Always is true if the router has it in every stable solution.
	Always bool
	// next is an example of the next router, or nil.
	next *ir.Router
}

// Distinct sorts options and joins the equal ones. The only option for a packet is always taken.
func Distinct(options []Option) []Option {
	slices.SortStableFunc(options, func(o, p Option) int {
		return cmp.Or(o.compare(&p.Action), cmp.Compare(o.Block, p.Block))
	})
	out := options[:0]
	for _, o := range options {
		if n := len(out); n > 0 && out[n-1].Action == o.Action && out[n-1].Block == o.Block {
			out[n-1].Always = out[n-1].Always || o.Always
		} else {
			out = append(out, o)
		}
	}
	for i := range out {
		if (i == 0 || !out[i-1].rivals(out[i])) && (i == len(out)-1 || !out[i+1].rivals(out[i])) {
			out[i].Always = true
		}
	}
	return out
}

func (o Option) rivals(p Option) bool {
	return o.Cell == p.Cell && o.vrf == p.vrf && o.Detour == p.Detour
}

func isOptional(o Option) bool { return !o.Always }

// OptionsOf lists a vertex's options, with their targets in the given blocks.
func (g *ForwardingGraph) OptionsOf(v int32, target func(refine.Edge) int32) (options []Option) {
	facts := g.factsOf(v)
	for i, e := range g.EdgesOf(v) {
		l := &g.Labels[e.Label]
		if l.Kind == Hears {
			continue
		}
		o := Option{Action: l.Action, Block: target(e), Always: facts[i].always}
		if e.To != refine.NoTarget {
			o.next = g.Vertices[e.To]
		}
		if n := len(options); n == 0 || options[n-1].Block != o.Block || options[n-1].Action != o.Action {
			options = append(options, o)
		} else {
			options[n-1].Always = options[n-1].Always || o.Always
		}
	}
	return Distinct(options)
}
