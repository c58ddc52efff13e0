package netgen

import (
	"fmt"
	"net/netip"
	"strings"
)

var bgpDeviations = []deviation{
	processChange("single-path", true, func(b *BGP) { b.SinglePath = true }),
	processChange("exact-path", false, func(b *BGP) { b.ExactPath = true }),
	processChange("by-router-id", false, func(b *BGP) { b.SinglePath, b.ByRouterID = true, true }),
	{"single-path-everywhere", true, hasBGP, func(g *generator, _ *Router) change {
		return func(*Router) {
			for _, r := range filter(g.Routers, hasBGP) {
				r.BGP.SinglePath = true
			}
		}
	}},
	sessionChange("allowas-in", false, hasBGP, func(s *Session) { s.AllowASIn = true }),
	sessionChange("no-communities", true, hasBGP, func(s *Session) { s.NoCommunities = true }),
	sessionChange("wrong-remote-as", true, hasBGP, func(s *Session) { s.RemoteAS = 64000 }),
	sessionChange("default-originate", false, hasBGP, func(s *Session) { s.DefaultOriginate = true }),
	sessionChange("no-next-hop-self", false, hasIBGP, func(s *Session) { s.NextHopSelf = false }),
	sessionChange("client-flipped", false, hasIBGP, func(s *Session) { s.Client = !s.Client && s.Internal() }),
	{"duplicate-as", true, all(onlyEBGP, func(r *Router) bool { return r.VRFs == nil }), duplicateAS},
	{"aggregate", false, hasBGP, func(g *generator, _ *Router) change {
		aggregate := Aggregate{Prefix: g.around(pick(g, []int{23, 22, 16})), SummaryOnly: g.chance(2),
			ASSet: g.chance(4)}
		g.probe(nth(aggregate.Prefix, 1<<(32-aggregate.Prefix.Bits())-9))
		return func(r *Router) { r.BGP.Aggregates = append(r.BGP.Aggregates, aggregate) }
	}},
	{"announce", true, hasBGP, func(g *generator, _ *Router) change {
		route := Static{Prefix: g.target(), Distance: pick(g, []int{0, 0, 250})}
		redistribute := g.chance(2) && route.Prefix != everywhere
		return func(r *Router) {
			r.Statics = append(r.Statics, route)
			if redistribute {
				r.BGP.Redistribute = with(r.BGP.Redistribute, Redistribution{From: FromStatic})
			} else {
				r.BGP.Networks = append(r.BGP.Networks, route.Prefix)
			}
		}
	}},
	{"network-without-route", true, hasBGP, func(g *generator, _ *Router) change {
		prefix := g.target()
		return func(r *Router) { r.BGP.Networks = append(r.BGP.Networks, prefix) }
	}},
	{"connected-into-bgp", true, hasBGP, func(g *generator, first *Router) change {
		g.probe(first.ID(), pick(g, first.Ports).Addr.Addr())
		return func(r *Router) { r.BGP.Redistribute = with(r.BGP.Redistribute, Redistribution{From: FromConnected}) }
	}},
	{"loopback-ebgp", false, all(onlyEBGP, hasLinks), loopbackEBGP},
	{"distant-ebgp", false, hasBGP, distantEBGP},
	{"loopback-blocked", false, all(hasIBGP, hasLinks), func(g *generator, first *Router) change {
		links, victim := g.links(first), host(pick(g, first.BGP.Sessions).Peer().ID())
		rule := pick(g, []Rule{{Dst: victim}, {Src: victim}, {Dst: host(first.ID())}, {DstPort: 179}})
		return func(r *Router) {
			for _, p := range links(r) {
				p.In = append(ACL{rule}, p.In...)
			}
		}
	}},
	{"bgp-distance", false, hasBGP, func(g *generator, _ *Router) change {
		distance := pick(g, [][2]int{{150, 200}, {20, 100}, {200, 20}, {5, 5}})
		return func(r *Router) { r.BGP.Distance = distance }
	}},
	{"rare-session-option", false, hasBGP, rareSessionOption},
	{"rare-session-filter", false, all(hasBGP, is(IOS)), rareSessionFilter},
	{"rare-reflection", false, all(hasIBGP, is(IOS)), rareReflection},
	{"external-announcement", false, all(hasBGP, is(IOS)), externalAnnouncement},
	{"isp", false, all(hasBGP, is(IOS), plainPorts), isp},
	{"conditional", false, all(hasBGP, is(IOS)), conditional},
}

func processChange(name string, basic bool, apply func(*BGP)) deviation {
	return deviation{name, basic, hasBGP, func(*generator, *Router) change {
		return func(r *Router) { apply(r.BGP) }
	}}
}

func sessionChange(name string, basic bool, fits func(*Router) bool, apply func(*Session)) deviation {
	return deviation{name, basic, fits, func(g *generator, first *Router) change {
		peers := g.peers(first)
		return func(r *Router) {
			for _, s := range r.sessions(peers) {
				apply(s)
			}
		}
	}}
}

// with adds a redistribution, in place of any from the same protocol.
func with(list []Redistribution, add Redistribution) []Redistribution {
	return append(filter(list, func(old Redistribution) bool { return old.From != add.From }), add)
}

// duplicateAS gives routers the AS number of another that is not their peer.
func duplicateAS(g *generator, _ *Router) change {
	as := g.someAS()
	return func(r *Router) {
		if len(r.sessions(func(peer *Router) bool { return peer.BGP.AS == as })) > 0 {
			return
		}
		for _, s := range r.BGP.Sessions {
			if back := s.Reverse(); back != nil && back.RemoteAS == r.BGP.AS {
				back.RemoteAS = as
			}
		}
		r.BGP.AS = as
	}
}

