package study

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/pgep-model/pgep/internal/platform/disk"
	"github.com/pgep-model/pgep/orchestrator/internal/workflow"
	"github.com/pgep-model/pgep/system"
)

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
	q := new(queue)
	_ = q.read(ctx, s) // it only shortens the wait
	if err := s.cancelJobs(ctx); err != nil {
		return nil, err
	}
	q.noteCancelled()
	notify("cancelled the jobs named " + s.JobName + "; waiting for them to end")
	return await(ctx, dir, q, func(string) {})
}

func (s *study) cancelJobs(ctx context.Context) error {
	for _, cluster := range s.clusters() {
		if err := cluster.Cancel(ctx, s.JobName); err != nil {
			return err
		}
	}
	return nil
}

// Await follows a study to its end, and then writes its summary, which a last
// job that is cancelled or still pending, or a killed command, has not.
func Await(ctx context.Context, dir string, notify func(string)) (*Status, error) {
	return await(ctx, dir, new(queue), notify)
}

func await(ctx context.Context, dir string, q *queue, notify func(string)) (*Status, error) {
	status, err := follow(ctx, dir, q, notify)
	if err != nil || status.Active {
		return status, err
	}
	if err := status.conclude(ctx); err != nil {
		status.study.notify(fmt.Sprintf("warning: %s may be out of date: %v", workflow.SummaryFile, err))
	}
	return status, nil
}

func (s *Status) conclude(ctx context.Context) error {
	lock, err := s.study.lock(context.WithoutCancel(ctx))
	if err != nil {
		return err
	}
	defer lock.Release()
	if err := s.study.writeSummaryIfOwn(s.progress); err != nil || s.silentTasks == nil {
		return err
	}
	data, _ := json.Marshal(map[string][]string{s.study.JobName: s.silentTasks}) // it holds only text
	return disk.WriteFile(s.study.own(stateFolder, silentFile), data)
}

// writeSummaryIfOwn leaves alone a folder that another command has taken.
func (s *study) writeSummaryIfOwn(states []progress) error {
	now, err := open(s.dir, s.notify)
	if err != nil || now.JobName != s.JobName || fingerprint(now.Workflow) != fingerprint(s.Workflow) {
		return err
	}
	return s.writeSummary(states)
}
