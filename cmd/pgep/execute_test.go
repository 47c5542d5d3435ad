package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

const (
	storageTreeCase = "../../testdata/cases/storage-tree"
	noStorageCase   = "../../testdata/cases/no-storage"
)

// wantExit runs a command line in this process and returns its two outputs.
func wantExit(t *testing.T, want int, args ...string) (stdout, stderr string) {
	t.Helper()
	var out, errs strings.Builder
	if got := execute(t.Context(), args, &out, &errs); got != want {
		t.Fatalf("pgep %s: exit code %d, want %d\n%s%s", strings.Join(args, " "), got, want, &out, &errs)
	}
	return out.String(), errs.String()
}

func textOf(t *testing.T, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func resultOf(t *testing.T, dir string) (fields map[string]any) {
	t.Helper()
	if err := json.Unmarshal([]byte(textOf(t, dir, "result.json")), &fields); err != nil {
		t.Fatal(err)
	}
	return fields
}

func wantParts(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in:\n%.2000s", part, text)
		}
	}
}

func TestEveryCommandHasHelpWithAnExample(t *testing.T) {
	root := newRootCommand()
	addCompletion(root)
	var visit func(*cobra.Command)
	visit = func(command *cobra.Command) {
		help, _ := wantExit(t, exitDone, append(strings.Fields(command.CommandPath())[1:], "--help")...)
		if wantParts(t, help, "Examples:"); command.Short == "" || !strings.Contains(command.Example, command.CommandPath()) {
			t.Errorf("%s lacks a description or an example of its own", command.CommandPath())
		}
		for _, child := range command.Commands() {
			if !child.Hidden {
				visit(child)
			}
		}
	}
	visit(root)
}

func TestShellCompletion(t *testing.T) {
	for want, args := range map[string][]string{
		"__start_pgep": {"completion", "bash"},
		"germany\n":    {"__complete", "solve", "ger"},
		"cp3\n":        {"__complete", "solve", "germany", "--strategy", ""},
		"central\n":    {"__complete", "simulate", "germany", "--market", ""},
	} {
		stdout, _ := wantExit(t, exitDone, args...)
		wantParts(t, stdout, want)
	}
}

func TestBadUsageExitsWith2AndWritesNothing(t *testing.T) {
	out := filepath.Join(t.TempDir(), "run")
	for want, args := range map[string][]string{
		"solve":            {"slove"},
		"unknown command":  {"completion", "tcsh"},
		"want one":         {"solve", "--out", out},
		"unknown flag":     {"solve", noStorageCase, "--out", out, "--year", "2030"},
		"--time-limit":     {"solve", noStorageCase, "--out", out, "--time-limit", "2"},
		"nowhere":          {"solve", "nowhere", "--out", out},
		"firm":             {"solve", noStorageCase, "--out", out, "--set", "limits.firm_margin=1"},
		"is a file":        {"solve", noStorageCase, "--out", "main.go"},
		`"plan" not set`:   {"evaluate", noStorageCase, "--out", out},
		"--plan is empty":  {"simulate", noStorageCase, "--out", out, "--year", "2030", "--plan", ""},
		"2030 to 2032":     {"simulate", noStorageCase, "--out", out, "--year", "1999"},
		"it has cheap, de": {"simulate", noStorageCase, "--out", out, "--year", "2030", "--outcome", "mild"},
	} {
		stdout, stderr := wantExit(t, exitBadInput, args...)
		wantParts(t, stderr, want)
		if _, err := os.Stat(out); err == nil || stdout != "" {
			t.Fatalf("%v wrote something", args)
		}
	}
}

