package netgen

import (
	"fmt"
	"net/netip"
)

// Steering is policy routing: the packets that come in and match go to a next hop of their own.
// Batfish reads it from NX-OS and Junos.
type Steering struct {
	Match Rule
	Via   netip.Addr
	// ByInstance has Junos look the packet up in a forwarding instance, whose default route is Via.
	ByInstance bool
}

var steer = deviation{"steer", false, all(hasLinks, noVRFs, notIOS), func(g *generator, first *Router) change {
	links, byInstance, way := g.links(first), !g.chance(5), g.IntN(3)
	match := pick(g,
		[]Rule{{DstPort: 23}, {DstPort: 443}, {Src: host(Source)}, {Dst: g.Focus}, {Dst: host(nth(g.Focus, 10))}})
	return func(r *Router) {
		exit := r.Links()[way%len(r.Links())]
		for _, p := range links(r) {
			p.Steer = &Steering{match, exit.Far.Addr.Addr(), byInstance}
		}
	}
}}

func notIOS(r *Router) bool { return r.Vendor != IOS }

func steerSome(g *generator) { g.deviate(steer) }

var steeringDeviations = append(borrowed("link-down", "acl-port", "null-route"), steer,
	deviation{"steer-far-away", false, anyRouter, func(g *generator, _ *Router) change {
		via := pick(g, []netip.Addr{pick(g, g.Routers).ID(), nth(lanSpace, 257), nth(g.Focus, 10)})
		return func(r *Router) {
			for _, p := range filter(r.Ports, func(p *Port) bool { return p.Steer != nil }) {
				p.Steer.Via = via
			}
		}
	}},
)

func ciscoSteering(c *cisco, p *Port) {
	if p.Steer == nil {
		return
	}
	name, isNew := c.name("STEER", *p.Steer)
	c.add(" ip policy route-map %s", name)
	if d, rule := &c.definitions, p.Steer.Match; isNew {
		d.add("ip access-list %s%s", when(c.vendor == IOS, "extended "), name)
		d.add(" permit %s %s %s", either(rule.DstPort > 0, "tcp", "ip"), c.endpoint(rule.Src, 0),
			c.endpoint(rule.Dst, rule.DstPort))
		d.add("route-map %[1]s permit 10\n match ip address %[1]s\n set ip next-hop %[2]s\n!", name, p.Steer.Via)
	}
}

// junosSteering returns the name of a filter that does the port's ACL first, and then steers.
func junosSteering(j *junos, p *Port) string {
	name, isNew := j.name("STEER", []any{*p.Steer, p.In})
	if !isNew {
		return name
	}
	filter := "firewall family inet filter " + name
	for i, rule := range p.In {
		term := fmt.Sprint(filter, " term t", i)
		j.rule(term, rule)
		j.add("%s then %s", term, either(rule.Permit, "accept", "discard"))
	}
	j.rule(filter+" term steer", p.Steer.Match)
	if p.Steer.ByInstance {
		j.add("%s term steer then routing-instance %s\nrouting-instances %[2]s instance-type forwarding", filter, name)
		j.add("routing-instances %s routing-options static route 0.0.0.0/0 next-hop %s", name, p.Steer.Via)
		j.add("routing-instances %[1]s routing-options instance-import %[1]s", name)
		j.addAll("policy-options policy-statement "+name+" term ", []string{
			"own from instance master", "own from protocol direct", "own then accept", "rest then reject",
		})
	} else {
		j.add("%s term steer then next-ip %s/32", filter, p.Steer.Via)
	}
	j.add("%s term rest then accept", filter)
	return name
}
