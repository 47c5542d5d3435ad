package optimizer

import (
	"context"
	"errors"
	"time"

	"github.com/pgep-model/pgep/internal/platform/parallel"
	"github.com/pgep-model/pgep/optimizer/internal/sddp"
	"github.com/pgep-model/pgep/system"
)

var errTimeLimit = errors.New("time limit")

// graceTime is how long a solve may go on after a stop, to finish its answer.
var graceTime = time.Second

// A large case with buses gets this many times as long after its time limit, since
// its stores stand idle in a plan that is priced in a hurry.
const largeGraceFactor = 30

// limited returns a context that ends at a time limit too, if there is one, and one that lasts for the grace.
func limited(parent context.Context, c *system.Case, limit time.Duration) (ctx, grace context.Context, cancel func()) {
	grace, endGrace := parallel.Lingering(parent, graceTime)
	if limit == 0 {
		return parent, grace, endGrace
	}
	extra := graceTime
	if sddp.StartsWarm(c) {
		extra *= largeGraceFactor
	}
	ctx, end := context.WithTimeoutCause(parent, limit, errTimeLimit)
	late, endLate := parallel.Lingering(ctx, extra)
	grace, endBoth := context.WithCancel(grace)
	context.AfterFunc(late, endBoth)
	return ctx, grace, func() { end(); endLate(); endBoth(); endGrace() }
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
