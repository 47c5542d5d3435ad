package amirisbridge

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/pgep-model/pgep/casefile"
	"github.com/pgep-model/pgep/dispatch"
	"github.com/pgep-model/pgep/system"
)

func loadCase(t testing.TB, source string, settings ...string) *system.Case {
	t.Helper()
	file, err := casefile.Load(source, settings...)
	if err != nil {
		t.Fatal(err)
	}
	return file.Case
}

// yearOf returns a year of a case's existing capacity, in its last outcome.
func yearOf(c *system.Case, t int) *system.Year {
	return c.Year(t, len(c.Outcomes[t])-1, c.CapacityMW(c.NewPlan(), t))
}

func small(t testing.TB, name string, settings ...string) *system.Year {
	t.Helper()
	return yearOf(loadCase(t, "../testdata/cases/"+name, settings...), 1)
}

func withoutStores(year *system.Year) *system.Year {
	year.Plants = slices.DeleteFunc(year.Plants, func(p system.Plant) bool { return p.Storage.IsStore() })
	return year
}

// behaviour turns on every way of bidding.
var behaviour = []string{
	"technologies.coal.markup=[-10, 5]", "technologies.gas.markup=3", "technologies.oil.markup=[0, 40]",
	"technologies.oil.support_premium=7", "technologies.wind.support_premium=20",
	"nodes.wind_north.existing_mw=2500", "nodes.battery.existing_mw=60",
}

// An example is a year whose real output is kept in testdata, with what must
// hold for it.
type example struct {
	name  string
	year  func(testing.TB) *system.Year
	check func(*testing.T, *system.Year, *system.Operation)
}

var examples = []example{
	{"plain", func(t testing.TB) *system.Year { return small(t, "no-storage") }, wantCentral},
	{"bids", func(t testing.TB) *system.Year { return withoutStores(small(t, "two-stores", behaviour...)) },
		func(t *testing.T, year *system.Year, got *system.Operation) {
			wantBuiltin(t, year, got)
			wantNear(t, "the lowest price", slices.Min(got.PriceEURPerMWh), -20, 0)
		}},
	{"stores", func(t testing.TB) *system.Year { return small(t, "two-stores", "nodes.battery.existing_mw=60") },
		func(t *testing.T, year *system.Year, got *system.Operation) {
			wantStoresToSave(t, year, got, 0.9)
		}},
	{"profit", func(t testing.TB) *system.Year {
		return small(t, "two-stores", append([]string{"market.storage_strategy=max_profit", "market.foresight_hours=12", "market.schedule_hours=5"}, behaviour...)...)
	}, func(t *testing.T, year *system.Year, got *system.Operation) {
		wantStoresToSave(t, year, got, 0.1)
		for _, store := range year.Stores() {
			if revenueEUR := got.Plants[store[0]].RevenueEUR; revenueEUR <= 0 {
				t.Errorf("%s seeks profit, but earns %g EUR", year.Plants[store[0]].Name, revenueEUR)
			}
		}
	}},
	{"plants", plants, func(t *testing.T, year *system.Year, got *system.Operation) {
		wantBuiltin(t, year, got)
		if got.DumpedMWh == 0 || slices.Max(got.PriceEURPerMWh) != year.Rules.PriceCapEURPerMWh {
			t.Errorf("%g MWh are dumped and the highest price is %g, want some and the cap", got.DumpedMWh, slices.Max(got.PriceEURPerMWh))
		}
	}},
	{"reservoir", reservoir, func(t *testing.T, year *system.Year, got *system.Operation) {
		wantStoresToSave(t, year, got, 0.85)
		wantNear(t, "shortfall", got.ShortfallMWh, 0, 0)
		// In a shortage, rivals turn one different choice into a large cost.
		wantNear(t, "cost", got.CostEUR, operate(t, dispatch.Builtin{}, year).CostEUR, 0.02*got.CostEUR)
	}},
	{"zones", zones, wantZones},
	{"zones-in-a-row", zonesInARow, wantExcess},
	{"zones-stores", zonesWithStores, wantZonesWithStores},
	{"ties", ties, wantBuiltin},
	{"cap", capped, func(t *testing.T, year *system.Year, got *system.Operation) {
		wantBuiltin(t, year, got)
		// Gas bids 3,950, 3,960 … 4,040, so half of it is at the cap, with oil and diesel.
		if want := []float64{3960, 3995, 4000, 4000, 4000}; !slices.Equal(got.PriceEURPerMWh, want) {
			t.Errorf("prices are %v, want %v", got.PriceEURPerMWh, want)
		}
		const gasMWh, dearMWh = 15 + 50 + 75 + 100 + 100, 12.5 + 25 + 25
		wantNear(t, "cost", got.CostEUR, gasMWh*3950+dearMWh*(5000.1+90_000)+10*12_000, 1e-3)
	}},
	{"cap-stores", cappedRivals, func(t *testing.T, year *system.Year, got *system.Operation) {
		wantBuiltin(t, year, got)
		wantNear(t, "the highest price", slices.Max(got.PriceEURPerMWh), 90, 0)
		wantNear(t, "lost load while the stores take all", got.LostLoadMW[1], year.DemandMW[1], 0)
	}},
	{"empty-hours", emptyHours, func(t *testing.T, year *system.Year, got *system.Operation) {
		wantBuiltin(t, year, got)
		if want := []float64{5, 1000, 5, 5, 1000}; !slices.Equal(got.PriceEURPerMWh, want) {
			t.Errorf("prices are %v, want %v", got.PriceEURPerMWh, want)
		}
		wantNear(t, "cost", got.CostEUR, 2*(10*5+20*1000+50*5+10*1000), 1e-4)
	}},
}

