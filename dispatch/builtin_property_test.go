package dispatch_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/pgep-model/pgep/casefile"
	"github.com/pgep-model/pgep/dispatch"
	"github.com/pgep-model/pgep/system"
)

// A yearKind says what a random year has beyond plain generators.
type yearKind struct {
	bidding  bool // mark-ups and premiums
	stores   int
	strategy system.StorageStrategy
}

// randomMarketYear returns a year with twins, unbuilt plants, hourly
// availabilities and some shortage. Each store is a technology of its own.
func randomMarketYear(seed uint64, hours int, kind yearKind) *system.Year {
	r := rand.New(rand.NewPCG(seed, 7))
	y := marketYear(make([]float64, hours))
	y.HourWeight, y.Series = 8760/float64(hours), map[string][]float64{}
	y.LostLoadEURPerMWh = []float64{3000, 4000}[r.IntN(2)]
	for h := range y.DemandMW {
		daylight := math.Sin(2 * math.Pi * float64(h) / 24)
		y.DemandMW[h] = 450 - 200*daylight + 250*r.Float64()
		y.Series["sun"] = append(y.Series["sun"], max(0, daylight)*r.Float64())
		y.Series["wind"] = append(y.Series["wind"], r.Float64())
	}
	for k, series := range []string{"sun", "wind", "", "", ""} {
		technology := bidder(fmt.Sprint("technology ", k), 0, 0)
		technology.Availability = system.Availability{Series: series, Share: 0.7 + 0.3*r.Float64()}
		if kind.bidding {
			technology.Markup, technology.PremiumEURPerMWh = randomBidding(r)
		}
		costs := []float64{float64(k * r.IntN(30)), float64(k * r.IntN(30))}
		for n := range 4 {
			p := technology
			p.Name, p.VariableEURPerMWh = fmt.Sprint("plant ", k, n), costs[r.IntN(2)]
			p.CapacityMW = max(0, 160*r.Float64()-20)
			if kind.bidding && r.IntN(6) == 0 {
				p.Markup, p.PremiumEURPerMWh = randomBidding(r)
			}
			y.Plants = append(y.Plants, p)
		}
	}
	for k := range kind.stores {
		storage := system.Storage{Hours: 0.5 + 6*r.Float64(), ChargeEfficiency: 1 - 0.3*r.Float64(), DischargeEfficiency: 1 - 0.2*r.Float64()}
		p := marketStore(fmt.Sprint("store ", k), 20+100*r.Float64(), storage)
		p.VariableEURPerMWh = float64(r.IntN(3))
		if r.IntN(4) == 0 {
			p.Availability.Series = "wind"
		}
		y.Plants = append(y.Plants, p)
	}
	y.Rules = system.MarketRules{StorageStrategy: kind.strategy, ForesightHours: 12 + r.IntN(40), ScheduleHours: 1 + r.IntN(12)}
	return y
}

func randomBidding(r *rand.Rand) (markup system.Markup, premiumEURPerMWh float64) {
	low := float64(r.IntN(41) - 20)
	markup = []system.Markup{{}, {LowEURPerMWh: low, HighEURPerMWh: low}, {LowEURPerMWh: low, HighEURPerMWh: low + 1 + 30*r.Float64()}}[r.IntN(3)]
	return markup, float64(r.IntN(2) * r.IntN(80))
}

// variedYear cycles through all kinds of year, and lengths from one hour up.
func variedYear(seed uint64) *system.Year {
	strategy := []system.StorageStrategy{system.MinSystemCost, system.MaxProfit}[seed/8%2]
	return randomMarketYear(seed, 1+int(seed*13%90), yearKind{seed%2 == 1, int(seed / 2 % 4), strategy})
}

// withCap gives a year a cap that binds on some of its offers, or on none.
func withCap(y *system.Year, seed uint64) *system.Year {
	y.Rules.PriceCapEURPerMWh = []float64{12.3, 25, 40, 61.7, 500, 4000}[seed/2%6]
	return y
}

func rentsOf(op *system.Operation) []float64 {
	var rents []float64
	for _, p := range op.Plants {
		rents = append(rents, p.RentEURPerMW)
	}
	return rents
}

