package study

import (
	"context"
	"encoding/csv"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/platform/disk"
	"github.com/pgep-model/pgep/orchestrator/internal/flags"
	"github.com/pgep-model/pgep/orchestrator/internal/workflow"
	"github.com/pgep-model/pgep/system"
)

// A bench is a folder with a workflow, copies of a case as a and b, and out.
type bench struct {
	testing.TB
	dir, out string
	jobs     int

	mu      sync.Mutex
	notices []string
}

func newBench(t testing.TB, caseName, text string) *bench {
	t.Helper()
	b := &bench{TB: t, dir: t.TempDir()}
	b.out = filepath.Join(b.dir, "out")
	for _, name := range []string{"a", "b"} {
		b.must(os.CopyFS(filepath.Join(b.dir, name), os.DirFS("../../../testdata/cases/"+caseName)))
	}
	b.write("w.yaml", "format: 1\ncase: a\n"+text)
	return b
}

func (b *bench) must(err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

func (b *bench) write(name, text string) {
	b.Helper()
	b.must(os.MkdirAll(filepath.Dir(filepath.Join(b.dir, name)), 0o777))
	b.must(os.WriteFile(filepath.Join(b.dir, name), []byte(text), 0o666))
}

func (b *bench) read(name string) string {
	b.Helper()
	data, err := os.ReadFile(filepath.Join(b.dir, name))
	b.must(err)
	return string(data)
}

func (b *bench) edit(name, old, replacement string) {
	b.Helper()
	if !strings.Contains(b.read(name), old) {
		b.Fatalf("no %q in %s", old, name)
	}
	b.write(name, strings.Replace(b.read(name), old, replacement, 1))
}

func (b *bench) load() (*workflow.Workflow, error) {
	return workflow.Load(b.Context(), filepath.Join(b.dir, "w.yaml"), workflow.Overrides{})
}

func (b *bench) workflow() *workflow.Workflow {
	b.Helper()
	w, err := b.load()
	b.must(err)
	return w
}

func (b *bench) notify(notice string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.notices = append(b.notices, notice)
}

func (b *bench) hasHeard(part string) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return strings.Contains(strings.Join(b.notices, "\n"), part)
}

func (b *bench) options() Options { return Options{Dir: b.out, Jobs: b.jobs, Notify: b.notify} }

func (b *bench) run() *Status {
	b.Helper()
	status, err := Run(b.Context(), b.workflow(), b.options())
	b.must(err)
	return status
}

// summary returns each row by its folder.
func (b *bench) summary() map[string]map[string]string {
	b.Helper()
	data, err := os.ReadFile(filepath.Join(b.out, workflow.SummaryFile))
	b.must(err)
	lines, err := csv.NewReader(strings.NewReader(string(data))).ReadAll()
	b.must(err)
	rows := map[string]map[string]string{}
	for _, line := range lines[1:] {
		row := map[string]string{}
		for i, name := range lines[0] {
			row[name] = line[i]
		}
		rows[row["folder"]] = row
	}
	return rows
}

// wantRepeats runs the workflow, and compares the runs whose time is not in known.
func (b *bench) wantRepeats(known map[string]bool, want ...string) {
	b.Helper()
	if status := b.run(); !status.AllDone() {
		b.Fatalf("%s\n%s", status, strings.Join(b.notices, "\n"))
	}
	var got []string
	for folder, row := range b.summary() {
		if !known[row["seconds"]] {
			known[row["seconds"]], got = true, append(got, folder)
		}
	}
	if slices.Sort(got); !slices.Equal(got, want) {
		b.Errorf("computed %q, want %q", got, want)
	}
}

func (b *bench) await(what string, happened func() bool) {
	b.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !happened(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			b.Fatalf("waited in vain for %s", what)
		}
	}
}

const twoCases = `
steps:
  - {name: s, kind: solve, flags: {gap: 0.01}, sweep: {grid: {case: [a, b]}}}
  - {name: e, kind: evaluate, from: s}
`

func TestSweepGivesWhatSingleCommandsGive(t *testing.T) {
	b := newBench(t, "no-storage", `
steps:
  - {name: s, kind: solve, sweep: {grid: {co2_price: [20, 150]}}}
  - {name: e, kind: evaluate, from: s}`)
	b.run()
	rows := b.summary()
	for _, price := range []string{"20", "150"} {
		request := flags.Solve()
		request.Common.Case, request.Common.Settings, request.Common.Out = filepath.Join(b.dir, "a"), []string{"co2_price=" + price}, t.TempDir()
		alone, err := request.Run(t.Context())
		b.must(err)
		// Evaluating a dd plan centrally gives its objective, if it inherits the price.
		for _, step := range []string{"s", "e"} {
			row := rows[step+"/co2_price="+price]
			got, err := strconv.ParseFloat(row["objective_eur"], 64)
			if ratio := got / alone.CostEUR; err != nil || ratio < 1-1e-9 || ratio > 1+1e-9 || row["co2_price"] != price || row["market"] != "central" {
				t.Errorf("got %v, want an objective of %v", row, alone.CostEUR)
			}
		}
	}
}

