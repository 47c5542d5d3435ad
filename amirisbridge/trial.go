package amirisbridge

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pgep-model/pgep/system"
)

// trial returns an error unless the market gives the known answer.
func trial(ctx context.Context, m *Market) error {
	operation, err := m.Operate(ctx, trialDay())
	if err != nil {
		return err
	}
	for h, want := range quarters(-10, 20, 55, 1000) {
		if got := operation.PriceEURPerMWh[h]; math.Abs(got-want) > 1e-6 {
			return fmt.Errorf("the price of hour %d is %g EUR/MWh, want %g", h, got, want)
		}
	}
	// By quarter: wind alone; 70 MW of coal; coal and 50 MW of gas; both and
	// 50 MW of lost load, of which the store saves 20 MWh with free wind.
	const wantEUR = 6*(0+70*20+(100*20+50*50)+(100*20+100*50+50*1000)) - 20*1000
	if math.Abs(operation.CostEUR-wantEUR) > 1e-3 {
		return fmt.Errorf("the day costs %.2f EUR, want %d", operation.CostEUR, wantEUR)
	}
	return nil
}

// trialDay has a premium, a mark-up, a store and a shortage.
func trialDay() *system.Year {
	always := system.Availability{Share: 1}
	year := &system.Year{
		CalendarYear: 2030, Outcome: "trial", HourWeight: 1, LostLoadEURPerMWh: 1000,
		DemandMW: quarters(50, 150, 150, 250),
		Series:   map[string][]float64{"wind": quarters(1, 0, 0, 0), "sun": quarters(0, 1, 0, 0)},
		Plants: []system.Plant{
			{Name: "wind", CapacityMW: 100, Availability: system.Availability{Series: "wind"}, PremiumEURPerMWh: 10},
			{Name: "pv", CapacityMW: 80, Availability: system.Availability{Series: "sun"}},
			{Name: "coal", CapacityMW: 100, Availability: always, VariableEURPerMWh: 20},
			{Name: "gas", CapacityMW: 100, Availability: always, VariableEURPerMWh: 50, Markup: system.Markup{LowEURPerMWh: 5, HighEURPerMWh: 5}},
			{Name: "store", CapacityMW: 20, Availability: always, Level: "store", Storage: system.Storage{Hours: 1, ChargeEfficiency: 1, DischargeEfficiency: 1}},
		},
	}
	for i := range year.Plants {
		year.Plants[i].Technology, year.Plants[i].Efficiency = year.Plants[i].Name, 1
	}
	return year
}

// quarters gives each value to six hours in a row.
func quarters(values ...float64) []float64 {
	var hours []float64
	for _, value := range values {
		hours = append(hours, slices.Repeat([]float64{value}, 6)...)
	}
	return hours
}
