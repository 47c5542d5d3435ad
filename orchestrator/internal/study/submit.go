package study

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/pgep-model/pgep/orchestrator/internal/slurm"
	"github.com/pgep-model/pgep/orchestrator/internal/workflow"
	"github.com/pgep-model/pgep/system"
)

// Submit hands the unfinished runs of a workflow to Slurm. If Slurm already
// has them, it does nothing.
func Submit(ctx context.Context, w *workflow.Workflow, options Options) error {
	cluster := cmp.Or(slurm.Cluster(w.Cluster), slurm.DefaultCluster())
	limits, err := cluster.Limits(ctx)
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
		return old.releaseIfHeld(ctx)
	} else if err != nil {
		return err
	}
	if old != nil && old.JobName != "" {
		// A last job or held ones may be left. They would only take up room.
		if err := old.cancelJobs(ctx); err != nil {
			s.notify(fmt.Sprintf("warning: jobs named %s may still be queued: %v", old.JobName, err))
		}
	}
	s.JobName, s.SlurmCluster = "pgep-"+strings.ToLower(rand.Text()[:10]), cluster
	if err := s.begin(ctx, old); err != nil {
		return err
	}
	if !slices.Contains(s.Initial, Waiting) {
		return nil
	}
	s.warnOfIdleTimeLimits()
	b := &batch{study: s, limits: limits, maxJobs: options.maxJobs}
	if err := b.submit(ctx); err != nil {
		// Half a study in the queue would pass for all of it.
		return errors.Join(err, s.cancelJobs(context.WithoutCancel(ctx)))
	}
	return nil
}

// releaseIfHeld finishes the work of a command that was killed at its very end.
func (s *study) releaseIfHeld(ctx context.Context) error {
	records, err := s.SlurmCluster.Records(ctx, s.JobName)
	held := map[string]bool{}
	for task, record := range records {
		if record.Reason == slurm.Held {
			held[task.Job] = true
		}
	}
	if len(held) == 0 {
		return err
	}
	s.notify("releasing those that are held")
	return s.SlurmCluster.Release(ctx, slices.Sorted(maps.Keys(held)))
}

// repeats reports whether the jobs of old are those that this study asks for.
func (s *study) repeats(old *study) bool {
	same := func(a, b workflow.Step) bool { return sameStep(a, b) && a.Slurm == b.Slurm }
	return fingerprint(old.Workflow) == fingerprint(s.Workflow) && slices.EqualFunc(old.Steps, s.Steps, same) &&
		old.MaxParallel == s.MaxParallel && old.Cluster == s.Cluster && (old.Overwrite || !s.Overwrite)
}

// warnOfIdleTimeLimits tells of solves that are requeued before their own
// limit, which then starts anew.
func (s *study) warnOfIdleTimeLimits() {
	warned := map[int]bool{}
	for _, run := range s.Runs {
		step := s.Steps[run.Step]
		limit, _ := time.ParseDuration(run.Flag("time-limit")) // the check has read it
		if step.Slurm.Minutes > 0 && limit.Minutes() >= float64(step.Slurm.Minutes) && !warned[run.Step] {
			warned[run.Step] = true
			s.notify(fmt.Sprintf("warning: step %s: time-limit %s stops no solve, as it starts anew in each job of %d minutes; raise time under slurm",
				step.Name, run.Flag("time-limit"), step.Slurm.Minutes))
		}
	}
}

var errQueued = errors.New("Slurm is still working") //nolint:staticcheck // Slurm is a name

// refuseIfQueued keeps a command from writing where jobs still do. old may be nil.
func refuseIfQueued(ctx context.Context, old *study) error {
	if old == nil || old.JobName == "" {
		return nil
	}
	status, err := outwaitDoubt(ctx, func(q *queue) (*Status, error) { return old.lookAtSlurm(ctx, q, false) })
	if err == nil && status.Active {
		return system.BadInputf("%w on %s; wait with pgep status --follow, or end the jobs with pgep cancel", errQueued, old.dir)
	}
	return err
}
