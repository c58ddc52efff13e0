package emit_test

import (
	"encoding/json"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"bonsai/emit"
	"bonsai/internal/golden"
	"bonsai/internal/picture"
	"bonsai/vi"
)

// reported returns the data of a model's page.
func reported(t *testing.T, model *vi.Model, options emit.Options) (picture.Picture, *emit.Manifest) {
	files := emit.ReportFiles{HTML: filepath.Join(t.TempDir(), "report.html")}
	must(emit.Report(t.Context(), model, files, options))(t)
	manifest := must(emit.Report(t.Context(), model, files, options))(t) // an earlier report is replaced
	return pageData(t, files.HTML), manifest
}

func pageData(t *testing.T, file string) (p picture.Picture) {
	data := regexp.MustCompile(`id="picture">(.*)</script>`).FindSubmatch(must(os.ReadFile(file))(t))
	if err := json.Unmarshal(data[1], &p); err != nil {
		t.Fatal(err)
	}
	return p
}

func TestReportAgreesWithTheManifest(t *testing.T) {
	p, manifest := reported(t, fixture(t, "odd-tie-decides"), emit.Options{})
	if got := (emit.Size{Nodes: len(p.Network.At), Links: len(p.Network.Links)}); got != manifest.Network ||
		p.Shapes[0].Kind != "subnet" {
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
	if alone[0].Node != "tor-3-1" || !strings.Contains(alone[0].Reason, "keep") || owner < 0 ||
		!strings.Contains(alone[owner].Reason, "address") {
		t.Errorf("standing alone: %+v", alone)
	}
}

// traffic lists the arrows of a view, those of the failing path with a star.
func traffic(p picture.Picture, view *picture.View) string {
	var lines []string
	name := func(i int) string {
		box := view.Boxes[i]
		return strings.TrimSpace(fmt.Sprint(box.Mark, " ", box.Label, box.Ends))
	}
	for _, a := range view.Arrows {
		lines = append(lines, fmt.Sprint(name(a.From), " ", a.Kind, map[bool]string{true: "*"}[a.OnPath], " ",
			name(a.To)))
	}
	slices.Sort(lines)
	var path []string
	for _, router := range view.Path {
		path = append(path, p.Routers[router])
	}
	return fmt.Sprintf("%s\n  %s\n  path %v, single points %v\n", view.Caption, strings.Join(lines, "\n  "), path,
		p.Fragile)
}

func TestReportDrawsWhereTheFaultIs(t *testing.T) {
	dst, text := netip.MustParseAddr("10.0.0.2"), ""
	for _, test := range []struct {
		model   string
		finding emit.Finding
	}{
		{"odd-acl-one-link", emit.Finding{Sources: []string{"tor-3-0", "tor-2-1[Ethernet0]"},
			Causes: []string{"core-3"}}},
		{"odd-static-loop", emit.Finding{Sources: []string{"tor-3-0"}}},
		{"odd-null-more-specific", emit.Finding{Path: []string{"tor-0-1"}, Files: []string{"configs/tor-0-1.cfg"}}},
		{"fattree-4", emit.Finding{Failed: []string{"tor-0-0[Ethernet1]"}}},
		{"fattree-4", emit.Finding{Sources: []string{"tor-3-0"}, Failed: []string{"agg-0-0", "agg-0-1"}}},
		{"gadget-3", emit.Finding{}},
	} {
		files := emit.ReportFiles{HTML: filepath.Join(t.TempDir(), "report.html")}
		test.finding.Destination = dst
		found := emit.Findings{List: []emit.Finding{test.finding}}
		if len(test.finding.Failed) == 1 {
			found.SinglePoints = [][]string{test.finding.Failed}
		}
		must(emit.ReportFindings(t.Context(), fixture(t, test.model), files, found, to("10.0.0.0/24")))(t)
		p := pageData(t, files.HTML)
		text += test.model + ": " + traffic(p, p.Findings[0].View)
	}
	p, _ := reported(t, fixture(t, "odd-acl-one-link"), emit.Options{})
	golden.Check(t, "traffic", text+p.Findings[0].Title+": "+traffic(p, p.Findings[0].View))
}
