package optimizer

import (
	"math"

	"github.com/pgep-model/pgep/optimizer/internal/cuts"
	"github.com/pgep-model/pgep/optimizer/internal/master"
)

// misses holds by how much the master's cuts missed each model's cost of a
// trial plan: the paper's (73).
type misses struct{ centralEUR, marketEUR float64 }

func (s *search) weightMoves() bool {
	return s.options.Strategy == CP3 && s.options.MarketWeight == nil && !s.warmUp
}

func (s *search) miss(cost *master.Cost, capacityMW cuts.Capacities, pricing cuts.Pricing) float64 {
	if !s.weightMoves() {
		return 0
	}
	return math.Abs(pricing.CostEUR - cost.PredictEUR(capacityMW))
}

// nextWeight is the paper's (74), or its mirror image.
func nextWeight(weight, psi float64, rule WeightRule, missed misses) float64 {
	pull := missed.marketEUR / (missed.marketEUR + missed.centralEUR)
	if rule == FavourSmallerGap {
		pull = 1 - pull
	}
	return psi*weight + (1-psi)*pull
}

// moveWeight changes CP3's objective, and weighs the earlier plans by it.
func (s *search) moveWeight(missed misses) error {
	// Misses well within the gap are noise, and would keep the objective from settling.
	noiseEUR := pricingShare * s.gap * math.Abs(s.objectiveEUR(s.best))
	if !s.weightMoves() || missed.centralEUR+missed.marketEUR <= noiseEUR {
		return nil
	}
	weight := nextWeight(s.weight, s.options.Psi, s.options.WeightRule, missed)
	if weight == s.weight {
		return nil
	}
	// A market costs no less than central operation, so a firm bound survives a
	// rising weight. Without stores it bounds the central cost itself.
	firmEUR := s.anyWeightEUR
	if !s.sampled && !s.market.capped() && (weight > s.weight || len(s.operator.Case.Stores) == 0) {
		firmEUR = s.firmEUR
	}
	s.weight, s.lowerEUR, s.firmEUR = weight, firmEUR, firmEUR
	for _, t := range s.trials {
		if s.objectiveEUR(t) < s.objectiveEUR(s.best) {
			s.best = t
		}
	}
	s.centre = s.best
	return s.master.SetMarketWeight(weight)
}
