package study

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/output/rundir"
	"github.com/pgep-model/pgep/internal/platform/disk"
	"github.com/pgep-model/pgep/orchestrator/internal/flags"
)

func (b *bench) wantDue(line string) {
	b.Helper()
	var listed strings.Builder
	if b.must(Preview(&listed, b.workflow(), b.options())); !strings.Contains(listed.String(), line) {
		b.Errorf("want %q in\n%s", line, &listed)
	}
}

func TestALoweredLimitGetsItsOwnResults(t *testing.T) {
	b := newBench(t, "no-storage", "steps: [{name: s, kind: solve, flags: {max-iterations: null}}, {name: e, kind: evaluate, from: s}]")
	b.run()
	converged := b.read("out/s/result.json")
	b.edit("w.yaml", "null", "2")
	b.run()
	if rows := b.summary(); rows["s"]["iterations"] != "2" || rows["s"]["state"] != "stopped" || !strings.Contains(rows["e"]["cause"], "stopped at a limit") {
		t.Errorf("got %v", rows)
	}
	kept, _ := filepath.Glob(filepath.Join(b.out, "superseded", "*", results.PlanFile))
	if len(kept) != 1 {
		t.Fatalf("superseded plans: %q", kept)
	}
	if b.read("out/superseded/"+filepath.Base(filepath.Dir(kept[0]))+"/result.json") != converged {
		t.Error("the converged run is lost")
	}
}

func TestOnlyABareRepeatExtendsATimeLimit(t *testing.T) {
	b := newBench(t, "no-storage", "steps:\n- {name: s, kind: solve, flags: {max-iterations: 2, time-limit: 1h}}\n")
	b.run()
	b.edit("out/s/result.json", "iteration_limit", "time_limit")
	stopped := b.read("out/s/result.json")
	b.write("w.yaml", b.read("w.yaml")+"- {name: e, kind: evaluate, from: s}")
	b.wantDue("1 of 2 runs")
	if b.run(); b.read("out/s/result.json") != stopped {
		t.Error("a new step gave the solve more time")
	}
	b.wantDue("2 of 2 runs")
	if b.run(); b.summary()["s"]["resumed"] != "true" {
		t.Errorf("the same command did not go on: %v", b.summary())
	}
}

func TestNoHourlyResultsLeaveNothingToDo(t *testing.T) {
	b := newBench(t, "screening", "flags: {hourly: none}\nsteps: [{name: s, kind: simulate, flags: {year: 2030}}]")
	b.run()
	b.wantDue("0 of 1 runs")
}

func TestOldResultsWithoutARecordAreNotCompared(t *testing.T) {
	b := newBench(t, "screening", twoCases)
	b.run()
	b.must(os.Remove(filepath.Join(b.out, "s/case=b", rundir.RecordFile)))
	b.edit("b/case.yaml", "value_of_lost_load: 1012", "value_of_lost_load: 20")
	if status := b.run(); !status.AllDone() {
		t.Errorf("%s: %v", status, b.summary())
	}
}

func TestAnEditAfterTheLastCheckFailsTheRun(t *testing.T) {
	b := newBench(t, "screening", "steps: [{name: s, kind: solve}]")
	s, err := newStudy(b.workflow(), b.options())
	b.must(err)
	end := s.execute(t.Context(), 0, 1, nil, func(*flags.Request) { b.edit("a/case.yaml", "1012", "20") })
	if end.State != Failed || end.Detail != errInputsChanged.Error() || disk.Exists(s.folder(0)) {
		t.Errorf("got %+v", end)
	}
}

func TestAPanicFailsOnlyItsRun(t *testing.T) {
	b := newBench(t, "screening", "steps: [{name: s, kind: solve}]")
	s, err := newStudy(b.workflow(), b.options())
	b.must(err)
	if end := s.execute(t.Context(), 0, 1, nil, func(*flags.Request) { panic("slip") }); end.State != Failed || !strings.Contains(end.Detail, "slip") {
		t.Errorf("got %+v", end)
	}
}

func TestFollowingBringsTheSummaryUpToDateWithOwnResultsOnly(t *testing.T) {
	b := newBench(t, "screening", "steps: [{name: s, kind: solve}, {name: t, kind: solve}]")
	b.run()
	request := flags.Solve()
	request.Common.Case, request.Common.Settings = filepath.Join(b.dir, "a"), []string{"value_of_lost_load=20"}
	request.Common.Out, request.Common.Overwrite = filepath.Join(b.out, "s"), true
	_, err := request.Run(t.Context())
	b.must(err)
	_, err = Await(t.Context(), b.out, b.notify)
	b.must(err)
	if rows := b.summary(); rows["s"]["objective_eur"] != "" || !strings.Contains(rows["s"]["cause"], "replaced") || rows["t"]["state"] != "done" {
		t.Errorf("got %v", rows)
	}
}

func TestTheSummaryShowsAnInheritedValueThatOtherRunsOverride(t *testing.T) {
	b := newBench(t, "screening", `
steps:
  - {name: s, kind: solve, set: {co2_price: 50}}
  - {name: e, kind: evaluate, from: s, sweep: {list: [{label: same}, {label: dear, co2_price: 90}]}}`)
	b.run()
	if rows := b.summary(); rows["e/same"]["co2_price"] != "50" || rows["e/dear"]["co2_price"] != "90" {
		t.Errorf("got %v", rows)
	}
}

func TestAnEditOfObservationsRepeatsTheBacktest(t *testing.T) {
	b := newBench(t, "screening", "steps: [{name: s, kind: simulate, flags: {year: 2030}}, {name: past, kind: backtest, from: s}]")
	hours := strings.Count(strings.TrimSpace(b.read("a/series.csv")), "\n")
	b.write("a/observed.csv", "price_eur_per_mwh\n7\n"+strings.Repeat("5\n", hours-1))
	if status := b.run(); !status.AllDone() {
		t.Fatalf("%s: %q", status, b.notices)
	}
	b.wantDue("0 of 2 runs")
	b.edit("a/observed.csv", "7", "9")
	b.wantDue("1 of 2 runs")
}

func TestUndoingAFaultyEditEndsTheWatchersWait(t *testing.T) {
	b := newBench(t, "screening", twoCases)
	w := b.workflow()
	b.edit("b/case.yaml", "format: 1", "format: 1\nslip: 7")
	ctx, stop := context.WithTimeout(t.Context(), 20*pollInterval)
	defer stop()
	e := &editor{changes: newMonitor(), load: b.load, notify: func(string) { b.edit("b/case.yaml", "\nslip: 7", "") }}
	defer e.changes.close()
	e.changes.woken <- struct{}{}
	if e.awaitEdit(ctx, w) == nil {
		t.Error("the runs that met the fault are not tried again")
	}
}

func TestARunThatWaitsForTheDiskLendsItsCore(t *testing.T) {
	b := newBench(t, "screening", "steps: [{name: s, kind: solve, seeds: 4}]")
	s, old, release, err := take(t.Context(), b.workflow(), b.options())
	b.must(err)
	defer release()
	b.must(s.begin(t.Context(), old))
	l := &local{study: s, cores: 1, progress: s.states(), ended: make(chan ending), yielded: make(chan int)}
	l.link()
	l.launch(t.Context())
	for _, want := range []int{2, 3, 3} { // none is heard to end, as on a stalled disk
		l.syncing[<-l.yielded] = true
		if l.launch(t.Context()); l.running != want {
			t.Errorf("%d runs at once, want %d", l.running, want)
		}
	}
	for l.running > 0 {
		l.finish(<-l.ended)
	}
}
