package kernel

import (
	"slices"

	"github.com/pgep-model/pgep/internal/operate/settle"
	"github.com/pgep-model/pgep/system"
)

// Operation returns the hourly detail of the last Solve, or nil if that failed.
// Prices and rents include the shadow price of CO2; a store's rent is its profit
// from empty, whatever the start levels and the future were.
func (w *Workspace) Operation() *system.Operation {
	if !w.isSolved {
		return nil
	}
	year := *w.p.year
	year.Plants = slices.Clone(year.Plants)
	for i := range year.Plants {
		year.Plants[i].CapacityMW = w.capacityMW[i]
	}
	lostLoadMW, groups := w.groups()
	op := settle.Operation(&year, slices.Clone(w.priceEURPerMWh), lostLoadMW, groups)
	if w.isCapped {
		year.CO2EURPerT += w.last.shadowEURPerT
		for i, rentEURPerMW := range settle.Rents(&year, op.PriceEURPerMWh) {
			op.Plants[i].RentEURPerMW = rentEURPerMW
		}
	}
	return op
}

// groups returns the hourly output of each class of generators, and then of
// each active store.
func (w *Workspace) groups() (lostLoadMW []float64, groups []settle.Group) {
	outputMW := make([][]float64, len(w.p.classes))
	for i := range outputMW {
		outputMW[i] = make([]float64, w.p.hours)
	}
	stores := make([]settle.Group, len(w.active))
	for k, u := range w.active {
		stores[k] = settle.Group{Plants: u.plants, OutputMW: make([]float64, w.p.hours), ChargeMW: make([]float64, w.p.hours)}
	}
	if w.isCapped {
		w.addDispatch(&w.dirty, 1-w.cleanShare, outputMW, stores)
		w.addDispatch(&w.clean, w.cleanShare, outputMW, stores)
		for k, u := range w.active {
			if u.costEURPerMWh >= 0 && u.co2TPerMWh >= 0 {
				flow{stores[k].ChargeMW, stores[k].OutputMW}.net()
			}
		}
	} else {
		w.addDispatch(&w.last, 1, outputMW, stores)
	}
	for i := range w.p.classes {
		if c := &w.p.classes[i]; c.isLostLoad {
			lostLoadMW = outputMW[i]
		} else {
			groups = append(groups, settle.Group{Plants: c.plants(), OutputMW: outputMW[i]})
		}
	}
	return lostLoadMW, append(groups, stores...)
}

// addDispatch adds a share of a dispatch to the outputs of classes and stores.
func (w *Workspace) addDispatch(d *dispatch, share float64, outputMW [][]float64, stores []settle.Group) {
	p, m := w.p, &w.merit
	leftMW := slices.Clone(p.year.DemandMW)
	for k, f := range d.flows {
		accumulate(leftMW, leftMW, []term{{f.chargeMW, 1}, {f.dischargeMW, -1}})
		accumulate(stores[k].ChargeMW, stores[k].ChargeMW, []term{{f.chargeMW, share}})
		accumulate(stores[k].OutputMW, stores[k].OutputMW, []term{{f.dischargeMW, share}})
	}
	m.sort(p.classes, d.shadowEURPerT)
	for _, i := range m.order {
		c, availableMW := &p.classes[i], w.scratch
		fill(availableMW, c.steadyMW(w.capacityMW))
		if terms := c.appendTerms(nil, w.capacityMW, p.year.DemandMW); len(terms) > 0 {
			accumulate(availableMW, availableMW, terms)
		}
		for h, left := range leftMW {
			if left > w.noiseMW {
				runMW := min(left, availableMW[h])
				outputMW[i][h] += float64(share * runMW)
				leftMW[h] -= runMW
			}
		}
	}
}

// net cancels charge against discharge in the same hour. The store then gains
// energy, which it can spill.
func (f flow) net() {
	for h, chargeMW := range f.chargeMW {
		if chargeMW > 0 && f.dischargeMW[h] > 0 {
			bothMW := min(chargeMW, f.dischargeMW[h])
			f.chargeMW[h] -= bothMW
			f.dischargeMW[h] -= bothMW
		}
	}
}

func (c *class) plants() []int {
	var plants []int
	for _, m := range c.steady {
		plants = append(plants, m.plant)
	}
	for _, s := range c.sources {
		plants = append(plants, s.plants...)
	}
	return plants
}
