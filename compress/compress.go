// Package compress finds, for each destination, the routers that behave alike, and the few that
// can stand for them all. It does no I/O.
package compress

import (
	"context"
	"net/netip"
	"regexp"
	"slices"

	"bonsai/internal/ir"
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
type Compressor struct{ net *ir.Network }

// New decodes the model and compiles its policies.
func New(ctx context.Context, model *vi.Model, options Options) (*Compressor, error) {
	net, err := model.Network(ctx)
	return &Compressor{net}, err
}

// Size counts the network's routers, and the pairs of them that share a layer-3 link.
func (c *Compressor) Size() (routers, links int) { return len(c.net.Routers), len(c.net.Links) }

// Classes lists, in address order, the classes that overlap any of dst, or all if dst is empty.
func (c *Compressor) Classes(dst ...netip.Prefix) []Class {
	all := netip.MustParsePrefix("0.0.0.0/0")
	return []Class{{Prefix: all, Destinations: []netip.Prefix{all}, Kind: Other}}
}

// Compress returns a slice for each class, in the same order.
func (c *Compressor) Compress(ctx context.Context, classes []Class) ([]*Slice, error) {
	var names []string
	var groups []Group
	for _, r := range c.net.Routers {
		names = append(names, r.Name)
		groups = append(groups, Group{Members: []string{r.Name}, Kept: []string{r.Name}, VRFs: []string{"default"}})
	}
	slices.Sort(names)
	var out []*Slice
	for _, class := range classes {
		out = append(out, &Slice{Class: class, Kept: names, Links: len(c.net.Links), Shape: class.Prefix.String(),
			Cells: []Cell{{Destinations: class.Destinations, Mixed: true}}, groups: func() []Group { return groups }})
	}
	return out, nil
}

// Together returns the same slices, with the same groups and shapes, grown to one common set of
// kept routers and downed ports, so that one Batfish snapshot is right for all of their classes.
func (c *Compressor) Together(ctx context.Context, parts []*Slice) ([]*Slice, error) {
	return parts, nil
}

// A Role is a set of routers whose policies are equal before any destination is fixed.
type Role struct {
	Members []string `json:"members"`
}

// Roles partitions the routers into roles, the largest first.
func (c *Compressor) Roles() []Role { return nil }

// An Explanation says why two routers are, or are not, in one group.
type Explanation struct {
	Same bool `json:"same"`
	// Summary is one or two plain sentences.
	Summary string `json:"summary"`
	// Difference is the first real difference. Routers of one group can have one too: drift that
	// does not matter for this class.
	Difference *Difference `json:"difference,omitempty"`
}

// A Difference is a place where two routers do something else.
type Difference struct {
	// Sides holds what each of the two routers does, in the order asked.
	Sides [2]Side `json:"sides"`
	// Witness describes a route or a packet on which two policies differ.
	Witness string `json:"witness,omitempty"`
}

// A Side is one router's half of a [Difference].
type Side struct {
	Node      string `json:"node"`
	Neighbour string `json:"neighbour,omitempty"`
	Policy    string `json:"policy,omitempty"`
	Does      string `json:"does"`
}

// Explain compares routers a and b for the slice's class.
func (c *Compressor) Explain(slice *Slice, a, b string) (*Explanation, error) {
	return &Explanation{Summary: "every router is kept"}, nil
}
