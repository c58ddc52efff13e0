package netgen

import (
	"fmt"
	"slices"
)

// tunnelledBranches joins branches to hubs by GRE across a provider, with eBGP or OSPF inside.
func tunnelledBranches(g *generator) {
	add := func(stem string, n int) []*Router { return g.tier(stem, n, ownAS) }
	if g.chance(3) {
		add = func(stem string, n int) []*Router { return ospf(0, g.tier(stem, n, noBGP)...) }
	}
	provider, centre := g.router("provider", noBGP), add("centre", 1)
	hubs, sites := add("hub", g.between(1, 2)), add("branch", g.between(3, 4))
	g.lan(either(g.chance(2), slices.Concat(centre, sites), slices.Concat(sites, centre))...)
	for _, r := range slices.Concat(hubs, sites) {
		_, far := g.cable(r, provider)
		r.Statics = append(r.Statics, Static{Prefix: linkSpace, Via: far.Addr.Addr()})
	}
	g.join(hubs, centre)
	for _, site := range sites {
		for _, hub := range hubs {
			near, far := g.link(site, hub)
			near.Kind, near.Carrier = Tunnel, site.towards(provider)
			far.Kind, far.Carrier = Tunnel, hub.towards(provider)
		}
	}
	mixVendors(g, IOS, IOS, IOS, EOS)
}

func tunnels(r *Router) []*Port {
	return filter(r.Ports, func(p *Port) bool { return p.Kind == Tunnel })
}

func hasTunnels(r *Router) bool { return len(tunnels(r)) > 0 }

var tunnelDeviations = append(borrowed("link-down", "acl-port", "local-pref", "ospf-cost"),
	blocking("gre-blocked", anyRouter, Rule{Protocol: "gre"}),
	routerChange("no-underlay-route", hasTunnels, func(r *Router) {
		r.Statics = slices.DeleteFunc(r.Statics, func(s Static) bool { return s.Prefix == linkSpace })
	}),
	routerChange("underlay-into-tunnel", hasTunnels, func(r *Router) {
		p := tunnels(r)[0]
		r.Statics = append(r.Statics, Static{Prefix: host(p.Far.Carrier.Addr.Addr()), Via: p.Far.Addr.Addr()})
	}),
	routerChange("tunnel-from-loopback", hasTunnels, func(r *Router) { tunnels(r)[0].Carrier = r.Ports[0] }),
	deviation{"ipsec", false, all(hasTunnels, is(IOS)), func(g *generator, _ *Router) change {
		wrongKey := g.chance(3)
		return func(r *Router) {
			for _, p := range filter(tunnels(r), func(p *Port) bool { return p.Far.Router.Vendor == IOS }) {
				protect(p, either(wrongKey, "other", "example"))
				protect(p.Far, "example")
			}
		}
	}},
)

// protect puts IPsec on one end of a tunnel.
func protect(p *Port, key string) {
	name, own, far := fmt.Sprint("VPN", p.Slot), p.Carrier.Addr.Addr(), p.Far.Carrier.Addr.Addr()
	p.Lines = []string{"tunnel mode ipsec ipv4", "tunnel protection ipsec profile " + name}
	p.Router.device().Preamble = append(p.Router.device().Preamble,
		"crypto isakmp policy 10", " encr aes", " authentication pre-share", " group 2",
		"crypto keyring "+name, fmt.Sprint(" local-address ", own), fmt.Sprintf(" pre-shared-key address %s key %s",
			far, key),
		"crypto isakmp profile "+name, " keyring "+name, fmt.Sprintf(" match identity address %s", masked(host(far))),
		fmt.Sprint(" local-address ", own),
		"crypto ipsec transform-set STRONG esp-aes esp-sha-hmac", " mode tunnel",
		"crypto ipsec profile "+name, " set transform-set STRONG", " set isakmp-profile "+name, "!")
}

func ciscoTunnel(c *cisco, p *Port) {
	if p.Kind == Tunnel {
		source := either(c.vendor == IOS, p.Carrier.Name(), p.Carrier.Addr.Addr().String())
		c.add(" tunnel source %s\n tunnel destination %s", source, p.Far.Carrier.Addr.Addr())
	}
}
