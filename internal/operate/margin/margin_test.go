package margin_test

import (
	"math"
	"slices"
	"testing"

	"github.com/pgep-model/pgep/dispatch"
	"github.com/pgep-model/pgep/internal/operate/margin"
	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/internal/testcase"
	"github.com/pgep-model/pgep/system"
)

func operate(t *testing.T, market system.Market, year *system.Year) *system.Operation {
	t.Helper()
	operation, err := market.Operate(t.Context(), year)
	if err != nil {
		t.Fatal(err)
	}
	return operation
}

const firstWithPlants, seeds, seedsWithBuses = 200, 320, 24

// randomYear has unbuilt plants that would join a pool, with its availability
// or another, and some that would lie below, within or above a rising mark-up.
// No demand ends just where a bid does, where the smallest unit moves the price.
func randomYear(seed uint64) *system.Year {
	c := testcase.RandomWithLevers(seed)
	if seed >= firstWithPlants {
		c = testcase.RandomWithPlants(seed)
		if seed >= seeds {
			c = testcase.RandomWithBuses(seed)
		}
		for h := range c.Series["wear"] {
			c.Series["wear"][h] += 0.1 // or neighbours in a rising mark-up would tie
		}
	}
	capacityMW := c.CapacityMW(c.NewPlan(), 0)
	for i := range capacityMW {
		capacityMW[i] = (capacityMW[i] + math.Pi*float64(17+i)) * float64(min(1, (seed+uint64(i))%4))
	}
	year := c.Year(0, 0, capacityMW)
	if year.CO2CapT, year.EnergyCaps = nil, nil; seed%3 == 0 {
		year.Rules.PriceCapEURPerMWh = 0
	}
	for i, p := range year.Plants {
		if p.Technology == "coal" && seed%2 == 0 {
			p.Markup = system.Markup{LowEURPerMWh: -7, HighEURPerMWh: 31}
			year.Plants[i] = p
		}
		p.CapacityMW = 0
		twin, windy, cheaper, dearer := p, p, p, p
		windy.Availability = system.Availability{Series: "wind"}
		cheaper.VariableEURPerMWh -= 0.37
		dearer.VariableEURPerMWh += 3.71
		if year.Plants = append(year.Plants, twin); p.IsGenerator() {
			year.Plants = append(year.Plants, windy, cheaper, dearer)
		} else if p.IsLink() {
			year.Plants = append(year.Plants, windy, dearer)
		}
	}
	return year
}

// A pair is an unbuilt plant's margin, and what a tiny one earns when the year is run with it.
type pair struct{ gotEUR, wantEUR, rentEUR float64 }

func pairsOf(t *testing.T, market system.Market, year *system.Year, of func(*system.Year, *system.Operation, model.Shadows) []float64) map[int]pair {
	const tinyMW = 1e-6
	pairs, before := map[int]pair{}, operate(t, market, year)
	for i, got := range of(year, before, nil) {
		if year.Plants[i].CapacityMW > 0 || !joinsOrGenerates(year, i) {
			continue
		}
		year.Plants[i].CapacityMW = tinyMW
		after := operate(t, market, year)
		year.Plants[i].CapacityMW = 0
		if len(year.Stores()) > 0 && math.Abs(after.CostEUR-before.CostEUR) > 1e-6*before.CostEUR {
			continue // the stores have chosen another of their equally good plans
		}
		r := after.Plants[i]
		pairs[i] = pair{got, (r.RevenueEUR + r.PremiumEUR - year.Outlay(i, &r).CostEUR - r.ShortfallMWh*year.LostLoadEURPerMWh) / tinyMW, r.RentEURPerMW}
	}
	return pairs
}

func wantTinyPlantsMargins(t *testing.T, market system.Market, of func(*system.Year, *system.Operation, model.Shadows) []float64, years map[uint64]*system.Year) {
	compared, unlikeRent := 0, 0
	for seed, year := range years {
		for i, p := range pairsOf(t, market, year, of) {
			if math.Abs(p.gotEUR-p.wantEUR) > 1+1e-5*math.Abs(p.wantEUR) {
				t.Errorf("seed %d, plant %d (%s): got %.9g EUR/MW, want %.9g", seed, i, year.Plants[i].Name, p.gotEUR, p.wantEUR)
			}
			if compared++; math.Abs(p.wantEUR-p.rentEUR) > 1 {
				unlikeRent++
			}
		}
	}
	if t.Logf("%d plants, of which %d do not earn their rent", compared, unlikeRent); unlikeRent < min(500, 3*len(years)) {
		t.Error("too few margins differ from the rent")
	}
}

