package netgen

import "slices"

var igpDeviations = []deviation{
	ospfPortChange("ospf-cost", true, func(g *generator) func(*Port) {
		cost := pick(g, []int{20, 1, 5, 100})
		return func(p *Port) { p.OSPF.Cost = cost }
	}),
	ospfPortChange("ospf-cost-both-ways", true, func(g *generator) func(*Port) {
		cost := pick(g, []int{20, 5, 30})
		return func(p *Port) { p.OSPF.Cost, p.Far.OSPF.Cost = cost, cost }
	}),
	ospfPortChange("ospf-passive", true, func(*generator) func(*Port) {
		return func(p *Port) { p.OSPF.Passive = true }
	}),
	ospfPortChange("ospf-link-area", false, func(g *generator) func(*Port) {
		area, both := g.between(0, 2), !g.chance(4)
		return func(p *Port) {
			if p.OSPF.Area = area; both {
				p.Far.OSPF.Area = area
			}
		}
	}),
	{"ospf-stub", false, outsideBackbone, func(g *generator, first *Router) change {
		area, kind := slices.Max(first.areas()), pick(g, stubKinds)
		return func(*Router) { g.stub(area, kind) }
	}},
	{"ospf-summary", false, func(r *Router) bool { return len(r.areas()) > 1 }, func(g *generator, _ *Router) change {
		prefix, hidden := g.around(pick(g, []int{24, 23, 22, 16})), g.chance(4)
		g.probe(nth(prefix, 1<<(32-prefix.Bits())-9))
		return func(r *Router) {
			r.OSPF.Summaries = append(r.OSPF.Summaries, Summary{slices.Max(r.areas()), prefix, hidden})
		}
	}},
	{"ospf-external", true, hasOSPF, func(g *generator, _ *Router) change {
		route, into := Static{Prefix: g.target()}, g.external(FromStatic)
		return func(r *Router) {
			r.Statics = append(r.Statics, route)
			r.OSPF.Redistribute = with(r.OSPF.Redistribute, into)
		}
	}},
	{"ospf-rival-externals", true, hasOSPF, func(g *generator, _ *Router) change {
		route, other := Static{Prefix: g.around(25)}, pick(g, filter(g.Routers, hasOSPF))
		mine, theirs := g.external(FromStatic), g.external(FromStatic)
		other.Statics, other.OSPF.Redistribute = append(other.Statics, route), with(other.OSPF.Redistribute, theirs)
		return func(r *Router) {
			r.Statics, r.OSPF.Redistribute = append(r.Statics, route), with(r.OSPF.Redistribute, mine)
		}
	}},
	{"connected-into-ospf", false, hasOSPF, func(g *generator, first *Router) change {
		into := g.external(FromConnected)
		g.probe(pick(g, first.Ports).Addr.Addr())
		return func(r *Router) { r.OSPF.Redistribute = with(r.OSPF.Redistribute, into) }
	}},
	{"bgp-into-ospf", false, all(hasOSPF, hasBGP), func(g *generator, _ *Router) change {
		into := g.external(FromBGP)
		return func(r *Router) { r.OSPF.Redistribute = with(r.OSPF.Redistribute, into) }
	}},
	{"ospf-into-bgp", false, all(hasOSPF, hasBGP), func(g *generator, first *Router) change {
		g.probe(first.ID())
		return func(r *Router) { r.BGP.Redistribute = with(r.BGP.Redistribute, Redistribution{From: FromOSPF}) }
	}},
	{"ospf-default", false, hasOSPF, func(g *generator, _ *Router) change {
		always := g.chance(2)
		return func(r *Router) { r.OSPF.Default, r.OSPF.Always = true, always }
	}},
	{"ospf-beside-bgp", true, all(onlyEBGP, hasLinks), func(g *generator, first *Router) change {
		links := g.links(first)
		return func(r *Router) {
			for _, p := range links(r) {
				startOSPF(p)
				startOSPF(p.Far)
			}
		}
	}},
	{"ospf-max-metric", false, hasOSPF, func(*generator, *Router) change {
		return func(r *Router) { r.OSPF.MaxMetric = true }
	}},
	{"ospf-distance", false, hasOSPF, func(g *generator, _ *Router) change {
		distance := pick(g, []int{10, 210})
		return func(r *Router) { r.OSPF.Distance = distance }
	}},
	{"rare-ospf-option", false, all(hasOSPF, is(IOS)), func(g *generator, _ *Router) change {
		line := pick(g, []string{
			"max-metric router-lsa external-lsa summary-lsa include-stub",
			"distribute-list prefix NOT-FOCUS in", "area 0 filter-list prefix NOT-FOCUS in",
			"area 1 filter-list prefix NOT-FOCUS out",
			"router-id " + pick(g, g.Routers).ID().String(),
		})
		return func(r *Router) {
			r.OSPF.Lines = append(r.OSPF.Lines, line)
			r.addLines(notFocus(g)...)
		}
	}},
	{"static-into-rip", false, hasRIP, func(g *generator, _ *Router) change {
		route, into := Static{Prefix: g.target()}, Redistribution{From: FromStatic, Metric: pick(g, []int{0, 3, 14})}
		return func(r *Router) {
			r.Statics, r.RIP.Redistribute = append(r.Statics, route), with(r.RIP.Redistribute, into)
		}
	}},
	{"rip-passive", false, all(hasRIP, hasLinks), func(g *generator, first *Router) change {
		links := g.links(first)
		return func(r *Router) {
			for _, p := range links(r) {
				r.RIP.Lines = append(r.RIP.Lines, "passive-interface "+p.Name())
			}
		}
	}},
}

func outsideBackbone(r *Router) bool { return hasOSPF(r) && slices.Max(r.areas()) > 0 }

func ospfLink(p *Port) bool { return p.OSPF != nil && p.Far.OSPF != nil }

func ospfPortChange(name string, basic bool, plan func(*generator) func(*Port)) deviation {
	return deviation{name, basic, all(hasOSPF, hasLinks), func(g *generator, first *Router) change {
		links, apply := g.links(first), plan(g)
		return func(r *Router) {
			for _, p := range filter(links(r), ospfLink) {
				apply(p)
			}
		}
	}}
}

// startOSPF runs OSPF on a link's port, and on the LANs of a router that did not run it before.
func startOSPF(link *Port) {
	if r := link.Router; r.OSPF == nil {
		ospf(0, r)
		for _, p := range r.Ports[1:] {
			if lanSpace.Contains(p.Addr.Addr()) {
				p.OSPF = &OSPFPort{Cost: 1, Passive: true}
			}
		}
	}
	link.OSPF = &OSPFPort{Cost: 10}
}
