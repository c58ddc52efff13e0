package netgen

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// A junos renders a device as "set" commands.
type junos struct {
	page
	namer
}

func renderJunos(r *Router) string {
	j := &junos{}
	j.add("system host-name %s\nrouting-options router-id %s", r.Name, r.ID())
	for _, p := range r.Ports {
		inet := "interfaces " + p.Name() + " unit 0 family inet"
		j.add("%s address %s", inet, p.Addr)
		j.addIf(p.Shut, "interfaces %s disable", p.Name())
		if p.In != nil {
			j.add("%s filter input %s", inet, j.filter(p.In))
		}
		if p.Out != nil {
			j.add("%s filter output %s", inet, j.filter(p.Out))
		}
	}
	for _, route := range r.Statics {
		j.static(route)
	}
	if r.OSPF != nil {
		j.ospf(r)
	}
	if r.BGP != nil {
		j.bgp(r)
	}
	j.addAll("", r.Lines)
	var commands page
	commands.addAll("set ", strings.Split(strings.TrimSpace(j.String()), "\n"))
	return commands.String()
}

func (j *junos) static(route Static) {
	stem := fmt.Sprint("routing-options static route ", route.Prefix)
	switch {
	case route.Via.IsValid():
		j.add("%s next-hop %s", stem, route.Via)
	case route.Port != nil:
		j.add("%s next-hop %s.0", stem, route.Port.Name())
	default:
		j.add("%s discard", stem)
	}
	j.addIf(route.Distance > 0, "%s preference %d", stem, route.Distance)
	j.addIf(route.Tag > 0, "%s tag %d", stem, route.Tag)
}

func (j *junos) filter(rules ACL) string {
	name, isNew := j.name("ACL", rules)
	if !isNew {
		return name
	}
	for i, rule := range rules {
		term := fmt.Sprintf("firewall family inet filter %s term t%d", name, i)
		j.addIf(rule.Src.IsValid(), "%s from source-address %s", term, rule.Src)
		j.addIf(rule.Dst.IsValid(), "%s from destination-address %s", term, rule.Dst)
		j.addIf(rule.SrcPort+rule.DstPort > 0, "%s from protocol tcp", term)
		j.addIf(rule.SrcPort > 0, "%s from source-port %d", term, rule.SrcPort)
		j.addIf(rule.DstPort > 0, "%s from destination-port %d", term, rule.DstPort)
		j.add("%s then %s", term, map[bool]string{true: "accept", false: "discard"}[rule.Permit])
	}
	j.add("firewall family inet filter %s term rest then accept", name)
	return name
}

func junosProtocol(from Protocol) string {
	return strings.Replace(string(from), string(FromConnected), "direct", 1)
}

func (j *junos) ospf(r *Router) {
	for _, p := range filter(r.Ports, func(p *Port) bool { return p.OSPF != nil }) {
		stem := fmt.Sprintf("protocols ospf area 0.0.0.%d interface %s.0", p.OSPF.Area, p.Name())
		j.add("%s metric %d", stem, p.OSPF.Cost)
		j.addIf(p.Far != nil, "%s interface-type p2p", stem)
		j.addIf(p.OSPF.Passive, "%s passive", stem)
	}
	for _, area := range slices.Sorted(maps.Keys(r.OSPF.Stubs)) {
		kind, total := strings.CutSuffix(r.OSPF.Stubs[area], " no-summary")
		j.add("protocols ospf area 0.0.0.%d %s%s", area, kind, when(total, " no-summaries"))
		j.addIf(kind == "stub", "protocols ospf area 0.0.0.%d stub default-metric 1", area)
	}
	for _, s := range r.OSPF.Summaries {
		j.add("protocols ospf area 0.0.0.%d area-range %s%s", s.Area, s.Prefix, when(s.Hidden, " restrict"))
	}
	const policy = "policy-options policy-statement INTO-OSPF"
	for _, into := range r.OSPF.Redistribute {
		term := policy + " term " + string(into.From)
		j.add("%s from protocol %s", term, junosProtocol(into.From))
		j.addIf(into.Metric > 0, "%s then metric %d", term, into.Metric)
		j.addIf(into.E1, "%s then external type 1", term)
		j.add("%s then accept", term)
	}
	j.addIf(r.OSPF.Default, "%[1]s term gateway from route-filter 0.0.0.0/0 exact\n%[1]s term gateway then accept", policy)
	j.addIf(r.OSPF.Default || r.OSPF.Redistribute != nil, "protocols ospf export INTO-OSPF")
}

