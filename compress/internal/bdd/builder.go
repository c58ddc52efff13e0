// Package bdd builds binary decision diagrams with rudd on one goroutine, and freezes them into a
// graph that any number of goroutines can read.
package bdd

import (
	"runtime"

	"github.com/dalzilio/rudd"
)

// A Node is a Boolean function. Within one [Builder], equal functions are equal Nodes.
type Node int32

// The constant functions.
const (
	False Node = 0
	True  Node = 1
)

// MaxNodes bounds a builder, at some 400 MB. A prefix list of 10,000 lines takes under a fifth.
const MaxNodes = 4 << 20

// A Builder is not safe for concurrent use.
type Builder struct {
	bdd *rudd.BDD
	// graph mirrors the nodes that rudd has handed out, and all under them.
	graph Graph
	// room is how many more nodes may be made. rudd's own limit is no use: an operation that meets
	// it runs on, and collects garbage for every node that it fails to make.
	room int
	full bool
	// results spares rudd the operations that it has done before, and steps is scratch space.
	results map[ite]Node
	steps   map[ite]struct{}
}

// NewBuilder returns a builder over variables 0 to vars-1, lower numbers nearer the root. It makes
// at most maxNodes nodes beyond the variables' own.
func NewBuilder(vars, maxNodes int) *Builder {
	const initialNodes, cachePercent = 1 << 12, 25
	tables, err := rudd.New(vars, rudd.Nodesize(2*vars+initialNodes), rudd.Cacheratio(cachePercent))
	if err != nil {
		panic(err) // vars is out of range, which callers rule out
	}
	leaf := vertex{variable: int32(vars)}
	b := &Builder{bdd: tables, graph: Graph{leaf, leaf}, room: maxNodes,
		results: map[ite]Node{}, steps: map[ite]struct{}{}}
	for v := range vars {
		b.graph.put(b.Var(v), vertex{int32(v), False, True})
		b.graph.put(Node(*tables.NIthvar(v)), vertex{int32(v), True, False})
	}
	return b
}

// Full reports whether the builder ran out of nodes. Every result since then is meaningless.
func (b *Builder) Full() bool { return b.full || b.bdd.Errored() }

// Freeze returns every node built so far. The builder must not be used again.
func (b *Builder) Freeze() Graph { return b.graph }

// pin keeps a node for the builder's life. rudd releases nodes from finalizers, which would race
// with the builder and let numbers be reused.
func pin(n rudd.Node) Node {
	if n == nil {
		return False
	}
	if Node(*n) > True {
		runtime.SetFinalizer((*int)(n), nil)
	}
	return Node(*n)
}

func unpin(n Node) rudd.Node { return new(int(n)) }

// Var is the function that is true where variable v is.
func (b *Builder) Var(v int) Node { return Node(*b.bdd.Ithvar(v)) }

// Ite is "if f then g else h".
func (b *Builder) Ite(f, g, h Node) Node {
	op := ite{f, g, h}
	if n, ok := op.trivial(); ok {
		return n
	}
	if n, ok := b.results[op]; ok {
		return n
	}
	if len(b.steps) > maxReusedSteps {
		b.steps = map[ite]struct{}{}
	}
	clear(b.steps)
	// rudd cannot be stopped, so it only gets an operation that is known to fit.
	b.full = b.Full() || !b.fits(op, b.steps)
	if b.full {
		return False
	}
	n := b.mirror(b.bdd.Ite(unpin(f), unpin(g), unpin(h)))
	if len(b.results) == maxResults {
		clear(b.results)
	}
	b.results[op] = n
	return n
}

// Limits on the memory that a builder keeps from one operation to the next.
const (
	maxResults     = 1 << 16
	maxReusedSteps = 128
)

type ite struct{ f, g, h Node }

// trivial returns the result if it is one of the operands.
func (op ite) trivial() (Node, bool) {
	switch {
	case op.f == True || op.g == op.h:
		return op.g, true
	case op.f == False:
		return op.h, true
	}
	return op.f, op.g == True && op.h == False
}

