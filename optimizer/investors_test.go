package optimizer_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/dispatch"
	"github.com/pgep-model/pgep/internal/testcase"
	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/system"
)

// straight returns a year whose load falls evenly from 200 to 100 MW, with a
// base and a peak plant to build.
func straight(rows int) *system.Case {
	c := &system.Case{
		Name: "straight", FirstYear: 2030, Years: 1, LostLoadEURPerMWh: 10000, HoursPerYear: 8760, DemandSeries: "load",
		Series: map[string][]float64{}, DemandScale: system.Yearly{1},
		Outcomes: [][]system.Outcome{{{Name: "only", Probability: 1, CO2PriceFactor: 1, DemandFactor: 1}}},
	}
	for h := range rows {
		c.Series["load"] = append(c.Series["load"], 200-100*(float64(h)+0.5)/float64(rows))
	}
	for _, n := range []system.Node{
		{Name: "base", AnnuityEURPerMW: system.Yearly{200000}, VariableEURPerMWh: system.Yearly{20}},
		{Name: "peak", AnnuityEURPerMW: system.Yearly{50000}, VariableEURPerMWh: system.Yearly{80}},
	} {
		n.Technology, n.MaxBuildMW, n.Efficiency, n.Availability = n.Name, math.Inf(1), 1, system.Availability{Share: 1}
		c.Nodes, c.Technologies = append(c.Nodes, n), append(c.Technologies, system.Technology{Name: n.Name, MaxRetireShare: 1})
	}
	return c
}

// exceededMW returns the load of straight that is exceeded for some hours.
func exceededMW(hours float64) float64 { return 200 - 100*hours/8760 }

// markedUp works out the hours s of shortage and p in which the peak plant runs,
// if it bids 80 + m. It runs (s + p) / 2 hours on average, so both just earn their
// annuities if
//
//	(cap − 80 − m)·s + m·(s + p)/2 = 50,000
//	(cap − 80 − m)·s + (60 + m)·p  = 200,000.
func markedUp(capEURPerMWh, m float64) (s, p float64) {
	a, b, c, d := capEURPerMWh-80-m/2, m/2, capEURPerMWh-80-m, 60+m
	return (50000*d - 200000*b) / (a*d - b*c), (200000*a - 50000*c) / (a*d - b*c)
}

func TestInvestorsReachEquilibriaWorkedOutByHand(t *testing.T) {
	type levers struct{ capEURPerMWh, markupEURPerMWh, paymentEURPerMW float64 }
	for _, l := range []levers{{}, {500, 0, 0}, {0, 20, 0}, {300, 30, 0}, {0, -25, 0}, {500, 0, 30000}} {
		t.Run(fmt.Sprint(l), func(t *testing.T) {
			t.Parallel()
			const rows = 876
			c := straight(rows)
			c.Market.PriceCapEURPerMWh = l.capEURPerMWh
			c.Nodes[1].Markup = system.Markup{LowEURPerMWh: l.markupEURPerMWh, HighEURPerMWh: l.markupEURPerMWh}
			for i := range c.Nodes {
				c.Nodes[i].CapacityPaymentEURPerMW = system.Yearly{l.paymentEURPerMW}
			}
			highest := l.capEURPerMWh
			if highest == 0 {
				highest = c.LostLoadEURPerMWh
			}
			short, peaking := markedUp(highest, l.markupEURPerMWh)
			short -= l.paymentEURPerMW / (highest - 80)

			result := solve(t, c, measured(optimizer.Investors, dispatch.Builtin{}, 1e-6))
			builtMW := result.Plan.BuiltMW[0]
			const rowMW = 100.0 / rows
			if math.Abs(builtMW[0]-exceededMW(peaking)) > rowMW || math.Abs(builtMW[0]+builtMW[1]-exceededMW(short)) > rowMW {
				t.Errorf("built %v, want %g MW of base and %g in all", builtMW, exceededMW(peaking), exceededMW(short))
			}
			if result.Status != optimizer.Converged || *result.RegretEUR > 1e-6*result.ObjectiveEUR {
				t.Errorf("%s with a regret of %g EUR", result.Status, *result.RegretEUR)
			}
			if excess := result.ObjectiveEUR/result.Planner.Market.ObjectiveEUR - 1; excess < -1e-6 || l.capEURPerMWh > 0 && excess < 1e-3 {
				t.Errorf("the plan costs %g more than the planner's", excess)
			}
		})
	}
}

