//go:build unix

package main

import (
	"context"
	"encoding/csv"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"syscall"
	"testing"
)

// summaryOf returns the rows of a study's summary.csv without the named columns.
func summaryOf(t *testing.T, dir string, without ...string) (rows []map[string]string) {
	t.Helper()
	lines, err := csv.NewReader(strings.NewReader(textOf(t, dir, "summary.csv"))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, line := range lines[1:] {
		row := map[string]string{}
		for i, name := range lines[0] {
			if !slices.Contains(without, name) {
				row[name] = line[i]
			}
		}
		rows = append(rows, row)
	}
	return rows
}

func wantColumn(t *testing.T, dir, name, want string) {
	t.Helper()
	var cells []string
	for _, row := range summaryOf(t, dir) {
		cells = append(cells, row[name])
	}
	if got := strings.Join(cells, ","); got != want {
		t.Errorf("%s: got %s, want %s", name, got, want)
	}
}

func runExample(name, out string, more ...string) []string {
	return append([]string{"run", "../../workflows/" + name + ".yaml", "--out", out, "--var", "case=" + noStorageCase}, more...)
}

func TestExampleCO2Sweep(t *testing.T) {
	out := filepath.Join(t.TempDir(), "out")
	args := runExample("co2-sweep", out, "--var", "prices=[25, 200]")
	listed, _ := wantExit(t, exitDone, append(args, "--dry-run")...)
	wantParts(t, listed, "plans/co2_price=200", "from plans/co2_price=25")
	if _, err := os.Stat(out); err == nil {
		t.Error("--dry-run wrote to the folder")
	}
	wantExit(t, exitDone, args...)
	wantColumn(t, out, "co2_price", "25,200,,")
	wantColumn(t, out, "plans.co2_price", ",,25,200")
	listed, _ = wantExit(t, exitDone, append(args, "--dry-run")...)
	wantParts(t, listed, "\n0 of ")
	status, _ := wantExit(t, exitDone, "status", out, "--follow")
	wantParts(t, status, "market central, converged")
	wantExit(t, exitBadInput, "cancel", out)
}

func TestExampleStrategies(t *testing.T) {
	out := t.TempDir()
	wantExit(t, exitDone, runExample("strategies", out)...)
	wantColumn(t, out, "strategy", "dd,cp1,cp2,cp3,dd,cp1,cp2,cp3")
	wantColumn(t, out, "market", "central"+strings.Repeat(",builtin", 7))
	wantParts(t, textOf(t, out, "comparison", "report.html"), "cp3")
}

func TestExampleRemote(t *testing.T) {
	forgetAMIRIS(t)
	out := t.TempDir()
	wantExit(t, exitDone, runExample("remote", out, "--var", "workers=["+serveStandIn(t, "same")+", "+serveStandIn(t, "same")+"]")...)
	wantColumn(t, out, "market", "central,amiris,amiris,amiris")
	wantColumn(t, out, "amiris", ",stand-in,stand-in,stand-in")
}

func TestRunRefusesBadUsage(t *testing.T) {
	out := t.TempDir()
	for _, more := range [][]string{{"--executor", "pbs"}, {"--detach"}, {"--watch", "--executor", "slurm"}, {"--jobs", "-1"}, {"--seed", "x"}, {"--var", "x"}} {
		wantExit(t, exitBadInput, runExample("co2-sweep", out, more...)...)
	}
	wantExit(t, exitBadInput, "run", "none.yaml")
	wantExit(t, exitBadInput, "status", out)
}

func TestKilledWorkflowEndsLikeAnUndisturbedOne(t *testing.T) {
	calm, out := t.TempDir(), t.TempDir()
	wantExit(t, exitDone, runExample("co2-sweep", calm)...)
	count := func() int {
		begun, _ := filepath.Glob(filepath.Join(out, "*/*/run.json"))
		return len(begun)
	}
	for _, begun := range []int{1, 3, 5, 7} {
		child := startChild(t, "pgep", runExample("co2-sweep", out, "--jobs", "1")...)
		child.await(func() bool { return count() >= begun })
		_ = child.Process.Kill() // it may have just ended
		child.exitCode()
		if status, _ := wantExit(t, exitDone, "status", out); strings.HasPrefix(status, "running") || strings.Contains(status, "\nrunning") {
			t.Errorf("after a kill:\n%s", status)
		}
	}
	wantExit(t, exitDone, runExample("co2-sweep", out)...)
	if got, want := summaryOf(t, out, "seconds", "resumed"), summaryOf(t, calm, "seconds", "resumed"); !reflect.DeepEqual(got, want) {
		t.Errorf("got %v\nwant %v", got, want)
	}
}

// slurmWorkflow writes a workflow, and makes its jobs start the test binary as pgep.
func slurmWorkflow(t *testing.T, text string) (dir, file, caseVariable string) {
	t.Helper()
	if os.Getenv("PGEP_TEST_SLURM") == "" {
		t.Skip("needs the cluster of scripts/slurm-cluster; run it with the argument test")
	}
	t.Setenv("PGEP_TEST_CHILD", "pgep")
	dir = t.TempDir()
	file = filepath.Join(dir, "w.yaml")
	if err := os.WriteFile(file, []byte("format: 1\nvariables: {case: null}\ncase: $case\n"+text), 0o666); err != nil {
		t.Fatal(err)
	}
	return dir, file, "--var=case=" + storageTreeCase
}

func TestSlurmGivesTheLocalSummaryAndNamesStayText(t *testing.T) {
	dir, file, caseVariable := slurmWorkflow(t, `
slurm: {max_parallel: 3}
steps:
  - name: my "plans" $(touch made)
    kind: solve
    sweep:
      list: [{label: "=1+1"}, {label: "it's $(touch made); %j", strategy: cp1, name: "a 'b' $(touch made)"}]
      grid: {co2_price: [30, 60, 90]}
  - {name: test, kind: evaluate, from: my "plans" $(touch made), where: {co2_price: [30, 90]}, flags: {scenarios: 5}}`)
	here, there := filepath.Join(dir, "here"), filepath.Join(dir, `a "b" 'c' $(touch made) 5%j`)
	wantExit(t, exitDone, "run", file, caseVariable, "--out", here)
	wantExit(t, exitDone, "run", file, caseVariable, "--out", there, "--executor", "slurm", "--detach")
	wantExit(t, exitDone, "run", file, caseVariable, "--out", there, "--executor", "slurm")
	if got, want := summaryOf(t, there, "seconds"), summaryOf(t, here, "seconds"); len(got) != 10 || !reflect.DeepEqual(got, want) {
		t.Errorf("on Slurm %v\nlocally %v", got, want)
	}
	if _, err := os.Stat(filepath.Join(there, "logs", "made")); err == nil {
		t.Error("a name was run as a command")
	}
}

// A writerFunc lets a test react to a command's messages.
type writerFunc func(string)

func (w writerFunc) Write(data []byte) (int, error) {
	w(string(data))
	return len(data), nil
}

func TestSlurmJobsAreCancelledByCtrlC(t *testing.T) {
	dir, file, caseVariable := slurmWorkflow(t, "steps: [{name: s, kind: solve, slurm: {partition: closed}}]")
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	code := execute(ctx, []string{"run", file, caseVariable, "--out", dir, "--executor", "slurm"}, io.Discard, writerFunc(func(line string) {
		if strings.Contains(line, "1 waiting") {
			interrupt()
		}
	}))
	queue, err := exec.CommandContext(t.Context(), "squeue", "--noheader", "--partition=closed").CombinedOutput()
	if code != exitStopped || err != nil || len(queue) > 0 {
		t.Errorf("exit code %d; squeue: %v\n%s", code, err, queue)
	}
	wantColumn(t, dir, "state", "interrupted")
}

func TestSlurmJobsOutliveTheEndOfTheSession(t *testing.T) {
	dir, file, caseVariable := slurmWorkflow(t, "steps: [{name: s, kind: solve, slurm: {partition: closed}}]")
	ctx, stop := signal.NotifyContext(t.Context(), syscall.SIGTERM)
	defer stop()
	execute(ctx, []string{"run", file, caseVariable, "--out", dir, "--executor", "slurm"}, io.Discard, writerFunc(func(line string) {
		if strings.Contains(line, "1 waiting") && ctx.Err() == nil {
			_ = syscall.Kill(os.Getpid(), syscall.SIGTERM)
		}
	}))
	if queue, err := exec.CommandContext(t.Context(), "squeue", "--noheader", "--partition=closed").CombinedOutput(); err != nil || len(queue) == 0 {
		t.Errorf("squeue: %v\n%s", err, queue)
	}
	wantExit(t, exitDone, "cancel", dir)
}
