// Package system holds the words that all of pgep shares: a Case to plan, a
// Plan for it, one Year of that plan, and the Operation a Market makes of the
// year. It does no I/O.
//
// Power is in MW, energy in MWh and money in EUR. An index t counts years from
// the case's first year.
package system

import (
	"math"
	"slices"
)

// Yearly holds one value for each year of the horizon.
type Yearly []float64

// At returns the value of year t, or 0 if y is empty.
func (y Yearly) At(t int) float64 {
	if len(y) == 0 {
		return 0
	}
	return y[t]
}

// A Case is a planning problem with all defaults applied and all inputs
// checked, as package casefile returns it. Solvers never change it.
type Case struct {
	Name         string
	FirstYear    int
	Years        int
	DiscountRate float64

	LostLoadEURPerMWh float64
	// HoursPerYear is the time that the rows of Series stand for.
	HoursPerYear float64
	// Series holds the hourly columns in use, all of one length. A list of months
	// and a sum of demand columns are columns too.
	Series       map[string][]float64
	DemandSeries string
	DemandScale  Yearly
	// Buses replaces DemandSeries and DemandScale, and is empty for one bus.
	Buses []Bus

	CO2EURPerT Yearly
	// CO2Profile, like every profile, names a column of factors on the yearly
	// value, or is empty for none.
	CO2Profile   string
	Fuels        map[string]Fuel
	Technologies []Technology // those with a node, in the order of their first node
	Nodes        []Node

	// Outcomes lists, for each year, what may happen in it: at least one
	// outcome, with probabilities that sum to 1. Years are independent.
	Outcomes [][]Outcome
	Limits   Limits
	Risk     Risk
	Market   MarketRules

	// CyclicStores makes each year of central operation end at the levels at
	// which it began, which are chosen freely. Otherwise the first year begins
	// at the start levels, and each hands its levels on to the next.
	CyclicStores bool
}

// A Fuel is priced and counted per MWh of heat.
type Fuel struct {
	PriceEURPerMWh Yearly
	PriceProfile   string
	CO2TPerMWh     float64
}

// A Technology holds the limits that bind its nodes together.
type Technology struct {
	Name string
	// MaxRetireShare is the share of the technology's initial capacity that
	// may retire in one year.
	MaxRetireShare float64
	MinCapacityMW  Yearly // empty for no limit
	MaxCapacityMW  Yearly // empty for no limit; entries may be +Inf
}

// A Node is the capacity of one technology in one zone.
type Node struct {
	Name, Technology, Zone string
	// Bus is empty in a case without Buses. A node with a ToBus is a link: it sends at
	// most availability × capacity each way, or only towards ToBus if it is OneWay,
	// delivers Efficiency times that, and pays its variable cost on what it sends.
	Bus, ToBus string
	OneWay     bool

	ExistingMW    float64
	Opens         int     // first calendar year with ExistingMW; 0 for always
	Closes        int     // first calendar year without ExistingMW; 0 for never
	MaxBuildMW    float64 // over the whole horizon; may be +Inf
	UnitMW        float64 // 0 for continuous capacity
	LeadYears     int
	LifetimeYears int // 0 for no end

	AnnuityEURPerMW Yearly // by build year
	FixedEURPerMW   Yearly
	RetireEURPerMW  float64

	Fuel       string // empty for none
	Efficiency float64
	// EfficiencySpread is the width of a range of efficiencies around Efficiency.
	// Above 0, a generator runs as EfficiencyParts equal parts.
	EfficiencySpread  float64
	VariableEURPerMWh Yearly
	VariableProfile   string
	Availability      Availability
	// MinOutput is the share of its capacity that a generator gives at least, as
	// far as it is available. That is always paid for, and may be dumped.
	MinOutput Hourly
	Storage   Storage
	// FirmShare is the share of capacity that counts towards Limits.FirmMargin.
	FirmShare float64

	Markup           Markup
	PremiumEURPerMWh Yearly
	// CapacityPaymentEURPerMW is paid on standing capacity, and may be negative.
	// Like a premium it is income and no cost. It changes no bid.
	CapacityPaymentEURPerMW Yearly
}

// Availability is the share of a capacity that can run: the hourly column
// named by Series or, if that is empty, the constant Share.
type Availability struct {
	Share  float64
	Series string
}

// EfficiencyParts is the number of parts of a node with a range of efficiencies.
const EfficiencyParts = 10

// Hourly is the column named by Series or, if that is empty, the constant Value.
type Hourly struct {
	Value  float64
	Series string
}

// Storage describes a store. Its zero value describes a generator.
type Storage struct {
	Hours               float64 // MWh of size per MW
	ChargeEfficiency    float64
	DischargeEfficiency float64
	// ExtraChargeShare is ChargeShare less 1, so that 0 stands for equal powers.
	ExtraChargeShare float64
	// StandingLoss is the share of the level that is lost before each row's flows.
	StandingLoss float64
	// InflowMW adds to the level whatever the capacity, and may be spilled.
	InflowMW Hourly
	// StartLevel is the share of its size with which the store begins a horizon or a
	// market's year. Each MWh by which it ends that lower costs as much as lost load.
	StartLevel float64
}

