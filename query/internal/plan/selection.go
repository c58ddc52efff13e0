package plan

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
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

// Match selects the routers that any of the patterns names. A router's own name selects only that
// router, so that fw1 is not also fw10; anything else is a regular expression.
func (n *Network) Match(patterns []string) (Selection, error) {
	if len(patterns) == 0 {
		return nil, nil
	}
	chosen := Selection{}
	for _, pattern := range patterns {
		if i, found := slices.BinarySearch(n.Routers, strings.ToLower(pattern)); found {
			chosen[n.Routers[i]] = true
			continue
		}
		re, err := CompilePattern(pattern)
		if err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(n.Routers, re.MatchString) {
			return nil, fmt.Errorf("no router's name matches %q", pattern)
		}
		for _, router := range n.Routers {
			if re.MatchString(router) {
				chosen[router] = true
			}
		}
	}
	return chosen, nil
}

// CompilePattern reads a pattern for routers. It ignores case, since Batfish lowers that of hostnames.
func CompilePattern(pattern string) (*regexp.Regexp, error) {
	if pattern == "" {
		return nil, errors.New("a pattern for routers is empty")
	}
	if _, err := regexp.Compile(pattern); err != nil {
		return nil, fmt.Errorf("%q is neither a router nor a regular expression: %w", pattern, err)
	}
	return regexp.Compile("(?i)" + pattern)
}
