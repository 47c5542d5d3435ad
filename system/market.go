package system

import "context"

// A Market operates one year, with each store from its StartLevel. It returns an
// error that matches ErrBadInput for a year that it cannot represent.
//
// Operate leaves the year unchanged, gives the same answer for the same year,
// and may be called from several goroutines. Its dispatch must be one that
// central operation could choose too, the caps apart: the optimiser relies on
// that when it calls the central cost a lower bound of the market's.
type Market interface {
	// Name labels every result that comes from this market.
	Name() string
	Operate(ctx context.Context, year *Year) (*Operation, error)
}

// An Operation is what a Market made of a Year. Totals include the year's
// HourWeight and are not discounted; hourly values do not include it.
type Operation struct {
	// CostEUR is marginal cost times output, plus lost load and shortfall at the
	// value of lost load.
	// Mark-ups and premiums are transfers and are left out.
	CostEUR     float64
	LostLoadMWh float64
	EmissionsT  float64
	// DumpedMWh and ShortfallMWh are the sums over the plants.
	DumpedMWh, ShortfallMWh float64

	Plants []PlantOperation // in the order of Year.Plants

	// With several buses, the price is their mean weighted by the hour's demand, and
	// the others are their sums.
	PriceEURPerMWh []float64
	LostLoadMW     []float64
	Technologies   []TechnologyOutput // in the order of their first plant, without links

	// Buses is in the order of Year.Buses, and Links in that of their plants.
	Buses []BusOperation
	Links []LinkFlow
	// CouplingExcessEUR is by how much the awarded bids cost more than they would with
	// the best use of the links. It is 0 in a market that couples its buses exactly.
	CouplingExcessEUR float64

	// Cached is true if the year was looked up instead of simulated.
	Cached bool
}

// A BusOperation is what happened at one bus. In each hour its output, net import
// and lost load add up to its demand.
type BusOperation struct {
	LostLoadMWh float64 // a total, like those of the Operation

	PriceEURPerMWh []float64
	LostLoadMW     []float64
	NetImportMW    []float64          // what links deliver, less what they take
	Technologies   []TechnologyOutput // those with a generator or store at the bus
}

// A LinkFlow is what one link sends in each hour. It is negative towards the link's Bus.
type LinkFlow struct {
	Name   string
	SentMW []float64
	// BothWaysMW is what a link with losses sends each way on top of that, to waste
	// power that has no value. It is nil if the link never does.
	BothWaysMW []float64
}

// ByBus returns the Buses, or the only one of an operation without them.
func (o *Operation) ByBus() []BusOperation {
	if len(o.Buses) == 0 {
		return []BusOperation{{PriceEURPerMWh: o.PriceEURPerMWh, LostLoadMW: o.LostLoadMW, Technologies: o.Technologies}}
	}
	return o.Buses
}

// A PlantOperation holds the totals of one plant.
type PlantOperation struct {
	EnergyMWh    float64 // output, dumped or not, a store's discharge, or what a link sends both ways
	ChargedMWh   float64
	CurtailedMWh float64 // available but unused, for a generator with an hourly availability and no fuel
	RevenueEUR   float64 // sales less purchases at the hourly prices
	PremiumEUR   float64 // on what is sold
	DumpedMWh    float64 // minimum output that nobody took
	ShortfallMWh float64 // by which a store ended below its StartLevel
	// SentBackMWh is the part of a link's EnergyMWh that goes towards its Bus. In its
	// CongestedHours it sends all that it can, and more would earn something.
	SentBackMWh, CongestedHours float64
	// Outlay is set only for a plant without one rate. Read it with Year.Outlay.
	Outlay Outlay
	// RentEURPerMW is the dual μ: availability × max(0, price − marginal cost)
	// summed over the year, a store's best arbitrage profit at those prices, or a
	// link's congestion rent. It is set for unbuilt plants too. Minimum output
	// can make it negative.
	RentEURPerMW float64
}

// An Outlay is what a plant's output cost and emitted.
type Outlay struct {
	CostEUR        float64 // fuel, CO2 and variable cost
	CO2PaymentsEUR float64 // the part of CostEUR that is for CO2
	EmissionsT     float64
}

// A TechnologyOutput is the hourly output of a technology, less what it
// charges or dumps.
type TechnologyOutput struct {
	Name     string
	OutputMW []float64
}
