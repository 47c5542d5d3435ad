// Package jvm finds or installs AMIRIS and Java, and runs FAME inputs on
// a pool of JVMs that stay up, on this machine or in containers. It knows
// nothing about electricity.
package jvm

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/pgep-model/pgep/amirisbridge/internal/agents"
	"github.com/pgep-model/pgep/internal/platform/machine"
	"github.com/pgep-model/pgep/internal/platform/parallel"
	"github.com/pgep-model/pgep/system"
)

// Options configure a Pool. The zero value runs on a local Java.
type Options struct {
	Runner string // "" or "local", or "container"
	Image  string // for containers; DefaultImage if empty
	Jobs   int    // the most JVMs to run; 0 for one a core
	// Notify hears of downloads, retries and fallbacks, one at a time. It may be nil.
	Notify func(string)
	// Try must accept a jar that is downloaded, as in InstallOptions.
	Try Trial
}

// Info says what a Pool runs.
type Info struct {
	JarPath         string // for a container, the image and the path inside it
	JarSHA256       string
	AMIRISVersion   string
	FAMECoreVersion string
	Dialect         agents.Dialect // that the jar should read
	JavaVersion     string
	Size            int // the most runs at a time
}

var errClosed = errors.New("AMIRIS has been shut down")

// A Pool runs FAME inputs. Its methods may be called from several goroutines.
type Pool struct {
	host
	size     int
	patience time.Duration
	budgetMB int
	// Each run holds a slot, and the memory of its JVM.
	slots, memoryMB *semaphore.Weighted

	closed    context.Context
	markClose context.CancelFunc
	running   sync.WaitGroup

	notifyMutex sync.Mutex
	notifyFunc  func(string)
	warnOnce    sync.Once

	mutex  sync.Mutex
	idle   []*jvm
	heapMB int
	reuse  reuseState
}

// A host is where JVMs run: this machine or a container engine.
type host struct {
	prepare runner
	jar     Jar
	java    Java
	machine.Resources
}

// Open finds AMIRIS and Java and installs what is missing. JVMs start only
// when runs need them.
func Open(ctx context.Context, options Options) (*Pool, error) {
	return open(options, func(notify func(string)) (host, error) {
		switch options.Runner {
		case "", "local":
			jar, java, err := Install(ctx, InstallOptions{Notify: notify, Try: options.Try})
			if err != nil {
				return host{}, err
			}
			return localHost(jar, java)
		case "container":
			return openContainer(ctx, options.Image, notify)
		}
		return host{}, system.BadInputf("runner: got %q, want local or container", options.Runner)
	})
}

// open reads the settings before it looks for the host, which may take a download.
func open(options Options, findHost func(notify func(string)) (host, error)) (p *Pool, err error) {
	p = &Pool{notifyFunc: options.Notify}
	if p.heapMB, p.patience, err = readSettings(); err != nil {
		return nil, err
	}
	if p.host, err = findHost(p.notify); err != nil {
		return nil, err
	}
	p.reuse = initialReuse(p.jar)
	p.fit(parallel.Workers(options.Jobs), p.Resources)
	p.closed, p.markClose = context.WithCancel(context.Background())
	return p, nil
}

// fit sizes the pool.
func (p *Pool) fit(jobs int, room machine.Resources) {
	wanted := min(jobs, room.Cores)
	p.budgetMB = max(room.MemoryMB-ownMemoryMB, footprintMB(p.heapMB))
	p.size = min(wanted, p.budgetMB/footprintMB(p.heapMB))
	if p.size < wanted {
		p.notify(fmt.Sprintf("AMIRIS runs %d at a time, not %d: a JVM takes up to %d MB, and %d MB are available",
			p.size, wanted, footprintMB(p.heapMB), room.MemoryMB))
	}
	p.slots, p.memoryMB = semaphore.NewWeighted(int64(p.size)), semaphore.NewWeighted(int64(p.budgetMB))
}

// Info says what the pool runs.
func (p *Pool) Info() Info {
	return Info{
		JarPath: p.jar.Path, JarSHA256: p.jar.SHA256, Dialect: p.jar.Dialect, Size: p.size,
		AMIRISVersion: p.jar.AMIRISVersion, FAMECoreVersion: p.jar.FAMECoreVersion, JavaVersion: p.java.Version,
	}
}

// Close ends the runs under way and returns when every JVM is gone.
func (p *Pool) Close() error {
	p.mutex.Lock()
	p.markClose()
	p.mutex.Unlock()
	p.running.Wait()
	p.stopIdle()
	return nil
}

func (p *Pool) notify(notice string) {
	p.notifyMutex.Lock()
	defer p.notifyMutex.Unlock()
	if p.notifyFunc != nil {
		p.notifyFunc(notice)
	}
}

// enter registers a run for Close to wait for.
func (p *Pool) enter() bool {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.closed.Err() != nil {
		return false
	}
	p.running.Add(1)
	return true
}

func (p *Pool) state() (heapMB int, reuse reuseState) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return p.heapMB, p.reuse
}

// takeIdle returns the living JVM that was used last, or nil.
func (p *Pool) takeIdle() *jvm {
	for {
		p.mutex.Lock()
		if len(p.idle) == 0 {
			p.mutex.Unlock()
			return nil
		}
		j := p.idle[len(p.idle)-1]
		p.idle = p.idle[:len(p.idle)-1]
		p.mutex.Unlock()
		if !j.hasExited() {
			return j
		}
		j.stop()
	}
}

// release keeps a JVM for the next run, or stops it.
func (p *Pool) release(j *jvm) {
	p.mutex.Lock()
	keep := j.reusable && j.heapMB == p.heapMB && p.reuse != reuseOff
	if keep {
		p.idle = append(p.idle, j)
	}
	p.mutex.Unlock()
	if !keep {
		j.stop()
	}
}

func (p *Pool) stopIdle() {
	p.mutex.Lock()
	idle := p.idle
	p.idle = nil
	p.mutex.Unlock()
	var stopping sync.WaitGroup
	for _, j := range idle {
		stopping.Go(j.stop)
	}
	stopping.Wait()
}

const (
	// jvmOverheadMB is what a JVM needs beside its heap: classes, compiled
	// code and the compiler's own memory.
	jvmOverheadMB = 220
	// ownMemoryMB is left to pgep itself.
	ownMemoryMB = 400
)

func footprintMB(heapMB int) int { return heapMB + jvmOverheadMB }
