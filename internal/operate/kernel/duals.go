package kernel

import (
	"fmt"
	"math"
)

// report fills a Solution from the last dispatch, or the blend under a cap.
func (w *Workspace) report(future []Cut, out *Solution) {
	out.CostEUR, out.EmissionsT = w.last.costEUR, w.last.emissionsT
	out.CO2ShadowEURPerT = w.last.shadowEURPerT
	out.EndMWh = append(out.EndMWh[:0], w.last.endMWh...)
	if w.isCapped {
		out.CostEUR = w.blend(w.dirty.costEUR, w.clean.costEUR)
		out.EmissionsT = *w.p.year.CO2CapT
		for k := range out.EndMWh {
			out.EndMWh[k] = w.blend(w.dirty.endMWh[k], w.clean.endMWh[k])
		}
		w.snap(out.EndMWh)
	}
	_, out.FutureEUR = highestCut(future, out.EndMWh)
	out.FutureWeights = append(out.FutureWeights[:0], w.futureWeights...)
	out.EndValueEURPerMWh = endValues(out.EndValueEURPerMWh, len(w.units), future, w.futureWeights)

	out.RentEURPerMW = resize(out.RentEURPerMW, len(w.capacityMW))
	w.rentGenerators(out.RentEURPerMW)
	out.StartValueEURPerMWh = resize(out.StartValueEURPerMWh, len(w.units))
	weight := w.p.year.HourWeight
	for k := range w.units {
		u := &w.units[k]
		rentEURPerMW, startEURPerMWh := w.rentStore(u, out.EndValueEURPerMWh[k]/weight)
		out.StartValueEURPerMWh[k] = weight * startEURPerMWh
		for _, i := range u.plants {
			out.RentEURPerMW[i] = weight * rentEURPerMW
		}
	}
}

// endValues returns what a mix of cuts pays for each store's energy, in buffer.
func endValues(buffer []float64, stores int, future []Cut, weights []float64) []float64 {
	values := zeroed(buffer, stores)
	for j, weight := range weights {
		if weight > 0 {
			for k, slope := range future[j].SlopeEURPerMWh {
				values[k] -= float64(weight * slope)
			}
		}
	}
	return values
}

func (w *Workspace) rentGenerators(rentEURPerMW []float64) {
	weight := w.p.year.HourWeight
	for _, s := range w.p.sources {
		rent := weight * margin(s.series, w.priceEURPerMWh, s.at(w.last.shadowEURPerT))
		for _, plant := range s.plants {
			rentEURPerMW[plant] = rent
		}
	}
	for i := range w.p.classes {
		if c := &w.p.classes[i]; len(c.steady) > 0 {
			rent := weight * margin(w.ones, w.priceEURPerMWh, c.at(w.last.shadowEURPerT))
			for _, m := range c.steady {
				rentEURPerMW[m.plant] = m.share * rent
			}
		}
	}
}

// rentStore returns what a store's power and size earn, and the value of the
// energy it starts with.
func (w *Workspace) rentStore(u *unit, endEURPerMWh float64) (rentEURPerMW, startEURPerMWh float64) {
	costEURPerMWh, price := u.at(w.last.shadowEURPerT), w.priceEURPerMWh
	if !u.isActive {
		profit := w.trader.Trade(price, u.available, u.Storage, costEURPerMWh, endEURPerMWh)
		if u.startMWh > negligible*w.scaleMW { // more than a first MW could hold
			return profit.FromPlentyEUR, 0
		}
		return profit.FromEmptyEUR, profit.StartEURPerMWh
	}
	value, gain := u.valueEURPerMWh[:w.p.hours], w.scratch
	u.valueEURPerMWh[w.p.hours] = endEURPerMWh

	accumulate(gain, w.zeros, []term{{value, u.ChargeEfficiency}, {price, -1}})
	powerEUR := margin(u.powerMW, gain, 0)
	accumulate(gain, price, []term{{value, -1 / u.DischargeEfficiency}})
	powerEUR += margin(u.powerMW, gain, costEURPerMWh)
	accumulate(gain, u.valueEURPerMWh[1:], []term{{value, -1}})
	return powerEUR/u.capacityMW + float64(u.Hours*margin(w.ones, gain, 0)), value[0]
}

// prove compares a solution's cost with the Lagrangian bound of its duals.
func (w *Workspace) prove(future []Cut, out *Solution) error {
	year := w.p.year
	var gapEUR, turnoverEUR float64
	add := func(factor, amount float64) {
		gapEUR += float64(factor * amount)
		turnoverEUR += math.Abs(factor * amount)
	}
	add(1, out.CostEUR)
	add(out.CO2ShadowEURPerT, out.EmissionsT)
	// Demand pays the price, but never more than the value of lost load.
	floorEURPerMWh := w.merit.steps[0].priceEURPerMWh
	add(-year.HourWeight, margin(year.DemandMW, w.priceEURPerMWh, floorEURPerMWh))
	add(-year.HourWeight, floorEURPerMWh*w.p.demandMWh)
	add(year.HourWeight, margin(year.DemandMW, w.priceEURPerMWh, year.LostLoadEURPerMWh))
	for i, rentEURPerMW := range out.RentEURPerMW {
		add(rentEURPerMW, w.capacityMW[i])
	}
	for k := range w.units {
		if u := &w.units[k]; u.isActive {
			add(out.StartValueEURPerMWh[k], u.startMWh)
			add(-out.EndValueEURPerMWh[k], out.EndMWh[k])
		} else {
			add(-out.RentEURPerMW[u.plants[0]], u.capacityMW)
		}
	}
	for j, weight := range out.FutureWeights {
		if weight > 0 {
			add(weight, out.FutureEUR-future[j].at(out.EndMWh))
		}
	}
	noiseEUR := float64(w.noiseMW*float64(w.p.hours)*year.HourWeight*w.merit.priceScale()) + float64(1e-11*math.Abs(out.FutureEUR))
	if allowedEUR := float64(1e-9*turnoverEUR) + noiseEUR; !isWithin(gapEUR, -allowedEUR, allowedEUR) {
		return fmt.Errorf("the cost of %g EUR is %g EUR from the bound that its prices prove; please report this case", out.CostEUR, gapEUR)
	}
	return nil
}

// priceScale returns the size of the largest price in the merit order.
func (m *merit) priceScale() float64 {
	return max(math.Abs(m.steps[0].priceEURPerMWh), math.Abs(m.steps[len(m.steps)-1].priceEURPerMWh))
}
