package bdd

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math/bits"
	"sync/atomic"
)

// A Digest stands for content. It is equal across runs, whatever numbers the content got in each.
type Digest [16]byte

// DigestOf returns the digest of a text.
func DigestOf(text string) Digest {
	sum := sha256.Sum256([]byte(text))
	return Digest(sum[:len(Digest{})])
}

// A Meaning names the parts of a graph by their content. Different parts must have different names.
type Meaning struct {
	// Variable names a variable before End that is in no enum.
	Variable func(v int) string
	Enums    []Enum
	// End is where the inputs end. Leaf names a node that tests none of them.
	End  int
	Leaf func(Node) string
}

// An Enum is a field that holds an index into Names. All other values, of which there must be one,
// behave alike.
type Enum struct {
	Field
	Names []string
}

// Digests gives each function of a graph a digest that depends on its [Meaning] alone: not on node
// numbers, on the order of the variables or of an enum's names, or on those that it does not read.
// It is safe for concurrent use.
//
// A function is one multilinear polynomial, however its diagram is ordered: a node is
// low + x*(high-low). The digest comes from that polynomial's value where each x, and each leaf, is a
// hash of its name (Blum, Chandra and Wegman, "Equivalence of free Boolean graphs can be decided
// probabilistically in polynomial time"). With 4,096 variables, two functions collide with a
// probability of 2^-104.
type Digests struct {
	graph   Graph
	meaning Meaning
	values  []atomic.Pointer[value]
	digests []atomic.Pointer[Digest]
}

// NewDigests computes nothing until it is asked.
func NewDigests(g Graph, m Meaning) *Digests {
	return &Digests{g, m, make([]atomic.Pointer[value], len(g)), make([]atomic.Pointer[Digest], len(g))}
}

// Of returns the digest of a function.
func (d *Digests) Of(n Node) Digest {
	return memoised(&d.digests[n], func() Digest { return DigestOf(fmt.Sprint(d.value(n))) })
}

func memoised[T any](slot *atomic.Pointer[T], compute func() T) T {
	if known := slot.Load(); known != nil {
		return *known
	}
	result := compute()
	slot.Store(&result)
	return result
}

func (d *Digests) value(n Node) value {
	return memoised(&d.values[n], func() value {
		g, v := d.graph, d.graph.Var(n)
		if v >= d.meaning.End {
			return valueOf("leaf " + d.meaning.Leaf(n))
		}
		for _, enum := range d.meaning.Enums {
			if enum.Has(v) {
				return d.enumValue(n, enum)
			}
		}
		low, high := d.value(g.Child(n, false)), d.value(g.Child(n, true))
		return low.plusTerm(valueOf("variable "+d.meaning.Variable(v)), high, low)
	})
}

// enumValue has a term for each name that behaves unlike the values without one.
func (d *Digests) enumValue(n Node, enum Enum) value {
	unnamed := d.graph.Fix(n, enum.Field, enum.Max())
	base := d.value(unnamed)
	sum := base
	for i, name := range enum.Names {
		if named := d.graph.Fix(n, enum.Field, uint64(i)); named != unnamed {
			sum = sum.plusTerm(valueOf(fmt.Sprint("enum ", enum.First, " ", name)), d.value(named), base)
		}
	}
	return sum
}

// A value is a polynomial's value at two independent points, modulo a prime.
type value [2]uint64

const prime = 1<<64 - 59

func valueOf(name string) value {
	sum := DigestOf(name)
	return value{binary.BigEndian.Uint64(sum[:8]) % prime, binary.BigEndian.Uint64(sum[8:]) % prime}
}

// plusTerm is v + x*(a-b).
func (v value) plusTerm(x, a, b value) value {
	for i := range v {
		difference, borrow := bits.Sub64(a[i], b[i], 0)
		high, low := bits.Mul64(x[i], difference+borrow*prime)
		low, carry := bits.Add64(low, v[i], 0)
		v[i] = bits.Rem64(high+carry, low, prime)
	}
	return v
}
