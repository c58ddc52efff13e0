package netgen

import (
	"fmt"
	"net/netip"
	"slices"
)

// A family builds a clean network of a few routers, whose sizes it draws.
type family struct {
	name  string
	basic bool // see [Basic]
	build func(g *generator)
}

var families = []family{
	{"fattree", false, func(g *generator) { g.fatTree(4, g.between(2, 4), ownNumbers) }},
	{"fattree-prefer-down", false, preferDown},
	{"fattree-tags", false, tagged},
	{"fattree-ospf", false, fatTreeOSPF},
	{"clos", false, func(g *generator) { clos(g) }},
	{"clos-asn-reuse", false, closReuse},
	{"clos-aggregate", false, closAggregate},
	{"ring", true, func(g *generator) { g.ring(g.tier("r", g.between(5, 9), ownAS)) }},
	{"ring-ospf", true, func(g *generator) { g.ring(ospf(0, g.tier("r", g.between(5, 9), noBGP)...)) }},
	{"mesh", true, mesh},
	{"irregular", true, func(g *generator) { g.irregular(g.tier("r", g.between(5, g.limit), ownAS)) }},
	{"irregular-ospf", true, func(g *generator) { g.irregular(ospf(0, g.tier("r", g.between(5, g.limit), noBGP)...)) }},
	{"gadget", true, gadget},
	{"layers", true,
		func(g *generator) { g.layers(func(stem string, n int) []*Router { return g.tier(stem, n, ownAS) }) }},
	{"layers-shared-as", true, layersSharedAS},
	{"layers-ospf", true, func(g *generator) {
		g.layers(func(stem string, n int) []*Router { return ospf(0, g.tier(stem, n, noBGP)...) })
	}},
	{"layers-rip", false, func(g *generator) {
		g.layers(func(stem string, n int) []*Router { return rip(g.tier(stem, n, noBGP)...) })
	}},
	{"campus", true, campus},
	{"wan", false, wan},
	{"transit", false, transit},
	{"overlay", false, overlay},
	{"areas", false, areas},
	{"branches", false, branches},
	{"rip-sites", false, ripSites},
	{"exchange", false, exchange},
	{"confederation", false, confederation},
}

// FatTree returns the k-ary fat tree of 5k²/4 routers, with eBGP, one AS for each router and one
// /24 for each top-of-rack router.
func FatTree(k int) *Network {
	n := &Network{linkBits: 31, Story: []string{fmt.Sprint("fattree:", k)}}
	n.fatTree(k, k, ownNumbers)
	n.onlyServices()
	return n
}

// A numbering adds the i-th router of a fat tree's tier in a pod.
type numbering func(n *Network, name, tier string, pod, i int) *Router

func ownNumbers(n *Network, name, _ string, _, _ int) *Router { return n.router(name, ownAS) }

// sharedNumbers follows RFC 7938. With a stride of zero, the racks' numbers repeat in every pod.
func sharedNumbers(stride int) numbering {
	return func(n *Network, name, tier string, pod, i int) *Router {
		return n.router(name,
			uint32(map[string]int{"core": 65000, "agg": 65100 + pod, "tor": 64512 + pod*stride + i}[tier]))
	}
}

func (n *Network) fatTree(k, pods int, add numbering) {
	half := k / 2
	row := func(tier, stem string, pod, count int) (routers []*Router) {
		for i := range count {
			routers = append(routers, add(n, fmt.Sprintf("%s-%d", stem, i), tier, pod, i))
		}
		return routers
	}
	cores := row("core", "core", 0, half*half)
	for pod := range pods {
		aggs, tors := row("agg", fmt.Sprint("agg-", pod), pod, half), row("tor", fmt.Sprint("tor-", pod), pod, half)
		n.lan(tors...)
		for i := range aggs {
			n.join(aggs[i:i+1], slices.Concat(tors, cores[i*half:(i+1)*half]))
		}
	}
}

func prefer(routers []*Router, stem string) {
	for _, r := range routers {
		for _, s := range r.sessions(isNamed(stem)) {
			s.In = Policy{{LocalPref: 200}}
		}
	}
}

func preferDown(g *generator) {
	g.fatTree(4, g.between(2, 4), ownNumbers)
	prefer(g.named("agg"), "tor")
}

