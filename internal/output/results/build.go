package results

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/system"
)

func newRun(command string, c *system.Case, market string) *Run {
	r := &Run{Summary: Summary{Format: Format, Command: command, Case: c.Name, Market: market, Hourly: CSV}}
	for _, limit := range c.Limits.Energy {
		r.Summary.EnergyLimits = append(r.Summary.EnergyLimits, limit.Name)
	}
	r.Summary.describeNetwork(c)
	return r
}

// known returns nil in place of a number that is not finite.
func known(x float64) *float64 {
	if !IsFinite(x) {
		return nil
	}
	return &x
}

// OrNaN returns a number, or NaN for one that a run does not have.
func OrNaN(x *float64) float64 {
	if x == nil {
		return math.NaN()
	}
	return *x
}

// share returns part / |whole|, or nil where that has no meaning.
func share(part, whole float64) *float64 {
	if part == 0 {
		return new(0.0)
	}
	return known(part / math.Abs(whole))
}

// FromSolve tabulates a solve.
func FromSolve(c *system.Case, options optimizer.Options, result *optimizer.Result) *Run {
	r := newRun(Solve, c, "central")
	s := &r.Summary
	s.Strategy, s.Method, s.Slopes, s.Status = options.Strategy, options.Method, options.SlopesInUse(), result.Status
	s.ObjectiveEUR, s.PlanCostEUR = new(result.ObjectiveEUR), new(result.PlanCostEUR)
	s.OperatingCostEUR = result.ObjectiveEUR - result.PlanCostEUR
	upperEUR := result.ObjectiveEUR
	if options.Method == optimizer.Sampled && result.Estimate != nil && result.BoundKind != optimizer.ProvenBound {
		upperEUR = result.Estimate.MeanEUR // the bound is one of the sample's cost
	}
	s.LowerBoundEUR, s.Gap = known(result.LowerBoundEUR), share(upperEUR-result.LowerBoundEUR, upperEUR)
	s.BoundKind, s.BoundIsProven = result.BoundKind, new(result.BoundKind == optimizer.ProvenBound)
	s.Iterations, s.MarketRuns = new(len(result.Iterations)), result.MarketRuns
	s.Estimate, s.Coupling = estimateOf(result.Estimate), couplingOf(result)
	s.Versions.HiGHS, s.Warnings = result.HiGHSVersion, slices.Clone(result.Warnings)
	if result.Market != nil {
		s.Market, s.MarketCostEUR = result.Market.Market, new(result.Market.OperatingCostEUR)
		if options.Strategy == optimizer.CP3 {
			s.MarketWeight = new(result.MarketWeight)
		}
		r.addEvaluation(c, result.Plan, result.Market)
	}
	if result.Central != nil {
		s.CentralCostEUR = new(result.Central.OperatingCostEUR)
		r.addEvaluation(c, result.Plan, result.Central)
	}
	if s.RegretEUR = known(OrNaN(result.RegretEUR)); s.RegretEUR != nil {
		s.Regret = share(*s.RegretEUR, result.ObjectiveEUR)
	}
	if planner := result.Planner; planner != nil && result.Market != nil {
		s.Planner = FromEvaluation(c, planner.Plan, planner.Market).Figures()
		aboveEUR := result.Market.ObjectiveEUR - planner.Market.ObjectiveEUR
		s.AbovePlannerEUR, s.AbovePlanner = &aboveEUR, share(aboveEUR, planner.Market.ObjectiveEUR)
	}
	if s.PricesSupportPlan = result.PricesSupportPlan; !s.Stopped() {
		s.LimitsGap = known(result.LimitsGap)
	}
	for _, limit := range result.Limits {
		r.Limits = append(r.Limits, limitRow(limit))
	}
	r.setCouplingExcess()
	r.warnOfLostLoad(c)
	r.Plan = planRows(c, result.Plan)
	for _, iteration := range result.Iterations {
		r.Iterations = append(r.Iterations, iterationRow(iteration, options.Strategy))
	}
	return r
}

func estimateOf(e *optimizer.Estimate) *Estimate {
	if e == nil {
		return nil
	}
	estimate := &Estimate{MeanEUR: e.MeanEUR, Samples: e.Samples}
	if e.LowEUR < e.HighEUR {
		estimate.LowEUR, estimate.HighEUR = known(e.LowEUR), known(e.HighEUR)
	}
	return estimate
}

func couplingOf(result *optimizer.Result) *Coupling {
	from := result.Coupling
	if from == nil {
		return nil
	}
	coupling := &Coupling{
		CentralBoundEUR: known(from.CentralBoundEUR), CentralBoundIsProven: from.CentralBoundIsProven,
		CentralBoundGap:  share(result.ObjectiveEUR-from.CentralBoundEUR, result.ObjectiveEUR),
		WarmUpIterations: from.WarmUpIterations,
		CutsChecked:      from.CutsChecked, CutsOverstated: from.CutsOverstated, WorstOverstatement: from.WorstOverstatement,
	}
	if result.Market != nil && result.Central != nil {
		aboveEUR := result.Market.OperatingCostEUR - result.Central.OperatingCostEUR
		coupling.MarketAboveCentralEUR, coupling.MarketAboveCentral = &aboveEUR, share(aboveEUR, result.Central.OperatingCostEUR)
	}
	return coupling
}

func planRows(c *system.Case, plan *system.Plan) []PlanRow {
	rows := make([]PlanRow, c.Years*len(c.Nodes))
	for t := range c.Years {
		for i, capacityMW := range c.CapacityMW(plan, t) {
			rows[i*c.Years+t] = PlanRow{c.Nodes[i].Name, c.FirstYear + t, plan.BuiltMW[t][i], plan.RetiredMW[t][i], capacityMW}
		}
	}
	return rows
}

