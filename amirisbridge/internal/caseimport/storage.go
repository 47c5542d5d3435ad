package caseimport

import (
	"cmp"
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/input/importer"
	"github.com/pgep-model/pgep/system"
)

func (s *scenario) readStores() {
	for _, a := range s.all(stores...) {
		device := a.get("Device").need()
		in, out := device.get("ChargingEfficiency").mean(1), device.get("DischargingEfficiency").mean(1)
		node := importer.Node{Name: "storage_" + a.id, Technology: "storage", Storage: system.Storage{ChargeEfficiency: in, DischargeEfficiency: out}}
		node.Storage.StandingLoss = device.get("SelfDischargeRatePerHour").mean(0)
		refinance(&node, a)
		var years []importer.Node
		var firstMWh float64
		switch {
		case min(in, out) <= 0 || max(in, out) > 1 || a.get("StateDiscretisation", "Type").text() == "ENERGY_AND_TIME":
		case a.class == "StorageTrader":
			years, firstMWh = a.oldStore(node, device)
		default:
			years, firstMWh = a.genericStore(node, device)
		}
		if !slices.ContainsFunc(years, func(n importer.Node) bool {
			return n.ExistingMW > 0 && (n.Storage.ChargeShare() > 0 || n.InflowMW != nil || firstMWh > 0)
		}) {
			a.leaveOut("devices that are no store, such as shifted loads, heat pumps, and those that cannot get, hold or deliver energy")
			continue
		}
		a.setStart(years, firstMWh)
		a.setStoreCost(years, device.get("VariableCostInEURperMWH"))
		a.readRules()
		a.addYears(years, a)
	}
}

// oldStore returns a StorageTrader's store in each year, and its first level.
func (a *agent) oldStore(node importer.Node, device value) (years []importer.Node, firstMWh float64) {
	// Its power is measured inside the store, and a case's at the grid.
	s := &node.Storage
	s.Hours = device.get("EnergyToPowerRatio").need().number(0) / s.DischargeEfficiency
	s.ExtraChargeShare = 1/(s.ChargeEfficiency*s.DischargeEfficiency) - 1
	if innerMW := device.get("InstalledPowerInMW").need().number(0); s.Hours > 0 {
		node.ExistingMW = innerMW * s.DischargeEfficiency
	}
	return slices.Repeat([]importer.Node{node}, len(a.years)), device.get("InitialEnergyLevelInMWH").number(0)
}

// genericStore returns a store in each year, and its first level above the lower
// limit. It has no power in a year in which it cannot hold energy.
func (a *agent) genericStore(node importer.Node, device value) (years []importer.Node, firstMWh float64) {
	charge, discharge := device.get("GrossChargingPowerInMW").need().series(0), device.get("NetDischargingPowerInMW").need()
	upperMWh, lowerMWh := device.get("EnergyContentUpperLimitInMWH").need().yearly(linear), device.get("EnergyContentLowerLimitInMWH").yearly(linear)
	if node.Storage.StandingLoss != 0 && slices.ContainsFunc(lowerMWh, func(mwh float64) bool { return mwh != 0 }) {
		a.notef(importer.Approximated, "self-discharge takes only from what lies above EnergyContentLowerLimitInMWH")
	}
	inflow := device.get("NetInflowPowerInMW").series(0)
	inflowMW := a.sharesByYear("inflow", func(year span) []float64 {
		hourlyMW := inflow.over(year, linear)
		if importer.Clip(hourlyMW, 0, math.Inf(1)) {
			a.notef(importer.LeftOut, "a NetInflowPowerInMW below 0")
		}
		return hourlyMW
	})
	years = a.sized(node, discharge, linear)
	for t, year := range a.years {
		n, sizeMWh := &years[t], upperMWh.At(t)-lowerMWh.At(t)
		if min(n.ExistingMW, sizeMWh) <= 0 {
			n.ExistingMW = 0
			continue
		}
		chargeMW, dischargeMW := charge.over(year, linear), discharge.series(0).over(year, linear)
		importer.Clip(dischargeMW, 0, math.Inf(1))
		share := max(0, importer.Mean(chargeMW)/importer.Mean(dischargeMW))
		if !slices.EqualFunc(chargeMW, dischargeMW, func(in, out float64) bool { return math.Abs(in-share*out) <= 1e-9*out }) {
			a.notef(importer.Approximated, "a store's charging power follows its discharging power in time, in the ratio of their means")
		}
		if n.Storage.Hours = sizeMWh / n.ExistingMW; !isNear(share, 1) {
			n.Storage.ExtraChargeShare = share - 1
		}
		if slices.Max(inflowMW[t]) > 0 {
			n.InflowMW = inflowMW[t]
		}
	}
	return years, device.get("InitialEnergyContentInMWH").number(0) - lowerMWh.At(0)
}

