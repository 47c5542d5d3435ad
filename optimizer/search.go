package optimizer

import (
	"context"
	"math"

	"github.com/pgep-model/pgep/optimizer/internal/cuts"
	"github.com/pgep-model/pgep/optimizer/internal/master"
	"github.com/pgep-model/pgep/optimizer/internal/sddp"
)

// A stage says which models one Benders search asks, and how far it goes.
type stage struct {
	askCentral, askMarket pricer // one may be nil
	gap                   float64
	// contentWith is a wider gap that will do if only a MIP could narrow it.
	contentWith float64
	// cheap models may be asked about plans that split units.
	cheap  bool
	warmUp bool
	// alternates puts a turn of the central model alone before each full one.
	alternates bool
}

// A search is the Benders loop of one stage. It needs no feasibility cuts,
// because any plan can fall back on lost load.
type search struct {
	*solver
	stage
	*bounds
	master *master.Master
	proposer

	next   candidate
	trials []*trial // of whole units
	// best has whole units. The next trials stay near centre, which may split them.
	best, centre *trial
	// taught holds all that the central model said to DD, for the coupled master.
	taught []cuts.Pricing
}

// A candidate is a plan to be priced.
type candidate struct {
	point master.Point
	whole bool
	// centralOnly marks the central model's turn in an alternating stage.
	centralOnly bool
}

// A trial is a plan that was priced.
type trial struct {
	candidate
	capacityMW                          cuts.Capacities
	planCostEUR, centralEUR, marketEUR  float64
	centralSamplesEUR, marketSamplesEUR []float64
}

// run iterates until the search ends. A stop is a status, not an error.
func (s *search) run(ctx context.Context, first master.Point) (Status, error) {
	s.next = candidate{point: first, whole: true}
	s.proposer = newProposer(s.gap)
	for {
		s.history.extend(s.next.point, []float64{s.lowerEUR})
		beginning, stepCtx := s.history.trail, ctx
		switch {
		case s.history.replays(beginning):
			stepCtx = context.WithoutCancel(ctx) // a resumed solve must not fall back
		case isDone(ctx):
			return s.stop(ctx)
		case !s.warmUp && s.options.MaxIterations > 0 && len(s.history.iterations) >= s.options.MaxIterations:
			return IterationLimit, nil
		}
		asked := s.next
		status, err := s.iterate(stepCtx)
		if err != nil && isDone(stepCtx) {
			return s.stop(ctx)
		}
		if err == nil {
			err = s.history.record(beginning, s.summary(asked), s.warmUp)
		}
		if err != nil || status != "" {
			return status, err
		}
	}
}

// stop ends a search whose context is done. There must be a plan to write, so
// if none was priced yet, the first is priced year by year, which is quick. It
// gives no cuts: a resumed solve must not begin below its bound.
func (s *search) stop(ctx context.Context) (Status, error) {
	if s.latest != nil {
		return stopStatus(ctx), nil
	}
	s.askCentral = func(ctx context.Context, capacityMW cuts.Capacities, _ sddp.Effort) (cuts.Pricing, error) {
		detached, err := s.operator.Detached(ctx, capacityMW, s.operator.Measure)
		return cuts.Pricing{CostEUR: detached.CostEUR}, err
	}
	if _, err := s.price(context.WithoutCancel(ctx), s.next, true); err != nil {
		return "", err
	}
	_, err := s.relax(ctx)
	return stopStatus(ctx), err
}

// relax raises the bound by solving the master with split units.
func (s *search) relax(ctx context.Context) (master.Proposal, error) {
	if s.lowerEUR == unknownEUR {
		ctx = context.WithoutCancel(ctx) // there must be a bound to write
	}
	relaxed, err := s.master.Relax(ctx)
	if err == nil {
		s.raise(relaxed.BoundEUR)
	}
	return relaxed, err
}

// iterate prices the next plan, bounds the optimum with the new cuts, and finds
// the plan after it. It returns no status while the search goes on.
func (s *search) iterate(ctx context.Context) (Status, error) {
	missed, err := s.price(ctx, s.next, false)
	if err != nil {
		return "", err
	}
	if s.closes(s.firmEUR) {
		return s.verdict(), nil
	}
	if err := s.moveWeight(missed); err != nil {
		return "", err
	}
	relaxed, err := s.relax(ctx)
	if err != nil {
		return "", err
	}
	if s.closes(s.lowerEUR) {
		return s.verdict(), nil
	}
	found, err := s.propose(ctx, relaxed)
	switch {
	case err != nil:
		return "", err
	case s.closes(s.lowerEUR):
		return s.verdict(), nil
	case !found:
		return Stalled, nil
	}
	return "", nil
}