func TestBuiltinEqualsCentralWithoutStoresAndMarkups(t *testing.T) {
	for seed := range uint64(100) {
		y := randomMarketYear(seed, 1+int(seed), yearKind{})
		if seed%4 == 0 {
			y.DemandMW[0] = 0
		}
		got, want := operateIn(t, dispatch.Builtin{}, y), operateIn(t, dispatch.Central{}, y)
		wantValues(t, fmt.Sprint("cost of year ", seed), []float64{got.CostEUR}, want.CostEUR)
		wantValues(t, fmt.Sprint("rents of year ", seed), rentsOf(got), rentsOf(want)...)
	}
}

func TestBuiltinNeverCostsLessThanCentral(t *testing.T) {
	for seed := range uint64(96) {
		y := variedYear(seed)
		got, least := operateIn(t, dispatch.Builtin{}, y).CostEUR, operateIn(t, dispatch.Central{}, y).CostEUR
		if got < least*(1-1e-9) {
			t.Errorf("year %d costs %g, below the central %g", seed, got, least)
		}
	}
}

func TestBuiltinDispatchIsFeasible(t *testing.T) {
	for seed := range uint64(96) {
		y := variedYear(seed)
		if seed%5 < 2 {
			withCap(y, seed)
		}
		if seed%3 == 0 {
			// Stores far larger than the market get only part of what they bid for.
			for _, plants := range y.Stores() {
				y.Plants[plants[0]].CapacityMW *= 30
			}
			y.DemandMW[len(y.DemandMW)/2] = 0
		}
		op := operateIn(t, dispatch.Builtin{}, y)
		for h, demandMW := range y.DemandMW {
			suppliedMW := op.LostLoadMW[h]
			for _, technology := range op.Technologies {
				suppliedMW += technology.OutputMW[h]
			}
			if !agree(suppliedMW, demandMW) || op.LostLoadMW[h] < 0 || op.LostLoadMW[h] > demandMW {
				t.Fatalf("year %d, hour %d: %g MW with %g lost for a demand of %g", seed, h, suppliedMW, op.LostLoadMW[h], demandMW)
			}
			if priceCap := y.Rules.PriceCapEURPerMWh; priceCap != 0 && op.PriceEURPerMWh[h] > priceCap {
				t.Fatalf("year %d, hour %d: the price is %g under a cap of %g", seed, h, op.PriceEURPerMWh[h], priceCap)
			}
		}
		for k, plants := range y.Stores() {
			checkStoreFlows(t, y, op, plants[0], op.Technologies[5+k].OutputMW)
		}
	}
}

func checkStoreFlows(t *testing.T, y *system.Year, op *system.Operation, i int, netMW []float64) {
	t.Helper()
	p := &y.Plants[i]
	startMWh := p.Storage.StartLevel * p.CapacityMW * p.Storage.Hours
	levelMWh, chargedMWh := startMWh, 0.0
	for h, mw := range netMW {
		share := p.Availability.Share
		if p.Availability.Series != "" {
			share = y.Series[p.Availability.Series][h]
		}
		if levelMWh = levelMWh*(1-p.Storage.StandingLoss) + p.Storage.InflowMW.Value; p.Storage.InflowMW.Series != "" {
			levelMWh += y.Series[p.Storage.InflowMW.Series][h]
		}
		levelMWh += max(0, -mw)*p.Storage.ChargeEfficiency - max(0, mw)/p.Storage.DischargeEfficiency
		if p.Storage.HasInflow() || p.Storage.StartLevel > 0 || p.Storage.StandingLoss > 0 {
			levelMWh = min(levelMWh, p.CapacityMW*p.Storage.Hours)
		}
		chargedMWh += max(0, -mw) * y.HourWeight
		if max(mw, 0) > share*p.CapacityMW+1e-7 || -mw > p.Storage.ChargeShare()*share*p.CapacityMW+1e-7 || levelMWh < -1e-7 || levelMWh > p.CapacityMW*p.Storage.Hours+1e-7 {
			t.Fatalf("hour %d: %+v runs at %g MW and holds %g MWh", h, p, mw, levelMWh)
		}
	}
	// An hour of both charge and discharge would count for more than its net flow.
	wantValues(t, "charge", []float64{op.Plants[i].ChargedMWh}, chargedMWh)
	if shortMWh := op.Plants[i].ShortfallMWh / y.HourWeight; math.Abs(shortMWh-max(0, startMWh-levelMWh)) > 1e-6 {
		t.Errorf("a shortfall of %g MWh is booked, but the level goes from %g to %g", shortMWh, startMWh, levelMWh)
	}
}

