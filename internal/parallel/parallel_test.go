package parallel

import (
	"context"
	"errors"
	"sync/atomic"
	"testing"
)

func TestEachJobRunsOnce(t *testing.T) {
	var runs [100]atomic.Int32
	var workers atomic.Int32
	err := Each(t.Context(), len(runs), 3, func() func(int) {
		workers.Add(1)
		return func(job int) { runs[job].Add(1) }
	})
	if err != nil || workers.Load() != 3 {
		t.Errorf("%d workers, %v", workers.Load(), err)
	}
	for job := range runs {
		if n := runs[job].Load(); n != 1 {
			t.Errorf("job %d ran %d times", job, n)
		}
	}
}

func TestNoJobStartsAfterTheContextEnds(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	ran := 0
	err := Each(ctx, 100, 1, func() func(int) {
		return func(int) {
			ran++
			cancel()
		}
	})
	if ran != 1 || !errors.Is(err, context.Canceled) {
		t.Errorf("%d jobs ran, %v", ran, err)
	}
}
