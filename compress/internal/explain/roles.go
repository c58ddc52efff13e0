package explain

import (
	"cmp"
	"fmt"
	"slices"

	"bonsai/compress/internal/abstraction"
	"bonsai/compress/internal/policy"
)

// Roles partitions the routers into roles, the largest first. A router with a rule that cannot be read has
// a role of its own.
func Roles(n *abstraction.Network) (roles [][]string) {
	index, isOpaque := map[string]int{}, opaqueIn(n)
	for _, r := range n.ByName {
		var parts []string
		for _, rule := range rulesOf(n.Graph, r) {
			if !rule.definesRole {
				continue
			}
			parts = append(parts, fmt.Sprint(rule.slot, rule.function, rule.extra))
			if !rule.onPackets && isOpaque(rule.function) {
				parts = append(parts, r.Name)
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

// opaqueIn returns a test of whether a policy has a part that is not modelled, which remembers its answers.
func opaqueIn(n *abstraction.Network) func(policy.Func) bool {
	opaque := map[policy.Func]bool{}
	return func(f policy.Func) bool {
		if _, known := opaque[f]; !known {
			opaque[f] = n.Policies.IsOpaque(f)
		}
		return opaque[f]
	}
}
