package kernel

import (
	"math"

	"github.com/pgep-model/pgep/internal/operate/dense"
	"github.com/pgep-model/pgep/internal/operate/model"
)

// report fills a Solution from the last dispatch, or the blend under a cap.
func (w *Workspace) report(future []model.Cut, out *model.Solution) {
	out.CostEUR, out.EmissionsT = w.last.costEUR, w.last.emissionsT
	out.CO2ShadowEURPerT = w.last.shadowEURPerT
	out.EndMWh = append(out.EndMWh[:0], w.last.endMWh...)
	if w.isCapped {
		out.CostEUR = w.blend(w.dirty.costEUR, w.clean.costEUR)
		out.EmissionsT = *w.year.CO2CapT
		for k := range out.EndMWh {
			out.EndMWh[k] = w.blend(w.dirty.endMWh[k], w.clean.endMWh[k])
		}
		w.snap(out.EndMWh)
	}
	_, out.FutureEUR = highestCut(future, out.EndMWh)
	out.FutureWeights = append(out.FutureWeights[:0], w.futureWeights...)

	p := &w.prices
	p.EURPerMWh, p.CO2ShadowEURPerT = w.priceEURPerMWh, w.last.shadowEURPerT
	p.EndEURPerMWh = endValues(p.EndEURPerMWh, len(w.units), future, w.futureWeights)
	p.StoredEURPerMWh, p.IsOverfull = dense.Zeroed(p.StoredEURPerMWh, len(w.units)), dense.Zeroed(p.IsOverfull, len(w.units))
	for k := range w.units {
		if u := &w.units[k]; u.isActive {
			u.valueEURPerMWh[w.year.Hours] = p.EndEURPerMWh[k] / w.year.HourWeight
			p.StoredEURPerMWh[k] = u.valueEURPerMWh
		} else {
			p.IsOverfull[k] = u.startMWh > negligible*w.scaleMW // more than a first MW could hold
		}
	}
	w.appraiser.Bound(w.year, *p, &out.Bound)
}

// endValues returns what a mix of cuts pays for each store's energy, in buffer.
func endValues(buffer []float64, stores int, future []model.Cut, weights []float64) []float64 {
	values := dense.Zeroed(buffer, stores)
	for j, weight := range weights {
		if weight > 0 {
			for k, slope := range future[j].SlopeEURPerMWh {
				values[k] -= float64(weight * slope)
			}
		}
	}
	return values
}

// prove compares a solution's cost with the Lagrangian bound of its duals.
func (w *Workspace) prove(future []model.Cut, out *model.Solution) error {
	in := &w.proven
	in.CapacityMW, in.StartMWh, in.Future = append(in.CapacityMW[:0], w.capacityMW...), dense.Zeroed(in.StartMWh, len(w.units)), future
	for k := range w.units {
		if u := &w.units[k]; u.isActive {
			in.StartMWh[k] = u.startMWh
		} else {
			for _, i := range u.Plants {
				in.CapacityMW[i] = 0
			}
		}
	}
	return out.Prove(*in, 1e-9, w.noiseMW*float64(w.year.Hours)*w.year.HourWeight*w.merit.priceScale())
}

// priceScale returns the size of the largest price in the merit order.
func (m *merit) priceScale() float64 {
	return max(math.Abs(m.steps[0].priceEURPerMWh), math.Abs(m.steps[len(m.steps)-1].priceEURPerMWh))
}