// price asks the models about a plan and gives their cuts to the master. It
// returns by how much the earlier cuts missed the answers.
func (s *search) price(ctx context.Context, c candidate, hurried bool) (misses, error) {
	plan := s.space.Plan(c.point)
	t := &trial{candidate: c, capacityMW: master.CapacitiesOf(s.c, plan), planCostEUR: s.c.PlanCostEUR(plan)}
	effort := sddp.Effort{Gap: s.pricingGap(c), PlanCostEUR: t.planCostEUR, Hurried: hurried}
	pinned := c.whole && s.space.HasUnits()
	var missed misses
	if s.askCentral != nil {
		pricing, err := s.askCentral(ctx, t.capacityMW, effort)
		if err != nil {
			return missed, err
		}
		t.centralEUR, t.centralSamplesEUR = pricing.CostEUR, pricing.SamplesEUR
		missed.centralEUR = s.miss(s.master.Central, t.capacityMW, pricing)
		s.master.Central.Add(&pricing, pinned)
		if s.warmUp && s.askMarket == nil {
			s.taught = append(s.taught, pricing)
		}
	}
	if c.centralOnly {
		return missed, nil
	}
	if s.askMarket != nil {
		pricing, err := s.askMarket(ctx, t.capacityMW, effort)
		if err != nil {
			return missed, err
		}
		t.marketEUR, t.marketSamplesEUR = pricing.CostEUR, pricing.SamplesEUR
		missed.marketEUR = s.miss(s.master.Market, t.capacityMW, pricing)
		s.master.Market.Add(&pricing, pinned)
		s.heuristic = s.heuristic || pricing.Heuristic
	}
	s.observe(t, effort.Gap <= s.gap*pricingShare)
	return missed, nil
}

// pricingShare is the part of the gap that inexact pricing may use up.
const pricingShare = 0.2

// pricingGap lets a cheap model be sloppy while the bounds are far apart.
func (s *search) pricingGap(c candidate) float64 {
	gap := s.gap
	if s.cheap && s.centre != nil && (!c.whole || !s.space.HasUnits()) {
		gap = max(gap, min(0.05, s.gapOf(s.centre, s.relaxedEUR)))
	}
	return gap * pricingShare
}

func (s *search) observe(t *trial, accurate bool) {
	improves := s.centre == nil || s.objectiveEUR(t) < s.objectiveEUR(s.centre)
	s.proposer.observe(t, improves, accurate)
	if improves {
		s.centre = t
	}
	if t.whole {
		if s.best == nil || s.objectiveEUR(t) < s.objectiveEUR(s.best) {
			s.best = t
		}
		if s.weightMoves() {
			s.trials = append(s.trials, t)
		}
		s.latest = s
	}
	if !s.cheap {
		s.market.keepOnly(s.best.capacityMW)
	}
}

// marketShare returns the weight of the market's cost in a trial's objective.
func (s *search) marketShare(t *trial) float64 {
	switch {
	case s.askMarket == nil:
		return 0
	case s.askCentral == nil:
		return 1
	case s.options.Strategy == CP3:
		return s.weight
	case t.marketEUR >= t.centralEUR:
		return 1
	}
	return 0
}

func (s *search) objectiveEUR(t *trial) float64 {
	share := s.marketShare(t)
	return t.planCostEUR + share*t.marketEUR + (1-share)*t.centralEUR
}

// predictEUR returns the objective that the cuts give a plan.
func (s *search) predictEUR(point master.Point) float64 {
	plan := s.space.Plan(point)
	capacityMW := master.CapacitiesOf(s.c, plan)
	t := &trial{planCostEUR: s.c.PlanCostEUR(plan)}
	if s.askCentral != nil {
		t.centralEUR = s.master.Central.PredictEUR(capacityMW)
	}
	if s.askMarket != nil {
		t.marketEUR = s.master.Market.PredictEUR(capacityMW)
	}
	return s.objectiveEUR(t)
}

// gapOf returns the relative distance between a trial and a bound.
func (s *search) gapOf(t *trial, boundEUR float64) float64 {
	objectiveEUR := s.objectiveEUR(t)
	// The floor lets a case that costs nothing converge.
	return (objectiveEUR - boundEUR) / max(math.Abs(objectiveEUR), s.space.NegligibleEUR())
}

func (s *search) closes(boundEUR float64) bool { return s.gapOf(s.best, boundEUR) <= s.gap }

func (s *search) summary(asked candidate) Iteration {
	it := Iteration{UpperBoundEUR: s.objectiveEUR(s.best), RelaxedEUR: s.objectiveEUR(s.centre), Models: "both"}
	it.LowerBoundEUR, it.BoundKind = s.bound()
	switch {
	case s.askMarket == nil || asked.centralOnly:
		it.Models = "central"
	case s.askCentral == nil:
		it.Models = "market"
	}
	if s.options.Strategy == CP3 {
		it.MarketWeight = s.weight
	}
	return it
}
