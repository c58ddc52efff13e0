// Package emit turns compressed classes into what people and Batfish read: slices with their
// manifest, and the report.
//
// A slice holds the kept routers' own files, byte for byte, with the snapshot's side files rewritten
// to match, and beside them the answers that Batfish gives about those files.
package emit

import (
	"context"
	"net/netip"

	"golang.org/x/sync/errgroup"

	"bonsai/compress"
	"bonsai/vi"
)

// format is the version of every document that this package writes.
const format = 1

// Options say what to compress. The zero value stands for every class.
type Options struct {
	// Destinations selects the classes that overlap any of them.
	Destinations []netip.Prefix
	Compress     compress.Options
	// Progress, if set, hears how far each stage has come, from one goroutine at a time.
	// A total of 0 is unknown.
	Progress func(stage string, done, total int)
}

func (o Options) step(stage string, done, total int) {
	if o.Progress != nil {
		o.Progress(stage, done, total)
	}
}

// A result is a model with the chosen classes compressed.
type result struct {
	compressor *compress.Compressor
	slicer     *Slicer
	slices     []*compress.Slice
	manifest   *Manifest
}

// run compresses, and meanwhile opens the model for slicing and calls prepare, if that is not nil.
func run(ctx context.Context, model *vi.Model, options Options, prepare func(*Slicer)) (*result, error) {
	var r result
	var problems []Problem
	var aside errgroup.Group
	aside.Go(func() (err error) {
		if r.slicer, err = NewSlicer(model); err != nil {
			return err
		}
		if prepare != nil {
			prepare(r.slicer)
		}
		problems, err = r.slicer.Problems()
		return err
	})
	if options.Compress.Progress == nil {
		options.Compress.Progress = func(done, total int) { options.step("compressing classes", done, total) }
	}
	options.step("reading the model", 0, 0)
	var err error
	if r.compressor, err = compress.New(ctx, model, options.Compress); err != nil {
		return nil, err
	}
	if r.slices, err = r.compressor.Compress(ctx, r.compressor.Classes(options.Destinations...)); err != nil {
		return nil, err
	}
	if err := aside.Wait(); err != nil {
		return nil, err
	}
	r.manifest = newManifest(r.compressor, r.slices, problems)
	return &r, nil
}

// Classes compresses the chosen classes and describes them, writing nothing.
func Classes(ctx context.Context, model *vi.Model, options Options) (*Manifest, error) {
	r, err := run(ctx, model, options, nil)
	if err != nil {
		return nil, err
	}
	return r.manifest, nil
}
