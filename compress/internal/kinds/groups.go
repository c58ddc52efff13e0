package kinds

import "slices"

// NoGroup is the group of a kind whose routers are all listed.
const NoGroup = -1

// A Grouping gives each router a group, in little memory. It is read-only.
type Grouping struct {
	index *Index
	// listed holds some routers, and groups their groups. The others are in idle[their kind]. Without listed
	// and idle, groups is indexed by router.
	listed, groups, idle []int32
	// An image has none of those, but the groups of its source with some routers swapped. swapped counts the swaps
	// back to a grouping that is no image.
	source  *Grouping
	swaps   [][2]int32
	swapped int
}

// Group puts the listed routers into their groups, and the others into idle[their kind].
func (x *Index) Group(listed, groups, idle []int32) *Grouping {
	return &Grouping{index: x, listed: listed, groups: groups, idle: idle}
}

// Merge puts group i into groupOf[i]. It is for a grouping that is not shared yet.
func (g *Grouping) Merge(groupOf []int32) {
	for _, list := range [][]int32{g.groups, g.idle} {
		for i, group := range list {
			if group != NoGroup {
				list[i] = groupOf[group]
			}
		}
	}
}

// ByRouter returns each router's group.
func (g *Grouping) ByRouter() []int32 {
	if g.source != nil {
		groupOf := g.source.ByRouter()
		for _, p := range g.swaps {
			groupOf[p[0]], groupOf[p[1]] = groupOf[p[1]], groupOf[p[0]]
		}
		return groupOf
	}
	if g.idle == nil {
		return slices.Clone(g.groups)
	}
	groupOf := make([]int32, len(g.index.KindOf))
	for i, kind := range g.index.KindOf {
		groupOf[i] = g.idle[kind]
	}
	for i, r := range g.listed {
		groupOf[r] = g.groups[i]
	}
	return groupOf
}

// Swapped returns the grouping with some pairs of routers swapped. It spells that out only if it saves much
// work later.
func (g *Grouping) Swapped(swaps [][2]int32) *Grouping {
	const maxSwapsPerRouter = 8
	image := &Grouping{index: g.index, source: g, swaps: swaps, swapped: g.swapped + len(swaps) + 1}
	if image.swapped > maxSwapsPerRouter*len(g.index.KindOf) {
		return g.index.Group(nil, image.ByRouter(), nil)
	}
	return image
}
