package optimizer

import (
	"context"

	"github.com/pgep-model/pgep/optimizer/internal/master"
)

// searchCoupled runs the stages of CP1, CP2 or CP3 on one master. DD comes
// first even for a cold start, which uses it only as the bound to report.
func (s *solver) searchCoupled(ctx context.Context, first master.Point) (status Status, err error) {
	if s.alone, status, err = s.searchAlone(ctx, SDDP, first); err != nil || status.isStop() {
		return status, err
	}
	objective := master.Objective{Market: &s.market.measure, Larger: s.options.Strategy == CP2}
	var central pricer
	if s.options.Strategy != CP1 {
		price, measure := s.centralModel(s.options.Method)
		central, objective.Central = price, &measure
	}
	m, err := s.newMaster(objective)
	if err != nil {
		return "", err
	}
	known := newBounds(s.options.Method == Sampled)
	if err := s.setFirstWeight(m, known); err != nil {
		return "", err
	}
	if !s.options.ColdStart {
		s.inherit(m, known)
		first = s.alone.best.point
	}

	for _, next := range s.stages(central) {
		current := &search{solver: s, stage: next, master: m, bounds: known}
		if status, err = current.run(ctx, first); err != nil || status.isStop() {
			break
		}
		first = current.best.point
		if next.warmUp && s.market.capped() {
			// A market may break the cap, and so cost less than the ideal one.
			known.anyWeightEUR = unknownEUR
			known.restart()
			if err = m.Market.Forget(); err != nil {
				break
			}
		}
	}
	return status, err
}

func (s *solver) setFirstWeight(m *master.Master, known *bounds) error {
	if s.options.Strategy != CP3 {
		return nil
	}
	known.weight = 0.5
	if s.options.MarketWeight != nil {
		known.weight = *s.options.MarketWeight
	}
	return m.SetMarketWeight(known.weight)
}

// inherit gives a coupled master what DD has proven. No market is cheaper than
// central operation, so DD's cuts and bound hold for the market as well.
func (s *solver) inherit(m *master.Master, known *bounds) {
	m.Market.AddDemandInequality()
	for _, pricing := range s.alone.taught {
		if m.Central != nil && s.options.Method == SDDP {
			m.Central.Add(&pricing, false)
		}
		pricing.Horizon = nil // it weighs the outcomes in its own way
		m.Market.Add(&pricing, false)
	}
	if !known.sampled {
		known.anyWeightEUR = s.alone.firmEUR
		known.restart()
	}
}

func (s *solver) stages(central pricer) []stage {
	gap := s.options.Gap
	var stages []stage
	if !s.options.ColdStart {
		// The warm-up leaves part of the gap for what the market costs more than the ideal one.
		stages = append(stages, stage{
			askCentral: central, askMarket: s.idealMarket, cheap: true, warmUp: true,
			gap: max(gap/4, leastGap), contentWith: max(0.8*gap, leastGap),
		})
	}
	last := stage{askCentral: central, askMarket: s.market.price, gap: gap}
	switch {
	case s.options.Strategy != CP2:
	case s.options.Order == Alternate:
		last.alternates = true
	case s.options.Order == MarketFirst:
		stages = append(stages, stage{askMarket: s.market.price, gap: gap})
	case s.options.ColdStart:
		stages = append(stages, stage{askCentral: central, gap: gap, cheap: true})
	}
	return append(stages, last)
}
