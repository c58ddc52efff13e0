package plan

import (
	"context"
	"net/netip"
	"slices"

	"bonsai/compress"
	"bonsai/internal/confirm"
)

// fewRoutes bounds routers times classes, for the full network to be compared in all of them.
const fewRoutes = 4000

// Predict returns the routes that Batfish must find in a pack's snapshot, if its answers are to be carried: those
// of the leads at the kept routers. It returns nil if nothing is carried.
func (p Pack) Predict() *confirm.Prediction {
	c := p.Shapes[0].Classes
	var leads, all []netip.Prefix
	kept := Selection{}
	for _, s := range p.Shapes {
		if whyWhole(s.Lead()) != nil {
			continue
		}
		leads = append(leads, s.Lead().Prefix)
		kept.Add(s.Lead().Kept)
		for _, slice := range s.Slices {
			all = append(all, slice.Prefix)
		}
	}
	switch {
	case leads == nil:
		return nil
	case p.IsFull() && len(c.Routers)*len(all) <= fewRoutes:
		return c.Forwarding.Predict(confirm.Snapshot{}, all, nil)
	case p.IsFull():
		return c.Forwarding.Predict(confirm.Snapshot{}, leads, kept.Names())
	}
	in := confirm.Snapshot{Kept: p.Slice.Kept, Down: map[string][]string{}}
	for _, port := range p.Slice.Down {
		in.Down[port.Node] = append(in.Down[port.Node], port.Interface)
	}
	return c.Forwarding.Predict(in, leads, nil)
}

// A Refutation is a shape in which Batfish found other routes than were predicted.
type Refutation struct {
	*Shape
	confirm.Mismatch
}

// Refute compresses the shapes' classes again, so that each keeps the whole network and no router stands for another.
func Refute(ctx context.Context, c *Classes, refutations []Refutation) error {
	var classes []compress.Class
	for _, r := range refutations {
		for _, slice := range r.Slices {
			c.Forwarding.Refute(slice.Prefix, r.Mismatch)
			classes = append(classes, slice.Class)
		}
	}
	whole, err := c.Compressor.Compress(ctx, classes)
	if err != nil {
		return err
	}
	c.Slices = slices.Clone(c.Slices)
	at := map[netip.Prefix]int{}
	for i, slice := range c.Slices {
		at[slice.Prefix] = i
	}
	for _, slice := range whole {
		c.Slices[at[slice.Prefix]] = slice
	}
	return nil
}
