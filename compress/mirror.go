package compress

import (
	"cmp"
	"context"
	"net/netip"
	"slices"

	"bonsai/compress/internal/fib"
	"bonsai/compress/internal/prefixes"
	"bonsai/compress/internal/symmetry"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
	"bonsai/internal/parallel"
)

const (
	// minMirrored is the number of classes from which a search for exchanges pays.
	minMirrored = 8
	// maxBarren is how many classes of one orbit may be solved in a row that no other one mirrors.
	maxBarren = 4
)

// A batch is some classes that are compressed together.
type batch struct {
	*Compressor
	classes []Class
	entries []*prefixes.Entry
	out     []*Slice
	done    func()
}

// mirror fills in the slices of classes that are another one with some routers exchanged, such as the server
// subnets of a fat tree. It solves one of each orbit, and carries its slice to the rest.
func (b *batch) mirror(ctx context.Context) error {
	if len(b.opaque) > 0 || len(b.classes) < minMirrored {
		return nil
	}
	group, place := b.network.Symmetry().Keeping(b.keepsBonds), make([]int, len(b.network.Table.Entries))
	for i, e := range b.entries {
		if _, refuted := b.refuted.Load(e.Prefix); !refuted {
			place[e.Index] = i + 1
		}
	}
	orbits := group.Orbits(group.Prefixes, func(e int32) bool { return place[e] > 0 })
	return parallel.Each(ctx, len(orbits), b.options.Workers, func() func(int) {
		w := b.newWorker()
		return func(n int) {
			barren := 0
			for _, e := range orbits[n] {
				if barren == maxBarren || ctx.Err() != nil {
					return // the rest are solved one by one, on all cores
				}
				if b.out[place[e]-1] != nil {
					continue
				}
				if barren++; b.spread(w, group, place, place[e]-1) {
					barren = 0
				}
			}
		}
	})
}

// spread solves one class, and reports whether its slice could be carried to another. place is indexed by
// prefix, and is one more than the index of its class.
func (b *batch) spread(w *worker, group *symmetry.Group, place []int, i int) (carried bool) {
	orders := fib.OrdersOf(w.f.Whole, func() { b.out[i] = w.compress(b.classes[i], b.entries[i]) })
	b.done()
	wanted := func(e int32) bool { return b.out[i].anonymous && place[e] > 0 && b.out[place[e]-1] == nil }
	group.Spread(group.Prefixes, b.entries[i].Index, orders, wanted, func(x *symmetry.Exchange, from, to int32) bool {
		source, j := place[from]-1, place[to]-1
		if !b.shifts(x, source, j) {
			return false
		}
		b.out[j], carried = b.out[source].image(b.classes[j], x), true
		b.done()
		return true
	})
	return carried
}

// keepsBonds reports whether an exchange leaves the waypoints where they are, and each router with its companions.
func (b *batch) keepsBonds(x *symmetry.Exchange) bool {
	if !slices.ContainsFunc(x.RouterPairs, func(p [2]int32) bool { return b.bound[p[0]] || b.bound[p[1]] }) {
		return true
	}
	for r, companions := range b.companions {
		others := b.companions[x.Of(x.Routers, int32(r))]
		for _, c := range companions {
			isImage := func(other ir.Companion) bool { return other.Router == x.Of(x.Routers, c.Router) }
			if !slices.ContainsFunc(others, isImage) {
				return false
			}
		}
	}
	return !slices.ContainsFunc(b.waypoints, func(r *ir.Router) bool { return x.Of(x.Routers, r.Index) != r.Index })
}

// shifts reports whether an exchange takes one class to another address for address, so that their cells
// are the same.
func (b *batch) shifts(x *symmetry.Exchange, from, to int) bool {
	shift := b.entries[to].IP - b.entries[from].IP
	return slices.EqualFunc(b.classes[from].Destinations, b.classes[to].Destinations,
		func(own, other netip.Prefix) bool {
			block := ir.FromNetip(own)
			for _, h := range b.network.Holders(block.IP, block.Last()) {
				if x.Address(h.IP) != h.IP+shift {
					return false
				}
			}
			return shifted(own, shift) == other
		})
}

func shifted(block netip.Prefix, by ir.IP) netip.Prefix {
	return netip.PrefixFrom((ir.FromAddr(block.Addr()) + by).Addr(), block.Bits())
}

// image returns the slice for another class, with each router and port replaced by its image.
func (s *Slice) image(class Class, x *symmetry.Exchange) *Slice {
	m, n := new(*s), s.groups.Network
	m.Class, m.groups, m.mirrored = class, s.groups.Image(x.RouterPairs), true
	m.kept = make([]int32, len(s.kept))
	for i, r := range s.kept {
		m.kept[i] = x.Of(x.Routers, r)
	}
	slices.Sort(m.kept)
	m.Kept = n.Names(m.kept)
	m.setShape(s.content)

	shift := ir.FromAddr(class.Prefix.Addr()) - ir.FromAddr(s.Prefix.Addr())
	m.Cells = mapped(s.Cells, func(c Cell) Cell {
		c.Destinations = mapped(c.Destinations, func(block netip.Prefix) netip.Prefix { return shifted(block, shift) })
		return c
	})
	m.setDown(mapped(s.down, func(port *ir.Interface) *ir.Interface {
		return n.Net.Interfaces[x.Of(x.Interfaces, port.Index)]
	}))
	rename := func(name string) string {
		if r := n.Net.ByName[name]; r != nil {
			return n.Net.Routers[x.Of(x.Routers, r.Index)].Name
		}
		return name // of no router, or of a disposition
	}
	m.Ties = mapped(s.Ties, func(t Tie) Tie {
		t.Node, t.Between = rename(t.Node), mapped(t.Between, rename)
		slices.Sort(t.Between)
		return t
	})
	slices.SortFunc(m.Ties, func(a, b Tie) int { return cmp.Compare(a.Node, b.Node) })
	m.Unmerged = mapped(s.Unmerged, func(r Reason) Reason {
		if r.Node = rename(r.Node); r.Feature == feature.OpenRouting.Name {
			r.Detail = openDetail(class)
		}
		return r
	})
	return m
}

func mapped[T any](list []T, image func(T) T) []T {
	list = slices.Clone(list)
	for i := range list {
		list[i] = image(list[i])
	}
	return list
}
