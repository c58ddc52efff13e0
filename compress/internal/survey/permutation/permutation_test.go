package permutation

import (
	"slices"
	"testing"
)

// Two pods, 0-2 and 3-5, of which only the first has swaps of its own. Point 6 stays.
var pods = []Swap{{{0, 1}}, {{1, 2}}, {{0, 3}, {1, 4}, {2, 5}}}

func TestFixingAPointKeepsWhatNoSingleSwapDoes(t *testing.T) {
	g := Generated(7, pods)
	for _, c := range []struct {
		group Group
		want  []int32
	}{
		{g, []int32{0, 0, 0, 0, 0, 0, 6}},
		{g.Fixing(1), []int32{0, 1, 0, 3, 3, 3, 6}},
		{g.Fixing(1).Fixing(5), []int32{0, 1, 0, 3, 3, 5, 6}},
		{g.Fixing(6), []int32{0, 0, 0, 0, 0, 0, 6}},
		{nil, []int32{0, 1, 2, 3, 4, 5, 6}},
	} {
		if got := c.group.Orbits(0, 7).Leader; !slices.Equal(got, c.want) {
			t.Errorf("leaders %v, want %v", got, c.want)
		}
	}
	if got := g.Fixing(1).Orbits(3, 7); !slices.Equal(got.Size, []int32{3, 3, 3, 1}) {
		t.Errorf("sizes %v", got.Size)
	}
}