func TestCommandsWriteTheirFiles(t *testing.T) {
	solved, evaluated, simulated := t.TempDir(), t.TempDir(), t.TempDir()
	plan := filepath.Join(solved, "plan.csv")
	stdout, stderr := wantExit(t, exitDone, "solve", storageTreeCase, "--strategy", "cp3", "--gap", "0.01", "--out", solved)
	wantParts(t, stdout, "Status", "Objective", "builtin", "Lower bound", "Coupling", "Capacity, MW", "2032", "pumped")
	wantParts(t, stderr, "iteration", "gap")
	stdout, _ = wantExit(t, exitDone, "evaluate", storageTreeCase, "--plan", plan, "--market", "builtin", "--out", evaluated)
	wantParts(t, stdout, "builtin", "Objective")
	stdout, _ = wantExit(t, exitDone, "simulate", storageTreeCase, "--plan", plan, "--year", "2031", "--check-duals", "--hourly", "parquet", "--out", simulated)
	wantParts(t, stdout, "central", "cheap+mild", "Dual check")

	if got, want := resultOf(t, evaluated)["operating_cost_eur"], resultOf(t, solved)["market_cost_eur"]; got != want {
		t.Errorf("evaluate gives an operating cost of %v, and solve %v", got, want)
	}
	for dir, fields := range map[string]string{
		solved: "format strategy market status objective_eur plan_cost_eur central_cost_eur market_cost_eur market_weight " +
			"lower_bound_eur bound_is_proven iterations seconds market_runs versions gap bound_kind method coupling warnings",
		evaluated: "market objective_eur plan_cost_eur operating_cost_eur",
		simulated: "market operating_cost_eur",
	} {
		for field := range strings.FieldsSeq(fields) {
			if resultOf(t, dir)[field] == nil {
				t.Errorf("result.json of %s lacks %s", resultOf(t, dir)["command"], field)
			}
		}
	}
	for path, start := range map[string]string{
		plan:                                    "node,year,built_mw,retired_mw,capacity_mw\n",
		filepath.Join(solved, "iterations.csv"): "iteration,lower_bound_eur,upper_bound_eur,seconds,",
		filepath.Join(evaluated, "scenarios.csv"):  "scenario,",
		filepath.Join(simulated, "hours.csv"):      "hour,demand_mw,price_eur_per_mwh,lost_load_mw,coal,",
		filepath.Join(simulated, "duals.csv"):      "node,capacity_mw,energy_mwh,rent_eur_per_mw",
		filepath.Join(simulated, "hours.parquet"):  "PAR1",
		filepath.Join(simulated, "dual_check.csv"): "technology,",
	} {
		if text := textOf(t, path); !strings.HasPrefix(text, start) || regexp.MustCompile(`,[+-]?(NaN|Inf)\b`).MatchString(text) {
			t.Errorf("%s: got %.200q", path, text)
		}
	}
}

func TestALimitExitsWith3AndOtherResultsNeedOverwrite(t *testing.T) {
	out := t.TempDir()
	solve := []string{"solve", noStorageCase, "--out", out}
	stdout, _ := wantExit(t, exitStopped, append(solve, "--max-iterations", "1")...)
	wantParts(t, stdout, "iteration_limit")
	wantExit(t, exitDone, "evaluate", noStorageCase, "--plan", filepath.Join(out, "plan.csv"), "--out", t.TempDir())
	_, stderr := wantExit(t, exitDone, solve...)
	wantParts(t, stderr, "resuming")
	_, stderr = wantExit(t, exitDone, solve...)
	wantParts(t, stderr, "already holds this run")
	_, stderr = wantExit(t, exitBadInput, append(solve, "--method", "extensive")...)
	wantParts(t, stderr, "--method was sddp", "--overwrite")
	wantExit(t, exitDone, append(solve, "--method", "extensive", "--overwrite")...)
	wantParts(t, textOf(t, out, "problem.mps"), "ENDATA")
}

func TestAFormulaAsANameStaysText(t *testing.T) {
	dir, out := t.TempDir(), t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(noStorageCase)); err != nil {
		t.Fatal(err)
	}
	renamed := strings.Replace(textOf(t, dir, "case.yaml"), "name: wind_north", `name: "=1+1"`, 1)
	if err := os.WriteFile(filepath.Join(dir, "case.yaml"), []byte(renamed), 0o666); err != nil {
		t.Fatal(err)
	}
	wantExit(t, exitDone, "solve", dir, "--out", out)
	wantParts(t, textOf(t, out, "plan.csv"), "\n'=1+1,2030,")
	wantExit(t, exitDone, "evaluate", dir, "--plan", filepath.Join(out, "plan.csv"), "--out", t.TempDir())
}

func TestWithoutOutEachRunGetsAFolder(t *testing.T) {
	source, err := filepath.Abs(noStorageCase)
	if err != nil {
		t.Fatal(err)
	}
	t.Chdir(t.TempDir())
	for _, year := range []string{"2030", "2031", "2030"} {
		wantExit(t, exitDone, "simulate", source, "--year", year, "--set", "name=../up")
	}
	if found, _ := filepath.Glob("runs/*/hours.csv"); len(found) != 2 {
		t.Errorf("got %v", found)
	}
}
