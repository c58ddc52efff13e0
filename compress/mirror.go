package compress

import (
	"context"
	"net/netip"
	"slices"
	"sync"

	"bonsai/compress/internal/prefixes"
	"bonsai/compress/internal/symmetry"
	"bonsai/internal/ir"
)

// maxBarren is how many classes of one prefix length may be solved that no other one mirrors.
const maxBarren = 3

// mirror fills in the slices of classes that are another one with some routers exchanged, such as
// the server subnets of a fat tree. It solves one of them, and carries its slice to the rest.
func mirror(ctx context.Context, c *Compressor, classes []Class, entries []*prefixes.Entry, out []*Slice, done func()) {
	g := c.network.Graph
	if len(g.Filters.Rewrites) > 0 || len(c.opaque) > 0 || len(classes) < 2 {
		return
	}
	var byLength [33][]int
	for i, e := range entries {
		if port, _ := symmetry.SoleSubnet(g, e); port != nil {
			byLength[e.Len] = append(byLength[e.Len], i)
		}
	}
	w, exchange := c.newWorker(), sync.OnceValue(func() *symmetry.Symmetry { return symmetry.New(g) })
	for _, left := range byLength {
		for barren := 0; barren < maxBarren && len(left) > 1 && ctx.Err() == nil; {
			last, count := left[0], len(left)
			out[last], left = w.compress(classes[last], entries[last]), left[1:]
			done()
			// Each is mirrored from the one before, as neighbours differ by the fewest routers.
			left = slices.DeleteFunc(left, func(i int) bool {
				if !out[last].anonymous || ctx.Err() != nil || !mirrors(c, exchange(), entries[last], entries[i]) {
					return false
				}
				out[i], last = out[last].image(classes[i], exchange().Image), i
				done()
				return true
			})
			if len(left) == count-1 {
				barren++
			}
		}
	}
}

func mirrors(c *Compressor, exchange *symmetry.Symmetry, from, to *prefixes.Entry) bool {
	n := c.network
	for _, set := range n.DestinationTests {
		own, uniform := n.Filters.Within(set, from.Prefix)
		if other, _ := n.Filters.Within(set, to.Prefix); !uniform || own != other {
			return false
		}
	}
	return exchange.Find(from, to) && !slices.ContainsFunc(exchange.Moved, func(r int32) bool {
		return n.KindOf[r] != n.KindOf[exchange.Image[r]] || c.bound[r]
	})
}

// image returns the slice for another class, with each router replaced by its image.
func (s *Slice) image(class Class, image []int32) *Slice {
	m, kept := new(*s), make([]int32, len(s.kept))
	for i, r := range s.kept {
		kept[i] = image[r]
	}
	slices.Sort(kept)
	m.Class, m.groups, m.Cells, m.mirrored = class, s.groups.Image(image), slices.Clone(s.Cells), true
	m.setKept(s.groups.Network, kept)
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
