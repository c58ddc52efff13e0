package past

import (
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/topology"
)

// BestOffer returns the best rank that an edge gives any of some routes.
func BestOffer(s *srp.Solution, e *topology.Edge, routes []attribute.Best) attribute.Rank {
	best := attribute.WorstRank
	if len(routes) == 0 || !s.Carries(e) {
		return best
	}
	offers := s.Transfer(e, routes, true, nil)
	s.Graph.RIBs[e.To].Preference.Rank(s.Pool, offers)
	for i := range offers {
		if offers[i].Rank.Beats(best) {
			best = offers[i].Rank
		}
	}
	return best
}

// MayOutlast reports whether an edge that never withdraws may make a route, of those that the main RIB has
// held, which the final routes neither give nor beat.
func MayOutlast(s *srp.Solution, e *topology.Edge, held []attribute.Best) bool {
	return slices.ContainsFunc(s.Transfer(e, held, true, nil), func(made attribute.Candidate) bool {
		isFinal := func(c attribute.Candidate) bool { return c.Route == made.Route }
		return !slices.ContainsFunc(s.Offers(e.To), isFinal) && !Loses(s, e.To, made)
	})
}

// MayComeTooLate reports whether an edge takes a late route of the interior RIB that a better one, of those
// that the main RIB has held, may keep from ever being installed.
func MayComeTooLate(s *srp.Solution, e *topology.Edge, held []attribute.Best) bool {
	interior := s.Graph.VRFOf(e.From).Interior
	for o := range s.OriginatedAt(interior) {
		isSame := func(b attribute.Best) bool { return b.Attrs == o.Attrs }
		isBetter := func(b attribute.Best) bool { return s.Of(&b.Route).Admin < s.Of(&o.Route).Admin }
		if o.Late && slices.ContainsFunc(s.Best(interior), isSame) && slices.ContainsFunc(held, isBetter) &&
			len(s.Transfer(e, []attribute.Best{{Route: o.Route}}, true, nil)) > 0 {
			return true
		}
	}
	return false
}

// WaitsForRound marks the origin of a protocol that begins with Batfish's first round, and reports whether the
// view has come that far.
func WaitsForRound(s *srp.Solution, o *srp.Originated) bool {
	o.Late, s.NeedsConnections = true, s.NeedsConnections || s.AtStart
	return !s.AtStart
}
