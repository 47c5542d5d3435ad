// Package cuts holds what a model of operation tells the master problem.
package cuts

// Capacities holds the MW of each node, indexed by year and then by node.
type Capacities = [][]float64

// A Year bounds the cost of one year in one outcome, not discounted:
//
//	cost ≥ Constant − Rent·capacity − StartValue·start + EndValue·end
//
// where start and end are the levels of the stores.
type Year struct {
	Year, Outcome       int
	ConstantEUR         float64
	RentEURPerMW        []float64
	StartValueEURPerMWh []float64 // may be empty
	EndValueEURPerMWh   []float64 // may be empty
	// Shadows says by how much the constant falls as each cap rises. It may be empty.
	Shadows []float64
}

// At returns the bound for a year whose stores are handed nothing and hand nothing on.
func (c *Year) At(capacityMW []float64) float64 {
	return c.ConstantEUR - Dot(c.RentEURPerMW, capacityMW)
}

// A Horizon bounds the discounted operating cost of all years:
//
//	cost ≥ Constant − Σₜ Rentₜ·capacityₜ
type Horizon struct {
	ConstantEUR  float64
	RentEURPerMW [][]float64
	// Shadows is as in Year, by year. It may be empty.
	Shadows [][]float64
}

// HorizonThrough returns the cut with the given rents that equals costEUR at
// the given capacities.
func HorizonThrough(costEUR float64, rentEURPerMW [][]float64, capacityMW Capacities) *Horizon {
	for t := range rentEURPerMW {
		costEUR += Dot(rentEURPerMW[t], capacityMW[t])
	}
	return &Horizon{ConstantEUR: costEUR, RentEURPerMW: rentEURPerMW}
}

// A Pricing is a model's answer for one plan.
type Pricing struct {
	// CostEUR is the discounted cost of a way to operate the plan.
	CostEUR float64
	// ExcessEUR is what it would add to pay the caps' shadow prices for what exceeds them.
	ExcessEUR float64
	// SamplesEUR holds the costs of the paths whose mean is CostEUR, if any.
	SamplesEUR []float64
	// YearsEUR holds the cost of each year and outcome, if they were operated apart.
	YearsEUR [][]float64
	Years    []Year
	Horizon  *Horizon // may be nil
	// Heuristic is true if a cut may overstate the cost of another plan.
	Heuristic bool
	// Trial is what the model was asked. It may be nil.
	Trial *Trial
}

// Dot returns the scalar product over the length of a.
func Dot(a, b []float64) float64 {
	sum := 0.0
	for i, value := range a {
		sum += value * b[i]
	}
	return sum
}
