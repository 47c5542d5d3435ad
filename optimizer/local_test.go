package optimizer_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/pgep-model/pgep/dispatch"
	"github.com/pgep-model/pgep/internal/testcase"
	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/system"
)

// enumerable returns a case with mark-ups and premiums that has some hundred to some thousand plans.
func enumerable(seed uint64) *system.Case {
	random := rand.New(rand.NewPCG(seed, 13))
	between := func(low, high float64) float64 { return low + (high-low)*random.Float64() }
	c := &system.Case{
		Name: "enumerable", FirstYear: 2030, Years: 1 + random.IntN(2), DiscountRate: 0.05, LostLoadEURPerMWh: between(300, 3000),
		HoursPerYear: 8760, DemandSeries: "load", Series: map[string][]float64{},
	}
	yearly := func(value float64) system.Yearly { return slices.Repeat(system.Yearly{value}, c.Years) }
	c.DemandScale = system.Yearly{1, between(0.9, 1.3)}[:c.Years]
	c.Outcomes = slices.Repeat([][]system.Outcome{{{Name: "only", Probability: 1, CO2PriceFactor: 1, DemandFactor: 1}}}, c.Years)
	for range 24 {
		c.Series["load"], c.Series["wind"] = append(c.Series["load"], between(40, 100)), append(c.Series["wind"], between(0, 1))
	}
	for k := range 5 - c.Years + random.IntN(2) {
		name, units := fmt.Sprint("plant", k), float64(7-2*c.Years-random.IntN(2))
		costEURPerMWh, lowEURPerMWh := between(30, 90), between(-100, 100)
		n := system.Node{
			Name: name, Technology: name, UnitMW: math.Round(between(10, 45)), Efficiency: 1, Availability: system.Availability{Share: 1},
			VariableEURPerMWh: yearly(costEURPerMWh), FixedEURPerMW: yearly(between(0, 4e4)),
			Markup: system.Markup{LowEURPerMWh: lowEURPerMWh, HighEURPerMWh: lowEURPerMWh + float64(random.IntN(2))*between(0, 60)},
		}
		if random.IntN(3) == 0 {
			n.ExistingMW = units * n.UnitMW
		} else {
			n.MaxBuildMW, n.AnnuityEURPerMW = units*n.UnitMW, yearly(between(0.6, 1)*(100-costEURPerMWh)*3500)
		}
		switch random.IntN(5) {
		case 0:
			n.Availability, n.VariableEURPerMWh, n.Markup = system.Availability{Series: "wind"}, nil, system.Markup{}
			fallthrough
		case 1:
			n.PremiumEURPerMWh = yearly(between(10, 100))
		}
		c.Nodes, c.Technologies = append(c.Nodes, n), append(c.Technologies, system.Technology{Name: name, MaxRetireShare: 1})
	}
	if random.IntN(4) == 0 {
		c.Limits.MaxBuildMW = yearly(between(60, 140))
	}
	return c
}

// cheapestInMarket operates every plan of a case without risk, CO2 cap or lifetimes in the built-in market.
func cheapestInMarket(t *testing.T, c *system.Case) float64 {
	cheapestEUR, plan, yearsEUR := math.Inf(1), c.NewPlan(), map[string]float64{}
	var visit func(decision int)
	visit = func(decision int) {
		if decision < len(c.Nodes)*c.Years {
			i, year := decision/c.Years, decision%c.Years
			n, changeMW := c.Nodes[i], plan.BuiltMW
			if n.ExistingMW > 0 {
				changeMW = plan.RetiredMW
			}
			roomMW := n.ExistingMW + n.MaxBuildMW
			for earlier := range year {
				roomMW -= changeMW[earlier][i]
			}
			for changeMW[year][i] = 0; changeMW[year][i] <= roomMW; changeMW[year][i] += n.UnitMW {
				visit(decision + 1)
			}
			return
		}
		costEUR := c.PlanCostEUR(plan)
		for year := range c.Years {
			capacityMW := c.CapacityMW(plan, year)
			key := fmt.Sprint(year, capacityMW)
			if _, known := yearsEUR[key]; !known {
				operation, err := dispatch.Builtin{}.Operate(t.Context(), c.Year(year, 0, capacityMW))
				if err != nil {
					t.Fatal(err)
				}
				yearsEUR[key] = operation.CostEUR
			}
			costEUR += c.Discount(year) * yearsEUR[key]
		}
		if costEUR < cheapestEUR && c.CheckPlan(plan) == nil {
			cheapestEUR = costEUR
		}
	}
	visit(0)
	return cheapestEUR
}

