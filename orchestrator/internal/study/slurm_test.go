//go:build unix

package study

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/pgep-model/pgep/internal/output/rundir"
	"github.com/pgep-model/pgep/internal/platform/disk"
	"github.com/pgep-model/pgep/orchestrator/internal/slurm"
	"github.com/pgep-model/pgep/system"
)

// TestMain turns the test binary into the command that the jobs start. Until
// it is restarted, a job crawls if there is a file "crawl" beside the study.
// The run whose index is in the file "doomed" is killed.
func TestMain(m *testing.M) {
	cacheTime = 3 * time.Second
	if len(os.Args) < 5 || os.Args[1] != TaskCommand {
		os.Exit(m.Run())
	}
	ctx, _ := signal.NotifyContext(context.Background(), syscall.SIGTERM)
	dir, jobName := os.Args[len(os.Args)-2], os.Args[len(os.Args)-1]
	crawls := disk.Exists(dir, "../crawl") && os.Getenv("SLURM_RESTART_COUNT") == ""
	recordInterval, sayInterval = 0, 0
	notify := func(notice string) {
		fmt.Println(notice)
		if crawls && strings.Contains(notice, "iteration") {
			select {
			case <-ctx.Done():
			case <-time.After(5 * time.Second):
			}
		}
	}
	var err error
	if run, isRun := strings.CutPrefix(os.Args[2], "--"+RunFlag+"="); isRun {
		index, _ := strconv.Atoi(run)
		if doomed, _ := os.ReadFile(filepath.Join(dir, "../doomed")); string(doomed) == run {
			_ = syscall.Kill(os.Getpid(), syscall.SIGKILL)
		}
		err = TaskRun(ctx, dir, jobName, index, notify)
	} else {
		err = Task(ctx, dir, jobName, notify)
	}
	if err != nil {
		fmt.Println(err)
		os.Exit(1)
	}
}

func newSlurmBench(t *testing.T, caseName, text string) *bench {
	t.Helper()
	if os.Getenv("PGEP_TEST_SLURM") == "" {
		t.Skip("needs the cluster of scripts/slurm-cluster; run it with the argument test")
	}
	b := newBench(t, caseName, text)
	t.Cleanup(func() { _, _ = Cancel(context.WithoutCancel(t.Context()), b.out, b.notify) })
	return b
}

func (b *bench) submit() {
	b.Helper()
	b.must(Submit(b.Context(), b.workflow(), b.options()))
}

func (b *bench) finish() *Status {
	b.Helper()
	status, err := Await(b.Context(), b.out, b.notify)
	b.must(err)
	return status
}

func (b *bench) tasks() []slurm.Task {
	b.Helper()
	s, err := open(b.out, b.notify)
	b.must(err)
	q := new(queue)
	b.must(q.read(b.Context(), s))
	return slices.DeleteFunc(slices.Collect(maps.Keys(q.records)), func(task slurm.Task) bool { return !q.holds(task) })
}

func (b *bench) wantStates(states map[string]State) {
	b.Helper()
	rows := b.summary()
	for folder, want := range states {
		if rows[folder]["state"] != string(want) {
			b.Errorf("got %v, want it %s", rows[folder], want)
		}
	}
}

func (b *bench) logs() string {
	var all strings.Builder
	for _, name := range fileNames(filepath.Join(b.out, "logs")) {
		all.WriteString(b.read("out/logs/" + name))
	}
	return all.String()
}

func (b *bench) command(name string, args ...string) string {
	b.Helper()
	output, err := exec.CommandContext(b.Context(), name, args...).CombinedOutput()
	if err != nil {
		b.Fatalf("%s: %v\n%s", name, err, output)
	}
	return strings.TrimSpace(string(output))
}

// startCrawling submits a slow solve and its evaluation, and waits for a checkpoint.
func startCrawling(t *testing.T, resources string) *bench {
	t.Helper()
	b := newSlurmBench(t, "storage-tree", "slurm: {"+resources+"}\nsteps: [{name: s, kind: solve}, {name: e, kind: evaluate, from: s}]")
	b.write("crawl", "")
	b.submit()
	b.await("a checkpoint", func() bool { return rundir.CheckpointBytes(filepath.Join(b.out, "s")) > 0 })
	return b
}

// firstTask returns the solve's, whose job was submitted first.
func (b *bench) firstTask() string {
	return strings.TrimSuffix(fileNames(filepath.Join(b.out, "logs"))[0], ".log")
}

func (b *bench) wantResumedToTheSamePlan() {
	b.Helper()
	if status := b.finish(); !status.AllDone() || b.summary()["s"]["resumed"] != "true" {
		b.Fatalf("%s: %v\n%s", status, b.summary(), b.logs())
	}
	_, err := Run(b.Context(), b.workflow(), Options{Dir: filepath.Join(b.dir, "undisturbed")})
	b.must(err)
	for _, file := range []string{"s/plan.csv", "e/scenarios.csv"} {
		if b.read("out/"+file) != b.read("undisturbed/"+file) {
			b.Errorf("%s differs from that of an undisturbed run", file)
		}
	}
}

// This one has the cluster to itself, as it would pre-empt the others' jobs.
func TestSlurmResumesAPreEmptedJob(t *testing.T) {
	b := startCrawling(t, "partition: main")
	node := b.command("squeue", "--noheader", "--format=%N", "--jobs="+b.firstTask())
	b.command("sbatch", "--partition=urgent", "--exclusive", "--nodelist="+node, "--output=/dev/null", "--wrap=true")
	b.wantResumedToTheSamePlan()
}

func TestSlurmResumesAJobThatRunsOutOfTime(t *testing.T) {
	t.Parallel()
	b := startCrawling(t, "time: 1m")
	if b.wantResumedToTheSamePlan(); !strings.Contains(b.logs(), "the time limit is near") {
		t.Errorf("the logs are\n%s", b.logs())
	}
}

