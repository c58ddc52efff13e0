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
	packet filter.Packet
	goal   func(*ir.VRF) bool
	// leaves, if set, says whether a packet that leaves the network by a port counts as delivered.
	leaves   func(*ir.Interface) bool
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
	leaves := t.leaves != nil && (hop.End == DeliveredToSubnet || hop.End == ExitsNetwork)
	if hop.To == nil && !leaves || t.maxLinks > 0 && links >= t.maxLinks ||
		!t.passes(hop.Port, &t.Graph.Filters.Rules(hop.Port).Out, ingress) {
		return topology.Down
	}
	if !leaves {
		return t.arrive(hop.To, links+1)
	}
	if t.leaves(hop.Port) {
		return topology.Up
	}
	return topology.Down
}

func (t *trace) arrive(port *ir.Interface, links int) topology.State {
	rules := t.Graph.Filters.Rules(port)
	if !t.passes(port, &rules.In, rules.Ingress) {
		return topology.Down
	}
	return t.enter(visit{port.VRF, rules.Ingress, filter.DetourOf(t.Graph.Filters, rules, t.packet)}, links)
}

func (t *trace) passes(port *ir.Interface, stage *filter.Stage, ingress int32) bool {
	passes, known := t.Graph.Filters.Passes(stage, t.packet, ingress)
	t.stateful = t.stateful || port.Stateful
	if !known {
		t.Raise(port.VRF.Use(feature.UncertainSession, "NAT or an unknown ACL on "+port.Name))
	}
	return passes && known
}
