package kernel

import (
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/dense"
	"github.com/pgep-model/pgep/internal/operate/model"
)

// report fills a Solution from the last dispatch, or the blend under a cap.
func (w *Workspace) report(future []model.Cut, out *model.Solution) {
	out.CostEUR, out.EmissionsT = w.last.costEUR, w.last.emissionsT
	out.Shadows = append(out.Shadows[:0], w.last.shadowEURPerT)
	out.EndMWh = append(out.EndMWh[:0], w.last.endMWh...)
	if w.isCapped {
		out.CostEUR = w.blend(w.dirty.costEUR, w.clean.costEUR)
		out.EmissionsT = *w.year.CO2CapT
		for k := range out.EndMWh {
			out.EndMWh[k] = w.blend(w.dirty.endMWh[k], w.clean.endMWh[k])
		}
		w.snap(out.EndMWh)
	}
	_, out.FutureEUR = model.HighestCut(future, out.EndMWh)
	out.FutureWeights = append(out.FutureWeights[:0], w.futureWeights...)

	p := &w.prices
	p.EURPerMWh, p.Shadows, p.Cyclic = w.priceEURPerMWh, out.Shadows, w.isCyclic
	p.EndEURPerMWh = model.EndValues(p.EndEURPerMWh, len(w.units), future, w.futureWeights)
	p.StoredEURPerMWh, p.IsOverfull = dense.Zeroed(p.StoredEURPerMWh, len(w.units)), dense.Zeroed(p.IsOverfull, len(w.units))
	for k := range w.units {
		if u := &w.units[k]; !u.isActive {
			p.IsOverfull[k] = u.startMWh > negligible*w.scaleMW // more than a first MW could hold
		} else if !w.isRough || len(w.active) == 1 && !w.isCyclic {
			p.StoredEURPerMWh[k] = u.valueEURPerMWh
		}
	}
	w.appraiser.Bound(w.year, *p, &out.Bound)
}

// prove compares a solution's cost with the Lagrangian bound of its duals.
func (w *Workspace) prove(future []model.Cut, out *model.Solution) error {
	in := &w.proven
	in.Rough = w.isRough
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
	// Only prices that occur count: one that stands for "never" would excuse anything.
	floorEURPerMWh := min(0, w.merit.steps[0].priceEURPerMWh)
	noiseEURPerMW := w.year.HourWeight * (dense.Margin(w.ones, w.priceEURPerMWh, floorEURPerMWh) - float64(floorEURPerMWh*float64(w.year.Hours)))
	for _, valueEURPerMWh := range out.EndValueEURPerMWh {
		noiseEURPerMW += float64(1e3 * valueEURPerMWh) // end levels are snapped
	}
	// A year that costs nothing still has rounding errors, at the least price above 0.
	if k := slices.IndexFunc(w.year.Steps, func(s model.Step) bool { return s.CostEURPerMWh > 0 }); k >= 0 {
		noiseEURPerMW += float64(w.year.HourWeight * w.year.Steps[k].CostEURPerMWh)
	}
	// End levels are only as exact as the steepest cut that they were weighed by.
	cutsEUR := 0.0
	for j := range future {
		cutsEUR = max(cutsEUR, math.Abs(future[j].ValueEUR))
	}
	return out.Prove(w.year, *in, 1e-9, float64(10*w.noiseMW*noiseEURPerMW)+float64(1e-10*cutsEUR))
}