func iterationRow(i optimizer.Iteration, strategy optimizer.Strategy) IterationRow {
	row := IterationRow{
		Iteration: i.Number, LowerBoundEUR: known(i.LowerBoundEUR), UpperBoundEUR: known(i.UpperBoundEUR),
		Seconds: i.Seconds, BoundKind: string(i.BoundKind), RelaxedEUR: known(i.RelaxedEUR), RegretEUR: known(OrNaN(i.RegretEUR)),
	}
	if strategy != optimizer.DD {
		row.MarketRuns, row.Models = &i.MarketRuns, &i.Models
	}
	if strategy == optimizer.CP3 {
		row.MarketWeight = &i.MarketWeight
	}
	return row
}

// FromEvaluation tabulates the evaluation of a plan.
func FromEvaluation(c *system.Case, plan *system.Plan, e *optimizer.Evaluation) *Run {
	r := newRun(Evaluate, c, e.Market)
	s := &r.Summary
	s.ObjectiveEUR, s.PlanCostEUR, s.OperatingCostEUR = new(e.ObjectiveEUR), new(e.PlanCostEUR), e.OperatingCostEUR
	s.Estimate, s.MarketRuns = estimateOf(e.Estimate), e.MarketRuns
	r.addEvaluation(c, plan, e)
	r.setCouplingExcess()
	r.warnOfLostLoad(c)
	r.warnOfEnergyLimits()
	if len(e.Scenarios) > 0 {
		r.Scenarios = sampledScenarios(c, e)
		s.ExactObjectiveEUR, s.WithoutRiskPremium = e.ExactObjectiveEUR, c.Risk.CVaRWeight > 0
		s.Warnings = append(s.Warnings, sampleWarnings(s, e.Estimate)...)
		return r
	}
	for i, o := range r.Outcomes {
		r.Scenarios = append(r.Scenarios, ScenarioRow{
			Scenario: i + 1, FirstYear: o.Year, LastYear: o.Year, Outcomes: o.Outcome,
			Probability: o.Probability, OperatingCostEUR: o.Discount * o.OperatingCostEUR, Market: e.Market,
		})
	}
	return r
}

// sampleWarnings says where the mean of sampled scenarios is not the objective.
func sampleWarnings(s *Summary, e *optimizer.Estimate) []string {
	const expectation = "The sampled objective is the expectation alone: it leaves out the case's risk premium, so do not compare it with a solve's. "
	switch exactEUR, slackEUR := s.ExactObjectiveEUR, 1e-6*math.Abs(e.MeanEUR); {
	case s.WithoutRiskPremium && exactEUR == nil:
		return []string{expectation + "Evaluate without --scenarios for the objective with the premium."}
	case s.WithoutRiskPremium:
		return []string{fmt.Sprintf(expectation+"With the premium, over all scenarios, the plan costs %.6g EUR.", *exactEUR)}
	case exactEUR != nil && (*exactEUR < e.LowEUR-slackEUR || *exactEUR > e.HighEUR+slackEUR):
		return []string{fmt.Sprintf("The sample misleads: the plan's exact cost of %.6g EUR lies outside the estimate of %.6g EUR and any interval of it. "+
			"Evaluate without --scenarios, or with more.", *exactEUR, e.MeanEUR)}
	}
	return nil
}

func sampledScenarios(c *system.Case, e *optimizer.Evaluation) []ScenarioRow {
	rows := make([]ScenarioRow, len(e.Scenarios))
	names := make([]string, c.Years)
	for i, scenario := range e.Scenarios {
		for t, k := range scenario.Outcomes {
			names[t] = c.Outcomes[t][k].Name
		}
		rows[i] = ScenarioRow{
			Scenario: i + 1, FirstYear: c.FirstYear, LastYear: c.FirstYear + c.Years - 1, Outcomes: strings.Join(names, " / "),
			Probability: 1 / float64(len(rows)), OperatingCostEUR: scenario.OperatingCostEUR,
			ObjectiveEUR: new(e.PlanCostEUR + scenario.OperatingCostEUR), Market: e.Market,
		}
	}
	return rows
}

// FromSimulation tabulates one outcome of year t, as if it were certain and
// not discounted. checks may be empty.
func FromSimulation(c *system.Case, plan *system.Plan, t, outcome int, market string, result optimizer.YearResult, checks []DualCheckRow) *Run {
	r := newRun(Simulate, c, market)
	s := &r.Summary
	s.Year, s.Outcome, s.OperatingCostEUR = c.FirstYear+t, c.Outcomes[t][outcome].Name, result.Operation.CostEUR
	outcomes := make([]optimizer.YearResult, len(c.Outcomes[t]))
	result.Probability, result.RiskWeight = 1, 1
	outcomes[outcome] = result
	r.addYear(c, plan, t, market, 1, outcomes)
	r.setCouplingExcess()
	r.warnOfLostLoad(c)
	r.warnOfEnergyLimits()
	for _, n := range r.Nodes {
		r.Duals = append(r.Duals, DualRow{n.Node, n.CapacityMW, n.EnergyMWh, n.RentEURPerMW, n.Technology, market, n.MarginEURPerMW, n.Bus, n.ToBus})
	}
	r.DualChecks = checks
	for _, check := range checks {
		if s.WorstDualDeviation == nil || math.Abs(check.DeviationShare) > math.Abs(*s.WorstDualDeviation) {
			s.WorstDualDeviation = &check.DeviationShare
		}
	}
	return r
}
