package optimizer_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/internal/platform/highs"
	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/optimizer/internal/cuts"
	"github.com/pgep-model/pgep/optimizer/internal/master"
	"github.com/pgep-model/pgep/system"
)

var exactMethods = []optimizer.Method{optimizer.SDDP, optimizer.NBD, optimizer.Extensive}

func TestThePeakPriceLetsBothTechnologiesEarnTheirCosts(t *testing.T) {
	c, _ := known(t, "open-peak-price")
	for _, method := range exactMethods {
		result := solve(t, c, func(o *optimizer.Options) { o.Method = method })
		year := result.Central.Years[0][0]
		if !result.PricesSupportPlan || year.OpenEURPerMW != nil || result.Warnings != nil {
			t.Fatalf("%s: support %v, open %v, warnings %q", method, result.PricesSupportPlan, year.OpenEURPerMW, result.Warnings)
		}
		near(t, "the peak price", slices.Max(year.Operation.PriceEURPerMWh), 80+50000.0/365, 1e-9)
		for i, plant := range year.Operation.Plants {
			n := &c.Nodes[i]
			near(t, "the revenue", plant.RevenueEUR, plant.EnergyMWh*n.VariableEURPerMWh.At(0)+result.Plan.BuiltMW[0][i]*n.AnnuityEURPerMW.At(0), 1e-9)
		}
	}
}

func supported(t *testing.T, c *system.Case, seed uint64) *optimizer.Result {
	t.Helper()
	result := solve(t, c, func(o *optimizer.Options) { o.Method = exactMethods[max(0, int(seed%6)-3)] })
	if !result.PricesSupportPlan {
		t.Fatalf("the prices do not support the plan: %q", result.Warnings)
	}
	near(t, "the objective", result.ObjectiveEUR, undecomposed(t, c, nil), 2e-8)
	return result
}

// Without limits on the plan, what is built earns its costs and nobody could earn more.
func TestAtSupportingPricesBuildersBreakEven(t *testing.T) {
	for seed := range seeds() {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			c := splitRandom(seed)
			c.Risk, c.Limits.MaxBuildMW, c.Limits.FirmMargin = system.Risk{}, nil, nil
			for k := range c.Technologies {
				c.Technologies[k].MinCapacityMW, c.Technologies[k].MaxCapacityMW = nil, nil
			}
			// Of twin stores, one may sell what the other bought the year before.
			c.Nodes = slices.DeleteFunc(c.Nodes, func(n system.Node) bool { return n.Storage.IsStore() && n.Name != n.Technology })
			for i := range c.Nodes {
				if n := &c.Nodes[i]; n.MaxBuildMW > 0 {
					// Inflow is an income that no builder pays for.
					n.MaxBuildMW, n.ExistingMW, n.Storage.InflowMW = math.Inf(1), 0, system.Hourly{}
					if c.CapsMinimum() { // that would be a limit on the plan
						n.MinOutput = system.Hourly{}
					}
				}
			}
			result := supported(t, c, seed)
			for i := range c.Nodes {
				if c.Nodes[i].MaxBuildMW > 0 {
					breaksEven(t, c, result, i)
				}
			}
		})
	}
}

func breaksEven(t *testing.T, c *system.Case, result *optimizer.Result, i int) {
	t.Helper()
	n, profitEUR, rentEURPerMW := &c.Nodes[i], 0.0, make([]float64, c.Years)
	for year, outcomes := range result.Central.Years {
		cost := c.NodeCosts(result.Plan, year)[i]
		profitEUR -= c.Discount(year) * (cost.AnnuityEUR + cost.FixedEUR)
		for o, r := range outcomes {
			y, plant := c.Year(year, o, nil), r.Operation.Plants[i]
			co2EUR, energyEUR := r.ShadowCostsEUR(y, i)
			runningEUR := y.Outlay(i, &plant).CostEUR + co2EUR + energyEUR
			profitEUR += c.Discount(year) * r.Probability * (plant.RevenueEUR - runningEUR)
			rentEURPerMW[year] += r.Probability * plant.RentEURPerMW
		}
	}
	// Where energy is carried, a store's rent is not its profit.
	isRentProfit := c.CyclicStores || !n.Storage.IsStore()
	if math.Abs(profitEUR) > 1e-7*result.ObjectiveEUR {
		t.Errorf("%s makes a profit of %g EUR in a system that costs %g", n.Name, profitEUR, result.ObjectiveEUR)
	}
	for v := n.LeadYears; v < c.Years && isRentProfit; v++ {
		gainEUR, costEUR := 0.0, 0.0
		for year := v; year < c.Years && n.Serves(v, year); year++ {
			gainEUR += c.Discount(year) * rentEURPerMW[year]
			costEUR += c.Discount(year) * (n.AnnuityEURPerMW.At(v) + n.FixedEURPerMW.At(year))
		}
		if gainEUR > costEUR*(1+1e-5) || result.Plan.BuiltMW[v][i] > 1e-3 && gainEUR < costEUR*(1-1e-5) {
			t.Errorf("%s builds %g MW in year %d, each of which earns %g and costs %g", n.Name, result.Plan.BuiltMW[v][i], v, gainEUR, costEUR)
		}
	}
}

