package plan

import (
	"context"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strings"

	"bonsai/batfish"
	"bonsai/compress"
	"bonsai/internal/ir"
)

// A Scope says which classes a question is about, and which routers it tells apart.
type Scope struct {
	// Dst picks the classes that overlap it. Empty stands for all.
	Dst []netip.Prefix
	// Keep names routers that stay themselves.
	Keep []string
	// Marks are sets of routers that no group may mix with others.
	Marks []Mark
}

// Classes are the compressed classes of a network within a scope.
type Classes struct {
	*Network
	Compressor *compress.Compressor
	// Topology tells what groups do not: where the links, filters and subnets are.
	Topology *ir.Network
	Slices   []*compress.Slice

	marks []Mark
}

// Compress finds the slice of each class in the scope.
func Compress(ctx context.Context, n *Network, scope Scope, progress batfish.Progress) (*Classes, error) {
	for _, block := range scope.Dst {
		if !block.IsValid() || !block.Addr().Is4() {
			return nil, fmt.Errorf("the destination %v is not an IPv4 prefix", block)
		}
	}
	keep, clean := scope.Keep, scope.Marks
	for {
		c, err := compressKeeping(ctx, n, scope.Dst, keep, progress)
		if err != nil {
			return nil, err
		}
		// Keeping costs compression, so a mark is kept only where the groups cannot stand for it.
		var still []Mark
		for _, m := range clean {
			if slices.ContainsFunc(c.Slices, m.needsKeeping) {
				keep = slices.Concat(keep, m.Routers.Names())
			} else {
				still = append(still, m)
			}
		}
		if len(still) == len(clean) {
			c.marks = scope.Marks
			return c, nil
		}
		clean = still
	}
}

func compressKeeping(
	ctx context.Context, n *Network, dst []netip.Prefix, keep []string, progress batfish.Progress,
) (*Classes, error) {
	pattern, err := exactly(keep)
	if err != nil {
		return nil, err
	}
	progress("Read the model", 0, 0)
	compressor, err := compress.New(ctx, n.Model, compress.Options{
		Keep: pattern, Progress: func(done, total int) { progress("Compress classes", done, total) },
	})
	if err != nil {
		return nil, err
	}
	topology, err := n.Model.Network(ctx)
	if err != nil {
		return nil, err
	}
	all, err := compressor.Compress(ctx, compressor.Classes(dst...))
	return &Classes{Network: n, Compressor: compressor, Topology: topology, Slices: all}, err
}

// exactly returns a pattern for these names and no others, or nil if there are none.
func exactly(names []string) (*regexp.Regexp, error) {
	if len(names) == 0 {
		return nil, nil
	}
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = regexp.QuoteMeta(name)
	}
	return regexp.Compile("^(?:" + strings.Join(quoted, "|") + ")$")
}
