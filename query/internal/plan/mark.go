package plan

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"bonsai/compress"
	"bonsai/query/internal/addrs"
)

// A Mark is a set of routers that a question tells from all others, such as its waypoints.
type Mark struct {
	Routers Selection
	Dst     []netip.Prefix // where it matters; empty for everywhere
	// Waypoint is true if the question is whether packets pass the routers.
	Waypoint bool
}

func (m Mark) concerns(s *compress.Slice) bool { return len(addrs.Within(s.Destinations, m.Dst)) > 0 }

// pattern writes for each group whether it is marked. It fails if a group is only partly marked.
func (m Mark) pattern(groups []compress.Group) (pattern string, ok bool) {
	var b strings.Builder
	for _, g := range groups {
		marked := m.Routers[g.Members[0]]
		if slices.ContainsFunc(g.Members, func(member string) bool { return m.Routers[member] != marked }) {
			return "", false
		}
		fmt.Fprint(&b, marked)
	}
	return b.String(), true
}

// needsKeeping holds if the mark cuts through a group, or if a tie that changes no disposition or
// length may yet decide whether a marked router is passed. Only for kept routers is that looked at.
func (m Mark) needsKeeping(s *compress.Slice) bool {
	if !m.concerns(s) {
		return false
	}
	_, whole := m.pattern(s.Groups())
	return !whole || m.Waypoint && len(s.Ties) > 0
}
