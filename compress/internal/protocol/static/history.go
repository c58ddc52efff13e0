package static

import (
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/mainrib"
	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/prefixes"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/track"
	"bonsai/internal/history"
	"bonsai/internal/ir"
)

// This file finds the static routes that Batfish installs late, or only for a while.

// isDynamic reports whether a track can change from one round to the next.
func isDynamic(e *ir.Expr) bool { return track.Probes(e) != nil }

// mayHaveBeen reports whether a track may have had the value in some round.
func mayHaveBeen(s *srp.Solution, o *srp.Originated, method *ir.Expr, value bool) bool {
	switch {
	case !isDynamic(method) || history.Ignored || s.AtStart:
		return trackHolds(s, o, method) == value
	case method.Class == "TrackMethodReference":
		return mayHaveBeen(s, o, method.Field("target"), value)
	case method.Class == "NegatedTrackMethod":
		return mayHaveBeen(s, o, method.Field("trackMethod"), !value)
	case method.Class == "TrackAll" && value:
		neverHolds := func(e *ir.Expr) bool { return !mayHaveBeen(s, o, e, true) }
		return !slices.ContainsFunc(method.List("conjuncts"), neverHolds)
	case value:
		e := trackedPrefix(s.Graph, o.VRF, method)
		if e == nil {
			return trackHolds(s, o, method) // a connection that has been up is never down again
		}
		anyRoute := func(*attribute.Evaluator, *attribute.Route) bool { return true }
		main := s.Graph.VRFs[o.VRF.Index].Main
		return mainrib.PassingContributor(s, main, []prefixes.Entry{*e}, anyRoute) != nil
	}
	return true // every route and probe fails before the first round
}

// mayHaveResolved reports whether a next hop that has no route in the end may have had one before.
func (r *route) mayHaveResolved(s *srp.Solution, o *srp.Originated) bool {
	if !r.Recursive {
		return false // connected routes do not change
	}
	vrf := &s.Graph.VRFs[o.VRF.Index]
	var covering []prefixes.Entry
	for e := s.Graph.Table.Longest(r.NextHop); e != nil && e.Len >= o.Target.Resolve.MinLength; e = e.Parent {
		if s.Policies.For(vrf.Resolution, e.Prefix) != policy.Reject {
			covering = append(covering, *e)
		}
	}
	resolves := func(other *attribute.Evaluator, route *attribute.Route) bool {
		return other.Permits(vrf.Resolution, vrf.VRF, route)
	}
	return mainrib.PassingContributor(s, vrf.Main, covering, resolves) != nil
}
