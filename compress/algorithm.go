package compress

import (
	"slices"

	"bonsai/compress/internal/abstraction"
	"bonsai/compress/internal/confine"
	"bonsai/compress/internal/keep"
	"bonsai/compress/internal/prefixes"
	"bonsai/internal/feature"
)

// This file is Algorithm 1 of the paper, with its line numbers. What goes beyond it is marked so.

// A worker compresses one class at a time.
type worker struct {
	*Compressor
	// f is the abstraction function.
	f    *abstraction.Abstraction
	kept *keep.Set
	key  []byte
}

// compress returns the slice for the class of the prefix d.
func (w *worker) compress(class Class, d *prefixes.Entry) *Slice {
	defer w.f.Done()
	if doubts := w.findAbstraction(d); doubts != nil {
		return w.describeWhole(class, doubts) // Beyond the paper: never merge on a guess.
	}
	// Beyond the paper, which writes new configs: keep real routers for each abstract node, solve them as a
	// scenario of their own, and keep more until they forward as in the whole network.
	w.kept.Choose(nil)
	w.kept.Verify(true)
	if !w.gainsByRegion() {
		return w.describeWhole(class, []feature.Use{*w.f.Region.Cause})
	}
	return w.describe(class)
}

// findAbstraction is FindAbstraction(G, bdds). It says why the whole network must be kept, if it must.
func (w *worker) findAbstraction(d *prefixes.Entry) (doubts []feature.Use) {
	// Line 2: Specialize(bdds, G.d). Beyond the paper, d brings along every prefix that covers it or that
	// its routes need, and is cut into cells wherever an address or an ACL makes a difference.
	doubt := w.f.Specialize(d, w.waypoints)
	if len(w.opaque) > 0 {
		return w.opaque
	}
	if use, refuted := w.refuted.Load(d.Prefix); refuted {
		return []feature.Use{use.(feature.Use)}
	}
	if doubt != nil {
		return []feature.Use{*doubt}
	}
	doubt = w.refine()
	if doubt != nil && doubt.Feature == feature.OrderDependence {
		doubt = w.refineAfresh()
	}
	if doubt != nil && !w.refineAround() {
		return []feature.Use{*doubt}
	}
	return nil
}

// refineAround goes beyond the paper: where only some routers' routes are in doubt, they stand alone, and the
// rest are refined as ever.
func (w *worker) refineAround() bool {
	region := confine.Around(w.f.Whole, w.f.Zones)
	if region == nil {
		return false
	}
	w.f.SetRegion(region)
	return w.f.Refine() == nil && !w.f.HasOpenEdges()
}

func (w *worker) refine() *feature.Use {
	// Lines 3 to 14: start from one abstract node, split off {G.d}, and call Refine until no node splits.
	// Refine (lines 17 to 25) splits by the set of (policy, f(neighbour)) over a router's edges. Beyond the
	// paper, the SRP is solved first, and only the edges that some stable solution uses count.
	if doubt := w.f.Refine(); doubt != nil || !w.f.HasOpenEdges() {
		return doubt
	}
	// Line 15: SplitIntoBGPCases(f), where loop prevention leaves several stable solutions. Beyond the
	// paper, they are listed if they are few. Otherwise Refine compares concrete neighbours, as in line 22.
	return w.f.SplitIntoCases()
}

// refineAfresh is for prefixes that need each other, where the verdict must not depend on which of them
// an earlier class met first.
func (w *worker) refineAfresh() *feature.Use {
	w.f.Whole.Forget()
	doubt := w.refine()
	if doubt != nil {
		w.f.Whole.Forget()
	}
	return doubt
}

// grow returns the routers that the class of d needs if these are kept, and no port is down.
func (w *worker) grow(d *prefixes.Entry, kept []int32) []int32 {
	defer w.f.Done()
	if w.findAbstraction(d) != nil {
		return w.whole().kept
	}
	w.kept.Choose(kept)
	w.kept.Verify(false)
	return slices.Sorted(slices.Values(w.kept.Kept.List))
}
