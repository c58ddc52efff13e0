package vi

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"bonsai/internal/answer"
)

const (
	viModelClass  = `"class":"org.batfish.question.VIModelQuestionPlugin$VIModelQuestion"`
	nodesQuestion = `{"class":"org.batfish.question.nodeproperties.NodePropertiesQuestion","properties":"Configuration_Format"}`
)

// A batch covers about this much config text, which makes some 8 MB of VI model.
const (
	batchConfigBytes = 512 << 10
	maxBatchNodes    = 200
)

// askVIModel fetches the VI model in batches of nodes, so that neither side holds it whole, and
// packs them into the document that one question about all nodes would have given.
func (p *puller) askVIModel(ctx context.Context) ([]byte, error) {
	names, err := p.nodeNames(ctx)
	if err != nil {
		return nil, err
	}
	batches := slices.Collect(slices.Chunk(names, min(max(1, len(names)*batchConfigBytes/(p.size()+1)), maxBatchNodes)))

	type fetched struct {
		doc *answer.Document
		err error
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	pending := make([]chan fetched, len(batches))
	var w *answerWriter
	var tail string
	for i := range batches {
		for next := i; next < min(i+questionsInFlight, len(batches)); next++ {
			if pending[next] == nil {
				result := make(chan fetched, 1)
				pending[next] = result
				go func() {
					doc, err := p.askBatch(ctx, batches[next])
					result <- fetched{doc, err}
				}()
			}
		}
		p.progress("fetching the model", p.record.Nodes, len(names))
		batch := <-pending[i]
		if batch.err != nil {
			return nil, p.blameBatfish(answer.VIModel, batch.err)
		}
		if w == nil {
			w, tail = newAnswerWriter(batch.doc.Head), batch.doc.Tail
		}
		for _, node := range batch.doc.Items {
			w.add(quote(node.Name) + ":" + node.JSON)
		}
		p.record.Nodes += len(batch.doc.Items)
	}
	p.progress("fetching the model", len(names), len(names))
	return w.finish(tail), nil
}

// nodeNames asks for the nodes, as those that Batfish makes for ISPs come from no file.
func (p *puller) nodeNames(ctx context.Context) ([]string, error) {
	doc, err := p.ask(ctx, nodesQuestion)
	if err != nil {
		return nil, p.blameBatfish("the list of nodes", err)
	}
	var names []string
	for _, row := range doc.Items {
		names = append(names, gjson.Get(row.JSON, "Node.name").Str)
	}
	if len(names) == 0 {
		return nil, errors.New("none of the snapshot's files is a device that Batfish can read")
	}
	slices.Sort(names)
	return names, nil
}

func (p *puller) askBatch(ctx context.Context, names []string) (*answer.Document, error) {
	nodes := `"nodes":` + quote(exactly(names))
	doc, err := p.ask(ctx, "{"+viModelClass+","+nodes+"}")
	if err != nil {
		return nil, err
	}
	// Batfish matches names without regard to case, so a batch can bring another's node.
	doc.Items = slices.DeleteFunc(doc.Items, func(node answer.Item) bool { return !slices.Contains(names, node.Name) })
	if len(doc.Items) != len(names) {
		return nil, fmt.Errorf("asked for %d nodes from %s on, and got %d", len(names), names[0], len(doc.Items))
	}
	doc.Tail = strings.Replace(doc.Tail, nodes, `"nodes":null`, 1)
	return doc, nil
}

// exactly is a node specifier for these names, whatever characters they hold.
func exactly(names []string) string {
	var pattern strings.Builder
	for _, name := range names {
		pattern.WriteByte('|')
		for _, r := range name {
			if 'a' <= r && r <= 'z' || '0' <= r && r <= '9' || r == '-' || r == '_' {
				pattern.WriteRune(r)
			} else {
				fmt.Fprintf(&pattern, `\x{%x}`, r)
			}
		}
	}
	return "/^(" + pattern.String()[1:] + ")$/"
}

func quote(text string) string {
	quoted, _ := json.Marshal(text) // a string always encodes
	return string(quoted)
}
