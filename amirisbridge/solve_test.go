package amirisbridge

import (
	"fmt"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/pgep-model/pgep/internal/remote/yearcache"
	"github.com/pgep-model/pgep/internal/testcase"
	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/system"
)

func solve(t *testing.T, c *system.Case, options optimizer.Options) *optimizer.Result {
	t.Helper()
	result, err := optimizer.Solve(t.Context(), c, options)
	noError(t, err)
	noError(t, c.CheckPlan(result.Plan))
	t.Logf("%s after %d iterations and %d runs: %.4f EUR, %s bound %.4f",
		result.Status, len(result.Iterations), result.MarketRuns, result.ObjectiveEUR, result.BoundKind, result.LowerBoundEUR)
	return result
}

func objectiveEUR(t *testing.T, c *system.Case, plan *system.Plan, market system.Market) float64 {
	t.Helper()
	evaluation, err := optimizer.Evaluate(t.Context(), c, plan, optimizer.EvaluateOptions{Market: market})
	noError(t, err)
	return evaluation.ObjectiveEUR
}

// remembering spares AMIRIS the years that strategies have in common. Only
// those go to an empty cache, or HiGHS would be downloaded again.
func remembering(t *testing.T, market *Market) system.Market {
	t.Helper()
	defer t.Setenv("PGEP_CACHE", os.Getenv("PGEP_CACHE"))
	t.Setenv("PGEP_CACHE", t.TempDir())
	cached, err := yearcache.Wrap(market, market.Info().Fingerprint, nil)
	noError(t, err)
	return cached
}

func TestRealCutsAloneReachTheOptimum(t *testing.T) {
	options := optimizer.DefaultOptions()
	options.Market, options.Strategy, options.ColdStart, options.Gap = realMarket(t), optimizer.CP1, true, 1e-4
	optima := testcase.Optima(t)
	known := optima[slices.IndexFunc(optima, func(k testcase.Known) bool { return k.Name == "no-storage" })]
	c := loadCase(t, known.Dir)
	result := solve(t, c, options)

	wantNear(t, "the objective", result.ObjectiveEUR, known.OptimumEUR, 1e-4*known.OptimumEUR)
	wantNear(t, "the plan's central cost", objectiveEUR(t, c, result.Plan, nil), known.OptimumEUR, 1e-4*known.OptimumEUR)
	if result.Status != optimizer.Converged || result.LowerBoundEUR > known.OptimumEUR*(1+1e-9) || result.Coupling.CutsOverstated > 0 {
		t.Errorf("status %s, bound %.4f, %+v", result.Status, result.LowerBoundEUR, result.Coupling)
	}
	if first := result.Iterations[0]; first.UpperBoundEUR < 1.01*known.OptimumEUR {
		t.Errorf("the first plan costs %.4f EUR, so the cuts had nothing to steer", first.UpperBoundEUR)
	}
}

func TestRealBidsAwayFromCostEndEveryStrategyHonestly(t *testing.T) {
	market := remembering(t, realMarket(t))
	c := loadCase(t, "../testdata/cases/storage-tree",
		"technologies.gas.markup=[5, 40]", "technologies.coal.markup=-10", "technologies.wind.support_premium=30")
	centralPlan := solve(t, c, optimizer.DefaultOptions()).Plan
	rivalEUR := objectiveEUR(t, c, centralPlan, market) // no strategy's optimum lies above it

	starts := []bool{false}
	if *long {
		starts = append(starts, true)
	}
	for _, cold := range starts {
		for _, way := range []struct {
			strategy optimizer.Strategy
			order    optimizer.Order
		}{
			{optimizer.CP1, optimizer.CentralFirst}, {optimizer.CP3, optimizer.CentralFirst},
			{optimizer.CP2, optimizer.CentralFirst}, {optimizer.CP2, optimizer.MarketFirst}, {optimizer.CP2, optimizer.Alternate},
		} {
			t.Run(fmt.Sprint(way, " cold ", cold), func(t *testing.T) {
				options := optimizer.DefaultOptions()
				options.Market, options.Strategy, options.Order, options.ColdStart = market, way.strategy, way.order, cold
				options.Slopes = optimizer.RentSlopes
				result := solve(t, c, options)

				weight := 1.0 // for cp2 too, since no market is cheaper than central operation
				if way.strategy == optimizer.CP3 {
					weight = result.MarketWeight
				}
				centralEUR, marketEUR := objectiveEUR(t, c, result.Plan, nil), objectiveEUR(t, c, result.Plan, market)
				wantNear(t, "the objective", result.ObjectiveEUR, weight*marketEUR+(1-weight)*centralEUR, 1e-9*marketEUR)
				if marketEUR < 1.0001*centralEUR {
					t.Errorf("the market costs %g EUR and central operation %g: the bids changed nothing", marketEUR, centralEUR)
				}
				wantHonest(t, result, options.Gap, rivalEUR)
			})
		}
	}
}

func TestRealMarketConfirmsWhatTheBuiltInOneFinds(t *testing.T) {
	market := remembering(t, realMarket(t))
	c := loadCase(t, "../testdata/cases/open-peak-price", "nodes.peak.support_premium=70", "value_of_lost_load=12000", "market.price_cap=4000")
	const demandMWh = 157.5 * 8760
	for strategy, wantEUR := range map[optimizer.Strategy]float64{
		optimizer.CP1:       215*200000 + 20*demandMWh, // base plant alone
		optimizer.Investors: 215*50000 + 80*demandMWh,  // peak plant alone
	} {
		options := optimizer.DefaultOptions()
		options.Market, options.Strategy = market, strategy
		result := solve(t, c, options)
		wantNear(t, "the objective", result.ObjectiveEUR, wantEUR, 1e-3*wantEUR)
		wantNear(t, "the plan's cost in AMIRIS", objectiveEUR(t, c, result.Plan, market), result.ObjectiveEUR, 1e-9*wantEUR)
		if result.MarketRuns > 3 || strategy == optimizer.Investors && result.Status != optimizer.Converged {
			t.Errorf("%s is %s after %d AMIRIS years", strategy, result.Status, result.MarketRuns)
		}
	}
}

func wantHonest(t *testing.T, result *optimizer.Result, gap, rivalEUR float64) {
	t.Helper()
	switch result.Status {
	case optimizer.Converged:
		if math.Abs(1-result.LowerBoundEUR/result.ObjectiveEUR) > gap {
			t.Error("it has converged, but its bounds are apart")
		}
	case optimizer.BoundsCrossed, optimizer.Stalled:
		if len(result.Warnings) == 0 {
			t.Errorf("%s comes without a warning", result.Status)
		}
	default:
		t.Errorf("it ends with %s, although it has no limit", result.Status)
	}
	bestEUR := min(result.ObjectiveEUR, rivalEUR) * (1 + 1e-9)
	if result.Coupling.CentralBoundEUR > bestEUR || result.BoundKind == optimizer.ProvenBound && result.LowerBoundEUR > bestEUR {
		t.Errorf("a proven bound lies above a plan of %.4f EUR: %+v", bestEUR, result.Coupling)
	}
}
