// Package past says what a RIB may have held on the way to a stable solution. That matters where
// Batfish never takes a step back: docs/history.md lists those places, and each protocol checks its own.
//
// An early route is in the main RIB before Batfish's first round, and any other is late. A passing route
// is held for a while, and not in the end.
package past

import (
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// CanBeEarly reports whether Batfish computes a protocol's routes before its first round.
func CanBeEarly(p ir.Protocol) bool {
	const early = 1<<ir.Connected | 1<<ir.Local | 1<<ir.Static | 1<<ir.Kernel | 1<<ir.RIP |
		1<<ir.OSPF | 1<<ir.OSPFSummary | 1<<ir.OSPFInterArea
	return uint64(1)<<p&early != 0
}

// Early returns the best of a VRF's early routes.
func Early(s *srp.Solution, vrf *topology.VRF) (routes []attribute.Best) {
	add := func(r attribute.Route) {
		if len(routes) > 0 && s.Of(&r).Admin < s.Of(&routes[0].Route).Admin {
			routes = routes[:0]
		}
		if !Outranks(s, routes, &r) {
			routes = append(routes, attribute.Best{Route: r, Always: true})
		}
	}
	for o := range s.OriginatedAt(vrf.Interior) {
		if !o.Late && CanBeEarly(s.Of(&o.Route).Protocol) {
			add(o.Route)
		}
	}
	if vrf.Interior != vrf.Main {
		for _, c := range s.Offers(vrf.Interior) {
			if c.Edge != srp.None && CanBeEarly(s.Of(&c.Route).Protocol) {
				add(c.Route)
			}
		}
	}
	return routes
}

// Outranks reports whether early routes keep another out of the main RIB for good.
func Outranks(s *srp.Solution, early []attribute.Best, r *attribute.Route) bool {
	return len(early) > 0 && s.Of(&early[0].Route).Admin < s.Of(r).Admin
}

// IsEventful reports whether some origin of the prefix is late or passing.
func IsEventful(s *srp.Solution) bool {
	return len(s.Passing) > 0 || slices.ContainsFunc(s.Originated, func(o srp.Originated) bool { return o.Late })
}

// Routes bounds, by RIB, every route that it can hold at any time. Interior RIBs are left out.
type Routes map[int32][]attribute.Best

// maxRoutes bounds the different routes of one RIB.
const maxRoutes = 1024

type flood struct {
	*srp.Solution
	routes Routes
	early  map[int32][]attribute.Best
	queue  []int32
	queued map[int32]bool
}

// Of passes on every route of a solved prefix, as if only early routes ever beat another. If a VRF is
// watched, its own routes are known when they come back, and are left out if it would reject them.
func Of(s *srp.Solution, watched *ir.VRF) Routes {
	defer func(before *ir.VRF) { s.Watched = before }(s.Watched)
	s.Watched = watched
	if u := s.Unsure; u != nil && s.IsFinished() && len(u.Touched) > 0 {
		s.Raise(u.Cause)
	}
	g := s.Graph
	f := flood{Solution: s, routes: Routes{}, early: map[int32][]attribute.Best{}, queued: map[int32]bool{}}
	for rib := range s.RIBs() {
		if vrf := g.VRFOf(rib); rib == vrf.Interior && rib != vrf.Main {
			for _, c := range s.Offers(rib) {
				f.add(vrf.Main, c.Route)
			}
		}
	}
	for _, o := range slices.Concat(s.Originated, s.Passing) {
		if vrf := g.VRFOf(o.RIB); o.RIB == vrf.Interior {
			f.add(vrf.Main, o.Route)
		} else if !g.RIBs[o.RIB].Interior {
			f.add(o.RIB, o.Route)
		}
	}
	var offers []attribute.Candidate
	for head := 0; head < len(f.queue) && !s.InDoubt(); head++ {
		from := f.queue[head]
		f.queued[from] = false
		for _, id := range g.OutOf(from) {
			if e := &g.Edges[id]; s.Carries(e) {
				offers = s.Transfer(e, f.routes[from], true, offers[:0])
				for i := range offers {
					f.add(e.To, offers[i].Route)
				}
			}
		}
	}
	return f.routes
}

func (f *flood) add(rib int32, r attribute.Route) {
	if vrf := f.Graph.VRFOf(rib); rib == vrf.Main {
		early, known := f.early[rib]
		if !known {
			early = Early(f.Solution, vrf)
			f.early[rib] = early
		}
		if Outranks(f.Solution, early, &r) {
			return
		}
	}
	f.ForgetNextHop(rib, &r)
	routes := f.routes[rib]
	switch i := slices.IndexFunc(routes, func(b attribute.Best) bool { return b.SharesBound(&r) }); {
	case i >= 0 && !f.Bound(&routes[i].Route, &r):
		return
	case i < 0 && len(routes) == maxRoutes:
		f.Raise(f.Use(feature.Limits, rib, "too many different routes to "+f.Entry.String()))
	case i < 0:
		r.Path = 0
		f.routes[rib] = append(routes, attribute.Best{Route: r})
	}
	if !f.queued[rib] {
		f.queued[rib], f.queue = true, append(f.queue, rib)
	}
}

// Loses reports whether a RIB is certain to end with a better route than a candidate.
func Loses(s *srp.Solution, rib int32, c attribute.Candidate) bool {
	c = Ranked(s, rib, c)
	return s.IsRouted(rib) &&
		!slices.ContainsFunc(s.Selected(rib), func(held attribute.Candidate) bool { return !held.Rank.Beats(c.Rank) })
}

// Ranked returns a candidate with the rank that a RIB gives it.
func Ranked(s *srp.Solution, rib int32, c attribute.Candidate) attribute.Candidate {
	one := []attribute.Candidate{c}
	s.Graph.RIBs[rib].Preference.Rank(s.Pool, one)
	return one[0]
}
