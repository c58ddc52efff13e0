package bgp

import (
	"cmp"
	"slices"

	"bonsai/internal/ir"
)

// A border says where a session lies in relation to confederations.
type border uint8

const (
	noConfederation border = iota
	// betweenMembers keeps local preference and MED even over eBGP, and adds nothing to the path's length.
	betweenMembers
	// acrossBorder hides the members behind the confederation's own number.
	acrossBorder
)

func borderBetween(a, b *ir.BGPPeer) border {
	switch {
	case a.Confederation != b.Confederation:
		return acrossBorder
	case a.Confederation != 0:
		return betweenMembers
	}
	return noConfederation
}

// ShownAS is the AS number that a peer has on a session with the other.
func ShownAS(p, other *ir.BGPPeer) uint32 {
	if borderBetween(p, other) == acrossBorder {
		return cmp.Or(p.Confederation, p.LocalAS)
	}
	return p.LocalAS
}

func within(ranges []ir.Range, asn uint32) bool {
	return slices.ContainsFunc(ranges, func(r ir.Range) bool { return r.Low <= uint64(asn) && uint64(asn) <= r.High })
}

// Expects reports whether a peer accepts the other's AS number.
func Expects(p, other *ir.BGPPeer) bool {
	// A member takes for another member a router that does not know of the confederation.
	mistaken := p.Confederation != 0 && other.Confederation == 0 && within(p.Process.Members, other.LocalAS)
	return other.LocalAS != 0 && !mistaken && within(p.RemoteASes, ShownAS(other, p))
}

func expectsOnly(p *ir.BGPPeer, asn uint32) bool {
	return len(p.RemoteASes) == 1 && p.RemoteASes[0] == ir.Range{Low: uint64(asn), High: uint64(asn)}
}

func expectsIBGP(p *ir.BGPPeer) bool {
	return expectsOnly(p, p.LocalAS) || p.Confederation != 0 && expectsOnly(p, p.Confederation)
}