// With few rows the planner covers the peak exactly. Its open price could then pay
// for the peak plant in central operation, but not under the cap.
func TestAnOpenPriceCannotFakeAnEquilibrium(t *testing.T) {
	c := straight(24)
	c.Market.PriceCapEURPerMWh = 130 // 50,000 EUR take 2.7 rows of 365 hours
	for _, gap := range []float64{1e-3, 1e-7} {
		result := solve(t, c, measured(optimizer.Investors, dispatch.Builtin{}, gap))
		builtMW := result.Plan.BuiltMW[0]
		near(t, "the capacity", builtMW[0]+builtMW[1], c.Series["load"][2], 1e-9)
		near(t, "the base capacity", builtMW[0], c.Series["load"][6], 1e-9) // 2,500 hours
		if first := result.Iterations[0].RegretEUR; result.Status != optimizer.Converged || gap < 1e-6 && *first < 1e-3*result.ObjectiveEUR {
			t.Errorf("%s; the planner's plan had a regret of %g EUR", result.Status, *first)
		}
	}
}

func TestWithoutLeversInvestorsBuildWhatThePlannerWould(t *testing.T) {
	for seed := range seeds() {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			c := testcase.OneBus(seed)
			for i := range c.Nodes {
				n := &c.Nodes[i]
				n.Markup, n.PremiumEURPerMWh, n.Storage = system.Markup{}, nil, system.Storage{}
				n.MinOutput = system.Hourly{} // a market pays for dumping, and the planner does not
			}
			if len(c.Limits.CO2CapT)+len(c.Limits.Energy) > 0 {
				c.Risk = system.Risk{} // a market that misses the cap may rank the outcomes otherwise
			}
			result := solve(t, c, measured(optimizer.Investors, dispatch.Builtin{}, 1e-6))
			near(t, "the central cost", result.Central.ObjectiveEUR, undecomposed(t, c, nil), 2e-6)
			if result.Status != optimizer.Converged {
				t.Errorf("%s with a regret of %g EUR", result.Status, *result.RegretEUR)
			}
		})
	}
}

func TestAPlantThatAlwaysPaysHasNoEquilibrium(t *testing.T) {
	c := straight(24)
	c.Nodes[1].CapacityPaymentEURPerMW = system.Yearly{60000}
	result := solve(t, c, measured(optimizer.Investors, dispatch.Builtin{}, 1e-3))
	if result.Status != optimizer.Stalled || !strings.Contains(strings.Join(result.Warnings, ""), "Node peak earns more than it costs") {
		t.Errorf("%s, %q", result.Status, result.Warnings)
	}
}

func TestAFirmMarginHasTheCapacityPriceThatInvestorsNeed(t *testing.T) {
	c := straight(876)
	c.Limits.FirmMargin, c.Market.PriceCapEURPerMWh = system.Yearly{0.1}, 500
	c.Nodes[0].FirmShare, c.Nodes[1].FirmShare, c.Nodes[1].CapacityPaymentEURPerMW = 1, 1, system.Yearly{20000}
	result := solve(t, c, measured(optimizer.Investors, dispatch.Builtin{}, 1e-6))
	if len(result.Limits) != 1 || result.Limits[0].Name != "firm_margin" {
		t.Fatalf("the limits are %+v", result.Limits)
	}
	// With capacity to spare the peak plant earns nothing but its payment.
	near(t, "the capacity price", result.Limits[0].ShadowEUR, 50000-20000, 1e-6)
	near(t, "the base capacity", result.Plan.BuiltMW[0][0], exceededMW((200000-30000)/60.0), 1e-3)
}

