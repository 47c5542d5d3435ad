package optimizer

import (
	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/internal/operate/openprice"
	"github.com/pgep-model/pgep/system"
)

// A Status says why a solve ended.
type Status string

// The statuses. With each, the best plan that was evaluated is returned.
const (
	Converged      Status = "converged"
	LocalOptimum   Status = "local_optimum"  // no plan nearby is cheaper, but no proof closes the gap
	BoundsCrossed  Status = "bounds_crossed" // cuts overstated the cost of plans that were run
	Stalled        Status = "stalled"        // the cuts lead to no new plan
	IterationLimit Status = "iteration_limit"
	TimeLimit      Status = "time_limit"
	Interrupted    Status = "interrupted" // the context was cancelled
)

// A BoundKind says what a lower bound is worth.
type BoundKind string

// The kinds of bound.
const (
	ProvenBound    BoundKind = "proven"
	SampledBound   BoundKind = "sampled"   // rests on sampled scenarios
	HeuristicBound BoundKind = "heuristic" // rests on market cuts that may overstate a cost
)

// A Result is the answer of Solve. All money is discounted.
type Result struct {
	Status Status
	Plan   *system.Plan
	// ObjectiveEUR is the strategy's objective for Plan over all scenarios. If
	// a coupled solve was stopped before the market had run a whole plan,
	// Market is nil, the objective is the central one, and a warning says so.
	ObjectiveEUR float64
	PlanCostEUR  float64
	// Central and Market price Plan. Market is nil for DD.
	Central, Market *Evaluation
	MarketWeight    float64 // CP3's final weight

	// LowerBoundEUR is −Inf if a stop left no time for any bound.
	LowerBoundEUR float64
	BoundKind     BoundKind
	// Estimate is the sampled objective that the lower bound was compared
	// with, or nil if nothing was sampled.
	Estimate *Estimate
	// Coupling is nil for DD.
	Coupling *Coupling
	// Planner is set if the market has also run the plan that DD finds.
	Planner *Planner
	// RegretEUR is set for Investors. It is Plan's proven gap in the DD problem
	// whose fixed costs are shifted so that central rents equal the margins.
	RegretEUR *float64

	// Limits are those of the case that bind if units may be split. They are
	// not sought after a stop.
	Limits []Limit
	// LimitsGap is the relative gap of the problem with split units at which the
	// shadow prices of Limits were read. They are exact if it is 0, and it is
	// +Inf if they could not be found.
	LimitsGap float64
	// PricesSupportPlan is true if Central has the prices at which all that Plan
	// builds within its limits just earns its costs.
	PricesSupportPlan bool

	Iterations   []Iteration // without the warm-up
	MarketRuns   int         // years simulated by this call, cache hits apart
	HiGHSVersion string
	Warnings     []string
}

// A Limit is a limit of the case that binds.
type Limit struct {
	// Name is the case's key without its section. Subject is the technology, node
	// or energy limit that it belongs to, if any.
	Name, Subject string
	// Year is the calendar year, or 0 for a limit of the whole horizon.
	Year int
	// ShadowEUR is what one more MW, MWh or t of CO2 saves in expectation, or for a
	// floor one MW less. It is in the money of Year, and for the whole horizon
	// in that of the first year.
	ShadowEUR float64
}

// A Planner is the plan of strategy DD, as it fares in the market of a solve.
type Planner struct {
	Plan   *system.Plan
	Market *Evaluation
}

// An Estimate is a sample mean with its 95 % confidence interval. If all
// samples are equal there is no interval, and both ends equal the mean.
type Estimate struct {
	MeanEUR, LowEUR, HighEUR float64
	Samples                  int
}

// Coupling tells how far the cuts of a market can be trusted.
type Coupling struct {
	// CentralBoundEUR is a lower bound of the DD objective.
	CentralBoundEUR float64
	// CentralBoundIsProven is true if it bounds the coupled objective too.
	// Under a CO2 cap or an energy limit, which a market may exceed, it does not.
	CentralBoundIsProven bool
	WarmUpIterations     int
	// CutsChecked counts the market cuts for which their year and outcome was
	// later run with other capacities, CutsOverstated those that then lay above
	// the market's cost.
	CutsChecked, CutsOverstated int
	// WorstOverstatement is the largest such excess, as a share of that cost.
	WorstOverstatement float64
}

