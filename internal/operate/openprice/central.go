// Package openprice says how far margins are open. Where demand ends exactly at
// a plant's capacity or at the end of a bid, any price up to the next one clears.
package openprice

import (
	"context"
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/system"
)

// A Range is by how much the margin of one MW, in EUR, may differ.
type Range struct{ Low, High float64 }

// rounding is the share of the supply within which demand counts as meeting its end.
const rounding = 1e-7

// widen takes in a change, unless it is only the rounding error of a sum.
func (r *Range) widen(changeEUR, sumEUR float64) {
	if math.Abs(changeEUR) > 1e-9*sumEUR {
		r.Low, r.High = min(r.Low, changeEUR), max(r.High, changeEUR)
	}
}

func nilIfClosed(ranges []Range) []Range {
	if !slices.ContainsFunc(ranges, func(r Range) bool { return r != Range{} }) {
		return nil
	}
	return ranges
}

// Central returns each plant's range around a solution, or nil if no hour is
// open. The highest optimal prices are those of a slightly smaller system and the
// lowest those of a larger one, so an hour whose price a store sets is not open.
func Central(ctx context.Context, solver model.Solver, y *model.Year, in model.Input, solution *model.Solution) ([]Range, error) {
	ranges := make([]Range, len(y.Plants))
	marginEURPerMW := margins(y, in, solution, &solution.Bound)
	sumEUR := 0.0
	for i := range y.Plants {
		sumEUR = max(sumEUR, math.Abs(marginEURPerMW[i]))
	}
	var other model.Solution
	for _, scaled := range probes(y, in) {
		if err := solver.Solve(ctx, y, scaled, &other); err != nil {
			return nil, err
		}
		for i, otherEURPerMW := range margins(y, in, solution, &other.Bound) {
			ranges[i].widen(otherEURPerMW-marginEURPerMW[i], max(sumEUR, y.HourWeight))
		}
	}
	return nilIfClosed(ranges), nil
}

// probes returns the smaller and the larger system. At a bus without demand both may have the
// same prices, so there the links that feed it, its other links and its plants also change by themselves.
func probes(y *model.Year, in model.Input) (inputs []model.Input) {
	isHub := lists.Map(y.Buses, func(b system.BusDemand) bool { return slices.Max(b.DemandMW) == 0 })
	var sides [3][]int
	for i := range y.Plants {
		switch p := &y.Plants[i]; {
		case len(y.Buses) == 0 || in.CapacityMW[i] <= 0:
		case p.IsLink() && isHub[y.BusIndex(p.ToBus)]:
			sides[0] = append(sides[0], i)
		case p.IsLink() && isHub[y.BusIndex(p.Bus)]:
			sides[1] = append(sides[1], i)
		case isHub[y.BusIndex(p.Bus)]:
			sides[2] = append(sides[2], i)
		}
	}
	for _, factor := range []float64{1 - rounding, 1 + rounding} {
		scaled := in
		scaled.CapacityMW, scaled.StartMWh = times(in.CapacityMW, factor), times(in.StartMWh, factor)
		inputs = append(inputs, scaled)
		for _, plants := range sides {
			own := in
			own.CapacityMW = slices.Clone(in.CapacityMW)
			for _, i := range plants {
				own.CapacityMW[i] *= factor
			}
			if plants != nil {
				inputs = append(inputs, own)
			}
		}
	}
	return inputs
}

// margins returns what one MW earns by a solution's dispatch at the optimal prices behind a bound.
func margins(y *model.Year, in model.Input, solution *model.Solution, prices *model.Bound) []float64 {
	marginEURPerMW := slices.Clone(prices.RentEURPerMW)
	for k := range y.Stores {
		store := &y.Stores[k]
		capacityMW := store.CapacityMW(in.CapacityMW)
		if capacityMW <= rounding*y.PeakMW {
			continue
		}
		// A store's rent counts the energy that it hands on, and not what it was handed.
		carriedEUR := -prices.EndValueEURPerMWh[k] * solution.EndMWh[k]
		if len(in.StartMWh) > 0 {
			carriedEUR += prices.StartValueEURPerMWh[k] * in.StartMWh[k]
		}
		for _, i := range store.Plants {
			marginEURPerMW[i] += carriedEUR / capacityMW
		}
	}
	return marginEURPerMW
}

func times(values []float64, factor float64) []float64 {
	values = slices.Clone(values)
	for i := range values {
		values[i] *= factor
	}
	return values
}