func measured(strategy optimizer.Strategy, market system.Market, gap float64) func(*optimizer.Options) {
	return func(o *optimizer.Options) { o.Strategy, o.Market, o.Gap = strategy, market, gap }
}

func TestMeasuredSlopesFindTheCheapestOfAllPlans(t *testing.T) {
	count := max(100, seeds())
	var found, plannerFound atomic.Uint64
	t.Run("seed", func(t *testing.T) {
		for seed := range count {
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				t.Parallel()
				c := enumerable(seed)
				result, cheapestEUR := solve(t, c, measured(optimizer.CP1, dispatch.Builtin{}, 1e-6)), cheapestInMarket(t, c)
				if result.LowerBoundEUR > cheapestEUR*(1+1e-7) || result.BoundKind != optimizer.ProvenBound || result.ObjectiveEUR < cheapestEUR*(1-1e-9) {
					t.Errorf("a %s bound of %g and a cost of %g, but the cheapest plan costs %g", result.BoundKind, result.LowerBoundEUR, result.ObjectiveEUR, cheapestEUR)
				}
				if result.ObjectiveEUR <= cheapestEUR*(1+2e-6) {
					found.Add(1)
				} else {
					t.Logf("misses by %.3g", result.ObjectiveEUR/cheapestEUR-1)
				}
				if result.Planner == nil || result.Planner.Market.ObjectiveEUR <= cheapestEUR*(1+2e-6) {
					plannerFound.Add(1)
				}
			})
		}
	})
	t.Logf("of %d cases, cp1 finds the cheapest plan in %d and dd in %d", count, found.Load(), plannerFound.Load())
	if 100*found.Load() < 95*count || 100*plannerFound.Load() > 70*count {
		t.Error("want cp1 to find it in 95 %, and cases hard enough that dd does in no more than 70 %")
	}
}

var coupled = []optimizer.Strategy{optimizer.CP1, optimizer.CP2, optimizer.CP3}

// objectiveOf prices a plan as a coupled strategy with the default weight does.
func objectiveOf(t *testing.T, c *system.Case, plan *system.Plan, strategy optimizer.Strategy, market system.Market) float64 {
	centralEUR := evaluate(t, c, plan, optimizer.EvaluateOptions{}).ObjectiveEUR
	marketEUR := evaluate(t, c, plan, optimizer.EvaluateOptions{Market: market}).ObjectiveEUR
	return map[optimizer.Strategy]float64{optimizer.CP1: marketEUR, optimizer.CP2: max(marketEUR, centralEUR), optimizer.CP3: (marketEUR + centralEUR) / 2}[strategy]
}

