package netgen

import (
	"fmt"
	"slices"
)

// patchworks are the families in which one prefix travels by several protocols at once.
var patchworks = []family{
	{"patchwork", false, patchwork},
	{"patchwork-one-as", false, patchworkOneAS},
	{"backdoor", false, backdoor},
}

// patchwork is a random graph of tiers, with a random mix of protocols between each two.
func patchwork(g *generator) {
	stitch(g, func() uint32 { return either(g.chance(3), uint32(65000+len(g.Routers)), ownAS) })
}

// patchworkOneAS has most of its tiers in one AS.
func patchworkOneAS(g *generator) {
	stitch(g, func() uint32 { return either(g.chance(3), ownAS, 65000) })
}

func stitch(g *generator, number func() uint32) {
	var tiers [][]*Router
	for size := g.between(4, 7); len(g.Routers) < size; {
		tiers = append(tiers, g.tier(string(rune('a'+len(tiers))), pick(g, []int{1, 1, 2}), number()))
	}
	g.lan(tiers[0]...)
	g.lan(tiers[len(tiers)-1][0])
	for _, edge := range g.graph(len(tiers), 3) {
		mix := pick(g, []string{"bgp", "bgp", "ospf", "ospf", "both", "static"})
		for _, a := range tiers[edge[0]] {
			for _, b := range tiers[edge[1]] {
				joinBy(g, mix, a, b)
			}
		}
	}
	for _, tier := range tiers {
		redistribute, external := mutualRedistribution(g, nil), g.chance(3)
		for _, r := range tier {
			if hasOSPF(r) && hasBGP(r) {
				redistribute(r)
			}
			if hasOSPF(r) && external {
				lansAsExternals(r)
			}
		}
	}
}

// joinBy cables two routers, of which a is the nearer to the focus.
func joinBy(g *generator, mix string, a, b *Router) {
	near, far := g.cable(a, b)
	if mix == "ospf" || mix == "both" {
		startOSPF(near)
		startOSPF(far)
	}
	switch {
	case mix == "static":
		b.Statics = append(b.Statics, Static{Prefix: g.Focus, Via: near.Addr.Addr()})
		b.redistributeStatics(nil)
	case mix == "both" && a.BGP.AS == b.BGP.AS:
		reflectTo([]*Router{a}, []*Router{b})
	case mix != "ospf":
		_, s := peer(near, far)
		s.Client = s.Internal()
	}
}

// lansAsExternals makes OSPF carry a router's LANs as external routes.
func lansAsExternals(r *Router) {
	for _, p := range r.Ports[1:] {
		if p.Far == nil {
			p.OSPF = nil
		}
	}
	r.OSPF.Redistribute = with(r.OSPF.Redistribute, Redistribution{From: FromConnected})
}

// backdoor gives an edge two ways to the origin, by BGP and by OSPF. Their lengths differ, and so
// decide which route arrives first.
func backdoor(g *generator) {
	origin, edges := g.tier("origin", 1, ownAS), g.tier("edge", g.between(1, 2), 65000)
	g.lan(origin...)
	for _, mix := range []string{"bgp", "ospf"} {
		previous := origin[0]
		for i := range g.between(0, 3) {
			hop := g.router(fmt.Sprint("by", mix, "-", i), either(mix == "bgp", ownAS, noBGP))
			joinBy(g, mix, previous, hop)
			previous = hop
		}
		for _, edge := range edges {
			joinBy(g, mix, previous, edge)
		}
	}
	if g.chance(2) {
		lansAsExternals(origin[0])
	}
	redistribute, customer := mutualRedistribution(g, nil), g.tier("customer", 1, ownAS)
	g.lan(customer...)
	g.join(edges, customer)
	g.join(edges, g.tier("peer", 1, ownAS))
	for _, edge := range edges {
		redistribute(edge)
	}
}

// addWitnesses hangs on some router a few that only listen to it, and a bystander that hears
// nothing. A route that is wrongly thought absent then merges routers that differ.
func addWitnesses(g *generator) {
	speakers := filter(g.nodesInOrder(), func(r *Router) bool { return hasBGP(r) || hasOSPF(r) })
	if mixed := filter(speakers, all(hasBGP, hasOSPF)); len(mixed) > 0 && !g.chance(4) {
		speakers = mixed
	}
	if len(speakers) == 0 {
		return
	}
	hub, first := pick(g, speakers), g.chance(2)
	bystander := func() { g.cable(hub, g.router("spare", noBGP)) }
	if first {
		bystander()
	}
	count := either(len(g.Routers) > 10, 1, 2)
	if hasBGP(hub) {
		for _, listener := range g.tier("listener", count, ownAS) {
			g.link(hub, listener)
			if hub.BGP.Confederation > 0 {
				listener.BGP.Sessions[0].RemoteAS = hub.BGP.Confederation
			}
		}
	}
	if hasOSPF(hub) {
		for _, stub := range ospf(slices.Max(hub.areas()), g.tier("stub", either(hasBGP(hub), 1, count), noBGP)...) {
			stub.OSPF.Stubs = hub.OSPF.Stubs
			g.link(hub, stub)
		}
	}
	if !first {
		bystander()
	}
}
