package query

import (
	"context"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"bonsai/compress"
	"bonsai/internal/trace"
)

// whyOpen lists what the configuration leaves unsettled for a class.
func whyOpen(slice *compress.Slice, groups []compress.Group) []string {
	var reasons []string
	for _, g := range groups {
		if g.Split {
			reasons = append(reasons, fmt.Sprintf("routing has several stable solutions, so it is open what each of the %d routers in the group of %s does",
				len(g.Members), g.Members[0]))
		}
	}
	for _, tie := range slice.Ties {
		if tie.Decisive {
			reasons = append(reasons, fmt.Sprintf("the order in which routes arrive at %s decides between %s", tie.Node, strings.Join(tie.Between, " and ")))
		}
	}
	return reasons
}

// openClasses lists the open classes, as far as they lie in dst.
func openClasses(shapes []*shape, dst []netip.Prefix) []Open {
	open := []Open{}
	for _, s := range shapes {
		if !s.open {
			continue
		}
		for _, slice := range s.slices {
			if addresses := within(slice.Destinations, dst); len(addresses) > 0 {
				open = append(open, Open{Destinations: addresses, Reasons: whyOpen(slice, s.groupsOf(slice))})
			}
		}
	}
	return open
}

// splitStarts lists the routers that show all that the members of split groups may do.
func (u *unit) splitStarts() (starts []string) {
	for j, g := range u.groups {
		if g.Split && len(g.VRFs) > 0 {
			starts = append(starts, u.standIns(j, g.Members[0])...)
		}
	}
	return starts
}

// harmless finds the shapes in which split groups can change no finding and no verdict: from every
// member every packet arrives or, where no host can be, none does.
func (n *network) harmless(ctx context.Context, shapes []*shape, dst []netip.Prefix, claims []*claim) (map[*shape]bool, error) {
	shapes = slices.DeleteFunc(slices.Clone(shapes), func(s *shape) bool { return !s.open || s.literal || s.where == nil })
	units := unitsOf(shapes, dst, everyCell)
	ending := func(ends []string) search {
		return search{stage: "Compare the stable solutions", sought: trace.Search{Ends: ends}, starts: (*unit).splitStarts}
	}
	failing, err := n.search(ctx, ending(trace.Failure), units)
	if err != nil {
		return nil, err
	}
	isEdge := func(u *unit) bool { return u.lead().Cells[u.cell].Edge }
	edges := slices.DeleteFunc(slices.Clone(units), func(u *unit) bool { return failing[u] == nil || !isEdge(u) })
	arriving, err := n.search(ctx, ending(trace.Success), edges)
	if err != nil {
		return nil, err
	}
	harmless := map[*shape]bool{}
	for _, s := range shapes {
		harmless[s] = true
	}
	for _, u := range units {
		if failing[u] != nil && (!isEdge(u) || arriving[u] != nil) {
			delete(harmless, u.shape)
		}
	}
	for _, c := range claims {
		for _, u := range c.units {
			if c.concernsPaths() {
				delete(harmless, u.shape)
			}
		}
	}
	return harmless, nil
}
