package policy

import (
	"fmt"
	"strings"

	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/policy/action"
	"bonsai/internal/ir"
)

// Witness describes a route on which two different functions differ, and what each does to it.
// It gives a route to the preferred prefix if they differ there.
func (p *Program) Witness(a, b Func, preferred ir.Prefix) (route, doesA, doesB string) {
	prefix, at, a, b := p.witness(a, b, preferred)
	kind := "a route"
	protocol, set := at.Value(protocolField)
	if ir.Protocol(protocol) == ir.BGP {
		kind = "a BGP route"
	} else if set && int(protocol) < len(ir.ProtocolNames) && ir.Protocol(protocol) != ir.NoProtocol {
		kind = "a route of protocol " + ir.ProtocolNames[protocol]
	}
	var facts []string
	if tag, set := at.Value(tagField); set && tag > 0 {
		facts = append(facts, fmt.Sprint("its tag is ", tag-1))
	}
	if metric, set := at.Value(metricField); set {
		facts = append(facts, fmt.Sprint("its metric is ", metric))
	}
	if preference, set := at.Value(prefField); set {
		facts = append(facts, fmt.Sprint("its local preference is ", preference))
	}
	communities := map[bool][]string{}
	for i := range p.Len() {
		if has, set := at[p.communityField.First+i]; set {
			communities[has] = append(communities[has], p.Name(i))
		}
	}
	if has := communities[true]; has != nil {
		facts = append(facts, "it has community "+strings.Join(has, " and "))
	}
	if lacks := communities[false]; lacks != nil {
		facts = append(facts, "it has no community "+strings.Join(lacks, " or "))
	}
	for i, atom := range p.atoms {
		if holds, set := at[p.atomField.First+i]; set {
			facts = append(facts, map[bool]string{false: "it is not so that "}[holds]+atom.name)
		}
	}
	route = fmt.Sprintf("%s to %s", kind, prefix.Masked())
	if len(facts) > 0 {
		route += " where " + strings.Join(facts, " and ")
	}
	return route, action.Describe(p.effects[a], p.Communities), action.Describe(p.effects[b], p.Communities)
}

// witness prefers a BGP route, where the protocol matters.
func (p *Program) witness(a, b Func, prefix ir.Prefix) (_ ir.Prefix, at bdd.Assignment, restA, restB Func) {
	if p.For(a, prefix) == p.For(b, prefix) {
		at, _, _ = p.graph.Witness(a, b, lengthField.End())
		address, _ := at.Value(addressField)
		length, _ := at.Value(lengthField)
		prefix = ir.Prefix{IP: ir.IP(address), Len: uint8(min(length, 32))}
	}
	a, b = p.For(a, prefix), p.For(b, prefix)
	bgpA, bgpB := p.graph.Fix(a, protocolField, uint64(ir.BGP)), p.graph.Fix(b, protocolField, uint64(ir.BGP))
	if bgpA == bgpB || bgpA == a && bgpB == b {
		at, a, b = p.graph.Witness(a, b, p.effectField.First)
		return prefix, at, a, b
	}
	at, a, b = p.graph.Witness(bgpA, bgpB, p.effectField.First)
	for v := protocolField.First; v < protocolField.End(); v++ {
		at[v] = protocolField.Bit(uint64(ir.BGP), v)
	}
	return prefix, at, a, b
}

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
	c := recompiler(p, bodies[:]...)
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
