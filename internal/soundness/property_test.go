package soundness

import (
	"fmt"
	"net/netip"
	"slices"
	"testing"

	"go4.org/netipx"
	"pgregory.net/rapid"

	"bonsai/compress"
	"bonsai/internal/netgen"
	"bonsai/internal/paths"
	"bonsai/internal/solver"
)

// A count guards against a property that holds only because nothing was merged or compared.
type count struct{ tried, compared, smaller int }

func (c *count) require(t *testing.T) {
	t.Helper()
	t.Logf("%d destinations, %d compared, %d of them with a smaller slice", c.tried, c.compared, c.smaller)
	if !t.Failed() && (c.compared < c.tried*3/4 || c.smaller < c.tried/4) {
		t.Error("too few to show anything")
	}
}

// sameSolutions checks that a network and its slice have the same solutions, group by group.
func (c *count) sameSolutions(t failer, n *netgen.Network, slice *compress.Slice, dst netip.Addr) {
	c.tried++
	if decisive(slice) {
		return
	}
	lens := paths.Through(slice)
	view := func(set paths.Set) string {
		if err := lens.CheckGroups(set); err != nil {
			t.Fatalf("to %s: %v", dst, err)
		}
		return fmt.Sprint(lens.View(set))
	}
	want, ok := outcomes(t, solver.Network{Routers: n.Routers}, dst, view)
	if !ok {
		return
	}
	if got, _ := outcomes(t, restrict(n, slice), dst, view); !slices.Equal(got, want) {
		t.Fatalf("to %s, with the groups %+v and %v down, the slice has the solutions\n%s\nand the network\n%s", dst, slice.Groups(), slice.Down, got, want)
	}
	c.compared++
	if len(slice.Kept) < len(n.Routers) {
		c.smaller++
	}
}

func TestSliceHasTheSameSolutions(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	var c count
	defer c.require(t)
	rapid.Check(t, func(t *rapid.T) {
		n := draw(t)
		_, all := compressAll(t, rendered(t, n))
		for _, dst := range n.Probes {
			c.sameSolutions(t, n, sliceFor(t, all, dst), dst)
		}
	})
}

func TestSlicesGrownTogetherHaveTheSameSolutions(t *testing.T) {
	var c count
	defer c.require(t)
	rapid.Check(t, func(t *rapid.T) {
		n := draw(t)
		compressor, all := compressAll(t, rendered(t, n))
		dsts := []netip.Addr{n.Probes[1], rapid.SampledFrom(n.Probes[2:]).Draw(t, "other")}
		grown, err := compressor.Together(t.Context(), []*compress.Slice{sliceFor(t, all, dsts[0]), sliceFor(t, all, dsts[1])})
		for i, slice := range must(t, grown, err) {
			if !slices.Equal(slice.Kept, grown[0].Kept) || !slices.Equal(slice.Down, grown[0].Down) {
				t.Fatalf("%v and %v keep different snapshots", dsts[0], dsts[1])
			}
			c.sameSolutions(t, n, slice, dsts[i])
		}
	})
}

func TestRenamingChangesNoSize(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	sizes := func(t *rapid.T, n *netgen.Network) (lines []string) {
		_, all := compressAll(t, rendered(t, n))
		for _, slice := range all {
			lines = append(lines, fmt.Sprintf("%s keeps %d routers in %d groups", slice.Prefix, len(slice.Kept), len(slice.Groups())))
		}
		return lines
	}
	rapid.Check(t, func(t *rapid.T) {
		n := draw(t)
		before := sizes(t, n)
		// Batfish lists routers by name, so new names also shuffle them.
		for i, r := range rapid.Permutation(n.Routers).Draw(t, "") {
			r.Name = fmt.Sprintf("n%d-%s", i, r.Name)
		}
		after := sizes(t, n)
		if len(after) != len(before) {
			t.Fatalf("%d classes, and %d after renaming", len(before), len(after))
		}
		for i := range before {
			if before[i] != after[i] {
				t.Fatalf("%s, but after renaming %s", before[i], after[i])
			}
		}
	})
}

// byPosition describes paths by the positions of their groups, as a shape refers to them.
func byPosition(slice *compress.Slice) func(paths.Set) string {
	position := map[string]int{}
	for i, g := range slice.Groups() {
		for _, member := range g.Members {
			position[member] = i
		}
	}
	return func(set paths.Set) string {
		var lines []string
		for _, found := range set {
			for _, path := range found {
				var passed []int
				for _, hop := range path.Hops {
					passed = append(passed, position[hop])
				}
				if len(slice.Ties) > 0 {
					passed = []int{passed[0], len(passed)}
				}
				lines = append(lines, fmt.Sprint(passed, path.Disposition))
			}
		}
		slices.Sort(lines)
		return fmt.Sprint(slices.Compact(lines))
	}
}

// Both ends of each cell are tried, so this also checks that a cell's addresses are forwarded alike.
func TestEqualShapesHaveEqualOutcomes(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	type place struct {
		shape string
		cell  int
	}
	type sample struct {
		dst      netip.Addr
		slice    *compress.Slice
		outcomes []string
	}
	across := 0
	rapid.Check(t, func(t *rapid.T) {
		n := draw(t)
		_, all := compressAll(t, rendered(t, n))
		seen := map[place]sample{}
		for _, slice := range slices.DeleteFunc(all, decisive) {
			for i, cell := range slice.Cells {
				last := netipx.PrefixLastIP(cell.Destinations[len(cell.Destinations)-1])
				for _, dst := range slices.Compact([]netip.Addr{cell.Destinations[0].Addr(), last}) {
					got, ok := outcomes(t, solver.Network{Routers: n.Routers}, dst, byPosition(slice))
					if !ok || cell.Mixed {
						continue
					}
					first, known := seen[place{slice.Shape, i}]
					if !known {
						seen[place{slice.Shape, i}] = sample{dst, slice, got}
					} else if !slices.Equal(first.outcomes, got) {
						t.Fatalf("%s and %s are in cell %d of one shape, but have the solutions\n%s\nand\n%s", first.dst, dst, i, first.outcomes, got)
					} else if first.slice != slice {
						across++
					}
				}
			}
		}
	})
	t.Logf("%d addresses compared with one of another class", across)
	if across == 0 && !t.Failed() {
		t.Error("no two classes had one shape")
	}
}
