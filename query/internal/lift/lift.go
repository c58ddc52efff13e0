// Package lift carries Batfish's replies about a shape's lead to the real routers and addresses of each of
// its classes. It contacts no server.
package lift

import (
	"cmp"
	"slices"

	"bonsai/compress"
	"bonsai/internal/ir"
	"bonsai/internal/paths"
	"bonsai/internal/trace"
	"bonsai/query/internal/plan"
	"bonsai/query/internal/search"
)

// A Source is a real place where packets start.
type Source struct {
	Router, VRF string
	// Port is nil for the packets that the router itself sends.
	Port *ir.Interface
}

// SourceAt returns the source of the packets that come in by a port.
func SourceAt(port *ir.Interface) Source { return Source{port.Router.Name, port.VRF.Name, port} }

func (s Source) String() string {
	if s.Port != nil {
		return paths.PortSource(s.Router, s.Port.Name)
	}
	return paths.Source(s.Router, s.VRF)
}

// Carry calls visit for each chosen router and each door of one of a unit's classes, with each flow that stands
// for it.
func Carry(
	u *plan.Unit, r search.Reply, slice *compress.Slice, routers plan.Selection, visit func(Source, *trace.Flow),
) {
	for j, g := range u.GroupsOf(slice) {
		for _, member := range g.Members {
			if !routers.Has(member) {
				continue
			}
			for _, standIn := range u.StandIns(j, member) {
				for i := range r[standIn] {
					visit(Source{Router: member, VRF: r[standIn][i].VRF}, &r[standIn][i])
				}
			}
		}
	}
	for _, door := range u.Doors[slice] {
		for _, start := range door.Starts {
			for i := range r[start] {
				if r[start][i].VRF == door.Port.VRF.Name {
					visit(SourceAt(door.Port), &r[start][i])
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
	return distinct(outcomes)
}

func distinct(outcomes []Outcome) []Outcome {
	slices.SortFunc(outcomes, compareOutcomes)
	return slices.Compact(outcomes)
}

func compareOutcomes(a, b Outcome) int {
	return cmp.Or(cmp.Compare(a.Disposition, b.Disposition), cmp.Compare(a.Nodes, b.Nodes))
}