func withoutStores(year *system.Year) *system.Year {
	year.Plants = slices.DeleteFunc(year.Plants, func(p system.Plant) bool { return p.Storage.IsStore() })
	return year
}

func TestAnUnbuiltPlantEarnsWhatATinyOneDoesInTheMarket(t *testing.T) {
	years := map[uint64]*system.Year{}
	for seed := range uint64(seeds) {
		if years[seed] = randomYear(seed); seed%4 != 1 || seed >= firstWithPlants {
			withoutStores(years[seed])
		}
	}
	wantTinyPlantsMargins(t, dispatch.Builtin{}, margin.Of, years)
}

func TestAnUnbuiltPlantEarnsWhatATinyOneDoesCentrally(t *testing.T) {
	years := map[uint64]*system.Year{}
	for seed := range uint64(seeds) {
		// Where running is free, all costs tie and the cleaner plant runs first.
		if year := randomYear(seed); year.CostEURPerMWh(0) != 0 {
			years[seed] = withoutStores(year)
		}
	}
	wantTinyPlantsMargins(t, dispatch.Central{}, margin.Central, years)
}

// connected keeps a bus without demand from being cut off: a first unit there would find nobody to trade with.
func connected(year *system.Year) *system.Year {
	for _, bus := range year.Buses {
		for h := range bus.DemandMW {
			if bus.DemandMW[h] == 0 {
				bus.DemandMW[h], year.DemandMW[h] = math.E, year.DemandMW[h]+math.E
			}
		}
	}
	return year
}

func TestUnbuiltPlantsAndLinksEarnWhatTinyOnesDoAtTheirBuses(t *testing.T) {
	years := map[uint64]*system.Year{}
	for seed := uint64(seeds); seed < seeds+seedsWithBuses; seed++ {
		years[seed] = connected(withoutStores(randomYear(seed)))
	}
	wantTinyPlantsMargins(t, dispatch.Builtin{}, margin.Of, years)
}

func TestABuiltPlantOrLinkEarnsItsRentWhereAllBidTheirCost(t *testing.T) {
	for seed := uint64(seeds); seed < seeds+seedsWithBuses; seed += 2 {
		year := withoutStores(randomYear(seed))
		for market, of := range map[system.Market]func(*system.Year, *system.Operation, model.Shadows) []float64{dispatch.Central{}: margin.Central, dispatch.Builtin{}: margin.Of} {
			for i := range year.Plants {
				year.Plants[i].Markup, year.Plants[i].PremiumEURPerMWh = system.Markup{}, 0
			}
			operation := operate(t, market, year)
			for i, got := range of(year, operation, nil) {
				if want := operation.Plants[i].RentEURPerMW; math.Abs(got-want) > 1e-3+1e-7*want {
					t.Errorf("seed %d, %s, %s: got %.9g EUR/MW, want %.9g", seed, market.Name(), year.Plants[i].Name, got, want)
				}
			}
		}
	}
}

func TestAnUnbuiltStoreEarnsWhatATinyOneDoesAtItsBus(t *testing.T) {
	const tinyMW = 1e-4
	gains := 0
	for seed := uint64(seeds); seed < seeds+seedsWithBuses; seed += 2 {
		year := connected(withoutStores(randomYear(seed)))
		for i := range year.Plants {
			year.Plants[i].Markup, year.Plants[i].PremiumEURPerMWh = system.Markup{}, 0
		}
		year.Rules = system.MarketRules{ForesightHours: len(year.DemandMW)}
		year.Plants = append(year.Plants, system.Plant{
			Name: "store", Level: "store", Bus: year.Buses[1].Name, Efficiency: 1, Availability: system.Availability{Share: 1},
			Storage: system.Storage{Hours: 2, ChargeEfficiency: 0.9, DischargeEfficiency: 0.95},
		})
		i := len(year.Plants) - 1
		got := margin.Of(year, operate(t, dispatch.Builtin{}, year), nil)[i]
		year.Plants[i].CapacityMW = tinyMW
		if want := operate(t, dispatch.Builtin{}, year).Plants[i].RevenueEUR / tinyMW; math.Abs(got-want) > 1+1e-5*want {
			t.Errorf("seed %d: got %.9g EUR/MW, want %.9g", seed, got, want)
		} else if want > 1 {
			gains++
		}
	}
	if gains < 4 {
		t.Errorf("only %d stores gain anything", gains)
	}
}

