package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/platform/lists"
)

const (
	// maxBusBars is how many buses get a bar of their own, and maxNarrowBars how many fit half the page.
	maxBusBars, maxNarrowBars = 120, 16

	linkLossName, tradeColour = "Losses of links", "#d3d9e0"
)

var busAxis, energyAxis = axis{Label: "Bus"}, axis{Label: "Energy", Unit: "MWh"}

type busValue func(*results.BusRow) float64

func busPriceEURPerMWh(b *results.BusRow) float64 { return b.MeanPriceEURPerMWh }
func busDemandMWh(b *results.BusRow) float64      { return b.DemandMWh }
func busLostMWh(b *results.BusRow) float64        { return b.LostLoadMWh }
func netImportMWh(b *results.BusRow) float64      { return b.NetImportMWh }

func (s *sortedRun) hasBuses() bool { return len(s.buses) > 0 }

// byBus weighs a year's outcomes by their probability.
func (s *sortedRun) byBus(m marketRows, year int, value busValue) numbers {
	sums := make(numbers, len(s.buses))
	for _, b := range m.buses {
		if b.Year == year {
			sums[s.busIndex[b.Bus]] += b.Probability * value(b)
		}
	}
	return sums
}

func (s *sortedRun) nodesIn(m marketRows, year int) []*results.NodeRow {
	return lists.Filter(m.nodes, func(n *results.NodeRow) bool { return n.Year == year })
}

func (s *sortedRun) stackByBus(nodes []*results.NodeRow, value nodeValue) []series {
	return s.stack(nodes, len(s.buses), func(n *results.NodeRow) int { return s.busIndex[n.Bus] }, value)
}

// yearChart is by bus, with a view for each market and year. The last year shows first.
func (s *sortedRun) yearChart(id, title string, y axis, draw func(m marketRows, year int) view) *chart {
	c := &chart{ID: id, Title: title, File: chartsFile, X: busAxis, Y: y, Choices: []string{marketChoice, "Year"}, Wide: len(s.buses) > maxNarrowBars}
	for _, year := range slices.Backward(s.years) {
		for _, m := range s.markets {
			v := draw(m, int(year))
			v.Choice = []string{m.name, fmt.Sprint(year)}
			c.Views = append(c.Views, v)
		}
	}
	return c
}

func (s *sortedRun) networkSection() section {
	if !s.hasBuses() {
		return section{}
	}
	network := section{
		ID: "network", Name: "Buses", Title: "Buses and links", Text: s.expectationNote(),
		Charts: []*chart{s.diagram(), s.busCapacityChart(), s.supplyChart(), s.busPriceChart(), s.tradeChart()}, Tables: []*table{s.busTable()},
	}
	if len(s.Summary.Links) > 0 {
		network.Tables = append(network.Tables, s.linkTable())
	}
	if network.Charts[0] == nil {
		network.Text = append(network.Text, fmt.Sprintf("The diagram of the links is drawn for at most %d buses.", maxDrawnBuses))
	}
	return network
}

func (s *sortedRun) busCapacityChart() *chart {
	c := s.fleetChart("bus", s.buses, maxBusBars, func(n *results.NodeRow) string { return n.Bus })
	c.ID, c.X, c.Wide, c.Note = "bus-capacity", busAxis, len(s.buses) > maxNarrowBars, "Generators and stores, without links."+s.backstopNote()
	return c
}

func (s *sortedRun) supplyChart() *chart {
	c := s.yearChart("bus-supply", "Supply by bus", energyAxis, func(m marketRows, year int) view {
		return view{Labels: s.buses, Series: withData(append(
			s.stackByBus(s.nodesIn(m, year), func(n *results.NodeRow) float64 { return n.EnergyMWh - n.ChargedMWh - dumpedMWh(n) }),
			series{Name: "Net import", Colour: tradeColour, Mark: bar, Y: s.byBus(m, year, netImportMWh)},
			series{Name: "Lost load", Colour: alarm, Mark: bar, Y: s.byBus(m, year, busLostMWh)},
			series{Name: "Demand", Colour: ink, Mark: point, Y: s.byBus(m, year, busDemandMWh)},
		))}
	})
	c.Note = "Output less what is charged or dumped. Net exports and the losses of stores lie below zero."
	return c
}

func (s *sortedRun) busPriceChart() *chart {
	c := s.yearChart("bus-price", "Mean price by bus", priceAxis, func(m marketRows, year int) view {
		paid := ratio(s.byBus(m, year, func(b *results.BusRow) float64 { return b.ConsumerCostEUR }),
			s.byBus(m, year, func(b *results.BusRow) float64 { return b.DemandMWh - b.LostLoadMWh }))
		return view{Labels: s.buses, Series: withData([]series{
			{Name: "Mean of the hours", Colour: skyBlue, Mark: bar, Y: s.byBus(m, year, busPriceEURPerMWh)},
			{Name: "Weighted by served demand", Colour: ink, Mark: point, Y: paid},
		})}
	})
	c.Note = "The diamond is what the bus's consumers pay for a MWh."
	return c
}

