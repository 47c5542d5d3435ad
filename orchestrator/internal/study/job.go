package study

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"syscall"
	"time"

	"github.com/pgep-model/pgep/internal/output/rundir"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/internal/platform/parallel"
	"github.com/pgep-model/pgep/orchestrator/internal/slurm"
	"github.com/pgep-model/pgep/orchestrator/internal/workflow"
)

// A job is the process that Slurm started for a task. It gives each of its runs
// a process of its own, so that one that exhausts the memory takes no other with it.
type job struct {
	*study
	task    slurm.Task
	started time.Time
	// limit is 0 if the site's default holds.
	limit time.Duration
	// warned is closed when the time limit is near.
	warned <-chan struct{}
	// longest is the time of the longest run that has ended since Slurm started the job.
	longest time.Duration
}

// Task does the work of the Slurm task that this process is.
func Task(ctx context.Context, dir, jobName string, notify func(string)) error {
	warning, stop := signal.NotifyContext(context.WithoutCancel(ctx), slurm.TimeWarning)
	defer stop()
	task, err := slurm.Current()
	if err != nil {
		return err
	}
	j := &job{task: task, started: time.Now(), warned: warning.Done()}
	a, err := j.findArray(ctx, dir, jobName, serialize(notify))
	if a == nil {
		return err
	}
	j.limit = time.Duration(a.Minutes) * time.Minute
	err = j.work(ctx, a.Tasks[task.Index])
	if a.Summarizes && ctx.Err() == nil {
		return errors.Join(err, j.summarize(ctx))
	}
	j.summarizeIfLast()
	return err
}

// findArray opens the study, of which this node may still see an older state.
// It returns nil if there is nothing to do.
func (j *job) findArray(ctx context.Context, dir, jobName string, notify func(string)) (*array, error) {
	for {
		(&study{dir: dir}).refresh(filepath.Join(dir, ownFolder))
		s, err := open(dir, notify)
		if err == nil && s.JobName == jobName {
			i := slices.IndexFunc(s.Arrays, func(a array) bool { return a.Job == j.task.Job })
			if i >= 0 && j.task.Index >= 0 && j.task.Index < len(s.Arrays[i].Tasks) {
				j.study = s
				return &s.Arrays[i], nil
			}
			err = fmt.Errorf("the study in %s has no job %s; run the workflow again", dir, j.task)
		}
		if time.Since(j.started) > cacheTime || sleep(ctx, time.Second) != nil {
			if err == nil {
				notify("another command has taken over the study")
			}
			return nil, err
		}
	}
}

// work does the runs that an earlier start of the job has not ended.
func (j *job) work(ctx context.Context, runs []int) error {
	j.refresh(j.own(stateFolder))
	runs = lists.Filter(runs, func(index int) bool { return isUnfinished(j.state(index)) })
	var failures []error
	for i, index := range runs {
		if j.isShortOfTime() && ctx.Err() == nil && !j.requeue(ctx, "the next run might not end in time; requeueing") {
			return errors.Join(append(failures, j.leave(runs[i:]))...)
		}
		end := j.attempt(ctx, index, i < len(runs)-1)
		line := withDetail(j.Runs[index].Folder+": "+string(end.State), end.Detail)
		if end.State.hasResults() {
			j.notify(line)
			continue
		}
		if failures = append(failures, errors.New(line)); end.State == Interrupted {
			break
		}
	}
	return errors.Join(failures...)
}

// leave hands runs on to the next command.
func (j *job) leave(runs []int) error {
	const reason = "its job was short of time and could not be requeued; run the workflow again"
	for _, index := range runs {
		p := j.state(index)
		p.State, p.Detail = Interrupted, reason
		j.record(index, p)
	}
	return errors.New(withDetail(j.Runs[runs[0]].Folder+": "+string(Interrupted), reason))
}

// attempt does a run, and records how it has ended.
func (j *job) attempt(ctx context.Context, index int, othersWait bool) progress {
	p := progress{State: Running, Log: path.Join(workflow.LogFolder, j.task.String()+".log"), Starts: j.state(index).Starts + 1}
	j.awaitRuns(ctx, j.Runs[index].Sources, j.started)
	var cause error
	isOverdue := false
	if ctx.Err() == nil {
		host, _ := os.Hostname()
		j.notify(fmt.Sprintf("%s: starting on %s", j.Runs[index].Folder, host))
		j.record(index, p)
		start := time.Now()
		isOverdue, cause = j.supervise(ctx, index, othersWait)
		j.longest = max(j.longest, time.Since(start))
		if end := j.state(index); end.State.isFinal() {
			return end
		}
	}
	switch {
	case isOverdue:
		p.State, p.Detail = Failed, "its job reached the time limit and could not be continued; raise time under slurm"
	case sleep(ctx, 2*time.Second) != nil: // Slurm's signal may have reached the run first
		p.State, p.Detail = Interrupted, "Slurm ended its job"
	default:
		p.State, p.Detail = Failed, fmt.Sprintf("its process was killed, perhaps for lack of memory (%v)", cause)
	}
	j.record(index, p)
	return p
}

