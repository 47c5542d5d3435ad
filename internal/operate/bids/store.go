package bids

import (
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/system"
)

const (
	// transitionBudget is about how many moves between two levels a store may
	// weigh in a year. AMIRIS's time for a store is proportional to it.
	transitionBudget = 1e8
	// An hour at full power spans between minSteps and maxSteps levels.
	minSteps, maxSteps = 8, 24
	// stepGuard is the margin with which AMIRIS counts whole steps.
	stepGuard = 1e-5
)

// A Store pools the plants that share one level. Its available power limits
// both charge and discharge, at the grid. It starts empty, and is to be given
// no power after the year's last hour, so that it keeps nothing for later.
type Store struct {
	Pool
	// SizeMWh leaves out room that the store would never use.
	SizeMWh                               float64
	ChargeEfficiency, DischargeEfficiency float64
	// ResolutionMWh is the distance between the levels that the store plans with.
	ResolutionMWh float64
}

// ThroughputCostEURPerMWh returns the variable cost to give AMIRIS, which
// levies it on charge and discharge alike: a cycle then costs what
// CostEURPerMWh on its discharge alone does.
func (s *Store) ThroughputCostEURPerMWh() float64 {
	roundTrip := s.ChargeEfficiency * s.DischargeEfficiency
	return s.CostEURPerMWh * roundTrip / (1 + roundTrip)
}

// Steps returns how many whole steps of the resolution fit into an energy.
func (s *Store) Steps(energyMWh float64) int { return wholeSteps(energyMWh, s.ResolutionMWh) }

func wholeSteps(energyMWh, resolutionMWh float64) int {
	return int(energyMWh/resolutionMWh + stepGuard)
}

func storesOf(y *model.Year, rules system.MarketRules, offers []Offer) []Store {
	hours := float64(y.Hours)
	plannedHours := math.Ceil(hours/float64(rules.ScheduleHours)) * float64(rules.ForesightHours)
	paidToCharge := slices.ContainsFunc(offers, func(o Offer) bool { return o.lowestEURPerMWh < 0 })
	var stores []Store
	for _, storage := range y.Stores {
		parts := slices.DeleteFunc(slices.Clone(storage.Parts), func(k int) bool { return !canRun(y, k) })
		if len(parts) == 0 {
			continue
		}
		s := Store{Pool: NewPool(y, parts), ChargeEfficiency: storage.ChargeEfficiency, DischargeEfficiency: storage.DischargeEfficiency}
		s.SizeMWh = min(s.CapacityMW*storage.Hours, hours*s.peakMW()*s.ChargeEfficiency)
		if !paidToCharge && s.CostEURPerMWh >= 0 {
			// A store buys no more than it can sell within its foresight. This
			// matters to the time that seasonal stores take, so others are spared.
			const week = 168
			s.SizeMWh = min(s.SizeMWh, float64(max(rules.ForesightHours, week))*s.peakMW()/s.DischargeEfficiency)
		}
		s.ResolutionMWh = s.resolution(transitionBudget / plannedHours)
		stores = append(stores, s)
	}
	return stores
}

// resolution picks the step between levels. A store can use whole steps only,
// so a step that nearly divides its size and its hourly charge and discharge
// does more good than a finer one. The step is proportional to the capacity.
func (s *Store) resolution(transitionsPerHour float64) float64 {
	size := s.SizeMWh
	charge := min(size, s.peakMW()*s.ChargeEfficiency)
	discharge := min(size, s.peakMW()/s.DischargeEfficiency)
	// Levels times moves is size / step × (charge + discharge) / step.
	finest := math.Sqrt(size * (charge + discharge) / transitionsPerHour)
	finest = min(max(finest, charge/maxSteps), charge/minSteps)

	best, leastLoss := finest, math.Inf(1)
	for _, whole := range []float64{discharge, charge, size} {
		most := wholeSteps(whole, finest)
		for n := most; n > most/2 && n > most-maxSteps; n-- {
			step := whole / float64(n)
			lost := func(energyMWh float64) float64 { return 1 - float64(wholeSteps(energyMWh, step))*step/energyMWh }
			// Discharge counts double, because it is what meets a shortage. The
			// last term stands for the hours in which part of a step would do.
			loss := 2*lost(discharge) + lost(charge) + lost(size) + 0.3*step/discharge
			if loss < leastLoss-1e-9 {
				best, leastLoss = step, loss
			}
		}
	}
	return best
}