func tagged(g *generator) {
	g.fatTree(4, g.between(2, 3), ownNumbers)
	for i, r := range g.Routers {
		for _, s := range r.BGP.Sessions {
			s.Out = Policy{{AddCommunity: fmt.Sprint("65001:", i)}}
		}
	}
}

func fatTreeOSPF(g *generator) {
	g.fatTree(4, g.between(2, 4), func(n *Network, name, tier string, pod, _ int) *Router {
		return ospf(map[string]int{"tor": 1 + pod}[tier], n.router(name, noBGP))[0]
	})
}

// clos has shared AS numbers, and two border routers that send a default route.
func clos(g *generator) (pods int) {
	pods = g.between(2, 3)
	g.fatTree(4, pods, sharedNumbers(2))
	borders := g.tier("border", 2, 65001)
	for i, border := range borders {
		uplink(border, i)
		border.BGP.Networks = append(border.BGP.Networks, everywhere)
	}
	g.join(borders, g.named("core"))
	return pods
}

// closReuse repeats the racks' AS numbers, and the last pod forgot allowas-in.
func closReuse(g *generator) {
	g.fatTree(4, g.between(2, 4), sharedNumbers(0))
	tors := g.named("tor")
	for _, tor := range tors[:len(tors)-2] {
		for _, s := range tor.BGP.Sessions {
			s.AllowASIn = true
		}
	}
}

// closAggregate sends only a summary of each pod to the core.
func closAggregate(g *generator) {
	for pod := range clos(g) {
		summary := netip.PrefixFrom(nth(lanSpace, pod<<9), 23)
		for _, agg := range g.named(fmt.Sprint("agg-", pod)) {
			agg.BGP.Aggregates = []Aggregate{{Prefix: summary}}
			for _, s := range agg.sessions(isNamed("core")) {
				s.Out = Policy{{Prefixes: exactly(summary)}}
			}
		}
	}
}

func (n *Network) ring(routers []*Router) {
	n.lan(routers...)
	for i, r := range routers {
		n.link(r, routers[(i+1)%len(routers)])
	}
}

func mesh(g *generator) {
	routers := g.tier("r", g.between(5, max(5, g.limit/2)), ownAS)
	g.lan(routers...)
	for i := range routers {
		g.join(routers[i:i+1], routers[i+1:])
	}
}

// graph draws a connected graph on n vertices: a tree, and up to extra more edges.
func (g *generator) graph(n, extra int) (edges [][2]int) {
	for i := 1; i < n; i++ {
		edges = append(edges, [2]int{g.IntN(i), i})
	}
	for range extra {
		high := g.between(1, n-1)
		if edge := [2]int{g.IntN(high), high}; !slices.Contains(edges, edge) {
			edges = append(edges, edge)
		}
	}
	return edges
}

func (g *generator) irregular(routers []*Router) {
	g.lan(routers[:3]...)
	for _, edge := range g.graph(len(routers), len(routers)) {
		g.link(routers[edge[0]], routers[edge[1]])
	}
}

// gadget makes every b prefer the way through a, so that only loop prevention sets one b apart.
func gadget(g *generator) {
	d, as, bs := g.tier("d", 1, ownAS), g.tier("a", g.between(1, 2), ownAS), g.tier("b", g.between(3, 4), ownAS)
	g.lan(d...)
	g.join(bs, slices.Concat(d, as))
	prefer(bs, "a")
	if g.chance(3) {
		g.join(bs, g.tier("c", 1, ownAS))
	}
}

// layers blows a small random graph up: a tier of twins for each vertex, and all links between two
// tiers for each edge. Whatever the graph, there is something to merge.
func (g *generator) layers(add func(stem string, n int) []*Router) {
	tiers := [][]*Router{add("a", g.between(1, 2))}
	for size := g.between(5, min(g.limit, 14)); len(g.Routers) < size; {
		tiers = append(tiers, add(string(rune('a'+len(tiers))), min(g.between(1, 3), size-len(g.Routers))))
	}
	g.lan(tiers[0]...)
	g.lan(tiers[len(tiers)-1]...)
	for _, edge := range g.graph(len(tiers), 2) {
		g.join(tiers[edge[0]], tiers[edge[1]])
	}
}

func layersSharedAS(g *generator) {
	g.layers(func(stem string, n int) []*Router { return g.tier(stem, n, uint32(65000+len(g.Routers))) })
}