// fits walks the distinct steps of an operation, each of which makes one node at most, and reports
// whether there is room for all of them.
func (b *Builder) fits(op ite, steps map[ite]struct{}) bool {
	if _, ok := op.trivial(); ok {
		return true
	}
	if _, seen := steps[op]; seen {
		return true
	}
	steps[op] = struct{}{}
	g := b.graph
	v := min(g.Var(op.f), g.Var(op.g), g.Var(op.h))
	branch := func(value bool) ite {
		return ite{g.given(op.f, v, value), g.given(op.g, v, value), g.given(op.h, v, value)}
	}
	return len(steps) <= b.room && b.fits(branch(false), steps) && b.fits(branch(true), steps)
}

// mirror pins a node, and copies what is new under it to the graph.
func (b *Builder) mirror(node rudd.Node) Node {
	n := pin(node)
	if !b.graph.has(n) {
		low, high := b.mirror(b.bdd.Low(node)), b.mirror(b.bdd.High(node))
		b.graph.put(n, vertex{int32(b.bdd.Label(node)), low, high})
		b.room--
	}
	return n
}

// And is the conjunction.
func (b *Builder) And(f, g Node) Node { return b.Ite(f, g, False) }

// Or is the disjunction.
func (b *Builder) Or(f, g Node) Node { return b.Ite(f, True, g) }

// Not is the negation.
func (b *Builder) Not(f Node) Node { return b.Ite(f, False, True) }

// Const is the constant function.
func Const(value bool) Node {
	if value {
		return True
	}
	return False
}

// A Field is a number held in consecutive variables, the most significant bit first.
type Field struct{ First, Width int }

// Next is the field of the given width that follows f.
func (f Field) Next(width int) Field { return Field{f.End(), width} }

// End is the first variable after f.
func (f Field) End() int { return f.First + f.Width }

// Has reports whether variable v belongs to f.
func (f Field) Has(v int) bool { return f.First <= v && v < f.End() }

// Bit is what variable v holds when the field has the given value.
func (f Field) Bit(value uint64, v int) bool { return value>>(f.End()-1-v)&1 == 1 }

// Max is the field's highest value.
func (f Field) Max() uint64 { return 1<<f.Width - 1 }

// Masked is true where the field agrees with value on the bits set in mask.
func (b *Builder) Masked(f Field, value, mask uint64) Node { return b.MaskedAnd(f, value, mask, True) }

// MaskedAnd is true where [Builder.Masked] and n are. It is quick if n tests only later variables.
func (b *Builder) MaskedAnd(f Field, value, mask uint64, n Node) Node {
	for v := f.End() - 1; v >= f.First; v-- {
		if !f.Bit(mask, v) {
			continue
		}
		if f.Bit(value, v) {
			n = b.Ite(b.Var(v), n, False)
		} else {
			n = b.Ite(b.Var(v), False, n)
		}
	}
	return n
}

// Equal is true where the field has the value.
func (b *Builder) Equal(f Field, value uint64) Node { return b.Range(f, value, value) }

// Range is true where low <= field <= high.
func (b *Builder) Range(f Field, low, high uint64) Node {
	high = min(high, f.Max())
	if low > high {
		return False
	}
	if low == high {
		return b.Masked(f, low, f.Max())
	}
	atLeast, atMost := True, True
	for v := f.End() - 1; v >= f.First; v-- {
		if f.Bit(low, v) {
			atLeast = b.Ite(b.Var(v), atLeast, False)
		} else {
			atLeast = b.Ite(b.Var(v), True, atLeast)
		}
		if f.Bit(high, v) {
			atMost = b.Ite(b.Var(v), atMost, True)
		} else {
			atMost = b.Ite(b.Var(v), False, atMost)
		}
	}
	return b.And(atLeast, atMost)
}
