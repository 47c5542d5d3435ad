package optimizer_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/dispatch"
	"github.com/pgep-model/pgep/internal/testcase"
	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/system"
)

// twoHours has a load of 10 and 100 MW, and 100 MW of coal that emit 1 t/MWh.
func twoHours(others ...system.Node) *system.Case {
	c := &system.Case{
		FirstYear: 2030, Years: 1, LostLoadEURPerMWh: 1000, HoursPerYear: 2,
		Series: map[string][]float64{"load": {10, 100}, "rising": {0, 2}}, DemandSeries: "load", DemandScale: system.Yearly{1},
		Fuels:    map[string]system.Fuel{"coal": {PriceEURPerMWh: system.Yearly{20}, CO2TPerMWh: 1}},
		Nodes:    append([]system.Node{{Name: "coal", Fuel: "coal", ExistingMW: 100}}, others...),
		Outcomes: [][]system.Outcome{{{Name: "base", Probability: 1, CO2PriceFactor: 1, DemandFactor: 1}}},
	}
	for i := range c.Nodes {
		n := &c.Nodes[i]
		n.Technology, n.Efficiency, n.Availability = n.Name, 1, system.Availability{Share: 1}
		c.Technologies = append(c.Technologies, system.Technology{Name: n.Name})
	}
	return c
}

func TestDumpedOutputIsPaidForAndCanMakeARentNegative(t *testing.T) {
	c := twoHours()
	c.Nodes[0].ExistingMW, c.Nodes[0].MinOutput = 200, system.Hourly{Value: 0.25}
	result := solve(t, c, exactly(optimizer.SDDP))
	proves(t, result, (50+100)*20)
	operation := result.Central.Years[0][0].Operation
	near(t, "the dumped energy", operation.DumpedMWh, 40, 1e-12)
	near(t, "the emissions", operation.EmissionsT, 150, 1e-12)
	near(t, "the rent", operation.Plants[0].RentEURPerMW, -0.25*20, 1e-12)
}

func TestAPlanKeepsItsMinimumOutputWithinEveryCap(t *testing.T) {
	for key, limit := range map[string]system.Limits{
		"co2_cap_t": {CO2CapT: system.Yearly{60}},
		"energy":    {Energy: []system.EnergyLimit{{Name: "fossil", Technologies: []string{"coal"}, MaxShare: system.Yearly{60.0 / 110}}}},
	} {
		c := twoHours(system.Node{Name: "clean", ExistingMW: 100, VariableEURPerMWh: system.Yearly{50}})
		c.Limits, c.Nodes[0].MinOutput, c.Nodes[0].RetireEURPerMW = limit, system.Hourly{Value: 0.5}, 100
		_, err := optimizer.Solve(t.Context(), c, optimizer.DefaultOptions())
		if !errors.Is(err, system.ErrBadInput) || !strings.Contains(err.Error(), "min_output within limits."+key) {
			t.Errorf("without retirement: got %v, want the limit named", err)
		}
		_, simulateErr := optimizer.Simulate(t.Context(), c.Year(0, 0, []float64{100, 100}), dispatch.Builtin{})
		for _, err := range []error{c.CheckPlan(c.NewPlan()), simulateErr} {
			if !errors.Is(err, system.ErrBadInput) || !strings.Contains(err.Error(), "minimum output alone") {
				t.Errorf("got %v for a plan that keeps all coal", err)
			}
		}

		// 60 MW stay, and give 30 MW in each hour. One more MWh keeps another MW, half of whose output is of use.
		c.Technologies[0].MaxRetireShare = 1
		result := solve(t, c, exactly(optimizer.SDDP))
		proves(t, result, 40*100+60*20+70*50)
		k := slices.IndexFunc(result.Limits, func(l optimizer.Limit) bool { return l.Name == key })
		if k < 0 {
			t.Fatalf("%s is not among %v", key, result.Limits)
		}
		near(t, "the shadow price", result.Limits[k].ShadowEUR, 100-20+0.5*50, 1e-6)
	}
}

func TestAMarketPaysShadowPricesInEveryHourAndTheCostLeavesThemOut(t *testing.T) {
	for name, limit := range map[string]system.Limits{
		"CO2":    {CO2CapT: system.Yearly{50}},
		"energy": {Energy: []system.EnergyLimit{{Name: "fossil", Technologies: []string{"coal"}, MaxMWh: system.Yearly{50}}}},
	} {
		// Coal costs 20 and then 40, and clean power 70, so the limit is worth 30.
		c := twoHours(system.Node{Name: "clean", ExistingMW: 200, VariableEURPerMWh: system.Yearly{70}})
		c.Limits, c.CO2EURPerT, c.CO2Profile = limit, system.Yearly{4}, "rising"
		c.Nodes[0].VariableEURPerMWh, c.Nodes[0].VariableProfile, c.Nodes[0].Markup = system.Yearly{6}, "rising", system.Markup{LowEURPerMWh: -1, HighEURPerMWh: -1}
		c.Nodes[0].ExistingMW = 200
		result := evaluate(t, c, c.NewPlan(), optimizer.EvaluateOptions{Market: dispatch.Builtin{}}).Years[0][0]
		if want := []float64{20 + 30 - 1, 40 + 30 - 1}; !slices.EqualFunc(result.Operation.PriceEURPerMWh, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) {
			t.Errorf("%s: the prices are %v, want %v", name, result.Operation.PriceEURPerMWh, want)
		}
		outlay := c.Year(0, 0, nil).Outlay(0, &result.Operation.Plants[0])
		near(t, name+": the cost", result.Operation.CostEUR, 10*20+100*40, 1e-12)
		near(t, name+": the cost of coal", outlay.CostEUR, 10*20+100*40, 1e-12)
		near(t, name+": the payments for CO2", outlay.CO2PaymentsEUR, 100*8, 1e-12)
	}
}

