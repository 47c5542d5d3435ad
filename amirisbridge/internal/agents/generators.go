package agents

import (
	"cmp"
	"slices"

	"github.com/pgep-model/pgep/amirisbridge/internal/fame"
	"github.com/pgep-model/pgep/internal/operate/bids"
	"github.com/pgep-model/pgep/internal/platform/lists"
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
func (z *Zone) quotesBids() bool {
	y := z.Book.Year
	return !z.readable && (len(y.Parts) > len(y.Plants) || len(y.Periods) > 1)
}

// SystemCostEURPerMWh returns what AMIRIS's DispatchSystemCostInEUR counts for
// a block of an offer that bids a price in hour h.
func (z *Zone) SystemCostEURPerMWh(o *bids.Offer, bidEURPerMWh float64, h int) float64 {
	if z.quotesBids() && !o.IsRenewable(z.Year) || o.Varies() && z.isCapped(bidEURPerMWh) {
		return z.quote(bidEURPerMWh)
	}
	return o.In(h).CostEURPerMWh
}

func (z *Zone) isCapped(bidEURPerMWh float64) bool {
	return bidEURPerMWh == bids.CapEURPerMWh(z.Year)
}

// quote returns a bid as AMIRIS is given it.
func (z *Zone) quote(bidEURPerMWh float64) float64 {
	if z.isCapped(bidEURPerMWh) {
		return bids.JustUnder(bidEURPerMWh)
	}
	return bidEURPerMWh
}

func (z *Zone) addGenerators() {
	var supported, unsupported []*bids.Offer
	var fleets []fleet
	for k := range z.Book.Offers {
		o := &z.Book.Offers[k]
		switch {
		case !o.IsRenewable(z.Year):
			fleets = z.enlistOffer(fleets, o)
		case o.PremiumEURPerMWh > 0:
			supported = append(supported, o)
		default:
			unsupported = append(unsupported, o)
		}
	}
	z.addUnsupported(unsupported)
	z.addSupported(supported)
	for _, f := range fleets {
		z.addFleet(f)
	}
}

func (z *Zone) enlistOffer(fleets []fleet, o *bids.Offer) []fleet {
	if z.quotesBids() {
		if fleets == nil {
			fleets = []fleet{{fuel: z.noFuel()}}
		}
		fleets[0].lots = append(fleets[0].lots, lot{o, 0, o.Blocks, asBids})
		return fleets
	}
	if o.IsMinimum {
		for _, k := range o.Parts {
			if !z.isCarried(z.Book.Year.Parts[k].Plant) {
				own := &bids.Offer{Pool: bids.NewPool(z.Book.Year, []int{k}), Blocks: 1}
				fleets = z.enlist(fleets, lot{own, 0, 1, mustRun}, system.Markup{})
			}
		}
		return fleets
	}
	underCap, markup := o.UnderCap()
	if underCap > 0 {
		fleets = z.enlist(fleets, lot{o, 0, underCap, atCost}, markup)
	}
	if underCap < o.Blocks && !o.Varies() {
		return z.enlist(fleets, lot{o, underCap, o.Blocks - underCap, atCost}, o.MarkupToCap())
	}
	// No one mark-up takes a cost that varies to the cap.
	for k := underCap; k < o.Blocks; k++ {
		own := o.NetMarkupEURPerMWh(k)
		fleets = z.enlist(fleets, lot{o, k, 1, whileUnder}, system.Markup{LowEURPerMWh: own, HighEURPerMWh: own})
		fleets = z.enlist(fleets, lot{o, k, 1, whileCapped}, system.Markup{})
	}
	return fleets
}

// isCarried reports whether the minimum output of plant i can be the MustRunFactor
// of the AMIRIS plants that offer the rest of it.
func (z *Zone) isCarried(i int) bool {
	if first, _ := z.Book.Year.PartsOf(i); z.Book.Year.Parts[first].Minimum == nil {
		return false
	}
	isOffered := false
	for k := range z.Book.Offers {
		if o := &z.Book.Offers[k]; !o.IsMinimum && slices.Contains(o.Plants, i) {
			if underCap, _ := o.UnderCap(); o.IsRenewable(z.Year) || o.Varies() && underCap < o.Blocks {
				return false
			}
			isOffered = true
		}
	}
	return isOffered
}

// firstPlant stands for all plants of an offer, since they cost the same.
func (z *Zone) firstPlant(o *bids.Offer) *system.Plant { return &z.Book.Year.Plants[o.Plants[0]] }

func (z *Zone) noFuel() fuel { return fuel{name: noFuel, price: z.constant(0)} }

// enlist puts a lot into a fleet. A trader spreads a rising mark-up over
// all of its plants, so a ladder, or a lot that has one, needs its own.
func (z *Zone) enlist(fleets []fleet, o lot, markup system.Markup) []fleet {
	f := fleet{fuel: z.noFuel(), markup: markup, ladder: o.Ladder}
	if o.Ladder != nil {
		f.markup = o.Ladder.Markup
	}
	if p := z.firstPlant(o.Offer); z.readable && o.form != whileCapped {
		f.fuel = fuel{cmp.Or(p.Fuel, noFuel), z.price("price_"+p.Fuel, p.FuelEURPerMWh, p.FuelProfile), p.FuelCO2TPerMWh}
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

// addFuelMarkets adds those that all zones share.
func (s *Scenario) addFuelMarkets() {
	if len(s.fuels) == 0 {
		return
	}
	prices := lists.Map(s.fuels, func(f fuel) fame.Block {
		s.declare("FuelType", f.name)
		return block("FuelType", f.name, "Price", f.price, "ConversionFactor", 1.0)
	})
	s.add(fuelsID, "FuelsMarket", label{name: "fuel prices"}, block("FuelPrices", fame.List(prices)))
	co2 := s.constant(s.Year.CO2EURPerT)
	if z := s.Zones[0]; s.readable {
		co2 = z.price("price_co2", z.Book.Year.CO2EURPerT, z.Book.Year.CO2Profile)
	}
	s.add(carbonID, "CarbonMarket", label{name: "CO2 price"}, block("OperationMode", "FIXED", "Co2Prices", co2))
}

func (z *Zone) addFleet(f fleet) {
	if !slices.ContainsFunc(z.fuels, func(other fuel) bool { return other.name == f.fuel.name }) {
		z.fuels = append(z.fuels, f.fuel)
	}
	var plants fame.List
	var nodes []string
	name := z.own(f.fuel.name)
	for _, o := range f.lots {
		l := z.labelOf(&o.Pool, suffixes[o.form])
		plants = append(plants, z.plants(o, l.name)...)
		for _, node := range l.nodes {
			if !slices.Contains(nodes, node) {
				nodes = append(nodes, node)
			}
		}
		if len(f.lots) == 1 {
			name = l.name
		}
	}
	builder := z.add(z.newID(), "IndividualPlantBuilder", label{name + " plants", nodes}, block(
		"PortfolioBuildingOffsetInSeconds", -deliverySecond["PowerPlantPortfolio"],
		"Prototype", block(
			"FuelType", f.fuel.name,
			"SpecificCo2EmissionsInTperMWH", f.fuel.co2TPerMWh,
			"OutageFactor", z.constant(0),
			"OpexVarInEURperMWH", z.constant(0),
			"CyclingCostInEURperMW", 0.0),
		"Plants", plants))
	operator := z.add(z.newID(), "ConventionalPlantOperator", label{name: name + " operator"}, nil)
	trader := z.add(z.newID(), "ConventionalTrader", label{name: name + " trader"}, block(
		"minMarkup", f.markup.LowEURPerMWh,
		"maxMarkup", f.markup.HighEURPerMWh))

	z.once(builder, operator, "PowerPlantPortfolio")
	z.trade(trader, z.readable)
	z.serve(trader, operator)
	z.everyHour(operator, fuelsID, "FuelPriceRequest")
	z.everyHour(fuelsID, operator, "FuelPrice")
	z.everyHour(operator, carbonID, "Co2PriceRequest")
	z.everyHour(carbonID, operator, "Co2Price")
	if z.forecasts() {
		z.everyHour(operator, fuelsID, "FuelPriceForecastRequest")
		z.everyHour(fuelsID, operator, "FuelPriceForecast")
		z.everyHour(operator, carbonID, "Co2PriceForecastRequest")
		z.everyHour(carbonID, operator, "Co2PriceForecast")
	}
}

// serve has a trader bid for an operator.
func (z *Zone) serve(trader, operator int64) {
	z.everyHour(trader, operator, "GateClosureForward")
	z.everyHour(operator, trader, "MarginalCost")
	if z.forecasts() {
		z.everyHour(trader, operator, "ForecastRequestForward")
		z.everyHour(operator, trader, "MarginalCostForecast")
	}
	if z.readable {
		z.everyHour(trader, operator, "DispatchAssignment", "Payout")
	}
}

func (z *Zone) addUnsupported(offers []*bids.Offer) {
	if len(offers) == 0 {
		return
	}
	trader := z.add(z.newID(), "NoSupportTrader", label{name: z.own("trader without support")}, block("ShareOfRevenues", 0.0))
	z.trade(trader, z.readable)
	for _, o := range offers {
		z.addRenewable(o, z.labelOf(&o.Pool, ""), trader, nil)
	}
}

func (z *Zone) addSupported(offers []*bids.Offer) {
	if len(offers) == 0 {
		return
	}
	trader := z.add(z.newID(), "RenewableTrader", label{name: z.own("trader with support")}, block("ShareOfRevenues", 0.0))
	z.trade(trader, z.readable)
	var policies fame.List
	for _, o := range offers {
		l := z.labelOf(&o.Pool, "")
		z.addRenewable(o, l, trader, block("PolicySet", l.name, "SupportInstrument", "MPFIX"))
		z.declare("PolicySet", l.name)
		policies = append(policies, block("PolicySet", l.name, "MPFIX", block("Premium", z.constant(o.PremiumEURPerMWh))))
	}
	policy := z.add(z.idFor(policyID), "SupportPolicy", label{name: z.own("support premiums")}, block("SetSupportData", policies))
	z.once(trader, policy, "SupportInfoRequest")
	z.once(policy, trader, "SupportInfo")
	if z.readable {
		z.everyHour(z.MarketID, policy, "Awards")
		z.everyHour(trader, policy, "SupportPayoutRequest")
		// The calculation sends nothing, but has the policy forget past hours.
		z.everyHour(policy, trader, "SupportPayout", "MarketValueCalculation")
	}
}

func (z *Zone) addRenewable(o *bids.Offer, l label, trader int64, support fame.Block) {
	yield := z.constant(bids.Shorten(o.ConstantMW / o.CapacityMW))
	if o.HourlyMW != nil {
		yield = z.hourly("yield_"+l.name, func(h int) float64 { return o.HourlyMW[h] / o.CapacityMW })
	}
	cost := z.constant(o.CostEURPerMWh)
	if o.Varies() {
		cost = z.hourly("cost_"+l.name, func(h int) float64 { return o.In(h).CostEURPerMWh })
	}
	operator := z.add(z.newID(), "VariableRenewableOperator", l, append(block(
		"EnergyCarrier", "Other",
		"InstalledPowerInMW", z.constant(o.CapacityMW),
		"OpexVarInEURperMWH", cost,
		"YieldProfile", yield), support...))
	z.once(operator, trader, "SetRegistration")
	z.serve(trader, operator)
}
