package policy

import (
	"slices"

	"bonsai/compress/internal/bdd"
	"bonsai/internal/ir"
)

// Suppressed stands for the clause that rejects a route which an aggregate suppresses.
const Suppressed = "suppressed"

// Clauses tells which clause of one policy rejects a route. It is not safe for concurrent use.
type Clauses struct {
	b    *bdd.Builder
	ends []flow
}

// CompileClauses takes a policy whose clauses have their names as their Text.
func CompileClauses(p *Program, body *ir.Expr, mode Mode) *Clauses {
	c := recompiler(p, body)
	return &Clauses{c.b, (&run{Compiler: c, Mode: mode}).call(body, []flow{{routes: bdd.True}})}
}

// recompiler prepares to compile some policies again, for routes with any community of the network.
func recompiler(p *Program, bodies ...*ir.Expr) *Compiler {
	communities := make([]string, p.Len())
	for i := range communities {
		communities[i] = p.Name(i)
	}
	return NewCompiler(bodies, communities, bdd.MaxNodes)
}

// Rejecting lists the clauses that reject some route of the protocol to the prefix. An empty name is the policy's end.
func (c *Clauses) Rejecting(prefix ir.Prefix, protocol ir.Protocol) (names []string) {
	routes := c.b.And(c.b.Equal(addressField, uint64(prefix.IP)), c.b.Equal(lengthField, uint64(prefix.Len)))
	routes = c.b.And(routes, c.b.Equal(protocolField, uint64(protocol)))
	for _, end := range c.ends {
		if end.suppressed {
			end.clause = Suppressed
		}
		if (!end.value || end.suppressed) && c.b.And(routes, end.routes) != bdd.False {
			names = append(names, end.clause)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// blame notes a named clause or match in the flows that it has just said no to.
func blame(e *ir.Expr, flows []flow) []flow {
	if e == nil || e.Text == "" {
		return flows
	}
	return update(flows, func(s *state) {
		if !s.value && !s.fallsThrough && (s.exits || s.returns || e.Class != "TraceableStatement") {
			s.clause = e.Text
		}
	})
}
