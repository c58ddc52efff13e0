package bgp

import (
	"cmp"
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/policy/action"
	"bonsai/compress/internal/policy/aspath"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// advertise is the transfer function of one direction of a session. This file has what it does to each
// route, and attributes.go what it does to all routes with equal attributes.
type advertise struct {
	ibgp   bool
	border border
	// replacesPath writes the sender's AS over the whole path. For hidesAS see [hiding].
	replacesPath, hidesAS bool
	// splitsHorizon keeps a route from the peer that it came from.
	splitsHorizon bool
	// source says which of the sender's routes take this edge.
	source                                exportSource
	exportsFromBGPRIB, advertisesInactive bool
	toClient, fromClient, betweenClients  bool
	// admin is the distance that the receiver gives the result.
	admin    uint32
	stripped policy.Set
	// The AS numbers are set only if a policy can read them from the path.
	senderAS, receiverAS uint32
	// doubt is raised if a route is sent.
	doubt *feature.Use
}

type exportSource uint8

const (
	fromBGPRIB  exportSource = iota // those that are sent whether or not they are installed
	fromMainRIB                     // the others, and routes of other protocols
	fromPeerConfig
)

func (t *advertise) Apply(
	s *srp.Solution, e *topology.Edge, in []attribute.Best, bounds bool, out []attribute.Candidate,
) []attribute.Candidate {
	p, m := e.Peering.(*peering), s.Specialized(e)
	horizon := topology.Up
	if t.splitsHorizon {
		horizon = passesHorizon(s, e)
	}
	for i := range in {
		r := &in[i].Route
		if s.Of(r).PathVector && (horizon == topology.Down || !t.maySend(s, e, p, r)) {
			continue
		}
		o := s.Recall(m, r)
		if o == nil {
			o = s.Remember(m, r, t.outcome(s, e, m, r))
		}
		// What the sender does to the path can get a route past the receiver's checks.
		if sent := o.Export != nil; !sent && o.Doubt != nil || sent && t.doubt != nil {
			s.Raise(cmp.Or(o.Doubt, t.doubt))
			continue
		}
		if o.Out == srp.None && o.Doubt == nil {
			continue
		}
		out = append(out, attribute.Candidate{Exact: in[i].Always})
		c := &out[len(out)-1]
		t.send(s, e, p, o, r, &c.Route, bounds)
		if !t.receive(s, e, p, o, r, c, bounds) {
			out = out[:len(out)-1]
		} else if horizon == topology.MaybeUp && !bounds {
			s.Raise(s.Use(feature.OrderDependence, e.From, "whether the route to "+s.Entry.String()+" goes back"))
		}
	}
	return out
}

// maySend applies the sender's loop checks.
func (t *advertise) maySend(s *srp.Solution, e *topology.Edge, p *peering, r *attribute.Route) bool {
	if !t.ibgp {
		switch p.sendRule {
		case ir.NeverWithPeerAS:
			return r.FirstAS != p.receiverAS && !s.HasAS(r, p.receiverAS)
		case ir.ExceptFirst:
			return r.FirstAS != p.receiverAS
		default:
			return true
		}
	}
	if r.Originator == p.receiverID {
		return false
	}
	return s.Of(r).Protocol != ir.IBGP ||
		!slices.ContainsFunc(processOf(s.Graph, e.To).clusterIDs, func(id uint32) bool {
			return s.Has(r.Clusters, id) || p.hasClusterID && p.clusterID == id
		})
}

// send gives the route as it leaves the sender, but for its next hop.
func (t *advertise) send(
	s *srp.Solution, e *topology.Edge, p *peering, o *srp.Outcome, r, out *attribute.Route, bound bool,
) {
	in := s.Of(r)
	out.Attrs, out.Originator = o.Out, p.senderID
	out.TakePath(r)
	if !in.PathVector && in.Protocol != ir.Aggregate {
		out.Distance, out.Path = 0, attribute.EmptyPath
	}
	if t.ibgp && in.Protocol == ir.IBGP {
		out.Originator, out.Clusters, out.Reflections = r.Originator, r.Clusters, r.Reflections
		if p.hasClusterID && !s.Has(r.Clusters, p.clusterID) {
			out.Clusters, out.Reflections = s.With(r.Clusters, p.clusterID), r.Reflections+1
		}
	}
	if attribute.ChangesPath(o.Export) {
		changePath(s, e.From, out,
			attribute.PathChange{Effect: o.Export, Auto: p.senderAS, Local: p.senderAS}, bound, t.ibgp)
	}
	if t.hidesAS && in.PathVector && !in.Own {
		s.ErasesASes = true
	}
	switch {
	case t.ibgp:
	case t.border == betweenMembers:
		s.PrependMember(out, p.senderAS)
	default:
		if t.border == acrossBorder {
			s.EditPath(out, aspath.Edit{Kind: aspath.DropMembers}, bound)
		}
		// A route that begins at the sender can come back while the sender's BGP RIB is unsettled.
		mayReturn := in.Own || !in.PathVector || s.IsGuessed(e.From) ||
			s.Watched != nil && s.Watched == s.Graph.VRFOf(e.From).VRF
		s.Prepend(out, p.senderAS, p.sharedAS || mayReturn)
	}
	if t.replacesPath && !s.EditPath(out, aspath.Edit{Kind: aspath.ReplaceAll, With: p.senderAS}, bound) {
		s.Raise(s.UnknownPath(s.Graph.VRFOf(e.From).VRF))
	}
}

// changePath applies a policy's changes at a RIB. With staysFirst, no prepend of the session's follows.
func changePath(s *srp.Solution, rib int32, r *attribute.Route, c attribute.PathChange, bound, staysFirst bool) {
	ok := s.ChangePath(r, c, bound)
	// A first AS that a loop check could find must not be forgotten.
	if !ok || staysFirst && !bound && c.Edits != "" && r.FirstAS == 0 && r.ASes != 0 {
		s.Raise(s.UnknownPath(s.Graph.VRFOf(rib).VRF))
	}
}

// receive applies the receiver's loop check and import policy to c, which is r as it was sent.
func (t *advertise) receive(
	s *srp.Solution, e *topology.Edge, p *peering, o *srp.Outcome, r *attribute.Route,
	c *attribute.Candidate, bound bool,
) (ok bool) {
	if !p.allowsLocalAS && s.HasAS(&c.Route, p.receiverAS) {
		return false
	}
	if o.Doubt != nil || e.Connection != srp.None && s.States[e.Connection] == topology.MaybeUp {
		s.Raise(cmp.Or(o.Doubt, uncertainSession(s, e)))
		return false
	}
	if attribute.ChangesPath(o.Import) {
		change := attribute.PathChange{Effect: o.Import, Auto: c.FirstOr(p.senderAS), Local: p.receiverAS}
		changePath(s, e.To, &c.Route, change, bound, true)
	}
	c.NextHop, c.Vague = t.sentNextHop(e, o.Export.NextHop, s.Of(r), r)
	if setsNextHop(o.Import) {
		c.NextHop, c.Vague = importedNextHop(o.Import.NextHop, e.Sender, e.Receiver), false
	} else if p.unnumbered {
		c.Port, c.Cost = e.Port.Index+1, s.Of(&c.Route).Metric
		return true
	}
	switch {
	case c.Vague:
		if !bound {
			s.Raise(s.Use(feature.OrderDependence, e.To, "the next hop of a redistributed route to "+s.Entry.String()))
		}
	case c.NextHop == e.Sender && e.Port != nil:
	case c.NextHop == 0:
		c.Cost = attribute.Unreachable
	default:
		c.Cost, ok = reach(s, e.To, c.NextHop)
		return ok
	}
	return true
}

// sentNextHop gives the next hop that a route leaves the sender with.
func (t *advertise) sentNextHop(
	e *topology.Edge, set action.NextHop, in *attribute.Attributes, r *attribute.Route,
) (hop ir.IP, vague bool) {
	switch {
	case set.Kind == action.FixedNextHop:
		return set.IP, false
	case set.Kind == action.PeerNextHop:
		return e.Receiver, false
	case set.Kind == action.SelfNextHop, !in.PathVector, in.Imported, !t.ibgp && set.Kind != action.UnchangedNextHop,
		r.NextHop == 0 && !r.Vague:
		return e.Sender, false
	}
	return r.NextHop, r.Vague
}

func setsNextHop(imports *action.Effect) bool {
	return imports.NextHop.Kind != action.DefaultNextHop && imports.NextHop.Kind != action.UnchangedNextHop
}

func importedNextHop(set action.NextHop, sender, receiver ir.IP) ir.IP {
	switch set.Kind {
	case action.SelfNextHop:
		return receiver
	case action.PeerNextHop:
		return sender
	default:
		return set.IP // zero for a discard
	}
}
