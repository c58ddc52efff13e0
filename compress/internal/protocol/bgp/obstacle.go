package bgp

import (
	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/ir"
)

// An Obstacle is what keeps a route from crossing a session.
type Obstacle uint8

// The obstacles.
const (
	// NotBGP is for an edge of another protocol.
	NotBGP Obstacle = iota
	NotAnnounced
	NotReflected
	OwnAS
	Community
	ExportPolicy
	ImportPolicy
	NextHop
)

// ObstacleTo says why an edge drops a route. For [NextHop] it gives that address too.
func ObstacleTo(s *srp.Solution, e *topology.Edge, r *attribute.Route) (Obstacle, ir.IP) {
	t, isSession := s.Graph.Transfers[e.Transfer].Transfer.(*advertise)
	if !isSession {
		return NotBGP, 0
	}
	p, in := e.Peering.(*peering), s.Of(r)
	_, taken := t.outgoing(s, r)
	blocked := s.Policies.NoAdvertise
	if t.leavesAS() {
		blocked = blocked.Union(s.Policies.NoExport)
	}
	switch {
	case !taken && in.PathVector && in.Communities.Minus(blocked) != in.Communities:
		return Community, 0
	case t.ibgp && in.Protocol == ir.IBGP && (!taken || !t.maySend(s, e, p, r)):
		return NotReflected, 0
	case !taken:
		return NotAnnounced, 0
	case in.PathVector && !t.maySend(s, e, p, r):
		return OwnAS, 0
	}
	o := t.outcome(s, e, s.Specialized(e), r)
	if o.Export == nil {
		return ExportPolicy, 0
	}
	var sent attribute.Route
	t.send(s, e, p, &o, r, &sent, false)
	switch hop, _ := t.sentNextHop(e, o.Export.NextHop, in, r); {
	case !p.allowsLocalAS && s.HasAS(&sent, p.receiverAS):
		return OwnAS, 0
	case o.Import == nil:
		return ImportPolicy, 0
	case setsNextHop(o.Import):
		return NextHop, importedNextHop(o.Import.NextHop, e.Sender, e.Receiver)
	default:
		return NextHop, hop
	}
}
