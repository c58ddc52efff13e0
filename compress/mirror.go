package compress

import (
	"context"
	"net/netip"
	"slices"
	"sync"

	"bonsai/compress/internal/prefixes"
	"bonsai/compress/internal/routing"
	"bonsai/internal/ir"
)

// maxBarren is how many classes of one prefix length may be solved that no other one mirrors.
const maxBarren = 3

// mirror fills in the slices of classes that are another one with some routers exchanged, such as
// the server subnets of a fat tree. It solves one of them, and carries its slice to the rest.
func (c *Compressor) mirror(ctx context.Context, classes []Class, entries []*prefixes.Entry, out []*Slice, done func()) {
	if len(c.filters.Rewrites) > 0 || len(c.opaque) > 0 || len(classes) < 2 {
		return
	}
	var byLength [33][]int
	for i, e := range entries {
		if port, _ := c.graph.SoleSubnet(e); port != nil {
			byLength[e.Len] = append(byLength[e.Len], i)
		}
	}
	a, symmetry := c.newAnalysis(c.graph.NewSolver()), sync.OnceValue(c.graph.NewSymmetry)
	for _, left := range byLength {
		for barren := 0; barren < maxBarren && len(left) > 1 && ctx.Err() == nil; {
			last, count := left[0], len(left)
			out[last], left = a.compress(classes[last], entries[last]), left[1:]
			done()
			// Each is mirrored from the one before, as neighbours differ by the fewest routers.
			left = slices.DeleteFunc(left, func(i int) bool {
				if !out[last].anonymous || ctx.Err() != nil || !c.mirrors(symmetry(), entries[last], entries[i]) {
					return false
				}
				out[i], last = c.mirrored(out[last], classes[i], symmetry().Image), i
				done()
				return true
			})
			if len(left) == count-1 {
				barren++
			}
		}
	}
}

// isAnonymous reports whether the slice just made owes nothing to which router is which.
func (a *analysis) isAnonymous(s *Slice) bool {
	return len(s.Ties)+len(s.Down)+len(a.companioned) == 0 && len(a.pins) == len(a.waypoints) && a.cases == nil && a.thorough == nil &&
		!a.hasOpenEdges() && a.full.IsAnonymous(a.zones[0].entry)
}

func (c *Compressor) mirrors(symmetry *routing.Symmetry, from, to *prefixes.Entry) bool {
	for _, set := range c.routers.dstTests {
		own, uniform := c.filters.Within(set, from.Prefix)
		if other, _ := c.filters.Within(set, to.Prefix); !uniform || own != other {
			return false
		}
	}
	return symmetry.Find(from, to) && !slices.ContainsFunc(symmetry.Moved, func(r int32) bool {
		return c.routers.kindOf[r] != c.routers.kindOf[symmetry.Image[r]] || c.bound[r]
	})
}

func (c *Compressor) mirrored(s *Slice, class Class, image []int32) *Slice {
	images := func(routers []int32) []int32 {
		out := make([]int32, len(routers))
		for i, r := range routers {
			out[i] = image[r]
		}
		return out
	}
	m := new(*s)
	m.Class, m.partition, m.Cells = class, new(*s.partition), slices.Clone(s.Cells)
	m.partition.listed = images(s.partition.listed)
	c.setKept(m, slices.Sorted(slices.Values(images(s.kept))))
	shift := ir.FromAddr(class.Prefix.Addr()) - ir.FromAddr(s.Prefix.Addr())
	for i := range m.Cells {
		blocks := slices.Clone(m.Cells[i].Destinations)
		for n, block := range blocks {
			blocks[n] = netip.PrefixFrom((ir.FromAddr(block.Addr()) + shift).Addr(), block.Bits())
		}
		m.Cells[i].Destinations = blocks
	}
	return m
}
