package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/platform/lists"
)

// maxZones is how many zones get a bar of their own.
const maxZones = 40

var capacityAxis = axis{Label: "Capacity", Unit: "MW"}

// ofPlants leaves links out of a value.
func ofPlants(value nodeValue) nodeValue {
	return func(n *results.NodeRow) float64 {
		if n.IsLink() {
			return 0
		}
		return value(n)
	}
}

// sized leaves links and backstops out of a capacity.
func (s *sortedRun) sized(value nodeValue) nodeValue {
	return ofPlants(func(n *results.NodeRow) float64 {
		if s.backstopMW[n.Node] > 0 {
			return 0
		}
		return value(n)
	})
}

func oversized(mw map[string]float64) string {
	return list(lists.Map(slices.Sorted(maps.Keys(mw)), func(node string) string { return node + " (" + power(mw[node]) + ")" }), 3)
}

// backstopNote follows any text about sized capacities.
func (s *sortedRun) backstopNote() string {
	if len(s.backstopMW) == 0 {
		return ""
	}
	return fmt.Sprintf(" This leaves out backstops of over %d times the mean demand: %s.", results.BackstopFactor, oversized(s.backstopMW))
}

// capacityCharts draws the nodes that a filter lets through.
func (s *sortedRun) capacityCharts(only func(nodeValue) nodeValue) (capacity, decisions *chart) {
	m := s.markets[0]
	changes := slices.Concat(s.byTechnology(m, only(builtMW)), s.byTechnology(m, only(func(n *results.NodeRow) float64 { return -n.RetiredMW })))
	capacity = &chart{File: chartsFile, X: yearAxis, Y: capacityAxis, Views: []view{{X: s.years, Series: withData(s.byTechnology(m, only(capacityMW)))}}}
	return capacity, &chart{File: chartsFile, X: yearAxis, Y: axis{Label: "Built (+), retired (−)", Unit: "MW"}, Views: []view{{X: s.years, Series: withData(changes)}}}
}

func (s *sortedRun) fleetSection() section {
	capacity, decisions := s.capacityCharts(s.sized)
	capacity.ID, capacity.Title, capacity.Note = "capacity", "Capacity by year", strings.TrimSpace(s.backstopNote())
	decisions.ID, decisions.Title = "decisions", "Built and retired by year"
	decisions.Note = "Decisions only. A plant that the case closes, or whose lifetime ends, just leaves the capacity chart." + s.backstopNote()
	if s.hasBuses() {
		capacity.Source, decisions.Source = "All buses, without links", "All buses, without links"
	}
	return section{
		ID: "fleet", Name: "Capacity", Title: "What is built and retired",
		Charts: slices.Concat([]*chart{capacity, decisions}, s.linkCharts(), []*chart{s.zoneChart()}),
		Tables: []*table{s.capacityTable(withData(s.byTechnology(s.markets[0], ofPlants(capacityMW))))},
	}
}

func (s *sortedRun) capacityTable(capacity []series) *table {
	t := &table{ID: "capacity-table", Title: "Capacity by technology and year, in MW", Header: []string{"Technology"}, TextColumns: 1, HasTotal: true, Folded: true}
	for _, year := range s.years {
		t.Header = append(t.Header, fmt.Sprint(year))
	}
	if len(capacity) > maxTechnologyRows {
		capacity, t.Note = capacity[:maxTechnologyRows], "Not all technologies are listed; charts.csv has them. The total counts all."
	}
	for _, technology := range append(slices.Clone(capacity), series{Name: "Total", Y: s.byYear(s.markets[0], ofPlants(capacityMW))}) {
		t.Rows = append(t.Rows, append([]string{technology.Name}, lists.Map(technology.Y, megawatts)...))
	}
	return t
}

func megawatts(mw float64) string { return significant(roundOff(mw), 3) }

func roundOff(mw float64) float64 {
	if mw < negligibleMW {
		return 0
	}
	return mw
}

// zoneChart is nil for a case with one zone, or whose zones are its buses.
func (s *sortedRun) zoneChart() *chart {
	plants := lists.Filter(s.nodesIn(s.markets[0], s.lastYear()), func(n *results.NodeRow) bool { return !n.IsLink() })
	zones := lists.Distinct(plants, func(n *results.NodeRow) string { return n.Zone })
	if len(zones) < 2 || !slices.ContainsFunc(plants, func(n *results.NodeRow) bool { return n.Zone != n.Bus }) {
		return nil
	}
	zoneOf := func(n *results.NodeRow) string { return n.Zone }
	c := s.fleetChart("zone", s.largestFirst(zones, zoneOf), maxZones, zoneOf)
	c.ID, c.X, c.Wide, c.Note = "zones", axis{Label: "Zone"}, true, "Zones only group the nodes: the model has no grid between them."
	if s.hasBuses() {
		c.Note = "Zones only group the plants: links join buses, not zones."
	}
	c.Note += s.backstopNote()
	return c
}

func (s *sortedRun) largestFirst(groups []string, groupOf func(*results.NodeRow) string) []string {
	sizes := map[string]float64{}
	for _, n := range s.nodesIn(s.markets[0], s.lastYear()) {
		sizes[groupOf(n)] += ofPlants(capacityMW)(n)
	}
	return slices.SortedFunc(slices.Values(groups), func(a, b string) int { return cmp.Or(cmp.Compare(sizes[b], sizes[a]), cmp.Compare(a, b)) })
}

// fleetChart has a bar for each group of plants. If they are too many, the smallest share the last.
func (s *sortedRun) fleetChart(noun string, groups []string, most int, groupOf func(*results.NodeRow) string) *chart {
	nodes, rank := s.markets[0].nodes, positions(groups)
	if len(groups) > most {
		groups = s.largestFirst(groups, groupOf)
		rank = positions(groups)
		groups = append(groups[:most-1], count(len(groups)-most+1, "other "+noun))
	}
	slot := func(n *results.NodeRow) int { return min(rank[groupOf(n)], most-1) }
	c := &chart{Title: "Capacity, building and retirement by " + noun, File: chartsFile, Y: capacityAxis, Choices: []string{"Show"}}
	add := func(name string, nodes []*results.NodeRow, value nodeValue) {
		c.Views = append(c.Views, view{Choice: []string{name}, Labels: groups, Series: withData(s.stack(nodes, len(groups), slot, s.sized(value)))})
	}
	yearly := make([][]*results.NodeRow, len(s.years))
	for _, n := range nodes {
		yearly[s.stage(n.Year)] = append(yearly[s.stage(n.Year)], n)
	}
	for t, year := range slices.Backward(s.years) {
		add(fmt.Sprint("Capacity in ", year), yearly[t], capacityMW)
	}
	for i, value := range []nodeValue{builtMW, retiredMW} {
		verb := []string{"Built in ", "Retired in "}[i]
		if len(s.years) > 1 {
			add(verb+s.span(), nodes, value)
		}
		for t, year := range s.years {
			add(fmt.Sprint(verb, year), yearly[t], value)
		}
	}
	return c
}
