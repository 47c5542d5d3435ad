package study

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pgep-model/pgep/internal/amirisrun"
	"github.com/pgep-model/pgep/internal/atomicfile"
	"github.com/pgep-model/pgep/internal/cachedir"
	"github.com/pgep-model/pgep/internal/highs"
	"github.com/pgep-model/pgep/internal/slurm"
	"github.com/pgep-model/pgep/internal/workflow"
	"github.com/pgep-model/pgep/system"
)

const (
	// TaskCommand is the command of pgep that calls Task.
	TaskCommand = "slurm-task"
	// arraysFile maps each job's ID to the run that its index 0 stands for.
	arraysFile = "arrays.json"
	// summaryOffset stands for the last job, which writes the summary.
	summaryOffset = -1
)

// Submit hands the unfinished runs of a workflow to Slurm. If Slurm already
// has them, it does nothing.
func Submit(ctx context.Context, w *workflow.Workflow, options Options) error {
	arraySize, err := slurm.MaxArraySize(ctx)
	if err != nil {
		return err
	}
	s, old, release, err := take(ctx, w, options)
	if err != nil {
		return err
	}
	defer release()
	if err := refuseIfQueued(ctx, old); errors.Is(err, errQueued) && s.repeats(old) {
		s.notify("Slurm already has this study, as jobs named " + old.JobName)
		return nil
	} else if err != nil {
		return err
	}
	s.JobName = "pgep-" + strings.ToLower(rand.Text()[:10])
	if err := s.begin(ctx, old); err != nil {
		return err
	}
	if !slices.Contains(s.Initial, Waiting) {
		return nil
	}
	s.warnOfIdleTimeLimits()
	b := &batch{study: s, arraySize: arraySize, offsets: map[string]int{}, jobs: make([][]string, len(s.Steps))}
	if err := b.submit(ctx); err != nil {
		// Half a study in the queue would pass for all of it.
		return errors.Join(err, slurm.Cancel(context.WithoutCancel(ctx), s.JobName))
	}
	return nil
}

// repeats reports whether the jobs of old are those that this study asks for.
func (s *study) repeats(old *study) bool {
	same := func(a, b workflow.Step) bool { return sameStep(a, b) && a.Slurm == b.Slurm }
	return fingerprint(old.Workflow) == fingerprint(s.Workflow) && slices.EqualFunc(old.Steps, s.Steps, same) &&
		old.MaxParallel == s.MaxParallel && (old.Overwrite || !s.Overwrite)
}

// warnOfIdleTimeLimits tells of solves that are requeued before their own
// limit, which then starts anew.
func (s *study) warnOfIdleTimeLimits() {
	warned := map[int]bool{}
	for _, run := range s.Runs {
		step := s.Steps[run.Step]
		for _, flag := range run.Flags {
			text, isLimit := strings.CutPrefix(flag, "time-limit=")
			limit, _ := time.ParseDuration(text) // the check has read it
			if isLimit && step.Slurm.Minutes > 0 && limit.Minutes() >= float64(step.Slurm.Minutes) && !warned[run.Step] {
				warned[run.Step] = true
				s.notify(fmt.Sprintf("warning: step %s: time-limit %s stops no solve, as it starts anew in each job of %d minutes; raise time under slurm",
					step.Name, text, step.Slurm.Minutes))
			}
		}
	}
}

// A batch submits the jobs of one study.
type batch struct {
	*study
	arraySize   int
	executable  string
	environment []string
	offsets     map[string]int
	jobs        [][]string // by step
	last        []string   // the job that was submitted last, if any
}

func (b *batch) submit(ctx context.Context) (err error) {
	if b.executable, err = os.Executable(); err != nil {
		return err
	}
	if b.environment, err = b.provide(ctx); err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Join(b.dir, workflow.LogFolder), 0o777); err != nil {
		return err
	}
	due, count := make([][]int, len(b.Steps)), 0
	for index, run := range b.Runs {
		if b.Initial[index] == Waiting {
			due[run.Step] = append(due[run.Step], index)
			count++
		}
	}
	for step, runs := range due {
		if err := b.submitStep(ctx, step, runs); err != nil {
			return fmt.Errorf("step %s: %w", b.Steps[step].Name, err)
		}
	}
	site := b.Steps[len(b.Steps)-1].Slurm
	site.CPUs, site.Minutes = 1, min(site.Minutes, 10)
	if _, err := b.submitArray(ctx, site, summaryOffset, []int{0}, slices.Concat(b.jobs...)); err != nil {
		return err
	}
	b.notify(fmt.Sprintf("submitted %d of %d runs to Slurm, as jobs named %s", count, len(b.Runs), b.JobName))
	data, _ := json.Marshal(b.offsets) // it holds only text and numbers
	return atomicfile.WriteFile(b.own(stateFolder, arraysFile), data)
}

