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

// Simulate operates one year by itself, centrally if market is nil. A market
// sees the central shadow prices of the CO2 cap and the energy limits.
func Simulate(ctx context.Context, year *system.Year, market system.Market) (YearResult, error) {
	return simulate(ctx, year, market, false)
}

// SimulateCyclic is Simulate for a year of a case with CyclicStores: in central
// operation each store ends at the level at which it began. A market still
// starts from the stores' start levels.
func SimulateCyclic(ctx context.Context, year *system.Year, market system.Market) (YearResult, error) {
	return simulate(ctx, year, market, true)
}

func simulate(ctx context.Context, year *system.Year, market system.Market, cyclic bool) (YearResult, error) {
	var solution model.Solution
	if market == nil || year.CO2CapT != nil || len(year.EnergyCaps) > 0 {
		compiled, solver := model.Compile(year), central.NewSolver()
		if compiled.Err == nil {
			if err := year.CheckMinimum(); err != nil {
				return YearResult{}, err
			}
		}
		input := model.Input{CapacityMW: compiled.Capacities(), Place: model.Place{Cyclic: cyclic}}
		if err := solver.Solve(ctx, compiled, input, &solution); err != nil {
			return YearResult{}, err
		}
		if market == nil {
			result := resultOf(year, solver.Operation(), solution.Shadows)
			open, err := openprice.Central(ctx, solver, compiled, input, &solution)
			result.OpenEURPerMW = rangesOf(open)
			return result, err
		}
	}
	result, err := simulateMarket(ctx, year, market, solution.Shadows)
	if err != nil {
		return YearResult{}, err
	}
	return result.withOpenPrices(year), nil
}

// resultOf says how an operation fared under the caps of its year.
func resultOf(year *system.Year, operation *system.Operation, shadows model.Shadows) YearResult {
	result := YearResult{Probability: 1, Operation: operation, CO2ShadowEURPerT: shadows.CO2EURPerT()}
	if operation == nil || len(year.EnergyCaps) == 0 {
		return result
	}
	used, uses := model.Used(year, operation), make([]EnergyUse, len(year.EnergyCaps))
	for k, limit := range year.EnergyCaps {
		uses[k] = EnergyUse{Name: limit.Name, OutputMWh: used[1+k], MaxMWh: limit.MaxMWh, ShadowEURPerMWh: shadows.Of(1 + k)}
	}
	result.EnergyLimits = &uses
	return result
}

// excessEUR returns what a market's excess over the caps costs at their shadow prices.
func (r YearResult) excessEUR() (totalEUR float64) {
	for limit, shadow := range r.Shadows() {
		totalEUR += shadow * r.excessOver(limit)
	}
	return totalEUR
}

// excessOver returns by how much a market exceeded a cap, in the order of Shadows.
func (r YearResult) excessOver(limit int) float64 {
	if limit == model.CO2Cap {
		return r.CO2ExcessT
	}
	if r.EnergyLimits == nil {
		return 0
	}
	use := (*r.EnergyLimits)[limit-1]
	return excess(use.OutputMWh, use.MaxMWh)
}

// excess leaves out what is only rounding.
func excess(used, most float64) float64 {
	if used > most*(1+1e-9) {
		return used - most
	}
	return 0
}

// withOpenPrices finishes the result of simulateMarket for handing it out.
func (r YearResult) withOpenPrices(year *system.Year) YearResult {
	if r.storeFlows == nil {
		return r
	}
	r.OpenEURPerMW, r.storeFlows = rangesOf(openprice.Market(model.Levied(year, r.Shadows()), model.PricesOf(r.Operation), *r.storeFlows)), nil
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

// simulateMarket runs a year with its costs raised by the shadow prices of the
// caps, which are transfers and so are taken out of the cost again.
func simulateMarket(ctx context.Context, year *system.Year, market system.Market, shadows model.Shadows) (YearResult, error) {
	answer, err := market.Operate(ctx, model.Levied(year, shadows))
	if err == nil {
		err = checkAnswer(year, answer)
	}
	if err != nil {
		return YearResult{}, fmt.Errorf("market %s, year %d, outcome %s: %w", market.Name(), year.CalendarYear, year.Outcome, err)
	}
	result := resultOf(year, model.Unlevied(year, answer, shadows), shadows)
	if result.storeFlows = new(openprice.StoreFlows(year, answer)); year.CO2CapT != nil {
		result.CO2ExcessT = excess(answer.EmissionsT, *year.CO2CapT)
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
	case len(operation.Buses) != len(year.Buses) || slices.ContainsFunc(operation.Buses, func(b system.BusOperation) bool { return len(b.PriceEURPerMWh) != len(year.DemandMW) }):
		return fmt.Errorf("it did not return the prices of each of the %d buses", len(year.Buses))
	}
	numbers := slices.Concat(operation.PriceEURPerMWh, model.PricesOf(operation), rentsOf(operation), []float64{operation.CostEUR, operation.EmissionsT})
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