func (s *sortedRun) tradeChart() *chart {
	c := s.yearChart("bus-trade", "Trade by bus", axis{Label: "Import (+), export (−)", Unit: "MWh"}, func(m marketRows, year int) view {
		return view{Labels: s.buses, Series: withData([]series{
			{Name: "Import", Colour: skyBlue, Mark: bar, Y: s.byBus(m, year, func(b *results.BusRow) float64 { return b.ImportMWh })},
			{Name: "Export", Colour: "#f0a35e", Mark: bar, Y: s.byBus(m, year, func(b *results.BusRow) float64 { return -b.ExportMWh })},
			{Name: "Net import", Colour: ink, Mark: point, Y: s.byBus(m, year, netImportMWh)},
		})}
	})
	c.Note = "Imports are what arrives and exports what leaves, so exports are larger by the links' losses. Power that passes through counts as both."
	return c
}

// ofLinks counts a value for links only, and not for the unlimited ones.
func (s *sortedRun) ofLinks(value nodeValue) nodeValue {
	return func(n *results.NodeRow) float64 {
		if !n.IsLink() || s.unlimitedMW[n.Node] > 0 {
			return 0
		}
		return value(n)
	}
}

// linkCharts are to links what the first charts of the fleet are to plants.
func (s *sortedRun) linkCharts() []*chart {
	if len(s.Summary.Links) == 0 {
		return nil
	}
	capacity, decisions := s.capacityCharts(s.ofLinks)
	capacity.ID, capacity.Title, capacity.Note = "link-capacity", "Links by year", "A link's capacity is what it can take in. No other chart or total of capacity counts it."
	decisions.ID, decisions.Title = "link-decisions", "Links built and retired by year"
	if unlimited := oversized(s.unlimitedMW); unlimited != "" {
		decisions.Note = fmt.Sprintf("This leaves out links of over %d times the mean demand: %s.", results.BackstopFactor, unlimited)
		capacity.Note += " " + decisions.Note
	}
	return []*chart{capacity, decisions}
}

// energyColumn words energies in one unit, which suits the largest.
func energyColumn(largestMWh float64) (word func(mwh float64) string, unit string) {
	scale, unit := 1.0, "MWh"
	if largestMWh >= 1e7 {
		scale, unit = 1e6, "TWh"
	} else if largestMWh >= 1e4 {
		scale, unit = 1e3, "GWh"
	}
	return func(mwh float64) string { return grouped(mwh/scale, decimalsFor(largestMWh/scale)) }, " (" + unit + ")"
}

func (s *sortedRun) busTable() *table {
	m, year := s.markets[0], s.lastYear()
	prices, demand, imports := s.byBus(m, year, busPriceEURPerMWh), s.byBus(m, year, busDemandMWh), s.byBus(m, year, netImportMWh)
	lostMWh, lostHours := s.byBus(m, year, busLostMWh), s.byBus(m, year, func(b *results.BusRow) float64 { return b.LostLoadHours })
	standingMW, emittedT := make(numbers, len(s.buses)), make(numbers, len(s.buses))
	for _, n := range s.nodesIn(m, year) {
		standingMW[s.busIndex[n.Bus]] += s.sized(capacityMW)(n)
		emittedT[s.busIndex[n.Bus]] += n.EmissionsT
	}
	word, unit := energyColumn(max(slices.Max(demand), slices.Max(imports)))
	t := &table{
		ID: "bus-table", Title: fmt.Sprintf("The buses in %d, in %s", year, marketName(m.name)), TextColumns: 1, Folded: len(s.buses) > maxZones,
		Header: []string{"Bus", "Capacity (MW)", "Mean price (EUR/MWh)", "Demand" + unit, "Net import" + unit, "CO₂", "Lost load", "Lost load (h)"},
		Note:   "Buses that are short together may share the lost load in any way that their links allow. bus_outcomes.csv has each year and outcome." + s.backstopNote(),
	}
	for b, name := range s.buses[:min(len(s.buses), maxNodeRows)] {
		t.Rows = append(t.Rows, []string{
			name, megawatts(standingMW[b]), grouped(prices[b], max(2, decimalsFor(slices.Max(prices)))), word(demand[b]), word(imports[b]),
			mass(roundOff(emittedT[b])), energy(roundOff(lostMWh[b])), significant(lostHours[b], 2),
		})
	}
	if len(t.Rows) < len(s.buses) {
		t.Note += " Not all buses are listed."
	}
	return t
}

