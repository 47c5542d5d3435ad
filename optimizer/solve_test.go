package optimizer_test

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/dispatch"
	"github.com/pgep-model/pgep/internal/testcase"
	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/system"
)

func TestACaseAThousandTimesSmallerOrLargerGivesTheSamePlan(t *testing.T) {
	c, optimumEUR := known(t, "storage-tree")
	want := solve(t, c, exactly(optimizer.SDDP)).Plan
	for _, factor := range []float64{1e-3, 1e3} {
		result := solve(t, testcase.Scaled(c, factor), exactly(optimizer.SDDP))
		proves(t, result, factor*optimumEUR)
		got := slices.Concat(slices.Concat(result.Plan.BuiltMW...), slices.Concat(result.Plan.RetiredMW...))
		for k, wantMW := range slices.Concat(slices.Concat(want.BuiltMW...), slices.Concat(want.RetiredMW...)) {
			if math.Abs(got[k]/factor-wantMW) > 1e-3 {
				t.Errorf("factor %g, decision %d: %g MW, want %g", factor, k, got[k]/factor, wantMW)
			}
		}
	}
}

func TestTheResultDoesNotDependOnJobs(t *testing.T) {
	c, _ := known(t, "two-stores")
	for _, method := range []optimizer.Method{optimizer.SDDP, optimizer.Sampled} {
		var results []*optimizer.Result
		for _, jobs := range []int{1, 5} {
			results = append(results, solve(t, c, func(o *optimizer.Options) {
				o.Method, o.Jobs, o.Strategy, o.Market = method, jobs, optimizer.CP3, dispatch.Builtin{}
			}))
		}
		sameAnswer(t, results[0], results[1])
	}
}

func sameAnswer(t *testing.T, got, want *optimizer.Result) {
	t.Helper()
	if !reflect.DeepEqual(got.Plan, want.Plan) || got.ObjectiveEUR != want.ObjectiveEUR || got.LowerBoundEUR != want.LowerBoundEUR ||
		len(got.Iterations) != len(want.Iterations) || got.Status != want.Status {
		t.Errorf("%s, %.15g ≥ %.15g after %d iterations; want %s, %.15g ≥ %.15g after %d, and the same plan",
			got.Status, got.ObjectiveEUR, got.LowerBoundEUR, len(got.Iterations), want.Status, want.ObjectiveEUR, want.LowerBoundEUR, len(want.Iterations))
	}
}

func TestAllMarginalCostsMayBeZero(t *testing.T) {
	c, _ := known(t, "storage-tree")
	for i := range c.Nodes {
		c.Nodes[i].Fuel, c.Nodes[i].VariableEURPerMWh = "", nil
	}
	proves(t, solve(t, c, exactly(optimizer.SDDP)), undecomposed(t, c, nil))

	for i := range c.Nodes {
		c.Nodes[i].AnnuityEURPerMW, c.Nodes[i].FixedEURPerMW, c.Nodes[i].RetireEURPerMW = nil, nil, 0
		c.Nodes[i].LeadYears, c.Nodes[i].MaxBuildMW = 0, math.Inf(1)
	}
	c.Limits.MaxBuildMW = nil
	if result := solve(t, c, defaults); result.Status != optimizer.Converged || result.ObjectiveEUR > 1e-3 {
		t.Errorf("a case that costs nothing ended %s at %g EUR", result.Status, result.ObjectiveEUR)
	}
}

func TestEnergyBalancesAcrossTheYearsEnd(t *testing.T) {
	// The sun shines in the first year only, so the second lives on the store.
	always := system.Availability{Share: 1}
	c := &system.Case{
		FirstYear: 2030, Years: 2, LostLoadEURPerMWh: 1000, HoursPerYear: 2,
		Series: map[string][]float64{"load": {10, 10}}, DemandSeries: "load", DemandScale: system.Yearly{1, 1},
		Technologies: []system.Technology{{Name: "sun"}, {Name: "store"}},
		Nodes: []system.Node{
			{Name: "sun", Technology: "sun", ExistingMW: 20, Closes: 2031, Efficiency: 1, Availability: always},
			{Name: "store", Technology: "store", ExistingMW: 10, Efficiency: 1, Availability: always,
				Storage: system.Storage{Hours: 10, ChargeEfficiency: 0.8, DischargeEfficiency: 0.5}},
		},
		Outcomes: slices.Repeat([][]system.Outcome{{{Name: "base", Probability: 1, CO2PriceFactor: 1, DemandFactor: 1}}}, 2),
	}
	result := solve(t, c, exactly(optimizer.SDDP))
	proves(t, result, (20-20*0.8*0.5)*1000)
	near(t, "the first year's charge", result.Central.Years[0][0].Operation.Plants[1].ChargedMWh, 20, 1e-9)
	near(t, "the second year's discharge", result.Central.Years[1][0].Operation.Plants[1].EnergyMWh, 8, 1e-9)
}

