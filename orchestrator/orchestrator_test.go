package orchestrator_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/orchestrator"
	"github.com/pgep-model/pgep/system"
)

const (
	storageTree = "../testdata/cases/storage-tree"
	noStorage   = "../testdata/cases/no-storage"
)

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func solveRequest(t testing.TB, source string, settings ...string) orchestrator.SolveRequest {
	return orchestrator.SolveRequest{
		Common:  orchestrator.Common{Case: source, Settings: settings, Out: filepath.Join(t.TempDir(), "run")},
		Options: optimizer.DefaultOptions(),
	}
}

func solve(t *testing.T, request orchestrator.SolveRequest) (*orchestrator.Result, *results.Run) {
	t.Helper()
	result := must(orchestrator.Solve(t.Context(), request))(t)
	return result, must(results.Read(result.Dir))(t)
}

func wantClose(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s: got %.12g, want %.12g", what, got, want)
	}
}

// checkBooks checks that the tables add up, in each market.
func checkBooks(t *testing.T, run *results.Run) {
	t.Helper()
	for _, cost := range run.Summary.Costs {
		totalEUR, suppliedMWh, demandMWh := cost.LostLoadCostEUR+cost.ShortfallCostEUR+cost.RiskPremiumEUR, 0.0, 0.0
		for _, n := range run.Nodes {
			if n.Market == cost.Market {
				totalEUR += n.Discount * (n.AnnuityEUR + n.FixedEUR + n.RetireEUR + n.OperatingCostEUR)
				suppliedMWh += n.EnergyMWh - n.ChargedMWh - results.OrZero(n.DumpedMWh) - results.OrZero(n.LinkLossMWh)
			}
		}
		for _, o := range run.Outcomes {
			if o.Market == cost.Market {
				demandMWh += o.Probability * (o.DemandMWh - o.LostLoadMWh)
			}
		}
		wantClose(t, cost.Market+": the nodes' costs", totalEUR, cost.ObjectiveEUR, 1e-9)
		wantClose(t, cost.Market+": the nodes' energy", suppliedMWh, demandMWh, 1e-9)
	}
	if len(run.Summary.Buses) > 0 {
		return // their hours balance with the flows, which package results tests
	}
	for _, year := range run.Hourly {
		for h, demandMW := range year.DemandMW {
			suppliedMW := year.LostLoadMW[h]
			for _, technology := range year.Technologies {
				suppliedMW += technology.OutputMW[h]
			}
			wantClose(t, fmt.Sprint(year.Market, " ", year.Year, ", hour ", h), suppliedMW, demandMW, 1e-4)
		}
	}
}

func TestTablesAddUpToTheObjective(t *testing.T) {
	for _, strategy := range []optimizer.Strategy{optimizer.DD, optimizer.CP1, optimizer.CP2, optimizer.CP3} {
		for _, settings := range [][]string{nil, {"limits.co2_cap_t=1.9e6", "risk={cvar_weight: 0.5, cvar_tail: 0.3}", "technologies.gas.markup=5"}} {
			t.Run(fmt.Sprint(strategy, len(settings)), func(t *testing.T) {
				request := solveRequest(t, storageTree, settings...)
				request.Options.Strategy, request.Options.Gap = strategy, 0.01
				result, run := solve(t, request)
				checkBooks(t, run)
				s := run.Summary
				var operatingEUR float64
				switch strategy {
				case optimizer.DD:
					operatingEUR = *s.CentralCostEUR
				case optimizer.CP1:
					operatingEUR = *s.MarketCostEUR
				case optimizer.CP2:
					operatingEUR = max(*s.MarketCostEUR, *s.CentralCostEUR)
				case optimizer.CP3:
					operatingEUR = *s.MarketWeight**s.MarketCostEUR + (1-*s.MarketWeight)**s.CentralCostEUR
				}
				wantClose(t, "objective", *s.PlanCostEUR+operatingEUR, result.CostEUR, 1e-9)
				if len(run.Hourly) != 3*len(s.Costs) || s.Costs[0].Market != s.Market || (s.Coupling == nil) != (strategy == optimizer.DD) {
					t.Errorf("got %d hourly years and %+v", len(run.Hourly), s)
				}
			})
		}
	}
}

