package bids

import (
	"math"

	"github.com/pgep-model/pgep/internal/operate/model"
)

// mostOwedShare is the standing loss that may add up while a store cannot charge.
const mostOwedShare = 0.005

// A StoreHour is what a store plans with in one hour:
//
//	level = (1 − LossShare) × level before + InflowMW + charge × efficiency − discharge / DischargeEfficiency.
type StoreHour struct {
	ChargeMW, DischargeMW float64
	InflowMW, LossShare   float64
	DischargeEfficiency   float64
}

// In returns a store's hour h.
func (s *Store) In(h int) StoreHour {
	if s.Course != nil {
		return s.Course[h]
	}
	powerMW := s.AvailableMW(h)
	return StoreHour{ChargeMW: s.ChargeShare * powerMW, DischargeMW: powerMW, DischargeEfficiency: s.DischargeEfficiency}
}

// chart fits a store's inflow, loss and start level to its levels. A store in
// AMIRIS must end each hour on one, and trades whatever it takes to get there. So
//   - inflow arrives in whole steps, and the rest waits above the highest level;
//   - a store that cannot buy back its loss books it now and then, and until
//     then gives less for what it takes out.
//
// The real store thus always holds at least what the plan can sell.
func (s *Store) chart(y *model.Year, physical *model.Store) {
	step, top := s.ResolutionMWh, s.Steps(s.SizeMWh)
	startMWh := physical.StartLevel * s.SizeMWh
	if physical.HasInflow() {
		top--
		s.SizeMWh = float64(top) * step
	}
	s.StartMWh = float64(min(top, int(startMWh/step+1e-12))) * step
	course, waitingMWh, owedShare := make([]StoreHour, y.Hours), 0.0, 0.0
	if physical.HasInflow() {
		waitingMWh = startMWh - s.StartMWh
	}
	for h := range course {
		hour := s.In(h)
		// AMIRIS fails if a level leaves no choice but a trade that its forecast has no room for.
		if hour.DischargeMW = min(hour.DischargeMW, y.DemandMW[h]); y.DemandMW[h] == 0 {
			hour.ChargeMW = 0
		}
		owedShare += float64(physical.StandingLoss * (1 - owedShare))
		isDue := owedShare >= mostOwedShare || h == y.Hours-1
		if hour.ChargeMW*s.ChargeEfficiency >= step || isDue && hour.DischargeMW/s.DischargeEfficiency >= step {
			hour.LossShare, owedShare = owedShare, 0
		}
		if hour.DischargeEfficiency *= 1 - owedShare; owedShare > 0.5 {
			hour.DischargeMW, hour.DischargeEfficiency = 0, s.DischargeEfficiency
		}
		waitingMWh = float64(waitingMWh*physical.Kept()) + physical.Inflow.At(h)
		steps := max(0, math.Floor(waitingMWh/step))
		waitingMWh -= float64(steps * step)
		// More than fills the store at full power is spilled in any case.
		hour.InflowMW = min(steps, float64(top)+math.Ceil(hour.DischargeMW/hour.DischargeEfficiency/step)) * step
		course[h] = hour
	}
	// A store that is to end full needs what waits, too.
	missingMWh := startMWh - waitingMWh
	for h, kept := y.Hours-1, 1.0; h >= 0 && missingMWh > s.SizeMWh*(1-owedShare) && kept > 0.5; h, kept = h-1, kept*physical.Kept() {
		steps := min(math.Round(course[h].InflowMW/step), math.Ceil((missingMWh-s.SizeMWh*(1-owedShare))/(kept*step)))
		course[h].InflowMW = max(0, course[h].InflowMW-float64(steps*step))
		missingMWh -= float64(steps * step * kept)
	}
	if s.Course = course; missingMWh > 0 {
		s.TargetMWh = min(float64(top), math.Ceil(missingMWh/(1-owedShare)/step-1e-12)) * step
	}
}
