package orchestrator_test

import (
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/internal/output/progress"
	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/orchestrator"
)

const threeBuses, hydrogen = "../testdata/cases/buses", "../testdata/cases/hydrogen"

func summaryOf(run *results.Run) string {
	var text strings.Builder
	progress.WriteSummary(&text, "", run)
	return strings.Join(strings.Fields(text.String()), " ")
}

func TestASolveWithBusesResumesAndAddsUp(t *testing.T) {
	request := solveRequest(t, hydrogen)
	request.Options.Gap = 0.02
	_, want := solve(t, request)
	checkBooks(t, want)

	request.Out, request.Options.MaxIterations = t.TempDir(), 1
	solve(t, request)
	request.Options.MaxIterations, request.Hourly = 0, "parquet"
	_, got := solve(t, request)
	if !got.Summary.Resumed || !reflect.DeepEqual(got.BusOutcomes, want.BusOutcomes) || len(got.Hourly) != 2*2 {
		t.Errorf("got %d hourly years and %+v, want %+v", len(got.Hourly), got.BusOutcomes, want.BusOutcomes)
	}
	if flows := must(filepath.Glob(filepath.Join(request.Out, "flows.*")))(t); len(flows) != 1 || filepath.Ext(flows[0]) != ".parquet" {
		t.Errorf("got %q, want only flows.parquet", flows)
	}
	must(0, os.Remove(filepath.Join(request.Out, "bus_outcomes.csv")))(t)
	if result, _ := solve(t, request); result.Reused {
		t.Error("a run that lacks a table counts as finished")
	}
}

func TestTheBuiltinMarketCouplesExactlyAndAddsUp(t *testing.T) {
	_, run := evaluateStanding(t, threeBuses, "builtin", "technologies.gas.markup=5")
	if excess := run.Summary.CouplingExcessEUR; excess == nil || *excess != 0 || strings.Contains(summaryOf(run), "missed") {
		t.Errorf("got the excess %v: %s", excess, summaryOf(run))
	}
	wantClose(t, "the buses' payments", sumOf(run.BusOutcomes, func(b results.BusRow) float64 { return b.ConsumerCostEUR }),
		sumOf(run.Outcomes, func(o results.OutcomeRow) float64 { return *o.ConsumerCostEUR }), 1e-9)
}

func TestASimulationWithBusesChecksTheRentsOfLinks(t *testing.T) {
	run := must(results.Read(must(orchestrator.Simulate(t.Context(), orchestrator.SimulateRequest{
		Common: orchestrator.Common{Case: threeBuses, Out: t.TempDir()}, Year: 2031, CheckDuals: true, StepMW: 1,
	}))(t).Dir))(t)
	line := run.DualChecks[len(run.DualChecks)-1]
	if worst := *run.Summary.WorstDualDeviation; math.Abs(worst) > 1e-6 || line.Technology != "line" || line.SavingEURPerMW <= 0 {
		t.Errorf("central rents are off by %g: %+v", worst, run.DualChecks)
	}
	run.Summary.CouplingExcessEUR = new(1234.5)
	text := summaryOf(run)
	for _, part := range []string{"north_mid 50.0", "Bus in 2031", "missed their best use by 1,234.50 EUR", "no cut from its prices is proven"} {
		if !strings.Contains(text, part) {
			t.Errorf("the summary lacks %q: %s", part, text)
		}
	}
	if plants, _, _ := strings.Cut(text[strings.Index(text, "Technology"):], "The margin"); strings.Contains(plants, "line") {
		t.Errorf("links are among the plants: %s", plants)
	}
}
