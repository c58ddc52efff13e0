package abstraction

import (
	"bytes"
	"slices"

	"bonsai/compress/internal/prefixes"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/cases"
	"bonsai/internal/feature"
)

// A CaseSplit holds the stable solutions of a class that has several, if they all have the same graph
// between blocks and differ only in which router plays which part. The partition is then the first one's.
type CaseSplit struct {
	// Prefix is the one with several solutions. It is nil if there is no split.
	Prefix *prefixes.Entry
	// Parts[case][router] is the router's block in that case.
	Parts [][]int32
	// groups maps blocks to groups: blocks between which a router can move are one, split group.
	groups    []int32
	solutions []*srp.Solution
}

// SplitIntoCases is the paper's SplitIntoBGPCases, for a class whose routing is open. If the stable
// solutions can be listed and are alike, it partitions each. Otherwise it applies the ∀∀ condition.
func (a *Abstraction) SplitIntoCases() *feature.Use {
	if r := Steerer(&a.Forwarder); r != nil { // a path could no longer be continued from any router on it
		return r.VRFs[0].Use(feature.PolicyRouting, "beside routing that has several stable solutions")
	}
	open := a.Zones[0].Entry
	for open.Parent != nil && !a.Whole.Solve(open).HasOpenRIB() {
		open = open.Parent
	}
	a.Cases.solutions, _ = cases.Of(a.Whole.View, open)
	if a.Cases.solutions != nil && a.refineCases() {
		a.Cases.Prefix, a.Cases.groups = open, mergeParts(a.Cases.Parts, len(a.Leaders))
		return nil
	}
	a.dropCases()
	return a.refineFully(true)
}

func (a *Abstraction) dropCases() {
	a.Whole.Release(a.Cases.solutions)
	a.Cases = CaseSplit{}
}

// refineCases reports whether all cases have one abstract network. It leaves the first case assumed.
func (a *Abstraction) refineCases() bool {
	var shared []byte
	a.Cases.Parts = make([][]int32, len(a.Cases.solutions))
	pinned := len(a.Pins)
	for i, solution := range slices.Backward(a.Cases.solutions) {
		a.Whole.Assume(solution)
		if a.Refine() != nil || a.HasOpenEdges() {
			return false
		}
		if len(a.Pins) > pinned {
			return a.refineCases() // with the loop that this case showed
		}
		a.renumber()
		own := a.appendAbstractNetwork(nil)
		if shared != nil && !bytes.Equal(shared, own) {
			return false
		}
		shared = own
		for _, r := range a.Net.Routers {
			a.Cases.Parts[i] = append(a.Cases.Parts[i], a.BlockOf(r))
		}
	}
	return true
}

// mergeParts numbers the sets of blocks between which some router moves from one case to another.
func mergeParts(all [][]int32, blocks int) (groups []int32) {
	lowest := make([]int32, blocks)
	for block := range lowest {
		lowest[block] = int32(block)
	}
	for _, parts := range all[1:] {
		for r, block := range parts {
			x, y := lowest[block], lowest[all[0][r]]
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
		groups = append(groups, int32(group))
	}
	return groups
}