// submitStep submits an array, or several if the site's are too short. Slurm
// limits each array alone, so arrays that share a limit follow each other.
func (b *batch) submitStep(ctx context.Context, step int, runs []int) error {
	resources := b.Steps[step].Slurm
	if b.Steps[step].Alone {
		resources.MaxParallel = 1
	} else if b.MaxParallel > 0 && (resources.MaxParallel == 0 || resources.MaxParallel > b.MaxParallel) {
		resources.MaxParallel = b.MaxParallel
	}
	sourceSteps := map[int]bool{}
	for _, index := range runs {
		for _, source := range b.Runs[index].Sources {
			sourceSteps[b.Runs[source].Step] = true
		}
	}
	var sources []string
	for source := range maps.Keys(sourceSteps) {
		sources = append(sources, b.jobs[source]...)
	}
	for len(runs) > 0 {
		offset := runs[0]
		var tasks []int
		for ; len(runs) > 0 && runs[0]-offset < b.arraySize; runs = runs[1:] {
			tasks = append(tasks, runs[0]-offset)
		}
		after := sources
		if b.MaxParallel > 0 || (resources.MaxParallel > 0 && b.jobs[step] != nil) {
			after = slices.Concat(sources, b.last)
		}
		id, err := b.submitArray(ctx, resources, offset, tasks, after)
		if err != nil {
			return err
		}
		b.jobs[step], b.last = append(b.jobs[step], id), []string{id}
	}
	return nil
}

func (b *batch) submitArray(ctx context.Context, r workflow.Resources, offset int, tasks []int, after []string) (string, error) {
	id, err := slurm.Submit(ctx, slurm.Job{
		Name: b.JobName, Command: []string{b.executable, TaskCommand, "--", b.dir, b.JobName, strconv.Itoa(offset)},
		Dir: filepath.Join(b.dir, workflow.LogFolder), Output: "%A_%a.log", Environment: b.environment,
		Tasks: tasks, After: slices.Compact(slices.Sorted(slices.Values(after))),
		Partition: r.Partition, Account: r.Account, QOS: r.QOS, Memory: r.Memory, Minutes: r.Minutes, CPUs: r.CPUs, MaxParallel: r.MaxParallel,
	})
	b.offsets[id] = offset
	return id, err
}

// provide fetches what the runs need and names it to them, so that no compute
// node downloads anything.
func (b *batch) provide(ctx context.Context) ([]string, error) {
	cache, err := cachedir.Path()
	if err != nil {
		return nil, err
	}
	library, err := highs.Load(ctx, b.notify)
	if err != nil {
		return nil, err
	}
	paths := map[string]string{"PGEP_CACHE": cache, "PGEP_HIGHS_LIB": library.Path()}
	if slices.ContainsFunc(b.Runs, b.needsJava) {
		jar, java, err := amirisrun.Install(ctx, amirisrun.InstallOptions{Notify: b.notify})
		if err != nil {
			return nil, err
		}
		paths["PGEP_AMIRIS_JAR"], paths["PGEP_JAVA"] = jar.Path, java.Path
	}
	for _, name := range []string{"PGEP_WORKER_TOKEN_FILE", "PGEP_WORKER_CA"} {
		if path := os.Getenv(name); path != "" {
			paths[name] = path
		}
	}
	var environment []string
	for name, path := range paths {
		// Jobs work in another folder. A bare name is left to the system's search paths.
		if absolute, err := filepath.Abs(path); err == nil && (name == "PGEP_CACHE" || exists(absolute)) {
			path = absolute
		}
		environment = append(environment, name+"="+path)
	}
	return environment, nil
}

func (s *study) needsJava(run workflow.Run) bool {
	has := func(prefix string) bool {
		return slices.ContainsFunc(run.Flags, func(flag string) bool { return strings.HasPrefix(flag, prefix) })
	}
	isCentralSolve := s.Steps[run.Step].Kind == "solve" && !has("strategy=cp")
	return has("market=amiris") && !isCentralSolve && !has("runner=container") && !has("workers=")
}

var errQueued = errors.New("Slurm is still working") //nolint:staticcheck // Slurm is a name

// refuseIfQueued keeps a command from writing where jobs still do. old may be nil.
func refuseIfQueued(ctx context.Context, old *study) error {
	if old == nil || old.JobName == "" {
		return nil
	}
	status, err := old.lookAtSlurm(ctx, &queue{}, false)
	if err == nil && status.Active {
		return system.BadInputf("%w on %s; wait with pgep status --follow, or end the jobs with pgep cancel", errQueued, old.dir)
	}
	return err
}
