package optimizer_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/pgep-model/pgep/dispatch"
	"github.com/pgep-model/pgep/internal/testcase"
	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/system"
)

// tampered is the built-in market with its answers changed and counted.
type tampered struct {
	change func(*system.Year, *system.Operation)
	runs   atomic.Int64
}

func (*tampered) Name() string { return "tampered" }

func (m *tampered) Operate(ctx context.Context, year *system.Year) (*system.Operation, error) {
	operation, err := dispatch.Builtin{}.Operate(ctx, year)
	if err == nil && m.change != nil {
		m.change(year, operation)
	}
	m.runs.Add(1)
	return operation, err
}

type coupling struct {
	strategy optimizer.Strategy
	order    optimizer.Order
	cold     bool
}

func (c coupling) String() string { return fmt.Sprintf("%s %s cold=%t", c.strategy, c.order, c.cold) }

func (c coupling) with(market system.Market, gap float64) func(*optimizer.Options) {
	return func(o *optimizer.Options) {
		o.Strategy, o.Order, o.ColdStart, o.Market, o.Gap, o.Slopes = c.strategy, c.order, c.cold, market, gap, optimizer.RentSlopes
	}
}

func eachCoupling(t *testing.T, test func(*testing.T, coupling)) {
	for _, cold := range []bool{false, true} {
		for _, c := range []coupling{
			{optimizer.CP1, optimizer.CentralFirst, cold},
			{optimizer.CP2, optimizer.CentralFirst, cold},
			{optimizer.CP2, optimizer.MarketFirst, cold},
			{optimizer.CP2, optimizer.Alternate, cold},
			{optimizer.CP3, optimizer.CentralFirst, cold},
		} {
			t.Run(c.String(), func(t *testing.T) {
				t.Parallel()
				test(t, c)
			})
		}
	}
}

func TestWithoutStorageEveryCouplingProvesTheCentralOptimum(t *testing.T) {
	c, optimumEUR := known(t, "no-storage")
	eachCoupling(t, func(t *testing.T, coupled coupling) {
		market := &tampered{}
		result := solve(t, c, coupled.with(market, 5e-7))
		proves(t, result, optimumEUR)
		if runs := int(market.runs.Load()); result.MarketRuns != runs || runs == 0 {
			t.Errorf("%d market runs reported, %d made", result.MarketRuns, runs)
		}
		if !coupled.cold && result.MarketRuns != 8 {
			t.Errorf("a warm start made %d market runs, want one for each of the 8 years and outcomes", result.MarketRuns)
		}
		if result.Coupling.CutsOverstated != 0 {
			t.Errorf("%d exact cuts overstated a cost", result.Coupling.CutsOverstated)
		}
	})
}

func TestTheObjectiveIsThatOfThePlanWritten(t *testing.T) {
	c, centralOptimumEUR := known(t, "storage-tree", "technologies.gas.markup=[5, 40]", "technologies.wind.support_premium=30",
		"market.storage_strategy=max_profit")
	eachCoupling(t, func(t *testing.T, coupled coupling) {
		result := solve(t, c, coupled.with(dispatch.Builtin{}, 1e-4))
		central := evaluate(t, c, result.Plan, optimizer.EvaluateOptions{}).ObjectiveEUR
		market := evaluate(t, c, result.Plan, optimizer.EvaluateOptions{Market: dispatch.Builtin{}}).ObjectiveEUR
		want := map[optimizer.Strategy]float64{
			optimizer.CP1: market, optimizer.CP2: max(market, central),
			optimizer.CP3: result.MarketWeight*market + (1-result.MarketWeight)*central,
		}
		near(t, "the objective", result.ObjectiveEUR, want[coupled.strategy], 1e-9)
		if market <= central*1.0001 {
			t.Errorf("the market costs %g and central operation %g: the mark-ups did nothing", market, central)
		}
		if bound := result.Coupling.CentralBoundEUR; bound > centralOptimumEUR*(1+1e-7) || bound < centralOptimumEUR*(1-1e-4) {
			t.Errorf("the central bound is %g, the central optimum %g", bound, centralOptimumEUR)
		}
		if coupled.strategy != optimizer.CP3 && result.BoundKind != optimizer.HeuristicBound {
			t.Errorf("a bound from the cuts of a market with mark-ups is called %s", result.BoundKind)
		}
	})
}

func TestACutAboveItsTrueCostCannotFakeConvergence(t *testing.T) {
	c, _ := known(t, "no-storage")
	// Plants seem to be worth a third of what they are, so more of them seems useless.
	flat := &tampered{change: func(_ *system.Year, operation *system.Operation) {
		for i := range operation.Plants {
			operation.Plants[i].RentEURPerMW /= 3
		}
	}}
	result := solve(t, c, coupling{optimizer.CP1, optimizer.CentralFirst, true}.with(flat, 1e-4))
	if result.Status == optimizer.Converged || result.BoundKind != optimizer.HeuristicBound || len(result.Warnings) == 0 {
		t.Errorf("status %s, %s bound, warnings %q", result.Status, result.BoundKind, result.Warnings)
	}
	if result.Coupling.CutsOverstated == 0 {
		t.Errorf("none of %d cuts was found to overstate", result.Coupling.CutsChecked)
	}
}

