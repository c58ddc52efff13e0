package bgp

import (
	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/policy/action"
	"bonsai/compress/internal/policy/aspath"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// leavesAS is true for eBGP, except between the members of a confederation.
func (t *advertise) leavesAS() bool { return !t.ibgp && t.border != betweenMembers }

// Crossing implements [topology.Crosser].
func (t *advertise) Crossing(e *topology.Edge) topology.Crossing {
	p := e.Peering.(*peering)
	return topology.Crossing{LeavesAS: t.leavesAS(), ReplacesPath: t.replacesPath, RejectsOwnAS: !p.allowsLocalAS,
		SenderAS: p.senderAS, ReceiverAS: p.receiverAS}
}

// outgoing returns a route's attributes as the export policy finds them, if this edge takes the route.
func (t *advertise) outgoing(s *srp.Solution, r *attribute.Route) (out attribute.Attributes, ok bool) {
	in, protocol := s.Of(r), ir.BGP
	if t.ibgp {
		protocol = ir.IBGP
	}
	if !in.PathVector {
		out = s.AsPathVector(r)
		out.Protocol, out.Own = protocol, false
		return out, t.source == fromMainRIB && !t.exportsFromBGPRIB
	}
	if in.LeakedFrom != 0 { // it is in the main RIB, and not in BGP's
		return out, false
	}
	internal := t.ibgp && in.Protocol == ir.IBGP
	reflected := internal && (in.FromClient && (t.betweenClients || !t.toClient) || !in.FromClient && t.toClient)
	always := t.advertisesInactive || t.exportsFromBGPRIB && in.Own || reflected
	blocked := s.Policies.NoAdvertise
	if t.leavesAS() {
		blocked = blocked.Union(s.Policies.NoExport)
	}
	if t.source == fromBGPRIB && !always || t.source == fromMainRIB && always ||
		in.Communities.Minus(blocked) != in.Communities || internal && !reflected {
		return out, false
	}
	out = attribute.Attributes{PathVector: true, Protocol: protocol, Source: in.Protocol, Origin: in.Origin,
		LocalPref: in.LocalPref, Tag: ir.NoTag, Communities: in.Communities, PathState: in.PathState}
	if !t.leavesAS() || in.Own {
		out.Metric = in.Metric
	}
	return out, true
}

// outcome runs the export policy, the session's own changes and the import policy.
func (t *advertise) outcome(s *srp.Solution, e *topology.Edge, m *srp.Specialized, r *attribute.Route) srp.Outcome {
	p, in := e.Peering.(*peering), s.Of(r)
	sender, receiver := s.Graph.VRFOf(e.From).VRF, s.Graph.VRFOf(e.To).VRF
	s.ReadsRoute = !in.PathVector // the cost of another protocol becomes the MED
	s.ReadsNames = s.ReadsNames || t.ibgp
	sent, ok := t.outgoing(s, r)
	if !ok {
		return srp.Dropped
	}
	export, doubt := s.Effect(m.Export, attribute.Reading{
		VRF: sender, Route: r, Attrs: in, Output: &sent, EBGP: !t.ibgp, IBGP: t.ibgp, Peer: e.Receiver})
	if export == nil {
		return srp.Outcome{Out: srp.None, Doubt: doubt}
	}
	sent.Change(export, in.MetricOf(r), in.LocalPref)
	sent.Weight, sent.Tag, sent.Admin, sent.Communities = 0, ir.NoTag, t.admin, sent.Communities.Minus(t.stripped)
	if sent.PathState, ok = t.sentState(s, p, sent.PathState, export); !ok {
		return srp.Outcome{Out: srp.None, Doubt: s.UnknownPath(sender)}
	}
	if t.leavesAS() {
		sent.LocalPref = attribute.DefaultLocalPref
	}
	first := p.senderAS
	if t.ibgp {
		first = r.FirstOr(p.senderAS)
	}

	received := sent
	received.Source, received.FromClient = sent.Protocol, t.fromClient
	var arriving attribute.Route
	arriving.NextHop, arriving.Vague = t.sentNextHop(e, export.NextHop, in, r)
	imports, doubt := s.Effect(m.Import, attribute.Reading{
		VRF: receiver, Route: &arriving, Attrs: &sent, Output: &received, EBGP: !t.ibgp, IBGP: t.ibgp, Peer: e.Sender})
	o := srp.Outcome{Out: srp.None, Doubt: doubt, Export: export, Import: imports}
	if imports == nil {
		return o
	}
	tagsWithAS := imports.Tag == action.FirstASTag
	if tagsWithAS || imports.Prepends(action.AutoAS) {
		s.ReadsRoute = s.ReadsRoute || t.ibgp
		if imports.Edits != "" || t.ibgp && (first == 0 || attribute.ChangesPath(export)) {
			o.Doubt = receiver.Use(feature.PathRewriting, "a prepend or tag of the first AS on import, after a change")
		}
	}
	received.Change(imports, sent.Metric, sent.LocalPref)
	if tagsWithAS {
		received.Tag, s.ReadsRoute, s.ReadsNames = int64(first), true, true
	}
	change := attribute.PathChange{Effect: imports, Auto: first, Local: p.receiverAS}
	if received.PathState, ok = s.StateAfterChange(received.PathState, change); !ok {
		o.Doubt = s.UnknownPath(receiver)
	}
	o.Out = s.Intern(received)
	return o
}

// sentState is the state of the AS-path matchers on the path that [advertise.send] gives.
func (t *advertise) sentState(
	s *srp.Solution, p *peering, state policy.PathState, export *action.Effect,
) (_ policy.PathState, ok bool) {
	if !s.Policies.ReadsPaths() {
		return state, true
	}
	state, ok = s.StateAfterChange(state, attribute.PathChange{Effect: export, Auto: p.senderAS, Local: p.senderAS})
	if !ok || t.ibgp {
		return state, ok
	}
	if t.border == acrossBorder {
		state, ok = s.Policies.Edited(state, aspath.Edit{Kind: aspath.DropMembers})
	}
	if t.border == betweenMembers {
		state = s.Policies.After(state, aspath.Segment{ASes: []uint32{p.senderAS}, Member: true})
	} else {
		state = s.StateAfter(state, p.senderAS)
	}
	if ok && t.replacesPath {
		return s.Policies.Edited(state, aspath.Edit{Kind: aspath.ReplaceAll, With: p.senderAS})
	}
	return state, ok
}
