package optimizer

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/pgep-model/pgep/optimizer/internal/cuts"
	"github.com/pgep-model/pgep/optimizer/internal/master"
	"github.com/pgep-model/pgep/optimizer/internal/sddp"
)

// margins returns what investors earn with a MW of each node and year, discounted.
func (v *investors) margins(ctx context.Context, capacityMW cuts.Capacities) (tilt, error) {
	years, err := v.survey.years(ctx, &trial{capacityMW: capacityMW, planCostEUR: v.planner.planCostEUR})
	if err != nil {
		return nil, err
	}
	v.keepOnly(v.best.trial)
	measure, margins := v.survey.market.measure, newTilt(v.c)
	for t := range years {
		for i := range v.c.Nodes {
			margins[t][i] = measure.Discount[t] * v.c.Nodes[i].CapacityPaymentEURPerMW.At(t)
		}
		for o, weight := range measure.Weights(t, costsEUR(years[t])) {
			for i, margin := range years[t][o].MarginEURPerMW {
				margins[t][i] += measure.Discount[t] * weight * margin
			}
		}
	}
	return margins, nil
}

// rents returns the discounted rents of a problem's central operation.
func (v *investors) rents(ctx context.Context, problem *benders, capacityMW cuts.Capacities) (tilt, error) {
	pricing, err := problem.objective.central(ctx, capacityMW, sddp.Effort{Gap: v.gap * pricingShare, PlanCostEUR: v.planner.planCostEUR})
	if err != nil {
		return nil, err
	}
	if pricing.Horizon != nil {
		return pricing.Horizon.RentEURPerMW, nil
	}
	measure, rents, years := v.survey.market.measure, newTilt(v.c), pricing.Years
	for t, probabilities := range measure.Probability {
		costEUR := make([]float64, len(probabilities))
		for o := range costEUR {
			costEUR[o] = years[o].At(capacityMW[t])
		}
		for o, weight := range measure.Weights(t, costEUR) {
			for i, rent := range years[o].RentEURPerMW {
				rents[t][i] += measure.Discount[t] * weight * rent
			}
		}
		years = years[len(probabilities):]
	}
	return rents, nil
}

// hair is a share of capacity that costs nothing to speak of, but closes an open price.
const hair = 1e-9

// beside returns capacities in which all generators are larger by a share.
func (v *investors) beside(capacityMW cuts.Capacities, share float64) cuts.Capacities {
	scaled := make(cuts.Capacities, len(capacityMW))
	for t := range scaled {
		scaled[t] = slices.Clone(capacityMW[t])
		for i := range scaled[t] {
			if !v.c.Nodes[i].Storage.IsStore() {
				scaled[t][i] *= 1 + share
			}
		}
	}
	return scaled
}

// shifts returns the tilts under which central rents equal the margins of a plan.
// There is one, unless prices are open. The margins are then the blend of those
// around the plan that suits it best. Central rents are open too, and either end
// of their range could hide a gain on the other side, so there is a tilt for each.
func (v *investors) shifts(ctx context.Context, p priced) ([]tilt, error) {
	var rents []tilt
	var samples [][][]float64
	for _, share := range []float64{-hair, hair} {
		capacityMW := v.beside(p.capacityMW, share)
		margins, err := v.margins(ctx, capacityMW)
		if err != nil {
			return nil, err
		}
		side, err := v.rents(ctx, v.dd, capacityMW)
		if err != nil {
			return nil, err
		}
		rents, samples = append(rents, side), append(samples, margins)
	}
	if below := rents[0].plus(-1, samples[0]); v.isNil(below.plus(-1, rents[1]).plus(1, samples[1]), p) {
		return []tilt{below}, nil
	}
	for _, sample := range v.samples {
		if v.master.DistanceMW(sample.point, p.point) <= hair*v.master.PeakMW() {
			samples = append(samples, sample.margins)
		}
	}
	response, err := v.master.Respond(ctx, v.solver.library, p.point, master.Reach{RadiusMW: 1e3 * hair * v.master.PeakMW()}, samples)
	if err != nil {
		return nil, err
	}
	return []tilt{rents[0].plus(-1, response.MarginEURPerMW), rents[1].plus(-1, response.MarginEURPerMW)}, nil
}

