package explain

import (
	"cmp"
	"slices"

	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/refine"
	"bonsai/internal/ir"
)

// drift finds any rule that differs between two routers, by preference one that differs for the class.
func (x *explainer) drift(pair [2]*ir.Router) *Difference {
	rules := [2][]rule{x.usedFirst(pair[0]), x.usedFirst(pair[1])}
	d := cmp.Or(x.ownDrift(rules, true), x.ownDrift(rules, false))
	if d == nil && !x.ungrouped {
		return x.senderDrift(pair)
	}
	return d
}

// cause finds a rule that differs for the class, and bears on what the two routers themselves do.
func (x *explainer) cause(pair [2]*ir.Router) *Difference {
	var rules [2][]rule
	for side, r := range pair {
		rules[side] = slices.DeleteFunc(x.usedFirst(r), func(p rule) bool { return p.forOthers })
	}
	return cmp.Or(x.ownDrift(rules, true), x.senderDrift(pair))
}

// usedFirst lists a router's rules, those towards its next hops first.
func (x *explainer) usedFirst(r *ir.Router) []rule {
	var used, rest []rule
	for _, p := range rulesOf(x.Graph, r) {
		if !x.ungrouped && slices.ContainsFunc(x.edges(r), func(e refine.Edge) bool {
			return e.To != refine.NoTarget && x.Vertices[e.To] == p.neighbour
		}) {
			used = append(used, p)
		} else {
			rest = append(rest, p)
		}
	}
	return append(used, rest...)
}

// ownDrift compares rules in the same position: towards the same neighbour, then towards
// neighbours of one group, then anywhere.
func (x *explainer) ownDrift(rules [2][]rule, forClass bool) *Difference {
	sameNeighbour := func(p, q rule) bool { return p.neighbour == q.neighbour }
	sameGroup := func(p, q rule) bool {
		return !x.ungrouped && p.neighbour != nil && q.neighbour != nil &&
			x.BlockOf(p.neighbour) == x.BlockOf(q.neighbour)
	}
	anywhere := func(p, q rule) bool { return p.definesRole || q.definesRole || p.slot == sessionSlot }
	for _, matches := range []func(p, q rule) bool{sameNeighbour, sameGroup, anywhere} {
		if d := x.firstDifference(rules, matches, forClass); d != nil {
			return d
		}
	}
	return nil
}

// senderDrift finds a neighbour whose rules treat the two routers differently for this class.
func (x *explainer) senderDrift(pair [2]*ir.Router) *Difference {
	var rules [2][]rule
	for side, r := range pair {
		var neighbours []*ir.Router
		for _, own := range x.usedFirst(r) {
			if own.neighbour != nil && !slices.Contains(neighbours, own.neighbour) {
				neighbours = append(neighbours, own.neighbour)
			}
		}
		for _, n := range neighbours {
			for _, theirs := range rulesOf(x.Graph, n) {
				if theirs.neighbour == r && (theirs.slot == exportSlot || theirs.slot == inboundSlot) {
					rules[side] = append(rules[side], theirs)
				}
			}
		}
	}
	return x.firstDifference(rules, func(p, q rule) bool {
		return p.owner == q.owner || x.BlockOf(p.owner) == x.BlockOf(q.owner)
	}, true)
}

// firstDifference finds a rule of one side that has counterparts on the other, none of them equal.
func (x *explainer) firstDifference(rules [2][]rule, matches func(p, q rule) bool, forClass bool) *Difference {
	for side := range rules {
		for _, p := range rules[side] {
			counterpart := func(q rule) bool { return p.slot == q.slot && matches(p, q) }
			i := slices.IndexFunc(rules[1-side], counterpart)
			if i < 0 || !p.definesRole && p.neighbour == nil && !forClass ||
				slices.ContainsFunc(rules[1-side], func(q rule) bool { return counterpart(q) && x.agree(p, q, forClass) }) {
				continue
			}
			if side == 1 {
				return x.contrast(rules[0][i], p)
			}
			return x.contrast(p, rules[1][i])
		}
	}
	return nil
}

func (x *explainer) agree(p, q rule, forClass bool) bool {
	if p.extra != q.extra || !forClass || p.function == q.function {
		return p.extra == q.extra && p.function == q.function
	}
	if p.onPackets {
		return !slices.ContainsFunc(x.samples(), func(ip ir.IP) bool {
			return x.Filters.For(p.function, ip) != x.Filters.For(q.function, ip)
		})
	}
	_, differs := x.differingPrefix(p.function, q.function)
	return !differs
}

// samples has an address of each cell, those that a host can have first.
func (x *explainer) samples() (ips []ir.IP) {
	if x.anyClass {
		for _, p := range x.realPrefixes() {
			first, _ := p.Hosts()
			ips = append(ips, first)
		}
		return ips
	}
	for _, edge := range []bool{false, true} {
		for i := range x.Cells {
			if x.Cells[i].Edge == edge {
				ips = append(ips, x.Cells[i].Sample())
			}
		}
	}
	return ips
}

// differingPrefix returns the longest prefix that covers the class on which two policies differ.
func (x *explainer) differingPrefix(f, g bdd.Node) (ir.Prefix, bool) {
	if x.anyClass {
		for _, p := range x.realPrefixes() {
			if x.Policies.For(f, p) != x.Policies.For(g, p) {
				return p, true
			}
		}
		return ir.Prefix{}, false
	}
	for e := x.Zones[0].Entry; e != nil; e = e.Parent {
		if p := x.Policies; x.Originates(e) && p.For(f, e.Prefix) != p.For(g, e.Prefix) {
			return e.Prefix, true
		}
	}
	return x.Zones[0].Entry.Prefix, false
}

// realPrefixes lists the network's prefixes, which make better examples than any others. The subnets of hosts lead.
func (x *explainer) realPrefixes() []ir.Prefix {
	var hosts, others []ir.Prefix
	for i := range x.Table.Entries {
		if e := &x.Table.Entries[i]; e.IsHostSubnet() && len(x.Subnets(e)) > 0 {
			hosts = append(hosts, e.Prefix)
		} else {
			others = append(others, e.Prefix)
		}
	}
	return append(hosts, others...)
}
