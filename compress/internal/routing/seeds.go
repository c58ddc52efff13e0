package routing

import (
	"slices"

	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/prefixes"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// A seed is a route that a RIB is offered whatever the other RIBs hold for the prefix.
type seed struct {
	route
	origin
	rib, next int32
	sure      bool
	cost      uint32
	// arc is set if a neighbour sends it; from is the sender of an external announcement.
	arc  *arc
	from ir.IP
	// needs lists the routes to other prefixes that it exists by.
	needs []need
	// picks lists those of them that must be the very same.
	picks []Ref
	// yields is true for an aggregate that gives way to better routes of the main RIB.
	yields bool
}

// A need is what one RIB holds for one prefix.
type need struct {
	entry *prefixes.Entry
	rib   int32
}

func (s *Solution) plant(sd seed) {
	st := s.touch(sd.rib)
	sd.next, st.firstSeed = st.firstSeed, int32(len(s.seeds))
	s.seeds = append(s.seeds, sd)
}

func (s *Solution) sow() {
	for _, o := range s.g.origins[s.entry.Index] {
		if !s.includes(o.vrf.Router.Index) || s.withoutBGP && o.kind >= unconditionalOrigin {
			continue
		}
		vrf := &s.g.vrfs[o.vrf.Index]
		sd := seed{origin: o, rib: vrf.base, sure: true}
		if s.grow(&sd, vrf) {
			s.plant(sd)
		}
	}
}

// grow fills in the seed of an origin, and reports whether there is one.
func (s *Solution) grow(sd *seed, vrf *vrfNode) bool {
	if port := sd.origin.port; port != nil {
		if !s.active(port) && (sd.kind != localOrigin || port.Active) {
			return false
		}
		sd.route.port = port.Index + 1
	}
	switch sd.kind {
	case subnetOrigin, localOrigin:
		a := sd.what.(*ir.Address)
		sd.attrs = s.attrsID(interfaceAttrs(a, sd.kind == localOrigin))
		return a.Connected || sd.kind == localOrigin
	case staticOrigin:
		return s.growStatic(sd, vrf, sd.what.(*ir.StaticRoute))
	case kernelOrigin:
		r := sd.what.(*ir.KernelRoute)
		sd.attrs = s.attrsID(attrs{protocol: ir.Kernel, inert: true, admin: r.Admin, tag: r.Tag})
		return r.Requires == 0 || s.Accepts(vrf.VRF, r.Requires)
	case generatedOrigin:
		return s.growGenerated(sd, vrf, sd.what.(*ir.GeneratedRoute))
	case ripOrigin:
		sd.rib, sd.distance = vrf.rip, 1
		sd.attrs = s.attrsID(attrs{protocol: ir.RIP, admin: ripAdmin(vrf.Router), tag: ir.NoTag})
		return true
	case ospfOrigin:
		area := sd.origin.port.OSPF.Area
		sd.rib, sd.distance = s.g.ospf[area.Process].own, sd.origin.port.OSPF.Cost
		own := attrs{protocol: ir.OSPF, hidden: true, own: true, area: area.ID, tag: ir.NoTag}
		sd.attrs = s.attrsID(own)
		own.inert = !s.permits(s.g.Policies.Of(vrf.Router, area.SummaryFilter), vrf.Index, &sd.route)
		sd.attrs = s.attrsID(own)
		return true
	case summaryOrigin:
		return s.growSummary(sd, sd.what.(areaRange))
	case stubDefaultOrigin:
		sd.arc = sd.what.(*arc)
		sent := route{attrs: s.attrsID(attrs{protocol: ir.OSPFInterArea, area: s.g.transfers[sd.arc.transfer].area, tag: ir.NoTag})}
		sd.rib = sd.arc.to
		return s.carries(sd.arc) && s.crossIGP(sd.arc, &sent, &sd.route, false)
	case ospfGeneratedOrigin:
		return s.growOSPFGenerated(sd, vrf, sd.what.(ospfGenerated))
	default:
		sd.rib = vrf.bgp
		return s.growBGP(sd, vrf)
	}
}

func interfaceAttrs(a *ir.Address, local bool) attrs {
	if local {
		return attrs{protocol: ir.Local, admin: a.Admin, tag: a.Tag, subnetLength: a.Len}
	}
	return attrs{protocol: ir.Connected, admin: a.Admin, tag: a.Tag}
}

func (s *Solution) growStatic(sd *seed, vrf *vrfNode, r *ir.StaticRoute) bool {
	if r.MayNotInstall {
		s.raise(use(feature.HiddenFlags, vrf.VRF, "no-install may apply to the static route "+r.Prefix.String()))
	}
	sd.attrs, sd.nextHop = s.attrsID(attrs{protocol: ir.Static, admin: r.Admin, metric: r.Metric, tag: r.Tag}), r.NextHop
	if r.Track != nil && !s.trackHolds(r.Track, sd, vrf) {
		return false
	}
	if r.NextHop == 0 || r.Interface != nil {
		return true
	}
	resolver, found := s.resolve(vrf, r.NextHop, s.staticRule(vrf, r))
	if r.MayResolve {
		recursive := *r
		recursive.Recursive = true
		if other, _ := s.resolve(vrf, r.NextHop, s.staticRule(vrf, &recursive)); other.Solution != resolver.Solution {
			s.raise(use(feature.HiddenFlags, vrf.VRF, "resolve may apply to the static route "+r.Prefix.String()))
		}
	}
	if found {
		sd.needs = append(sd.needs, need{resolver.entry, vrf.main})
		s.needsSessions = s.needsSessions || resolver.needsSessions
	}
	// Without a route now, a session that comes up may bring one.
	s.needsSessions = true
	return found
}

func (s *Solution) trackHolds(e *ir.Expr, sd *seed, vrf *vrfNode) bool {
	switch e.Kind() {
	case "TrackTrue":
		return true
	case "TrackMethodReference":
		return s.trackHolds(e.Field("target"), sd, vrf)
	case "NegatedTrackMethod":
		return !s.trackHolds(e.Field("trackMethod"), sd, vrf)
	case "TrackAll":
		return !slices.ContainsFunc(e.List("conjuncts"), func(part *ir.Expr) bool { return !s.trackHolds(part, sd, vrf) })
	case "TrackInterface":
		return slices.ContainsFunc(vrf.Router.Interfaces, func(i *ir.Interface) bool { return i.Name == e.Str("trackedInterface") && s.active(i) })
	case "TrackRoute":
		prefix, ok := ir.ParsePrefix(e.Str("prefix"))
		if entry := s.g.Table.Exact(prefix); ok && entry != nil && e.Str("ribType") == "MAIN" && e.Str("vrf") == vrf.Name {
			found := s.findContributors(vrf.main, []prefixes.Entry{*entry}, false, func(_ *Solution, r *route) bool {
				name := ir.ProtocolNames[s.attrs[r.attrs].protocol]
				return e.Field("protocols") == nil || slices.ContainsFunc(e.List("protocols"), func(p *ir.Expr) bool { return p.Text == name })
			})
			return sd.restsOn(found)
		}
	}
	s.raise(use(feature.Probes, vrf.VRF, e.Describe()+" of the static route "+s.entry.String()))
	return false
}

func (s *Solution) generatedRoute(g *ir.GeneratedRoute) route {
	a := attrs{protocol: ir.Aggregate, admin: g.Admin, metric: g.Metric, tag: g.Tag, origin: g.Origin, communities: s.g.Policies.SetOf(g.Communities)}
	r := s.withPath(&a, g.ASPath)
	r.attrs = s.attrsID(a)
	return r
}

// withPath starts a route with an AS path that configuration gives.
func (s *Solution) withPath(a *attrs, path [][]uint32) route {
	r := route{path: emptyPath}
	a.pathState = s.emptyPathState
	for _, asns := range slices.Backward(path) {
		// A set is public if any of its numbers is.
		s.prepend(&r, asns[max(0, slices.IndexFunc(asns, func(asn uint32) bool { return !isPrivate(asn) }))], true)
		for _, asn := range asns {
			if r.ases = s.with(r.ases, asn); len(asns) > 1 {
				r.path, r.firstAS = 0, 0
			}
		}
		a.pathState = s.g.Policies.Prepended(a.pathState, asns...)
	}
	return r
}

func (s *Solution) growGenerated(sd *seed, vrf *vrfNode, g *ir.GeneratedRoute) bool {
	sd.rib, sd.route = vrf.main, s.generatedRoute(g)
	if !s.conditionHolds(sd, vrf, g, true) {
		return false
	}
	if !g.Discard && g.Condition.Body != nil {
		s.raise(use(feature.OrderDependence, vrf.VRF, "the generated route "+g.Prefix.String()+" takes the next hop of any contributor"))
	}
	if vrf.BGP == nil || vrf.Router.ExportsFromBGPRIB {
		return true
	}
	if !vrf.Router.Junos {
		s.raise(use(feature.UnknownField, vrf.VRF, "the generated route "+g.Prefix.String()+" is also a BGP aggregate"))
	}
	// Junos applies these attributes as it exports the route. Its own policies see no difference.
	var out route
	if g.Attributes.Body != nil && s.generatedAsBGP(vrf, g, &out) {
		a, made := *s.attrs[sd.attrs], s.attrs[out.attrs]
		if made.localPref != defaultLocalPref || made.metric != a.metric || vrf.exportsToOSPF && made.communities != a.communities {
			s.raise(use(feature.UnknownPolicy, vrf.VRF, "the attributes of the generated route "+g.Prefix.String()))
		}
		a.origin, a.communities, a.pathState = made.origin, made.communities, made.pathState
		sd.route, sd.attrs, sd.originator = out, s.attrsID(a), 0
	}
	return true
}

// generatedAsBGP converts a generated route, with its attribute policy.
func (s *Solution) generatedAsBGP(vrf *vrfNode, g *ir.GeneratedRoute, out *route) bool {
	*out = s.generatedRoute(g)
	made := s.asBGP(s.attrs[out.attrs], out)
	made.protocol, made.admin, out.originator = ir.Aggregate, g.Admin, vrf.BGP.RouterID
	return s.applyAttributes(vrf, g.Attributes, &made, out)
}

func (s *Solution) applyAttributes(vrf *vrfNode, named ir.Named, made *attrs, out *route) bool {
	f := s.g.Policies.For(s.g.Policies.Of(vrf.Router, named), s.entry.Prefix)
	ok := s.applyLocally(vrf.Index, f, reading{vrf: vrf.Index, route: new(*out), attrs: made, output: made}, out)
	if !ok {
		s.raise(use(feature.UnknownPolicy, vrf.VRF, "the attribute policy "+named.Name+" rejects its route"))
	}
	return ok
}

func (s *Solution) growOSPFGenerated(sd *seed, vrf *vrfNode, g ospfGenerated) bool {
	// Contributors with the same prefix come by an arc.
	if g.process.Export.Body == nil || !s.conditionHolds(sd, vrf, g.GeneratedRoute, false) {
		return false
	}
	export := s.g.Policies.For(s.g.Policies.Func(Purpose{VRF: vrf.VRF, Named: g.process.Export, ForOSPF: true}), s.entry.Prefix)
	if !s.externalRoute(vrf.Index, export, new(s.generatedRoute(g.GeneratedRoute)), &sd.route, true) {
		return false
	}
	if sd.rib = s.g.ospf[g.process].type2; s.attrs[sd.attrs].protocol == ir.OSPFE1 {
		sd.rib = s.g.ospf[g.process].type1
	}
	if g.process.Opaque != nil {
		s.raise(g.process.Opaque)
	}
	return true
}

func (s *Solution) growBGP(sd *seed, vrf *vrfNode) (ok bool) {
	switch what := sd.what.(type) {
	case *ir.BGPAggregate:
		return s.growAggregate(sd, vrf, what)
	case *ir.Announcement:
		return s.growAnnouncement(sd, vrf, what)
	case peerGenerated:
		var sent route
		sd.arc, sd.rib = what.session, what.session.to
		if !s.carries(sd.arc) || !s.conditionHolds(sd, vrf, what.GeneratedRoute, true) || !s.generatedAsBGP(vrf, what.GeneratedRoute, &sent) {
			return false
		}
		// Batfish sends it last in every round, so it replaces any other route on the session.
		if sd.cost, ok = s.crossSession(sd.arc, &sent, &sd.route, false); ok {
			s.replaced = append(s.replaced, sd.arc.bgp)
		}
		return ok
	}
	kernel := route{attrs: s.attrsID(attrs{protocol: ir.Kernel, tag: ir.NoTag})}
	sd.cost = unreachableCost
	return s.redistribute(vrf.Index, s.g.Policies.For(s.g.Policies.Of(vrf.Router, vrf.BGP.Unconditional), s.entry.Prefix), true, &kernel, &sd.route)
}

func (s *Solution) growAnnouncement(sd *seed, vrf *vrfNode, a *ir.Announcement) (ok bool) {
	made := attrs{isBGP: true, protocol: ir.IBGP, admin: vrf.BGP.IBGPAdmin, origin: a.Origin, localPref: a.LocalPref, metric: a.MED,
		tag: ir.NoTag, communities: s.g.Policies.SetOf(a.Communities)}
	sd.route, sd.from = s.withPath(&made, a.ASPath), a.Peer.Address
	sd.nextHop, sd.originator = a.NextHop, a.Originator
	for _, id := range a.Clusters {
		sd.clusters = s.with(sd.clusters, id)
	}
	sd.reflections = uint8(min(len(s.sets[sd.clusters]), 255))
	if a.EBGP {
		if made.protocol, made.admin = ir.BGP, vrf.BGP.EBGPAdmin; !a.Imported {
			made.localPref = defaultLocalPref
		}
	}
	owned := s.heldBy(a.To, func(i *ir.Interface) bool { return i.Router == vrf.Router && s.active(i) })
	if made.source = made.protocol; !owned || a.EBGP && !a.Peer.AllowsLocalAS && s.has(sd.ases, a.Peer.LocalAS) {
		return false
	}
	if a.Imported {
		made.weight = a.Weight
	} else {
		f := s.g.Policies.For(s.g.Policies.Of(vrf.Router, a.Peer.Import), s.entry.Prefix)
		effect := s.apply(f, reading{vrf.Index, &sd.route, &made, &made, a.EBGP, !a.EBGP, a.Peer.Address})
		if effect == nil {
			return false
		}
		made.change(effect, made.metric, made.localPref)
		first := firstOr(&sd.route, 0)
		made.pathState = s.prependedState(made.pathState, effect.Prepend, first, a.Peer.LocalAS)
		s.prependAll(&sd.route, effect.Prepend, first, a.Peer.LocalAS)
		if kind := effect.NextHop.Kind; kind != policy.DefaultNextHop && kind != policy.UnchangedNextHop {
			sd.nextHop = importedNextHop(effect.NextHop, a.Peer.Address, a.Peer.LocalIP)
		}
	}
	if sd.attrs, sd.cost = s.attrsID(made), unreachableCost; sd.nextHop == 0 {
		return true
	}
	sd.cost, ok = s.reach(vrf.Index, sd.nextHop)
	return ok
}
