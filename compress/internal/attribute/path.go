package attribute

import (
	"slices"

	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/policy/action"
	"bonsai/internal/ir"
)

// EmptyPath is the hash of the empty AS path.
const EmptyPath = 1

// A pathLink is an AS path: its first number, and the hash of the rest.
type pathLink struct {
	asn    uint32
	member bool
	rest   uint64
}

type pathStep struct {
	state policy.PathState
	asn   uint32
}

func extendPath(path uint64, asn uint32) uint64 {
	if path == 0 {
		return 0
	}
	const goldenRatio = 0x9e3779b97f4a7c15
	path = (path ^ uint64(asn)) * goldenRatio
	return (path^path>>29)*goldenRatio | 2
}

// Prepend puts an AS number before the route's path. It is tracked if a loop check could find it.
func (p *Pool) Prepend(r *Route, asn uint32, tracked bool) {
	p.link(r, pathLink{asn: asn})
	r.Distance++
	if tracked || p.Policies.Names(asn) {
		r.ASes = p.With(r.ASes, asn)
	}
	if p.Policies.Shortens && !p.Policies.Erases(asn) {
		r.Lasting++
	}
}

// PrependMember puts a member of a confederation before the route's path.
func (p *Pool) PrependMember(r *Route, asn uint32) {
	p.link(r, pathLink{asn: asn, member: true})
	r.Members = p.With(r.Members, asn)
}

func (p *Pool) link(r *Route, first pathLink) {
	first.rest = r.Path
	r.Path, r.FirstAS = extendPath(r.Path, first.asn), first.asn
	if first.member {
		r.Path = extendPath(r.Path, 0)
	}
	if p.paths != nil && first.rest != 0 {
		p.paths[r.Path] = first
	}
}

// HasAS reports whether a loop check finds the number in the route's path.
func (p *Pool) HasAS(r *Route, asn uint32) bool {
	return p.Has(r.ASes, asn) || r.Members != 0 && p.Has(r.Members, asn)
}

// resolveAS fills in a prepend's placeholders.
func resolveAS(asn, auto, local uint32) uint32 {
	switch asn {
	case action.AutoAS:
		return auto
	case action.LocalAS:
		return local
	}
	return asn
}

// PrependAll applies a policy's prepend to a route, with the given numbers for its placeholders.
func (p *Pool) PrependAll(r *Route, list action.Prepend, auto, local uint32) {
	for i := list.Len() - 1; i >= 0; i-- {
		p.Prepend(r, resolveAS(list.At(i), auto, local), true)
	}
}

// StateAfter is the state of the AS-path matchers once an AS number is prepended.
func (p *Pool) StateAfter(state policy.PathState, asn uint32) policy.PathState {
	if !p.Policies.ReadsPaths() {
		return state
	}
	next, ok := p.pathStates[pathStep{state, asn}]
	if !ok {
		next = p.Policies.Prepended(state, asn)
		p.pathStates[pathStep{state, asn}] = next
	}
	return next
}

// StateAfterAll is to [Pool.StateAfter] what [Pool.PrependAll] is to [Pool.Prepend].
func (p *Pool) StateAfterAll(state policy.PathState, list action.Prepend, auto, local uint32) policy.PathState {
	for i := list.Len() - 1; i >= 0; i-- {
		state = p.StateAfter(state, resolveAS(list.At(i), auto, local))
	}
	return state
}

// WithPath starts a route with an AS path that configuration gives, and sets a's path state to match.
func (p *Pool) WithPath(a *Attributes, path [][]uint32) Route {
	r := Route{Path: EmptyPath}
	a.PathState = p.EmptyPathState
	for _, asns := range slices.Backward(path) {
		// A set lasts if any of its numbers does.
		lasting := slices.IndexFunc(asns, func(asn uint32) bool { return !p.Policies.Erases(asn) })
		p.Prepend(&r, asns[max(0, lasting)], true)
		for _, asn := range asns {
			r.ASes = p.With(r.ASes, asn)
		}
		if len(asns) > 1 {
			r.Path, r.FirstAS = 0, 0
		}
		a.PathState = p.Policies.Prepended(a.PathState, asns...)
	}
	return r
}

// What can stand at a position of an AS path, besides a number.
const (
	PathEnd     int64 = -1
	PathUnknown int64 = -2
)

// ASAt returns what stands at a position of the route's path. A member of a confederation ends it.
func (p *Pool) ASAt(r *Route, position uint32) int64 {
	switch {
	case position >= r.Distance:
		return PathEnd
	case position == 0 && r.FirstAS != 0 && r.Members == 0:
		return int64(r.FirstAS)
	case position == 0 && p.Has(r.Members, r.FirstAS) && !p.Has(r.ASes, r.FirstAS):
		return PathEnd
	case r.Path == 0:
		return PathUnknown
	}
	link := p.paths[r.Path]
	for ; position > 0 && !link.member; position-- {
		link = p.paths[link.rest]
	}
	if link.member {
		return PathEnd
	}
	return int64(link.asn)
}

// HasEmptyPath reports whether the route has passed no AS.
func (r *Route) HasEmptyPath() bool { return r.Distance == 0 && r.Members == 0 }

// TakePath gives the route another's AS path.
func (r *Route) TakePath(from *Route) {
	r.Distance, r.Path, r.FirstAS = from.Distance, from.Path, from.FirstAS
	r.ASes, r.Members, r.Lasting = from.ASes, from.Members, from.Lasting
}

// FirstOr returns the first number of the route's path, or asn if the path is empty.
func (r *Route) FirstOr(asn uint32) uint32 {
	if r.HasEmptyPath() {
		return asn
	}
	return r.FirstAS
}

// GeneratedRoute gives a configured generated route as it stands in a main RIB.
func (p *Pool) GeneratedRoute(g *ir.GeneratedRoute) Route {
	a := Attributes{Protocol: ir.Aggregate, Admin: g.Admin, Metric: g.Metric, Tag: g.Tag, Origin: g.Origin,
		Communities: p.Policies.SetOf(g.Communities)}
	r := p.WithPath(&a, g.ASPath)
	r.Attrs = p.Intern(a)
	return r
}

// AsPathVector converts a route of another protocol to BGP's attributes.
func (p *Pool) AsPathVector(r *Route) Attributes {
	in := p.Of(r)
	out := Attributes{PathVector: true, Own: true, Protocol: ir.BGP, Source: in.Protocol, Origin: ir.Incomplete,
		LocalPref: DefaultLocalPref, Metric: in.MetricOf(r), Tag: in.Tag, PathState: p.EmptyPathState}
	if in.Protocol == ir.Aggregate {
		out.Origin, out.Communities, out.PathState, out.Tag = in.Origin, in.Communities, in.PathState, ir.NoTag
	}
	return out
}
