package optimizer

import (
	"context"
	"errors"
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

var errTimeLimit = errors.New("time limit")

func isDone(ctx context.Context) bool { return ctx.Err() != nil }

// stopStatus returns the status for a context that is done.
func stopStatus(ctx context.Context) Status {
	if errors.Is(context.Cause(ctx), errTimeLimit) {
		return TimeLimit
	}
	return Interrupted
}

// A history records the iterations of a solve, across resumptions.
type history struct {
	journal  journal
	reporter *reporter
	began    time.Time

	iterations []Iteration
	warmUps    int
	// trail is a digest of every step so far.
	trail string
}

func (h *history) extend(numbers ...[]float64) { h.trail = digest(h.trail, numbers...) }

// replays reports whether an earlier call finished the iteration that begins now.
func (h *history) replays(beginning string) bool {
	var seconds float64
	return h.journal.load(beginning, &seconds)
}

// record notes the end of the iteration that had the given trail when it began.
func (h *history) record(beginning string, it Iteration, warmUp bool) error {
	if h.journal.load(beginning, &it.Seconds) {
		// The clock goes on from where the earlier call got.
		h.began = time.Now().Add(-time.Duration(it.Seconds * float64(time.Second)))
	} else {
		it.Seconds = time.Since(h.began).Seconds()
		if err := h.journal.save(beginning, it.Seconds); err != nil {
			return err
		}
	}
	it.MarketRuns = h.reporter.marketRuns()
	if warmUp {
		h.warmUps++
		it.Number = h.warmUps
	} else {
		it.Number = len(h.iterations) + 1
		h.iterations = append(h.iterations, it)
	}
	h.reporter.update(func(p *Progress) { p.WarmUp, p.Last = warmUp, it })
	return nil
}
