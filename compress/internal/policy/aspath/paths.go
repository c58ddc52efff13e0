// Package aspath runs the AS-path tests of policies as finite automata, so that a route carries a
// state in place of its path.
package aspath

import (
	"math"
	"slices"

	"bonsai/compress/internal/policy/bitset"
	"bonsai/internal/ir"
)

// A State is all that any policy can tell about an AS path, now or after more is prepended.
// There are finitely many, so paths that differ in what no policy reads count as one.
type State bitset.Set

// Tests runs all of a network's AS-path tests together.
type Tests struct {
	matchers []pathMatcher
	// offsets[i] is where the state of matcher i starts. The last entry is the total.
	offsets []int
	// These are as closeVariants gives them.
	variants []variant
	after    map[Edit][]int
}

// A pathMatcher is a finite automaton that reads a path from its end.
type pathMatcher interface {
	bits() int
	start(state []bool)
	prepend(state []bool, element Segment)
	matches(state []bool) bool
}

// AddRegex adds a test by regular expression, if it can be read, and returns its number.
func (p *Tests) AddRegex(pattern string) (test int, ok bool) {
	m, ok := newRegexMatcher(pattern)
	if !ok {
		return 0, false
	}
	return p.add(m), true
}

// AddRanges is like [Tests.AddRegex] for a test of consecutive AS numbers, whose ranges it returns.
func (p *Tests) AddRanges(e *ir.Expr) (test int, ranges []ir.Range, ok bool) {
	m, ok := newRangeMatcher(e)
	if !ok {
		return 0, nil, false
	}
	return p.add(m), m.ranges, true
}

func (p *Tests) add(m pathMatcher) int {
	if p.offsets == nil {
		p.offsets = []int{0}
	}
	p.offsets = append(p.offsets, p.offsets[len(p.matchers)]+m.bits())
	p.matchers = append(p.matchers, m)
	return len(p.matchers) - 1
}

// ReadsPaths reports whether any policy matches on the AS path.
func (p *Tests) ReadsPaths() bool { return len(p.matchers) > 0 }

// EmptyPath is the state of the empty path.
func (p *Tests) EmptyPath() State {
	return p.update(func(v, matcher int) []bool {
		state := p.stateOf("", v, matcher)
		p.matchers[matcher].start(state)
		return state
	})
}

// Prepended is the state after one AS number, or a set of them, is put before the path.
func (p *Tests) Prepended(s State, asns ...uint32) State { return p.After(s, Segment{ASes: asns}) }

// After is the state after a segment is put before the path.
func (p *Tests) After(s State, segment Segment) State {
	return p.update(func(v, matcher int) []bool {
		state, edited := p.stateOf(s, v, matcher), []Segment{segment}
		if v > 0 {
			edited = p.variants[v].apply(segment)
		}
		if len(edited) > 0 {
			p.matchers[matcher].prepend(state, edited[0])
		}
		return state
	})
}

// update joins the states of all matchers on all variants of a path.
func (p *Tests) update(stateOf func(variant, matcher int) []bool) State {
	var all []bool
	for v := range max(len(p.variants), 1) {
		for matcher := range p.matchers {
			all = append(all, stateOf(v, matcher)...)
		}
	}
	return State(bitset.Of(len(all), func(i int) bool { return all[i] }))
}

func (p *Tests) stateOf(s State, variant, matcher int) []bool {
	state, start := make([]bool, p.offsets[matcher+1]-p.offsets[matcher]), variant*p.offsets[len(p.matchers)]
	for i := range state {
		state[i] = bitset.Set(s).Has(start + p.offsets[matcher] + i)
	}
	return state
}

// Matches reports whether the test with the given number accepts the path.
func (p *Tests) Matches(s State, matcher int) bool {
	return p.matchers[matcher].matches(p.stateOf(s, 0, matcher))
}

// A rangeMatcher looks for consecutive AS numbers in given ranges. Bit i of its state says that the
// path starts with ranges[i:]; the last bit, that the whole run lies somewhere in it.
type rangeMatcher struct {
	ranges         []ir.Range
	atStart, atEnd bool
}

func newRangeMatcher(e *ir.Expr) (m rangeMatcher, ok bool) {
	m.atStart, m.atEnd = e.Is("anchorStart"), e.Is("anchorEnd")
	for _, bounds := range e.List("asRanges") {
		if bounds.Class != "Range" {
			return m, false
		}
		r := ir.Range{High: math.MaxUint32}
		if low, ok := bounds.Int("lowerEndpoint"); ok {
			if r.Low = uint64(low); bounds.Str("lowerBoundType") == "OPEN" {
				r.Low++
			}
		}
		if high, ok := bounds.Int("upperEndpoint"); ok {
			if r.High = uint64(high); bounds.Str("upperBoundType") == "OPEN" {
				r.High--
			}
		}
		m.ranges = append(m.ranges, r)
	}
	return m, len(m.ranges) > 0
}

func (m rangeMatcher) bits() int { return len(m.ranges) + 2 }

func (m rangeMatcher) start(state []bool) { state[len(m.ranges)] = true }

func (m rangeMatcher) prepend(state []bool, element Segment) {
	n := len(m.ranges)
	for i, r := range m.ranges {
		within := func(asn uint32) bool { return r.Low <= uint64(asn) && uint64(asn) <= r.High }
		state[i] = state[i+1] && slices.ContainsFunc(element.ASes, within)
	}
	state[n], state[n+1] = !m.atEnd, state[n+1] || state[0]
}

func (m rangeMatcher) matches(state []bool) bool {
	if m.atStart {
		return state[0]
	}
	return state[len(m.ranges)+1]
}