func TestBuiltinRepeatsItselfAndLeavesTheYearAlone(t *testing.T) {
	for seed := range uint64(16) {
		y := variedYear(seed)
		if !reflect.DeepEqual(operateIn(t, dispatch.Builtin{}, y), operateIn(t, dispatch.Builtin{}, y)) || !reflect.DeepEqual(y, variedYear(seed)) {
			t.Errorf("year %d: two runs differ, or the year was changed", seed)
		}
	}
}

func TestBuiltinIgnoresScaleAndOrder(t *testing.T) {
	for seed := range uint64(48) {
		want := operateIn(t, dispatch.Builtin{}, variedYear(seed))
		for _, factor := range []float64{1e-3, 1e3} {
			y := variedYear(seed)
			for h := range y.DemandMW {
				y.DemandMW[h] *= factor
			}
			for i := range y.Plants {
				y.Plants[i].CapacityMW *= factor
			}
			slices.Reverse(y.Plants)
			got := operateIn(t, dispatch.Builtin{}, y)
			slices.Reverse(got.Plants)
			wantValues(t, fmt.Sprint("prices of year ", seed), got.PriceEURPerMWh, want.PriceEURPerMWh...)
			for i := range got.Plants {
				wantValues(t, fmt.Sprint("energy in year ", seed), []float64{got.Plants[i].EnergyMWh / factor}, want.Plants[i].EnergyMWh)
			}
		}
	}
}

// germanYear returns year t of a bundled case, with its existing plants and
// the middle prices. A battery, if wanted, has two hours and 10 GW.
func germanYear(tb testing.TB, name string, t int, strategy system.StorageStrategy, battery bool) *system.Year {
	tb.Helper()
	file, err := casefile.Load(name)
	if err != nil {
		tb.Fatal(err)
	}
	c := file.Case
	y := c.Year(t, 1, c.CapacityMW(c.NewPlan(), t))
	y.Rules.StorageStrategy = strategy
	if battery {
		y.Plants = append(y.Plants, marketStore("test battery", 10_000, system.Storage{Hours: 2, ChargeEfficiency: 0.95, DischargeEfficiency: 0.95}))
	}
	return y
}

func TestBuiltinGermanYearIsCloseToCentral(t *testing.T) {
	for year := range 10 {
		y := germanYear(t, "germany", year, system.MinSystemCost, false)
		excess := operateIn(t, dispatch.Builtin{}, y).CostEUR/operateIn(t, dispatch.Central{}, y).CostEUR - 1
		t.Logf("%d: %.4f %% above the central cost", y.CalendarYear, 100*excess)
		if excess < 0 || excess > 0.002 {
			t.Errorf("%d costs %.3f %% more than central operation, want 0 to 0.2", y.CalendarYear, 100*excess)
		}
	}
}

func BenchmarkBuiltin(b *testing.B) {
	for _, c := range []struct {
		name   string
		market system.Market
		year   *system.Year
	}{
		{"central_for_comparison", dispatch.Central{}, germanYear(b, "germany", 5, system.MinSystemCost, false)},
		{"min_system_cost", dispatch.Builtin{}, germanYear(b, "germany", 5, system.MinSystemCost, false)},
		{"two_stores", dispatch.Builtin{}, germanYear(b, "germany", 5, system.MinSystemCost, true)},
		{"fitted_with_two_stores", dispatch.Builtin{}, germanYear(b, "germany-fitted", 5, system.MinSystemCost, true)},
		{"reservoir", dispatch.Builtin{}, germanReservoir(b, system.MinSystemCost)},
		{"markups_and_max_profit", dispatch.Builtin{}, germanYear(b, "germany-market", 5, system.MaxProfit, false)},
	} {
		b.Run(c.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				operateIn(b, c.market, c.year)
			}
		})
	}
}
