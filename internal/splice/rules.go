package splice

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"bonsai/internal/answer"
)

// A Table is an answer beside the VI model. With a nil Rule, no model can be spliced.
type Table struct {
	Name string
	Rule *Rule
}

// A Rule says how a table of the whole snapshot follows from the parts.
type Rule struct {
	// node is the gjson path at which a row names the node that it belongs to.
	node string
	// derive, if set, works out a node's rows, apart from those that given takes from Batfish.
	derive func(net *network, head string) func(*node) []string
	given  func(p *Part, n *node, row string) bool
	// cut serves the tables whose rows belong to files: it returns what is to be kept of a row, or "".
	cut func(row string, keep func(fileOrNode string) bool) string
	// merge joins the rows that Batfish would have given as one.
	merge func(rows []string) []string
}

// PerNode is the rule for a table in which each row depends on one node alone, named at the path.
func PerNode(path string) *Rule { return &Rule{node: path} }

// The rules for the tables that have one of their own.
var (
	Layer3Edges = &Rule{node: "Interface.hostname", derive: layer3Rows, given: betweenTied}
	OSPFEdges   = &Rule{node: "Interface.hostname", derive: ospfRows, given: betweenTied}
	// Unnumbered sessions need a cable, so only tied nodes have one that matches.
	BGPSessions = &Rule{node: "Node.name", derive: sessionRows, given: func(_ *Part, _ *node, row string) bool {
		return gjson.Get(row, "Local_Interface").IsObject()
	}}
	VXLANEdges = &Rule{
		node:   "Node.name",
		derive: func(*network, string) func(*node) []string { return func(*node) []string { return nil } },
		given:  func(_ *Part, n *node, _ string) bool { return n.tied },
	}
	FileParseStatus = &Rule{cut: func(row string, keep func(string) bool) string {
		if keep(gjson.Get(row, "File_Name").Str) {
			return row
		}
		return ""
	}}
	InitIssues = &Rule{cut: cutIssue, merge: mergeIssues}
)

func betweenTied(p *Part, n *node, row string) bool {
	if !n.tied {
		return false
	}
	far := p.nodes[gjson.Get(row, "Remote_Interface.hostname").Str]
	return far != nil && far.tied
}

// Tidy puts a table's rows, which Batfish gives in no fixed order, in the order of a spliced table.
func (t Table) Tidy(items []answer.Item) []string {
	rule := cmp.Or(t.Rule, &Rule{})
	byNode := map[string][]string{}
	for _, item := range items {
		var name string
		if rule.node != "" {
			name = gjson.Get(item.JSON, rule.node).Str
		}
		byNode[name] = append(byNode[name], sortAddresses(item.JSON))
	}
	var rows []string
	for _, name := range slices.Sorted(maps.Keys(byNode)) {
		rows = append(rows, rule.tidy(byNode[name])...)
	}
	return rows
}

func (r *Rule) tidy(rows []string) []string {
	if r.merge != nil {
		rows = r.merge(rows)
	}
	slices.Sort(rows)
	return rows
}

// sortAddresses sorts the addresses of an edge's two ends, which Batfish holds in hash sets.
func sortAddresses(row string) string {
	for _, cell := range []string{`"IPs":[`, `"Remote_IPs":[`} {
		before, rest, _ := strings.Cut(row, cell)
		if list, after, _ := strings.Cut(rest, "]"); strings.Contains(list, ",") {
			row = before + cell + strings.Join(slices.Sorted(strings.SplitSeq(list, ",")), ",") + "]" + after
		}
	}
	return row
}

// An issue is a row of initIssues, which lists all nodes or files that have the same trouble.
type issue struct {
	before, after string // the row's text around the list
	subjects      []gjson.Result
}

func parseIssue(row string) issue {
	for _, column := range []string{"Nodes", "Source_Lines"} {
		if list := gjson.Get(row, column); list.IsArray() && len(list.Array()) > 0 {
			return issue{row[:list.Index], row[list.Index+len(list.Raw):], list.Array()}
		}
	}
	return issue{before: row}
}

func subjectName(subject gjson.Result) string {
	return cmp.Or(subject.Str, subject.Get("filename").Str)
}

func (i issue) json() string {
	if i.after == "" {
		return i.before
	}
	slices.SortStableFunc(
		i.subjects,
		func(a, b gjson.Result) int { return strings.Compare(subjectName(a), subjectName(b)) },
	)
	var list []string
	for _, subject := range i.subjects {
		list = append(list, subject.Raw)
	}
	return i.before + "[" + strings.Join(slices.Compact(list), ",") + "]" + i.after
}

func cutIssue(row string, keep func(string) bool) string {
	i := parseIssue(row)
	if len(i.subjects) == 0 && keep("") {
		return row
	}
	if i.subjects = slices.DeleteFunc(
		i.subjects,
		func(s gjson.Result) bool { return !keep(subjectName(s)) },
	); len(
		i.subjects,
	) == 0 {
		return ""
	}
	return i.json()
}

func mergeIssues(rows []string) (merged []string) {
	alike := map[[2]string][]gjson.Result{}
	for _, row := range rows {
		i := parseIssue(row)
		key := [2]string{i.before, i.after}
		alike[key] = append(alike[key], i.subjects...)
	}
	for key, subjects := range alike {
		merged = append(merged, issue{key[0], key[1], subjects}.json())
	}
	return merged
}
