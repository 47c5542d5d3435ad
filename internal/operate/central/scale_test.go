package central

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/system"
)

// stillCosts solves a changed year, whose optimum must be that of the first times a factor.
func (e *solved) stillCosts(factor float64) (*model.Solution, error) {
	var out model.Solution
	if err := e.solve(e.in, &out); err != nil {
		return nil, err
	}
	hoursEUR := e.solver.Operation().CostEUR + out.FutureEUR
	boundEUR := boundEUR(&out, e.in, out.EndMWh) + out.FutureEUR
	wantEUR := totalEUR(&e.out)
	for _, gotEUR := range []float64{totalEUR(&out), hoursEUR, boundEUR} {
		if math.Abs(gotEUR/factor-wantEUR) > 1e-8*(100+math.Abs(wantEUR)+math.Abs(e.out.ConstantEUR)) {
			return nil, fmt.Errorf("the cost is %v, that of its hours %v and its bound %v; want %v", totalEUR(&out), hoursEUR, boundEUR, factor*wantEUR)
		}
	}
	return &out, nil
}

func (e *solved) add(capacityMW float64, p system.Plant) {
	if p.Efficiency = 1; e.hasBuses && p.Bus == "" {
		p.Bus = e.year.Buses[0].Name
	}
	e.year.Plants, e.in.CapacityMW = append(e.year.Plants, p), append(e.in.CapacityMW, capacityMW)
	if p.Storage.IsStore() {
		e.in.StartMWh = append(e.in.StartMWh, 0)
		for j := range e.in.Future {
			e.in.Future[j].SlopeEURPerMWh = append(e.in.Future[j].SlopeEURPerMWh, 0)
		}
	}
}

func TestSizeOfTheSystemDoesNotMatter(t *testing.T) {
	conform(t, 500, 60, func(e *solved) error {
		factor := []float64{0x1p-10, 0x1p10, 1e-3, 1e3}[e.IntN(4)]
		amounts := [][]float64{e.year.DemandMW, e.in.CapacityMW, e.in.StartMWh}
		for _, bus := range e.year.Buses {
			amounts = append(amounts, bus.DemandMW)
		}
		for _, values := range amounts {
			for i := range values {
				values[i] *= factor
			}
		}
		for j := range e.in.Future {
			e.in.Future[j].ValueEUR *= factor
		}
		if e.year.CO2CapT != nil {
			*e.year.CO2CapT *= factor
		}
		for k := range e.year.EnergyCaps {
			e.year.EnergyCaps[k].MaxMWh *= factor
		}
		for i := range e.year.Plants {
			inflow := &e.year.Plants[i].Storage.InflowMW
			inflow.Value *= factor
			for h := range e.year.Series[inflow.Series] {
				e.year.Series[inflow.Series][h] *= factor
			}
		}
		out, err := e.stillCosts(factor)
		if isExact := factor == 0x1p-10 || factor == 0x1p10; err == nil && isExact && e.name == "kernel" && !slices.Equal(out.RentEURPerMW, e.out.RentEURPerMW) {
			return fmt.Errorf("times %g gives the rents %v, want %v", factor, out.RentEURPerMW, e.out.RentEURPerMW)
		}
		return err
	})
}

func TestUnitOfMoneyAndSignOfZeroDoNotMatter(t *testing.T) {
	conform(t, 900, 60, func(e *solved) error {
		factor := []float64{1e-9, 1e-6, 1e-3, 1, 1e4}[e.IntN(5)]
		scale := func(eur *float64) {
			if *eur *= factor; *eur == 0 && e.oneIn(2) {
				*eur = math.Copysign(0, -1)
			}
		}
		scale(&e.year.LostLoadEURPerMWh)
		scale(&e.year.CO2EURPerT)
		for i := range e.year.Plants {
			scale(&e.year.Plants[i].VariableEURPerMWh)
			scale(&e.year.Plants[i].FuelEURPerMWh)
		}
		for j := range e.in.Future {
			scale(&e.in.Future[j].ValueEUR)
			for k := range e.in.Future[j].SlopeEURPerMWh {
				scale(&e.in.Future[j].SlopeEURPerMWh[k])
			}
		}
		_, err := e.stillCosts(factor)
		return err
	})
}

