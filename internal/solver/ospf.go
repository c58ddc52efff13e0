package solver

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"bonsai/internal/netgen"
)

// An ospfCost ranks OSPF routes, the least first: by type, by a type 2 route's metric, then by cost.
type ospfCost [3]int

const (
	internal = iota
	external1
	external2
)

func (c ospfCost) over(p *netgen.Port) ospfCost { return ospfCost{c[0], c[1], c[2] + p.OSPF.Cost} }

// addOSPF adds the shortest paths to the routers that put the prefix into OSPF. They are unique.
func (n Network) addOSPF(prefix netip.Prefix, own table) error {
	best := map[*netgen.Router]ospfCost{}
	improve := func(r *netgen.Router, cost ospfCost) {
		if old, ok := best[r]; !ok || slices.Compare(cost[:], old[:]) < 0 {
			best[r] = cost
		}
	}
	for r, local := range own {
		if cost, ok := externalCost(r, prefix, local); ok {
			if local.distance > staticDistance {
				return fmt.Errorf("%w: %s redistributes a floating route into OSPF", ErrBeyond, r.Name)
			}
			improve(r, cost)
		}
	}
	var adjacent []*netgen.Port
	for _, p := range n.ports() {
		if n.up(p) && p.OSPF != nil && p.Addr.Masked() == prefix {
			improve(p.Router, ospfCost{internal}.over(p))
		}
		if n.speaksOSPF(p) && n.speaksOSPF(p.Far) {
			adjacent = append(adjacent, p)
		}
	}
	for range n.Routers {
		for _, p := range adjacent {
			if cost, ok := best[p.Far.Router]; ok {
				improve(p.Router, cost.over(p))
			}
		}
	}
	for _, p := range adjacent {
		if cost, ok := best[p.Far.Router]; ok && cost.over(p) == best[p.Router] {
			metric := cmp.Or(cost[1], cost.over(p)[2])
			own.offer(p.Router, route{netgen.FromOSPF, ospfDistance, metric, []exit{{p, p.Far.Addr.Addr()}}})
		}
	}
	return nil
}

func (n Network) speaksOSPF(p *netgen.Port) bool { return n.up(p) && p.OSPF != nil && !p.OSPF.Passive }

// externalCost says whether, and how, a router puts a route of its own into OSPF.
func externalCost(r *netgen.Router, prefix netip.Prefix, local route) (ospfCost, bool) {
	if r.OSPF == nil {
		return ospfCost{}, false
	}
	if prefix.Bits() == 0 {
		return ospfCost{external2, 1}, r.OSPF.Default
	}
	into := redistribution(r.OSPF.Redistribute, local.from)
	if into == nil {
		return ospfCost{}, false
	}
	metric := cmp.Or(into.Metric, 20)
	if into.E1 {
		return ospfCost{external1, 0, metric}, true
	}
	return ospfCost{external2, metric}, true
}
