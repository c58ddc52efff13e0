package modeltest

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"bonsai/internal/answer"
	"bonsai/vi"
)

// CheckEqual fails the test unless both models have the same nodes and, in any order, the same rows.
func CheckEqual(t testing.TB, written, pulled *vi.Model) {
	t.Helper()
	for _, name := range []string{answer.VIModel, answer.Layer3Edges, answer.OSPFEdges, answer.VXLANEdges,
		answer.BGPSessions, answer.EVPNVNIs, answer.FileParseStatus} {
		if diff := cmp.Diff(items(t, pulled, name), items(t, written, name)); diff != "" {
			t.Errorf("%s (-Batfish +bonsai):\n%.3000s", name, diff)
		}
	}
}

// items lists an answer's values, each after the path that leads to it.
func items(t testing.TB, model *vi.Model, name string) []string {
	doc, err := model.Answer(name)
	if err != nil {
		t.Fatal(err)
	}
	var lines []string
	for _, item := range doc.Items {
		var value map[string]any
		// Older releases have two ways to write that there is no address.
		text := strings.ReplaceAll(item.JSON, `"AUTO/NONE(-1l)"`, "null")
		if err := json.Unmarshal([]byte(text), &value); err != nil {
			t.Fatal(err)
		}
		if name == answer.FileParseStatus {
			delete(value, "Nodes") // of two files with one hostname, Batfish picks one at random to list under it
		}
		if values := flatten(item.Name, value); item.Name == "" {
			lines = append(lines, strings.Join(values, " "))
		} else {
			lines = append(lines, values...)
		}
	}
	slices.Sort(lines)
	return lines
}

func flatten(path string, value any) (lines []string) {
	object, ok := value.(map[string]any)
	if !ok {
		text, _ := json.Marshal(value) // it came from JSON
		return []string{path + "=" + string(text)}
	}
	for key, member := range object {
		lines = append(lines, flatten(path+"."+key, member)...)
	}
	slices.Sort(lines)
	return lines
}
