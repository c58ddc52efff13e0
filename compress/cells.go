package compress

import (
	"encoding/binary"
	"slices"

	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/filter"
	"bonsai/compress/internal/prefixes"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// A zone is a class whose forwarding matters: the one being compressed, or one that NAT sends its
// packets to.
type zone struct {
	entry *prefixes.Entry
	// The zone's cells are analysis.cells[first:end].
	first, end int32
	// mixed is true if ACLs cut it into too many pieces to list.
	mixed bool
	// owners holds the VRFs that have an address in it.
	owners []*ir.VRF
}

type cell struct {
	ranges []prefixes.Range
	edge   bool
}

func (c *cell) sample() ir.IP { return c.ranges[0].First }

// Limits on the pieces that ACLs cut a class into, and on the classes that its NAT rules lead to.
const (
	maxCuts  = 1 << 14
	maxZones = 16
)

// addZone cuts a class at each owned address, at the ends of subnets, and wherever a rule changes.
func (a *analysis) addZone(e *prefixes.Entry) {
	z, ranges := zone{entry: e, first: int32(len(a.cells))}, a.table.Class(e)
	var cuts []ir.IP // each starts a piece
	single := func(ip ir.IP) { cuts = append(cuts, ip, ip+1) }
	for _, r := range ranges {
		for _, h := range a.graph.Holders(r.First, r.Last) {
			single(h.IP)
			z.owners = append(z.owners, h.Interface.VRF)
		}
	}
	var subnets []ir.Prefix
	for above := e; above != nil; above = above.Parent {
		if above.Len < 31 && len(a.graph.Subnets(above)) > 0 {
			subnets = append(subnets, above.Prefix)
			single(above.IP)
			single(above.Last())
		}
	}
	tests, ruleCuts := a.cutByRules(e, ranges)
	if z.mixed = len(ruleCuts) > maxCuts; z.mixed {
		tests, ruleCuts = nil, nil
	}
	cuts = append(cuts, ruleCuts...)
	slices.Sort(cuts)
	cuts = slices.Compact(cuts)

	clear(a.cellIndex)
	for _, r := range ranges {
		next, _ := slices.BinarySearch(cuts, r.First)
		for ; next < len(cuts) && cuts[next] <= r.Last; next++ {
			if cuts[next] > r.First {
				a.addPiece(prefixes.Range{First: r.First, Last: cuts[next] - 1}, subnets, tests)
				r.First = cuts[next]
			}
		}
		a.addPiece(r, subnets, tests)
	}
	z.end = int32(len(a.cells))
	a.zones = append(a.zones, z)
}

// cutByRules returns the rules that are not the same for all of a class, and where they change.
func (a *analysis) cutByRules(e *prefixes.Entry, ranges []prefixes.Range) (tests []bdd.Node, cuts []ir.IP) {
	for _, set := range a.routers.dstTests {
		if _, uniform := a.filters.Within(set, e.Prefix); !uniform {
			tests = append(tests, set)
		}
	}
	if tests == nil {
		return nil, nil
	}
	distinct := map[ir.IP]bool{}
	for _, block := range blocks(ranges) {
		for _, set := range tests {
			steps := 0
			complete := a.filters.Blocks(set, ir.FromNetip(block), func(p ir.Prefix) bool {
				if steps++; steps > 1 && !distinct[p.IP] {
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
func (a *analysis) addPiece(r prefixes.Range, subnets []ir.Prefix, tests []bdd.Node) {
	key, edge := a.key[:0], false
	if len(a.graph.Holders(r.First, r.First)) > 0 {
		key = binary.BigEndian.AppendUint32(key, uint32(r.First))
	}
	for _, subnet := range subnets {
		key, edge = appendBool(key, subnet.HasHost(r.First)), edge || !subnet.HasHost(r.First)
	}
	for _, set := range tests {
		key = binary.BigEndian.AppendUint32(key, uint32(a.filters.For(set, r.First)))
	}
	a.key = key
	i, ok := a.cellIndex[string(key)]
	if !ok {
		i = len(a.cells)
		a.cellIndex[string(key)], a.cells = i, append(a.cells, cell{edge: edge})
	}
	if c := &a.cells[i]; ok && c.ranges[len(c.ranges)-1].Last+1 == r.First {
		c.ranges[len(c.ranges)-1].Last = r.Last
	} else {
		c.ranges = append(c.ranges, r)
	}
}

func appendBool(key []byte, b bool) []byte {
	if b {
		return append(key, 1)
	}
	return append(key, 0)
}

// rewrites reports whether a NAT rule can match a packet to the cell.
func (a *analysis) rewrites(rule *filter.Rewrite, z *zone, c *cell) bool {
	return a.specialize(rule.Guard, z, c) != bdd.False
}

// specialize restricts a set of packets to a cell's addresses.
func (a *analysis) specialize(set bdd.Node, z *zone, c *cell) bdd.Node {
	if z.mixed {
		rest, _ := a.filters.Within(set, z.entry.Prefix)
		return rest
	}
	return a.filters.For(set, c.sample())
}

// addNATZones adds the classes that NAT can send this one's packets to, and pins the routers that do it.
func (a *analysis) addNATZones() *feature.Use {
	for n := 0; n < len(a.zones); n++ {
		for i := range a.filters.Rewrites {
			rule, z := &a.filters.Rewrites[i], &a.zones[n]
			if !slices.ContainsFunc(a.cells[z.first:z.end], func(c cell) bool { return a.rewrites(rule, z, &c) }) {
				continue
			}
			use := feature.Use{Feature: feature.DestinationNAT, Node: rule.Interface.Router.Name, Detail: "NAT on " + rule.Interface.Name}
			targets := a.table.Overlapping(prefixes.Range{First: rule.First, Last: rule.Last})
			if rule.Egress || n > 0 || len(a.zones)+len(targets) > maxZones || slices.Contains(targets, z.entry) {
				use.Feature = feature.OtherNAT
				return &use
			}
			a.pin(rule.Interface.Router, use, true)
			a.natPorts = append(a.natPorts, rule.Interface)
			for _, target := range targets {
				if !slices.ContainsFunc(a.zones, func(z zone) bool { return z.entry == target }) {
					a.addZone(target)
				}
			}
		}
	}
	return nil
}

// publicCells describes the cells of the class itself.
func (a *analysis) publicCells(mixed bool) []Cell {
	z := &a.zones[0]
	attached := false
	for e := z.entry; e != nil; e = e.Parent {
		attached = attached || slices.ContainsFunc(a.graph.Subnets(e), func(i *ir.Interface) bool { return i.Active })
	}
	cells := make([]Cell, z.end)
	for i := range cells {
		c := &a.cells[i]
		spreads := func(rule filter.Rewrite) bool { return rule.First != rule.Last && a.rewrites(&rule, z, c) }
		several := len(c.ranges) > 1 || c.ranges[0].First != c.ranges[0].Last
		cells[i] = Cell{Destinations: blocks(c.ranges), Owned: a.full.Answers(c.sample()), Attached: attached, Edge: c.edge,
			Mixed: several && (mixed || z.mixed || slices.ContainsFunc(a.filters.Rewrites, spreads))}
	}
	return cells
}
