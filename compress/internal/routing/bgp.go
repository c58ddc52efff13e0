package routing

import (
	"cmp"
	"slices"

	"bonsai/compress/internal/policy"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// A bgpArc is one direction of a session.
type bgpArc struct {
	senderAS, receiverAS uint32
	senderID, receiverID ir.IP
	sendRule             ir.SendRule
	ibgp, allowsLocalAS  bool
	// sharedAS is true if another VRF has the sender's AS too.
	sharedAS bool
	// unnumbered routes name the arc's port, and need no resolving.
	unnumbered bool
	sender     *ir.BGPPeer
}

type bgpTransfer struct {
	ibgp bool
	// source says which of the sender's routes take this arc.
	source                                exportSource
	exportsFromBGPRIB, advertisesInactive bool
	toClient, fromClient, betweenClients  bool
	stripped                              policy.Set
	// The AS numbers are set only if a policy can read them from the path.
	senderAS, receiverAS uint32
}

type exportSource uint8

const (
	fromBGPRIB  exportSource = iota // those that are sent whether or not they are installed
	fromMainRIB                     // the others, and routes of other protocols
	fromPeerConfig
)

func (s *Solution) crossSession(a *arc, r, out *route, hope bool) (cost uint32, ok bool) {
	b, in := a.bgp, s.attrs[r.attrs]
	if in.isBGP && !s.maySend(a, in, r) {
		return 0, false
	}
	o := s.outcomeOf(a, r)
	t := &s.g.transfers[a.transfer]
	// What the sender does to the path can get a route past the receiver's checks.
	if !o.sent && o.doubt != nil || o.sent && t.doubt != nil {
		s.raise(cmp.Or(o.doubt, t.doubt))
		return 0, false
	}
	if o.out == none && o.doubt == nil {
		return 0, false
	}
	*out = route{attrs: o.out, distance: r.distance, originator: b.senderID, path: r.path, firstAS: r.firstAS, ases: r.ases, public: r.public}
	if !in.isBGP && in.protocol != ir.Aggregate {
		out.distance, out.path = 0, emptyPath
	}
	if b.ibgp && in.protocol == ir.IBGP {
		out.originator, out.clusters, out.reflections = r.originator, r.clusters, r.reflections
		if b.sender.HasClusterID {
			out.clusters, out.reflections = s.with(r.clusters, b.sender.ClusterID), r.reflections+1
			if s.has(r.clusters, b.sender.ClusterID) {
				out.reflections--
			}
		}
	}
	if o.dropsPrivate {
		s.dropPrivate(out, hope)
	}
	if o.exportPrepend != "" {
		s.prependAll(out, o.exportPrepend, b.senderAS, b.senderAS)
	}
	if !b.ibgp {
		// A route that begins at the sender can come back while the sender's BGP RIB is unsettled.
		s.prepend(out, b.senderAS, b.sharedAS || in.own || !in.isBGP || s.used > 0 && s.isGuessed(a.from))
	}
	if !b.allowsLocalAS && s.has(out.ases, b.receiverAS) {
		return 0, false
	}
	if o.doubt != nil || a.session != none && s.states[a.session] == maybeUp {
		s.raise(cmp.Or(o.doubt, s.use(feature.UncertainSession, a.to, "the session with "+a.sender.String())))
		return 0, false
	}
	if o.importPrepend != "" {
		s.prependAll(out, o.importPrepend, firstOr(out, b.senderAS), b.receiverAS)
	}
	return s.setNextHop(a, o, in, r, out, hope)
}

func firstOr(r *route, asn uint32) uint32 {
	if r.distance == 0 {
		return asn
	}
	return r.firstAS
}

// maySend applies the sender's loop checks.
func (s *Solution) maySend(a *arc, in *attrs, r *route) bool {
	b := a.bgp
	if !b.ibgp {
		switch b.sendRule {
		case ir.NeverWithPeerAS:
			return r.firstAS != b.receiverAS && !s.has(r.ases, b.receiverAS)
		case ir.ExceptFirst:
			return r.firstAS != b.receiverAS
		default:
			return true
		}
	}
	if r.originator == b.receiverID {
		return false
	}
	return in.protocol != ir.IBGP || !slices.ContainsFunc(s.g.vrfs[s.g.ribs[a.to].vrf].clusterIDs, func(id uint32) bool {
		return s.has(r.clusters, id) || b.sender.HasClusterID && b.sender.ClusterID == id
	})
}

func (s *Solution) prepend(r *route, asn uint32, tracked bool) {
	rest := r.path
	r.distance, r.path, r.firstAS = r.distance+1, extendPath(rest, asn), asn
	if s.g.spellsPaths && rest != 0 {
		s.paths[r.path] = pathLink{asn, rest}
	}
	if tracked {
		r.ases = s.with(r.ases, asn)
	}
	if s.g.Policies.DropsPrivate && !isPrivate(asn) {
		r.public++
	}
}

func isPrivate(asn uint32) bool {
	return 64512 <= asn && asn <= 65534 || 4200000000 <= asn && asn <= 4294967294
}

func (s *Solution) dropPrivate(r *route, hope bool) {
	s.named = true
	if uint32(r.public) == r.distance && r.path != 0 {
		return
	}
	s.losesPaths = true
	r.distance, r.path, r.firstAS = uint32(r.public), 0, 0
	if r.public == 0 && !hope {
		r.path = emptyPath
	}
	r.ases = s.setOf(slices.DeleteFunc(slices.Clone(s.sets[r.ases]), isPrivate))
}

func resolveAS(asn, auto, local uint32) uint32 {
	switch asn {
	case policy.AutoAS:
		return auto
	case policy.LocalAS:
		return local
	}
	return asn
}

func (s *Solution) prependAll(r *route, list policy.Prepend, auto, local uint32) {
	for i := list.Len() - 1; i >= 0; i-- {
		s.prepend(r, resolveAS(list.At(i), auto, local), true)
	}
}

func (s *Solution) prependedState(state policy.PathState, list policy.Prepend, auto, local uint32) policy.PathState {
	for i := list.Len() - 1; i >= 0; i-- {
		state = s.pathStateAfter(state, resolveAS(list.At(i), auto, local))
	}
	return state
}

// sentNextHop gives the next hop that a route leaves the sender with.
func sentNextHop(a *arc, set policy.NextHop, in *attrs, r *route) (hop ir.IP, vague bool) {
	switch {
	case set.Kind == policy.FixedNextHop:
		return set.IP, false
	case set.Kind == policy.PeerNextHop:
		return a.receiver, false
	case set.Kind == policy.SelfNextHop || !in.isBGP || !a.bgp.ibgp && set.Kind != policy.UnchangedNextHop || r.nextHop == 0 && !r.vague:
		return a.sender, false
	}
	return r.nextHop, r.vague
}

func (s *Solution) setNextHop(a *arc, o *outcome, in *attrs, r, out *route, hope bool) (cost uint32, ok bool) {
	out.nextHop, out.vague = sentNextHop(a, o.exportHop, in, r)
	if kind := o.importHop.Kind; kind != policy.DefaultNextHop && kind != policy.UnchangedNextHop {
		out.nextHop, out.vague = importedNextHop(o.importHop, a.sender, a.receiver), false
	} else if a.bgp.unnumbered {
		out.port = a.port.Index + 1
		return s.attrs[out.attrs].metric, true
	}
	switch {
	case out.vague:
		if !hope {
			s.raise(s.use(feature.OrderDependence, a.to, "the next hop of a redistributed route to "+s.entry.String()))
		}
		return 0, true
	case out.nextHop == a.sender && a.port != nil:
		return 0, true
	case out.nextHop == 0:
		return unreachableCost, true
	}
	return s.reach(s.g.ribs[a.to].vrf, out.nextHop)
}

func importedNextHop(set policy.NextHop, sender, receiver ir.IP) ir.IP {
	switch set.Kind {
	case policy.SelfNextHop:
		return receiver
	case policy.PeerNextHop:
		return sender
	default:
		return set.IP // zero for a discard
	}
}

// outgoing returns a route as the export policy finds it, if this arc takes it.
func (s *Solution) outgoing(t *transfer, in *attrs, r *route) (out attrs, ok bool) {
	protocol := ir.BGP
	if t.ibgp {
		protocol = ir.IBGP
	}
	if !in.isBGP {
		out = s.asBGP(in, r)
		out.protocol, out.own = protocol, false
		return out, t.source == fromMainRIB && !t.exportsFromBGPRIB
	}
	reflected := t.ibgp && in.protocol == ir.IBGP && (in.fromClient && (t.betweenClients || !t.toClient) || !in.fromClient && t.toClient)
	always := t.advertisesInactive || t.exportsFromBGPRIB && in.own || reflected
	blocked := s.g.Policies.NoAdvertise
	if !t.ibgp {
		blocked = blocked.Union(s.g.Policies.NoExport)
	}
	if t.source == fromBGPRIB && !always || t.source == fromMainRIB && always ||
		in.communities.Minus(blocked) != in.communities || t.ibgp && in.protocol == ir.IBGP && !reflected {
		return out, false
	}
	out = attrs{isBGP: true, protocol: protocol, source: in.protocol, origin: in.origin, localPref: in.localPref,
		tag: ir.NoTag, communities: in.communities, pathState: in.pathState}
	if t.ibgp || in.own {
		out.metric = in.metric
	}
	return out, true
}

// asBGP converts a route of another protocol.
func (s *Solution) asBGP(in *attrs, r *route) attrs {
	out := attrs{isBGP: true, own: true, protocol: ir.BGP, source: in.protocol, origin: ir.Incomplete, localPref: defaultLocalPref,
		metric: in.metricOf(r), tag: in.tag, pathState: s.emptyPathState}
	if in.protocol == ir.Aggregate {
		out.origin, out.communities, out.pathState, out.tag = in.origin, in.communities, in.pathState, ir.NoTag
	}
	return out
}

func (s *Solution) sessionOutcome(a *arc, t *transfer, m *memo, r *route) (o outcome) {
	b, in := a.bgp, s.attrs[r.attrs]
	s.local, s.named = !in.isBGP, s.named || t.ibgp // the cost of another protocol becomes the MED
	sent, ok := s.outgoing(t, in, r)
	if !ok {
		return dropped
	}
	export, doubt := s.effectOf(m.export, reading{s.g.ribs[a.from].vrf, r, in, &sent, !t.ibgp, t.ibgp, a.receiver})
	if export == nil {
		return outcome{out: none, doubt: doubt}
	}
	if export.DropsPrivate && (t.ibgp || s.g.Policies.ReadsPaths()) {
		return outcome{out: none, doubt: s.use(feature.PathRewriting, a.from, "remove-private-as over iBGP, or where policies match AS paths")}
	}
	sent.change(export, in.metricOf(r), in.localPref)
	sent.weight, sent.tag, sent.admin, sent.communities = 0, ir.NoTag, t.admin, sent.communities.Minus(t.stripped)
	sent.pathState = s.prependedState(sent.pathState, export.Prepend, b.senderAS, b.senderAS)
	first := firstOr(r, b.senderAS)
	if !t.ibgp {
		sent.localPref, sent.pathState, first = defaultLocalPref, s.pathStateAfter(sent.pathState, b.senderAS), b.senderAS
	}

	received := sent
	received.source, received.fromClient = sent.protocol, t.fromClient
	var arriving route
	arriving.nextHop, arriving.vague = sentNextHop(a, export.NextHop, in, r)
	imports, doubt := s.effectOf(m.imports, reading{s.g.ribs[a.to].vrf, &arriving, &sent, &received, !t.ibgp, t.ibgp, a.sender})
	o = outcome{out: none, doubt: doubt, sent: true, dropsPrivate: export.DropsPrivate, exportHop: export.NextHop, exportPrepend: export.Prepend}
	if imports == nil {
		return o
	}
	if imports.DropsPrivate {
		o.doubt = s.use(feature.PathRewriting, a.to, "remove-private-as on import")
	}
	tagsWithAS := imports.Tag == policy.FirstASTag
	if t.ibgp && (imports.Prepend != "" || tagsWithAS) {
		if s.local = true; first == 0 || export.Prepend != "" {
			o.doubt = s.use(feature.PathRewriting, a.to, "a prepend or tag of the first AS on import over iBGP")
		}
	}
	if received.change(imports, sent.metric, sent.localPref); tagsWithAS {
		received.tag, s.local, s.named = int64(first), true, true
	}
	received.pathState = s.prependedState(received.pathState, imports.Prepend, first, b.receiverAS)
	o.out, o.importHop, o.importPrepend = s.attrsID(received), imports.NextHop, imports.Prepend
	return o
}

// redistribute makes a local BGP route from a route of another protocol.
func (s *Solution) redistribute(vrf int32, f policy.Func, byNetwork bool, r, out *route) bool {
	in, process := s.attrs[r.attrs], s.g.vrfs[vrf].BGP
	if s.g.Policies.Rejects(f, in.protocol) {
		return false
	}
	made := attrs{isBGP: true, own: true, hidden: true, byNetwork: byNetwork, protocol: ir.BGP, source: in.protocol, origin: ir.Incomplete,
		admin: process.EBGPAdmin, localPref: defaultLocalPref, metric: in.metricOf(r), tag: in.tag, pathState: s.emptyPathState}
	*out = route{nextHop: r.nextHop, vague: r.vague, originator: process.RouterID, path: emptyPath}
	return s.applyLocally(vrf, f, reading{vrf: vrf, route: r, attrs: in, output: &made}, out)
}

// applyLocally runs a policy that has no session on a BGP route that begins in the VRF.
func (s *Solution) applyLocally(vrf int32, f policy.Func, in reading, out *route) bool {
	effect := s.apply(f, in)
	if effect == nil {
		return false
	}
	made := *in.output
	made.change(effect, in.attrs.metricOf(in.route), in.attrs.localPref)
	for i := range effect.Prepend.Len() {
		if resolveAS(effect.Prepend.At(i), 0, 0) == 0 {
			s.raise(use(feature.UnknownPolicy, s.g.vrfs[vrf].VRF, "a prepend of the session's AS outside a session"))
		}
	}
	made.pathState = s.prependedState(made.pathState, effect.Prepend, 0, 0)
	s.prependAll(out, effect.Prepend, 0, 0)
	if kind := effect.NextHop.Kind; kind == policy.FixedNextHop || kind == policy.DiscardNextHop {
		out.nextHop, out.vague = effect.NextHop.IP, false
	}
	out.attrs = s.attrsID(made)
	return true
}

// costOfOwn is the IGP cost of a local BGP route. Its next hop need not be reachable.
func (s *Solution) costOfOwn(bgp int32, r *route) uint32 {
	if r.vague {
		return 0
	}
	if r.nextHop != 0 {
		if cost, ok := s.reach(s.g.ribs[bgp].vrf, r.nextHop); ok {
			return cost
		}
	}
	return unreachableCost
}
