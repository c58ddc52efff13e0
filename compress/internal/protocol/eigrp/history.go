package eigrp

import (
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/past"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
	"bonsai/internal/history"
)

// This file finds the routes that depend on the order of Batfish's work: see docs/history.md.

// Check implements [srp.Checker].
//
// A router's best route need not be the best for its neighbour: behind a slow link, only the delay counts. So a
// neighbour may hear a route for a while that is better than the one which replaces it.
func (p *Protocol) Check(s *srp.Solution) {
	if len(p.processes) == 0 || history.Ignored || s.AtStart {
		return
	}
	var before past.Routes
	for rib := range s.RIBs() {
		if _, isOurs := s.Graph.RIBs[rib].Preference.(preference); !isOurs || !s.Graph.RIBs[rib].ReadsNextHop {
			continue
		}
		if before == nil {
			before = past.Of(s, nil)
		}
		if mayForget(s, rib, before) {
			s.Raise(s.Use(feature.OrderDependence, rib,
				"a passing EIGRP route to "+s.Entry.String()+" may take a final one with it"))
			return
		}
	}
}

// mayForget reports whether one edge may offer a route as good as the RIB's final ones and then withdraw it,
// while the RIB ends with a route of another edge. Batfish keeps no second-best internal route, and a
// neighbour that hears of one equal route's withdrawal drops them all.
func mayForget(s *srp.Solution, rib int32, before past.Routes) bool {
	final, in := s.Selected(rib), s.Graph.RIBs[rib].In
	for id := in.Start; id < in.End && len(final) > 0; id++ {
		e := &s.Graph.Edges[id]
		if e.Kind != topology.Adjacency {
			continue
		}
		best := past.BestOffer(s, e, before[e.From])
		isOther := func(c attribute.Candidate) bool { return c.Edge != id }
		if !final[0].Rank.Beats(best) && slices.ContainsFunc(final, isOther) &&
			best.Beats(past.BestOffer(s, e, s.Best(e.From))) {
			return true
		}
	}
	return false
}
