package worker

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/pgep-model/pgep/system"
)

const (
	// A year is late after slowFactor times the median of the recent ones.
	slowFactor  = 4
	recentYears = 15
	// maxLosses is how often a worker may go down under one year before the year
	// is taken to be the cause.
	maxLosses = 3
)

// A task is one year on its way through the pool. Only the goroutine that
// called Operate changes it.
type task struct {
	year  *system.Year
	body  []byte
	start time.Time

	running map[*member]time.Time // since when
	failed  map[*member]error     // those that will not get the year again
	losses  map[*member]int
	replies chan reply
}

type reply struct {
	from      *member
	operation *system.Operation
	err       error
}

// Operate gives the year to a free worker. If that one is lost or fails, the
// next gets it. If it is late, another gets it too and the first answer counts.
func (p *Pool) Operate(ctx context.Context, year *system.Year) (*system.Operation, error) {
	t, err := p.newTask(year)
	if err != nil {
		return nil, system.BadInputf("%s cannot go to a worker: %w; mend that, or run without --workers", describe(year), err)
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel() // calls off the attempts that lost
	// Nothing wakes the task when it grows late, or when a rest ends.
	clock := time.NewTicker(min(p.timing.fullWait, p.timing.slowAfter) / 4)
	defer clock.Stop()
	for ctx.Err() == nil {
		changed, err := p.advance(ctx, t)
		if err != nil {
			return nil, err
		}
		select {
		case <-ctx.Done():
		case <-changed:
		case <-clock.C:
		case r := <-t.replies:
			if r.err == nil {
				p.noteSuccess(t, r)
				return r.operation, nil
			}
			if ctx.Err() == nil {
				err = p.noteFailure(t, r)
			}
		}
		if err != nil {
			return nil, err
		}
	}
	return nil, ctx.Err()
}

func (p *Pool) newTask(year *system.Year) (*task, error) {
	if err := CheckYear(year); err != nil {
		return nil, err
	}
	body, err := encodeYear(year)
	if err != nil {
		return nil, err
	}
	if len(body) > maxRequestBytes {
		return nil, errTooLarge
	}
	return &task{
		year: year, body: body, start: time.Now(), replies: make(chan reply, len(p.members)),
		running: map[*member]time.Time{}, failed: map[*member]error{}, losses: map[*member]int{},
	}, nil
}

// advance starts an attempt if the task needs one and a worker has room. It
// fails if no worker is left to wait for.
func (p *Pool) advance(ctx context.Context, t *task) (changed <-chan struct{}, err error) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	lateAfter := p.lateAfter()
	for _, since := range t.running {
		if time.Since(since) < lateAfter {
			return p.changed, nil
		}
	}
	if m := p.choose(t); m != nil {
		m.busy++
		t.running[m] = time.Now()
		go p.attempt(ctx, m.up, m, t)
	}
	if len(t.running) > 0 {
		return p.changed, nil
	}
	return p.changed, p.hopeless(t)
}

func (p *Pool) lateAfter() time.Duration {
	if len(p.recent) == 0 {
		return 3 * p.timing.slowAfter // a worker's first year starts a JVM
	}
	return max(p.timing.slowAfter, slowFactor*slices.Sorted(slices.Values(p.recent))[len(p.recent)/2])
}

// choose returns the worker with the most room, or nil. A slow one gets years
// only if no other could take them.
func (p *Pool) choose(t *task) (best *member) {
	now := time.Now()
	able := slices.DeleteFunc(slices.Clone(p.members), func(m *member) bool {
		_, hasIt := t.running[m]
		return hasIt || m.fault != nil || t.failed[m] != nil
	})
	if quick := slices.DeleteFunc(slices.Clone(able), func(m *member) bool { return now.Before(m.slowUntil) }); len(quick) > 0 {
		able = quick
	}
	for _, m := range able {
		if m.busy < m.jobs && !now.Before(m.fullUntil) && (best == nil || m.busy*best.jobs < best.busy*m.jobs) {
			best = m
		}
	}
	return best
}

