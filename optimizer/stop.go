package optimizer

import (
	"context"
	"errors"
	"time"
)

var errTimeLimit = errors.New("time limit")

// graceTime is how long a solve may go on after a stop, to finish its answer.
var graceTime = time.Second

// withGrace returns a context that ends graceTime after ctx does.
func withGrace(ctx context.Context) (context.Context, context.CancelFunc) {
	grace, cancel := context.WithCancel(context.WithoutCancel(ctx))
	wait := graceTime
	forget := context.AfterFunc(ctx, func() { time.AfterFunc(wait, cancel) })
	return grace, func() { forget(); cancel() }
}

// stopStatus returns the status for a context that is done.
func stopStatus(ctx context.Context) Status {
	if errors.Is(context.Cause(ctx), errTimeLimit) {
		return TimeLimit
	}
	return Interrupted
}

// wasStopped reports whether an error is owed to the end of a context.
func wasStopped(ctx context.Context, err error) bool { return err != nil && ctx.Err() != nil }

// abandonable does not wait for work that cannot look at its context in time.
func abandonable[T any](ctx context.Context, work func() (T, error)) (T, error) {
	var result T
	done := make(chan error, 1)
	go func() {
		var err error
		result, err = work()
		done <- err
	}()
	select {
	case err := <-done:
		return result, err
	case <-ctx.Done():
		return *new(T), ctx.Err()
	}
}
