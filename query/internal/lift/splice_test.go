package lift

import (
	"slices"
	"strings"
	"testing"

	"bonsai/compress"
	"bonsai/internal/paths"
	"bonsai/internal/trace"
	"bonsai/query/internal/plan"
	"bonsai/query/internal/search"
)

// splitAnswer answers for two reflectors in a split group, from paths such as "up rr-0 owner".
func splitAnswer(ways ...string) map[string]Row {
	group := func(split bool, kept int, members ...string) compress.Group {
		return compress.Group{Members: members, Kept: members[:kept], VRFs: []string{"default"}, Split: split}
	}
	groups := []compress.Group{
		group(false, 1, "owner"), group(true, 2, "rr-0", "rr-1", "rr-2"), group(false, 1, "up-0", "up-1"),
		group(false, 1, "near-0", "near-1"), group(false, 1, "hub"),
	}
	u := &plan.Unit{Shape: plan.NewShape(&compress.Slice{Cells: []compress.Cell{{}}}, groups)}
	u.Where = &plan.Snapshot{Slice: u.Lead()}
	r := search.Reply{}
	for _, way := range ways {
		hops := strings.Fields(way)
		path := paths.Path{Disposition: trace.Accepted, Hops: hops}
		if last := len(hops) - 1; hops[last] == "denies" {
			path = paths.Path{Disposition: trace.DeniedIn, Hops: hops[:last]}
		}
		r[hops[0]] = []trace.Flow{{Router: hops[0], VRF: "default", Paths: []paths.Path{path}}}
	}
	bySource := map[string]Row{}
	for _, row := range NewAnswer(u, r).rowsFor(groups, nil, nil) {
		for _, source := range row.Sources {
			bySource[source] = row
		}
	}
	return bySource
}

func TestRoutersUpstreamOfASplitGroupAreOpenToo(t *testing.T) {
	for _, c := range []struct {
		name string
		ways []string
		want map[string][]int // path lengths; several mean that the answer is open
	}{
		{"one member goes through the other", []string{"rr-0 owner", "rr-1 rr-0 owner", "up-0 rr-0 owner", "near-0 owner"},
			map[string][]int{"rr-2": {2, 3}, "up-1": {3, 4}, "near-1": {2}}},
		{"the slice's router takes the long way", []string{"rr-0 owner", "rr-1 rr-0 owner", "up-0 rr-1 rr-0 owner"},
			map[string][]int{"up-1": {3, 4}}},
		{"the members fare alike", []string{"rr-0 near-0 owner", "rr-1 hub owner", "up-0 rr-0 near-0 owner"},
			map[string][]int{"rr-2": {3}, "up-1": {4}}},
		{"no path returns to a router", []string{"rr-0 owner", "rr-1 hub rr-0 owner", "hub rr-0 owner", "up-0 rr-0 owner"},
			map[string][]int{"rr-2": {2, 4}, "hub": {3}, "up-1": {3, 5}}},
		{"the group refuses the packet", []string{"rr-0 owner", "rr-1 rr-0 owner", "up-0 rr-0 denies"},
			map[string][]int{"rr-2": {2, 3}, "up-1": {2}}},
	} {
		got := splitAnswer(c.ways...)
		for source, want := range c.want {
			var lengths []int
			for _, o := range got[source].Outcomes {
				lengths = append(lengths, o.Nodes)
			}
			if !slices.Equal(lengths, want) || got[source].Either != (len(want) > 1) {
				t.Errorf("%s: from %s got %+v, want the lengths %v", c.name, source, got[source], want)
			}
		}
	}
}
