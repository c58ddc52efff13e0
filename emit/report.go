package emit

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"bonsai/compress"
	"bonsai/internal/atomicdir"
	"bonsai/internal/picture"
	"bonsai/vi"
)

// ReportFiles says what [Report] writes. An empty file name is skipped.
type ReportFiles struct {
	// Title names the network. It defaults to the last element of the model's name.
	Title string `json:"-"`
	// HTML is one page that works offline, with every shape.
	HTML string `json:"html,omitempty"`
	// SVG and DOT show one shape: that of the most subnets.
	SVG string `json:"svg,omitempty"`
	DOT string `json:"dot,omitempty"`
}

// Check returns the error with which [Report] would refuse the files, so that a caller can fail
// before a slow pull. A file that exists is replaced only if it is empty or an earlier report.
func (f ReportFiles) Check() error {
	named := slices.DeleteFunc([]string{f.HTML, f.SVG, f.DOT}, func(name string) bool { return name == "" })
	for i, name := range named {
		if slices.ContainsFunc(named[:i], func(other string) bool {
			return filepath.Clean(other) == filepath.Clean(name)
		}) {
			return fmt.Errorf("%s is named for two formats", name)
		}
		if info, err := os.Stat(name); errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err == nil && !info.Mode().IsRegular() {
			return fmt.Errorf("%s is not a file", name)
		}
		data, err := os.ReadFile(name)
		if err != nil {
			return err
		}
		if len(data) > 0 && !bytes.Contains(data[:min(len(data), 512)], []byte(picture.Signature)) {
			return fmt.Errorf("%s exists and is not a report, so it is left alone", name)
		}
	}
	return nil
}

// Report compresses the chosen classes, and draws their traffic between groups and their slices. The page leads
// with the routers that differ from most in their position.
func Report(ctx context.Context, model *vi.Model, files ReportFiles, options Options) (*Manifest, error) {
	return report(ctx, model, files, nil, options)
}

func report(
	ctx context.Context, model *vi.Model, files ReportFiles, found *Findings, options Options,
) (*Manifest, error) {
	if err := files.Check(); err != nil {
		return nil, err
	}
	r, err := run(ctx, model, options, nil)
	if err != nil {
		return nil, err
	}
	p, err := r.draw(ctx, cmp.Or(files.Title, filepath.Base(model.Name())), options)
	if err != nil {
		return nil, err
	}
	if files.HTML != "" {
		if err := r.drawTraffic(ctx, p, model, found, options); err != nil {
			return nil, err
		}
	}
	for _, file := range []struct {
		name  string
		write func(io.Writer) error
	}{{files.HTML, p.WriteHTML}, {files.SVG, p.WriteSVG}, {files.DOT, p.WriteDOT}} {
		if file.name == "" {
			continue
		}
		var data bytes.Buffer
		if err := file.write(&data); err != nil {
			return nil, err
		}
		if err := atomicdir.WriteFile(file.name, data.Bytes()); err != nil {
			return nil, err
		}
	}
	return r.manifest, nil
}

// pageBudget bounds the numbers that the shapes hold, and so the page to some megabytes.
const pageBudget = 500_000

func (r *result) draw(ctx context.Context, title string, options Options) (*picture.Picture, error) {
	options.step("placing the routers", 0, 0)
	names, links, err := r.slicer.source.Graph()
	if err != nil {
		return nil, err
	}
	if len(r.slices) == 0 {
		return nil, errors.New("there is no class to draw")
	}
	p := &picture.Picture{Title: title, Routers: names, Roles: [][]int{}, Problems: []string{}}
	p.Network = picture.Layout(ctx, indexes(names, names), append([][2]int{}, links...))
	for _, role := range r.compressor.Roles() {
		p.Roles = append(p.Roles, indexes(names, role.Members))
	}
	for _, problem := range r.manifest.Problems {
		p.Problems = append(p.Problems, fmt.Sprintf("%s (%s): %s", problem.File, problem.Kind, problem.Detail))
	}
	shapes := byShape(r.slices)
	drawn := map[string]int{}
	for i, spent := 0, 0; i < len(shapes) && spent < pageBudget; i++ {
		alike := shapes[i]
		spent += len(names) + 8*len(alike[0].Kept) + 2*alike[0].Links
		options.step("drawing shapes", i, len(shapes))
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		p.Shapes = append(p.Shapes, r.drawShape(ctx, p, alike))
		drawn[alike[0].Shape] = len(p.Shapes)
	}
	for _, s := range r.slices {
		class := picture.Class{Prefix: s.Prefix.String(), Shape: drawn[s.Shape] - 1}
		for _, block := range s.Destinations {
			class.Destinations = append(class.Destinations, block.String())
		}
		p.Classes = append(p.Classes, class)
	}
	return p, ctx.Err()
}

// drawTraffic adds what only the page shows. found may be nil.
func (r *result) drawTraffic(
	ctx context.Context, p *picture.Picture, model *vi.Model, found *Findings, options Options,
) error {
	net, err := model.Network(ctx)
	if err != nil {
		return err
	}
	if found == nil {
		found = oddOnesOut(r.compressor)
	}
	whole := &stage{
		model: model, compressor: r.compressor, options: options.Compress,
		net: net, names: p.Routers, links: p.Network.Links,
	}
	whole.fragile, whole.fragileLinks = slices.Concat(found.SinglePoints...), map[[2]int]bool{}
	for _, point := range found.SinglePoints {
		p.Fragile = append(p.Fragile, strings.Join(point, " – "))
	}
	for _, link := range whole.cables(whole.fragile) {
		whole.fragileLinks[link] = true
	}
	for i, alike := range byShape(r.slices)[:len(p.Shapes)] {
		options.step("drawing the traffic", i, len(p.Shapes))
		if err := ctx.Err(); err != nil {
			return err
		}
		p.Shapes[i].View = whole.view(alike[0], Finding{})
	}
	options.step("drawing the findings", 0, 0)
	return r.drawFindings(ctx, p, whole, found)
}

// indexes finds routers in the sorted list of all.
func indexes(all, names []string) []int {
	found := make([]int, len(names))
	for i, name := range names {
		found[i], _ = slices.BinarySearch(all, name)
	}
	return found
}

// byShape gathers the slices of each shape. The shapes that an operator looks for come first.
func byShape(all []*compress.Slice) [][]*compress.Slice {
	var shapes [][]*compress.Slice
	position := map[string]int{}
	for _, s := range all {
		if _, seen := position[s.Shape]; !seen {
			position[s.Shape], shapes = len(shapes), append(shapes, nil)
		}
		shapes[position[s.Shape]] = append(shapes[position[s.Shape]], s)
	}
	kinds := []compress.Kind{compress.Subnet, compress.Routed, compress.Loopback, compress.Other, compress.Link}
	slices.SortStableFunc(shapes, func(a, b []*compress.Slice) int {
		return cmp.Or(slices.Index(kinds, a[0].Kind)-slices.Index(kinds, b[0].Kind), len(b)-len(a))
	})
	return shapes
}
