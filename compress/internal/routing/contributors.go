package routing

import (
	"slices"

	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/prefixes"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// A contributor is a route to another prefix that brings an aggregate or generated route about.
type contributor struct {
	need
	route
}

// restsOn records that a seed needs the first of the contributors, and reports whether there is one.
func (sd *seed) restsOn(found []contributor) bool {
	if len(found) > 0 && found[0].entry != nil {
		sd.needs = append(sd.needs, found[0].need)
	}
	return len(found) > 0
}

// findContributors returns the routes that a RIB is sure to hold for the candidates and that pass
// the test: all of them, or only the first prefix's. Those that begin in the RIB's VRF come first.
func (s *Solution) findContributors(rib int32, candidates []prefixes.Entry, all bool, test func(*Solution, *route) bool) (found []contributor) {
	vrf := s.g.vrfs[s.g.ribs[rib].vrf].VRF
	s.needsSessions = true
	var unsure *prefixes.Entry
	for _, wantOwn := range []bool{true, false} {
		for i := range candidates {
			e := &s.g.Table.Entries[candidates[i].Index]
			origins := s.g.origins[e.Index]
			own := slices.ContainsFunc(origins, func(o origin) bool { return o.vrf == vrf })
			if own != wantOwn || !slices.ContainsFunc(origins, func(o origin) bool { return s.includes(o.vrf.Router.Index) }) {
				continue
			}
			other := s.consult(e, vrf.Index)
			if s.doubt != nil {
				return nil
			}
			routes := other.heldAt(rib)
			passing := slices.DeleteFunc(slices.Clone(routes), func(h held) bool { return !test(other, &h.route) })
			if len(passing) == 0 {
				continue
			}
			if st := other.state(rib); st.open || !(st.certain && len(passing) == len(routes) || slices.ContainsFunc(passing, func(h held) bool { return h.sure })) {
				unsure = e
				continue
			}
			for _, h := range passing {
				found = append(found, contributor{need{e, rib}, h.route})
			}
			if !all {
				return found
			}
		}
	}
	if unsure != nil {
		s.raise(use(feature.OrderDependence, vrf, "whether "+unsure.String()+" contributes to "+s.entry.String()))
	}
	return found
}

// localContributor reports whether the test passes a /32 route to one of the VRF's own addresses.
// Few of those are in the table.
func (s *Solution) localContributor(vrf *vrfNode, test func(*Solution, *route) bool) bool {
	for _, i := range vrf.Interfaces {
		for n := range i.Addresses {
			if a := &i.Addresses[n]; a.Local && s.active(i) {
				// It stands in for a solution only to give policies the route's prefix.
				host := Solution{View: s.View, entry: &prefixes.Entry{Prefix: ir.Prefix{IP: a.IP, Len: 32}}}
				if host.entry.Prefix != s.entry.Prefix && test(&host, &route{attrs: s.attrsID(interfaceAttrs(a, true)), port: i.Index + 1}) {
					return true
				}
			}
		}
	}
	return false
}

// contributes runs a generated route's condition, specialized to this prefix, on one of its routes.
func (s *Solution) contributes(condition policy.Func, vrf int32, r *route, g *ir.GeneratedRoute) bool {
	output := *s.attrs[s.generatedRoute(g).attrs]
	output.isBGP = true // it has BGP's attributes for Junos to read
	effect := s.apply(condition, reading{vrf: vrf, route: r, attrs: s.attrs[r.attrs], output: &output})
	if effect != nil && *effect != (policy.Effect{}) {
		s.raise(use(feature.UnknownPolicy, s.g.vrfs[vrf].VRF, "the condition "+g.Condition.Name+" changes its generated route"))
	}
	return effect != nil
}

func (s *Solution) conditionHolds(sd *seed, vrf *vrfNode, g *ir.GeneratedRoute, withOwnPrefix bool) bool {
	if g.Condition.Body == nil {
		return true
	}
	p := s.g.Policies
	condition := p.Of(vrf.Router, g.Condition)
	test := func(other *Solution, r *route) bool {
		return other.contributes(p.For(condition, other.entry.Prefix), vrf.Index, r, g)
	}
	if s.localContributor(vrf, test) {
		return true
	}
	var candidates []prefixes.Entry
	for _, e := range s.g.Table.Entries {
		if p.For(condition, e.Prefix) != policy.Reject && (withOwnPrefix || e.Index != s.entry.Index) {
			candidates = append(candidates, e)
		}
	}
	return sd.restsOn(s.findContributors(vrf.main, candidates, false, test))
}

func (s *Solution) growAggregate(sd *seed, vrf *vrfNode, a *ir.BGPAggregate) bool {
	condition, from := s.g.Policies.Of(vrf.Router, a.Condition), vrf.bgp
	test := func(other *Solution, r *route) bool {
		at := s.attrs[r.attrs]
		return other.entry.Len > a.Prefix.Len && a.Prefix.Contains(other.entry.IP) &&
			(at.isBGP || at.protocol != ir.Aggregate) && other.permits(condition, vrf.Index, r)
	}
	if sd.yields = vrf.Router.AggregatesFromMainRIB; sd.yields {
		from = vrf.main
	}
	found := s.findContributors(from, s.g.Table.Inside(s.entry), false, test)
	if !sd.restsOn(found) && (!sd.yields || !s.localContributor(vrf, test)) {
		return false
	}
	made := attrs{isBGP: true, own: true, hidden: !a.Installed, protocol: ir.Aggregate, source: ir.Aggregate, origin: ir.IGP,
		admin: vrf.BGP.LocalAdmin, localPref: defaultLocalPref, weight: aggregateWeight, tag: ir.NoTag}
	var path [][]uint32
	if a.CommonPath {
		path = s.commonPath(sd, from, found, test)
	}
	sd.route, sd.cost = s.withPath(&made, path), unreachableCost
	sd.originator = vrf.BGP.RouterID
	return s.applyAttributes(vrf, a.Attributes, &made, &sd.route)
}

// growSummary plants an area range's discard route, and gives the route that announces the range.
func (s *Solution) growSummary(sd *seed, r areaRange) bool {
	process := r.area.Process
	ribs := s.g.ospf[process]
	if slices.ContainsFunc(s.g.origins[s.entry.Index], func(o origin) bool { return o.kind == ospfOrigin }) {
		s.raise(use(feature.OrderDependence, process.VRF, "the area range "+s.entry.String()+" is also a subnet"))
	}
	found := s.findContributors(ribs.intra, s.g.Table.Inside(s.entry), !r.HasMetric, func(_ *Solution, contributing *route) bool {
		return s.attrs[contributing.attrs].area == r.area.ID
	})
	slices.SortStableFunc(found, func(a, b contributor) int { return int(int64(a.distance) - int64(b.distance)) })
	if !sd.restsOn(found) {
		return false
	}
	if r.Discards {
		discard := *sd
		discard.rib = ribs.internal
		discard.attrs = s.attrsID(attrs{protocol: ir.OSPFSummary, admin: process.Admin[ir.OSPFSummary], metric: process.SummaryDiscardMetric, tag: ir.NoTag})
		s.plant(discard)
	}
	if sd.distance = found[0].distance; r.HasMetric {
		sd.distance = r.Metric
	} else if r.Advertised && !process.SummariesUseLowest && found[len(found)-1].distance != sd.distance {
		// Batfish keeps the lowest of the highest costs that it sees while the contributors arrive.
		s.raise(use(feature.OrderDependence, process.VRF, "the cost of the area range "+s.entry.String()))
	}
	sd.rib, sd.attrs = ribs.inter, s.attrsID(attrs{protocol: ir.OSPFInterArea, hidden: true, own: true, area: r.area.ID, tag: ir.NoTag})
	return r.Advertised
}
