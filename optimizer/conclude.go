package optimizer

import (
	"context"
	"errors"
	"fmt"
	"math"

	"golang.org/x/sync/errgroup"

	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/internal/platform/parallel"
	"github.com/pgep-model/pgep/optimizer/internal/master"
	"github.com/pgep-model/pgep/optimizer/internal/sddp"
	"github.com/pgep-model/pgep/system"
)

// conclude reports the best plan of the searches, which a stop may have ended.
func (s *solver) conclude(ctx context.Context, stop Status) (*Result, error) {
	last, grace := s.last, s.history.grace
	if stop != "" && !last.runsMarket {
		if err := last.proposer.roundCentre(grace); err != nil && !wasStopped(grace, err) {
			return nil, err
		}
	}
	r := &Result{Status: stop, Plan: s.space.Plan(s.first), Iterations: s.history.iterations, Warnings: s.notes}
	if best := last.incumbent; best.trial != nil {
		r.Plan, r.Estimate = s.space.Plan(best.point), last.objective.estimate(best.trial)
	}
	return r, s.report(ctx, r)
}

// report prices a result's plan over all scenarios, and gives the verdict on
// those numbers. Until then the status is only that of a stop.
func (s *solver) report(ctx context.Context, r *Result) error {
	grace := s.history.grace
	if _, err := parallel.Await(ctx, "checking the plan", nil, func() (any, error) { return nil, s.c.CheckPlan(r.Plan) }); errors.Is(err, system.ErrBadInput) {
		return fmt.Errorf("the plan that was found breaks a limit; please report this case: %v", err) //nolint:errorlint // it is no bad input
	}
	if s.dd.lower.validEUR == unknownEUR {
		if _, err := s.dd.relax(grace); err != nil && !wasStopped(grace, err) {
			return err
		}
	}
	if err := s.priceAndExplain(ctx, r); err != nil {
		return err
	}
	e := s.dd.evidence(r.ObjectiveEUR)
	if s.market != nil {
		if err := s.priceInMarket(ctx, r); err != nil {
			return err
		}
		if r.Market != nil {
			e = s.marketEvidence(r)
		}
	}
	if s.options.Method == Sampled && r.Estimate != nil {
		e.objectiveEUR = r.Estimate.MeanEUR // the bound is one of the sample's cost
		s.warnOfSample(r)
	}
	if s.investors != nil && r.Market != nil {
		r.RegretEUR = s.investors.regretEUR
	}
	e.stop, e.regretEUR = r.Status, r.RegretEUR
	r.Status, r.LowerBoundEUR, r.BoundKind = e.verdict(s.options.Gap)

	switch {
	case r.Status == BoundsCrossed:
		r.warnf("The cuts overstate the cost of a plan that was run, so the bound is no proof. The best plan that was evaluated is reported.")
	case r.RegretEUR != nil:
		s.investors.warn(r)
	case r.Status == Stalled:
		r.warnf("The cuts lead to no better plan, although the gap is still open. The best plan that was evaluated is reported.")
	case e.refuted && s.market == nil:
		r.warnf("A plan with split units cost less than the cuts allow, so the bound is no proof. Please report this case.")
	}
	return nil
}

// estimatePaths is the size of the sample that stands beside a loose upper bound.
const estimatePaths = 200

// priceAndExplain does both at once where the limits need nothing of the priced
// plan and all cores may be used, since the master keeps only one of them busy.
func (s *solver) priceAndExplain(ctx context.Context, r *Result) error {
	if r.Status != "" || s.investors != nil || s.seeksSupport() || parallel.Workers(s.options.Jobs) < max(2, parallel.Workers(0)) {
		operator := s.operator
		if operator.StartsWarm {
			operator = operator.Twin() // or the limits would start from other bases than when both run at once
		}
		if err := s.priceCentrally(ctx, r, operator); err != nil {
			return err
		}
		return s.explain(ctx, r)
	}
	var explained Result
	var both errgroup.Group
	twin := s.operator.Twin()
	both.Go(func() error { return s.priceCentrally(ctx, r, twin) })
	both.Go(func() error { return s.explain(ctx, &explained) })
	err := both.Wait()
	if err == nil && r.Status == "" {
		r.Status, r.Limits, r.LimitsGap = explained.Status, explained.Limits, explained.LimitsGap
		r.Warnings = append(r.Warnings, explained.Warnings...)
	}
	return err
}