// Where no price is open, the regret can be worked out from all plans.
func TestTheRegretIsTheGapOfTheShiftedProblem(t *testing.T) {
	c := straight(876)
	c.Nodes[1].Markup = system.Markup{LowEURPerMWh: 20, HighEURPerMWh: 20}
	c.Nodes[0].UnitMW, c.Nodes[1].UnitMW, c.Nodes[0].MaxBuildMW, c.Nodes[1].MaxBuildMW = 7, 11, 280, 220
	result := solve(t, c, measured(optimizer.Investors, dispatch.Builtin{}, 1e-8))
	builtMW, shiftEURPerMW := result.Plan.BuiltMW[0], [2]float64{}
	for i, plant := range result.Market.Years[0][0].Operation.Plants {
		marginEURPerMW := (plant.RevenueEUR - plant.EnergyMWh*c.Nodes[i].VariableEURPerMWh[0]) / builtMW[i]
		shiftEURPerMW[i] = result.Central.Years[0][0].Operation.Plants[i].RentEURPerMW - marginEURPerMW
	}
	shiftedEUR := func(baseMW, peakMW float64) float64 {
		costEUR := baseMW*(200000+shiftEURPerMW[0]) + peakMW*(50000+shiftEURPerMW[1])
		for _, loadMW := range c.Series["load"] {
			costEUR += 10 * (20*loadMW + 60*max(0, loadMW-baseMW) + (10000-80)*max(0, loadMW-baseMW-peakMW))
		}
		return costEUR
	}
	leastEUR := math.Inf(1)
	for baseMW := 0.0; baseMW <= 280; baseMW += 7 {
		for peakMW := 0.0; peakMW <= 220; peakMW += 11 {
			leastEUR = min(leastEUR, shiftedEUR(baseMW, peakMW))
		}
	}
	wantEUR := shiftedEUR(builtMW[0], builtMW[1]) - leastEUR
	if near(t, "the regret", *result.RegretEUR, wantEUR, 1e-3); wantEUR < 1000 {
		t.Errorf("a regret of %g EUR shows nothing", wantEUR)
	}
}

func TestInvestorsNeedAMarketThatBooksItsPlants(t *testing.T) {
	options := optimizer.DefaultOptions()
	measured(optimizer.Investors, &tampered{change: func(_ *system.Year, o *system.Operation) { clear(o.Plants); o.LostLoadMWh = 0 }}, 1e-3)(&options)
	if _, err := optimizer.Solve(t.Context(), straight(24), options); err == nil || !strings.Contains(err.Error(), "RevenueEUR") {
		t.Errorf("got %v", err)
	}
}

func TestInvestorsBuildAllThatPaysHoweverSlightly(t *testing.T) {
	for _, mostMW := range []float64{1000, 20000} {
		c := straight(24)
		c.Nodes[1].CapacityPaymentEURPerMW, c.Nodes[1].MaxBuildMW = system.Yearly{50050}, mostMW
		result := solve(t, c, measured(optimizer.Investors, dispatch.Builtin{}, 1e-3))
		near(t, "the peak capacity", result.Plan.BuiltMW[0][1], mostMW, 1e-9)
	}
}

func TestALimitOnAnOpenPriceBindsForInvestors(t *testing.T) {
	c := straight(24)
	c.Limits.FirmMargin, c.Market.PriceCapEURPerMWh, c.Nodes[0].FirmShare, c.Nodes[1].FirmShare = system.Yearly{0}, 150, 1, 1
	result := solve(t, c, measured(optimizer.Investors, dispatch.Builtin{}, 1e-3))
	if len(result.Limits) != 1 {
		t.Fatalf("the limits are %+v", result.Limits)
	}
	near(t, "what a MW less saves", result.Limits[0].ShadowEUR, 50000-(150-80)*365, 1e-6)
}

func TestInvestorsSayWhatTheRegretDoesNot(t *testing.T) {
	// The block earns nothing while it stands, and more than it costs once it is gone.
	c := straight(24)
	c.Market.PriceCapEURPerMWh, c.Nodes[0].MaxBuildMW, c.Nodes[0].ExistingMW = 150, 0, 170
	block := &c.Nodes[1]
	block.MaxBuildMW, block.ExistingMW, block.UnitMW, block.FixedEURPerMW = 0, 40, 40, system.Yearly{60000}
	for want, iterations := range map[string]int{"changing node peak by one unit in 2030": 0, "still the planner's": 1} {
		result := solve(t, c, func(o *optimizer.Options) {
			measured(optimizer.Investors, dispatch.Builtin{}, 1e-3)(o)
			o.MaxIterations = iterations
		})
		if !strings.Contains(strings.Join(result.Warnings, ""), want) {
			t.Errorf("%s, %q; want %q", result.Status, result.Warnings, want)
		}
	}
}
