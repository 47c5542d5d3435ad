package dispatch_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/pgep-model/pgep/dispatch"
	"github.com/pgep-model/pgep/system"
)

func bidder(name string, capacityMW, costEURPerMWh float64) system.Plant {
	return system.Plant{
		Name: name, Technology: name, CapacityMW: capacityMW,
		Availability: system.Availability{Share: 1}, Efficiency: 1, VariableEURPerMWh: costEURPerMWh,
	}
}

func marketStore(name string, capacityMW float64, storage system.Storage) system.Plant {
	p := bidder(name, capacityMW, 0)
	p.Storage, p.Level = storage, name
	return p
}

func lossless(hours float64) system.Storage {
	return system.Storage{Hours: hours, ChargeEfficiency: 1, DischargeEfficiency: 1}
}

func marketYear(demandMW []float64, plants ...system.Plant) *system.Year {
	return &system.Year{CalendarYear: 2030, DemandMW: demandMW, HourWeight: 1, LostLoadEURPerMWh: 3000, Plants: plants}
}

func operateIn(t testing.TB, m system.Market, y *system.Year) *system.Operation {
	t.Helper()
	op, err := m.Operate(t.Context(), y)
	if err != nil {
		t.Fatalf("%s: %v", m.Name(), err)
	}
	return op
}

func agree(a, b float64) bool { return math.Abs(a-b) <= 1e-7*max(1, math.Abs(a), math.Abs(b)) }

func wantValues(t *testing.T, what string, got []float64, want ...float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, agree) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func TestBuiltinClearsByAMIRISRules(t *testing.T) {
	y := marketYear([]float64{0, 40, 100, 120, 150, 170},
		bidder("coal", 100, 20), bidder("gas", 50, 60), bidder("unbuilt", 0, 30), bidder("too dear", 50, 3500))
	op := operateIn(t, dispatch.Builtin{}, y)
	wantValues(t, "prices", op.PriceEURPerMWh, 20, 20, 40, 60, 1530, 3000)
	wantValues(t, "lost load", op.LostLoadMW, 0, 0, 0, 0, 0, 20)
	wantValues(t, "cost", []float64{op.CostEUR}, 440*20+120*60+20*3000)
	wantValues(t, "unbuilt rent", []float64{op.Plants[2].RentEURPerMW}, 10+30+1500+2970)
}

func TestBuiltinUnderAPriceCap(t *testing.T) {
	y := marketYear([]float64{40, 100, 130, 200}, bidder("coal", 100, 20), bidder("gas", 40, 600), bidder("too dear", 20, 3500))
	uncapped := operateIn(t, dispatch.Central{}, y)
	for priceCap, want := range map[float64]struct {
		prices  []float64
		costEUR float64
	}{
		// At the cap, gas and the plant that is dearer than lost load share the third hour.
		500:  {[]float64{20, 260, 500, 500}, 340*20 + 60*600 + 30*3500 + 40*3000},
		5000: {[]float64{20, 310, 600, 5000}, 340*20 + 70*600 + 20*3500 + 40*3000},
	} {
		y.Rules.PriceCapEURPerMWh = priceCap
		op, central := operateIn(t, dispatch.Builtin{}, y), operateIn(t, dispatch.Central{}, y)
		wantValues(t, "prices", op.PriceEURPerMWh, want.prices...)
		wantValues(t, "lost load", op.LostLoadMW, 0, 0, 0, 40)
		wantValues(t, "cost", []float64{op.CostEUR}, want.costEUR)
		wantValues(t, "central prices", central.PriceEURPerMWh, uncapped.PriceEURPerMWh...)
	}
	for _, priceCap := range []float64{-1, math.NaN(), math.Inf(1)} {
		y.Rules.PriceCapEURPerMWh = priceCap
		if _, err := (dispatch.Builtin{}).Operate(t.Context(), y); !errors.Is(err, system.ErrBadInput) {
			t.Errorf("a cap of %g gives %v, want bad input", priceCap, err)
		}
	}
}

func TestBuiltinWithoutSupply(t *testing.T) {
	for _, plant := range []system.Plant{bidder("unbuilt", 0, 30), bidder("too dear", 5, 3500), marketStore("store", 5, lossless(2))} {
		op := operateIn(t, dispatch.Builtin{}, marketYear([]float64{10, 20}, plant))
		wantValues(t, plant.Name+": prices", op.PriceEURPerMWh, 3000, 3000)
		wantValues(t, plant.Name+": lost load", op.LostLoadMW, 10, 20)
	}
}

