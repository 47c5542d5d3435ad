package optimizer_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/pgep-model/pgep/dispatch"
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
