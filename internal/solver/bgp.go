package solver

import (
	"cmp"
	"maps"
	"net/netip"
	"regexp"
	"slices"

	"bonsai/internal/netgen"
)

// A bgpRoute is a route as one router holds it.
type bgpRoute struct {
	session     *netgen.Session // nil for the router's own
	weight      int
	localPref   int
	path        []uint32
	incomplete  int // 1 or 0
	med         int
	communities []string
}

// compare is positive if a is the better route.
func compare(a, b *bgpRoute) int {
	return cmp.Or(a.weight-b.weight, a.localPref-b.localPref, len(b.path)-len(a.path), b.incomplete-a.incomplete,
		b.med-a.med)
}

// A search grows every tree of choices outwards from the routers that originate a prefix.
type search struct {
	net      Network
	prefix   netip.Prefix
	own      table
	sessions map[*netgen.Router][]*netgen.Session // those that come up

	chosen   map[*netgen.Router]*bgpRoute
	offers   map[*netgen.Router][]*bgpRoute // from the routers that have chosen
	declined map[*bgpRoute]bool
	found    map[string]table
}

// withBGP returns the distinct tables that stable choices of BGP routes lead to.
func withBGP(n Network, prefix netip.Prefix, own table) []table {
	s := &search{
		net: n, prefix: prefix, own: own, sessions: map[*netgen.Router][]*netgen.Session{},
		chosen: map[*netgen.Router]*bgpRoute{}, offers: map[*netgen.Router][]*bgpRoute{},
		declined: map[*bgpRoute]bool{}, found: map[string]table{},
	}
	for _, r := range n.Routers {
		if r.BGP == nil {
			continue
		}
		for _, session := range r.BGP.Sessions {
			if established(n, session) {
				s.sessions[r] = append(s.sessions[r], session)
			}
		}
		if local := s.originate(r); local != nil {
			s.offers[r] = []*bgpRoute{local}
		}
	}
	s.grow()
	return slices.Collect(maps.Values(s.found))
}

func established(n Network, s *netgen.Session) bool {
	back := s.Reverse()
	return n.up(s.Local) && n.up(s.Remote) && s.RemoteAS == s.Peer().BGP.AS && back.RemoteAS == back.Peer().BGP.AS &&
		(connects(s.Local, s.Remote) || connects(s.Remote, s.Local))
}

// connects is true if the ACLs let a TCP connection to port 179 through, both ways.
func connects(from, to *netgen.Port) bool {
	syn := packet{from.Addr.Addr(), to.Addr.Addr(), ephemeralPort, 179}
	ack := packet{syn.dst, syn.src, syn.dstPort, syn.srcPort}
	return syn.passes(from.Out) && syn.passes(to.In) && ack.passes(to.Out) && ack.passes(from.In)
}

// originate returns the route that a router puts into BGP while its own route is installed.
func (s *search) originate(r *netgen.Router) *bgpRoute {
	own, ok := s.own[r]
	local := &bgpRoute{weight: 32768, localPref: 100, med: own.metric}
	switch {
	case !ok:
		return nil
	case redistribution(r.BGP.Redistribute, own.from) != nil && s.prefix.Bits() > 0:
		local.incomplete = 1
		return local
	case slices.Contains(r.BGP.Networks, s.prefix):
		return local
	}
	return nil
}

// grow takes one open offer, and tries both to choose it and to decline it.
func (s *search) grow() {
	stuck := false
	for _, r := range s.net.Routers {
		if s.chosen[r] != nil {
			continue
		}
		for _, offer := range s.offers[r] {
			if s.declined[offer] {
				stuck = true
				continue
			}
			s.choose(r, offer)
			s.declined[offer] = true
			s.grow()
			delete(s.declined, offer)
			return
		}
	}
	if !stuck {
		s.record()
	}
}

// beats is true if a router would leave the route it has chosen for an offer. Its own route is on
// offer only while installed, and a learned route may have displaced it.
func (s *search) beats(r *netgen.Router, offer, chosen *bgpRoute) bool {
	return compare(offer, chosen) > 0 && (offer.session != nil || s.own[r].distance < ebgpDistance)
}

