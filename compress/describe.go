package compress

import (
	"encoding/binary"
	"maps"
	"slices"
	"strconv"

	"bonsai/compress/internal/abstraction"
	"bonsai/compress/internal/addresses"
	"bonsai/compress/internal/cells"
	"bonsai/compress/internal/mainrib"
	"bonsai/compress/internal/protocol/static"
	"bonsai/internal/feature"
)

// describe writes out the abstraction and the kept set as a slice.
func (w *worker) describe(class Class) *Slice {
	s, f := &Slice{Class: class}, w.f
	s.setKept(w.network, slices.Sorted(slices.Values(w.kept.Kept.List)))
	s.setDown(slices.Collect(maps.Keys(w.kept.Down)))

	unknown := false
	var uses []feature.Use
	for _, p := range f.Pins {
		uses, unknown = append(uses, p.Use), unknown || p.Feature == feature.UnknownMatch
	}
	uses = append(uses, w.kept.Companions...)
	for _, id := range s.kept {
		if r := w.net.Routers[id]; f.IsOpen(r) {
			open := feature.Use{Feature: feature.OpenRouting, Node: r.Name, Detail: openDetail(class)}
			uses = append(uses, open)
		}
	}
	for _, tie := range f.Ties(w.kept.Has) {
		s.Ties = append(s.Ties, Tie(tie))
	}
	s.Ties = w.withRegionTies(s.Ties)
	s.Cells, s.Announced, s.groups = w.cells(unknown), w.announced(), f.Groups(w.kept.PerBlock)
	if len(uses) == 0 && len(s.kept) == len(w.net.Routers) {
		uses = []feature.Use{{Feature: feature.AllNeeded}}
		if s.groups.Count == len(s.kept) {
			uses[0].Feature = feature.AllDiffer
		}
	}
	s.Unmerged, s.anonymous = reasons(uses, false), w.isAnonymous()
	s.setShape(w.shape(s))
	return s
}

func openDetail(class Class) string { return "routes to " + class.Prefix.String() }

// reasons gives each reason once for a router and feature, with the first structure at fault.
func reasons(uses []feature.Use, whole bool) (list []Reason) {
	seen := map[feature.Use]bool{}
	for _, use := range uses {
		if key := (feature.Use{Feature: use.Feature, Node: use.Node}); !seen[key] {
			seen[key] = true
			list = append(list, Reason{Node: use.Node, Feature: use.Feature.Name, Detail: use.Detail, Whole: whole})
		}
	}
	return list
}

// cells describes the cells of the class itself.
func (w *worker) cells(mixed bool) []Cell {
	z := &w.f.Zones[0]
	attached := false
	for e := z.Entry; e != nil && !attached; e = e.Parent {
		attached = slices.ContainsFunc(w.network.Subnets(e), func(s addresses.Subnet) bool { return s.Port.Active })
	}
	list := make([]Cell, z.End)
	for i := range list {
		c := &w.f.Cells[i]
		several := len(c.Ranges) > 1 || c.Ranges[0].First != c.Ranges[0].Last
		list[i] = Cell{Destinations: cells.Blocks(c.Ranges), Owned: w.f.Whole.Answers(c.Sample()), Attached: attached,
			Edge: c.Edge, Mixed: several && (mixed || z.Mixed || w.f.Spreads(c))}
	}
	return list
}

// announced errs towards yes, which only makes a finding count.
func (w *worker) announced() (yes bool) {
	for e := w.f.Zones[0].Entry; e.Len > 0 && !yes; e = e.Parent {
		yes = len(w.opaque) > 0 || static.IsTarget(w.network.Graph, e) || mainrib.Travels(w.f.Whole.Solve(e)) ||
			w.f.Whole.Solve(e).Unsure != nil
	}
	return w.f.Whole.TakeDoubt() != nil || yes
}

func (w *worker) shape(s *Slice) string {
	key := w.key[:0]
	if len(w.f.Zones) > 1 || w.f.Region != nil {
		key = s.Prefix.AppendTo(key) // the abstract network does not tell all
	}
	key = binary.AppendUvarint(append(key, 0), uint64(len(s.Cells)))
	for _, c := range s.Cells {
		key = strconv.AppendBool(strconv.AppendBool(strconv.AppendBool(key, c.Owned), c.Attached), c.Edge)
	}
	w.key = key
	return w.f.Shape(key)
}

// isAnonymous reports whether the slice just made owes nothing to which router is which.
func (w *worker) isAnonymous() bool {
	return w.f.IsAnonymous() && len(w.kept.Companions) == 0 && abstraction.Steerer(&w.f.Forwarder) == nil &&
		w.f.Region == nil && !w.meetsUnsure()
}

// wholeNetwork returns what all slices that keep every router share.
func wholeNetwork(c *Compressor) *Slice {
	s := &Slice{groups: abstraction.Identity(c.network)}
	s.setKept(c.network, s.groups.ByRouter())
	s.Unmerged = reasons(c.opaque, true)
	return s
}

// readsAddresses holds the features that may treat the addresses of one cell differently.
var readsAddresses = []*feature.Feature{feature.UnknownField, feature.PolicyRouting}

func (w *worker) describeWhole(class Class, doubts []feature.Use) *Slice {
	s := new(*w.whole())
	s.Class, s.Shape, s.Announced = class, abstraction.Digest(class.Prefix.AppendTo(nil)), w.announced()
	if len(w.opaque) == 0 {
		s.Unmerged, s.Announced = reasons(doubts, true), s.Announced || doubts[0].Feature == feature.Mismatch
	}
	s.Cells = w.cells(w.network.HasUnknownRules ||
		slices.ContainsFunc(doubts, func(use feature.Use) bool { return slices.Contains(readsAddresses, use.Feature) }))
	w.f.Whole.TakeDoubt()
	return s
}
