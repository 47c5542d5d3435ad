package optimizer

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/optimizer/internal/cuts"
	"github.com/pgep-model/pgep/optimizer/internal/master"
	"github.com/pgep-model/pgep/optimizer/internal/sddp"
	"github.com/pgep-model/pgep/system"
)

// explain adds the limits that bind to a result that is priced centrally, and
// where it can, the prices that support the plan.
func (s *solver) explain(ctx context.Context, r *Result) error {
	if r.Status != "" {
		return nil
	}
	if s.investors != nil {
		return s.investors.explain(ctx, r)
	}
	search, err := s.exactSearch()
	if err == nil {
		s.explainBy(ctx, r, search, s.seeksSupport())
	}
	return err
}

func (s *solver) seeksSupport() bool {
	return s.options.Strategy == DD && s.options.Method != Sampled && !s.space.HasUnits()
}

// exactSearch returns the search of strategy DD, or a new one if its cuts are not those of SDDP.
func (s *solver) exactSearch() (*benders, error) {
	if s.options.Strategy != DD || s.options.Method == SDDP {
		return s.dd, nil
	}
	central, measure := s.central(SDDP)
	m, err := s.newMaster(master.Objective{Central: &measure})
	return s.newBenders(stage{objective: objective{central: central}}, m, nil), err
}

// explainBy reads the limits from any search, as newRefinement takes it. The
// plan is good without them, so a failure is only a warning.
func (s *solver) explainBy(ctx context.Context, r *Result, search *benders, seeksSupport bool) {
	work := limitsWork
	if seeksSupport {
		work = supportWork
	} else if len(search.master.Limits()) == 0 {
		return
	}
	f, err := s.newRefinement(search, work)
	if err == nil {
		err = f.settle(ctx, never)
	}
	if err == nil && seeksSupport {
		err = s.support(ctx, r, f)
	}
	if err == nil {
		r.Limits, r.LimitsGap, err = f.limits(ctx)
	}
	if wasStopped(ctx, err) {
		r.Status = stopStatus(ctx) // a resumed solve will have them
	} else if err != nil {
		r.LimitsGap = math.Inf(1)
		r.warnf("The limits that bind could not be found: %v.", err)
	}
}

// support replaces the plan by the exact optimum, and its prices by those that support it.
func (s *solver) support(ctx context.Context, r *Result, f *refinement) error {
	if relativeGap(r.ObjectiveEUR, f.relaxed.BoundEUR, s.space.NoiseEUR()) < -10*crossingTolerance {
		return errors.New("the plan costs less than the cuts allow; please report this case")
	}
	// The prices of a cut that started warm cannot be found again.
	if s.operator.StartsWarm {
		r.warnf("The case has too many hours and buses to find the prices at which all that is built just earns its costs, so margins may differ from costs even at the optimum.")
		return nil
	}
	if f.gapLeft() == 0 {
		if err := s.trySupport(ctx, r, f); err != nil || r.PricesSupportPlan {
			return err
		}
	}
	r.warnf("The exact optimum was out of reach, so the prices are not those at which all that is built just earns its costs.")
	return nil
}

func (s *solver) trySupport(ctx context.Context, r *Result, f *refinement) error {
	plans := []*system.Plan{s.space.Plan(s.space.Within(f.relaxed.Point)), s.space.Plan(s.space.Within(f.centre.point))}
	if s.options.Method == Extensive {
		plans = append([]*system.Plan{r.Plan}, plans...)
	}
	for _, plan := range plans {
		e := newEvaluator(s.c, plan, s.operator)
		policy, err := s.operator.Optimise(ctx, e.capacityMW, sddp.Effort{Gap: exactGap, PlanCostEUR: e.planCostEUR})
		if err != nil {
			return err
		}
		objectiveEUR, noiseEUR := e.planCostEUR+policy.CostEUR, s.space.NoiseEUR()
		if math.Abs(relativeGap(objectiveEUR, f.relaxed.BoundEUR, noiseEUR)) > leastGap || s.c.CheckPlan(plan) != nil {
			continue
		}
		bindings := f.master.Central.Bindings()
		missEUR, err := policy.Support(ctx, bindings)
		if err != nil || missEUR > 1e-6*math.Abs(objectiveEUR)+noiseEUR {
			return err
		}
		central, _, err := e.follow(ctx, policy)
		if err != nil {
			return err
		}
		if s.c.Risk.CVaRWeight > 0 {
			central.weighAs(bindings)
		}
		r.Plan, r.Central, r.ObjectiveEUR, r.PlanCostEUR, r.PricesSupportPlan = plan, central, central.ObjectiveEUR, central.PlanCostEUR, true
		s.dd.lower.raise(f.relaxed)
		return nil
	}
	return nil
}

// weighAs takes the risk-adjusted probabilities from the cuts that bind, if those are all of
// single years. Where outcomes cost the same, only these weights go with the supporting prices.
func (e *Evaluation) weighAs(bindings []cuts.Binding) {
	if slices.ContainsFunc(bindings, func(b cuts.Binding) bool { return b.Index == cuts.OfHorizon }) {
		return
	}
	for t, results := range e.Years {
		weights := make([]float64, len(results))
		for _, b := range bindings {
			if b.Year == t {
				weights[b.Outcome] += b.Weight
			}
		}
		for o, total := 0, lists.Sum(weights); o < len(results) && total > 0; o++ {
			results[o].RiskWeight = weights[o] / total
		}
	}
}
