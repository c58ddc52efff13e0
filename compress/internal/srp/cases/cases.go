// Package cases lists the stable solutions of a prefix whose RIBs do not all settle.
//
// Every route leads back to an origin, so in each stable solution some unsettled RIB passes on a
// route that it has from a settled one. Each such RIB is tried in turn, and the trial is dropped if
// that RIB would then switch to a better route.
package cases

import (
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/prefixes"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
)

// Limits on the search for cases. Beyond them a prefix stays open.
const (
	maxGuesses = 4
	maxTrials  = 96
)

// guessing is the state of one trial.
type guessing struct {
	// guesses lists the RIBs to settle, in turn, whenever no RIB settles by itself.
	guesses []guess
	used    int
	// next lists the RIBs to guess next, if the guesses ran out.
	next []int32
	// refuted is true if a guessed RIB is certain of a better route. confirmed is true if all RIBs have
	// settled, and no guessed one has a new candidate to consider.
	refuted, confirmed bool
}

// A guess is that a RIB takes what the settled RIBs offer it, and nothing from its rivals.
type guess struct {
	rib   int32
	taken []attribute.Candidate
}

// Of returns solutions without open RIBs that together cover every stable solution of an open
// prefix. complete is false if it cannot find them all; if it is true and there is none, routing never settles.
func Of(v *srp.View, e *prefixes.Entry) (found []*srp.Solution, complete bool) {
	if base := v.Solve(e); base.Failure() != nil || base.LosesPaths || base.ShortensPaths {
		return nil, false
	}
	defer v.SwapDoubt(v.TakeDoubt())
	pending := [][]guess{nil}
	var tried [][]guess
	for len(pending) > 0 {
		trial := &guessing{guesses: pending[len(pending)-1]}
		pending = pending[:len(pending)-1]
		s := v.Try(e, trial.guessNext, trial.judge)
		repeated := slices.ContainsFunc(tried, trial.guessedAlike)
		tried = append(tried, trial.guesses)
		exhausted := len(trial.guesses) == maxGuesses || len(tried)+len(pending)+len(trial.next) > maxTrials
		switch doubt := v.TakeDoubt(); {
		case doubt == nil && (trial.refuted || repeated):
		case doubt == nil && trial.confirmed:
			found = append(found, s)
			continue
		case doubt != nil, trial.next == nil, exhausted:
			v.Release(append(found, s))
			return nil, false
		default:
			for _, rib := range slices.Backward(trial.next) {
				pending = append(pending, append(slices.Clone(trial.guesses), guess{rib: rib}))
			}
		}
		v.Release([]*srp.Solution{s})
	}
	return found, true
}

// guessNext settles a RIB by the next guess. With none left it lists the RIBs that could be guessed.
func (t *guessing) guessNext(s srp.Trial) bool {
	if t.used < len(t.guesses) {
		g := &t.guesses[t.used]
		t.used++
		g.taken = s.Guess(g.rib)
		return true
	}
	// A RIB that is certain of a route has it from one upstream. The others can wait, and may then need no guess.
	var fewest map[int32]bool
	for rib := range s.RIBs() {
		if !s.IsPending(rib) {
			continue
		}
		own, floor := s.Winners(rib)
		if len(own) > 0 {
			t.next = append(t.next, rib)
		}
		if floor != attribute.WorstRank && len(t.next) <= maxTrials {
			if above := upstream(s, rib); fewest == nil || len(above) < len(fewest) {
				fewest = above
			}
		}
	}
	t.next = slices.DeleteFunc(t.next, func(rib int32) bool { return fewest != nil && !fewest[rib] })
	for _, rib := range t.next {
		own, _ := s.Winners(rib)
		refuseEqualRivals(s, rib, own)
	}
	return false
}

// upstream returns a RIB, and the unsettled ones through which a route can come to it.
func upstream(s srp.Trial, rib int32) map[int32]bool {
	found := map[int32]bool{rib: true}
	for queue := []int32{rib}; len(queue) > 0; queue = queue[1:] {
		edges := s.Graph.Into(queue[0])
		for i := range edges {
			if e := &edges[i]; !found[e.From] && len(s.BoundsOver(e)) > 0 {
				found[e.From], queue = true, append(queue, e.From)
			}
		}
	}
	return found
}

// refuseEqualRivals raises doubt if a RIB could hold a rival's route beside its own. It passes on
// both, so that no guess would describe it.
func refuseEqualRivals(s srp.Trial, rib int32, own []attribute.Candidate) {
	if s.Graph.RIBs[rib].PathVector {
		return
	}
	equalsOwn := func(rival attribute.Candidate) bool {
		return slices.ContainsFunc(own, func(c attribute.Candidate) bool { return c.Rank.First == rival.Rank.First })
	}
	edges := s.Graph.Into(rib)
	for i := range edges {
		if slices.ContainsFunc(s.BoundsOver(&edges[i]), equalsOwn) {
			s.Raise(s.Use(feature.OrderDependence, rib, "routes of one distance to "+s.Entry.String()))
		}
	}
}

func (t *guessing) judge(s srp.Trial) {
	confirmed := true
	for rib := range s.RIBs() {
		confirmed = confirmed && s.State(rib).Settled
	}
	for _, g := range t.guesses[:t.used] {
		winners, floor := s.Winners(g.rib)
		if g.losesTo(floor) {
			t.refuted = true
			return
		}
		confirmed = confirmed && slices.Equal(winners, g.taken)
	}
	t.confirmed = confirmed
	for rib := range s.RIBs() {
		t.refuted = t.refuted || !confirmed && t.upsetsSomeGuess(s.Solution, rib)
	}
}

func (g *guess) losesTo(k attribute.Rank) bool {
	return !slices.ContainsFunc(g.taken, func(c attribute.Candidate) bool { return !k.Beats(c.Rank) })
}

// upsetsSomeGuess reports whether a RIB with a tie gives some guessed RIB a better route, whichever
// way the tie goes.
func (t *guessing) upsetsSomeGuess(s *srp.Solution, rib int32) bool {
	if !s.State(rib).Settled || !s.IsRouted(rib) {
		return false
	}
	routes := s.Best(rib)
	for i := range routes {
		if !slices.ContainsFunc(t.guesses[:t.used], func(g guess) bool { return g.isUpsetBy(s, rib, routes[i:i+1]) }) {
			return false
		}
	}
	return true
}

func (g *guess) isUpsetBy(s *srp.Solution, from int32, route []attribute.Best) bool {
	edges := s.Graph.Into(g.rib)
	for i := range edges {
		if e := &edges[i]; e.From == from && e.Kind == topology.Session && s.Carries(e) {
			offers := s.Transfer(e, route, false, nil)
			s.Graph.RIBs[g.rib].Preference.Rank(s.Pool, offers)
			if len(offers) > 0 && g.losesTo(offers[0].Rank) {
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
