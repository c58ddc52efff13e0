package emit_test

import (
	"context"
	"encoding/json"
	"io/fs"
	"maps"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"bonsai/compress"
	"bonsai/emit"
	"bonsai/internal/answer"
	"bonsai/vi"
)

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func fixture(t testing.TB, name string) *vi.Model { return must(vi.Open("../fixtures/" + name))(t) }

func to(prefix string) emit.Options {
	return emit.Options{Destinations: []netip.Prefix{netip.MustParsePrefix(prefix)}}
}

func readTree(t testing.TB, files fs.FS) map[string]string {
	tree := map[string]string{}
	err := fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			tree[name] = string(must(fs.ReadFile(files, name))(t))
		}
		return err
	})
	return must(tree, err)(t)
}

// edited returns a fixture with a text replaced in all its answers and files.
func edited(t testing.TB, name, old, replacement string) *vi.Model {
	model, files := fixture(t, name), fstest.MapFS{}
	for path, text := range readTree(t, model.Files()) {
		if table, ok := strings.CutPrefix(strings.TrimSuffix(path, ".json.gz"), "answers/"); ok {
			doc := must(model.Answer(table))(t)
			var items []string
			for _, item := range doc.Items {
				if items = append(items, item.JSON); item.Name != "" {
					items[len(items)-1] = `"` + item.Name + `":` + item.JSON
				}
			}
			text = doc.Head + strings.Join(items, ",") + doc.Tail
		}
		files[path] = &fstest.MapFile{Data: []byte(strings.ReplaceAll(text, old, replacement))}
	}
	return must(vi.OpenFS(files, name))(t)
}

// checkSlice holds a slice's groups, files and VI model against each other and against the network.
func checkSlice(t *testing.T, whole *vi.Model, dir string, class emit.Class) {
	var file struct{ Groups []compress.Group }
	if err := json.Unmarshal(must(os.ReadFile(filepath.Join(dir, class.Dir, "groups.json")))(t), &file); err != nil {
		t.Fatal(err)
	}
	var members, kept []string
	for _, group := range file.Groups {
		members, kept = append(members, group.Members...), append(kept, group.Kept...)
	}
	nodes := func(model *vi.Model) (names []string) {
		for _, item := range must(model.Answer(answer.VIModel))(t).Items {
			names = append(names, item.Name)
		}
		return slices.Sorted(slices.Values(names))
	}
	slices.Sort(members)
	slices.Sort(kept)
	slice := must(vi.Open(filepath.Join(dir, class.Dir)))(t)
	if !slices.Equal(members, nodes(whole)) || !slices.Equal(kept, nodes(slice)) || len(kept) != class.Nodes {
		t.Errorf("%s: %d nodes, members %v, kept %v, in the VI model %v", class.Dir, class.Nodes, members, kept, nodes(slice))
	}
	original := readTree(t, whole.Files())
	for path, text := range readTree(t, slice.Files()) {
		if strings.HasPrefix(path, "snapshot/configs/") && text != original[path] {
			t.Errorf("%s: %s differs from the router's own", class.Dir, path)
		}
	}
}

func TestEachChosenClassHasItsOwnSlice(t *testing.T) {
	for _, name := range []string{"fattree-4", "campus-3-4", "side-files"} {
		model, dir := fixture(t, name), t.TempDir()
		manifest := must(emit.Compress(t.Context(), model, dir, to("10.0.0.0/8")))(t)
		if entries := must(os.ReadDir(dir))(t); len(manifest.Classes) < 8 || len(entries) != len(manifest.Classes)+2 {
			t.Errorf("%s: %d classes and %d entries", name, len(manifest.Classes), len(entries))
		}
		for _, class := range manifest.Classes {
			checkSlice(t, model, dir, class)
		}
	}
}

