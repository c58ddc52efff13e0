package static

import (
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/mainrib"
	"bonsai/compress/internal/prefixes"
	"bonsai/compress/internal/srp"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

func trackHolds(s *srp.Solution, o *srp.Originated, track *ir.Expr) bool {
	switch track.Kind() {
	case "TrackTrue":
		return true
	case "TrackMethodReference":
		return trackHolds(s, o, track.Field("target"))
	case "NegatedTrackMethod":
		return !trackHolds(s, o, track.Field("trackMethod"))
	case "TrackAll":
		return !slices.ContainsFunc(track.List("conjuncts"), func(part *ir.Expr) bool { return !trackHolds(s, o, part) })
	case "TrackInterface":
		return slices.ContainsFunc(o.VRF.Router.Interfaces, func(i *ir.Interface) bool {
			return i.Name == track.Str("trackedInterface") && s.IsUp(i)
		})
	case "TrackRoute":
		prefix, ok := ir.ParsePrefix(track.Str("prefix"))
		entry := s.Graph.Table.Exact(prefix)
		if ok && entry != nil && track.Str("ribType") == "MAIN" && track.Str("vrf") == o.VRF.Name {
			return hasTrackedRoute(s, o, entry, track)
		}
	}
	s.Raise(o.VRF.Use(feature.Probes, track.Describe()+" of the static route "+s.Entry.String()))
	return false
}

func hasTrackedRoute(s *srp.Solution, o *srp.Originated, e *prefixes.Entry, track *ir.Expr) bool {
	if s.AtStart {
		s.NeedsConnections = true
		return false
	}
	isTracked := func(_ *attribute.Evaluator, r *attribute.Route) bool {
		name := ir.ProtocolNames[s.Of(r).Protocol]
		return track.Field("protocols") == nil ||
			slices.ContainsFunc(track.List("protocols"), func(p *ir.Expr) bool { return p.Text == name })
	}
	main := s.Graph.VRFs[o.VRF.Index].Main
	return mainrib.RestOn(o, mainrib.Contributors(s, main, []prefixes.Entry{*e}, false, isTracked))
}
