package cuts

// A Trial is enough to price a plan again in just the same way.
type Trial struct {
	CapacityMW       Capacities
	Gap, PlanCostEUR float64
}

// A Source says from which prices a cut was made, so that they need not be kept.
type Source struct {
	Year, Outcome int
	// Trial is nil for a cut from one price for all hours.
	Trial         *Trial
	FlatEURPerMWh float64
	// Index is that in the Years of the trial's Pricing, or OfHorizon.
	Index int
}

// OfHorizon is the Index of a Pricing's Horizon.
const OfHorizon = -1

// A Binding is a cut with its weight in the master's bound.
type Binding struct {
	Source
	Weight float64
}