// bgp renders the process. Junos originates nothing: each export policy sees the main table, so a
// first policy picks from it what IOS would have put into BGP.
func (j *junos) bgp(r *Router) {
	b := r.BGP
	const gate = "policy-options policy-statement INTO-BGP term"
	j.add("routing-options autonomous-system %d", b.AS)
	j.add("%s protocols from protocol bgp", gate)
	for _, into := range b.Redistribute {
		j.add("%s protocols from protocol %s", gate, junosProtocol(into.From))
	}
	for _, a := range b.Aggregates {
		j.add("routing-options aggregate route %s\n%s protocols from protocol aggregate", a.Prefix, gate)
	}
	j.add("%s protocols then next policy", gate)
	for i, prefix := range b.Networks {
		j.add("%[1]s n%[2]d from route-filter %[3]s exact\n%[1]s n%[2]d then next policy", gate, i, prefix)
	}
	j.add("%s rest then reject", gate)
	j.addIf(slices.ContainsFunc(b.Sessions, func(s *Session) bool { return s.NextHopSelf }), "policy-options policy-statement SELF then next-hop self")
	for i, s := range b.Sessions {
		j.session(fmt.Sprint("protocols bgp group G", i), s)
	}
}

func (j *junos) session(group string, s *Session) {
	r := s.Local.Router
	j.add("%s type %s", group, map[bool]string{true: "internal", false: "external"}[s.Internal()])
	j.add("%s neighbor %s peer-as %d", group, s.Remote.Addr.Addr(), s.RemoteAS)
	j.addIf(!r.BGP.SinglePath, "%s multipath%s", group, when(!r.BGP.ExactPath, " multiple-as"))
	j.addIf(s.Local.Kind == Loopback, "%s local-address %s", group, r.ID())
	j.addIf(s.Local.Kind == Loopback && !s.Internal(), "%s multihop", group)
	j.addIf(s.Client, "%s cluster %s", group, r.ID())
	j.addIf(s.AllowASIn, "%s family inet unicast loops 2", group)
	if s.In != nil {
		j.add("%s import %s", group, j.policy(s.In))
	}
	out := s.Out
	if out == nil {
		out = Policy{{}}
	}
	j.addAll(group+" export ", present("INTO-BGP", when(s.NextHopSelf, "SELF"), j.policy(out)))
}

func (j *junos) policy(policy Policy) string {
	name, isNew := j.name("MAP", policy)
	if !isNew {
		return name
	}
	for i, c := range policy {
		term := fmt.Sprintf("policy-options policy-statement %s term t%d", name, i)
		for _, r := range c.Prefixes {
			j.add("%s from route-filter %s upto /%d", term, r.Prefix, r.UpTo)
		}
		j.community(term+" from community", c.Community)
		j.community(term+" from community", when(c.Pattern != "", `"^`+c.Pattern+`$"`))
		if c.Path.Kind != AnyPath {
			path, _ := j.name("PATH", c.Path)
			j.add("policy-options as-path %s %q\n%s from as-path %[1]s", path, junosRegex(c.Path), term)
		}
		j.addIf(c.LocalPref > 0, "%s then local-preference %d", term, c.LocalPref)
		j.addIf(c.Weight > 0, "%s then preference %d", term, 170-c.Weight/10) // the nearest thing to a weight
		j.addIf(c.MED > 0, "%s then metric %d", term, c.MED)
		j.addIf(c.Prepend != nil, "%s then as-path-prepend %q", term, numbers(c.Prepend))
		j.community(term+" then community add", c.AddCommunity)
		j.community(term+" then community set", c.SetCommunity)
		j.addIf(c.Incomplete, "%s then origin incomplete", term)
		j.add("%s then %s", term, map[bool]string{true: "reject", false: "accept"}[c.Deny])
	}
	j.add("policy-options policy-statement %s term rest then reject", name)
	return name
}

// community defines a community, if there is one, and ends a command with its name.
func (j *junos) community(command, members string) {
	if members != "" {
		name, isNew := j.name("COMMUNITY", members)
		j.addIf(isNew, "policy-options community %s members %s", name, members)
		j.add("%s %s", command, name)
	}
}

func junosRegex(m PathMatch) string {
	return fmt.Sprintf(map[PathKind]string{Through: ".* %d .*", Neighbour: "%d .*", Originator: ".* %d", Length: ".{%d}"}[m.Kind], m.N)
}
