package kernel

import (
	"github.com/pgep-model/pgep/internal/operate/dense"
	"github.com/pgep-model/pgep/internal/operate/model"
)

// serve meets demand and the stores' load by merit order. It totals the cost and
// the use of caps, and raises each price to that of the dearest step that runs.
func (w *Workspace) serve(priceEURPerMWh []float64) {
	d, m, y := &w.last, &w.merit, w.year
	costEUR, emissionsT := m.baseEUR, 0.0
	for i := range m.supplies {
		s := &m.supplies[i]
		s.outputMWh = s.baseMWh
		emissionsT += float64(s.baseMWh * y.Steps[i].CO2TPerMWh)
	}
	for i := range m.periods {
		p := &m.periods[i]
		for from := p.From; from < p.To; from += blockHours {
			blockEUR, blockT := w.serveBlock(m.stepsOf(p), from, priceEURPerMWh[from:min(from+blockHours, p.To)])
			costEUR, emissionsT = costEUR+blockEUR, emissionsT+blockT
		}
	}
	for k, u := range w.active {
		if u.Rate == (model.Rate{}) {
			continue
		}
		for _, p := range y.Periods {
			dischargedMWh := dense.Margin(w.ones, d.flows[k].dischargeMW[p.From:p.To], 0)
			costEUR += float64(dischargedMWh * u.In(p.From).CostEURPerMWh)
			emissionsT += float64(dischargedMWh * u.CO2TPerMWh)
		}
	}
	d.costEUR, d.used[model.CO2Cap] = costEUR*y.HourWeight, emissionsT*y.HourWeight
	for limit := model.CO2Cap + 1; limit < len(d.used); limit++ {
		outputMWh := 0.0
		for i := range m.supplies {
			outputMWh += float64(m.supplies[i].outputMWh * y.Steps[i].Use(limit))
		}
		d.used[limit] = outputMWh * y.HourWeight
	}
}

// serveBlock climbs the merit order until it leaves nothing unserved.
func (w *Workspace) serveBlock(steps []step, from int, priceEURPerMWh []float64) (costEUR, emissionsT float64) {
	m, loadMW := &w.merit, w.loadMW[from:][:len(priceEURPerMWh)]
	var spareMW []float64
	leftMWh := 0.0
	for i := range steps {
		s := &steps[i]
		if s.hasRow() {
			spareMW = m.spareMW[s.row+from:][:len(loadMW)]
		} else if done := steps[i-1].toTerm; done < s.toTerm {
			next := m.spareMW[m.rows*m.hours:][:len(loadMW)]
			dense.AccumulateFrom(from, next, spareMW, m.terms[done:s.toTerm])
			spareMW = next
		}
		outputMWh := leftMWh
		if leftMWh = 0; i+1 < len(steps) {
			leftMWh = dense.Shortfall(priceEURPerMWh, loadMW, spareMW, s.steadyMW, w.noiseMW, steps[i+1].priceEURPerMWh)
		}
		if outputMWh -= leftMWh; i > 0 {
			m.supplies[s.supply].outputMWh += outputMWh
			costEUR += float64(outputMWh * s.costEURPerMWh)
			emissionsT += float64(outputMWh * w.year.Steps[s.supply].CO2TPerMWh)
		}
		if leftMWh == 0 {
			break
		}
	}
	return costEUR, emissionsT
}
