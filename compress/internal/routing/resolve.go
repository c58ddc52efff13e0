package routing

import (
	"slices"

	"bonsai/compress/internal/policy"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// A rule says which routes may resolve a next hop.
type rule struct {
	policy policy.Func
	// anyConnected lets connected routes past the policy; onlyConnected lets no others.
	anyConnected, onlyConnected bool
	// minLength excludes the shorter prefixes.
	minLength uint8
}

func (v *View) staticRule(vrf *vrfNode, r *ir.StaticRoute) rule {
	k := rule{policy: vrf.resolution, anyConnected: true, onlyConnected: !r.Recursive}
	if r.Prefix.Contains(r.NextHop) {
		k.minLength = r.Prefix.Len + 1
	}
	return k
}

// A resolver is the routes of a main RIB that resolve a next hop.
type resolver struct {
	*Solution
	picks []pick
}

func uncertainRoute(vrf *ir.VRF, ip ir.IP) *feature.Use {
	return use(feature.OrderDependence, vrf, "which route leads to "+ip.String())
}

// resolve finds the longest match for ip among the routes that the rule allows.
func (v *View) resolve(vrf *vrfNode, ip ir.IP, k rule) (resolver, bool) {
	for e := v.g.Table.Longest(ip); e != nil && e.Len >= k.minLength && v.doubt == nil; e = e.Parent {
		attached := slices.ContainsFunc(v.g.origins[e.Index], func(o origin) bool { return o.kind == subnetOrigin && o.vrf == vrf.VRF })
		if connected := k.anyConnected && attached; !connected && (k.onlyConnected || v.g.Policies.For(k.policy, e.Prefix) == policy.Reject) {
			continue
		}
		s := v.consult(e, vrf.Index)
		all := s.picksAt(vrf.main)
		allowed := slices.DeleteFunc(slices.Clone(all), func(p pick) bool {
			if k.anyConnected && v.attrs[p.attrs].protocol == ir.Connected {
				return false
			}
			return k.onlyConnected || !s.permits(k.policy, vrf.Index, &p.route)
		})
		if len(allowed) == 0 {
			continue
		}
		st := s.state(vrf.main)
		if st.open || !(st.certain && len(allowed) == len(all) || slices.ContainsFunc(allowed, func(p pick) bool { return p.sure && p.exact })) {
			v.raise(uncertainRoute(vrf.VRF, ip))
		}
		return resolver{s, allowed}, v.doubt == nil
	}
	return resolver{}, false
}

type nextHopKey struct {
	vrf int32
	ip  ir.IP
}

type nextHopCost struct {
	cost      uint32
	reachable bool
}

// reach reports whether BGP finds a next hop reachable, and at what IGP cost.
func (s *Solution) reach(vrfID int32, ip ir.IP) (cost uint32, reachable bool) {
	s.needsSessions = true
	key := nextHopKey{vrfID, ip}
	if c, ok := s.costs[key]; ok {
		return c.cost, c.reachable
	}
	vrf := &s.g.vrfs[vrfID]
	if found, ok := s.resolve(vrf, ip, rule{policy: s.g.Policies.Accept}); ok {
		reachable = slices.ContainsFunc(found.picks, func(p pick) bool { return found.permits(vrf.nextHopResolver, vrfID, &p.route) })
		cost = s.igpCost(vrf, found, ip, 0)
	}
	if reachable && vrf.Router.EnforcesResolvability {
		if _, installed := s.resolve(vrf, ip, rule{policy: vrf.resolution, anyConnected: true}); !installed {
			s.raise(use(feature.OrderDependence, vrf.VRF, "BGP selects a route through "+ip.String()+" that cannot be installed"))
		}
	}
	if s.doubt == nil {
		if s.costs == nil {
			s.costs = map[nextHopKey]nextHopCost{}
		}
		s.costs[key] = nextHopCost{cost, reachable}
	}
	return cost, reachable
}

// maxResolutionDepth is Batfish's own limit.
const maxResolutionDepth = 10

// igpCost is the metric of the route that names an interface, at the end of a next hop's chain.
func (v *View) igpCost(vrf *vrfNode, found resolver, ip ir.IP, depth int) (cost uint32) {
	first := true
	found.eachLeaf(found.picks, true, func(p *pick, _ Ref, _ bool) {
		at, own := v.attrs[p.attrs], uint32(unreachableCost)
		switch to := found.target(p); {
		case at.isBGP:
			own = p.cost
		case to.port != nil:
			own = at.metricOf(&p.route)
		case to.ip != 0 && depth < maxResolutionDepth:
			if next, ok := v.resolve(vrf, to.ip, rule{policy: v.g.Policies.Accept}); ok {
				own = v.igpCost(vrf, next, to.ip, depth+1)
			}
		}
		if !first && own != cost {
			v.raise(uncertainRoute(vrf.VRF, ip))
		}
		first, cost = false, own
	})
	return cost
}
