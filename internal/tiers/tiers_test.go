package tiers

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// tree has an owner, and tiers of routers that each send to all of the tier before. The tiers are the groups.
func tree(widths ...int) *Traffic {
	t := &Traffic{Names: []string{"owner"}, GroupOf: []int{0}, Owners: []int{0}, Marks: map[int]Mark{}}
	before := []int{0}
	for tier, width := range widths {
		var routers []int
		for i := range width {
			routers = append(routers, len(t.Names))
			for _, next := range before {
				t.Hops, t.Links = append(t.Hops, Hop{From: len(t.Names), To: next}),
					append(t.Links, [2]int{next, len(t.Names)})
			}
			t.Names, t.GroupOf = append(t.Names, fmt.Sprintf("r%d-%d", tier+1, i)), append(t.GroupOf, tier+1)
		}
		before = routers
	}
	t.Ends = make([][]End, len(t.Names))
	t.Ends[0] = []End{{"delivers", true}}
	return t
}

func text(g Graph) string {
	var lines []string
	for _, a := range g.Arrows {
		from, to := g.Boxes[a.From], g.Boxes[a.To]
		lines = append(lines, fmt.Sprintf("%d %s > %d %s %s %v", from.Tier, from.Label, to.Tier, to.Label, a.Kind,
			a.OnPath))
	}
	slices.Sort(lines)
	return strings.Join(lines, "\n")
}

func TestTheCauseLeavesItsGroupAndStaysInItsTier(t *testing.T) {
	traffic := tree(3, 90)
	traffic.Hops = slices.DeleteFunc(traffic.Hops, func(h Hop) bool { return h.From == 2 })
	traffic.Ends[2], traffic.Marks[2], traffic.Path = []End{{"discards", false}}, Cause, []int{9, 2}
	want := `0 owner > 1 r1-1 linked false
1 2 routers like r1-0 > 0 owner forwards false
2 90 routers like r2-0 > 1 2 routers like r1-0 forwards false
2 90 routers like r2-0 > 1 r1-1 forwards true`
	if got := text(traffic.Lay()); got != want {
		t.Errorf("got\n%s", got)
	}
}

func TestWithoutAPredictionLinksHaveNoDirection(t *testing.T) {
	traffic := tree(2)
	traffic.Hops, traffic.Ends = nil, nil
	if got := text(traffic.Lay()); got != "0 owner > 1 2 routers like r1-0 linked false" {
		t.Errorf("got\n%s", got)
	}
}

func TestAnyNetworkFitsAScreenAndKeepsItsCause(t *testing.T) {
	wide := tree(40, 40)
	for router := range wide.GroupOf {
		wide.GroupOf[router] = router
	}
	for _, traffic := range []*Traffic{wide, tree(slices.Repeat([]int{2}, 500)...)} {
		traffic.Marks[77] = Cause
		g := traffic.Lay()
		var members []int
		for _, box := range g.Boxes {
			members = append(members, box.Members...)
		}
		tiers := byTier(g.Boxes)
		if len(tiers) > mostTiers || slices.ContainsFunc(tiers, func(rows []int) bool { return len(rows) > mostRows }) {
			t.Errorf("the tiers are %v", tiers)
		}
		if slices.Sort(members); len(members) != len(traffic.Names) || len(slices.Compact(members)) != len(members) {
			t.Errorf("%d routers are drawn, of %d", len(members), len(traffic.Names))
		}
		if !slices.ContainsFunc(g.Boxes, func(b Box) bool { return b.Mark == Cause && b.Label == traffic.Names[77] }) {
			t.Errorf("the cause is not drawn:\n%s", text(g))
		}
	}
}
