package optimizer

import (
	"context"
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/optimizer/internal/cuts"
)

// A trustRegion follows the true slope of the market's cost with split units.
// It tilts the central problem by the slope of what the market costs more, solves
// that within a radius, and keeps the plan if the market bears it out.
type trustRegion struct {
	*localSearch
	centre   priced
	radiusMW float64
	// heading holds, by fleet, the net MW that the latest proposal added. It is nil before the first.
	heading []float64
}

const (
	// The radius begins and ends at these shares of the peak demand.
	firstRadius, leastRadius = 0.1, 1e-3
	// slopesShare is the part of the survey that may go into slopes.
	slopesShare = 0.7
	// modelShare is the part of the gap to which a tilted problem is solved.
	modelShare = 0.02
)

// step tries one plan, and reports whether the slopes have no more to give.
func (r *trustRegion) step(ctx context.Context) (done bool, err error) {
	if err := r.measureSlopes(ctx); err != nil {
		return false, err
	}
	model, err := r.model(r.centre, r.radiusMW)
	if err != nil {
		return false, err
	}
	model.splitsUnits = true
	centreEUR, err := model.from(ctx, r.centre.point)
	if err != nil {
		return false, err
	}
	point, promisedEUR := model.incumbent.point, centreEUR-model.incumbentEUR()
	if promisedEUR <= model.gap*math.Abs(r.valueEUR(r.centre)) {
		return true, nil
	}
	next, err := r.estimate(ctx, candidate{point: point, whole: !r.master.HasUnits()})
	if err != nil {
		return false, err
	}
	r.heading = make([]float64, len(r.fleets))
	for k, f := range r.fleets {
		for t := range f {
			r.heading[k] += f.totalMW(next.capacityMW, t) - f.totalMW(r.centre.capacityMW, t)
		}
	}
	kept := (r.scoreEUR(r.centre) - r.scoreEUR(next)) / promisedEUR
	if kept > 0 {
		r.centre = next
	}
	switch {
	case kept < 0.25:
		r.radiusMW /= 3
	case kept > 0.75:
		r.radiusMW *= 1.5
	}
	return r.radiusMW < leastRadius*r.master.PeakMW() || r.survey.shareDone() > slopesShare, nil
}

// measureSlopes sets the tilt by finite differences. Years do not affect each
// other in a market, so one plan gives a fleet's slope in all of them. Where plans
// are dear, only the fleets that move are measured again, and on one side.
func (r *trustRegion) measureSlopes(ctx context.Context) error {
	stepMW, weight := r.radiusMW/4, r.objective.marketShare(r.centre.trial)
	isDear := 2*len(r.fleets)*r.survey.planRows > r.survey.rowsAllowed/20
	for k, f := range r.fleets {
		lessMW, moreMW := -stepMW, stepMW
		switch {
		case !isDear:
		case r.heading != nil && math.Abs(r.heading[k]) < stepMW/10:
			continue
		case r.heading != nil && r.heading[k] > 0, r.heading == nil && r.canBuild(f):
			lessMW = 0
		default:
			moreMW = 0
		}
		less := f.shifted(r.centre.capacityMW, slices.Repeat([]float64{lessMW}, len(f)))
		// Where a fleet has less than the step, the step goes upwards.
		upMW := make([]float64, len(f))
		for t := range f {
			upMW[t] = max(moreMW, stepMW-f.totalMW(r.centre.capacityMW, t))
		}
		more := f.shifted(r.centre.capacityMW, upMW)
		lessEUR, err := r.surchargeEUR(ctx, less)
		if err != nil {
			return err
		}
		moreEUR, err := r.surchargeEUR(ctx, more)
		if err != nil {
			return err
		}
		for t, nodes := range f {
			// A backstop is too large for a step to change it.
			if spanMW := f.totalMW(more, t) - f.totalMW(less, t); spanMW > stepMW/2 {
				for _, i := range nodes {
					r.tilt[t][i] = weight * (moreEUR[t] - lessEUR[t]) / spanMW
				}
			}
		}
	}
	return nil
}

func (r *trustRegion) canBuild(f fleet) bool {
	return slices.ContainsFunc(slices.Concat(f...), func(i int) bool { return r.c.Nodes[i].MaxBuildMW > 0 })
}

// surchargeEUR returns what the market costs more than an ideal one, by year and discounted.
func (r *trustRegion) surchargeEUR(ctx context.Context, capacityMW cuts.Capacities) ([]float64, error) {
	years, err := r.survey.years(ctx, &trial{capacityMW: capacityMW, planCostEUR: r.centre.planCostEUR})
	if err != nil {
		return nil, err
	}
	r.release()
	market := r.survey.market
	ideal, err := market.operator.Detached(ctx, capacityMW, market.measure)
	if err != nil {
		return nil, err
	}
	surchargeEUR := make([]float64, len(years))
	for t, idealEUR := range ideal.YearsEUR {
		surchargeEUR[t] = market.measure.Discount[t] * (market.measure.OfYear(t, lists.Map(years[t], runSummary.chargedEUR)) - market.measure.OfYear(t, idealEUR))
	}
	return surchargeEUR, nil
}