// setStart gives a store the share of its size with which it begins.
func (a *agent) setStart(years []importer.Node, firstMWh float64) {
	sizeMWh := years[0].ExistingMW * years[0].Storage.Hours
	switch {
	case firstMWh <= 0 || sizeMWh <= 0:
	case a.beginsLate:
		a.notef(importer.LeftOut, "a store's level in the year of --year: it begins empty")
	default:
		for t := range years {
			years[t].Storage.StartLevel = min(1, firstMWh/sizeMWh)
		}
		a.notef(importer.Approximated, "a store's first level is its start_level, which it is also to end with: each MWh less costs as much as lost load")
	}
}

// setStoreCost moves a cost that AMIRIS levies on charge and discharge to discharge alone.
func (a *agent) setStoreCost(years []importer.Node, cost value) {
	eurPerMWh := cost.yearly(linear)
	for t := range years {
		n := &years[t]
		if n.VariableEURPerMWh = eurPerMWh; n.Storage.ChargeShare() == 0 {
			continue
		}
		n.VariableEURPerMWh = scaled(eurPerMWh, 1+1/(n.Storage.ChargeEfficiency*n.Storage.DischargeEfficiency))
		if eurPerMWh.At(t) != 0 && (n.InflowMW != nil || n.Storage.StandingLoss != 0) {
			a.notef(importer.Approximated, "the variable cost of charging is paid on discharge, as if the store had no inflow or self-discharge")
		}
	}
}

var strategies = map[string]system.StorageStrategy{
	"MIN_SYSTEM_COST": system.MinSystemCost, "SINGLE_AGENT_MIN_SYSTEM_COST": system.MinSystemCost,
	"MAX_PROFIT": system.MaxProfit, "SINGLE_AGENT_MAX_PROFIT": system.MaxProfit,
}

// readRules takes the market's rules, which hold for all stores, from the first.
func (a *agent) readRules() {
	old := a.get("Strategy")
	aim := a.get("Assessment", "Type").or(old.get("StrategistType")).text()
	foresight := a.get("StateDiscretisation", "PlanningHorizonInHours").or(a.get("PlanningHorizonInHours")).or(old.get("ForecastPeriodInHours"))
	schedule := a.get("Bidding", "SchedulingHorizonInHours").or(a.get("SchedulingHorizonInHours")).or(old.get("ScheduleDurationInHours"))
	rules := system.MarketRules{StorageStrategy: cmp.Or(strategies[aim], system.MinSystemCost), ForesightHours: int(max(1, foresight.number(168)))}
	rules.ScheduleHours = min(rules.ForesightHours, int(max(1, schedule.number(24))))
	if a.c.Market = cmp.Or(a.c.Market, rules); a.c.Market != rules {
		a.notef(importer.Approximated, "in a market they follow the strategy and horizons of the first store")
	} else if strategies[aim] == "" {
		a.notef(importer.Approximated, "in a market the strategy %s becomes %s", cmp.Or(aim, "of this agent"), rules.StorageStrategy)
	}
	if bidding := a.get("Bidding", "Type").text(); bidding != "" && bidding != "ENSURE_DISPATCH" {
		a.notef(importer.Approximated, "in a market they bid by ENSURE_DISPATCH, not %s", bidding)
	}
	a.get("StateDiscretisation", "EnergyResolutionInMWH").or(old.get("SingleAgent", "ModelledChargingSteps")).skip()
	a.notef(importer.Remark, "pgep's markets choose their own steps for a store's level, so its dispatch may differ")
}
