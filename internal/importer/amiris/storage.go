package amiris

import (
	"cmp"
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/importer"
	"github.com/pgep-model/pgep/system"
)

func (s *scenario) readStores() {
	for _, a := range s.all(stores...) {
		device := a.get("Device").need()
		node := importer.Node{Name: "storage_" + a.id, Technology: "storage"}
		in, out := device.get("ChargingEfficiency").mean(1), device.get("DischargingEfficiency").mean(1)
		var chargeMW, dischargeMW []float64
		var sizeMWh float64
		if a.class == "StorageTrader" {
			// Its power is measured inside the store, and a case's at the grid.
			innerMW := device.get("InstalledPowerInMW").need().number(0)
			chargeMW, dischargeMW = []float64{innerMW / in}, []float64{innerMW * out}
			sizeMWh = innerMW * device.get("EnergyToPowerRatio").need().number(0)
		} else {
			chargeMW, dischargeMW = device.get("GrossChargingPowerInMW").need().hourly(0), device.get("NetDischargingPowerInMW").need().hourly(0)
			sizeMWh = device.get("EnergyContentUpperLimitInMWH").need().mean(0) - device.get("EnergyContentLowerLimitInMWH").mean(0)
			device.get("NetDischargingPowerInMW").warnOfChange()
		}
		if min(in, out, sizeMWh, slices.Max(chargeMW), slices.Max(dischargeMW)) <= 0 || max(in, out) > 1 ||
			a.get("StateDiscretisation", "Type").text() == "ENERGY_AND_TIME" {
			a.leaveOut("devices that are no plain store, such as shifted loads, heat pumps, and those that cannot both charge and discharge")
			continue
		}
		if !slices.EqualFunc(chargeMW, dischargeMW, func(x, y float64) bool { return math.Abs(x-y) <= 1e-9*y }) {
			a.notef(importer.Approximated, "a store charges with the power with which it discharges to the grid")
		}
		if !a.offer(&node, dischargeMW, 0) {
			continue
		}
		node.Storage = system.Storage{Hours: sizeMWh / node.ExistingMW, ChargeEfficiency: in, DischargeEfficiency: out}
		// AMIRIS levies the cost on charge and discharge, a case on discharge alone.
		node.VariableEURPerMWh = device.get("VariableCostInEURperMWH").yearly(linear)
		for t := range node.VariableEURPerMWh {
			node.VariableEURPerMWh[t] *= 1 + 1/(in*out)
		}
		refinance(&node, a)
		a.readRules()
		a.add(node, a)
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
