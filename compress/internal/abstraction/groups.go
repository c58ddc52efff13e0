package abstraction

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"slices"

	"bonsai/compress/internal/kinds"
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
	*kinds.Grouping
}

// Identity is the abstraction that merges nothing.
func Identity(n *Network) *Groups {
	all := make([]int32, len(n.Net.Routers))
	for i := range all {
		all[i] = int32(i)
	}
	return &Groups{Network: n, Count: len(all), Grouping: n.Group(nil, all, nil)}
}

// Groups copies the result out. kept counts the kept routers of each block.
func (a *Abstraction) Groups(kept []int) *Groups {
	listed, idle := make([]int32, len(a.Vertices)), make([]int32, len(a.idle))
	for v, r := range a.Vertices {
		listed[v] = r.Index
	}
	for kind, v := range a.idle {
		idle[kind] = a.Target(refine.Edge{To: v})
	}
	g := &Groups{Network: a.Network, Count: len(a.Leaders), Grouping: a.Group(listed, slices.Clone(a.Blocks), idle)}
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
	g.Merge(groupOf)
	for block, group := range groupOf {
		if slices.Index(groupOf, group) < block {
			g.Split = append(g.Split, group)
		}
	}
	g.Count = int(slices.Max(groupOf)) + 1
}

// Image returns the groups with some pairs of routers swapped.
func (g *Groups) Image(swaps [][2]int32) *Groups {
	image := *g
	image.Grouping = g.Swapped(swaps)
	return &image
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
