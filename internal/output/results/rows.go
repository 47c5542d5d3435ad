package results

// A PlanRow is a row of plan.csv.
type PlanRow struct {
	Node       string  `csv:"node"`
	Year       int     `csv:"year"`
	BuiltMW    float64 `csv:"built_mw"`
	RetiredMW  float64 `csv:"retired_mw"`
	CapacityMW float64 `csv:"capacity_mw"`
}

// An IterationRow is a row of iterations.csv. A bound that was not yet known is nil.
type IterationRow struct {
	Iteration     int      `csv:"iteration"`
	LowerBoundEUR *float64 `csv:"lower_bound_eur"`
	UpperBoundEUR *float64 `csv:"upper_bound_eur"`
	Seconds       float64  `csv:"seconds"`
	BoundKind     string   `csv:"bound_kind"`
	RelaxedEUR    *float64 `csv:"relaxed_cost_eur,optional"`
	MarketRuns    *int     `csv:"market_runs,optional"`
	Models        *string  `csv:"models,optional"`
	MarketWeight  *float64 `csv:"market_weight,optional"`
	RegretEUR     *float64 `csv:"regret_eur,optional"`
}

// A LimitRow is a limit that binds; see optimizer.Limit. Year is nil for a
// limit of the whole horizon.
type LimitRow struct {
	Limit     string  `csv:"limit"`
	Subject   string  `csv:"subject"`
	Year      *int    `csv:"year"`
	ShadowEUR float64 `csv:"shadow_eur"`
}

// A ScenarioRow is a sampled path through all years or, in an exact
// evaluation, one outcome of one year. Either way, probability times the
// discounted OperatingCostEUR sums to the expected operating cost.
type ScenarioRow struct {
	Scenario         int      `csv:"scenario"` // from 1
	FirstYear        int      `csv:"first_year"`
	LastYear         int      `csv:"last_year"`
	Outcomes         string   `csv:"outcomes"`
	Probability      float64  `csv:"probability"`
	OperatingCostEUR float64  `csv:"operating_cost_eur"`
	ObjectiveEUR     *float64 `csv:"objective_eur,optional"` // of a sampled path
	Market           string   `csv:"market"`
}

// NoZone is the zone of a node without one. pandas would take an empty cell
// for NaN, and drop the row when grouping.
const NoZone = "(no zone)"

// A NodeRow holds a node's year in one market, expected over the outcomes and
// not discounted. Here and in an OutcomeRow, the first release lacks the pointers.
type NodeRow struct {
	Market           string  `csv:"market"`
	Node             string  `csv:"node"`
	Technology       string  `csv:"technology"`
	Zone             string  `csv:"zone"`
	Bus              string  `csv:"bus,optional"`
	ToBus            string  `csv:"to_bus,optional"`
	Year             int     `csv:"year"`
	Discount         float64 `csv:"discount_factor"`
	CapacityMW       float64 `csv:"capacity_mw"`
	BuiltMW          float64 `csv:"built_mw"`
	RetiredMW        float64 `csv:"retired_mw"`
	StorageMWh       float64 `csv:"storage_mwh"`
	AnnuityEUR       float64 `csv:"annuity_eur"`
	FixedEUR         float64 `csv:"fixed_cost_eur"`
	RetireEUR        float64 `csv:"retire_cost_eur"`
	OperatingCostEUR float64 `csv:"operating_cost_eur"`
	EnergyMWh        float64 `csv:"energy_mwh"`
	ChargedMWh       float64 `csv:"charged_mwh"`
	CurtailedMWh     float64 `csv:"curtailed_mwh"`
	EmissionsT       float64 `csv:"emissions_t"`
	RevenueEUR       float64 `csv:"revenue_eur"`
	PremiumEUR       float64 `csv:"premium_eur"`
	// CO2ShadowCostEUR is the shadow price of a CO2 cap times the emissions.
	// Prices contain it, but it is a transfer and no part of the objective.
	CO2ShadowCostEUR float64 `csv:"co2_shadow_cost_eur"`
	RentEURPerMW     float64 `csv:"rent_eur_per_mw"`
	// NewMW is the part of CapacityMW that the plan built, which alone pays an annuity.
	NewMW float64 `csv:"new_capacity_mw"`
	// MarginEURPerMW weighs the outcomes by their risk weights. MissingEURPerMW
	// is the annuities and fixed cost of a MW less that margin.
	MarginEURPerMW  *float64 `csv:"margin_eur_per_mw,optional"`
	MissingEURPerMW *float64 `csv:"missing_eur_per_mw,optional"`
	// OpenLowEURPerMW ≤ 0 ≤ OpenHighEURPerMW are what open prices could add to the margin.
	OpenLowEURPerMW    *float64 `csv:"open_low_eur_per_mw,optional"`
	OpenHighEURPerMW   *float64 `csv:"open_high_eur_per_mw,optional"`
	CapacityPaymentEUR *float64 `csv:"capacity_payment_eur,optional"`
	FirmMW             *float64 `csv:"firm_capacity_mw,optional"`
	// DumpedMWh is a part of EnergyMWh, but ShortfallCostEUR is none of OperatingCostEUR.
	DumpedMWh        *float64 `csv:"dumped_mwh,optional"`
	ShortfallMWh     *float64 `csv:"shortfall_mwh,optional"`
	ShortfallCostEUR *float64 `csv:"shortfall_cost_eur,optional"`
	// EnergyShadowCostEUR is to energy limits what CO2ShadowCostEUR is to the cap.
	EnergyShadowCostEUR *float64 `csv:"energy_shadow_cost_eur,optional"`
	// Only a link has these, and its EnergyMWh is 0. SentMWh goes towards ToBus.
	SentMWh        *float64 `csv:"sent_mwh,optional"`
	SentBackMWh    *float64 `csv:"sent_back_mwh,optional"`
	LinkLossMWh    *float64 `csv:"link_loss_mwh,optional"`
	CongestedHours *float64 `csv:"congested_hours,optional"`
}