func TestEachShapeHasOneSlice(t *testing.T) {
	model, dir := fixture(t, "fattree-4"), t.TempDir()
	manifest := must(emit.Compress(t.Context(), model, dir, emit.Options{}))(t)
	dirs, subnetDirs := map[netip.Prefix]string{}, map[string]int{}
	for _, class := range manifest.Classes {
		if class.Shape == class.Prefix {
			dirs[class.Shape] = class.Dir
			checkSlice(t, model, dir, class)
		}
		if class.Dir != dirs[class.Shape] {
			t.Errorf("%v is in %s, not with its shape %v", class.Prefix, class.Dir, class.Shape)
		}
		if class.Kind == compress.Subnet {
			subnetDirs[class.Dir]++
		}
	}
	if entries := must(os.ReadDir(dir))(t); len(entries) != len(dirs)+2 || subnetDirs["10.0.0.0_24"] != 8 {
		t.Errorf("%d entries for %d shapes; the subnets are in %v", len(entries), len(dirs), subnetDirs)
	}
}

func TestEqualInputGivesEqualBytes(t *testing.T) {
	for _, name := range []string{"campus-3-4", "side-files"} {
		var trees []map[string]string
		for _, workers := range []int{1, 7} {
			dir, options := t.TempDir(), emit.Options{Compress: compress.Options{Workers: workers}}
			must(emit.Compress(t.Context(), fixture(t, name), filepath.Join(dir, "out"), options))(t)
			files := emit.ReportFiles{HTML: filepath.Join(dir, "html"), SVG: filepath.Join(dir, "svg"), DOT: filepath.Join(dir, "dot")}
			must(emit.Report(t.Context(), fixture(t, name), files, options))(t)
			trees = append(trees, readTree(t, os.DirFS(dir)))
		}
		if !maps.Equal(trees[0], trees[1]) {
			t.Errorf("%s: two runs differ", name)
		}
	}
}

func TestFailureLeavesTheEarlierOutput(t *testing.T) {
	parent := t.TempDir()
	dir := filepath.Join(parent, "out")
	must(emit.Compress(t.Context(), fixture(t, "campus-3-4"), dir, to("10.0.0.1/32")))(t)
	before := readTree(t, os.DirFS(parent))

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	interrupted := to("10.0.0.0/8")
	interrupted.Progress = func(stage string, _, _ int) {
		if stage == "writing slices" {
			cancel()
		}
	}
	for want, model := range map[string]*vi.Model{
		"context canceled":          fixture(t, "fattree-4"),
		"configs/lost.cfg":          edited(t, "fattree-4", "configs/tor-0-0.cfg", "configs/lost.cfg"),
		"leads out of the snapshot": edited(t, "fattree-4", "configs/tor-0-0.cfg", "../../../escaped.cfg"),
	} {
		runCtx, options := t.Context(), to("10.0.0.1/32")
		if want == "context canceled" {
			runCtx, options = ctx, interrupted
		}
		if _, err := emit.Compress(runCtx, model, dir, options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
		if !maps.Equal(before, readTree(t, os.DirFS(parent))) {
			t.Errorf("%s: the earlier output changed", want)
		}
	}
}

func TestForeignFilesAreLeftAlone(t *testing.T) {
	dir := t.TempDir()
	notes := filepath.Join(dir, "notes.html")
	if err := os.WriteFile(notes, []byte("mine"), 0o600); err != nil {
		t.Fatal(err)
	}
	model := fixture(t, "fattree-4")
	if _, err := emit.Compress(t.Context(), model, dir, to("10.0.0.1/32")); err == nil {
		t.Error("Compress took a foreign folder")
	}
	twice := filepath.Join(dir, "twice")
	for _, files := range []emit.ReportFiles{{HTML: notes}, {SVG: dir}, {SVG: twice, DOT: twice}} {
		if _, err := emit.Report(t.Context(), model, files, to("10.0.0.1/32")); err == nil {
			t.Errorf("Report took %+v", files)
		}
	}
	if tree := readTree(t, os.DirFS(dir)); !maps.Equal(tree, map[string]string{"notes.html": "mine"}) {
		t.Errorf("the folder holds %v", tree)
	}
}

func BenchmarkCompress(b *testing.B) {
	for _, name := range []string{"fattree-30", "mesh-250"} {
		b.Run(name, func(b *testing.B) {
			input, dir := "../../shared/bench/"+name, b.TempDir()
			if !vi.IsModel(input) {
				b.Skip(input, "is absent")
			}
			for b.Loop() {
				must(emit.Compress(b.Context(), must(vi.Open(input))(b), dir, to("10.0.0.1/32")))(b)
			}
		})
	}
}
