package bgp

import (
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/protocol/bgp/history"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// tableMap installs the routes that its policy accepts. The others are still sent to peers.
type tableMap struct{}

func (*tableMap) Apply(
	s *srp.Solution, e *topology.Edge, in []attribute.Best, _ bool, out []attribute.Candidate,
) []attribute.Candidate {
	vrf, f := s.Graph.VRFOf(e.To).VRF, s.Graph.Transfers[e.Transfer].Export
	installs := func(r *attribute.Route) bool { return !s.Of(r).NonRouting && s.Permits(f, vrf, r) }
	// The best route stands for its whole multipath set.
	if all := s.Selected(e.From); len(all) > 1 {
		first := installs(&all[0].Route)
		if slices.ContainsFunc(all, func(c attribute.Candidate) bool { return installs(&c.Route) != first }) {
			s.Raise(vrf.Use(feature.ExtraPaths, "a table map takes only some of the routes to "+s.Entry.String()))
		}
	}
	return attribute.Carry(in, out, func(r *attribute.Route, c *attribute.Candidate) bool {
		c.Route = *r
		return installs(r)
	})
}

// bestExternal is the [srp.Checker] of the RIBs that send their best eBGP route even if it loses. Such a
// route is a backup, which no peer uses, or else it is not modelled.
type bestExternal struct{ ribs []int32 }

func (b *bestExternal) Check(s *srp.Solution) {
	for _, rib := range b.ribs {
		vrf, unsent := s.Graph.VRFOf(rib), unsentExternals(s, rib)
		for _, id := range slices.Concat(s.Graph.OutOf(rib), s.Graph.OutOf(vrf.Main)) {
			e := &s.Graph.Edges[id]
			if p, isSession := e.Peering.(*peering); !isSession || !p.advertisesExternal {
				continue
			}
			// It also takes the place of any other route on the session.
			offers := history.Sent(s, e, unsent)
			if history.MayWin(s, e.To, offers) || len(offers) > 0 && history.CarriesRoute(s, id) {
				s.Raise(vrf.Use(feature.ExtraPaths, "advertise-external sends "+s.Graph.RouterOf(e.To).Name+
					" a route to "+s.Entry.String()+" that it may use"))
			}
		}
	}
}

// unsentExternals returns a RIB's eBGP routes, unless it is certain to install one of them.
func unsentExternals(s *srp.Solution, rib int32) (routes []attribute.Best) {
	isInternal := func(b attribute.Best) bool { a := s.Of(&b.Route); return a.Protocol != ir.BGP || a.Own }
	if !slices.ContainsFunc(slices.Concat(s.Best(rib), s.Best(s.Graph.VRFOf(rib).Main)), isInternal) {
		return nil
	}
	for _, c := range s.Offers(rib) {
		routes = append(routes, attribute.Best{Route: c.Route})
	}
	return slices.DeleteFunc(routes, isInternal)
}
