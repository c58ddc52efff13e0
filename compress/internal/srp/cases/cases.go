package srp

import (
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/prefixes"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
)

// Limits on the search for cases. Beyond them a prefix stays open.
const (
	maxGuesses = 4
	maxTrials  = 96
)

// guessing is the state of a search that settles some RIBs by assumption.
type guessing struct {
	isCase bool
	// guesses lists the RIBs to settle, in turn, whenever no RIB settles by itself.
	guesses []guess
	used    int
	// next lists the RIBs to guess next, if the guesses ran out.
	next []int32
}

// A guess is that a RIB takes what the settled RIBs offer it, and nothing from its rivals.
type guess struct {
	rib   int32
	taken []attribute.Candidate
}

// Cases returns solutions without open RIBs that together cover every stable solution of an open
// prefix. complete is false if it cannot find them all; if it is true and there is none, routing never settles.
//
// Every route leads back to an origin, so in each stable solution some unsettled RIB passes on a
// route that it has from a settled one. Each such RIB is tried in turn, and the trial is dropped if
// that RIB would then switch to a better route.
func (v *View) Cases(e *prefixes.Entry) (cases []*Solution, complete bool) {
	if base := v.Solve(e); base.failure != nil || base.LosesPaths || base.ShortensPaths {
		return nil, false
	}
	defer v.SwapDoubt(v.TakeDoubt())
	pending := [][]guess{nil}
	var tried [][]guess
	for len(pending) > 0 {
		s := v.newSolution(e)
		s.relayed, s.closed = v.solutions[e].relayed, v.solutions[e].closed
		trial := &s.search
		trial.isCase, trial.guesses, pending = true, pending[len(pending)-1], pending[:len(pending)-1]
		v.depth++
		trial.run()
		refuted, confirmed := trial.judgeGuesses()
		v.depth--
		repeated := slices.ContainsFunc(tried, trial.guessedAlike)
		tried = append(tried, trial.guesses)
		exhausted := len(trial.guesses) == maxGuesses || len(tried)+len(pending)+len(trial.next) > maxTrials
		switch doubt := v.TakeDoubt(); {
		case doubt == nil && (refuted || repeated):
		case doubt == nil && confirmed:
			s.isFinished, cases = true, append(cases, s)
			continue
		case doubt != nil, trial.next == nil, exhausted:
			v.Release(append(cases, s))
			return nil, false
		default:
			for _, rib := range slices.Backward(trial.next) {
				pending = append(pending, append(slices.Clone(trial.guesses), guess{rib: rib}))
			}
		}
		v.Release([]*Solution{s})
	}
	return cases, true
}

// Assume makes the view answer for one of a prefix's cases, or for all of them again if s is nil.
// Other prefixes that need this one go on seeing all cases.
func (v *View) Assume(s *Solution) { v.assumption = s }

// Release frees cases.
func (v *View) Release(cases []*Solution) {
	v.assumption, v.spare = nil, append(v.spare, cases...)
}

// IsGuessed reports whether a RIB's VRF has one that was settled by assumption. Its routes can come back to it.
func (s *Solution) IsGuessed(rib int32) bool {
	ribs := s.Graph.RIBs
	return s.search.used > 0 && slices.ContainsFunc(s.search.guesses[:s.search.used], func(g guess) bool {
		return ribs[g.rib].VRF == ribs[rib].VRF
	})
}

// guessNext settles a RIB by the next guess. With none left it lists the RIBs that could be guessed.
func (s *search) guessNext() bool {
	if s.used < len(s.guesses) {
		g := &s.guesses[s.used]
		s.used++
		floor := s.gather(g.rib)
		g.taken = s.winners(floor)
		s.choose(g.rib, floor, false)
		s.state(g.rib).settled = true
		return true
	}
	for i := range s.ribs {
		st := &s.ribs[i]
		if !s.isPending(st) {
			continue
		}
		if own := s.winners(s.gather(st.rib)); len(own) > 0 {
			s.next = append(s.next, st.rib)
			s.refuseEqualRivals(st.rib, own)
		}
	}
	return false
}

// refuseEqualRivals raises doubt if a RIB could hold a rival's route beside its own. It passes on
// both, so that no guess would describe it.
func (s *search) refuseEqualRivals(rib int32, own []attribute.Candidate) {
	if s.Graph.RIBs[rib].PathVector {
		return
	}
	equalsOwn := func(rival attribute.Candidate) bool {
		return slices.ContainsFunc(own, func(c attribute.Candidate) bool { return c.Rank.First == rival.Rank.First })
	}
	edges := s.Graph.Into(rib)
	for i := range edges {
		from := s.state(edges[i].From)
		if from != nil && !from.settled && slices.ContainsFunc(s.rankBounds(&edges[i], from), equalsOwn) {
			s.Raise(s.Use(feature.OrderDependence, rib, "routes of one distance to "+s.Entry.String()))
		}
	}
}

// winners copies the candidates just gathered that the floor does not beat.
func (s *search) winners(floor attribute.Rank) []attribute.Candidate {
	return slices.DeleteFunc(slices.Clone(s.candidates), func(c attribute.Candidate) bool { return floor.Beats(c.Rank) })
}

// judgeGuesses reports whether a guessed RIB is now certain of a better route, or else whether all
// RIBs have settled and no guessed one has a new candidate to consider.
func (s *search) judgeGuesses() (refuted, confirmed bool) {
	confirmed = !slices.ContainsFunc(s.ribs, func(st ribState) bool { return !st.settled })
	for _, g := range s.guesses[:s.used] {
		floor := s.gather(g.rib)
		if g.losesTo(floor) {
			return true, false
		}
		confirmed = confirmed && slices.Equal(s.winners(floor), g.taken)
	}
	return !confirmed && slices.ContainsFunc(s.ribs, s.upsetsSomeGuess), confirmed
}

func (g *guess) losesTo(k attribute.Rank) bool {
	return !slices.ContainsFunc(g.taken, func(c attribute.Candidate) bool { return !k.Beats(c.Rank) })
}

// upsetsSomeGuess reports whether a RIB with a tie gives some guessed RIB a better route, whichever
// way the tie goes.
func (s *search) upsetsSomeGuess(st ribState) bool {
	if !st.settled || !st.routed {
		return false
	}
	routes := s.Best(st.rib)
	for i := range routes {
		if !slices.ContainsFunc(s.guesses[:s.used], func(g guess) bool { return s.upsets(st.rib, routes[i:i+1], &g) }) {
			return false
		}
	}
	return true
}

func (s *search) upsets(from int32, route []attribute.Best, g *guess) bool {
	edges := s.Graph.Into(g.rib)
	for i := range edges {
		if e := &edges[i]; e.From == from && e.Kind == topology.Session && s.Carries(e) {
			s.scratch = s.Transfer(e, route, false, s.scratch[:0])
			s.Graph.RIBs[g.rib].Preference.Rank(s.Pool, s.scratch)
			if len(s.scratch) > 0 && g.losesTo(s.scratch[0].Rank) {
				return true
			}
		}
	}
	return false
}

// guessedAlike reports whether another trial made the same guesses, in any order.
func (t *guessing) guessedAlike(other []guess) bool {
	sameEdge := func(c, d attribute.Candidate) bool {
		return c.Edge == d.Edge && c.Origin == d.Origin && c.Rank == d.Rank
	}
	return len(t.guesses) == len(other) && !slices.ContainsFunc(t.guesses, func(g guess) bool {
		return !slices.ContainsFunc(other, func(h guess) bool {
			return g.rib == h.rib && slices.EqualFunc(g.taken, h.taken, sameEdge)
		})
	})
}
