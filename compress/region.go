package compress

import (
	"slices"

	"bonsai/compress/internal/fib"
)

// This file describes a class in which some routers' routes are not known: see package confine.

// gainsByRegion is false for a slice that is no better than the whole network. One that leaves an answer open
// must be much smaller to be so.
func (w *worker) gainsByRegion() bool {
	region, kept, all := w.f.Region, len(w.kept.Kept.List), len(w.net.Routers)
	return region == nil || kept < all && (!region.Open || 2*kept <= all)
}

// withRegionTies gives each router of a region that may settle otherwise in the slice a decisive tie.
func (w *worker) withRegionTies(ties []Tie) []Tie {
	region := w.f.Region
	if region == nil || !region.Open {
		return ties
	}
	for _, r := range region.Routers {
		ties = slices.DeleteFunc(ties, func(t Tie) bool { return t.Node == r.Name })
		between := append(region.Neighbours(w.network.Graph, r), fib.NoRoute.String())
		ties = append(ties, Tie{Node: r.Name, Between: between, Decisive: true})
	}
	return ties
}

// meetsUnsure reports whether some RIB's routes to the class's prefix, or to one that covers it, are not known.
func (w *worker) meetsUnsure() bool {
	for e := w.f.Zones[0].Entry; e != nil; e = e.Parent {
		if s := w.f.Whole.Solved(e); s != nil && s.Unsure != nil {
			return true
		}
	}
	return false
}
