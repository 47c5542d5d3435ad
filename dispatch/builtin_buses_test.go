package dispatch_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/dispatch"
	"github.com/pgep-model/pgep/system"
)

func link(from, to string, capacityMW, efficiency float64) system.Plant {
	p := bidder(from+" to "+to, capacityMW, 0)
	p.Technology, p.Bus, p.ToBus, p.Efficiency = "link", from, to, efficiency
	return p
}

func at(bus string, p system.Plant) system.Plant {
	p.Bus = bus
	return p
}

func busYear(buses []system.BusDemand, plants ...system.Plant) *system.Year {
	y := marketYear(make([]float64, len(buses[0].DemandMW)), plants...)
	y.Buses = buses
	for _, bus := range buses {
		for h, mw := range bus.DemandMW {
			y.DemandMW[h] += mw
		}
	}
	return y
}

// spread puts a year's plants and demand at some buses, of which all but the first may have no demand.
func spread(y *system.Year, r *rand.Rand, buses int) {
	restMW := slices.Clone(y.DemandMW)
	y.Buses = []system.BusDemand{{Name: "bus 0", DemandMW: restMW}}
	for b := 1; b < buses; b++ {
		bus, share := system.BusDemand{Name: fmt.Sprint("bus ", b), DemandMW: make([]float64, len(restMW))}, float64(min(1, r.IntN(5)))
		for h := range restMW {
			bus.DemandMW[h] = restMW[h] * share * r.Float64() * min(1, 2/float64(buses))
			restMW[h] -= bus.DemandMW[h]
		}
		y.Buses = append(y.Buses, bus)
	}
	for i := range y.Plants {
		y.Plants[i].Bus = y.Buses[r.IntN(buses)].Name
	}
}

// withLinks spreads a random year over 2 to 9 buses, with links of every kind.
func withLinks(y *system.Year, seed uint64) *system.Year {
	r := rand.New(rand.NewPCG(seed, 15))
	buses := 2 + r.IntN(8)
	spread(y, r, buses)
	for k := range buses + r.IntN(2*buses) {
		from := r.IntN(buses)
		p := link(y.Buses[from].Name, y.Buses[(from+1+r.IntN(buses-1))%buses].Name,
			[]float64{0, 30, 30, 100 * r.Float64(), 300 * r.Float64(), 1e7}[r.IntN(6)], []float64{1, 1, 1, 0.97, 0.6}[r.IntN(5)])
		p.Name, p.OneWay, p.VariableEURPerMWh = fmt.Sprint("link ", k), r.IntN(4) == 0, float64(r.IntN(2)*r.IntN(4))
		p.Availability.Series, p.VariableProfile = []string{"", "", "", "sun"}[r.IntN(4)], []string{"", "", "", "wind"}[r.IntN(4)]
		y.Plants = append(y.Plants, p)
	}
	return y
}

// wantBalance checks each bus's hours, and that no link sends more than it can.
func wantBalance(t *testing.T, what string, y *system.Year, op *system.Operation) {
	t.Helper()
	for b, bus := range op.Buses {
		for h, demandMW := range y.Buses[b].DemandMW {
			suppliedMW := bus.LostLoadMW[h] + bus.NetImportMW[h]
			for _, technology := range bus.Technologies {
				suppliedMW += technology.OutputMW[h]
			}
			if !agree(suppliedMW, demandMW) || bus.LostLoadMW[h] < 0 || bus.LostLoadMW[h] > demandMW {
				t.Fatalf("%s, bus %d, hour %d: %g MW with %g lost for a demand of %g", what, b, h, suppliedMW, bus.LostLoadMW[h], demandMW)
			}
		}
	}
	for _, flow := range op.Links {
		p := y.Plants[slices.IndexFunc(y.Plants, func(p system.Plant) bool { return p.Name == flow.Name })]
		for h, mw := range flow.SentMW {
			share := p.Availability.Share
			if p.Availability.Series != "" {
				share = y.Series[p.Availability.Series][h]
			}
			if max(mw, -mw) > share*p.CapacityMW*(1+1e-12) || p.OneWay && mw < 0 {
				t.Fatalf("%s, hour %d: %s sends %g MW", what, h, p.Name, mw)
			}
		}
	}
}

// boundEUR returns the least cost that an operation's prices and rents prove.
func boundEUR(y *system.Year, op *system.Operation) (totalEUR float64) {
	for b, bus := range op.Buses {
		for h, price := range bus.PriceEURPerMWh {
			totalEUR += y.HourWeight * y.Buses[b].DemandMW[h] * min(price, y.LostLoadEURPerMWh)
		}
	}
	for i, p := range y.Plants {
		totalEUR -= p.CapacityMW * op.Plants[i].RentEURPerMW
	}
	return totalEUR
}

func TestCoupledBusesEqualCentralWithoutStoresAndMarkups(t *testing.T) {
	for seed := range uint64(150) {
		y, what := randomMarketYear(seed, 1+int(seed%24), yearKind{}), fmt.Sprint("year ", seed)
		if seed%2 == 1 {
			withPlants(y, seed) // some costs are negative, and some hours have no demand
			for i := range y.Plants {
				y.Plants[i].MinOutput = system.Hourly{}
			}
		}
		got, want := operateIn(t, dispatch.Builtin{}, withLinks(y, seed)), operateIn(t, dispatch.Central{}, y)
		wantBalance(t, what, y, got)
		wantValues(t, "cost and bound of "+what, []float64{got.CostEUR, boundEUR(y, got)}, want.CostEUR, want.CostEUR)
	}
}

