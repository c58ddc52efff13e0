package policy

import (
	"bonsai/compress/internal/bdd"
	"bonsai/internal/ir"
)

// A Contrast is a route that two policies treat differently.
type Contrast struct {
	Route string
	Does  [2]string
	// Clauses lists the TraceableStatements that the route enters, in order.
	Clauses [2][]*ir.Expr
}

// An entry is some routes that enter a clause.
type entry struct {
	clause *ir.Expr
	routes bdd.Node
}

// Contrast is like [Program.Witness], and also names the clauses. It compiles the two bodies anew, since the
// program has merged all that mean the same. It reports false if they do not differ.
func (p *Program) Contrast(bodies [2]*ir.Expr, modes [2]Mode, preferred ir.Prefix) (Contrast, bool) {
	c := p.recompiler(bodies[:]...)
	var funcs [2]Func
	var entries [2][]entry
	for side, body := range bodies {
		c.entries = &entries[side]
		funcs[side] = c.Compile(body, modes[side])
	}
	if p = c.Finish(); funcs[0] == funcs[1] {
		return Contrast{}, false
	}
	var out Contrast
	out.Route, out.Does[0], out.Does[1] = p.Witness(funcs[0], funcs[1], preferred)
	prefix, at, _, _ := p.witness(funcs[0], funcs[1], preferred)
	for side := range entries {
		for _, e := range entries[side] {
			if p.graph.Holds(p.For(e.routes, prefix), at) {
				out.Clauses[side] = append(out.Clauses[side], e.clause)
			}
		}
	}
	return out, true
}

func (c *Compiler) enter(clause *ir.Expr, flows []flow) {
	for i := 0; c.entries != nil && i < len(flows); i++ {
		*c.entries = append(*c.entries, entry{clause, flows[i].routes})
	}
}
