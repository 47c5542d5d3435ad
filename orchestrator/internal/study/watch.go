package study

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/orchestrator/internal/workflow"
)

// Watch runs a workflow like Run, and again whenever an edit changes its runs,
// until ctx is cancelled. load reads it anew; report hears how each pass ended.
// It returns the status of the last pass.
func Watch(ctx context.Context, w *workflow.Workflow, load func() (*workflow.Workflow, error), options Options, report func(*Status)) (*Status, error) {
	s, old, release, err := take(ctx, w, options)
	if err != nil {
		return nil, err
	}
	defer release()
	if err := refuseIfQueued(ctx, old); err != nil {
		return nil, err
	}
	e := &editor{changes: newMonitor(), load: load, notify: s.notify}
	defer e.changes.close()
	options.Notify = s.notify
	for {
		// An edit interrupts the pass: the runs that it does not affect resume.
		pass, stop := context.WithCancel(ctx)
		edited := make(chan *workflow.Workflow, 1)
		go func() {
			edited <- e.awaitEdit(pass, s.Workflow)
			stop()
		}()
		status, err := s.runHere(pass, old, options.Jobs)
		switch {
		case pass.Err() != nil:
		case err != nil:
			stop()
		default:
			report(status)
			s.notify("watching the workflow and its inputs; Ctrl-C ends it")
		}
		if w = <-edited; w == nil {
			return status, err
		}
		s.notify("an input has changed")
		for _, warning := range w.Warnings {
			if !slices.Contains(s.Warnings, warning) {
				s.notify("warning: " + warning)
			}
		}
		options.Overwrite = false
		if old, err = open(options.Dir, s.notify); err != nil {
			old = nil // the first pass had not begun
		}
		if s, err = newStudy(w, options); err != nil {
			return nil, err
		}
	}
}

// An editor follows the edits of a workflow and its inputs.
type editor struct {
	changes *monitor
	load    func() (*workflow.Workflow, error)
	notify  func(string)
}

// awaitEdit returns the workflow once it differs from current, or nil once
// ctx is cancelled. It reports a faulty one and waits for it to be mended.
func (e *editor) awaitEdit(ctx context.Context, current *workflow.Workflow) *workflow.Workflow {
	// Nothing is seen at first, so an edit since current was loaded is found too.
	inputs, seen, complaint := current.Inputs, "", ""
	for {
		for _, input := range inputs {
			e.changes.add(filepath.Dir(input))
		}
		if e.changes.wait(ctx, 0); ctx.Err() != nil {
			return nil
		}
		// A fault may lie in a file that is not yet known as an input.
		now := stamps(inputs)
		if now == seen && complaint == "" {
			continue
		}
		seen = now
		switch next, err := e.load(); {
		case ctx.Err() != nil:
			return nil
		case err != nil:
			if err.Error() != complaint {
				complaint = err.Error()
				e.notify(complaint + "\nwaiting for that to be mended")
			}
		// Runs that met the fault have failed, also if the edit was only undone.
		case complaint != "" || fingerprint(next) != fingerprint(current) || !slices.EqualFunc(next.Steps, current.Steps, sameStep):
			return next
		default:
			inputs = next.Inputs
		}
	}
}

func sameStep(a, b workflow.Step) bool {
	return a.Name == b.Name && a.Kind == b.Kind && a.Alone == b.Alone
}

func stamps(paths []string) string {
	var all strings.Builder
	for _, path := range slices.Sorted(slices.Values(paths)) {
		if info, err := os.Stat(path); err == nil {
			fmt.Fprint(&all, path, info.Size(), info.ModTime().UnixNano())
		}
		all.WriteByte('\n')
	}
	return all.String()
}
