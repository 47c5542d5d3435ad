package optimizer_test

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/dispatch"
	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/system"
)

const wind, battery = 0, 2 // nodes of the tiny case

// tiny returns two years of four hours and two outcomes.
func tiny() *system.Case {
	always, both := system.Availability{Share: 1}, func(value float64) system.Yearly { return system.Yearly{value, value} }
	return &system.Case{
		FirstYear: 2030, Years: 2, DiscountRate: 0.05, LostLoadEURPerMWh: 3000, HoursPerYear: 8760,
		Series: map[string][]float64{"load": {60, 100, 80, 30}, "wind": {0.2, 0, 0.5, 1}}, DemandSeries: "load", DemandScale: both(1),
		Technologies: []system.Technology{{Name: "wind", MaxRetireShare: 1}, {Name: "gas", MaxRetireShare: 1}, {Name: "battery", MaxRetireShare: 1}},
		Nodes: []system.Node{
			{Name: "wind", Technology: "wind", ExistingMW: 50, MaxBuildMW: 200, Efficiency: 1,
				Availability: system.Availability{Series: "wind"}, AnnuityEURPerMW: both(120_000)},
			{Name: "gas", Technology: "gas", ExistingMW: 50, MaxBuildMW: 90, UnitMW: 30, Efficiency: 1, Availability: always,
				VariableEURPerMWh: both(70), AnnuityEURPerMW: both(60_000), FixedEURPerMW: both(20_000)},
			{Name: "battery", Technology: "battery", MaxBuildMW: 40, Efficiency: 1, Availability: always, AnnuityEURPerMW: both(50_000),
				Storage: system.Storage{Hours: 2, ChargeEfficiency: 0.9, DischargeEfficiency: 0.9}},
		},
		Outcomes: slices.Repeat([][]system.Outcome{{
			{Name: "mild", Probability: 0.7, CO2PriceFactor: 1, DemandFactor: 1}, {Name: "cold", Probability: 0.3, CO2PriceFactor: 1, DemandFactor: 1.2},
		}}, 2),
		Market: system.MarketRules{StorageStrategy: system.MinSystemCost, ForesightHours: 168, ScheduleHours: 24},
	}
}

func unlimited(c *system.Case) {
	for i := range c.Nodes {
		c.Nodes[i].MaxBuildMW = math.Inf(1)
	}
}

