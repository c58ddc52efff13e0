package netgen

import (
	"cmp"
	"fmt"
	"net"
	"net/netip"
	"strings"
)

func action(permit bool) string { return map[bool]string{true: "permit", false: "deny"}[permit] }

// acl defines an access list, once, and returns its name.
func (c *cisco) acl(rules ACL) string {
	name, isNew := c.name("ACL", rules)
	if !isNew {
		return name
	}
	d := &c.definitions
	d.add("ip access-list %s%s", when(c.vendor == IOS, "extended "), name)
	for _, rule := range rules {
		protocol := cmp.Or(rule.protocol(), "ip")
		d.add(" %s %s %s %s", action(rule.Permit), protocol, c.endpoint(rule.Src, rule.SrcPort),
			c.endpoint(rule.Dst, rule.DstPort))
	}
	d.add(" permit ip any any")
	return name
}

func (c *cisco) endpoint(prefix netip.Prefix, port int) string {
	text := prefix.String()
	if !prefix.IsValid() {
		text = "any"
	} else if c.vendor == IOS {
		wildcard := net.IP(net.CIDRMask(prefix.Bits(), 32))
		for i := range wildcard {
			wildcard[i] = ^wildcard[i]
		}
		text = fmt.Sprintf("%s %s", prefix.Addr(), wildcard)
	}
	return text + when(port > 0, fmt.Sprint(" eq ", port))
}

// routeMap defines a route map, once, and returns its name.
func (c *cisco) routeMap(policy Policy) string {
	name, isNew := c.name("MAP", policy)
	if !isNew {
		return name
	}
	for i, clause := range policy {
		matches, d := c.matches(clause), &c.definitions
		d.add("route-map %s %s %d", name, action(!clause.Deny), 10*(i+1))
		d.addAll(" match ", matches)
		d.addIf(clause.LocalPref > 0, " set local-preference %d", clause.LocalPref)
		d.addIf(clause.Weight > 0, " set weight %d", clause.Weight)
		d.addIf(clause.MED > 0, " set metric %d", clause.MED)
		d.addIf(clause.Prepend != nil, " set as-path prepend %s", numbers(clause.Prepend))
		d.addIf(clause.AddCommunity != "", " set community %s additive", clause.AddCommunity)
		d.addIf(clause.SetCommunity != "", " set community %s", clause.SetCommunity)
		d.addIf(clause.Incomplete, " set origin incomplete")
		d.addIf(clause.SetTag > 0, " set tag %d", clause.SetTag)
		d.addIf(clause.ReplaceAS > 0 && c.vendor == IOS, " set as-path replace %d", clause.ReplaceAS)
		d.addIf(clause.KeepNextHop, " set ip next-hop unchanged")
		d.addAll(" ", clause.Lines)
		d.add("!")
	}
	return name
}

// matches defines the lists that a clause needs, and returns its conditions.
func (c *cisco) matches(clause Clause) (conditions []string) {
	d := &c.definitions
	if clause.Prefixes != nil {
		name, isNew := c.name("PREFIXES", clause.Prefixes)
		for i, r := range clause.Prefixes {
			d.addIf(isNew, "ip prefix-list %s seq %d permit %s%s", name, 10*(i+1), r.Prefix,
				when(r.UpTo > r.Prefix.Bits(), fmt.Sprint(" le ", r.UpTo)))
		}
		conditions = append(conditions, "ip address prefix-list "+name)
	}
	if clause.Community != "" {
		name, isNew := c.name("COMMUNITY", clause.Community)
		d.addIf(isNew, "ip community-list %s%s permit %s", when(c.vendor != EOS, "standard "), name, clause.Community)
		conditions = append(conditions, "community "+name)
	}
	if clause.Pattern != "" {
		name, isNew := c.name("PATTERN", clause.Pattern)
		kind := map[bool]string{true: "regexp", false: "expanded"}[c.vendor == EOS]
		d.addIf(isNew, "ip community-list %s %s permit %s", kind, name, c.quoted("_"+clause.Pattern+"_"))
		conditions = append(conditions, "community "+name)
	}
	if clause.Path.Kind != AnyPath {
		name, isNew := c.name(when(c.vendor == FRR, "PATH"), clause.Path)
		d.addIf(isNew, "%s as-path access-list %s permit %s",
			map[bool]string{true: "bgp", false: "ip"}[c.vendor == FRR], name, c.quoted(clause.Path.Regex()))
		conditions = append(conditions, "as-path "+name)
	}
	if clause.Tag > 0 {
		conditions = append(conditions, fmt.Sprint("tag ", clause.Tag))
	}
	return conditions
}

func (c *cisco) quoted(regex string) string {
	quote := when(c.vendor == NXOS, `"`)
	return quote + regex + quote
}

// Regex spells the test as IOS does.
func (m PathMatch) Regex() string {
	if m.Kind == Length {
		return "^[0-9]+" + strings.Repeat("_[0-9]+", int(m.N)-1) + "$"
	}
	return fmt.Sprintf(map[PathKind]string{Through: "_%d_", Neighbour: "^%d_", Originator: "_%d$"}[m.Kind], m.N)
}
