package fib

import (
	"slices"

	"bonsai/compress/internal/filter"
	"bonsai/compress/internal/mainrib"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// Steer appends what becomes of a packet to dst on a detour, and returns the address that is looked up for it.
func Steer(f FIB, d *filter.Detour, dst ir.IP, hops []Hop) (_ []Hop, lookedUp ir.IP) {
	if f.Accepts(d.From, dst) {
		return append(hops, Hop{Exit: Exit{End: Accepted, Always: true}}), dst
	}
	for _, next := range d.NextHops {
		if isReachable(f, next) {
			return towards(f, d.From, next.IP, hops), next.IP
		}
	}
	if d.Table == nil {
		return append(hops, Hop{Exit: Exit{End: DeniedIn, Always: true}}), dst
	}
	// Batfish does not ask whether the table's VRF has the address.
	if f.Accepts(d.Table, dst) {
		f.Raise(d.From.Use(feature.PolicyRouting, "packets are looked up in "+d.Table.Name+", which has "+dst.String()))
	}
	hops, _ = f.Hops(f.Exits(d.Table, f.Graph.Table.Longest(dst), nil), dst, hops)
	return hops, dst
}

func isReachable(f FIB, next filter.NextHop) bool {
	if f.Accepts(next.VRF, next.IP) { // its local route may not be in the table of prefixes
		f.Raise(next.VRF.Use(feature.PolicyRouting, "the next hop "+next.IP.String()+" is the router's own address"))
	}
	exits := f.Exits(next.VRF, f.Graph.Table.Longest(next.IP), nil)
	counts := func(e Exit) bool { return e.End != NoRoute && (e.Connected || !next.Connected) }
	some := slices.ContainsFunc(exits, counts)
	if some && slices.ContainsFunc(exits, func(e Exit) bool { return !counts(e) && !e.Always }) {
		f.Raise(mainrib.UncertainRoute(next.VRF, next.IP))
	}
	return some
}

// towards appends the hops to a next hop. Batfish finds its port in the VRF that the packet came into, and
// there asks for that very address, whatever the route says.
func towards(f FIB, vrf *ir.VRF, nextHop ir.IP, hops []Hop) []Hop {
	for _, exit := range f.Exits(vrf, f.Graph.Table.Longest(nextHop), nil) {
		exit.Sender = nil
		port := exit.Port
		isLinked := port != nil && (len(port.Overlays) > 0 || slices.ContainsFunc(port.Neighbours, f.IsUp))
		if isLinked {
			exit.ARP = nextHop
		}
		start := len(hops)
		hops, _ = f.Hops([]Exit{exit}, nextHop, hops)
		// Where neighbours stay silent, Batfish asks how the port ends the packet's own address, and may throw.
		if isLinked && hops[start].To == nil || exit.NextVRF != nil || exit.Open || port != nil && port.VNI != nil {
			f.Raise(vrf.Use(feature.PolicyRouting, "no neighbour answers for the next hop "+nextHop.String()))
		}
	}
	return hops
}
