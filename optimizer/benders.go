package optimizer

import (
	"context"
	"math"

	"github.com/pgep-model/pgep/optimizer/internal/master"
	"github.com/pgep-model/pgep/optimizer/internal/sddp"
	"github.com/pgep-model/pgep/system"
)

// A stage says what one Benders search minimises, and how far it goes.
type stage struct {
	objective objective
	gap       float64
	// gapWithoutMIP is a wider gap that will do if only a MIP could narrow it.
	gapWithoutMIP float64
	// runsMarket is true if a trial costs runs of the real market. Only plans of
	// whole units are then priced.
	runsMarket bool
	warmUp     bool
	// splitsUnits takes every point for a plan.
	splitsUnits bool
	// hull is set if trials are dear, and their cuts are those of years apart.
	hull *hull
	// startsNear is true if the first plan is about the best.
	startsNear bool
	// unproven, if set, is the status of a search that ends by itself without a proof.
	unproven Status
	// alternates puts a turn of the central subproblem alone before each full one.
	alternates bool
	weighing   *weighing // nil unless CP3's weight moves
	// afterTrial, if set, is told of each trial and the incumbent after it.
	afterTrial func(latest, incumbent *trial)
}

// A benders is the multi-cut L-shaped method for one stage. It needs no
// feasibility cuts, because any plan can fall back on lost load.
type benders struct {
	stage
	c       *system.Case
	master  *master.Master
	lower   *lowerBounds
	history *history

	// The incumbent is the best plan of whole units. Trials stay near the
	// stability centre, which may split them.
	incumbent, centre priced
	proposer          proposer
}

// A candidate is a plan to be priced.
type candidate struct {
	point master.Point
	whole bool
	// centralOnly marks the central subproblem's turn in an alternating stage.
	centralOnly bool
}

// A priced is a candidate with its trial, which is nil before the first.
type priced struct {
	candidate
	*trial
}

// run iterates until no candidate is left, or returns the status of a stop.
// What the search has achieved is the verdict's to say.
func (b *benders) run(ctx context.Context, first master.Point) (stop Status, err error) {
	b.proposer = newProposer(b)
	for next := (&candidate{point: first, whole: true}); next != nil && stop == "" && err == nil; {
		asked := *next
		stop, err = b.history.iterate(ctx, b.warmUp, [][]float64{asked.point, {b.lower.bestEUR}}, func(ctx context.Context) (_ Iteration, err error) {
			if next, err = b.iterate(ctx, asked); err != nil {
				return Iteration{}, err
			}
			return b.summary(asked), nil
		})
	}
	return stop, err
}

// iterate returns the next candidate, or nil if there is none worth pricing.
func (b *benders) iterate(ctx context.Context, c candidate) (*candidate, error) {
	// The subproblems give an upper bound and cuts.
	if err := b.try(ctx, c, sddp.Effort{Gap: b.pricingGap(c)}); err != nil || b.closes(b.lower.validEUR) {
		return nil, err
	}
	if err := b.weighing.move(b); err != nil {
		return nil, err
	}
	// The master gives a lower bound and a direction.
	relaxed, err := b.relax(ctx)
	if err != nil || b.closes(b.lower.bestEUR) {
		return nil, err
	}
	next, err := b.proposer.next(ctx, c, relaxed)
	if err != nil || b.closes(b.lower.bestEUR) {
		return nil, err
	}
	return next, nil
}

// try prices a candidate, gives its cuts to the master, and keeps it if it is the best.
func (b *benders) try(ctx context.Context, c candidate, effort sddp.Effort) error {
	p := priced{c, newTrial(b.c, b.master.Plan(c.point))}
	asked := b.asked(c)
	if err := asked.price(ctx, p.trial, effort); err != nil {
		return err
	}
	b.weighing.observe(b.master, p)
	pinned := c.whole && b.hasUnits()
	if asked.central != nil {
		b.master.Central.Add(&p.central, pinned)
	}
	if asked.market != nil {
		b.master.Market.Add(&p.market, pinned)
	}
	b.lower.hasHeuristicCuts = b.lower.hasHeuristicCuts || p.market.Heuristic
	if c.centralOnly {
		return nil
	}

	improves := b.beats(p, b.centre)
	b.proposer.observe(c, improves, effort.Gap <= b.gap*pricingShare)
	if improves {
		b.centre = p
	}
	if b.hull != nil {
		b.proposer.mix(p)
	}
	if c.whole && b.beats(p, b.incumbent) {
		b.incumbent = p
		b.checkBranchAndBound()
	}
	if b.afterTrial != nil {
		b.afterTrial(p.trial, b.incumbent.trial)
	}
	return nil
}

