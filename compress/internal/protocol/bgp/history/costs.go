package history

import (
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/mainrib"
	"bonsai/compress/internal/past"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/ir"
)

// CostMayShift reports whether a next hop may have had another IGP cost on the way to the final one.
func CostMayShift(s *srp.Solution, vrf *topology.VRF, found mainrib.Resolver) bool {
	if found.IsEarly() || len(past.Early(found.Solution, vrf)) > 0 && !past.IsEventful(found.Solution) &&
		found.Of(&found.Routes[0].Route).Protocol == ir.Static {
		return false
	}
	// Without an IGP, only the router's own routes have a cost.
	hasIGP := vrf.Interior != vrf.Main
	counts := func(o srp.Origin) bool { return hasIGP || o.VRF == vrf.VRF }
	for e := found.Entry.Parent; e != nil; e = e.Parent {
		if slices.ContainsFunc(s.Graph.Origins(e), counts) {
			return true
		}
	}
	if !hasIGP {
		return len(past.Early(found.Solution, vrf)) > 0
	}
	final := found.Of(&found.Routes[0].Route)
	return slices.ContainsFunc(past.Of(found.Solution, nil)[vrf.Main], func(b attribute.Best) bool {
		a := found.Of(&b.Route)
		return a.MetricIsDistance || a.PathVector != final.PathVector || !a.PathVector && a.Metric != final.Metric
	})
}

// checkCosts is for a choice between next hops whose cost changes after it is made. Batfish does not rank
// the routes again.
func (c *course) checkCosts() {
	if !c.ShiftingCosts[c.vrf.Index] {
		return
	}
	top := c.Selected(c.rib)[0].Rank
	var hops []ir.IP
	for _, offer := range c.offers() {
		e, k := c.EdgeOf(&offer), offer.Rank
		if k.First != top.First || k.Second != top.Second || k.Third>>32 != top.Third>>32 ||
			e != nil && e.Connection != srp.None && c.Timelines[e.Connection] == topology.UpLater {
			continue
		}
		if !slices.Contains(hops, offer.NextHop) {
			hops = append(hops, offer.NextHop)
		}
	}
	if len(hops) > 1 && slices.ContainsFunc(hops, func(hop ir.IP) bool { return shifts(c, hop) }) {
		c.doubt("the IGP cost that decides between BGP routes to", "may change after the choice")
	}
}

// shifts reports whether the IGP cost of a next hop may have changed on the way, and remembers if it has not.
func shifts(c *course, hop ir.IP) bool {
	key := srp.NextHop{VRF: c.vrf.Index, IP: hop}
	known := c.Costs[key]
	if known.Shifts && alwaysCosts(c, hop, known.Cost, map[ir.IP]bool{}) && !c.InDoubt() && c.Costs != nil {
		known.Shifts = false
		c.Costs[key] = known
	}
	return known.Shifts
}

// alwaysCosts reports whether every route that may ever have led to a next hop gives it one cost. That is so
// where OSPF external routes have one metric, and a default route rests on them.
func alwaysCosts(c *course, hop ir.IP, cost uint32, seen map[ir.IP]bool) bool {
	if seen[hop] {
		return true
	}
	seen[hop] = true
	for e := c.Graph.Table.Longest(hop); e != nil; e = e.Parent {
		if !c.Graph.Originates(e) {
			continue
		}
		s := c.Solution
		if e != c.Entry {
			s = c.Consult(e, c.vrf)
		}
		for _, b := range past.Of(s, nil)[c.vrf.Main] {
			switch a := s.Of(&b.Route); {
			case a.PathVector && b.NextHop != 0 && alwaysCosts(c, b.NextHop, cost, seen):
			case a.Protocol == ir.OSPFE2 && a.Metric == cost:
			default:
				return false
			}
		}
	}
	return true
}
