package query

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"net/netip"
	"slices"

	"github.com/tidwall/gjson"

	"bonsai/batfish"
	"bonsai/compress"
	"bonsai/emit"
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
// [ErrNotKept] if the slice cannot answer, and [batfish.ErrBadQuestion] if Batfish rejects the
// question or a name in it matches nothing. It ignores [Options.Via].
func Ask(
	ctx context.Context, model *vi.Model, question *Question, destinations []netip.Prefix, options Options,
) (*Answer, error) {
	if len(destinations) == 0 {
		return nil, errors.New("a slice is made for a destination, and none was given")
	}
	r, network, err := start(model, options)
	if err != nil {
		return nil, err
	}
	defer r.Close(ctx)
	classes, check, err := question.compress(ctx, network, destinations, r.Report)
	if err != nil {
		return nil, err
	}
	result := &Answer{
		Format: format, Problems: network.Problems, Notes: question.checked.Notes(), Routers: len(network.Routers),
	}
	var covered []compress.Class
	for _, s := range classes.Slices {
		covered, result.Destinations = append(covered, s.Class), append(result.Destinations, s.Destinations...)
	}
	result.Destinations = addrs.Union(result.Destinations)
	aimed, note, err := question.checked.Aim(addrs.Union(destinations), covered)
	if err != nil {
		return nil, mistaken(err)
	}
	if note != "" {
		result.Notes = append(result.Notes, note)
	}
	where, err := r.confirmedSlice(ctx, classes, check)
	if err != nil {
		return nil, err
	}
	result.Open, result.Kept = openClasses(classes.Shapes(), nil), len(where.Slice.Kept)
	table, err := r.Table(ctx, &where.Snapshot, aimed)
	if err != nil {
		return nil, err
	}
	result.read(table, commonGroups(classes.Slices))
	return result, nil
}

// compress returns the destinations' classes, and the test of whether a slice can answer the question.
func (q *Question) compress(
	ctx context.Context, network *plan.Network, destinations []netip.Prefix, progress batfish.Progress,
) (*plan.Classes, func(*compress.Slice) error, error) {
	progress("Read the model", 0, 0)
	topology, err := network.Model.Network(ctx)
	if err != nil {
		return nil, nil, err
	}
	needs, err := q.checked.Needs(topology)
	if err != nil {
		return nil, nil, mistaken(err)
	}
	scope := plan.Scope{Dst: destinations, Keep: needs.Keep, Marks: needs.Marks}
	classes, err := plan.Compress(ctx, network, scope, progress)
	return classes, needs.Check, err
}

// confirmedSlice uploads one slice that is right for all of the classes, unless check refuses it.
func (r *run) confirmedSlice(
	ctx context.Context, classes *plan.Classes, check func(*compress.Slice) error,
) (*plan.Snapshot, error) {
	for {
		grown, err := classes.Compressor.Together(ctx, classes.Slices)
		if err != nil {
			return nil, err
		}
		if err := check(grown[0]); err != nil {
			return nil, err
		}
		pack := plan.Pack{Snapshot: classes.SnapshotOf(grown[0])}
		for _, slice := range classes.Slices { // each is asked itself
			pack.Shapes = append(pack.Shapes, &plan.Shape{Classes: classes, Slices: []*compress.Slice{slice}})
		}
		if confirmed, err := r.confirmRoutes(ctx, classes, []plan.Pack{pack}); confirmed || err != nil {
			return pack.Snapshot, err
		}
	}
}

// A mistake is a fault of the question that shows only beside the network.
type mistake struct{ error }

func (mistake) Unwrap() error { return batfish.ErrBadQuestion }

func mistaken(err error) error {
	if errors.Is(err, ErrNotKept) {
		return err
	}
	return mistake{err}
}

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
	for _, router := range slices.Sorted(maps.Keys(label)) {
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

const prunedNote = "Batfish left out some of the slice's paths; raise maxTraces to see them."

func (a *Answer) read(table gjson.Result, groups map[string][]string) {
	a.Rows = []AnswerRow{}
	for _, name := range table.Get("metadata.columnMetadata.#.name").Array() {
		a.Columns = append(a.Columns, name.Str)
	}
	a.Columns = slices.DeleteFunc(a.Columns, func(name string) bool { return slices.Contains(pathCounts, name) })
	for _, item := range table.Get("rows").Array() {
		row, cells := AnswerRow{Values: map[string]json.RawMessage{}}, item.Map()
		if cells["TraceCount"].Int() > cells["Traces"].Get("#").Int() && !slices.Contains(a.Notes, prunedNote) {
			a.Notes = append(a.Notes, prunedNote)
		}
		for _, column := range a.Columns {
			cell := cells[column]
			row.Values[column] = raw(cell)
			names := []string{cell.Get("ingressNode").Str, cell.Get("hostname").Str, cell.Get("name").Str}
			if column == "Node" {
				names = append(names, cell.Str)
			}
			i := slices.IndexFunc(names, func(name string) bool { return groups[name] != nil })
			if i >= 0 && row.Node == "" {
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
