package optimizer

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/central"
	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/internal/operate/openprice"
	"github.com/pgep-model/pgep/system"
)

// Simulate operates one year from empty stores, centrally if market is nil.
// Under a CO2 cap, a market sees the cap's central shadow price.
func Simulate(ctx context.Context, year *system.Year, market system.Market) (YearResult, error) {
	return simulate(ctx, year, market, false)
}

// SimulateCyclic is Simulate for a year of a case with CyclicStores: in central
// operation each store ends at the level at which it began. A market still
// starts from empty stores.
func SimulateCyclic(ctx context.Context, year *system.Year, market system.Market) (YearResult, error) {
	return simulate(ctx, year, market, true)
}

func simulate(ctx context.Context, year *system.Year, market system.Market, cyclic bool) (YearResult, error) {
	var solution model.Solution
	if market == nil || year.CO2CapT != nil {
		compiled, solver := model.Compile(year), central.NewSolver()
		input := model.Input{CapacityMW: compiled.Capacities(), Cyclic: cyclic}
		if err := solver.Solve(ctx, compiled, input, &solution); err != nil {
			return YearResult{}, err
		}
		if market == nil {
			operation := solver.Operation()
			open, err := openprice.Central(ctx, solver, compiled, input, &solution)
			return YearResult{Probability: 1, Operation: operation, CO2ShadowEURPerT: solution.CO2ShadowEURPerT, OpenEURPerMW: rangesOf(open)}, err
		}
	}
	result, err := simulateMarket(ctx, *year, market, solution.CO2ShadowEURPerT)
	if err != nil {
		return YearResult{}, err
	}
	return result.withOpenPrices(*year), nil
}

// withOpenPrices finishes the result of simulateMarket for handing it out.
func (r YearResult) withOpenPrices(year system.Year) YearResult {
	if r.storeFlows == nil {
		return r
	}
	year.CO2EURPerT += r.CO2ShadowEURPerT
	r.OpenEURPerMW, r.storeFlows = rangesOf(openprice.Market(&year, r.Operation.PriceEURPerMWh, *r.storeFlows)), nil
	return r
}

func rangesOf(open []openprice.Range) *[]Range {
	if open == nil {
		return nil
	}
	ranges := make([]Range, len(open))
	for i := range open {
		ranges[i] = Range(open[i])
	}
	return &ranges
}

// simulateMarket runs a year with the CO2 price raised by a shadow price, which
// is a transfer and so is taken out of the cost again.
func simulateMarket(ctx context.Context, year system.Year, market system.Market, shadowEURPerT float64) (YearResult, error) {
	year.CO2EURPerT += shadowEURPerT
	answer, err := market.Operate(ctx, &year)
	if err == nil {
		err = checkAnswer(&year, answer)
	}
	if err != nil {
		return YearResult{}, fmt.Errorf("market %s, year %d, outcome %s: %w", market.Name(), year.CalendarYear, year.Outcome, err)
	}
	operation := *answer
	operation.CostEUR -= shadowEURPerT * operation.EmissionsT
	result := YearResult{Probability: 1, Operation: &operation, CO2ShadowEURPerT: shadowEURPerT, storeFlows: new(openprice.StoreFlows(&year, answer))}
	if year.CO2CapT != nil && operation.EmissionsT > *year.CO2CapT*(1+1e-9) {
		result.CO2ExcessT = operation.EmissionsT - *year.CO2CapT
	}
	return result, nil
}

func checkAnswer(year *system.Year, operation *system.Operation) error {
	switch {
	case operation == nil:
		return errors.New("it returned no operation")
	case len(operation.Plants) != len(year.Plants):
		return fmt.Errorf("it returned %d plants instead of %d", len(operation.Plants), len(year.Plants))
	case len(operation.PriceEURPerMWh) != len(year.DemandMW):
		return fmt.Errorf("it returned %d prices instead of %d", len(operation.PriceEURPerMWh), len(year.DemandMW))
	}
	numbers := slices.Concat(operation.PriceEURPerMWh, rentsOf(operation), []float64{operation.CostEUR, operation.EmissionsT})
	if slices.ContainsFunc(numbers, func(n float64) bool { return math.IsNaN(n) || math.IsInf(n, 0) }) {
		return errors.New("it returned a cost, price or rent that is not a finite number")
	}
	return nil
}

func rentsOf(operation *system.Operation) []float64 {
	rents := make([]float64, len(operation.Plants))
	for i := range operation.Plants {
		rents[i] = operation.Plants[i].RentEURPerMW
	}
	return rents
}
