package netgen

import (
	"net/netip"
	"slices"
)

// mixingDeviations make one protocol's routes depend on another's, or on the order of events.
var mixingDeviations = []deviation{
	{"mutual-redistribution", false, all(hasOSPF, hasBGP), mutualRedistribution},
	{"floating-redistributed", false, hasLinks, floatingRedistributed},
	{"recursive-redistributed", false, anyRouter, recursiveRedistributed},
	{"aggregate-beside-network", false, hasBGP, aggregateBesideNetwork},
	{"dynamic-neighbour", false, hasBGP, dynamicNeighbour},
	{"multihop", false, all(hasBGP, hasLinks), multihop},
	{"vrf-hairpin", false, all(hasLinks, notFRR, noVRFs, plainPorts), vrfHairpin},
}

// mutualRedistribution goes between OSPF and BGP, in one direction or both, with or without tags
// that stop routes from coming back.
func mutualRedistribution(g *generator, _ *Router) change {
	intoBGP, intoOSPF, directions := Redistribution{From: FromOSPF}, g.external(FromBGP), g.IntN(5)
	if g.chance(3) {
		intoBGP.Policy, intoOSPF.Policy = Policy{{Deny: true, Tag: 7}, {}}, Policy{{SetTag: 7}}
	}
	return func(r *Router) {
		if directions == 0 || directions > 2 {
			r.BGP.Redistribute = with(r.BGP.Redistribute, intoBGP)
		}
		if directions == 1 || directions > 2 {
			r.OSPF.Redistribute = with(r.OSPF.Redistribute, intoOSPF)
		}
	}
}

// announcing draws a way to put a static route into the protocols that a router runs.
func announcing(g *generator) func(*Router, Static) {
	external, way := g.external(FromStatic), g.IntN(4)
	return func(r *Router, route Static) {
		r.Statics = append(r.Statics, route)
		if hasOSPF(r) && (way < 2 || !hasBGP(r)) {
			r.OSPF.Redistribute = with(r.OSPF.Redistribute, external)
		}
		switch {
		case !hasBGP(r) || way == 0 && hasOSPF(r):
		case way == 3:
			r.BGP.Networks = append(r.BGP.Networks, route.Prefix)
		default:
			r.BGP.Redistribute = with(r.BGP.Redistribute, Redistribution{From: FromStatic})
		}
	}
}

func floatingRedistributed(g *generator, first *Router) change {
	links, announce, discard := g.links(first), announcing(g), g.chance(3)
	route := Static{Prefix: g.Focus, Distance: pick(g, []int{250, 250, 160, 115, 30})}
	if g.chance(4) {
		route.Prefix = g.target()
	}
	return func(r *Router) {
		own := route
		if ports := links(r); len(ports) > 0 && !discard {
			own.Via = ports[0].Far.Addr.Addr()
		}
		announce(r, own)
	}
}

// recursiveRedistributed announces a static route whose next hop another protocol must supply, or
// another static route that is recursive too.
func recursiveRedistributed(g *generator, _ *Router) change {
	announce, chained, stepping := announcing(g), g.chance(4), netip.MustParseAddr("192.0.2.9")
	via := pick(g, []netip.Addr{pick(g, g.Routers).ID(), nth(lanSpace, 257), nth(g.Focus, 1), nth(g.Focus, 200)})
	route := Static{Prefix: g.target(), Via: via, Resolve: true, Distance: pick(g, []int{0, 0, 250})}
	return func(r *Router) {
		own := route
		if chained {
			r.Statics, own.Via = append(r.Statics, Static{Prefix: host(stepping), Via: via, Resolve: true}), stepping
		}
		announce(r, own)
	}
}

// aggregateBesideNetwork has an aggregate meet another route for its own prefix, from the same
// router or from another.
func aggregateBesideNetwork(g *generator, _ *Router) change {
	policies := []Policy{
		nil, nil, {{LocalPref: 200, AddCommunity: "no-export"}}, {{Weight: 200, MED: 50}},
		{{AddCommunity: "no-advertise"}}, {{Incomplete: true}},
	}
	prefix, own, distance := g.around(pick(g, []int{23, 16})), pick(g, policies), pick(g, []int{0, 0, 250})
	aggregate := Aggregate{Prefix: prefix, SummaryOnly: !g.chance(3), ASSet: g.chance(5)}
	if g.chance(3) {
		aggregate.Attributes = pick(g, policies)
	}
	other, elsewhere := pick(g, filter(g.Routers, hasBGP)), g.chance(3)
	g.probe(nth(prefix, 1<<(32-prefix.Bits())-9))
	return func(r *Router) {
		r.BGP.Aggregates = append(r.BGP.Aggregates, aggregate)
		if r = either(elsewhere, other, r); !slices.Contains(r.BGP.Networks, prefix) {
			r.Statics = append(r.Statics, Static{Prefix: prefix, Distance: distance})
			r.BGP.Networks, r.BGP.NetworkPolicy = append(r.BGP.Networks, prefix), own
		}
	}
}

