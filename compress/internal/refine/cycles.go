package refine

// An Arrow is an unlabelled edge.
type Arrow struct{ From, To int32 }

// Peel orders the vertices of 0 to n-1 that cannot reach a cycle, each after all of its targets.
func Peel(n int, arrows []Arrow) (order []int32) {
	targets, sources := make([]int32, n), make([][]int32, n)
	for _, a := range arrows {
		targets[a.From]++
		sources[a.To] = append(sources[a.To], a.From)
	}
	for v := range int32(n) {
		if targets[v] == 0 {
			order = append(order, v)
		}
	}
	for next := 0; next < len(order); next++ {
		for _, source := range sources[order[next]] {
			if targets[source]--; targets[source] == 0 {
				order = append(order, source)
			}
		}
	}
	return order
}

// Cyclic returns the vertices that lie on a cycle, or on a path from one cycle to another.
func Cyclic(n int, arrows []Arrow) (vertices []int32) {
	reversed := make([]Arrow, len(arrows))
	for i, a := range arrows {
		reversed[i] = Arrow{a.To, a.From}
	}
	peeled := make([]bool, n)
	for _, v := range append(Peel(n, arrows), Peel(n, reversed)...) {
		peeled[v] = true
	}
	for v := range int32(n) {
		if !peeled[v] {
			vertices = append(vertices, v)
		}
	}
	return vertices
}

// Reentrant returns the vertices at both ends of each path between two members of one kind. standsFor says what a
// vertex is a member of, if of anything. Several vertices may stand for one member.
func Reentrant[K comparable](n int, arrows []Arrow, standsFor func(v int32) (K, int32, bool)) (vertices []int32) {
	next := make([][]int32, n)
	for _, a := range arrows {
		next[a.From] = append(next[a.From], a.To)
	}
	visitor := make([]int32, n) // one more than the last start that came to the vertex
	for start := range int32(n) {
		kind, member, ok := standsFor(start)
		for stack := []int32{start}; ok && len(stack) > 0; {
			v := stack[len(stack)-1]
			if stack = stack[:len(stack)-1]; visitor[v] == start+1 {
				continue
			}
			visitor[v], stack = start+1, append(stack, next[v]...)
			if k, m, is := standsFor(v); is && k == kind && m != member {
				vertices = append(vertices, start, v)
			}
		}
	}
	return vertices
}
