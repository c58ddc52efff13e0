package srp

import (
	"slices"

	"bonsai/compress/internal/srp/topology"
)

// An EchoFilter is a peering whose loop checks reject no route but the receiver's own.
type EchoFilter interface{ RejectsOnlyEchoes() bool }

// markRouted finds the open RIBs that have a route in every stable solution, though it is open which. Such is
// one that takes every route of a routed RIB, or all but its own: it can only have sent one if it has one.
func markRouted(s *Solution, open []int32) {
	// With a path that configuration gives, a route can name a router that it has not been through.
	truePaths := !s.ReadsNames && !s.LosesPaths &&
		!slices.ContainsFunc(s.Originated, func(o Originated) bool { return o.ASes != 0 })
	takesAll := func(e *topology.Edge) bool {
		if e.Kind != topology.Internal {
			filter, ok := e.Peering.(EchoFilter)
			if !ok || !truePaths || !filter.RejectsOnlyEchoes() || !s.Graph.RouterOf(e.To).ExportsFromBGPRIB {
				return false
			}
		} else if s.Graph.RIBs[e.To].PathVector {
			return false // its selector may discard them
		}
		routes := s.Best(e.From)
		return s.Carries(e) && len(s.Transfer(e, routes, true, nil)) == len(routes)
	}
	for queue := slices.Clone(open); len(queue) > 0; queue = queue[1:] {
		if !s.IsRouted(queue[0]) {
			continue
		}
		for _, id := range s.Graph.OutOf(queue[0]) {
			if e := &s.Graph.Edges[id]; s.IsOpen(e.To) && !s.IsRouted(e.To) && takesAll(e) {
				s.State(e.To).Routed, queue = true, append(queue, e.To)
			}
		}
	}
}
