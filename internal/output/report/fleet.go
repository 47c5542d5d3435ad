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

// sized leaves backstops out of a capacity.
func (s *sortedRun) sized(value nodeValue) nodeValue {
	return func(n *results.NodeRow) float64 {
		if s.backstopMW[n.Node] > 0 {
			return 0
		}
		return value(n)
	}
}

// backstopNote follows any text about sized capacities.
func (s *sortedRun) backstopNote() string {
	var nodes []string
	for _, node := range slices.Sorted(maps.Keys(s.backstopMW)) {
		nodes = append(nodes, node+" ("+power(s.backstopMW[node])+")")
	}
	if nodes == nil {
		return ""
	}
	return fmt.Sprintf(" This leaves out backstops of over %d times the mean demand: %s.", results.BackstopFactor, list(nodes, 3))
}

func (s *sortedRun) fleetSection() section {
	m := s.markets[0]
	capacity := &chart{
		ID: "capacity", Title: "Capacity by year", File: chartsFile, X: yearAxis, Y: capacityAxis,
		Views: []view{{X: s.years, Series: withData(s.byTechnology(m, s.sized(capacityMW)))}}, Note: strings.TrimSpace(s.backstopNote()),
	}
	changes := slices.Concat(s.byTechnology(m, s.sized(builtMW)), s.byTechnology(m, s.sized(func(n *results.NodeRow) float64 { return -n.RetiredMW })))
	decisions := &chart{
		ID: "decisions", Title: "Built and retired by year", File: chartsFile, X: yearAxis, Y: axis{Label: "Built (+), retired (−)", Unit: "MW"},
		Note:  "Decisions only. A plant that the case closes, or whose lifetime ends, just leaves the capacity chart." + s.backstopNote(),
		Views: []view{{X: s.years, Series: withData(changes)}},
	}
	return section{
		ID: "fleet", Name: "Capacity", Title: "What is built and retired",
		Charts: []*chart{capacity, decisions, s.zoneChart()}, Tables: []*table{s.capacityTable(withData(s.byTechnology(m, capacityMW)))},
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
	for _, technology := range append(slices.Clone(capacity), series{Name: "Total", Y: s.byYear(s.markets[0], capacityMW)}) {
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

// zoneChart is nil for a case with one zone.
func (s *sortedRun) zoneChart() *chart {
	nodes := s.markets[0].nodes
	sizes := map[string]float64{}
	for _, n := range nodes {
		if n.Year == s.lastYear() {
			sizes[n.Zone] += n.CapacityMW
		}
	}
	if len(sizes) < 2 {
		return nil
	}
	zones := slices.SortedFunc(maps.Keys(sizes), func(a, b string) int { return cmp.Or(cmp.Compare(sizes[b], sizes[a]), cmp.Compare(a, b)) })
	rank := positions(zones)
	if len(zones) > maxZones {
		zones = append(zones[:maxZones-1], count(len(zones)-maxZones+1, "other zone"))
	}
	slot := func(n *results.NodeRow) int { return min(rank[n.Zone], maxZones-1) }
	c := &chart{
		ID: "zones", Title: "Capacity, building and retirement by zone", File: chartsFile, Wide: true,
		X: axis{Label: "Zone"}, Y: capacityAxis, Choices: []string{"Show"},
		Note: "Zones only group the nodes: the model has no grid between them." + s.backstopNote(),
	}
	add := func(name string, nodes []*results.NodeRow, value nodeValue) {
		c.Views = append(c.Views, view{Choice: []string{name}, Labels: zones, Series: withData(s.stack(nodes, len(zones), slot, s.sized(value)))})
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
