package emit

import (
	"net/netip"
	"slices"

	"bonsai/compress"
)

// A Manifest describes the classes of one run. It is the content of manifest.json.
type Manifest struct {
	Format   int       `json:"format"`
	Network  Size      `json:"network"`
	Problems []Problem `json:"problems"`
	// Unmerged says what cost compression in any class, once for a router and feature.
	Unmerged []compress.Reason `json:"unmerged,omitempty"`
	Classes  []Class           `json:"classes"`
}

// A Size counts routers, and the pairs of them that share a layer-3 link.
type Size struct {
	Nodes int `json:"nodes"`
	Links int `json:"links"`
}

// A Class is a destination class with the size of its slice.
type Class struct {
	Prefix       netip.Prefix   `json:"prefix"`
	Kind         compress.Kind  `json:"kind"`
	Destinations []netip.Prefix `json:"destinations"`
	// Shape is the prefix of the manifest's first class whose slice differs from this one's only by
	// names and addresses. That may be this class itself.
	Shape netip.Prefix `json:"shape"`
	// Dir is the slice's folder. If no destinations were chosen, it holds the slice of the class
	// that Shape names, which answers questions about that class's addresses only.
	Dir string `json:"dir,omitempty"`
	Size
	Ties []compress.Tie `json:"ties"`
	// Unmerged says what cost this class compression. Of the routers at which one feature forces the whole
	// network it names the first; [Manifest.Unmerged] has them all.
	Unmerged []compress.Reason `json:"unmerged,omitempty"`
}

func (c *compiled) newManifest(classes []*compress.Slice) *Manifest {
	m := &Manifest{Format: format, Network: c.size(), Problems: c.problems, Classes: make([]Class, len(classes))}
	first := map[string]netip.Prefix{}
	var reasons reasonList
	for i, s := range classes {
		if _, seen := first[s.Shape]; !seen {
			first[s.Shape] = s.Prefix
		}
		m.Classes[i] = Class{Prefix: s.Prefix, Kind: s.Kind, Destinations: s.Destinations, Shape: first[s.Shape],
			Size: Size{len(s.Kept), s.Links}, Ties: s.Ties, Unmerged: reasons.add(s.Unmerged)}
		if s.Ties == nil {
			m.Classes[i].Ties = []compress.Tie{}
		}
	}
	m.Unmerged = reasons.all
	return m
}

// A reasonList gathers the reasons of many classes.
type reasonList struct {
	all []compress.Reason
	// index is by node and feature.
	index map[[2]string]int
	// last holds the reasons of the class before, and brief those that it lists.
	last, brief []compress.Reason
}

// add takes a class's reasons, and returns those that the class itself lists.
func (l *reasonList) add(reasons []compress.Reason) []compress.Reason {
	if slices.Equal(reasons, l.last) {
		return l.brief
	}
	if l.index == nil {
		l.index = map[[2]string]int{}
	}
	l.last, l.brief = reasons, nil
	for _, r := range reasons {
		key := [2]string{r.Node, r.Feature}
		if i, seen := l.index[key]; !seen {
			l.index[key], l.all = len(l.all), append(l.all, r)
		} else if r.Whole && !l.all[i].Whole {
			l.all[i] = r
		}
		if !r.Whole || !slices.ContainsFunc(l.brief, func(b compress.Reason) bool { return b.Feature == r.Feature }) {
			l.brief = append(l.brief, r)
		}
	}
	return l.brief
}

// groupsFile is the content of a slice's groups.json.
type groupsFile struct {
	Format       int              `json:"format"`
	Destinations []netip.Prefix   `json:"destinations"`
	Groups       []compress.Group `json:"groups"`
	Down         []compress.Port  `json:"down,omitempty"`
	// Solver is the revision of the solver that made the groups. The first release wrote none.
	Solver int `json:"solver"`
}

const (
	manifestName = "manifest.json"
	groupsName   = "groups.json"
)
