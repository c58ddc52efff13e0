package splice

import (
	"context"
	"errors"
	"io/fs"
	"regexp"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"bonsai/internal/answer"
	"bonsai/internal/parallel"
)

// A Part is Batfish's answers about one snapshot: a shard, or an earlier version of the whole.
type Part struct {
	sums                  map[string]digest // by device
	runtimeSum, sharedSum digest
	hasShared             bool

	parsed   map[string]parsedFile
	ties     map[string]string
	deviceBy map[string]string // by hostname

	viModel *answer.Nodes // nil if Batfish made no node
	nodes   map[string]*node
	// tables holds only the rows that cannot be worked out from the nodes.
	tables map[string]*answer.Document
}

// ReadPart reads the answers in a model folder, which are about the files. The error is a [Refusal]
// unless each link and session in them is what this package would have worked out.
func ReadPart(ctx context.Context, model fs.FS, files Files, tables []Table) (*Part, error) {
	s := newSnapshot(files)
	p := &Part{
		sums: map[string]digest{}, runtimeSum: s.runtimeSum, sharedSum: s.sharedSum, hasShared: len(s.shared) > 0,
		parsed: map[string]parsedFile{}, deviceBy: map[string]string{},
		nodes: map[string]*node{}, tables: map[string]*answer.Document{},
	}
	for name, d := range s.devices {
		p.sums[name] = d.sum
	}
	if err := p.readParseStatus(model, s); err != nil {
		return nil, err
	}
	p.ties = s.ties(p.parsed)
	net, err := p.readNodes(ctx, model, s)
	if err != nil {
		return nil, err
	}
	for _, table := range tables {
		doc, err := answer.Read(model, table.Name)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return nil, err
		}
		if err := p.keepTable(table, doc, net); err != nil {
			return nil, err
		}
	}
	return p, nil
}

func (p *Part) readParseStatus(model fs.FS, s *snapshot) error {
	doc, err := answer.Read(model, answer.FileParseStatus)
	if err != nil {
		return err
	}
	for _, item := range doc.Items {
		row := gjson.Parse(item.JSON)
		path, file := row.Get("File_Name").Str, parsedFile{format: row.Get("File_Format").Str}
		if name := deviceOf(path); name != "" && s.devices[name] == nil {
			return refuse("Batfish reports on %s, which it was not given", path)
		}
		for _, node := range row.Get("Nodes.#.name").Array() {
			name := strings.ToLower(node.Str)
			file.hostnames, p.deviceBy[name] = append(file.hostnames, name), deviceOf(path)
			for _, folder := range []string{"__configs__", "__sonic_configs__", "__hosts__"} {
				if shared, _, renamed := strings.Cut(name, folder); renamed {
					file.hostnames = append(file.hostnames, shared)
				}
			}
		}
		p.parsed[path] = file
	}
	for _, d := range s.devices {
		for path := range d.files {
			if _, ok := p.parsed[path]; !ok {
				return refuse("Batfish says nothing of %s", path)
			}
		}
	}
	return nil
}

var junosSourceOption = regexp.MustCompile(`default-address-selection`)

func (p *Part) readNodes(ctx context.Context, model fs.FS, s *snapshot) (*network, error) {
	var err error
	if p.viModel, err = answer.ReadNodes(model, 0); errors.Is(err, fs.ErrNotExist) {
		return newNetwork(nil)
	} else if err != nil {
		return nil, err
	}
	nodes := make([]*node, len(p.viModel.List))
	err = parallel.Each(ctx, len(nodes), 0, func() func(int) {
		return func(i int) { nodes[i] = decodeNode(p.viModel.List[i]) }
	})
	if err != nil {
		return nil, err
	}
	for _, n := range nodes {
		p.nodes[n.Name], n.device = n, p.deviceBy[strings.ToLower(n.Name)]
		if n.device == "" && !p.hasShared {
			return nil, refuse("no file accounts for the node %s", n.Name)
		}
		n.tied = n.device == "" || p.ties[n.device] != ""
		n.hiddenSource = n.device != "" && s.devices[n.device].find(junosSourceOption) != nil
	}
	return newNetwork(nodes)
}

// keepTable checks the rows that can be worked out, and keeps the others.
func (p *Part) keepTable(table Table, doc *answer.Document, net *network) error {
	kept := &answer.Document{Head: strings.Clone(doc.Head), Tail: strings.Clone(doc.Tail)}
	p.tables[table.Name] = kept
	rule, given := table.Rule, map[*node][]string{}
	for _, item := range doc.Items {
		var n *node
		if rule.node != "" {
			if n = p.nodes[gjson.Get(item.JSON, rule.node).Str]; n == nil {
				return refuse("a row of %s belongs to no node", table.Name)
			}
		}
		if rule.derive == nil || rule.given(p, n, item.JSON) {
			kept.Items = append(kept.Items, answer.Item{JSON: strings.Clone(item.JSON)})
		} else {
			given[n] = append(given[n], sortAddresses(item.JSON))
		}
	}
	if rule.derive == nil {
		return nil
	}
	derive := rule.derive(net, doc.Head)
	for _, n := range net.nodes {
		if !sameRows(derive(n), given[n]) {
			return refuse("bonsai cannot work out Batfish's %s for %s", table.Name, n.Name)
		}
	}
	return nil
}

// sameRows ignores the order of rows and of their cells, and whether an empty cell is written.
func sameRows(a, b []string) bool {
	same := func() bool {
		slices.Sort(a)
		slices.Sort(b)
		return slices.Equal(a, b)
	}
	if same() {
		return true
	}
	for _, rows := range [][]string{a, b} {
		for i, row := range rows {
			var cells []string
			for key, value := range gjson.Parse(row).Get("@ugly").Map() {
				if value.Type != gjson.Null && value.Raw != "[]" {
					cells = append(cells, key+":"+value.Raw)
				}
			}
			slices.Sort(cells)
			rows[i] = strings.Join(cells, ",")
		}
	}
	return same()
}