// isNil reports whether a tilt is too slight to matter even if every fleet changed by the peak demand.
func (v *investors) isNil(d tilt, p priced) bool {
	totalEUR := 0.0
	for _, f := range v.fleets {
		for t, nodes := range f {
			steepest := 0.0
			for _, i := range nodes {
				steepest = max(steepest, math.Abs(d[t][i]))
			}
			totalEUR += steepest * v.master.PeakMW()
		}
	}
	return totalEUR <= max(modelShare*v.gap, 1e-7)*math.Abs(v.valueEUR(p))
}

// A judged is a plan with its regret.
type judged struct {
	priced
	// regretEUR is proven, up to the reach of farthest.
	regretEUR float64
	// reply is the best plan that was found at this plan's margins.
	reply priced
	// shift is the mean of the plan's shifts, and isUntilted true if its margins are the central rents.
	shift      tilt
	isUntilted bool
}

// farthest is how far a reply may go, in peak demands. Without that, a node that
// earns its costs whatever is built would leave the tilted problem no optimum.
const farthest = 100.0

// atMargins returns the problem of DD under a shift of a plan.
func (v *investors) atMargins(shift tilt, p priced) (*benders, error) {
	return v.dd.tilted(shift, p.capacityMW, around(v.fleets, p.capacityMW, farthest*v.master.PeakMW()), v.gap)
}

// judge proves the regret of a plan. Roughly means without branch and bound.
func (v *investors) judge(ctx context.Context, p priced, roughly bool) (judged, error) {
	shifts, err := v.shifts(ctx, p)
	if err != nil {
		return judged{}, err
	}
	j := judged{priced: p, reply: p, isUntilted: len(shifts) == 1 && v.isNil(shifts[0], p)}
	j.shift = shifts[0].plus(0.5, shifts[len(shifts)-1].plus(-1, shifts[0]))
	allowedEUR := v.gap * math.Abs(v.valueEUR(p))
	for _, shift := range shifts {
		search, err := v.atMargins(shift, p)
		if err != nil {
			return judged{}, err
		}
		if roughly {
			search.gapWithoutMIP = math.Inf(1)
		}
		ownEUR, err := search.from(ctx, p.point)
		// Narrow the gap if only that can tell whether the regret is within the allowed.
		if spareEUR := allowedEUR - (ownEUR - search.incumbentEUR()); err == nil && !roughly && spareEUR > 0 && ownEUR-search.lower.validEUR > allowedEUR {
			search.gap = max(max(spareEUR, allowedEUR/4)/math.Abs(ownEUR), leastGap)
			_, err = search.run(ctx, search.incumbent.point)
		}
		if err != nil {
			return judged{}, err
		}
		if regretEUR := ownEUR - min(search.lower.validEUR, search.incumbentEUR()); regretEUR > j.regretEUR {
			j.regretEUR, j.reply = regretEUR, search.incumbent
		}
	}
	if relativeGap(v.valueEUR(p), v.valueEUR(p)-j.regretEUR, v.master.NoiseEUR()) <= leastGap {
		j.regretEUR = 0
	}
	return j, nil
}

func (v *investors) isContent(j judged) bool {
	return j.trial != nil && j.regretEUR <= v.gap*math.Abs(v.valueEUR(j.priced))
}

// endless returns a node of which a plan's reply builds as much as it may, or "".
func (v *investors) endless(j judged) string {
	for _, f := range v.fleets {
		for t, nodes := range f {
			if f.totalMW(j.reply.capacityMW, t)-f.totalMW(j.capacityMW, t) > farthest/2*v.master.PeakMW() {
				return v.c.Nodes[slices.MaxFunc(nodes, func(a, b int) int {
					return cmp.Compare(j.reply.capacityMW[t][a], j.reply.capacityMW[t][b])
				})].Name
			}
		}
	}
	return ""
}
