package bdd

// A Graph is a frozen [Builder]. Its nodes keep their numbers.
type Graph []vertex

type vertex struct {
	variable  int32
	low, high Node
}

// has reports whether n was put. The zero vertex is no node's.
func (g Graph) has(n Node) bool { return int(n) < len(g) && g[n] != vertex{} }

func (g *Graph) put(n Node, v vertex) {
	for int(n) >= len(*g) {
		*g = append(*g, vertex{})
	}
	(*g)[n] = v
}

// Var is the variable that n tests. For a constant it is one past the last variable.
func (g Graph) Var(n Node) int { return int(g[n].variable) }

// Child is the function that n becomes when its variable has the value.
func (g Graph) Child(n Node, value bool) Node {
	if value {
		return g[n].high
	}
	return g[n].low
}

// given is the function that n becomes when v has the value. No variable before v may occur in n.
func (g Graph) given(n Node, v int, value bool) Node {
	if g.Var(n) == v {
		return g.Child(n, value)
	}
	return n
}

// Fix specializes n to a value of a field. No variable before the field may occur in n, so the
// result is a node under n, and needs no builder.
func (g Graph) Fix(n Node, f Field, value uint64) Node { return g.FixTop(n, f, value, f.Width) }

// FixTop is like [Graph.Fix] for the field's first bits only.
func (g Graph) FixTop(n Node, f Field, value uint64, bits int) Node {
	for v := g.Var(n); v < f.First+bits; v = g.Var(n) {
		n = g.Child(n, f.Bit(value, v))
	}
	return n
}

// An Assignment gives values to the variables that matter.
type Assignment map[int]bool

// Value reads a field, with zero for the bits left open. It is not set if all are.
func (a Assignment) Value(f Field) (value uint64, set bool) {
	for v := f.First; v < f.End(); v++ {
		bit, ok := a[v]
		value, set = value<<1, set || ok
		if bit {
			value |= 1
		}
	}
	return value, set
}

// Holds evaluates n, with false for the variables left open.
func (g Graph) Holds(n Node, at Assignment) bool {
	for n != True && n != False {
		n = g.Child(n, at[g.Var(n)])
	}
	return n == True
}

// Witness finds values for the variables before end on which two different functions differ, and
// returns what each becomes there. It prefers false, so that the example is a plain one.
func (g Graph) Witness(a, b Node, end int) (at Assignment, restA, restB Node) {
	at = Assignment{}
	for {
		v := min(g.Var(a), g.Var(b))
		if v >= end {
			return at, a, b
		}
		at[v] = g.given(a, v, false) == g.given(b, v, false)
		a, b = g.given(a, v, at[v]), g.given(b, v, at[v])
	}
}
