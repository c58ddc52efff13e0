package bdd

import (
	"math/rand/v2"
	"testing"
)

// pairs is true where some variable from first to last is true together with its partner. All
// partners come after all of those variables, so it takes 2^n nodes for n pairs.
func pairs(b *Builder, first, last, distance int) Node {
	n := False
	for v := first; v <= last; v++ {
		n = b.Or(n, b.And(b.Var(v), b.Var(v+distance)))
	}
	return n
}

func nodesInRudd(t *testing.T, b *Builder) (count int) {
	t.Helper()
	if err := b.bdd.Allnodes(func(_, _, _, _ int) error { count++; return nil }); err != nil {
		t.Fatal(err)
	}
	return count
}

func TestOneOperationCannotPassTheLimit(t *testing.T) {
	const vars, limit = 40, 20_000
	b := NewBuilder(vars, limit)
	own := nodesInRudd(t, b)
	left, right := pairs(b, 0, 9, vars/2), pairs(b, 10, 19, vars/2)
	if b.Full() {
		t.Fatal("the operands alone fill the builder")
	}
	b.Or(left, right) // two million nodes
	if made := nodesInRudd(t, b) - own; !b.Full() || made > limit {
		t.Errorf("full: %v, with %d nodes made", b.Full(), made)
	}
}

func TestManyOperationsCannotPassTheLimit(t *testing.T) {
	const limit = 10_000
	f := Field{Width: 32}
	b := NewBuilder(f.End(), limit)
	own := nodesInRudd(t, b)
	for i := range uint64(limit) {
		b.Equal(f, i*7919)
	}
	if made := nodesInRudd(t, b) - own; !b.Full() || made != limit {
		t.Errorf("full: %v, with %d nodes made", b.Full(), made)
	}
}

// A table is a function of six variables, one bit for each assignment.
type table uint64

var six = Field{Width: 6}

// randomFunctions builds the same functions for the same seed. Variable i of a table is variable
// order[i] of the builder.
func randomFunctions(b *Builder, seed uint64, order []int) (nodes []Node, tables []table) {
	nodes, tables = []Node{False, True}, []table{0, ^table(0)}
	for i, v := range order {
		var holds table
		for assignment := range six.Max() + 1 {
			if six.Bit(assignment, i) {
				holds |= 1 << assignment
			}
		}
		nodes, tables = append(nodes, b.Var(v)), append(tables, holds)
	}
	random := rand.New(rand.NewPCG(seed, 0))
	for range 3000 {
		f, g, h := random.IntN(len(nodes)), random.IntN(len(nodes)), random.IntN(len(nodes))
		nodes = append(nodes, b.Ite(nodes[f], nodes[g], nodes[h]))
		tables = append(tables, tables[f]&tables[g]|^tables[f]&tables[h])
	}
	return nodes, tables
}

func TestAgreesWithTruthTables(t *testing.T) {
	b := NewBuilder(six.End(), MaxNodes)
	nodes, tables := randomFunctions(b, 1, []int{0, 1, 2, 3, 4, 5})
	g, nodeOf := b.Freeze(), map[table]Node{}
	for i, n := range nodes {
		for assignment := range six.Max() + 1 {
			if g.Fix(n, six, assignment) != Const(tables[i]>>assignment&1 == 1) {
				t.Fatalf("function %d is wrong at %06b", i, assignment)
			}
		}
		if earlier, ok := nodeOf[tables[i]]; ok && earlier != n {
			t.Fatalf("function %d has the nodes %d and %d", i, earlier, n)
		}
		nodeOf[tables[i]] = n
	}
}

func TestRange(t *testing.T) {
	for _, r := range [][2]uint64{{0, 63}, {5, 5}, {7, 40}, {33, 1000}, {9, 8}} {
		b := NewBuilder(six.End(), MaxNodes)
		n := b.Range(six, r[0], r[1])
		g := b.Freeze()
		for value := range six.Max() + 1 {
			if g.Fix(n, six, value) != Const(r[0] <= value && value <= r[1]) {
				t.Errorf("%v is wrong at %d", r, value)
			}
		}
	}
}

func TestWitness(t *testing.T) {
	b := NewBuilder(six.End(), MaxNodes)
	narrow, wide := b.Range(six, 8, 20), b.Range(six, 8, 21)
	at, inNarrow, inWide := b.Freeze().Witness(narrow, wide, six.End())
	if value, _ := at.Value(six); value != 21 || inNarrow != False || inWide != True {
		t.Errorf("at %d they are %v and %v", value, inNarrow, inWide)
	}
}

// BenchmarkPrefixList builds a list of 10,000 unrelated prefixes, line by line.
func BenchmarkPrefixList(b *testing.B) {
	address := Field{Width: 32}
	length := address.Next(6)
	for b.Loop() {
		builder, list, random := NewBuilder(length.End(), MaxNodes), False, rand.New(rand.NewPCG(1, 0))
		for line := range 10_000 {
			matched := builder.And(builder.Masked(address, random.Uint64(), 0xffffff00), builder.Range(length, 24, 28))
			list = builder.Ite(matched, Const(line%4 > 0), list)
		}
		if builder.Full() {
			b.Fatal("the list does not fit")
		}
	}
}
