package cut

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"
)

// Files are a snapshot's files by their paths.
type Files = map[string][]byte

// Snapshot returns the kept nodes' own files, byte for byte, with the side files rewritten to match.
func (p *Part) Snapshot() (Files, error) {
	paths, err := p.ownFiles()
	if err != nil {
		return nil, err
	}
	files := Files{}
	for _, name := range paths {
		if files[name], err = p.source.read(name); err != nil {
			return nil, err
		}
	}
	writeLists(p, files)
	writeISPConfig(p, files)
	writeLayer1(p, files)
	writeRuntimeData(p, files)
	writeFailedRouters(p, files)
	return files, nil
}

// cloudFolder returns the folder of cloud resources that a file lies in, if any.
func cloudFolder(file string) string {
	if top, _, _ := strings.Cut(file, "/"); slices.Contains(cloudFolders, top) {
		return top
	}
	return ""
}

var cloudFolders = []string{"aws_configs", "azure_configs"}

// ownFiles lists what is copied unchanged.
func (p *Part) ownFiles() ([]string, error) {
	s := p.source
	var paths []string
	// Questions can refer to the first two by name.
	ifPresent := []string{"address_library.json", "node_roles.json"}
	for _, n := range p.nodes {
		paths = append(paths, n.files...)
	}
	for _, file := range s.parsed {
		switch {
		case !slices.ContainsFunc(file.nodes, func(name string) bool { return p.kept[s.nodes[name]] }):
		case file.format == checkPoint:
			ifPresent = append(ifPresent, "checkpoint_management")
		case file.format == "HOST":
			host, err := s.readSideFile(file.path)
			if err != nil {
				return nil, err
			}
			if iptables := path.Clean(host.json.Get("iptablesFile").Str); iptables != "." && fs.ValidPath(iptables) {
				ifPresent = append(ifPresent, iptables)
			}
		}
	}
	for _, twins := range twins(s) {
		// A twin that Batfish dropped still made it rename the others.
		for _, t := range twins {
			if t.node == nil && slices.ContainsFunc(twins, func(other twin) bool { return p.kept[other.node] }) {
				paths = append(paths, t.file)
			}
		}
	}
	if i := slices.IndexFunc(s.isps.cloud, func(n *node) bool { return p.kept[n] }); i >= 0 {
		cloud, err := filesUnder(s, cloudFolders)
		if err != nil {
			return nil, err
		}
		if len(cloud) == 0 {
			return nil, fmt.Errorf("%s: no file of snapshot/ accounts for the node %s", s.model.Name(), s.isps.cloud[i].name)
		}
		paths = append(paths, cloud...)
	}
	shared, err := filesUnder(s, ifPresent)
	paths = append(paths, shared...)
	slices.Sort(paths)
	return slices.Compact(paths), err
}

// filesUnder lists the files of the snapshot that are, or lie in, one of roots.
func filesUnder(s *Source, roots []string) ([]string, error) {
	var paths []string
	for _, root := range roots {
		err := fs.WalkDir(s.model.Files(), "snapshot/"+root, func(name string, entry fs.DirEntry, err error) error {
			if err == nil && !entry.IsDir() {
				paths = append(paths, strings.TrimPrefix(name, "snapshot/"))
			}
			return err
		})
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("%s: %w", s.model.Name(), err)
		}
	}
	return paths, nil
}
