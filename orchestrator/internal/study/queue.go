package study

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"slices"
	"time"

	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/orchestrator/internal/slurm"
)

// A queue remembers what squeue said. It asks ever more rarely, up to
// maxQueueAge, as sites ask of their users.
type queue struct {
	name         string
	records      map[slurm.Task]slurm.Record
	first, asked time.Time
	// looked is when the states were last read.
	looked time.Time
	// limits are read when they are first needed.
	limits *slurm.Limits
}

const maxQueueAge = 30 * time.Second

// clusters lists those that may have the study's jobs.
func (s *study) clusters() []slurm.Cluster {
	if s.Format == 1 { // it does not say where sbatch sent them
		return slices.Compact([]slurm.Cluster{slurm.Local, slurm.DefaultCluster()})
	}
	return []slurm.Cluster{s.SlurmCluster}
}

func (q *queue) read(ctx context.Context, s *study) error {
	if q.name != s.JobName {
		*q = queue{name: s.JobName, first: time.Now()}
	}
	if time.Since(q.asked) < min(maxQueueAge, time.Second+time.Since(q.first)/10) {
		return nil
	}
	records := map[slurm.Task]slurm.Record{}
	for _, cluster := range s.clusters() {
		found, err := cluster.Records(ctx, s.JobName)
		if err != nil {
			return err
		}
		maps.Copy(records, found)
	}
	for task, old := range q.records {
		if _, found := records[task]; !found && !old.Ended.IsZero() {
			records[task] = old
		}
	}
	q.records, q.asked = records, time.Now()
	return nil
}

// noteCancelled remembers the pending tasks, of which Slurm keeps no record
// unless they have started meanwhile.
func (q *queue) noteCancelled() {
	for task, record := range q.records {
		if record.Reason != "" {
			q.records[task] = slurm.Record{Ended: time.Now(), NeverRan: true}
		}
	}
	q.asked = time.Time{}
}

func (q *queue) holds(task slurm.Task) bool {
	record, found := q.records[task]
	return found && record.Ended.IsZero()
}

// mayHaveWritten reports whether a task that has left the queue ran so lately
// that the file system may still hide its files.
func (q *queue) mayHaveWritten(ctx context.Context, s *study, task slurm.Task) (bool, error) {
	if _, found := q.records[task]; !found {
		if q.limits == nil {
			limits, err := s.SlurmCluster.Limits(ctx)
			if err != nil {
				return false, err
			}
			q.limits = &limits
		}
		q.records[task] = slurm.Record{Ended: q.asked.Add(-q.limits.MinJobAge)} // or earlier, as Slurm has forgotten it
	}
	record := q.records[task]
	return !record.NeverRan && q.looked.Sub(record.Ended) < cacheTime, nil
}

func isUnfinished(p progress) bool { return !p.State.isFinal() }

// lookAtSlurm completes what the jobs have recorded with what Slurm knows.
// submitting is true while a command may still be adding jobs.
func (s *study) lookAtSlurm(ctx context.Context, q *queue, submitting bool) (*Status, error) {
	status := &Status{study: s, progress: s.visibleStates()}
	switch {
	case !slices.ContainsFunc(status.progress, isUnfinished):
		return status, nil
	case s.Arrays == nil && submitting:
		status.Active = true
		return status, nil
	case s.Arrays == nil && s.Format > 1: // whatever Slurm has taken is held
		return &Status{study: s, progress: lists.Map(status.progress, explainEnd)}, nil
	}
	err := q.read(ctx, s)
	if err == nil {
		err = status.addQueue(ctx, q)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot tell whether the jobs named %s have ended: %w", s.JobName, err)
	}
	return status, nil
}

func (s *Status) addQueue(ctx context.Context, q *queue) error {
	q.looked = time.Now()
	for task := range q.records {
		s.Active = s.Active || q.holds(task)
	}
	// These are read after the queue: a job that has left it has written its state.
	s.progress = s.study.visibleStates()
	silent, isInDoubt := s.study.readSilentTasks(), false
	for _, a := range s.study.Arrays {
		for i, runs := range a.Tasks {
			task := slurm.Task{Job: a.Job, Index: i}
			runs = lists.Filter(runs, func(index int) bool { return isUnfinished(s.progress[index]) })
			if len(runs) == 0 || q.holds(task) {
				s.explainQueued(q, task, runs)
				continue
			}
			known, err := s.knowsEnd(ctx, q, task, runs[0], silent)
			if err != nil {
				return err
			}
			isInDoubt = isInDoubt || !known
			s.explainLeft(task, runs, known)
		}
	}
	if s.study.Arrays == nil && !s.Active {
		s.progress = lists.Map(s.progress, explainEnd)
	}
	s.Active, s.isOnlyInDoubt = s.Active || isInDoubt, isInDoubt && !s.Active
	return nil
}

// knowsEnd reports whether all that a task has recorded can be seen. next is
// the first of its runs that looks unfinished.
func (s *Status) knowsEnd(ctx context.Context, q *queue, task slurm.Task, next int, silent map[string]bool) (bool, error) {
	switch p := s.progress[next]; {
	case p.isHidden:
		return false, nil
	case p.State == Interrupted && q.records[task].WasStopped: // otherwise it may have been requeued since
	case !silent[task.String()]:
		if recent, err := q.mayHaveWritten(ctx, s.study, task); recent || err != nil {
			return false, err
		}
	}
	s.silentTasks = append(s.silentTasks, task.String())
	return true, nil
}

func (s *Status) explainQueued(q *queue, task slurm.Task, runs []int) {
	reason := q.records[task].Reason
	for _, index := range runs {
		p := &s.progress[index]
		if p.isHidden || p.State == Running && (reason == "" || s.study.recordedSince(index, q.asked)) {
			p.Detail, reason = withDetail("job "+task.String(), p.Detail), ""
		} else {
			p.State, p.Detail = Waiting, withDetail("job "+task.String(), reason)
		}
	}
}

func (s *study) recordedSince(index int, moment time.Time) bool {
	info, err := os.Stat(s.stateFile(index))
	return err == nil && info.ModTime().After(moment.Add(-time.Second))
}

func (s *Status) explainLeft(task slurm.Task, runs []int, isKnown bool) {
	for _, index := range runs {
		if p := &s.progress[index]; isKnown {
			*p = explainEnd(*p)
		} else if !p.isHidden {
			p.State, p.Detail = Running, fmt.Sprintf("job %s has ended; waiting for the file system to show how", task)
		}
	}
}

// explainEnd gives the state of a run whose job has recorded no more.
func explainEnd(p progress) progress {
	switch p.State {
	case Running:
		p.State, p.Detail = Failed, "its job was killed, perhaps for lack of memory or with its node"
	case Waiting:
		p.State, p.Detail = Interrupted, "its job was refused, cancelled or killed, or could not start pgep"
	}
	return p
}

// silentFile lists, by the jobs' name, the tasks that have ended without saying
// so, which spares later commands the wait for the file system.
const silentFile = "silent.json"

func (s *study) readSilentTasks() map[string]bool {
	var byName map[string][]string
	data, _ := os.ReadFile(s.own(stateFolder, silentFile))
	_ = json.Unmarshal(data, &byName) // without it, they wait
	silent := map[string]bool{}
	for _, task := range byName[s.JobName] {
		silent[task] = true
	}
	return silent
}
