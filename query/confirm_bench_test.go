package query

import (
	"cmp"
	"context"
	"os"
	"testing"
	"time"

	"bonsai/batfish"
	"bonsai/internal/livetest"
	"bonsai/query/internal/plan"
	"bonsai/query/internal/pool"
	"bonsai/query/internal/search"
	"bonsai/vi"
)

// BenchmarkConfirm runs Check on the model at BONSAI_MODEL, in turn with and without the comparison of routes.
// %added sets the best run of each kind against the other.
func BenchmarkConfirm(b *testing.B) {
	options := Options{Servers: []*batfish.Client{livetest.Client(b)}}
	dir := cmp.Or(os.Getenv("BONSAI_MODEL"), "../fixtures/fattree-4")
	b.Cleanup(func() { compareRoutes = search.Confirm })
	trust := func(context.Context, *pool.Pool, []plan.Pack) ([]plan.Refutation, error) { return nil, nil }
	check := func() time.Duration {
		begun := time.Now()
		must(Check(b.Context(), must(vi.Open(dir)), CheckRequest{}, options))
		return time.Since(begun)
	}
	with, without := time.Hour, time.Hour
	for b.Loop() {
		compareRoutes = search.Confirm
		with = min(with, check())
		compareRoutes = trust
		without = min(without, check())
	}
	b.ReportMetric(with.Seconds(), "s-with")
	b.ReportMetric(without.Seconds(), "s-without")
	b.ReportMetric(100*(with.Seconds()/without.Seconds()-1), "%added")
}
