package study

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/pgep-model/pgep/internal/slurm"
	"github.com/pgep-model/pgep/internal/workflow"
	"github.com/pgep-model/pgep/system"
)

// A queue remembers what squeue said. It asks ever more rarely, up to
// maxQueueAge, as sites ask of their users.
type queue struct {
	name         string
	tasks        []slurm.Task
	first, asked time.Time
}

const maxQueueAge = 30 * time.Second

func (q *queue) read(ctx context.Context, name string) ([]slurm.Task, error) {
	if q.name != name {
		*q = queue{name: name, first: time.Now()}
	}
	if len(q.tasks) > 0 && time.Since(q.asked) < min(maxQueueAge, time.Second+time.Since(q.first)/10) {
		return q.tasks, nil
	}
	tasks, err := slurm.Queue(ctx, name)
	if err == nil {
		q.tasks, q.asked = tasks, time.Now()
	}
	return tasks, err
}

func isUnfinished(p progress) bool { return !p.State.isFinal() }

// lookAtSlurm completes what the jobs have recorded with what Slurm knows.
// submitting is true while a command may still be adding jobs.
func (s *study) lookAtSlurm(ctx context.Context, q *queue, submitting bool) (*Status, error) {
	if states := s.states(); !slices.ContainsFunc(states, isUnfinished) {
		return &Status{false, s, states}, nil
	}
	var offsets map[string]int
	data, _ := os.ReadFile(s.own(stateFolder, arraysFile))
	known := json.Unmarshal(data, &offsets) == nil
	if submitting && !known {
		return &Status{true, s, s.states()}, nil
	}
	tasks, err := q.read(ctx, s.JobName)
	if err != nil {
		return nil, fmt.Errorf("cannot tell whether the jobs named %s have ended: %w", s.JobName, err)
	}
	queued := map[int]slurm.Task{}
	for _, task := range tasks {
		if offset, found := offsets[task.Job]; found {
			queued[offset+task.Index] = task
		}
	}
	// These are read after the queue: a job that has left it has written its state.
	states := s.states()
	for index, p := range states {
		task, found := queued[index]
		if p.State == Running && s.recordedSince(index, q.asked) {
			task.Reason = "" // it has started since
		}
		if isUnfinished(p) && (known || len(tasks) == 0) {
			states[index] = explain(p, task, found)
		}
	}
	return &Status{len(tasks) > 0, s, states}, nil
}

func (s *study) recordedSince(index int, moment time.Time) bool {
	info, err := os.Stat(s.stateFile(index))
	return err == nil && info.ModTime().After(moment.Add(-time.Second))
}

func explain(p progress, task slurm.Task, isQueued bool) progress {
	switch {
	case isQueued && p.State == Running && task.Reason == "":
		p.Detail = withDetail("job "+task.String(), p.Detail)
	case isQueued:
		p.State, p.Detail = Waiting, withDetail("job "+task.String(), task.Reason)
	case p.State == Running:
		p.State, p.Detail = Failed, "its job was killed, perhaps for lack of memory or with its node"
	case p.State == Waiting:
		p.State, p.Detail = Interrupted, "its job was cancelled, or could not start pgep"
	}
	return p
}

// Cancel ends the Slurm jobs of the study in a folder, and waits until they
// have gone. Their checkpoints stay.
func Cancel(ctx context.Context, dir string, notify func(string)) (*Status, error) {
	s, err := open(dir, notify)
	switch {
	case err != nil:
		return nil, err
	case s.JobName == "":
		return nil, system.BadInputf("the study in %s was not given to Slurm; end a local pgep run with Ctrl-C", dir)
	}
	if err := slurm.Cancel(ctx, s.JobName); err != nil {
		return nil, err
	}
	notify("cancelled the jobs named " + s.JobName + "; waiting for them to end")
	return Await(ctx, dir, func(string) {})
}

// Await follows a study to its end, and then writes its summary, which a last
// job that is cancelled or still pending, or a killed command, has not.
func Await(ctx context.Context, dir string, notify func(string)) (*Status, error) {
	status, err := Follow(ctx, dir, notify)
	if err != nil || status.Active {
		return status, err
	}
	if err := status.study.conclude(ctx, status.progress); err != nil {
		status.study.notify(fmt.Sprintf("warning: %s may be out of date: %v", workflow.SummaryFile, err))
	}
	return status, nil
}

// conclude writes the summary, unless another command has taken the folder.
func (s *study) conclude(ctx context.Context, states []progress) error {
	release, err := s.lock(context.WithoutCancel(ctx))
	if err != nil {
		return err
	}
	defer release()
	now, err := open(s.dir, s.notify)
	if err != nil || now.JobName != s.JobName || fingerprint(now.Workflow) != fingerprint(s.Workflow) {
		return err
	}
	return s.writeSummary(states)
}
