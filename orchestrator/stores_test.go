package orchestrator_test

import (
	"archive/zip"
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/orchestrator"
	"github.com/pgep-model/pgep/orchestrator/internal/study"
	"github.com/pgep-model/pgep/orchestrator/internal/workflow"
	"github.com/pgep-model/pgep/system"
)

const (
	sampleEmpty = "../testdata/cases/sample-empty"
	carry       = "stores_between_years=carry"
	cyclic      = "stores_between_years=cyclic"
	// The optima of sampleEmpty.
	carryEUR, cyclicEUR = 38.52e6, 23e6
)

func mentions(lines []string, part string) bool {
	return slices.ContainsFunc(lines, func(line string) bool { return strings.Contains(line, part) })
}

// These optima come from a formulation written apart from this repository's.
func TestEveryMethodReachesTheCyclicOptima(t *testing.T) {
	for name, optimumEUR := range map[string]float64{"storage-tree": 2170822569.9941, "two-stores": 1529587294.2085} {
		for _, method := range []optimizer.Method{optimizer.SDDP, optimizer.NBD, optimizer.Sampled, optimizer.Extensive} {
			t.Run(name+"/"+string(method), func(t *testing.T) {
				t.Parallel()
				request := solveRequest(t, "../testdata/cases/"+name, cyclic)
				request.Options.Method, request.Options.Gap = method, 1e-7
				result, run := solve(t, request)
				tolerance := 2e-7
				if method == optimizer.Sampled {
					tolerance = 0.01 // its plan is the best for a sample
				}
				wantClose(t, "the objective", result.CostEUR, optimumEUR, tolerance)
				checkBooks(t, run)

				evaluate := orchestrator.EvaluateRequest{Common: request.Common, Plan: filepath.Join(result.Dir, results.PlanFile)}
				evaluate.Out = t.TempDir()
				wantClose(t, "the plan's cost", must(orchestrator.Evaluate(t.Context(), evaluate))(t).CostEUR, result.CostEUR, 1e-9)
			})
		}
	}
}

func TestOnlyCentralOperationSimulatesACycle(t *testing.T) {
	request := solveRequest(t, sampleEmpty)
	request.Options.Gap = 1e-7
	result, run := solve(t, request)
	simulate := func(market string, settings ...string) float64 {
		q := orchestrator.SimulateRequest{Common: request.Common, Year: 2030, Plan: filepath.Join(result.Dir, results.PlanFile)}
		q.Out, q.Market.Name, q.Settings = t.TempDir(), market, settings
		return must(orchestrator.Simulate(t.Context(), q))(t).CostEUR
	}
	wantClose(t, "the central cost", simulate("central")+1, run.Summary.OperatingCostEUR+1, 1e-6)
	if emptyEUR := simulate("central", carry); emptyEUR < run.Summary.OperatingCostEUR+1e6 || simulate("builtin") < emptyEUR*(1-1e-9) {
		t.Errorf("from empty stores the year costs %g EUR, and %g in a market", emptyEUR, simulate("builtin"))
	}
}

func TestStoresOnASampleAreCyclicOrWarnedOf(t *testing.T) {
	describe := func(source, market string, settings ...string) *orchestrator.Description {
		request := orchestrator.EvaluateRequest{Common: orchestrator.Common{Case: source, Settings: settings}}
		request.Market.Name = market
		return must(request.Check())(t)
	}
	for hours, want := range map[string]string{"24": carry, "24.2": carry, "23.8": carry, "24.3": cyclic, "23.7": cyclic, "8760": cyclic} {
		hours = "hours_per_year=" + hours
		byDefault := describe(sampleEmpty, "", hours)
		if byDefault.ID != describe(sampleEmpty, "", hours, want).ID || mentions(byDefault.Warnings, "sample") {
			t.Errorf("%s: the default is not %s, or warns: %q", hours, want, byDefault.Warnings)
		}
		if warnings := describe(sampleEmpty, "builtin", hours, carry).Warnings; mentions(warnings, "so carry counts") != (want == cyclic) ||
			mentions(warnings, "market builtin begins") != (want == cyclic) {
			t.Errorf("%s: got the warnings %q", hours, warnings)
		}
	}
	if plain := describe(noStorage, "builtin", carry); plain.ID != describe(noStorage, "builtin", cyclic).ID || mentions(plain.Warnings, "sample") {
		t.Errorf("the key matters without stores: %q", plain.Warnings)
	}
}

