package netgen

import (
	"fmt"
	"net/netip"
)

// Source is the address that test packets come from.
var Source = netip.MustParseAddr("198.51.100.1")

var forwardingDeviations = []deviation{
	acl("acl-subnet", func(g *generator) ACL { return ACL{{Dst: g.target()}} }),
	acl("acl-host", func(g *generator) ACL { return ACL{{Dst: host(nth(g.Focus, 10))}} }),
	acl("acl-port", func(g *generator) ACL {
		return pick(g, []ACL{{{DstPort: 23}}, {{Permit: true, DstPort: 443}, {Dst: g.Focus}}})
	}),
	acl("acl-source", func(g *generator) ACL {
		return ACL{{Src: pick(g, []netip.Prefix{host(Source), host(Source.Next())})}}
	}),
	acl("acl-blocks-bgp", func(*generator) ACL { return ACL{{DstPort: 179}, {SrcPort: 179}} }),
	acl("acl-blocks-bgp-one-way", func(*generator) ACL { return ACL{{DstPort: 179}} }),
	{"acl-on-lan", true, func(r *Router) bool { return len(r.Ports) > len(r.Links())+1 },
		func(g *generator, _ *Router) change {
			rule := pick(g, []Rule{{DstPort: 23}, {Dst: host(nth(g.Focus, 10))}})
			return func(r *Router) {
				for _, p := range filter(r.Ports[1:], func(p *Port) bool { return p.Far == nil }) {
					p.Out = append(ACL{rule}, p.Out...)
				}
			}
		}},
	{"link-down", true, hasLinks, func(g *generator, first *Router) change {
		p, both := pick(g, first.Links()), g.chance(2)
		g.probe(p.Addr.Addr())
		return func(*Router) { p.Shut, p.Far.Shut = true, p.Far.Shut || both }
	}},
	{"lan-down", true, anyRouter, func(g *generator, _ *Router) change {
		return func(*Router) { g.focusPort().Shut = true }
	}},
	{"anycast", true, anyRouter, func(g *generator, _ *Router) change {
		return func(r *Router) {
			if !r.on(g.Focus) {
				g.attach(r, g.Focus, 1)
			}
		}
	}},
	{"null-route", true, anyRouter, func(g *generator, _ *Router) change {
		route := Static{Prefix: g.target(), Distance: pick(g, []int{0, 250})}
		return func(r *Router) { r.Statics = append(r.Statics, route) }
	}},
	staticRoute("static", true, func(p *Port) Static { return Static{Via: p.Far.Addr.Addr()} }),
	staticRoute("static-floating", true, func(p *Port) Static { return Static{Via: p.Far.Addr.Addr(), Distance: 250} }),
	staticRoute("static-between-protocols", false,
		func(p *Port) Static { return Static{Via: p.Far.Addr.Addr(), Distance: 115} }),
	staticRoute("static-interface", false, func(p *Port) Static { return Static{Port: p} }),
	staticRoute("static-interface-and-hop", false,
		func(p *Port) Static { return Static{Port: p, Via: p.Far.Addr.Addr()} }),
	staticRoute("static-to-nobody", false, func(p *Port) Static { return Static{Via: nth(p.Addr, 5)} }),
	{"static-loop", true, hasLinks, func(g *generator, first *Router) change {
		p, prefix := pick(g, first.Links()), g.target()
		for _, end := range []*Port{p, p.Far} {
			end.Router.Statics = append(end.Router.Statics, Static{Prefix: prefix, Via: end.Far.Addr.Addr()})
		}
		return func(*Router) {}
	}},
	{"static-recursive", false, anyRouter, func(g *generator, _ *Router) change {
		port := pick(g, pick(g, g.Routers).Ports)
		route := Static{Prefix: g.target(),
			Via: pick(g, []netip.Addr{port.Addr.Addr(), nth(lanSpace, 257), nth(lanSpace, 266)})}
		route.Resolve = !g.chance(4)
		redistribute := g.chance(3)
		return func(r *Router) {
			r.Statics = append(r.Statics, route)
			if redistribute {
				r.redistributeStatics(nil)
			}
		}
	}},
	{"static-tagged", false, hasLinks, func(g *generator, first *Router) change {
		links, prefix, tag := g.links(first), g.target(), g.between(7, 8)
		return func(r *Router) {
			for _, p := range links(r) {
				r.Statics = append(r.Statics, Static{Prefix: prefix, Via: p.Far.Addr.Addr(), Tag: tag})
			}
			r.redistributeStatics(Policy{{Tag: 7}})
		}
	}},
	{"shared-lan", false, anyRouter, func(g *generator, _ *Router) change {
		bits, announced := pick(g, []int{24, 24, 25, 23}), !g.chance(3)
		g.probe(nth(g.Focus, 20))
		next := 20
		return func(r *Router) {
			switch next++; {
			case r.on(g.Focus):
			case announced:
				g.attach(r, g.around(bits), next-1)
			default:
				r.port(netip.PrefixFrom(nth(g.Focus, next-1), bits))
			}
		}
	}},
	{"extra-link", true, anyRouter, func(g *generator, _ *Router) change {
		other := pick(g, g.Routers)
		return func(r *Router) {
			if r != other {
				g.link(r, other)
			}
		}
	}},
	{"parallel-link", false, hasLinks, func(g *generator, first *Router) change {
		links := g.links(first)
		return func(r *Router) {
			for _, p := range links(r) {
				g.link(r, p.Far.Router)
			}
		}
	}},
	{"static-tracked", false, all(hasLinks, is(IOS)), trackedStatic},
}

func acl(name string, draw func(*generator) ACL) deviation {
	return deviation{name, true, hasLinks, func(g *generator, first *Router) change {
		links, rules, in := g.links(first), draw(g), g.chance(2)
		return func(r *Router) {
			for _, p := range links(r) {
				side := &p.Out
				if in {
					side = &p.In
				}
				*side = append(rules[:len(rules):len(rules)], *side...)
			}
		}
	}}
}

func staticRoute(name string, basic bool, over func(*Port) Static) deviation {
	return deviation{name, basic, hasLinks, func(g *generator, first *Router) change {
		links, prefix := g.links(first), g.target()
		return func(r *Router) {
			for _, p := range links(r) {
				route := over(p)
				route.Prefix = prefix
				r.Statics = append(r.Statics, route)
			}
		}
	}}
}

// trackedStatic adds a static route that holds while some other route or a link does.
func trackedStatic(g *generator, first *Router) change {
	links, prefix, watched := g.links(first), g.target(), netip.PrefixFrom(nth(lanSpace, 256), 24)
	byRoute := g.chance(2)
	return func(r *Router) {
		object := "interface " + r.Links()[0].Name() + " line-protocol"
		if byRoute {
			object = "ip route " + masked(watched) + " reachability"
		}
		r.Lines = append(r.Lines, "track 1 "+object)
		for _, p := range links(r) {
			r.Lines = append(r.Lines, fmt.Sprintf("ip route %s %s track 1", masked(prefix), p.Far.Addr.Addr()))
		}
	}
}

// nearTwinACLs gives routers filters in the same places that may differ in one port or address.
var nearTwinACLs = deviation{"near-twin-acls", true, hasLinks, func(g *generator, _ *Router) change {
	return func(r *Router) {
		rule := pick(g, []Rule{{DstPort: 23}, {DstPort: 443}, {Src: host(Source)}, {Src: host(Source.Next())}})
		for _, p := range r.Links() {
			p.Out = append(ACL{rule}, p.Out...)
		}
	}
}}
