package bitset

import (
	"math/rand/v2"
	"testing"
)

func TestSetsAgreeWithMachineWords(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	setOf := func(word uint32) Set { return Of(32, func(i int) bool { return word>>i&1 == 1 }) }
	for range 1000 {
		// The shifts give sets of unequal length, which must still compare equal when they hold the same.
		a, b := random.Uint32()>>random.IntN(33), random.Uint32()>>random.IntN(33)
		if got := setOf(a).Union(setOf(b)); got != setOf(a|b) {
			t.Fatalf("%b ∪ %b = %q", a, b, got)
		}
		if got := setOf(a).Minus(setOf(b)); got != setOf(a&^b) {
			t.Fatalf("%b − %b = %q", a, b, got)
		}
		if i := random.IntN(64); setOf(a).Has(i) != (uint64(a)>>i&1 == 1) {
			t.Fatalf("%b is wrong about %d", a, i)
		}
	}
}