// supervise returns when a run's process has ended, with the reason.
func (j *job) supervise(ctx context.Context, index int, othersWait bool) (isOverdue bool, cause error) {
	executable, err := os.Executable()
	if err != nil {
		return false, err
	}
	// Slurm signals all of a job's processes, and a second signal would cut short the run's clean end.
	living, stop := parallel.Lingering(ctx, 10*time.Second)
	defer stop()
	process := exec.CommandContext(living, executable, TaskCommand, "--"+RunFlag+"="+strconv.Itoa(index), "--", j.dir, j.JobName)
	process.Stdout, process.Stderr, process.WaitDelay = os.Stdout, os.Stderr, 5*time.Second
	process.Cancel = func() error { return process.Process.Signal(syscall.SIGTERM) }
	overdue := make(chan bool)
	watching, stopWatching := context.WithCancel(ctx)
	checkpointBytes := rundir.CheckpointBytes(j.folder(index))
	go func() {
		var giveUp func()
		if othersWait {
			giveUp = stop
		}
		overdue <- j.outliveTimeLimit(ctx, watching.Done(), index, checkpointBytes, giveUp)
	}()
	cause = process.Run()
	stopWatching()
	return <-overdue, cause
}

// maxRestarts ends a run that saves work and yet never finishes.
const maxRestarts = 20

// giveUpTime after the warning still leaves time to end a run and requeue. Tests shorten it.
var giveUpTime = slurm.WarningSeconds * time.Second / 2

// outliveTimeLimit requeues the job when its time is nearly up, and reports
// whether the run cannot go on in any job. It waits for some work to be saved first, or
// a run that saves none would circle for ever. giveUp, unless it is nil, ends
// such a run in time for the job to go on with its others.
func (j *job) outliveTimeLimit(ctx context.Context, ended <-chan struct{}, index int, checkpointBytes int64, giveUp func()) (isOverdue bool) {
	select {
	case <-j.warned:
	case <-ended:
		return false
	}
	isSpent := j.state(index).Starts > maxRestarts
	if isSpent {
		j.notify(fmt.Sprintf("warning: the time limit is near, and the run has been restarted %d times; it is not requeued again", maxRestarts))
	}
	// A run that followed another has not had the whole time yet.
	hasGained := func() bool {
		return j.longest > 0 || j.state(index).HasCachedYears || rundir.CheckpointBytes(j.folder(index)) > checkpointBytes
	}
	for warned := time.Now(); isSpent || !hasGained(); {
		if giveUp != nil && time.Since(warned) >= giveUpTime {
			giveUp()
			return true
		}
		select {
		case <-time.After(time.Second):
		case <-ended:
			return true
		}
	}
	// If Slurm refuses, the limit interrupts the run, and the next command resumes it.
	j.requeue(ctx, "the time limit is near; requeueing to go on from the checkpoint")
	return false
}

// isShortOfTime keeps a run from starting only to be interrupted.
func (j *job) isShortOfTime() bool {
	select {
	case <-j.warned:
		return j.longest > 0
	default:
		return j.longest > 0 && j.limit > 0 && time.Since(j.started)+j.longest > j.limit-slurm.WarningSeconds*time.Second
	}
}

// requeueTime is how long a requeued job waits for Slurm to end it. Tests shorten it.
var requeueTime = time.Minute

// requeue reports whether Slurm has agreed.
func (j *job) requeue(ctx context.Context, reason string) bool {
	j.notify(reason)
	// Slurm's signal may end scontrol before it reaches this process.
	if err := slurm.Requeue(ctx, j.task); err != nil && sleep(ctx, 2*time.Second) == nil {
		j.notify("warning: " + err.Error())
		return false
	}
	_ = sleep(ctx, requeueTime)
	return true
}

// summarize is for the job that follows all others.
func (j *job) summarize(ctx context.Context) error {
	if j.awaitRuns(ctx, j.due(), j.started); ctx.Err() != nil {
		return ctx.Err()
	}
	return j.writeSummaryIfOwn(lists.Map(j.states(), explainEnd))
}

// summarizeIfLast spares the summary the wait for the last job's turn.
func (j *job) summarizeIfLast() {
	j.refresh(j.own(stateFolder))
	for index := range slices.Backward(j.Runs) {
		if isUnfinished(j.visibleState(index)) {
			return
		}
	}
	_ = j.writeSummaryIfOwn(j.states()) // the last job reports a failure
}