func TestMeasuredSlopesNeverLoseToThePlanner(t *testing.T) {
	for seed := range seeds() / 2 {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			c, strategy := testcase.RandomWithLevers(seed), coupled[seed%3]
			result := solve(t, c, measured(strategy, dispatch.Builtin{}, 1e-3))
			near(t, "the objective", result.ObjectiveEUR, objectiveOf(t, c, result.Plan, strategy, dispatch.Builtin{}), 1e-9)
			plannerEUR := objectiveOf(t, c, solve(t, c, defaults).Plan, strategy, dispatch.Builtin{})
			if result.ObjectiveEUR > plannerEUR+1e-8*math.Abs(plannerEUR) {
				t.Errorf("%s costs %.10g, and the planner's plan %.10g", strategy, result.ObjectiveEUR, plannerEUR)
			}
			isProof := result.BoundKind == optimizer.ProvenBound && result.ObjectiveEUR-result.LowerBoundEUR <= 1e-3*math.Abs(result.ObjectiveEUR)
			if want := map[bool]optimizer.Status{true: optimizer.Converged, false: optimizer.LocalOptimum}[isProof]; result.Status != want {
				t.Errorf("%s with a %s bound of %g for %g", result.Status, result.BoundKind, result.LowerBoundEUR, result.ObjectiveEUR)
			}
			if result.BoundKind == optimizer.ProvenBound && result.LowerBoundEUR > result.ObjectiveEUR {
				t.Errorf("the proven bound %g lies above %g", result.LowerBoundEUR, result.ObjectiveEUR)
			}
		})
	}
}

func TestMeasuredSlopesProveAnIdealMarketInOneRound(t *testing.T) {
	c, optimumEUR := known(t, "no-storage")
	for _, strategy := range coupled {
		market := &tampered{}
		result := solve(t, c, measured(strategy, market, 5e-7))
		if proves(t, result, optimumEUR); result.MarketRuns != 8 || market.runs.Load() != 8 {
			t.Errorf("%s made %d market runs, want one for each of the 8 years and outcomes", strategy, market.runs.Load())
		}
	}
}

// dearerAMIRIS goes by that name, and costs a little more than the built-in market.
type dearerAMIRIS struct{ *tampered }

func (dearerAMIRIS) Name() string { return "amiris" }

func newDearerAMIRIS() dearerAMIRIS {
	return dearerAMIRIS{&tampered{change: func(_ *system.Year, operation *system.Operation) { operation.CostEUR *= 1.001 }}}
}

func TestAMIRISRunsOnlyPlansThatMayBeKept(t *testing.T) {
	gains := 0
	for seed := range uint64(20) {
		c, market := enumerable(seed), newDearerAMIRIS()
		result := solve(t, c, measured(optimizer.CP1, market, 1e-6))
		if runs := int(market.runs.Load()); runs != result.MarketRuns || runs > 5*c.Years {
			t.Errorf("seed %d: %d years were run and %d reported", seed, runs, result.MarketRuns)
		}
		near(t, "the objective", result.ObjectiveEUR, objectiveOf(t, c, result.Plan, optimizer.CP1, market), 1e-12)
		near(t, "the cost beside a search of the built-in market", result.ObjectiveEUR, solve(t, c, measured(optimizer.CP1, dispatch.Builtin{}, 1e-6)).ObjectiveEUR, 2e-3)
		if result.ObjectiveEUR < 0.999*result.Planner.Market.ObjectiveEUR {
			gains++
		}
	}
	if gains == 0 {
		t.Error("no case gained on the planner's plan")
	}
}

func TestMeasuredSlopesFollowAMarketOfOnesOwn(t *testing.T) {
	// The market levies 30,000 EUR on each MW of base plant, which then pays from 3,000 hours on instead of 2,500.
	market := &tampered{change: func(year *system.Year, operation *system.Operation) {
		operation.CostEUR += 30000 * year.Plants[0].CapacityMW
	}}
	result := solve(t, straight(876), measured(optimizer.CP1, market, 1e-6))
	near(t, "the base capacity", result.Plan.BuiltMW[0][0], exceededMW(3000), 1e-3)
}

