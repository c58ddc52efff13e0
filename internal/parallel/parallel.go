// Package parallel spreads numbered jobs over the cores.
package parallel

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// Each runs jobs 0 to n-1 on the given number of workers, zero meaning one for each core. Each
// worker calls newWorker once, for the function that runs its jobs. Each stops early if ctx ends.
func Each(ctx context.Context, n, workers int, newWorker func() func(job int)) error {
	if workers <= 0 {
		workers = runtime.GOMAXPROCS(0)
	}
	var next atomic.Int64
	var group sync.WaitGroup
	for range min(workers, n) {
		group.Go(func() {
			run := newWorker()
			for job := int(next.Add(1)) - 1; job < n && ctx.Err() == nil; job = int(next.Add(1)) - 1 {
				run(job)
			}
		})
	}
	group.Wait()
	return ctx.Err()
}
