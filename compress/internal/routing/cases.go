package routing

import (
	"slices"

	"bonsai/compress/internal/prefixes"
	"bonsai/internal/feature"
)

// Limits on the search for cases. Beyond them a prefix stays open.
const (
	maxGuesses = 4
	maxTrials  = 96
)

// guessing is the state of a solution that settles some RIBs by assumption.
type guessing struct {
	// guesses lists the RIBs to settle, in turn, whenever no RIB settles by itself.
	guesses []guess
	used    int
	// candidates lists the RIBs to guess next, if the guesses ran out.
	candidates []int32
	isCase     bool
}

// A guess is that a RIB takes what the settled RIBs offer it, and nothing from its rivals.
type guess struct {
	rib int32
	// taken holds those offers.
	taken []pick
}

// IsOpen reports whether some RIB did not settle for the prefix.
func (v *View) IsOpen(e *prefixes.Entry) bool {
	return slices.ContainsFunc(v.solve(e).ribs, func(st ribState) bool { return st.open })
}

// Cases returns solutions without open RIBs that together cover every stable solution of an open
// prefix, or nil if it cannot find them all.
//
// Every route leads back to an origin, so in each stable solution some unsettled RIB passes on a
// route that it has from a settled one. Each such RIB is tried in turn, and the trial is dropped if
// that RIB would then switch to a better route.
func (v *View) Cases(e *prefixes.Entry) (cases []*Solution) {
	if base := v.solve(e); base.failure != nil || base.losesPaths {
		return nil
	}
	defer func(doubt *feature.Use) { v.doubt = doubt }(v.TakeDoubt())
	pending := [][]guess{nil}
	var tried [][]guess
	for len(pending) > 0 {
		s := v.newSolution(e)
		s.isCase, s.guesses, pending = true, pending[len(pending)-1], pending[:len(pending)-1]
		v.depth++
		s.solve()
		refuted, confirmed := s.judgeGuesses()
		v.depth--
		repeated := slices.ContainsFunc(tried, s.guessedAlike)
		tried = append(tried, s.guesses)
		switch doubt := v.TakeDoubt(); {
		case doubt == nil && (refuted || repeated):
		case doubt == nil && confirmed:
			s.isFinished, cases = true, append(cases, s)
			continue
		case doubt != nil, s.candidates == nil, len(s.guesses) == maxGuesses, len(tried)+len(pending)+len(s.candidates) > maxTrials:
			v.Release(append(cases, s))
			return nil
		default:
			for _, rib := range slices.Backward(s.candidates) {
				pending = append(pending, append(slices.Clone(s.guesses), guess{rib: rib}))
			}
		}
		v.Release([]*Solution{s})
	}
	return cases
}

// Assume makes the view answer for one of a prefix's cases, or for all of them again if s is nil.
// Other prefixes that need this one go on seeing all cases.
func (v *View) Assume(s *Solution) { v.assumption = s }

// Release frees cases.
func (v *View) Release(cases []*Solution) {
	v.assumption, v.spare = nil, append(v.spare, cases...)
}

// guessNext settles a RIB by the next guess. With none left it lists the candidates.
func (s *Solution) guessNext() bool {
	if s.used < len(s.guesses) {
		g := &s.guesses[s.used]
		s.used++
		floor := s.gather(g.rib)
		g.taken = s.winningOffers(floor)
		s.choose(g.rib, floor, false)
		s.state(g.rib).settled = true
		return true
	}
	for i := range s.ribs {
		st := &s.ribs[i]
		if !s.pending(st) {
			continue
		}
		if own := s.winningOffers(s.gather(st.rib)); len(own) > 0 {
			s.candidates = append(s.candidates, st.rib)
			s.refuseEqualRivals(st.rib, own)
		}
	}
	return false
}

// refuseEqualRivals raises doubt if a main RIB could hold a rival's route beside its own. It passes
// on both, so that no guess would describe it.
func (s *Solution) refuseEqualRivals(rib int32, own []pick) {
	if s.g.ribs[rib].kind == bgpRIB {
		return
	}
	for id := s.g.ribs[rib].in.start; id < s.g.ribs[rib].in.end; id++ {
		if from := s.state(s.g.arcs[id].from); from != nil && !from.settled {
			s.offers = s.offers[:0]
			s.rivalOffers(id, from, worstRank, true)
			if slices.ContainsFunc(s.offers, func(rival pick) bool {
				return slices.ContainsFunc(own, func(p pick) bool { return p.rank.first == rival.rank.first })
			}) {
				s.raise(s.use(feature.OrderDependence, rib, "routes of one distance to "+s.entry.String()))
			}
		}
	}
}

// winningOffers copies the offers just gathered that the floor does not beat.
func (s *Solution) winningOffers(floor rank) []pick {
	return slices.DeleteFunc(slices.Clone(s.offers), func(p pick) bool { return floor.beats(p.rank) })
}

// judgeGuesses reports whether a guessed RIB is now sure of a better route, or else whether all
// RIBs have settled and no guessed one has a new offer to consider.
func (s *Solution) judgeGuesses() (refuted, confirmed bool) {
	confirmed = !slices.ContainsFunc(s.ribs, func(st ribState) bool { return !st.settled })
	for _, g := range s.guesses[:s.used] {
		floor := s.gather(g.rib)
		if g.losesTo(floor) {
			return true, false
		}
		confirmed = confirmed && slices.Equal(s.winningOffers(floor), g.taken)
	}
	return !confirmed && slices.ContainsFunc(s.ribs, s.upsetsSomeGuess), confirmed
}

func (g *guess) losesTo(k rank) bool {
	return !slices.ContainsFunc(g.taken, func(p pick) bool { return !k.beats(p.rank) })
}

// upsetsSomeGuess reports whether a RIB with a tie gives some guessed RIB a better route, whichever
// way the tie goes.
func (s *Solution) upsetsSomeGuess(st ribState) bool {
	upsets := func(h held) bool {
		for _, g := range s.guesses[:s.used] {
			in := &s.g.ribs[g.rib]
			for id := in.in.start; id < in.in.end; id++ {
				if a := &s.g.arcs[id]; a.from == st.rib && a.bgp != nil && s.carries(a) {
					var r route
					if cost, ok := s.cross(a, &h.route, &r, false); ok && g.losesTo(s.g.rankOf(in, s.attrs[r.attrs], &r, cost)) {
						return true
					}
				}
			}
		}
		return false
	}
	return st.settled && st.certain && !slices.ContainsFunc(s.heldAt(st.rib), func(h held) bool { return !upsets(h) })
}

// guessedAlike reports whether another trial made the same guesses, in any order.
func (s *Solution) guessedAlike(other []guess) bool {
	sameArc := func(p, q pick) bool { return p.arc == q.arc && p.seed == q.seed && p.rank == q.rank }
	return len(s.guesses) == len(other) && !slices.ContainsFunc(s.guesses, func(g guess) bool {
		return !slices.ContainsFunc(other, func(h guess) bool { return g.rib == h.rib && slices.EqualFunc(g.taken, h.taken, sameArc) })
	})
}

// isGuessed reports whether a RIB's VRF has a guessed one. Its routes can come back to it.
func (s *Solution) isGuessed(rib int32) bool {
	return slices.ContainsFunc(s.guesses[:s.used], func(g guess) bool { return s.g.ribs[g.rib].vrf == s.g.ribs[rib].vrf })
}
