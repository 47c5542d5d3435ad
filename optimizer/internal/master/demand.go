package master

import (
	"slices"

	"github.com/pgep-model/pgep/optimizer/internal/cuts"
	"github.com/pgep-model/pgep/system"
)

// mostDemandPrices bounds the cuts of one year's total-demand inequality.
const mostDemandPrices = 32

// AddDemandInequality says that a year costs at least as much as meeting its
// total energy by merit order, with what is missing counted as lost load.
// By duality that is one cut for each price that could clear such a market.
func (c *Cost) AddDemandInequality() {
	c.eachYear(func(t, o int, energy *yearEnergy) {
		prices := energy.clearingPrices()
		stride := (len(prices) + mostDemandPrices - 1) / mostDemandPrices
		for k := len(prices) - 1; k >= 0; k -= stride {
			c.keep(c.yearRow(energy.cutAt(t, o, prices[k])), false)
		}
	})
}

// addFloor bounds each year's cost before any cut is known: by 0, unless a
// plant is paid to run.
func (c *Cost) addFloor() {
	c.eachYear(func(t, o int, energy *yearEnergy) {
		lowest := 0.0
		for i := range energy.year.Plants {
			lowest = min(lowest, energy.year.CostEURPerMWh(i))
		}
		if lowest == 0 {
			c.m.columns[c.year[t][o]].Lower = 0
			return
		}
		// At the lowest price, stores without a limit seem to earn without end;
		// at 0, the plants that are paid do.
		for _, price := range []float64{lowest, 0} {
			floor := c.keep(c.yearRow(energy.cutAt(t, o, price)), false)
			floor.permanent = true
			c.m.rows = append(c.m.rows, floor.row)
		}
	})
}

func (c *Cost) eachYear(visit func(t, o int, energy *yearEnergy)) {
	sums := map[*float64]float64{}
	for t := range c.year {
		for o, column := range c.year[t] {
			if column != absent {
				visit(t, o, &yearEnergy{year: c.m.years[t][o], stores: c.m.stores, sums: sums})
			}
		}
	}
}

// yearEnergy is a year with its hours added up.
type yearEnergy struct {
	year   *system.Year
	stores [][]int
	sums   map[*float64]float64 // by the address of a series, as years share them
}

func (e *yearEnergy) total(series []float64) float64 {
	total, known := e.sums[&series[0]]
	if !known {
		total = sum(series)
		e.sums[&series[0]] = total
	}
	return total * e.year.HourWeight
}

func (e *yearEnergy) availableHours(plant *system.Plant) float64 {
	if name := plant.Availability.Series; name != "" {
		return e.total(e.year.Series[name])
	}
	return plant.Availability.Share * e.year.HourWeight * float64(len(e.year.DemandMW))
}

func (e *yearEnergy) clearingPrices() []float64 {
	prices := []float64{e.year.LostLoadEURPerMWh}
	for i := range e.year.Plants {
		cost := e.year.CostEURPerMWh(i)
		if !e.year.Plants[i].Storage.IsStore() && cost > 0 && cost < e.year.LostLoadEURPerMWh {
			prices = append(prices, cost)
		}
	}
	slices.Sort(prices)
	return slices.Compact(prices)
}

// cutAt returns the Lagrangian bound at one price for all hours.
func (e *yearEnergy) cutAt(t, o int, priceEURPerMWh float64) *cuts.Year {
	cut := &cuts.Year{Year: t, Outcome: o, ConstantEUR: priceEURPerMWh * e.total(e.year.DemandMW)}
	cut.RentEURPerMW = make([]float64, len(e.year.Plants))
	for i := range e.year.Plants {
		plant := &e.year.Plants[i]
		margin := priceEURPerMWh - e.year.CostEURPerMWh(i)
		if plant.Storage.IsStore() {
			// At one price a store gains only by charging at a negative one, and spilling.
			margin = -priceEURPerMWh
		}
		cut.RentEURPerMW[i] = max(0, margin) * e.availableHours(plant)
	}
	for _, nodes := range e.stores {
		value := max(0, priceEURPerMWh) * e.year.Plants[nodes[0]].Storage.DischargeEfficiency * e.year.HourWeight
		cut.StartValueEURPerMWh = append(cut.StartValueEURPerMWh, value)
	}
	return cut
}
