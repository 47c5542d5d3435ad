package dispatch_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pgep-model/pgep/dispatch"
	"github.com/pgep-model/pgep/system"
)

// withPlants gives a random year fuels, ranges of efficiencies, minimum output,
// and prices that change by the hour or a few times.
func withPlants(y *system.Year, seed uint64) *system.Year {
	r := rand.New(rand.NewPCG(seed, 14))
	column := func(name string, low, high float64) string {
		changes := []float64{1, 0.1}[r.IntN(2)]
		for h := range y.DemandMW {
			if y.Series[name] = append(y.Series[name], low+(high-low)*r.Float64()); h > 0 && r.Float64() > changes {
				y.Series[name][h] = y.Series[name][h-1]
			}
		}
		return name
	}
	sometimes := func(name string) string { return []string{"", name}[r.IntN(2)] }
	y.CO2EURPerT, y.CO2Profile = 25, sometimes(column("co2", 0, 2))
	heat, border := column("heat", 0, 1), column("border", -1, 2)
	gas, coal := sometimes(column("gas", 0.5, 2)), sometimes(column("coal", 0.5, 2))
	for i := range y.Plants {
		p := &y.Plants[i]
		switch p.Technology {
		case "technology 2":
			p.Fuel, p.FuelEURPerMWh, p.FuelCO2TPerMWh, p.FuelProfile = "coal", 7, 0.34, coal
		case "technology 3":
			p.Fuel, p.FuelEURPerMWh, p.FuelCO2TPerMWh, p.FuelProfile = "gas", 13, 0.2, gas
		case "technology 1", "technology 4":
			p.VariableProfile = sometimes(border)
		}
		if p.Fuel != "" {
			p.Efficiency, p.EfficiencySpread = 0.4, []float64{0, 0.1, 0.25}[r.IntN(3)]
		}
		if !p.Storage.IsStore() && r.IntN(4) <= int(seed%3) {
			p.MinOutput = []system.Hourly{{Value: 0.3}, {Value: 1}, {Series: heat}}[r.IntN(3)]
		}
	}
	for h := range y.DemandMW {
		y.DemandMW[h] *= []float64{0, 0.3, 1, 1, 1, 1, 1, 1}[r.IntN(8)]
	}
	return y
}

// plantsYear has all ways of bidding, a cap for odd seeds, and no store.
func plantsYear(seed uint64) *system.Year {
	y := withPlants(randomMarketYear(seed, 48, yearKind{bidding: true}), seed)
	if seed%2 == 1 {
		withCap(y, seed)
	}
	return y
}

func TestARangeOfEfficienciesBidsAsTenNodes(t *testing.T) {
	for seed := range uint64(60) {
		y := plantsYear(seed)
		split, nodeOf := *y, []int(nil)
		split.Plants = nil
		for i, p := range y.Plants {
			efficiencies := p.Efficiencies()
			for k, efficiency := range efficiencies {
				part := p
				part.Name, part.Efficiency, part.EfficiencySpread = fmt.Sprint(p.Name, k), efficiency, 0
				part.CapacityMW /= float64(len(efficiencies))
				split.Plants, nodeOf = append(split.Plants, part), append(nodeOf, i)
			}
		}
		got, want := operateIn(t, dispatch.Builtin{}, y), operateIn(t, dispatch.Builtin{}, &split)
		what := fmt.Sprint("year ", seed, ": ")
		wantValues(t, what+"prices", got.PriceEURPerMWh, want.PriceEURPerMWh...)
		wantValues(t, what+"totals", []float64{got.CostEUR, got.EmissionsT, got.DumpedMWh}, want.CostEUR, want.EmissionsT, want.DumpedMWh)
		sums := make([]system.PlantOperation, len(y.Plants))
		for k, part := range want.Plants {
			sums[nodeOf[k]].EnergyMWh += part.EnergyMWh
			sums[nodeOf[k]].RevenueEUR += part.RevenueEUR
		}
		for i, p := range got.Plants {
			wantValues(t, what+y.Plants[i].Name, []float64{p.EnergyMWh, p.RevenueEUR}, sums[i].EnergyMWh, sums[i].RevenueEUR)
		}
	}
}

// Where a plant is paid to run, central operation would dump minimum output for it.
func TestBuiltinEqualsCentralWithPlantsThatBidTheirCost(t *testing.T) {
	dumping := 0
	for seed := range uint64(60) {
		y := withPlants(randomMarketYear(seed, 1+int(seed), yearKind{}), seed)
		if least := operateIn(t, dispatch.Central{}, y).CostEUR; operateIn(t, dispatch.Builtin{}, y).CostEUR < least-1e-3 {
			t.Errorf("year %d costs less than the central %g", seed, least)
		}
		for h, factor := range y.Series["border"] {
			y.Series["border"][h] = max(0, factor)
		}
		got, want := operateIn(t, dispatch.Builtin{}, y), operateIn(t, dispatch.Central{}, y)
		wantValues(t, fmt.Sprint("year ", seed), []float64{got.CostEUR}, want.CostEUR)
		if got.DumpedMWh > 0 {
			dumping++
		}
	}
	if dumping < 20 {
		t.Errorf("only %d years dump", dumping)
	}
}

func TestMinimumOutputIsBidAtTheLowestPrice(t *testing.T) {
	heat, wind := bidder("heat", 100, 60), bidder("wind", 50, 0)
	heat.MinOutput, heat.PremiumEURPerMWh, wind.PremiumEURPerMWh = system.Hourly{Value: 0.4}, 5, 20
	y := marketYear([]float64{0, 10, 40, 60, 100}, heat, wind)
	op := operateIn(t, dispatch.Builtin{}, y)
	wantValues(t, "prices", op.PriceEURPerMWh, -500, -500, -260, -20, 55)
	wantValues(t, "dumped, made and premium", []float64{op.DumpedMWh, op.Plants[0].EnergyMWh, op.Plants[0].PremiumEUR}, 70, 210, 140*5)

	y.Plants[1].PremiumEURPerMWh = 600
	op = operateIn(t, dispatch.Builtin{}, y)
	wantValues(t, "prices beside a bid of -600", op.PriceEURPerMWh, -600, -600, -600, -600, 55)
	wantValues(t, "its equal share", op.Technologies[0].OutputMW[3:4], 60*40.0/90)

	y.Plants[0].CapacityMW, y.Plants[1].PremiumEURPerMWh, y.Plants[1].VariableEURPerMWh = 0, 0, 10
	wantValues(t, "the price without demand or minimum output", operateIn(t, dispatch.Builtin{}, y).PriceEURPerMWh[:1], 0)
}

func TestThePriceCapBindsInDearHoursOnly(t *testing.T) {
	imports := bidder("imports", 100, 1)
	imports.VariableProfile, imports.Markup = "border", system.Markup{HighEURPerMWh: 90}
	y := marketYear(slices.Repeat([]float64{55}, 3), imports)
	y.Series, y.Rules.PriceCapEURPerMWh = map[string][]float64{"border": {-80, 40, 70}}, 100
	op := operateIn(t, dispatch.Builtin{}, y)
	wantValues(t, "prices", op.PriceEURPerMWh, -30, 90, 100)
	wantValues(t, "cost", []float64{op.CostEUR}, 55*(-80+40+70))
}
