package trial

import (
	"net/netip"
	"slices"

	"bonsai/internal/forwarding"
	"bonsai/internal/ir"
	"bonsai/internal/paths"
	"bonsai/internal/trace"
	"bonsai/query/internal/addrs"
	"bonsai/query/internal/change"
	"bonsai/query/internal/lift"
)

// DemandFor names a statement that is about a packet which differs, and that holds for it now. It must not have
// held before, unless the packet is merely dropped in another way.
func DemandFor(claims []*Claim, p *change.Piece, diff change.Difference, source lift.Source) string {
	before, after := diff.Flows[change.Before], diff.Flows[change.After]
	for _, c := range claims {
		about := addrs.Contains(c.To, p.Addresses[0].Addr()) && c.describes(source, after.Header)
		if about && c.holdsFor(after) && (!c.holdsFor(before) || c.Isolated) {
			return c.Name
		}
	}
	return ""
}

// Ranges returns the claim's packets, whatever their destination.
func (c *Claim) Ranges() []forwarding.Range {
	ranges := []forwarding.Range{c.Headers.To(nil)}
	for _, port := range c.sources.Ports {
		ranges = append(ranges, c.Headers.From(c.senders(port)).To(nil))
	}
	return ranges
}

// describes reports whether a packet from a source is one of the claim's, whatever its destination. What a router
// sends with its hosts' addresses goes with their packets, and what they send goes with the router's.
func (c *Claim) describes(source lift.Source, h forwarding.Header) bool {
	from := func(src []netip.Prefix) bool { return c.Headers.From(src).To(nil).Has(h) }
	if c.FromVRF != "" && c.FromVRF != source.VRF {
		return false
	}
	if c.sources.Routers.Has(source.Router) && from(c.Headers.SrcIPs) {
		return true
	}
	return slices.ContainsFunc(c.sources.Ports, func(port *ir.Interface) bool {
		own := source.Port == nil && port.Router.Name == source.Router && port.VRF.Name == source.VRF
		return (own || port == source.Port) && from(c.senders(port))
	})
}

func (c *Claim) holdsFor(flow *trace.Flow) bool {
	return !slices.ContainsFunc(flow.Paths, func(p paths.Path) bool {
		if !slices.Contains(trace.Success, p.Disposition) {
			return c.MustArrive
		}
		return c.Isolated || c.Within > 0 && len(p.Hops) > c.Within ||
			!slices.ContainsFunc(p.Hops, c.waypoints.Has)
	})
}
