// Package cells cuts a destination class into the parts whose addresses are all forwarded alike: a
// router's own address, the hosts of a subnet, what an ACL singles out.
package cells

import (
	"encoding/binary"
	"net/netip"
	"slices"
	"strconv"

	"go4.org/netipx"

	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/filter"
	"bonsai/compress/internal/prefixes"
	"bonsai/compress/internal/srp"
	"bonsai/internal/ir"
)

// A Zone is a class whose forwarding matters: the one being compressed, or one that NAT sends its packets to.
type Zone struct {
	Entry *prefixes.Entry
	// The zone's cells are Cells[First:End].
	First, End int32
	// Mixed is true if ACLs cut it into too many pieces to list.
	Mixed bool
	// Owners holds the VRFs that have an address in it.
	Owners []*ir.VRF
}

// A Cell is a set of addresses that nothing tells apart.
type Cell struct {
	Ranges []prefixes.Range
	// Edge is true for the network and broadcast addresses of a subnet.
	Edge bool
}

// Sample is an address that stands for the cell.
func (c *Cell) Sample() ir.IP { return c.Ranges[0].First }

// Limits on the pieces that ACLs cut a class into, and on the classes that its NAT rules lead to.
const (
	maxCuts  = 1 << 14
	maxZones = 16
)

// A Cutter holds the zones and cells of one class at a time, in memory that it reuses.
type Cutter struct {
	// Zones has the class itself first.
	Zones []Zone
	Cells []Cell
	// NATPorts lists the interfaces that may change the destination of its packets.
	NATPorts []*ir.Interface

	graph *srp.Graph
	tests []bdd.Node
	key   []byte
	index map[string]int
}

// DestinationTests lists every set of packets, in any rule, that depends on the destination address.
func DestinationTests(net *ir.Network, filters *filter.Filters) (tests []bdd.Node) {
	for _, i := range net.Interfaces {
		if port := filters.Port(i); port != nil {
			tests = append(append(append(tests, port.In.Tests...), port.Out.Tests...), port.ExtraARP)
			tests = append(tests, port.Steering.Tests...)
		}
	}
	slices.Sort(tests)
	return slices.DeleteFunc(slices.Compact(tests), func(set bdd.Node) bool {
		_, uniform := filters.Within(set, ir.Prefix{})
		return uniform
	})
}

// NewCutter takes the network's [DestinationTests].
func NewCutter(g *srp.Graph, tests []bdd.Node) Cutter {
	return Cutter{graph: g, tests: tests, index: map[string]int{}}
}

// Cut starts on a class, which becomes the only zone.
func (c *Cutter) Cut(e *prefixes.Entry) {
	c.Zones, c.Cells, c.NATPorts = c.Zones[:0], c.Cells[:0], c.NATPorts[:0]
	c.addZone(e)
}

// addZone cuts a class at each owned address, at the ends of subnets, and wherever a rule changes.
func (c *Cutter) addZone(e *prefixes.Entry) {
	z, ranges := Zone{Entry: e, First: int32(len(c.Cells))}, c.graph.Table.Class(e)
	var cuts []ir.IP // each starts a piece
	single := func(ip ir.IP) { cuts = append(cuts, ip, ip+1) }
	for _, r := range ranges {
		for _, h := range c.graph.Holders(r.First, r.Last) {
			single(h.IP)
			z.Owners = append(z.Owners, h.Interface.VRF)
		}
	}
	var subnets []ir.Prefix
	for above := e; above != nil; above = above.Parent {
		if above.Len < 31 && len(c.graph.Subnets(above)) > 0 {
			subnets = append(subnets, above.Prefix)
			single(above.IP)
			single(above.Last())
		}
	}
	tests, ruleCuts := c.cutByRules(e, ranges)
	z.Mixed = len(ruleCuts) > maxCuts
	if z.Mixed {
		tests, ruleCuts = nil, nil
	}
	cuts = append(cuts, ruleCuts...)
	slices.Sort(cuts)
	cuts = slices.Compact(cuts)

	clear(c.index)
	for _, r := range ranges {
		next, _ := slices.BinarySearch(cuts, r.First)
		for ; next < len(cuts) && cuts[next] <= r.Last; next++ {
			if cuts[next] > r.First {
				c.addPiece(prefixes.Range{First: r.First, Last: cuts[next] - 1}, subnets, tests)
				r.First = cuts[next]
			}
		}
		c.addPiece(r, subnets, tests)
	}
	z.End = int32(len(c.Cells))
	c.Zones = append(c.Zones, z)
}

// cutByRules returns the rules that are not the same for all of a class, and where they change.
func (c *Cutter) cutByRules(e *prefixes.Entry, ranges []prefixes.Range) (tests []bdd.Node, cuts []ir.IP) {
	filters := c.graph.Filters
	for _, set := range c.tests {
		if _, uniform := filters.Within(set, e.Prefix); !uniform {
			tests = append(tests, set)
		}
	}
	if tests == nil {
		return nil, nil
	}
	distinct := map[ir.IP]bool{}
	for _, block := range Blocks(ranges) {
		for _, set := range tests {
			steps := 0
			complete := filters.Blocks(set, ir.FromNetip(block), func(p ir.Prefix) bool {
				steps++
				if steps > 1 && !distinct[p.IP] {
					distinct[p.IP], cuts = true, append(cuts, p.IP)
				}
				return len(cuts) <= maxCuts
			})
			if !complete {
				return tests, cuts
			}
		}
		cuts = append(cuts, ir.FromAddr(block.Addr()))
	}
	return tests, cuts
}

// addPiece puts a range into the cell of the addresses that nothing tells it from.
func (c *Cutter) addPiece(r prefixes.Range, subnets []ir.Prefix, tests []bdd.Node) {
	key, edge := c.key[:0], false
	if len(c.graph.Holders(r.First, r.First)) > 0 {
		key = binary.BigEndian.AppendUint32(key, uint32(r.First))
	}
	for _, subnet := range subnets {
		isHost := subnet.HasHost(r.First)
		key, edge = strconv.AppendBool(key, isHost), edge || !isHost
	}
	for _, set := range tests {
		key = binary.BigEndian.AppendUint32(key, uint32(c.graph.Filters.For(set, r.First)))
	}
	c.key = key
	i, known := c.index[string(key)]
	if !known {
		i = len(c.Cells)
		c.index[string(key)], c.Cells = i, append(c.Cells, Cell{Edge: edge})
	}
	if cell := &c.Cells[i]; known && cell.Ranges[len(cell.Ranges)-1].Last+1 == r.First {
		cell.Ranges[len(cell.Ranges)-1].Last = r.Last
	} else {
		cell.Ranges = append(cell.Ranges, r)
	}
}

// Specialize restricts a set of packets to a cell's addresses.
func (c *Cutter) Specialize(set bdd.Node, z *Zone, cell *Cell) bdd.Node {
	if z.Mixed {
		rest, _ := c.graph.Filters.Within(set, z.Entry.Prefix)
		return rest
	}
	return c.graph.Filters.For(set, cell.Sample())
}

// Blocks writes ranges as CIDR blocks.
func Blocks(ranges []prefixes.Range) (list []netip.Prefix) {
	for _, r := range ranges {
		list = netipx.IPRangeFrom(r.First.Addr(), r.Last.Addr()).AppendPrefixes(list)
	}
	return list
}