func TestCoupledBusesEqualCentralOnTheBids(t *testing.T) {
	for seed := range uint64(100) {
		y, what := withLinks(randomMarketYear(seed, 1+int(seed%24), yearKind{bidding: true}), seed), fmt.Sprint("year ", seed)
		onBids := *y
		onBids.Plants = slices.Clone(y.Plants)
		if seed%2 == 1 {
			onBids.LostLoadEURPerMWh = withCap(y, seed).Rules.PriceCapEURPerMWh
		}
		for i := range y.Plants {
			p, bid := &y.Plants[i], &onBids.Plants[i]
			if p.Markup.HighEURPerMWh = p.Markup.LowEURPerMWh; !p.IsLink() {
				bid.VariableEURPerMWh = min(p.VariableEURPerMWh+p.Markup.LowEURPerMWh-p.PremiumEURPerMWh, onBids.LostLoadEURPerMWh)
			}
		}
		got := operateIn(t, dispatch.Builtin{}, y)
		wantBalance(t, what, y, got)
		bidsEUR := got.CostEUR + got.LostLoadMWh*(onBids.LostLoadEURPerMWh-y.LostLoadEURPerMWh)
		for i, p := range y.Plants {
			bidsEUR += got.Plants[i].EnergyMWh * (onBids.Plants[i].VariableEURPerMWh - p.VariableEURPerMWh)
		}
		wantValues(t, "bids of "+what, []float64{bidsEUR}, operateIn(t, dispatch.Central{}, &onBids).CostEUR)
	}
}

func TestUnlimitedLinksMakeOneMarket(t *testing.T) {
	for seed := range uint64(60) {
		y := plantsYear(seed)
		for i := range y.Plants {
			p := &y.Plants[i]
			// Round numbers make loads end just as bids do.
			p.Markup.HighEURPerMWh, p.CapacityMW = p.Markup.LowEURPerMWh, float64(10*int(p.CapacityMW/10))
			p.EfficiencySpread, p.MinOutput = 0, system.Hourly{Value: float64(int(2*p.MinOutput.Value)) / 2}
			if p.Availability.Series == "" {
				p.Availability.Share = 1
			}
		}
		for h := range y.DemandMW {
			if y.DemandMW[h] = float64(10 * int(y.DemandMW[h]/10)); h%2 == 0 {
				y.Series["sun"][h], y.Series["wind"][h] = 0, 0
			}
		}
		want := operateIn(t, dispatch.Builtin{}, y)
		spread(y, rand.New(rand.NewPCG(seed, 16)), 3)
		y.Plants = append(y.Plants, link("bus 0", "bus 1", 1e9, 1), link("bus 2", "bus 1", 1e9, 1))
		got := operateIn(t, dispatch.Builtin{}, y)
		wantValues(t, fmt.Sprint("lost load of year ", seed), got.LostLoadMW, want.LostLoadMW...)
		for b, bus := range got.Buses {
			for h, price := range bus.PriceEURPerMWh {
				if !agree(price, want.PriceEURPerMWh[h]) {
					t.Errorf("year %d, bus %d, hour %d: the price is %g, want %g", seed, b, h, price, want.PriceEURPerMWh[h])
				}
			}
		}
	}
}

func TestCoupledBusesClearAsTheManualSays(t *testing.T) {
	y := busYear([]system.BusDemand{{Name: "north", DemandMW: []float64{10, 10, 10, 95, 120}}, {Name: "south", DemandMW: []float64{18, 36, 60, 60, 150}}},
		at("north", bidder("coal", 100, 18)), at("south", bidder("gas", 100, 60)), link("north", "south", 40, 0.9))
	op := operateIn(t, dispatch.Builtin{}, y)
	wantValues(t, "flow", op.Links[0].SentMW, 20, 40, 40, 5, 0)
	wantValues(t, "prices in the north", op.Buses[0].PriceEURPerMWh, 18, 18, 18, 54, 3000)
	wantValues(t, "prices in the south", op.Buses[1].PriceEURPerMWh, 20, 40, 60, 60, 3000)
	wantValues(t, "lost load in the south", op.Buses[1].LostLoadMW, 0, 0, 0, 0, 50)
}

func TestCoupledBusesSendNoMoreThanPays(t *testing.T) {
	demandMW := []float64{30, 90, 140}
	y := busYear([]system.BusDemand{{Name: "a", DemandMW: demandMW}, {Name: "b", DemandMW: []float64{10, 10, 110}}, {Name: "c", DemandMW: []float64{0, 0, 0}}},
		at("a", bidder("coal a", 60, 20)), at("b", bidder("coal b", 100, 20)), link("a", "b", 50, 1), link("b", "c", 50, 1), link("c", "a", 50, 1))
	op := operateIn(t, dispatch.Builtin{}, y)
	wantValues(t, "the direct link", op.Links[0].SentMW, 0, -30, 0)
	wantValues(t, "the way round", op.Links[1].SentMW, 0, 0, 0)
}

func TestBuiltinRefusesALinkWithAMarkup(t *testing.T) {
	line := link("a", "b", 0, 1)
	line.Markup = system.Markup{LowEURPerMWh: 1, HighEURPerMWh: 1}
	_, err := dispatch.Builtin{}.Operate(t.Context(), busYear([]system.BusDemand{{Name: "a", DemandMW: []float64{1}}, {Name: "b", DemandMW: []float64{1}}}, line))
	if !errors.Is(err, system.ErrBadInput) || !strings.Contains(err.Error(), line.Name) {
		t.Errorf("got %v, want bad input that names the link", err)
	}
}