// hopeless returns an error once every worker has failed the year or has been
// down for too long.
func (p *Pool) hopeless(t *task) error {
	var reasons []string
	allTooOld := true
	for _, m := range p.members {
		allTooOld = allTooOld && errors.Is(t.failed[m], errTooOld)
		switch {
		case t.failed[m] != nil:
			reasons = append(reasons, fmt.Sprintf("%s: %v", m.address, t.failed[m]))
		case m.fault != nil && min(time.Since(m.downSince), time.Since(t.start)) > p.timing.outage:
			reasons = append(reasons, fmt.Sprintf("%s: %v", m.address, m.fault))
		default:
			return nil
		}
	}
	if allTooOld {
		return system.BadInputf("no worker can operate %s; update pgep there, or run without --workers\n%s", describe(t.year), strings.Join(reasons, "\n"))
	}
	return fmt.Errorf("no worker can operate %s; finished years are kept, so the same command goes on from here\n%s",
		describe(t.year), strings.Join(reasons, "\n"))
}

func (p *Pool) attempt(ctx, up context.Context, m *member, t *task) {
	ctx, cancel := context.WithTimeout(ctx, maxYearTime+2*transferTime)
	defer cancel()
	defer context.AfterFunc(up, cancel)()
	operation, err := p.transport.operate(ctx, m.address, p.info.Fingerprint, t.year, t.body)

	// The worker's state must be right before its place is free for another year.
	switch status := statusOf(err); {
	case err == nil || errors.Is(err, errTooOld) || status == http.StatusUnprocessableEntity || status == http.StatusInternalServerError:
	case up.Err() != nil:
		err = context.Cause(up)
	case errors.Is(ctx.Err(), context.Canceled):
	case status == http.StatusTooManyRequests:
		p.mutex.Lock()
		m.fullUntil = time.Now().Add(p.timing.fullWait)
		p.mutex.Unlock()
	case status == http.StatusConflict:
		p.markDown(m, system.BadInputf("%w", err))
	default:
		p.markDown(m, withRemedy(err))
	}
	p.mutex.Lock()
	m.busy--
	p.wake()
	p.mutex.Unlock()
	t.replies <- reply{m, operation, err}
}

func (p *Pool) noteSuccess(t *task, r reply) {
	var overtaken []string
	p.mutex.Lock()
	if !r.operation.Cached {
		p.recent = append(p.recent[max(0, len(p.recent)+1-recentYears):], time.Since(t.running[r.from]))
	}
	for m, since := range t.running {
		if since.Before(t.running[r.from]) && m.fault == nil && time.Now().After(m.slowUntil) {
			m.slowUntil = time.Now().Add(p.timing.slowRest)
			overtaken = append(overtaken, m.address)
		}
	}
	p.mutex.Unlock()
	for _, address := range overtaken {
		p.notify(fmt.Sprintf("warning: worker %s is slow: %s finished %s in its place, and for %v its years go to the others",
			address, r.from.address, describe(t.year), p.timing.slowRest))
	}
}

// noteFailure returns an error if there is no point in asking another worker.
func (p *Pool) noteFailure(t *task, r reply) error {
	delete(t.running, r.from)
	if errors.Is(r.err, errTooOld) {
		t.failed[r.from] = r.err
		r.from.toldTooOld.Do(func() { p.notify(fmt.Sprintf("warning: worker %s is passed over: %v", r.from.address, r.err)) })
		return nil
	}
	switch statusOf(r.err) {
	case http.StatusUnprocessableEntity:
		return system.BadInputf("worker %s refuses %s: %w", r.from.address, describe(t.year), r.err)
	case http.StatusTooManyRequests:
	case http.StatusInternalServerError:
		t.failed[r.from] = r.err
		p.notify(fmt.Sprintf("warning: worker %s failed %s: %v", r.from.address, describe(t.year), r.err))
	default:
		if t.losses[r.from]++; t.losses[r.from] == maxLosses {
			t.failed[r.from] = fmt.Errorf("lost %d times with this year: %w", maxLosses, r.err)
		}
	}
	return nil
}
