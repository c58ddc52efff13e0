package solver

import (
	"cmp"
	"fmt"
	"net/netip"

	"bonsai/internal/netgen"
)

// The types of OSPF route, the best first.
const (
	internal = iota
	external1
	external2
)

// addOSPF adds the shortest paths to the routers that put the prefix into OSPF.
func addOSPF(n Network, prefix netip.Prefix, own table) error {
	paths := n.shortestPaths(func(p *netgen.Port) bool { return p.OSPF != nil && !p.OSPF.Passive },
		func(p *netgen.Port) int { return p.OSPF.Cost })
	for r, local := range own {
		if c, ok := externalCost(r, prefix, local); ok {
			if local.distance > staticDistance {
				return fmt.Errorf("%w: %s redistributes a floating route into OSPF", ErrBeyond, r.Name)
			}
			paths.improve(r, c)
		}
	}
	for _, p := range n.attached(prefix) {
		if p.OSPF != nil {
			paths.improve(p.Router, cost{internal, 0, p.OSPF.Cost})
		}
	}
	for p, c := range paths.firstHops() {
		own.offer(p.Router, route{netgen.FromOSPF, ospfDistance, cmp.Or(c[1], c[2]), over(p)})
	}
	return nil
}

// externalCost says whether, and how, a router puts a route of its own into OSPF.
func externalCost(r *netgen.Router, prefix netip.Prefix, local route) (cost, bool) {
	if r.OSPF == nil {
		return cost{}, false
	}
	if prefix.Bits() == 0 {
		return cost{external2, 1}, r.OSPF.Default
	}
	into := redistribution(r.OSPF.Redistribute, local.from)
	if into == nil {
		return cost{}, false
	}
	metric := cmp.Or(into.Metric, 20)
	if into.E1 {
		return cost{external1, 0, metric}, true
	}
	return cost{external2, metric}, true
}