func TestBuiltinMarkupRisesOverTheTechnology(t *testing.T) {
	gas := bidder("gas", 100, 50)
	gas.Markup = system.Markup{LowEURPerMWh: -6, HighEURPerMWh: 12}
	op := operateIn(t, dispatch.Builtin{}, marketYear([]float64{5, 15, 45, 95, 115}, gas, bidder("coal", 20, 51)))
	// Gas bids 10 MW each at 44, 46, … 62, and coal comes in after the fourth.
	wantValues(t, "prices", op.PriceEURPerMWh, 44, 46, 51, 58, 62)
	wantValues(t, "gas", op.Technologies[0].OutputMW, 5, 15, 40, 75, 95)
	wantValues(t, "cost", []float64{op.CostEUR}, 230*50+45*51)
}

func TestBuiltinPremiumMakesPricesNegative(t *testing.T) {
	wind := bidder("wind", 100, 5)
	wind.Availability, wind.PremiumEURPerMWh = system.Availability{Series: "wind"}, 30
	y := marketYear([]float64{60, 60}, wind, bidder("hydro", 50, 1))
	y.Series = map[string][]float64{"wind": {0.8, 0.2}}
	op := operateIn(t, dispatch.Builtin{}, y)
	wantValues(t, "prices", op.PriceEURPerMWh, -25, 1)
	wantValues(t, "cost", []float64{op.CostEUR}, 80*5+40*1)
	w := op.Plants[0]
	wantValues(t, "wind", []float64{w.EnergyMWh, w.CurtailedMWh, w.PremiumEUR, w.RevenueEUR}, 80, 20, 2400, 60*-25+20)
}

func TestBuiltinEqualBidsGetEqualShares(t *testing.T) {
	marked := bidder("marked up", 300, 40)
	marked.Markup = system.Markup{LowEURPerMWh: 10, HighEURPerMWh: 10}
	op := operateIn(t, dispatch.Builtin{}, marketYear([]float64{250}, bidder("a", 100, 50), marked, bidder("b", 100, 50)))
	wantValues(t, "energy", []float64{op.Plants[0].EnergyMWh, op.Plants[1].EnergyMWh, op.Plants[2].EnergyMWh}, 50, 150, 50)
}

func TestBuiltinStoreActsOnlyOnWhatItSees(t *testing.T) {
	for _, c := range []struct {
		foresight, schedule int
		wantMW              []float64
	}{
		{4, 1, []float64{-10, 0, 0, 10}},
		{3, 1, []float64{-10, 0, 0, 10}},
		{2, 1, []float64{-10, 10, -10, 10}},
		{3, 3, []float64{-10, 10, 0, 0}},
		{1, 1, []float64{0, 0, 0, 0}},
	} {
		// The prices are 10, 30, 20 and 90, and a cycle costs 15: selling at 30 pays
		// only a store that has not yet seen the 90.
		y := marketYear([]float64{50, 250, 150, 350}, marketStore("store", 10, lossless(1)),
			bidder("a", 100, 10), bidder("b", 100, 20), bidder("c", 100, 30), bidder("d", 100, 90))
		y.Plants[0].VariableEURPerMWh = 15
		y.Rules = system.MarketRules{ForesightHours: c.foresight, ScheduleHours: c.schedule}
		wantValues(t, "store", operateIn(t, dispatch.Builtin{}, y).Technologies[0].OutputMW, c.wantMW...)
	}
}

func TestBuiltinProfitSeekerWithholds(t *testing.T) {
	for strategy, soldMW := range map[system.StorageStrategy]float64{system.MinSystemCost: 24, system.MaxProfit: 11} {
		// Selling 11.5 MW or more would bring the price down from 100 to 20.
		y := marketYear([]float64{10, 211.5}, marketStore("store", 24, lossless(1)),
			bidder("a", 100, 10), bidder("b", 100, 20), bidder("c", 100, 100))
		y.Rules.StorageStrategy = strategy
		wantValues(t, string(strategy), operateIn(t, dispatch.Builtin{}, y).Technologies[0].OutputMW, -soldMW, soldMW)
	}
}

func TestBuiltinLossyStoreRestsInASurplus(t *testing.T) {
	y := marketYear([]float64{10, 10, 10, 10}, bidder("wind", 100, 0),
		marketStore("store", 10, system.Storage{Hours: 2, ChargeEfficiency: 0.8, DischargeEfficiency: 0.8}))
	store := operateIn(t, dispatch.Builtin{}, y).Plants[1]
	wantValues(t, "charge and discharge", []float64{store.ChargedMWh, store.EnergyMWh}, 0, 0)
}

func TestBuiltinRefusesAStoreWithAPremium(t *testing.T) {
	store := marketStore("store", 0, lossless(1))
	store.PremiumEURPerMWh = 5
	if _, err := (dispatch.Builtin{}).Operate(t.Context(), marketYear([]float64{1}, store)); !errors.Is(err, system.ErrBadInput) {
		t.Errorf("got %v, want bad input", err)
	}
}

func TestBuiltinStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := (dispatch.Builtin{}).Operate(ctx, marketYear([]float64{1})); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want %v", err, context.Canceled)
	}
}
