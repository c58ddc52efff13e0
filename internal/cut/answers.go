package cut

import (
	"errors"
	"fmt"
	"io/fs"
	"regexp"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"bonsai/internal/answer"
)

// nodeColumns gives, for each table whose rows belong to nodes, where a row names its own node and
// the one at the far end.
var nodeColumns = map[string][]string{
	answer.Layer3Edges: {"Interface.hostname", "Remote_Interface.hostname"},
	answer.OSPFEdges:   {"Interface.hostname", "Remote_Interface.hostname"},
	answer.VXLANEdges:  {"Node.name", "Remote_Node.name"},
	answer.EVPNVNIs:    {"Node"},
	answer.BGPSessions: {"Node.name"},
}

// fileAnswers are the tables whose rows belong to files.
var fileAnswers = []string{answer.FileParseStatus, answer.InitIssues}

// A table is an answer with its rows indexed once, so that a part looks only at its own.
type table struct {
	doc    *answer.Document
	byNode map[string][]int
}

func readTable(model Model, name, column string) (*table, error) {
	doc, err := model.Answer(name)
	if err != nil {
		return nil, err
	}
	t := &table{doc, map[string][]int{}}
	for i, row := range doc.Items {
		hostname := gjson.Get(row.JSON, column).Str
		t.byNode[hostname] = append(t.byNode[hostname], i)
	}
	return t, nil
}

// Answers returns, by name, the answers that Batfish would give about the part. It leaves out
// those that the model lacks.
func (p *Part) Answers() (map[string]string, error) {
	nodes, err := p.source.model.Nodes()
	if err != nil {
		return nil, err
	}
	answers := map[string]string{answer.VIModel: nodes.Head + strings.Join(viNodes(p), ",") + nodes.Tail}
	names := slices.Clone(fileAnswers)
	for name := range nodeColumns {
		names = append(names, name)
	}
	for _, name := range names {
		doc, err := p.source.model.Answer(name)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return nil, err
		}
		items, err := p.items(name, doc)
		if err != nil {
			return nil, err
		}
		answers[name] = doc.Head + strings.Join(items, ",") + recount(doc.Tail, len(doc.Items), len(items))
	}
	return answers, nil
}

func (p *Part) items(name string, doc *answer.Document) ([]string, error) {
	if slices.Contains(fileAnswers, name) {
		return p.fileRows(doc)
	}
	t, err := p.source.tables[name]()
	if err != nil {
		return nil, err
	}
	var indexes []int
	for _, n := range p.nodes {
		indexes = append(indexes, t.byNode[n.name]...)
	}
	slices.Sort(indexes)
	rows := make([]string, len(indexes))
	for at, i := range indexes {
		rows[at] = doc.Items[i].JSON
	}
	switch columns := nodeColumns[name]; {
	case p.whole():
	case name == answer.BGPSessions:
		rows = sessionRows(p, rows)
	case len(columns) > 1:
		rows = slices.DeleteFunc(rows, func(row string) bool { return !p.keepsEdge(gjson.Parse(row), columns[1]) })
	}
	return rows, nil
}

func (p *Part) keepsEdge(row gjson.Result, farColumn string) bool {
	s := p.source
	if !p.kept[hostOf(s, row.Get(farColumn))] {
		return false
	}
	near := row.Get("Interface")
	return !near.Exists() || p.active(portOf(s, near)) && p.active(portOf(s, row.Get("Remote_Interface")))
}

// fileRows keeps the rows of fileParseStatus and initIssues that concern the part's files and nodes.
func (p *Part) fileRows(doc *answer.Document) ([]string, error) {
	paths, err := p.ownFiles()
	if err != nil {
		return nil, err
	}
	copied := func(name gjson.Result) bool {
		_, found := slices.BinarySearch(paths, name.Str)
		return found
	}
	var rows []string
	for _, item := range doc.Items {
		row := gjson.Parse(item.JSON)
		if file := row.Get("File_Name"); file.Exists() {
			if copied(file) {
				rows = append(rows, item.JSON)
			}
			continue
		}
		left := fields{}
		for column, change := range map[string]edit{
			"Nodes":        keepIf(func(_ string, name gjson.Result) bool { return p.kept[hostOf(p.source, name)] }),
			"Source_Lines": keepIf(func(_ string, lines gjson.Result) bool { return copied(lines.Get("filename")) }),
		} {
			if cell := row.Get(column); cell.IsArray() && editEach(cell, change) != "[]" {
				left[column] = editEach(cell, change)
			}
		}
		if len(left) > 0 {
			rows = append(rows, set(row, left))
		}
	}
	return rows, nil
}

var rowCount = regexp.MustCompile(`("numResults"\s*:\s*|"Found )(\d+)`)

// recount corrects the number of rows in an answer's summaries.
func recount(tail string, before, after int) string {
	return rowCount.ReplaceAllStringFunc(tail, func(match string) string {
		if parts := rowCount.FindStringSubmatch(match); parts[2] == fmt.Sprint(before) {
			return parts[1] + fmt.Sprint(after)
		}
		return match
	})
}
