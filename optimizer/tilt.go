package optimizer

import (
	"context"
	"math"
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

// incumbentEUR returns the value of the best plan, or +Inf if there is none.
func (b *benders) incumbentEUR() float64 {
	if b.incumbent.trial == nil {
		return math.Inf(1)
	}
	return b.valueEUR(b.incumbent)
}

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

// A fleet is a set of nodes that a trust region and a measured slope take as
// one, in one year. It holds only nodes whose capacity can change then.
type fleet [][]int // by year

// mostSingles is the number of movable nodes up to which each is a fleet of its
// own. Beyond it, a fleet is a technology.
const mostSingles = 16

func fleetsOf(c *system.Case, space *master.Space) []fleet {
	movable, count := space.Movable(), 0
	for i := range c.Nodes {
		if slices.ContainsFunc(movable, func(nodes []bool) bool { return nodes[i] }) {
			count++
		}
	}
	var fleets []fleet
	named := map[string]fleet{}
	for t := range movable {
		for i, isMovable := range movable[t] {
			name := c.Nodes[i].Name
			if count > mostSingles {
				name = c.Nodes[i].Technology
			}
			if !isMovable {
				continue
			}
			if named[name] == nil {
				named[name] = make(fleet, c.Years)
				fleets = append(fleets, named[name])
			}
			named[name][t] = append(named[name][t], i)
		}
	}
	return fleets
}

func (f fleet) totalMW(capacityMW cuts.Capacities, t int) float64 {
	totalMW := 0.0
	for _, i := range f[t] {
		totalMW += capacityMW[t][i]
	}
	return totalMW
}

// around returns the region in which no fleet is further than a radius from its capacity.
func around(fleets []fleet, capacityMW cuts.Capacities, radiusMW float64) []master.Range {
	var region []master.Range
	for _, f := range fleets {
		for t, nodes := range f {
			if totalMW := f.totalMW(capacityMW, t); len(nodes) > 0 {
				region = append(region, master.Range{Nodes: nodes, Year: t, LeastMW: totalMW - radiusMW, MostMW: totalMW + radiusMW})
			}
		}
	}
	return region
}
