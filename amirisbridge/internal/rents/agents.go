package rents

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/amirisbridge/internal/agents"
	"github.com/pgep-model/pgep/amirisbridge/internal/fame"
	"github.com/pgep-model/pgep/internal/operate/settle"
	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/system"
)

// A valuer computes the rents of a scenario's agents over some hours of a year.
type valuer struct {
	input    *fame.Input
	start    int64
	zones    map[int64]zone // by their market
	prices   []float64      // of the agent in hand
	operator int64          // of its plants
	rows     []Row
	skipped  []string
}

var valued = []string{"VariableRenewableOperator", "VariableRenewableOperatorPpa", "IndividualPlantBuilder", "PredefinedPlantBuilder", agents.StoreClass}

// unvalued lists the classes that own capacity whose rent is not computed.
var unvalued = []string{
	"Biogas", "StorageTrader", "HeuristicStorageTrader", "LoadShiftingTrader", "HeatPumpTrader",
	"ElectrolysisTrader", "GreenHydrogenTrader", "GreenHydrogenTraderMonthly",
}

// nameInMetadata finds a name that needs no unescaping in a Python dictionary.
var nameInMetadata = regexp.MustCompile(`['"]name['"]: ['"]([^'"\\]+)['"]`)

// valueAll returns the agents that it had to leave out, each with the reason.
func (v *valuer) valueAll() []string {
	for _, agent := range v.input.Agents {
		var err error
		a, before := attributes{agent.Fields, &err}, len(v.rows)
		name := fmt.Sprint("agent ", agent.ID)
		if found := nameInMetadata.FindStringSubmatch(agent.Metadata); found != nil {
			name += " " + found[1]
		}
		switch class := agent.Class[strings.LastIndex(agent.Class, ".")+1:]; {
		case slices.Contains(valued, class) && !v.enterZone(agent.ID, a):
		case class == "VariableRenewableOperator" || class == "VariableRenewableOperatorPpa":
			v.add(name, need[string](a, "EnergyCarrier"), a.linear("InstalledPowerInMW")(v.start),
				v.rent(a.linear("YieldProfile"), a.stepwise("OpexVarInEURperMWH")))
		case class == "IndividualPlantBuilder":
			v.individualPlants(name, a)
		case class == "PredefinedPlantBuilder":
			v.predefinedPlants(name, a)
		case class == agents.StoreClass:
			v.store(name, a)
		case slices.Contains(unvalued, class):
			a.fail("pgep does not know this type")
		}
		if slices.ContainsFunc(v.rows[before:], func(r Row) bool { return !results.IsFinite(r.RentEURPerMW) }) {
			a.fail("its marginal cost or availability is not a number")
		}
		if err != nil {
			v.rows = v.rows[:before]
			v.skipped = append(v.skipped, fmt.Sprintf("%s (%s): %v", name, agent.Class, err))
		}
	}
	return v.skipped
}

func (v *valuer) add(node, technology string, capacityMW, rentEURPerMW float64) {
	v.rows = append(v.rows, Row{
		Node: node, Technology: technology, CapacityMW: capacityMW, RentEURPerMW: rentEURPerMW,
		Market: marketName, Year: fame.YearOf(v.start), Hours: len(v.prices), HourWeight: 1,
	})
}

func (v *valuer) timeOf(hour int) int64 { return v.start + int64(hour)*fame.Hour }

func (v *valuer) rent(availability, costEURPerMWh curve) float64 {
	rentEURPerMW := 0.0
	for h, price := range v.prices {
		rentEURPerMW += availability(v.timeOf(h)) * max(0, price-costEURPerMWh(v.timeOf(h)))
	}
	return rentEURPerMW
}

// seller returns the attributes of the only agent of a class, or else of the one that the operator asks.
func (v *valuer) seller(class, request string, asker attributes) attributes {
	agents := lists.Filter(v.input.Agents, func(a fame.Agent) bool { return a.Class == class })
	asked := receiver(v.input, v.operator, request)
	if at := slices.IndexFunc(agents, func(a fame.Agent) bool { return a.ID == asked }); at >= 0 {
		agents = agents[at : at+1]
	}
	if len(agents) != 1 {
		asker.fail("the scenario has %d agents of type %s, not one", len(agents), class)
		return attributes{err: asker.err}
	}
	return attributes{agents[0].Fields, asker.err}
}

// heatCost returns the cost of fuel and CO2 for one MWh of heat.
func (v *valuer) heatCost(prototype attributes) curve {
	name, co2TPerMWh := need[string](prototype, "FuelType"), need[float64](prototype, "SpecificCo2EmissionsInTperMWH")
	co2EURPerT := v.seller("CarbonMarket", "Co2PriceRequest", prototype).stepwise("Co2Prices")
	for _, fuel := range v.seller("FuelsMarket", "FuelPriceRequest", prototype).list("FuelPrices") {
		if need[string](fuel, "FuelType") == name {
			price, factor := fuel.linear("Price"), need[float64](fuel, "ConversionFactor")
			return func(time int64) float64 { return price(time)*factor + co2EURPerT(time)*co2TPerMWh }
		}
	}
	prototype.fail("its fuel %s has no price", name)
	return func(int64) float64 { return 0 }
}

