package optimizer

import (
	"context"
	"errors"
	"time"
)

var errTimeLimit = errors.New("time limit")

// graceTime is how long a solve may go on after a stop, to finish its answer.
var graceTime = time.Second

// stopStatus returns the status for a context that is done.
func stopStatus(ctx context.Context) Status {
	if errors.Is(context.Cause(ctx), errTimeLimit) {
		return TimeLimit
	}
	return Interrupted
}

// wasStopped reports whether an error is owed to the end of a context.
func wasStopped(ctx context.Context, err error) bool { return err != nil && ctx.Err() != nil }
