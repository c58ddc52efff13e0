package plan

import (
	"fmt"
	"slices"
	"strings"

	"bonsai/compress"
)

// WhyOpen lists what the configuration leaves unsettled for a class.
func WhyOpen(slice *compress.Slice, groups []compress.Group) []string {
	var reasons []string
	for _, g := range groups {
		if g.Split {
			reasons = append(reasons, fmt.Sprintf(
				"routing has several stable solutions, "+
					"so it is open what each of the %d routers in the group of %s does", len(g.Members), g.Members[0]))
		}
	}
	for _, tie := range slice.Ties {
		if tie.Decisive {
			reasons = append(reasons, fmt.Sprintf("the order in which routes arrive at %s decides between %s",
				tie.Node, strings.Join(tie.Between, " and ")))
		}
	}
	return reasons
}

// WhyOpen is the function of that name, for one of the shape's classes.
func (s *Shape) WhyOpen(slice *compress.Slice) []string {
	if s.Ties == nil || s.Ties.Differing() == nil {
		return WhyOpen(slice, s.GroupsOf(slice))
	}
	const named = 4
	routers := s.Ties.Differing()
	which := strings.Join(routers[:min(named, len(routers))], ", ")
	if len(routers) > named {
		which += fmt.Sprintf(" and %d more", len(routers)-named)
	}
	return []string{"routing has several stable solutions, which differ at " + which}
}

// maxSplitGroups bounds the work of splicing, which grows with the orders in which they are passed.
const maxSplitGroups = 4

// canSplice holds if a path that reaches a split group can be continued with another member's.
// Paths do not say in which VRF they pass a router.
func (s *Shape) canSplice() bool {
	split := 0
	for _, g := range s.Groups {
		if g.Split {
			split++
		}
		if g.Split && len(g.VRFs) != 1 {
			return false
		}
	}
	return split <= maxSplitGroups && !hasMixedCell(s.Lead())
}

func hasDecisiveTie(slice *compress.Slice) bool {
	return slices.ContainsFunc(slice.Ties, func(t compress.Tie) bool { return t.Decisive })
}