// HasNegativeRent reports whether standing capacity loses money by running, beyond rounding.
func (n NodeRow) HasNegativeRent() bool {
	return n.CapacityMW > NegligibleMW && n.RentEURPerMW < -0.005
}

// GivesMoreThanItDraws reports whether a store lives on its inflow, in a year that takes over no energy.
func (n NodeRow) GivesMoreThanItDraws() bool {
	return n.StorageMWh > 0 && n.EnergyMWh > 1.001*n.ChargedMWh+NegligibleMW && OrZero(n.ShortfallMWh) == 0
}

// An OutcomeRow holds one outcome of one year in one market, not discounted.
type OutcomeRow struct {
	Market             string   `csv:"market"`
	Year               int      `csv:"year"`
	Outcome            string   `csv:"outcome"`
	Probability        float64  `csv:"probability"`
	Discount           float64  `csv:"discount_factor"`
	OperatingCostEUR   float64  `csv:"operating_cost_eur"` // with lost load and shortfall
	DemandMWh          float64  `csv:"demand_mwh"`
	MeanPriceEURPerMWh float64  `csv:"mean_price_eur_per_mwh"`
	LostLoadMWh        float64  `csv:"lost_load_mwh"`
	LostLoadCostEUR    float64  `csv:"lost_load_cost_eur"`
	EmissionsT         float64  `csv:"emissions_t"`
	CO2EURPerT         float64  `csv:"co2_price_eur_per_t"`
	CO2ShadowEURPerT   float64  `csv:"co2_shadow_eur_per_t"`
	CO2ExcessT         float64  `csv:"co2_excess_t"`
	LostLoadHours      *float64 `csv:"lost_load_hours,optional"`
	CO2PaymentsEUR     *float64 `csv:"co2_payments_eur,optional"`
	ConsumerCostEUR    *float64 `csv:"consumer_cost_eur,optional"`
	SupportEUR         *float64 `csv:"support_eur,optional"`
	DumpedMWh          *float64 `csv:"dumped_mwh,optional"`
	ShortfallMWh       *float64 `csv:"shortfall_mwh,optional"`
	ShortfallCostEUR   *float64 `csv:"shortfall_cost_eur,optional"`
	// These need several buses. CongestionIncomeEUR is the links' part of ConsumerCostEUR.
	LinkLossMWh         *float64 `csv:"link_loss_mwh,optional"`
	CongestionIncomeEUR *float64 `csv:"congestion_income_eur,optional"`
	CouplingExcessEUR   *float64 `csv:"coupling_excess_eur,optional"`
}

// A DurationRow is a point of a price duration curve: the price is at least
// PriceEURPerMWh in Hours hours of the year.
type DurationRow struct {
	Market         string  `csv:"market"`
	Year           int     `csv:"year"`
	Outcome        string  `csv:"outcome"`
	Bus            string  `csv:"bus,optional"`
	Hours          float64 `csv:"hours"`
	PriceEURPerMWh float64 `csv:"price_eur_per_mwh"`
}

// A DualRow is a row of duals.csv.
type DualRow struct {
	Node           string   `csv:"node"`
	CapacityMW     float64  `csv:"capacity_mw"`
	EnergyMWh      float64  `csv:"energy_mwh"`
	RentEURPerMW   float64  `csv:"rent_eur_per_mw"`
	Technology     string   `csv:"technology"`
	Market         string   `csv:"market"`
	MarginEURPerMW *float64 `csv:"margin_eur_per_mw,optional"`
	Bus            string   `csv:"bus,optional"`
	ToBus          string   `csv:"to_bus,optional"`
}

// A DualCheckRow compares the rent of a technology with what a step in its
// capacity does to the market's cost. An exact rent lies between the two slopes.
type DualCheckRow struct {
	Technology   string  `csv:"technology"`
	CapacityMW   float64 `csv:"capacity_mw"`
	StepMW       float64 `csv:"step_mw"`
	RentEURPerMW float64 `csv:"rent_eur_per_mw"`
	// SavingEURPerMW is what a step up saves, and LossEURPerMW what a step
	// down costs; it is nil if nothing is built.
	SavingEURPerMW float64  `csv:"saving_up_eur_per_mw"`
	LossEURPerMW   *float64 `csv:"loss_down_eur_per_mw"`
	// RentAfterEURPerMW is the rent after the step up. If nothing is built,
	// whatever lies between the two rents counts as the rent.
	RentAfterEURPerMW float64 `csv:"rent_after_step_eur_per_mw"`
	// DeviationEURPerMW is how far the rent lies above (+) or below (−) the
	// nearer slope. DeviationShare divides it by the larger of these two.
	DeviationEURPerMW float64 `csv:"deviation_eur_per_mw"`
	DeviationShare    float64 `csv:"deviation_share"`
	Market            string  `csv:"market"`
}
