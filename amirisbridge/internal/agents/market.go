package agents

import (
	"github.com/pgep-model/pgep/amirisbridge/internal/fame"
	"github.com/pgep-model/pgep/internal/operate/bids"
)

// leadSeconds is how long before its first hour a simulation starts.
const leadSeconds = 120

// deliverySecond says when each product is delivered, counted from its hour.
// A product comes after all that it is made from.
var deliverySecond = map[string]int64{
	"PowerPlantPortfolio":  -60,
	"SetRegistration":      -37,
	"SupportInfoRequest":   -35,
	"SupportInfo":          -33,
	"ForecastRegistration": -31,
	"GateClosureInfo":      -30,

	"ForecastRequest":          -26,
	"ForecastRequestForward":   -25,
	"FuelPriceForecastRequest": -24,
	"Co2PriceForecastRequest":  -24,
	"FuelPriceForecast":        -23,
	"Co2PriceForecast":         -23,
	"MarginalCostForecast":     -22,
	"BidsForecast":             -21,
	"SensitivityRequest":       -21,
	"SensitivityForecast":      -19,

	"GateClosureForward": -9,
	"FuelPriceRequest":   -3,
	"Co2PriceRequest":    -3,
	"FuelPrice":          -2,
	"Co2Price":           -2,
	"MarginalCost":       -1,
	"Bids":               0,

	"Awards":             4,
	"DispatchAssignment": 5,
	"NetAward":           5,
	// AMIRIS matches a payout to its request only if it comes 4 s later.
	"SupportPayoutRequest":   6,
	"SupportPayout":          8,
	"Payout":                 10,
	"MarketValueCalculation": 10,
}

// everyHour has the products delivered in each hour.
func (s *Scenario) everyHour(sender, receiver int64, products ...string) {
	for _, product := range products {
		s.contract(sender, receiver, product, fame.Hour)
	}
}

// once has a product delivered before the first hour only.
func (s *Scenario) once(sender, receiver int64, product string) {
	s.contract(sender, receiver, product, (int64(s.horizon())*fame.Hour/fame.Year+1)*fame.Year)
}

func (s *Scenario) contract(sender, receiver int64, product string, interval int64) {
	s.Input.Contracts = append(s.Input.Contracts, fame.Contract{
		Sender: sender, Receiver: receiver, Product: product, First: s.Start() + deliverySecond[product], Interval: interval,
	})
}

// trade lets an agent bid in the market and in its forecast.
func (s *Scenario) trade(trader int64, hearsAwards bool) {
	s.everyHour(MarketID, trader, "GateClosureInfo")
	s.everyHour(trader, MarketID, "Bids")
	if hearsAwards {
		s.everyHour(MarketID, trader, "Awards")
	}
	if s.forecasts() {
		s.everyHour(forecasterID, trader, "ForecastRequest")
		s.everyHour(trader, forecasterID, "BidsForecast")
	}
}

func (s *Scenario) addMarket() {
	clearing := block("DistributionMethod", "SAME_SHARES", "ShortagePriceMethod", "ValueOfLostLoad")
	s.add(MarketID, MarketClass, label{name: "day-ahead market"}, block(
		"Clearing", clearing,
		// A product is sent a second before it is delivered. Trade is then for
		// the full hour, where no series is interpolated.
		"GateClosureInfoOffsetInSeconds", int32(1-deliverySecond["GateClosureInfo"])))
	if s.forecasts() {
		s.add(forecasterID, "SensitivityForecaster", label{name: "forecast for the stores"}, block(
			"ForecastPeriodInHours", int32(s.Book.Rules.ForesightHours),
			"Clearing", clearing))
		s.everyHour(MarketID, forecasterID, "GateClosureInfo")
	}
	s.add(DemandID, DemandClass, label{name: "demand"}, block("Loads", fame.List{block(
		"DemandSeries", s.hourly("demand", func(h int) float64 { return s.Year.DemandMW[h] }),
		"ValueOfLostLoad", s.constant(bids.DemandEURPerMWh(s.Year)))}))
	s.trade(DemandID, true)
	if s.hasHourWithoutSupply() {
		s.addBackstop()
	}
}

func (s *Scenario) hasHourWithoutSupply() bool {
	for h := range s.hours() {
		availableMW := 0.0
		for k := range s.Book.Offers {
			o := &s.Book.Offers[k]
			// Power that the series round away is not offered.
			availableMW += max(0, o.AvailableMW(h)-1e-14*o.CapacityMW)
		}
		if availableMW == 0 {
			return true
		}
	}
	return false
}

// addBackstop offers a milliwatt at the price that demand bids, because AMIRIS
// stops with an error in an hour in which nothing is offered.
func (s *Scenario) addBackstop() {
	s.add(backstopID, "ImportTrader", label{name: "token offer for hours without supply"}, block("Imports", fame.List{block(
		"AvailableEnergyForImport", s.constant(1e-9),
		"ImportCostInEURperMWH", s.constant(bids.DemandEURPerMWh(s.Year)))}))
	s.trade(backstopID, s.readable)
}
