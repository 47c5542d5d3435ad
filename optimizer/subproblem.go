package optimizer

import (
	"context"

	"github.com/pgep-model/pgep/optimizer/internal/cuts"
	"github.com/pgep-model/pgep/optimizer/internal/sddp"
)

// A subproblem prices the operation of a plan and returns cuts through that price.
type subproblem func(ctx context.Context, capacityMW cuts.Capacities, effort sddp.Effort) (cuts.Pricing, error)

// Each kind of sample has a random stream of its own.
const (
	evaluationStream = iota
	marketStream
	firstPassStream
	restartStream = 1 << 32 // beyond the passes
)

// central returns a method's subproblem of central operation, with the measure
// by which it weighs the outcomes.
func (s *solver) central(method Method) (subproblem, cuts.Measure) {
	measure := s.operator.Measure
	price := s.bySDDP
	switch method {
	case NBD:
		price = func(ctx context.Context, capacityMW cuts.Capacities, effort sddp.Effort) (cuts.Pricing, error) {
			if effort.Hurried {
				return s.bySDDP(ctx, capacityMW, effort) // one pass through the tree can take minutes
			}
			return s.operator.Nested(ctx, capacityMW, effort)
		}
	case Sampled:
		// Every trial plan meets the same paths; otherwise the bounds would
		// cross as soon as one plan drew a cheap sample.
		passes := make([][][]int, sddp.SampledPasses+1)
		for k := range passes {
			passes[k] = measure.Paths(s.options.Paths, s.options.Seed, firstPassStream+uint64(k))
		}
		measure = measure.OfPaths(passes[sddp.SampledPasses])
		price = func(ctx context.Context, capacityMW cuts.Capacities, _ sddp.Effort) (cuts.Pricing, error) {
			return s.operator.Sampled(ctx, capacityMW, passes)
		}
	}
	return func(ctx context.Context, capacityMW cuts.Capacities, effort sddp.Effort) (cuts.Pricing, error) {
		if effort.Hurried {
			return price(ctx, capacityMW, effort)
		}
		key := digest(digest(string(method), capacityMW...), []float64{effort.Gap, effort.PlanCostEUR})
		if len(s.c.Limits.CO2CapT)+len(s.c.Limits.Energy) > 0 {
			key = digest("with the slopes of the caps " + key) // which older checkpoints lack
		}
		pricing, err := s.recallPricing(key, func() (cuts.Pricing, error) { return price(ctx, capacityMW, effort) })
		pricing.Trial = &cuts.Trial{CapacityMW: capacityMW, Gap: effort.Gap, PlanCostEUR: effort.PlanCostEUR}
		return pricing, err
	}, measure
}

func (s *solver) recallPricing(key string, price func() (cuts.Pricing, error)) (cuts.Pricing, error) {
	if s.operator.StartsWarm {
		return s.chain.recall(key, price)
	}
	return recall(s.history.journal, key, price)
}

func (s *solver) bySDDP(ctx context.Context, capacityMW cuts.Capacities, effort sddp.Effort) (cuts.Pricing, error) {
	policy, err := s.operator.Optimise(ctx, capacityMW, effort)
	if err != nil {
		return cuts.Pricing{}, err
	}
	return policy.Pricing(), nil
}

// idealMarket stands in for the market during the warm-up. Like a market it
// starts each year empty, but it dispatches at least cost, so its cuts bound
// the real market's cost too.
func (s *solver) idealMarket(ctx context.Context, capacityMW cuts.Capacities, _ sddp.Effort) (cuts.Pricing, error) {
	return s.market.operator.Detached(ctx, capacityMW, s.market.measure)
}
