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
	"PowerPlantPortfolio":    -60,
	"TransmissionCapacities": -40,
	"SetRegistration":        -37,
	"SupportInfoRequest":     -35,
	"SupportInfo":            -33,
	"ForecastRegistration":   -31,
	"GateClosureInfo":        -30,

	"ForecastRequest":          -26,
	"ForecastRequestForward":   -25,
	"FuelPriceForecastRequest": -24,
	"Co2PriceForecastRequest":  -24,
	"FuelPriceForecast":        -23,
	"Co2PriceForecast":         -23,
	"MarginalCostForecast":     -22,
	"BidsForecast":             -21,
	"SensitivityRequest":       -21,
	"SensitivityForecast":      -19, // unless zones are coupled

	"TransmissionAndBidForecasts":  -19,
	"MarketCouplingForecastResult": -18,

	"GateClosureForward": -9,
	"FuelPriceRequest":   -3,
	"Co2PriceRequest":    -3,
	"FuelPrice":          -2,
	"Co2Price":           -2,
	"MarginalCost":       -1,
	"Bids":               0,

	"TransmissionAndBids":  2,
	"MarketCouplingResult": 3,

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
	second := deliverySecond[product]
	if product == "SensitivityForecast" && s.IsCoupled() {
		second = deliverySecond["MarketCouplingForecastResult"] + 2
	}
	s.Input.Contracts = append(s.Input.Contracts, fame.Contract{
		Sender: sender, Receiver: receiver, Product: product, First: s.Start() + second, Interval: interval,
	})
}

// trade lets an agent bid in the market and in its forecast.
func (z *Zone) trade(trader int64, hearsAwards bool) {
	z.everyHour(z.MarketID, trader, "GateClosureInfo")
	z.everyHour(trader, z.MarketID, "Bids")
	if hearsAwards {
		z.everyHour(z.MarketID, trader, "Awards")
	}
	if z.forecasts() {
		z.everyHour(z.forecasterID, trader, "ForecastRequest")
		z.everyHour(trader, z.forecasterID, "BidsForecast")
	}
}

func (z *Zone) addMarket() {
	clearing := block("DistributionMethod", "SAME_SHARES", "ShortagePriceMethod", "ValueOfLostLoad")
	z.MarketID = z.add(z.idFor(marketID), z.marketClass(), label{name: z.own("day-ahead market")}, append(block(
		"Clearing", clearing,
		// A product is sent a second before it is delivered. Trade is then for
		// the full hour, where no series is interpolated.
		"GateClosureInfoOffsetInSeconds", int32(1-deliverySecond["GateClosureInfo"])), z.transmission()...))
	if z.forecasts() {
		z.forecasterID = z.add(z.idFor(forecasterID), "SensitivityForecaster", label{name: z.own("forecast for the stores")}, block(
			"ForecastPeriodInHours", int32(z.Book.Rules.ForesightHours),
			"Clearing", clearing))
		z.everyHour(z.MarketID, z.forecasterID, "GateClosureInfo")
	}
	z.DemandID = z.add(z.idFor(demandID), DemandClass, label{name: z.own("demand")}, block("Loads", fame.List{block(
		"DemandSeries", z.hourly(z.own("demand"), func(h int) float64 { return z.Year.DemandMW[h] }),
		"ValueOfLostLoad", z.constant(bids.DemandEURPerMWh(z.Year)))}))
	z.trade(z.DemandID, true)
	if z.IsCoupled() {
		z.couple()
	} else if z.hasHourWithoutSupply() {
		z.addBackstop()
	}
}

func (z *Zone) hasHourWithoutSupply() bool {
	for h := range z.hours() {
		availableMW := 0.0
		for k := range z.Book.Offers {
			o := &z.Book.Offers[k]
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
func (z *Zone) addBackstop() {
	z.add(backstopID, "ImportTrader", label{name: "token offer for hours without supply"}, block("Imports", fame.List{block(
		"AvailableEnergyForImport", z.constant(1e-9),
		"ImportCostInEURperMWH", z.constant(bids.DemandEURPerMWh(z.Year)))}))
	z.trade(backstopID, z.readable)
}
