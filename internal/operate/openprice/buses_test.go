package openprice_test

import (
	"math"
	"slices"
	"testing"

	"github.com/pgep-model/pgep/dispatch"
	"github.com/pgep-model/pgep/internal/operate/central"
	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/internal/operate/openprice"
	"github.com/pgep-model/pgep/system"
)

func plant(name, bus, toBus string, capacityMW, costEURPerMWh float64) system.Plant {
	return system.Plant{
		Name: name, Technology: name, Bus: bus, ToBus: toBus, CapacityMW: capacityMW,
		Efficiency: 1, Availability: system.Availability{Share: 1}, VariableEURPerMWh: costEURPerMWh,
	}
}

func yearOf(northMW, southMW []float64, plants ...system.Plant) *system.Year {
	y := &system.Year{HourWeight: 1, LostLoadEURPerMWh: 1000, Plants: plants, Buses: []system.BusDemand{{Name: "north", DemandMW: northMW}, {Name: "south", DemandMW: southMW}}}
	for h := range northMW {
		y.DemandMW = append(y.DemandMW, northMW[h]+southMW[h])
	}
	return y
}

// wantEnds compares the lowest and the highest rent of each plant in turn.
func wantEnds(t *testing.T, operation *system.Operation, ranges []openprice.Range, want ...float64) {
	t.Helper()
	var got []float64
	for i, r := range ranges {
		got = append(got, operation.Plants[i].RentEURPerMW+r.Low, operation.Plants[i].RentEURPerMW+r.High)
	}
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-6 }) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func centrally(t *testing.T, year *system.Year) (*system.Operation, []openprice.Range) {
	t.Helper()
	y, solver, solution := model.Compile(year), central.NewSolver(), new(model.Solution)
	in := model.Input{CapacityMW: y.Capacities()}
	if err := solver.Solve(t.Context(), y, in, solution); err != nil {
		t.Fatal(err)
	}
	operation := solver.Operation()
	ranges, err := openprice.Central(t.Context(), solver, y, in, solution)
	if err != nil {
		t.Fatal(err)
	}
	return operation, ranges
}

func inTheMarket(t *testing.T, y *system.Year) (*system.Operation, []openprice.Range) {
	t.Helper()
	operation, err := dispatch.Builtin{}.Operate(t.Context(), y)
	if err != nil {
		t.Fatal(err)
	}
	return operation, openprice.Market(y, model.PricesOf(operation), openprice.StoreFlows(y, operation))
}

// In the second hour the south needs just what the link sends, so its price is open from 20 to 60.
func TestAFullLinkOpensThePriceBeyondIt(t *testing.T) {
	y := yearOf([]float64{10, 10, 10}, []float64{20, 45, 70},
		plant("coal", "north", "", 100, 20), plant("gas", "south", "", 100, 60), plant("river", "south", "", 5, 0), plant("line", "north", "south", 40, 0))
	for _, run := range []func(*testing.T, *system.Year) (*system.Operation, []openprice.Range){centrally, inTheMarket} {
		operation, ranges := run(t, y)
		wantEnds(t, operation, ranges, 0, 0, 0, 0, 100, 140, 40, 80)
	}
	y.Buses[1].DemandMW[1], y.DemandMW[1] = 44, 54
	if _, ranges := inTheMarket(t, y); ranges != nil {
		t.Errorf("got %v, though no load ends where a bid or the link does", ranges)
	}
}

// All three are full, and any of them could claim the gain of 40 EUR/MWh.
func TestLinksAndAStoreInARowShareAnOpenRent(t *testing.T) {
	in, out, cavern := plant("in", "north", "south", 10, 0), plant("out", "south", "north", 10, 0), plant("cavern", "south", "", 10, 0)
	in.OneWay, out.OneWay, cavern.Level, cavern.Storage = true, true, "cavern", system.Storage{Hours: 1, ChargeEfficiency: 1, DischargeEfficiency: 1}
	operation, ranges := centrally(t, yearOf([]float64{50, 150}, []float64{0, 0}, plant("coal", "north", "", 100, 20), plant("gas", "north", "", 100, 60), in, out, cavern))
	wantEnds(t, operation, ranges, 40, 40, 0, 0, 0, 40, 0, 40, 0, 40)
}

// The battery sells just what gas leaves of the peak. Only if that is its full power is the price open up to lost load.
func TestAPriceThatAStoreSetsIsNotOpen(t *testing.T) {
	battery := plant("battery", "south", "", 40, 0)
	battery.Level, battery.Storage = "battery", system.Storage{Hours: 1, ChargeEfficiency: 0.9, DischargeEfficiency: 1}
	y := yearOf([]float64{20, 130}, []float64{0, 0}, plant("gas", "north", "", 100, 54), plant("line", "north", "south", 100, 0), battery)
	if _, ranges := inTheMarket(t, y); ranges != nil {
		t.Errorf("got %v", ranges)
	}
	y.Buses[0].DemandMW[1], y.DemandMW[1], y.Plants[2].Storage.ExtraChargeShare = 140, 140, 1
	operation, ranges := inTheMarket(t, y)
	wantEnds(t, operation, ranges[:1], 0, 946)
}
