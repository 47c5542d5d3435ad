package central

import (
	"fmt"
	"math"
	"testing"

	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/system"
)

// These tests give the appraiser prices without values of stored energy, as a
// market does, so that its trader must find them.

func (e *solved) appraise(priceEURPerMWh []float64, shadows model.Shadows) *model.Solution {
	var s model.Solution
	prices := model.Prices{EURPerMWh: priceEURPerMWh, Shadows: shadows, Place: e.in.Place, CapacityMW: e.in.CapacityMW}
	if len(priceEURPerMWh) == len(e.year.DemandMW)*len(e.year.Demands()) {
		prices.EndEURPerMWh = e.out.EndValueEURPerMWh
	}
	new(model.Appraiser).Bound(model.Compile(e.year), prices, &s.Bound)
	return &s
}

// checkTight solves the year without handing the stores anything, and appraises its prices.
func (e *solved) checkTight() error {
	clear(e.in.StartMWh)
	if err := e.solve(e.in, &e.out); err != nil {
		return err
	}
	s := e.appraise(model.PricesOf(e.solver.Operation()), e.out.Shadows)
	if got := boundEUR(s, e.in, e.out.EndMWh); math.Abs(got-e.out.CostEUR) > 1e-8*(100+math.Abs(s.ConstantEUR)+math.Abs(got)) {
		return fmt.Errorf("the bound is %v at the cost of %v", got, e.out.CostEUR)
	}
	return nil
}

func TestOptimalPricesAloneGiveATightBound(t *testing.T) {
	kernels(t, 500, 60, (*solved).checkTight)
}

// A vast generator and a vast demand fix the prices, so the stores trade at any that are drawn.
func TestTheTraderEarnsWhatAStoreSavesAtFixedPrices(t *testing.T) {
	theKernel.forExamples(t, 500, 60, func(e *solved) error {
		e.year.Series["price"], e.year.CO2CapT, e.year.EnergyCaps = e.series(len(e.year.DemandMW), 60), nil, nil
		for h := range e.year.DemandMW {
			e.year.DemandMW[h], e.year.Series["price"][h] = 1e4, e.year.Series["price"][h]-15
		}
		e.add(1e5, system.Plant{Technology: "border", VariableEURPerMWh: 1, VariableProfile: "price", Availability: system.Availability{Share: 1}})
		return e.checkTight()
	})
}

func TestAnyPricesGiveAValidBound(t *testing.T) {
	kernels(t, 300, 30, func(e *solved) error {
		near := model.PricesOf(e.solver.Operation())
		for h := range near {
			near[h] += e.NormFloat64() * e.upTo(1)
		}
		bounds := []*model.Solution{e.appraise(near, e.out.Shadows), e.appraise([]float64{e.upTo(60)}, nil), e.appraise(e.series(len(near), 100), nil)}
		for _, step := range []float64{0, 0.1, 1} {
			other := e.towards(step)
			var out model.Solution
			if err := e.solve(other, &out); err != nil {
				return err
			}
			for i, s := range bounds {
				s.Shadows = []model.Shadows{e.out.Shadows, nil, nil}[i]
				if got := boundEUR(s, other, out.EndMWh) - e.overdrawnEUR(s, other); got > out.CostEUR+1e-8*(100+math.Abs(out.CostEUR)) {
					return fmt.Errorf("at step %g, prices %d give the bound %v and the cost is %v", step, i, got, out.CostEUR)
				}
			}
		}
		return nil
	})
}