func (b *benders) hasUnits() bool { return b.master.HasUnits() && !b.splitsUnits }

func (b *benders) asked(c candidate) objective {
	if c.centralOnly {
		return objective{central: b.objective.central}
	}
	return b.objective
}

// relax raises the bound by solving the master with split units.
func (b *benders) relax(ctx context.Context) (master.Proposal, error) {
	relaxed, err := b.master.Relax(ctx)
	if err == nil {
		b.lower.raise(relaxed)
	}
	return relaxed, err
}

// checkBranchAndBound takes back a bound that only HiGHS vouches for, if the
// incumbent costs less.
func (b *benders) checkBranchAndBound() {
	l := b.lower
	if !l.hasHeuristicCuts && !l.sampled && l.validEUR > l.certifiedEUR && b.gapOf(b.incumbent, l.validEUR) < -crossingTolerance {
		l.reset(l.certifiedEUR, l.certifiedEUR)
		b.master.DistrustBranchAndBound()
	}
}

// pricingShare is the part of the gap that inexact pricing may use up.
const pricingShare = 0.2

// pricingGap lets a subproblem be sloppy while the bounds are far apart.
func (b *benders) pricingGap(c candidate) float64 {
	gap := b.gap
	if !b.runsMarket && b.centre.trial != nil && (!c.whole || !b.hasUnits()) {
		gap = max(gap, min(0.05, b.gapOf(b.centre, b.proposer.relaxedEUR)))
	}
	return gap * pricingShare
}

func (b *benders) valueEUR(p priced) float64 { return b.objective.valueEUR(p.trial) }

func (b *benders) beats(p, rival priced) bool {
	return rival.trial == nil || b.valueEUR(p) < b.valueEUR(rival)
}

func (b *benders) gapOf(p priced, boundEUR float64) float64 {
	return relativeGap(b.valueEUR(p), boundEUR, b.master.NoiseEUR())
}

func (b *benders) closes(boundEUR float64) bool { return b.gapOf(b.incumbent, boundEUR) <= b.gap }

// predictEUR returns the value that the cuts give a plan.
func (b *benders) predictEUR(point master.Point) float64 {
	t := newTrial(b.c, b.master.Plan(point))
	if b.objective.central != nil {
		t.central.CostEUR = b.master.Central.PredictEUR(t.capacityMW)
	}
	if b.objective.market != nil {
		t.market.CostEUR = b.master.Market.PredictEUR(t.capacityMW)
	}
	return b.objective.valueEUR(t)
}

// evidence holds the bounds against an objective of the incumbent.
func (b *benders) evidence(objectiveEUR float64) evidence {
	e := evidence{objectiveEUR: objectiveEUR, lower: *b.lower, noiseEUR: b.master.NoiseEUR(), unproven: b.unproven}
	// A bound with split units must hold for the centre too, or a cut is wrong.
	e.refuted = b.centre.trial != nil && !e.lower.sampled && b.gapOf(b.centre, e.lower.certifiedEUR) < -crossingTolerance
	return e
}

func (b *benders) summary(c candidate) Iteration {
	it := Iteration{
		UpperBoundEUR: b.valueEUR(b.incumbent), RelaxedEUR: b.valueEUR(b.centre),
		Models: b.asked(c).models(), MarketWeight: b.objective.marketWeight,
	}
	_, it.LowerBoundEUR, it.BoundKind = b.evidence(it.UpperBoundEUR).verdict(b.gap)
	return it
}

// lowerBounds are what is known of the optimum of one master. The stages that
// share the master share them.
type lowerBounds struct {
	// certifiedEUR ≤ validEUR ≤ bestEUR. The first was recomputed from duals, the
	// second may come from branch and bound, and the third from heuristic cuts.
	certifiedEUR, validEUR, bestEUR float64
	hasHeuristicCuts                bool
	sampled                         bool
}

var unknownEUR = math.Inf(-1)

func newLowerBounds(sampled bool) *lowerBounds {
	return &lowerBounds{certifiedEUR: unknownEUR, validEUR: unknownEUR, bestEUR: unknownEUR, sampled: sampled}
}

func (l *lowerBounds) raise(p master.Proposal) {
	l.bestEUR = max(l.bestEUR, p.BoundEUR)
	if l.hasHeuristicCuts {
		return
	}
	l.validEUR = max(l.validEUR, p.BoundEUR)
	if p.Certified {
		l.certifiedEUR = max(l.certifiedEUR, p.BoundEUR)
	}
}

// reset forgets all but the given bounds.
func (l *lowerBounds) reset(certifiedEUR, validEUR float64) {
	l.certifiedEUR, l.validEUR, l.bestEUR = certifiedEUR, validEUR, validEUR
}
