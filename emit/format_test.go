package emit_test

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"bonsai/batfish"
	"bonsai/emit"
	"bonsai/internal/fakebatfish"
	"bonsai/internal/feature"
	"bonsai/vi"
)

// What the first release wrote: compress for 10.0.0.1 on the fat tree, and a pull of that slice.
// Never regenerate these: users have folders like them.
const (
	format1      = "testdata/format1/out"
	format1Model = "testdata/format1/model"
)

func TestFormat1StillOpens(t *testing.T) {
	for _, dir := range []string{format1Model, format1 + "/10.0.0.0_24"} {
		manifest := must(emit.Compress(t.Context(), must(vi.Open(dir))(t), t.TempDir(), to("10.0.0.1/32")))(t)
		if manifest.Network.Nodes != 5 {
			t.Errorf("%s has %+v", dir, manifest.Network)
		}
	}
	client := must(batfish.New(batfish.Config{URL: fakebatfish.Start(t).URL}))(t)
	uploaded := must(emit.Upload(t.Context(), client, format1, emit.UploadOptions{}))(t)
	if len(uploaded) != 1 || len(uploaded[0].Kept) != 5 || uploaded[0].Destinations[0].String() != "10.0.0.0/24" {
		t.Errorf("uploaded %+v", uploaded)
	}
}

func TestFormat1IsUntouched(t *testing.T) {
	files, sum := os.DirFS("testdata/format1"), sha256.New()
	err := fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			fmt.Fprintf(sum, "%s %x\n", name, must(fs.ReadFile(files, name))(t))
		}
		return err
	})
	if got := fmt.Sprintf("%.8x", sum.Sum(nil)); got != "54c05d6d60c42f7e" || err != nil {
		t.Errorf("the folder is no longer what the release wrote: %s, %v", got, err)
	}
}

func TestFormat1OpensWhole(t *testing.T) {
	for _, dir := range []string{format1Model, format1 + "/10.0.0.0_24"} {
		model := must(vi.Open(dir))(t)
		answers := must(fs.ReadDir(model.Files(), "answers"))(t)
		for _, file := range answers {
			name, _, _ := strings.Cut(file.Name(), ".")
			must(model.Answer(name))(t)
		}
		topology := must(model.Topology(t.Context()))(t)
		for _, router := range topology.Routers {
			if len(router.Files) != 1 || len(router.Interfaces) == 0 {
				t.Fatalf("%s has the router %+v", dir, router)
			}
			must(fs.ReadFile(model.Files(), "snapshot/"+router.Files[0]))(t)
		}
		if len(answers) != 8 || len(topology.Routers) != 5 || len(topology.Links) != 4 {
			t.Errorf("%s has %d answers and %+v", dir, len(answers), topology)
		}
		manifest := must(emit.Classes(t.Context(), model, to("10.0.0.1/32")))(t)
		if len(manifest.Problems) > 0 || manifest.Unmerged[0].Feature != feature.AllDiffer.Name {
			t.Errorf("%s was not understood whole: %+v", dir, manifest)
		}
	}
}

func TestFormat1StillTellsOfAnEditedSnapshot(t *testing.T) {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(format1Model)); err != nil {
		t.Fatal(err)
	}
	must(vi.Open(dir))(t)
	if err := os.WriteFile(filepath.Join(dir, "snapshot/configs/core-0.cfg"), []byte("!"), 0o666); err != nil {
		t.Fatal(err)
	}
	if _, err := vi.Open(dir); err == nil || !strings.Contains(err.Error(), "core-0.cfg") {
		t.Errorf("got %v", err)
	}
}

func TestFormat1IsStillWritten(t *testing.T) {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(format1)); err != nil {
		t.Fatal(err)
	}
	must(emit.Compress(t.Context(), fixture(t, "fattree-4"), dir, to("10.0.0.1/32")))(t)
	for _, name := range []string{"manifest.json", "10.0.0.0_24/groups.json"} {
		then, now := must(os.ReadFile(filepath.Join(format1, name)))(t), must(os.ReadFile(filepath.Join(dir, name)))(t)
		checkFields(t, name, gjson.ParseBytes(then), gjson.ParseBytes(now))
	}
}

// checkFields fails if a field is gone or has another type. It looks at the first element of a list.
func checkFields(t *testing.T, path string, then, now gjson.Result) {
	switch {
	case then.Type != now.Type || then.IsArray() != now.IsArray():
		t.Errorf("%s was %.40s and is %.40s", path, then.Raw, now.Raw)
	case then.IsArray():
		checkFields(t, path+"[0]", then.Get("0"), now.Get("0"))
	case then.IsObject():
		for key, value := range then.Map() {
			checkFields(t, path+"."+key, value, now.Get(key))
		}
	}
}
