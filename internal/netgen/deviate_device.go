package netgen

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
)

// otherVendor comes before all other deviations, which may add lines in the router's language.
var otherVendor = deviation{"vendor", false, func(r *Router) bool { return r.RIP == nil },
	func(g *generator, _ *Router) change {
		vendor := pick(g, []Vendor{Junos, Junos, EOS, NXOS, FRR})
		return func(r *Router) { setVendor(r, vendor) }
	}}

// setVendor leaves a router as it is if Batfish could not read what it runs in that language.
func setVendor(r *Router, vendor Vendor) {
	if r.BGP != nil && r.BGP.Confederation > 0 && vendor == NXOS {
		return
	}
	r.Vendor = vendor
	for _, v := range r.VRFs {
		v.Vendor = vendor
	}
}

// mixVendors gives each tier a vendor, so that twins stay twins.
func mixVendors(g *generator, from ...Vendor) {
	vendors := map[string]Vendor{}
	for _, r := range filter(g.Routers, otherVendor.fits) {
		tier, _, _ := strings.Cut(r.Name, "-")
		if vendors[tier] == "" || tier == "r" {
			vendors[tier] = pick(g, from)
		}
		setVendor(r, vendors[tier])
	}
}

var deviceDeviations = []deviation{
	{"subinterfaces", false, all(hasLinks, notFRR, plainPorts), func(g *generator, first *Router) change {
		links := g.links(first)
		return func(r *Router) {
			r.slots++
			for i, p := range links(r) {
				p.Kind, p.Slot, p.VLAN = Subinterface, r.slots, 10+i
			}
		}
	}},
	{"bundles", false, all(hasLinks, notFRR, plainPorts), func(g *generator, first *Router) change {
		links := g.links(first)
		return func(r *Router) {
			for _, p := range links(r) {
				p.Kind = either(p.Kind == Physical, Bundle, p.Kind)
			}
		}
	}},
	{"layer-1", false, anyRouter, func(g *generator, _ *Router) change {
		return func(*Router) { g.Cabled = true }
	}},
	{"first-hop-redundancy", false, is(IOS), firstHopRedundancy},
	{"secondary-address", false, all(hasLinks, is(IOS)), func(g *generator, first *Router) change {
		p, addr := pick(g, first.Links()), nth(g.Focus, pick(g, []int{10, 11}))
		p.Lines = append(p.Lines, fmt.Sprintf("ip address %s secondary", masked(netip.PrefixFrom(addr, 28))))
		return func(*Router) {}
	}},
	{"no-proxy-arp", false, all(hasLinks, is(IOS)), func(g *generator, _ *Router) change {
		prefix := g.target()
		return func(r *Router) {
			p := r.Links()[0]
			p.Lines = append(p.Lines, "no ip proxy-arp")
			p.Far.Router.Statics = append(p.Far.Router.Statics, Static{Prefix: prefix, Port: p.Far})
		}
	}},
	{"nat", false, all(hasLinks, is(IOS)), nat},
	{"tunnel", false, is(IOS), tunnel},
	{"host", false, anyRouter, func(g *generator, _ *Router) change {
		g.SideFiles["hosts/host.json"] = fmt.Sprintf(
			`{"hostname": "host", "hostInterfaces": {"eth0": {"name": "eth0", "prefix": "%s/24", "gateway": %q}}}`+"\n",
			nth(g.Focus, 10), nth(g.Focus, 1))
		return func(*Router) {}
	}},
	{"blacklisted", false, anyRouter, func(g *generator, first *Router) change {
		g.SideFiles["batfish/node_blacklist"] = fmt.Sprintf("[%q]\n", first.Name)
		return func(*Router) {}
	}},
	{"vrf-transit", false, all(hasLinks, notFRR, plainPorts, noVRFs), vrfTransit},
	{"vrf-overlay", false, all(onlyEBGP, notFRR, noVRFs), vrfOverlay},
	{"vrf-leak", false, all(hasLinks, is(IOS), noVRFs), func(g *generator, _ *Router) change {
		prefix := g.target()
		return func(r *Router) {
			g.vrf(r, "guest").port(netip.MustParsePrefix("10.99.0.1/24"))
			r.Lines = append(r.Lines,
				fmt.Sprintf("ip route vrf guest %s %s global", masked(prefix), r.Links()[0].Far.Addr.Addr()))
		}
	}},
	{"rare-junos", false, all(hasLinks, is(Junos)), rareJunos},
}

func notFRR(r *Router) bool { return r.Vendor != FRR }
func noVRFs(r *Router) bool { return r.VRFs == nil }

// plainPorts is true while no raw line can have named a port of the router.
func plainPorts(r *Router) bool { return r.Lines == nil && r.RIP == nil }

