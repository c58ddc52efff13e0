package netgen

import (
	"fmt"
	"slices"
)

// bgp renders the process of a device, which is the first node, and those of its VRFs.
func (c *cisco) bgp(nodes []*Router) {
	device := nodes[0]
	c.add("router bgp %d", device.BGP.AS)
	for _, r := range nodes {
		c.addAll(" ", r.BGP.Lines)
	}
	c.add(" %srouter-id %s", when(c.vendor == IOS || c.vendor == FRR, "bgp "), device.ID())
	word := when(c.vendor != NXOS, "bgp ")
	c.addIf(!device.BGP.ExactPath, " %sbestpath as-path multipath-relax", word)
	c.addIf(device.BGP.ExactPath && c.vendor == EOS, " no bgp bestpath as-path multipath-relax")
	c.addIf(device.BGP.ByRouterID && (c.vendor == IOS || c.vendor == NXOS), " %sbestpath compare-routerid", word)
	switch c.vendor {
	case NXOS:
		c.add(" address-family ipv4 unicast")
		c.origins(device)
		for _, s := range device.BGP.Sessions {
			c.add(" neighbor %s", s.Remote.Addr.Addr())
			c.addAll("  ", c.sessionOptions(s))
			c.add("  address-family ipv4 unicast")
			c.addAll("   ", c.familyOptions(s))
		}
	case EOS:
		c.origins(device)
		c.neighbours(" ", device, c.sessionOptions)
		c.neighbours(" ", device, c.familyOptions)
	default:
		c.neighbours(" ", device, c.sessionOptions)
		for _, r := range nodes {
			c.add(" address-family ipv4%s%s", when(c.vendor == FRR, " unicast"), inVRF(r))
			if r != device {
				c.add("  bgp router-id %s", r.ID())
				c.neighbours("  ", r, c.sessionOptions)
			}
			c.origins(r)
			c.neighbours("  ", r, c.familyOptions)
			c.add(" exit-address-family")
		}
	}
	c.add("!")
}

func (c *cisco) neighbours(indent string, r *Router, options func(*Session) []string) {
	for _, s := range r.BGP.Sessions {
		c.addAll(fmt.Sprintf("%sneighbor %s ", indent, s.Remote.Addr.Addr()), options(s))
	}
}

// origins renders what the address family holds besides neighbours.
func (c *cisco) origins(r *Router) {
	b := r.BGP
	c.addIf(!b.SinglePath && c.vendor != FRR, "  maximum-paths 32")
	c.addIf(!b.SinglePath && (c.vendor == IOS || c.vendor == NXOS), "  maximum-paths ibgp 32")
	for _, prefix := range b.Networks {
		if c.vendor == IOS {
			c.add("  network %s mask %s", prefix.Addr(), masked(prefix)[len(prefix.Addr().String())+1:])
		} else {
			c.add("  network %s", prefix)
		}
	}
	for _, a := range b.Aggregates {
		c.add("  aggregate-address %s%s%s", c.prefix(a.Prefix), when(a.ASSet, " as-set"), when(a.SummaryOnly, " summary-only"))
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
	options := present(
		fmt.Sprint("remote-as ", s.RemoteAS),
		when(loopback, "update-source "+s.Local.Name()),
		when(loopback && !s.Internal(), "ebgp-multihop 10"),
	)
	if c.vendor == IOS {
		options = append(options, s.Options...)
	}
	return options
}

func (c *cisco) familyOptions(s *Session) []string {
	options := present(
		when(c.vendor == IOS || c.vendor == FRR, "activate"),
		when(!s.NoCommunities, "send-community"),
		when(s.NextHopSelf, "next-hop-self"),
		when(s.Client, "route-reflector-client"),
		when(s.AllowASIn, "allowas-in"),
		when(s.DefaultOriginate, "default-originate"),
	)
	if s.In != nil {
		options = append(options, "route-map "+c.routeMap(s.In)+" in")
	}
	if s.Out != nil {
		options = append(options, "route-map "+c.routeMap(s.Out)+" out")
	}
	if c.vendor == IOS {
		options = append(options, s.FamilyOptions...)
	}
	return options
}
