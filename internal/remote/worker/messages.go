package worker

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/system"
)

// In the messages, the outer fields hide the embedded ones of their name. What
// the first route lacks is left out where it is zero, because an older pgep
// refuses a field that it does not know.
type (
	yearMessage struct {
		system.Year
		CO2Profile string   `json:",omitzero"`
		EnergyCaps struct{} `json:",omitzero"` // markets ignore them
		Rules      rulesMessage
		DemandMW   hourly
		Buses      list[column] `json:",omitzero"` // their demands
		Series     list[column]
		Plants     list[plantMessage]
	}
	rulesMessage struct {
		system.MarketRules
		PriceCapEURPerMWh float64 `json:",omitzero"`
	}
	plantMessage struct {
		Name, Technology string
		Bus, ToBus       string `json:",omitzero"`
		OneWay           bool   `json:",omitzero"`
		CapacityMW       float64
		Availability     system.Availability
		MinOutput        system.Hourly `json:",omitzero"`
		Storage          storageMessage
		Level, Fuel      string

		FuelEURPerMWh, FuelCO2TPerMWh, Efficiency float64
		EfficiencySpread                          float64 `json:",omitzero"`
		VariableEURPerMWh                         float64
		FuelProfile, VariableProfile              string `json:",omitzero"`
		Markup                                    system.Markup
		PremiumEURPerMWh                          float64
	}
	storageMessage struct {
		Hours, ChargeEfficiency, DischargeEfficiency float64

		ExtraChargeShare, StandingLoss float64       `json:",omitzero"`
		InflowMW                       system.Hourly `json:",omitzero"`
		StartLevel                     float64       `json:",omitzero"`
	}
	operationMessage struct {
		system.Operation
		DumpedMWh, ShortfallMWh    float64 `json:",omitzero"`
		PriceEURPerMWh, LostLoadMW hourly
		Technologies               list[column]
		Plants                     list[plantOperationMessage]
		Buses                      list[busOperationMessage] `json:",omitzero"`
		Links                      list[linkMessage]         `json:",omitzero"`
		CouplingExcessEUR          float64                   `json:",omitzero"`
	}
	busOperationMessage struct {
		LostLoadMWh                             float64
		PriceEURPerMWh, LostLoadMW, NetImportMW hourly
		Technologies                            list[column]
	}
	plantOperationMessage struct {
		EnergyMWh, ChargedMWh, CurtailedMWh, RevenueEUR, PremiumEUR float64

		DumpedMWh, ShortfallMWh     float64       `json:",omitzero"`
		SentBackMWh, CongestedHours float64       `json:",omitzero"`
		Outlay                      system.Outlay `json:",omitzero"`
		RentEURPerMW                float64
	}
	linkMessage struct {
		Name       string
		Values     hourly
		BothWaysMW hourly `json:",omitzero"`
	}
	column struct {
		Name   string
		Values hourly
	}
)

func messageOfPlant(p system.Plant) plantMessage {
	return plantMessage{
		Name: p.Name, Technology: p.Technology, CapacityMW: p.CapacityMW, Availability: p.Availability, MinOutput: p.MinOutput,
		Storage: storageMessage(p.Storage), Level: p.Level, Fuel: p.Fuel, FuelEURPerMWh: p.FuelEURPerMWh, FuelCO2TPerMWh: p.FuelCO2TPerMWh,
		Efficiency: p.Efficiency, EfficiencySpread: p.EfficiencySpread, VariableEURPerMWh: p.VariableEURPerMWh,
		FuelProfile: p.FuelProfile, VariableProfile: p.VariableProfile, Markup: p.Markup, PremiumEURPerMWh: p.PremiumEURPerMWh,
		Bus: p.Bus, ToBus: p.ToBus, OneWay: p.OneWay,
	}
}

func (p plantMessage) plant() system.Plant {
	return system.Plant{
		Name: p.Name, Technology: p.Technology, CapacityMW: p.CapacityMW, Availability: p.Availability, MinOutput: p.MinOutput,
		Storage: system.Storage(p.Storage), Level: p.Level, Fuel: p.Fuel, FuelEURPerMWh: p.FuelEURPerMWh, FuelCO2TPerMWh: p.FuelCO2TPerMWh,
		Efficiency: p.Efficiency, EfficiencySpread: p.EfficiencySpread, VariableEURPerMWh: p.VariableEURPerMWh,
		FuelProfile: p.FuelProfile, VariableProfile: p.VariableProfile, Markup: p.Markup, PremiumEURPerMWh: p.PremiumEURPerMWh,
		Bus: p.Bus, ToBus: p.ToBus, OneWay: p.OneWay,
	}
}

