package routing

import (
	"slices"

	"bonsai/compress/internal/policy"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

type ospfTransfer struct {
	// makes is the protocol of the result.
	makes ir.Protocol
	area  uint32
	// leavesArea is true if it takes the routes of other areas than its own.
	leavesArea bool
	// summarizes is true if the receiver turns an intra-area route into one to pass on.
	summarizes bool
	// toBorder is true if the receiver is an area border router.
	toBorder bool
	// normalArea is false for stub and NSSA areas.
	normalArea bool
	// template is the route that generateInOSPF makes.
	template *ir.GeneratedRoute
}

func (g *Graph) addOSPFProcess(node *vrfNode, p *ir.OSPFProcess) {
	add := func(kind ribKind) int32 { return g.addRIB(node.VRF, kind) }
	o := &ospfNode{add(ownRIB), add(intraRIB), add(interRIB), add(internalRIB), add(type1RIB), add(type2RIB), add(ospfRIB)}
	g.ospf[p] = o
	g.addArc(o.own, o.intra, transfer{op: passAll})
	g.addArc(o.intra, o.internal, transfer{op: passAll, doubt: p.Opaque})
	g.addArc(o.inter, o.internal, transfer{op: passAll, doubt: p.Opaque})
	g.addArc(o.internal, node.base, transfer{op: passRouting})
	g.addArc(o.internal, o.all, transfer{op: passAll})
	g.addArc(o.all, node.main, transfer{op: passExternal})
	export := g.Policies.Func(Purpose{VRF: node.VRF, Named: p.Export, ForOSPF: true})
	for makes, external := range [...]int32{ir.OSPFE1: o.type1, ir.OSPFE2: o.type2} {
		if makes < int(ir.OSPFE1) {
			continue
		}
		g.addArc(external, o.all, transfer{op: passLearned, doubt: p.Opaque})
		if p.Export.Body == nil || export == policy.Reject {
			continue
		}
		node.exportsToOSPF = true
		// Batfish never withdraws an external route, so those of the base RIB stay even if BGP
		// replaces them in the main RIB.
		for _, from := range []int32{node.base, node.main} {
			t := transfer{op: exportToOSPF, export: export, doubt: p.Opaque, ospfTransfer: ospfTransfer{makes: ir.Protocol(makes)}}
			g.addArc(from, external, t)
			for n, generated := range p.Generated {
				if generated.Condition.Body != nil {
					t.op, t.imports, t.template = generateInOSPF, g.Policies.Of(node.Router, generated.Condition), &p.Generated[n]
					g.addArc(from, external, t)
				}
			}
		}
	}
}

// addOSPFArcs adds the arcs into a process from its neighbours.
func (g *Graph) addOSPFArcs(p *ir.OSPFProcess) {
	for _, area := range p.Areas {
		for _, i := range area.Interfaces {
			if i.OSPF != nil && i.OSPF.Area == area {
				for _, adjacency := range i.OSPF.Adjacencies {
					g.addAdjacency(i, adjacency)
				}
			}
		}
	}
}

func (g *Graph) addAdjacency(i *ir.Interface, adjacency ir.OSPFAdjacency) {
	area, theirs := i.OSPF.Area, adjacency.Neighbour.OSPF.Area
	p, sender := area.Process, theirs.Process
	to, from := g.ospf[p], g.ospf[sender]
	hop := func(from, to int32, makes ir.Protocol, adjust func(*transfer)) arc {
		t := transfer{op: ospfHop, admin: p.Admin[makes], export: g.Policies.Accept,
			imports:      g.Policies.Func(Purpose{VRF: i.VRF, Named: i.OSPF.DistributeList, ForOSPF: true}),
			ospfTransfer: ospfTransfer{makes: makes, area: area.ID, toBorder: p.BordersAreas(), normalArea: !area.Stub && !area.NSSA}}
		if adjust != nil {
			adjust(&t)
		}
		return arc{from: from, to: to, transfer: g.transferID(t), session: none, cost: i.OSPF.Cost,
			sender: adjacency.Remote, receiver: adjacency.Local, port: i}
	}
	g.arcs = append(g.arcs, hop(from.intra, to.intra, ir.OSPF, nil))
	if p.BordersAreas() {
		g.arcs = append(g.arcs, hop(from.intra, to.inter, ir.OSPFInterArea, func(t *transfer) {
			t.summarizes, t.export = true, g.Policies.Of(i.Router, area.SummaryFilter)
		}))
	}
	switch {
	case !sender.BordersAreas():
		g.arcs = append(g.arcs, hop(from.inter, to.inter, ir.OSPFInterArea, nil))
	case !theirs.NoSummaries:
		leave := func(t *transfer) { t.leavesArea = true }
		g.arcs = append(g.arcs, hop(from.inter, to.inter, ir.OSPFInterArea, leave), hop(from.own, to.inter, ir.OSPFInterArea, leave))
	}
	if sender.BordersAreas() && theirs.SendsDefault {
		inject := hop(from.own, to.inter, ir.OSPFInterArea, nil)
		inject.cost += theirs.DefaultMetric
		g.addOrigin(ir.Prefix{}, origin{stubDefaultOrigin, i.VRF, i, &inject})
	}
	if theirs.Stub || theirs.NoExternals && sender.BordersAreas() {
		return
	}
	filtered := func(t *transfer) {
		if adjacency.Neighbour.OSPF.FiltersExternals {
			t.doubt = use(feature.OSPFOptions, sender.VRF, "the type-5 filter of "+adjacency.Neighbour.Name)
		}
	}
	g.arcs = append(g.arcs, hop(from.type1, to.type1, ir.OSPFE1, filtered), hop(from.type2, to.type2, ir.OSPFE2, filtered))
}

func (s *Solution) crossIGP(a *arc, r, out *route, hope bool) bool {
	o := s.outcomeOf(a, r)
	if o.doubt != nil {
		s.raise(o.doubt)
	}
	// An inter-area route does not go back to its next hop.
	if o.out == none || s.g.ribs[a.from].kind == interRIB && r.nextHop == a.receiver {
		return false
	}
	*out = route{attrs: o.out, distance: r.distance + a.cost, vague: hope}
	if !hope {
		if out.nextHop = a.sender; a.port != nil {
			out.port = a.port.Index + 1
		}
	}
	return true
}

func (s *Solution) igpOutcome(a *arc, t *transfer, m *memo, r *route) outcome {
	in := s.attrs[r.attrs]
	out := attrs{protocol: t.makes, admin: t.admin, metric: in.metric, tag: in.tag, area: t.area}
	isDefault := s.entry.Len == 0
	var passes bool
	switch {
	case t.op == ripHop:
		return outcome{out: s.attrsID(attrs{protocol: ir.RIP, admin: t.admin, tag: ir.NoTag})}
	case in.external():
		staysOut := in.generated && isDefault && !t.normalArea
		passes = !staysOut &&
			(in.protocol == ir.OSPFE2 || in.area == 0 || t.area == 0 || in.area == t.area || in.area == noArea)
		if in.protocol == ir.OSPFE2 {
			out.area = noArea // nothing reads it
		}
	case t.summarizes:
		passes = in.area == t.area && s.permits(t.export, s.g.ribs[a.to].vrf, r)
		out.hidden = true
	default:
		// An own subnet that its area's filter keeps in is marked inert.
		keptIn, ignored := t.leavesArea && in.inert, t.makes == ir.OSPFInterArea && t.toBorder && isDefault
		passes = (in.area != t.area) == t.leavesArea && !keptIn && !ignored
	}
	if !passes {
		return dropped
	}
	received := route{distance: r.distance + a.cost, nextHop: a.sender, port: a.port.Index + 1}
	effect, doubt := s.effectOf(m.imports, reading{vrf: s.g.ribs[a.to].vrf, route: &received, attrs: &out, output: &out})
	if m.imports != s.g.Policies.Accept && (s.g.Policies.ReadsMetric || effect != nil && *effect != policy.Effect{}) {
		doubt = s.use(feature.UnknownPolicy, a.to, "an OSPF distribute list that changes routes, or may match their cost")
	}
	out.hidden = out.hidden || effect == nil
	return outcome{out: s.attrsID(out), doubt: doubt}
}

// enterOSPF makes an external route from a route of the main RIB, or one generated because of it.
func (s *Solution) enterOSPF(a *arc, t *transfer, r, out *route, hope bool) bool {
	vrf, source, m := s.g.ribs[a.to].vrf, s.attrs[r.attrs], s.memoOf(a.transfer)
	if t.op == generateInOSPF {
		if t.template.Prefix != s.entry.Prefix || !s.contributes(m.imports, vrf, r, t.template) {
			return false
		}
		r = new(s.generatedRoute(t.template))
	}
	if !s.externalRoute(vrf, m.export, r, out, t.op == generateInOSPF) || s.attrs[out.attrs].protocol != t.makes {
		return false
	}
	s.losesPaths = s.losesPaths || source.isBGP
	if source.external() && !hope {
		// The new route would hide its own source, and Batfish withdraws neither.
		s.raise(s.use(feature.OrderDependence, a.to, "an OSPF external route to "+s.entry.String()+" is redistributed into OSPF"))
	}
	return true
}

func (s *Solution) externalRoute(vrf int32, export policy.Func, r, out *route, generated bool) bool {
	source := s.attrs[r.attrs]
	made := attrs{hidden: true, own: true, generated: generated, area: noArea, tag: ir.NoTag}
	effect := s.apply(export, reading{vrf: vrf, route: r, attrs: source, output: &made})
	if effect == nil {
		return false
	}
	made.change(effect, source.metricOf(r), 0)
	made.protocol, made.admin, *out = effect.MetricType, 0, route{}
	switch made.protocol {
	case ir.NoProtocol:
		s.raise(use(feature.UnknownPolicy, s.g.vrfs[vrf].VRF, "an OSPF export policy that sets no metric type"))
	case ir.OSPFE1:
		out.distance, made.metric = made.metric, 0
	}
	out.attrs = s.attrsID(made)
	return true
}

// checkExternals raises doubt where a BGP route that loses in the end could have been installed on
// the way there. Batfish would go on announcing it in OSPF.
func (s *Solution) checkExternals(vrf *vrfNode) {
	var losers []route
	s.eachOffer(vrf.bgp, func(r *route) {
		at := s.attrs[r.attrs]
		outranks := func(h held) bool { return h.sure && s.attrs[h.attrs].admin < at.admin }
		if !at.hidden && !slices.ContainsFunc(s.heldAt(vrf.base), outranks) {
			losers = append(losers, *r)
		}
	})
	out := s.g.ribs[vrf.main].out
	for _, id := range s.g.outArcs[out.start:out.end] {
		a := &s.g.arcs[id]
		if op := s.g.transfers[a.transfer].op; op != exportToOSPF && op != generateInOSPF {
			continue
		}
		for i := range losers {
			var made route
			if _, ok := s.cross(a, &losers[i], &made, false); !ok {
				continue
			}
			found := false
			s.eachOffer(a.to, func(r *route) { found = found || *r == made })
			if !found {
				s.raise(use(feature.OrderDependence, vrf.VRF, "a BGP route to "+s.entry.String()+" that loses may stay redistributed into OSPF"))
			}
		}
	}
}
