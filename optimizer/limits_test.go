package optimizer_test

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/pgep-model/pgep/internal/testcase"
	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/system"
)

// splitRandom returns a random case without whole units.
func splitRandom(seed uint64) *system.Case {
	c := testcase.Mixed(seed)
	for i := range c.Nodes {
		c.Nodes[i].UnitMW = 0
	}
	return c
}

// A lever is a limit of a case, and the change of its value that gives one more unit.
type lever struct {
	limit   optimizer.Limit
	value   *float64
	perUnit float64
}

func leversOf(c *system.Case) []lever {
	var levers []lever
	yearly := func(name, subject string, values system.Yearly, perUnit func(t int) float64) {
		for t := range values {
			levers = append(levers, lever{optimizer.Limit{Name: name, Subject: subject, Year: c.FirstYear + t}, &values[t], perUnit(t)})
		}
	}
	up, down := func(int) float64 { return 1 }, func(int) float64 { return -1 }
	yearly("max_build_mw_per_year", "", c.Limits.MaxBuildMW, up)
	yearly("co2_cap_t", "", c.Limits.CO2CapT, up)
	yearly("firm_margin", "", c.Limits.FirmMargin, func(t int) float64 { return -1 / c.PeakDemandMW(t) })
	for _, limit := range c.Limits.Energy {
		yearly("energy", limit.Name, limit.MaxMWh, up)
	}
	for _, technology := range c.Technologies {
		yearly("min_capacity_mw", technology.Name, technology.MinCapacityMW, down)
		yearly("max_capacity_mw", technology.Name, technology.MaxCapacityMW, up)
	}
	for i := range c.Nodes {
		if n := &c.Nodes[i]; n.MaxBuildMW > 0 {
			levers = append(levers, lever{optimizer.Limit{Name: "max_build_mw", Subject: n.Name}, &n.MaxBuildMW, 1})
		}
	}
	return slices.DeleteFunc(levers, func(l lever) bool { return math.IsInf(*l.value, 1) })
}

func shadowOf(limits []optimizer.Limit, wanted optimizer.Limit) float64 {
	for _, limit := range limits {
		if wanted.ShadowEUR = limit.ShadowEUR; limit == wanted {
			return limit.ShadowEUR
		}
	}
	return 0
}

// matchesDifferences holds every limit of a case without whole units, listed or not, against the extensive form.
func matchesDifferences(t *testing.T, split *system.Case, result *optimizer.Result) {
	t.Helper()
	if result.LimitsGap != 0 {
		t.Errorf("the limits were priced at a gap of %g", result.LimitsGap)
	}
	optimumEUR := undecomposed(t, split, nil)
	for _, l := range leversOf(split) {
		step, before := split.PeakDemandMW(0)/2e4, *l.value
		if l.limit.Name == "co2_cap_t" || l.limit.Name == "energy" {
			step *= split.HoursPerYear / 10
		}
		with := func(steps float64) float64 {
			*l.value = before + steps*step*l.perUnit
			defer func() { *l.value = before }()
			return undecomposed(t, split, nil)
		}
		perUnit := 1 / step / split.Discount(max(0, l.limit.Year-split.FirstYear))
		gotEUR, wantEUR := shadowOf(result.Limits, l.limit), (optimumEUR-with(1))*perUnit
		slackEUR := 1e-3*wantEUR + 2e-9*optimumEUR/step
		// The price is read two steps in, so a corner before that may lower it.
		if gotEUR > wantEUR+slackEUR || gotEUR < wantEUR-slackEUR && gotEUR < (with(2)-with(3))*perUnit-slackEUR {
			t.Errorf("%+v saves %.8g, want %.8g", l.limit, gotEUR, wantEUR)
		}
	}
}

func TestShadowPricesAreFiniteDifferencesOfTheExtensiveForm(t *testing.T) {
	methods := []optimizer.Method{optimizer.SDDP, optimizer.Extensive, optimizer.SDDP, optimizer.Sampled, optimizer.NBD}
	for seed := range seeds() {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			c, method := testcase.Mixed(seed), methods[seed%5]
			if method == optimizer.Sampled && c.Risk.CVaRWeight > 0 {
				method = optimizer.SDDP
			}
			matchesDifferences(t, splitRandom(seed), solve(t, c, func(o *optimizer.Options) { o.Method = method }))
		})
	}
}

func TestACapOfZeroIsWorthWhatItsFirstTonneSaves(t *testing.T) {
	for seed := range uint64(4) {
		c := splitRandom(2 * seed) // without minimum output
		c.Limits.CO2CapT = make(system.Yearly, c.Years)
		matchesDifferences(t, c, solve(t, c, func(*optimizer.Options) {}))
	}
}

func TestASlowRetirementCostsTheFixedCostsUntilTheEnd(t *testing.T) {
	c, _ := known(t, "open-peak-price", "years=2", "discount_rate=0.1")
	idle := c.Nodes[1]
	idle.Name, idle.Technology, idle.ExistingMW, idle.MaxBuildMW, idle.UnitMW = "idle", "idle", 100, 0, 10
	idle.Availability.Share, idle.FixedEURPerMW = 0, system.Yearly{1100, 1100}
	c.Nodes, c.Technologies = append(c.Nodes, idle), append(c.Technologies, system.Technology{Name: "idle", MaxRetireShare: 0.25})
	limits := solve(t, c, func(*optimizer.Options) {}).Limits
	for year, wantEUR := range map[int]float64{2030: 2100, 2031: 1100} {
		near(t, "the saving", shadowOf(limits, optimizer.Limit{Name: "max_retire_share_per_year", Subject: "idle", Year: year}), wantEUR, 1e-7)
	}
}

func TestLimitsDependNeitherOnJobsNorOnAStopBefore(t *testing.T) {
	c, checkpoint := testcase.Random(2), &memoryCheckpoint{}
	want := solve(t, c, func(o *optimizer.Options) { o.Jobs = 1 })
	stopped := solve(t, c, func(o *optimizer.Options) { o.Checkpoint, o.MaxIterations = checkpoint, 2 })
	got := solve(t, c, func(o *optimizer.Options) { o.Checkpoint, o.Jobs = checkpoint, 3 })
	if len(want.Limits) == 0 || stopped.Limits != nil || !reflect.DeepEqual(got.Limits, want.Limits) {
		t.Errorf("got %v, want %v, and after the stop %v", got.Limits, want.Limits, stopped.Limits)
	}
}