// ChargeShare returns the power that the store can draw, as a share of what it can give.
func (s Storage) ChargeShare() float64 { return 1 + s.ExtraChargeShare }

// HasInflow reports whether the store fills by itself.
func (s Storage) HasInflow() bool { return s.InflowMW != Hourly{} }

// IsStore reports whether s describes a store.
func (s Storage) IsStore() bool { return s.Hours > 0 }

// A Markup is added to market bids, rising from low to high over the capacity
// of a technology.
type Markup struct {
	LowEURPerMWh, HighEURPerMWh float64
}

// An Outcome is one way in which a year may turn out.
type Outcome struct {
	Name            string
	Probability     float64
	FuelPriceFactor map[string]float64 // 1 for a fuel that is not listed
	CO2PriceFactor  float64
	DemandFactor    float64
	Series          map[string][]float64 // replaces the case's columns of the same name
}

// Limits bind all nodes together. An empty one does not bind, nor does an
// entry of +Inf in MaxBuildMW or CO2CapT.
type Limits struct {
	MaxBuildMW Yearly
	// CO2CapT holds in every outcome of central operation.
	CO2CapT Yearly
	// FirmMargin is the share by which firm capacity must exceed the highest
	// demand of any of the year's outcomes.
	FirmMargin Yearly
	// Energy has at most MaxEnergyLimits entries.
	Energy []EnergyLimit
}

// MaxEnergyLimits is the most energy limits that a case may have.
const MaxEnergyLimits = 32

// An EnergyLimit caps the output of the generators of some technologies in every
// outcome of central operation. Either cap may be empty, and an entry +Inf.
type EnergyLimit struct {
	Name         string
	Technologies []string
	MaxMWh       Yearly
	MaxShare     Yearly // of the outcome's demand
}

// Risk mixes the expectation of operating cost with its conditional value at
// risk, nested year by year. Its zero value is risk neutral.
type Risk struct {
	CVaRWeight float64 // from 0 to 1
	CVaRTail   float64 // the probability of the worst outcomes that CVaR averages
}

// A StorageStrategy is the aim of a store in a market.
type StorageStrategy string

// The storage strategies.
const (
	MinSystemCost StorageStrategy = "min_system_cost"
	MaxProfit     StorageStrategy = "max_profit"
)

// MarketRules say how a market clears and how its stores behave. Central operation ignores them.
type MarketRules struct {
	StorageStrategy StorageStrategy
	ForesightHours  int
	ScheduleHours   int
	// PriceCapEURPerMWh is the highest price. At 0, demand bids the value of lost load.
	PriceCapEURPerMWh float64
}

// IsSample reports whether the rows of Series only stand for the year: whether
// HoursPerYear is more than 1 % from their number.
func (c *Case) IsSample() bool {
	rows := float64(c.Rows())
	return math.Abs(c.HoursPerYear-rows) > 0.01*rows
}

// HasStores reports whether any node is a store, built or not.
func (c *Case) HasStores() bool {
	return slices.ContainsFunc(c.Nodes, func(n Node) bool { return n.Storage.IsStore() })
}

// Discount returns the weight of year t in the objective.
func (c *Case) Discount(t int) float64 {
	return math.Pow(1+c.DiscountRate, -float64(t))
}

// RetireBlockMW returns the size of the blocks in which existing capacity
// retires, or 0 if it retires continuously.
func (n *Node) RetireBlockMW() float64 {
	if n.UnitMW == 0 || n.ExistingMW == 0 {
		return 0
	}
	// The margin keeps a quotient such as 2.1 / 0.7 from rounding up to 4.
	return n.ExistingMW / math.Ceil(n.ExistingMW/n.UnitMW*(1-1e-12))
}

// IsClosed reports whether the existing capacity is gone in a calendar year.
func (n *Node) IsClosed(year int) bool { return n.Closes != 0 && year >= n.Closes }

// IsOpen reports whether the existing capacity stands in a calendar year,
// unless it has been retired.
func (n *Node) IsOpen(year int) bool { return year >= n.Opens && !n.IsClosed(year) }

// MayRetireMW returns how much of a technology may retire in year t. Its share
// applies to the initial capacity or, once later openings exceed that, to what
// would stand in the year.
func (c *Case) MayRetireMW(technology *Technology, t int) float64 {
	initialMW, openMW := 0.0, 0.0
	for i := range c.Nodes {
		n := &c.Nodes[i]
		if n.Technology != technology.Name {
			continue
		}
		if n.Opens <= c.FirstYear {
			initialMW += n.ExistingMW
		}
		if n.IsOpen(c.FirstYear + t) {
			openMW += n.ExistingMW
		}
	}
	return technology.MaxRetireShare * max(initialMW, openMW)
}

// Serves reports whether capacity built in year built stands in year t.
func (n *Node) Serves(built, t int) bool {
	return built <= t && (n.LifetimeYears == 0 || t < built+n.LifetimeYears)
}
