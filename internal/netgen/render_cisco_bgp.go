package netgen

import (
	"fmt"
	"slices"
	"strings"
)

// bgp renders the process of a device, which is the first node, and those of its VRFs.
func (c *cisco) bgp(nodes []*Router) {
	device := nodes[0]
	c.add("router bgp %d", device.BGP.AS)
	for _, r := range nodes {
		c.addAll(" ", r.BGP.Lines)
	}
	if c.vendor == IOS || c.vendor == FRR {
		c.bgpByFamily(nodes)
		return
	}
	for _, r := range nodes {
		c.addIf(r != device, " vrf %s", r.Name)
		c.process(r)
		if c.vendor == NXOS {
			c.nestedNeighbours(r)
			continue
		}
		c.origins(r)
		c.neighbours("  ", r, c.sessionOptions)
		c.neighbours("  ", r, c.familyOptions)
		c.listenRanges(r)
		aristaEVPN(c, r)
	}
	c.add("!")
}

// bgpByFamily is for the languages in which a VRF is an address family.
func (c *cisco) bgpByFamily(nodes []*Router) {
	device := nodes[0]
	c.process(device)
	c.neighbours(" ", device, c.sessionOptions)
	c.listenRanges(device)
	for _, r := range nodes {
		c.add(" address-family ipv4%s%s", when(c.vendor == FRR, " unicast"), inVRF(r))
		if r != device {
			c.add("  bgp router-id %s", r.ID())
			c.neighbours("  ", r, c.sessionOptions)
			c.listenRanges(r)
		}
		c.origins(r)
		c.neighbours("  ", r, c.familyOptions)
		c.add(" exit-address-family")
	}
	c.add("!")
}

func (c *cisco) process(r *Router) {
	b, word := r.BGP, when(c.vendor != NXOS, "bgp ")
	c.add(" %srouter-id %s", when(c.vendor == IOS || c.vendor == FRR, "bgp "), r.ID())
	c.addIf(!b.ExactPath, " %sbestpath as-path multipath-relax", word)
	c.addIf(b.ExactPath && c.vendor == EOS, " no bgp bestpath as-path multipath-relax")
	c.addIf(b.ByRouterID && (c.vendor == IOS || c.vendor == NXOS), " %sbestpath compare-routerid", word)
	c.addIf(b.Confederation > 0, " %sconfederation identifier %d", word, b.Confederation)
	members := strings.ReplaceAll(numbers(b.Members), " ", either(c.vendor == EOS, ",", " "))
	c.addIf(b.Confederation > 0 && c.vendor != FRR, " %sconfederation peers %s", word, members)
}

func (c *cisco) nestedNeighbours(r *Router) {
	c.add(" address-family ipv4 unicast")
	c.origins(r)
	c.addIf(r.Tenant != nil, "  advertise l2vpn evpn")
	c.addIf(len(overlaySessions(r)) > 0, " address-family l2vpn evpn\n  retain route-target all")
	for _, s := range r.BGP.Sessions {
		c.add(" neighbor %s", either(s.Listen.IsValid(), s.Listen.String(), s.Remote.Addr.Addr().String()))
		c.addAll("  ", c.sessionOptions(s))
		c.add("  address-family %s", either(s.EVPN, "l2vpn evpn", "ipv4 unicast"))
		c.addIf(s.EVPN, "   send-community extended")
		c.addAll("   ", c.familyOptions(s))
	}
}

// neighbour names a session: by the peer's address, or by the peer group of a listen range.
func neighbour(s *Session) string {
	if s.Listen.IsValid() {
		return fmt.Sprintf("DYNAMIC-%d-%d", ospfProcess(s.Local.Router), slices.Index(s.Local.Router.BGP.Sessions, s))
	}
	return s.Remote.Addr.Addr().String()
}

func (c *cisco) neighbours(indent string, r *Router, options func(*Session) []string) {
	for _, s := range r.BGP.Sessions {
		c.addAll(fmt.Sprintf("%sneighbor %s ", indent, neighbour(s)), options(s))
	}
}

