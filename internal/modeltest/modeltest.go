// Package modeltest opens recorded models for tests, as they are or with a change.
package modeltest

import (
	"encoding/json"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"bonsai/internal/answer"
	"bonsai/vi"
)

// Dir finds a model by name, in fixtures/ or else in ../shared/cases. It skips the test if there
// is none, as the cases are not part of the repository.
func Dir(t testing.TB, name string) string {
	t.Helper()
	for _, dir := range All(t) {
		if filepath.Base(dir) == name {
			return dir
		}
	}
	t.Skipf("needs ../shared/cases/%s", name)
	return ""
}

// All lists the models in fixtures/, and then any in ../shared/cases.
func All(t testing.TB) (dirs []string) {
	t.Helper()
	top := "."
	for !vi.IsModel(filepath.Join(top, "fixtures", "fattree-4")) {
		if top = filepath.Join(top, ".."); len(top) > 100 {
			t.Fatal("not inside the repository")
		}
	}
	for _, pattern := range []string{"fixtures/*/answers", "../shared/cases/*/answers"} {
		found, _ := filepath.Glob(filepath.Join(top, pattern)) // fails only for a bad pattern
		for _, answers := range found {
			dirs = append(dirs, filepath.Dir(answers))
		}
	}
	return dirs
}

// Open opens the model that [Dir] finds.
func Open(t testing.TB, name string) *vi.Model {
	t.Helper()
	model, err := vi.Open(Dir(t, name))
	check(t, err)
	return model
}

// Changed opens a model with new JSON values in its VI model. Their keys are paths from the nodes
// down, such as "r1>interfaces>Ethernet0>active".
func Changed(t testing.TB, name string, values map[string]string) *vi.Model {
	t.Helper()
	doc, err := Open(t, name).Answer(answer.VIModel)
	check(t, err)
	nodes := map[string]any{}
	for _, item := range doc.Items {
		var node any
		check(t, json.Unmarshal([]byte(item.JSON), &node))
		nodes[item.Name] = node
	}
	for path, value := range values {
		object, keys := nodes, strings.Split(path, ">")
		for _, key := range keys[:len(keys)-1] {
			if object, _ = object[key].(map[string]any); object == nil {
				t.Fatalf("%s has no %s of %s", name, key, path)
			}
		}
		object[keys[len(keys)-1]] = json.RawMessage(value)
	}
	text, err := json.Marshal(nodes)
	check(t, err)
	return WithNodes(t, name, string(text))
}

// WithNodes opens a model with another object in place of its VI model's nodes.
func WithNodes(t testing.TB, name, nodes string) *vi.Model {
	t.Helper()
	files, recorded := fstest.MapFS{}, os.DirFS(Dir(t, name))
	check(t, fs.WalkDir(recorded, ".", func(path string, d fs.DirEntry, err error) error {
		if err == nil && !d.IsDir() && !strings.Contains(path, answer.VIModel) {
			files[path] = &fstest.MapFile{}
			files[path].Data, err = fs.ReadFile(recorded, path)
		}
		return err
	}))
	files["answers/"+answer.VIModel+".json"] = &fstest.MapFile{Data: []byte(`{"answerElements":[{"nodes":` + nodes + `}]}`)}
	model, err := vi.OpenFS(files, name)
	check(t, err)
	return model
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