// plants has ranges of efficiencies with rising mark-ups, minimum output, and
// prices that change, so that the cap binds in some hours only.
func plants(t testing.TB) *system.Year {
	year := withoutStores(small(t, "plants", "technologies.gas.markup=[-5, 60]", "technologies.coal.markup=[-10, 5]", "market.price_cap=120"))
	year.CO2CapT, year.EnergyCaps, year.DemandMW = nil, nil, slices.Clone(year.DemandMW)
	year.DemandMW[3], year.DemandMW[4], year.DemandMW[20] = 0, 20, 1500
	return year
}

// reservoir has a dam beside a store that leaks, and sees less than the year.
func reservoir(t testing.TB) *system.Year {
	return small(t, "reservoir", "nodes.pumped.existing_mw=0", "nodes.heat_store.existing_mw=20", "market.foresight_hours=12", "market.schedule_hours=6")
}

// ties has demand that ends exactly where a bid does, before a bid without
// power too, and equal bids of different traders.
func ties(testing.TB) *system.Year {
	year := withoutStores(trialDay())
	year.DemandMW = quarters(100, 80, 100, 200)
	year.Plants[3].VariableEURPerMWh = 15
	year.Plants[1].VariableEURPerMWh = 10
	return year
}

// capped has lost load that is worth more than AMIRIS's highest price, and
// three traders at the cap. Demand ends below, at, within and beyond their offers.
func capped(testing.TB) *system.Year {
	plant := func(name string, capacityMW, costEURPerMWh, markupEURPerMWh float64) system.Plant {
		return system.Plant{
			Name: name, Technology: name, CapacityMW: capacityMW, Efficiency: 1, VariableEURPerMWh: costEURPerMWh,
			Availability: system.Availability{Share: 1}, Markup: system.Markup{HighEURPerMWh: markupEURPerMWh},
		}
	}
	return &system.Year{
		CalendarYear: 2030, HourWeight: 1, LostLoadEURPerMWh: 12_000, Rules: system.MarketRules{PriceCapEURPerMWh: 4000},
		DemandMW: []float64{15, 50, 100, 150, 160},
		Plants:   []system.Plant{plant("gas", 100, 3950, 90), plant("oil", 25, 5000.1, 0), plant("diesel", 25, 90_000, 0)},
	}
}

// cappedRivals has two stores that do not know of each other, since neither has
// power in the first hour. In the second they bid for more than is on offer.
func cappedRivals(testing.TB) *system.Year {
	year := trialDay()
	year.DemandMW, year.Rules.PriceCapEURPerMWh = []float64{5, 5, 190, 170}, 90
	year.Series = map[string][]float64{"wind": {0.1, 0.4, 0, 0}, "sun": {0, 0, 0, 0}, "evening": {0, 0, 1, 1}, "store": {0, 1, 1, 1}}
	coal, gas, store := &year.Plants[2], &year.Plants[3], &year.Plants[4]
	coal.Availability, gas.Availability, gas.VariableEURPerMWh = system.Availability{Series: "evening"}, system.Availability{Series: "evening"}, 120
	store.CapacityMW, store.Availability = 30, system.Availability{Series: "store"}
	store.VariableEURPerMWh, year.Series["store"][3] = 1, 0
	rival := *store
	rival.Name, rival.Level = "rival", "rival"
	year.Plants = append(year.Plants, rival)
	return year
}

