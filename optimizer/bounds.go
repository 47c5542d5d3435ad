package optimizer

import "math"

// crossingTolerance is the share by which a bound may exceed a cost through
// rounding alone.
const crossingTolerance = 1e-7

// bounds holds what is known about the optimum of one master. The stages that
// share the master share them.
type bounds struct {
	// lowerEUR is the master's best bound, and firmEUR the best that rests on
	// no heuristic cut of a market.
	lowerEUR, firmEUR float64
	heuristic         bool
	sampled           bool
	// weight is CP3's. anyWeightEUR is a firm bound whatever it is.
	weight, anyWeightEUR float64
}

var unknownEUR = math.Inf(-1)

func newBounds(sampled bool) *bounds {
	return &bounds{lowerEUR: unknownEUR, firmEUR: unknownEUR, anyWeightEUR: unknownEUR, sampled: sampled}
}

func (b *bounds) raise(boundEUR float64) {
	b.lowerEUR = max(b.lowerEUR, boundEUR)
	if !b.heuristic {
		b.firmEUR = max(b.firmEUR, boundEUR)
	}
}

// restart forgets the bounds of an objective that no longer holds.
func (b *bounds) restart() { b.lowerEUR, b.firmEUR = b.anyWeightEUR, b.anyWeightEUR }

// bound returns the lower bound to report: the firm one if it is good enough.
func (s *search) bound() (float64, BoundKind) {
	boundEUR, kind := s.firmEUR, ProvenBound
	if s.sampled {
		kind = SampledBound
	}
	if s.lowerEUR > s.firmEUR && !s.closes(s.firmEUR) {
		boundEUR, kind = s.lowerEUR, HeuristicBound
	}
	// The firm bound takes for granted that no market beats central operation.
	undercut := !s.cheap && s.market.audit.undercut
	switch gap := s.gapOf(s.best, boundEUR); {
	case undercut, gap < -crossingTolerance && kind == ProvenBound:
		return boundEUR, HeuristicBound
	case gap < 0 && gap >= -crossingTolerance:
		return s.objectiveEUR(s.best), kind
	}
	return boundEUR, kind
}

// verdict tells whether a closed gap can be believed. It cannot if the bound
// lies above the best plan, or if the cuts overstated plans that were run by
// more than the gap: they may then hide a better plan.
func (s *search) verdict() Status {
	boundEUR, kind := s.bound()
	if s.gapOf(s.best, boundEUR) < -crossingTolerance {
		return BoundsCrossed
	}
	if kind == HeuristicBound && s.askMarket != nil {
		predicted := *s.best
		predicted.marketEUR = max(s.master.Market.PredictEUR(predicted.capacityMW), predicted.marketEUR+s.market.audit.overstatedEUR(s.market.measure))
		if s.gapOf(s.best, s.objectiveEUR(&predicted)) < -max(s.gap, crossingTolerance) {
			return BoundsCrossed
		}
	}
	return Converged
}
