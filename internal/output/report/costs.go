package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/platform/lists"
)

// The most rows that a table of a run shows.
const maxNodeRows, maxTechnologyRows = 500, 100

const shortfallName, shortfallColour = "Shortfall of stores", "#8c564b"

type costKind struct {
	name, colour string
	value        nodeValue
}

// costKinds are the parts of the objective that nodes bear.
var costKinds = []costKind{
	{"Annuities", blue, func(n *results.NodeRow) float64 { return n.AnnuityEUR }},
	{"Fixed", skyBlue, func(n *results.NodeRow) float64 { return n.FixedEUR }},
	{"Retirement", grey, func(n *results.NodeRow) float64 { return n.RetireEUR }},
	{"Fuel, CO₂ and variable", "#f0a35e", func(n *results.NodeRow) float64 { return n.OperatingCostEUR }},
}

// costBars returns a bar for each kind of cost.
func costBars(kinds []costKind, sums func(nodeValue) numbers) []series {
	return lists.Map(kinds, func(k costKind) series { return series{Name: k.name, Colour: k.colour, Mark: bar, Y: sums(k.value)} })
}

func discounted(value nodeValue) nodeValue {
	return func(n *results.NodeRow) float64 { return n.Discount * value(n) }
}

func (s *sortedRun) costSection() section {
	yearly := s.marketChart("costs", "Costs by kind and year", axis{Label: "Cost, not discounted", Unit: "EUR"}, func(m marketRows) []series {
		all := costBars(costKinds, func(value nodeValue) numbers { return s.byYear(m, value) })
		lostEUR := s.expected(m, func(o *results.OutcomeRow) float64 { return o.LostLoadCostEUR })
		shortfallEUR := s.expected(m, func(o *results.OutcomeRow) float64 { return results.OrZero(o.ShortfallCostEUR) })
		return append(all, series{Name: "Lost load", Colour: alarm, Mark: bar, Y: lostEUR}, series{Name: shortfallName, Colour: shortfallColour, Mark: bar, Y: shortfallEUR})
	})
	total := s.technologyChart("technology-costs", "Costs by technology", axis{Label: "Cost, discounted", Unit: "EUR"}, func(m marketRows) []series {
		return withData(costBars(costKinds, func(value nodeValue) numbers { return s.totals(m.nodes, discounted(value)) }))
	})
	costs := section{ID: "costs", Name: "Costs", Title: "What it costs", Charts: []*chart{yearly, total, s.scenarioChart()}}
	if len(s.Summary.Costs) > 0 {
		costs.Tables = []*table{s.costTable(), s.nodeTable()}
	}
	return costs
}

// totals sums a value over the years, by technology.
func (s *sortedRun) totals(nodes []*results.NodeRow, value nodeValue) numbers {
	sums := make(numbers, len(s.technologies))
	for _, n := range nodes {
		sums[s.layerOf[n.Kind()]] += value(n)
	}
	return sums
}

// technologyChart has a row for each technology, and a view for each market.
func (s *sortedRun) technologyChart(id, title string, y axis, draw func(marketRows) []series) *chart {
	c := &chart{ID: id, Title: title + ", " + s.span(), File: chartsFile, Horizontal: true, X: axis{Label: "Technology"}, Y: y, Choices: []string{marketChoice}}
	names := lists.Map(s.technologies, func(t technology) string { return t.name })
	for _, m := range s.markets {
		c.Views = append(c.Views, view{Choice: []string{m.name}, Labels: names, Series: draw(m)})
	}
	return c
}

func (s *sortedRun) costIn(market string) results.Cost {
	if i := slices.IndexFunc(s.Summary.Costs, func(c results.Cost) bool { return c.Market == market }); i >= 0 {
		return s.Summary.Costs[i]
	}
	return results.Cost{}
}

// costsByKind is discounted, and in the order of costKinds.
func (s *sortedRun) costsByKind(m marketRows) numbers {
	return lists.Map(costKinds, func(k costKind) float64 { return s.byYear(m, discounted(k.value)).sum() })
}

