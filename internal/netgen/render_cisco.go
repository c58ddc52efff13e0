package netgen

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"
)

// A cisco renders a device in IOS or in one of the languages that descend from it.
type cisco struct {
	page
	namer
	vendor      Vendor
	definitions page // route maps and lists, which come last
}

func renderCisco(device *Router) string {
	c := &cisco{vendor: device.Vendor}
	nodes := append([]*Router{device}, device.VRFs...)
	c.header(device)
	if c.vendor == NXOS {
		c.addAll("feature ", nexusFeatures(device))
	}
	c.addAll("", device.Preamble)
	ciscoVLANs(c, device)
	for _, r := range device.VRFs {
		c.vrf(r)
	}
	for _, r := range nodes {
		for _, p := range r.Ports {
			c.port(p)
		}
	}
	for _, r := range nodes {
		c.ospf(r)
		c.rip(r)
		ciscoISIS(c, r)
		ciscoEIGRP(c, r)
	}
	ciscoVTEP(c, device)
	if device.BGP != nil {
		c.bgp(nodes)
	}
	for _, r := range nodes {
		c.addIf(c.vendor == NXOS && r != device && r.Statics != nil, "vrf context %s", r.Name)
		for _, route := range r.Statics {
			c.static(r, route)
		}
	}
	c.WriteString(c.definitions.String())
	c.addAll("", device.Lines)
	c.addIf(c.vendor == IOS || c.vendor == EOS, "end")
	return c.String()
}

// header also tells Batfish the language.
func (c *cisco) header(device *Router) {
	switch c.vendor {
	case EOS:
		c.add("!RANCID-CONTENT-TYPE: arista\nhostname %s\nip routing\n!", device.Name)
	case NXOS:
		c.add("!RANCID-CONTENT-TYPE: cisco-nx\nhostname %s\nfeature bgp\nfeature ospf\n!", device.Name)
	case FRR:
		c.add("%s\n# This file describes the network interfaces", device.Name)
		for _, p := range device.Ports {
			c.add("auto %[1]s\niface %[1]s%s\n  address %s\n", p.Name(), when(p.Kind == Loopback, " inet loopback"),
				p.Addr)
		}
		c.add("# ports.conf --\nfrr version 4.0+cl3u8\nhostname %s\n!", device.Name)
	default:
		c.add("version 15.2\nhostname %s\n!", device.Name)
	}
}

// nexusFeatures lists what NX-OS must switch on, besides BGP and OSPF.
func nexusFeatures(r *Router) []string {
	return present(
		when(r.ISIS != nil, "isis"), when(r.EIGRP != nil, "eigrp"),
		when(slices.ContainsFunc(r.Ports, func(p *Port) bool { return p.Steer != nil }), "pbr"),
		when(isVTEP(r), "interface-vlan"), when(isVTEP(r), "vn-segment-vlan-based"), when(isVTEP(r), "nv overlay"),
	)
}

func (c *cisco) vrf(r *Router) {
	switch c.vendor {
	case EOS:
		c.add("vrf instance %[1]s\nip routing vrf %[1]s\n!", r.Name)
	case NXOS:
		c.add("vrf context %s\n%s!", r.Name, nexusTargets(r))
	default:
		c.add("vrf definition %s\n rd 1:%d\n address-family ipv4", r.Name, ospfProcess(r)-1)
		c.addAll("  route-target ", targets(r, "%s %s"))
		c.add(" exit-address-family\n!")
	}
}

// prefix spells a prefix in the vendor's way.
func (c *cisco) prefix(p netip.Prefix) string {
	if c.vendor == IOS {
		return masked(p)
	}
	return p.String()
}

func inVRF(r *Router) string { return when(r.Device != nil, " vrf "+r.Name) }

func (c *cisco) port(p *Port) {
	routed := when(c.vendor == EOS || c.vendor == NXOS, " no switchport\n")
	c.addIf(p.Kind == Subinterface, "interface %s\n%s no shutdown\n!", p.socket(), routed)
	c.addIf(p.Kind == Bundle, "interface %s\n%s channel-group %d mode on\n no shutdown\n!", p.socket(), routed, p.Slot)
	c.addIf(p.Kind == SVI, "interface %s\n switchport\n switchport access vlan %d\n no shutdown\n!", p.socket(), p.VLAN)
	c.add("interface %s", p.Name())
	c.WriteString(when(p.Kind == Physical || p.Kind == Bundle, routed))
	tagging := map[Vendor]string{IOS: "dot1Q", EOS: "dot1q vlan", NXOS: "dot1q"}
	c.addIf(p.Kind == Subinterface, " encapsulation %s %d", tagging[c.vendor], p.VLAN)
	membership := map[Vendor]string{IOS: "vrf forwarding", EOS: "vrf", NXOS: "vrf member"}
	c.addIf(p.Router.Device != nil, " %s %s", membership[c.vendor], p.Router.Name)
	if c.vendor != FRR {
		address := when(p.Anycast && c.vendor == EOS, "virtual ") + c.prefix(p.Addr)
		c.add(" ip address %s", either(p.Unnumbered, "unnumbered "+p.Router.Ports[0].Name(), address))
		c.addIf(p.Anycast && c.vendor == NXOS, " fabric forwarding mode anycast-gateway")
		c.addIf(!p.Shut, " no shutdown")
		if p.In != nil {
			c.add(" ip access-group %s in", c.acl(p.In))
		}
		if p.Out != nil {
			c.add(" ip access-group %s out", c.acl(p.Out))
		}
	}
	c.addIf(p.Shut, " shutdown")
	if o := p.OSPF; o != nil {
		c.add(" ip ospf cost %d", o.Cost)
		c.addIf(p.Far != nil, " ip ospf network point-to-point")
		c.addIf(c.vendor == FRR || p.Unnumbered, " ip ospf area %d", o.Area)
		c.addIf(c.vendor == NXOS, " ip router ospf %d area %d", ospfProcess(p.Router), o.Area)
		c.addIf(c.vendor == NXOS && o.Passive, " ip ospf passive-interface")
	}
	ciscoISISPort(c, p)
	ciscoEIGRPPort(c, p)
	ciscoTunnel(c, p)
	ciscoSteering(c, p)
	c.addAll(" ", p.Lines)
	c.add("!")
}

