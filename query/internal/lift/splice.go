package lift

import (
	"fmt"
	"slices"

	"bonsai/internal/paths"
	"bonsai/internal/trace"
	"bonsai/query/internal/plan"
	"bonsai/query/internal/search"
)

// A splicer widens the paths of one stable solution to those of all: where a packet reaches a split
// group, it may go on as it does from any member.
type splicer struct {
	*plan.Shape
	onward map[int][]paths.Path // by split group
}

// newSplicer returns nil if the packet fares alike from the members of each split group.
func newSplicer(s *plan.Shape, r search.Reply) *splicer {
	if !s.Open || s.Literal || s.Ties != nil || !membersDiffer(s, r) {
		return nil
	}
	sp, seen := &splicer{s, map[int][]paths.Path{}}, map[string]bool{}
	for _, flows := range r {
		for _, flow := range flows {
			for _, path := range flow.Paths {
				groups := make([]int, len(path.Hops))
				for i, hop := range path.Hops {
					groups[i] = groupOf(s, hop)
				}
				for i, j := range groups {
					if !sp.chooses(path, i) {
						continue
					}
					if key := fmt.Sprint(path.Disposition, groups[i:]); !seen[key] {
						seen[key] = true
						rest := paths.Path{Disposition: path.Disposition, Hops: path.Hops[i:]}
						sp.onward[j] = append(sp.onward[j], rest)
					}
				}
			}
		}
	}
	return sp
}

func membersDiffer(s *plan.Shape, r search.Reply) bool {
	for j, g := range s.Groups {
		if !g.Split {
			continue
		}
		var first []Outcome
		for _, router := range s.StandIns(j, g.Members[0]) {
			for _, flow := range r[router] {
				if outcomes := OutcomesOf(flow.Paths); first == nil {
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
	return sp.Groups[groupOf(sp.Shape, path.Hops[i])].Split && !refused
}

// widen returns the path, and those that it may be in another stable solution. The first done
// hops are fixed.
func (sp *splicer) widen(path paths.Path, done int) []paths.Path {
	all := []paths.Path{path}
	for i := done; i < len(path.Hops); i++ {
		before, j := path.Hops[:i], groupOf(sp.Shape, path.Hops[i])
		// A member that sends a packet on to its own group relies on one that does not.
		sameGroup := func(hop string) bool { return groupOf(sp.Shape, hop) == j }
		if !sp.chooses(path, i) || slices.ContainsFunc(before, sameGroup) {
			continue
		}
		// A router that is alone in its group has no route through a neighbour that routes through it.
		revisits := func(hop string) bool {
			return len(sp.Groups[groupOf(sp.Shape, hop)].Members) == 1 && slices.Contains(before, hop)
		}
		for _, rest := range sp.onward[j] {
			if !slices.ContainsFunc(rest.Hops, revisits) {
				joined := paths.Path{Disposition: rest.Disposition, Hops: slices.Concat(before, rest.Hops)}
				all = append(all, sp.widen(joined, i+1)...)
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
		all, open = append(all, widened...), open || len(OutcomesOf(widened)) > 1
	}
	return OutcomesOf(all), open
}
