package emit

import (
	"net/netip"

	"bonsai/compress"
)

// A Manifest describes the classes of one run. It is the content of manifest.json.
type Manifest struct {
	Format   int       `json:"format"`
	Network  Size      `json:"network"`
	Problems []Problem `json:"problems"`
	Classes  []Class   `json:"classes"`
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
	Ties     []compress.Tie    `json:"ties"`
	Unmerged []compress.Reason `json:"unmerged,omitempty"`
}

func (c *compiled) newManifest(slices []*compress.Slice) *Manifest {
	m := &Manifest{Format: format, Network: c.size(), Problems: c.problems, Classes: make([]Class, len(slices))}
	first := map[string]netip.Prefix{}
	for i, s := range slices {
		if _, seen := first[s.Shape]; !seen {
			first[s.Shape] = s.Prefix
		}
		m.Classes[i] = Class{Prefix: s.Prefix, Kind: s.Kind, Destinations: s.Destinations, Shape: first[s.Shape],
			Size: Size{len(s.Kept), s.Links}, Ties: s.Ties, Unmerged: s.Unmerged}
		if s.Ties == nil {
			m.Classes[i].Ties = []compress.Tie{}
		}
	}
	return m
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