func encodeYear(year *system.Year) ([]byte, error) {
	message := yearMessage{
		Year: *year, CO2Profile: year.CO2Profile, DemandMW: year.DemandMW,
		Plants: lists.Map(year.Plants, messageOfPlant), Rules: rulesMessage{year.Rules, year.Rules.PriceCapEURPerMWh},
	}
	for _, bus := range year.Buses {
		message.Buses = append(message.Buses, column{bus.Name, bus.DemandMW})
	}
	for _, name := range slices.Sorted(maps.Keys(year.Series)) {
		message.Series = append(message.Series, column{name, year.Series[name]})
	}
	return json.Marshal(message)
}

func decodeYear(data []byte) (*system.Year, error) {
	var message yearMessage
	if err := decodeStrictly(data, &message); err != nil {
		return nil, err
	}
	year := &message.Year
	year.CO2Profile, year.DemandMW, year.Series = message.CO2Profile, message.DemandMW, map[string][]float64{}
	year.Plants = lists.Map(message.Plants, plantMessage.plant)
	year.Rules = message.Rules.MarketRules
	year.Rules.PriceCapEURPerMWh = message.Rules.PriceCapEURPerMWh
	for _, bus := range message.Buses {
		year.Buses = append(year.Buses, system.BusDemand{Name: bus.Name, DemandMW: bus.Values})
	}
	for _, series := range message.Series {
		if _, twice := year.Series[series.Name]; twice {
			return nil, fmt.Errorf("there are two series named %.200q", series.Name)
		}
		year.Series[series.Name] = series.Values
	}
	return year, nil
}

func encodeOperation(o *system.Operation) ([]byte, error) {
	message := operationMessage{Operation: *o, DumpedMWh: o.DumpedMWh, ShortfallMWh: o.ShortfallMWh, PriceEURPerMWh: o.PriceEURPerMWh, LostLoadMW: o.LostLoadMW}
	for _, plant := range o.Plants {
		message.Plants = append(message.Plants, plantOperationMessage(plant))
	}
	message.Technologies, message.CouplingExcessEUR = columnsOf(o.Technologies), o.CouplingExcessEUR
	for _, bus := range o.Buses {
		message.Buses = append(message.Buses, busOperationMessage{bus.LostLoadMWh, bus.PriceEURPerMWh, bus.LostLoadMW, bus.NetImportMW, columnsOf(bus.Technologies)})
	}
	for _, link := range o.Links {
		message.Links = append(message.Links, linkMessage{link.Name, link.SentMW, link.BothWaysMW})
	}
	return json.Marshal(message)
}

func decodeOperation(data []byte) (*system.Operation, error) {
	var message operationMessage
	if err := decodeStrictly(data, &message); err != nil {
		return nil, err
	}
	o := &message.Operation
	o.DumpedMWh, o.ShortfallMWh, o.PriceEURPerMWh, o.LostLoadMW = message.DumpedMWh, message.ShortfallMWh, message.PriceEURPerMWh, message.LostLoadMW
	for _, plant := range message.Plants {
		o.Plants = append(o.Plants, system.PlantOperation(plant))
	}
	o.Technologies, o.CouplingExcessEUR = outputsOf(message.Technologies), message.CouplingExcessEUR
	for _, bus := range message.Buses {
		o.Buses = append(o.Buses, system.BusOperation{
			LostLoadMWh: bus.LostLoadMWh, PriceEURPerMWh: bus.PriceEURPerMWh, LostLoadMW: bus.LostLoadMW, NetImportMW: bus.NetImportMW, Technologies: outputsOf(bus.Technologies),
		})
	}
	for _, link := range message.Links {
		o.Links = append(o.Links, system.LinkFlow{Name: link.Name, SentMW: link.Values, BothWaysMW: link.BothWaysMW})
	}
	return o, nil
}

func columnsOf(outputs []system.TechnologyOutput) (columns list[column]) {
	for _, output := range outputs {
		columns = append(columns, column{output.Name, output.OutputMW})
	}
	return columns
}

func outputsOf(columns list[column]) (outputs []system.TechnologyOutput) {
	for _, c := range columns {
		outputs = append(outputs, system.TechnologyOutput{Name: c.Name, OutputMW: c.Values})
	}
	return outputs
}
