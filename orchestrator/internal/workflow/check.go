package workflow

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/pgep-model/pgep/internal/input/fault"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/internal/platform/parallel"
	"github.com/pgep-model/pgep/orchestrator"
)

// A finding is a message about a run.
type finding struct {
	run     *Run
	text    string
	isFault bool
}

var errEnough = errors.New("enough faults")

// check reads the case of each run as the run will.
func (w *Workflow) check(ctx context.Context) error {
	const maxFaultyRuns = 200
	var faulty atomic.Int64
	var cases outlines
	findings, inputs := make([][]finding, len(w.Runs)), make([][]string, len(w.Runs))
	err := parallel.Each(ctx, 0, len(w.Runs), func(_ context.Context, _, index int) error {
		run := &w.Runs[index]
		description, err := w.Describe(run)
		if err == nil {
			err = w.checkPlanFits(run, &cases)
		}
		if err != nil {
			findings[index] = findingsOf(run, slices.Collect(strings.Lines(err.Error())), true)
			if faulty.Add(1) >= maxFaultyRuns {
				return errEnough
			}
			return nil
		}
		run.ID, run.FirstID = description.ID, cmp.Or(description.FirstID, description.ID)
		findings[index], inputs[index] = findingsOf(run, description.Warnings, false), description.Inputs
		return nil
	})
	if err != nil && !errors.Is(err, errEnough) {
		return err
	}
	w.Inputs = append(w.Inputs, slices.Compact(slices.Sorted(slices.Values(slices.Concat(inputs...))))...)
	return w.report(slices.Concat(findings...))
}

func findingsOf(run *Run, texts []string, isFault bool) []finding {
	texts = lists.Map(texts, strings.TrimSpace)
	slices.Sort(texts)
	return lists.Map(texts, func(text string) finding { return finding{run, text, isFault} })
}

// Describe reads the inputs of a run as they are now.
func (w *Workflow) Describe(run *Run) (*orchestrator.Description, error) {
	if w.Kind(run).Command == nil {
		return w.describeCaseFiles(run)
	}
	request, err := w.Request(run)
	if err != nil {
		return nil, err
	}
	return request.Check()
}

// report tells once what several runs of a step have in common.
func (w *Workflow) report(findings []finding) error {
	runs := make([]int, len(w.Steps))
	for _, run := range w.Runs {
		runs[run.Step]++
	}
	var faults fault.List
	warned := map[string]bool{}
	for _, same := range lists.GroupBy(findings, func(f finding) string { return fmt.Sprint(f.run.Step, f.isFault, f.text) }) {
		f := same[0]
		step, isOfSome := w.Steps[f.run.Step], len(same) < runs[f.run.Step]
		where := "step " + step.Name
		if isOfSome {
			where += ", run " + f.run.Name()
		}
		switch {
		case f.isFault:
			faults.Addf(step.at, "%s: %s", where, f.text)
		case isOfSome && IsIdleFlag(f.text):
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
