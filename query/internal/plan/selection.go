package plan

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// A Selection is a set of routers. Nil stands for all of them.
type Selection map[string]bool

// Has reports whether the router is selected.
func (s Selection) Has(router string) bool { return s == nil || s[router] }

// Add selects the routers too.
func (s Selection) Add(routers []string) {
	for _, router := range routers {
		s[router] = true
	}
}

// Names lists the routers in order. It returns nil for all routers.
func (s Selection) Names() []string { return slices.Sorted(maps.Keys(s)) }

// Match selects the whole routers that the patterns name, as package naming reads them. No pattern stands for all.
func (n *Network) Match(ctx context.Context, patterns []string) (Selection, error) {
	sources, err := n.Sources(ctx, patterns)
	if err == nil && len(sources.Ports)+len(sources.VRFs) > 0 {
		err = fmt.Errorf("%s: only whole routers can be named here, not ports or VRFs", strings.Join(patterns, ", "))
	}
	return sources.Routers, err
}
