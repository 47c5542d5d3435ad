package overview

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"

	"github.com/pgep-model/pgep/internal/output/legible"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/system"
)

// mostRows keeps the tables of a large grid from pushing all else off the screen.
const mostRows = 50

// writeBuses tells of the buses in the first year, and of the links.
func writeBuses(page *bytes.Buffer, c *system.Case) {
	if len(c.Buses) == 0 {
		return
	}
	writeFirstRows(page, buses(c), "buses")
	fmt.Fprintf(page, "All in %d. Existing is that of generators and stores; import is what existing links can deliver if fully available.\n\n", c.FirstYear)
	if rows := links(c); len(rows) > 1 {
		writeFirstRows(page, rows, "links")
	} else {
		fmt.Fprintln(page, "No link joins the buses.")
	}
	fmt.Fprintln(page)
}

func writeFirstRows(page *bytes.Buffer, rows [][]string, what string) {
	if writeTable(page, rows[:min(len(rows), 1+mostRows)]); len(rows) > 1+mostRows {
		fmt.Fprintf(page, "  and %d more %s\n", len(rows)-1-mostRows, what)
	}
}

func buses(c *system.Case) [][]string {
	nodes, existingMW, importMW := map[string]int{}, map[string]float64{}, map[string]float64{}
	for i, mw := range c.CapacityMW(c.NewPlan(), 0) {
		n := &c.Nodes[i]
		if !n.IsLink() {
			nodes[n.Bus]++
			existingMW[n.Bus] += mw
		} else if importMW[n.ToBus] += n.Efficiency * mw; !n.OneWay {
			importMW[n.Bus] += n.Efficiency * mw
		}
	}
	rows, mean := [][]string{{"bus", "peak MW", "energy TWh", "nodes", "existing MW", "import MW"}}, means{}
	for _, bus := range c.Buses {
		peakMW, meanMW := 0.0, 0.0
		for _, o := range c.Outcomes[0] {
			if factor := o.DemandFactor * bus.DemandScale.At(0); bus.DemandSeries != "" {
				peakMW = max(peakMW, factor*slices.Max(columnIn(c, &o, bus.DemandSeries)))
				meanMW += o.Probability * factor * mean.of(c, &o, bus.DemandSeries)
			}
		}
		rows = append(rows, []string{
			bus.Name, number(peakMW), number(meanMW * c.HoursPerYear / 1e6),
			strconv.Itoa(nodes[bus.Name]), number(existingMW[bus.Name]), number(importMW[bus.Name]),
		})
	}
	return rows
}

func links(c *system.Case) [][]string {
	rows := [][]string{{"link", "sends", "existing MW", "may build MW", "efficiency", "availability"}}
	for i, mw := range c.CapacityMW(c.NewPlan(), 0) {
		n, arrow := &c.Nodes[i], " <-> "
		if n.OneWay {
			arrow = " -> "
		}
		if n.IsLink() {
			rows = append(rows, []string{n.Name, n.Bus + arrow + n.ToBus, number(mw), number(n.MaxBuildMW), number(n.Efficiency), number(meanAvailability(c, n.Availability))})
		}
	}
	return rows
}

// addBusDemands gives one line to the buses whose demand grows alike.
func (a *assumptions) addBusDemands() {
	names := lists.Map(a.Case.Buses, func(bus system.Bus) string { return bus.Name })
	for _, alike := range lists.GroupBy(names, func(name string) float64 { return a.BusDemandGrowth[name] }) {
		if growth := a.BusDemandGrowth[alike[0]]; growth != 0 {
			a.addf("Demand growth at %s: %s %% a year from %d on", legible.List(alike, 3*mostNamed), number(100*growth), a.Case.FirstYear)
		}
	}
	for _, name := range names {
		if columns := a.BusDemandColumns[name]; len(columns) > 1 {
			a.addf("Demand at %s: the sum of the columns %s", name, legible.List(columns, 2*mostNamed))
		}
	}
}
