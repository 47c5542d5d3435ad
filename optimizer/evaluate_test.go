package optimizer_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/pgep-model/pgep/dispatch"
	"github.com/pgep-model/pgep/internal/testcase"
	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/system"
)

func evaluate(t testing.TB, c *system.Case, plan *system.Plan, options optimizer.EvaluateOptions) *optimizer.Evaluation {
	t.Helper()
	evaluation, err := optimizer.Evaluate(t.Context(), c, plan, options)
	if err != nil {
		t.Fatal(err)
	}
	return evaluation
}

func defaults(*optimizer.Options) {}

func TestNodesCostsSumToTheObjectiveAndOutputToDemand(t *testing.T) {
	for seed := range seeds() / 2 {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			c := testcase.Mixed(seed)
			result := solve(t, c, defaults)
			evaluation := evaluate(t, c, result.Plan, optimizer.EvaluateOptions{})
			if evaluation.ObjectiveEUR != result.ObjectiveEUR {
				t.Errorf("the plan evaluates to %.15g, but its objective is %.15g", evaluation.ObjectiveEUR, result.ObjectiveEUR)
			}
			totalEUR := c.PlanCostEUR(result.Plan) + evaluation.RiskPremiumEUR
			for y, outcomes := range evaluation.Years {
				for o, outcome := range outcomes {
					year := c.Year(y, o, nil)
					costEUR := (outcome.Operation.LostLoadMWh + outcome.Operation.ShortfallMWh) * c.LostLoadEURPerMWh
					for i, plant := range outcome.Operation.Plants {
						costEUR += year.Outlay(i, &plant).CostEUR
					}
					totalEUR += c.Discount(y) * outcome.Probability * costEUR
					meetsDemand(t, year, outcome.Operation)
				}
			}
			near(t, "the sum of the nodes' costs", totalEUR, result.ObjectiveEUR, 1e-8)
		})
	}
}

func meetsDemand(t *testing.T, year *system.Year, operation *system.Operation) {
	t.Helper()
	if operation.Technologies == nil {
		return
	}
	for h, demandMW := range year.DemandMW {
		servedMW := operation.LostLoadMW[h]
		for _, technology := range operation.Technologies {
			servedMW += technology.OutputMW[h]
		}
		for _, bus := range operation.Buses {
			servedMW += bus.NetImportMW[h] // which sums to less the losses
		}
		if math.Abs(servedMW-demandMW) > 1e-7*slices.Max(year.DemandMW) {
			t.Fatalf("%d, hour %d: %g MW served, %g MW asked for", year.CalendarYear, h, servedMW, demandMW)
		}
	}
}

func TestSampledScenariosBracketTheExpectation(t *testing.T) {
	c, _ := known(t, "storage-tree")
	plan := solve(t, c, defaults).Plan
	var paths [][]optimizer.Scenario
	for _, market := range []system.Market{nil, dispatch.Builtin{}} {
		exact := evaluate(t, c, plan, optimizer.EvaluateOptions{Market: market})
		var sampled *optimizer.Evaluation
		covered := 0
		for seed := range uint64(100) {
			sampled = evaluate(t, c, plan, optimizer.EvaluateOptions{Market: market, Scenarios: 100, Seed: seed})
			if sampled.Estimate.LowEUR < exact.ObjectiveEUR && exact.ObjectiveEUR < sampled.Estimate.HighEUR {
				covered++
			}
			near(t, "the sampled objective", sampled.ObjectiveEUR, sampled.Estimate.MeanEUR, 1e-9)
		}
		if covered < 89 || covered > 99 {
			t.Errorf("%s: %d of 100 intervals hold the expectation, want about 95", exact.Market, covered)
		}
		paths = append(paths, sampled.Scenarios)
	}
	if !slices.EqualFunc(paths[0], paths[1], func(a, b optimizer.Scenario) bool { return slices.Equal(a.Outcomes, b.Outcomes) }) {
		t.Error("one seed gave the two markets different scenarios")
	}
}

func TestTheCO2ShadowPriceIsWhatATonneMoreSaves(t *testing.T) {
	c, _ := known(t, "no-storage")
	plan := solve(t, c, defaults).Plan
	free := evaluate(t, c, plan, optimizer.EvaluateOptions{})
	capT := 0.97 * free.Years[0][0].Operation.EmissionsT
	capped := func(capT float64, market system.Market) *optimizer.Evaluation {
		limited := *c
		limited.Limits.CO2CapT = system.Yearly{capT, math.Inf(1), math.Inf(1)}
		return evaluate(t, &limited, plan, optimizer.EvaluateOptions{Market: market})
	}
	year, looser := capped(capT, nil).Years[0][0], capped(capT+1, nil).Years[0][0]
	near(t, "the emissions", year.Operation.EmissionsT, capT, 1e-9)
	near(t, "the shadow price", year.CO2ShadowEURPerT, year.Operation.CostEUR-looser.Operation.CostEUR, 1e-5)

	seen := map[string]float64{}
	spy := &tampered{change: func(y *system.Year, _ *system.Operation) {
		if y.CalendarYear == c.FirstYear && y.Outcome == c.Outcomes[0][0].Name {
			seen["price"] = y.CO2EURPerT
		}
	}}
	inMarket := capped(capT, spy).Years[0][0]
	near(t, "the CO2 price that the market saw", seen["price"], c.Year(0, 0, nil).CO2EURPerT+year.CO2ShadowEURPerT, 1e-12)
	near(t, "the market's excess", inMarket.CO2ExcessT, max(0, inMarket.Operation.EmissionsT-capT), 1e-9)
}

func TestUnderACO2CapNoBoundIsProvenForAMarket(t *testing.T) {
	c, _ := known(t, "no-storage", "limits.co2_cap_t=1.5e6")
	result := solve(t, c, coupling{optimizer.CP3, optimizer.CentralFirst, false}.with(dispatch.Builtin{}, 1e-3))
	if result.BoundKind == optimizer.ProvenBound || result.Coupling.CentralBoundIsProven {
		t.Errorf("%s bound, central bound proven: %t", result.BoundKind, result.Coupling.CentralBoundIsProven)
	}
}
