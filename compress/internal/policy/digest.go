package policy

import (
	"fmt"
	"strconv"

	"bonsai/compress/internal/bdd"
	"bonsai/internal/ir"
)

// Digest stands for what f does. Within a program, digests are equal exactly when Funcs are. Across
// programs they are equal if the functions test the same things and have the same effects.
//
// Like a Func, a digest covers the communities that matter in its network. So that of a policy which
// replaces all communities, or matches them by pattern, changes with the communities that this
// touches. An opaque effect is digested by its reason alone: it is no evidence of equal behaviour.
func (p *Program) Digest(f Func) bdd.Digest { return p.digests.Of(f) }

func (p *Program) newDigests() *bdd.Digests {
	protocols := ir.ProtocolNames[:]
	return bdd.NewDigests(p.graph, bdd.Meaning{
		Variable: p.variableContent,
		Enums:    []bdd.Enum{{Field: protocolField, Names: protocols}, {Field: sourceField, Names: protocols}},
		End:      p.effectField.First,
		Leaf:     p.effectContent,
	})
}

func (p *Program) variableContent(v int) string {
	switch {
	case p.communityField.Has(v):
		return "community " + p.Name(v-p.communityField.First)
	case p.atomField.Has(v):
		return p.atoms[v-p.atomField.First].content
	}
	return strconv.Itoa(v)
}

func (p *Program) atomContent(test bdd.Digest, key atomKey) string {
	return fmt.Sprintf("test %x %q %s", test, key.pattern, p.rewriteContent(key.input))
}

func (p *Program) rewriteContent(r Rewrite) string {
	return fmt.Sprintf("-%q +%q", p.Names(r.Remove), p.Names(r.Add))
}

// effectContent prints the whole struct, so that a new field cannot escape it. Only the fields that
// hold a pointer or a number of this run are spelled otherwise.
func (p *Program) effectContent(leaf bdd.Node) string {
	if leaf == Reject {
		return "reject"
	}
	e, reason := *p.effects[leaf], ""
	if e.Opaque != nil {
		reason = e.Opaque.Name
	}
	named := fmt.Sprintf("%q %s %s", reason, ir.ProtocolNames[e.MetricType], p.rewriteContent(e.Communities))
	e.Opaque, e.MetricType, e.Communities = nil, 0, Rewrite{}
	return fmt.Sprintf("%s %#v", named, e)
}
