package optimizer

import (
	"context"
	"fmt"
	"math"

	"github.com/pgep-model/pgep/optimizer/internal/sddp"
	"github.com/pgep-model/pgep/system"
)

// conclude prices the best plan over all scenarios and says what its bound is worth.
func (s *solver) conclude(ctx context.Context, status Status) (*Result, error) {
	last := s.latest
	if status.isStop() {
		if err := last.roundCentre(context.WithoutCancel(ctx)); err != nil {
			return nil, err
		}
	}
	r := &Result{Status: status, Plan: s.space.Plan(last.best.point), Estimate: last.estimate(last.best)}
	r.LowerBoundEUR, r.BoundKind = last.bound()
	if err := s.priceCentrally(ctx, r); err != nil {
		return nil, err
	}
	if s.market != nil {
		if err := s.priceInMarket(ctx, r); err != nil {
			return nil, err
		}
	}
	if r.Estimate != nil && (len(last.best.centralSamplesEUR) == 1 || len(last.best.marketSamplesEUR) == 1) {
		r.warnf("One sampled scenario has no spread, so the estimate's sampling error is understated. Sample at least two.")
	}
	r.Iterations = s.history.iterations
	s.judge(r)
	return r, nil
}

// estimatePaths is the size of the sample that stands beside a loose upper bound.
const estimatePaths = 200

func (s *solver) priceCentrally(ctx context.Context, r *Result) error {
	e := newEvaluator(s.c, r.Plan, s.operator)
	central, policy, err := e.central(ctx, false)
	hurried := err != nil && isDone(ctx)
	if hurried {
		central, policy, err = e.central(context.WithoutCancel(ctx), true)
	}
	if err != nil {
		return err
	}
	if hurried && central.StorageExcessEUR > exactGap*math.Abs(central.ObjectiveEUR) {
		r.Status = stopStatus(ctx) // a resumed solve will price the plan better
	}
	r.Central, r.ObjectiveEUR, r.PlanCostEUR = central, central.ObjectiveEUR, central.PlanCostEUR
	r.HiGHSVersion = s.library.Version()
	if hurried {
		s.warnOfHurry(r)
	}
	if central.StorageExcessEUR <= max(pricingShare*s.options.Gap, 1e-6)*math.Abs(central.ObjectiveEUR) {
		return nil
	}
	r.warnf("The central cost is an upper bound: a better use of storage between the years may save up to %.4g EUR.", central.StorageExcessEUR)
	if hurried || r.Estimate != nil || s.market != nil || s.c.Risk.CVaRWeight > 0 {
		return nil
	}
	return s.sampleUpperBound(ctx, r, policy)
}

// warnOfHurry says so if the search operated the plan more cheaply than there
// was time to do again.
func (s *solver) warnOfHurry(r *Result) {
	if s.options.Method == Extensive || s.options.Method == Sampled || s.latest.askCentral == nil {
		return
	}
	searchEUR := s.latest.best.planCostEUR + s.latest.best.centralEUR
	if aboveEUR := r.Central.ObjectiveEUR - searchEUR; aboveEUR > 1e-6*math.Abs(searchEUR) {
		r.warnf("After the stop the plan was operated in a hurry. Its central cost is %.4g EUR above the %.6g EUR that the search had found for it.",
			aboveEUR, searchEUR)
	}
}

