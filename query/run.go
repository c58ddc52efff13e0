package query

import (
	"context"

	"bonsai/query/internal/plan"
	"bonsai/query/internal/pool"
	"bonsai/query/internal/search"
	"bonsai/vi"
)

// A run is the Batfish side of one query. It can serve several networks, and must be closed.
type run struct {
	*search.Explorer
	prefer plan.Preference
}

var preferences = map[Via]plan.Preference{
	Cheapest: plan.Cheapest, Slices: plan.PreferSlices, FullNetwork: plan.PreferFull,
}

// start begins a query about a model.
func start(model *vi.Model, options Options) (*run, *plan.Network, error) {
	if err := options.check(); err != nil {
		return nil, nil, err
	}
	network, err := plan.Open(model)
	if err != nil {
		return nil, nil, err
	}
	servers := pool.New(pool.Options{Servers: options.Servers, Progress: options.Progress, Warn: options.Warn})
	return &run{Explorer: &search.Explorer{Pool: servers}, prefer: preferences[options.Via]}, network, nil
}

// A layout is a question whose shapes each have a snapshot to be asked in.
type layout struct {
	shapes []*plan.Shape
	units  []*plan.Unit
	// work lacks the number of questions, which is only known at the end.
	work Work
}

// lay sorts classes into shapes, has cut say which units of them are asked, and places them. Every answer that
// is lifted comes from a snapshot that was chosen here.
func (r *run) lay(ctx context.Context, classes *plan.Classes, cut func([]*plan.Shape) []*plan.Unit) (*layout, error) {
	shapes := classes.Shapes()
	units := cut(shapes)
	packs, err := classes.Place(ctx, shapes, units, r.prefer)
	if err != nil {
		return nil, err
	}
	work := Work{
		Via: Slices, Routers: len(classes.Routers), Classes: len(classes.Slices), Shapes: len(shapes),
		Snapshots: len(packs),
	}
	for _, p := range packs {
		if p.IsFull() {
			work.Via, work.Largest = FullNetwork, work.Routers
		} else {
			work.Largest = max(work.Largest, len(p.Slice.Kept))
		}
	}
	return &layout{shapes: shapes, units: units, work: work}, nil
}