// Users type huge numbers for "never" and for "as much as it takes".
func TestWhatIsNeverUsedDoesNotMatter(t *testing.T) {
	always := system.Availability{Share: 1}
	conform(t, 1500, 60, func(e *solved) error {
		// A peaker just covers what is lost, so many hours end at the edge of lost load.
		// It costs more than any store could make of its energy, unless that loses much.
		temperLosses(e.year, 0.01)
		e.year.LostLoadEURPerMWh, e.in.IsFollowed = 1e5, true // a shortfall would cost as much as lost load
		must(t, e.solve(e.in, &e.out))
		peakerMW := []float64{1, 1, 1 + 1e-13, 1e12}[e.IntN(4)]
		for b, bus := range e.solver.Operation().ByBus() {
			name := e.year.Demands()[b].Name
			e.year.Series["lost"+name] = bus.LostLoadMW
			e.add(peakerMW, system.Plant{Technology: "peaker", Bus: name, VariableEURPerMWh: 500, Availability: system.Availability{Series: "lost" + name}})
		}
		e.year.LostLoadEURPerMWh = 1e6
		must(t, e.solve(e.in, &e.out))
		if e.solver.Operation().LostLoadMWh > 0 && e.solver.Operation().LostLoadMWh < 1e-6 {
			return fmt.Errorf("%g MWh are lost by rounding", e.solver.Operation().LostLoadMWh)
		}

		never := []float64{1e9, 1e10, 1e13}[e.IntN(3)]
		e.year.LostLoadEURPerMWh = never
		if e.oneIn(2) {
			e.add(1e12, system.Plant{Technology: "backstop", VariableEURPerMWh: []float64{1e6, never / 2, 2 * never}[e.IntN(3)], Availability: always})
		}
		out, err := e.stillCosts(1)
		if err == nil && e.name == "kernel" && slices.Max(out.RentEURPerMW) > 1e3*(1e6+slices.Max(e.out.RentEURPerMW)) {
			return fmt.Errorf("the rents are %v, and were %v", out.RentEURPerMW, e.out.RentEURPerMW)
		}
		return err
	})
}

func TestAStoreIsAsGoodAsAnyThatIsLargeEnough(t *testing.T) {
	conform(t, 900, 60, func(e *solved) error {
		if e.name == "lp" && model.Compile(e.year).Features()&model.HasStandingLoss != 0 {
			return nil // HiGHS's tolerance times such a store is more than its proof allows
		}
		storage := system.Storage{Hours: 4, ChargeEfficiency: 0.9, DischargeEfficiency: 0.8}
		e.add(1e6, system.Plant{Technology: "vast", Level: "vast", Storage: storage, Availability: system.Availability{Share: 1}})
		if err := e.solve(e.in, &e.out); err != nil {
			return err
		}
		e.in.CapacityMW[len(e.in.CapacityMW)-1] = 1e12
		_, err := e.stillCosts(1)
		return err
	})
}

// A backstop that runs sets the price, and must earn no rent by rounding.
func TestABackstopIsAsGoodAsAnyThatIsLargeEnough(t *testing.T) {
	conform(t, 900, 60, func(e *solved) error {
		costEURPerMWh := []float64{333.3, 1e4 / 3, 1e10 / 3}[e.IntN(3)]
		e.year.LostLoadEURPerMWh, e.in.IsFollowed = 1e13, true // a shortfall at that price would leave no digits
		e.add(1e4, system.Plant{Technology: "backstop", VariableEURPerMWh: costEURPerMWh, Availability: system.Availability{Share: 1}})
		if err := e.solve(e.in, &e.out); err != nil {
			return err
		}
		e.in.CapacityMW[len(e.in.CapacityMW)-1] = 1e12
		_, err := e.stillCosts(1)
		return err
	})
}
