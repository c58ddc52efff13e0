package compress

import (
	"cmp"
	"fmt"
	"slices"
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
