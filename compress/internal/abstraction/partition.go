package abstraction

import (
	"cmp"
	"encoding/binary"
	"slices"

	"bonsai/compress/internal/filter"
	"bonsai/compress/internal/refine"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// A Partition divides a forwarding graph into blocks: the paper's abstract nodes. Blocks are numbered by
// their content, so that those of two classes of one shape come out in the same order.
type Partition struct {
	ForwardingGraph
	// Blocks is indexed by vertex.
	Blocks []int32
	// Leaders holds the first vertex of each block.
	Leaders []int32

	refiner refine.Refiner
	twins   twins
	colours []string
	key     []byte
}

// BlockOf returns a router's block.
func (p *Partition) BlockOf(r *ir.Router) int32 {
	if v, ok := p.VertexOf(r); ok {
		return p.Blocks[v]
	}
	return p.Blocks[p.idle[p.KindOf[r.Index]]]
}

// Twins lists the routers, r among them, that r's routing is open together with and that can take its part.
func (p *Partition) Twins(r *ir.Router) []*ir.Router {
	v, _ := p.VertexOf(r)
	if class := p.twins[v]; class != nil {
		return class.members
	}
	return nil
}

// Target returns the block that an edge leads to, or [refine.NoTarget].
func (p *Partition) Target(e refine.Edge) int32 {
	if e.To == refine.NoTarget {
		return refine.NoTarget
	}
	return p.Blocks[e.To]
}

// refine is lines 3 to 14 of the paper's Algorithm 1.
func (p *Partition) refine() {
	p.sortLabels()
	p.twins = nil
	if p.HasOpenEdges() {
		p.colour(map[int32]string{})
		blocks, _ := p.refiner.Refine(&p.graph)
		p.twins = findTwins(&p.ForwardingGraph, blocks)
	}
	p.colour(p.twins.colours())
	var count int
	p.Blocks, count = p.refiner.Refine(&p.graph)
	p.Leaders = slices.Grow(p.Leaders[:0], count)[:count]
	for v, block := range slices.Backward(p.Blocks) {
		p.Leaders[block] = int32(v)
	}
}

// abstractGraph returns the graph between blocks, without colours. It leaves out the edges for which
// relabel returns a negative number.
func (p *Partition) abstractGraph(relabel func(label int32) int32) *refine.Graph {
	g := &refine.Graph{Colours: make([]int32, len(p.Leaders)), Start: []int32{0}}
	for _, v := range p.Leaders {
		for _, e := range p.EdgesOf(v) {
			if label := relabel(e.Label); label >= 0 {
				g.Edges = append(g.Edges, refine.Edge{Label: label, To: p.Target(e)})
			}
		}
		g.Start = append(g.Start, int32(len(g.Edges)))
	}
	return g
}

// renumber makes the blocks' numbers follow from the graph between them, whatever their sizes.
func (p *Partition) renumber() {
	g := p.abstractGraph(func(label int32) int32 { return label })
	for block, v := range p.Leaders {
		g.Colours[block] = p.graph.Colours[v]
	}
	number, _ := new(refine.Refiner).Refine(g)
	for v, old := range slices.Backward(p.Blocks) {
		p.Blocks[v], p.Leaders[number[old]] = number[old], int32(v)
	}
}

// Arrows lists the pairs of blocks between which packets move.
func (p *Partition) Arrows() (arrows []refine.Arrow) {
	for block, v := range p.Leaders {
		for _, e := range p.EdgesOf(v) {
			arrow := refine.Arrow{From: int32(block), To: p.Target(e)}
			if e.To != refine.NoTarget && p.Labels[e.Label].Kind != Hears &&
				(len(arrows) == 0 || arrows[len(arrows)-1] != arrow) {
				arrows = append(arrows, arrow)
			}
		}
	}
	return arrows
}

// appendAbstractNetwork spells out the graph between blocks by its content.
func (p *Partition) appendAbstractNetwork(key []byte) []byte {
	key = binary.AppendUvarint(key, uint64(len(p.Labels)))
	for i := range p.Labels {
		key = p.appendLabel(key, &p.Labels[i])
	}
	var kinds []refine.Edge
	for _, v := range p.Leaders {
		kinds = kinds[:0]
		for _, e := range p.EdgesOf(v) {
			kinds = append(kinds, refine.Edge{Label: e.Label, To: p.Target(e)})
		}
		slices.SortFunc(kinds, func(x, y refine.Edge) int {
			return cmp.Or(cmp.Compare(x.Label, y.Label), cmp.Compare(x.To, y.To))
		})
		kinds = slices.Compact(kinds)
		key = binary.AppendUvarint(appendText(key, p.colours[p.graph.Colours[v]]), uint64(len(kinds)))
		for _, kind := range kinds {
			key = binary.AppendVarint(binary.AppendVarint(key, int64(kind.Label)), int64(kind.To))
		}
	}
	return key
}

// pinLoops pins the routers on forwarding loops, since merging those would shorten the loop. It reports
// whether it found new ones.
func (p *Partition) pinLoops() (found bool) {
	if len(refine.Peel(len(p.Leaders), p.Arrows())) == len(p.Leaders) {
		return false
	}
	for n, z := range p.Zones {
		for c := z.First; c < z.End; c++ {
			for _, vrf := range p.onLoops(c, int32(n)) {
				found = found || !p.exact[vrf.Router.Index]
				p.pin(vrf.Router, *vrf.Use(feature.ForwardingLoop, "packets to "+p.Cells[c].Sample().String()), true)
			}
		}
	}
	return found
}

func (p *Partition) onLoops(cell, zone int32) (looping []*ir.VRF) {
	// A packet that policy routing has sent away may come back to its VRF, and then leave by the route.
	type place struct{ vrf, detour int32 }
	var places []place
	ids := map[place]int32{}
	id := func(vrf, detour int32) int32 {
		at := place{vrf, detour}
		if _, ok := ids[at]; !ok {
			ids[at], places = int32(len(places)), append(places, at)
		}
		return ids[at]
	}
	var arrows []refine.Arrow
	for i, e := range p.graph.Edges {
		l, f := &p.Labels[e.Label], p.facts[i]
		// The options of an open tie exclude each other, and the tie is decisive in any case.
		undecided := f.open && l.certainty != untied
		if e.To != refine.NoTarget && l.Kind != Hears && !undecided && (l.Cell == cell || l.Cell == -1-zone) {
			from := id(f.from, l.Detour)
			arrows = append(arrows, refine.Arrow{From: from, To: id(f.to, 0)})
			if f.steered != 0 {
				for _, d := range p.Filters.Rules(p.Net.Interfaces[f.steered-1]).Detours {
					arrows = append(arrows, refine.Arrow{From: from, To: id(f.to, d.Number)})
				}
			}
		}
	}
	for _, v := range refine.Cyclic(len(places), arrows) {
		looping = append(looping, p.Net.VRFs[places[v].vrf])
	}
	// Batfish calls such a return a loop. So a packet that goes on to another member of the block must not seem to.
	standsFor := func(v int32) (kind [2]int32, member int32, ok bool) {
		vrf := p.Net.VRFs[places[v].vrf]
		return [2]int32{p.BlockOf(vrf.Router), p.vrfName[vrf.Index]}, vrf.Index,
			filter.Detours(p.Filters, vrf.Router) != nil
	}
	for _, v := range refine.Reentrant(len(places), arrows, standsFor) {
		looping = append(looping, p.Net.VRFs[places[v].vrf])
	}
	return looping
}
