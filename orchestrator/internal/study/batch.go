package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/orchestrator/internal/slurm"
	"github.com/pgep-model/pgep/orchestrator/internal/workflow"
)

// roomPatience outlasts the five minutes for which Slurm counts a job that has
// ended. Tests shorten these.
var roomPatience, roomInterval = 10 * time.Minute, 15 * time.Second

// A batch submits the jobs of one study. They are held until all are in the
// queue, so that it can take them back and try fewer. After that the study needs
// no further room, and no job has to submit another, which many sites forbid.
type batch struct {
	*study
	limits      slurm.Limits
	executable  string
	environment []string
	// maxJobs, unless it is 0, stands in for a limit of the site.
	maxJobs   int
	fullSince time.Time
}

func (b *batch) submit(ctx context.Context) (err error) {
	if b.executable, err = os.Executable(); err != nil {
		return err
	}
	tools, err := b.provide(ctx)
	if err != nil {
		return err
	}
	if b.environment, err = tools.jobEnvironment(b.notify); err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Join(b.dir, workflow.LogFolder), 0o777); err != nil {
		return err
	}
	if b.Arrays, err = b.fit(ctx); err != nil {
		return err
	}
	if err := b.save(); err != nil {
		return err
	}
	if err := b.SlurmCluster.Release(ctx, lists.Map(b.Arrays, func(a array) string { return a.Job })); err != nil {
		return err
	}
	b.announce()
	return nil
}

func (b *batch) announce() {
	most := 0
	for _, a := range b.Arrays {
		for _, runs := range a.Tasks {
			most = max(most, len(runs))
		}
	}
	line := fmt.Sprintf("submitted %d of %d runs to Slurm, as %d jobs named %s", len(b.due()), len(b.Runs), countTasks(b.Arrays), b.JobName)
	if b.SlurmCluster != slurm.Local {
		line += " on cluster " + string(b.SlurmCluster)
	}
	if most > 1 {
		line += fmt.Sprintf("; the queue has no room for a job a run, so each does up to %d", most)
	}
	b.notify(line)
}

// room returns the number of tasks to try first. It leaves half of MaxJobCount
// to others, as nobody can submit to a cluster that has reached it.
func (b *batch) room(ctx context.Context) (int, error) {
	room, err := b.SlurmCluster.Room(ctx, b.limits)
	return min(room, cmp.Or(b.maxJobs, max(1, b.limits.Jobs/2))), err
}

// fit returns the arrays that the queue has taken.
func (b *batch) fit(ctx context.Context) ([]array, error) {
	fewest := countTasks(b.arrange(1, 1))
	for room, refusals := 0, 0; ; {
		if room < 1 {
			var err error
			if room, err = b.room(ctx); err != nil {
				return nil, err
			}
		}
		if room < 1 { // nothing is submitted now, so that the study gets what comes free
			if err := b.awaitRoom(ctx, fmt.Errorf("%w: the cluster holds MaxJobCount=%d jobs", slurm.ErrNoRoom, b.limits.Jobs)); err != nil {
				return nil, err
			}
			continue
		}
		arrays := b.arrange(room, b.limits.ArrayTasks)
		taken, err := b.hold(ctx, arrays, countTasks(arrays) == fewest)
		switch {
		case errors.Is(err, errOtherCluster):
			room, err = 0, b.withdraw(ctx, taken)
		case errors.Is(err, slurm.ErrNoRoom):
			room, err = b.retreat(ctx, arrays, taken, err)
			// Limits may differ among the steps, which the count of all tasks cannot tell.
			if refusals++; refusals > 1 && room > 1 {
				room = max(1, min(room, countTasks(arrays)*3/4))
			}
		case err == nil:
			return arrays, nil
		}
		if err != nil {
			return nil, err
		}
	}
}

// retreat takes back the arrays before a refused one, and returns the room
// that the queue has. If it has none, it waits a while and returns 0.
func (b *batch) retreat(ctx context.Context, arrays []array, taken int, refusal error) (room int, err error) {
	room = countTasks(arrays[:taken]) + b.SlurmCluster.TasksThatFit(ctx, b.job(arrays, taken))
	if room == 0 {
		return 0, b.awaitRoom(ctx, refusal)
	}
	if errors.Is(refusal, slurm.ErrClusterFull) {
		room = max(1, room-taken) // a cancelled array counts as a job for a while
	}
	return room, b.withdraw(ctx, taken)
}

func (b *batch) withdraw(ctx context.Context, taken int) error {
	if taken == 0 {
		return nil
	}
	return b.SlurmCluster.Cancel(ctx, b.JobName)
}

var errOtherCluster = errors.New("sbatch chose a cluster with other limits")

// hold submits arrays, and returns how many the queue has taken. If they are
// the fewest possible, it keeps those and waits for room for the rest.
func (b *batch) hold(ctx context.Context, arrays []array, areFewest bool) (taken int, err error) {
	for taken < len(arrays) {
		id, cluster, err := b.SlurmCluster.Submit(ctx, b.job(arrays, taken))
		if errors.Is(err, slurm.ErrNoRoom) && areFewest && taken > 0 {
			if err := b.awaitRoom(ctx, err); err != nil {
				return taken, err
			}
			continue
		} else if err != nil {
			return taken, fmt.Errorf("step %s: %w", b.Steps[arrays[taken].step].Name, err)
		}
		arrays[taken].Job = id
		taken++
		// The rest goes where the first has gone: no job can wait for one on another cluster.
		if cluster != slurm.Local && cluster != b.SlurmCluster {
			planned := b.limits
			b.SlurmCluster = cluster
			if b.limits, err = cluster.Limits(ctx); err != nil {
				return taken, err
			} else if b.limits != planned {
				return taken, errOtherCluster
			}
		}
	}
	return taken, nil
}

func (b *batch) awaitRoom(ctx context.Context, refusal error) error {
	switch {
	case b.fullSince.IsZero():
		b.fullSince = time.Now()
		b.notify(fmt.Sprintf("%v\nwaiting up to %.0f minutes for other jobs to end", refusal, roomPatience.Minutes()))
	case time.Since(b.fullSince) > roomPatience:
		// The refusal is only quoted, so that no caller tries again.
		return fmt.Errorf("%s\nThe study needs room for %d of Slurm's jobs; run it again once others have ended. Steps can share a job if their keys under slurm are the same",
			refusal.Error(), countTasks(b.arrange(1, 1)))
	}
	return sleep(ctx, roomInterval)
}

func (b *batch) job(arrays []array, index int) slurm.Job {
	a := arrays[index]
	after := lists.Map(slices.Compact(slices.Sorted(slices.Values(a.after))), func(earlier int) string { return arrays[earlier].Job })
	return slurm.Job{
		Name: b.JobName, Command: []string{b.executable, TaskCommand, "--", b.dir, b.JobName}, Resources: a.resources,
		Dir: filepath.Join(b.dir, workflow.LogFolder), Output: "%A_%a.log", Environment: b.environment, Tasks: len(a.Tasks), After: after,
	}
}