func (c *cisco) static(r *Router, route Static) {
	target := when(route.Via.IsValid(), " "+route.Via.String())
	if route.Port != nil {
		target = " " + route.Port.Name() + target
		if c.vendor == FRR && route.Via.IsValid() {
			target = " " + route.Via.String()
		}
	} else if target == "" {
		target = " Null0"
	}
	distance := when(route.Distance > 0, fmt.Sprint(" ", route.Distance))
	tag := when(route.Tag > 0 && c.vendor != FRR, fmt.Sprint(" tag ", route.Tag))
	if track := when(route.Track > 0, fmt.Sprint(" track ", route.Track)); c.vendor == NXOS {
		distance, tag = track+tag, distance
	} else {
		tag += track
	}
	command := either(c.vendor == NXOS && r.Device != nil, " ip route", "ip route"+inVRF(r))
	c.add("%s %s%s%s%s", command, c.prefix(route.Prefix), target, distance, tag)
}

// ospfProcess numbers a node's OSPF process.
func ospfProcess(r *Router) int { return slices.Index(r.device().VRFs, r) + 2 }

func (c *cisco) ospf(r *Router) {
	o := r.OSPF
	if o == nil {
		return
	}
	process := when(c.vendor != FRR, fmt.Sprint(" ", ospfProcess(r)))
	c.add("router ospf%s%s%s", process, when(c.vendor == NXOS && r.Device != nil, "\n"), inVRF(r))
	c.add(" %srouter-id %s", when(c.vendor == FRR, "ospf "), r.ID())
	for _, p := range filter(r.Ports, func(p *Port) bool { return p.OSPF != nil }) {
		byAddress := c.vendor == IOS || c.vendor == EOS && !p.Unnumbered
		c.addIf(byAddress, " network %s 0.0.0.0 area %d", p.Addr.Addr(), p.OSPF.Area)
		c.addIf(p.OSPF.Passive && c.vendor != NXOS, " passive-interface %s", p.Name())
	}
	for _, area := range slices.Sorted(maps.Keys(o.Stubs)) {
		c.addIf(c.vendor != FRR, " area %d %s", area, o.Stubs[area])
	}
	for _, s := range o.Summaries {
		c.add(" area %d range %s%s", s.Area, c.prefix(s.Prefix), when(s.Hidden && c.vendor != FRR, " not-advertise"))
	}
	for _, into := range o.Redistribute {
		options := ""
		if c.vendor == IOS {
			options = when(into.Metric > 0, fmt.Sprint(" metric ", into.Metric)) + when(into.E1, " metric-type 1") +
				" subnets"
		} else if c.vendor != FRR && (into.Metric > 0 || into.E1) {
			into.Policy = setting(into.Policy, into.Metric, into.E1 && c.vendor == NXOS)
		}
		c.redistribute(" ", r, into, options)
	}
	c.addIf(o.Default && c.vendor != FRR, " default-information originate%s", when(o.Always, " always"))
	c.addIf(o.MaxMetric, " max-metric router-lsa%s", when(c.vendor == FRR, " administrative"))
	c.addIf(o.Distance > 0 && (c.vendor == IOS || c.vendor == NXOS), " distance %d", o.Distance)
	c.addAll(" ", o.Lines)
	c.add("!")
}

// setting makes a policy set an external route's metric and type, which only IOS takes as options.
func setting(policy Policy, metric int, e1 bool) Policy {
	policy = slices.Clone(either(policy == nil, Policy{{}}, policy))
	for i := range policy {
		policy[i].MED, policy[i].Lines = metric, present(when(e1, "set metric-type type-1"))
	}
	return policy
}

func (c *cisco) redistribute(indent string, r *Router, into Redistribution, options string) {
	from := string(into.From)
	numbered := c.vendor == IOS || c.vendor == NXOS
	switch {
	case into.From == FromOSPF && numbered:
		from += fmt.Sprint(" ", ospfProcess(r))
	case into.From == FromBGP && numbered:
		from += fmt.Sprint(" ", r.BGP.AS)
	case into.From == FromEIGRP:
		from += fmt.Sprint(" ", r.EIGRP.AS)
	case into.From == FromISIS && c.vendor == NXOS:
		from += " CORE"
	case into.From == FromISIS:
		return // Batfish cannot read it
	case into.From == FromConnected && c.vendor == NXOS:
		from = "direct"
	}
	if into.Policy == nil && c.vendor == NXOS {
		into.Policy = Policy{{}}
	}
	if into.Policy != nil {
		options += " route-map " + c.routeMap(into.Policy)
	}
	c.add("%sredistribute %s%s", indent, from, options)
}

func (c *cisco) rip(r *Router) {
	if r.RIP == nil {
		return
	}
	c.add("router rip\n version 2")
	for _, p := range r.Ports[1:] {
		c.addIf(ripSpace.Contains(p.Addr.Addr()), " network %s", p.Addr.Masked().Addr())
	}
	for _, into := range r.RIP.Redistribute {
		c.redistribute(" ", r, into, when(into.Metric > 0, fmt.Sprint(" metric ", into.Metric)))
	}
	c.addAll(" ", r.RIP.Lines)
	c.add("!")
}
