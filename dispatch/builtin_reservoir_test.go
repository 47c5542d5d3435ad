package dispatch_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pgep-model/pgep/casefile"
	"github.com/pgep-model/pgep/dispatch"
	"github.com/pgep-model/pgep/system"
)

// reservoirYear has stores with unequal powers, losses, inflows and start levels.
func reservoirYear(seed uint64, stores int) *system.Year {
	strategy := []system.StorageStrategy{system.MinSystemCost, system.MaxProfit}[seed/4%2]
	y := randomMarketYear(seed, 30+int(seed*13%60), yearKind{seed%2 == 1, stores, strategy})
	r := rand.New(rand.NewPCG(seed, 15))
	for range y.DemandMW {
		y.Series["river"] = append(y.Series["river"], max(0, 130*r.Float64()-50))
	}
	for _, plants := range y.Stores() {
		p := &y.Plants[plants[0]]
		p.Storage.Hours *= []float64{1, 8}[r.IntN(2)]
		p.Storage.ExtraChargeShare = []float64{0, -1, -1, -0.6, -0.97, 1.5}[r.IntN(6)]
		p.Storage.StandingLoss = []float64{0, 0, 0, 1e-3, 0.02, 0.3}[r.IntN(6)]
		p.Storage.InflowMW = []system.Hourly{{}, {Value: 7}, {Series: "river"}}[r.IntN(3)]
		p.Storage.StartLevel = []float64{0, 0.37, 0.5, 1}[r.IntN(4)]
		if r.IntN(8) == 0 {
			p.Availability.Series = "sun"
		}
	}
	if seed%3 == 0 {
		withPlants(y, seed)
	}
	return y
}

func TestBuiltinReservoirsAreFeasible(t *testing.T) {
	for seed := range uint64(200) {
		y := reservoirYear(seed, 1+int(seed%5/3))
		op := operateIn(t, dispatch.Builtin{}, y)
		for k, plants := range y.Stores() {
			checkStoreFlows(t, y, op, plants[0], op.Technologies[5+k].OutputMW)
		}
		if least := operateIn(t, dispatch.Central{}, y).CostEUR; op.CostEUR < least-1e-9*math.Abs(least) {
			t.Errorf("year %d costs %g, below the central %g", seed, op.CostEUR, least)
		}
	}
}

// Doing nothing would keep the start level of such a store.
func TestAReservoirWithoutLossNeverEndsShort(t *testing.T) {
	for seed := range uint64(200) {
		y := reservoirYear(seed, 1)
		y.Plants[len(y.Plants)-1].Storage.StandingLoss = 0
		y.Plants = append(y.Plants, bidder("peaker", 1000, 200))
		if op := operateIn(t, dispatch.Builtin{}, y); op.ShortfallMWh > 0 {
			t.Errorf("year %d: %+v ends %g MWh short", seed, y.Plants[len(y.Plants)-2].Storage, op.ShortfallMWh/y.HourWeight)
		}
	}
}

// The water comes in the first 100 hours, the dear hours are the last 100, and the store sees 12.
func TestAReservoirKeepsWaterForWhatItCannotSee(t *testing.T) {
	dam := marketStore("dam", 10, system.Storage{
		Hours: 200, ChargeEfficiency: 1, DischargeEfficiency: 1, ExtraChargeShare: -1, StartLevel: 0.25, InflowMW: system.Hourly{Series: "river"},
	})
	y := marketYear(slices.Concat(slices.Repeat([]float64{50}, 300), slices.Repeat([]float64{150}, 100)), bidder("coal", 100, 20), bidder("gas", 100, 80), dam)
	y.Series = map[string][]float64{"river": slices.Concat(slices.Repeat([]float64{8}, 100), make([]float64, 300))}
	for _, strategy := range []system.StorageStrategy{system.MinSystemCost, system.MaxProfit} {
		y.Rules = system.MarketRules{StorageStrategy: strategy, ForesightHours: 12}
		op := operateIn(t, dispatch.Builtin{}, y)
		if got := op.Plants[2]; got.ShortfallMWh != 0 || got.RevenueEUR < 0.98*800*80 {
			t.Errorf("%s: the dam sells %g MWh for %g EUR and ends %g MWh short, want 800 MWh at 80", strategy, got.EnergyMWh, got.RevenueEUR, got.ShortfallMWh)
		}
	}
}

