package evpn

import (
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/policy/action"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/build"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// advertise is what one direction of a session does to a route's attributes.
type advertise struct {
	ibgp, toClient, betweenClients bool
	stripped                       policy.Set
	// The AS numbers are set only if a policy can read them from the path.
	senderAS, receiverAS uint32
}

// Apply passes nothing: no route of the SRP reaches a speaker's RIB.
func (*advertise) Apply(
	_ *srp.Solution, _ *topology.Edge, _ []attribute.Best, _ bool, out []attribute.Candidate,
) []attribute.Candidate {
	return out
}

// A peering is one direction of a session.
type peering struct {
	sendRule                    ir.SendRule
	allowsLocalAS, hasClusterID bool
	// doubt is raised if a route is sent.
	doubt *feature.Use

	senderAS, receiverAS, clusterID uint32
	senderID, receiverID, vtep      ir.IP
	receiverClusters                []uint32
}

func (p *Protocol) addSession(b *build.Builder, s build.Session) {
	from, to, e := s.From, s.To, s.Edge
	sender, receiver := from.Process.VRF, to.Process.VRF
	t := advertise{ibgp: s.IBGP, toClient: from.EVPN.Client, betweenClients: from.Process.ReflectsBetweenClients,
		stripped: b.Policies.Stripped(from.EVPN.SendsStandard, from.EVPN.SendsExtended, !s.IBGP)}
	if b.Policies.ReadsPaths() {
		t.senderAS, t.receiverAS = from.LocalAS, to.LocalAS
	}
	own := &peering{
		sendRule: from.EVPN.SendRule, allowsLocalAS: to.EVPN.AllowsLocalAS, hasClusterID: from.HasClusterID,
		senderAS: from.LocalAS, receiverAS: to.LocalAS, clusterID: from.ClusterID,
		senderID: from.Process.RouterID, receiverID: to.Process.RouterID, vtep: from.EVPN.VTEP,
	}
	for _, peer := range to.Process.Peers {
		if s.IBGP && peer.Address != 0 && peer.HasClusterID && !slices.Contains(own.receiverClusters, peer.ClusterID) {
			own.receiverClusters = append(own.receiverClusters, peer.ClusterID)
		}
	}
	if from.Confederation != 0 || to.Confederation != 0 || from.ReplacesASPath && !s.IBGP {
		own.doubt = sender.Use(feature.VXLAN,
			"a confederation or as-override on the EVPN session with "+receiver.Router.Name)
	}
	speaker := p.speakers[sender.Index]
	speaker.peers = append(speaker.peers, receiver.Router.Index)
	e.From, e.To, e.Peering = speaker.rib, p.speakers[receiver.Index].rib, own
	e.Transfer = build.Intern(b, t, b.Policies.Of(sender.Router, from.EVPN.Export),
		b.Policies.Of(receiver.Router, to.EVPN.Import))
	b.Edges = append(b.Edges, e)
}

// A type5 route stands for all that differ only in the routers that they came through. Its ASes and Clusters
// are those that all of them have.
type type5 struct {
	attribute.Route
	exporter *exporter
	// someASes and someClusters are those that any of them has.
	someASes, someClusters attribute.SetID
}

// send returns a route as the receiver takes it. The state is MaybeUp if a loop check stops some of the
// routes that it stands for.
func send(s *srp.Solution, e *topology.Edge, r *type5) (out type5, state topology.State) {
	t, p := s.Graph.Transfers[e.Transfer].Transfer.(*advertise), e.Peering.(*peering)
	if state = p.checkLoops(s, t, r); state == topology.Down || r.NextHop == 0 && p.vtep == 0 {
		return out, topology.Down
	}
	m := s.Specialized(e)
	o := s.Recall(m, &r.Route)
	if o == nil {
		o = s.Remember(m, &r.Route, t.outcome(s, e, m, &r.Route))
	}
	s.Raise(o.Doubt)
	if o.Out == srp.None {
		return out, topology.Down
	}
	s.Raise(p.doubt)
	out = *r
	out.Attrs = o.Out
	if out.NextHop == 0 {
		out.NextHop = p.vtep
	}
	if t.ibgp && s.Of(&r.Route).Protocol == ir.IBGP {
		if p.hasClusterID && !s.Has(r.Clusters, p.clusterID) {
			out.Clusters, out.someClusters = s.With(r.Clusters, p.clusterID), s.With(r.someClusters, p.clusterID)
			out.Reflections++
		}
	} else {
		out.Originator, out.Clusters, out.someClusters, out.Reflections = p.senderID, 0, 0, 0
	}
	out.prepend(s, o.Export.Prepend, p.senderAS, p.senderAS)
	if !t.ibgp {
		s.Prepend(&out.Route, p.senderAS, true)
		out.someASes = s.With(out.someASes, p.senderAS)
	}
	if !p.allowsLocalAS {
		state = state.And(lacks(s, out.ASes, out.someASes, p.receiverAS))
	}
	if o.Import.Prepend != "" {
		out.prepend(s, o.Import.Prepend, out.FirstOr(p.senderAS), p.receiverAS)
	}
	return out, state
}

func (r *type5) prepend(s *srp.Solution, list action.Prepend, auto, local uint32) {
	if list != "" {
		s.PrependAll(&r.Route, list, auto, local)
		r.someASes = union(s, r.someASes, r.ASes)
	}
}

func union(s *srp.Solution, set, other attribute.SetID) attribute.SetID {
	for _, n := range s.Members(other) {
		set = s.With(set, n)
	}
	return set
}

// lacks is Up if no route has the number, and Down if all have.
func lacks(s *srp.Solution, all, some attribute.SetID, n uint32) topology.State {
	switch {
	case s.Has(all, n):
		return topology.Down
	case s.Has(some, n):
		return topology.MaybeUp
	}
	return topology.Up
}

// checkLoops applies the sender's loop checks.
func (p *peering) checkLoops(s *srp.Solution, t *advertise, r *type5) topology.State {
	state := topology.Up
	if !t.ibgp {
		switch state = lacks(s, r.ASes, r.someASes, p.receiverAS); {
		case p.sendRule == ir.NeverWithPeerAS:
			return state
		case p.sendRule == ir.ExceptFirst && r.FirstAS == p.receiverAS:
			return topology.Down
		case p.sendRule == ir.ExceptFirst && r.FirstAS == 0, p.sendRule == ir.ExceptReceivedFrom:
			return state.Or(topology.MaybeUp)
		}
		return topology.Up
	}
	if r.Originator == p.receiverID {
		return topology.Down
	}
	if s.Of(&r.Route).Protocol != ir.IBGP {
		return state
	}
	for _, id := range p.receiverClusters {
		if p.hasClusterID && p.clusterID == id {
			return topology.Down
		}
		state = state.And(lacks(s, r.Clusters, r.someClusters, id))
	}
	return state
}

// outcome runs the export policy, the session's own changes and the import policy.
func (t *advertise) outcome(s *srp.Solution, e *topology.Edge, m *srp.Specialized, r *attribute.Route) srp.Outcome {
	p, in := e.Peering.(*peering), s.Of(r)
	sender, receiver := s.Graph.VRFOf(e.From).VRF, s.Graph.VRFOf(e.To).VRF
	blocked, protocol := s.Policies.NoAdvertise, ir.IBGP
	if !t.ibgp {
		blocked, protocol = blocked.Union(s.Policies.NoExport), ir.BGP
	}
	// Batfish never marks an EVPN route as a client's: it keeps the mark that it had in its tenant.
	reflected := in.FromClient && (t.betweenClients || !t.toClient) || !in.FromClient && t.toClient
	if in.Communities.Minus(blocked) != in.Communities || t.ibgp && in.Protocol == ir.IBGP && !reflected {
		return srp.Dropped
	}
	sent := attribute.Attributes{PathVector: true, Protocol: protocol, Source: in.Protocol, Origin: in.Origin,
		FromClient: in.FromClient, LocalPref: in.LocalPref, Tag: ir.NoTag, Communities: in.Communities, PathState: in.PathState}
	if t.ibgp || in.Own {
		sent.Metric = in.Metric
	}
	var hopless attribute.Route // a policy sees no next-hop address in a type-5 route
	export, doubt := s.Effect(m.Export, attribute.Reading{
		VRF: sender, Route: &hopless, Attrs: in, Output: &sent, EBGP: !t.ibgp, IBGP: t.ibgp, Peer: e.Receiver})
	if export == nil {
		return srp.Outcome{Out: srp.None, Doubt: doubt}
	}
	sent.Change(export, in.Metric, in.LocalPref)
	sent.Weight, sent.Tag, sent.Communities = 0, ir.NoTag, sent.Communities.Minus(t.stripped)
	sent.PathState = s.StateAfterAll(sent.PathState, export.Prepend, p.senderAS, p.senderAS)
	if !t.ibgp {
		sent.LocalPref, sent.PathState = attribute.DefaultLocalPref, s.StateAfter(sent.PathState, p.senderAS)
	}
	received := sent
	received.Source = protocol
	imports, doubt := s.Effect(m.Import, attribute.Reading{
		VRF: receiver, Route: &hopless, Attrs: &sent, Output: &received, EBGP: !t.ibgp, IBGP: t.ibgp, Peer: e.Sender})
	switch {
	case export.Edits != "":
		return srp.Outcome{Out: srp.None, Doubt: rewriteDoubt(s, sender)}
	case imports == nil:
		return srp.Outcome{Out: srp.None, Doubt: doubt}
	case imports.Edits != "" || imports.Tag == action.FirstASTag || t.ibgp && imports.Prepend != "" ||
		setsNextHop(imports):
		return srp.Outcome{Out: srp.None, Doubt: rewriteDoubt(s, receiver)}
	}
	received.Change(imports, sent.Metric, sent.LocalPref)
	received.PathState = s.StateAfterAll(received.PathState, imports.Prepend, p.senderAS, p.receiverAS)
	return srp.Outcome{Out: s.Intern(received), Export: export, Import: imports}
}

func setsNextHop(e *action.Effect) bool {
	return e.NextHop.Kind != action.DefaultNextHop && e.NextHop.Kind != action.UnchangedNextHop
}

func rewriteDoubt(s *srp.Solution, vrf *ir.VRF) *feature.Use {
	return vrf.Use(feature.VXLAN, "a policy rewrites the path or next hop of a type-5 route to "+s.Entry.String())
}
