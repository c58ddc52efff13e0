package query

import (
	"context"
	"encoding/json"
	"errors"
	"net/netip"
	"slices"

	"github.com/tidwall/gjson"

	"bonsai/compress"
	"bonsai/emit"
	"bonsai/internal/trace"
	"bonsai/query/internal/addrs"
	"bonsai/query/internal/plan"
	"bonsai/vi"
)

// An Answer is Batfish's table for a slice.
type Answer struct {
	Format int `json:"format"`
	// Destinations are the addresses for which the slice is right.
	Destinations []netip.Prefix `json:"destinations"`
	Columns      []string       `json:"columns"`
	Rows         []AnswerRow    `json:"rows"`
	// Notes say how far the rows hold for the routers that were left out.
	Notes []string `json:"notes"`
	Open  []Open   `json:"open"`
	// Kept counts the slice's routers, and Routers the network's.
	Kept    int `json:"kept"`
	Routers int `json:"routers"`
	// Problems lists the files that Batfish did not read whole.
	Problems []emit.Problem `json:"problems"`
}

// An AnswerRow is a row of an [Answer].
type AnswerRow struct {
	// Node is the kept router that the row is about, if there is one.
	Node string `json:"node,omitempty"`
	// Group names the routers that behave as Node does for the destinations, Node too.
	Group []string `json:"group,omitempty"`
	// Values holds Batfish's own JSON for each column.
	Values map[string]json.RawMessage `json:"values"`
}

// Ask puts a question to the slice for the destinations. A question about packets or routes that
// names no destination is given these. The routers that it names are in the slice. The error wraps
// [ErrNotKept] if the slice cannot answer. It ignores [Options.Via].
func Ask(ctx context.Context, model *vi.Model, question *Question, destinations []netip.Prefix, options Options) (*Answer, error) {
	if len(destinations) == 0 {
		return nil, errors.New("a slice is made for a destination, and none was given")
	}
	r, network, err := start(model, options)
	if err != nil {
		return nil, err
	}
	defer r.Close(ctx)
	marks, err := question.planMarks(network)
	if err != nil {
		return nil, err
	}
	classes, err := plan.Compress(ctx, network, plan.Scope{Dst: destinations, Marks: marks}, r.Report)
	if err != nil {
		return nil, err
	}
	all := classes.Slices
	result := &Answer{
		Format: format, Problems: network.Problems, Notes: question.notes(), Open: openClasses(classes.Shapes(), nil),
		Routers: len(network.Routers),
	}
	for _, slice := range all {
		result.Destinations = append(result.Destinations, slice.Destinations...)
	}
	result.Destinations = addrs.Union(result.Destinations)
	aimed, err := question.aimedAt(addrs.Union(destinations), result.Destinations)
	if err != nil {
		return nil, err
	}
	grown, err := classes.Compressor.Together(ctx, all)
	if err != nil {
		return nil, err
	}
	result.Kept = len(grown[0].Kept)
	return result, r.Ask(ctx, &network.SnapshotOf(grown[0]).Snapshot, aimed, func(document []byte) error {
		result.read(document, commonGroups(all))
		return nil
	})
}

func (q *Question) notes() []string {
	switch headers, _ := q.fields["headers"].(map[string]any); {
	case q.followsPackets() && headers["srcIps"] == nil:
		return []string{pathsNote, "Without srcIps, Batfish picks source addresses from the kept routers' own interfaces; an ACL may treat their groups' otherwise."}
	case q.followsPackets():
		return []string{pathsNote}
	case q.listsRoutes():
		return []string{"Routers of a group have like routes, with their own next hops. The number of routes is not kept."}
	}
	return []string{"The rows describe the kept routers only. Their groups forward alike to this destination, but may be configured otherwise."}
}

const pathsNote = "A router on a path stands for its group. The number of paths is not kept."

// commonGroups maps each router to those that are in its group for every one of the classes.
func commonGroups(all []*compress.Slice) map[string][]string {
	type step struct{ before, group int }
	label := map[string]int{}
	for _, slice := range all {
		labels := map[step]int{}
		for j, g := range slice.Groups() {
			for _, member := range g.Members {
				s := step{label[member], j}
				if _, ok := labels[s]; !ok {
					labels[s] = len(labels)
				}
				label[member] = labels[s]
			}
		}
	}
	members := map[int][]string{}
	for _, router := range keys(label) {
		members[label[router]] = append(members[label[router]], router)
	}
	groups := map[string][]string{}
	for router, l := range label {
		groups[router] = members[l]
	}
	return groups
}

// pathCounts are the columns that would give the slice's number of paths as if it were the network's.
var pathCounts = []string{"TraceCount", "Num_Routes"}

// read makes one row of an answer that is no table.
func (a *Answer) read(document []byte, groups map[string][]string) {
	a.Rows = []AnswerRow{}
	table, err := trace.Table(document)
	if err != nil {
		a.Columns = []string{"Answer"}
		a.Rows = append(a.Rows, AnswerRow{Values: map[string]json.RawMessage{"Answer": raw(table)}})
		return
	}
	for _, name := range table.Get("metadata.columnMetadata.#.name").Array() {
		a.Columns = append(a.Columns, name.Str)
	}
	a.Columns = slices.DeleteFunc(a.Columns, func(name string) bool { return slices.Contains(pathCounts, name) })
	for _, item := range table.Get("rows").Array() {
		row, cells := AnswerRow{Values: map[string]json.RawMessage{}}, item.Map()
		for _, column := range a.Columns {
			cell := cells[column]
			row.Values[column] = raw(cell)
			names := []string{cell.Get("ingressNode").Str, cell.Get("hostname").Str, cell.Get("name").Str}
			if column == "Node" {
				names = append(names, cell.Str)
			}
			if i := slices.IndexFunc(names, func(name string) bool { return groups[name] != nil }); i >= 0 && row.Node == "" {
				row.Node, row.Group = names[i], groups[names[i]]
			}
		}
		a.Rows = append(a.Rows, row)
	}
}

func raw(value gjson.Result) json.RawMessage {
	if !value.Exists() {
		return json.RawMessage("null")
	}
	return json.RawMessage(value.Raw)
}
