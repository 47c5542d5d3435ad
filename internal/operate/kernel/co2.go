package kernel

import (
	"errors"
	"math"

	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/system"
)

// meetCap finds the shadow price at which the year meets its CO2 cap, starting
// from the dispatch without one.
//
// It keeps a dirty dispatch above the cap and a clean one below, and tries the
// price at which both cost the same. If nothing is cheaper at that price, both
// are optimal there, and so is the blend of them that emits exactly the cap.
func (w *Workspace) meetCap(future []model.Cut) error {
	w.isCapped = false
	if w.year.CO2CapT == nil {
		return nil
	}
	capT := *w.year.CO2CapT
	allowedT := capT + float64(1e-12*math.Abs(w.last.emissionsT)) + float64(w.noiseMW*w.year.HourWeight)
	if w.last.emissionsT <= allowedT {
		return nil
	}
	if err := w.bracketCap(allowedT, future); err != nil {
		return err
	}
	const mostTries = 200 // each try finds a new corner of the cost, and a dozen are usual
	const roughTries = 4
	for try := range mostTries {
		dirty, clean := &w.dirty, &w.clean
		savedT := dirty.emissionsT - clean.emissionsT
		shadowEURPerT := clamp(clean.extraEUR(dirty)/savedT, dirty.shadowEURPerT, clean.shadowEURPerT)
		if err := w.operate(shadowEURPerT, future); err != nil {
			return err
		}
		gainEUR := dirty.extraEUR(&w.last) + float64(shadowEURPerT*(dirty.emissionsT-w.last.emissionsT))
		scaleEUR := math.Abs(dirty.costEUR) + math.Abs(clean.costEUR) + math.Abs(dirty.futureEUR) + math.Abs(shadowEURPerT*dirty.emissionsT)
		if gainEUR <= 1e-13*scaleEUR || w.isRough && try == roughTries || shadowEURPerT == dirty.shadowEURPerT || shadowEURPerT == clean.shadowEURPerT {
			w.isCapped, w.cleanShare = true, min(1, (dirty.emissionsT-capT)/savedT)
			return nil
		}
		w.keep(allowedT)
	}
	return errors.New("the shadow price of CO2 did not settle; please report this case")
}

// bracketCap raises the shadow price until a dispatch meets the cap.
func (w *Workspace) bracketCap(allowedT float64, future []model.Cut) error {
	// The year's mean cost of a tonne has the right size in any unit.
	shadowEURPerT := math.Abs(w.last.costEUR / w.last.emissionsT)
	if !(shadowEURPerT >= 1e-6 && shadowEURPerT <= math.MaxFloat64) {
		shadowEURPerT = 1
	}
	w.keep(allowedT)
	for range 40 { // up to 1e36 times the first, as lost load may stand for "never"
		if err := w.operate(shadowEURPerT, future); err != nil {
			return err
		}
		if w.keep(allowedT) {
			return nil
		}
		shadowEURPerT *= 8
	}
	return system.BadInputf("no operation meets the CO2 cap of %g t, since the least it can emit is %g t; raise the cap",
		*w.year.CO2CapT, w.dirty.emissionsT)
}

// keep makes the last dispatch the clean or the dirty one.
func (w *Workspace) keep(allowedT float64) (isClean bool) {
	if w.last.emissionsT <= allowedT {
		w.clean, w.last = w.last, w.clean
		return true
	}
	w.dirty, w.last = w.last, w.dirty
	return false
}

// extraEUR returns how much more d costs than other, now and in the future.
func (d *dispatch) extraEUR(other *dispatch) float64 {
	return (d.costEUR - other.costEUR) + (d.futureEUR - other.futureEUR)
}

func (w *Workspace) blend(dirty, clean float64) float64 {
	return dirty + float64(w.cleanShare*(clean-dirty))
}