func joinsOrGenerates(year *system.Year, i int) bool {
	level := year.Plants[i].Level
	return level == "" || slices.ContainsFunc(year.Plants, func(p system.Plant) bool { return p.Level == level && p.CapacityMW > 0 })
}

func TestMarginsByHand(t *testing.T) {
	plant := func(name string, capacityMW, costEURPerMWh, markupEURPerMWh, premiumEURPerMWh float64) system.Plant {
		return system.Plant{
			Name: name, Technology: name, CapacityMW: capacityMW, Efficiency: 1, Availability: system.Availability{Share: 1}, VariableEURPerMWh: costEURPerMWh,
			Markup: system.Markup{LowEURPerMWh: markupEURPerMWh, HighEURPerMWh: markupEURPerMWh}, PremiumEURPerMWh: premiumEURPerMWh,
		}
	}
	store := plant("store", 0, 0, 0, 0)
	store.Level, store.Storage = "store", system.Storage{Hours: 1, ChargeEfficiency: 1, DischargeEfficiency: 1}
	year := &system.Year{
		HourWeight: 10, LostLoadEURPerMWh: 1000, DemandMW: []float64{50, 120}, Rules: system.MarketRules{PriceCapEURPerMWh: 200},
		Plants: []system.Plant{plant("coal", 100, 20, 4, 0), plant("gas", 0, 22, 5, 0), plant("biogas", 0, 50, 0, 40), plant("oil", 0, 300, 0, 0), store},
	}
	// The prices are 24 and 200 in the market, and 20 and 1,000 centrally.
	for _, c := range []struct{ got, want []float64 }{
		{margin.Of(year, operate(t, dispatch.Builtin{}, year), nil), []float64{20 + 1800, 1780, 140 + 1900, -1000, 1760}},
		{margin.Central(year, operate(t, dispatch.Central{}, year), nil), []float64{9800, 9780, 9900, 7000, 9800}},
	} {
		if !slices.EqualFunc(c.got, c.want, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) {
			t.Errorf("got %v, want %v", c.got, c.want)
		}
	}
}

func TestAMarketMayReportLittle(t *testing.T) {
	year := randomYear(1)
	full := operate(t, dispatch.Builtin{}, year)
	for k, operation := range []*system.Operation{
		{}, {Plants: full.Plants}, {PriceEURPerMWh: full.PriceEURPerMWh}, {Plants: full.Plants[:1], PriceEURPerMWh: full.PriceEURPerMWh[:1]},
		{Plants: full.Plants, PriceEURPerMWh: full.PriceEURPerMWh, Technologies: []system.TechnologyOutput{{Name: "gas"}}},
	} {
		margins := slices.Concat(margin.Of(year, operation, nil), margin.Central(year, operation, nil))
		if len(margins) != 2*len(year.Plants) || slices.ContainsFunc(margins, math.IsNaN) {
			t.Errorf("operation %d: got %v", k, margins)
		}
	}
}

// The dam has 5 MWh of inflow in the first hour, of which a first MW can hold 2 and sell 1 in each hour.
func TestAnUnbuiltReservoirEarnsWhatAFirstUnitMakesOfItsInflow(t *testing.T) {
	coal := system.Plant{Name: "coal", CapacityMW: 100, Efficiency: 1, Availability: system.Availability{Share: 1}, VariableEURPerMWh: 20}
	dam := system.Plant{Name: "dam", Level: "dam", Efficiency: 1, Availability: system.Availability{Share: 1}, Storage: system.Storage{
		Hours: 2, ChargeEfficiency: 1, DischargeEfficiency: 1, ExtraChargeShare: -1, InflowMW: system.Hourly{Series: "river"},
	}}
	year := &system.Year{
		HourWeight: 1, LostLoadEURPerMWh: 1000, DemandMW: []float64{50, 50, 50, 120},
		Series: map[string][]float64{"river": {5, 0, 0, 0}}, Plants: []system.Plant{coal, dam},
	}
	if got := margin.Of(year, operate(t, dispatch.Builtin{}, year), nil)[1]; math.Abs(got-(20+20+1000)) > 1e-6 {
		t.Errorf("got %g EUR/MW, want 1040", got)
	}
}
