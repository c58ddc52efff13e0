package vi

import (
	"context"
	"errors"
	"io/fs"

	"golang.org/x/sync/errgroup"

	"bonsai/batfish"
	"bonsai/internal/answer"
	"bonsai/internal/splice"
)

// tables are the questions of a model beside the VI model. None may need a data plane: Batfish
// would compute one without a word.
var tables = []struct {
	name, question string
	optional       bool
	// rule puts the answer together from those about shards. If one is nil, every pull is whole.
	rule *splice.Rule
}{
	{answer.FileParseStatus, `{"class":"org.batfish.question.initialization.FileParseStatusQuestion"}`,
		false, splice.FileParseStatus},
	{answer.Layer3Edges, `{"class":"org.batfish.question.edges.EdgesQuestion","edgeType":"layer3","initial":true}`,
		false, splice.Layer3Edges},
	{answer.BGPSessions, `{"class":"org.batfish.question.bgpsessionstatus.BgpSessionCompatibilityQuestion"}`,
		false, splice.BGPSessions},
	{answer.OSPFEdges, `{"class":"org.batfish.question.edges.EdgesQuestion","edgeType":"ospf","initial":true}`,
		true, splice.OSPFEdges},
	{answer.InitIssues, `{"class":"org.batfish.question.initialization.InitIssuesQuestion"}`,
		true, splice.InitIssues},
	{answer.VXLANEdges, `{"class":"org.batfish.question.edges.EdgesQuestion","edgeType":"vxlan","initial":true}`,
		true, splice.VXLANEdges},
	{answer.EVPNVNIs, `{"class":"org.batfish.question.evpnl3vniproperties.EvpnL3VniPropertiesQuestion"}`,
		true, splice.PerNode("Node")},
}

func spliceTables() []splice.Table {
	all := make([]splice.Table, len(tables))
	for i, table := range tables {
		all[i] = splice.Table{Name: table.name, Rule: table.rule}
	}
	return all
}

// missingTables names the tables that a model folder lacks.
func missingTables(model fs.FS) (names []string) {
	for _, table := range tables {
		if _, err := answer.Find(model, table.name); err != nil {
			names = append(names, table.name)
		}
	}
	return names
}

// questionsInFlight lets Batfish's one worker answer a question while its service writes out the last.
const questionsInFlight = 2

// A fetcher gets one Batfish's answers about one snapshot.
type fetcher struct {
	client   *batfish.Client
	snapshot *batfish.Snapshot // nil until the files are in Batfish
	files    batfish.Files
	reuse    bool // of the parse cache
	progress batfish.Progress
}

// fetch writes the answers to the model folder dir, and returns the number of nodes. With none,
// there is no VI model.
func (f fetcher) fetch(ctx context.Context, dir string) (nodes int, err error) {
	if f.snapshot == nil {
		f.progress("uploading", 0, 0)
		upload := f.client.UploadScratch
		if f.reuse {
			upload = f.client.UploadCached
		}
		if f.snapshot, err = upload(ctx, f.files); err != nil {
			return 0, err
		}
		defer func() { _ = f.snapshot.Delete(ctx) }() // a leftover is no reason to lose the model
	}
	if err := f.snapshot.Parse(ctx, batfish.ParseOptions{Reuse: f.reuse, Progress: f.progress}); err != nil {
		return 0, orNameClash(err, f.files)
	}
	if err := f.fetchTables(ctx, dir); err != nil {
		return 0, err
	}
	return f.fetchVIModel(ctx, dir)
}

func (f fetcher) fetchTables(ctx context.Context, dir string) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(questionsInFlight)
	for i, table := range spliceTables() {
		f.progress("fetching links and sessions", max(0, i-questionsInFlight), len(tables))
		group.Go(func() error {
			doc, err := f.ask(ctx, tables[i].question)
			if tables[i].optional && errors.Is(err, batfish.ErrBadQuestion) {
				return nil
			} else if err != nil {
				return f.blameBatfish(table.Name, err)
			}
			return answer.Write(dir, table.Name, doc.Head, func(add func(string)) (string, error) {
				for _, row := range table.Tidy(doc.Items) {
					add(row)
				}
				return doc.Tail, nil
			})
		})
	}
	return group.Wait()
}

func (f fetcher) ask(ctx context.Context, question string) (*answer.Document, error) {
	text, err := f.snapshot.Ask(ctx, []byte(question))
	if err != nil {
		return nil, err
	}
	return answer.Parse(string(text))
}

// blameBatfish marks a refused question or an unusable answer as Batfish's failure: the user wrote neither.
func (f fetcher) blameBatfish(name string, err error) error {
	if errors.As(err, new(*batfish.Error)) || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	return &batfish.Error{URL: f.client.URL(), Op: "fetch " + name, Message: err.Error()}
}