// With limits and risk too, no plan can cost less than the optimum if operation
// is valued by the Lagrangian bound of the reported prices.
func TestSupportingPricesAreOptimalDuals(t *testing.T) {
	for seed := range seeds() {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			c := splitRandom(seed)
			if !c.CyclicStores {
				supported(t, c, seed)
				c.CyclicStores = true // so that the prices of all paths are reported
			}
			if slices.ContainsFunc(c.Nodes, func(n system.Node) bool { return n.Storage.HasInflow() }) {
				supported(t, c, seed)
				for i := range c.Nodes {
					c.Nodes[i].Storage.InflowMW = system.Hourly{} // prices alone leave the water's value open
				}
			}
			result := supported(t, c, seed)
			near(t, "the bound of the prices", boundOfYears(t, c, func(year, o int) (bound model.Bound) {
				r := result.Central.Years[year][o]
				prices := model.Prices{EURPerMWh: model.PricesOf(r.Operation), Shadows: r.Shadows(), Place: model.Place{Cyclic: true}}
				new(model.Appraiser).Bound(model.Compile(c.Year(year, o, nil)), prices, &bound)
				return bound
			}), result.ObjectiveEUR, 1e-7)
		})
	}
}

// boundOfYears returns the least cost of a plan if each year and outcome costs what one bound says.
func boundOfYears(t *testing.T, c *system.Case, boundOf func(year, outcome int) model.Bound) float64 {
	t.Helper()
	library, err := highs.Load(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	m, err := master.New(library, master.NewSpace(c), model.NewCase(c), master.Objective{Central: new(cuts.MeasureOf(c))})
	if err != nil {
		t.Fatal(err)
	}
	defer m.Close()
	for year := range c.Years {
		for o := range c.Outcomes[year] {
			// A master knows that no year costs less than 0, which must not help the prices.
			bound := boundOf(year, o)
			m.Central.Add(&cuts.Pricing{Years: []cuts.Year{{Year: year, Outcome: o, ConstantEUR: bound.ConstantEUR + liftEUR, RentEURPerMW: bound.RentEURPerMW}}}, false)
		}
	}
	relaxed, err := m.Relax(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return relaxed.BoundEUR - cuts.MeasureOf(c).OfYears(func(int, int) float64 { return liftEUR })
}

const liftEUR = 1e9

// Both outcomes run on wind alone and cost nothing, so their order must not decide which is the worse.
func TestSupportingPricesPayTheAnnuityWhereRiskyOutcomesTie(t *testing.T) {
	const annuityEURPerMW = 100_000
	low := system.Outcome{Name: "low", Probability: 0.7, DemandFactor: 1, CO2PriceFactor: 1}
	high := system.Outcome{Name: "high", Probability: 0.3, DemandFactor: 1.2, CO2PriceFactor: 1}
	for _, outcomes := range [][]system.Outcome{{low, high}, {high, low}} {
		result := supported(t, &system.Case{
			FirstYear: 2030, Years: 1, LostLoadEURPerMWh: 3000, HoursPerYear: 8760, Outcomes: [][]system.Outcome{outcomes},
			Series: map[string][]float64{"load": {100}}, DemandSeries: "load", DemandScale: system.Yearly{1},
			Risk: system.Risk{CVaRWeight: 0.5, CVaRTail: 0.4}, Technologies: []system.Technology{{Name: "wind"}},
			Nodes: []system.Node{{
				Name: "wind", Technology: "wind", Efficiency: 1, Availability: system.Availability{Share: 0.5},
				MaxBuildMW: 1000, AnnuityEURPerMW: system.Yearly{annuityEURPerMW},
			}},
		}, 0)
		rentEURPerMW := 0.0
		for _, r := range result.Central.Years[0] {
			rentEURPerMW += r.RiskWeight * r.Operation.Plants[0].RentEURPerMW
		}
		near(t, "the risk-adjusted rent", rentEURPerMW, annuityEURPerMW, 1e-6)
	}
}