func (s *solver) priceCentrally(ctx context.Context, r *Result, operator *sddp.Operator) error {
	e := newEvaluator(s.c, r.Plan, operator)
	central, policy, err := e.central(ctx, false)
	hurried := wasStopped(ctx, err)
	if hurried {
		central, policy, err = e.central(s.history.grace, true)
	}
	if wasStopped(s.history.grace, err) {
		central, policy, err = e.quickly(context.WithoutCancel(ctx))
	}
	if err != nil {
		return err
	}
	r.Central, r.ObjectiveEUR, r.PlanCostEUR = central, central.ObjectiveEUR, central.PlanCostEUR
	r.HiGHSVersion = s.library.Version()
	if hurried && central.StorageExcessEUR > exactGap*math.Abs(central.ObjectiveEUR) {
		r.Status = stopStatus(ctx) // a resumed solve will price the plan better
		s.warnOfHurry(r)
	}
	if central.StorageExcessEUR <= max(pricingShare*s.options.Gap, 1e-6)*math.Abs(central.ObjectiveEUR) {
		return nil
	}
	r.warnf("The central cost is an upper bound: a better use of the stores may save up to %.4g EUR.", central.StorageExcessEUR)
	if hurried || r.Estimate != nil || s.market != nil || s.c.Risk.CVaRWeight > 0 {
		return nil
	}
	return s.sampleUpperBound(ctx, r, policy)
}

// warnOfHurry says so if the search operated the plan more cheaply than there
// was time to do again.
func (s *solver) warnOfHurry(r *Result) {
	best := s.last.incumbent
	if best.trial == nil || s.last.objective.central == nil || s.options.Method == Sampled {
		return
	}
	searchEUR := best.planCostEUR + best.central.CostEUR
	if aboveEUR := r.Central.ObjectiveEUR - searchEUR; aboveEUR > 1e-6*math.Abs(searchEUR) {
		r.warnf("After the stop the plan was operated in a hurry. Its central cost is %.4g EUR above the %.6g EUR that the search had found for it.",
			aboveEUR, searchEUR)
	}
}

// sampleUpperBound estimates what the policy costs if the states are not
// thinned out.
func (s *solver) sampleUpperBound(ctx context.Context, r *Result, policy *sddp.Policy) error {
	pathEUR, err := policy.PathCostsEUR(ctx, s.operator.Measure.Paths(estimatePaths, s.options.Seed, evaluationStream))
	if wasStopped(ctx, err) {
		r.Status = stopStatus(ctx)
		return nil
	}
	if err != nil {
		return err
	}
	r.Estimate = estimateOf(r.PlanCostEUR, pathEUR)
	r.warnf("The stores reach more levels than can be followed. Sampled on %d paths, the objective is %.6g EUR (95 %% interval %.6g to %.6g).",
		estimatePaths, r.Estimate.MeanEUR, r.Estimate.LowEUR, r.Estimate.HighEUR)
	return nil
}

// priceInMarket leaves the objective central if a stop comes first.
func (s *solver) priceInMarket(ctx context.Context, r *Result) (err error) {
	audit := &s.market.audit
	r.Coupling = &Coupling{
		CentralBoundEUR:      s.dd.lower.validEUR,
		CentralBoundIsProven: !s.market.mayBeatCentral() && !audit.undercut && !s.dd.evidence(0).refuted,
		WarmUpIterations:     s.history.warmUps,
		CutsChecked:          audit.checked, CutsOverstated: audit.overstated, WorstOverstatement: audit.worst,
	}
	runCtx := ctx
	if s.last.runsMarket && s.options.Method != Sampled {
		runCtx = s.history.grace // the market has run all these years
	}
	r.Market, err = newEvaluator(s.c, r.Plan, s.operator).market(runCtx, s.market)
	r.MarketRuns = s.history.reporter.marketRuns()
	if wasStopped(runCtx, err) {
		r.Status, r.Estimate = stopStatus(ctx), nil
		r.warnf("The solve was stopped before market %s had run this plan in every outcome, so the objective and its bound are the central ones.",
			s.market.market.Name())
		return nil
	}
	if err != nil {
		return err
	}
	r.ObjectiveEUR = r.Market.ObjectiveEUR
	switch s.options.Strategy {
	case CP2:
		r.ObjectiveEUR = max(r.Market.ObjectiveEUR, r.Central.ObjectiveEUR)
	case CP3:
		r.MarketWeight = s.last.objective.marketWeight
		r.ObjectiveEUR = r.MarketWeight*r.Market.ObjectiveEUR + (1-r.MarketWeight)*r.Central.ObjectiveEUR
	}
	s.warnOfMarket(r)
	return s.pricePlanner(runCtx, r)
}

