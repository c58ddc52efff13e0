package compress

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"slices"

	"bonsai/compress/internal/refine"
	"bonsai/internal/feature"
)

// describe fills in a slice from the groups and the kept set.
func (a *analysis) describe(s *Slice) {
	a.setKept(s, slices.Sorted(slices.Values(a.kept.List)))
	for port := range a.downed {
		s.Down = append(s.Down, Port{port.Router.Name, port.Name})
	}
	slices.SortFunc(s.Down, func(x, y Port) int { return cmp.Or(cmp.Compare(x.Node, y.Node), cmp.Compare(x.Interface, y.Interface)) })

	unknown := false
	for _, p := range a.pins {
		s.Unmerged, unknown = append(s.Unmerged, reason(p.Use)), unknown || p.Feature == feature.UnknownMatch
	}
	for _, use := range a.companioned {
		s.Unmerged = append(s.Unmerged, reason(use))
	}
	s.Cells, s.Ties, s.Announced, s.partition = a.publicCells(unknown), a.ties(), a.announced(), a.newPartition()
	for _, id := range s.kept {
		if v := a.vertexOf[id]; v != 0 && a.isOpen(v-1) {
			s.Unmerged = append(s.Unmerged, reason(feature.Use{Feature: feature.OpenRouting, Node: a.net.Routers[id].Name, Detail: "routes to " + s.Prefix.String()}))
		}
	}
	s.Shape = a.shape(s)
}

func reason(use feature.Use) Reason {
	return Reason{Node: use.Node, Feature: use.Feature.Name, Detail: use.Detail, Whole: use.Feature.Handling == feature.Whole}
}

// setKept takes the routers' indexes, sorted.
func (c *Compressor) setKept(s *Slice, kept []int32) {
	s.kept, s.Kept, s.Links = kept, make([]string, len(kept)), 0
	for i, id := range kept {
		s.Kept[i] = c.net.Routers[id].Name
		few, many := kept[:i], c.routers.linked[id]
		if len(few) > len(many) {
			few, many = many, few
		}
		for _, other := range few {
			if _, linked := slices.BinarySearch(many, other); linked {
				s.Links++
			}
		}
	}
	slices.Sort(s.Kept)
}

// announced errs towards yes, which only makes a finding count.
func (a *analysis) announced() (yes bool) {
	for e := a.zones[0].entry; e.Len > 0 && !yes; e = e.Parent {
		yes = len(a.opaque) > 0 || a.graph.IsStaticTarget(e) || a.full.Travels(e)
	}
	return a.full.TakeDoubt() != nil || yes
}

// shape is a digest of the graph between groups. Groups, labels and colours are numbered by their
// content, so two classes have the same one exactly if their graphs are the same.
func (a *analysis) shape(s *Slice) string {
	key := a.key[:0]
	if len(a.zones) > 1 || len(s.Ties) > 0 && slices.ContainsFunc(s.Ties, func(t Tie) bool { return t.Decisive }) ||
		slices.ContainsFunc(s.Cells, func(c Cell) bool { return c.Mixed }) {
		key = appendText(key, s.Prefix.String()) // the graph does not tell all
	}
	key = binary.AppendUvarint(key, uint64(len(s.Cells)))
	for _, c := range s.Cells {
		key = appendBool(appendBool(appendBool(key, c.Owned), c.Attached), c.Edge)
	}
	for _, group := range a.merged {
		key = binary.AppendVarint(key, int64(group))
	}
	a.key = a.appendQuotient(key)
	return digest(a.key)
}

// appendQuotient writes out the graph between blocks.
func (a *analysis) appendQuotient(key []byte) []byte {
	var kinds []refine.Edge
	for _, v := range a.leaders {
		edges, _ := a.edgesOf(v)
		kinds = kinds[:0]
		for _, e := range edges {
			kinds = append(kinds, refine.Edge{Label: e.Label, To: a.blockOf(e)})
		}
		slices.SortFunc(kinds, func(x, y refine.Edge) int { return cmp.Or(cmp.Compare(x.Label, y.Label), cmp.Compare(x.To, y.To)) })
		kinds = slices.Compact(kinds)
		key = binary.AppendUvarint(appendText(key, a.colours[a.doings.Colours[v]]), uint64(len(kinds)))
		for _, kind := range kinds {
			key = binary.AppendVarint(a.labels[kind.Label].appendTo(key), int64(kind.To))
		}
	}
	return key
}

func digest(key []byte) string {
	sum := sha256.Sum256(key)
	return hex.EncodeToString(sum[:16])
}

// newWholeNetwork returns what all slices that keep every router share.
func (c *Compressor) newWholeNetwork() *Slice {
	w := &Slice{partition: &partition{Compressor: c, count: len(c.net.Routers)}}
	all := make([]int32, len(c.net.Routers))
	for i := range all {
		all[i] = int32(i)
	}
	c.setKept(w, all)
	w.partition.listed, w.partition.blocks = all, all
	for _, use := range c.opaque {
		w.Unmerged = append(w.Unmerged, reason(use))
	}
	return w
}

// readsAddresses holds the features that may treat the addresses of one cell differently.
var readsAddresses = []*feature.Feature{feature.UnknownField, feature.PolicyRouting, feature.Cloud}

func (a *analysis) keepWhole(s *Slice, doubts []feature.Use) {
	class := s.Class
	*s = *a.whole()
	s.Class, s.Shape, s.Announced = class, digest([]byte(class.Prefix.String())), a.announced()
	if len(a.opaque) == 0 {
		s.Unmerged = []Reason{reason(doubts[0])}
	}
	s.Cells = a.publicCells(a.routers.hasUnknownRules || slices.ContainsFunc(doubts, func(use feature.Use) bool { return slices.Contains(readsAddresses, use.Feature) }))
	a.full.TakeDoubt()
}
