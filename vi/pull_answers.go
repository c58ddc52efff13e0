package vi

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"
	"golang.org/x/sync/errgroup"

	"bonsai/batfish"
	"bonsai/internal/answer"
)

// tables are the questions of a model beside the VI model. None may need a data plane: Batfish
// would compute one without a word.
var tables = []struct {
	name, question string
	optional       bool
}{
	{answer.FileParseStatus, `{"class":"org.batfish.question.initialization.FileParseStatusQuestion"}`, false},
	{answer.Layer3Edges, `{"class":"org.batfish.question.edges.EdgesQuestion","edgeType":"layer3","initial":true}`, false},
	{answer.BGPSessions, `{"class":"org.batfish.question.bgpsessionstatus.BgpSessionCompatibilityQuestion"}`, false},
	{answer.OSPFEdges, `{"class":"org.batfish.question.edges.EdgesQuestion","edgeType":"ospf","initial":true}`, true},
	{answer.InitIssues, `{"class":"org.batfish.question.initialization.InitIssuesQuestion"}`, true},
	{answer.VXLANEdges, `{"class":"org.batfish.question.edges.EdgesQuestion","edgeType":"vxlan","initial":true}`, true},
	{answer.EVPNVNIs, `{"class":"org.batfish.question.evpnl3vniproperties.EvpnL3VniPropertiesQuestion"}`, true},
}

// questionsInFlight lets Batfish's one worker answer a question while its service writes out the last.
const questionsInFlight = 2

func (p *puller) writeAnswers(ctx context.Context, dir string) error {
	files, err := p.askTables(ctx)
	if err != nil {
		return err
	}
	if files[answer.VIModel], err = p.askVIModel(ctx); err != nil {
		return err
	}
	dir = filepath.Join(dir, "answers")
	if err := os.Mkdir(dir, 0o777); err != nil {
		return err
	}
	p.record.Answers = map[string]string{}
	for name, packed := range files {
		name += ".json.gz"
		p.record.Answers[name] = digest(packed)
		if err := os.WriteFile(filepath.Join(dir, name), packed, 0o666); err != nil {
			return err
		}
	}
	return nil
}

// askTables returns the packed answers by name.
func (p *puller) askTables(ctx context.Context) (map[string][]byte, error) {
	packed := make([][]byte, len(tables))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(questionsInFlight)
	for i, table := range tables {
		p.progress("fetching links and sessions", max(0, i-questionsInFlight), len(tables))
		group.Go(func() error {
			doc, err := p.ask(ctx, table.question)
			if table.optional && errors.Is(err, batfish.ErrBadQuestion) {
				return nil
			} else if err != nil {
				return p.blameBatfish(table.name, err)
			}
			// A table's rows come in no fixed order.
			slices.SortFunc(doc.Items, func(a, b answer.Item) int { return strings.Compare(a.JSON, b.JSON) })
			w := newAnswerWriter(doc.Head)
			for _, row := range doc.Items {
				w.add(row.JSON)
			}
			packed[i] = w.finish(doc.Tail)
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	files := map[string][]byte{}
	for i, table := range tables {
		if packed[i] == nil {
			p.record.Unsupported = append(p.record.Unsupported, table.name)
		} else {
			files[table.name] = packed[i]
		}
	}
	return files, nil
}

func (p *puller) ask(ctx context.Context, question string) (*answer.Document, error) {
	text, err := p.snapshot.Ask(ctx, []byte(question))
	if err != nil {
		return nil, err
	}
	return answer.Parse(string(text))
}

// blameBatfish marks a refused question or an unusable answer as Batfish's failure: the user wrote neither.
func (p *puller) blameBatfish(name string, err error) error {
	if errors.As(err, new(*batfish.Error)) || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	return &batfish.Error{URL: p.client.URL(), Op: "fetch " + name, Message: err.Error()}
}

// An answerWriter packs an answer item by item. It writes to memory, which cannot fail.
type answerWriter struct {
	packed bytes.Buffer
	zip    *gzip.Writer
	comma  string
}

func newAnswerWriter(head string) *answerWriter {
	w := &answerWriter{}
	w.zip = gzip.NewWriter(&w.packed)
	_, _ = w.zip.Write([]byte(head))
	return w
}

func (w *answerWriter) add(item string) {
	_, _ = w.zip.Write([]byte(w.comma + item))
	w.comma = ","
}

func (w *answerWriter) finish(tail string) []byte {
	_, _ = w.zip.Write([]byte(tail))
	_ = w.zip.Close()
	return w.packed.Bytes()
}
