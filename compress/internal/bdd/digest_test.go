package bdd

import (
	"fmt"
	"slices"
	"sync"
	"testing"
)

func leafName(n Node) string { return fmt.Sprint(n) }

func TestDigestsDependOnTheFunctionAlone(t *testing.T) {
	digestOf, tableOf := map[table]Digest{}, map[Digest]table{}
	for _, order := range [][]int{{0, 1, 2, 3, 4, 5}, {5, 4, 3, 2, 1, 0}, {9, 2, 7, 0, 4, 3}} {
		b := NewBuilder(10, MaxNodes)
		nodes, tables := randomFunctions(b, 1, order)
		d := NewDigests(b.Freeze(), Meaning{
			Variable: func(v int) string { return fmt.Sprint(slices.Index(order, v)) }, End: 10, Leaf: leafName,
		})
		digests := make([]Digest, len(nodes))
		var group sync.WaitGroup
		for i, n := range nodes {
			group.Go(func() { digests[i] = d.Of(n) })
		}
		group.Wait()
		for i, digest := range digests {
			if earlier, ok := digestOf[tables[i]]; ok && earlier != digest {
				t.Fatalf("order %v: function %d has two digests", order, i)
			}
			if earlier, ok := tableOf[digest]; ok && earlier != tables[i] {
				t.Fatalf("order %v: function %d has another's digest", order, i)
			}
			digestOf[tables[i]], tableOf[digest] = digest, tables[i]
		}
	}
}

func TestAnEnumIsDigestedByName(t *testing.T) {
	digest := func(names []string, negated bool, members ...string) Digest {
		b, set := NewBuilder(six.End(), MaxNodes), False
		for _, name := range members {
			set = b.Or(set, b.Equal(six, uint64(slices.Index(names, name))))
		}
		if negated {
			set = b.Not(set)
		}
		return NewDigests(b.Freeze(), Meaning{Enums: []Enum{{six, names}}, End: six.End(), Leaf: leafName}).Of(set)
	}
	few, many := []string{"a", "b"}, []string{"c", "b", "d", "a"}
	if digest(few, false, "a") != digest(many, false, "a") ||
		digest(few, true, "a", "b") != digest(many, true, "a", "b") {
		t.Error("the other names, or their order, changed a digest")
	}
	if digest(few, false, "a") == digest(many, false, "c") || digest(few, false, "a") == digest(few, true, "b") {
		t.Error("different sets have one digest")
	}
}
