//go:build unix

package study

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/pgep-model/pgep/orchestrator/internal/slurm"
)

// finishUnseen submits a study to the mock and does its jobs' work. It then
// hides some files, as NFS does from another machine, until show is called.
func finishUnseen(t *testing.T, hidden string) (b *bench, show func()) {
	t.Helper()
	b = newMockBench(t, "steps: [{name: s, kind: solve}]")
	b.submit()
	s, err := open(b.out, b.notify)
	b.must(err)
	b.must(TaskRun(t.Context(), b.out, s.JobName, 0, b.notify))
	b.must(s.writeSummary(s.states()))
	b.write("mock/queue", fmt.Sprintf("%s|0|COMPLETED|%d|node1|None\n", s.Arrays[0].Job, time.Now().Unix()))
	path, aside := filepath.Join(b.out, hidden), filepath.Join(b.dir, "hidden")
	b.must(os.Rename(path, aside))
	return b, func() { b.must(os.Rename(aside, path)) }
}

func TestAFinishedRunThatNFSHidesIsWaitedFor(t *testing.T) {
	for _, hidden := range []string{".pgep/state/0.json", "s", "s/result.json", "s/plan.csv"} {
		b, show := finishUnseen(t, hidden)
		shorten(t, &cacheTime, time.Minute)
		right := b.read("out/summary.csv")
		status, err := Await(t.Context(), b.out, func(notice string) {
			if b.notify(notice); notice == doubtNotice {
				if b.read("out/summary.csv") != right {
					t.Errorf("without %s, the summary was overwritten", hidden)
				}
				show()
			}
		})
		if b.must(err); !status.AllDone() || !b.hasHeard(doubtNotice) || b.read("out/summary.csv") != right || !strings.Contains(right, ",done,") {
			t.Errorf("without %s: %s, having heard %q", hidden, status, b.notices)
		}
	}
}

func TestARunThatNFSHidesIsNotSubmittedAgain(t *testing.T) {
	b, show := finishUnseen(t, "s")
	shorten(t, &cacheTime, time.Minute)
	submitted, options := len(b.calls("sbatch")), b.options()
	options.Notify = func(notice string) {
		if notice == doubtNotice {
			show()
		}
	}
	if b.must(Submit(t.Context(), b.workflow(), options)); len(b.calls("sbatch")) != submitted {
		t.Errorf("sbatch got %q", b.calls("sbatch"))
	}
}

func TestAJobThatLeftNoWordIsInterruptedOnceNFSCanHideNoMore(t *testing.T) {
	b, _ := finishUnseen(t, ".pgep/state/0.json")
	if status := b.finish(); status.String() != "1 interrupted" {
		t.Errorf("got %s", status)
	}
}

func TestAJobWaitsForASourceThatNFSHides(t *testing.T) {
	b, show := finishUnseen(t, "s/plan.csv")
	shorten(t, &cacheTime, time.Minute)
	s, err := open(b.out, b.notify)
	b.must(err)
	waits := func() bool {
		ctx, cancel := context.WithTimeout(t.Context(), 500*time.Millisecond)
		defer cancel()
		s.awaitRuns(ctx, []int{0}, time.Now())
		return ctx.Err() != nil
	}
	if !waits() {
		t.Error("it went on without the plan")
	}
	if show(); waits() {
		t.Error("it waited with the plan there")
	}
}

// Format 1 lists its jobs in a file of their own, and its states name no job.
func TestAStudyOfFormat1IsFollowedAndResumed(t *testing.T) {
	b := newMockBench(t, twoCases)
	b.run()
	s, err := open(b.out, b.notify)
	b.must(err)
	s.Format, s.JobName = 1, "pgep-old"
	b.must(s.save())
	b.must(os.RemoveAll(s.own(stateFolder)))
	b.must(os.RemoveAll(s.folder(1)))
	b.write("out/.pgep/state/0.json", `{"state":"done","log":"logs/7_0.log"}`)
	offsets, _ := json.Marshal(map[string]int{"7": 0, "8": 2, "9": -1})
	b.write("out/.pgep/state/arrays.json", string(offsets))
	b.write("mock/queue", "7|1|PENDING|N/A||"+slurm.Held+"\n")
	status, err := ReadStatus(t.Context(), b.out, b.notify)
	if b.must(err); !status.Active || status.progress[0].State != Done || status.detail(1) != "job 7_1: "+slurm.Held {
		t.Errorf("got %+v", status.progress)
	}
	status, err = Cancel(t.Context(), b.out, b.notify)
	if b.must(err); status.progress[1].State != Interrupted {
		t.Errorf("got %+v", status.progress)
	}
	seconds := b.summary()["s/case=a"]["seconds"]
	if status := b.run(); !status.AllDone() || b.summary()["s/case=a"]["seconds"] != seconds {
		t.Errorf("got %s, and %v", status, b.summary())
	}
}
