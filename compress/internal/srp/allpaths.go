package srp

import (
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/srp/ribs"
	"bonsai/compress/internal/srp/topology"
)

// A path is what a session carries in place of one route: some of these routes, and one for certain if routed.
type path struct {
	routes []attribute.Best
	routed bool
}

// allPaths returns what an edge with [topology.Edge.AllPaths] carries: a route for each next hop that the
// sender has installed. It returns nil if that is no more than the sender's best route.
func allPaths(s *Solution, e *topology.Edge, from *ribs.State) (paths []path) {
	rib, best := s.Graph.VRFOf(e.From).PathVector, s.Best(e.From)
	if !from.Settled {
		best = from.Bounds
	}
	installed := s.Selected(rib)
	others := slices.DeleteFunc(slices.Clone(best), func(b attribute.Best) bool { return s.Of(&b.Route).PathVector })
	if len(installed) < 2 || len(others) == len(best) || !s.State(rib).Settled {
		return nil
	}
	certain := from.Settled && from.Routed && len(others) == 0
	if !certain || !slices.ContainsFunc(installed, isAlways) {
		return []path{{append(others, routesOf(installed, false)...), from.Routed}}
	}
	for _, group := range byNextHop(installed) {
		routed := slices.ContainsFunc(group, isAlways)
		_, passed := s.Graph.Selectors[rib].Select(s, rib, group, routed, s.IsOpen(rib))
		paths = append(paths, path{routesOf(passed, routed), routed})
	}
	return paths
}

func isAlways(c attribute.Candidate) bool { return c.Always }

func routesOf(candidates []attribute.Candidate, routed bool) (routes []attribute.Best) {
	for _, c := range candidates {
		if !slices.ContainsFunc(routes, func(b attribute.Best) bool { return b.Route == c.Route }) {
			routes = append(routes, attribute.Best{Route: c.Route})
		}
	}
	routes[0].Always = routed && len(routes) == 1
	return routes
}

func byNextHop(candidates []attribute.Candidate) (groups [][]attribute.Candidate) {
	for _, c := range candidates {
		i := slices.IndexFunc(groups, func(g []attribute.Candidate) bool {
			return g[0].NextHop == c.NextHop && g[0].Port == c.Port
		})
		if i < 0 {
			i, groups = len(groups), append(groups, nil)
		}
		groups[i] = append(groups[i], c)
	}
	return groups
}

// everyPath returns all routes that an edge may carry, given those that its RIB passes on.
func everyPath(s *Solution, e *topology.Edge, passed []attribute.Best) (routes []attribute.Best) {
	if !e.AllPaths || len(passed) == 0 {
		return passed
	}
	for _, p := range allPaths(s, e, s.State(e.From)) {
		routes = append(routes, p.routes...)
	}
	if routes == nil {
		return passed
	}
	return routes
}
