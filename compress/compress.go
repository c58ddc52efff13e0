// Package compress finds, for each destination, the routers that behave alike, and the few that
// can stand for them all. It does no I/O.
//
// The method is the abstraction refinement of Beckett, Gupta, Mahajan and Walker, "Control Plane
// Compression", SIGCOMM 2018; algorithm.go follows its Algorithm 1. Take four leaves under two spines, and
// a subnet at leaf 0:
//
//	  s0     s1            s0
//	 ╱ ╳ ╲ ╱ ╳ ╲    →     ╱  ╲
//	l0  l1  l2  l3       l0  l1
//
// Leaf 0 delivers, the spines forward to leaf 0, and the other leaves forward to the spines. So the groups,
// which the paper calls abstract nodes, are {l0}, {s0, s1} and {l1, l2, l3}. The slice keeps l0, s0 and l1.
package compress

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"sync"

	"bonsai/compress/internal/abstraction"
	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/controlplane"
	"bonsai/compress/internal/filter"
	"bonsai/compress/internal/keep"
	"bonsai/compress/internal/prefixes"
	"bonsai/internal/feature"
	"bonsai/internal/forwarding"
	"bonsai/internal/ir"
	"bonsai/internal/parallel"
	"bonsai/vi"
)

// Options tune a [Compressor]. The zero value is ready to use.
type Options struct {
	// Keep matches the names of routers that stay themselves: alone in a group, and kept.
	Keep *regexp.Regexp
	// Workers is the number of classes compressed at once. Zero means one for each core.
	Workers int
	// Progress, if set, is called as classes are finished, from one goroutine at a time.
	Progress func(done, total int)
}

// A Compressor holds a model with its policies compiled. It is safe for concurrent use.
type Compressor struct {
	options    Options
	model      *vi.Model
	net        *ir.Network
	network    *abstraction.Network
	companions [][]ir.Companion
	// bound marks the routers that are kept, or keep another, for who they are: waypoints and companions.
	bound     []bool
	waypoints []*ir.Router
	// opaque lists what forces the whole network for every class.
	opaque []feature.Use
	whole  func() *Slice
	// refuted holds a feature.Use for each class, by its prefix, in which Batfish has shown the solver wrong.
	refuted sync.Map
}

// New decodes the model and compiles its policies. It fails if options.Keep matches no router.
func New(ctx context.Context, model *vi.Model, options Options) (*Compressor, error) {
	net, err := model.Network(ctx)
	if err != nil {
		return nil, err
	}
	c := &Compressor{options: options, model: model, net: net, opaque: slices.Clone(net.Opaque)}
	c.companions, err = model.Companions(net)
	if err != nil {
		return nil, err
	}
	c.bound = make([]bool, len(net.Routers))
	for _, r := range net.Routers {
		for _, companion := range c.companions[r.Index] {
			c.bound[r.Index], c.bound[companion.Router] = true, true
		}
		if options.Keep != nil && options.Keep.MatchString(r.Name) {
			c.waypoints, c.bound[r.Index] = append(c.waypoints, r), true
		}
	}
	if options.Keep != nil && c.waypoints == nil {
		return nil, fmt.Errorf("%s: no router's name matches %q", model.Name(), options.Keep)
	}

	// Compiling cannot be interrupted, so it is left to finish by itself if ctx ends.
	compiled := make(chan struct{})
	go func() {
		defer close(compiled)
		c.compile()
	}()
	select {
	case <-compiled:
		return c, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (c *Compressor) compile() {
	filters := filter.Compile(c.net, bdd.MaxNodes)
	if port := filters.UnknownARP; port != nil {
		c.opaque = append(c.opaque, *port.VRF.Use(feature.UnknownField, "additionalArpIps of "+port.Name))
	}
	c.network, c.whole = &abstraction.Network{}, sync.OnceValue(func() *Slice { return wholeNetwork(c) })
	var indexed sync.WaitGroup
	indexed.Go(func() { c.network.Routers = abstraction.IndexRouters(c.net, filters) })
	c.network.Graph = controlplane.New(c.net, filters)
	indexed.Wait()
}

func (c *Compressor) newWorker() *worker {
	f := abstraction.New(c.network)
	return &worker{Compressor: c, f: f, kept: keep.NewSet(f, c.companions)}
}

// Size counts the network's routers, and the pairs of them that share a layer-3 link.
func (c *Compressor) Size() (routers, links int) { return len(c.net.Routers), len(c.net.Links) }

// Forwarding returns what is predicted of packets, router by router. It is there for package query, and its types
// may change from one release to the next.
func (c *Compressor) Forwarding() forwarding.Model {
	return &predictor{Rulebook: filter.Rulebook{Filters: c.network.Filters}, compressor: c}
}

// Compress returns a slice for each of the compressor's classes, in the same order.
func (c *Compressor) Compress(ctx context.Context, classes []Class) ([]*Slice, error) {
	entries := make([]*prefixes.Entry, len(classes))
	for i, class := range classes {
		var err error
		entries[i], err = c.entryOf(class.Prefix)
		if err != nil {
			return nil, err
		}
	}
	out := make([]*Slice, len(classes))
	var progress sync.Mutex
	count := 0
	done := func() {
		if c.options.Progress != nil {
			progress.Lock()
			defer progress.Unlock()
			count++
			c.options.Progress(count, len(classes))
		}
	}
	if err := (&batch{c, classes, entries, out, done}).mirror(ctx); err != nil {
		return nil, err
	}
	err := parallel.Each(ctx, len(classes), c.options.Workers, func() func(int) {
		w := c.newWorker()
		return func(i int) {
			if out[i] == nil {
				out[i] = w.compress(classes[i], entries[i])
				done()
			}
		}
	})
	if err != nil {
		return nil, err
	}
	return out, nil
}

// Together returns the same slices, with the same groups and shapes, grown to one common set of
// kept routers and downed ports, so that one Batfish snapshot is right for all of their classes.
func (c *Compressor) Together(ctx context.Context, parts []*Slice) ([]*Slice, error) {
	if len(parts) < 2 {
		return parts, nil
	}
	var kept []int32
	for _, part := range parts {
		if _, err := c.entryOf(part.Prefix); err != nil {
			return nil, err
		}
		kept = append(kept, part.kept...)
	}
	slices.Sort(kept)
	kept = slices.Compact(kept)
	w := c.newWorker()
	// Routers kept for one class can upset another, so go round until every class is content.
	for i, content := 0, 0; content < len(parts) && len(kept) < len(c.net.Routers); i = (i + 1) % len(parts) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		grown := w.grow(c.network.Table.Exact(ir.FromNetip(parts[i].Prefix)), kept)
		content++
		if len(grown) > len(kept) {
			kept, content = grown, 1
		}
	}
	out := make([]*Slice, len(parts))
	for i, part := range parts {
		out[i] = new(*part)
		if i == 0 {
			out[0].setKept(c.network, kept)
		}
		out[i].kept, out[i].Kept, out[i].Links, out[i].Down = kept, out[0].Kept, out[0].Links, nil
		out[i].down = nil
	}
	return out, nil
}
