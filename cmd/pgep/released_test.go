//go:build unix

package main

import (
	"archive/zip"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// releasedOptimumEUR is what the first release found for the archive's case.
const releasedOptimumEUR = 129.28025e6

// enterReleasedFolders unpacks what the first release wrote, and works there.
// Those named "killed" ended by SIGKILL. In the archive, each report.html is
// emptied and /ROOT stands for the folder.
func enterReleasedFolders(t *testing.T) {
	t.Helper()
	archive, err := zip.OpenReader("testdata/released-folders.zip")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = archive.Close() }()
	root := t.TempDir()
	t.Chdir(root)
	for _, file := range archive.File {
		data, err := fs.ReadFile(archive, file.Name)
		if err != nil {
			t.Fatal(err)
		}
		put(t, file.Name, strings.ReplaceAll(string(data), "/ROOT", root))
	}
}

func wantReleasedOptimum(t *testing.T, dir string) {
	t.Helper()
	const defaultGap = 1e-3
	if r := resultOf(t, dir); r["status"] != "converged" || math.Abs(r["objective_eur"].(float64)/releasedOptimumEUR-1) > defaultGap {
		t.Errorf("%s: got %v at %v", dir, r["status"], r["objective_eur"])
	}
}

func TestReleasedRunsAreReportedOnAndCompared(t *testing.T) {
	enterReleasedFolders(t)
	for dir, figure := range map[string]string{
		"solve": "129.28", "evaluate": "125.80", "simulate": "38.503", "stopped": "164.9", "comparison": "125.80", "study/plans/report": "160.63",
	} {
		wantExit(t, exitDone, "report", dir)
		wantParts(t, textOf(t, dir, "report.html"), figure)
	}
	wantExit(t, exitDone, "solve", "case", "--out", "new")
	wantExit(t, exitDone, "compare", "solve", "evaluate", "simulate", "stopped", "killed", "new", "--out", "comparison")
	wantParts(t, textOf(t, "comparison", "comparison.csv"), "solve,,converged,", "evaluate,,done,", "simulate,,done,", "stopped,,iteration_limit,", "killed,,failed,", "new,,converged,")
	wantParts(t, textOf(t, "comparison", "report.html"), "killed has no results", "Which limits bind is not recorded in 2 of 3 solves", "<td>not recorded</td>")
	if paid := columnOf(t, "comparison/comparison.csv", "consumer_cost_eur"); strings.Join(paid[:5], "") != "" || paid[5] == "" {
		t.Errorf("only the new run has a consumer cost, got %q", paid)
	}
}

func TestReleasedRunsAreNotRepeated(t *testing.T) {
	enterReleasedFolders(t)
	for dir, args := range map[string]string{
		"solve": "solve case", "evaluate": "evaluate case --plan solve/plan.csv --scenarios 5", "simulate": "simulate case --year 2031 --plan solve/plan.csv",
	} {
		before := textOf(t, dir, "result.json")
		stdout, stderr := wantExit(t, exitDone, into(dir, strings.Fields(args))...)
		wantParts(t, stdout+stderr, "already holds this run", "island")
		if textOf(t, dir, "result.json") != before {
			t.Errorf("%s was computed again", dir)
		}
	}
}

func TestReleasedSolvesGoOn(t *testing.T) {
	enterReleasedFolders(t)
	for _, dir := range []string{"stopped", "killed"} {
		wantExit(t, exitDone, "solve", "case", "--out", dir)
		wantReleasedOptimum(t, dir)
		if path, _ := checkpointOf(dir); path != "" {
			t.Errorf("%s is left", path)
		}
	}
}

func TestReleasedStudiesGoOn(t *testing.T) {
	enterReleasedFolders(t)
	for dir, state := range map[string]string{"study": "4 done", "killed-study": "goes on from here"} {
		var status strings.Builder
		execute(t.Context(), []string{"status", dir}, &status, &status)
		wantParts(t, status.String(), "plans/co2_price=0", state)

		finished := filepath.Join(dir, "plans", "co2_price=0")
		before := textOf(t, finished, "result.json")
		stdout, _ := wantExit(t, exitDone, "run", "case/study.yaml", "--out", dir)
		wantParts(t, stdout, "4 done")
		wantReleasedOptimum(t, finished)
		if _, err := os.Stat(filepath.Join(dir, "superseded")); err == nil || textOf(t, finished, "result.json") != before {
			t.Errorf("%s: a finished run was repeated or set aside", dir)
		}
		if costEUR := resultOf(t, filepath.Join(dir, "priced", "co2_price=100"))["objective_eur"].(float64); math.Abs(costEUR/160.634e6-1) > 1e-3 {
			t.Errorf("%s: the plan is priced at %g", dir, costEUR)
		}
	}
}
