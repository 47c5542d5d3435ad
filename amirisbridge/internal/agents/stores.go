package agents

import (
	"fmt"
	"slices"

	"github.com/pgep-model/pgep/amirisbridge/internal/fame"
	"github.com/pgep-model/pgep/internal/operate/bids"
	"github.com/pgep-model/pgep/internal/operate/builtin"
	"github.com/pgep-model/pgep/system"
)

var assessments = map[system.StorageStrategy]string{
	system.MinSystemCost: "MIN_SYSTEM_COST",
	system.MaxProfit:     "MAX_PROFIT",
}

func (s *Scenario) addStores() {
	rules := s.Book.Rules
	for k, water := range builtin.WaterValuesOf(s.Book) {
		store := &s.Book.Stores[k]
		l := s.labelOf(&store.Pool, "")
		states := block(
			"Type", "STATE_OF_CHARGE",
			"PlanningHorizonInHours", float64(rules.ForesightHours),
			"EnergyResolutionInMWH", store.ResolutionMWh)
		if water != nil {
			states = append(states, s.optional("WaterValues", s.waterValues(store, water, l.name)))
		}
		id := s.add(s.newID(), StoreClass, l, block(
			"Device", s.device(store, l.name),
			"Assessment", block("Type", assessments[rules.StorageStrategy]),
			"StateDiscretisation", states,
			"Bidding", block("Type", "ENSURE_DISPATCH", "SchedulingHorizonInHours", float64(rules.ScheduleHours))))
		s.everyHour(MarketID, id, "GateClosureInfo", "Awards")
		s.everyHour(id, MarketID, "Bids")
		s.once(id, forecasterID, "ForecastRegistration")
		s.everyHour(id, forecasterID, "SensitivityRequest", "NetAward")
		s.everyHour(forecasterID, id, "SensitivityForecast")
	}
}

func (s *Scenario) device(store *bids.Store, name string) fame.Block {
	zero := s.constant(0)
	power := s.untilYearEnds("power_"+name, store.HourlyMW != nil, func(h int) float64 { return store.In(h).DischargeMW })
	charging, inflow, loss, efficiency, onOverflow := power, zero, zero, s.constant(store.DischargeEfficiency), "ERROR"
	if store.ChargeShare != 1 || store.Physical.HasInflow() || store.Physical.StandingLoss > 0 {
		charging = s.untilYearEnds("charging_"+name, store.HourlyMW != nil, func(h int) float64 { return store.In(h).ChargeMW })
	}
	if store.Physical.HasInflow() {
		inflow, onOverflow = s.untilYearEnds("inflow_"+name, false, func(h int) float64 { return store.In(h).InflowMW }), "CUT"
	}
	if store.Physical.StandingLoss > 0 {
		loss = s.untilYearEnds("loss_"+name, false, func(h int) float64 { return store.In(h).LossShare })
		efficiency = s.share("efficiency_"+name, func(h int) float64 { return store.In(h).DischargeEfficiency })
	}
	return block(
		"GrossChargingPowerInMW", charging,
		"NetDischargingPowerInMW", power,
		"ChargingEfficiency", s.constant(store.ChargeEfficiency),
		"DischargingEfficiency", efficiency,
		"EnergyContentUpperLimitInMWH", s.constant(store.SizeMWh),
		"EnergyContentLowerLimitInMWH", zero,
		"SelfDischargeRatePerHour", loss,
		"NetInflowPowerInMW", inflow,
		"InitialEnergyContentInMWH", store.StartMWh,
		"VariableCostInEURperMWH", s.constant(store.ThroughputCostEURPerMWh()),
		"MaximumShiftTimeInHours", -1.0,
		"EnableProlonging", int32(0),
		"PenaltyCostInEURperMWH", zero,
		"OnOverflow", onOverflow,
		"OnUnderflow", "ERROR")
}

// untilYearEnds returns a series that falls to zero after the last hour, so that
// a store keeps no energy for hours that are never run.
func (s *Scenario) untilYearEnds(name string, isHourly bool, valueAt func(hour int) float64) *fame.Series {
	for h := 1; h < s.hours() && !isHourly; h++ {
		isHourly = valueAt(h) != valueAt(0)
	}
	if !isHourly && valueAt(0) == 0 {
		return s.constant(0)
	}
	series := s.newSeries(name)
	s.extend(series, -1, valueAt(0))
	for h := range s.hours() {
		if isHourly || h == s.hours()-1 {
			s.extend(series, h, valueAt(h))
		}
	}
	s.extend(series, s.hours(), 0)
	s.extend(series, s.horizon(), 0)
	return series
}

// waterValues have the sign of the store's aim, to which AMIRIS adds them as they are.
func (s *Scenario) waterValues(store *bids.Store, water *builtin.WaterValues, name string) (list fame.List) {
	sign := 1.0
	if s.Book.Rules.StorageStrategy == system.MaxProfit {
		sign = -1
	}
	for k, level := range water.Levels {
		series := s.newSeries(fmt.Sprintf("water_value_%d_%s", k, name))
		for j, h := range water.Hours {
			s.extend(series, h, sign*water.CostEUR[j][k]+0)
		}
		last := series.Values[len(series.Values)-1]
		if s.extend(series, s.horizon(), last); slices.Min(series.Values) == slices.Max(series.Values) {
			series = s.constant(last)
		}
		list = append(list, block("StoredEnergyInMWH", float64(level)*store.ResolutionMWh, "WaterValueInEUR", series))
	}
	return list
}
