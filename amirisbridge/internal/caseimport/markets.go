package caseimport

import (
	"math"
	"strconv"

	"github.com/pgep-model/pgep/amirisbridge/internal/agents"
	"github.com/pgep-model/pgep/internal/input/importer"
	"github.com/pgep-model/pgep/system"
)

func (s *scenario) readMarkets() {
	s.readZones()
	for _, a := range s.all(markets...) {
		if a.get("Clearing", "ShortagePriceMethod").text() == "LastSupplyPrice" {
			a.notef(importer.Approximated, "the price in a shortage is the value of lost load, not the last supply bid")
		}
	}
	for i, a := range s.all("CarbonMarket") {
		switch mode := a.get("OperationMode").text(); {
		case mode != "" && mode != "FIXED":
			a.leaveOut("a CO2 price that is not FIXED")
		case i == 0:
			s.c.CO2EURPerT, s.c.CO2Profile = a.get("Co2Prices").need().price(stepped)
		default:
			if levels, profile := a.get("Co2Prices").price(stepped); !areAlike(levels, s.c.CO2EURPerT) || !areAlike(profile, s.c.CO2Profile) {
				a.leaveOut("CO2 prices that differ from those of the first such agent")
			}
		}
	}
	for _, a := range s.all("FuelsMarket") {
		a.get("FuelPrices").skip() // a fuel that no plant burns has no effect on them
	}
	for _, a := range s.all("ImportTrader") {
		for _, offer := range a.get("Imports").list() {
			node := importer.Node{Name: "import_" + a.id, Technology: "import"}
			node.VariableEURPerMWh, node.VariableProfile = offer.get("ImportCostInEURperMWH").need().price(linear)
			a.addYears(a.sized(node, offer.get("AvailableEnergyForImport").need(), linear), a)
		}
	}
}

// A load is a part of demand with its own value.
type load struct {
	agent    *agent
	demand   value
	shedding importer.Node
}

// readDemand sums the loads of each bus. Giving up one that is worth less than the others
// is the same as running a plant at that cost, and so becomes one.
func (s *scenario) readDemand() {
	var loads []load
	for _, a := range s.all("DemandTrader") {
		for _, v := range a.get("Loads").need().list() {
			node := importer.Node{Name: "shedding_" + a.id, Technology: "load_shedding"}
			node.VariableEURPerMWh, node.VariableProfile = v.get("ValueOfLostLoad").need().price(linear)
			_, high := importer.Range(node.VariableEURPerMWh, node.VariableProfile)
			loads, s.c.LostLoadEURPerMWh = append(loads, load{a, v.get("DemandSeries").need(), node}), max(s.c.LostLoadEURPerMWh, high)
		}
	}
	for _, l := range loads {
		b := s.busOf(l.agent)
		if b.DemandMW == nil {
			b.DemandMW, b.meanMW = make([]float64, s.years[0].hours), make(system.Yearly, len(s.years))
		}
		if l.agent.market() == nil && len(s.buses) > 1 {
			l.agent.noteNoMarket()
		}
		hourlyMW := l.demand.hourly(0)
		if importer.Clip(hourlyMW, 0, math.Inf(1)) {
			l.agent.notef(importer.Approximated, "negative demand is taken as 0")
		}
		for h, mw := range hourlyMW {
			b.DemandMW[h] += mw
		}
		for t, year := range s.years {
			b.meanMW[t] += importer.Mean(l.demand.series(0).over(year, linear))
		}
		if low, _ := importer.Range(l.shedding.VariableEURPerMWh, l.shedding.VariableProfile); low < s.c.LostLoadEURPerMWh {
			l.agent.notef(importer.Remark, "a load below the highest ValueOfLostLoad is shed by a node of the technology load_shedding")
			l.agent.addYears(l.agent.sized(l.shedding, l.demand, linear), l.agent)
		}
	}
	s.writeBuses()
}

// readPriceCap tells the cap of pgep's own export from its value of lost load,
// unless the demand's bid has been changed since.
func (s *scenario) readPriceCap(metadata *node) {
	priceCap, capErr := strconv.ParseFloat(textOf(get(metadata, agents.PriceCapKey)), 64)
	lostLoad, lostErr := strconv.ParseFloat(textOf(get(metadata, agents.LostLoadKey)), 64)
	if capErr == nil && lostErr == nil && lostLoad > 0 && math.Abs(s.c.LostLoadEURPerMWh-priceCap) <= 1e-9*s.c.LostLoadEURPerMWh {
		s.c.Market.PriceCapEURPerMWh, s.c.LostLoadEURPerMWh = priceCap, lostLoad
	}
}
