package sddp

import (
	"context"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/internal/platform/parallel"
	"github.com/pgep-model/pgep/optimizer/internal/cuts"
	"github.com/pgep-model/pgep/system"
)

// A Sketch operates a case's years apart, with each block of rows merged into one.
// Its prices, spread over the rows again, give cuts that hold for the case itself.
type Sketch struct {
	whole     *model.Case
	coarse    *Operator
	blockRows int
}

// Sketch returns one with blocks of some rows.
func (op *Operator) Sketch(blockRows int) *Sketch {
	return &Sketch{op.Case, New(coarsened(op.Case.Case, blockRows), op.jobs), blockRows}
}

func coarsened(c *system.Case, blockRows int) *system.Case {
	merged := map[*float64][]float64{} // outcomes share their columns
	merge := func(series map[string][]float64) map[string][]float64 {
		means := map[string][]float64{}
		for name, column := range series {
			if merged[&column[0]] == nil {
				for block := range slices.Chunk(column, blockRows) {
					merged[&column[0]] = append(merged[&column[0]], lists.Sum(block)/float64(len(block)))
				}
			}
			means[name] = merged[&column[0]]
		}
		return means
	}
	coarse := *c
	coarse.Series, coarse.Nodes, coarse.Outcomes = merge(c.Series), slices.Clone(c.Nodes), lists.Map(c.Outcomes, slices.Clone)
	for _, outcomes := range coarse.Outcomes {
		for o := range outcomes {
			outcomes[o].Series = merge(outcomes[o].Series)
		}
	}
	for i := range coarse.Nodes {
		s, kept := &coarse.Nodes[i].Storage, 1.0
		for range blockRows {
			kept *= 1 - s.StandingLoss
		}
		s.Hours, s.StandingLoss = s.Hours/float64(blockRows), min(1-kept, 0.99)
	}
	return &coarse
}

// Price returns cuts, and their value at the plan in place of a cost: no operation need reach that.
func (s *Sketch) Price(ctx context.Context, capacityMW cuts.Capacities) (cuts.Pricing, error) {
	op := s.coarse
	states, err := op.detach(ctx, capacityMW, op.central)
	if err != nil {
		return cuts.Pricing{}, err
	}
	branches := branchesOf(states)
	years, appraisers := make([]cuts.Year, len(branches)), make([]model.Appraiser, len(op.solvers))
	err = parallel.Each(ctx, op.jobs, len(branches), func(ctx context.Context, worker, k int) error {
		b := branches[k]
		coarse, err := op.pricesOf(ctx, worker, capacityMW, b)
		if err != nil {
			return err
		}
		year := s.whole.Year(b.state.year, b.outcome)
		prices := model.Prices{Shadows: coarse.shadows, Place: model.Place{Cyclic: true}, CapacityMW: capacityMW[b.state.year]}
		for bus := range year.BusCount() {
			own := op.yearOf(b).At(bus, coarse.eurPerMWh)
			for h := range year.Hours {
				prices.EURPerMWh = append(prices.EURPerMWh, own[h/s.blockRows])
			}
		}
		var bound model.Bound
		appraisers[worker].Bound(year, prices, &bound)
		years[k] = cuts.Year{Year: b.state.year, Outcome: b.outcome, ConstantEUR: bound.ConstantEUR, RentEURPerMW: bound.RentEURPerMW, Shadows: coarse.shadows}
		return nil
	})
	if err != nil {
		return cuts.Pricing{}, err
	}
	return cuts.Pricing{CostEUR: op.Measure.OfCuts(years, capacityMW), Years: years}, nil
}
