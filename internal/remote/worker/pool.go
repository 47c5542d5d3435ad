package worker

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/pgep-model/pgep/system"
)

// timing holds a pool's patience, which tests shorten.
type timing struct {
	retryWait time.Duration // before a broken connection is tried again
	checkGap  time.Duration // between two health checks of a worker
	checkTime time.Duration // for the answer to one
	fullWait  time.Duration // before a full queue is tried again
	slowAfter time.Duration // the least time after which a year is late
	slowRest  time.Duration // for which a worker that was overtaken is passed over
	outage    time.Duration // for which a year waits when no worker is up
}

var defaultTiming = timing{
	retryWait: 200 * time.Millisecond, checkGap: 2 * time.Second, checkTime: 15 * time.Second, fullWait: time.Second,
	slowAfter: 20 * time.Second, slowRest: 3 * time.Minute, outage: 2 * time.Minute,
}

// A Pool is a system.Market that spreads years over workers with one AMIRIS.
// It must be closed.
type Pool struct {
	transport *transport
	timing    timing
	notify    func(string)
	info      Info
	members   []*member
	stop      context.CancelFunc
	watchers  sync.WaitGroup

	mutex sync.Mutex // guards what follows, and the members
	// changed is closed, and replaced, whenever a waiting year should look again.
	changed chan struct{}
	// recent holds the times of the last simulated years.
	recent []time.Duration
}

// A member is what a pool knows of one worker.
type member struct {
	address    string
	jobs, busy int
	// fault is nil while the worker is up. Then up is a context that ends when
	// it goes down, and with it the worker's years.
	fault  error
	up     context.Context
	goDown context.CancelCauseFunc

	downSince, fullUntil, slowUntil time.Time

	toldTooOld sync.Once
}

// Dial reaches the workers at the addresses that ParseAddresses returned. Some
// may be down, and join later. A wrong token or certificate, and workers whose
// AMIRIS differs, are errors that match system.ErrBadInput. notify hears
// whenever a worker is lost, slow or back.
func Dial(ctx context.Context, addresses []string, notify func(string)) (*Pool, error) {
	return dial(ctx, addresses, notify, defaultTiming)
}

func dial(ctx context.Context, addresses []string, notify func(string), timing timing) (*Pool, error) {
	transport, err := newTransport(timing.retryWait)
	if err != nil {
		return nil, err
	}
	p := &Pool{transport: transport, timing: timing, notify: notify, changed: make(chan struct{})}
	infos := make([]Info, len(addresses))
	var checks sync.WaitGroup
	for i, address := range addresses {
		if parsed, err := url.Parse(address); err == nil && parsed.Scheme == "http" && !isLoopback(parsed.Hostname()) {
			notify(fmt.Sprintf("warning: the token and all years travel to %s unencrypted; use https or an SSH tunnel", address))
		}
		m := &member{address: address, downSince: time.Now()}
		p.members = append(p.members, m)
		checks.Go(func() { infos[i], m.fault = p.check(ctx, m) })
	}
	checks.Wait()
	if err = ctx.Err(); err == nil {
		err = p.agree(infos)
	}
	if err != nil {
		transport.client.HTTPClient.CloseIdleConnections()
		return nil, err
	}
	// The pool outlives the run that opened it.
	ctx, p.stop = context.WithCancel(context.WithoutCancel(ctx))
	for i, m := range p.members {
		if m.fault == nil {
			m.jobs = infos[i].Jobs
			m.up, m.goDown = context.WithCancelCause(ctx)
		} else {
			notify(fmt.Sprintf("warning: worker %s is down (%v); it will be used when it is up", m.address, m.fault))
		}
		p.watchers.Go(func() { p.watch(ctx, m) })
	}
	return p, nil
}

