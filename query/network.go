package query

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"regexp"
	"slices"
	"strings"

	"bonsai/compress"
	"bonsai/emit"
	"bonsai/internal/answer"
	"bonsai/vi"
)

// A network is a model in the course of one query.
type network struct {
	model    *vi.Model
	routers  []string // sorted
	pool     *pool
	slicer   *emit.Slicer
	problems []emit.Problem

	// These are set by compress.
	compressor *compress.Compressor
	topology   topology
}

// open must be followed by close.
func open(model *vi.Model, options Options) (*network, error) {
	if err := options.check(); err != nil {
		return nil, err
	}
	doc, err := model.Answer(answer.VIModel)
	if err != nil {
		return nil, err
	}
	n := &network{model: model, pool: newPool(options)}
	if n.slicer, err = emit.NewSlicer(model); err != nil {
		return nil, err
	}
	if n.problems, err = n.slicer.Problems(); err != nil {
		return nil, err
	}
	for _, item := range doc.Items {
		n.routers = append(n.routers, item.Name)
	}
	slices.Sort(n.routers)
	return n, nil
}

func (n *network) close(ctx context.Context) { n.pool.close(ctx) }

// A selection is a set of routers. Nil stands for all of them.
type selection map[string]bool

func (s selection) has(router string) bool { return s == nil || s[router] }

func (s selection) add(routers []string) {
	for _, router := range routers {
		s[router] = true
	}
}

// names returns nil for all routers.
func (s selection) names() []string { return slices.Sorted(maps.Keys(s)) }

// match selects the routers that any of the patterns names. A router's own name selects only that
// router, so that fw1 is not also fw10; anything else is a regular expression.
func (n *network) match(patterns []string) (selection, error) {
	if len(patterns) == 0 {
		return nil, nil
	}
	chosen := selection{}
	for _, pattern := range patterns {
		if i, found := slices.BinarySearch(n.routers, strings.ToLower(pattern)); found {
			chosen[n.routers[i]] = true
			continue
		}
		re, err := compilePattern(pattern)
		if err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(n.routers, re.MatchString) {
			return nil, fmt.Errorf("no router's name matches %q", pattern)
		}
		for _, router := range n.routers {
			if re.MatchString(router) {
				chosen[router] = true
			}
		}
	}
	return chosen, nil
}

// compilePattern ignores case, since Batfish lowers that of hostnames.
func compilePattern(pattern string) (*regexp.Regexp, error) {
	if pattern == "" {
		return nil, errors.New("a pattern for routers is empty")
	}
	if _, err := regexp.Compile(pattern); err != nil {
		return nil, fmt.Errorf("%q is neither a router nor a regular expression: %w", pattern, err)
	}
	return regexp.Compile("(?i)" + pattern)
}

// A mark is a set of routers that a question tells from all others, such as its waypoints.
type mark struct {
	routers selection
	dst     []netip.Prefix // where it matters; empty for everywhere
	// waypoint is true if the question is whether packets pass the routers.
	waypoint bool
}

func (m mark) concerns(s *compress.Slice) bool { return len(within(s.Destinations, m.dst)) > 0 }

// pattern writes for each group whether it is marked. It fails if a group is only partly marked.
func (m mark) pattern(groups []compress.Group) (pattern string, ok bool) {
	var b strings.Builder
	for _, g := range groups {
		marked := m.routers[g.Members[0]]
		if slices.ContainsFunc(g.Members, func(member string) bool { return m.routers[member] != marked }) {
			return "", false
		}
		fmt.Fprint(&b, marked)
	}
	return b.String(), true
}

// compress returns the slices of the classes that overlap dst. The routers in keep stay
// themselves, and no group mixes marked routers with others.
func (n *network) compress(ctx context.Context, dst []netip.Prefix, keep []string, marks []mark) ([]*compress.Slice, error) {
	for _, block := range dst {
		if !block.IsValid() || !block.Addr().Is4() {
			return nil, fmt.Errorf("the destination %v is not an IPv4 prefix", block)
		}
	}
	options := compress.Options{Progress: func(done, total int) { n.pool.report("Compress classes", done, total) }}
	if len(keep) > 0 {
		quoted := make([]string, len(keep))
		for i, name := range keep {
			quoted[i] = regexp.QuoteMeta(name)
		}
		var err error
		if options.Keep, err = regexp.Compile("^(?:" + strings.Join(quoted, "|") + ")$"); err != nil {
			return nil, err
		}
	}
	n.pool.report("Read the model", 0, 0)
	var err error
	if n.compressor, err = compress.New(ctx, n.model, options); err != nil {
		return nil, err
	}
	if n.topology.Network, err = n.model.Network(ctx); err != nil {
		return nil, err
	}
	all, err := n.compressor.Compress(ctx, n.compressor.Classes(dst...))
	if err != nil {
		return nil, err
	}
	// Keeping costs compression, so a mark is kept only where the groups cannot stand for it.
	var clean []mark
	for _, m := range marks {
		if slices.ContainsFunc(all, m.needsKeeping) {
			keep = slices.Concat(keep, m.routers.names())
		} else {
			clean = append(clean, m)
		}
	}
	if len(clean) < len(marks) {
		return n.compress(ctx, dst, keep, clean)
	}
	return all, nil
}

// needsKeeping holds if the mark cuts through a group, or if a tie that changes no disposition or
// length may yet decide whether a marked router is passed. Only for kept routers is that looked at.
func (m mark) needsKeeping(s *compress.Slice) bool {
	if !m.concerns(s) {
		return false
	}
	_, whole := m.pattern(s.Groups())
	return !whole || m.waypoint && len(s.Ties) > 0 && !hasDecisiveTie(s)
}
