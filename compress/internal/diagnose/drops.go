package diagnose

import (
	"slices"

	"bonsai/compress/internal/fib"
	"bonsai/compress/internal/filter"
	"bonsai/internal/cause"
	"bonsai/internal/forwarding"
	"bonsai/internal/ir"
)

// drops explains what one router does to a packet.
type drops struct {
	*scene
	routes *routes
	lines  map[*ir.Router]filter.Lines
}

// Dropped implements forwarding.Diagnosis.
func (d *drops) Dropped(drop forwarding.Drop) []cause.Cause {
	defer d.Trim()
	return d.explain(drop)
}

func (d *drops) explain(drop forwarding.Drop) []cause.Cause {
	r := d.Graph.Net.ByName[drop.Router]
	if r == nil {
		return nil
	}
	vrf := r.VRFs[max(0, slices.IndexFunc(r.VRFs, func(v *ir.VRF) bool { return v.Name == drop.VRF }))]
	dst := ir.FromAddr(drop.DstIP)
	switch drop.Disposition {
	case "DENIED_IN", "DENIED_OUT":
		return d.denied(vrf, drop)
	case "NO_ROUTE":
		if causes := d.routes.missing(vrf, dst); causes != nil {
			return causes
		}
		return []cause.Cause{d.configs.At(r, cause.Cause{Kind: cause.NoRoute, Detail: "it has no route"})}
	case "NULL_ROUTED":
		// An aggregate is there to discard what has no better route. The fault is that there is none.
		if causes := d.routes.missing(vrf, dst); causes != nil && !d.isStatic(vrf, dst) {
			return causes
		}
		return []cause.Cause{d.discarded(vrf, dst)}
	case "LOOP":
		return slices.Concat(d.steered(r, drop.In), d.static(vrf, dst), d.routes.missing(vrf, dst))
	}
	// An ISP that Batfish made has no line to change.
	if causes := d.static(vrf, dst); causes != nil && len(r.Files) > 0 {
		for i := range causes {
			causes[i].Detail = "nobody answers ARP where " + causes[i].Detail
		}
		return causes
	}
	if causes := d.routes.missing(vrf, dst); causes != nil {
		return causes
	}
	return []cause.Cause{d.unanswered(vrf, drop)}
}

// steered names the policy routing of the port that a packet comes in by.
func (d *drops) steered(r *ir.Router, in string) []cause.Cause {
	i := slices.IndexFunc(r.Interfaces, func(port *ir.Interface) bool { return port.Name == in })
	if i < 0 || r.Interfaces[i].Rules == nil || r.Interfaces[i].Rules.Steering == nil {
		return nil
	}
	c := cause.Cause{Kind: cause.PolicyRouting, Structure: "policy routing", Interfaces: []string{in}}
	c.Detail = "policy routing can choose the next hop of packets that come in"
	section := "interface " + in
	lines := []cause.Mention{{Section: section, Words: "policy"}, {Words: section}}
	return []cause.Cause{d.configs.At(r, c, lines...)}
}

// denied names the lines that deny the packet, at the given port or else at any that it could take.
func (d *drops) denied(vrf *ir.VRF, drop forwarding.Drop) (causes []cause.Cause) {
	r, inbound := vrf.Router, drop.Disposition == "DENIED_IN"
	for _, port := range d.ports(vrf, drop) {
		ingress := drop.In
		if inbound {
			ingress = port.Name
		}
		causes = append(causes, d.denial(port, inbound, drop.Header, ingress)...)
	}
	if causes == nil {
		c := cause.Cause{Kind: cause.ACL, Detail: "a filter or policy routing denies packets"}
		if port := map[bool]string{true: drop.In, false: drop.Out}[inbound]; port != "" {
			c.Interfaces = []string{port}
		}
		return []cause.Cause{d.configs.At(r, c)}
	}
	return cause.Merge(causes)
}

// denial names the line that denies a packet at a port, if one does.
func (d *drops) denial(port *ir.Interface, inbound bool, h forwarding.Header, ingress string) []cause.Cause {
	r, rules := port.Router, port.Rules
	if rules == nil {
		return nil
	}
	if _, known := d.lines[r]; !known {
		d.lines[r] = filter.LinesOf(r)
	}
	acls, way := []ir.Named{rules.PreNATOut, rules.Out, rules.OriginalOut}, "outbound"
	if inbound {
		acls, way = []ir.Named{rules.In, rules.PostNATIn}, "inbound"
	}
	for _, acl := range acls {
		if path, denies := d.lines[r].Denies(acl.Body, h, ingress); denies && acl.Body != nil {
			c := d.configs.DeniedBy(r, acl.Name, path)
			c.Detail, c.Interfaces = c.Structure+" denies packets "+way, []string{port.Name}
			return []cause.Cause{c}
		}
	}
	return nil
}

// ports lists those at which a packet may have been stopped.
func (d *drops) ports(vrf *ir.VRF, drop forwarding.Drop) []*ir.Interface {
	dst, name, inbound := ir.FromAddr(drop.DstIP), drop.Out, drop.Disposition == "DENIED_IN"
	if inbound {
		name = drop.In
	}
	leadsOut := func(port *ir.Interface) bool {
		exits := d.Exits(port.VRF, d.Graph.Table.Longest(dst), nil)
		byPort := func(e fib.Exit) bool { return e.Port == port }
		return d.TakeDoubt() != nil || d.opaque || slices.ContainsFunc(exits, byPort)
	}
	return slices.DeleteFunc(slices.Clone(vrf.Router.Interfaces), func(port *ir.Interface) bool {
		switch {
		case name != "":
			return port.Name != name
		case inbound:
			return !d.IsUp(port) || !slices.ContainsFunc(port.Neighbours, leadsOut)
		}
		return !d.IsUp(port) || !leadsOut(port)
	})
}