func TestAStoreThatOpensFullOnlyInTheMarketProvesNoBound(t *testing.T) {
	c := twoHours(system.Node{Name: "dam", ExistingMW: 10, Opens: 2031, Storage: system.Storage{Hours: 10, ChargeEfficiency: 1, DischargeEfficiency: 1, ExtraChargeShare: -1, StartLevel: 1}})
	c.Years, c.DemandScale, c.Outcomes = 2, system.Yearly{1, 1}, slices.Repeat(c.Outcomes, 2)
	c.Fuels["coal"] = system.Fuel{PriceEURPerMWh: system.Yearly{20, 20}}
	for _, slopes := range []optimizer.Slopes{optimizer.MeasuredSlopes, optimizer.RentSlopes} {
		result := solve(t, c, func(o *optimizer.Options) { o.Strategy, o.Market, o.Slopes = optimizer.CP1, dispatch.Builtin{}, slopes })
		near(t, "the central cost", result.Central.ObjectiveEUR, 220*20+100*1000, 1e-9)
		near(t, "the market's cost", result.ObjectiveEUR, 220*20, 1e-9)
		if result.Coupling.CentralBoundIsProven || result.BoundKind == optimizer.ProvenBound && result.LowerBoundEUR > result.ObjectiveEUR {
			t.Errorf("%s: a %s bound of %g", slopes, result.BoundKind, result.LowerBoundEUR)
		}
	}
}

func TestRandomPlantsDumpOutputAndEndShort(t *testing.T) {
	dumping, short := 0, 0
	for seed := range uint64(24) {
		years := slices.Concat(solve(t, testcase.RandomWithPlants(seed), func(o *optimizer.Options) { o.Gap = 0.01 }).Central.Years...)
		if slices.ContainsFunc(years, func(y optimizer.YearResult) bool { return y.Operation.DumpedMWh > 1 }) {
			dumping++
		}
		if slices.ContainsFunc(years, func(y optimizer.YearResult) bool { return y.Operation.ShortfallMWh > 1 }) {
			short++
		}
	}
	if t.Logf("%d dump and %d end short", dumping, short); dumping < 2 || short < 2 {
		t.Error("too few cases")
	}
}

func TestNoMarketOperatesRandomPlantsMoreCheaplyThanAProvenBound(t *testing.T) {
	strategies := []optimizer.Strategy{optimizer.CP1, optimizer.CP2, optimizer.CP3, optimizer.Investors}
	for seed := range seeds() / 3 {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			c := testcase.RandomWithPlants(seed)
			for i := range c.Nodes {
				if c.Nodes[i].Storage.IsStore() {
					c.Nodes[i].VariableProfile, c.Nodes[i].Fuel = "", "" // markets refuse a store whose cost varies
				}
			}
			result := solve(t, c, measured(strategies[seed%4], dispatch.Builtin{}, 1e-2))
			near(t, "the central cost", result.Central.ObjectiveEUR, undecomposed(t, c, result.Plan), 1e-7)
			if centralEUR := result.Central.ObjectiveEUR; result.Coupling.CentralBoundIsProven && result.Market.ObjectiveEUR < centralEUR-1e-7*math.Abs(centralEUR) {
				t.Errorf("the market costs %.10g, and central operation %.10g", result.Market.ObjectiveEUR, centralEUR)
			}
			if warnings := strings.Join(result.Warnings, " "); strings.Contains(warnings, "cost less than central") {
				t.Error(warnings)
			}
		})
	}
}

func TestAYearOfOneRowOwesItsStartLevelOnlyAtTheEnd(t *testing.T) {
	dam := system.Storage{Hours: 10, ChargeEfficiency: 1, DischargeEfficiency: 1, ExtraChargeShare: -1, StartLevel: 0.5, StandingLoss: 0.01}
	for _, isCyclic := range []bool{false, true} {
		c := twoHours(system.Node{Name: "dam", ExistingMW: 50, Storage: dam})
		c.Series, c.HoursPerYear, c.CyclicStores = map[string][]float64{"load": {100}}, 1, isCyclic
		c.Years, c.DemandScale, c.Outcomes = 2, system.Yearly{1, 1}, slices.Repeat(c.Outcomes, 2)
		c.Fuels["coal"] = system.Fuel{PriceEURPerMWh: system.Yearly{20, 20}}
		shortMWh := map[bool]float64{false: 250 * (1 - 0.99*0.99)}[isCyclic]
		proves(t, solve(t, c, exactly(optimizer.SDDP)), 200*20+1000*shortMWh)
	}
}
