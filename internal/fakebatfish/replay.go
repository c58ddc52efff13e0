package fakebatfish

import (
	"fmt"
	"io/fs"
	"regexp"
	"strings"

	"github.com/tidwall/gjson"

	"bonsai/internal/answer"
)

var recorded = map[string]string{
	"FileParseStatusQuestion":         answer.FileParseStatus,
	"BgpSessionCompatibilityQuestion": answer.BGPSessions,
	"InitIssuesQuestion":              answer.InitIssues,
	"EvpnL3VniPropertiesQuestion":     answer.EVPNVNIs,
	"VIModelQuestion":                 answer.VIModel,
	"NodePropertiesQuestion":          answer.VIModel,
}

// replay answers a question from a model folder.
func replay(model fs.FS, question gjson.Result) (string, error) {
	class := question.Get("class").Str
	class = class[strings.LastIndexAny(class, ".$")+1:]
	name := recorded[class]
	if class == "EdgesQuestion" && question.Get("initial").Bool() {
		name = question.Get("edgeType").Str + "Edges"
	}
	doc, err := answer.Read(model, name)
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
