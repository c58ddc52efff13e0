package attribute

import "bonsai/internal/ir"

// A Best route is one that a RIB passes on: in every stable solution if Always, else in some.
type Best struct {
	Route
	Always bool
}

// A Candidate is a route that a RIB may select.
type Candidate struct {
	Route
	Rank Rank
	// Edge indexes the edge that it came by. If that is -1, Origin indexes the solution's originated routes.
	Edge, Origin int32
	// Cost is the IGP cost of its next hop.
	Cost uint32
	// Guaranteed is true if its edge offers an equally good route, with the same next hop, in every stable
	// solution, and Exact if that is this very route.
	Guaranteed, Exact bool
	// Always is true if the RIB selects it in every stable solution.
	Always bool
	// BestPath is true if the RIB passes it on rather than others that differ from it.
	BestPath bool
}

// Carry appends to out a candidate for each route that transfer passes. transfer fills in the
// candidate's route and cost.
func Carry(in []Best, out []Candidate, transfer func(r *Route, c *Candidate) bool) []Candidate {
	for i := range in {
		out = append(out, Candidate{Exact: in[i].Always})
		if !transfer(&in[i].Route, &out[len(out)-1]) {
			out = out[:len(out)-1]
		}
	}
	return out
}

// PathsMatch reports whether two candidates have AS paths that are alike enough for multipath.
func PathsMatch(mode ir.PathMatch, a, b *Candidate) bool {
	switch mode {
	case ir.ExactPath:
		return a.Path != 0 && a.Path == b.Path
	case ir.FirstAS:
		return a.FirstAS == b.FirstAS && (a.FirstAS != 0 || a.HasEmptyPath() && b.HasEmptyPath())
	default:
		return true
	}
}
