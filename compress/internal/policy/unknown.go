package policy

import (
	"fmt"
	"regexp"
	"slices"

	"bonsai/compress/internal/bdd"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// pureTests matches the names of Batfish's expressions that are true or false, and change nothing.
var pureTests = regexp.MustCompile(`^(class |field \w+ of )?(Match|LegacyMatch|HasRoute|TrackSucceeded)`)

// test is match, with a variable that no route has a value for in place of a test that cannot be read. The rest of
// the policy then still bounds what becomes of a route.
func (r *run) test(e *ir.Expr, s *state) (bdd.Node, bool) {
	if holds, ok := r.match(e, s); ok || !pureTests.MatchString(e.Describe()) {
		return holds, ok
	}
	r.unknowns++ // the same test may give another result further on
	return r.atom(atomKey{test: e, pattern: fmt.Sprint("unknown ", r.unknowns)}, func() (atom, bool) {
		return atom{
			name:    "it passes a test that is not modelled: " + e.Describe(),
			unknown: &Effect{Opaque: feature.UnknownPolicy, Detail: e.Describe()},
			holds:   func(*Program, *Input) (bool, bool) { return false, false },
		}, true
	})
}

// IsOpaque reports whether f has an unknown effect on some route. Such functions may differ even if their
// handles are equal.
func (p *Program) IsOpaque(f Func) bool {
	return slices.ContainsFunc(p.nodes(f), func(n Func) bool {
		if e := p.effects[n]; e != nil {
			return e.Opaque != nil
		}
		v := p.graph.Var(n)
		return p.atomField.Has(v) && p.atoms[v-p.atomField.First].unknown != nil
	})
}

// Effects lists those that f can have, whichever way its unknown tests go.
func (p *Program) Effects(f Func) (list []*Effect) {
	for _, n := range p.nodes(f) {
		if e := p.effects[n]; e != nil {
			list = append(list, e)
		}
	}
	return list
}

// nodes lists the tests and the effects of f.
func (p *Program) nodes(f Func) (list []Func) {
	seen := map[Func]bool{Reject: true}
	for queue := []Func{f}; len(queue) > 0; queue = queue[1:] {
		if n := queue[0]; !seen[n] {
			if seen[n], list = true, append(list, n); p.effects[n] == nil {
				queue = append(queue, p.graph.Child(n, false), p.graph.Child(n, true))
			}
		}
	}
	return list
}