// dynamicNeighbour listens for peers, in place of naming them or as well, then with another policy.
func dynamicNeighbour(g *generator, first *Router) change {
	peers, beside, wide := g.peers(first), g.chance(2), g.chance(2)
	clause := pick(g, []Clause{{LocalPref: 200}, {LocalPref: 50}, {Deny: true}, {MED: 50}})
	return func(r *Router) {
		for i, s := range filter(r.sessions(peers), func(s *Session) bool { return !s.Listen.IsValid() }) {
			if beside {
				twin := *s
				s.In, s = s.In.after(clause), &twin
				r.BGP.Sessions = append(r.BGP.Sessions, s)
			}
			s.Listen = netip.PrefixFrom(s.Remote.Addr.Addr(), either(wide && i == 0, 16, 31)).Masked()
		}
	}
}

// multihop adds a session between loopbacks two links apart. What leads to them may later be
// displaced by what the session brings.
func multihop(g *generator, first *Router) change {
	out := pick(g, first.Links())
	middle := out.Far.Router
	onward := filter(middle.Links(), func(p *Port) bool { return p.Far.Router != first && p.Far.Router.BGP != nil })
	if len(onward) == 0 {
		return func(*Router) {}
	}
	in := pick(g, onward).Far
	if len(first.sessions(func(peer *Router) bool { return peer == in.Router })) > 0 {
		return func(*Router) {}
	}
	peer(first.Ports[0], in.Router.Ports[0])
	for i, p := range []*Port{out, in} {
		r, far := p.Router, either(i == 0, in.Router, first)
		way := pick(g, []netip.Prefix{host(far.ID()), host(far.ID()), everywhere, ripSpace})
		r.Statics = append(r.Statics, Static{Prefix: way, Via: p.Far.Addr.Addr(), Distance: pick(g, []int{0, 0, 250})})
		middle.Statics = append(middle.Statics, Static{Prefix: host(r.ID()), Via: p.Addr.Addr()})
		if g.chance(2) {
			r.BGP.Networks = append(r.BGP.Networks, host(r.ID()))
		}
		if g.chance(4) {
			r.BGP.Aggregates = append(r.BGP.Aggregates, Aggregate{Prefix: netip.PrefixFrom(r.ID(), 24).Masked()})
		}
	}
	return func(*Router) {}
}

// vrfHairpin moves some of a router's links into a VRF, and joins the two halves through a
// firewall, so that routes and packets pass the same device twice.
func vrfHairpin(g *generator, first *Router) change {
	links, own := g.links(first), g.chance(2)
	return func(r *Router) {
		if r != first {
			return
		}
		moved, v := links(r), g.vrf(r, "amber")
		firewall := g.router("firewall"+r.Name, either(r.BGP != nil && (own || !hasOSPF(r)), ownAS, noBGP))
		for _, p := range moved {
			p.Router = v
		}
		r.Ports, v.Ports = filter(r.Ports, func(p *Port) bool { return p.Router == r }), append(v.Ports, moved...)
		inVRF := func(s Static) bool {
			return slices.ContainsFunc(moved, func(p *Port) bool { return p == s.Port || p.Addr.Contains(s.Via) })
		}
		v.Statics, r.Statics = filter(r.Statics, inVRF), slices.DeleteFunc(r.Statics, inVRF)
		if r.BGP != nil {
			inVRF := func(s *Session) bool { return s.Local.Router == v }
			v.BGP.Sessions, r.BGP.Sessions = filter(r.BGP.Sessions, inVRF), slices.DeleteFunc(r.BGP.Sessions, inVRF)
		}
		if hasOSPF(r) {
			ospf(0, v, firewall)
		}
		for _, half := range []*Router{r, v} {
			near, far := g.cable(half, firewall)
			if hasOSPF(r) {
				near.OSPF, far.OSPF = &OSPFPort{Cost: 10}, &OSPFPort{Cost: 10}
			}
			if firewall.BGP != nil {
				s, _ := peer(near, far)
				s.AllowASIn = true
			}
		}
	}
}
