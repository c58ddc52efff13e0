package hunt

import (
	"context"
	"net/netip"
	"slices"

	"bonsai/internal/trace"
	"bonsai/query/internal/plan"
	"bonsai/query/internal/search"
)

// Harmless finds the shapes in which the choice of a stable solution can change no finding: from every
// member of a split group every packet arrives or, where no host can be, none does.
func Harmless(
	ctx context.Context, servers *search.Explorer, shapes []*plan.Shape, dst []netip.Prefix,
) (map[*plan.Shape]bool, error) {
	harmless := map[*plan.Shape]bool{}
	for _, s := range shapes {
		if s.Ties != nil && s.Ties.OnlyLengthsDiffer() {
			harmless[s] = true
		}
	}
	shapes = slices.DeleteFunc(slices.Clone(shapes), func(s *plan.Shape) bool {
		return !s.Open || s.Literal || s.Ties != nil || s.Where == nil
	})
	units := plan.UnitsOf(shapes, dst, plan.EveryCell)
	ending := func(ends []string) search.Search {
		return search.Search{
			Stage: "Compare the stable solutions", Sought: trace.Search{Ends: ends, Brief: true},
			Starts: (*plan.Unit).SplitStarts,
		}
	}
	failing, err := ending(trace.Failure).Run(ctx, servers, units)
	if err != nil {
		return nil, err
	}
	isEdge := func(u *plan.Unit) bool { return u.Lead().Cells[u.Cell].Edge }
	edges := slices.DeleteFunc(slices.Clone(units), func(u *plan.Unit) bool { return failing[u] == nil || !isEdge(u) })
	arriving, err := ending(trace.Success).Run(ctx, servers, edges)
	if err != nil {
		return nil, err
	}
	for _, s := range shapes {
		harmless[s] = true
	}
	for _, u := range units {
		if failing[u] != nil && (!isEdge(u) || arriving[u] != nil) {
			delete(harmless, u.Shape)
		}
	}
	return harmless, nil
}
