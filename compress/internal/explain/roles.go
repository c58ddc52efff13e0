package explain

import (
	"cmp"
	"fmt"
	"slices"

	"bonsai/compress/internal/abstraction"
)

// Roles partitions the routers into roles, the largest first.
func Roles(n *abstraction.Network) (roles [][]string) {
	index := map[string]int{}
	for _, r := range n.ByName {
		var parts []string
		for _, rule := range rulesOf(n.Graph, r) {
			if rule.definesRole {
				parts = append(parts, fmt.Sprint(rule.slot, rule.function, rule.extra))
			}
		}
		slices.Sort(parts)
		key := fmt.Sprintf("%q", slices.Compact(parts))
		if _, ok := index[key]; !ok {
			index[key], roles = len(roles), append(roles, nil)
		}
		roles[index[key]] = append(roles[index[key]], r.Name)
	}
	slices.SortStableFunc(roles, func(a, b []string) int { return cmp.Compare(len(b), len(a)) })
	return roles
}
