package master

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/platform/highs"
)

// Dive rounds the relaxed optimum one batch of decisions at a time and solves
// again after each, so that smaller units and later years make up for what was
// rounded. It follows Relax, and reports whether it reached a plan.
func (m *Master) Dive(ctx context.Context) (p Point, found bool, err error) {
	defer func() { err = errors.Join(err, m.release()) }()
	for _, batch := range m.batches {
		if found, err = m.fixBatch(ctx, batch); err != nil || !found {
			return nil, false, err
		}
	}
	p = m.point(m.last, true)
	return p, m.Allows(p), nil
}

// fixBatch rounds a batch to the nearest total that the limits allow.
func (m *Master) fixBatch(ctx context.Context, batch []int32) (bool, error) {
	floors := make([]float64, len(batch))
	var split []int
	remainder := func(k int) float64 { return m.last[batch[k]] - floors[k] }
	splitMW := 0.0
	for k, j := range batch {
		floors[k] = math.Floor(m.last[j] + wholeTolerance)
		if remainder(k) > wholeTolerance {
			split = append(split, k)
			splitMW += remainder(k) * m.decisions[j].stepMW
		}
	}
	if len(split) == 0 {
		return true, m.relaxation.SetColumnBounds(batch, floors, floors)
	}
	slices.SortStableFunc(split, func(a, b int) int { return cmp.Compare(remainder(b), remainder(a)) })

	type choice struct {
		steps  []float64
		missMW float64
	}
	choices := []choice{{floors, splitMW}}
	for _, k := range split {
		steps := slices.Clone(choices[len(choices)-1].steps)
		steps[k]++
		splitMW -= m.decisions[batch[k]].stepMW
		choices = append(choices, choice{steps, math.Abs(splitMW)})
	}
	slices.SortStableFunc(choices, func(a, b choice) int { return cmp.Compare(a.missMW, b.missMW) })
	for _, c := range choices {
		if feasible, err := m.fix(ctx, batch, c.steps); err != nil || feasible {
			return feasible, err
		}
	}
	return false, nil
}

func (m *Master) fix(ctx context.Context, batch []int32, steps []float64) (feasible bool, err error) {
	if err := m.relaxation.SetColumnBounds(batch, steps, steps); err != nil {
		return false, err
	}
	solution, err := m.relaxation.Solve(ctx)
	if err != nil || solution.Status != highs.Optimal {
		// A dive may fail for any reason; the search has other ways to a plan.
		return false, ctx.Err()
	}
	m.last = solution.Values
	return true, m.load(m.violated())
}

func (m *Master) release() error {
	columns := slices.Concat(m.batches...)
	lower, upper := make([]float64, len(columns)), make([]float64, len(columns))
	for k, j := range columns {
		upper[k] = m.solverMost(int(j))
	}
	return m.relaxation.SetColumnBounds(columns, lower, upper)
}

// Refine solves the master over the continuous decisions alone, with the whole
// units of a plan. Its bound holds only for plans with those units.
func (m *Master) Refine(ctx context.Context, plan Point) (_ Proposal, err error) {
	defer func() { err = errors.Join(err, m.release()) }()
	columns := slices.Concat(m.batches...)
	steps := make([]float64, len(columns))
	for k, j := range columns {
		steps[k] = plan[j]
	}
	if err := m.relaxation.SetColumnBounds(columns, steps, steps); err != nil {
		return Proposal{}, err
	}
	solution, _, err := m.separate(ctx)
	if err != nil {
		return Proposal{}, err
	}
	return Proposal{Point: m.point(solution.Values, true), BoundEUR: solution.Objective * m.unitEUR}, nil
}
