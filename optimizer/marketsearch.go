package optimizer

import (
	"cmp"
	"context"

	"github.com/pgep-model/pgep/optimizer/internal/cuts"
	"github.com/pgep-model/pgep/optimizer/internal/master"
	"github.com/pgep-model/pgep/optimizer/internal/sddp"
)

// A marketSearch is what the local search and the investors' share. Both take
// no cuts from the market, so their only bound is the central one.
type marketSearch struct {
	// Of a Benders search they need the objective, the incumbent and the bounds.
	*benders
	solver    *solver
	survey    *survey
	fleets    []fleet
	planner   priced   // the plan of DD
	regretEUR *float64 // of the incumbent, if the search measures it

	// The first stop or error ends the search.
	stop Status
	err  error
}

// newMarketSearch begins with the bound of a search that ran before. It may be stopped already.
func (s *solver) newMarketSearch(ctx context.Context, goal objective, before *benders) *marketSearch {
	lower := *before.lower
	if s.market.mayBeatCentral() {
		lower = *s.dd.lower // a market may break the cap, and so cost less than the ideal one
	}
	goal.market = s.market.cost
	m := &marketSearch{
		benders: s.newBenders(stage{objective: goal, gap: s.options.Gap, runsMarket: true}, before.master, &lower),
		solver:  s, survey: newSurvey(s.market, s.options.Jobs), fleets: fleetsOf(s.c, s.space), planner: s.dd.incumbent,
	}
	if !s.space.HasUnits() {
		m.err = m.polishPlanner(ctx)
	}
	if wasStopped(ctx, m.err) {
		m.stop, m.err = stopStatus(ctx), nil
	}
	return m
}

// polishPlanner takes the very plan that DD reports, which without whole units
// goes on from its search to the exact optimum.
func (m *marketSearch) polishPlanner(ctx context.Context) error {
	options := m.solver.options
	options.Strategy, options.Progress, options.MaxIterations, options.TimeLimit = DD, nil, 0, 0
	point, err := recall(m.history.journal, "planner", func() (master.Point, error) {
		planner, err := Solve(ctx, m.c, options)
		if err != nil || ctx.Err() != nil {
			return nil, cmp.Or(err, ctx.Err())
		}
		return m.master.PointOf(planner.Plan), nil
	})
	if err == nil {
		m.planner = priced{candidate{point: point, whole: true}, newTrial(m.c, m.master.Plan(point))}
	}
	return err
}

// A phase takes one step of a search.
type phase func(context.Context) (done bool, err error)

func (m *marketSearch) goesOn() bool { return m.stop == "" && m.err == nil }

// repeat runs a phase until it is done, an iteration for each step.
func (m *marketSearch) repeat(ctx context.Context, step phase) {
	for done := false; !done && m.goesOn(); {
		m.iteration(ctx, func(ctx context.Context) (err error) {
			done, err = step(ctx)
			return err
		})
	}
}

// iteration runs and records one step. The first must give an incumbent.
func (m *marketSearch) iteration(ctx context.Context, step func(context.Context) error) {
	m.stop, m.err = m.history.iterate(ctx, false, [][]float64{m.incumbent.point}, func(ctx context.Context) (Iteration, error) {
		if err := step(ctx); err != nil {
			return Iteration{}, err
		}
		it := m.summary(candidate{})
		if it.RegretEUR = m.regretEUR; m.isRefuted() {
			it.BoundKind = HeuristicBound
		}
		return it, nil
	})
	if m.incumbent.trial != nil {
		m.solver.last = m.benders
	}
}

// isRefuted reports whether the objective may lie below the central cost.
func (m *marketSearch) isRefuted() bool {
	market := m.survey.market
	return market.audit.undercut && !market.mayBeatCentral() || market.mayBeatCentral() && !m.objective.larger
}

// runInMarket prices a plan of whole units as it would be reported.
func (m *marketSearch) runInMarket(ctx context.Context, point master.Point) (priced, error) {
	p := priced{candidate{point: point, whole: true}, newTrial(m.c, m.master.Plan(point))}
	err := m.objective.price(ctx, p.trial, sddp.Effort{Gap: exactGap})
	if err == nil && keyOf(point) == keyOf(m.planner.point) {
		m.solver.planner = m.master.Plan(point)
	}
	return p, err
}

// keepOnly frees the market's results of all plans but the planner's, the
// incumbent and one more, which may be nil.
func (m *marketSearch) keepOnly(other *trial) {
	var kept []cuts.Capacities
	for _, t := range []*trial{m.planner.trial, m.incumbent.trial, other} {
		if t != nil {
			kept = append(kept, t.capacityMW)
		}
	}
	m.survey.market.keepOnly(kept...)
}