func TestEvaluatingAPlanGivesItsObjective(t *testing.T) {
	solved, _ := solve(t, solveRequest(t, storageTree))
	for _, scenarios := range []int{0, 7} {
		result := must(orchestrator.Evaluate(t.Context(), orchestrator.EvaluateRequest{
			Common:  orchestrator.Common{Case: storageTree, Out: t.TempDir()},
			Plan:    filepath.Join(solved.Dir, results.PlanFile),
			Options: optimizer.EvaluateOptions{Scenarios: scenarios},
		}))(t)
		run := must(results.Read(result.Dir))(t)
		checkBooks(t, run)
		expectedEUR := 0.0
		for _, row := range run.Scenarios {
			expectedEUR += row.Probability * row.OperatingCostEUR
		}
		wantClose(t, "scenarios.csv", expectedEUR, run.Summary.OperatingCostEUR, 1e-9)
		if scenarios == 0 {
			wantClose(t, "objective", result.CostEUR, solved.CostEUR, 1e-9)
		} else if e := run.Summary.Estimate; len(run.Scenarios) != scenarios || *e.LowEUR >= result.CostEUR || *e.HighEUR <= result.CostEUR {
			t.Errorf("got %d scenarios and %+v", len(run.Scenarios), e)
		}
	}
}

func TestASampledBoundIsComparedWithItsSample(t *testing.T) {
	request := solveRequest(t, storageTree)
	request.Options.Method = optimizer.Sampled
	_, run := solve(t, request)
	if s := run.Summary; *s.BoundIsProven || s.Estimate.LowEUR == nil || math.Abs(*s.Gap-(1-*s.LowerBoundEUR/s.Estimate.MeanEUR)) > 1e-12 {
		t.Errorf("got a gap of %g with %+v", *s.Gap, s.Estimate)
	}
}

func TestResumingTwiceGivesTheUndisturbedRun(t *testing.T) {
	request := solveRequest(t, storageTree)
	request.Options.Gap = 1e-6
	_, want := solve(t, request)

	request.Out = t.TempDir()
	lowerEUR := 0.0
	for _, limit := range []int{2, 4, 1} {
		request.Options.MaxIterations, request.Options.Jobs = limit, limit
		result, run := solve(t, request)
		if !result.Stopped || *run.Summary.LowerBoundEUR < lowerEUR {
			t.Fatalf("limit %d: got %+v with a bound of %g after %g", limit, result, *run.Summary.LowerBoundEUR, lowerEUR)
		}
		lowerEUR = *run.Summary.LowerBoundEUR
	}
	request.Options.MaxIterations = 0
	result, got := solve(t, request)
	if result.Stopped || !got.Summary.Resumed || !reflect.DeepEqual(got.Plan, want.Plan) || len(got.Iterations) != len(want.Iterations) {
		t.Errorf("got %+v, want %+v", got.Summary, want.Summary)
	}
	request.Options.Progress = func(optimizer.Progress) { t.Error("a finished run was repeated") }
	if result, _ := solve(t, request); !result.Reused {
		t.Errorf("got %+v", result)
	}
}

func TestCancellingWritesTheBestPlan(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	request := solveRequest(t, storageTree)
	request.Options.Progress = func(p optimizer.Progress) {
		if p.Last.Number >= 2 {
			cancel()
		}
	}
	result := must(orchestrator.Solve(ctx, request))(t)
	if result.Status != optimizer.Interrupted || !result.Stopped {
		t.Errorf("got %+v", result)
	}
	checkBooks(t, must(results.Read(result.Dir))(t))
}

func TestLimitsThatNoPlanMeetsOverwriteNothing(t *testing.T) {
	request := solveRequest(t, noStorage)
	_, before := solve(t, request)
	request.Settings, request.Overwrite = []string{"limits.firm_margin=1"}, true
	must(request.Check())(t)
	for _, request.Options.Method = range []optimizer.Method{optimizer.SDDP, optimizer.Extensive} {
		if _, err := orchestrator.Solve(t.Context(), request); !errors.Is(err, system.ErrBadInput) {
			t.Fatalf("got %v", err)
		}
		if after := must(results.Read(request.Out))(t); !reflect.DeepEqual(after, before) {
			t.Error("the earlier results changed")
		}
	}
}