func TestAMarketCheaperThanCentralOperationProvesNothing(t *testing.T) {
	c, _ := known(t, "no-storage")
	cheap := &tampered{change: func(_ *system.Year, operation *system.Operation) { operation.CostEUR *= 0.9999 }}
	result := solve(t, c, coupling{optimizer.CP1, optimizer.CentralFirst, false}.with(cheap, 1e-2))
	if result.BoundKind == optimizer.ProvenBound || result.Coupling.CentralBoundIsProven {
		t.Errorf("%s bound, central bound proven: %t", result.BoundKind, result.Coupling.CentralBoundIsProven)
	}
}

func TestAMarketsBrokenAnswerIsAnError(t *testing.T) {
	c, _ := known(t, "no-storage")
	options := optimizer.DefaultOptions()
	options.Strategy = optimizer.CP1
	options.Market = &tampered{change: func(_ *system.Year, operation *system.Operation) {
		operation.PriceEURPerMWh = operation.PriceEURPerMWh[1:]
	}}
	if _, err := optimizer.Solve(t.Context(), c, options); err == nil || !strings.Contains(err.Error(), "47 prices instead of 48") {
		t.Errorf("got %v", err)
	}
}

func TestCP3sWeight(t *testing.T) {
	c, _ := known(t, "storage-tree", "technologies.gas.markup=[5, 40]")
	weights := func(change func(*optimizer.Options)) (weights []float64) {
		for _, it := range solve(t, c, func(o *optimizer.Options) {
			coupling{optimizer.CP3, optimizer.CentralFirst, true}.with(dispatch.Builtin{}, 1e-3)(o)
			change(o)
		}).Iterations {
			weights = append(weights, it.MarketWeight)
		}
		return weights
	}
	fixed := 0.8
	if got := slices.Compact(weights(func(o *optimizer.Options) { o.MarketWeight = &fixed })); !slices.Equal(got, []float64{fixed}) {
		t.Errorf("a fixed weight took the values %v", got)
	}
	// A cold market has no cuts at first, so its miss is the larger one.
	text := weights(func(*optimizer.Options) {})
	formula := weights(func(o *optimizer.Options) { o.WeightRule = optimizer.FavourLargerGap })
	if !(text[0] < 0.5 && text[0] >= 0.25) {
		t.Errorf("the first weight is %g, want one from 0.25 to 0.5", text[0])
	}
	near(t, "the sum of both rules' first weights", text[0]+formula[0], 1, 1e-12)
}

func TestCP2AsksItsModelsInOrder(t *testing.T) {
	c, _ := known(t, "storage-tree")
	for order, want := range map[optimizer.Order][]string{
		optimizer.CentralFirst: {"central", "both"},
		optimizer.MarketFirst:  {"market", "both"},
		optimizer.Alternate:    {"both", "central", "both", "central"},
	} {
		var models []string
		for _, it := range solve(t, c, coupling{optimizer.CP2, order, true}.with(dispatch.Builtin{}, 1e-3)).Iterations {
			models = append(models, it.Models)
		}
		if models = slices.Compact(models); len(models) < len(want) || !slices.Equal(models[:len(want)], want) {
			t.Errorf("%s asked %v, want %v first", order, models, want)
		}
	}
}

func TestCoupledSolvesOfRandomCasesEndHonestly(t *testing.T) {
	strategies := []optimizer.Strategy{optimizer.CP1, optimizer.CP2, optimizer.CP3}
	for seed := range seeds() / 2 {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			c := testcase.Random(seed)
			result := solve(t, c, coupling{strategies[seed%3], optimizer.Alternate, seed%2 == 0}.with(dispatch.Builtin{}, 1e-3))
			if result.BoundKind != optimizer.ProvenBound {
				return
			}
			// No plan, the central optimum among them, may cost less than a proven bound.
			rival := solve(t, c, exactly(optimizer.SDDP)).Plan
			rivalEUR := evaluate(t, c, rival, optimizer.EvaluateOptions{Market: dispatch.Builtin{}}).ObjectiveEUR
			if lowest := min(rivalEUR, result.ObjectiveEUR); result.LowerBoundEUR > lowest+1e-7*math.Abs(lowest) {
				t.Errorf("the proven bound %.10g lies above a plan of %.10g", result.LowerBoundEUR, lowest)
			}
		})
	}
}

func TestCutsThatWereSeenToOverstateDoNotConverge(t *testing.T) {
	// From a cold start the cuts close the gap round a plan that is dearer in the market than the central one.
	result := solve(t, load(t, "germany-market", "years=6"), coupling{optimizer.CP1, optimizer.CentralFirst, true}.with(dispatch.Builtin{}, 1e-3))
	if result.Status != optimizer.BoundsCrossed || result.Coupling.WorstOverstatement < 1e-3 {
		t.Errorf("status %s, although a cut overstated a cost by %.2g", result.Status, result.Coupling.WorstOverstatement)
	}
}
