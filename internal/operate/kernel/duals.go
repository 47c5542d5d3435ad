package kernel

import (
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/dense"
	"github.com/pgep-model/pgep/internal/operate/model"
)

// report fills a Solution from the last dispatch, or the blend under the caps.
func (w *Workspace) report(future []model.Cut, out *model.Solution) {
	y := w.year
	out.CostEUR = w.mean(func(d *dispatch) float64 { return d.costEUR }) + y.CommittedEUR(w.capacityMW)
	out.EmissionsT = w.mean(func(d *dispatch) float64 { return d.used[model.CO2Cap] })
	if b := &w.blend; len(b.exceeded) == 1 && b.exceeded[0] == model.CO2Cap {
		out.EmissionsT = b.room[model.CO2Cap] // without the rounding error of the mix
	}
	out.EmissionsT += y.Committed(w.capacityMW, model.CO2Cap)
	out.Shadows, out.EndMWh = append(out.Shadows[:0], w.last.shadows...), out.EndMWh[:0]
	for k := range w.units {
		out.EndMWh = append(out.EndMWh, w.mean(func(d *dispatch) float64 { return d.endMWh[k] }))
	}
	w.snap(out.EndMWh)
	_, out.FutureEUR = model.HighestCut(future, out.EndMWh)
	out.FutureWeights = append(out.FutureWeights[:0], w.futureWeights...)

	p := &w.prices
	p.EURPerMWh, p.Shadows, p.Place, p.CapacityMW = w.priceEURPerMWh, out.Shadows, w.place, w.capacityMW
	p.EndEURPerMWh = model.EndValues(p.EndEURPerMWh, len(w.units), future, w.futureWeights)
	p.StoredEURPerMWh, p.IsOverfull = dense.Zeroed(p.StoredEURPerMWh, len(w.units)), dense.Zeroed(p.IsOverfull, len(w.units))
	for k := range w.units {
		if u := &w.units[k]; !u.isActive {
			p.IsOverfull[k] = u.handedMWh > negligible*w.scaleMW // more than a first MW could hold
		} else if !w.isRough || w.isOneSweep() {
			p.StoredEURPerMWh[k] = u.valueEURPerMWh
		}
	}
	w.appraiser.Bound(w.year, *p, &out.Bound)
	if out.Basis = nil; w.hasBuses() {
		out.Basis = w.grid.warm
		w.grid.dropNoise(out.RentEURPerMW)
	}
	for _, u := range w.active {
		// A vast store's rent is the network's tolerance, which its capacity would make a fortune.
		if u.capacityMW < u.CapacityMW(w.capacityMW) && !w.isRough {
			for _, i := range u.Plants {
				out.RentEURPerMW[i] = 0
			}
		}
	}
}

// prove compares a solution's cost with the Lagrangian bound of its duals.
func (w *Workspace) prove(future []model.Cut, out *model.Solution) error {
	in := &w.proven
	in.Rough = w.isRough
	in.CapacityMW, in.StartMWh, in.Future = append(in.CapacityMW[:0], w.capacityMW...), dense.Zeroed(in.StartMWh, len(w.units)), future
	for k := range w.units {
		if u := &w.units[k]; u.isActive {
			in.StartMWh[k] = u.handedMWh
		} else {
			for _, i := range u.Plants {
				in.CapacityMW[i] = 0
			}
		}
	}
	// Only prices that occur count: one that stands for "never" would excuse anything.
	noiseEURPerMW := w.priceSumEUR()
	for _, valueEURPerMWh := range out.EndValueEURPerMWh {
		noiseEURPerMW += float64(1e3 * valueEURPerMWh) // end levels are snapped
	}
	for _, u := range w.active {
		if u.targetMWh > 0 { // and so is a shortfall
			noiseEURPerMW += float64(w.year.HourWeight * min(u.valueEURPerMWh[w.year.Hours-1], w.year.LostLoadEURPerMWh) * (10 + u.targetMWh/w.scaleMW))
		}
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
