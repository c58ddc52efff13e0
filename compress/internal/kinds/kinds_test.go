package kinds_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"bonsai/compress/internal/controlplane/nettest"
	"bonsai/compress/internal/kinds"
)

// index has the routers d, c, b and a, of which c and a filter what hosts send.
func index() *kinds.Index {
	n := nettest.New("d-c-b-a")
	n.LAN("c", "10.0.0.1/24").Rules, n.LAN("a", "10.0.1.1/24").Rules = nettest.DenyAll(), nettest.DenyAll()
	n.Port("b", "a").Rules = nettest.DenyAll()
	return new(kinds.NewIndex(&n.Network, n.Graph().Filters))
}

func TestOnlyFiltersThatFaceHostsMakeAKind(t *testing.T) {
	if got := index().KindOf; !slices.Equal(got, []int32{0, 1, 0, 1}) {
		t.Errorf("the kinds are %v", got)
	}
}

func TestNamesAreSorted(t *testing.T) {
	if got := index().Names([]int32{0, 2, 3}); !slices.Equal(got, []string{"a", "b", "d"}) {
		t.Errorf("the names are %v", got)
	}
}

func TestAChainOfSwapsGivesWhatSwappingGives(t *testing.T) {
	g, want := index().Group([]int32{1, 2}, []int32{7, 8}, []int32{5, 6}), []int32{5, 7, 8, 6}
	random := rand.New(rand.NewPCG(1, 0))
	for step := range 100 {
		if got := g.ByRouter(); !slices.Equal(got, want) {
			t.Fatalf("after %d swaps the groups are %v, want %v", step, got, want)
		}
		a, b := random.Int32N(4), random.Int32N(4)
		g, want[a], want[b] = g.Swapped([][2]int32{{a, b}}), want[b], want[a]
	}
}