// longest returns the length of the prefix that the VRF forwards dst by, or -1 if the solver cannot tell.
func (d *drops) longest(vrf *ir.VRF, dst ir.IP) (length int, protocol ir.Protocol) {
	for e := d.Graph.Table.Longest(dst); e != nil; e = e.Parent {
		s := d.solve(e)
		if s == nil {
			break
		}
		if routes := s.Selected(d.Graph.VRFs[vrf.Index].Main); len(routes) > 0 {
			return int(e.Len), s.Of(&routes[0].Route).Protocol
		}
	}
	return -1, ir.NoProtocol
}

// isStatic reports whether a static route that is no floating one, nor a summary's, decides.
func (d *drops) isStatic(vrf *ir.VRF, dst ir.IP) bool {
	length, protocol := d.longest(vrf, dst)
	return protocol == ir.Static && length == int(d.Graph.Table.Longest(dst).Len)
}

// static names the static routes that the VRF forwards dst by.
func (d *drops) static(vrf *ir.VRF, dst ir.IP) (causes []cause.Cause) {
	length, protocol := d.longest(vrf, dst)
	if protocol != ir.Static {
		return nil
	}
	for _, route := range vrf.Statics {
		if int(route.Prefix.Len) != length || !route.Prefix.Contains(dst) || discards(route) {
			continue
		}
		c, words := cause.Cause{Kind: cause.StaticRoute, Structure: "the static route " + route.Prefix.String()}, ""
		c.Detail = c.Structure + " sends packets"
		if route.NextHop != 0 {
			words = route.NextHop.String()
			c.Detail += " to " + words
		}
		if route.Interface != nil {
			c.Detail, c.Interfaces = c.Detail+" out", []string{route.Interface.Name}
		} else if route.NextVRF != nil {
			c.Detail += " to VRF " + route.NextVRF.Name
		}
		causes = append(causes, d.configs.At(vrf.Router, c, staticLine(route.Prefix, words)...))
	}
	return causes
}

func discards(r ir.StaticRoute) bool { return r.NextHop == 0 && r.Interface == nil && r.NextVRF == nil }

func staticLine(p ir.Prefix, rest string) []cause.Mention {
	return []cause.Mention{
		{Words: "route " + p.String() + " " + rest},
		{Words: "route " + p.IP.String() + " " + p.Mask().String() + " " + rest},
		{Section: "static", Words: p.String()},
	}
}

// discarded names the longest of the VRF's discard routes that has dst.
func (d *drops) discarded(vrf *ir.VRF, dst ir.IP) cause.Cause {
	length, _ := d.longest(vrf, dst)
	best, c := -1, cause.Cause{Kind: cause.DiscardRoute, Detail: "its route has a next hop that discards packets"}
	var mentions []cause.Mention
	consider := func(p ir.Prefix, what string, lines []cause.Mention) {
		if n := int(p.Len); p.Contains(dst) && n > best && (length < 0 || n == length) {
			best, c.Structure, mentions = n, "the "+what+" "+p.String(), lines
			c.Detail = c.Structure + " discards packets"
		}
	}
	for _, route := range vrf.Statics {
		if discards(route) {
			consider(route.Prefix, "static route", staticLine(route.Prefix, ""))
		}
	}
	for _, route := range vrf.Generated {
		consider(route.Prefix, "aggregate", aggregateLine(route.Prefix))
	}
	if vrf.BGP != nil {
		for _, a := range vrf.BGP.Aggregates {
			consider(a.Prefix, "aggregate", aggregateLine(a.Prefix))
		}
	}
	for _, process := range vrf.OSPF {
		for _, area := range process.Areas {
			for _, summary := range area.Summaries {
				ip := summary.Prefix.IP.String()
				lines := []cause.Mention{{Words: "range " + ip}, {Words: "area-range " + ip}}
				consider(summary.Prefix, "OSPF area range", lines)
			}
		}
	}
	return d.configs.At(vrf.Router, c, mentions...)
}

func aggregateLine(p ir.Prefix) []cause.Mention {
	ip := p.IP.String()
	return []cause.Mention{
		{Words: "aggregate-address " + ip}, {Section: "aggregate", Words: ip}, {Section: "generate", Words: ip},
	}
}

// unanswered is for a packet that leaves for an address at which nobody answers.
func (d *drops) unanswered(vrf *ir.VRF, drop forwarding.Drop) cause.Cause {
	dst := ir.FromAddr(drop.DstIP)
	for _, h := range d.Graph.Holders(dst, dst) {
		if !d.IsUp(h.Interface) {
			return d.isDown(h.Interface, cause.Unanswered, "")
		}
	}
	c := cause.Cause{Kind: cause.Unanswered, Detail: "nobody answers ARP for the address or its next hop"}
	for _, port := range d.ports(vrf, drop) {
		c.Interfaces = append(c.Interfaces, port.Name)
	}
	return d.configs.At(vrf.Router, c)
}

func (s *scene) isDown(port *ir.Interface, kind, effect string) cause.Cause {
	c := cause.Cause{Kind: kind, Structure: "interface " + port.Name}
	c.Detail = c.Structure + " is down" + effect
	return s.configs.At(port.Router, c, cause.Mention{Words: c.Structure}, cause.Mention{Words: port.Name})
}
