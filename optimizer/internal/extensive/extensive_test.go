package extensive

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/casefile"
	"github.com/pgep-model/pgep/internal/platform/highs"
	"github.com/pgep-model/pgep/internal/testcase"
	"github.com/pgep-model/pgep/system"
)

func library(t *testing.T) *highs.Library {
	t.Helper()
	lib, err := highs.Load(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	return lib
}

func solve(t *testing.T, c *system.Case, options Options) Result {
	t.Helper()
	result, err := Solve(t.Context(), library(t), c, options)
	if err != nil || result.Stopped {
		t.Fatalf("%s: error %v, stopped %v", c.Name, err, result.Stopped)
	}
	return result
}

func wantClose(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-6*math.Abs(want)) {
		t.Errorf("%s: got %.12g, want %.12g", what, got, want)
	}
}

func loadCase(t *testing.T, source string) *system.Case {
	t.Helper()
	file, err := casefile.Load(source)
	if err != nil {
		t.Fatal(err)
	}
	return file.Case
}

func TestKnownOptima(t *testing.T) {
	for _, known := range testcase.Optima(t) {
		t.Run(known.Name, func(t *testing.T) {
			c := loadCase(t, known.Dir)
			result := solve(t, c, Options{})
			wantClose(t, "objective", result.ObjectiveEUR, known.OptimumEUR)
			wantClose(t, "bound", result.LowerBoundEUR, known.OptimumEUR)
			wantWholeUnits(t, c, result.Plan)
			if c.Years > 1 {
				return // the random cases scale longer horizons in less time
			}
			for _, factor := range []float64{1e-3, 1e3} {
				plan := solve(t, testcase.Scaled(c, factor), Options{}).Plan
				for i, builtMW := range result.Plan.BuiltMW[0] {
					wantClose(t, "scaled "+c.Nodes[i].Name, plan.BuiltMW[0][i], factor*builtMW)
				}
			}
		})
	}
}

func TestOneGermanYearIsAllowedAndTenAreNot(t *testing.T) {
	c := loadCase(t, "../../../cases/germany")
	if err := CheckSize(c); !errors.Is(err, system.ErrBadInput) || !strings.Contains(err.Error(), "59049 scenarios") {
		t.Errorf("ten years: got %v", err)
	}
	c.Years = 1
	if err := CheckSize(c); err != nil {
		t.Errorf("one year: %v", err)
	}
}

// byHand has two years of one hour with 10 MW of demand, lost at 100 EUR/MWh.
func byHand(nodes ...system.Node) *system.Case {
	sure := []system.Outcome{{Name: "base", Probability: 1, DemandFactor: 1, CO2PriceFactor: 1}}
	c := &system.Case{
		Name: "by hand", FirstYear: 2030, Years: 2, LostLoadEURPerMWh: 100, HoursPerYear: 1,
		Series: map[string][]float64{"load": {10}}, DemandSeries: "load", DemandScale: system.Yearly{1, 1},
		Fuels:        map[string]system.Fuel{"coal": {CO2TPerMWh: 0.5}},
		Technologies: []system.Technology{{Name: "plant", MaxRetireShare: 1}},
		Outcomes:     [][]system.Outcome{sure, sure},
	}
	for _, n := range nodes {
		n.Technology, n.Efficiency, n.Availability.Share, n.FirmShare = "plant", 1, 1, 0.5
		c.Nodes = append(c.Nodes, n)
	}
	return c
}

func always(value float64) system.Yearly { return system.Yearly{value, value} }

// toss makes demand in each year 0 or 10 MW with equal probability.
func toss(c *system.Case) {
	outcomes := []system.Outcome{{Name: "idle", Probability: 0.5}, {Name: "busy", Probability: 0.5, DemandFactor: 1}}
	c.Outcomes = [][]system.Outcome{outcomes, outcomes}
}