// firstRelease unpacks folders that commit a6163a1 wrote, with their cases. Only
// each report.html was emptied.
func firstRelease(t *testing.T) {
	data := must(os.ReadFile("testdata/first-release.zip"))(t)
	archive := must(zip.NewReader(bytes.NewReader(data), int64(len(data))))(t)
	t.Chdir(t.TempDir())
	must(0, os.CopyFS(".", archive))(t)
}

const asItBegan = "goes on as it began"

func TestARunOfTheFirstReleaseGoesOnAsItBegan(t *testing.T) {
	firstRelease(t)
	again := func(source, out string, overwrite bool, settings ...string) (*orchestrator.Result, []string, error) {
		var said []string
		request := solveRequest(t, source, settings...)
		request.Out, request.Hourly, request.Overwrite = out, "none", overwrite
		request.Notify = func(line string) { said = append(said, line) }
		result, err := orchestrator.Solve(t.Context(), request)
		return result, said, err
	}
	for _, c := range []struct {
		source, out        string
		settings           []string
		isReused, isWarned bool
		wantEUR            float64
	}{
		{"no-stores", "plain", nil, true, false, 14706},
		{"case", "finished", nil, true, true, carryEUR},
		{"case", "finished", []string{carry}, true, false, carryEUR},
		{"case", "stopped", nil, false, true, carryEUR},
		{"case", "stopped", nil, true, true, carryEUR},
	} {
		result, said, err := again(c.source, c.out, false, c.settings...)
		if err != nil || result.Reused != c.isReused || mentions(said, asItBegan) != c.isWarned {
			t.Fatalf("%+v: got %+v, error %v, and %q", c, result, err, said)
		}
		wantClose(t, c.out, result.CostEUR, c.wantEUR, 2e-3)
	}
	if _, _, err := again("case", "finished", false, cyclic); !errors.Is(err, system.ErrBadInput) {
		t.Errorf("cyclic by name got %v, want a refusal", err)
	}
	result, _, err := again("case", "finished", true)
	wantClose(t, "the objective after --overwrite", must(result, err)(t).CostEUR, cyclicEUR, 1e-3)

	// Who names carry today and then takes the key away means the default.
	result, _, err = again("case", "today", false, carry)
	must(result, err)(t)
	if _, _, err := again("case", "today", false); !errors.Is(err, system.ErrBadInput) {
		t.Errorf("got %v, want a refusal", err)
	}
}

func TestAStudyOfTheFirstReleaseGoesOnAsItBegan(t *testing.T) {
	firstRelease(t)
	const priced = "priced/nodes.gas.variable_cost=80"
	before := must(os.ReadFile(filepath.Join("study", priced, results.SummaryFile)))(t)
	run := func(dir string, overwrite bool, wantEUR float64) {
		t.Helper()
		var said []string
		w := must(workflow.Load(t.Context(), "study.yaml", workflow.Overrides{}))(t)
		status := must(study.Run(t.Context(), w, study.Options{Dir: dir, Overwrite: overwrite, Notify: func(line string) { said = append(said, line) }}))(t)
		if !status.AllDone() || mentions(said, asItBegan) != (wantEUR == carryEUR) {
			t.Fatalf("%s: %v, and it said %q", dir, status, said)
		}
		wantClose(t, dir, *must(results.ReadSummary(filepath.Join(dir, priced)))(t).ObjectiveEUR, wantEUR, 2e-3)
	}
	for _, dir := range []string{"study", "study", "stopped-study", "stopped-study"} {
		run(dir, false, carryEUR)
	}
	must(0, os.RemoveAll("study/.pgep"))(t)
	must(0, os.Remove("study/summary.csv"))(t)
	run("study", false, carryEUR)
	if after := must(os.ReadFile(filepath.Join("study", priced, results.SummaryFile)))(t); !slices.Equal(before, after) {
		t.Error("a finished run was computed again")
	}
	run("study", true, cyclicEUR)
	run("study", false, cyclicEUR)
	run("new", false, cyclicEUR)
}