func TestSearchesOfAMarketResumeAndIgnoreJobs(t *testing.T) {
	c := load(t, "../testdata/cases/no-storage", "technologies.gas.markup=[-60, 40]", "market.price_cap=400")
	for _, strategy := range []optimizer.Strategy{optimizer.CP3, optimizer.Investors} {
		for _, market := range []system.Market{dispatch.Builtin{}, newDearerAMIRIS()} {
			t.Run(fmt.Sprint(strategy, market.Name()), func(t *testing.T) {
				t.Parallel()
				reports := 0
				want := solve(t, c, func(o *optimizer.Options) {
					measured(strategy, market, 1e-3)(o)
					o.Jobs, o.Progress = 1, func(optimizer.Progress) { reports++ }
				})
				options := optimizer.DefaultOptions()
				measured(strategy, market, 1e-3)(&options)
				options.Jobs, options.Checkpoint = 3, &memoryCheckpoint{}
				for stops := 0; ; stops++ {
					result := solveUntil(t, c, options, 1+stops*stops*max(1, reports/50))
					if result.Status != optimizer.Interrupted {
						if sameAnswer(t, result, want); stops < 3 || len(want.Iterations) < 3 {
							t.Errorf("only %d stops in %d iterations", stops, len(want.Iterations))
						}
						return
					}
					if err := c.CheckPlan(result.Plan); err != nil {
						t.Fatal(err)
					}
				}
			})
		}
	}
}

func TestACaseWithoutDecisionsHasOnePlanForEveryStrategy(t *testing.T) {
	c := straight(24)
	for i := range c.Nodes {
		n := &c.Nodes[i]
		n.ExistingMW, n.MaxBuildMW, n.Markup = 120, 0, system.Markup{LowEURPerMWh: float64(100 - 100*i), HighEURPerMWh: 100}
		c.Technologies[i].MaxRetireShare = 0
	}
	for _, fixed := range []bool{true, false} {
		if !fixed {
			c.Nodes[0].Opens, c.Nodes[1].Opens = 2040, 2040
		}
		for _, strategy := range []optimizer.Strategy{optimizer.CP1, optimizer.Investors} {
			result := solve(t, c, measured(strategy, dispatch.Builtin{}, 1e-6))
			near(t, "the objective", result.ObjectiveEUR, objectiveOf(t, c, c.NewPlan(), optimizer.CP1, dispatch.Builtin{}), 1e-12)
		}
	}
}

func TestMeasuredSlopesDoNotSeekToBreakACO2Cap(t *testing.T) {
	// With coal alone, the cap's shadow price would lift its bid to the value of lost load, and the market would run it all.
	c := straight(24)
	c.Fuels, c.Limits.CO2CapT = map[string]system.Fuel{"coal": {CO2TPerMWh: 1}}, system.Yearly{3e5}
	c.Nodes[0].Fuel = "coal"
	for _, strategy := range coupled {
		result := solve(t, c, measured(strategy, dispatch.Builtin{}, 1e-3))
		if excessT, plannerT := result.Market.Years[0][0].CO2ExcessT, result.Planner.Market.Years[0][0].CO2ExcessT; excessT > plannerT+1 {
			t.Errorf("%s exceeds the cap by %g t, and the planner's plan by %g t", strategy, excessT, plannerT)
		}
	}
}

var german = flag.Bool("german", false, "also search the market of germany-market, which takes minutes")

func TestTheGermanMarketHasACheaperPlanAndAnEquilibrium(t *testing.T) {
	if !*german {
		t.Skip("SKIPPED: add -german")
	}
	c := load(t, "germany-market")
	// Finite differences in steps of 1 GW, without a trust region or moves, reach 253,110 M EUR.
	if best := solve(t, c, measured(optimizer.CP1, dispatch.Builtin{}, 1e-3)); best.ObjectiveEUR > 253100e6 {
		t.Errorf("cp1 costs %.6g EUR", best.ObjectiveEUR)
	}
	if investors := solve(t, c, measured(optimizer.Investors, dispatch.Builtin{}, 1e-3)); investors.Status != optimizer.Converged {
		t.Errorf("investors are %s at a regret of %.4g EUR", investors.Status, *investors.RegretEUR)
	}
}
