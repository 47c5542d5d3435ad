package agents

import (
	"context"
	"fmt"
	"slices"

	"github.com/pgep-model/pgep/amirisbridge/internal/fame"
	"github.com/pgep-model/pgep/internal/operate/bids"
	"github.com/pgep-model/pgep/internal/operate/builtin"
	"github.com/pgep-model/pgep/internal/operate/coupling"
	"github.com/pgep-model/pgep/system"
)

var assessments = map[system.StorageStrategy]string{
	system.MinSystemCost: "MIN_SYSTEM_COST",
	system.MaxProfit:     "MAX_PROFIT",
}

func (z *Zone) addStores() {
	rules := z.Book.Rules
	for k, water := range z.water {
		store := &z.Book.Stores[k]
		l := z.labelOf(&store.Pool, "")
		states := block(
			"Type", "STATE_OF_CHARGE",
			"PlanningHorizonInHours", float64(rules.ForesightHours),
			"EnergyResolutionInMWH", store.ResolutionMWh)
		if water != nil {
			states = append(states, z.optional("WaterValues", z.waterValues(store, water, l.name)))
		}
		id := z.add(z.newID(), StoreClass, l, block(
			"Device", z.device(store, l.name),
			"Assessment", block("Type", assessments[rules.StorageStrategy]),
			"StateDiscretisation", states,
			"Bidding", block("Type", "ENSURE_DISPATCH", "SchedulingHorizonInHours", float64(rules.ScheduleHours))))
		z.StoreIDs = append(z.StoreIDs, id)
		z.everyHour(z.MarketID, id, "GateClosureInfo", "Awards")
		z.everyHour(id, z.MarketID, "Bids")
		z.once(id, z.forecasterID, "ForecastRegistration")
		z.everyHour(id, z.forecasterID, "SensitivityRequest", "NetAward")
		z.everyHour(z.forecasterID, id, "SensitivityForecast")
	}
}

func (z *Zone) device(store *bids.Store, name string) fame.Block {
	zero := z.constant(0)
	power := z.untilYearEnds("power_"+name, store.HourlyMW != nil, func(h int) float64 { return store.In(h).DischargeMW })
	charging, inflow, loss, efficiency, onOverflow := power, zero, zero, z.constant(store.DischargeEfficiency), "ERROR"
	if store.ChargeShare != 1 || store.Physical.HasInflow() || store.Physical.StandingLoss > 0 {
		charging = z.untilYearEnds("charging_"+name, store.HourlyMW != nil, func(h int) float64 { return store.In(h).ChargeMW })
	}
	if store.Physical.HasInflow() {
		inflow, onOverflow = z.untilYearEnds("inflow_"+name, false, func(h int) float64 { return store.In(h).InflowMW }), "CUT"
	}
	if store.Physical.StandingLoss > 0 {
		loss = z.untilYearEnds("loss_"+name, false, func(h int) float64 { return store.In(h).LossShare })
		efficiency = z.share("efficiency_"+name, func(h int) float64 { return store.In(h).DischargeEfficiency })
	}
	return block(
		"GrossChargingPowerInMW", charging,
		"NetDischargingPowerInMW", power,
		"ChargingEfficiency", z.constant(store.ChargeEfficiency),
		"DischargingEfficiency", efficiency,
		"EnergyContentUpperLimitInMWH", z.constant(store.SizeMWh),
		"EnergyContentLowerLimitInMWH", zero,
		"SelfDischargeRatePerHour", loss,
		"NetInflowPowerInMW", inflow,
		"InitialEnergyContentInMWH", store.StartMWh,
		"VariableCostInEURperMWH", z.constant(store.ThroughputCostEURPerMWh()),
		"MaximumShiftTimeInHours", -1.0,
		"EnableProlonging", int32(0),
		"PenaltyCostInEURperMWH", zero,
		"OnOverflow", onOverflow,
		"OnUnderflow", "ERROR")
}

// untilYearEnds returns a series that falls to zero after the last hour, so that
// a store keeps no energy for hours that are never run.
func (z *Zone) untilYearEnds(name string, isHourly bool, valueAt func(hour int) float64) *fame.Series {
	for h := 1; h < z.hours() && !isHourly; h++ {
		isHourly = valueAt(h) != valueAt(0)
	}
	if !isHourly && valueAt(0) == 0 {
		return z.constant(0)
	}
	series := z.newSeries(name)
	z.extend(series, -1, valueAt(0))
	for h := range z.hours() {
		if isHourly || h == z.hours()-1 {
			z.extend(series, h, valueAt(h))
		}
	}
	z.extend(series, z.hours(), 0)
	z.extend(series, z.horizon(), 0)
	return series
}

// valueWater works out the reservoirs' water values. A store in AMIRIS sees only its own
// zone's bids, with the demand that is left there after coupling, and so do they.
func (s *Scenario) valueWater() error {
	var coupled *coupling.Result
	for _, z := range s.Zones {
		book := z.Book
		if s.IsCoupled() && slices.ContainsFunc(book.Stores, func(store bids.Store) bool { return store.IsReservoir }) {
			var err error
			if coupled == nil {
				if coupled, err = coupling.Clear(context.Background(), s.Grid, nil); err != nil {
					return err
				}
			}
			year := *z.Year
			year.DemandMW = slices.Clone(s.Grid.Year.At(z.Bus, coupled.LostLoadMW))
			for _, outputMW := range coupled.OutputMW[z.Bus] {
				for h, mw := range outputMW {
					year.DemandMW[h] += mw
				}
			}
			if book, err = bids.New(&year); err != nil {
				return err
			}
		}
		z.water = builtin.WaterValuesOf(book)
	}
	return nil
}

// waterValues have the sign of the store's aim, to which AMIRIS adds them as they are.
func (z *Zone) waterValues(store *bids.Store, water *builtin.WaterValues, name string) (list fame.List) {
	sign := 1.0
	if z.Book.Rules.StorageStrategy == system.MaxProfit {
		sign = -1
	}
	for k, level := range water.Levels {
		series := z.newSeries(fmt.Sprintf("water_value_%d_%s", k, name))
		for j, h := range water.Hours {
			z.extend(series, h, sign*water.CostEUR[j][k]+0)
		}
		last := series.Values[len(series.Values)-1]
		if z.extend(series, z.horizon(), last); slices.Min(series.Values) == slices.Max(series.Values) {
			series = z.constant(last)
		}
		list = append(list, block("StoredEnergyInMWH", float64(level)*store.ResolutionMWh, "WaterValueInEUR", series))
	}
	return list
}
