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

// coalAndGasYear has coal at 20 EUR and 1 t per MWh, and gas at 50 EUR and 0.5 t.
func coalAndGasYear() *system.Year {
	always := system.Availability{Share: 1}
	return &system.Year{
		DemandMW: []float64{60, 100}, HourWeight: 1, LostLoadEURPerMWh: 1000,
		Plants: []system.Plant{
			{Technology: "coal", CapacityMW: 100, Availability: always, Efficiency: 1, FuelEURPerMWh: 20, FuelCO2TPerMWh: 1},
			{Technology: "gas", CapacityMW: 200, Availability: always, Efficiency: 1, FuelEURPerMWh: 50, FuelCO2TPerMWh: 0.5},
			{Technology: "hydro", Availability: always, Efficiency: 1},
		},
	}
}

func TestCentralOperatesWorkedYears(t *testing.T) {
	tests := map[string]struct {
		capT *float64
		want []float64 // cost, emissions, both prices, the rents of coal and hydro
	}{
		"a fleet that just meets the peak earns no rent": {nil, []float64{3200, 160, 20, 20, 0, 40}},
		"a loose cap changes nothing":                    {new(160.0), []float64{3200, 160, 20, 20, 0, 40}},
		"a cap moves half of the output to gas":          {new(120.0), []float64{5600, 120, 80, 80, 0, 160}},
		"a cap of zero sheds all load":                   {new(0.0), []float64{160000, 0, 1000, 1000, 0, 2000}},
	}
	for name, test := range tests {
		year := coalAndGasYear()
		year.CO2CapT = test.capT
		op, err := dispatch.Central{}.Operate(t.Context(), year)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		got := []float64{op.CostEUR, op.EmissionsT, op.PriceEURPerMWh[0], op.PriceEURPerMWh[1], op.Plants[0].RentEURPerMW, op.Plants[2].RentEURPerMW}
		if !slices.EqualFunc(got, test.want, func(a, b float64) bool { return math.Abs(a-b) < 1e-7 }) {
			t.Errorf("%s: got %v, want %v", name, got, test.want)
		}
	}
}

func TestCentralRefusesACapThatNothingMeets(t *testing.T) {
	year := coalAndGasYear()
	year.CO2CapT = new(-1.0)
	if _, err := (dispatch.Central{}).Operate(t.Context(), year); !errors.Is(err, system.ErrBadInput) {
		t.Errorf("got %v, want bad input", err)
	}
}

func TestCentralHonoursItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := (dispatch.Central{}).Operate(ctx, coalAndGasYear()); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want the context's error", err)
	}
}