func (s *sortedRun) linkTable() *table {
	m := s.markets[0]
	links := lists.Filter(s.nodesIn(m, s.lastYear()), (*results.NodeRow).IsLink)
	var largestMWh, largestEUR float64
	for _, n := range links {
		largestMWh, largestEUR = max(largestMWh, results.OrZero(n.SentMWh), results.OrZero(n.SentBackMWh)), max(largestEUR, math.Abs(n.RevenueEUR))
	}
	word, unit := energyColumn(largestMWh)
	money, moneyUnit := moneyColumn(largestEUR)
	t := &table{
		ID: "link-table", Title: fmt.Sprintf("The links in %d, in %s", s.lastYear(), marketName(m.name)), TextColumns: 2, Folded: len(links) > maxZones,
		Header: []string{"Link", "Buses", "Capacity (MW)", "Of it new (MW)", "Sent" + unit, "Sent back" + unit, "Congested (h)", "Congestion income (" + moneyUnit + ")", "Rent (EUR/MW)"},
		Note:   "Sent is from the first bus to the second. The rent is what one more MW would earn in the year, built or not. node_years.csv has each year.",
	}
	if len(links) > maxNodeRows {
		links, t.Note = links[:maxNodeRows], t.Note+" Not all links are listed."
	}
	for _, n := range links {
		t.Rows = append(t.Rows, []string{
			n.Node, s.placeOf(n), megawatts(n.CapacityMW), megawatts(n.NewMW), word(results.OrZero(n.SentMWh)), word(results.OrZero(n.SentBackMWh)),
			grouped(results.OrZero(n.CongestedHours), 0), money(n.RevenueEUR), significant(roundOff(n.RentEURPerMW), 3),
		})
	}
	return t
}

// placeOf names a link's ends, a plant's bus or, with one bus, its zone.
func (s *sortedRun) placeOf(n *results.NodeRow) string {
	if n.IsLink() {
		return endsOf(n.Bus, n.ToBus, s.isOneWay[n.Node])
	}
	return cmp.Or(n.Bus, n.Zone)
}

// linkAmounts words a sum of MW over the links, with its parts if there are several.
func (s *sortedRun) linkAmounts(value nodeValue) string {
	all := lists.Filter(s.byTechnology(s.markets[0], s.ofLinks(value)), func(s series) bool { return s.Y.sum() >= negligibleMW })
	switch len(all) {
	case 0:
		return "no links"
	case 1:
		return power(all[0].Y.sum()) + " of links"
	}
	for i := range all {
		all[i].Name = strings.TrimSuffix(all[i].Name, results.LinkMark)
	}
	return "links of " + largest(all)
}

// networkSentence is empty for one bus.
func (s *sortedRun) networkSentence() string {
	if !s.hasBuses() {
		return ""
	}
	m, year := s.markets[0], s.lastYear()
	var text []string
	if s.Summary.ObjectiveEUR != nil && len(s.Summary.Links) > 0 {
		text = append(text, "It builds "+s.linkAmounts(builtMW)+".")
		if s.byYear(m, s.ofLinks(retiredMW)).sum() >= negligibleMW {
			text = append(text, "It retires "+s.linkAmounts(retiredMW)+".")
		}
	}
	at := func(values numbers, x float64) string { return s.buses[slices.Index(values, x)] }
	prices, imports := s.byBus(m, year, busPriceEURPerMWh), s.byBus(m, year, netImportMWh)
	if low, high := slices.Min(prices), slices.Max(prices); !results.IsFinite(low) {
		return ""
	} else if significant(low, 3) == significant(high, 3) {
		text = append(text, fmt.Sprintf("In %d the mean price is %s at all %d buses.", year, scaled(low, 3, priceAxis.Unit), len(prices)))
	} else {
		text = append(text, fmt.Sprintf("In %d the mean price runs from %s at %s to %s at %s.",
			year, scaled(low, 3, priceAxis.Unit), at(prices, low), scaled(high, 3, priceAxis.Unit), at(prices, high)))
	}
	if low, high := slices.Min(imports), slices.Max(imports); low < -negligibleMWh && high > 1e-6*-low {
		text = append(text, fmt.Sprintf("The largest net exporter is %s (%s), and the largest net importer %s (%s).", at(imports, low), energy(-low), at(imports, high), energy(high)))
	}
	return strings.Join(text, " ")
}

// couplingExcessWorth is empty for a market that makes the best use of the links.
func couplingExcessWorth(s *results.Summary) []string {
	if !s.CouplesInexactly() {
		return nil
	}
	if *s.CouplingExcessEUR == 0 {
		return []string{"The coupling of the buses in " + marketName(s.Market) + " made the best use of the links here. It does not always, so no cut from its prices is proven."}
	}
	discounted := ", expected and discounted"
	if s.Command == results.Simulate {
		discounted = ""
	}
	return []string{fmt.Sprintf("The coupling of the buses in %s missed the best use of the links by %s%s: the same bids could have met demand for that much less. "+
		"So no cut from its prices is proven.", marketName(s.Market), euros(*s.CouplingExcessEUR), discounted)}
}
