package dispatch_test

import (
	"context"
	"errors"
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

func wantFeasibleStores(t *testing.T, y *system.Year, op *system.Operation) {
	t.Helper()
	for _, plants := range y.Stores() {
		at := slices.IndexFunc(op.Technologies, func(o system.TechnologyOutput) bool { return o.Name == y.Plants[plants[0]].Technology })
		checkStoreFlows(t, y, op, plants[0], op.Technologies[at].OutputMW)
	}
}

func TestStoresAtCoupledBusesAreFeasible(t *testing.T) {
	for seed := range uint64(120) {
		y, what := withLinks(reservoirYear(seed, 1+int(seed%5)), seed), fmt.Sprint("year ", seed)
		if seed%7 < 2 {
			withCap(y, seed)
		}
		if seed%11 < 3 {
			for _, plants := range y.Stores() {
				y.Plants[plants[0]].CapacityMW *= 30
			}
		}
		op := operateIn(t, dispatch.Builtin{}, y)
		wantBalance(t, what, y, op)
		wantFeasibleStores(t, y, op)
		if seed%10 != 3 {
			continue
		}
		if least := operateIn(t, dispatch.Central{}, y).CostEUR; op.CostEUR < least-1e-9*math.Abs(least) {
			t.Errorf("%s costs %g, below the central %g", what, op.CostEUR, least)
		}
		if !reflect.DeepEqual(op, operateIn(t, dispatch.Builtin{}, y)) {
			t.Errorf("%s: two runs differ", what)
		}
	}
}

// Its plan is then the optimum, and the prices are such that it earns its rent.
func TestALoneStoreThatSeesTheYearEqualsCentral(t *testing.T) {
	for seed := uint64(2); seed < 400; seed += 8 {
		if seed%3 == 0 {
			continue // it has minimum output
		}
		y := withLinks(reservoirYear(seed, 1), seed)
		y.Rules.ForesightHours = len(y.DemandMW)
		got, want, i := operateIn(t, dispatch.Builtin{}, y), operateIn(t, dispatch.Central{}, y), y.Stores()[0][0]
		if math.Abs(got.CostEUR-want.CostEUR) > 1e-6*want.CostEUR {
			t.Errorf("year %d costs %.9g, want %.9g", seed, got.CostEUR, want.CostEUR)
		}
		p, r := &y.Plants[i], &got.Plants[i]
		profitEUR := r.RevenueEUR - y.Outlay(i, r).CostEUR - r.ShortfallMWh*y.LostLoadEURPerMWh
		if rentEUR := r.RentEURPerMW * p.CapacityMW; !p.Storage.HasInflow() && math.Abs(profitEUR-rentEUR) > 1e-5*want.CostEUR {
			t.Errorf("year %d: the store earns %.9g, but its rent is %.9g", seed, profitEUR, rentEUR)
		}
	}
}

func hydrogenYear(demandMW []float64) *system.Year {
	electrolyser, turbine := link("power", "h2", 20, 0.7), link("h2", "power", 50, 0.5)
	electrolyser.OneWay, turbine.OneWay = true, true
	return busYear([]system.BusDemand{{Name: "power", DemandMW: demandMW}, {Name: "h2", DemandMW: make([]float64, len(demandMW))}},
		at("power", bidder("wind", 100, 7)), at("power", bidder("gas", 100, 90)), electrolyser, turbine, at("h2", marketStore("cavern", 5000, lossless(100))))
}

// The electrolyser is the bottleneck, so it earns the whole gain: hydrogen is worth what the turbine makes of it.
func TestACavernIsFilledThroughASmallElectrolyser(t *testing.T) {
	op := operateIn(t, dispatch.Builtin{}, hydrogenYear([]float64{50, 50, 140}))
	wantValues(t, "electrolyser", op.Links[0].SentMW, 20, 20, 0)
	wantValues(t, "turbine", op.Links[1].SentMW, 0, 0, 28)
	for h, price := range op.Buses[1].PriceEURPerMWh {
		if math.Abs(price-45) > 0.01 {
			t.Errorf("hour %d: hydrogen costs %g, want 45", h, price)
		}
	}
}

func TestAStoreAtABusActsOnlyOnWhatItSees(t *testing.T) {
	y := hydrogenYear([]float64{50, 50, 50, 50, 140})
	y.Rules = system.MarketRules{ForesightHours: 3, ScheduleHours: 1}
	wantValues(t, "electrolyser", operateIn(t, dispatch.Builtin{}, y).Links[0].SentMW, 0, 0, 20, 20, 0)
}

// The store has more than the shortage needs, so the price is that of gas and not halfway to lost load.
func TestAStoreThatEndsAShortageSetsThePrice(t *testing.T) {
	y := busYear([]system.BusDemand{{Name: "a", DemandMW: []float64{10, 130, 95}}, {Name: "b", DemandMW: []float64{0, 0, 0}}},
		at("a", bidder("coal", 60, 20)), at("a", bidder("gas", 40, 60)), at("b", marketStore("battery", 50, lossless(0.8))), link("a", "b", 100, 1))
	op := operateIn(t, dispatch.Builtin{}, y)
	if price := op.Buses[0].PriceEURPerMWh[1]; op.LostLoadMWh != 0 || math.Abs(price-60) > 0.01 {
		t.Errorf("%g MWh are lost at a price of %g, want none at 60", op.LostLoadMWh, price)
	}
	y.Rules.StorageStrategy = system.MaxProfit
	op = operateIn(t, dispatch.Builtin{}, y)
	if price := op.Buses[0].PriceEURPerMWh[1]; !(op.LostLoadMWh > 0 && op.LostLoadMWh < 0.1) || price != 3000 {
		t.Errorf("a profit seeker leaves %g MWh lost at a price of %g, want a little at 3000", op.LostLoadMWh, price)
	}
}

// rivalsYear has two weeks of a valley that lives on its reservoirs, which could give twice its demand, and of a sunny plain.
func rivalsYear(seed uint64, reservoirs, batteries int) *system.Year {
	r := rand.New(rand.NewPCG(seed, 17))
	var valleyMW, plainMW, sun, river []float64
	for h := range 14 * 24 {
		daylight := math.Sin(2 * math.Pi * float64(h) / 24)
		valleyMW, plainMW = append(valleyMW, 80+30*daylight+10*r.Float64()), append(plainMW, 400+80*daylight+60*r.Float64())
		sun, river = append(sun, max(0, daylight)*(0.5+0.5*r.Float64())), append(river, 120/float64(reservoirs)*(1+math.Sin(float64(h)/53)))
	}
	y := busYear([]system.BusDemand{{Name: "valley", DemandMW: valleyMW}, {Name: "plain", DemandMW: plainMW}}, link("valley", "plain", 70, 0.98), at("plain", bidder("pv", 700, 0)))
	y.Series, y.Plants[1].Availability.Series = map[string][]float64{"sun": sun, "river": river}, "sun"
	for k := range 8 {
		y.Plants = append(y.Plants, at("plain", bidder(fmt.Sprint("plant ", k), 52, float64(20+2*k*k))))
	}
	for k := range reservoirs {
		storage := lossless(30 + 60*r.Float64())
		storage.ExtraChargeShare, storage.StartLevel, storage.InflowMW = -1, 0.5, system.Hourly{Series: "river"}
		y.Plants = append(y.Plants, at("valley", marketStore(fmt.Sprint("dam ", k), 240/float64(reservoirs), storage)))
	}
	for k := range batteries {
		storage := system.Storage{Hours: 2 + 3*r.Float64(), ChargeEfficiency: 0.95 - 0.1*r.Float64(), DischargeEfficiency: 0.95}
		y.Plants = append(y.Plants, at([]string{"plain", "plain", "valley"}[k%3], marketStore(fmt.Sprint("battery ", k), 25, storage)))
	}
	return y
}

func TestRivalStoresAtCoupledBusesAreCloseToCentral(t *testing.T) {
	for k, c := range []struct{ reservoirs, batteries int }{{2, 0}, {3, 0}, {6, 0}, {1, 12}, {3, 6}} {
		y := rivalsYear(uint64(k), c.reservoirs, c.batteries)
		got, want := operateIn(t, dispatch.Builtin{}, y), operateIn(t, dispatch.Central{}, y)
		wantFeasibleStores(t, y, got)
		excess := got.CostEUR/want.CostEUR - 1
		t.Logf("%+v: %.3f %% above central, %.1f MWh lost against %.1f", c, 100*excess, got.LostLoadMWh, want.LostLoadMWh)
		if excess < -1e-9 || excess > 0.03 || got.ShortfallMWh > 0 {
			t.Errorf("%+v costs %.2f %% more than central operation, and ends %g MWh short", c, 100*excess, got.ShortfallMWh)
		}
	}
}

// No reservoir could meet the valley's peak alone, so each must leave the others a shortage that they can cover.
func TestRivalReservoirsLoseNoMoreLoadThanCentral(t *testing.T) {
	for seed := range uint64(3) {
		y := rivalsYear(seed, 2+int(seed), 0)
		y.Plants[0].CapacityMW = 5
		for _, plants := range y.Stores() {
			y.Plants[plants[0]].CapacityMW *= 0.5
			y.Plants[plants[0]].Storage.Hours *= 4
		}
		got, want := operateIn(t, dispatch.Builtin{}, y), operateIn(t, dispatch.Central{}, y)
		if got.LostLoadMWh > want.LostLoadMWh+1 || got.CostEUR > 1.005*want.CostEUR {
			t.Errorf("year %d loses %g MWh and costs %g, against %g and %g centrally", seed, got.LostLoadMWh, got.CostEUR, want.LostLoadMWh, want.CostEUR)
		}
	}
}

func TestCoupledBusesStopWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := (dispatch.Builtin{}).Operate(ctx, hydrogenYear([]float64{50})); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

// BenchmarkCoupled runs the middle outcome of a year, with a share of all that a case may build.
func BenchmarkCoupled(b *testing.B) {
	for _, c := range []struct {
		name, path string
		year       int
		share      float64
	}{
		{"buses", "../testdata/cases/buses", 1, 0.3}, {"hydrogen", "../testdata/cases/hydrogen", 1, 0.3},
		{"europe-2030", "europe", 0, 0}, {"europe-2038", "europe", 8, 0.5},
	} {
		b.Run(c.name, func(b *testing.B) {
			file, err := casefile.Load(c.path)
			if err != nil {
				b.Fatal(err)
			}
			capacityMW := file.Case.CapacityMW(file.Case.NewPlan(), c.year)
			for i, n := range file.Case.Nodes {
				if n.MaxBuildMW < math.Inf(1) {
					capacityMW[i] += c.share * n.MaxBuildMW
				}
			}
			y := file.Case.Year(c.year, 1, capacityMW)
			var op *system.Operation
			for b.Loop() {
				op = operateIn(b, dispatch.Builtin{}, y)
			}
			b.ReportMetric(100*(op.CostEUR/operateIn(b, dispatch.Central{}, y).CostEUR-1), "%_above_central")
		})
	}
}
