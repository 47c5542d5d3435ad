package optimizer

import "math"

const (
	// leastGap is the narrowest gap that the solvers' tolerances can tell from none.
	leastGap = 1e-8
	// crossingTolerance is the share by which rounding alone may lift a bound above a cost.
	crossingTolerance = 1e-7
)

// relativeGap returns the distance from a bound up to a cost, as a share of the cost.
func relativeGap(costEUR, boundEUR, noiseEUR float64) float64 {
	if math.Abs(costEUR-boundEUR) <= noiseEUR {
		return 0 // so that a case that costs nothing can converge
	}
	return (costEUR - boundEUR) / math.Abs(costEUR)
}

// evidence is all that a status and a kind of bound depend on.
type evidence struct {
	// objectiveEUR is the cost with which the bound is reported.
	objectiveEUR float64
	lower        lowerBounds
	noiseEUR     float64
	// refuted is true if a premise of the valid bound was seen not to hold.
	refuted bool
	// overstatedEUR is by how much heuristic cuts may overstate a plan's cost.
	overstatedEUR float64
	// stop is empty if the search ended by itself.
	stop Status
	// unproven, if set, is the status of a search that only a proof lets converge.
	unproven Status
	// regretEUR, if set, decides the status in place of the bound.
	regretEUR *float64
}

// verdict alone decides a status and what a bound is worth.
func (e evidence) verdict(wantedGap float64) (status Status, boundEUR float64, kind BoundKind) {
	gapTo := func(boundEUR float64) float64 { return relativeGap(e.objectiveEUR, boundEUR, e.noiseEUR) }
	boundEUR, kind = e.lower.validEUR, ProvenBound
	switch {
	case e.lower.bestEUR > boundEUR && gapTo(boundEUR) > wantedGap:
		boundEUR, kind = e.lower.bestEUR, HeuristicBound
	case e.refuted:
		kind = HeuristicBound
	case e.lower.sampled:
		kind = SampledBound
	}

	gap := gapTo(boundEUR)
	crossed := gap < -crossingTolerance
	if crossed && kind == ProvenBound {
		kind = HeuristicBound
	}
	if !crossed && gap <= leastGap {
		boundEUR = e.objectiveEUR
	}
	// Cuts that overstate by more than the gap may hide a better plan.
	hides := kind == HeuristicBound && gapTo(e.objectiveEUR-e.overstatedEUR) > max(wantedGap, crossingTolerance)

	switch {
	case e.stop != "":
		status = e.stop
	case e.regretEUR != nil && *e.regretEUR <= wantedGap*math.Abs(e.objectiveEUR):
		status = Converged
	case e.regretEUR != nil, e.unproven != "" && (kind != ProvenBound || gap > wantedGap):
		status = e.unproven
	case crossed, hides && gap <= wantedGap:
		status = BoundsCrossed
	case gap <= wantedGap:
		status = Converged
	default:
		status = Stalled
	}
	return status, boundEUR, kind
}
