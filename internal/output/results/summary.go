package results

import "github.com/pgep-model/pgep/optimizer"

// A Summary is the content of result.json. Money is discounted, except in a
// simulation. A nil field is one that the run does not have.
type Summary struct {
	Format  int    `json:"format"`
	Command string `json:"command"`
	// RunID is the identity of the inputs and flags, as in run.json.
	RunID string `json:"run_id"`
	Case  string `json:"case"`
	// Market is the market that the objective or cost came from.
	Market string `json:"market"`
	// Assumptions tell, in words, what the case says beyond constant prices and plain plants.
	Assumptions []string `json:"assumptions,omitempty"`
	// EnergyLimits names those of the case.
	EnergyLimits []string `json:"energy_limits,omitempty"`

	Strategy optimizer.Strategy `json:"strategy,omitempty"`
	Method   optimizer.Method   `json:"method,omitempty"`
	Slopes   optimizer.Slopes   `json:"slopes,omitempty"`
	Status   optimizer.Status   `json:"status,omitempty"`
	Year     int                `json:"year,omitempty"`
	Outcome  string             `json:"outcome,omitempty"`

	ObjectiveEUR     *float64 `json:"objective_eur,omitempty"`
	PlanCostEUR      *float64 `json:"plan_cost_eur,omitempty"`
	OperatingCostEUR float64  `json:"operating_cost_eur"`
	CentralCostEUR   *float64 `json:"central_cost_eur,omitempty"`
	MarketCostEUR    *float64 `json:"market_cost_eur,omitempty"`
	MarketWeight     *float64 `json:"market_weight,omitempty"`

	// An evaluation on sampled scenarios has their mean as its objective, which
	// in a case with risk is WithoutRiskPremium. ExactObjectiveEUR is the
	// objective over all scenarios, with that premium, if it is known.
	ExactObjectiveEUR  *float64 `json:"exact_objective_eur,omitempty"`
	WithoutRiskPremium bool     `json:"without_risk_premium,omitempty"`

	LowerBoundEUR *float64            `json:"lower_bound_eur,omitempty"`
	BoundIsProven *bool               `json:"bound_is_proven,omitempty"`
	BoundKind     optimizer.BoundKind `json:"bound_kind,omitempty"`
	// Gap compares the bound with the objective or, in the sampled method, with
	// Estimate. It is negative if the bounds crossed.
	Gap        *float64  `json:"gap,omitempty"`
	Iterations *int      `json:"iterations,omitempty"`
	Estimate   *Estimate `json:"estimate,omitempty"`
	Coupling   *Coupling `json:"coupling,omitempty"`
	// Regret is RegretEUR as a share of the objective; see optimizer.Result.
	RegretEUR *float64 `json:"regret_eur,omitempty"`
	Regret    *float64 `json:"regret,omitempty"`
	// Planner is the plan of strategy dd in Market. This plan costs AbovePlannerEUR
	// more there, which is the share AbovePlanner of the planner's cost.
	Planner         *Figures `json:"planner,omitempty"`
	AbovePlannerEUR *float64 `json:"above_planner_eur,omitempty"`
	AbovePlanner    *float64 `json:"above_planner,omitempty"`
	// LimitsGap is set if the limits that bind were sought; see optimizer.Result.
	LimitsGap         *float64 `json:"limits_gap,omitempty"`
	PricesSupportPlan bool     `json:"prices_support_plan,omitempty"`
	// Costs prices the plan in each market of the tables.
	Costs []Cost `json:"costs,omitempty"`
	// WorstDualDeviation is the largest deviation_share of the dual check.
	WorstDualDeviation *float64 `json:"worst_dual_deviation,omitempty"`
	// CouplingExcessEUR is the expected system.Operation.CouplingExcessEUR of Market.
	CouplingExcessEUR *float64 `json:"coupling_excess_eur,omitempty"`

	// Seconds and MarketRuns count only the last attempt at a resumed run.
	Seconds    float64      `json:"seconds"`
	MarketRuns int          `json:"market_runs"`
	Resumed    bool         `json:"resumed,omitempty"`
	Hourly     HourlyFormat `json:"hourly"`
	Versions   Versions     `json:"versions"`
	Warnings   []string     `json:"warnings"`

	// Buses and Links are those of a case with several buses.
	Buses []Bus  `json:"buses,omitempty"`
	Links []Link `json:"links,omitempty"`
}

// An Estimate is the mean objective of sampled scenarios. If they differ in
// cost, it has a 95 % confidence interval.
type Estimate struct {
	MeanEUR float64  `json:"mean_eur"`
	LowEUR  *float64 `json:"low_eur,omitempty"`
	HighEUR *float64 `json:"high_eur,omitempty"`
	Samples int      `json:"samples"`
}

// Coupling tells how far a market lies from central operation, and how far
// its cuts can be trusted; see optimizer.Coupling.
type Coupling struct {
	// MarketAboveCentralEUR compares the two operating costs of the plan, and
	// MarketAboveCentral is that as a share of the central one.
	MarketAboveCentralEUR *float64 `json:"market_above_central_eur,omitempty"`
	MarketAboveCentral    *float64 `json:"market_above_central,omitempty"`
	CentralBoundEUR       *float64 `json:"central_bound_eur,omitempty"`
	CentralBoundIsProven  bool     `json:"central_bound_is_proven"`
	CentralBoundGap       *float64 `json:"central_bound_gap,omitempty"`
	WarmUpIterations      int      `json:"warm_up_iterations"`
	CutsChecked           int      `json:"cuts_checked"`
	CutsOverstated        int      `json:"cuts_overstated"`
	WorstOverstatement    float64  `json:"worst_overstatement"`
}

// A Cost prices a plan in one market. ObjectiveEUR is the sum of the
// discounted costs of its NodeRows, LostLoadCostEUR, ShortfallCostEUR and RiskPremiumEUR.
type Cost struct {
	Market           string  `json:"market"`
	ObjectiveEUR     float64 `json:"objective_eur"`
	OperatingCostEUR float64 `json:"operating_cost_eur"`
	LostLoadCostEUR  float64 `json:"lost_load_cost_eur"`
	ShortfallCostEUR float64 `json:"shortfall_cost_eur"`
	RiskPremiumEUR   float64 `json:"risk_premium_eur"`
	// StorageExcessEUR is set for central operation only.
	StorageExcessEUR *float64 `json:"storage_excess_eur,omitempty"`
}

// Versions names the programs that took part in a run; the others are empty.
type Versions struct {
	PGEP   string `json:"pgep"`
	HiGHS  string `json:"highs"`
	AMIRIS string `json:"amiris"`
	Java   string `json:"java"`
}

// Stopped reports whether a solve ended at a limit or was interrupted, so
// that running it again may get further.
func (s *Summary) Stopped() bool {
	return s.Status == optimizer.IterationLimit || s.Status == optimizer.TimeLimit || s.Status == optimizer.Interrupted
}

// OverstatedEarlierRun reports whether the bounds crossed although no cut overstated
// a later run, which is all that Coupling counts.
func (s *Summary) OverstatedEarlierRun() bool {
	return s.Status == optimizer.BoundsCrossed && s.Coupling != nil && s.Coupling.CutsChecked > 0 && s.Coupling.CutsOverstated == 0
}

func (s *Summary) layout() Layout {
	return Layout{Command: s.Command, Hourly: s.Hourly, CheckDuals: s.WorstDualDeviation != nil, HasEnergyLimits: len(s.EnergyLimits) > 0, HasBuses: len(s.Buses) > 0}
}
