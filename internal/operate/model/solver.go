package model

import (
	"context"
	"fmt"
	"math"

	"github.com/pgep-model/pgep/system"
)

// A Solver operates years at least cost. It serves any year, an answer depends
// on nothing but the year and the Input, and one goroutine may use it at a time.
type Solver interface {
	// Solve may reuse the slices of out. It proves its answer or returns an
	// error, and returns the context's error soon after that ends.
	Solve(ctx context.Context, y *Year, in Input, out *Solution) error
	// Operation returns the hours of the last Solve, or nil if that failed. Prices
	// and rents include the shadow prices of the caps. A store's rent is its best profit
	// in a year by itself or in a cycle, whatever it was handed and the future was.
	Operation() *system.Operation
	// Totals is Operation without Technologies and Links, and quicker. It takes the last Solve's out.
	Totals(out *Solution) *system.Operation
	// OperationAt is Operation at other optimal prices, bus after bus, which it keeps.
	OperationAt(priceEURPerMWh []float64, shadows Shadows) *system.Operation
}

// Features is a set of what a year holds beyond generators and demand. A solver
// that does not list a new one is never given a year that has it.
type Features uint

// The features.
const (
	HasStores Features = 1 << iota
	HasCO2Cap
	HasEnergyCaps
	HasVaryingCosts
	HasMinimum
	HasUnequalPowers
	HasStandingLoss
	HasInflow
	HasStartLevel
	HasBuses
)

// Features returns those that the year has.
func (y *Year) Features() (f Features) {
	note := func(feature Features, isPresent bool) {
		if isPresent {
			f |= feature
		}
	}
	for limit, most := range y.Caps {
		note(HasCO2Cap, most < math.Inf(1) && limit == CO2Cap)
		note(HasEnergyCaps, most < math.Inf(1) && limit != CO2Cap)
	}
	note(HasVaryingCosts, len(y.Periods) > 1)
	note(HasBuses, len(y.Buses) > 0)
	note(HasMinimum, len(y.minimum) > 0)
	for k := range y.Stores {
		s := &y.Stores[k]
		f |= HasStores
		note(HasUnequalPowers, s.ChargeShare() != 1)
		note(HasStandingLoss, s.StandingLoss > 0)
		note(HasInflow, s.HasInflow())
		note(HasStartLevel, s.StartLevel > 0)
	}
	return f
}

// An Input holds what varies between solves of one Year.
type Input struct {
	CapacityMW []float64 // by plant
	Place
	// StartMWh is what the stores are handed, or nil for nothing. A level may exceed the store's size,
	// which binds only at the end of each hour.
	StartMWh []float64
	// Future is the cost after the year: the largest of the cuts, or 0 without any.
	Future []Cut
	// Rough asks for any feasible operation, quickly. Its Bound is valid, but may
	// lie below its cost.
	Rough bool
	// Warm may be the Basis of an earlier solve of this year, in any outcome and with any
	// input. It saves time, and may change which of several optima is found.
	Warm Basis
}

// A Basis is what a solver can start from. Only the solver that made it can read it,
// and nobody changes it.
type Basis []byte

// A Solution minimises CostEUR + FutureEUR, and its Bound touches CostEUR at
// the solved point. Totals include the hour weight.
type Solution struct {
	Bound
	CostEUR    float64 // of this year with its shortfall, without the shadow prices
	FutureEUR  float64
	EmissionsT float64
	Shadows    Shadows

	EndMWh []float64 // exactly 0 if empty or Cyclic, and exactly the size if full
	// FutureWeights has one for each cut. They sum to 1, and mix the cuts' slopes
	// into the end values.
	FutureWeights []float64
	// Basis is nil if the solver has no use for one.
	Basis Basis
}

// Check reports what keeps the year from being solved with an input.
func (y *Year) Check(in Input) error {
	if y.Err != nil {
		return y.Err
	}
	if len(in.CapacityMW) != len(y.Plants) || (len(in.StartMWh) != 0 && len(in.StartMWh) != len(y.Stores)) {
		return fmt.Errorf("got %d capacities for %d plants and %d start levels for %d stores",
			len(in.CapacityMW), len(y.Plants), len(in.StartMWh), len(y.Stores))
	}
	// An LP solver may return a little less than zero.
	least := -1e-6 * max(1, y.PeakMW)
	for i, capacityMW := range in.CapacityMW {
		if !isWithin(capacityMW, least, math.MaxFloat64) {
			return fmt.Errorf("plant %s has a capacity of %g MW", y.Plants[i].Name, capacityMW)
		}
	}
	for k, startMWh := range in.StartMWh {
		if !isWithin(startMWh, least, math.MaxFloat64) {
			return fmt.Errorf("store %d starts at %g MWh", k, startMWh)
		}
	}
	for k := range y.Stores {
		if len(in.Future) > 0 && in.EndHours(&y.Stores[k]) > 0 {
			return fmt.Errorf("store %d ends its horizon, but has a future", k)
		}
	}
	for j, cut := range in.Future {
		isSound := len(cut.SlopeEURPerMWh) == len(y.Stores) && isWithin(cut.ValueEUR, -math.MaxFloat64, math.MaxFloat64)
		for _, slope := range cut.SlopeEURPerMWh {
			isSound = isSound && isWithin(slope, -math.MaxFloat64, 0)
		}
		if !isSound {
			return fmt.Errorf("cut %d is %v; want a finite value and %d slopes of at most 0", j, cut, len(y.Stores))
		}
	}
	return nil
}

// Blame names the year in an error of its solve.
func (y *Year) Blame(err error) error {
	return fmt.Errorf("central dispatch of %d, outcome %q: %w", y.CalendarYear, y.Outcome, err)
}

// isWithin is false for NaN.
func isWithin(x, least, most float64) bool { return x >= least && x <= most }

// Prove returns an error unless the solution's cost equals its bound, up to a
// share of the sums involved plus an allowance for rounding.
func (s *Solution) Prove(y *Year, in Input, share, noiseEUR float64) error {
	var gapEUR, turnoverEUR float64
	add := func(factor, amount float64) {
		gapEUR += float64(factor * amount)
		turnoverEUR += math.Abs(factor * amount)
	}
	add(1, s.CostEUR)
	add(-1, s.ConstantEUR)
	turnoverEUR += s.cancelledEUR
	for limit, shadow := range s.Shadows {
		if committed := y.Committed(in.CapacityMW, limit); committed > 0 {
			add(shadow, max(0, committed-y.Caps[limit]))
		}
	}
	for i, rentEURPerMW := range s.RentEURPerMW {
		add(rentEURPerMW, in.CapacityMW[i])
	}
	for k, startMWh := range in.StartMWh {
		add(s.StartValueEURPerMWh[k], startMWh)
	}
	for k, endMWh := range s.EndMWh {
		add(-s.EndValueEURPerMWh[k], endMWh)
	}
	for j, weight := range s.FutureWeights {
		if weight > 0 {
			add(weight, s.FutureEUR-in.Future[j].At(s.EndMWh))
		}
	}
	allowedEUR := float64(share*turnoverEUR) + noiseEUR + float64(1e-11*math.Abs(s.FutureEUR))
	if !(gapEUR >= -allowedEUR && (gapEUR <= allowedEUR || in.Rough)) {
		return fmt.Errorf("the cost of %g EUR is %g EUR from the bound that its prices prove; please report this case", s.CostEUR, gapEUR)
	}
	return nil
}
