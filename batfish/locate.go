package batfish

import (
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"bonsai/internal/atomicdir"
)

// maxWrappers is how many folders may lie around a snapshot.
const maxWrappers = 4

// sideFiles are the names at a snapshot's top that Batfish reads, apart from the device folders.
var sideFiles = []string{
	"address_library.json", "batfish", "bgp", "checkpoint_management", "edge_blacklist",
	"external_bgp_announcements.json", "interface_blacklist", "iptables", "layer1_topology.json",
	"node_blacklist", "node_roles.json", "runtime_data.json", "testrig_layer1_topology",
}

// meaningful reports whether Batfish reads a path from a snapshot's top.
func meaningful(name string) bool {
	top, _, _ := strings.Cut(name, "/")
	return slices.Contains(deviceFolders, top) || slices.Contains(sideFiles, top)
}

// locate finds the snapshot's top: the shallowest folder that has a device folder.
func locate(fsys fs.FS) (string, error) {
	level := []string{"."}
	for range maxWrappers + 1 {
		var found, next []string
		for _, dir := range level {
			names, err := visible(fsys, dir)
			if err != nil && dir == "." {
				return "", err
			}
			folders := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !isDir(fsys, name) || ownOutput(fsys, name) })
			// A snapshot may itself be called configs.
			wrapper := len(names) == 1 && plainlySnapshot(fsys, names[0])
			if !wrapper && slices.ContainsFunc(folders, func(name string) bool { return slices.Contains(deviceFolders, path.Base(name)) }) {
				found = append(found, dir)
			}
			next = append(next, folders...)
		}
		switch {
		case len(found) == 1:
			return found[0], nil
		case len(found) > 1:
			return "", fmt.Errorf("holds %d snapshots, among them %q and %q; give one", len(found), found[0], found[1])
		case len(next) > maxFiles:
			return "", errNoDevices
		}
		level = next
	}
	return "", errNoDevices
}

// plainlySnapshot reports whether dir has configs/ and nothing beside it that could be a config.
func plainlySnapshot(fsys fs.FS, dir string) bool {
	names, _ := visible(fsys, dir)
	return isDir(fsys, path.Join(dir, "configs")) && !slices.ContainsFunc(names, func(name string) bool {
		base := path.Base(name)
		return !meaningful(base) && !strings.HasPrefix(strings.ToUpper(base), "README") && !ownOutput(fsys, name)
	})
}

// visible lists the paths in dir, without litter.
func visible(fsys fs.FS, dir string) ([]string, error) {
	entries, err := fs.ReadDir(fsys, dir)
	var names []string
	for _, e := range entries {
		if !litter(e.Name()) {
			names = append(names, path.Join(dir, e.Name()))
		}
	}
	return names, err
}

func isDir(fsys fs.FS, name string) bool {
	info, err := fs.Stat(fsys, name)
	return err == nil && info.IsDir()
}

// ownOutput recognises a folder that bonsai wrote, as "bonsai pull . -o model" leaves in a snapshot.
func ownOutput(fsys fs.FS, dir string) bool {
	_, err := fs.Stat(fsys, path.Join(dir, atomicdir.Marker))
	return err == nil
}
