package policy

import (
	"slices"

	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/policy/action"
	"bonsai/compress/internal/policy/community"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// Limits on all policies together, and on one.
const (
	maxAtoms   = 2048
	effectBits = 20
	maxFlows   = 4096
	maxSteps   = 1 << 21
)

// A Mode is how a policy is run.
type Mode struct {
	// ReadsOutput is true where matches see what earlier statements wrote, as in Junos.
	ReadsOutput bool
	// NotBGP is true where the result is no BGP route, so that BGP attributes cannot be set.
	NotBGP bool
}

// A Compiler builds a [Program]. It is not safe for concurrent use.
type Compiler struct {
	program *Program
	b       *bdd.Builder

	prefixSets map[*ir.Expr]bdd.Node
	atoms      map[atomKey]bdd.Node
	effects    map[action.Effect]bdd.Node
	trees      bdd.Trees
	// tooLarge stands in for every policy once the builder is full.
	tooLarge Func
	// readsTags is true if any policy matches on a tag.
	readsTags bool
	// entries, if set, collects the routes that enter each clause.
	entries *[]entry
}

type atomKey struct {
	test    *ir.Expr
	pattern string
	input   Rewrite
}

// NewCompiler prepares to compile the given policies, and no others. announced lists the
// communities that routes have without any policy.
func NewCompiler(policies []*ir.Expr, announced []string, maxNodes int) *Compiler {
	var census community.Census
	readsTags, seen := false, map[*ir.Expr]bool{}
	for _, policy := range policies {
		policy.Walk(seen, func(e *ir.Expr) {
			census.Note(e)
			readsTags = readsTags || e.Class == "MatchTag"
		})
	}
	p := &Program{Communities: census.Table(announced), effects: map[bdd.Node]*action.Effect{}}
	p.communityField = prefField.Next(p.Len())
	p.atomField = p.communityField.Next(maxAtoms)
	p.effectField = p.atomField.Next(effectBits)
	c := &Compiler{
		program: p, b: bdd.NewBuilder(p.effectField.End(), maxNodes), readsTags: readsTags, trees: bdd.Trees{},
		prefixSets: map[*ir.Expr]bdd.Node{}, atoms: map[atomKey]bdd.Node{}, effects: map[action.Effect]bdd.Node{},
	}
	p.Accept = c.leaf(action.Effect{})
	c.tooLarge = c.leaf(action.Effect{Opaque: feature.Limits, Detail: "the policies are too large to compile"})
	return c
}

// Compile returns the transfer function of a policy's body, or of a prefix list, which accepts what
// it permits. A nil body accepts every route.
func (c *Compiler) Compile(body *ir.Expr, mode Mode) Func {
	f := c.program.Accept
	if permitted, isList := c.prefixSet(body); isList {
		f = c.b.And(permitted, f)
	} else if body != nil {
		f = c.runByCases(body, mode)
	}
	if c.b.Full() {
		return c.tooLarge
	}
	return f
}

// Finish returns the program. The compiler must not be used again.
func (c *Compiler) Finish() *Program {
	c.program.graph = c.b.Freeze()
	c.program.digests = c.program.newDigests()
	return c.program
}

// leaf is the function that has one effect on every route: the effect's number, in binary.
func (c *Compiler) leaf(e action.Effect) Func {
	n, ok := c.effects[e]
	if !ok {
		if n = c.b.Equal(c.program.effectField, uint64(len(c.effects))); n == bdd.False {
			return c.tooLarge
		}
		c.effects[e], c.program.effects[n] = n, &e
	}
	return n
}

// atom returns the variable of a test. It fails once there are too many.
func (c *Compiler) atom(key atomKey, build func() (atom, bool)) (bdd.Node, bool) {
	if n, ok := c.atoms[key]; ok {
		return n, true
	}
	p := c.program
	if len(p.atoms) == maxAtoms {
		return bdd.False, false
	}
	a, ok := build()
	if ok {
		c.atoms[key] = c.b.Var(p.atomField.First + len(p.atoms))
		a.content = p.atomContent(c.trees.Digest(key.test), key)
		p.atoms = append(p.atoms, a)
	}
	return c.atoms[key], ok
}

func (c *Compiler) enter(clause *ir.Expr, flows []flow) {
	for i := 0; c.entries != nil && i < len(flows); i++ {
		*c.entries = append(*c.entries, entry{clause, flows[i].routes})
	}
}

// firstLine gives the routes that the first matching line permits.
func (c *Compiler) firstLine(list *ir.Expr, matches func(line *ir.Expr) (bdd.Node, bool)) (bdd.Node, bool) {
	permitted := bdd.False
	for _, line := range slices.Backward(list.List("lines")) {
		matched, ok := matches(line)
		if !ok || line.Class == ir.Opaque {
			return bdd.False, false
		}
		permitted = c.b.Ite(matched, bdd.Const(line.Str("action") == "PERMIT"), permitted)
	}
	return permitted, true
}

// fold joins the tests with or, or with and.
func (c *Compiler) fold(all bool, parts []*ir.Expr, test func(*ir.Expr) (bdd.Node, bool)) (bdd.Node, bool) {
	result := bdd.Const(all)
	for _, part := range parts {
		holds, ok := test(part)
		if !ok {
			return bdd.False, false
		}
		if all {
			result = c.b.And(result, holds)
		} else {
			result = c.b.Or(result, holds)
		}
	}
	return result, true
}
