package optimizer

import (
	"cmp"
	"context"
	"sync"
	"time"
)

// A reporter passes progress on, one call at a time.
type reporter struct {
	mutex    sync.Mutex
	listener func(Progress)
	current  Progress
}

func (r *reporter) update(change func(*Progress)) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	change(&r.current)
	if r.listener != nil {
		r.listener(r.current)
	}
}

func (r *reporter) marketRuns() int {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return r.current.MarketRuns
}

// A history records the iterations of a solve, and ends them at its limits. A
// resumed solve goes through the earlier iterations again, with the costly steps
// taken from the journal; only the history knows that.
type history struct {
	journal       journal
	reporter      *reporter
	began         time.Time
	maxIterations int
	// grace lets a replay outlast a stop, so that it does not end behind the earlier call.
	grace context.Context

	iterations []Iteration
	warmUps    int
	// path is a digest of the states that all iterations so far began in.
	path string
	// isInner marks the history of a search within an iteration, which records nothing.
	isInner bool
}

// within returns the history of a search that is part of the current iteration.
func (h *history) within(inputs [][]float64) *history {
	return &history{journal: h.journal, path: h.key(inputs...), isInner: true}
}

// key names a step of the current iteration.
func (h *history) key(inputs ...[]float64) string { return digest(h.path, inputs...) }

// iterate runs and records the iteration that begins in a state, or returns
// the status of the limit that prevents it.
func (h *history) iterate(ctx context.Context, warmUp bool, state [][]float64, run func(context.Context) (Iteration, error)) (Status, error) {
	h.path = h.key(state...)
	if h.isInner {
		_, err := run(ctx)
		return "", cmp.Or(err, ctx.Err())
	}
	var seconds float64
	replays, runCtx := h.journal.load(h.path, &seconds), ctx
	if replays {
		runCtx = h.grace
	}
	switch {
	case runCtx.Err() != nil:
		return stopStatus(ctx), nil //nolint:nilerr // a stop is a status
	case !replays && !warmUp && h.maxIterations > 0 && len(h.iterations) >= h.maxIterations:
		return IterationLimit, nil
	}
	it, err := run(runCtx)
	switch {
	case wasStopped(runCtx, err):
		return stopStatus(ctx), nil
	case err != nil:
		return "", err
	case replays: // the clock goes on from where the earlier call got
		h.began = time.Now().Add(-time.Duration(seconds * float64(time.Second)))
	default:
		seconds = time.Since(h.began).Seconds()
		if err := h.journal.save(h.path, seconds); err != nil {
			return "", err
		}
	}
	it.Seconds = seconds
	h.record(it, warmUp)
	return "", nil
}

func (h *history) record(it Iteration, warmUp bool) {
	it.MarketRuns = h.reporter.marketRuns()
	if warmUp {
		h.warmUps++
		it.Number = h.warmUps
	} else {
		it.Number = len(h.iterations) + 1
		h.iterations = append(h.iterations, it)
	}
	h.reporter.update(func(p *Progress) { p.WarmUp, p.Last = warmUp, it })
}
