package agents

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/pgep-model/pgep/amirisbridge/internal/fame"
	"github.com/pgep-model/pgep/internal/operate/bids"
	"github.com/pgep-model/pgep/system"
)

// noFuel is the fuel of plants that burn none: AMIRIS wants one for each.
const noFuel = "(none)"

// A fuel is what the plants of one builder burn.
type fuel struct {
	name                  string
	eurPerMWh, co2TPerMWh float64
}

// A fleet is a builder, an operator and a trader of conventional plants.
type fleet struct {
	fuel   fuel
	markup system.Markup
	ladder *bids.Ladder
	parts  []part
}

// A part of an offer holds those of its blocks that one trader bids.
type part struct {
	*bids.Offer
	first, blocks int
}

func (s *Scenario) addGenerators() {
	var supported, unsupported []*bids.Offer
	var fleets []fleet
	for k := range s.Book.Offers {
		o := &s.Book.Offers[k]
		switch {
		case !o.IsRenewable(s.Year):
			underCap, markup := o.UnderCap()
			if underCap > 0 {
				fleets = s.enlist(fleets, part{o, 0, underCap}, markup)
			}
			if underCap < o.Blocks {
				fleets = s.enlist(fleets, part{o, underCap, o.Blocks - underCap}, o.MarkupToCap())
			}
		case o.PremiumEURPerMWh > 0:
			supported = append(supported, o)
		default:
			unsupported = append(unsupported, o)
		}
	}
	s.addUnsupported(unsupported)
	s.addSupported(supported)
	s.addFleets(fleets)
}

// firstPlant stands for all plants of an offer, since they cost the same.
func (s *Scenario) firstPlant(o *bids.Offer) *system.Plant { return &s.Year.Plants[o.Plants[0]] }

// enlist puts a part into a fleet. A trader spreads a rising mark-up over
// all of its plants, so a ladder, or a part that has one, needs its own.
func (s *Scenario) enlist(fleets []fleet, o part, markup system.Markup) []fleet {
	f := fleet{fuel: fuel{name: noFuel}, markup: markup, ladder: o.Ladder}
	if o.Ladder != nil {
		f.markup = o.Ladder.Markup
	}
	if p := s.firstPlant(o.Offer); s.readable {
		f.fuel = fuel{cmp.Or(p.Fuel, noFuel), p.FuelEURPerMWh, p.FuelCO2TPerMWh}
	}
	at := slices.IndexFunc(fleets, func(other fleet) bool {
		return other.fuel == f.fuel && other.markup == f.markup && other.ladder == f.ladder && o.blocks == 1 && other.parts[0].blocks == 1
	})
	if at < 0 {
		at, fleets = len(fleets), append(fleets, f)
	}
	fleets[at].parts = append(fleets[at].parts, o)
	return fleets
}

func (s *Scenario) addFleets(fleets []fleet) {
	if len(fleets) == 0 {
		return
	}
	fuels := fame.StringSet{Name: "FuelType"}
	var prices fame.List
	for _, f := range fleets {
		s.addFleet(f)
		if !slices.Contains(fuels.Values, f.fuel.name) {
			fuels.Values = append(fuels.Values, f.fuel.name)
			prices = append(prices, block("FuelType", f.fuel.name, "Price", s.constant(f.fuel.eurPerMWh), "ConversionFactor", 1.0))
		}
	}
	s.Input.StringSets = append(s.Input.StringSets, fuels)
	s.add(fuelsID, "FuelsMarket", label{name: "fuel prices"}, block("FuelPrices", prices))
	s.add(carbonID, "CarbonMarket", label{name: "CO2 price"}, block("OperationMode", "FIXED", "Co2Prices", s.constant(s.Year.CO2EURPerT)))
}

func (s *Scenario) addFleet(f fleet) {
	var plants fame.List
	var nodes []string
	name := f.fuel.name
	for _, o := range f.parts {
		l := s.labelOf(&o.Pool)
		plants, nodes = append(plants, s.plants(o, l.name)...), append(nodes, l.nodes...)
		if len(f.parts) == 1 {
			name = l.name
		}
	}
	builder := s.add(s.newID(), "IndividualPlantBuilder", label{name + " plants", nodes}, block(
		"PortfolioBuildingOffsetInSeconds", -deliverySecond["PowerPlantPortfolio"],
		"Prototype", block(
			"FuelType", f.fuel.name,
			"SpecificCo2EmissionsInTperMWH", f.fuel.co2TPerMWh,
			"OutageFactor", s.constant(0),
			"OpexVarInEURperMWH", s.constant(0),
			"CyclingCostInEURperMW", 0.0),
		"Plants", plants))
	operator := s.add(s.newID(), "ConventionalPlantOperator", label{name: name + " operator"}, nil)
	trader := s.add(s.newID(), "ConventionalTrader", label{name: name + " trader"}, block(
		"minMarkup", f.markup.LowEURPerMWh,
		"maxMarkup", f.markup.HighEURPerMWh))

	s.once(builder, operator, "PowerPlantPortfolio")
	s.trade(trader, s.readable)
	s.serve(trader, operator)
	s.everyHour(operator, fuelsID, "FuelPriceRequest")
	s.everyHour(fuelsID, operator, "FuelPrice")
	s.everyHour(operator, carbonID, "Co2PriceRequest")
	s.everyHour(carbonID, operator, "Co2Price")
	if s.forecasts() {
		s.everyHour(operator, fuelsID, "FuelPriceForecastRequest")
		s.everyHour(fuelsID, operator, "FuelPriceForecast")
		s.everyHour(operator, carbonID, "Co2PriceForecastRequest")
		s.everyHour(carbonID, operator, "Co2PriceForecast")
	}
}

