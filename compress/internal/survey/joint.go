package survey

import (
	"context"
	"maps"
	"slices"

	"bonsai/internal/failure"
	"bonsai/internal/ir"
	"bonsai/internal/parallel"
)

// jointOutages finds the pairs of cables that take down more together than each does alone, or whose outage is in
// doubt only together. Only cables of port channels and switches can.
func jointOutages(ctx context.Context, q *failure.Question) (map[failure.Set]failure.Outage, error) {
	var switched []int32
	for i, e := range q.Elements {
		if q.Pairs && e.Router == nil && e.Switched {
			switched = append(switched, int32(i))
		}
	}
	found := make([]map[failure.Set]failure.Outage, len(switched))
	err := parallel.Each(ctx, len(switched), 0, func() func(int) {
		return func(i int) {
			found[i] = map[failure.Set]failure.Outage{}
			for _, other := range switched[:i] {
				pair := failure.SetOf(switched[i], other)
				if both := q.Together(pair); exceeds(both, q.Elements[pair[0]].Outage, q.Elements[pair[1]].Outage) {
					found[i][pair] = both
				}
			}
		}
	})
	joint := map[failure.Set]failure.Outage{}
	for _, some := range found {
		maps.Copy(joint, some)
	}
	return joint, err
}

func exceeds(both, a, b failure.Outage) bool {
	isNew := func(port *ir.Interface) bool { return !slices.Contains(a.Down, port) && !slices.Contains(b.Down, port) }
	return both.Doubt != "" && a.Doubt == "" && b.Doubt == "" || slices.ContainsFunc(both.Down, isNew)
}