// costTable adds up the nodes' rows itself, so its total checks result.json.
func (s *sortedRun) costTable() *table {
	t := &table{ID: "cost-table", Title: "Discounted cost by kind, in EUR", Header: []string{"Kind"}, TextColumns: 1, HasTotal: true}
	for _, k := range costKinds {
		t.Rows = append(t.Rows, []string{k.name})
	}
	t.Rows = append(t.Rows, []string{"Lost load"}, []string{shortfallName}, []string{"Risk premium"}, []string{"Total"})
	for _, m := range s.markets {
		column := append(s.costsByKind(m), s.costIn(m.name).LostLoadCostEUR, s.costIn(m.name).ShortfallCostEUR, s.costIn(m.name).RiskPremiumEUR)
		t.Header = append(t.Header, "In "+marketName(m.name))
		for i, eur := range append(column, column.sum()) {
			t.Rows[i] = append(t.Rows[i], grouped(eur, decimalsFor(column.sum())))
		}
	}
	if !slices.ContainsFunc(s.Summary.Costs, func(c results.Cost) bool { return c.ShortfallCostEUR != 0 }) {
		t.Rows = slices.DeleteFunc(t.Rows, func(row []string) bool { return row[0] == shortfallName })
	}
	t.Note = "Revenue, mark-ups and premiums are transfers and no part of the cost."
	if s.Summary.WithoutRiskPremium {
		t.Rows[len(t.Rows)-2][1] = "left out"
	}
	if len(s.markets) > 1 {
		t.Note = fmt.Sprintf("The objective, %s EUR, is the cost %s. ", significant(results.OrNaN(s.Summary.ObjectiveEUR), moneyDigits), pricedBy(&s.Summary)) + t.Note
	}
	return t
}

// A nodeTotal is a node over the whole horizon.
type nodeTotal struct {
	name, technology, place                 string
	builtMW, retiredMW, capacityMW, costEUR float64
	isLink                                  bool
}

// add counts a link's cost, but not its capacity.
func (n *nodeTotal) add(other nodeTotal) {
	if other.isLink {
		other = nodeTotal{costEUR: other.costEUR}
	}
	n.builtMW, n.retiredMW = n.builtMW+other.builtMW, n.retiredMW+other.retiredMW
	n.capacityMW, n.costEUR = n.capacityMW+other.capacityMW, n.costEUR+other.costEUR
}

func (s *sortedRun) nodeTotals() []nodeTotal {
	rows := s.markets[0].nodes
	index := positions(lists.Distinct(rows, func(n *results.NodeRow) string { return n.Node }))
	nodes := make([]nodeTotal, len(index))
	for _, n := range rows {
		total := &nodes[index[n.Node]]
		total.name, total.technology, total.place = n.Node, n.Kind(), s.placeOf(n)
		total.isLink = n.IsLink()
		total.add(nodeTotal{builtMW: n.BuiltMW, retiredMW: n.RetiredMW})
		for _, k := range costKinds {
			total.costEUR += n.Discount * k.value(n)
		}
		if n.Year == s.lastYear() {
			total.capacityMW = n.CapacityMW
		}
	}
	slices.SortStableFunc(nodes, func(a, b nodeTotal) int { return cmp.Compare(b.costEUR, a.costEUR) })
	return nodes
}

func (s *sortedRun) nodeTable() *table {
	nodes, cost := s.nodeTotals(), s.costIn(s.Summary.Market)
	if len(nodes) > maxNodeRows {
		rest := nodeTotal{name: count(len(nodes)-maxNodeRows, "other node")}
		for _, n := range nodes[maxNodeRows:] {
			rest.add(n)
		}
		nodes = append(nodes[:maxNodeRows], rest)
	}
	nodes = append(nodes, nodeTotal{name: "Lost load and risk premium", costEUR: cost.LostLoadCostEUR + cost.RiskPremiumEUR})
	if cost.ShortfallCostEUR != 0 {
		nodes = append(nodes, nodeTotal{name: shortfallName, costEUR: cost.ShortfallCostEUR})
	}
	total := nodeTotal{name: "Total"}
	for _, n := range nodes {
		total.add(n)
	}
	t := &table{
		ID: "node-table", Title: "Every node's decisions and cost in " + marketName(s.Summary.Market), TextColumns: 3, HasTotal: true, Folded: true,
		Header: []string{"Node", "Technology", "Zone", "Built (MW)", "Retired (MW)", fmt.Sprintf("Capacity in %d (MW)", s.lastYear()), "Discounted cost (EUR)"},
		Note:   "node_years.csv has each year.",
	}
	if s.hasBuses() {
		t.Header[2], t.Note = "Bus", t.Note+" Sums of MW leave out the links."
	}
	for _, n := range append(nodes, total) {
		t.Rows = append(t.Rows, []string{
			n.name, n.technology, n.place, megawatts(n.builtMW), megawatts(n.retiredMW), megawatts(n.capacityMW), grouped(n.costEUR, decimalsFor(total.costEUR)),
		})
	}
	return t
}

// scenarioChart is nil unless the run is an evaluation on sampled scenarios.
func (s *sortedRun) scenarioChart() *chart {
	box := boxOf(s.Scenarios)
	if box == nil {
		return nil
	}
	c := boxChart([]string{s.Summary.Market}, []numbers{box})
	c.File, c.Source = chartsFile, count(len(s.Scenarios), "scenario")+" in "+marketName(s.Summary.Market)
	return c
}
