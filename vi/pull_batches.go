package vi

import (
	"context"
	"encoding/json"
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

// fetchVIModel fetches the VI model in batches of nodes, so that neither side holds it whole, and
// writes the document that one question about all nodes would have given.
func (f fetcher) fetchVIModel(ctx context.Context, dir string) (nodes int, err error) {
	names, err := f.nodeNames(ctx)
	if err != nil || len(names) == 0 {
		return 0, err
	}
	batchNodes := min(max(1, len(names)*batchConfigBytes/(size(f.files)+1)), maxBatchNodes)
	batches := slices.Collect(slices.Chunk(names, batchNodes))

	type fetched struct {
		doc *answer.Document
		err error
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	pending := make([]chan fetched, len(batches))
	batch := func(i int) (*answer.Document, error) {
		for next := i; next < min(i+questionsInFlight, len(batches)); next++ {
			if pending[next] == nil {
				result := make(chan fetched, 1)
				pending[next] = result
				go func() {
					doc, err := f.askBatch(ctx, batches[next])
					result <- fetched{doc, err}
				}()
			}
		}
		f.progress("fetching the model", nodes, len(names))
		result := <-pending[i]
		if result.err != nil {
			return nil, f.blameBatfish(answer.VIModel, result.err)
		}
		return result.doc, nil
	}
	doc, err := batch(0)
	if err != nil {
		return 0, err
	}
	return len(names), answer.Write(dir, answer.VIModel, doc.Head, func(add func(string)) (string, error) {
		for i := 1; err == nil; i++ {
			for _, node := range doc.Items {
				add(quote(node.Name) + ":" + node.JSON)
			}
			if nodes += len(doc.Items); i == len(batches) {
				return doc.Tail, nil
			}
			doc, err = batch(i)
		}
		return "", err
	})
}

// nodeNames asks for the nodes, as those that Batfish makes for ISPs come from no file.
func (f fetcher) nodeNames(ctx context.Context) ([]string, error) {
	doc, err := f.ask(ctx, nodesQuestion)
	if err != nil {
		return nil, f.blameBatfish("the list of nodes", err)
	}
	var names []string
	for _, row := range doc.Items {
		names = append(names, gjson.Get(row.JSON, "Node.name").Str)
	}
	slices.Sort(names)
	return names, nil
}

func (f fetcher) askBatch(ctx context.Context, names []string) (*answer.Document, error) {
	nodes := `"nodes":` + quote(exactly(names))
	doc, err := f.ask(ctx, "{"+viModelClass+","+nodes+"}")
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
