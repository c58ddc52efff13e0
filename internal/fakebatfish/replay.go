package fakebatfish

import (
	"embed"
	"fmt"
	"io/fs"
	"regexp"
	"strings"

	"github.com/tidwall/gjson"

	"bonsai/internal/answer"
	"bonsai/internal/cut"
)

//go:embed testdata/mesh-6
var testdata embed.FS

// Model is the model folder whose answers the server replays: a full BGP mesh of r-0 to r-5.
func Model() fs.FS {
	model, _ := fs.Sub(testdata, "testdata/mesh-6") // the path is valid
	return model
}

var recorded = map[string]string{
	"FileParseStatusQuestion":         answer.FileParseStatus,
	"BgpSessionCompatibilityQuestion": answer.BGPSessions,
	"InitIssuesQuestion":              answer.InitIssues,
	"EvpnL3VniPropertiesQuestion":     answer.EVPNVNIs,
	"VIModelQuestion":                 answer.VIModel,
	"NodePropertiesQuestion":          answer.VIModel,
}

// recordedModel lets the model be cut.
type recordedModel struct{}

func (recordedModel) Name() string                                 { return "the recorded model" }
func (recordedModel) Files() fs.FS                                 { return Model() }
func (recordedModel) Nodes() (*answer.Nodes, error)                { return answer.ReadNodes(Model(), answer.MaxSize) }
func (recordedModel) Answer(name string) (*answer.Document, error) { return answer.Read(Model(), name) }

// answerAbout reads a recorded answer. If the files hold some of the model's configs and no other,
// it is cut down to those.
func answerAbout(files map[string][]byte, name string) (*answer.Document, error) {
	doc, err := answer.Read(Model(), name)
	if err != nil {
		return nil, err
	}
	source, err := cut.Open(recordedModel{})
	if err != nil {
		return nil, err
	}
	var routers []string
	for file := range files {
		if base, isConfig := strings.CutPrefix(file, "configs/"); isConfig {
			routers = append(routers, strings.TrimSuffix(base, ".cfg"))
		}
	}
	part, unknown := source.Keep(routers, nil)
	if unknown != nil || len(routers) == 0 {
		return doc, nil
	}
	answers, err := part.Answers()
	if err != nil {
		return nil, err
	}
	return answer.Parse(answers[name])
}

// replay answers a question about a snapshot's files, which may be nil, from the recorded model.
func replay(question gjson.Result, files map[string][]byte) (string, error) {
	class := question.Get("class").Str
	class = class[strings.LastIndexAny(class, ".$")+1:]
	name := recorded[class]
	if class == "EdgesQuestion" && question.Get("initial").Bool() {
		name = question.Get("edgeType").Str + "Edges"
	}
	doc, err := answerAbout(files, name)
	if err != nil {
		return "", fmt.Errorf("no such class found: %s", class)
	}
	nodes := question.Get("nodes")
	wanted, err := regexp.Compile("(?i)" + strings.Trim(nodes.Str, "/"))
	if err != nil {
		return "", err
	}
	var items []string
	for _, item := range doc.Items {
		switch {
		case class == "NodePropertiesQuestion":
			items = append(items, fmt.Sprintf(`{"Node":{"name":%q}}`, item.Name))
		case name != answer.VIModel:
			items = append(items, item.JSON)
		case wanted.MatchString(item.Name):
			items = append(items, fmt.Sprintf("%q:%s", item.Name, item.JSON))
		}
	}
	head, tail := doc.Head, doc.Tail
	if class == "NodePropertiesQuestion" {
		head, tail = `{"answerElements":[{"metadata":{},"rows":[`, `]}],"status":"SUCCESS"}`
	} else if nodes.Exists() {
		tail = strings.Replace(tail, `"nodes":null`, `"nodes":`+nodes.Raw, 1) // Batfish repeats the question
	}
	return head + strings.Join(items, ",") + tail, nil
}
