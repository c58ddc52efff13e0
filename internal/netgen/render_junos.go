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

func renderJunos(device *Router) string {
	j := &junos{}
	j.add("system host-name %s", device.Name)
	j.addAll("", device.Preamble)
	for _, r := range append([]*Router{device}, device.VRFs...) {
		j.addIf(r != device, "%sinstance-type %s", instance(r), either(device.VTEP != nil, "vrf", "virtual-router"))
		j.add("%srouting-options router-id %s", instance(r), r.ID())
		for _, p := range r.Ports {
			j.port(p)
		}
		for _, route := range r.Statics {
			j.static(r, route)
		}
		if r.OSPF != nil {
			j.ospf(r)
		}
		if r.BGP != nil {
			j.bgp(r)
		}
		junosISIS(j, r)
		junosTenant(j, r)
	}
	j.addAll("", device.Lines)
	var commands page
	commands.addAll("set ", strings.Split(strings.TrimSpace(j.String()), "\n"))
	return commands.String()
}

// instance starts the commands of a VRF.
func instance(r *Router) string { return when(r.Device != nil, "routing-instances "+r.Name+" ") }

func unit(p *Port) int { return either(p.Kind == Loopback, p.Slot, p.VLAN) }

func logical(p *Port) string { return fmt.Sprintf("%s.%d", p.Name(), unit(p)) }

func (j *junos) port(p *Port) {
	stem := fmt.Sprintf("interfaces %s unit %d", p.Name(), unit(p))
	j.addIf(p.Kind == Subinterface, "interfaces %s vlan-tagging\n%s vlan-id %d", p.Name(), stem, p.VLAN)
	j.addIf(p.Kind == Bundle, "interfaces %s gigether-options 802.3ad %s", p.socket(), p.Name())
	j.add("%s family inet address %s", stem, p.Addr)
	j.addIf(p.Shut, "%s disable", either(p.Kind == Subinterface, stem, "interfaces "+p.Name()))
	j.addIf(p.Router.Device != nil, "%sinterface %s", instance(p.Router), logical(p))
	if p.Steer != nil {
		j.add("%s family inet filter input %s", stem, junosSteering(j, p))
	} else if p.In != nil {
		j.add("%s family inet filter input %s", stem, j.filter(p.In))
	}
	if p.Out != nil {
		j.add("%s family inet filter output %s", stem, j.filter(p.Out))
	}
}

func (j *junos) static(r *Router, route Static) {
	stem := fmt.Sprint(instance(r), "routing-options static route ", route.Prefix)
	j.addIf(route.Resolve, "%s resolve", stem)
	switch {
	case route.NextVRF != nil:
		j.add("%s next-table %sinet.0", stem, when(route.NextVRF.Device != nil, route.NextVRF.Name+"."))
	case route.Via.IsValid() && route.Distance > 0 && !route.Resolve:
		stem += fmt.Sprint(" qualified-next-hop ", route.Via)
	case route.Via.IsValid():
		j.add("%s next-hop %s", stem, route.Via)
	case route.Port != nil:
		j.add("%s next-hop %s", stem, logical(route.Port))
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
		j.rule(term, rule)
		j.add("%s then %s", term, map[bool]string{true: "accept", false: "discard"}[rule.Permit])
	}
	j.add("firewall family inet filter %s term rest then accept", name)
	return name
}

func (j *junos) rule(term string, rule Rule) {
	j.addIf(rule.Src.IsValid(), "%s from source-address %s", term, rule.Src)
	j.addIf(rule.Dst.IsValid(), "%s from destination-address %s", term, rule.Dst)
	j.addIf(rule.protocol() != "", "%s from protocol %s", term, rule.protocol())
	j.addIf(rule.SrcPort > 0, "%s from source-port %d", term, rule.SrcPort)
	j.addIf(rule.DstPort > 0, "%s from destination-port %d", term, rule.DstPort)
}

func junosProtocol(from Protocol) string {
	return strings.Replace(string(from), string(FromConnected), "direct", 1)
}