// agree sets the pool's Info from the first answers of its members.
func (p *Pool) agree(infos []Info) error {
	var first *member
	var javas []string
	var faults []error
	jobs := 0
	for i, m := range p.members {
		switch {
		case errors.Is(m.fault, system.ErrBadInput):
			return fmt.Errorf("worker %s: %w", m.address, m.fault)
		case m.fault != nil:
			faults = append(faults, fmt.Errorf("%s: %w", m.address, m.fault))
			continue
		case first == nil:
			first, p.info = m, infos[i]
		case !sameMarket(infos[i], p.info):
			return system.BadInputf("the workers are refused, because their AMIRIS differs; give them one jar and one version of pgep\n%s: %v\n%s: %v",
				first.address, p.info, m.address, infos[i])
		}
		jobs += infos[i].Jobs
		javas = append(javas, infos[i].JavaVersion)
	}
	if first == nil {
		return fmt.Errorf("no worker is up; start \"pgep worker\" there, and check the tunnel if there is one\n%w", errors.Join(faults...))
	}
	// There must be years to spare for those that join later.
	p.info.Jobs = jobs + len(faults)*p.info.Jobs
	slices.Sort(javas)
	p.info.JavaVersion = strings.Join(slices.Compact(javas), ", ")
	return nil
}

func sameMarket(a, b Info) bool { return a.Market == b.Market && a.Fingerprint == b.Fingerprint }

// Name returns the name of the workers' market.
func (p *Pool) Name() string { return p.info.Market }

// Info describes the workers together: Jobs is their sum, and JavaVersion
// lists the versions of those that were up at the start.
func (p *Pool) Info() Info { return p.info }

// Close stops watching the workers, which go on serving. No year may be under way.
func (p *Pool) Close() error {
	p.stop()
	p.watchers.Wait()
	p.transport.client.HTTPClient.CloseIdleConnections()
	return nil
}

func (p *Pool) check(ctx context.Context, m *member) (Info, error) {
	ctx, cancel := context.WithTimeout(ctx, p.timing.checkTime)
	defer cancel()
	info, err := p.transport.info(ctx, m.address)
	if errors.Is(err, context.DeadlineExceeded) {
		err = fmt.Errorf("no answer within %v", p.timing.checkTime)
	}
	return info, err
}

// watch finds a worker that hangs, and one that is back.
func (p *Pool) watch(ctx context.Context, m *member) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(p.timing.checkGap):
		}
		switch info, err := p.check(ctx, m); {
		case ctx.Err() != nil:
		case err != nil:
			p.markDown(m, err)
		case !sameMarket(info, p.info):
			p.markDown(m, system.BadInputf("it has %v, but the run began with %v", info, p.info))
		default:
			p.markUp(ctx, m, info)
		}
	}
}

func (p *Pool) markDown(m *member, fault error) {
	isRefused := errors.Is(fault, system.ErrBadInput)
	p.mutex.Lock()
	isNews := m.fault == nil || (isRefused && !errors.Is(m.fault, system.ErrBadInput))
	if m.fault == nil {
		m.downSince = time.Now()
		m.goDown(fault)
	}
	m.fault = fault
	p.wake()
	p.mutex.Unlock()
	if isNews && isRefused {
		p.notify(fmt.Sprintf("warning: worker %s is refused: %v", m.address, fault))
	} else if isNews {
		p.notify(fmt.Sprintf("warning: worker %s is down (%v); its years go to the others, or wait %v for it", m.address, fault, p.timing.outage))
	}
}

func (p *Pool) markUp(ctx context.Context, m *member, info Info) {
	p.mutex.Lock()
	wasDown := m.fault != nil
	if wasDown {
		m.fault, m.slowUntil = nil, time.Time{}
		m.up, m.goDown = context.WithCancelCause(ctx)
	}
	m.jobs = info.Jobs
	p.wake()
	p.mutex.Unlock()
	if wasDown {
		p.notify(fmt.Sprintf("worker %s is up and is used again (Java %s)", m.address, printable(info.JavaVersion)))
	}
}

// wake needs the mutex.
func (p *Pool) wake() {
	close(p.changed)
	p.changed = make(chan struct{})
}
