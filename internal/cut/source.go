// Package cut cuts a model down to some of its nodes: the snapshot's files, and the answers that
// Batfish would give about them. It knows which nodes cannot do without others.
package cut

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/tidwall/gjson"

	"bonsai/internal/answer"
)

// A Model is an opened model folder.
type Model interface {
	Name() string
	Files() fs.FS
	Answer(name string) (*answer.Document, error)
	Nodes() (*answer.Nodes, error)
}

// A Source is a whole model, ready to be cut. It is safe for concurrent use.
type Source struct {
	model  Model
	nodes  map[string]*node
	names  []string // sorted
	parsed []parsedFile
	tables map[string]func() (*table, error)

	layer1  *layer1 // nil without a layer-1 topology
	isps    *isps
	runtime runtimeData
	lists   []sideFile // one for each of the package's lists
	ignored []Problem  // side files that Batfish cannot read

	companions func() ([]Companion, error)
	wiring     func() (*wiring, error)
	switched   func() []switchedEdge
}

// A parsedFile is a row of fileParseStatus. Its nodes need not be in the VI model.
type parsedFile struct {
	path, status, format string
	nodes                []string
}

// Open reads the VI model, the list of files and the side files.
func Open(model Model) (*Source, error) {
	s := &Source{model: model, nodes: map[string]*node{}, tables: map[string]func() (*table, error){}}
	viModel, err := model.Nodes()
	if err != nil {
		return nil, err
	}
	for _, item := range viModel.List {
		n := newNode(item)
		s.nodes[item.Name], n.dependents = n, sync.OnceValue(func() *dependents { return findDependents(s, n) })
	}
	s.names = slices.Sorted(maps.Keys(s.nodes))
	for name, columns := range nodeColumns {
		s.tables[name] = sync.OnceValues(func() (*table, error) { return readTable(model, name, columns[0]) })
	}
	s.companions = sync.OnceValues(func() ([]Companion, error) { return findCompanions(s) })
	s.wiring = sync.OnceValues(func() (*wiring, error) { return findWiring(s) })
	s.switched = sync.OnceValue(func() []switchedEdge { return findSwitched(s) })
	readers := []func(*Source) error{(*Source).readParseStatus, readISPs, readLayer1, readRuntimeData, readLists}
	for _, read := range readers {
		if err := read(s); err != nil {
			return nil, err
		}
	}
	return s, nil
}

func (s *Source) readParseStatus() error {
	doc, err := s.model.Answer(answer.FileParseStatus)
	if err != nil {
		return err
	}
	for _, item := range doc.Items {
		row := gjson.Parse(item.JSON)
		file := parsedFile{path: row.Get("File_Name").Str, status: row.Get("Status").Str, format: row.Get("File_Format").Str}
		for _, name := range row.Get("Nodes.#.name").Array() {
			file.nodes = append(file.nodes, name.Str)
			if n := s.nodes[name.Str]; n != nil && cloudFolder(file.path) == "" {
				n.files = append(n.files, file.path)
			}
		}
		s.parsed = append(s.parsed, file)
	}
	return nil
}

// read returns a file of the snapshot.
func (s *Source) read(path string) ([]byte, error) {
	if !fs.ValidPath(path) {
		return nil, fmt.Errorf("%s: the file name %q leads out of the snapshot", s.model.Name(), path)
	}
	data, err := fs.ReadFile(s.model.Files(), "snapshot/"+path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", s.model.Name(), err)
	}
	return data, nil
}

// A sideFile is a JSON file that Batfish reads beside the configs.
type sideFile struct {
	path string // empty if the snapshot has none
	data []byte
	json gjson.Result // does not exist if data is not JSON
}

// readSideFile reads the first of paths that exists, as Batfish does.
func (s *Source) readSideFile(paths ...string) (sideFile, error) {
	for _, path := range paths {
		data, err := s.read(path)
		if !errors.Is(err, fs.ErrNotExist) {
			return sideFile{path, data, decodeJSON(data)}, err
		}
	}
	return sideFile{}, nil
}

func (s *Source) ignore(file sideFile) {
	s.ignored = append(s.ignored, Problem{Kind: "ignored", File: file.path,
		Detail: "Batfish can use none of it: it is not valid JSON, or has a key or a value that does not belong"})
}

// Keep cuts the model down to the named nodes, with the given ports down. The nodes must include
// their companions.
func (s *Source) Keep(names []string, down []Port) (*Part, error) {
	p := &Part{source: s, kept: map[*node]bool{}, unplugged: map[*port]bool{}, down: map[*port]bool{},
		gone: map[*port]bool{}}
	for _, name := range names {
		n := s.nodes[name]
		if n == nil {
			return nil, fmt.Errorf("%s has no router %s", s.model.Name(), name)
		}
		p.nodes, p.kept[n] = append(p.nodes, n), true
	}
	slices.SortFunc(p.nodes, func(a, b *node) int { return strings.Compare(a.name, b.name) })
	companions, err := s.Companions()
	if err != nil {
		return nil, err
	}
	for _, c := range companions {
		if p.kept[s.nodes[c.Node]] && !p.kept[s.nodes[c.Needs]] {
			return nil, fmt.Errorf("%s cannot be kept without %s: %s", c.Node, c.Needs, c.Why)
		}
	}
	cutISPs(p)
	for _, name := range down {
		if err := p.unplug(name); err != nil {
			return nil, err
		}
	}
	if s.layer1 != nil {
		cutLayer1(p)
	}
	return p, nil
}

// Companions lists what must be kept with each node, so that Batfish builds from the cut snapshot
// exactly the kept nodes, with the same names, active interfaces and adjacencies among them.
// The list is not transitively closed.
func (s *Source) Companions() ([]Companion, error) { return s.companions() }

// IndexTables does now what [Part.Answers] would do on first use, which also reports any error.
func (s *Source) IndexTables() {
	for _, index := range s.tables {
		_, _ = index()
	}
}