func TestSlurmAttachesRefusesCancelsAndResumes(t *testing.T) {
	t.Parallel()
	b := startCrawling(t, "time: 10m, memory: 700M, account: a $(b), max_parallel: 1")
	if got, want := b.command("squeue", "--noheader", "--format=%l|%m|%a", "--jobs="+b.firstTask()), "10:00|700M|a $(b)"; got != want {
		t.Errorf("the job has %s, want %s", got, want)
	}
	before := len(b.tasks())
	if b.submit(); !b.hasHeard("already has this study") || len(b.tasks()) != before {
		t.Errorf("attaching changed the queue to %v", b.tasks())
	}
	status, err := ReadStatus(t.Context(), b.out, b.notify)
	if b.must(err); !status.Active || status.String() != "1 running, 1 waiting" {
		t.Errorf("got %s", status)
	}
	if _, err := Run(t.Context(), b.workflow(), b.options()); !errors.Is(err, errQueued) {
		t.Errorf("a local run got %v", err)
	}
	b.edit("w.yaml", "700M", "800M")
	if err := Submit(t.Context(), b.workflow(), b.options()); !errors.Is(err, errQueued) {
		t.Errorf("other resources got %v", err)
	}
	b.edit("w.yaml", "from: s", "from: s, flags: {market: builtin}")
	if err := Submit(t.Context(), b.workflow(), b.options()); !errors.Is(err, errQueued) || !errors.Is(err, system.ErrBadInput) {
		t.Errorf("an edited workflow got %v", err)
	}
	status, err = Cancel(t.Context(), b.out, b.notify)
	if b.must(err); status.String() != "2 interrupted" || len(b.tasks()) > 0 {
		t.Errorf("after cancelling: %s, and %v in the queue", status, b.tasks())
	}
	b.must(os.Remove(filepath.Join(b.dir, "crawl")))
	b.submit()
	b.wantResumedToTheSamePlan()
}

func TestSlurmReportsAKilledJob(t *testing.T) {
	t.Parallel()
	b := startCrawling(t, "")
	b.command("scancel", "--batch", "--signal=KILL", b.firstTask())
	b.finish()
	if rows := b.summary(); rows["s"]["state"] != "failed" || !strings.Contains(rows["s"]["cause"], "killed") {
		t.Errorf("got %v", rows)
	}
}

func TestSlurmSkipsWhatAFailedRunLeavesAndSummarisesUnwatched(t *testing.T) {
	t.Parallel()
	b := newSlurmBench(t, "screening", twoCases)
	b.write("out/s/case=a/plan.csv", "mine")
	b.submit()
	b.await("an empty queue", func() bool { return len(b.tasks()) == 0 })
	b.wantStates(map[string]State{"s/case=a": Failed, "e/case=a": Skipped, "e/case=b": Done})
}

func TestSlurmKeepsNothingOfAStudyThatItRefusesInPart(t *testing.T) {
	t.Parallel()
	b := newSlurmBench(t, "screening", `
steps:
  - {name: s, kind: solve, slurm: {partition: closed}}
  - {name: e, kind: evaluate, from: s, slurm: {partition: nowhere}}`)
	if err := Submit(t.Context(), b.workflow(), b.options()); err == nil || !strings.Contains(err.Error(), "nowhere") || len(b.tasks()) > 0 {
		t.Errorf("got %v, and %v in the queue", err, b.tasks())
	}
}

func TestSlurmDoesAWholeStudyInOneJobThatOutlivesAKilledRun(t *testing.T) {
	t.Parallel()
	b := newSlurmBench(t, "screening", twoCases)
	b.write("doomed", "0")
	options := b.options()
	options.maxJobs = 1
	b.must(Submit(t.Context(), b.workflow(), options))
	b.await("an empty queue", func() bool { return len(b.tasks()) == 0 })
	b.wantStates(map[string]State{"s/case=a": Failed, "s/case=b": Done, "e/case=a": Skipped, "e/case=b": Done})
	if logs := fileNames(filepath.Join(b.out, "logs")); len(logs) != 1 || !strings.Contains(b.summary()["s/case=a"]["cause"], "killed") {
		t.Errorf("the logs are %v, and the summary %v", logs, b.summary())
	}
}

func TestSlurmGoesOnWithAJobsOtherRunsAfterItsTimeLimit(t *testing.T) {
	t.Parallel()
	b := newSlurmBench(t, "storage-tree", "slurm: {time: 1m}\nsteps: [{name: s, kind: solve}, {name: e, kind: evaluate, from: s}]")
	b.write("crawl", "")
	options := b.options()
	options.maxJobs = 1
	b.must(Submit(t.Context(), b.workflow(), options))
	if b.wantResumedToTheSamePlan(); len(fileNames(filepath.Join(b.out, "logs"))) != 1 {
		t.Errorf("the logs are\n%s", b.logs())
	}
}

func TestSlurmKeepsToAConstraintAndAReservation(t *testing.T) {
	t.Parallel()
	b := newSlurmBench(t, "screening", "slurm: {constraint: fast}\nsteps: [{name: s, kind: solve, slurm: {partition: closed}}]")
	b.submit()
	if got := b.command("squeue", "--noheader", "--format=%f", "--jobs="+b.tasks()[0].Job); got != "fast" {
		t.Errorf("the job asks for the features %q", got)
	}
	b = newSlurmBench(t, "screening", "slurm: {reservation: none}\nsteps: [{name: s, kind: solve}]")
	if err := Submit(t.Context(), b.workflow(), b.options()); err == nil || !strings.Contains(err.Error(), "reservation is invalid") {
		t.Errorf("got %v", err)
	}
}
