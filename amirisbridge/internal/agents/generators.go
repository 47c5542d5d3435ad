package agents

import (
	"cmp"
	"slices"

	"github.com/pgep-model/pgep/amirisbridge/internal/fame"
	"github.com/pgep-model/pgep/internal/operate/bids"
	"github.com/pgep-model/pgep/system"
)

// noFuel is the fuel of plants that burn none: AMIRIS wants one for each.
const noFuel = "(none)"

// A fuel is what the plants of one builder burn.
type fuel struct {
	name       string
	price      *fame.Series
	co2TPerMWh float64
}

// A fleet is a builder, an operator and a trader of conventional plants.
type fleet struct {
	fuel   fuel
	markup system.Markup
	ladder *bids.Ladder
	lots   []lot
}

// A lot holds those blocks of an offer that one trader bids.
type lot struct {
	*bids.Offer
	first, blocks int
	form          form
}

// A form says how a lot's plants are described.
type form int

const (
	atCost      form = iota
	asBids           // without fuel, and with their bids as their cost
	whileUnder       // at cost, but out in the hours in which they would reach the price cap
	whileCapped      // as bids, and only in those hours
	mustRun          // minimum output that no other plant carries
)

// quotesBids reports whether one trader has all conventional plants, with their
// bids as their cost. The parts of a plant would otherwise need a trader each.
func (s *Scenario) quotesBids() bool {
	y := s.Book.Year
	return !s.readable && (len(y.Parts) > len(y.Plants) || len(y.Periods) > 1)
}

// SystemCostEURPerMWh returns what AMIRIS's DispatchSystemCostInEUR counts for
// a block of an offer that bids a price in hour h.
func (s *Scenario) SystemCostEURPerMWh(o *bids.Offer, bidEURPerMWh float64, h int) float64 {
	if s.quotesBids() && !o.IsRenewable(s.Year) || o.Varies() && s.isCapped(bidEURPerMWh) {
		return s.quote(bidEURPerMWh)
	}
	return o.In(h).CostEURPerMWh
}

func (s *Scenario) isCapped(bidEURPerMWh float64) bool {
	return bidEURPerMWh == bids.CapEURPerMWh(s.Year)
}

// quote returns a bid as AMIRIS is given it.
func (s *Scenario) quote(bidEURPerMWh float64) float64 {
	if s.isCapped(bidEURPerMWh) {
		return bids.JustUnder(bidEURPerMWh)
	}
	return bidEURPerMWh
}

