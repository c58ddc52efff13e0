package static

import (
	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/mainrib"
	"bonsai/compress/internal/prefixes"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/build"
	"bonsai/compress/internal/srp/topology"
	"bonsai/compress/internal/track"
	"bonsai/internal/ir"
)

// addProbes makes a connection of each part of a router's tracks that is tested between rounds of routing.
func addProbes(b *build.Builder, r *ir.Router) {
	add := func(probe *ir.Expr) {
		if mainrib.ProbeOf(b.Graph, r, probe) == srp.None {
			b.AddConnection(topology.Connection{Ends: [2]*ir.VRF{r.VRFs[0], r.VRFs[0]}, Leaf: r.VRFs[0], Probe: probe})
		}
	}
	for _, vrf := range r.VRFs {
		for n := range vrf.Statics {
			if vrf.Statics[n].Track == nil {
				continue
			}
			for _, probe := range track.Probes(vrf.Statics[n].Track) {
				if trackedPrefix(b.Graph, vrf, probe) == nil {
					add(probe)
				}
			}
		}
	}
	for _, i := range r.Interfaces {
		for _, gateway := range i.Gateways {
			for _, decrement := range gateway.Decrements {
				for _, probe := range track.Probes(decrement.Track) {
					add(probe)
				}
			}
		}
	}
}

// trackedPrefix returns the prefix that a static route can consult while it is solved, and needs no connection for.
func trackedPrefix(g *srp.Graph, vrf *ir.VRF, probe *ir.Expr) *prefixes.Entry {
	prefix, ok := ir.ParsePrefix(probe.Str("prefix"))
	if !ok || probe.Str("ribType") != "MAIN" || probe.Str("vrf") != vrf.Name {
		return nil
	}
	return g.Table.Exact(prefix)
}

func trackHolds(s *srp.Solution, o *srp.Originated, e *ir.Expr) bool {
	return track.Holds(e, o.VRF.Router, &s.Scenario, func(probe *ir.Expr) bool {
		entry := trackedPrefix(s.Graph, o.VRF, probe)
		s.NeedsConnections = true
		if s.AtStart {
			return false
		}
		if entry == nil {
			return mainrib.ProbeHolds(s.View, o.VRF.Router, probe)
		}
		isTracked := func(_ *attribute.Evaluator, r *attribute.Route) bool {
			return track.Accepts(probe, s.Of(r).Protocol)
		}
		main := s.Graph.VRFs[o.VRF.Index].Main
		return mainrib.RestOn(o, mainrib.Contributors(s, main, []prefixes.Entry{*entry}, false, isTracked))
	})
}
