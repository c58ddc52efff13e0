package netgen

import (
	"fmt"
	"net/netip"
	"slices"
)

// campus has static routes at the edge, redistributed into an OSPF core that ends in a firewall.
func campus(g *generator) {
	gateway, cores := ospf(0, g.tier("gw", 1, noBGP)...), ospf(0, g.tier("core", 2, noBGP)...)
	uplink(gateway[0], 0).Out = ACL{{DstPort: 23}, {Dst: lanSpace}}
	gateway[0].OSPF.Default = true
	g.join(gateway, cores)
	for block := range g.between(1, max(1, g.limit/6)) {
		dists := ospf(0, g.tier(fmt.Sprint("dist-", block), 2, noBGP)...)
		g.join(dists, cores)
		for _, access := range g.tier(fmt.Sprint("access-", block), g.between(2, 3), noBGP) {
			g.lan(access)
			for _, dist := range dists {
				up, down := g.cable(access, dist)
				access.Statics = append(access.Statics, Static{Prefix: everywhere, Via: down.Addr.Addr()})
				dist.Statics = append(dist.Statics, Static{Prefix: access.Ports[1].Addr.Masked(), Via: up.Addr.Addr()})
				dist.OSPF.Redistribute = []Redistribution{{From: FromStatic}}
			}
		}
	}
}

// wan is one AS with OSPF, two route reflectors, and edge routers that each have a customer.
func wan(g *generator) {
	reflectors := ospf(0, g.tier("rr", 2, 65000)...)
	g.link(reflectors[0], reflectors[1])
	fullMesh(reflectors)
	for site := range g.between(2, 3) {
		hubs := ospf(0, g.tier(fmt.Sprint("p-", site), 2, 65000)...)
		edges := ospf(0, g.tier(fmt.Sprint("pe-", site), g.between(1, 2), 65000)...)
		g.join(hubs, slices.Concat(reflectors, edges))
		for i, customer := range g.tier(fmt.Sprint("ce-", site), len(edges), ownAS) {
			g.lan(customer)
			g.link(edges[i], customer)
		}
	}
	reflectTo(reflectors, g.named("p"))
	if g.chance(2) {
		edges := g.named("pe")
		g.link(g.named("ce")[0], edges[len(edges)-1])
	}
}

// transit is an iBGP full mesh over OSPF between two stub ASes, each attached in several places.
func transit(g *generator) {
	origin := g.tier("origin", 1, ownAS)
	g.lan(origin...)
	west, core, east := ospf(0, g.tier("west", 2, 65000)...), ospf(0,
		g.tier("core", g.between(2, 4), 65000)...), ospf(0, g.tier("east", g.between(2, 3), 65000)...)
	far := g.tier("far", 2, ownAS)
	g.lan(far...)
	g.join(origin, west)
	g.join(core, slices.Concat(west, east))
	g.join(far, east)
	fullMesh(slices.Concat(west, core, east))
	if g.chance(2) {
		g.link(origin[0], east[0])
	}
}

// overlay is a leaf-spine fabric with OSPF below and the spines as route reflectors above.
func overlay(g *generator) {
	spines, leaves := ospf(0, g.tier("spine", g.between(2, 3), 65000)...), ospf(0,
		g.tier("leaf", g.between(3, 6), 65000)...)
	g.join(spines, leaves)
	reflectTo(spines, leaves)
	g.lan(leaves...)
	for _, leaf := range leaves {
		leaf.Ports[len(leaf.Ports)-1].OSPF = nil
	}
	outside := g.tier("outside", 1, ownAS)
	uplink(outside[0], 0)
	outside[0].BGP.Networks = []netip.Prefix{everywhere}
	g.join(outside, leaves[len(leaves)-2:])
}

// areas is an OSPF backbone with areas of every kind, and external routes inside and outside them.
func areas(g *generator) {
	cores := ospf(0, g.tier("core", 2, noBGP)...)
	for area := range g.between(2, 3) {
		area++
		borders := ospf(0, g.tier(fmt.Sprint("abr-", area), 2, noBGP)...)
		inner := ospf(area, g.tier(fmt.Sprint("inner-", area), g.between(2, 3), noBGP)...)
		g.lan(inner...)
		g.join(borders, slices.Concat(cores, inner))
		if area == 1 && g.chance(2) {
			inner[0].Ports[1].OSPF = nil
			inner[0].OSPF.Redistribute = []Redistribution{{From: FromConnected, E1: g.chance(2)}}
		}
		if g.chance(2) {
			g.stub(area, pick(g, stubKinds))
		}
	}
	uplink(cores[0], 0)
	cores[0].OSPF.Default = true
}

