package master

import (
	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/optimizer/internal/cuts"
)

// mostDemandPrices bounds the cuts of one year's total-demand inequality.
const mostDemandPrices = 32

// AddDemandInequality says that a year costs at least as much as meeting its
// total energy by merit order, with what is missing counted as lost load.
// By duality that is one cut for each price that could clear such a market.
func (c *Cost) AddDemandInequality() {
	c.eachYear(func(_ int32, year *model.Year, cutAt func(float64) *cut) {
		prices := year.ClearingPrices()
		stride := (len(prices) + mostDemandPrices - 1) / mostDemandPrices
		for k := len(prices) - 1; k >= 0; k -= stride {
			cutAt(prices[k])
		}
	})
}

// addFloor bounds each year's cost before any cut is known: by 0, unless a
// plant is paid to run.
func (c *Cost) addFloor() {
	m := c.m
	m.nonNegative[c.total] = true
	c.eachYear(func(column int32, year *model.Year, cutAt func(float64) *cut) {
		lowest := year.LowestCostEURPerMWh()
		if lowest == 0 {
			m.columns[column].Lower, m.nonNegative[column] = 0, true
			return
		}
		m.nonNegative[c.total] = false
		// At the lowest price, stores without a limit seem to earn without end;
		// at 0, the plants that are paid do.
		for _, price := range []float64{lowest, 0} {
			if floor := cutAt(price); !floor.loaded {
				floor.permanent, floor.loaded = true, true
				m.condition(floor)
				m.loaded = append(m.loaded, floor)
			}
		}
	})
}

// eachYear visits the years that have a cost, each with a function that keeps
// its Lagrangian bound at one price for all hours as a cut.
func (c *Cost) eachYear(visit func(column int32, year *model.Year, cutAt func(priceEURPerMWh float64) *cut)) {
	var appraiser model.Appraiser
	var b model.Bound
	for t := range c.year {
		for o, column := range c.year[t] {
			if column == absent {
				continue
			}
			year := c.m.model.Year(t, o)
			visit(column, year, func(priceEURPerMWh float64) *cut {
				// With its start levels and no shortfall, the bound holds wherever the year stands.
				appraiser.Bound(year, model.Prices{EURPerMWh: []float64{priceEURPerMWh}, Place: model.Place{IsFollowed: true}}, &b)
				row := c.yearRow(&cuts.Year{Year: t, Outcome: o, ConstantEUR: b.ConstantEUR, RentEURPerMW: b.RentEURPerMW, StartValueEURPerMWh: b.StartValueEURPerMWh})
				return c.keep(row, false).trace(cuts.Source{Year: t, Outcome: o, FlatEURPerMWh: priceEURPerMWh}, nil)
			})
		}
	}
}
