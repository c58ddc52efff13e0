package confine

import (
	"math"
	"slices"

	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/ir"
)

// never is the length of a route that cannot exist.
const never = math.MaxInt32

// A hold bounds the routes that a RIB can have at any time, or that an edge can bring.
type hold struct {
	// fresh and looped are the least lengths of its BGP routes. A looped one has the watched AS in its path.
	fresh, looped int32
	// other is true for a route of another protocol.
	other bool
}

var nothing = hold{fresh: never, looped: never}

func (h hold) length() int32 { return min(h.fresh, h.looped) }

func (h hold) or(g hold) hold {
	return hold{min(h.fresh, g.fresh), min(h.looped, g.looped), h.other || g.other}
}

// shortenedIf gives the routes after a step that may have emptied their paths.
func (h hold) shortenedIf(shortens bool) hold {
	if shortens && h.length() != never {
		h.fresh = 0
	}
	return h
}

func longer(length int32) int32 { return min(length, never-1) + 1 }

// An outline is the SRP of one prefix with all but the lengths of paths left out. It reads a policy only for its
// [bound] and runs no protocol, so no doubt can make it wrong.
type outline struct {
	*srp.Solution
	bounds map[policy.Func]bound
	// floods is indexed by the watched AS, or zero, and then by RIB.
	floods map[uint32][]hold
}

// maxFloods bounds the AS numbers whose loop checks are taken into account.
const maxFloods = 8

func (o *outline) bound(f policy.Func) bound {
	b, known := o.bounds[f]
	if !known {
		b = boundOf(o.Policies.Program, f)
		o.bounds[f] = b
	}
	return b
}

// offer bounds what an edge can bring to its RIB.
func (o *outline) offer(e *topology.Edge) hold {
	h := o.across(e, o.flood(0)[e.From], 0)
	c, isSession := crossingOf(o.Graph, e)
	if h == nothing || !isSession || !c.RejectsOwnAS || o.floods[c.ReceiverAS] == nil && len(o.floods) > maxFloods {
		return h
	}
	return o.across(e, o.flood(c.ReceiverAS)[e.From], c.ReceiverAS)
}

// flood passes every route on, as if no RIB ever selected and no origin ever failed.
func (o *outline) flood(watched uint32) []hold {
	if o.floods[watched] != nil {
		return o.floods[watched]
	}
	g := o.Graph
	holds, queue := slices.Repeat([]hold{nothing}, len(g.RIBs)), []int32{}
	add := func(rib int32, h hold) {
		if h = h.or(holds[rib]); h != holds[rib] {
			holds[rib], queue = h, append(queue, rib)
		}
	}
	o.eachOrigin(add)
	for ; len(queue) > 0; queue = queue[1:] {
		for _, id := range g.OutOf(queue[0]) {
			add(g.Edges[id].To, o.across(&g.Edges[id], holds[queue[0]], watched))
		}
	}
	o.floods[watched] = holds
	return holds
}

func (o *outline) eachOrigin(visit func(rib int32, h hold)) {
	g := o.Graph
	interior, exterior := map[*ir.VRF]bool{}, map[*ir.VRF]bool{}
	for _, origin := range g.Origins(o.Entry) {
		interior[origin.VRF] = interior[origin.VRF] || !origin.Exterior
		exterior[origin.VRF] = exterior[origin.VRF] || origin.Exterior
	}
	for rib := range int32(len(g.RIBs)) {
		vrf := g.VRFOf(rib).VRF
		relayed := vrf.Leaks != nil && len(vrf.Leaks.FromEVPN) > 0
		switch {
		case !o.Includes(vrf.Router.Index):
		case g.RIBs[rib].PathVector && (exterior[vrf] || relayed):
			visit(rib, hold{looped: never})
		case !g.RIBs[rib].PathVector && (interior[vrf] || relayed):
			visit(rib, hold{never, never, true})
		}
	}
}

// across bounds what an edge makes of a RIB's routes.
func (o *outline) across(e *topology.Edge, h hold, watched uint32) hold {
	g := o.Graph
	if h == nothing || !o.Includes(g.RIBs[e.To].Router) ||
		e.Connection != srp.None && o.States[e.Connection] == topology.Down {
		return nothing
	}
	if c, isSession := crossingOf(g, e); isSession {
		return o.acrossSession(e, c, h, watched)
	}
	vrf, internal := g.VRFOf(e.From), e.Kind == topology.Internal
	if internal && e.From == vrf.PathVector && e.To == vrf.Main {
		return h
	}
	if internal && e.From == vrf.Main && !o.redistributes(e, h) {
		return nothing
	}
	if g.RIBs[e.To].PathVector {
		return hold{looped: never}
	}
	return hold{never, never, true}
}

func (o *outline) redistributes(e *topology.Edge, h hold) bool {
	if o.Graph.RIBs[e.To].PathVector && !h.other {
		return false
	}
	f := o.Specialized(e).Export
	if o.Graph.Transfers[e.Transfer].Export == policy.Reject {
		return true // it has no policy
	}
	accepts := func(p ir.Protocol) bool { return !o.Policies.Rejects(f, p) }
	return h.other && f != policy.Reject || accepts(ir.BGP) || accepts(ir.IBGP) || accepts(ir.Aggregate)
}

func (o *outline) acrossSession(e *topology.Edge, c topology.Crossing, h hold, watched uint32) hold {
	m := o.Specialized(e)
	generates := generatesForPeer(o.Solution, o.Graph.VRFOf(e.From).VRF) // such a route meets no export policy
	if m.Import == policy.Reject || m.Export == policy.Reject && !generates {
		return nothing
	}
	if h.other && !e.OnlyPathVector {
		h.fresh = 0
	}
	h = h.shortenedIf(o.bound(m.Export).shortens || c.ReplacesPath)
	h.other = false
	if c.LeavesAS {
		h.fresh, h.looped = longer(h.fresh), longer(h.looped)
	}
	if c.LeavesAS && c.SenderAS == watched {
		h.fresh, h.looped = never, h.length()
	}
	if c.RejectsOwnAS && c.ReceiverAS == watched {
		h.looped = never
	}
	return h.shortenedIf(o.bound(m.Import).shortens)
}

func generatesForPeer(s *srp.Solution, vrf *ir.VRF) bool {
	return slices.ContainsFunc(s.Graph.Origins(s.Entry), func(origin srp.Origin) bool {
		return origin.Exterior && origin.VRF == vrf
	}) && slices.ContainsFunc(vrf.BGP.Peers, func(p *ir.BGPPeer) bool { return len(p.Generated) > 0 })
}
