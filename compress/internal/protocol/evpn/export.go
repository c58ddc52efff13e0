package evpn

import (
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/mainrib"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
)

// maxRounds bounds the times that a prefix is solved, each with the imports of the one before.
const maxRounds = 12

// An export is the type-5 routes that a tenant may have sent last.
type export struct {
	*exporter
	routes []type5
	// certain is true if it has sent one. outranked is true if it stopped, which Batfish tells no one.
	certain, outranked bool
	// evicted lists the sessions that brought routes which the tenant has exported and lost.
	evicted []*topology.Edge
}

// Relay implements [srp.Relay].
func (p *Protocol) Relay(s *srp.Solution) {
	var exports []*export
	var imports, lingering []srp.Originated
	for round := 0; !s.InDoubt(); round++ {
		var changed bool
		exports, changed = p.updateExports(s, exports)
		for i, stable := 0, !changed; stable && i < len(exports); i++ {
			changed = exports[i].evictEchoed(s) || changed
		}
		if changed {
			imports = importAll(s, p, exports)
		}
		more := lingeringRoutes(s, imports, lingering)
		if !changed && len(more) == len(lingering) {
			return
		}
		if round == maxRounds {
			s.Raise(exports[0].tenant.Use(feature.OrderDependence,
				"the type-5 routes to "+s.Entry.String()+" keep changing"))
		}
		s.NeedsConnections, lingering = true, more
		s.SolveWith(slices.Concat(imports, lingering), evictedBy(exports))
	}
}

func (p *Protocol) updateExports(s *srp.Solution, exports []*export) (_ []*export, changed bool) {
	for rib := range s.RIBs() {
		x := p.exporters[rib]
		if x == nil {
			continue
		}
		routes, certain := p.exportable(s, x)
		i := slices.IndexFunc(exports, func(other *export) bool { return other.exporter == x })
		if i < 0 && len(routes) > 0 {
			i, exports = len(exports), append(exports, &export{exporter: x})
		}
		if i >= 0 && exports[i].update(routes, certain) {
			changed = true
		}
	}
	return exports, changed
}

func (x *export) update(routes []type5, certain bool) (changed bool) {
	certain = certain || x.certain && x.evicted != nil
	x.outranked = x.outranked || x.certain && !certain
	if certain = certain && !x.outranked; !certain || x.evicted != nil {
		routes = appendNew(slices.Clone(x.routes), routes...)
	}
	changed = certain != x.certain || len(routes) != len(x.routes) ||
		slices.ContainsFunc(routes, func(r type5) bool { return !slices.Contains(x.routes, r) })
	x.routes, x.certain = routes, certain
	return changed
}

func appendNew(list []type5, routes ...type5) []type5 {
	for _, r := range routes {
		if !slices.Contains(list, r) {
			list = append(list, r)
		}
	}
	return list
}

// exportable returns the routes that a tenant is certain to export one of. If there are none, it returns those
// that it may export, if only until an imported route comes and beats them.
func (p *Protocol) exportable(s *srp.Solution, x *exporter) (routes []type5, certain bool) {
	rib := x.tenant.PathVector
	own := mainrib.Filter(s.Selected(rib), func(c *attribute.Candidate) bool { return !s.Of(&c.Route).Imported })
	certain = len(own) > 0 && mainrib.IsCertain(s, rib, own)
	if len(own) > 0 && s.IsOpen(rib) {
		s.Raise(x.tenant.Use(feature.OrderDependence, "which route to "+s.Entry.String()+" becomes a type-5 route"))
	}
	for i := range own {
		routes = appendNew(routes, x.convert(s, &own[i].Route))
	}
	if certain || len(x.tenant.BGP.Peers) == 0 {
		return routes, certain
	}
	for _, c := range s.Offers(rib) {
		if !s.Of(&c.Route).Imported && !p.arrivesNoSooner(s, x, &c) {
			routes = appendNew(routes, x.convert(s, &c.Route))
		}
	}
	return routes, false
}

// arrivesNoSooner reports whether a peer passes on a route that it imported from the very speakers that the
// tenant imports it from, as in an MLAG pair. The tenant then has its own copy before it exports the peer's.
func (p *Protocol) arrivesNoSooner(s *srp.Solution, x *exporter, offer *attribute.Candidate) bool {
	from := s.Sender(offer)
	if from == srp.None {
		return false
	}
	sender := s.Graph.VRFOf(from)
	isLearned := func(c attribute.Candidate) bool { return !isRelayed(s, &c) }
	peer := p.exporters[sender.PathVector]
	return peer != nil && slices.Equal(peer.speaker.peers, x.speaker.peers) &&
		!slices.ContainsFunc(s.Selected(sender.PathVector), isLearned)
}

func isRelayed(s *srp.Solution, c *attribute.Candidate) bool {
	if c.Edge != srp.None {
		return false
	}
	_, ok := s.Originated[c.Origin].Source.(*arrival)
	return ok
}

func (x *exporter) convert(s *srp.Solution, r *attribute.Route) type5 {
	a := *s.Of(r)
	a.Communities, a.NonRouting, a.Admin = a.Communities.Union(x.targets), false, 0
	out := type5{Route: attribute.Route{Attrs: s.Intern(a), Originator: r.Originator}, exporter: x, someASes: r.ASes}
	out.TakePath(r)
	if r.Members != 0 {
		s.Raise(x.tenant.Use(feature.VXLAN, "a type-5 route to "+s.Entry.String()+" from inside a confederation"))
	}
	return out
}

// A leftover is the source of a route that lingers.
type leftover struct{}

// Originate is never called: the route is relayed.
func (leftover) Originate(*srp.Solution, *srp.Originated) bool { return false }

// lingeringRoutes adds to known the routes that may stay in a tenant's main RIB although an import beats them.
// Batfish forgets to withdraw a route that came over a session in the same round as the import.
func lingeringRoutes(s *srp.Solution, imports, known []srp.Originated) []srp.Originated {
	for n := range imports {
		rib := imports[n].RIB
		tenant := s.Graph.VRFOf(rib)
		if len(tenant.BGP.Peers) == 0 || n > 0 && imports[n-1].RIB == rib {
			continue
		}
		selected := s.Selected(rib)
		for _, c := range s.Offers(rib) {
			e, admin := s.EdgeOf(&c), s.Of(&c.Route).Admin
			isSelected := func(other attribute.Candidate) bool { return other.Edge == c.Edge }
			isRival := func(other attribute.Candidate) bool {
				return isRelayed(s, &other) && admin <= s.Of(&other.Route).Admin
			}
			if c.Edge == srp.None || e.Kind != topology.Session ||
				slices.ContainsFunc(selected, isSelected) || !slices.ContainsFunc(selected, isRival) {
				continue
			}
			a := *s.Of(&c.Route)
			a.LeakedFrom = tenant.Index + 1 // BGP does not send it on
			o := srp.Originated{Route: c.Route, RIB: tenant.Main, Edge: e, Chance: srp.Maybe, Late: true,
				Origin: srp.Origin{VRF: tenant.VRF, Source: leftover{}, Exterior: true},
				Needs:  []srp.Need{{Entry: s.Entry, RIB: e.From}}}
			o.Attrs = s.Intern(a)
			if !slices.ContainsFunc(known, func(k srp.Originated) bool { return k.Edge == e && k.Route == o.Route }) {
				known = append(known, o)
			}
		}
	}
	return known
}
