package netgen

import (
	"fmt"
	"net/netip"
	"slices"
)

// unnumber takes the addresses off the OSPF links between Arista switches. Only cables then say
// which ports meet.
func unnumber(g *generator) {
	g.Cabled = true
	can := func(p *Port) bool {
		peers := slices.ContainsFunc(p.Router.sessions(anyRouter), func(s *Session) bool { return s.Local == p })
		return p.Router.Vendor == EOS && p.OSPF != nil && p.Kind == Physical && !peers
	}
	for _, r := range g.nodesInOrder() {
		for _, p := range r.Links() {
			p.Unnumbered = can(p) && can(p.Far)
		}
	}
}

var linkStateDeviations = borrowed("ospf-max-metric", "ospf-cost", "link-down", "parallel-link", "ospf-external")

var trackDeviations = []deviation{
	{"track-static", false, all(hasLinks, hasTracks), trackStatic},
	{"track-gateway", false, all(hasLinks, is(IOS)), trackGateway},
	{"track-announcement", false, all(hasBGP, is(Junos)), trackAnnouncement},
}

func hasTracks(r *Router) bool { return r.Vendor == IOS || r.Vendor == NXOS }

// trackSome adds a track, and half the time a dead link, which may bring it down.
func trackSome(g *generator) {
	g.deviate(trackDeviations[0])
	if g.chance(2) {
		g.deviate(pick(g, borrowed("link-down", "lan-down")))
	}
}

func watched(g *generator) netip.Prefix {
	return pick(g, []netip.Prefix{
		netip.PrefixFrom(nth(lanSpace, 256), 24), g.Focus, host(pick(g, g.Routers).ID()), everywhere,
	})
}

// tracking draws an object to track: a port, a route, or the answers to pings. The function that
// it returns defines it on a router, and gives its number.
func tracking(g *generator) func(*Router) int {
	kind, prefix := g.IntN(3), watched(g)
	return func(r *Router) int {
		number := 1 + len(r.Preamble)
		lines := []string{fmt.Sprintf("track %d interface %s line-protocol", number, r.Links()[0].Name())}
		if kind == 1 || kind == 2 && r.Vendor == NXOS {
			spelled := either(r.Vendor == IOS, masked(prefix), prefix.String())
			lines = []string{fmt.Sprintf("track %d ip route %s reachability", number, spelled)}
		} else if kind == 2 {
			target := either(prefix.IsSingleIP(), prefix.Addr(), nth(prefix, 1))
			lines = []string{
				fmt.Sprint("ip sla ", number), fmt.Sprint(" icmp-echo ", target),
				fmt.Sprintf("ip sla schedule %d life forever start-time now", number),
				fmt.Sprintf("track %[1]d ip sla %[1]d reachability", number),
			}
		}
		r.Preamble = append(r.Preamble, lines...)
		return number
	}
}

// trackStatic adds a tracked static route, with a floating one behind it.
func trackStatic(g *generator, first *Router) change {
	links, track, announce := g.links(first), tracking(g), announcing(g)
	prefix, announced, backup := g.target(), g.chance(2), g.chance(2)
	return func(r *Router) {
		number := track(r)
		for _, p := range links(r) {
			route := Static{Prefix: prefix, Via: p.Far.Addr.Addr(), Track: number}
			if announced {
				announce(r, route)
			} else {
				r.Statics = append(r.Statics, route)
			}
		}
		if backup {
			r.Statics = append(r.Statics, Static{Prefix: prefix, Via: r.Links()[0].Far.Addr.Addr(), Distance: 250})
		}
	}
}

// trackGateway lets a track decide which router owns the virtual address of the focus.
func trackGateway(g *generator, first *Router) change {
	track, virtual, owner := tracking(g), nth(g.Focus, 254), g.focusPort()
	g.probe(virtual)
	if owner.Router.Vendor == IOS {
		owner.Lines = append(owner.Lines, fmt.Sprint("standby 1 ip ", virtual))
	}
	return func(r *Router) {
		if r == first && !r.on(g.Focus) {
			g.attach(r, g.Focus, 40+len(g.Story)).Lines = []string{
				fmt.Sprint("standby 1 ip ", virtual), "standby 1 priority 110",
				fmt.Sprintf("standby 1 track %d decrement 20", track(r)),
			}
		}
	}
}

// trackAnnouncement stops the focus at a Junos router while some other route exists.
func trackAnnouncement(g *generator, _ *Router) change {
	prefix := watched(g)
	return func(r *Router) {
		const term = "policy-options policy-statement INTO-BGP term tracked "
		r.Preamble = []string{
			fmt.Sprintf("policy-options condition WITNESS if-route-exists %s", prefix),
			"policy-options condition WITNESS if-route-exists table inet.0",
			fmt.Sprintf("%sfrom route-filter %s exact", term, g.Focus), term + "from condition WITNESS", term +
				"then reject",
		}
	}
}

// strayDeviations leave behind what once had a use. The last of them still has.
var strayDeviations = []deviation{
	routerChange("idle-eigrp", is(IOS), func(r *Router) {
		r.addLines("router eigrp 7", fmt.Sprintf(" network %s 0.0.0.0", r.ID()))
	}),
	routerChange("idle-isis", is(IOS), func(r *Router) {
		net := fmt.Sprintf(" net 49.0001.0000.0000.%04d.00", r.ID().As4()[3])
		r.addLines("interface Loopback0", " ip router isis", "router isis", net)
	}),
	routerChange("dead-tunnel", is(IOS), func(r *Router) {
		address := fmt.Sprintf(" ip address 192.0.2.%d 255.255.255.254", 2*r.ID().As4()[3])
		r.addLines("interface Tunnel9", address, " tunnel source Loopback0", " tunnel destination 198.18.0.1")
	}),
	{"dead-tunnel-in-use", false, is(IOS), func(g *generator, _ *Router) change {
		route := fmt.Sprintf("ip route %s Tunnel8", masked(g.target()))
		return func(r *Router) {
			r.addLines("interface Tunnel8", " ip unnumbered Loopback0", " tunnel source Loopback0",
				" tunnel destination 198.18.0.2", route)
		}
	}},
	routerChange("eigrp-awake", all(hasLinks, is(IOS)), func(r *Router) {
		for _, end := range filter([]*Router{r, r.Links()[0].Far.Router.device()}, is(IOS)) {
			end.addLines("router eigrp 7", " network 172.16.0.0 0.15.255.255",
				" redistribute connected metric 1000 1 255 1 1500")
		}
	}),
}

func leaveSome(g *generator) {
	for range 2 {
		g.deviate(pick(g, strayDeviations[:3]))
	}
}
