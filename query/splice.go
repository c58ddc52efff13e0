package query

import (
	"fmt"
	"slices"

	"bonsai/internal/paths"
	"bonsai/internal/trace"
)

// maxSplitGroups bounds the work of splicing, which grows with the orders in which they are passed.
const maxSplitGroups = 4

// canSplice holds if a path that reaches a split group can be continued with another member's.
// Paths do not say in which VRF they pass a router.
func (s *shape) canSplice() bool {
	split := 0
	for _, g := range s.groups {
		if g.Split {
			split++
		}
		if g.Split && len(g.VRFs) != 1 {
			return false
		}
	}
	return split <= maxSplitGroups && !hasMixedCell(s.lead())
}

// A splicer widens the paths of one stable solution to those of all: where a packet reaches a split
// group, it may go on as it does from any member.
type splicer struct {
	*shape
	onward map[int][]paths.Path // by split group
}

// newSplicer returns nil if the packet fares alike from the members of each split group.
func newSplicer(s *shape, r reply) *splicer {
	if !s.open || s.literal || !s.membersDiffer(r) {
		return nil
	}
	sp, seen := &splicer{s, map[int][]paths.Path{}}, map[string]bool{}
	for _, flows := range r {
		for _, flow := range flows {
			for _, path := range flow.Paths {
				groups := make([]int, len(path.Hops))
				for i, hop := range path.Hops {
					groups[i] = s.groupOf()[hop]
				}
				for i, j := range groups {
					if !sp.chooses(path, i) {
						continue
					}
					if key := fmt.Sprint(path.Disposition, groups[i:]); !seen[key] {
						seen[key], sp.onward[j] = true, append(sp.onward[j], paths.Path{Disposition: path.Disposition, Hops: path.Hops[i:]})
					}
				}
			}
		}
	}
	return sp
}

func (s *shape) membersDiffer(r reply) bool {
	for j, g := range s.groups {
		if !g.Split {
			continue
		}
		var first []Outcome
		for _, router := range s.standIns(j, g.Members[0]) {
			for _, flow := range r[router] {
				if outcomes := outcomesOf(flow.Paths); first == nil {
					first = outcomes
				} else if !slices.Equal(first, outcomes) {
					return true
				}
			}
		}
	}
	return false
}

// chooses reports whether hop i is in a split group, and gets as far as routing the packet.
func (sp *splicer) chooses(path paths.Path, i int) bool {
	refused := i == len(path.Hops)-1 && path.Disposition == trace.DeniedIn
	return sp.groups[sp.groupOf()[path.Hops[i]]].Split && !refused
}

// widen returns the path, and those that it may be in another stable solution. The first done
// hops are fixed.
func (sp *splicer) widen(path paths.Path, done int) []paths.Path {
	all := []paths.Path{path}
	for i := done; i < len(path.Hops); i++ {
		before, j := path.Hops[:i], sp.groupOf()[path.Hops[i]]
		// A member that sends a packet on to its own group relies on one that does not.
		if !sp.chooses(path, i) || slices.ContainsFunc(before, func(hop string) bool { return sp.groupOf()[hop] == j }) {
			continue
		}
		// A router that is alone in its group has no route through a neighbour that routes through it.
		revisits := func(hop string) bool {
			return len(sp.groups[sp.groupOf()[hop]].Members) == 1 && slices.Contains(before, hop)
		}
		for _, rest := range sp.onward[j] {
			if !slices.ContainsFunc(rest.Hops, revisits) {
				all = append(all, sp.widen(paths.Path{Disposition: rest.Disposition, Hops: slices.Concat(before, rest.Hops)}, i+1)...)
			}
		}
		break
	}
	return all
}

// outcomes lists what may become of a packet with these paths, and says whether that is open.
func (sp *splicer) outcomes(found []paths.Path) (outcomes []Outcome, open bool) {
	var all []paths.Path
	for _, path := range found {
		widened := sp.widen(path, 0)
		all, open = append(all, widened...), open || len(outcomesOf(widened)) > 1
	}
	return outcomesOf(all), open
}
