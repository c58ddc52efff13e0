package explain

import (
	"fmt"
	"slices"
	"strings"

	"bonsai/internal/ir"
)

// settingsOf lists the rules that are no policy. Their extra names no address, so that twins agree in it.
func settingsOf(x *explainer, r *ir.Router) (rules []rule) {
	for _, vrf := range r.VRFs {
		for _, s := range vrf.Statics {
			rules = append(rules, staticRule(r, s))
		}
		if vrf.BGP != nil {
			rules = append(rules, bgpSettings(x, vrf.BGP)...)
		}
		rules = slices.Concat(rules, igpSettings(vrf), tenantSettings(vrf))
	}
	for _, i := range r.Interfaces {
		if len(i.Addresses) > 0 && !i.Active {
			rules = append(rules, rule{slot: "inactive interface", words: "has the address " + i.Addresses[0].String(),
				port: i, mentions: onPort(i, "shutdown", "disable")})
		}
	}
	for i := range rules {
		rules[i].owner = r
	}
	return rules
}

func staticRule(r *ir.Router, s ir.StaticRoute) rule {
	out := rule{owner: r, slot: "static route", words: "to " + s.Prefix.String(), port: s.Interface,
		mentions: saying("route "+s.Prefix.IP.String()+" "+s.Prefix.Mask().String(), "route "+s.Prefix.String())}
	switch {
	case s.NextHop != 0:
		out.words += " leads to " + s.NextHop.String()
	case s.Interface != nil:
		out.words += " leads out of " + s.Interface.Name
	case s.NextVRF != nil:
		out.words += " leads to VRF " + s.NextVRF.Name
	default:
		out.slot, out.words = "static discard route", out.words+" drops its packets"
	}
	out.extra = fmt.Sprint(s.Prefix.Len, s.Admin)
	return out
}

func bgpSettings(x *explainer, process *ir.BGPProcess) (rules []rule) {
	flag := func(r rule, on bool, yes, no string) {
		r.words = map[bool]string{true: yes, false: no}[on]
		r.extra = r.words
		rules = append(rules, r)
	}
	flag(rule{slot: "BGP multipath", mentions: saying("maximum-paths", "multipath")}, process.Multipath, "is on",
		"is off")
	for _, a := range process.Aggregates {
		rules = append(rules, rule{slot: "BGP aggregate", extra: fmt.Sprint(a.Prefix.Len), words: "covers " +
			a.Prefix.String(),
			mentions: saying("aggregate-address " + a.Prefix.IP.String())})
	}
	for _, protocol := range redistributed(process) {
		rules = append(rules, rule{slot: "redistribution of " + protocol + " routes into BGP", words: "is on",
			mentions: under([]string{"router bgp"}, "redistribute "+protocol)})
	}
	for _, p := range process.Peers {
		option := func(slot, words string) rule {
			return rule{slot: slot, neighbour: peerRouter(x.Graph, p), port: portOf(p), mentions: onPeer(p, words)}
		}
		flag(option("route reflection", "route-reflector-client"), p.Client, "takes it as a client",
			"does not take it as a client")
		flag(option("sending of communities", "send-community"), p.SendsStandard, "is on", "is off")
		flag(option("default-originate", "default-originate"), len(p.Generated) > 0, "is on", "is off")
		flag(option("allowas-in", "allowas-in"), p.AllowsLocalAS, "is on", "is off")
	}
	if len(process.Peers) > 0 {
		asn := process.Peers[0].LocalAS
		r := rule{slot: "AS number", words: fmt.Sprintf("%d is its own", asn),
			mentions: saying(fmt.Sprint("router bgp ", asn), fmt.Sprint("autonomous-system ", asn))}
		users := usersOf(x, asn)
		if i := slices.IndexFunc(users, func(u *ir.Router) bool { return u != process.VRF.Router }); i >= 0 {
			r.extra, r.words = "shared", fmt.Sprintf("%d is also that of %s", asn, users[i].Name)
		}
		rules = append(rules, r)
	}
	return rules
}

func redistributed(process *ir.BGPProcess) (protocols []string) {
	process.Redistribution.Body.Walk(map[*ir.Expr]bool{}, func(e *ir.Expr) {
		for _, item := range e.List("protocols") {
			name := strings.ToLower(item.Text)
			if slices.Contains([]string{"static", "connected", "ospf", "rip", "eigrp"}, name) {
				protocols = append(protocols, name)
			}
		}
	})
	return protocols
}

func usersOf(x *explainer, asn uint32) []*ir.Router {
	if x.users == nil {
		x.users = map[uint32][]*ir.Router{}
		for _, vrf := range x.Net.VRFs {
			if vrf.BGP != nil && len(vrf.BGP.Peers) > 0 {
				own := vrf.BGP.Peers[0].LocalAS
				x.users[own] = append(x.users[own], vrf.Router)
			}
		}
	}
	return x.users[asn]
}
