package optimizer

import (
	"context"

	"github.com/pgep-model/pgep/optimizer/internal/cuts"
	"github.com/pgep-model/pgep/optimizer/internal/master"
)

// searchCoupled runs the stages of CP1, CP2 or CP3 on one master. DD comes
// first even for a cold start, which uses it only as the bound to report.
func (s *solver) searchCoupled(ctx context.Context) (stop Status, err error) {
	var centralCuts []cuts.Pricing
	s.dd.afterTrial = func(latest, _ *trial) { centralCuts = append(centralCuts, latest.central) }
	if stop, err = s.runDD(ctx); err != nil || stop != "" {
		return stop, err
	}
	goal, m, err := s.coupledProblem()
	if err != nil {
		return "", err
	}
	first, lower := s.first, newLowerBounds(s.options.Method == Sampled)
	if !s.options.ColdStart {
		first = s.dd.incumbent.point
		s.inherit(m, lower, centralCuts)
	}
	for _, st := range s.stages(goal, *lower) {
		search := s.newBenders(st, m, lower)
		stop, err = search.run(ctx, first)
		if search.incumbent.trial != nil {
			s.last, first = search, search.incumbent.point
		}
		if err != nil || stop != "" {
			break
		}
		if s.options.SlopesInUse() == MeasuredSlopes {
			return s.searchLocally(ctx, goal, search)
		}
		if st.warmUp && s.market.mayBeatCentral() {
			// A market may break the cap, and so cost less than the ideal one.
			lower.reset(unknownEUR, unknownEUR)
			if err = m.Market.Forget(); err != nil {
				break
			}
		}
	}
	return stop, err
}

// coupledProblem returns the strategy's objective and a master for it.
func (s *solver) coupledProblem() (objective, *master.Master, error) {
	goal := objective{market: s.market.price, larger: s.options.Strategy == CP2}
	costs := master.Objective{Market: &s.market.measure, Larger: goal.larger}
	if s.options.Strategy != CP1 {
		central, measure := s.central(s.options.Method)
		goal.central, costs.Central = central, &measure
	}
	m, err := s.newMaster(costs)
	if err != nil || s.options.Strategy != CP3 {
		return goal, m, err
	}
	goal.marketWeight = 0.5
	if s.options.MarketWeight != nil {
		goal.marketWeight = *s.options.MarketWeight
	}
	return goal, m, m.SetMarketWeight(goal.marketWeight)
}

// inherit gives a coupled master what DD has proven. No market is cheaper than
// central operation, so DD's cuts and bound hold for the market as well.
func (s *solver) inherit(m *master.Master, lower *lowerBounds, centralCuts []cuts.Pricing) {
	m.Market.AddDemandInequality()
	for _, pricing := range centralCuts {
		if m.Central != nil && s.options.Method == SDDP {
			m.Central.Add(&pricing, false)
		}
		pricing.Horizon = nil // it weighs the outcomes in its own way
		m.Market.Add(&pricing, false)
	}
	if !lower.sampled {
		lower.reset(s.dd.lower.certifiedEUR, s.dd.lower.validEUR)
	}
}

func (s *solver) stages(goal objective, inherited lowerBounds) []stage {
	gap := s.options.Gap
	var stages []stage
	if !s.options.ColdStart {
		// The warm-up leaves part of the gap for what the market costs more than the ideal one.
		warmUp := stage{objective: goal, warmUp: true, gap: max(gap/4, leastGap), gapWithoutMIP: max(0.8*gap, leastGap)}
		warmUp.objective.market = s.idealMarket
		stages = append(stages, warmUp)
	}
	last := stage{objective: goal, gap: gap, runsMarket: true}
	last.afterTrial = func(_, incumbent *trial) { s.market.keepOnly(incumbent.capacityMW) }
	switch {
	case s.options.Strategy == CP3 && s.options.MarketWeight == nil:
		last.weighing = s.newWeighing(inherited)
	case s.options.Strategy != CP2:
	case s.options.Order == Alternate:
		last.alternates = true
	case s.options.Order == MarketFirst:
		marketFirst := last
		marketFirst.objective.central = nil
		stages = append(stages, marketFirst)
	case s.options.ColdStart:
		stages = append(stages, stage{objective: objective{central: goal.central}, gap: gap})
	}
	return append(stages, last)
}

func (s *solver) newWeighing(inherited lowerBounds) *weighing {
	w := &weighing{psi: s.options.Psi, rule: s.options.WeightRule, anyWeight: inherited}
	if s.market.mayBeatCentral() {
		w.anyWeight.reset(unknownEUR, unknownEUR)
	}
	w.survivesRise = !inherited.sampled && !s.market.mayBeatCentral()
	w.survivesFall = w.survivesRise && len(s.operator.Case.Stores) == 0
	return w
}