func TestLimitsThatConflictAreNamed(t *testing.T) {
	for _, test := range []struct{ settings, named []string }{
		{
			[]string{"technologies.wind.min_capacity_mw=[0, 0, 900]", "limits.max_build_mw_per_year=200"},
			[]string{"wind.min_capacity_mw in 2032", "max_build_mw_per_year in 2030"},
		},
		{
			[]string{"technologies.coal.max_capacity_mw=[0, 1000, 1000]"},
			[]string{"coal.max_capacity_mw in 2030", "max_retire_share_per_year of coal in 2030"},
		},
		{
			// Only whole units miss this window.
			[]string{"technologies.gas.min_capacity_mw=[0, 0, 720]", "technologies.gas.max_capacity_mw=[900, 900, 730]"},
			[]string{"gas.min_capacity_mw in 2032", "gas.max_capacity_mw in 2032"},
		},
		{[]string{"limits.firm_margin=1"}, []string{"firm_margin in 2030"}},
	} {
		c, _ := known(t, "no-storage", test.settings...)
		_, err := optimizer.Solve(t.Context(), c, optimizer.DefaultOptions())
		if !errors.Is(err, system.ErrBadInput) {
			t.Fatalf("%v: got %v, want bad input", test.settings, err)
		}
		for _, name := range test.named {
			if !strings.Contains(err.Error(), name) {
				t.Errorf("%q does not name %s", err, name)
			}
		}
		if strings.Contains(err.Error(), "of oil") {
			t.Errorf("%q names a limit that has no part in the conflict", err)
		}
	}
}

func TestTheSampledMethodIsSeededAndCarriesItsInterval(t *testing.T) {
	c, optimumEUR := known(t, "storage-tree")
	run := func(seed uint64, paths int) *optimizer.Result {
		return solve(t, c, func(o *optimizer.Options) { o.Method, o.Seed, o.Paths = optimizer.Sampled, seed, paths })
	}
	result := run(1, 5)
	sameAnswer(t, run(1, 5), result)
	if e := result.Estimate; result.BoundKind != optimizer.SampledBound || e.Samples != 5 || !(e.LowEUR < e.MeanEUR && e.MeanEUR < e.HighEUR) {
		t.Errorf("a %s bound with the estimate %+v", result.BoundKind, *e)
	}
	if other := run(2, 5); other.Estimate.MeanEUR == result.Estimate.MeanEUR {
		t.Error("another seed drew the same sample")
	}
	near(t, "the objective of a sampled plan", result.ObjectiveEUR, undecomposed(t, c, result.Plan), 1e-7)
	near(t, "the objective with many paths", run(1, 2000).ObjectiveEUR, optimumEUR, 2e-3)
}

func TestBadOptionsAreRefused(t *testing.T) {
	c := load(t, "germany")
	for want, change := range map[string]func(*optimizer.Options){
		"unknown strategy": func(o *optimizer.Options) { o.Strategy = "cp4" },
		"gap":              func(o *optimizer.Options) { o.Gap = math.NaN() },
		"needs a market":   func(o *optimizer.Options) { o.Strategy = optimizer.CP1 },
		"holds no market":  func(o *optimizer.Options) { o.Strategy, o.Method = optimizer.CP1, optimizer.Extensive },
		"scenarios":        func(o *optimizer.Options) { o.Method = optimizer.Extensive },
	} {
		options := optimizer.DefaultOptions()
		change(&options)
		if _, err := optimizer.Solve(t.Context(), c, options); !errors.Is(err, system.ErrBadInput) || !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want bad input that says %q", err, want)
		}
	}
}

func TestTheGermanCaseProvesItsGap(t *testing.T) {
	result := solve(t, load(t, "germany"), defaults)
	if gap := 1 - result.LowerBoundEUR/result.ObjectiveEUR; result.Status != optimizer.Converged || result.BoundKind != optimizer.ProvenBound || gap > 1e-3 {
		t.Errorf("%s with a %s gap of %g", result.Status, result.BoundKind, gap)
	}
}
