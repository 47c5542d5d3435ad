package optimizer

import (
	"context"
	"slices"

	"github.com/pgep-model/pgep/optimizer/internal/cuts"
	"github.com/pgep-model/pgep/optimizer/internal/master"
	"github.com/pgep-model/pgep/optimizer/internal/sddp"
	"github.com/pgep-model/pgep/system"
)

// A tilt is a further discounted cost of each standing MW, by year and node. It
// gives central operation, which is convex and quick, the slopes of a market
// (modifier adaptation: Marchetti, Chachuat and Bonvin 2009).
type tilt [][]float64

func newTilt(c *system.Case) tilt { return c.NewPlan().BuiltMW }

func (d tilt) costEUR(capacityMW cuts.Capacities) float64 {
	totalEUR := 0.0
	for t := range d {
		totalEUR += cuts.Dot(d[t], capacityMW[t])
	}
	return totalEUR
}

// plus returns d + factor × other.
func (d tilt) plus(factor float64, other tilt) tilt {
	sum := make(tilt, len(d))
	for t := range d {
		sum[t] = slices.Clone(d[t])
		for i, value := range other[t] {
			sum[t][i] += factor * value
		}
	}
	return sum
}

// tilted returns a search of b's problem under a tilt and within a region. It
// shares b's master and so its cuts, but not its bounds, and is part of the
// current iteration.
func (b *benders) tilted(d tilt, originMW cuts.Capacities, region []master.Range, gap float64) (*benders, error) {
	inputs := slices.Clone(d)
	for _, r := range region {
		inputs = append(inputs, []float64{r.LeastMW, r.MostMW})
	}
	search := &benders{
		stage: stage{objective: b.objective, gap: max(gap, leastGap)},
		c:     b.c, master: b.master, lower: newLowerBounds(false), history: b.history.within(inputs),
	}
	search.objective.tilt, search.objective.tiltOriginEUR = d, d.costEUR(originMW)
	return search, b.master.Tilt(-d.costEUR(originMW), d, region)
}

// from runs a tilted search from a plan, and returns that plan's value.
func (b *benders) from(ctx context.Context, first master.Point) (firstEUR float64, err error) {
	b.afterTrial = func(latest, _ *trial) { firstEUR, b.afterTrial = b.objective.valueEUR(latest), nil }
	_, err = b.run(ctx, first)
	return firstEUR, err
}

func (b *benders) incumbentEUR() float64 { return b.valueEUR(b.incumbent) }

// roundings returns plans of whole units near a point: the best that a dive and
// some short searches from it find, and the point itself rounded.
func (b *benders) roundings(ctx context.Context, near master.Point) (points []master.Point, err error) {
	const mostAttempts = 4
	b.proposer = newProposer(b)
	for attempt := range mostAttempts {
		point, err := b.rounding(ctx, attempt)
		if err != nil {
			return nil, err
		}
		if len(point) == 0 || b.proposer.tried[keyOf(point)] {
			break
		}
		expectedEUR := b.predictEUR(point)
		if err := b.try(ctx, candidate{point: point, whole: true}, sddp.Effort{Gap: b.gap * pricingShare}); err != nil {
			return nil, err
		}
		if b.closes(b.lower.bestEUR) || attempt > 0 && b.gapOf(b.incumbent, expectedEUR) <= 5*b.gap {
			break // another search would see much the same cuts
		}
	}
	if b.incumbent.trial != nil {
		points = append(points, b.incumbent.point)
	}
	if point, allowed := b.master.Round(near); allowed {
		points = append(points, point)
	}
	return points, nil
}

// rounding returns the next plan of whole units, or nil.
func (b *benders) rounding(ctx context.Context, attempt int) (master.Point, error) {
	if _, err := b.relax(ctx); err != nil {
		return nil, err
	}
	if attempt == 0 {
		if point, found, err := b.master.Dive(ctx); err != nil || found {
			return point, err
		}
	}
	proposal, err := b.improve(ctx, b.gap, attempt)
	return proposal.Point, err
}

// improve searches for a better plan than the incumbent without branching.
func (b *benders) improve(ctx context.Context, gap float64, attempt int) (master.Proposal, error) {
	return recall(b.history.journal, b.history.key([]float64{gap, float64(attempt)}),
		func() (master.Proposal, error) { return b.master.Improve(ctx, gap, b.incumbent.point) })
}
