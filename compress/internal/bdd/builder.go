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
	// The limit is checked between operations. rudd's own is no use: once there, it collects
	// garbage for every node that it fails to make.
	highest, limit Node
}

// NewBuilder returns a builder over variables 0 to vars-1, lower numbers nearer the root.
func NewBuilder(vars, maxNodes int) *Builder {
	const initialNodes, cachePercent = 1 << 12, 25
	b, err := rudd.New(vars, rudd.Nodesize(2*vars+initialNodes), rudd.Cacheratio(cachePercent))
	if err != nil {
		panic(err) // vars is out of range, which callers rule out
	}
	return &Builder{bdd: b, limit: Node(2*vars + maxNodes)}
}

// Full reports whether the builder ran out of nodes. Every result since then is meaningless.
func (b *Builder) Full() bool { return b.highest > b.limit || b.bdd.Errored() }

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
	switch {
	case f == True || g == h:
		return g
	case f == False:
		return h
	case g == True && h == False:
		return f
	case b.Full():
		return False
	}
	n := pin(b.bdd.Ite(unpin(f), unpin(g), unpin(h)))
	b.highest = max(b.highest, n)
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
func (b *Builder) Masked(f Field, value, mask uint64) Node {
	n := True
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

// Freeze copies every node built so far.
func (b *Builder) Freeze() Graph {
	leaf := vertex{variable: int32(b.bdd.Varnum())}
	graph := Graph{leaf, leaf}
	_ = b.bdd.Allnodes(func(id, level, low, high int) error { // fails only if this function does
		for id >= len(graph) {
			graph = append(graph, leaf)
		}
		graph[id] = vertex{int32(level), Node(low), Node(high)}
		return nil
	})
	return graph
}
