// Package mainrib looks routes up in the main RIBs of solved prefixes: the routes that resolve a next
// hop, and those that contribute to an aggregate. This is how one prefix comes to depend on others.
package mainrib

import (
	"slices"

	"bonsai/compress/internal/addresses"
	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// MaxResolutionDepth is Batfish's own limit.
const MaxResolutionDepth = 10

// A Resolver is the routes of a main RIB that resolve a next hop.
type Resolver struct {
	*srp.Solution
	Routes []attribute.Candidate
}

// UncertainRoute is the doubt about which route a VRF has to an address.
func UncertainRoute(vrf *ir.VRF, ip ir.IP) *feature.Use {
	return vrf.Use(feature.OrderDependence, "which route leads to "+ip.String())
}

// IsCertain reports whether the main RIB holds one of some of its routes in every stable solution.
func IsCertain(s *srp.Solution, main int32, some []attribute.Candidate) bool {
	if s.IsRouted(main) && len(some) == len(s.Selected(main)) {
		return true
	}
	return slices.ContainsFunc(some, func(c attribute.Candidate) bool { return c.Always && c.Exact })
}

// Filter returns the candidates that pass the test. It copies only if some do not.
func Filter(all []attribute.Candidate, passes func(*attribute.Candidate) bool) []attribute.Candidate {
	for i := range all {
		if passes(&all[i]) {
			continue
		}
		some := slices.Clone(all[:i])
		for i++; i < len(all); i++ {
			if passes(&all[i]) {
				some = append(some, all[i])
			}
		}
		return some
	}
	return all
}

// Resolve finds the longest match for ip among the routes that the resolution allows.
func Resolve(v *srp.View, vrf *topology.VRF, ip ir.IP, how srp.Resolution) (Resolver, bool) {
	g, allows := v.Graph, vrf.Resolution
	if how.Unrestricted {
		allows = g.Policies.Accept
	}
	isHere := func(subnet addresses.Subnet) bool { return subnet.Port.VRF == vrf.VRF }
	for e := g.Table.Longest(ip); e != nil && e.Len >= how.MinLength && !v.InDoubt(); e = e.Parent {
		connected := how.AnyConnected && slices.ContainsFunc(g.Subnets(e), isHere)
		if !connected && (how.OnlyConnected || g.Policies.For(allows, e.Prefix) == policy.Reject) {
			continue
		}
		s := v.Consult(e, vrf)
		allowed := Filter(s.Selected(vrf.Main), func(c *attribute.Candidate) bool {
			return how.AnyConnected && s.Of(&c.Route).Protocol == ir.Connected ||
				!how.OnlyConnected && s.Permits(allows, vrf.VRF, &c.Route)
		})
		if len(allowed) == 0 {
			continue
		}
		if s.IsOpen(vrf.Main) || !IsCertain(s, vrf.Main, allowed) {
			v.Raise(UncertainRoute(vrf.VRF, ip))
		}
		return Resolver{s, allowed}, !v.InDoubt()
	}
	return Resolver{}, false
}

// Cost is the metric of the route that names an interface, at the end of the next hop's chain.
func (r Resolver) Cost(v *srp.View, vrf *topology.VRF, ip ir.IP) uint32 { return r.cost(v, vrf, ip, 0) }

func (r Resolver) cost(v *srp.View, vrf *topology.VRF, ip ir.IP, depth int) (cost uint32) {
	first := true
	EachLeaf(r.Solution, r.Routes, true, func(c *attribute.Candidate, _ srp.Ref, _ bool) {
		at, own := r.Of(&c.Route), uint32(attribute.Unreachable)
		switch to := r.Target(c); {
		case at.PathVector:
			own = c.Cost
		case to.Port != nil:
			own = at.MetricOf(&c.Route)
		case to.IP != 0 && depth < MaxResolutionDepth:
			if next, ok := Resolve(v, vrf, to.IP, srp.Resolution{Unrestricted: true}); ok {
				own = next.cost(v, vrf, to.IP, depth+1)
			}
		}
		if !first && own != cost {
			v.Raise(UncertainRoute(vrf.VRF, ip))
		}
		first, cost = false, own
	})
	return cost
}

// A LeafVisitor hears of a route that names a next hop, and whether it is there in every stable solution.
type LeafVisitor func(c *attribute.Candidate, at srp.Ref, always bool)

// EachLeaf follows routes of a main RIB down through the RIBs of their VRF, to those that name a next hop.
func EachLeaf(s *srp.Solution, routes []attribute.Candidate, always bool, visit LeafVisitor) {
	for i := range routes {
		c := &routes[i]
		if c.Edge == srp.None {
			visit(c, srp.Ref{}, always && c.Always)
			continue
		}
		// Several routes of one edge stand for the same RIB.
		if i > 0 && routes[i-1].Edge == c.Edge {
			continue
		}
		leavesOf(s, s.Graph.Edges[c.Edge].From, always && edgeIsAlwaysUsed(routes[i:], c.Edge), visit)
	}
}

func edgeIsAlwaysUsed(routes []attribute.Candidate, edge int32) bool {
	for i := range routes {
		if routes[i].Edge == edge && routes[i].Always {
			return true
		}
	}
	return false
}

func leavesOf(s *srp.Solution, rib int32, always bool, visit LeafVisitor) {
	routes, followed := s.Selected(rib), int32(srp.None)
	for i := range routes {
		switch c := &routes[i]; {
		case s.Of(&c.Route).NonRouting:
		case c.Edge != srp.None && s.Of(&c.Route).LeakedFrom != 0: // a route is leaked only once
		case c.Edge == srp.None || s.Sender(c) != srp.None:
			visit(c, srp.Ref{Need: srp.Need{Entry: s.Entry, RIB: rib}, Index: int32(i)}, always && c.Always)
		case c.Edge != followed: // the routes of one edge stand together
			followed = c.Edge
			leavesOf(s, s.Graph.Edges[c.Edge].From, always && edgeIsAlwaysUsed(routes, c.Edge), visit)
		}
	}
}