func (s *search) choose(r *netgen.Router, choice *bgpRoute) {
	if slices.ContainsFunc(s.offers[r], func(offer *bgpRoute) bool { return s.beats(r, offer, choice) }) {
		return
	}
	s.chosen[r] = choice
	defer delete(s.chosen, r)
	for _, session := range s.sessions[r] {
		peer, offer := session.Peer(), s.send(*choice, session)
		if offer == nil {
			continue
		}
		if s.chosen[peer] != nil && s.beats(peer, offer, s.chosen[peer]) {
			return
		}
		before := s.offers[peer]
		s.offers[peer] = append(slices.Clip(before), offer)
		defer func() { s.offers[peer] = before }()
	}
	s.grow()
}

// record files the forwarding that the choices lead to.
func (s *search) record() {
	t, key := maps.Clone(s.own), ""
	for _, r := range s.net.Routers {
		choice := s.chosen[r]
		for _, session := range s.sessions[r] {
			if slices.ContainsFunc(s.offers[r], func(offer *bgpRoute) bool {
				return offer.session == session && (offer == choice || !r.BGP.SinglePath && compare(offer, choice) == 0)
			}) {
				t.offer(r, route{from: netgen.FromBGP, distance: ebgpDistance,
					exits: []exit{{session.Local, session.Remote.Addr.Addr()}}})
				key += session.Local.Addr.String() + " "
			}
		}
	}
	s.found[key] = t
}

// send returns a route as the peer holds it, or nil if it does not get there.
func (s *search) send(route bgpRoute, out *netgen.Session) *bgpRoute {
	in := out.Reverse()
	if slices.Contains(route.communities, "no-export") || slices.Contains(route.communities, "no-advertise") {
		return nil
	}
	if route.session != nil {
		route.med = 0
	}
	if !s.apply(out.Out, &route) {
		return nil
	}
	route.session, route.weight, route.localPref = in, 0, 100
	route.path = slices.Concat([]uint32{out.Local.Router.BGP.AS}, route.path)
	if out.NoCommunities {
		route.communities = nil
	}
	if slices.Contains(route.path, out.Peer().BGP.AS) || !s.apply(in.In, &route) {
		return nil
	}
	return &route
}

func (s *search) apply(policy netgen.Policy, route *bgpRoute) bool {
	i := slices.IndexFunc(policy, func(c netgen.Clause) bool { return s.matches(c, route) })
	if i < 0 {
		return policy == nil
	}
	c := policy[i]
	route.localPref, route.weight, route.med = cmp.Or(c.LocalPref, route.localPref), cmp.Or(c.Weight,
		route.weight), cmp.Or(c.MED, route.med)
	route.path = slices.Concat(c.Prepend, route.path)
	if c.AddCommunity != "" {
		route.communities = append(slices.Clip(route.communities), c.AddCommunity)
	}
	if c.SetCommunity != "" {
		route.communities = []string{c.SetCommunity}
	}
	if c.Incomplete {
		route.incomplete = 1
	}
	return !c.Deny
}

func (s *search) matches(c netgen.Clause, route *bgpRoute) bool {
	covers := func(r netgen.Range) bool {
		return r.Prefix.Contains(s.prefix.Addr()) && r.Prefix.Bits() <= s.prefix.Bits() && s.prefix.Bits() <= r.UpTo
	}
	return (c.Prefixes == nil || slices.ContainsFunc(c.Prefixes, covers)) &&
		(c.Community == "" || slices.Contains(route.communities, c.Community)) &&
		(c.Pattern == "" ||
			slices.ContainsFunc(route.communities, regexp.MustCompile("^"+c.Pattern+"$").MatchString)) &&
		matchesPath(c.Path, route.path)
}

func matchesPath(m netgen.PathMatch, path []uint32) bool {
	switch m.Kind {
	case netgen.Through:
		return slices.Contains(path, m.N)
	case netgen.Neighbour:
		return len(path) > 0 && path[0] == m.N
	case netgen.Originator:
		return len(path) > 0 && path[len(path)-1] == m.N
	case netgen.Length:
		return len(path) == int(m.N)
	default:
		return true
	}
}
