package plan

import (
	"context"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"sync"

	"bonsai/batfish"
	"bonsai/compress"
	"bonsai/internal/forwarding"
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
	// OpenIsLiteral has the full network answer for split groups too, as it settled them.
	OpenIsLiteral bool
}

// Classes are the compressed classes of a network within a scope.
type Classes struct {
	*Network
	Compressor *compress.Compressor
	// Topology tells what groups do not: where the links, filters and subnets are.
	Topology   *ir.Network
	Forwarding forwarding.Model
	Slices     []*compress.Slice

	scope Scope
	// steering names the routers that have policy routing.
	steering []string

	mu     sync.Mutex
	graphs map[*compress.Slice]*forwarding.Graph
}

// keptGraphs bounds the memory for graphs, each of which can be as large as the network.
const keptGraphs = 16

// Graph returns where each router sends the packets of a class, or nil if that is not predicted.
func (c *Classes) Graph(slice *compress.Slice) *forwarding.Graph {
	c.mu.Lock()
	defer c.mu.Unlock()
	graph, known := c.graphs[slice]
	if !known {
		if c.graphs == nil || len(c.graphs) == keptGraphs {
			c.graphs = map[*compress.Slice]*forwarding.Graph{}
		}
		graph = c.Forwarding.Graph(slice.Prefix)
		c.graphs[slice] = graph
	}
	return graph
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
			c.scope, c.steering = scope, steeringRouters(c.Topology)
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
	return &Classes{
		Network: n, Compressor: compressor, Topology: topology, Forwarding: compressor.Forwarding(), Slices: all,
	}, err
}

func steeringRouters(net *ir.Network) []string {
	routers := Selection{}
	for _, port := range net.Interfaces {
		if port.Active && port.Rules != nil && port.Rules.Steering != nil {
			routers[port.Router.Name] = true
		}
	}
	return routers.Names()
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
