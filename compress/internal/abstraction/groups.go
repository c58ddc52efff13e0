package abstraction

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"slices"

	"bonsai/compress/internal/refine"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// Groups is a finished abstraction function, in little memory. It is read-only.
type Groups struct {
	*Network
	Count int
	// Split lists the groups whose members loop prevention can make differ.
	Split []int32
	// Reasons says why the pinned routers stand alone.
	Reasons map[*ir.Router]string
	// listed holds some routers, and groups their groups. The others are in idle[their kind].
	listed, groups, idle []int32
	// An image has none of those, but the groups of its source with some routers swapped. swapped counts the swaps
	// back to groups that are no image.
	source  *Groups
	swaps   [][2]int32
	swapped int
}

// Identity is the abstraction that merges nothing.
func Identity(n *Network) *Groups {
	all := make([]int32, len(n.Net.Routers))
	for i := range all {
		all[i] = int32(i)
	}
	return &Groups{Network: n, Count: len(all), listed: all, groups: all}
}

// Groups copies the result out. kept counts the kept routers of each block.
func (a *Abstraction) Groups(kept []int) *Groups {
	g := &Groups{Network: a.Network, Count: len(a.Leaders), groups: slices.Clone(a.Blocks)}
	g.listed = make([]int32, len(a.Vertices))
	for v, r := range a.Vertices {
		g.listed[v] = r.Index
	}
	for _, v := range a.idle {
		g.idle = append(g.idle, a.Target(refine.Edge{To: v}))
	}
	for block := range int32(g.Count) {
		if kept[block] > 1 && a.Copies(block) > 1 {
			g.Split = append(g.Split, block)
		}
	}
	if a.Cases.Prefix != nil {
		g.merge(a.Cases.groups)
	}
	if len(a.Pins) > 0 {
		g.Reasons = map[*ir.Router]string{}
	}
	for _, pin := range a.Pins {
		g.Reasons[pin.Router] = pin.String()
	}
	return g
}

// merge puts block i into group groupOf[i]. A group of several blocks is split.
func (g *Groups) merge(groupOf []int32) {
	for _, list := range [][]int32{g.groups, g.idle} {
		for i, block := range list {
			if block != refine.NoTarget {
				list[i] = groupOf[block]
			}
		}
	}
	for block, group := range groupOf {
		if slices.Index(groupOf, group) < block {
			g.Split = append(g.Split, group)
		}
	}
	g.Count = int(slices.Max(groupOf)) + 1
}

// ByRouter returns each router's group.
func (g *Groups) ByRouter() []int32 {
	if g.source != nil {
		groupOf := g.source.ByRouter()
		for _, p := range g.swaps {
			groupOf[p[0]], groupOf[p[1]] = groupOf[p[1]], groupOf[p[0]]
		}
		return groupOf
	}
	groupOf := make([]int32, len(g.Net.Routers))
	if g.listed == nil {
		copy(groupOf, g.groups)
	}
	if g.idle != nil {
		for i, kind := range g.KindOf {
			groupOf[i] = g.idle[kind]
		}
	}
	for i, r := range g.listed {
		groupOf[r] = g.groups[i]
	}
	return groupOf
}

// Image returns the groups with some pairs of routers swapped. It spells them out only if that saves much work later.
func (g *Groups) Image(swaps [][2]int32) *Groups {
	const maxSwapsPerRouter = 8
	moved := &Groups{Network: g.Network, Count: g.Count, Split: g.Split, Reasons: g.Reasons,
		source: g, swaps: swaps, swapped: g.swapped + len(swaps) + 1}
	if moved.swapped > maxSwapsPerRouter*len(g.Net.Routers) {
		moved.groups, moved.source, moved.swaps, moved.swapped = moved.ByRouter(), nil, nil, 0
	}
	return moved
}

// IsAnonymous reports whether no router stands alone but for being a waypoint.
func (a *Abstraction) IsAnonymous() bool {
	return !slices.ContainsFunc(a.Pins, func(p Pin) bool {
		return p.Feature != feature.Waypoint || a.exact[p.Router.Index] || a.HasUnknownRules
	})
}

// Shape is a digest of the abstract network, after a key that describes the class's cells. It depends on
// content alone, so two classes, of any snapshots, have the same one only if their abstract networks are the same.
func (a *Abstraction) Shape(key []byte) string {
	a.key = binary.AppendUvarint(append(a.key[:0], key...), uint64(len(a.Cases.groups)))
	for _, group := range a.Cases.groups {
		a.key = binary.AppendVarint(a.key, int64(group))
	}
	a.key = a.appendAbstractNetwork(a.key)
	return Digest(a.key)
}

// Digest writes a key in the form of a shape.
func Digest(key []byte) string {
	sum := sha256.Sum256(key)
	return hex.EncodeToString(sum[:16])
}
