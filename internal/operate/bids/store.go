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
	// StepGuard is the margin with which AMIRIS counts whole steps.
	StepGuard = 1e-5
	// mostLevels bounds the memory that a reservoir takes in AMIRIS.
	mostLevels = 100_000
	// mostMoves bounds the steps that a store with inflow can give in an hour.
	mostMoves = 1000
	// mostPowerRatio bounds the moves of a store whose two powers differ.
	mostPowerRatio = 100.0
)

// A Store pools the plants that share one level. Its available power is that of
// discharge, at the grid. It is to be given no power after the year's last hour,
// so that it keeps nothing for later.
type Store struct {
	Pool
	Physical *model.Store
	// SizeMWh leaves out room that the store would never use.
	SizeMWh                               float64
	ChargeEfficiency, DischargeEfficiency float64
	ChargeShare                           float64
	// ResolutionMWh is the distance between the levels that the store plans with.
	ResolutionMWh float64

	// Course is nil unless the store has a standing loss or is a reservoir.
	Course []StoreHour
	// IsReservoir is true with an inflow or a start level. Such a store plans
	// with water values, from StartMWh to at least TargetMWh. Both are on a level.
	IsReservoir         bool
	StartMWh, TargetMWh float64
}

// ThroughputCostEURPerMWh returns the variable cost to give AMIRIS, which
// levies it on charge and discharge alike: a cycle then costs what
// CostEURPerMWh on its discharge alone does.
func (s *Store) ThroughputCostEURPerMWh() float64 {
	if s.ChargeShare == 0 {
		return s.CostEURPerMWh
	}
	roundTrip := s.ChargeEfficiency * s.DischargeEfficiency
	return s.CostEURPerMWh * roundTrip / (1 + roundTrip)
}

// Steps returns how many whole steps of the resolution fit into an energy.
func (s *Store) Steps(energyMWh float64) int { return wholeSteps(energyMWh, s.ResolutionMWh) }

func wholeSteps(energyMWh, resolutionMWh float64) int {
	return int(energyMWh/resolutionMWh + StepGuard)
}

func storesOf(y *model.Year, rules system.MarketRules, offers []Offer) []Store {
	paidToCharge := slices.ContainsFunc(offers, func(o Offer) bool { return o.lowestEURPerMWh < 0 })
	var stores []Store
	for k := range y.Stores {
		physical := &y.Stores[k]
		parts := slices.DeleteFunc(slices.Clone(physical.Parts), func(k int) bool { return !canRun(y, k) })
		if len(parts) == 0 || physical.ChargeShare() == 0 && !isReservoir(physical) {
			continue
		}
		s := newStore(y, physical, NewPool(y, parts), rules, paidToCharge)
		if s.IsReservoir || physical.StandingLoss > 0 {
			s.chart(y, physical)
		}
		stores = append(stores, s)
	}
	return stores
}

func isReservoir(s *model.Store) bool { return s.HasInflow() || s.StartLevel > 0 }

// newStore returns a store with its size and its levels.
func newStore(y *model.Year, physical *model.Store, pool Pool, rules system.MarketRules, paidToCharge bool) Store {
	s := Store{
		Pool: pool, Physical: physical, SizeMWh: pool.CapacityMW * physical.Hours, IsReservoir: isReservoir(physical),
		ChargeEfficiency: physical.ChargeEfficiency, DischargeEfficiency: physical.DischargeEfficiency, ChargeShare: physical.ChargeShare(),
	}
	hours := float64(y.Hours)
	if !s.IsReservoir {
		s.SizeMWh = min(s.SizeMWh, hours*s.peakMW()*s.ChargeShare*s.ChargeEfficiency)
	}
	if !s.IsReservoir && !paidToCharge && s.CostEURPerMWh >= 0 {
		// A store buys no more than it can sell within its foresight. This
		// matters to the time that seasonal stores take, so others are spared.
		const week = 168
		s.SizeMWh = min(s.SizeMWh, float64(max(rules.ForesightHours, week))*s.peakMW()/s.DischargeEfficiency)
	}
	plannedHours := math.Ceil(hours/float64(rules.ScheduleHours)) * float64(rules.ForesightHours)
	if s.ResolutionMWh = s.resolution(transitionBudget / plannedHours); s.IsReservoir {
		// It may have to end full.
		s.ResolutionMWh = s.SizeMWh / math.Ceil(s.SizeMWh/s.ResolutionMWh-StepGuard)
	}
	return s
}

