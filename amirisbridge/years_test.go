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
	{"ties", ties, wantBuiltin},
	{"empty-hours", emptyHours, func(t *testing.T, year *system.Year, got *system.Operation) {
		wantBuiltin(t, year, got)
		if want := []float64{5, 1000, 5, 5, 1000}; !slices.Equal(got.PriceEURPerMWh, want) {
			t.Errorf("prices are %v, want %v", got.PriceEURPerMWh, want)
		}
		wantNear(t, "cost", got.CostEUR, 2*(10*5+20*1000+50*5+10*1000), 1e-4)
	}},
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
