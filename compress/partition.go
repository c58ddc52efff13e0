package compress

import (
	"slices"

	"bonsai/compress/internal/refine"
	"bonsai/internal/ir"
)

// A partition is a slice's groups, in little memory.
type partition struct {
	*Compressor
	count int
	// listed holds some routers, and blocks their groups. The others are in idle[their kind].
	listed, blocks, idle []int32
	split                []int32
	reasons              map[*ir.Router]string
}

func (a *analysis) newPartition() *partition {
	p := &partition{Compressor: a.Compressor, count: len(a.leaders), listed: make([]int32, len(a.vertices)), blocks: slices.Clone(a.block)}
	for v, r := range a.vertices {
		p.listed[v] = r.Index
	}
	for _, v := range a.idle {
		p.idle = append(p.idle, a.blockOf(refine.Edge{To: v}))
	}
	for group := range int32(p.count) {
		if a.perGroup[group] > 1 && a.copies(group) > 1 {
			p.split = append(p.split, group)
		}
	}
	if a.merged != nil {
		p.merge(a.merged)
	}
	if len(a.pins) > 0 {
		p.reasons = map[*ir.Router]string{}
	}
	for _, pin := range a.pins {
		p.reasons[pin.router] = pin.describe()
	}
	return p
}

// merge puts block i into group groupOf[i]. A group of several blocks is split.
func (p *partition) merge(groupOf []int32) {
	for _, list := range [][]int32{p.blocks, p.idle} {
		for i, block := range list {
			if block != refine.NoTarget {
				list[i] = groupOf[block]
			}
		}
	}
	for block, group := range groupOf {
		if slices.Index(groupOf, group) < block {
			p.split = append(p.split, group)
		}
	}
	p.count = int(slices.Max(groupOf)) + 1
}

func (p pin) describe() string {
	if p.Detail == "" {
		return p.Feature.Name
	}
	return p.Feature.Name + ": " + p.Detail
}

func (p *partition) groups(kept []int32) []Group {
	groupOf := make([]int32, len(p.net.Routers))
	if p.idle != nil {
		for i, kind := range p.routers.kindOf {
			groupOf[i] = p.idle[kind]
		}
	}
	for i, r := range p.listed {
		groupOf[r] = p.blocks[i]
	}
	groups := make([]Group, p.count)
	for _, r := range p.routers.byName {
		g := &groups[groupOf[r.Index]]
		if g.Members = append(g.Members, r.Name); len(g.Members) == 1 {
			g.VRFs, g.Reason = slices.Clone(p.routers.kinds[p.routers.kindOf[r.Index]].sources), p.reasons[r]
		}
		if _, isKept := slices.BinarySearch(kept, r.Index); isKept {
			g.Kept = append(g.Kept, r.Name)
		}
	}
	for _, group := range p.split {
		groups[group].Split = true
	}
	return groups
}
