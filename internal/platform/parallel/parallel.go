// Package parallel runs numbered tasks on a bounded number of goroutines.
package parallel

import (
	"context"
	"runtime"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

// Workers returns the number of goroutines that jobs asks for: one a core at 0.
func Workers(jobs int) int {
	if jobs > 0 {
		return jobs
	}
	return runtime.GOMAXPROCS(0)
}

// Each calls task for 0 to count-1 and returns the first error, which also
// cancels the other tasks. No two running tasks have the same worker, a number
// below Workers(jobs).
func Each(ctx context.Context, jobs, count int, task func(ctx context.Context, worker, index int) error) error {
	group, ctx := errgroup.WithContext(ctx)
	var taken atomic.Int64
	for worker := range min(Workers(jobs), count) {
		group.Go(func() error {
			for index := int(taken.Add(1)) - 1; index < count; index = int(taken.Add(1)) - 1 {
				if err := ctx.Err(); err != nil {
					return err
				}
				if err := task(ctx, worker, index); err != nil {
					return err
				}
			}
			return nil
		})
	}
	return group.Wait()
}
