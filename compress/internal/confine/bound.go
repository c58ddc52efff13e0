package confine

import (
	"math"

	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/policy/action"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/topology"
)

// A bound says how attractive a policy can make any route, however its unknown statements act.
type bound struct {
	// localPref and weight are the highest that it sets, or zero.
	localPref, weight uint32
	// shortens is true if it may take numbers out of the AS path.
	shortens, setsAdmin bool
}

func boundOf(p *policy.Program, f policy.Func) (b bound) {
	highest := func(c action.Change) uint32 { return c.Of(0, math.MaxUint32) }
	for _, e := range p.Effects(f) {
		if e.Opaque != nil {
			return bound{math.MaxUint32, math.MaxUint32, true, true}
		}
		b.localPref, b.weight = max(b.localPref, highest(e.LocalPref)), max(b.weight, highest(e.Weight))
		b.shortens, b.setsAdmin = b.shortens || e.Edits != "", b.setsAdmin || e.Admin != action.Change{}
	}
	return b
}

// crossingOf reports false for an edge that is no session's.
func crossingOf(g *srp.Graph, e *topology.Edge) (topology.Crossing, bool) {
	if t, ok := g.Transfers[e.Transfer].Transfer.(topology.Crosser); ok {
		return t.Crossing(e), true
	}
	return topology.Crossing{}, false
}