// plants returns one plant for each block of a part.
func (s *Scenario) plants(o part, name string) fame.List {
	efficiency, variableEURPerMWh := 1.0, o.CostEURPerMWh
	if p := s.firstPlant(o.Offer); s.readable {
		efficiency, variableEURPerMWh = p.Efficiency, p.VariableEURPerMWh
	}
	capacityMW, outage := o.CapacityMW, (*fame.Series)(nil)
	if o.HourlyMW != nil {
		outage = s.sharedOutage(s.hourly("outage_"+name, func(h int) float64 { return 1 - o.HourlyMW[h]/o.CapacityMW }))
	} else if share := shorten(1 - o.ConstantMW/o.CapacityMW); capacityMW*(1-share) == o.ConstantMW {
		outage = s.constant(share)
	} else {
		// A rounding error would move the price where demand meets this power exactly.
		capacityMW, outage = o.ConstantMW, s.constant(0)
	}
	plants := make(fame.List, o.blocks)
	for k := range plants {
		id := name
		if o.Blocks > 1 {
			id = fmt.Sprintf("%s block %d", name, o.first+k+1)
		}
		plants[k] = block(
			"Id", id,
			"NetCapacityInMW", capacityMW/float64(o.Blocks),
			"Efficiency", efficiency,
			"Override", block("OutageFactor", outage, "OpexVarInEURperMWH", s.constant(variableEURPerMWh)))
	}
	return plants
}

// sharedOutage returns an earlier series with the same values, if there is one:
// the hundred blocks of a fleet then need one file.
func (s *Scenario) sharedOutage(outage *fame.Series) *fame.Series {
	if at := slices.IndexFunc(s.outages, func(other *fame.Series) bool { return slices.Equal(other.Values, outage.Values) }); at >= 0 {
		return s.outages[at]
	}
	s.outages = append(s.outages, outage)
	return outage
}

// serve has a trader bid for an operator.
func (s *Scenario) serve(trader, operator int64) {
	s.everyHour(trader, operator, "GateClosureForward")
	s.everyHour(operator, trader, "MarginalCost")
	if s.forecasts() {
		s.everyHour(trader, operator, "ForecastRequestForward")
		s.everyHour(operator, trader, "MarginalCostForecast")
	}
	if s.readable {
		s.everyHour(trader, operator, "DispatchAssignment", "Payout")
	}
}

func (s *Scenario) addUnsupported(offers []*bids.Offer) {
	if len(offers) == 0 {
		return
	}
	trader := s.add(s.newID(), "NoSupportTrader", label{name: "trader without support"}, block("ShareOfRevenues", 0.0))
	s.trade(trader, s.readable)
	for _, o := range offers {
		s.addRenewable(o, s.labelOf(&o.Pool), trader, nil)
	}
}

func (s *Scenario) addSupported(offers []*bids.Offer) {
	if len(offers) == 0 {
		return
	}
	trader := s.add(s.newID(), "RenewableTrader", label{name: "trader with support"}, block("ShareOfRevenues", 0.0))
	s.trade(trader, s.readable)
	sets := fame.StringSet{Name: "PolicySet"}
	var policies fame.List
	for _, o := range offers {
		l := s.labelOf(&o.Pool)
		s.addRenewable(o, l, trader, block("PolicySet", l.name, "SupportInstrument", "MPFIX"))
		sets.Values = append(sets.Values, l.name)
		policies = append(policies, block("PolicySet", l.name, "MPFIX", block("Premium", s.constant(o.PremiumEURPerMWh))))
	}
	s.Input.StringSets = append(s.Input.StringSets, sets)
	s.add(policyID, "SupportPolicy", label{name: "support premiums"}, block("SetSupportData", policies))
	s.once(trader, policyID, "SupportInfoRequest")
	s.once(policyID, trader, "SupportInfo")
	if s.readable {
		s.everyHour(MarketID, policyID, "Awards")
		s.everyHour(trader, policyID, "SupportPayoutRequest")
		// The calculation sends nothing, but has the policy forget past hours.
		s.everyHour(policyID, trader, "SupportPayout", "MarketValueCalculation")
	}
}

func (s *Scenario) addRenewable(o *bids.Offer, l label, trader int64, support fame.Block) {
	yield := s.constant(shorten(o.ConstantMW / o.CapacityMW))
	if o.HourlyMW != nil {
		yield = s.hourly("yield_"+l.name, func(h int) float64 { return o.HourlyMW[h] / o.CapacityMW })
	}
	operator := s.add(s.newID(), "VariableRenewableOperator", l, append(block(
		"EnergyCarrier", "Other",
		"InstalledPowerInMW", s.constant(o.CapacityMW),
		"OpexVarInEURperMWH", s.constant(o.CostEURPerMWh),
		"YieldProfile", yield), support...))
	s.once(operator, trader, "SetRegistration")
	s.serve(trader, operator)
}
