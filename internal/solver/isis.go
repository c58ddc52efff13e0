package solver

import (
	"net/netip"

	"bonsai/internal/netgen"
)

// addISIS adds the routes of both levels. A router in both passes its level-1 routes up, prefers
// them, and offers a default route to the routers that are in level 1 alone.
func addISIS(n Network, prefix netip.Prefix, own table) {
	lower, upper := isisLevel(n, netgen.Level1, prefix), isisLevel(n, netgen.Level2, prefix)
	inBoth := func(r *netgen.Router) bool { return r.ISIS != nil && r.ISIS.Levels == netgen.BothLevels }
	isDefault := prefix.Bits() == 0
	for _, r := range n.Routers {
		if isDefault && inBoth(r) {
			lower.improve(r, cost{})
		}
	}
	for p, c := range lower.firstHops() {
		own.offer(p.Router, route{netgen.FromISIS, isisDistance, c[2], over(p)})
	}
	for r, c := range lower.best {
		if inBoth(r) && !isDefault {
			upper.improve(r, c)
		}
	}
	for p, c := range upper.firstHops() {
		if _, inArea := lower.best[p.Router]; !inArea {
			own.offer(p.Router, route{netgen.FromISIS, isisDistance, c[2], over(p)})
		}
	}
}

// isisLevel starts the search of one level from the ports on the prefix. Level 1 stays in its area.
func isisLevel(n Network, level netgen.Levels, prefix netip.Prefix) shortest {
	runs := func(p *netgen.Port) bool { return p.ISIS != nil && p.Router.ISIS.Levels&level != 0 }
	paths := n.shortestPaths(func(p *netgen.Port) bool {
		return runs(p) && runs(p.Far) && !p.ISIS.Passive &&
			(level == netgen.Level2 || p.Router.ISIS.Area == p.Far.Router.ISIS.Area)
	}, func(p *netgen.Port) int { return p.ISIS.Metric })
	for _, p := range n.attached(prefix) {
		switch {
		case !runs(p):
		case p.ISIS.Passive:
			paths.improve(p.Router, cost{})
		default:
			paths.improve(p.Router, cost{2: p.ISIS.Metric})
		}
	}
	return paths
}
