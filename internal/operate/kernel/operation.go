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
	return w.OperationAt(slices.Clone(w.priceEURPerMWh), w.last.shadows)
}

// OperationAt is Operation at other optimal prices.
func (w *Workspace) OperationAt(priceEURPerMWh []float64, shadows model.Shadows) *system.Operation {
	return w.operation(model.Prices{EURPerMWh: priceEURPerMWh, Shadows: shadows}, false)
}

// Totals is Operation without Technologies and Links.
func (w *Workspace) Totals(out *model.Solution) *system.Operation {
	return w.operation(model.Prices{EURPerMWh: slices.Clone(w.priceEURPerMWh), Shadows: out.Shadows, KnownEURPerMW: out.RentEURPerMW}, true)
}

func (w *Workspace) operation(prices model.Prices, isTotals bool) *system.Operation {
	if !w.isSolved {
		return nil
	}
	y := w.year
	flows := settle.Flows{ChargeMW: make([][]float64, len(y.Stores)), DischargeMW: make([][]float64, len(y.Stores))}
	w.outputMW = dense.Zeroed(w.outputMW, len(y.Steps)*y.Hours)
	flows.OutputMW = slices.Collect(slices.Chunk(w.outputMW, y.Hours))
	for _, u := range w.active {
		flows.ChargeMW[u.index], flows.DischargeMW[u.index] = make([]float64, y.Hours), make([]float64, y.Hours)
	}
	flows.ShortfallMWh = make([]float64, len(y.Stores))
	flows.SentMW, flows.SentBackMW = make([][]float64, len(y.Links)), make([][]float64, len(y.Links))
	w.eachInAnswer(func(d *dispatch, share float64) {
		for _, u := range w.active {
			flows.ShortfallMWh[u.index] += float64(share * w.shortfallMWh(u, d))
		}
		if !w.hasBuses() {
			w.addDispatch(d, share, flows)
		}
	})
	if w.hasBuses() {
		w.grid.report(&flows)
	}
	prices.Place, flows.SkipsTechnologies = w.place, isTotals
	return settle.Central(y, w.capacityMW, prices, flows)
}

// eachInAnswer visits the dispatches of the mix, or the last if no cap binds.
func (w *Workspace) eachInAnswer(visit func(d *dispatch, share float64)) {
	for i := range w.blend.kept {
		visit(&w.blend.kept[i], w.blend.kept[i].share)
	}
	if len(w.blend.kept) == 0 {
		visit(&w.last, 1)
	}
}

// addDispatch adds a share of a dispatch to the flows.
func (w *Workspace) addDispatch(d *dispatch, share float64, flows settle.Flows) {
	y, m := w.year, &w.merit
	leftMW := slices.Clone(y.DemandMW)
	for k, f := range d.flows {
		u := w.active[k]
		chargeMW, dischargeMW := flows.ChargeMW[u.index], flows.DischargeMW[u.index]
		dense.Accumulate(leftMW, leftMW, []dense.Term{{Series: f.chargeMW, Factor: 1}, {Series: f.dischargeMW, Factor: -1}})
		dense.Accumulate(chargeMW, chargeMW, []dense.Term{{Series: f.chargeMW, Factor: share}})
		dense.Accumulate(dischargeMW, dischargeMW, []dense.Term{{Series: f.dischargeMW, Factor: share}})
	}
	m.levy(y.Steps, d.shadows)
	for _, p := range y.Periods {
		m.sort(y.Steps, p.From)
		for _, i := range m.order {
			s, availableMW, outputMW := &m.supplies[i], w.scratch[p.From:p.To], flows.OutputMW[i][p.From:p.To]
			if s.steadyMW == 0 && s.firstTerm == s.endTerm {
				continue
			}
			if dense.Fill(availableMW, s.steadyMW); s.firstTerm < s.endTerm {
				dense.AccumulateFrom(p.From, availableMW, availableMW, m.supplyTerms[s.firstTerm:s.endTerm])
			}
			for h, left := range leftMW[p.From:p.To] {
				if left > w.noiseMW {
					runMW := availableMW[h]
					if left < runMW { // min is slower, as it minds NaN
						runMW = left
					}
					outputMW[h] += float64(share * runMW)
					leftMW[p.From+h] -= runMW
				}
			}
		}
	}
}
