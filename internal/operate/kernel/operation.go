package kernel

import (
	"slices"

	"github.com/pgep-model/pgep/internal/operate/dense"
	"github.com/pgep-model/pgep/internal/operate/model"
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
	lostLoadMW, groups := w.groups()
	op := settle.Operation(w.year.With(w.capacityMW), slices.Clone(w.priceEURPerMWh), lostLoadMW, groups)
	if w.isCapped {
		var bound model.Bound
		w.appraiser.Bound(w.year, model.Prices{EURPerMWh: op.PriceEURPerMWh, CO2ShadowEURPerT: w.last.shadowEURPerT}, &bound)
		for i, rentEURPerMW := range bound.RentEURPerMW {
			op.Plants[i].RentEURPerMW = rentEURPerMW
		}
	}
	return op
}

// groups returns the hourly output of each step of supply, and then of
// each active store.
func (w *Workspace) groups() (lostLoadMW []float64, groups []settle.Group) {
	outputMW := make([][]float64, len(w.year.Steps))
	for i := range outputMW {
		outputMW[i] = make([]float64, w.year.Hours)
	}
	stores := make([]settle.Group, len(w.active))
	for k, u := range w.active {
		stores[k] = settle.Group{Plants: u.Plants, OutputMW: make([]float64, w.year.Hours), ChargeMW: make([]float64, w.year.Hours)}
	}
	if w.isCapped {
		w.addDispatch(&w.dirty, 1-w.cleanShare, outputMW, stores)
		w.addDispatch(&w.clean, w.cleanShare, outputMW, stores)
		for k, u := range w.active {
			if u.CostEURPerMWh >= 0 && u.CO2TPerMWh >= 0 {
				flow{stores[k].ChargeMW, stores[k].OutputMW}.net()
			}
		}
	} else {
		w.addDispatch(&w.last, 1, outputMW, stores)
	}
	for i := range w.year.Steps {
		if c := &w.year.Steps[i]; c.IsLostLoad {
			lostLoadMW = outputMW[i]
		} else {
			groups = append(groups, settle.Group{Plants: c.Generators(), OutputMW: outputMW[i]})
		}
	}
	return lostLoadMW, append(groups, stores...)
}

// addDispatch adds a share of a dispatch to the outputs of steps and stores.
func (w *Workspace) addDispatch(d *dispatch, share float64, outputMW [][]float64, stores []settle.Group) {
	y, m := w.year, &w.merit
	leftMW := slices.Clone(y.DemandMW)
	for k, f := range d.flows {
		dense.Accumulate(leftMW, leftMW, []dense.Term{{Series: f.chargeMW, Factor: 1}, {Series: f.dischargeMW, Factor: -1}})
		dense.Accumulate(stores[k].ChargeMW, stores[k].ChargeMW, []dense.Term{{Series: f.chargeMW, Factor: share}})
		dense.Accumulate(stores[k].OutputMW, stores[k].OutputMW, []dense.Term{{Series: f.dischargeMW, Factor: share}})
	}
	m.sort(y.Steps, d.shadowEURPerT)
	for _, i := range m.order {
		availableMW := w.scratch
		steadyMW, terms := y.Supply(&y.Steps[i], w.capacityMW, nil)
		if dense.Fill(availableMW, steadyMW); len(terms) > 0 {
			dense.Accumulate(availableMW, availableMW, terms)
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
