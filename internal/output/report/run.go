package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/platform/lists"
)

// A sortedRun is a run with its rows sorted out for drawing.
type sortedRun struct {
	*results.Run
	years        numbers
	technologies []technology
	layerOf      map[string]int // indexes technologies, which are named by NodeRow.Kind
	// markets starts with the one of the objective.
	markets                 []marketRows
	backstopMW, unlimitedMW map[string]float64 // by node

	buses    []string // empty for one
	busIndex map[string]int
	isOneWay map[string]bool // by node
}

type marketRows struct {
	name     string
	nodes    []*results.NodeRow
	outcomes []*results.OutcomeRow
	buses    []*results.BusRow
}

type (
	nodeValue    func(*results.NodeRow) float64
	outcomeValue func(*results.OutcomeRow) float64
)

func capacityMW(n *results.NodeRow) float64            { return n.CapacityMW }
func builtMW(n *results.NodeRow) float64               { return n.BuiltMW }
func retiredMW(n *results.NodeRow) float64             { return n.RetiredMW }
func dumpedMWh(n *results.NodeRow) float64             { return results.OrZero(n.DumpedMWh) }
func shortfallMWh(n *results.NodeRow) float64          { return results.OrZero(n.ShortfallMWh) }
func emissionsT(o *results.OutcomeRow) float64         { return o.EmissionsT }
func lostLoadMWh(o *results.OutcomeRow) float64        { return o.LostLoadMWh }
func demandMWh(o *results.OutcomeRow) float64          { return o.DemandMWh }
func meanPriceEURPerMWh(o *results.OutcomeRow) float64 { return o.MeanPriceEURPerMWh }

func sortRun(run *results.Run) *sortedRun {
	s := &sortedRun{Run: run, backstopMW: run.Backstops(), layerOf: map[string]int{}, markets: []marketRows{{name: run.Summary.Market}}}
	market := func(name string) *marketRows {
		i := slices.IndexFunc(s.markets, func(m marketRows) bool { return m.name == name })
		if i < 0 {
			i, s.markets = len(s.markets), append(s.markets, marketRows{name: name})
		}
		return &s.markets[i]
	}
	addYear := func(year int) {
		if i, found := slices.BinarySearch(s.years, float64(year)); !found {
			s.years = slices.Insert(s.years, i, float64(year))
		}
	}
	for i := range run.Nodes {
		m := market(run.Nodes[i].Market)
		m.nodes = append(m.nodes, &run.Nodes[i])
		addYear(run.Nodes[i].Year)
	}
	for i := range run.Outcomes {
		m := market(run.Outcomes[i].Market)
		m.outcomes = append(m.outcomes, &run.Outcomes[i])
		addYear(run.Outcomes[i].Year)
	}
	for i := range run.BusOutcomes {
		m := market(run.BusOutcomes[i].Market)
		m.buses = append(m.buses, &run.BusOutcomes[i])
	}
	s.buses = lists.Map(run.Summary.Buses, func(b results.Bus) string { return b.Name })
	s.busIndex, s.unlimitedMW, s.isOneWay = positions(s.buses), run.UnlimitedLinks(), map[string]bool{}
	for _, link := range run.Summary.Links {
		s.isOneWay[link.Node] = link.OneWay
	}
	if len(s.years) == 0 {
		addYear(run.Summary.Year)
	}
	s.technologies = styleTechnologies(lists.Distinct(run.Nodes, results.NodeRow.Kind))
	for i, t := range s.technologies {
		s.layerOf[t.name] = i
	}
	return s
}

func (s *sortedRun) stage(year int) int {
	t, _ := slices.BinarySearch(s.years, float64(year))
	return t
}

func (s *sortedRun) firstYear() int { return int(s.years[0]) }
func (s *sortedRun) lastYear() int  { return int(s.years[len(s.years)-1]) }

// isSampled reports whether the rows are means over sampled scenarios.
func (s *sortedRun) isSampled() bool {
	return s.Summary.Command == results.Evaluate && s.Summary.Estimate != nil
}

func (s *sortedRun) span() string {
	if len(s.years) == 1 {
		return fmt.Sprint(s.firstYear())
	}
	return fmt.Sprintf("%d–%d", s.firstYear(), s.lastYear())
}

