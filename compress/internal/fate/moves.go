package fate

import (
	"bonsai/compress/internal/fib"
	"bonsai/compress/internal/filter"
	"bonsai/compress/internal/prefixes"
	"bonsai/compress/internal/srp"
	"bonsai/internal/failure"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// A move is one way in which a VRF deals with an address.
type move struct {
	// port is the interface that the packet leaves by, and to the one that takes it. next is the VRF that goes on.
	port, to *ir.Interface
	next     *ir.VRF
	end      failure.Ends
	always   bool
	// kind says what sort of route is behind it.
	kind uint8
}

// moves holds those of each VRF for one address.
type moves struct {
	fib.FIB
	dst   ir.IP
	entry *prefixes.Entry
	// spans is indexed by VRF, and is empty for one that has not been looked at.
	spans [][2]int32
	all   []move
	// loopFree is true while every move leads to the router that its route came from, for one prefix, under loop
	// prevention. No stable solution then has a loop, though the options of all of them together may.
	loopFree bool
	routed   *prefixes.Entry
	// open is true if some move is by a route that did not settle.
	open bool
	// Doubt says why the first packet that could not be followed could not.
	Doubt *feature.Use

	exits []fib.Exit
	hops  []fib.Hop
}

var endOf = [...]failure.Ends{
	fib.Accepted: failure.Accepted, fib.NoRoute: failure.NoRoute, fib.NullRouted: failure.NullRouted,
	fib.DeliveredToSubnet: failure.DeliveredToSubnet, fib.ExitsNetwork: failure.ExitsNetwork,
	fib.InsufficientInfo: failure.InsufficientInfo, fib.NeighborUnreachable: failure.NeighborUnreachable,
	fib.DeniedIn: failure.DeniedIn,
}

// Aim starts on an address in a scenario.
func (m *moves) Aim(in fib.FIB, dst ir.IP) {
	m.FIB, m.dst, m.entry = in, dst, in.Graph.Table.Longest(dst)
	m.spans = append(m.spans[:0], make([][2]int32, len(in.Graph.VRFs))...)
	m.all, m.loopFree, m.routed, m.open, m.Doubt = m.all[:0], true, nil, false, nil
}

// of returns a VRF's moves for the packets that policy routing sends on a detour or, if that is nil, for the others.
func (m *moves) of(vrf *ir.VRF, detour *filter.Detour) []move {
	span := &m.spans[vrf.Index]
	if detour != nil {
		span = new([2]int32)
	}
	if span[1] == 0 {
		span[0] = int32(len(m.all))
		m.TakeDoubt()
		m.add(vrf, detour)
		if doubt := m.TakeDoubt(); doubt != nil {
			m.all = append(m.all[:span[0]], move{end: m.unknown(doubt), always: true})
		}
		span[1] = int32(len(m.all))
	}
	return m.all[span[0]:span[1]]
}

func (m *moves) unknown(why *feature.Use) failure.Ends {
	if m.Doubt == nil {
		m.Doubt = why
	}
	return failure.Unknown
}

func (m *moves) add(vrf *ir.VRF, detour *filter.Detour) {
	if m.Accepts(vrf, m.dst) {
		m.all = append(m.all, move{end: failure.Accepted, always: true})
		return
	}
	if detour != nil {
		m.hops, _ = fib.Steer(m.FIB, detour, m.dst, m.hops[:0])
	} else {
		m.exits = m.Exits(vrf, m.entry, m.exits[:0])
		m.hops, _ = m.Hops(m.exits, m.dst, m.hops[:0])
	}
	for i := range m.hops {
		hop := &m.hops[i]
		next := move{port: hop.Port, to: hop.To, next: hop.NextVRF, end: endOf[hop.End], always: hop.Always}
		if hop.To != nil {
			next.next = hop.To.VRF
		}
		for bit, set := range [...]bool{hop.Route.Entry != nil, hop.Resolver.Entry != nil, hop.Sender != nil} {
			if set {
				next.kind |= 1 << bit
			}
		}
		if next.next != nil && m.loopFree {
			m.loopFree = hop.Sender == next.next && (m.routed == nil || m.routed == hop.Route.Entry) &&
				preventsLoops(m.Graph, vrf)
			m.routed = hop.Route.Entry
		}
		m.all, m.open = append(m.all, next), m.open || hop.Open
	}
}

func preventsLoops(g *srp.Graph, vrf *ir.VRF) bool {
	rib := g.VRFs[vrf.Index].PathVector
	return rib != srp.None && g.RIBs[rib].PreventsLoops
}
