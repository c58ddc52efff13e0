package query

import (
	"context"
	"slices"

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

// A cutter says which units of the shapes are asked. It may be called again, with other shapes.
type cutter func([]*plan.Shape) []*plan.Unit

// lay sorts classes into shapes, places them, and has Batfish confirm the routes that they rest on. Every answer
// that is lifted comes from a snapshot that was chosen here. It may replace some of classes.Slices.
func (r *run) lay(ctx context.Context, classes *plan.Classes, cut cutter) (*layout, error) {
	for {
		if laid, err := r.tryToLay(ctx, classes, cut); laid != nil || err != nil {
			return laid, err
		}
	}
}

// tryToLay returns nil if it had to replace slices. Each class is replaced at most once.
func (r *run) tryToLay(ctx context.Context, classes *plan.Classes, cut cutter) (*layout, error) {
	shapes := classes.Shapes()
	units := cut(shapes)
	packs, err := classes.Place(ctx, shapes, units, r.prefer)
	if err != nil {
		return nil, err
	}
	if confirmed, err := r.confirmRoutes(ctx, classes, packs); !confirmed {
		return nil, err
	}
	work := Work{
		Via: Slices, Routers: len(classes.Routers), Classes: len(classes.Slices), Shapes: len(shapes),
		Snapshots: len(packs),
	}
	for _, p := range packs {
		if p.IsFull() {
			work.Via, work.Largest, work.Why = FullNetwork, work.Routers, p.Why
		} else {
			work.Largest = max(work.Largest, len(p.Slice.Kept))
		}
	}
	return &layout{shapes: shapes, units: units, work: work}, nil
}

// compareRoutes is a variable so that a benchmark can show what it costs.
var compareRoutes = search.Confirm

// maxMismatches bounds the warnings: one fault of the solver can show in many shapes.
const maxMismatches = 3

// confirmRoutes reports whether Batfish found the predicted routes. If not, it warns, and the classes concerned
// keep the whole network from now on.
func (r *run) confirmRoutes(ctx context.Context, classes *plan.Classes, packs []plan.Pack) (bool, error) {
	refutations, err := compareRoutes(ctx, r.Pool, packs)
	if err != nil || len(refutations) == 0 {
		return err == nil, err
	}
	var told []string
	for _, refuted := range refutations {
		if text := refuted.String(); !slices.Contains(told, text) && len(told) < maxMismatches {
			told = append(told, text)
			r.Warn("%s. So the full network answers for what rests on that, router by router", text)
		}
	}
	return false, plan.Refute(ctx, classes, refutations)
}