// firstHopRedundancy puts routers on the focus LAN, where they share a virtual address.
func firstHopRedundancy(g *generator, _ *Router) change {
	word, virtual, next := pick(g, []string{"standby", "vrrp"}), nth(g.Focus, 254), 30
	g.probe(virtual)
	share := func(p *Port) {
		if p.Router.Vendor == IOS {
			p.Lines = append(p.Lines, fmt.Sprintf("%s 1 ip %s", word, virtual),
				fmt.Sprintf("%s 1 priority %d", word, pick(g, []int{100, 110})))
		}
	}
	share(g.focusPort())
	return func(r *Router) {
		if next++; !r.on(g.Focus) {
			share(g.attach(r, g.Focus, next))
		}
	}
}

// nat turns packets for the focus towards another LAN, or gives them another source.
func nat(g *generator, first *Router) change {
	links := g.links(first)
	rule := pick(g, []string{
		fmt.Sprintf("ip nat inside source static %s %s", nth(lanSpace, 257), nth(g.Focus, 1)),
		fmt.Sprintf("ip nat inside source static %s %s", nth(g.Focus, 1), nth(g.Focus, 10)),
		fmt.Sprintf("ip nat inside source static %s %s", Source, Source.Next()),
	})
	return func(r *Router) {
		inside := links(r)
		for _, p := range r.Links() {
			p.Lines = append(p.Lines,
				map[bool]string{true: "ip nat inside", false: "ip nat outside"}[slices.Contains(inside, p)])
		}
		r.Lines = append(r.Lines, rule)
	}
}

// tunnel joins two loopbacks by GRE, and routes a prefix into it.
func tunnel(g *generator, first *Router) change {
	ends, prefix := [2]*Router{first, pick(g, filter(g.Routers, is(IOS)))}, g.target()
	if ends[0] == ends[1] {
		return func(*Router) {}
	}
	for i, r := range ends {
		r.Lines = append(r.Lines, "interface Tunnel0", fmt.Sprintf(" ip address 172.30.0.%d 255.255.255.252", i+1),
			" tunnel source Loopback0", " tunnel destination "+ends[1-i].ID().String())
		if r.BGP != nil {
			r.BGP.Networks = append(r.BGP.Networks, r.Ports[0].Addr)
		}
	}
	first.Statics = append(first.Statics, Static{Prefix: prefix, Via: netip.MustParseAddr("172.30.0.2")})
	return func(*Router) {}
}

// vrfTransit moves all that a router does into a VRF.
func vrfTransit(g *generator, _ *Router) change {
	return func(r *Router) {
		v := g.vrf(r, "transit")
		r.Ports[0].Slot, v.Ports[0].Slot = 1, 0
		r.Ports, v.Ports = v.Ports, r.Ports
		r.Statics, v.Statics = nil, r.Statics
		r.OSPF, v.OSPF = nil, r.OSPF
		r.BGP, v.BGP = v.BGP, r.BGP
		r.Ports[0].Router = r
		for _, p := range v.Ports {
			p.Router = v
		}
	}
}

// vrfOverlay runs a second eBGP network over the same cables, with the focus LAN somewhere else.
func vrfOverlay(g *generator, first *Router) change {
	blue := map[*Router]*Router{}
	members := filter(g.Routers, all(onlyEBGP, notFRR, noVRFs))
	for _, r := range members {
		blue[r] = g.vrf(r, "blue")
	}
	for i, r := range members {
		for _, p := range r.Links() {
			if slices.Index(members, p.Far.Router) > i && p.Kind == Physical && p.Far.Kind == Physical {
				near, far := g.link(blue[r], blue[p.Far.Router])
				near.Kind, near.Slot, near.VLAN = Subinterface, p.Slot, 2
				far.Kind, far.Slot, far.VLAN = Subinterface, p.Far.Slot, 2
			}
		}
	}
	g.attach(blue[first], g.Focus, 1)
	return func(*Router) {}
}

// rareJunos adds what the VI model shows only in part.
func rareJunos(g *generator, first *Router) change {
	prefix, wide := g.target(), g.around(16)
	g.probe(nth(wide, 60000))
	lines := pick(g, [][]string{
		{fmt.Sprintf("routing-options static route %s discard", prefix),
			fmt.Sprintf("routing-options static route %s no-install", prefix)},
		{fmt.Sprintf("routing-options static route %s next-hop %s", prefix, nth(lanSpace, 257)),
			fmt.Sprintf("routing-options static route %s resolve", prefix)},
		{fmt.Sprintf("routing-options generate route %s discard", wide)},
		{"protocols bgp advertise-inactive", fmt.Sprintf("routing-options static route %s discard", g.Focus)},
		{"protocols bgp advertise-peer-as"},
		{"system default-address-selection"},
		{
			"routing-instances DETOUR instance-type forwarding",
			"firewall family inet filter DETOUR term telnet from destination-port 23",
			"firewall family inet filter DETOUR term telnet then routing-instance DETOUR",
			"firewall family inet filter DETOUR term rest then accept",
			"interfaces ge-0/0/2 unit 0 family inet filter input DETOUR",
		},
	})
	return func(r *Router) { r.Lines = append(r.Lines, lines...) }
}
