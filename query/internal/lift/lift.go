// Package lift carries Batfish's replies about a shape's lead to the real routers and addresses of each of
// its classes. It contacts no server.
package lift

import (
	"cmp"
	"slices"

	"bonsai/compress"
	"bonsai/internal/paths"
	"bonsai/internal/trace"
	"bonsai/query/internal/plan"
	"bonsai/query/internal/search"
)

// Carry calls visit for each chosen router of a class, given as its groups, with each flow that stands for it.
func Carry(
	s *plan.Shape, r search.Reply, groups []compress.Group, sources plan.Selection,
	visit func(router string, flow *trace.Flow),
) {
	for j, g := range groups {
		for _, member := range g.Members {
			if !sources.Has(member) {
				continue
			}
			for _, standIn := range s.StandIns(j, member) {
				for i := range r[standIn] {
					visit(member, &r[standIn][i])
				}
			}
		}
	}
}

// Translate returns the routers of a class, given as its groups, for which a router on one of the
// lead's paths stands.
func Translate(s *plan.Shape, router string, groups []compress.Group) []string {
	if j, known := s.GroupOf(router); known && !s.Literal {
		return groups[j].Members
	}
	return []string{router}
}

func groupOf(s *plan.Shape, router string) int {
	j, _ := s.GroupOf(router)
	return j
}

// Retell renames the routers on the lead's paths to members of the same groups in another class.
func Retell(s *plan.Shape, flows []trace.Flow, other *compress.Slice) paths.Set {
	name := map[string]string{}
	for j, g := range other.Groups() {
		for i, member := range s.Groups[j].Members {
			name[member] = g.Members[i%len(g.Members)]
		}
	}
	set := paths.Set{}
	for _, flow := range flows {
		source := paths.Source(name[flow.Router], flow.VRF)
		for _, path := range flow.Paths {
			hops := make([]string, len(path.Hops))
			for i, hop := range path.Hops {
				hops[i] = name[hop]
			}
			set[source] = append(set[source], paths.Path{Disposition: path.Disposition, Hops: hops})
		}
	}
	return set
}

// An Outcome is how a path ends, and the number of routers on it, the source too.
type Outcome struct {
	Disposition string
	Nodes       int
}

// OutcomesOf returns the distinct outcomes of some paths, sorted.
func OutcomesOf(found []paths.Path) []Outcome {
	var outcomes []Outcome
	for _, path := range found {
		outcomes = append(outcomes, Outcome{path.Disposition, len(path.Hops)})
	}
	slices.SortFunc(outcomes, compareOutcomes)
	return slices.Compact(outcomes)
}

func compareOutcomes(a, b Outcome) int {
	return cmp.Or(cmp.Compare(a.Disposition, b.Disposition), cmp.Compare(a.Nodes, b.Nodes))
}