// An Iteration records the bounds after one trial plan.
type Iteration struct {
	Number                       int // from 1
	LowerBoundEUR, UpperBoundEUR float64
	BoundKind                    BoundKind
	// Models is "central", "market" or "both". While CP2 asks one model only,
	// UpperBoundEUR may be that model's objective.
	Models string
	// RelaxedEUR is the cost of the best plan so far if units may be split.
	// UpperBoundEUR counts only plans of whole units.
	RelaxedEUR   float64
	Seconds      float64
	MarketWeight float64 // CP3 only
	MarketRuns   int     // so far
	// RegretEUR is the latest regret that Investors has measured, or else nil.
	RegretEUR *float64
}

// Progress tells what a solve or an evaluation is doing.
type Progress struct {
	WarmUp bool
	// Last is the latest finished iteration; its Number is 0 before the first.
	Last Iteration
	// YearsDone of YearsDue are finished in the market's current round.
	YearsDone, YearsDue int
	MarketRuns          int
}

// An Evaluation prices a plan in one market.
type Evaluation struct {
	Market string // "central", or the market's name
	// ObjectiveEUR is PlanCostEUR plus OperatingCostEUR, all discounted.
	ObjectiveEUR, PlanCostEUR float64
	// OperatingCostEUR is the expected cost of the years plus RiskPremiumEUR.
	OperatingCostEUR, RiskPremiumEUR float64
	// StorageExcessEUR is the most by which a better use of storage between the
	// years could lower a central OperatingCostEUR. It is next to 0 unless the
	// stores reach more levels than can be followed.
	StorageExcessEUR float64

	// Years is indexed by year and outcome. With sampled scenarios, an outcome
	// that was never drawn has no Operation.
	Years [][]YearResult
	// Scenarios and Estimate are set if scenarios were sampled. The objective
	// is then their mean, without a risk premium.
	Scenarios []Scenario
	Estimate  *Estimate
	// ExactObjectiveEUR is then the objective over all scenarios, with its risk
	// premium. It is nil in a market unless every outcome was drawn.
	ExactObjectiveEUR *float64
	MarketRuns        int // cache hits apart
}

// A YearResult is the operation of one year in one outcome.
type YearResult struct {
	// Probability is the outcome's, or its share of the sampled scenarios.
	Probability float64
	// RiskWeight is Probability, adjusted for the risk in the year's cost.
	RiskWeight float64
	// Operation's totals are expected over the storage levels that the year
	// may start from, and its hours are those of the likeliest. Technologies
	// is kept only for the first of a year's likeliest outcomes.
	Operation *system.Operation
	// CO2ShadowEURPerT is the expected shadow price of the CO2 cap in central
	// operation. A market sees it on top of the CO2 price, as a transfer.
	CO2ShadowEURPerT float64
	// CO2ExcessT is by how much a market exceeded the cap.
	CO2ExcessT float64
	// EnergyLimits has an entry for each energy limit of the case, or is nil.
	EnergyLimits *[]EnergyUse
	// OpenEURPerMW is, by plant, by how much the margin of one MW would differ if
	// all open hours took the low or the high end of their range of prices. It
	// is nil if no hour is open, or if the prices support the plan. It is a
	// pointer so that programs can go on comparing a YearResult with ==.
	OpenEURPerMW *[]Range

	levies *[]model.Levy // by plant; nil if they follow from the shadow prices
	// storeFlows outlast a market's Technologies until the open hours are known.
	storeFlows *openprice.Flows
}

// Shadows returns the shadow price of the CO2 cap, and then those of the energy limits.
func (r YearResult) Shadows() []float64 {
	shadows := []float64{r.CO2ShadowEURPerT}
	if r.EnergyLimits != nil {
		for _, use := range *r.EnergyLimits {
			shadows = append(shadows, use.ShadowEURPerMWh)
		}
	}
	return shadows
}

// ShadowCostsEUR returns what plant i of the result's year is expected to pay for
// the CO2 cap and for the energy limits at their shadow prices.
func (r YearResult) ShadowCostsEUR(year *system.Year, i int) (co2EUR, energyEUR float64) {
	levy := model.LevyOf(year, i, &r.Operation.Plants[i], r.Shadows())
	if r.levies != nil {
		levy = (*r.levies)[i]
	}
	return levy.CO2EUR, levy.EnergyEUR
}

// An EnergyUse is how a year fared under an energy limit. A market may exceed it.
type EnergyUse struct {
	Name              string
	OutputMWh, MaxMWh float64 // MaxMWh may be +Inf
	// ShadowEURPerMWh is the limit's expected shadow price in central operation. A
	// market sees it on top of the generators' variable cost, as a transfer.
	ShadowEURPerMWh float64
}

// A Range is a change that lies between Low ≤ 0 and High ≥ 0.
type Range struct{ Low, High float64 }

// A Scenario is one sampled path through the years.
type Scenario struct {
	Outcomes         []int // by year
	OperatingCostEUR float64
}