func TestBuiltinStoresOfEveryKindAreCloseToAMIRIS(t *testing.T) {
	amiris, equal := realAMIRIS(t), 0.0
	const years = 12
	for seed := range uint64(years) {
		y := reservoirYear(seed, 1)
		y.Plants = append(y.Plants, bidder("peaker", 1000, 200))
		got, want := operateIn(t, dispatch.Builtin{}, y), operateIn(t, amiris, y)
		checkStoreFlows(t, y, want, y.Stores()[0][0], want.Technologies[5].OutputMW)
		if off := got.CostEUR/want.CostEUR - 1; math.Abs(off) > 0.002 {
			t.Errorf("year %d: the cost is off by %.3f %%", seed, 100*off)
		}
		equal += equalShare(got.PriceEURPerMWh, want.PriceEURPerMWh) / years
	}
	if equal < 0.95 {
		t.Errorf("only %.1f %% of the prices are AMIRIS's", 100*equal)
	}
}

// germanReservoir adds 5 GW with 1,000 hours and 12 TWh of inflow, most of it in early summer.
func germanReservoir(tb testing.TB, strategy system.StorageStrategy) *system.Year {
	tb.Helper()
	y := germanYear(tb, "germany", 5, strategy, false)
	for h := range y.DemandMW {
		y.Series["river"] = append(y.Series["river"], 12e6/8760*(1+0.9*math.Cos(2*math.Pi*float64(h-4000)/8760)))
	}
	y.Plants = append(y.Plants, marketStore("dam", 5000, system.Storage{
		Hours: 1000, ChargeEfficiency: 1, DischargeEfficiency: 0.9, ExtraChargeShare: -1, StartLevel: 0.5, InflowMW: system.Hourly{Series: "river"},
	}))
	return y
}

// BenchmarkReservoirs measures the table of reservoirs in docs/builtin-market.md.
func BenchmarkReservoirs(b *testing.B) {
	file, err := casefile.Load("../testdata/cases/reservoir")
	if err != nil {
		b.Fatal(err)
	}
	c, years := file.Case, map[string][]*system.Year{}
	for t := range c.Years {
		for k := range c.Outcomes[t] {
			years["small"] = append(years["small"], c.Year(t, k, c.CapacityMW(c.NewPlan(), t)))
		}
	}
	for _, y := range years["small"] {
		alone := *y
		alone.Plants = slices.DeleteFunc(slices.Clone(y.Plants), func(p system.Plant) bool { return p.Name == "pumped" })
		years["alone"] = append(years["alone"], &alone)
	}
	years["germany"] = []*system.Year{germanReservoir(b, system.MinSystemCost)}
	for _, name := range []string{"alone", "small", "germany"} {
		for _, marketName := range []string{"builtin", "amiris"} {
			b.Run(fmt.Sprint(name, "/", marketName), func(b *testing.B) {
				var market system.Market = dispatch.Builtin{}
				if marketName == "amiris" {
					market = realAMIRIS(b)
				}
				for b.Loop() {
					reportReservoir(b, market, years[name])
				}
			})
		}
	}
}

// reportReservoir compares what the node "dam" saves in a market and in central operation.
func reportReservoir(b *testing.B, market system.Market, years []*system.Year) {
	var costEUR, savedEUR [2]float64
	shortMWh := 0.0
	for _, y := range years {
		without := *y
		without.Plants = slices.DeleteFunc(slices.Clone(y.Plants), func(p system.Plant) bool { return p.Name == "dam" })
		for k, m := range []system.Market{market, dispatch.Central{}} {
			op := operateIn(b, m, y)
			costEUR[k] += op.CostEUR
			savedEUR[k] += operateIn(b, m, &without).CostEUR - op.CostEUR
			if k == 0 {
				shortMWh += op.ShortfallMWh
			}
		}
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(100*(costEUR[0]/costEUR[1]-1), "%over_central")
	b.ReportMetric(100*savedEUR[0]/savedEUR[1], "%of_central_saving")
	b.ReportMetric(shortMWh, "short_mwh")
}