func (c *cisco) listenRanges(r *Router) {
	for _, s := range filter(r.BGP.Sessions, func(s *Session) bool { return s.Listen.IsValid() }) {
		as := when(c.vendor == EOS, fmt.Sprint(" remote-as ", s.RemoteAS))
		c.add(" bgp listen range %s peer-group %s%s", s.Listen, neighbour(s), as)
	}
}

// origins renders what the address family holds besides neighbours.
func (c *cisco) origins(r *Router) {
	b := r.BGP
	c.addIf(!b.SinglePath && c.vendor != FRR, "  maximum-paths 32")
	c.addIf(!b.SinglePath && (c.vendor == IOS || c.vendor == NXOS), "  maximum-paths ibgp 32")
	word := when(c.vendor != NXOS, "bgp ")
	c.addIf(b.Distance[0] > 0 && c.vendor != FRR, "  distance %s%d %d 200", word, b.Distance[0], b.Distance[1])
	addPath := c.vendor == IOS && slices.ContainsFunc(b.Sessions, func(s *Session) bool { return s.AddPath })
	c.addIf(addPath, "  bgp additional-paths select all\n  bgp additional-paths send receive")
	for _, prefix := range b.Networks {
		network := either(c.vendor == IOS, strings.Replace(masked(prefix), " ", " mask ", 1), prefix.String())
		c.add("  network %s%s", network, c.applying("route-map", b.NetworkPolicy))
	}
	for _, a := range b.Aggregates {
		options := when(a.ASSet, " as-set") + when(a.SummaryOnly, " summary-only")
		options += c.applying(either(c.vendor == FRR, "route-map", "attribute-map"), a.Attributes)
		c.add("  aggregate-address %s%s", c.prefix(a.Prefix), options)
	}
	for _, into := range b.Redistribute {
		c.redistribute("  ", r, into, "")
	}
	c.addAll("  ", b.FamilyLines)
}

func present(options ...string) []string {
	return slices.DeleteFunc(options, func(option string) bool { return option == "" })
}

func (c *cisco) sessionOptions(s *Session) []string {
	loopback := s.Local.Kind == Loopback
	return present(
		when(s.Listen.IsValid() && c.vendor != NXOS, either(c.vendor == EOS, "peer group", "peer-group")),
		fmt.Sprint("remote-as ", s.RemoteAS),
		when(loopback, "update-source "+s.Local.Name()),
		when(loopback && !s.Internal(), "ebgp-multihop 10"),
		when(s.Shut && c.vendor != FRR, "shutdown"),
		when(s.LocalAS > 0, fmt.Sprint("local-as ", s.LocalAS, when(c.vendor == EOS, " no-prepend replace-as"))),
		when(s.RemovePrivateAS && c.vendor == NXOS, "remove-private-as"),
	)
}

// applying spells an option that names a route map, if there is a policy.
func (c *cisco) applying(option string, policy Policy) string {
	if policy == nil {
		return ""
	}
	return " " + option + " " + c.routeMap(policy)
}

func (c *cisco) familyOptions(s *Session) []string {
	options := present(
		when(c.vendor == IOS || c.vendor == FRR, "activate"),
		when(!s.NoCommunities, "send-community"),
		when(s.NextHopSelf, "next-hop-self"),
		when(s.Client, "route-reflector-client"),
		when(s.AllowASIn, "allowas-in"),
		when(s.DefaultOriginate, "default-originate"),
		when(s.RemovePrivateAS && c.vendor != NXOS, "remove-private-as"),
		when(s.ASOverride && c.vendor != EOS, "as-override"),
		when(s.AddPath && c.vendor == IOS, "advertise additional-paths all"),
		when(s.KeepNextHop && c.vendor == EOS, "next-hop-unchanged"),
	)
	if s.In != nil {
		options = append(options, "route-map "+c.routeMap(s.In)+" in")
	}
	out := s.Out
	if s.KeepNextHop && c.vendor == NXOS {
		out = slices.Clone(either(out == nil, Policy{{}}, out))
		for i := range out {
			out[i].KeepNextHop = true
		}
	}
	if out != nil {
		options = append(options, "route-map "+c.routeMap(out)+" out")
	}
	if c.vendor == IOS {
		options = append(options, s.FamilyOptions...)
	}
	return options
}
