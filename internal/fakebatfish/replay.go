package fakebatfish

import (
	"embed"
	"fmt"
	"io/fs"
	"regexp"
	"strings"

	"github.com/tidwall/gjson"

	"bonsai/internal/answer"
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

// replay answers a question from the recorded model.
func replay(question gjson.Result) (string, error) {
	class := question.Get("class").Str
	class = class[strings.LastIndexAny(class, ".$")+1:]
	name := recorded[class]
	if class == "EdgesQuestion" && question.Get("initial").Bool() {
		name = question.Get("edgeType").Str + "Edges"
	}
	doc, err := answer.Read(Model(), name)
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
