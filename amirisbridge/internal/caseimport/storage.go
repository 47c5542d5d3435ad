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
		// AMIRIS levies the cost on charge and discharge, a case on discharge alone.
		node.VariableEURPerMWh = scaled(device.get("VariableCostInEURperMWH").yearly(linear), 1+1/(in*out))
		refinance(&node, a)
		years, isSymmetric := a.storeYears(node, device)
		if min(in, out) <= 0 || max(in, out) > 1 || a.get("StateDiscretisation", "Type").text() == "ENERGY_AND_TIME" ||
			!slices.ContainsFunc(years, func(n importer.Node) bool { return n.ExistingMW > 0 }) {
			a.leaveOut("devices that are no plain store, such as shifted loads, heat pumps, and those that cannot both charge and discharge")
			continue
		}
		if !isSymmetric {
			a.notef(importer.Approximated, "a store charges with the power with which it discharges to the grid")
		}
		a.readRules()
		a.addYears(years, a)
	}
}

// storeYears gives a store its power and size in each year, and reports whether
// it charges with that same power. It has none in a year in which it cannot store.
func (a *agent) storeYears(node importer.Node, device value) (years []importer.Node, isSymmetric bool) {
	in, out := node.Storage.ChargeEfficiency, node.Storage.DischargeEfficiency
	if a.class == "StorageTrader" {
		// Its power is measured inside the store, and a case's at the grid.
		node.Storage.Hours = device.get("EnergyToPowerRatio").need().number(0) / out
		if innerMW := device.get("InstalledPowerInMW").need().number(0); node.Storage.Hours > 0 {
			node.ExistingMW = innerMW * out
		}
		return slices.Repeat([]importer.Node{node}, len(a.years)), in*out == 1
	}
	charge, discharge := device.get("GrossChargingPowerInMW").need(), device.get("NetDischargingPowerInMW").need()
	upperMWh, lowerMWh := device.get("EnergyContentUpperLimitInMWH").need().yearly(linear), device.get("EnergyContentLowerLimitInMWH").yearly(linear)
	years, isSymmetric = a.sized(node, discharge), true
	for t, year := range a.years {
		chargeMW, sizeMWh := charge.series(0).over(year, linear), upperMWh.At(t)-lowerMWh.At(t)
		if n := &years[t]; min(n.ExistingMW, sizeMWh, slices.Max(chargeMW)) <= 0 {
			n.ExistingMW = 0
		} else {
			n.Storage.Hours = sizeMWh / n.ExistingMW
			isSymmetric = isSymmetric && slices.EqualFunc(chargeMW, discharge.series(0).over(year, linear), func(x, y float64) bool { return math.Abs(x-y) <= 1e-9*y })
		}
	}
	return years, isSymmetric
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
