package fib

import (
	"slices"

	"bonsai/compress/internal/filter"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// A Step is a hop that a packet to Dst takes from a VRF.
type Step struct {
	Hop
	VRF *ir.VRF
	Dst ir.IP
}

// A trace follows one packet, depth first, until a path delivers it.
type trace struct {
	FIB
	packet   filter.Packet
	goal     func(*ir.VRF) bool
	prefer   func(*ir.Router) bool
	maxLinks int

	visited  map[visit]topology.State
	path     []Step
	reached  *ir.VRF
	stateful bool
}

type visit struct {
	vrf     *ir.VRF
	ingress int32
	// detour is set if policy routing has taken the packet.
	detour *filter.Detour
}

func (t *trace) from(vrf *ir.VRF) topology.State {
	t.visited = map[visit]topology.State{}
	return t.enter(visit{vrf: vrf, ingress: filter.FromDevice}, 0)
}

func (t *trace) enter(at visit, links int) topology.State {
	if state, seen := t.visited[at]; seen {
		return state
	}
	t.visited[at] = topology.Down
	dst := t.packet.Dst
	if t.Accepts(at.vrf, dst) {
		if t.goal(at.vrf) {
			t.reached, t.visited[at] = at.vrf, topology.Up
		}
		return t.visited[at]
	}
	var hops []Hop
	if at.detour != nil {
		hops, dst = Steer(t.FIB, at.detour, dst, nil)
	} else {
		hops, _ = t.Hops(t.Exits(at.vrf, t.Graph.Table.Longest(dst), nil), dst, nil)
	}
	if t.prefer != nil {
		preferred := func(h Hop) bool { return h.To != nil && t.prefer(h.To.Router) }
		first := slices.DeleteFunc(slices.Clone(hops), func(h Hop) bool { return !preferred(h) })
		hops = append(first, slices.DeleteFunc(hops, preferred)...)
	}
	// It gets through by a hop that is always there, or if it does by every hop that may be.
	some, every := topology.Down, topology.Up
	for i := 0; i < len(hops) && some != topology.Up; i++ {
		hop := &hops[i]
		state := t.follow(hop, at.ingress, links)
		every = every.And(state)
		if state != topology.Down {
			t.path = append(t.path, Step{*hop, at.vrf, dst})
		}
		if !hop.Always {
			state = state.And(topology.MaybeUp)
		}
		some = some.Or(state)
	}
	if some == topology.MaybeUp && every == topology.Up {
		some = topology.Up
	}
	t.visited[at] = some
	return some
}

func (t *trace) follow(hop *Hop, ingress int32, links int) topology.State {
	if hop.NextVRF != nil {
		return t.enter(visit{vrf: hop.NextVRF, ingress: ingress}, links)
	}
	if hop.To == nil || t.maxLinks > 0 && links >= t.maxLinks {
		return topology.Down
	}
	filters := t.Graph.Filters
	leaves, knownOut := filters.Passes(&filters.Rules(hop.Port).Out, t.packet, ingress)
	far := filters.Rules(hop.To)
	enters, knownIn := filters.Passes(&far.In, t.packet, far.Ingress)
	t.stateful = t.stateful || hop.Port.Stateful || hop.To.Stateful
	switch {
	case knownOut && !leaves, knownOut && knownIn && !enters:
		return topology.Down
	case !knownOut || !knownIn:
		t.Raise(hop.Port.VRF.Use(feature.UncertainSession, "NAT or an unknown ACL on "+hop.Port.Name))
		return topology.Down
	}
	return t.enter(visit{hop.To.VRF, far.Ingress, filter.DetourOf(filters, far, t.packet)}, links+1)
}
