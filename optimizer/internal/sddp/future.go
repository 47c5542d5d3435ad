package sddp

import (
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/optimizer/internal/cuts"
)

// A future bounds the cost of the years after one year, in that year's money,
// by the levels that the year ends with.
type future struct {
	cuts []model.Cut
	// values holds what each cut was made of, which has slopes in the capacities too.
	values []value
}

// A value is the cost from the start of a state on, with its slopes.
type value struct {
	costEUR             float64
	constantEUR         float64 // without capacity or stored energy
	startValueEURPerMWh []float64
	rentEURPerMW        []float64 // of this year's nodes, then of all later years'
	shadows             []float64 // of this year's caps, then of all later years'
	// dual tells from which prices the value was made.
	dual *dual
}

// valueOf combines the outcomes of a state that is solved. It takes their
// Lagrangian bounds and not their costs, so no error in an operation can lift it.
func (op *Operator) valueOf(s *state, capacityMW cuts.Capacities) value {
	costEUR := make([]float64, len(s.solutions))
	for o := range s.solutions {
		solution := &s.solutions[o]
		costEUR[o] = solution.At(capacityMW[s.year]) - cuts.Dot(solution.StartValueEURPerMWh, s.startMWh)
		for k, share := range solution.FutureWeights {
			costEUR[o] += share * s.futures[o].cuts[k].ValueEUR
		}
	}
	nodes := len(s.solutions[0].RentEURPerMW)
	v := value{startValueEURPerMWh: op.empty(), rentEURPerMW: make([]float64, nodes*(op.Case.Years-s.year))}
	caps := 1 + len(op.Case.Limits.Energy)
	v.shadows, v.dual = make([]float64, caps*(op.Case.Years-s.year)), &dual{make([]dualOutcome, len(costEUR))}
	asSolved := s.asSolved()
	for o, weight := range op.Measure.Weights(s.year, costEUR) {
		solution, outcome := &s.solutions[o], &v.dual.outcomes[o]
		*outcome = dualOutcome{weight: weight, capacityMW: capacityMW, branch: branch{asSolved, o}}
		addScaled(v.shadows, weight, solution.Shadows)
		v.costEUR += weight * costEUR[o]
		v.constantEUR += weight * solution.ConstantEUR
		addScaled(v.startValueEURPerMWh, weight, solution.StartValueEURPerMWh)
		addScaled(v.rentEURPerMW, weight, solution.RentEURPerMW)
		for k, share := range solution.FutureWeights {
			if share != 0 {
				later := &s.futures[o].values[k]
				v.constantEUR += weight * share * later.constantEUR
				addScaled(v.rentEURPerMW[nodes:], weight*share, later.rentEURPerMW)
				addScaled(v.shadows[caps:], weight*share, later.shadows)
				outcome.later = append(outcome.later, dualShare{later.dual, share})
			}
		}
	}
	return v
}

// learn adds the value of a solved state to the future of the year before, and
// reports whether that told it anything new.
func (op *Operator) learn(before *future, s *state, capacityMW cuts.Capacities) bool {
	v := op.valueOf(s, capacityMW)
	discount := op.Measure.Discount[s.year] / op.Measure.Discount[s.year-1]
	costEUR := discount * v.costEUR
	for _, known := range before.cuts {
		if known.ValueEUR+cuts.Dot(known.SlopeEURPerMWh, s.startMWh) >= costEUR-1e-12*math.Abs(costEUR) {
			return false
		}
	}
	slope := op.empty()
	addScaled(slope, -discount, v.startValueEURPerMWh)
	v.constantEUR *= discount
	for i := range v.rentEURPerMW {
		v.rentEURPerMW[i] *= discount
	}
	for i := range v.shadows {
		v.shadows[i] *= discount
	}
	before.cuts = append(before.cuts, model.Cut{ValueEUR: costEUR - cuts.Dot(slope, s.startMWh), SlopeEURPerMWh: slope})
	before.values = append(before.values, v)
	return true
}

// horizonCut returns the Benders cut of the first year's value.
func (v value) horizonCut(capacityMW cuts.Capacities) *cuts.Horizon {
	rents := slices.Collect(slices.Chunk(v.rentEURPerMW, len(capacityMW[0])))
	shadows := slices.Collect(slices.Chunk(v.shadows, len(v.shadows)/len(capacityMW)))
	return &cuts.Horizon{ConstantEUR: v.constantEUR, RentEURPerMW: rents, Shadows: shadows}
}

// costEUR returns what it costs to follow the states from the first year on.
func (op *Operator) costEUR(layers [][]*state) float64 {
	fromEUR := map[*state]float64{}
	for t, layer := range slices.Backward(layers) {
		for _, s := range layer {
			outcomeEUR := make([]float64, len(s.solutions))
			for o := range s.solutions {
				next := s.next[o]
				laterEUR := (1-next.upperShare)*fromEUR[next.lower] + next.upperShare*fromEUR[next.upper]
				outcomeEUR[o] = op.Measure.Discount[t]*s.solutions[o].CostEUR + laterEUR
			}
			fromEUR[s] = op.Measure.OfYear(t, outcomeEUR)
		}
	}
	return fromEUR[layers[0][0]]
}

func addScaled(sum []float64, factor float64, values []float64) {
	for i, value := range values {
		sum[i] += factor * value
	}
}