// sampleUpperBound estimates what the policy costs if the states are not
// thinned out.
func (s *solver) sampleUpperBound(ctx context.Context, r *Result, policy *sddp.Policy) error {
	pathEUR, err := policy.PathCostsEUR(ctx, s.operator.Measure.Paths(estimatePaths, s.options.Seed, evaluationStream))
	if err != nil && isDone(ctx) {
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

func (s *solver) priceInMarket(ctx context.Context, r *Result) error {
	last, audit := s.latest, &s.market.audit
	r.Coupling = &Coupling{
		CentralBoundEUR:      s.alone.firmEUR,
		CentralBoundIsProven: !s.market.capped() && !audit.undercut,
		WarmUpIterations:     s.history.warmUps,
		CutsChecked:          audit.checked, CutsOverstated: audit.overstated, WorstOverstatement: audit.worst,
	}
	if s.options.Strategy == CP3 && last != s.alone {
		r.MarketWeight = last.weight
	}
	if r.LowerBoundEUR == unknownEUR || r.BoundKind == ProvenBound && r.LowerBoundEUR < s.alone.firmEUR {
		r.LowerBoundEUR = s.alone.firmEUR
	}
	if !r.Coupling.CentralBoundIsProven {
		r.BoundKind = HeuristicBound
	}
	defer func() { r.MarketRuns = s.history.reporter.marketRuns() }()

	hurried := r.Status == TimeLimit || r.Status == Interrupted
	if !last.cheap && s.options.Method != Sampled {
		ctx = context.WithoutCancel(ctx) // the market has run all these years
	} else if hurried {
		s.withoutMarket(r)
		return nil
	}
	market, err := newEvaluator(s.c, r.Plan, s.operator).market(ctx, s.market)
	if err != nil && isDone(ctx) {
		r.Status = stopStatus(ctx)
		s.withoutMarket(r)
		return nil
	}
	if err != nil {
		return err
	}
	r.Market, r.ObjectiveEUR = market, market.ObjectiveEUR
	switch s.options.Strategy {
	case CP2:
		r.ObjectiveEUR = max(market.ObjectiveEUR, r.Central.ObjectiveEUR)
	case CP3:
		r.ObjectiveEUR = r.MarketWeight*market.ObjectiveEUR + (1-r.MarketWeight)*r.Central.ObjectiveEUR
	}
	s.warnOfMarket(r)
	return nil
}

// withoutMarket labels a result whose objective is the central one.
func (s *solver) withoutMarket(r *Result) {
	r.LowerBoundEUR, r.BoundKind, r.MarketWeight, r.Estimate = s.alone.firmEUR, ProvenBound, 0, nil
	r.warnf("The solve was stopped before market %s had run this plan in every outcome, so the objective and its bound are the central ones.",
		s.market.market.Name())
}

func (s *solver) warnOfMarket(r *Result) {
	var worst YearResult
	var worstYear *system.Year
	for t, results := range r.Market.Years {
		for o, result := range results {
			if result.CO2ExcessT > worst.CO2ExcessT {
				worst, worstYear = result, s.operator.Case.Year(t, o).Year
			}
		}
	}
	if worstYear != nil {
		r.warnf("Market %s exceeds the CO2 cap by up to %.4g t (%d, outcome %s), so the central bound does not hold for it.",
			r.Market.Market, worst.CO2ExcessT, worstYear.CalendarYear, worstYear.Outcome)
	} else if s.market.audit.undercut && !s.market.capped() {
		r.warnf("Market %s cost less than central operation can, so no bound is proven. Check that it serves all demand within the plants' limits.",
			r.Market.Market)
	}
}

// judge holds the status against the final objective, which is priced more
// exactly than the trials were.
func (s *solver) judge(r *Result) {
	if r.BoundKind == ProvenBound {
		gap := (r.ObjectiveEUR - r.LowerBoundEUR) / max(math.Abs(r.ObjectiveEUR), s.space.NegligibleEUR())
		switch {
		case gap < -crossingTolerance:
			r.BoundKind = HeuristicBound
			if !r.Status.isStop() {
				r.Status = BoundsCrossed
			}
		case gap < 0:
			r.LowerBoundEUR = r.ObjectiveEUR
		case gap > s.options.Gap+exactGap && r.Status == Converged:
			r.Status = Stalled
		case gap <= s.options.Gap && r.Status == Stalled:
			r.Status = Converged
		}
	}
	switch r.Status {
	case BoundsCrossed:
		r.warnf("The cuts overstate the cost of a plan that was run, so the bound is no proof. The best plan that was evaluated is reported.")
	case Stalled:
		r.warnf("The cuts lead to no better plan, although the gap is still open. The best plan that was evaluated is reported.")
	}
}

func (r *Result) warnf(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}