func (j *junos) ospf(r *Router) {
	o, ospf := r.OSPF, instance(r)+"protocols ospf"
	for _, p := range filter(r.Ports, func(p *Port) bool { return p.OSPF != nil }) {
		stem := fmt.Sprintf("%s area 0.0.0.%d interface %s", ospf, p.OSPF.Area, logical(p))
		j.add("%s metric %d", stem, p.OSPF.Cost)
		j.addIf(p.Far != nil, "%s interface-type p2p", stem)
		j.addIf(p.OSPF.Passive, "%s passive", stem)
	}
	for _, area := range slices.Sorted(maps.Keys(o.Stubs)) {
		kind, total := strings.CutSuffix(o.Stubs[area], " no-summary")
		j.add("%s area 0.0.0.%d %s%s", ospf, area, kind, when(total, " no-summaries"))
		j.addIf(kind == "stub", "%s area 0.0.0.%d stub default-metric 1", ospf, area)
	}
	for _, s := range o.Summaries {
		j.add("%s area 0.0.0.%d area-range %s%s", ospf, s.Area, s.Prefix, when(s.Hidden, " restrict"))
	}
	name := "INTO-OSPF" + suffix(r)
	policy := "policy-options policy-statement " + name
	for _, into := range o.Redistribute {
		for _, term := range j.redistribution(policy, into) {
			j.addIf(into.Metric > 0, "%s then metric %d", term, into.Metric)
			j.addIf(into.E1, "%s then external type 1", term)
			j.add("%s then accept", term)
		}
	}
	j.addIf(o.Default, "%[1]s term gateway from route-filter 0.0.0.0/0 exact\n%[1]s term gateway then accept", policy)
	j.addIf(o.Default || o.Redistribute != nil, "%s export %s", ospf, name)
	j.addIf(o.MaxMetric, "%s overload", ospf)
	j.addIf(o.Distance > 0, "%s external-preference %d", ospf, o.Distance)
}

// suffix sets the policies of a VRF apart.
func suffix(r *Router) string { return when(r.Device != nil, "-"+r.Name) }

// redistribution adds a term for each clause, and returns those that permit, for the caller to end.
func (j *junos) redistribution(policy string, into Redistribution) (permitting []string) {
	for i, c := range either(into.Policy == nil, Policy{{}}, into.Policy) {
		term := fmt.Sprintf("%s term %s-%d", policy, into.From, i)
		j.add("%s from protocol %s", term, junosProtocol(into.From))
		j.clause(term, c)
		j.addIf(c.Deny, "%s then reject", term)
		if !c.Deny {
			permitting = append(permitting, term)
		}
	}
	return permitting
}

// bgp renders the process. Junos originates nothing: each export policy sees the main table, so a
// first policy picks from it what IOS would have put into BGP.
func (j *junos) bgp(r *Router) {
	b, options := r.BGP, instance(r)+"routing-options"
	gate := "policy-options policy-statement INTO-BGP" + suffix(r)
	j.add("%s autonomous-system %d", options, b.AS)
	for _, member := range b.Members {
		j.add("%s confederation %d members %d", options, b.Confederation, member)
	}
	j.addIf(b.Distance[0] > 0, "%sprotocols bgp preference %d", instance(r), b.Distance[0])
	passing := j.redistribution(gate, Redistribution{From: FromBGP})
	for _, into := range b.Redistribute {
		passing = append(passing, j.redistribution(gate, into)...)
	}
	for i, a := range b.Aggregates {
		term := fmt.Sprintf("%s term a%d", gate, i)
		j.add("%s aggregate route %s", options, a.Prefix)
		j.add("%[1]s from protocol aggregate\n%[1]s from route-filter %[2]s exact", term, a.Prefix)
		j.firstClause(term, a.Attributes)
		passing = append(passing, term)
	}
	for i, prefix := range b.Networks {
		term := fmt.Sprintf("%s term n%d", gate, i)
		j.add("%s from route-filter %s exact", term, prefix)
		j.firstClause(term, b.NetworkPolicy)
		passing = append(passing, term)
	}
	for _, term := range passing {
		j.add("%s then next policy", term)
	}
	j.add("%s term rest then reject", gate)
	self := slices.ContainsFunc(b.Sessions, func(s *Session) bool { return s.NextHopSelf })
	j.addIf(self, "policy-options policy-statement SELF then next-hop self")
	for i, s := range b.Sessions {
		if !s.Shut {
			j.session(fmt.Sprint(instance(r), "protocols bgp group G", i), s)
		}
	}
}

