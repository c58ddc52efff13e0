package srp

import (
	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/ir"
)

// A Relay carries routes between RIBs by a solver of its own. It reads a solved prefix, and calls
// [Solution.SolveWith] until the routes that it brings stay the same.
type Relay interface{ Relay(s *Solution) }

// A Relayed source is a route that a [Relay] brought.
type Relayed interface {
	// Via lists edges that are enough to bring it, through preferred routers where it can.
	Via(prefer func(*ir.Router) bool) []*topology.Edge
}

// A Chance says whether an originated route is there.
type Chance uint8

// The chances. A RIB is certain to have at least one of its routes that are OneOf.
const (
	Sure Chance = iota
	OneOf
	Maybe
)

// SolveWith solves the prefix anew, with further originated routes and without some sessions.
func (s *Solution) SolveWith(relayed []Originated, closed []*topology.Edge) {
	s.Clear()
	s.Originated = s.Originated[:0]
	s.replaced, s.Passing, s.relayed, s.closed = s.replaced[:0], nil, relayed, closed
	s.search.run()
}

// SolveAgain solves the prefix anew, without what is unsure. It reports false if the prefix needs itself.
func (s *Solution) SolveAgain() bool {
	s.cache.stamp++ // an outcome that was worked out in doubt means nothing
	s.SolveWith(nil, nil)
	s.relay()
	return len(s.assumed) == 0
}

func (s *Solution) relay() {
	for i := 0; i < len(s.Graph.Relays) && !s.interiorOnly && !s.InDoubt(); i++ {
		s.Graph.Relays[i].Relay(s)
	}
}

// floorOfChances returns the rank that the originated candidates which are OneOf are certain to reach.
func floorOfChances(s *Solution, candidates []attribute.Candidate) attribute.Rank {
	floor, first := attribute.WorstRank, true
	for i := range candidates {
		if c := &candidates[i]; s.Originated[c.Origin].Chance == OneOf && (first || floor.Beats(c.Rank)) {
			floor, first = c.Rank, false
		}
	}
	return floor
}
