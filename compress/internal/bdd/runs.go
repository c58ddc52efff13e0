package bdd

import "sort"

// Runs fixes the first bits of a field to each of some sorted values. It visits, in order, runs of values that
// leave the same function, each with the index after its last. It takes steps only where n tests the field.
func Runs[T ~uint32](g Graph, n Node, f Field, bits int, values []T, visit func(end int, rest Node)) {
	var split func(n Node, v, start, end int)
	split = func(n Node, v, start, end int) {
		switch {
		case start == end:
		case g.Var(n) >= f.First+bits:
			visit(end, n)
		case end-start == 1:
			visit(end, g.FixTop(n, f, uint64(values[start]), bits))
		default:
			middle := start + sort.Search(end-start, func(i int) bool { return f.Bit(uint64(values[start+i]), v) })
			split(g.given(n, v, false), v+1, start, middle)
			split(g.given(n, v, true), v+1, middle, end)
		}
	}
	split(n, f.First, 0, len(values))
}