func TestAnEditRepeatsOnlyWhatItAffectsAndLosesNothing(t *testing.T) {
	b, known := newBench(t, "no-storage", twoCases), map[string]bool{}
	b.edit("b/case.yaml", "format: 1", "format: 1\nhours_per_year: 8000")
	b.wantRepeats(known, "e/case=a", "e/case=b", "s/case=a", "s/case=b")
	b.write("a/case.yaml", "# a comment\n"+b.read("a/case.yaml"))
	b.wantRepeats(known)

	before := b.read("out/s/case=b/result.json")
	b.edit("b/case.yaml", "hours_per_year: 8000", "hours_per_year: 4000")
	b.wantRepeats(known, "e/case=b", "s/case=b")
	b.edit("b/case.yaml", "hours_per_year: 4000", "hours_per_year: 8000")
	b.wantRepeats(known)
	if b.read("out/s/case=b/result.json") != before {
		t.Error("the first results did not come back")
	}

	b.must(os.Remove(filepath.Join(b.out, "e/case=a/scenarios.csv")))
	b.wantRepeats(known, "e/case=a")

	// The step folder becomes a run folder, and then a sweep's again.
	b.edit("w.yaml", "sweep: {grid: {case: [a, b]}}", "case: b")
	b.wantRepeats(known)
	if disk.Exists(b.out, "s/case=a") || b.read("out/s/result.json") != before {
		t.Error("the step's folder does not hold its one run")
	}
	b.edit("w.yaml", "case: b", "sweep: {grid: {case: [b, a]}}")
	b.wantRepeats(known)
}

func TestAFailedRunStopsOnlyWhatNeedsIt(t *testing.T) {
	b := newBench(t, "screening", twoCases)
	b.write("out/s/case=a/plan.csv", "mine")
	b.run()
	rows := b.summary()
	for folder, want := range map[string]string{"s/case=a": "failed", "e/case=a": "skipped", "s/case=b": "done", "e/case=b": "done"} {
		if row := rows[folder]; row["state"] != want || (row["objective_eur"] != "") != (want == "done") || (row["cause"] == "") != (want == "done") {
			t.Errorf("got %v, want it %s", row, want)
		}
	}
	status, err := ReadStatus(t.Context(), b.out, b.notify)
	b.must(err)
	var shown strings.Builder
	if status.Write(&shown, false); status.Active || !strings.Contains(shown.String(), "did not write (plan.csv)") || b.read("out/s/case=a/plan.csv") != "mine" {
		t.Errorf("the status is\n%s", &shown)
	}
	b.must(os.Remove(filepath.Join(b.out, "s/case=a/plan.csv")))
	if status := b.run(); !status.AllDone() {
		t.Errorf("after mending: %s", status)
	}
}

func TestComparisonsAndReportsFollowTheirSources(t *testing.T) {
	b := newBench(t, "screening", twoCases+`  - {name: c, kind: compare, from: [s, e]}
  - {name: r, kind: report, from: s}`)
	b.write("out/s/case=a/plan.csv", "mine")
	b.run()
	partial := b.read("out/c/comparison.csv")
	if !strings.Contains(partial, "e case=b") || disk.Exists(b.out, "r/case=a") || !strings.Contains(b.read("out/r/case=b/report.html"), "</html>") {
		t.Errorf("with a failed source the comparison is\n%s", partial)
	}
	b.must(os.Remove(filepath.Join(b.out, "s/case=a/plan.csv")))
	if status := b.run(); !status.AllDone() || b.read("out/c/comparison.csv") == partial || !disk.Exists(b.out, "s/report/report.html") {
		t.Errorf("after mending: %s", status)
	}
	if b.run(); !b.hasHeard("0 of 9 runs to do") {
		t.Errorf("heard %q", b.notices)
	}
}

func TestASweptLimitNeverGetsAnotherLimitsResults(t *testing.T) {
	b := newBench(t, "no-storage", "steps: [{name: s, kind: solve, sweep: {grid: {max-iterations: [3]}}}, {name: e, kind: evaluate, from: s}]")
	b.run()
	b.edit("w.yaml", "[3]", "[2]")
	b.run()
	first := b.summary()
	if row := first["s/max-iterations=2"]; row["state"] != "stopped" || row["iterations"] != "2" || first["e/max-iterations=2"]["state"] != "done" {
		t.Errorf("got %v", first)
	}
	if b.run(); b.summary()["s/max-iterations=2"]["seconds"] != first["s/max-iterations=2"]["seconds"] {
		t.Error("a run at its iteration limit was replayed")
	}
}

