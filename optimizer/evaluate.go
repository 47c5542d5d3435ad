package optimizer

import (
	"context"
	"errors"
	"slices"

	"github.com/pgep-model/pgep/internal/platform/parallel"
	"github.com/pgep-model/pgep/optimizer/internal/cuts"
	"github.com/pgep-model/pgep/optimizer/internal/master"
	"github.com/pgep-model/pgep/optimizer/internal/sddp"
	"github.com/pgep-model/pgep/system"
)

// exactGap is the accuracy of a cost that is reported.
const exactGap = 1e-9

// Evaluate prices a plan, which must have the case's shape.
func Evaluate(ctx context.Context, c *system.Case, plan *system.Plan, options EvaluateOptions) (*Evaluation, error) {
	e, err := parallel.Await(ctx, "checking the plan", nil, func() (*evaluator, error) {
		if err := errors.Join(within("number of scenarios", options.Scenarios, 0, mostSamples), c.CheckPlan(plan)); err != nil {
			return nil, err
		}
		e := newEvaluator(c, plan, sddp.New(c, options.Jobs))
		if options.Scenarios > 0 {
			e.paths = e.measure.Paths(options.Scenarios, options.Seed, evaluationStream)
			e.measure = e.measure.OfPaths(e.paths)
		}
		return e, nil
	})
	if err != nil {
		return nil, err
	}
	if options.Market == nil {
		evaluation, _, err := e.central(ctx, false)
		return evaluation, err
	}
	market := newMarketModel(options.Market, e.operator, options.Jobs, options.MarketJobs, &reporter{listener: options.Progress})
	market.paths, market.measure, market.shown = e.paths, e.measure, e.measure
	return e.market(ctx, market)
}

// An evaluator prices one plan over all scenarios, or over sampled paths.
type evaluator struct {
	operator    *sddp.Operator
	capacityMW  cuts.Capacities
	planCostEUR float64
	measure     cuts.Measure
	paths       [][]int
}

func newEvaluator(c *system.Case, plan *system.Plan, operator *sddp.Operator) *evaluator {
	return &evaluator{operator: operator, capacityMW: master.CapacitiesOf(c, plan), planCostEUR: c.PlanCostEUR(plan), measure: operator.Measure}
}

func (e *evaluator) central(ctx context.Context, hurried bool) (*Evaluation, *sddp.Policy, error) {
	policy, err := e.operator.Optimise(ctx, e.capacityMW, sddp.Effort{Gap: exactGap, PlanCostEUR: e.planCostEUR, Hurried: hurried})
	if err != nil {
		return nil, nil, err
	}
	policy.SeeksOpenPrices = !hurried
	return e.follow(ctx, policy)
}

// quickly is central for a solve that has no time left.
func (e *evaluator) quickly(ctx context.Context) (*Evaluation, *sddp.Policy, error) {
	policy, err := e.operator.Quickly(ctx, e.capacityMW)
	if err != nil {
		return nil, nil, err
	}
	return e.follow(ctx, policy)
}

func (e *evaluator) follow(ctx context.Context, policy *sddp.Policy) (_ *Evaluation, _ *sddp.Policy, err error) {
	extent := func(t, o int) sddp.Extent {
		if keepsHours(e.measure, t, o) {
			return sddp.WithHours
		}
		return sddp.WithPrices
	}
	var details [][]sddp.Detail
	var pathEUR []float64
	if e.paths == nil {
		details, err = policy.Details(ctx, extent)
	} else {
		pathEUR, details, err = policy.Follow(ctx, e.paths, extent)
	}
	if err != nil {
		return nil, nil, err
	}
	evaluation := e.summarise("central", policy.CostEUR, pathEUR, func(t, o int) YearResult {
		detail := details[t][o]
		result := resultOf(e.operator.Case.Year(t, o).Year, detail.Operation, detail.Shadows)
		if result.OpenEURPerMW = rangesOf(detail.OpenEURPerMW); detail.Levies != nil {
			result.levies = &detail.Levies
		}
		return result
	})
	if e.paths != nil {
		evaluation.ExactObjectiveEUR = new(e.planCostEUR + policy.CostEUR)
	}
	evaluation.StorageExcessEUR = max(0, policy.CostEUR-policy.BoundEUR)
	return evaluation, policy, nil
}

func (e *evaluator) market(ctx context.Context, m *marketModel) (*Evaluation, error) {
	runs, err := m.runsOf(ctx, e.capacityMW, e.planCostEUR)
	if err != nil {
		return nil, err
	}
	if err := m.complete(ctx, weighed(runs, e.measure), func(run *marketRun) bool { return run.result.Operation == nil }); err != nil {
		return nil, err
	}
	var pathEUR []float64
	if e.paths != nil {
		pathEUR = m.pathCostsEUR(runs)
	}
	yearEUR := func(t, o int) float64 { return runs[t][o].summary.CostEUR }
	evaluation := e.summarise(m.market.Name(), e.measure.OfYears(yearEUR), pathEUR, func(t, o int) YearResult {
		return runs[t][o].result.withOpenPrices(e.operator.Case.Year(t, o).With(e.capacityMW[t]))
	})
	if all := e.operator.Measure; e.paths != nil && len(weighed(runs, all)) == len(weighed(runs, e.measure)) {
		evaluation.ExactObjectiveEUR = new(e.planCostEUR + all.OfYears(yearEUR))
	}
	evaluation.MarketRuns = m.reporter.marketRuns()
	return evaluation, nil
}

// summarise takes the cost over all scenarios, and those of the paths if any.
func (e *evaluator) summarise(market string, costEUR float64, pathEUR []float64, year func(t, o int) YearResult) *Evaluation {
	evaluation := &Evaluation{Market: market, PlanCostEUR: e.planCostEUR, OperatingCostEUR: costEUR}
	expectedEUR := 0.0
	for t, probabilities := range e.measure.Probability {
		results, yearEUR := make([]YearResult, len(probabilities)), make([]float64, len(probabilities))
		for o, probability := range probabilities {
			if probability > 0 {
				results[o] = year(t, o)
				results[o].Probability, yearEUR[o] = probability, results[o].Operation.CostEUR
				expectedEUR += e.measure.Discount[t] * probability * yearEUR[o]
			}
		}
		for o, weight := range e.measure.Weights(t, yearEUR) {
			results[o].RiskWeight = weight
		}
		evaluation.Years = append(evaluation.Years, results)
	}
	if e.paths != nil {
		evaluation.OperatingCostEUR = expectedEUR
		evaluation.Estimate = estimateOf(e.planCostEUR, pathEUR)
		for p, path := range e.paths {
			evaluation.Scenarios = append(evaluation.Scenarios, Scenario{Outcomes: path, OperatingCostEUR: pathEUR[p]})
		}
	} else if e.measure.Risk.CVaRWeight > 0 {
		evaluation.RiskPremiumEUR = costEUR - expectedEUR
	}
	evaluation.ObjectiveEUR = evaluation.PlanCostEUR + evaluation.OperatingCostEUR
	return evaluation
}

// keepsHours reports whether an outcome is its year's likeliest, which alone keeps its hourly dispatch.
func keepsHours(measure cuts.Measure, t, outcome int) bool {
	probability := measure.Probability[t]
	return outcome == slices.Index(probability, slices.Max(probability))
}
