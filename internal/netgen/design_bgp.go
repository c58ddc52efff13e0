package netgen

import "slices"

// confederatedPods is a fat tree whose upper tiers are a confederation, with a member AS for each pod.
func confederatedPods(g *generator) {
	g.carriesLoopbacks = true
	g.fatTree(4, 2, sharedNumbers(2))
	own := g.chance(2)
	for _, r := range slices.Concat(g.named("core"), g.named("agg")) {
		r.BGP.Confederation, r.BGP.Members = 100, []uint32{65000, 65100, 65101}
		r.BGP.Redistribute = either(own, nil, []Redistribution{{From: FromConnected}})
		for _, s := range r.BGP.Sessions {
			s.NextHopSelf = own
		}
	}
	for _, tor := range g.named("tor") {
		for _, s := range tor.BGP.Sessions {
			s.RemoteAS = 100
		}
	}
}

func inConfederation(r *Router) bool { return hasBGP(r) && r.BGP.Confederation > 0 }

var confederationDeviations = append(borrowed("local-pref", "prepend", "med", "no-export", "as-path", "as-path-length"),
	routerChange("member-forgotten", inConfederation, func(r *Router) { r.BGP.Members = r.BGP.Members[:2] }),
	sessionChange("next-hop-self-flipped", false, inConfederation, func(s *Session) { s.NextHopSelf = !s.NextHopSelf }),
	eitherWay("no-export-subconfed", func(*generator) Clause { return Clause{AddCommunity: "65535:65283"} }),
	routerChange("ibgp-in-member", inConfederation, func(r *Router) {
		for _, p := range r.Links() {
			for _, q := range p.Far.Router.Links() {
				twin := q.Far.Router
				if twin != r && inConfederation(twin) && twin.BGP.AS == r.BGP.AS && !peered(r, twin) {
					peer(p, q.Far)
				}
			}
		}
	}),
)

func peered(a, b *Router) bool {
	return len(a.sessions(func(peer *Router) bool { return peer == b })) > 0
}

// rewrittenPaths gives all racks one AS number, which the tier above hides from them in some way.
func rewrittenPaths(g *generator) {
	const rack = 64512
	way := g.IntN(4)
	cores := g.tier("core", g.between(1, 2), 100)
	for pod := range 2 {
		aggs := g.tier("agg-"+string(rune('0'+pod)), g.between(1, 2), uint32(200+pod))
		tors := g.tier("tor-"+string(rune('0'+pod)), 2, rack)
		g.lan(tors...)
		g.join(aggs, slices.Concat(tors, cores))
	}
	mixVendors(g, either(way == 0, []Vendor{IOS}, fourVendors)...)
	for i, agg := range g.named("agg") {
		for _, s := range agg.BGP.Sessions {
			switch down := s.RemoteAS == rack; {
			case way == 0 && down:
				s.Out = Policy{{ReplaceAS: rack}}
			case way == 1:
				s.ASOverride = down
			case way == 2:
				s.RemovePrivateAS = true
			case way == 3 && down:
				s.LocalAS, s.Reverse().AllowASIn = uint32(300+i/2), true
				s.Reverse().RemoteAS = s.LocalAS
			}
		}
	}
}

var rewriteDeviations = append(borrowed("as-path", "as-path-length", "prepend", "poison", "rare-session-option",
	"extra-link"),
	sessionChange("rewrite-forgotten", false, all(hasBGP, isNamed("agg")), func(s *Session) {
		s.Out, s.ASOverride, s.RemovePrivateAS = nil, false, false
	}),
	eitherWay("replace", func(g *generator) Clause { return Clause{ReplaceAS: g.someAS()} }),
)

// addPath is a WAN with dual-homed customers, whose reflectors pass on every path.
func addPath(g *generator) {
	reflectors := ospf(0, g.tier("rr", g.between(1, 2), 65000)...)
	hubs, edges := ospf(0, g.tier("p", 2, 65000)...), ospf(0, g.tier("pe", g.between(3, 5), 65000)...)
	g.join(hubs, slices.Concat(reflectors, edges))
	fullMesh(reflectors)
	reflectTo(reflectors, slices.Concat(hubs, edges))
	for i, customer := range g.tier("ce", 2, ownAS) {
		g.lan(customer)
		g.join(edges[i:i+2], []*Router{customer})
	}
	for _, r := range g.Routers {
		for _, s := range r.BGP.Sessions {
			s.AddPath = s.Internal()
		}
	}
}

var addPathDeviations = append(borrowed("ospf-cost", "ospf-cost-both-ways", "local-pref", "med", "single-path",
	"prepend"),
	sessionChange("no-add-path", false, hasIBGP, func(s *Session) { s.AddPath = false }),
)
