package attribute

import (
	"encoding/binary"
	"slices"

	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/policyset"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// An ID names one value of [Attributes] in a [Pool].
type ID int32

// A SetID names a set of AS numbers or cluster IDs. Zero is the empty set.
type SetID int32

// A Pool numbers the attributes and sets that one goroutine meets, so that routes are plain values.
type Pool struct {
	feature.Doubts
	OrderLog
	// Blind leaves open each tie that the lower address would win, so that results hold under any exchange.
	Blind    bool
	Policies *policyset.Set
	// EmptyPathState is the state of the policies' AS-path matchers on an empty path.
	EmptyPathState policy.PathState

	net        *ir.Network
	attrs      []*Attributes
	attrIDs    map[Attributes]ID
	sets       [][]uint32
	setIDs     map[string]SetID
	added      map[[2]uint32]SetID
	pathStates map[pathStep]policy.PathState
	// paths spells out AS paths by their hashes. It is nil in networks that do not need it.
	paths map[uint64]pathLink
}

// NewPool returns an empty pool. With spellsPaths, [Pool.ASAt] can read whole AS paths.
func NewPool(net *ir.Network, policies *policyset.Set, spellsPaths bool) *Pool {
	p := &Pool{
		Policies: policies, EmptyPathState: policies.EmptyPath(), net: net,
		attrIDs: map[Attributes]ID{}, sets: [][]uint32{nil}, setIDs: map[string]SetID{"": 0},
		added: map[[2]uint32]SetID{}, pathStates: map[pathStep]policy.PathState{},
	}
	if spellsPaths || policies.Edits != nil || policies.HasConfederations {
		p.paths = map[uint64]pathLink{}
	}
	return p
}

// Of returns a route's attributes, which are read-only.
func (p *Pool) Of(r *Route) *Attributes { return p.attrs[r.Attrs] }

// Named returns the attributes with that number, which are read-only.
func (p *Pool) Named(id ID) *Attributes { return p.attrs[id] }

// Intern returns the number of the attributes.
func (p *Pool) Intern(a Attributes) ID {
	id, ok := p.attrIDs[a]
	if !ok {
		id = ID(len(p.attrs))
		p.attrIDs[a], p.attrs = id, append(p.attrs, new(a))
	}
	return id
}

// Members lists a set in order. The list is read-only.
func (p *Pool) Members(s SetID) []uint32 { return p.sets[s] }

// Has reports whether n is in the set.
func (p *Pool) Has(s SetID, n uint32) bool { return slices.Contains(p.sets[s], n) }

// With returns the set with n added.
func (p *Pool) With(s SetID, n uint32) SetID {
	if p.Has(s, n) {
		return s
	}
	key := [2]uint32{uint32(s), n}
	id, ok := p.added[key]
	if !ok {
		members := append(slices.Clone(p.sets[s]), n)
		slices.Sort(members)
		id = p.SetOf(members)
		p.added[key] = id
	}
	return id
}

func (p *Pool) common(s, t SetID) SetID {
	if s == t {
		return s
	}
	var both SetID
	for _, n := range p.sets[s] {
		if p.Has(t, n) {
			both = p.With(both, n)
		}
	}
	return both
}

// SetOf numbers a sorted list, which the pool then owns.
func (p *Pool) SetOf(sorted []uint32) SetID {
	var key []byte
	for _, n := range sorted {
		key = binary.BigEndian.AppendUint32(key, n)
	}
	id, ok := p.setIDs[string(key)]
	if !ok {
		id = SetID(len(p.sets))
		p.setIDs[string(key)], p.sets = id, append(p.sets, sorted)
	}
	return id
}

// Bound makes a bound as good as another route in every field, and reports whether that changed it.
// No transfer function may drop, or rank lower, a bound of a route that it passes.
func (p *Pool) Bound(bound, r *Route) (changed bool) {
	old := *bound
	bound.Distance, bound.Lasting = min(old.Distance, r.Distance), min(old.Lasting, r.Lasting)
	bound.Reflections = min(old.Reflections, r.Reflections)
	bound.ASes, bound.Clusters = p.common(old.ASes, r.ASes), p.common(old.Clusters, r.Clusters)
	bound.Members = p.common(old.Members, r.Members)
	if old.FirstAS != r.FirstAS {
		bound.FirstAS = 0
	}
	return *bound != old
}

// Join makes one route stand for both, if they differ only in parts of the path that nothing reads.
func (p *Pool) Join(into, r *Route) bool {
	joined := *r
	joined.Path, joined.FirstAS = into.Path, into.FirstAS
	// A first AS that a loop check could find must not be forgotten.
	if joined != *into || r.FirstAS != into.FirstAS && (p.HasAS(r, r.FirstAS) || p.HasAS(r, into.FirstAS)) {
		return false
	}
	if into.Path != r.Path {
		into.Path = 0
	}
	if into.FirstAS != r.FirstAS {
		into.FirstAS = 0
	}
	return true
}
