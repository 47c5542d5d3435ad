package optimizer

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/platform/lists"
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
		for o, weight := range measure.Weights(t, lists.Map(years[t], func(r runSummary) float64 { return r.CostEUR })) {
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

// beside returns capacities in which all generators and links are larger by a share.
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

// probe returns a problem's rents and the market's margins a share beside some capacities.
func (v *investors) probe(ctx context.Context, problem *benders, capacityMW cuts.Capacities, share float64) (rents, margins tilt, err error) {
	capacityMW = v.beside(capacityMW, share)
	if margins, err = v.margins(ctx, capacityMW); err == nil {
		rents, err = v.rents(ctx, problem, capacityMW)
	}
	return rents, margins, err
}

// modelShift returns the tilt that gives the model the margins just above some capacities.
func (v *investors) modelShift(ctx context.Context, capacityMW cuts.Capacities) (tilt, error) {
	rents, margins, err := v.probe(ctx, v.model.dd, capacityMW, hair)
	if err != nil {
		return nil, err
	}
	return rents.plus(-1, margins), nil
}

// shifts returns the margins of a plan, and the tilts under which central rents equal them.
// There is one, unless prices are open. The margins are then the blend of those
// around the plan that suits it best. Central rents are open too, and either end
// of their range could hide a gain on the other side, so there is a tilt for each.
func (v *investors) shifts(ctx context.Context, p priced) (tilt, []tilt, error) {
	var rents []tilt
	var samples [][][]float64
	for _, share := range []float64{-hair, hair} {
		side, margins, err := v.probe(ctx, v.dd, p.capacityMW, share)
		if err != nil {
			return nil, nil, err
		}
		rents, samples = append(rents, side), append(samples, margins)
	}
	if below := rents[0].plus(-1, samples[0]); v.isNil(below.plus(-1, rents[1]).plus(1, samples[1]), p) {
		return samples[0], []tilt{below}, nil
	}
	for _, sample := range v.samples {
		if v.master.DistanceMW(sample.point, p.point) <= hair*v.master.PeakMW() {
			samples = append(samples, sample.margins)
		}
	}
	response, err := v.master.Respond(ctx, v.solver.library, p.point, master.Reach{RadiusMW: 1e3 * hair * v.master.PeakMW()}, samples)
	if err != nil {
		return nil, nil, err
	}
	return response.MarginEURPerMW, []tilt{rents[0].plus(-1, response.MarginEURPerMW), rents[1].plus(-1, response.MarginEURPerMW)}, nil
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
	reply   priced
	margins tilt
	// isUntilted is true if the margins are the central rents.
	isUntilted bool
}

// farthest is how far a reply may go, in peak demands. Without that, a node that
// earns its costs whatever is built would leave the tilted problem no optimum.
const farthest = 100.0

// atMargins returns a problem under the shift of a plan.
func (v *investors) atMargins(problem *benders, shift tilt, p priced) (*benders, error) {
	return problem.tilted(shift, p.capacityMW, around(v.fleets, p.capacityMW, farthest*v.master.PeakMW()), v.gap)
}

// judge proves the regret of a plan. Roughly means without branch and bound.
func (v *investors) judge(ctx context.Context, p priced, roughly bool) (judged, error) {
	margins, shifts, err := v.shifts(ctx, p)
	if err != nil {
		return judged{}, err
	}
	j := judged{priced: p, margins: margins, reply: p, isUntilted: len(shifts) == 1 && v.isNil(shifts[0], p)}
	for _, shift := range shifts {
		search, ownEUR, err := v.solveShifted(ctx, shift, p, roughly)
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

// solveShifted solves the problem of DD under a shift, and returns what the plan costs in it.
func (v *investors) solveShifted(ctx context.Context, shift tilt, p priced, roughly bool) (search *benders, ownEUR float64, err error) {
	if search, err = v.atMargins(v.dd, shift, p); err != nil {
		return nil, 0, err
	}
	if !v.master.HasUnits() {
		search.gap = max(modelShare*v.gap, leastGap)
	}
	if roughly || v.master.IsLarge() {
		search.gapWithoutMIP = math.Inf(1)
	}
	ownEUR, err = search.from(ctx, p.point)
	// Narrow the gap only if that can tell whether the regret is within the allowed.
	allowedEUR := v.gap * math.Abs(v.valueEUR(p))
	spareEUR := allowedEUR - (ownEUR - search.incumbentEUR())
	if err != nil || roughly || spareEUR <= 0 || ownEUR-search.lower.validEUR <= allowedEUR {
		return search, ownEUR, err
	}
	search.gap = max(max(spareEUR, allowedEUR/4)/math.Abs(ownEUR), leastGap)
	if !v.master.IsLarge() {
		_, err = search.run(ctx, search.incumbent.point)
		return search, ownEUR, err
	}
	if _, err := search.relax(ctx); err != nil {
		return nil, 0, err
	}
	proposal, err := search.improve(ctx, wholeShare*search.gap, 0)
	if search.lower.raise(proposal); err == nil && len(proposal.Point) > 0 {
		err = search.try(ctx, candidate{point: proposal.Point, whole: true}, sddp.Effort{Gap: search.gap * pricingShare})
	}
	return search, ownEUR, err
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
