package model

import "github.com/pgep-model/pgep/system"

// A Store pools the plants that share a level. In each hour
//
//	level = Kept × level before + inflow + charge × efficiency − discharge / efficiency − spill.
type Store struct {
	Rate
	system.Storage
	Bus       int
	Available Profile
	Inflow    Profile // in MW, whatever the capacity
	Plants    []int
	Parts     []int // one for each plant
}

// Kept returns the share of the level that outlasts an hour.
func (s *Store) Kept() float64 { return 1 - s.StandingLoss }

// CapacityMW adds up the capacities of the store's plants.
func (s *Store) CapacityMW(capacityMW []float64) float64 { return totalOf(s.Plants, capacityMW) }

func totalOf(plants []int, capacityMW []float64) (totalMW float64) {
	for _, i := range plants {
		totalMW += capacityMW[i]
	}
	return totalMW
}

// A Place says how a year's stores begin and end. Its zero value is a year by
// itself, as in a market: from the start levels, and back to them.
type Place struct {
	// Cyclic makes each store end at the level at which it began, which is chosen
	// freely. It ignores the start levels, is handed nothing and hands nothing on.
	Cyclic bool
	// Follows is true after the first year of a horizon, and IsFollowed before its last.
	Follows, IsFollowed bool
}

// StartHours returns the MWh with which each MW of a store begins, beside what
// the store is handed.
func (p Place) StartHours(s *Store) float64 {
	if p.Cyclic || p.Follows {
		return 0
	}
	return float64(s.StartLevel * s.Hours)
}

// EndHours returns the MWh that each MW of a store is to end with. Each that is
// missing costs as much as lost load.
func (p Place) EndHours(s *Store) float64 {
	if p.Cyclic || p.IsFollowed {
		return 0
	}
	return float64(s.StartLevel * s.Hours)
}

// ShortfallMWh returns by how much a level misses EndHours, without the hour weight.
func (p Place) ShortfallMWh(s *Store, capacityMW, endMWh float64) float64 {
	targetMWh := float64(p.EndHours(s) * capacityMW)
	if shortMWh := targetMWh - endMWh; shortMWh > 1e-11*targetMWh {
		return shortMWh
	}
	return 0
}

// EndMWh follows a store through the hours of a year by itself, and returns the
// level at which it ends. It spills only what does not fit.
func (s *Store) EndMWh(capacityMW float64, chargeMW, dischargeMW []float64) float64 {
	levelMWh := Place{}.StartHours(s) * capacityMW
	for h := range dischargeMW {
		levelMWh = float64(levelMWh*s.Kept()) + s.Inflow.At(h) + float64(chargeMW[h]*s.ChargeEfficiency) - dischargeMW[h]/s.DischargeEfficiency
		levelMWh = min(max(levelMWh, 0), capacityMW*s.Hours)
	}
	return levelMWh
}
