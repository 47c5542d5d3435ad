package workflow

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/pgep-model/pgep/internal/input/fault"
	"github.com/pgep-model/pgep/internal/platform/parallel"
	"github.com/pgep-model/pgep/orchestrator"
)

// A finding is a message about one or more runs of a step.
type finding struct {
	step    int
	text    string
	isFault bool
}

// A tally counts the runs that a finding is about.
type tally struct{ first, runs int }

var errEnough = errors.New("enough faults")

// check reads the case of each run as the run will.
func (w *Workflow) check(ctx context.Context) error {
	const maxFaultyRuns = 200
	var (
		mu       sync.Mutex
		faulty   int
		findings = map[finding]tally{}
		inputs   = map[string]bool{}
		outlines outlines
	)
	note := func(index int, text string, isFault bool) {
		f := finding{w.Runs[index].Step, strings.TrimSpace(text), isFault}
		t, known := findings[f]
		if !known || index < t.first {
			t.first = index
		}
		t.runs++
		findings[f] = t
	}
	err := parallel.Each(ctx, 0, len(w.Runs), func(_ context.Context, _, index int) error {
		description, err := w.describe(&w.Runs[index])
		if err == nil {
			err = w.checkPlanFits(&w.Runs[index], &outlines)
		}
		mu.Lock()
		defer mu.Unlock()
		if err != nil {
			for line := range strings.Lines(err.Error()) {
				note(index, line, true)
			}
			if faulty++; faulty >= maxFaultyRuns {
				return errEnough
			}
			return nil
		}
		w.Runs[index].ID, w.Runs[index].FirstID = description.ID, cmp.Or(description.FirstID, description.ID)
		for _, warning := range description.Warnings {
			note(index, warning, false)
		}
		for _, input := range description.Inputs {
			if !inputs[input] {
				inputs[input], w.Inputs = true, append(w.Inputs, input)
			}
		}
		return nil
	})
	if err != nil && !errors.Is(err, errEnough) {
		return err
	}
	return w.report(findings)
}

func (w *Workflow) describe(run *Run) (*orchestrator.Description, error) {
	if w.Kind(run).Command == nil {
		return w.describeCaseFiles(run)
	}
	request, err := w.Request(run)
	if err != nil {
		return nil, err
	}
	return request.Check()
}

func (w *Workflow) report(findings map[finding]tally) error {
	runs := make([]int, len(w.Steps))
	for _, run := range w.Runs {
		runs[run.Step]++
	}
	sorted := slices.SortedFunc(maps.Keys(findings), func(a, b finding) int {
		return cmp.Or(findings[a].first-findings[b].first, strings.Compare(a.text, b.text))
	})
	var faults fault.List
	warned := map[string]bool{}
	for _, f := range sorted {
		step, t := w.Steps[f.step], findings[f]
		where := "step " + step.Name
		if t.runs < runs[f.step] {
			where += ", run " + w.Runs[t.first].Name()
		}
		switch {
		case f.isFault:
			faults.Addf(step.at, "%s: %s", where, f.text)
		case t.runs < runs[f.step] && IsIdleFlag(f.text):
			// A flag is there for the runs to which it applies.
		case !warned[f.text]:
			warned[f.text], w.Warnings = true, append(w.Warnings, where+": "+f.text)
		}
	}
	return faults.Err()
}

// IsIdleFlag reports whether a warning is of a flag that does not apply.
func IsIdleFlag(warning string) bool {
	return strings.HasPrefix(warning, "--") && strings.Contains(warning, " has no effect") || strings.Contains(warning, " have no effect")
}