func TestIdentity(t *testing.T) {
	copied := t.TempDir()
	if err := os.CopyFS(copied, os.DirFS(storageTree)); err != nil {
		t.Fatal(err)
	}
	type request = orchestrator.SolveRequest
	base := must(solveRequest(t, storageTree).Check())(t)
	if len(base.Inputs) != 3 || !filepath.IsAbs(base.Inputs[0]) {
		t.Errorf("got inputs %v", base.Inputs)
	}
	for name, test := range map[string]struct {
		change func(*request)
		same   bool
	}{
		"another path":     {func(q *request) { q.Case = copied }, true},
		"limits":           {func(q *request) { q.Options.Jobs, q.Options.MaxIterations, q.Options.TimeLimit = 3, 4, 5e9 }, true},
		"unused flags":     {func(q *request) { q.Options.Psi, q.Market.Name = 0.9, "amiris" }, true},
		"the same value":   {func(q *request) { q.Settings = []string{"discount_rate=0.050"} }, true},
		"a setting":        {func(q *request) { q.Settings = []string{"fuels.gas.price=27"} }, false},
		"an outcome table": {func(q *request) { q.Settings = []string{"uncertainty.winter.outcomes.cold.series=series.csv"} }, false},
		"gap":              {func(q *request) { q.Options.Gap = 0.01 }, false},
		"seed":             {func(q *request) { q.Options.Seed = 2 }, false},
		"strategy":         {func(q *request) { q.Options.Strategy = optimizer.CP1 }, false},
	} {
		q := solveRequest(t, storageTree)
		test.change(&q)
		if got := must(q.Check())(t); (got.ID == base.ID) != test.same {
			t.Errorf("%s: the identity is the same: %t", name, !test.same)
		}
		if _, err := os.Stat(q.Out); err == nil {
			t.Errorf("%s: Check made the folder", name)
		}
	}
}

func TestDDSaysThatItIgnoresTheMarket(t *testing.T) {
	request := solveRequest(t, noStorage)
	request.Market.Name = "amiris"
	_, run := solve(t, request)
	if s := run.Summary; s.Market != "central" || !slices.ContainsFunc(s.Warnings, func(w string) bool { return strings.Contains(w, "--market amiris has no effect") }) {
		t.Errorf("got %+v", s)
	}
}

func TestDualCheckTellsExactRentsFromOthers(t *testing.T) {
	check := func(market string, settings ...string) *results.Run {
		result := must(orchestrator.Simulate(t.Context(), orchestrator.SimulateRequest{
			Common: orchestrator.Common{Case: storageTree, Out: t.TempDir(), Settings: settings, Market: orchestrator.MarketChoice{Name: market}},
			Year:   2031, Outcome: "dear+cold", CheckDuals: true, StepMW: 5,
		}))(t)
		return must(results.Read(result.Dir))(t)
	}
	exact := check("central")
	if worst := *exact.Summary.WorstDualDeviation; len(exact.DualChecks) != 7 || math.Abs(worst) > 1e-6 || exact.DualChecks[0].SavingEURPerMW <= 0 {
		t.Errorf("central rents are off by %g: %+v", worst, exact.DualChecks)
	}
	// A mark-up raises prices, and so rents, but saves nothing.
	marked := check("builtin", "technologies.gas.markup=40", "technologies.oil.markup=40", "value_of_lost_load=400")
	if worst := *marked.Summary.WorstDualDeviation; worst < 0.01 || marked.Summary.MarketRuns != 14 {
		t.Errorf("with mark-ups, rents are off by %g after %d runs", worst, marked.Summary.MarketRuns)
	}
}

// BenchmarkOverhead times a run that computes next to nothing.
func BenchmarkOverhead(b *testing.B) {
	parent := b.TempDir()
	for i := 0; b.Loop(); i++ {
		must(orchestrator.Simulate(b.Context(), orchestrator.SimulateRequest{
			Common: orchestrator.Common{Case: storageTree, Out: filepath.Join(parent, fmt.Sprint(i))}, Year: 2030,
		}))(b)
	}
}

func TestAShorterAttemptKeepsTheEarlierResults(t *testing.T) {
	request := solveRequest(t, storageTree)
	request.Options.MaxIterations = 5
	_, want := solve(t, request)
	checkpoints := must(filepath.Glob(filepath.Join(request.Out, "checkpoint-*")))(t)
	if len(checkpoints) != 1 || os.Remove(checkpoints[0]) != nil {
		t.Fatalf("got checkpoints %v", checkpoints)
	}
	request.Options.MaxIterations = 1
	if result, got := solve(t, request); !result.Reused || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got.Summary, want.Summary)
	}
}
