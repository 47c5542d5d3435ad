package settle_test

import (
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/internal/operate/settle"
	"github.com/pgep-model/pgep/system"
)

func TestOperationOfAWorkedYear(t *testing.T) {
	always := system.Availability{Share: 1}
	year := &system.Year{
		DemandMW: []float64{4, 22}, HourWeight: 2, LostLoadEURPerMWh: 100,
		Series: map[string][]float64{"wind": {1, 0.5}},
		Plants: []system.Plant{
			{Technology: "wind", CapacityMW: 4, Availability: system.Availability{Series: "wind"}, Efficiency: 1, PremiumEURPerMWh: 3},
			{Technology: "wind", CapacityMW: 12, Availability: system.Availability{Series: "wind"}, Efficiency: 1},
			{Technology: "gas", CapacityMW: 20, Availability: system.Availability{Share: 0.5}, Efficiency: 0.5, FuelEURPerMWh: 10, FuelCO2TPerMWh: 0.25},
			{Technology: "pump", CapacityMW: 4, Availability: always, Efficiency: 1, Storage: system.Storage{Hours: 2, ChargeEfficiency: 0.5, DischargeEfficiency: 1}},
			{Technology: "gas", Availability: always, Efficiency: 1, VariableEURPerMWh: 40},
		},
	}
	got := settle.Operation(model.Compile(year), []float64{0, 100}, []float64{0, 2}, []settle.Group{
		{Parts: []int{0, 1}, OutputMW: []float64{8, 8}},
		{Parts: []int{2, 4}, OutputMW: []float64{0, 10}},
		{Parts: []int{3}, OutputMW: []float64{0, 2}, ChargeMW: []float64{4, 0}},
	})
	want := &system.Operation{
		CostEUR: 800, LostLoadMWh: 4, EmissionsT: 10,
		PriceEURPerMWh: []float64{0, 100}, LostLoadMW: []float64{0, 2},
		Plants: []system.PlantOperation{
			{EnergyMWh: 8, CurtailedMWh: 4, RevenueEUR: 400, PremiumEUR: 24, RentEURPerMW: 100},
			{EnergyMWh: 24, CurtailedMWh: 12, RevenueEUR: 1200, RentEURPerMW: 100},
			{EnergyMWh: 20, RevenueEUR: 2000, RentEURPerMW: 80},
			{EnergyMWh: 4, ChargedMWh: 8, RevenueEUR: 400, RentEURPerMW: 100},
			{RentEURPerMW: 120},
		},
		Technologies: []system.TechnologyOutput{
			{Name: "wind", OutputMW: []float64{8, 8}},
			{Name: "gas", OutputMW: []float64{0, 10}},
			{Name: "pump", OutputMW: []float64{-4, 2}},
		},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

// With both efficiencies at 0.5 every corner of the problem lies on levels in
// steps of 0.5 MWh, so a search over those levels is exact.
func TestStoreRentEqualsSearchOverLevels(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		steps, costEURPerMWh := 1+random.IntN(9), float64(random.IntN(8)-2)
		prices := make([]float64, 30)
		best := make([]float64, steps+1) // the profit from here on, by level
		for h := len(prices) - 1; h >= 0; h-- {
			prices[h] = float64(random.IntN(12)*random.IntN(12) - 5)
			before := make([]float64, steps+1)
			for level := range before {
				for charged := range 2 {
					for sold := 0; sold <= min(4, level+charged); sold++ {
						profit := (prices[h]-costEURPerMWh)*float64(sold)/4 - prices[h]*float64(charged)
						before[level] = max(before[level], profit+best[min(steps, level+charged-sold)])
					}
				}
			}
			best = before
		}
		year := &system.Year{HourWeight: 1, DemandMW: make([]float64, len(prices)), Plants: []system.Plant{{
			Availability: system.Availability{Share: 1}, Efficiency: 1, VariableEURPerMWh: costEURPerMWh,
			Storage: system.Storage{Hours: float64(steps) / 2, ChargeEfficiency: 0.5, DischargeEfficiency: 0.5},
		}}}
		if got := settle.Rents(year, prices)[0]; math.Abs(got-best[0]) > 1e-9 {
			t.Fatalf("rent at prices %v is %g, want %g", prices, got, best[0])
		}
	}
}