// stack sums a value into a bar for each technology, in the slot that a row belongs to.
func (s *sortedRun) stack(nodes []*results.NodeRow, slots int, slot func(*results.NodeRow) int, value nodeValue) []series {
	all := lists.Map(s.technologies, func(t technology) series { return t.bar(make(numbers, slots)) })
	for _, n := range nodes {
		all[s.layerOf[n.Kind()]].Y[slot(n)] += value(n)
	}
	return all
}

// byTechnology sums a value by technology and year.
func (s *sortedRun) byTechnology(m marketRows, value nodeValue) []series {
	return s.stack(m.nodes, len(s.years), func(n *results.NodeRow) int { return s.stage(n.Year) }, value)
}

func (s *sortedRun) byYear(m marketRows, value nodeValue) numbers {
	sums := make(numbers, len(s.years))
	for _, n := range m.nodes {
		sums[s.stage(n.Year)] += value(n)
	}
	return sums
}

// expected weighs each year's outcomes by their probability.
func (s *sortedRun) expected(m marketRows, value outcomeValue) numbers {
	sums := make(numbers, len(s.years))
	for _, o := range m.outcomes {
		sums[s.stage(o.Year)] += o.Probability * value(o)
	}
	return sums
}

// marketChart makes a chart by year with a view for each market.
func (s *sortedRun) marketChart(id, title string, y axis, draw func(marketRows) []series) *chart {
	c := &chart{ID: id, Title: title, File: chartsFile, X: yearAxis, Y: y, Choices: []string{marketChoice}}
	for _, m := range s.markets {
		c.Views = append(c.Views, view{Choice: []string{m.name}, X: s.years, Series: withData(draw(m))})
	}
	return c
}

func runPage(run *results.Run) *page {
	s := sortRun(run)
	p := &page{Kind: s.kind(), Title: s.Summary.Case + ", " + s.span(), Warnings: s.Summary.Warnings, Footer: footer(&s.Summary)}
	p.Answer, p.Tiles = s.answer(), s.tiles()
	p.TrustTitle, p.Trust = s.trust()
	p.add(s.fleetSection())
	p.add(s.networkSection())
	p.add(s.plansSection())
	p.add(s.operationSection())
	p.add(s.energyLimitSection())
	p.add(s.costSection())
	p.add(s.convergenceSection())
	p.add(s.priceSection())
	p.add(s.hourlySection())
	p.add(s.earningsSection())
	p.add(s.caseSection())
	var summary strings.Builder
	if results.WriteJSON(&summary, s.Summary) == nil { // writing result.json reports a failure
		p.Summary = summary.String()
	}
	return p
}

func (s *sortedRun) caseSection() section {
	lines := s.Summary.Assumptions
	if len(lines) == 0 {
		return section{}
	}
	t := &table{ID: "assumptions", Title: "Prices, plants and limits", Header: []string{"What", "As the case gives it"}, TextColumns: 2, Note: "An outcome may replace a column."}
	for _, line := range lines {
		what, how, _ := strings.Cut(line, ": ")
		t.Rows = append(t.Rows, []string{what, how})
	}
	return section{ID: "case", Name: "Case", Title: "What the case assumes", Tables: []*table{t}}
}

func (s *sortedRun) kind() string {
	switch s.Summary.Command {
	case results.Solve:
		return fmt.Sprintf("Plan · strategy %s · method %s · %s", s.Summary.Strategy, s.Summary.Method, marketName(s.Summary.Market))
	case results.Simulate:
		return "Simulation in " + marketName(s.Summary.Market)
	}
	return "Evaluation of a plan in " + marketName(s.Summary.Market)
}

func footer(s *results.Summary) string {
	text := fmt.Sprintf("Run %.12s, computed by pgep %s", s.RunID, s.Versions.PGEP)
	for _, program := range [][2]string{{"HiGHS", s.Versions.HiGHS}, {"AMIRIS", s.Versions.AMIRIS}, {"Java", s.Versions.Java}} {
		if program[1] != "" {
			text += ", " + program[0] + " " + program[1]
		}
	}
	return text + ". run.json names its inputs and flags."
}
