package system

import "context"

// A Market operates one year from empty stores.
//
// Operate leaves the year unchanged, gives the same answer for the same year,
// and may be called from several goroutines. Its dispatch must be one that
// central operation could choose too, a CO2 cap apart: the optimiser relies on
// that when it calls the central cost a lower bound of the market's.
type Market interface {
	// Name labels every result that comes from this market.
	Name() string
	Operate(ctx context.Context, year *Year) (*Operation, error)
}

// An Operation is what a Market made of a Year. Totals include the year's
// HourWeight and are not discounted; hourly values do not include it.
type Operation struct {
	// CostEUR is marginal cost times output, plus lost load at its value.
	// Mark-ups and premiums are transfers and are left out.
	CostEUR     float64
	LostLoadMWh float64
	EmissionsT  float64
	Plants      []PlantOperation // in the order of Year.Plants

	PriceEURPerMWh []float64
	LostLoadMW     []float64
	Technologies   []TechnologyOutput // in the order of their first plant

	// Cached is true if the year was looked up instead of simulated.
	Cached bool
}

// A PlantOperation holds the totals of one plant.
type PlantOperation struct {
	EnergyMWh    float64 // output, or a store's discharge
	ChargedMWh   float64
	CurtailedMWh float64 // available but unused, for a generator with an hourly availability
	RevenueEUR   float64 // sales less purchases at the hourly prices
	PremiumEUR   float64
	// RentEURPerMW is the dual μ: availability × max(0, price − marginal cost)
	// summed over the year, or a store's best arbitrage profit at those prices.
	// It is set for unbuilt plants too.
	RentEURPerMW float64
}

// A TechnologyOutput is the hourly output of a technology, less its charging.
type TechnologyOutput struct {
	Name     string
	OutputMW []float64
}
