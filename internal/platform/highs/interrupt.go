package highs

import (
	"context"
	"math"
	"slices"
	"sync"
	"time"
	"unsafe"

	"github.com/ebitengine/purego"
)

const (
	// HiGHS does not call back during presolve or the LPs inside a MIP, which
	// can take minutes. Solve waits this long for it after the context ended.
	patience = 500 * time.Millisecond
	// The presolve of an LP with fewer columns is over within that time.
	largeLPColumns = 50_000
)

// watches maps the handle of each running model to its *watch.
var watches sync.Map

// callbackAddress is made once, as a process can have only 2,000 callbacks.
// The first field of HighsCallbackDataIn is the flag that interrupts.
var callbackAddress = sync.OnceValue(func() uintptr {
	return purego.NewCallback(func(kind int32, _ uintptr, out unsafe.Pointer, interrupt *int32, handle uintptr) uintptr {
		if w, ok := watches.Load(handle); ok {
			w.(*watch).onCallback(kind, out, interrupt)
		}
		return 0
	})
})

// A watch ties one run of HiGHS to a context.
type watch struct {
	api     *api
	handle  uintptr
	columns int
	isMIP   bool
	done    <-chan struct{}

	mutex   sync.Mutex
	interim Solution // what a MIP has reported so far
}

func (m *Model) watch(ctx context.Context) *watch {
	return &watch{api: m.api, handle: m.handle, columns: m.columns, isMIP: m.isMIP, done: ctx.Done(), interim: withoutValues(Stopped)}
}

// run reports whether HiGHS has returned. If not, it goes on in the background
// until it next calls back, and interim holds what it had found.
func (m *Model) run(ctx context.Context) (interim Solution, ended bool) {
	if ctx.Done() == nil {
		m.api.Run(m.handle)
		return Solution{}, true
	}
	w := m.watch(ctx)
	if !m.isMIP && m.columns < largeLPColumns {
		w.run(ctx)
		return Solution{}, true
	}
	returned := make(chan struct{})
	go func() {
		defer close(returned)
		defer w.limitTime(ctx)()
		w.run(ctx)
	}()
	select {
	case <-returned:
	case <-ctx.Done():
	}
	select {
	case <-returned:
		return Solution{}, true
	case <-time.After(patience):
	}
	m.straggler = returned
	w.mutex.Lock()
	defer w.mutex.Unlock()
	return w.interim, false
}

// run turns the interrupt callbacks of an LP on only when the context ends, as
// one call for each simplex iteration slows a small LP by a quarter. Turning one
// on sets a flag that the running solver only reads.
func (w *watch) run(ctx context.Context) {
	watches.Store(w.handle, w)
	defer watches.Delete(w.handle)
	if w.isMIP {
		w.toggle(w.api.StartCallback, callbackMIPInterrupt, callbackMIPImprovingSolution)
		defer w.toggle(w.api.StopCallback, callbackMIPInterrupt, callbackMIPImprovingSolution)
	}
	armed := make(chan struct{})
	forget := context.AfterFunc(ctx, func() {
		defer close(armed)
		w.toggle(w.api.StartCallback, callbackSimplexInterrupt, callbackIPMInterrupt)
	})
	w.api.Run(w.handle)
	if !forget() {
		<-armed
		w.toggle(w.api.StopCallback, callbackSimplexInterrupt, callbackIPMInterrupt)
	}
}

func (w *watch) toggle(startOrStop func(uintptr, int32) int32, kinds ...int32) {
	for _, kind := range kinds {
		startOrStop(w.handle, kind)
	}
}

// limitTime passes the context's deadline on, since HiGHS reads its clock in
// places where it does not call back. The result undoes that.
func (w *watch) limitTime(ctx context.Context) (undo func()) {
	deadline, ok := ctx.Deadline()
	if !ok {
		return func() {}
	}
	seconds := math.Inf(1)
	w.api.GetDoubleOptionValue(w.handle, "time_limit", &seconds)
	// The margin lets the context end first, so callers can tell why it stopped.
	left := max(time.Until(deadline), 0).Seconds() + 0.05
	w.api.SetDoubleOptionValue(w.handle, "time_limit", min(seconds, left))
	return func() { w.api.SetDoubleOptionValue(w.handle, "time_limit", seconds) }
}

func (w *watch) onCallback(kind int32, out unsafe.Pointer, interrupt *int32) {
	if kind == callbackMIPImprovingSolution || kind == callbackMIPInterrupt {
		w.record(kind, out)
	}
	// The flag outlives a run, and only the interrupt callbacks may raise it.
	*interrupt = 0
	select {
	case <-w.done:
		if kind != callbackMIPImprovingSolution {
			*interrupt = 1
		}
	default:
	}
}

func (w *watch) record(kind int32, out unsafe.Pointer) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if kind == callbackMIPInterrupt {
		w.interim.Bound = *w.api.GetCallbackDataOutItem(out, "mip_dual_bound")
	} else if values := w.api.GetCallbackDataOutItem(out, "mip_solution"); values != nil {
		w.interim.HasValues = true
		w.interim.Objective = *w.api.GetCallbackDataOutItem(out, "objective_function_value")
		w.interim.Values = slices.Clone(unsafe.Slice(values, w.columns))
	}
}