// plantRent values a conventional plant, which runs from one time until another.
func (v *valuer) plantRent(prototype, override attributes, efficiency float64, from, until int64) float64 {
	// The first attribute of a name counts.
	own := attributes{slices.Concat(override.block, prototype.block), prototype.err}
	outage, variableEURPerMWh, heat := own.linear("OutageFactor"), own.linear("OpexVarInEURperMWH"), v.heatCost(prototype)
	available := func(time int64) float64 {
		if time < from || time >= until {
			return 0
		}
		return 1 - outage(time)
	}
	cost := func(time int64) float64 { return heat(time)/efficiency + variableEURPerMWh(time) }
	if _, mustRun := find[*fame.Series](own, "MustRunFactor"); !mustRun {
		return v.rent(available, cost)
	}
	// As minimum output is, must-run power is always paid for, and may be dumped.
	factor, rentEURPerMW := own.linear("MustRunFactor"), 0.0
	for h, price := range v.prices {
		time := v.timeOf(h)
		least := min(factor(time), available(time))
		rentEURPerMW += least*(max(0, price)-cost(time)) + (available(time)-least)*max(0, price-cost(time))
	}
	return rentEURPerMW
}

func (v *valuer) individualPlants(name string, builder attributes) {
	prototype := builder.group("Prototype")
	for k, plant := range builder.list("Plants") {
		id, _ := find[string](plant, "Id")
		from, begins := find[int64](plant, "ActivationTime")
		if !begins {
			from = math.MinInt64
		}
		until, ends := find[int64](plant, "DeactivationTime")
		if !ends {
			until = math.MaxInt64
		}
		if until <= v.start || from >= v.timeOf(len(v.prices)) {
			continue
		}
		if agents.IsStandIn(id) {
			v.skipped = append(v.skipped, fmt.Sprintf("%s: %s: it has only the bids of its node; add --case and --year", name, id))
			continue
		}
		v.add(name+": "+cmp.Or(id, fmt.Sprint("Auto_", k+1)), need[string](prototype, "FuelType"), need[float64](plant, "NetCapacityInMW"),
			v.plantRent(prototype, plant.group("Override"), need[float64](plant, "Efficiency"), from, until))
	}
}

// predefinedPlants gives a row to each block, as AMIRIS builds them each year.
func (v *valuer) predefinedPlants(name string, builder attributes) {
	const mostBlocks = 100_000
	prototype, built := builder.group("Prototype"), fame.YearStart(fame.YearOf(v.start))
	totalMW, blockMW := builder.linear("InstalledPowerInMW")(built), need[float64](builder, "BlockSizeInMW")
	low, high := builder.group("Efficiency").linear("Minimal")(built), builder.group("Efficiency").linear("Maximal")(built)
	blocks := math.Ceil(totalMW / blockMW)
	if math.IsNaN(blocks) || blocks < 0 || blocks > mostBlocks {
		builder.fail("it would have %g blocks", blocks)
		return
	}
	for k := range int(blocks) {
		efficiency := (low + high) / 2
		if blocks > 1 {
			efficiency = low + (high-low)*float64(k)/(blocks-1)
		}
		if digits, _ := find[int32](builder, "EfficiencyRoundingPrecision"); digits > 0 && digits < 16 {
			efficiency = math.Round(efficiency*math.Pow10(int(digits))) / math.Pow10(int(digits))
		}
		v.add(fmt.Sprintf("%s: Auto_%d", name, k), need[string](prototype, "FuelType"), min(blockMW, totalMW-float64(k)*blockMW),
			v.plantRent(prototype, attributes{}, efficiency, math.MinInt64, math.MaxInt64))
	}
}

// store values a flexible device if it is a plain store with constant limits.
func (v *valuer) store(name string, agent attributes) {
	device := agent.group("Device")
	constant := func(attribute string) float64 {
		at := device.linear(attribute)
		for h := range v.prices {
			if at(v.timeOf(h)) != at(v.start) {
				device.fail("its %s changes over time", attribute)
				break
			}
		}
		return at(v.start)
	}
	for _, attribute := range []string{"EnergyContentLowerLimitInMWH", "SelfDischargeRatePerHour", "NetInflowPowerInMW"} {
		if constant(attribute) != 0 {
			device.fail("it is no plain store, since its %s is not 0", attribute)
		}
	}
	if hours, _ := find[float64](device, "MaximumShiftTimeInHours"); hours > 0 {
		device.fail("it is no plain store, since it has a MaximumShiftTimeInHours")
	}
	capacityMW, sizeMWh := constant("NetDischargingPowerInMW"), constant("EnergyContentUpperLimitInMWH")
	chargeMW, in, out := constant("GrossChargingPowerInMW"), constant("ChargingEfficiency"), constant("DischargingEfficiency")
	throughputEURPerMWh := constant("VariableCostInEURperMWH")
	if ok := min(capacityMW, sizeMWh, chargeMW, in, out) > 0 && in*out <= 1; !ok {
		device.fail("its powers, size and efficiencies are not all positive, or it gains energy")
	}
	if water, _ := find[fame.List](agent.group("StateDiscretisation"), "WaterValues"); len(water) > 0 {
		device.fail("it is no plain store, since it has WaterValues")
	}
	if *device.err != nil {
		return
	}
	// AMIRIS levies the variable cost on charge too, which is 1 / (in × out) of discharge.
	year := &system.Year{HourWeight: 1, DemandMW: make([]float64, len(v.prices)), Plants: []system.Plant{{
		Availability: system.Availability{Share: 1}, Efficiency: 1, VariableEURPerMWh: throughputEURPerMWh * (1 + 1/(in*out)),
		Storage: system.Storage{Hours: sizeMWh / capacityMW, ChargeEfficiency: in, DischargeEfficiency: out, ExtraChargeShare: chargeMW/capacityMW - 1},
	}}}
	v.add(name, "storage", capacityMW, settle.Rents(year, v.prices)[0])
}
