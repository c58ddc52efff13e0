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

// A compiled model is ready to be compressed and sliced.
type compiled struct {
	compressor *compress.Compressor
	slicer     *Slicer
	problems   []Problem
}

// compile compiles the model's policies. Meanwhile it opens the model for slicing and calls
// prepare, if that is not nil.
func compile(ctx context.Context, model *vi.Model, options Options, prepare func(*Slicer)) (*compiled, error) {
	var c compiled
	var aside errgroup.Group
	aside.Go(func() (err error) {
		if c.slicer, err = NewSlicer(model); err != nil {
			return err
		}
		if prepare != nil {
			prepare(c.slicer)
		}
		c.problems, err = c.slicer.Problems()
		return err
	})
	if options.Compress.Progress == nil {
		options.Compress.Progress = func(done, total int) { options.step("compressing classes", done, total) }
	}
	options.step("reading the model", 0, 0)
	var err error
	if c.compressor, err = compress.New(ctx, model, options.Compress); err != nil {
		return nil, err
	}
	return &c, aside.Wait()
}

func (c *compiled) size() Size {
	nodes, links := c.compressor.Size()
	return Size{nodes, links}
}

// A result holds the chosen classes, compressed.
type result struct {
	*compiled
	slices   []*compress.Slice
	manifest *Manifest
}

func run(ctx context.Context, model *vi.Model, options Options, prepare func(*Slicer)) (*result, error) {
	c, err := compile(ctx, model, options, prepare)
	if err != nil {
		return nil, err
	}
	slices, err := c.compressor.Compress(ctx, c.compressor.Classes(options.Destinations...))
	if err != nil {
		return nil, err
	}
	return &result{c, slices, c.newManifest(slices)}, nil
}

// Classes compresses the chosen classes and describes them, writing nothing.
func Classes(ctx context.Context, model *vi.Model, options Options) (*Manifest, error) {
	r, err := run(ctx, model, options, nil)
	if err != nil {
		return nil, err
	}
	return r.manifest, nil
}