// pricePlanner puts the plan of DD beside the result, if the market has run it.
func (s *solver) pricePlanner(ctx context.Context, r *Result) error {
	if s.planner == nil {
		return nil
	}
	evaluation, err := newEvaluator(s.c, s.planner, s.operator).market(ctx, s.market)
	r.MarketRuns = s.history.reporter.marketRuns()
	if err == nil {
		r.Planner = &Planner{Plan: s.planner, Market: evaluation}
	} else if !wasStopped(ctx, err) {
		return err
	}
	return nil
}

func (s *solver) marketEvidence(r *Result) evidence {
	last := s.last
	e := last.evidence(r.ObjectiveEUR)
	// Valid bounds take for granted that no market beats central operation.
	// CP2 takes the larger cost, so it needs that only for an ideal market's cuts.
	isOwnBound := last.unproven != "" && last.objective.larger && s.market.mayBeatCentral()
	e.refuted = e.refuted || !r.Coupling.CentralBoundIsProven && !isOwnBound
	if e.lower.bestEUR == unknownEUR || !e.refuted && !e.lower.sampled && !e.lower.hasHeuristicCuts {
		e.lower.raise(master.Proposal{BoundEUR: r.Coupling.CentralBoundEUR})
	}
	if last.runsMarket && last.unproven == "" {
		predicted := *last.incumbent.trial
		predicted.market.CostEUR = max(last.master.Market.PredictEUR(predicted.capacityMW),
			predicted.market.CostEUR+s.market.audit.overstatedEUR(s.market.measure))
		e.overstatedEUR = last.objective.valueEUR(&predicted) - last.valueEUR(last.incumbent)
	}
	return e
}

func (s *solver) warnOfMarket(r *Result) {
	const noBound = "so the central bound does not hold for it."
	isExceeded := false
	for limit := range 1 + len(s.c.Limits.Energy) {
		worst, t, o := worstExcess(r.Market, limit)
		if worst == 0 {
			continue
		}
		isExceeded = true
		what := fmt.Sprintf("the CO2 cap by up to %.4g t", worst)
		if limit != model.CO2Cap {
			what = fmt.Sprintf("the energy limit %q by up to %.4g MWh", s.c.Limits.Energy[limit-1].Name, worst)
		}
		r.warnf("Market %s exceeds %s (%d, outcome %s), %s", r.Market.Market, what, s.c.FirstYear+t, s.c.Outcomes[t][o].Name, noBound)
	}
	switch {
	case isExceeded || s.market.capped():
	case s.market.mayBeatCentral():
		r.warnf("Market %s finds a store at its start_level that opens empty in central operation, %s", r.Market.Market, noBound)
	case s.market.audit.undercut:
		r.warnf("Market %s cost less than central operation can, so no bound is proven. Check that it serves all demand within the plants' limits.",
			r.Market.Market)
	}
}

// worstExcess finds the year and outcome that exceed a cap by most.
func worstExcess(e *Evaluation, limit int) (worst float64, year, outcome int) {
	for t, results := range e.Years {
		for o, result := range results {
			if over := result.excessOver(limit); over > worst {
				worst, year, outcome = over, t, o
			}
		}
	}
	return worst, year, outcome
}

func (r *Result) warnf(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}
