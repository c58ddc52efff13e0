package policy

import (
	"fmt"
	"strconv"

	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/policy/action"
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
		Leaf:     func(leaf bdd.Node) string { return action.Content(p.effects[leaf], p.Communities) },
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
	return fmt.Sprintf("test %x %q %s", test, key.pattern, p.Content(key.input))
}