func TestOptimaWorkedOutByHand(t *testing.T) {
	candidate := system.Node{Name: "new", MaxBuildMW: math.Inf(1), AnnuityEURPerMW: always(7)}
	old := system.Node{Name: "old", ExistingMW: 25, FixedEURPerMW: always(4), RetireEURPerMW: 1}
	coal := system.Node{Name: "coal", ExistingMW: 6, Fuel: "coal"}
	store := system.Node{Name: "store", ExistingMW: 5, Storage: system.Storage{Hours: 2, ChargeEfficiency: 0.8, DischargeEfficiency: 0.5}}
	tests := []struct {
		name    string
		c       *system.Case
		change  func(c *system.Case)
		wantEUR float64
	}{
		{"discount", byHand(candidate), func(c *system.Case) { c.DiscountRate = 1 }, 70 + 35},
		{"whole units", byHand(candidate), func(c *system.Case) { c.Nodes[0].UnitMW = 4 }, 2 * 12 * 7},
		{"lead time", byHand(candidate), func(c *system.Case) { c.Nodes[0].LeadYears = 1 }, 1000 + 70},
		{"a rebuild counts towards the node's limit", byHand(candidate), func(c *system.Case) {
			c.Nodes[0].LifetimeYears, c.Nodes[0].MaxBuildMW = 1, 15
		}, 15*7 + 500},
		{"annuity by build year", byHand(candidate), func(c *system.Case) {
			c.Nodes[0].AnnuityEURPerMW, c.DemandScale = system.Yearly{7, 1}, system.Yearly{1, 2}
		}, 2*70 + 10},
		{"build limit", byHand(candidate), func(c *system.Case) { c.Limits.MaxBuildMW = always(6) }, 6*7 + 400 + 70},
		{"least capacity", byHand(candidate), func(c *system.Case) { c.Technologies[0].MinCapacityMW = system.Yearly{0, 30} }, 70 + 210},
		{"most capacity", byHand(candidate), func(c *system.Case) { c.Technologies[0].MaxCapacityMW = always(9) }, 2 * (63 + 100)},
		{"firm margin", byHand(candidate), func(c *system.Case) { c.Limits.FirmMargin = always(0.2) }, 2 * 24 * 7},
		{"retirement", byHand(old), func(*system.Case) {}, 15 + 2*40},
		{"four equal blocks", byHand(old), func(c *system.Case) { c.Nodes[0].UnitMW = 8 }, 12.5 + 2*50},
		{"retirement limit", byHand(old), func(c *system.Case) { c.Technologies[0].MaxRetireShare = 0.4 }, 15 + 60 + 40},
		{"closure", byHand(old), func(c *system.Case) { c.Nodes[0].Closes = 2031 }, 15 + 40 + 1000},
		{"a cap parts plants of equal cost", byHand(coal, system.Node{Name: "clean", ExistingMW: 5}), func(c *system.Case) {
			c.Limits.CO2CapT = system.Yearly{2, math.Inf(1)}
		}, 100},
		{"CVaR", byHand(coal), func(c *system.Case) {
			toss(c)
			c.Risk = system.Risk{CVaRWeight: 0.5, CVaRTail: 0.8}
		}, 2 * (0.5*200 + 0.5*250)},
		// An idle first year stores 4 MWh, which later serve 2 MW.
		{"carry", byHand(coal, store), toss, 0.5*(0+0.5*200) + 0.5*(400+0.5*400)},
		// The measure is 0.5625 × the worse + 0.4375 × the better outcome.
		{"nested CVaR", byHand(coal, store), func(c *system.Case) {
			toss(c)
			c.Risk = system.Risk{CVaRWeight: 0.5, CVaRTail: 0.8}
		}, 0.4375*(0+0.5625*200) + 0.5625*(400+0.5625*400)},
		{"a closed store spills", byHand(coal, store), func(c *system.Case) {
			toss(c)
			c.Nodes[1].Closes = 2031
		}, 2 * 200},
	}
	for _, test := range tests {
		test.change(test.c)
		result := solve(t, test.c, Options{})
		wantClose(t, test.name, result.ObjectiveEUR, test.wantEUR)
		wantClose(t, test.name+": bound", result.LowerBoundEUR, test.wantEUR)
	}
}

func TestRandomCases(t *testing.T) {
	for seed := range uint64(12) {
		c := testcase.Mixed(seed)
		result := solve(t, c, Options{})
		wantWholeUnits(t, c, result.Plan)
		wantClose(t, c.Name+": its plan alone", solve(t, c, Options{Fixed: result.Plan}).ObjectiveEUR, result.ObjectiveEUR)
		factor := []float64{1e-3, 1e3}[seed%2]
		wantClose(t, c.Name+": scaled", solve(t, testcase.Scaled(c, factor), Options{}).ObjectiveEUR, factor*result.ObjectiveEUR)

		free := *c
		free.LostLoadEURPerMWh = 0
		free.Nodes = slices.Clone(c.Nodes)
		for i := range free.Nodes {
			free.Nodes[i].Availability = system.Availability{}
		}
		wantClose(t, c.Name+": plan cost", solve(t, &free, Options{Fixed: result.Plan}).ObjectiveEUR, c.PlanCostEUR(result.Plan))
	}
}