// loopbackEBGP moves sessions from links to loopbacks, which static routes lead to.
func loopbackEBGP(g *generator, first *Router) change {
	peers := g.peers(first)
	return func(r *Router) {
		for _, s := range r.sessions(peers) {
			back := s.Reverse()
			if back == nil || s.Local.Far == nil {
				continue
			}
			for _, half := range []*Session{s, back} {
				router := half.Local.Router
				router.Statics = append(router.Statics,
					Static{Prefix: host(half.Peer().ID()), Via: half.Remote.Addr.Addr()})
				half.Local, half.Remote = router.Ports[0], half.Peer().Ports[0]
			}
		}
	}
}

// distantEBGP adds a multihop session whose loopbacks BGP itself must carry.
func distantEBGP(g *generator, _ *Router) change {
	other := pick(g, filter(g.Routers, hasBGP))
	return func(r *Router) {
		if r == other || len(r.sessions(func(peer *Router) bool { return peer == other })) > 0 {
			return
		}
		near, far := peer(r.Ports[0], other.Ports[0])
		for _, s := range []*Session{near, far} {
			s.In = Policy{{Prefixes: []Range{{lanSpace, 32}}}}
			own := s.Local.Router.BGP
			own.Networks = append(own.Networks, s.Local.Addr)
		}
	}
}

func rareSessionOption(g *generator, first *Router) change {
	peers, kind := g.peers(first), g.IntN(4)
	return func(r *Router) {
		for _, s := range r.sessions(peers) {
			switch back := s.Reverse(); {
			case kind == 0:
				s.Shut = true
			case kind == 1 && back != nil && !s.Internal():
				s.LocalAS, back.RemoteAS = 64900, 64900
			case kind == 2:
				s.RemovePrivateAS = true
			default:
				s.ASOverride = true
			}
		}
	}
}

func rareSessionFilter(g *generator, first *Router) change {
	peers, option := g.peers(first), pick(g, []string{"route-map UNDEFINED out", "prefix-list NOT-FOCUS in"})
	return func(r *Router) {
		for _, s := range r.sessions(peers) {
			s.FamilyOptions = append(s.FamilyOptions, option)
		}
		r.addLines(notFocus(g)...)
	}
}

// notFocus defines a prefix list that lets all but the focus through.
func notFocus(g *generator) []string {
	const list = "ip prefix-list NOT-FOCUS seq "
	return []string{list + "5 deny " + g.Focus.String(), list + "10 permit 0.0.0.0/0 le 32"}
}

func rareReflection(g *generator, _ *Router) change {
	oneCluster := g.chance(2)
	return func(r *Router) {
		if oneCluster {
			r.BGP.Lines = append(r.BGP.Lines, "bgp cluster-id 1.1.1.1")
			return
		}
		for _, s := range filter(r.BGP.Sessions, (*Session).Internal) {
			s.FamilyOptions = append(s.FamilyOptions, "advertise additional-paths all")
			if other := s.Peer(); other.Vendor == IOS {
				other.BGP.FamilyLines = append(other.BGP.FamilyLines, "bgp additional-paths send receive")
			}
		}
		r.BGP.FamilyLines = append(r.BGP.FamilyLines, "bgp additional-paths select all",
			"bgp additional-paths send receive")
	}
}

// externalAnnouncement gives one router a peer outside the snapshot that announces a prefix.
func externalAnnouncement(g *generator, first *Router) change {
	const file = "external_bgp_announcements.json"
	prefix, subnet := g.target(), netip.MustParsePrefix("203.0.113.128/30")
	return func(r *Router) {
		if r != first || g.SideFiles[file] != "" {
			return
		}
		own, outside := r.outsidePeer(subnet).Addr.Addr(), nth(subnet, 2)
		g.SideFiles[file] = fmt.Sprintf(
			`{"Announcements": [{"type": "ebgp_sent", "network": %q, "nextHopIp": %[2]q, "srcIp": %[2]q,
 "dstNode": %q, "dstIp": %q, "srcProtocol": "AGGREGATE", "originType": "igp", "localPreference": 0, "med": 0,
 "originatorIp": "0.0.0.0", "asPath": [[64800]], "communities": [], "dstVrf": "default", "clusterList": []}]}
`, prefix, outside, r.Name, own)
	}
}

// isp has Batfish make a node for the routers' provider, and one for the internet.
func isp(g *generator, _ *Router) change {
	var borders []string
	return func(r *Router) {
		p := r.outsidePeer(netip.PrefixFrom(nth(netip.MustParsePrefix("198.18.0.0/15"), 4*g.cables), 30))
		g.cables++
		borders = append(borders,
			fmt.Sprintf(`{"borderInterface": {"hostname": %q, "interface": %q}}`, r.Name, p.Name()))
		g.SideFiles["batfish/isp_config.json"] = `{"borderInterfaces": [` + strings.Join(borders, ", ") + "]}\n"
	}
}

// conditional sends the default route, or the focus, only while another LAN is known.
func conditional(g *generator, first *Router) change {
	peers := g.peers(first)
	option := pick(g, []string{"default-originate route-map WITNESS", "advertise-map FOCUS exist-map WITNESS"})
	return func(r *Router) {
		for _, s := range r.sessions(peers) {
			s.FamilyOptions = append(s.FamilyOptions, option)
		}
		r.addLines("ip prefix-list WITNESS seq 5 permit 10.0.1.0/24", "route-map WITNESS permit 10",
			" match ip address prefix-list WITNESS",
			"ip prefix-list FOCUS seq 5 permit "+g.Focus.String(), "route-map FOCUS permit 10",
			" match ip address prefix-list FOCUS")
	}
}
