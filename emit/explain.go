package emit

import (
	"context"
	"fmt"
	"net/netip"
	"slices"

	"bonsai/compress"
	"bonsai/vi"
)

// A RoleList partitions a network's routers into roles, the largest first.
type RoleList struct {
	Format   int             `json:"format"`
	Network  Size            `json:"network"`
	Problems []Problem       `json:"problems"`
	Roles    []compress.Role `json:"roles"`
	// Outliers are the routers that differ from most in their position.
	Outliers []compress.Outlier `json:"outliers"`
}

// Roles finds the routers whose policies are equal before any destination is fixed.
func Roles(ctx context.Context, model *vi.Model, options Options) (*RoleList, error) {
	c, err := compile(ctx, model, options, nil)
	if err != nil {
		return nil, err
	}
	return &RoleList{format, c.size(), c.problems, c.compressor.Roles(), c.compressor.Outliers()}, nil
}

// A DriftList says where the configs of two routers differ.
type DriftList struct {
	Format   int       `json:"format"`
	Problems []Problem `json:"problems"`
	compress.Drift
}

// Drift compares routers a and b, which should be twins, for every destination.
func Drift(ctx context.Context, model *vi.Model, a, b string, options Options) (*DriftList, error) {
	c, err := compile(ctx, model, options, nil)
	if err != nil {
		return nil, err
	}
	drift, err := c.compressor.Drift(a, b)
	if err != nil {
		return nil, err
	}
	return &DriftList{format, c.problems, *drift}, nil
}

// A Comparison says why two routers are, or are not, in one group for a class.
type Comparison struct {
	Format       int            `json:"format"`
	Problems     []Problem      `json:"problems"`
	Prefix       netip.Prefix   `json:"prefix"`
	Destinations []netip.Prefix `json:"destinations"`
	compress.Explanation
}

// Explain compares routers a and b. The options' destinations must lie in one class, or be its prefix.
func Explain(ctx context.Context, model *vi.Model, a, b string, options Options) (*Comparison, error) {
	c, err := compile(ctx, model, options, nil)
	if err != nil {
		return nil, err
	}
	classes := c.compressor.Classes(options.Destinations...)
	if i := slices.IndexFunc(classes, func(class compress.Class) bool {
		return slices.Equal(options.Destinations, []netip.Prefix{class.Prefix})
	}); i >= 0 {
		classes = classes[i : i+1]
	}
	if len(classes) != 1 {
		return nil, fmt.Errorf("the destinations touch %d classes; name one address", len(classes))
	}
	compressed, err := c.compressor.Compress(ctx, classes)
	if err != nil {
		return nil, err
	}
	explanation, err := c.compressor.Explain(compressed[0], a, b)
	if err != nil {
		return nil, err
	}
	return &Comparison{format, c.problems, classes[0].Prefix, classes[0].Destinations, *explanation}, nil
}
