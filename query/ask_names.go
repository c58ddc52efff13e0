package query

import (
	"bonsai/query/internal/addrs"
	"bonsai/query/internal/plan"
)

// The names by which question.go and specifier.go know the packages addrs and plan.

var within, union, example, compilePattern = addrs.Within, addrs.Union, addrs.Example, plan.CompilePattern

type network struct {
	match func([]string) (plan.Selection, error)
}

type mark struct {
	routers  plan.Selection
	waypoint bool
}

func (q *Question) planMarks(n *plan.Network) ([]plan.Mark, error) {
	marks, err := q.marks(&network{n.Match})
	var all []plan.Mark
	for _, m := range marks {
		all = append(all, plan.Mark{Routers: m.routers, Waypoint: m.waypoint})
	}
	return all, err
}
