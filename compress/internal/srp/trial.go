package srp

import (
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/prefixes"
	"bonsai/compress/internal/srp/topology"
)

// A Trial is a search that settles some RIBs by assumption: see package cases.
type Trial struct{ *search }

// Try solves a solved prefix again. Whenever no RIB settles by itself it calls guess, which either settles one or
// ends the search by returning false. Then it calls judge. Release the result when done.
func (v *View) Try(e *prefixes.Entry, guess func(Trial) bool, judge func(Trial)) *Solution {
	s := v.newSolution(e)
	s.relayed, s.closed, s.search.guess = v.solutions[e].relayed, v.solutions[e].closed, guess
	v.depth++
	s.search.run()
	judge(Trial{&s.search})
	v.depth--
	s.isFinished = true
	return s
}

// Assume makes the view answer for one of a prefix's cases, or for all of them again if s is nil.
// Other prefixes that need this one go on seeing all cases.
func (v *View) Assume(s *Solution) { v.assumption = s }

// Release frees the results of trials.
func (v *View) Release(cases []*Solution) {
	v.assumption, v.spare = nil, append(v.spare, cases...)
}

// IsPending reports whether a RIB is to be settled in this stage of the search.
func (t Trial) IsPending(rib int32) bool { return t.isPending(t.State(rib)) }

// Winners returns the best of what the settled RIBs offer a RIB, and the rank that it is certain to reach.
func (t Trial) Winners(rib int32) ([]attribute.Candidate, attribute.Rank) {
	floor := t.gather(rib)
	loses := func(c attribute.Candidate) bool { return floor.Beats(c.Rank) }
	return slices.DeleteFunc(slices.Clone(t.candidates), loses), floor
}

// Guess settles a RIB on its winners, and returns them.
func (t Trial) Guess(rib int32) []attribute.Candidate {
	t.guessed = append(t.guessed, t.Graph.RIBs[rib].VRF)
	winners, floor := t.Winners(rib)
	t.choose(rib, floor, false)
	t.State(rib).Settled = true
	return winners
}

// BoundsOver returns the candidates that an edge may yet bring, until the next call.
func (t Trial) BoundsOver(e *topology.Edge) []attribute.Candidate {
	if from := t.State(e.From); from != nil && !from.Settled {
		return t.rankBounds(e, from)
	}
	return nil
}
