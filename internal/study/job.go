package study

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"path"
	"slices"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/pgep-model/pgep/internal/flags"
	"github.com/pgep-model/pgep/internal/markets"
	"github.com/pgep-model/pgep/internal/rundir"
	"github.com/pgep-model/pgep/internal/slurm"
	"github.com/pgep-model/pgep/internal/workflow"
	"github.com/pgep-model/pgep/internal/yearcache"
	"github.com/pgep-model/pgep/optimizer"
)

// A job is the process that Slurm started for one run.
type job struct {
	*study
	task  slurm.Task
	index int
	// simulated is true once the cache has gained an AMIRIS year.
	simulated atomic.Bool
	// overdue is true from the warning of the time limit until the job is requeued.
	overdue atomic.Bool
}

// Task does the work of the Slurm task that this process is.
func Task(ctx context.Context, dir, jobName string, offset int, notify func(string)) error {
	warning := make(chan os.Signal, 1)
	signal.Notify(warning, slurm.TimeWarning)
	task, err := slurm.Current()
	if err != nil {
		return err
	}
	s, err := open(dir, serialize(notify))
	switch {
	case err != nil:
		return err
	case s.JobName != jobName:
		notify("another command has taken over the study")
		return nil
	case offset == summaryOffset:
		states := s.states()
		for index, p := range states {
			states[index] = explain(p, slurm.Task{}, false)
		}
		return s.writeSummary(states)
	}
	j := &job{study: s, task: task, index: offset + task.Index}
	if j.index < 0 || j.index >= len(s.Runs) {
		return fmt.Errorf("the study has no run %d", j.index)
	}
	watching, stop := context.WithCancel(ctx)
	defer stop()
	go j.outliveTimeLimit(watching, warning, rundir.CheckpointBytes(s.folder(j.index)))
	return j.run(ctx)
}

func (j *job) run(ctx context.Context) error {
	log := path.Join(workflow.LogFolder, j.task.String()+".log")
	host, _ := os.Hostname()
	j.notify(fmt.Sprintf("%s: starting on %s", j.Runs[j.index].Folder, host))
	j.record(j.index, progress{State: Running, Log: log})
	stateOf := func(source int) State { return j.state(source).State }
	end := j.execute(ctx, j.index, stateOf, func(request *flags.Request) {
		report := j.reporter(j.index, log, j.notify)
		request.Common.Notify = j.notify
		request.Progress = func(p optimizer.Progress) {
			if p.MarketRuns > 0 && request.Common.Market.Name == markets.AMIRIS && keepsYears() {
				j.simulated.Store(true)
			}
			report(p)
		}
		if !request.Changed("jobs") {
			_ = request.Set("jobs", strconv.Itoa(slurm.CPUs())) // any whole number is taken
		}
	})
	if end.Log = log; end.State == Interrupted {
		end.Detail = "Slurm ended its job"
		if j.overdue.Load() {
			end.State, end.Detail = Failed, "its job reached the time limit and could not be continued; raise time under slurm"
		}
	}
	j.record(j.index, end)
	j.summarizeIfLast()
	line := withDetail(j.Runs[j.index].Folder+": "+string(end.State), end.Detail)
	if !end.State.hasResults() {
		return errors.New(line)
	}
	j.notify(line)
	return nil
}

func keepsYears() bool {
	limitMB, err := strconv.Atoi(os.Getenv(yearcache.LimitSetting))
	return err != nil || limitMB > 0
}

// summarizeIfLast spares the summary the wait for the last job's turn.
func (j *job) summarizeIfLast() {
	for index := range slices.Backward(j.Runs) {
		if isUnfinished(j.state(index)) {
			return
		}
	}
	_ = j.writeSummary(j.states()) // the last job reports a failure
}

// maxRestarts ends a run that saves work and yet never finishes.
const maxRestarts = 20

// outliveTimeLimit requeues the job when its time is nearly up. It waits for
// some work to be saved first, or a run that saves none would circle for ever.
func (j *job) outliveTimeLimit(ctx context.Context, warning <-chan os.Signal, checkpointBytes int64) {
	select {
	case <-warning:
	case <-ctx.Done():
		return
	}
	j.overdue.Store(true)
	if slurm.Restarts() >= maxRestarts {
		j.notify(fmt.Sprintf("warning: the time limit is near, and the job has been restarted %d times; it is not requeued again", slurm.Restarts()))
		return
	}
	for !j.simulated.Load() && rundir.CheckpointBytes(j.folder(j.index)) <= checkpointBytes {
		select {
		case <-time.After(time.Second):
		case <-ctx.Done():
			return
		}
	}
	j.notify("the time limit is near; requeueing to go on from the checkpoint")
	j.overdue.Store(false)
	if err := slurm.Requeue(ctx, j.task); err != nil && ctx.Err() == nil {
		j.overdue.Store(true)
		j.notify("warning: " + err.Error())
	}
}