// checkStore refuses a store that no market can plan, whatever its capacity.
func checkStore(y *model.Year, physical *model.Store, rules system.MarketRules) error {
	p := &y.Plants[physical.Plants[0]]
	if physical.Varies() {
		return system.BadInputf("node %q is a store whose cost changes within %d, but a store in a market plans with one cost for charge and discharge: remove its variable_cost_profile, or use central operation",
			p.Name, y.CalendarYear)
	}
	if share := physical.ChargeShare(); share != 0 && (share < (1-1e-9)/mostPowerRatio || share > mostPowerRatio) {
		return system.BadInputf("node %q has a charge_share of %.6g, but a store in a market plans both directions in the same steps: give 0, or %g to %g",
			p.Name, share, 1/mostPowerRatio, mostPowerRatio)
	}
	unit := Pool{CapacityMW: 1, ConstantMW: physical.Available.Share, HourlyMW: physical.Available.Series}
	if !isReservoir(physical) || unit.peakMW() == 0 {
		return nil
	}
	s := newStore(y, physical, unit, rules, true)
	// A store that is tiny beside its power passes its inflow in as many tiny steps.
	if physical.HasInflow() && !(unit.peakMW()/s.DischargeEfficiency/s.ResolutionMWh <= mostMoves) {
		return system.BadInputf("node %q has storage_hours of %g, too few for a market to plan its inflow in steps: raise them, or make a plant without a reservoir a generator with an hourly availability",
			p.Name, physical.Hours)
	}
	if !(s.SizeMWh/s.ResolutionMWh <= mostLevels) {
		return system.BadInputf("node %q has storage_hours of %g, for which a reservoir in a market would plan with %.6g levels, but %d are the most: lower storage_hours",
			p.Name, physical.Hours, s.SizeMWh/s.ResolutionMWh, mostLevels)
	}
	return nil
}

// resolution picks the step between levels. A store can use whole steps only,
// so a step that nearly divides its size and its hourly charge and discharge
// does more good than a finer one. The step is proportional to the capacity.
func (s *Store) resolution(transitionsPerHour float64) float64 {
	size := s.SizeMWh
	charge := min(size, s.peakMW()*s.ChargeShare*s.ChargeEfficiency)
	discharge := min(size, s.peakMW()/s.DischargeEfficiency)
	// Levels times moves is size / step × (charge + discharge) / step.
	finest := math.Sqrt(size * (charge + discharge) / transitionsPerHour)
	switch weaker, stronger := min(charge, discharge), max(charge, discharge); s.ChargeShare {
	case 0:
		finest, charge = min(max(finest, discharge/maxSteps), discharge/minSteps), discharge
	case 1:
		finest = min(max(finest, charge/maxSteps), charge/minSteps)
	default:
		// The weaker direction gives up steps before the stronger one gets too many.
		finest = min(max(min(max(finest, weaker/maxSteps), weaker/minSteps), stronger/(2*maxSteps)), weaker)
	}

	best, leastLoss := finest, math.Inf(1)
	for _, whole := range []float64{discharge, charge, size} {
		most := wholeSteps(whole, finest)
		for n := most; n > most/2 && n > most-maxSteps; n-- {
			step := whole / float64(n)
			if wholeSteps(min(charge, discharge), step) == 0 {
				break
			}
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