func (j *junos) firstClause(term string, policy Policy) {
	if policy != nil {
		j.clause(term, policy[0])
	}
}

func (j *junos) session(group string, s *Session) {
	r := s.Local.Router
	j.add("%s type %s", group, either(s.Internal(), "internal", "external"))
	j.addIf(s.Listen.IsValid(), "%[1]s peer-as %[2]d\n%[1]s allow %[3]s", group, s.RemoteAS, s.Listen)
	j.addIf(!s.Listen.IsValid(), "%s neighbor %s peer-as %d", group, s.Remote.Addr.Addr(), s.RemoteAS)
	j.addIf(!r.BGP.SinglePath, "%s multipath%s", group, when(!r.BGP.ExactPath, " multiple-as"))
	j.addIf(s.Local.Kind == Loopback, "%s local-address %s", group, r.ID())
	j.addIf(s.Local.Kind == Loopback && !s.Internal(), "%s multihop", group)
	j.addIf(s.Client, "%s cluster %s", group, r.ID())
	j.addIf(s.AllowASIn, "%s family inet unicast loops 2", group)
	j.addIf(s.LocalAS > 0, "%s local-as %d", group, s.LocalAS)
	j.addIf(s.RemovePrivateAS, "%s remove-private", group)
	j.addIf(s.ASOverride, "%s as-override", group)
	j.addIf(s.AddPath,
		"%[1]s family inet unicast add-path receive\n%[1]s family inet unicast add-path send path-count 4", group)
	j.addIf(s.EVPN, "%s family evpn signaling", group)
	j.addIf(s.KeepNextHop, "%s multihop no-nexthop-change", group)
	if s.In != nil {
		j.add("%s import %s", group, j.policy(s.In))
	}
	out := s.Out
	if out == nil {
		out = Policy{{}}
	}
	j.addAll(group+" export ", present(when(!s.EVPN, "INTO-BGP"+suffix(r)), when(s.NextHopSelf, "SELF"), j.policy(out)))
}

func (j *junos) policy(policy Policy) string {
	name, isNew := j.name("MAP", policy)
	if !isNew {
		return name
	}
	for i, c := range policy {
		term := fmt.Sprintf("policy-options policy-statement %s term t%d", name, i)
		j.clause(term, c)
		j.add("%s then %s", term, either(c.Deny, "reject", "accept"))
	}
	j.add("policy-options policy-statement %s term rest then reject", name)
	return name
}

// clause renders all of a term but its verdict.
func (j *junos) clause(term string, c Clause) {
	for _, r := range c.Prefixes {
		j.add("%s from route-filter %s upto /%d", term, r.Prefix, r.UpTo)
	}
	j.community(term+" from community", c.Community)
	j.community(term+" from community", when(c.Pattern != "", `"^`+c.Pattern+`$"`))
	if c.Path.Kind != AnyPath {
		path, _ := j.name("PATH", c.Path)
		j.add("policy-options as-path %s %q\n%s from as-path %[1]s", path, junosRegex(c.Path), term)
	}
	j.addIf(c.Tag > 0, "%s from tag %d", term, c.Tag)
	j.addIf(c.LocalPref > 0, "%s then local-preference %d", term, c.LocalPref)
	j.addIf(c.Weight > 0, "%s then preference %d", term, 170-c.Weight/10) // the nearest thing to a weight
	j.addIf(c.MED > 0, "%s then metric %d", term, c.MED)
	j.addIf(c.Prepend != nil, "%s then as-path-prepend %q", term, numbers(c.Prepend))
	j.community(term+" then community add", c.AddCommunity)
	j.community(term+" then community set", c.SetCommunity)
	j.addIf(c.Incomplete, "%s then origin incomplete", term)
	j.addIf(c.SetTag > 0, "%s then tag %d", term, c.SetTag)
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
	return fmt.Sprintf(map[PathKind]string{Through: ".* %d .*", Neighbour: "%d .*", Originator: ".* %d",
		Length: ".{%d}"}[m.Kind], m.N)
}