func wantWholeUnits(t *testing.T, c *system.Case, plan *system.Plan) {
	t.Helper()
	isWhole := func(mw, unitMW float64) bool { return unitMW == 0 || mw == math.Round(mw/unitMW)*unitMW }
	for year := range c.Years {
		for i, n := range c.Nodes {
			if built, retired := plan.BuiltMW[year][i], plan.RetiredMW[year][i]; !isWhole(built, n.UnitMW) || !isWhole(retired, n.RetireBlockMW()) {
				t.Errorf("%s: %s builds %v and retires %v MW in units of %v", c.Name, n.Name, built, retired, n.UnitMW)
			}
		}
	}
}

// A store that cannot run forces the whole tree and must change nothing.
func TestYearsWithoutStoresAddUpAsTheTreeDoes(t *testing.T) {
	for seed := range uint64(4) {
		c := testcase.Mixed(seed)
		c.Risk = system.Risk{CVaRWeight: 0.6 * float64(seed%2), CVaRTail: 0.4}
		c.Limits.FirmMargin = nil
		c.Nodes = slices.DeleteFunc(c.Nodes, func(n system.Node) bool { return n.Storage.IsStore() })
		for k := range c.Technologies {
			c.Technologies[k].MinCapacityMW = nil
		}
		want := solve(t, c, Options{})
		c.Nodes = append(c.Nodes, system.Node{Name: "idle", Bus: c.Demands()[0].Name, ExistingMW: 1, Efficiency: 1, Storage: system.Storage{Hours: 1, ChargeEfficiency: 1, DischargeEfficiency: 1}})
		wantClose(t, c.Name, solve(t, c, Options{}).ObjectiveEUR, want.ObjectiveEUR)
	}
}

func TestCasesWithoutAnOptimumAreBadInput(t *testing.T) {
	c := byHand(system.Node{Name: "small", MaxBuildMW: 5})
	c.Limits.FirmMargin = always(0)
	if _, err := Solve(t.Context(), library(t), c, Options{}); !errors.Is(err, ErrInfeasible) || !errors.Is(err, system.ErrBadInput) {
		t.Errorf("infeasible: got %v", err)
	}
	c = byHand(system.Node{Name: "gold", MaxBuildMW: math.Inf(1), AnnuityEURPerMW: always(-1)})
	if _, err := Solve(t.Context(), library(t), c, Options{}); errors.Is(err, ErrInfeasible) || !errors.Is(err, system.ErrBadInput) {
		t.Errorf("unbounded: got %v", err)
	}
}

func TestALargeTreeIsRefusedWithItsSize(t *testing.T) {
	for years, want := range map[int]string{30: "1073741824 scenarios", 2000: "e+602 scenarios"} {
		c := byHand(system.Node{Name: "store", ExistingMW: 1, Storage: system.Storage{Hours: 1}})
		toss(c)
		c.Years, c.DemandScale, c.Outcomes = years, slices.Repeat(system.Yearly{1}, years), slices.Repeat(c.Outcomes[:1], years)
		if _, err := Solve(t.Context(), nil, c, Options{}); !errors.Is(err, system.ErrBadInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want bad input with %q", err, want)
		}
		c.Nodes[0].Storage = system.Storage{}
		if err := CheckSize(c); err != nil {
			t.Errorf("without a store: %v", err)
		}
	}
}

func TestAStoppedSolveStillWritesSafeMPS(t *testing.T) {
	c := byHand(system.Node{Name: "Süd *1\n", MaxBuildMW: 8, UnitMW: 4, AnnuityEURPerMW: always(7)}, system.Node{Name: "Söd *1\n", ExistingMW: 1})
	lib, path := library(t), filepath.Join(t.TempDir(), "problem.mps")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if result, err := Solve(ctx, lib, c, Options{MPSFile: path}); err != nil || !result.Stopped || result.Plan != nil {
		t.Fatalf("got %+v, error %v", result, err)
	}
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	lines := strings.Join(strings.Fields(string(text)), " ")
	for _, want := range []string{"build_units.2030.0_S_d_1_ Obj 56 ", "capacity_mw.2031.1_S_d_1_ ", "lost_load_mw.2031.2_base.h0 Obj 100 "} {
		if !strings.Contains(lines, want) {
			t.Errorf("no %q in\n%s", want, text)
		}
	}
}
