package sddp

import (
	"context"

	"github.com/pgep-model/pgep/optimizer/internal/cuts"
)

// SampledPasses is the paper's number of backward-forward iterations.
const SampledPasses = 6

// Sampled prices a plan as the paper does. It takes the paths of a first
// forward pass and of each further one, and returns the mean cost of the last
// paths with the cut (38)-(39) through it, which may overstate the true cost.
func (op *Operator) Sampled(ctx context.Context, capacityMW cuts.Capacities, passes [][][]int) (cuts.Pricing, error) {
	l := op.newLattice(capacityMW, op.central)
	walked, err := l.walk(ctx, passes[0])
	if err != nil {
		return cuts.Pricing{}, err
	}
	for _, paths := range passes[1:] {
		layers := make([][]*state, len(walked))
		for t := range walked {
			for _, b := range walked[t] {
				layers[t] = append(layers[t], b.state)
			}
			layers[t] = distinct(layers[t])
		}
		if _, err = l.backward(ctx, layers); err != nil {
			return cuts.Pricing{}, err
		}
		if walked, err = l.walk(ctx, paths); err != nil {
			return cuts.Pricing{}, err
		}
	}

	pricing := cuts.Pricing{SamplesEUR: op.pathCostsEUR(walked)}
	share := 1 / float64(len(pricing.SamplesEUR))
	for _, costEUR := range pricing.SamplesEUR {
		pricing.CostEUR += share * costEUR
	}
	rents := make([][]float64, len(walked))
	for t := range walked {
		rents[t] = make([]float64, len(capacityMW[t]))
		for _, b := range walked[t] {
			addScaled(rents[t], share*op.Measure.Discount[t], b.solution().RentEURPerMW)
		}
	}
	pricing.Horizon = cuts.HorizonThrough(pricing.CostEUR, rents, capacityMW)
	return pricing, nil
}

func (op *Operator) pathCostsEUR(walked [][]branch) []float64 {
	costEUR := make([]float64, len(walked[0]))
	for t := range walked {
		for p, b := range walked[t] {
			costEUR[p] += op.Measure.Discount[t] * b.solution().CostEUR
		}
	}
	return costEUR
}
