package emit_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"bonsai/emit"
	"bonsai/internal/picture"
	"bonsai/vi"
)

// reported returns the data of a model's page.
func reported(t *testing.T, model *vi.Model, options emit.Options) (picture.Picture, *emit.Manifest) {
	files := emit.ReportFiles{HTML: filepath.Join(t.TempDir(), "report.html")}
	must(emit.Report(t.Context(), model, files, options))(t)
	manifest := must(emit.Report(t.Context(), model, files, options))(t) // an earlier report is replaced
	var p picture.Picture
	data := regexp.MustCompile(`id="picture">(.*)</script>`).FindSubmatch(must(os.ReadFile(files.HTML))(t))
	if err := json.Unmarshal(data[1], &p); err != nil {
		t.Fatal(err)
	}
	return p, manifest
}

func TestReportAgreesWithTheManifest(t *testing.T) {
	p, manifest := reported(t, fixture(t, "odd-tie-decides"), emit.Options{})
	if got := (emit.Size{Nodes: len(p.Network.At), Links: len(p.Network.Links)}); got != manifest.Network || p.Shapes[0].Kind != "subnet" {
		t.Errorf("drew %+v, first for a %s", got, p.Shapes[0].Kind)
	}
	for i, class := range manifest.Classes {
		shape := p.Shapes[p.Classes[i].Shape]
		if shape.Prefix != class.Shape.String() {
			t.Errorf("%v is drawn as %s, not %v", class.Prefix, shape.Prefix, class.Shape)
		}
		got := emit.Size{Nodes: len(shape.Slice.Routers), Links: len(shape.Slice.Links)}
		if class.Shape == class.Prefix && (got != class.Size || len(shape.Ties) != len(class.Ties)) {
			t.Errorf("%+v is drawn with %+v and the ties %v", class, got, shape.Ties)
		}
	}
}

func TestReportListsTheCostliestFirst(t *testing.T) {
	options := to("10.0.0.1/32")
	options.Compress.Keep = regexp.MustCompile("^tor-3-1$")
	p, _ := reported(t, fixture(t, "fattree-4"), options)
	alone := p.Shapes[0].Alone
	owner := slices.IndexFunc(alone, func(a picture.Alone) bool { return a.Node == "tor-0-0" })
	if alone[0].Node != "tor-3-1" || !strings.Contains(alone[0].Reason, "keep") || owner < 0 || !strings.Contains(alone[owner].Reason, "address") {
		t.Errorf("standing alone: %+v", alone)
	}
}