var oddities = map[string]func(*system.Case){
	"no decisions": func(c *system.Case) {
		for i := range c.Nodes {
			c.Nodes[i].MaxBuildMW, c.Nodes[i].ExistingMW = 0, 0
		}
	},
	"one hour":                    func(c *system.Case) { c.Series = map[string][]float64{"load": {60}, "wind": {0.4}} },
	"one year":                    func(c *system.Case) { c.Years, c.Outcomes = 1, c.Outcomes[:1] },
	"no demand":                   func(c *system.Case) { c.DemandScale = system.Yearly{0, 0} },
	"no demand at the end":        func(c *system.Case) { c.DemandScale = system.Yearly{1000, 0}; unlimited(c) },
	"no limits":                   unlimited,
	"lost load is cheapest":       func(c *system.Case) { c.LostLoadEURPerMWh = 0.01 },
	"lost load is all but barred": func(c *system.Case) { c.LostLoadEURPerMWh = 1e7 },
	"only the worst counts":       func(c *system.Case) { c.Risk = system.Risk{CVaRWeight: 1, CVaRTail: 0.1} },
	"a split trial lands on whole units": func(c *system.Case) {
		c.Years, c.Outcomes, c.Nodes = 1, [][]system.Outcome{{{Probability: 1, DemandFactor: 1}}}, c.Nodes[:2]
		c.Series = map[string][]float64{"load": {100, 80, 120, 90}, "wind": {0, 0.3, 0.6, 0.1}}
		c.Nodes[wind].ExistingMW, c.Nodes[wind].MaxBuildMW, c.Nodes[wind].UnitMW, c.Nodes[wind].AnnuityEURPerMW = 0, 100, 50, system.Yearly{160_750}
		c.Nodes[1].ExistingMW, c.Nodes[1].MaxBuildMW, c.Nodes[1].FixedEURPerMW, c.Nodes[1].VariableEURPerMWh = 150, 0, nil, system.Yearly{80}
	},
	"what plants are paid nearly cancels their cost": func(c *system.Case) {
		c.Years, c.Outcomes = 1, [][]system.Outcome{{{Probability: 1, DemandFactor: 1}}}
		c.Series["load"], c.Nodes[battery].AnnuityEURPerMW = []float64{100, 80, 120, 90}, system.Yearly{1e7}
		c.Nodes[wind].ExistingMW, c.Nodes[wind].MaxBuildMW, c.Nodes[wind].Availability = 0, 500, system.Availability{Share: 1}
		c.Nodes[wind].VariableEURPerMWh, c.Nodes[wind].AnnuityEURPerMW = system.Yearly{-10}, system.Yearly{71_170}
		c.Nodes[1].ExistingMW, c.Nodes[1].MaxBuildMW = 0, 0
	},
	"a backstop costs more to retire than to keep": func(c *system.Case) {
		c.Nodes[1].ExistingMW, c.Nodes[1].UnitMW, c.Nodes[1].RetireEURPerMW, c.Nodes[1].FixedEURPerMW = 1e6, 0, 100, system.Yearly{5, 80}
	},
	"a backstop must stay, and grow": func(c *system.Case) {
		c.Nodes[1].ExistingMW, c.Nodes[1].UnitMW, c.Technologies[1].MinCapacityMW = 2e5, 0, system.Yearly{0, 2e5 + 20}
	},
	"wind is paid to run": func(c *system.Case) { c.Nodes[wind].VariableEURPerMWh = system.Yearly{-40, -40} },
	"wind is paid to run and stores have no limit": func(c *system.Case) {
		c.Nodes[wind].VariableEURPerMWh, c.Nodes[battery].MaxBuildMW = system.Yearly{-40, -40}, math.Inf(1)
	},
	"wind is paid to run and has no limit": func(c *system.Case) {
		c.Nodes[wind].VariableEURPerMWh, c.Nodes[wind].MaxBuildMW = system.Yearly{-40, -40}, math.Inf(1)
	},
	"wind is paid a little and nothing has a limit": func(c *system.Case) {
		c.Nodes[wind].VariableEURPerMWh = system.Yearly{-20, -20}
		unlimited(c)
	},
	"wind is paid much and nothing has a limit": func(c *system.Case) {
		c.Nodes[wind].VariableEURPerMWh = system.Yearly{-35, -35}
		unlimited(c)
	},
}

func TestOddCasesAgreeWithTheExtensiveForm(t *testing.T) {
	for name, change := range oddities {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := tiny()
			change(c)
			optimumEUR := undecomposed(t, c, nil)
			for _, method := range []optimizer.Method{optimizer.SDDP, optimizer.NBD, optimizer.Extensive} {
				proves(t, solve(t, c, func(o *optimizer.Options) { o.Method, o.Gap = method, 0 }), optimumEUR)
			}
		})
	}
}

