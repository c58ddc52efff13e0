package attribute

import "math"

// A Preference is the paper's ≺ at one RIB.
type Preference interface {
	// Rank sets the rank of each candidate.
	Rank(pool *Pool, candidates []Candidate)
}

// A Rank orders the candidates of one RIB, field by field. Lower is better.
type Rank struct {
	First, Second, Third uint64
	Last                 uint8
}

// WorstRank is beaten by that of any route.
var WorstRank = Rank{math.MaxUint64, math.MaxUint64, math.MaxUint64, math.MaxUint8}

// Beats reports whether r is strictly better.
func (r Rank) Beats(s Rank) bool {
	switch {
	case r.First != s.First:
		return r.First < s.First
	case r.Second != s.Second:
		return r.Second < s.Second
	case r.Third != s.Third:
		return r.Third < s.Third
	}
	return r.Last < s.Last
}

// ByDistance prefers the lowest IGP cost.
type ByDistance struct{}

// Rank implements [Preference].
func (ByDistance) Rank(_ *Pool, candidates []Candidate) {
	for i := range candidates {
		candidates[i].Rank = Rank{First: uint64(candidates[i].Distance)}
	}
}

// ByAdmin is the preference of a main RIB: the lowest administrative distance, then the lowest metric.
type ByAdmin struct{}

// Rank implements [Preference].
func (ByAdmin) Rank(pool *Pool, candidates []Candidate) {
	for i := range candidates {
		c := &candidates[i]
		a := pool.Of(&c.Route)
		c.Rank = Rank{First: uint64(a.Admin), Second: uint64(a.MetricOf(&c.Route))}
	}
}

// AllEqual holds every candidate.
type AllEqual struct{}

// Rank implements [Preference].
func (AllEqual) Rank(_ *Pool, candidates []Candidate) {
	for i := range candidates {
		candidates[i].Rank = Rank{}
	}
}
