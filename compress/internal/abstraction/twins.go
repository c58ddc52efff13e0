package abstraction

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"maps"
	"slices"
	"strings"

	"bonsai/compress/internal/mainrib"
	"bonsai/compress/internal/protocol/bgp"
	"bonsai/compress/internal/refine"
	"bonsai/internal/ir"
)

// This file is the paper's ∀∀ condition, for routing that is open and whose stable solutions are too many to list.
//
// Loop prevention acts only among the open routers. So twins are open routers that hear from, and are heard by,
// the very same open routers, through the same functions; towards settled routers the usual condition is enough.
// Open routers that are joined by no chain of open edges settle independently, like the pods of a fat tree. If two
// such regions have the same graph between their twins, they have the same stable solutions, and one can stand for
// the other.

// A twinClass is a set of twins.
type twinClass struct {
	members []*ir.Router
	// block is that of the members before this condition is applied.
	block int32
	// abstract describes their open edges by the blocks that those lead to.
	abstract string
	colour   string
}

// twins is indexed by vertex, and has only the open ones.
type twins map[int32]*twinClass

type openEdge struct {
	incoming     bool
	label, other int32
}

// hasHiddenRelay reports whether some router passes on open routes without forwarding by them. It may join
// regions that look apart.
func hasHiddenRelay(g *ForwardingGraph) bool {
	for _, z := range g.Zones {
		for e := z.Entry; e != nil; e = e.Parent {
			s := g.Whole.Solve(e)
			for rib := range s.RIBs() {
				if s.IsOpen(rib) && len(s.Selected(rib)) > 0 && !g.IsOpen(g.RouterOf(rib)) {
					return true
				}
			}
			if mainrib.Covers(s) {
				break
			}
		}
	}
	return false
}

// openEdges lists each open vertex's edges to and from other open vertices, and with all those to any vertex.
func openEdges(g *ForwardingGraph, all bool) map[int32][]openEdge {
	edges := map[int32][]openEdge{}
	for v := range int32(len(g.Vertices)) {
		if g.isOpen(v) {
			edges[v] = nil
		}
	}
	for v := range edges {
		facts := g.factsOf(v)
		for i, e := range g.EdgesOf(v) {
			_, toOpen := edges[e.To]
			if facts[i].open && (toOpen || all && e.To != refine.NoTarget) {
				edges[v] = append(edges[v], openEdge{false, e.Label, e.To})
			}
			if facts[i].open && toOpen {
				edges[e.To] = append(edges[e.To], openEdge{true, e.Label, v})
			}
		}
	}
	return edges
}

// describeEdges spells out a set of edges, with a name for the vertex at the other end of each.
func describeEdges(edges []openEdge, name func(v int32) string) string {
	var list []string
	for _, e := range edges {
		list = append(list, fmt.Sprintf("%v %d %q", e.incoming, e.label, name(e.other)))
	}
	slices.Sort(list)
	return strings.Join(slices.Compact(list), ",")
}

// findTwins takes the blocks that refinement gives without this condition.
func findTwins(g *ForwardingGraph, blocks []int32) twins {
	hidden := hasHiddenRelay(g)
	edges, found := openEdges(g, hidden), twins{}
	identities := make([]string, len(g.Vertices))
	for v, r := range g.Vertices {
		identities[v] = identity(r)
	}
	classes := map[string]*twinClass{}
	for _, v := range slices.Sorted(maps.Keys(edges)) {
		own := fmt.Sprint(blocks[v], bgp.VisibleASes(g.Graph, g.Vertices[v]))
		concrete := own + describeEdges(edges[v], func(other int32) string { return identities[other] })
		if classes[concrete] == nil {
			abstract := own + describeEdges(edges[v], func(other int32) string { return fmt.Sprint(blocks[other]) })
			colour := "twin " + Digest([]byte(concrete))
			classes[concrete] = &twinClass{block: blocks[v], abstract: abstract, colour: colour}
		}
		found[v] = classes[concrete]
		found[v].members = append(found[v].members, g.Vertices[v])
	}
	seen := map[*twinClass]bool{}
	for v, class := range found {
		slices.SortFunc(class.members, func(a, b *ir.Router) int { return cmp.Compare(a.Index, b.Index) })
		if !hidden && !seen[class] {
			colourRegion(g, found.regionOf(v, edges, seen))
		}
	}
	return found
}

// regionOf returns the classes that open edges join to that of a vertex.
func (t twins) regionOf(start int32, edges map[int32][]openEdge, seen map[*twinClass]bool) (region []*twinClass) {
	seen[t[start]] = true
	for queue := []int32{start}; len(queue) > 0; queue = queue[1:] { // one member of each class has all its edges
		region = append(region, t[queue[0]])
		for _, e := range edges[queue[0]] {
			if !seen[t[e.other]] {
				seen[t[e.other]], queue = true, append(queue, e.other)
			}
		}
	}
	return region
}

// colourRegion gives equal colours to the classes that correspond in regions with the same graph. That graph
// is known only if no two of the region's classes are in one block; otherwise each class keeps a colour of its own.
func colourRegion(g *ForwardingGraph, region []*twinClass) {
	slices.SortFunc(region, func(a, b *twinClass) int { return cmp.Compare(a.block, b.block) })
	var key []byte
	for i, class := range region {
		if i > 0 && class.block == region[i-1].block {
			return
		}
		behaviours := min(len(class.members), g.behaviours(class.members[0]))
		key = appendText(binary.AppendUvarint(key, uint64(behaviours)), class.abstract)
	}
	for _, class := range region {
		class.colour = fmt.Sprint("region ", Digest(key), class.block)
	}
}

func (t twins) colours() map[int32]string {
	colours := make(map[int32]string, len(t))
	for v, class := range t {
		colours[v] = class.colour
	}
	return colours
}
