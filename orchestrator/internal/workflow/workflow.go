// Package workflow reads a workflow file and expands its steps into runs.
// docs/workflows.md describes the format; package study executes the runs.
package workflow

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/internal/input/fault"
	"github.com/pgep-model/pgep/internal/platform/disk"
	"github.com/pgep-model/pgep/orchestrator/internal/flags"
	"github.com/pgep-model/pgep/orchestrator/internal/slurm"
)

// A Workflow is a checked file, with its steps expanded into runs.
type Workflow struct {
	// HasNewDefaults is false for a study that began under those of the first release.
	HasNewDefaults bool `json:"has_new_defaults,omitempty"`

	File  string `json:"file"`
	Steps []Step `json:"steps"`
	// Runs are in the order of their steps, so sources come first.
	Runs []Run `json:"runs"`
	// MaxParallel limits the Slurm jobs of all steps together; 0 is no limit.
	MaxParallel int `json:"max_parallel,omitempty"`
	// Cluster is the Slurm cluster of all steps, or "" for the default.
	Cluster string `json:"cluster,omitempty"`

	// Inputs lists the absolute paths of the files that the runs depend on.
	Inputs   []string `json:"-"`
	Warnings []string `json:"-"`
}

// A Step holds what its runs share.
type Step struct {
	Name string `json:"name"`
	Kind string `json:"kind"`
	// Alone keeps all other runs waiting while one of this step's is running.
	Alone bool            `json:"alone,omitempty"`
	Slurm slurm.Resources `json:"slurm"`

	at fault.Place
}

// A Run is one combination of a step's parameters.
type Run struct {
	Step int `json:"step"`
	// Folder is relative to the study's, with forward slashes. It depends on
	// the step's name and the swept parameters alone.
	Folder     string      `json:"folder"`
	Parameters []Parameter `json:"parameters,omitempty"`
	// Sources are the indices of the runs whose results this one reads.
	Sources []int `json:"sources,omitempty"`

	// Case, Settings and Flags are those of a command; the last two are each
	// written as key=value.
	Case     string   `json:"case,omitempty"`
	Settings []string `json:"settings,omitempty"`
	Flags    []string `json:"flags,omitempty"`
	// ID identifies the command as it was checked, a source's plan apart.
	ID string `json:"id,omitempty"`
	// FirstID is that ID under the defaults of the first release.
	FirstID string `json:"-"`
}

// A Parameter describes a run to people.
type Parameter struct {
	Name  string `json:"name"`
	Value string `json:"value"`
	// Swept is true if it varies within a step, and InName if it is also part
	// of the folder's name.
	Swept  bool `json:"swept,omitempty"`
	InName bool `json:"in_name,omitempty"`

	target target
}

// Overrides change a workflow from the command line.
type Overrides struct {
	// Variables each have the form name=value.
	Variables []string
	// Seed, unless it is empty, replaces the one among the flags of all steps.
	Seed string
}

// Load reads a workflow and checks each of its runs, the cases included.
// Errors match system.ErrBadInput.
func Load(ctx context.Context, path string, overrides Overrides) (*Workflow, error) {
	w, err := expandFile(path, overrides)
	if err != nil {
		return nil, err
	}
	if err := w.check(ctx); err != nil {
		return nil, err
	}
	if err := w.refuseIdleSweeps(); err != nil {
		return nil, err
	}
	return w, nil
}

func expandFile(path string, overrides Overrides) (*Workflow, error) {
	absolute := disk.Abs(path)
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return nil, fault.Errorf(fault.Place{File: path}, "no such workflow file; name a YAML file with steps")
	}
	r := &reader{path: path, seed: overrides.Seed, dir: filepath.Dir(absolute), w: &Workflow{File: absolute, HasNewDefaults: true, Inputs: []string{absolute}}}
	root, err := r.readTree(overrides.Variables)
	if err != nil {
		return nil, err
	}
	r.readWorkflow(root)
	return r.w, r.faults.Err()
}

// Kind returns what a run does.
func (w *Workflow) Kind(run *Run) Kind { return kinds[w.Steps[run.Step].Kind] }

// IsSound reports whether a workflow that was read from JSON is safe to use.
func (w *Workflow) IsSound() bool {
	for i, run := range w.Runs {
		if run.Step < 0 || run.Step >= len(w.Steps) || !filepath.IsLocal(run.Folder) {
			return false
		}
		if kind, known := kinds[w.Steps[run.Step].Kind]; !known || (kind.Command == nil && len(run.Sources) == 0) {
			return false
		}
		if slices.ContainsFunc(run.Sources, func(source int) bool { return source < 0 || source >= i }) {
			return false
		}
	}
	return true
}

// Request returns the command of a run, without the plan of its source.
func (w *Workflow) Request(run *Run) (*flags.Request, error) {
	request := w.Kind(run).Command()
	request.Common.Case, request.Common.Settings = run.Case, run.Settings
	request.Common.FirstDefaults = !w.HasNewDefaults
	for _, flag := range run.Flags {
		name, value, _ := strings.Cut(flag, "=")
		if err := request.Set(name, value); err != nil {
			return nil, fmt.Errorf("flag %s: %w", name, err)
		}
	}
	return request, nil
}