func (s *Scenario) addGenerators() {
	var supported, unsupported []*bids.Offer
	var fleets []fleet
	for k := range s.Book.Offers {
		o := &s.Book.Offers[k]
		switch {
		case !o.IsRenewable(s.Year):
			fleets = s.enlistOffer(fleets, o)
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

func (s *Scenario) enlistOffer(fleets []fleet, o *bids.Offer) []fleet {
	if s.quotesBids() {
		if fleets == nil {
			fleets = []fleet{{fuel: s.noFuel()}}
		}
		fleets[0].lots = append(fleets[0].lots, lot{o, 0, o.Blocks, asBids})
		return fleets
	}
	if o.IsMinimum {
		for _, k := range o.Parts {
			if !s.isCarried(s.Book.Year.Parts[k].Plant) {
				own := &bids.Offer{Pool: bids.NewPool(s.Book.Year, []int{k}), Blocks: 1}
				fleets = s.enlist(fleets, lot{own, 0, 1, mustRun}, system.Markup{})
			}
		}
		return fleets
	}
	underCap, markup := o.UnderCap()
	if underCap > 0 {
		fleets = s.enlist(fleets, lot{o, 0, underCap, atCost}, markup)
	}
	if underCap < o.Blocks && !o.Varies() {
		return s.enlist(fleets, lot{o, underCap, o.Blocks - underCap, atCost}, o.MarkupToCap())
	}
	// No one mark-up takes a cost that varies to the cap.
	for k := underCap; k < o.Blocks; k++ {
		own := o.NetMarkupEURPerMWh(k)
		fleets = s.enlist(fleets, lot{o, k, 1, whileUnder}, system.Markup{LowEURPerMWh: own, HighEURPerMWh: own})
		fleets = s.enlist(fleets, lot{o, k, 1, whileCapped}, system.Markup{})
	}
	return fleets
}

// isCarried reports whether the minimum output of plant i can be the MustRunFactor
// of the AMIRIS plants that offer the rest of it.
func (s *Scenario) isCarried(i int) bool {
	if first, _ := s.Book.Year.PartsOf(i); s.Book.Year.Parts[first].Minimum == nil {
		return false
	}
	isOffered := false
	for k := range s.Book.Offers {
		if o := &s.Book.Offers[k]; !o.IsMinimum && slices.Contains(o.Plants, i) {
			if underCap, _ := o.UnderCap(); o.IsRenewable(s.Year) || o.Varies() && underCap < o.Blocks {
				return false
			}
			isOffered = true
		}
	}
	return isOffered
}

// firstPlant stands for all plants of an offer, since they cost the same.
func (s *Scenario) firstPlant(o *bids.Offer) *system.Plant { return &s.Book.Year.Plants[o.Plants[0]] }

func (s *Scenario) noFuel() fuel { return fuel{name: noFuel, price: s.constant(0)} }

// enlist puts a lot into a fleet. A trader spreads a rising mark-up over
// all of its plants, so a ladder, or a lot that has one, needs its own.
func (s *Scenario) enlist(fleets []fleet, o lot, markup system.Markup) []fleet {
	f := fleet{fuel: s.noFuel(), markup: markup, ladder: o.Ladder}
	if o.Ladder != nil {
		f.markup = o.Ladder.Markup
	}
	if p := s.firstPlant(o.Offer); s.readable && o.form != whileCapped {
		f.fuel = fuel{cmp.Or(p.Fuel, noFuel), s.price("price_"+p.Fuel, p.FuelEURPerMWh, p.FuelProfile), p.FuelCO2TPerMWh}
	}
	at := slices.IndexFunc(fleets, func(other fleet) bool {
		return other.fuel == f.fuel && other.markup == f.markup && other.ladder == f.ladder && o.blocks == 1 && other.lots[0].blocks == 1
	})
	if at < 0 {
		at, fleets = len(fleets), append(fleets, f)
	}
	fleets[at].lots = append(fleets[at].lots, o)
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
			prices = append(prices, block("FuelType", f.fuel.name, "Price", f.fuel.price, "ConversionFactor", 1.0))
		}
	}
	s.Input.StringSets = append(s.Input.StringSets, fuels)
	s.add(fuelsID, "FuelsMarket", label{name: "fuel prices"}, block("FuelPrices", prices))
	co2 := s.constant(s.Year.CO2EURPerT)
	if y := s.Book.Year; s.readable {
		co2 = s.price("price_co2", y.CO2EURPerT, y.CO2Profile)
	}
	s.add(carbonID, "CarbonMarket", label{name: "CO2 price"}, block("OperationMode", "FIXED", "Co2Prices", co2))
}

func (s *Scenario) addFleet(f fleet) {
	var plants fame.List
	var nodes []string
	name := f.fuel.name
	for _, o := range f.lots {
		l := s.labelOf(&o.Pool, suffixes[o.form])
		plants = append(plants, s.plants(o, l.name)...)
		for _, node := range l.nodes {
			if !slices.Contains(nodes, node) {
				nodes = append(nodes, node)
			}
		}
		if len(f.lots) == 1 {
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
		s.addRenewable(o, s.labelOf(&o.Pool, ""), trader, nil)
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
		l := s.labelOf(&o.Pool, "")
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
	yield := s.constant(bids.Shorten(o.ConstantMW / o.CapacityMW))
	if o.HourlyMW != nil {
		yield = s.hourly("yield_"+l.name, func(h int) float64 { return o.HourlyMW[h] / o.CapacityMW })
	}
	cost := s.constant(o.CostEURPerMWh)
	if o.Varies() {
		cost = s.hourly("cost_"+l.name, func(h int) float64 { return o.In(h).CostEURPerMWh })
	}
	operator := s.add(s.newID(), "VariableRenewableOperator", l, append(block(
		"EnergyCarrier", "Other",
		"InstalledPowerInMW", s.constant(o.CapacityMW),
		"OpexVarInEURperMWH", cost,
		"YieldProfile", yield), support...))
	s.once(operator, trader, "SetRegistration")
	s.serve(trader, operator)
}