var stubKinds = []string{"stub", "stub no-summary", "nssa", "nssa no-summary"}

// branches are OSPF sites around an eBGP core, whose gateways redistribute both ways.
func branches(g *generator) {
	hubs := g.tier("hub", 2, ownAS)
	guarded := g.chance(2)
	for site := range g.between(2, 3) {
		gateways := ospf(0, g.tier(fmt.Sprint("gw-", site), g.between(1, 2), uint32(65100+site))...)
		inner := ospf(0, g.tier(fmt.Sprint("inner-", site), 2, noBGP)...)
		g.lan(inner...)
		g.join(gateways, slices.Concat(hubs, inner))
		for _, gateway := range gateways {
			gateway.BGP.Redistribute = []Redistribution{{From: FromOSPF}}
			gateway.OSPF.Redistribute = []Redistribution{{From: FromBGP}}
			if guarded {
				gateway.BGP.Redistribute[0].Policy = Policy{{Deny: true, Tag: 7}, {}}
				gateway.OSPF.Redistribute[0].Policy = Policy{{SetTag: 7}}
			}
		}
	}
}

// ripSites hangs RIP sites off an OSPF core.
func ripSites(g *generator) {
	cores := ospf(0, g.tier("core", 2, noBGP)...)
	for site := range 2 {
		gateways := rip(ospf(0, g.tier(fmt.Sprint("gw-", site), 2, noBGP)...)...)
		inner := rip(g.tier(fmt.Sprint("inner-", site), g.between(2, 3), noBGP)...)
		g.lan(inner...)
		g.join(gateways, slices.Concat(cores, inner))
		for _, gateway := range gateways {
			gateway.OSPF.Redistribute = []Redistribution{{From: FromConnected}}
			gateway.OSPF.Default, gateway.OSPF.Always = site == 0, site == 0
			gateway.RIP.Lines = []string{"default-information originate"}
			for _, r := range inner {
				r.Statics = append(r.Statics,
					Static{Prefix: everywhere, Via: r.towards(gateway).Far.Addr.Addr(), Distance: 200})
			}
		}
	}
	g.lan(cores...)
}

// exchange puts several routers on one shared LAN, where they speak either eBGP or OSPF.
func exchange(g *generator) {
	add := func(stem string, n int) []*Router { return g.tier(stem, n, ownAS) }
	if g.chance(2) {
		add = func(stem string, n int) []*Router { return ospf(0, g.tier(stem, n, noBGP)...) }
	}
	servers, members := add("server", 2), add("member", g.between(3, 4))
	for i, customer := range add("customer", len(members)) {
		g.lan(customer)
		g.link(customer, members[i])
	}
	shared := netip.MustParsePrefix("172.31.0.0/24")
	var ports []*Port
	for i, r := range slices.Concat(servers, members) {
		p := r.port(netip.PrefixFrom(nth(shared, i+1), shared.Bits()))
		ports = append(ports, p)
		if r.OSPF != nil {
			p.OSPF = &OSPFPort{Cost: 10}
		} else if i >= len(servers) {
			peer(p, ports[0])
			peer(p, ports[1])
		}
	}
	g.probe(nth(shared, g.between(4, 8)))
}

// confederation is a chain of member ASes between two outside ASes.
func confederation(g *generator) {
	origin := g.tier("origin", 1, ownAS)
	g.lan(origin...)
	previous := origin
	for member := range 3 {
		routers := ospf(0, g.tier(fmt.Sprint("member-", member), 2, uint32(65101+member))...)
		for _, r := range routers {
			r.BGP.Confederation, r.BGP.Members = 65000, []uint32{65101, 65102, 65103}
			r.OSPF.Redistribute = []Redistribution{{From: FromConnected}}
		}
		g.join(previous, routers)
		previous = routers
	}
	far := g.tier("far", 2, ownAS)
	g.lan(far...)
	g.join(far, previous)
	for _, r := range g.Routers {
		for _, s := range r.sessions(isNamed("member")) {
			if s.NextHopSelf = r.OSPF != nil; !s.NextHopSelf {
				s.RemoteAS = 65000
			}
		}
	}
}
