package cut

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/tidwall/gjson"
)

// Files are a snapshot's files by their paths.
type Files = map[string][]byte

// Snapshot returns the kept nodes' own files, byte for byte, with the side files rewritten to match.
func (p *Part) Snapshot() (Files, error) {
	files := Files{}
	for _, write := range []func(Files) error{p.copyOwnFiles, p.writeLists, p.writeISPConfig, p.writeLayer1, p.writeRuntimeData} {
		if err := write(files); err != nil {
			return nil, err
		}
	}
	return files, nil
}

func (p *Part) copyOwnFiles(files Files) error {
	paths, err := p.ownFiles()
	if err != nil {
		return err
	}
	for _, name := range paths {
		if files[name], err = p.source.read(name); err != nil {
			return err
		}
	}
	return nil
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
	for _, twins := range s.twins() {
		// A twin that Batfish dropped still made it rename the others.
		for _, t := range twins {
			if t.node == nil && slices.ContainsFunc(twins, func(other twin) bool { return p.kept[other.node] }) {
				paths = append(paths, t.file)
			}
		}
	}
	if i := slices.IndexFunc(s.isps.cloud, func(n *node) bool { return p.kept[n] }); i >= 0 {
		cloud, err := s.filesUnder(cloudFolders)
		if err != nil {
			return nil, err
		}
		if len(cloud) == 0 {
			return nil, fmt.Errorf("%s: no file of snapshot/ accounts for the node %s", s.model.Name(), s.isps.cloud[i].name)
		}
		paths = append(paths, cloud...)
	}
	shared, err := s.filesUnder(ifPresent)
	paths = append(paths, shared...)
	slices.Sort(paths)
	return slices.Compact(paths), err
}

// filesUnder lists the files of the snapshot that are, or lie in, one of roots.
func (s *Source) filesUnder(roots []string) ([]string, error) {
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

// lists are the side files whose entries each concern one node.
var lists = []struct {
	paths    []string
	within   []string
	hostname func(entry gjson.Result) gjson.Result // null for an entry that Batfish would refuse
}{
	{paths: []string{"batfish/node_blacklist", "node_blacklist"}, hostname: func(entry gjson.Result) gjson.Result { return entry }},
	{paths: []string{"interface_blacklist"}, hostname: func(entry gjson.Result) gjson.Result {
		if !hasOnly(entry, "hostname", "interface") || !isScalar(entry.Get("interface")) {
			return gjson.Result{}
		}
		return entry.Get("hostname")
	}},
	{paths: []string{"external_bgp_announcements.json"}, within: []string{"Announcements"},
		hostname: func(entry gjson.Result) gjson.Result { return entry.Get("dstNode") }},
}

// writeLists leaves out the entries of dropped nodes. Whatever is malformed stays, so that Batfish
// treats the file as it did before.
func (p *Part) writeLists(files Files) error {
	for _, list := range lists {
		file, err := p.source.readSideFile(list.paths...)
		switch {
		case err != nil:
			return err
		case file.json.Exists():
			files[file.path] = indented(editAt(file.json, keepIf(func(_ string, entry gjson.Result) bool {
				n := p.source.host(list.hostname(entry))
				return n == nil || p.kept[n]
			}), list.within...))
		case file.path != "":
			files[file.path] = file.data
		}
	}
	return nil
}
