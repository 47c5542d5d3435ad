package coupling_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/pgep-model/pgep/internal/operate/bids"
	"github.com/pgep-model/pgep/internal/operate/coupling"
	"github.com/pgep-model/pgep/system"
)

// gridOf has coal that bids 25 in the north, gas at 60 in the south, and a line that costs 1.
func gridOf(t *testing.T, change func(coal, line *system.Plant)) *bids.Grid {
	t.Helper()
	plant := func(name, bus, toBus string, capacityMW, costEURPerMWh float64) system.Plant {
		return system.Plant{Name: name, Bus: bus, ToBus: toBus, CapacityMW: capacityMW, Efficiency: 1, Availability: system.Availability{Share: 1}, VariableEURPerMWh: costEURPerMWh}
	}
	coal, line := plant("coal", "north", "", 100, 20), plant("line", "north", "south", 40, 1)
	coal.Markup = system.Markup{LowEURPerMWh: 5, HighEURPerMWh: 5}
	change(&coal, &line)
	grid, err := bids.NewGrid(&system.Year{
		HourWeight: 1, LostLoadEURPerMWh: 1000, DemandMW: []float64{40, 40, 40}, Plants: []system.Plant{line, plant("gas", "south", "", 20, 60), coal},
		Buses: []system.BusDemand{{Name: "north", DemandMW: []float64{10, 10, 10}}, {Name: "south", DemandMW: []float64{30, 30, 30}}},
	})
	if err != nil {
		t.Fatal(err)
	}
	return grid
}

func TestStoresFlowsCountAsLoad(t *testing.T) {
	result, err := coupling.Clear(t.Context(), gridOf(t, func(_, _ *system.Plant) {}), []float64{0, 0, 0, 0, -35, 45})
	if err != nil {
		t.Fatal(err)
	}
	got := slices.Concat(result.BidsEUR, result.SentMW[0], result.SentBackMW[0], result.LostLoadMW[3:], result.PriceEURPerMWh[3:])
	want := []float64{40*25 + 30, 5*25 + 5, 50*25 + 40 + 20*60 + 15*1000, 30, 0, 40, 0, 5, 0, 0, 0, 15, 26, 24, 1000}
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// Coal would be paid for whatever the line wastes, at a price beyond any that the market knows.
func TestALinkThatLosesNearlyAllIsRefused(t *testing.T) {
	grid := gridOf(t, func(coal, line *system.Plant) {
		coal.PremiumEURPerMWh, line.Efficiency, line.OneWay = 500, 1e-7, true
	})
	clear(grid.Year.Buses[1].DemandMW)
	if _, err := coupling.Clear(t.Context(), grid, nil); !errors.Is(err, system.ErrBadInput) {
		t.Errorf("got %v, want bad input", err)
	}
}
