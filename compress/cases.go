package compress

import (
	"bytes"
	"slices"

	"bonsai/compress/internal/prefixes"
	"bonsai/compress/internal/refine"
	"bonsai/compress/internal/routing"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// A caseSplit holds the stable solutions of a class that has several, if they all have the same
// graph between blocks and differ only in which router plays which part. The rest of the analysis
// then works on the first.
type caseSplit struct {
	open  *prefixes.Entry
	cases []*routing.Solution
	// parts[case][router] is the router's block in that case.
	parts [][]int32
	// merged maps blocks to groups: blocks between which a router can move are one, split group.
	merged []int32
}

func (a *analysis) hasOpenEdges() bool {
	return slices.ContainsFunc(a.facts, func(f edgeFacts) bool { return f.open })
}

// groupByCases groups the routers, and those of an open class case by case. The class stays open if
// the cases cannot be listed or are not alike.
func (a *analysis) groupByCases() *feature.Use {
	if doubt := a.group(false); doubt != nil || !a.hasOpenEdges() {
		return doubt
	}
	a.open = a.zones[0].entry
	for a.open.Parent != nil && !a.full.IsOpen(a.open) {
		a.open = a.open.Parent
	}
	if a.cases = a.full.Cases(a.open); a.cases != nil && a.groupCases() {
		a.mergeParts()
		return nil
	}
	a.dropCases()
	return a.group(true)
}

func (a *analysis) dropCases() {
	a.full.Release(a.cases)
	a.caseSplit = caseSplit{}
}

// groupCases reports whether all cases have one graph. It leaves the first case assumed.
func (a *analysis) groupCases() bool {
	var graph []byte
	a.parts = make([][]int32, len(a.cases))
	pinned := len(a.pins)
	for i, solution := range slices.Backward(a.cases) {
		a.full.Assume(solution)
		if a.group(false) != nil || a.hasOpenEdges() {
			return false
		}
		if len(a.pins) > pinned {
			return a.groupCases() // with the loop that this case showed
		}
		a.renumber()
		own := a.appendQuotient(nil)
		if graph != nil && !bytes.Equal(graph, own) {
			return false
		}
		graph = own
		for _, r := range a.net.Routers {
			a.parts[i] = append(a.parts[i], a.Group(r))
		}
	}
	return true
}

// renumber makes the blocks' numbers follow from the graph between them, whatever their sizes.
func (a *analysis) renumber() {
	g := refine.Graph{Start: []int32{0}}
	for _, v := range a.leaders {
		edges, _ := a.edgesOf(v)
		for _, e := range edges {
			g.Edges = append(g.Edges, refine.Edge{Label: e.Label, To: a.blockOf(e)})
		}
		g.Colours, g.Start = append(g.Colours, a.doings.Colours[v]), append(g.Start, int32(len(g.Edges)))
	}
	number, _ := new(refine.Refiner).Refine(&g)
	for v, old := range slices.Backward(a.block) {
		a.block[v], a.leaders[number[old]] = number[old], int32(v)
	}
}

func (a *analysis) mergeParts() {
	lowest := make([]int32, len(a.leaders))
	for block := range lowest {
		lowest[block] = int32(block)
	}
	for _, parts := range a.parts[1:] {
		for r, block := range parts {
			x, y := lowest[block], lowest[a.parts[0][r]]
			for i := 0; x != y && i < len(lowest); i++ {
				if lowest[i] == max(x, y) {
					lowest[i] = min(x, y)
				}
			}
		}
	}
	distinct := slices.Compact(slices.Sorted(slices.Values(lowest)))
	for _, block := range lowest {
		group, _ := slices.BinarySearch(distinct, block)
		a.merged = append(a.merged, int32(group))
	}
}

// compareCases checks that in each of a slice's own cases the kept routers play all parts, as they
// do in some case of the full network.
func (a *analysis) compareCases(slice *routing.View) (wrong []*ir.Router, stray []routing.Hop) {
	cases := slice.Cases(a.open)
	defer slice.Release(cases)
	for i := range max(len(cases), 1) {
		if cases != nil {
			slice.Assume(cases[i])
		}
		if slices.ContainsFunc(a.parts, func(parts []int32) bool { return a.playsAllParts(slice, parts) }) {
			continue
		}
		if wrong, stray = a.compare(slice, a.Group); wrong == nil {
			wrong = []*ir.Router{a.net.Routers[a.kept.List[0]]}
		}
		break
	}
	return wrong, stray
}

func (a *analysis) playsAllParts(slice *routing.View, parts []int32) bool {
	played := make([]bool, len(a.leaders))
	for _, r := range a.kept.List {
		played[parts[r]] = true
	}
	if slices.Contains(played, false) {
		return false
	}
	wrong, _ := a.compare(slice, func(r *ir.Router) int32 { return parts[r.Index] })
	return wrong == nil
}
