package change

import (
	"bytes"
	"slices"

	"bonsai/batfish"
	"bonsai/compress"
	"bonsai/query/internal/plan"
)

// Files are the files that differ between two versions.
type Files struct {
	// Changed names those that were edited, added or removed, sorted.
	Changed []string
}

// CompareFiles reads both versions' snapshots.
func CompareFiles(networks [2]*plan.Network) (*Files, error) {
	var files [2]batfish.Files
	for side, network := range networks {
		var err error
		if files[side], err = network.Full.Files(); err != nil {
			return nil, err
		}
	}
	changed := plan.Selection{}
	for side := range files {
		for name, data := range files[side] {
			if other, exists := files[1-side][name]; !exists || !bytes.Equal(data, other) {
				changed[name] = true
			}
		}
	}
	return &Files{changed.Names()}, nil
}

// Of returns the changed files of some routers.
func (f *Files) Of(classes *plan.Classes, routers []string) (files []string) {
	for _, name := range routers {
		if router := classes.Topology.ByName[name]; router != nil {
			for _, file := range router.Files {
				if _, changed := slices.BinarySearch(f.Changed, file); changed {
					files = append(files, file)
				}
			}
		}
	}
	return files
}

// Singular returns the changed files of the routers that, for a class, behave like no unchanged router.
func (f *Files) Singular(classes *plan.Classes, groups []compress.Group) (files []string) {
	for _, g := range groups {
		unchanged := func(router string) bool { return f.Of(classes, []string{router}) == nil }
		if !slices.ContainsFunc(g.Members, unchanged) {
			files = append(files, f.Of(classes, g.Members)...)
		}
	}
	return files
}

// Shared returns the changed files that are no router's, such as the list of cables.
func (f *Files) Shared(sides [2]*plan.Classes) []string {
	own := plan.Selection{}
	for _, classes := range sides {
		own.Add(f.Of(classes, classes.Routers))
	}
	return slices.DeleteFunc(slices.Clone(f.Changed), own.Has)
}
