package kernel

import (
	"math"

	"github.com/pgep-model/pgep/internal/operate/dense"
	"github.com/pgep-model/pgep/internal/operate/model"
)

// A unit is a store with its capacity.
type unit struct {
	*model.Store
	index               int // in Year.Stores
	capacityMW, sizeMWh float64
	// It starts with its own start level plus what it is handed, and each MWh by
	// which it ends below its target costs as much as lost load.
	handedMWh, startMWh, targetMWh float64
	isActive                       bool // has a capacity that can move prices

	// Set for active units only.
	chargeShare, kept float64
	holdsLevel        bool      // has neither inflow nor a standing loss
	powerMW           []float64 // of discharge
	priceEURPerMWh    []float64 // by period: its marginal cost with the shadow prices
	valueEURPerMWh    []float64 // of stored energy in each hour, and after the last
}

// negligible is the share of peak demand below which a capacity counts as none.
const negligible = 1e-10

func (w *Workspace) prepareUnits(in model.Input) {
	y := w.year
	w.units, w.active = dense.Resize(w.units, len(y.Stores)), w.active[:0]
	storageMW := 0.0
	for k := range w.units {
		u := &w.units[k]
		u.Store, u.index, u.handedMWh = &y.Stores[k], k, 0
		u.capacityMW = w.usefulMW(u, in)
		if len(in.StartMWh) > 0 && !in.Cyclic {
			u.handedMWh = max(0, in.StartMWh[k])
		}
		u.sizeMWh, u.targetMWh = u.capacityMW*u.Hours, u.capacityMW*in.EndHours(u.Store)
		u.startMWh = u.handedMWh + float64(u.capacityMW*in.StartHours(u.Store))
		if u.isActive = u.capacityMW > negligible*y.PeakMW; u.isActive {
			w.activate(u)
			storageMW += u.capacityMW
		}
	}
	if w.scaleMW = y.PeakMW; w.scaleMW == 0 {
		w.scaleMW = storageMW
	}
	w.noiseMW = float64(1e-12*w.scaleMW) + float64(1e-14*storageMW)
}

// usefulMW returns a store's capacity, or less if that is far more than it could
// use: all demand, all stored energy and all that it is paid to buy. The rounding
// errors of a store of 1e12 MW would otherwise swamp the year.
func (w *Workspace) usefulMW(u *unit, in model.Input) float64 {
	y, capacityMW := w.year, u.CapacityMW(w.capacityMW)
	mostMWh, paidEURPerMWh := y.DemandMWh, 0.0
	if mostMWh >= capacityMW || y.LeastEURPerMWh(u.Rate) < 0 || in.StartHours(u.Store)+in.EndHours(u.Store) > 0 {
		return capacityMW
	}
	for _, startMWh := range in.StartMWh {
		mostMWh += startMWh
	}
	for k := range y.Stores {
		s := &y.Stores[k]
		mostMWh += s.Inflow.Sum(model.Period{To: y.Hours}) + float64((in.StartHours(s)+in.EndHours(s))*s.CapacityMW(w.capacityMW))
	}
	for _, cut := range in.Future {
		paidEURPerMWh = max(paidEURPerMWh, -cut.SlopeEURPerMWh[u.index]/y.HourWeight)
	}
	if u.StandingLoss > 0 { // it may have to buy far more than it sells
		paidEURPerMWh = max(paidEURPerMWh, y.LostLoadEURPerMWh)
	}
	for k := range y.Parts {
		part := &y.Parts[k]
		cost := y.LeastEURPerMWh(part.Rate)
		if part.Minimum != nil {
			cost = 0
		}
		if cost < 0 || cost < paidEURPerMWh && !y.Plants[part.Plant].Storage.IsStore() {
			mostMWh += float64(part.CapacityMW(w.capacityMW) * float64(y.Hours))
		}
	}
	if mostMWh == 0 { // without demand, it can only fill the other stores
		for k := range y.Stores {
			if s := &y.Stores[k]; k != u.index {
				mostMWh += float64(s.CapacityMW(w.capacityMW) * s.Hours)
			}
		}
	}
	if mostMWh == 0 {
		return capacityMW
	}
	leastShare := min(1, u.Hours)
	if u.ChargeShare() > 0 {
		leastShare = min(leastShare, u.ChargeShare())
	}
	return min(capacityMW, 1000*mostMWh/leastShare)
}

func (w *Workspace) activate(u *unit) {
	w.active = append(w.active, u)
	u.chargeShare, u.kept = u.ChargeShare(), u.Kept()
	u.holdsLevel = u.kept == 1 && !u.HasInflow()
	u.priceEURPerMWh = dense.Resize(u.priceEURPerMWh, len(w.year.Periods))
	u.valueEURPerMWh = dense.Resize(u.valueEURPerMWh, w.year.Hours+1)
	u.powerMW = dense.Resize(u.powerMW, w.year.Hours)
	if u.Available.Series == nil {
		dense.Fill(u.powerMW, u.capacityMW*u.Available.Share)
	} else {
		dense.Accumulate(u.powerMW, w.zeros, []dense.Term{{Series: u.Available.Series, Factor: u.capacityMW}})
	}
}

func (u *unit) levy(periods []model.Period, shadows model.Shadows) {
	for i, p := range periods {
		u.priceEURPerMWh[i] = u.In(p.From).At(shadows)
	}
}

// idleMWh returns the level after an hour without charge, discharge or spill.
func (u *unit) idleMWh(beforeMWh float64, h int) float64 {
	if u.holdsLevel {
		return beforeMWh
	}
	return float64(beforeMWh*u.kept) + u.Inflow.At(h)
}

// memoryHours returns about how long the store holds its energy.
func (u *unit) memoryHours() float64 { return math.Min(u.Hours, 1/math.Abs(u.StandingLoss)) }

// endOffer returns what a unit is paid for its end level, and for how much of it.
func (w *Workspace) endOffer(u *unit) (eurPerMWh, mostMWh float64) {
	if u.targetMWh > 0 {
		return w.year.LostLoadEURPerMWh, u.targetMWh
	}
	return w.endEURPerMWh[u.index], u.sizeMWh
}

// snap removes the rounding errors of levels that are empty, full or on target.
func (w *Workspace) snap(levelMWh []float64) {
	for _, u := range w.active {
		noiseMWh := float64(1e-11 * min(u.sizeMWh, 100*w.scaleMW))
		switch level := &levelMWh[u.index]; {
		case *level <= noiseMWh:
			*level = 0
		case *level >= u.sizeMWh-noiseMWh:
			*level = u.sizeMWh
		case math.Abs(*level-u.targetMWh) <= noiseMWh+w.noiseMW && u.targetMWh > 0:
			*level = u.targetMWh
		}
	}
}

// shortfallMWh returns by how much a unit misses its target in a dispatch.
func (w *Workspace) shortfallMWh(u *unit, d *dispatch) float64 {
	return w.place.ShortfallMWh(u.Store, u.capacityMW, d.endMWh[u.index])
}
