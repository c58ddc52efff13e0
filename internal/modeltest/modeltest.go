// Package modeltest opens recorded models for tests, as they are or with a change, and compares them.
package modeltest

import (
	"encoding/json"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"bonsai/internal/answer"
	"bonsai/internal/livetest"
	"bonsai/vi"
)

// dirs holds the models in fixtures/, and any others in ../shared/cases, by name. It is found before
// a test can change the working directory.
var dirs = func() map[string]string {
	top, _ := os.Getwd()
	for !vi.IsModel(filepath.Join(top, "fixtures", "fattree-4")) && top != filepath.Dir(top) {
		top = filepath.Dir(top)
	}
	found := map[string]string{}
	for _, parent := range []string{filepath.Join(top, "..", "shared", "cases"), filepath.Join(top, "fixtures")} {
		entries, _ := os.ReadDir(parent) // the cases are not part of the repository
		for _, entry := range entries {
			if dir := filepath.Join(parent, entry.Name()); vi.IsModel(dir) {
				found[entry.Name()] = dir
			}
		}
	}
	return found
}()

// Names lists the models.
func Names() []string { return slices.Sorted(maps.Keys(dirs)) }

// Dir finds a model's folder. It skips the test if there is none.
func Dir(t testing.TB, name string) string {
	t.Helper()
	if dirs[name] == "" {
		t.Skipf("needs ../shared/cases/%s", name)
	}
	return dirs[name]
}

// Open opens the model that [Dir] finds.
func Open(t testing.TB, name string) *vi.Model {
	t.Helper()
	model, err := vi.Open(Dir(t, name))
	check(t, err)
	return model
}

// Pulled pulls a model's snapshot anew, from the Batfish of live tests. Its answers may differ from
// the recorded ones, which another version gave.
func Pulled(t testing.TB, name string) *vi.Model {
	t.Helper()
	pulled, err := vi.Pull(t.Context(), livetest.Client(t), vi.Source{Path: Dir(t, name)}, t.TempDir(), vi.PullOptions{})
	check(t, err)
	return pulled.Model
}

// Nodes returns the nodes of a VI model, as plain values.
func Nodes(t testing.TB, name string) map[string]any {
	t.Helper()
	doc, err := Open(t, name).Answer(answer.VIModel)
	check(t, err)
	nodes := map[string]any{}
	for _, item := range doc.Items {
		var node any
		check(t, json.Unmarshal([]byte(item.JSON), &node))
		nodes[item.Name] = node
	}
	return nodes
}

// Changed opens a model with new JSON values in its VI model. Their keys are paths from the nodes
// down, such as "r1>interfaces>Ethernet0>active".
func Changed(t testing.TB, name string, values map[string]string) *vi.Model {
	t.Helper()
	nodes := Nodes(t, name)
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
