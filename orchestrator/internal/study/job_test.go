//go:build unix

package study

import (
	"testing"
	"time"

	"github.com/pgep-model/pgep/orchestrator/internal/slurm"
)

// warnedJob returns a job whose time limit is near.
func warnedJob(t *testing.T) (*bench, *job) {
	t.Helper()
	b := newMockBench(t, "slurm: {time: 1h}\nsteps: [{name: s, kind: solve, flags: {time-limit: 2h}}]")
	shorten(t, &requeueTime, 0)
	shorten(t, &giveUpTime, 0)
	b.submit()
	s, err := open(b.out, b.notify)
	b.must(err)
	warned := make(chan struct{})
	close(warned)
	return b, &job{study: s, task: slurm.Task{Job: "7"}, started: time.Now(), warned: warned}
}

func TestAJobIsNotRequeuedForEver(t *testing.T) {
	b, j := warnedJob(t)
	for _, try := range []struct {
		progress
		wantOverdue bool
	}{
		{progress{Starts: maxRestarts, HasCachedYears: true}, false},
		{progress{Starts: maxRestarts + 1, HasCachedYears: true}, true},
		{progress{Starts: 1}, true},
	} {
		j.record(0, try.progress)
		hasGivenUp := false
		if got := j.outliveTimeLimit(t.Context(), nil, 0, 0, func() { hasGivenUp = true }); got != try.wantOverdue || hasGivenUp != got {
			t.Errorf("%+v: overdue %v, given up %v", try.progress, got, hasGivenUp)
		}
	}
	if got := b.calls("scontrol requeue 7_0"); len(got) != 1 {
		t.Errorf("scontrol got %q", got)
	}
	if !b.hasHeard("stops no solve") {
		t.Errorf("heard %q", b.notices)
	}
	for limit, want := range map[string]bool{"": true, "0": false, "50": true} {
		if t.Setenv("PGEP_CACHE_LIMIT_MB", limit); keepsYears() != want {
			t.Errorf("with a cache of %q MB, AMIRIS years count as saved: %v", limit, !want)
		}
	}
}

func TestARunThatFollowsAnotherGetsTheWholeTime(t *testing.T) {
	b, j := warnedJob(t)
	j.longest = 25 * time.Minute
	if j.outliveTimeLimit(t.Context(), nil, 0, 0, func() {}) || len(b.calls("scontrol requeue")) != 1 {
		t.Error("a run that had saved nothing was not requeued")
	}
	j.warned, j.limit = nil, time.Hour
	for spent, want := range map[time.Duration]bool{25 * time.Minute: false, 40 * time.Minute: true} {
		if j.started = time.Now().Add(-spent); j.isShortOfTime() != want {
			t.Errorf("after %v, short of time: %v", spent, !want)
		}
	}
}

func TestRunsAreInterruptedWhereASiteForbidsRequeueing(t *testing.T) {
	b, j := warnedJob(t)
	b.write("mock/scontrol", "#!/bin/sh\necho 'Access/permission denied' >&2\nexit 1\n")
	j.longest = time.Minute
	if err := j.work(t.Context(), []int{0}); err == nil || j.state(0).State != Interrupted || j.state(0).Starts != 0 {
		t.Errorf("a run that did not fit: got %+v, %v", j.state(0), err)
	}
	if j.outliveTimeLimit(t.Context(), nil, 0, 0, nil) || !b.hasHeard("permission denied") {
		t.Errorf("the run in progress counts as failed, or the refusal is untold: %q", b.notices)
	}
}
