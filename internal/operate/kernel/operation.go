package kernel

import (
	"slices"

	"github.com/pgep-model/pgep/internal/operate/dense"
	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/internal/operate/settle"
	"github.com/pgep-model/pgep/system"
)

// Operation returns the hours of the last Solve, or nil if that failed.
func (w *Workspace) Operation() *system.Operation {
	return w.OperationAt(slices.Clone(w.priceEURPerMWh), model.Shadows{w.last.shadowEURPerT})
}

// OperationAt is Operation at other optimal prices.
func (w *Workspace) OperationAt(priceEURPerMWh []float64, shadows model.Shadows) *system.Operation {
	if !w.isSolved {
		return nil
	}
	y := w.year
	flows := settle.Flows{ChargeMW: make([][]float64, len(y.Stores)), DischargeMW: make([][]float64, len(y.Stores))}
	for range y.Steps {
		flows.OutputMW = append(flows.OutputMW, make([]float64, y.Hours))
	}
	for _, u := range w.active {
		flows.ChargeMW[u.index], flows.DischargeMW[u.index] = make([]float64, y.Hours), make([]float64, y.Hours)
	}
	if w.isCapped {
		w.addDispatch(&w.dirty, 1-w.cleanShare, flows)
		w.addDispatch(&w.clean, w.cleanShare, flows)
	} else {
		w.addDispatch(&w.last, 1, flows)
	}
	prices := model.Prices{EURPerMWh: priceEURPerMWh, Shadows: shadows, Place: model.Place{Cyclic: w.isCyclic}}
	return settle.Central(y, w.capacityMW, prices, flows)
}

// addDispatch adds a share of a dispatch to the flows.
func (w *Workspace) addDispatch(d *dispatch, share float64, flows settle.Flows) {
	y, m := w.year, &w.merit
	leftMW := slices.Clone(y.DemandMW)
	for k, f := range d.flows {
		chargeMW, dischargeMW := flows.ChargeMW[w.active[k].index], flows.DischargeMW[w.active[k].index]
		dense.Accumulate(leftMW, leftMW, []dense.Term{{Series: f.chargeMW, Factor: 1}, {Series: f.dischargeMW, Factor: -1}})
		dense.Accumulate(chargeMW, chargeMW, []dense.Term{{Series: f.chargeMW, Factor: share}})
		dense.Accumulate(dischargeMW, dischargeMW, []dense.Term{{Series: f.dischargeMW, Factor: share}})
	}
	m.sort(y.Steps, d.shadowEURPerT)
	for _, i := range m.order {
		availableMW := y.AvailableMW(&y.Steps[i], w.capacityMW, w.scratch)
		for h, left := range leftMW {
			if left > w.noiseMW {
				runMW := min(left, availableMW[h])
				flows.OutputMW[i][h] += float64(share * runMW)
				leftMW[h] -= runMW
			}
		}
	}
}
