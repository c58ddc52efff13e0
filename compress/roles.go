package compress

import (
	"cmp"
	"fmt"
	"slices"

	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/filter"
	"bonsai/compress/internal/routing"
	"bonsai/internal/ir"
)

// A Role is a set of routers whose policies are equal before any destination is fixed: the same
// set of BGP import and export functions, OSPF policies, and ACLs. What a router originates is left
// out, as that names its own subnets.
type Role struct {
	Members []string `json:"members"`
}

// Roles partitions the routers into roles, the largest first.
func (c *Compressor) Roles() (roles []Role) {
	index := map[string]int{}
	for _, r := range c.routers.byName {
		var parts []string
		for _, rule := range c.rulesOf(r) {
			if rule.definesRole {
				parts = append(parts, fmt.Sprint(rule.slot, rule.function, rule.extra))
			}
		}
		slices.Sort(parts)
		key := fmt.Sprintf("%q", slices.Compact(parts))
		if _, ok := index[key]; !ok {
			index[key], roles = len(roles), append(roles, Role{})
		}
		roles[index[key]].Members = append(roles[index[key]].Members, r.Name)
	}
	slices.SortStableFunc(roles, func(a, b Role) int { return cmp.Compare(len(b.Members), len(a.Members)) })
	return roles
}

// A rule is one use of a policy or of ACLs by a router.
type rule struct {
	// slot says what it is used for.
	slot             string
	name             string
	owner, neighbour *ir.Router
	function         bdd.Node
	onPackets        bool
	// extra is what tells packet rules apart beyond their function.
	extra       string
	definesRole bool
}

func (c *Compressor) rulesOf(r *ir.Router) (rules []rule) {
	routing.Purposes(r, func(p routing.Purpose) {
		next := rule{slot: p.What, owner: r, name: p.Name, function: c.graph.Policies.Func(p), definesRole: p.Peer != nil || p.ForOSPF}
		if p.Peer != nil {
			next.neighbour = c.peerRouter(p.Peer)
		}
		if p.Peer != nil && p.Peer.IPv4 || p.Body != nil {
			rules = append(rules, next)
		}
	})
	for _, i := range r.Interfaces {
		if !i.Active || i.Loopback || len(i.Addresses) == 0 && i.LinkLocal == 0 {
			continue
		}
		var named ir.PacketRules
		if i.Rules != nil {
			named = *i.Rules
		}
		port := c.filters.Rules(i)
		rules = append(rules, packetRule("inbound filter", i, &port.In, cmp.Or(named.In.Name, named.PostNATIn.Name)),
			packetRule("outbound filter", i, &port.Out, cmp.Or(named.Out.Name, named.OriginalOut.Name, named.PreNATOut.Name)))
	}
	return rules
}

func packetRule(slot string, i *ir.Interface, s *filter.Stage, name string) rule {
	r := rule{slot: slot, owner: i.Router, name: name, function: bdd.True, onPackets: true, definesRole: !s.Plain()}
	if len(i.Neighbours) > 0 {
		r.neighbour = i.Neighbours[0].Router
	}
	if s.Unknown != "" {
		r.extra = "has a rule that is not modelled, " + s.Unknown + ", on " + i.Router.Name + " " + i.Name
	} else if s.NAT != 0 {
		r.extra = fmt.Sprintf("applies NAT (rule set %d, filters %v)", s.NAT, s.Tests)
	} else if len(s.Tests) > 0 {
		r.function = s.Tests[0]
	}
	return r
}

func (c *Compressor) peerRouter(p *ir.BGPPeer) *ir.Router {
	if p.Interface != nil && len(p.Interface.Neighbours) > 0 {
		return p.Interface.Neighbours[0].Router
	}
	if holders := c.graph.Holders(p.Address, p.Address); len(holders) > 0 {
		return holders[0].Interface.Router
	}
	return nil
}
