package mainrib

import (
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/past"
	"bonsai/compress/internal/prefixes"
	"bonsai/compress/internal/srp"
	"bonsai/internal/history"
	"bonsai/internal/ir"
)

// PassingContributor returns a prefix whose route may pass the test in a RIB at some time, or nil. It is
// for when [Contributors] finds none.
func PassingContributor(s *srp.Solution, rib int32, among []prefixes.Entry, test Test) *prefixes.Entry {
	if history.Ignored || s.AtStart {
		return nil
	}
	vrf := s.Graph.VRFOf(rib)
	isIncluded := func(o srp.Origin) bool { return s.Includes(o.VRF.Router.Index) }
	for i := 0; i < len(among) && !s.InDoubt(); i++ {
		e := &s.Graph.Table.Entries[among[i].Index]
		if !slices.ContainsFunc(s.Graph.Origins(e), isIncluded) {
			continue
		}
		other := s.Consult(e, vrf)
		if s.InDoubt() || !other.Reaches(rib) && !past.IsEventful(other) {
			continue
		}
		passes := func(b attribute.Best) bool { return test(&other.Evaluator, &b.Route) }
		if slices.ContainsFunc(past.Of(other, vrf.VRF)[rib], passes) {
			return e
		}
	}
	return nil
}

// contributesEarly reports whether a contributor's prefix passes the test from the start.
func contributesEarly(s *srp.Solution, c Contributor, test Test) bool {
	vrf := s.Graph.VRFOf(c.RIB)
	other := s.Consult(c.Entry, vrf)
	passes := func(b attribute.Best) bool { return test(&other.Evaluator, &b.Route) }
	return slices.ContainsFunc(past.Early(other, vrf), passes)
}

// IsEarly reports whether the routes are there before Batfish first tries to install static routes.
func (r Resolver) IsEarly() bool {
	return !slices.ContainsFunc(r.Routes, func(c attribute.Candidate) bool {
		protocol := r.Of(&c.Route).Protocol
		return !past.CanBeEarly(protocol) || protocol == ir.Static
	})
}