// emptyHours has hours without supply, without demand and without either.
func emptyHours(testing.TB) *system.Year {
	return &system.Year{
		CalendarYear: 1995, HourWeight: 2, LostLoadEURPerMWh: 1000,
		DemandMW: []float64{10, 20, 0, 0, 60},
		Series:   map[string][]float64{"sun": {1, 0, 1, 0, 0.5}},
		Plants: []system.Plant{{
			Name: "pv", Technology: "pv", CapacityMW: 100, Efficiency: 1, VariableEURPerMWh: 5,
			Availability: system.Availability{Series: "sun"},
		}},
	}
}

func operate(t testing.TB, market system.Market, year *system.Year) *system.Operation {
	t.Helper()
	operation, err := market.Operate(t.Context(), year)
	if err != nil {
		t.Fatal(err)
	}
	return operation
}

func wantNear(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if difference := math.Abs(got - want); difference > tolerance || math.IsNaN(difference) {
		t.Errorf("%s is %.12g, want %.12g ± %.3g", what, got, want, tolerance)
	}
}

// distance returns how far a cost lies above another as a share of it, and the
// largest difference between two rents as a share of the largest rent.
func distance(got, want *system.Operation) (cost, rent float64) {
	largest := 0.0
	for i, p := range want.Plants {
		rent = max(rent, math.Abs(got.Plants[i].RentEURPerMW-p.RentEURPerMW))
		largest = max(largest, p.RentEURPerMW)
	}
	return got.CostEUR/want.CostEUR - 1, rent / largest
}

func wantCentral(t *testing.T, year *system.Year, got *system.Operation) {
	t.Helper()
	want := operate(t, dispatch.Central{}, year)
	wantNear(t, "cost", got.CostEUR, want.CostEUR, 1e-6*want.CostEUR)
	for i, p := range want.Plants {
		wantNear(t, "rent of "+year.Plants[i].Name, got.Plants[i].RentEURPerMW, p.RentEURPerMW, 1e-6*p.RentEURPerMW)
	}
}

func wantBuiltin(t *testing.T, year *system.Year, got *system.Operation) {
	t.Helper()
	want := operate(t, dispatch.Builtin{}, year)
	wantNear(t, "cost", got.CostEUR, want.CostEUR, 1e-9*math.Abs(want.CostEUR)+1e-3)
	for h := 0; h < len(year.DemandMW) && !t.Failed(); h++ {
		wantNear(t, fmt.Sprint("price of hour ", h), got.PriceEURPerMWh[h], want.PriceEURPerMWh[h], 1e-9)
		wantNear(t, fmt.Sprint("lost load of hour ", h), got.LostLoadMW[h], want.LostLoadMW[h], 1e-6)
		for k, technology := range want.Technologies {
			wantNear(t, fmt.Sprint(technology.Name, " in hour ", h), got.Technologies[k].OutputMW[h], technology.OutputMW[h], 1e-6)
		}
	}
}

// wantFeasible checks what the optimiser relies on: each hour balances, and
// the cost is not below the central one.
func wantFeasible(t *testing.T, year *system.Year, got *system.Operation) {
	t.Helper()
	for h, demandMW := range year.DemandMW {
		suppliedMW := got.LostLoadMW[h]
		for _, technology := range got.Technologies {
			suppliedMW += technology.OutputMW[h]
		}
		wantNear(t, fmt.Sprint("supply in hour ", h), suppliedMW, demandMW, 1e-6)
	}
	wantBalancedBuses(t, year, got)
	if leastEUR := operate(t, dispatch.Central{}, year).CostEUR; got.CostEUR < leastEUR-1e-8*math.Abs(leastEUR)-1e-3 {
		t.Errorf("cost is %.12g EUR, below the central %.12g", got.CostEUR, leastEUR)
	}
}

// wantStoresToSave wants a share of what stores save in central operation.
func wantStoresToSave(t *testing.T, year *system.Year, got *system.Operation, share float64) {
	t.Helper()
	bare := *year
	bare.Plants = slices.Clone(year.Plants)
	withoutStores(&bare)
	couldEUR := operate(t, dispatch.Central{}, &bare).CostEUR - operate(t, dispatch.Central{}, year).CostEUR
	if savedEUR := operate(t, dispatch.Builtin{}, &bare).CostEUR - got.CostEUR; savedEUR < share*couldEUR {
		t.Errorf("stores save %g EUR of a possible %g, want a share of %g", savedEUR, couldEUR, share)
	}
}