func TestOddCasesAndOptionsGiveHonestCoupledResults(t *testing.T) {
	none, all := 0.0, 1.0
	extremes := []func(*optimizer.Options){
		func(o *optimizer.Options) { o.Gap, o.Psi = 0, 0 },
		func(o *optimizer.Options) { o.MaxIterations, o.MarketWeight = 1, &all },
		func(o *optimizer.Options) { o.Method, o.MarketWeight = optimizer.NBD, &none },
		func(o *optimizer.Options) { o.Method, o.Paths, o.MarketSamples = optimizer.Sampled, 1, 1 },
	}
	strategies := []optimizer.Strategy{optimizer.CP1, optimizer.CP2, optimizer.CP3}
	for n, name := range slices.Sorted(maps.Keys(oddities)) {
		for k, extreme := range extremes {
			c := tiny()
			oddities[name](c)
			options := optimizer.DefaultOptions()
			coupling{strategies[(n+k)%3], optimizer.Alternate, n%2 == 0}.with(dispatch.Builtin{}, 1e-3)(&options)
			if extreme(&options); options.Check(c) != nil {
				continue // sampling and risk aversion do not go together
			}
			t.Run(fmt.Sprint(name, k), func(t *testing.T) {
				t.Parallel()
				isHonest(t, c, solve(t, c, func(o *optimizer.Options) { *o = options }))
			})
		}
	}
}

// isHonest checks that all bounds are finite, and that a proven one lies below the objective.
func isHonest(t *testing.T, c *system.Case, result *optimizer.Result) {
	t.Helper()
	numbers := []float64{result.ObjectiveEUR, result.LowerBoundEUR, result.MarketWeight}
	for _, it := range result.Iterations {
		numbers = append(numbers, it.LowerBoundEUR, it.UpperBoundEUR, it.RelaxedEUR, it.MarketWeight)
	}
	if slices.ContainsFunc(numbers, func(n float64) bool { return math.IsNaN(n) || math.IsInf(n, 0) }) {
		t.Errorf("not all finite: %v", numbers)
	}
	if result.BoundKind == optimizer.ProvenBound && result.LowerBoundEUR > result.ObjectiveEUR {
		t.Errorf("the proven bound %g lies above the objective %g", result.LowerBoundEUR, result.ObjectiveEUR)
	}
	near(t, "the central cost", result.Central.ObjectiveEUR, evaluate(t, c, result.Plan, optimizer.EvaluateOptions{}).ObjectiveEUR, 1e-9)
}

func TestOneSampledPathIsWarnedOf(t *testing.T) {
	for paths, warned := range map[int]bool{1: true, 40: false} {
		result := solve(t, tiny(), func(o *optimizer.Options) { o.Method, o.Paths = optimizer.Sampled, paths })
		if (len(result.Warnings) > 0) != warned {
			t.Errorf("%d paths gave the warnings %q", paths, result.Warnings)
		}
	}
}

func TestTwinPlantsGetEqualSharesInEitherOrder(t *testing.T) {
	c := tiny()
	twin := c.Nodes[1]
	twin.Name, twin.ExistingMW = "twin", 2*twin.ExistingMW
	c.Nodes = append(c.Nodes, twin)
	for range 2 {
		plants := evaluate(t, c, c.NewPlan(), optimizer.EvaluateOptions{}).Years[0][0].Operation.Plants
		// Wind leaves 50, 100, 55 and 0 MW to 150 MW of gas, each for a quarter of the year.
		for _, i := range []int{1, 3} {
			near(t, "the full-load hours of "+c.Nodes[i].Name, plants[i].EnergyMWh/c.Nodes[i].ExistingMW, 205.0/150*8760/4, 1e-12)
		}
		c.Nodes[1], c.Nodes[3] = c.Nodes[3], c.Nodes[1]
	}
}

func TestASampleThatMissesAnOutcomeIsWarnedOf(t *testing.T) {
	c := tiny()
	c.Outcomes[0][0].Probability, c.Outcomes[0][1].Probability = 0.98, 0.02
	result := solve(t, c, func(o *optimizer.Options) { o.Method = optimizer.Sampled })
	said := strings.Join(result.Warnings, "\n")
	if e := result.Estimate; e.LowEUR != e.HighEUR || !strings.Contains(said, "has no interval") ||
		!strings.Contains(said, "missed an outcome (cold in 2030)") || !strings.Contains(said, "lies outside") {
		t.Errorf("the estimate %+v of %g comes with %q", *e, result.ObjectiveEUR, said)
	}
}