func TestNamesStayText(t *testing.T) {
	const label = `=HYPERLINK("x"), $(touch made) 'y'`
	b := newBench(t, "screening", "steps: [{name: ../up, kind: solve, sweep: {list: [{label: "+strconv.Quote(label)+", co2_price: -0}]}}]")
	b.run()
	rows := b.summary()
	for folder, row := range rows {
		if row["label"] != "'"+label || row["step"] != "../up" || row["co2_price"] != "-0" || !disk.Exists(b.out, folder, results.PlanFile) {
			t.Errorf("got %v", row)
		}
	}
	if len(rows) != 1 || disk.Exists(b.dir, "up") {
		t.Errorf("got %v", rows)
	}
}

func TestFoldersThatAreNotTheWorkflowsAreRefused(t *testing.T) {
	for file, want := range map[string]string{
		"out/summary.csv": "no workflow wrote", "out/run.json": "single run", "out/.pgep/study.json": "use a newer pgep",
	} {
		b := newBench(t, "screening", twoCases)
		b.write(file, `{"format": 99}`)
		if _, err := Run(t.Context(), b.workflow(), b.options()); !errors.Is(err, system.ErrBadInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", file, err, want)
		}
	}
	b := newBench(t, "screening", "steps: [{name: a, kind: solve}]")
	if _, err := Run(t.Context(), b.workflow(), Options{Dir: b.dir}); !errors.Is(err, system.ErrBadInput) {
		t.Errorf("a run in its case's folder gave %v", err)
	}
}

func TestRunsShareCoresUnlessAlone(t *testing.T) {
	b := newBench(t, "no-storage", `
steps:
  - {name: shared, kind: solve, seeds: 2}
  - {name: alone, kind: solve, seeds: 2, one_at_a_time: true}
  - {name: after, kind: solve}`)
	s, old, release, err := take(t.Context(), b.workflow(), b.options())
	b.must(err)
	defer release()
	b.must(s.begin(t.Context(), old))
	l := &local{study: s, cores: 4, progress: s.states(), ended: make(chan ending)}
	l.link()
	var running []int
	for l.launch(t.Context()); l.running > 0; l.launch(t.Context()) {
		running = append(running, l.running)
		l.finish(<-l.ended)
	}
	// The last solve runs beside the two sweeps' reports.
	if want := []int{2, 1, 1, 1, 3, 2, 1}; !slices.Equal(running, want) || !strings.Contains(b.read("out/alone/seed=1/run.json"), `"jobs": 4`) {
		t.Errorf("runs at once: %v, want %v, and all cores for one that is alone", running, want)
	}
}

func TestAnEditInMidStudyFailsTheRunsThatWouldSeeIt(t *testing.T) {
	b := newBench(t, "screening", twoCases)
	w := b.workflow()
	b.edit("b/case.yaml", "format: 1", "format: 1\nco2_price: 7")
	_, err := Run(t.Context(), w, b.options())
	b.must(err)
	if rows := b.summary(); rows["s/case=b"]["cause"] != errInputsChanged.Error() || rows["e/case=a"]["state"] != "done" {
		t.Errorf("got %v", rows)
	}
}

func TestWatchRerunsEditsWhileOthersFollowAndAreKeptOut(t *testing.T) {
	b := newBench(t, "screening", twoCases)
	ctx, stop := context.WithCancel(t.Context())
	var group sync.WaitGroup
	defer group.Wait()
	defer stop()
	passes, w := make(chan *Status, 10), b.workflow()
	group.Go(func() {
		if _, err := Watch(ctx, w, b.load, b.options(), func(status *Status) { passes <- status }); err != nil {
			t.Error(err)
		}
		close(passes)
	})
	<-passes
	first := b.summary()
	group.Go(func() {
		if _, err := follow(ctx, b.out, new(queue), func(notice string) { b.notify("follow " + notice) }); err != nil {
			t.Error(err)
		}
	})
	if _, err := Run(t.Context(), b.workflow(), b.options()); !errors.Is(err, system.ErrBadInput) {
		t.Errorf("a second command got %v", err)
	}
	b.edit("b/case.yaml", "format: 1", "format: 1\nco2_prize: 7")
	b.await("the fault", func() bool { return b.hasHeard("co2_prize") })
	b.edit("b/case.yaml", "co2_prize", "co2_price")
	<-passes
	if now := b.summary(); now["s/case=a"]["seconds"] != first["s/case=a"]["seconds"] || now["e/case=b"]["seconds"] == first["e/case=b"]["seconds"] {
		t.Errorf("before %v\nafter %v", first, now)
	}
	b.write("w.yaml", b.read("w.yaml")+"  - {name: new, kind: solve}\n")
	b.await("the new run", func() bool { return b.hasHeard("follow new: done") })
}

func TestMonitorPollsWithoutEvents(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	if (&monitor{}).wait(ctx, 0); ctx.Err() != nil {
		t.Error("it did not wake")
	}
}
