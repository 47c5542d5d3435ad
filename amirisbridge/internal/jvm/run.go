package jvm

import (
	"context"
	"errors"
	"fmt"
	"time"
)

const (
	maxAttempts = 3
	heapGrowth  = 3
	// A scheduler signals all of a job's processes at once, so a JVM may die a
	// moment before pgep hears that it is to stop.
	signalDelay = 200 * time.Millisecond
)

// Run simulates a FAME input and returns the output file, limited to the given
// agent classes if there are any.
//
// After a hang, a crash or a full heap, the run gets a few more tries on fresh
// JVMs. The error of a failed run holds AMIRIS's own message and says where its
// input is kept. A cancelled run returns the context's error.
func (p *Pool) Run(ctx context.Context, input []byte, agentClasses []string) ([]byte, error) {
	return p.run(ctx, request{input: input, agentClasses: agentClasses})
}

// RunPlainly is Run as amirispy does it, and assumes nothing else of the jar:
// a new JVM runs its main method with "-f input.pb -o output.pb".
func (p *Pool) RunPlainly(ctx context.Context, input []byte) ([]byte, error) {
	return p.run(ctx, request{input: input, plain: true})
}

func (p *Pool) run(ctx context.Context, r request) ([]byte, error) {
	if len(r.input) > maxPayloadBytes {
		return nil, fmt.Errorf("an input of %d bytes is more than AMIRIS can read", len(r.input))
	}
	if !p.enter() {
		return nil, errClosed
	}
	defer p.running.Done()
	runCtx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(p.closed, cancel)()

	output, err := p.runWithRetries(runCtx, r)
	if errors.Is(err, context.Canceled) && ctx.Err() == nil {
		err = errClosed
	}
	return output, err
}

func (p *Pool) runWithRetries(ctx context.Context, r request) ([]byte, error) {
	if err := p.slots.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	defer p.slots.Release(1)
	for attempts := 1; ; attempts++ {
		heapMB, _ := p.state()
		output, err := p.attempt(ctx, r, heapMB)
		var f *fault
		if !errors.As(err, &f) {
			return output, err
		}
		if f.kind == faultDied {
			select {
			case <-ctx.Done():
			case <-time.After(signalDelay):
			}
		}
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if f.kind == faultRefused || attempts == maxAttempts {
			return nil, f.report(r.input, attempts)
		}
		remedy := "a new one"
		if f.kind == faultMemory {
			remedy = fmt.Sprintf("%d MB", p.growHeap(heapMB))
		}
		p.notify(fmt.Sprintf("AMIRIS: %s; trying again with %s (attempt %d of %d)", f.message, remedy, attempts+1, maxAttempts))
	}
}

// growHeap gives all later JVMs more heap, as far as memory allows: the other
// years of a case need as much. Fewer may then run at a time.
func (p *Pool) growHeap(tooSmallMB int) int {
	p.mutex.Lock()
	p.heapMB = max(p.heapMB, min(heapGrowth*tooSmallMB, p.budgetMB-jvmOverheadMB))
	heapMB := p.heapMB
	p.mutex.Unlock()
	p.stopIdle()
	return heapMB
}

// attempt makes one run on an idle JVM or a new one.
func (p *Pool) attempt(ctx context.Context, r request, heapMB int) ([]byte, error) {
	if err := p.memoryMB.Acquire(ctx, int64(footprintMB(heapMB))); err != nil {
		return nil, err
	}
	defer p.memoryMB.Release(int64(footprintMB(heapMB)))
	if r.plain {
		p.stopIdle() // their memory is not counted
		return p.runOnNew(ctx, r, heapMB, false)
	}
	_, reuse := p.state()
	j := p.takeIdle()
	switch {
	case j == nil:
		return p.runOnNew(ctx, r, heapMB, reuse != reuseOff)
	case reuse == reuseTrusted:
		return p.runOn(ctx, j, r)
	}
	return p.tryReuse(ctx, j, r)
}

func (p *Pool) runOnNew(ctx context.Context, r request, heapMB int, reuse bool) ([]byte, error) {
	j, err := startJVM(p.prepare, p.jar.MainClass, heapMB, reuse)
	if err != nil {
		return nil, err
	}
	return p.runOn(ctx, j, r)
}

func (p *Pool) runOn(ctx context.Context, j *jvm, r request) ([]byte, error) {
	defer p.release(j)
	output, err := j.run(ctx, r, p.patience)
	if err != nil {
		return nil, err
	}
	if j.obstacle != "" && !r.plain {
		p.giveUpReuse(j.obstacle)
	}
	if warning := firstWarning(j.log.String()); warning != "" {
		p.warnOnce.Do(func() { p.notify("AMIRIS warns (further warnings are not shown): " + warning) })
	}
	return output, nil
}
