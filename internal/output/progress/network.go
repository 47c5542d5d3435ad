package progress

import (
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/output/legible"
	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/platform/lists"
)

// mostRows is how many buses or links a terminal lists.
const mostRows = 20

func describeCouplingExcess(line lineFunc, s *results.Summary) {
	if s.CouplesInexactly() {
		line("Links", "the market's coupling missed their best use by %s, counted in bids;", money(*s.CouplingExcessEUR))
		line("", "no cut from its prices is proven")
	}
}

// writeNetwork writes nothing for one bus.
func writeNetwork(w io.Writer, run *results.Run) {
	links := lists.Filter(run.Nodes, func(n results.NodeRow) bool { return n.Market == run.Summary.Market && n.IsLink() })
	switch {
	case len(links) == 0:
	case run.Summary.Command == results.Simulate:
		writeFirstRows(w, linkTable(links), "node_years.csv")
	default:
		unlimited := run.UnlimitedLinks()
		for i, n := range links {
			if unlimited[n.Node] > 0 {
				links[i].Technology += unlimitedMark
			}
		}
		writeTable(w, capacityTable("Links", lists.GroupBy(links, func(n results.NodeRow) string { return n.Technology })))
	}
	if buses := lists.Filter(run.BusOutcomes, func(b results.BusRow) bool { return b.Market == run.Summary.Market }); len(buses) > 0 {
		writeFirstRows(w, busTable(buses), "bus_outcomes.csv")
	}
}

func writeFirstRows(w io.Writer, rows [][]string, file string) {
	writeTable(w, rows[:min(len(rows), 1+mostRows)])
	if more := len(rows) - 1 - mostRows; more > 0 {
		fmt.Fprintf(w, "%s has %s.\n", file, legible.Count(more, "further row"))
	}
}

func linkTable(links []results.NodeRow) [][]string {
	rows := [][]string{{"Link", "Capacity, MW", "Sent, MWh", "Sent back, MWh", "Congested, h", "Rent, EUR/MW"}}
	for _, n := range links {
		rows = append(rows, []string{
			n.Node, grouped(n.CapacityMW, 1), grouped(valueOf(n.SentMWh), 0), grouped(valueOf(n.SentBackMWh), 0), grouped(valueOf(n.CongestedHours), 0), grouped(n.RentEURPerMW, 0),
		})
	}
	return rows
}

// busTable shows the last year, expected over its outcomes.
func busTable(all []results.BusRow) [][]string {
	year := slices.Max(lists.Map(all, func(b results.BusRow) int { return b.Year }))
	all = lists.Filter(all, func(b results.BusRow) bool { return b.Year == year })
	largestMWh := slices.Max(lists.Map(all, func(b results.BusRow) float64 { return max(b.DemandMWh, math.Abs(b.NetImportMWh)) }))
	scale, unit := 1.0, "MWh"
	if largestMWh >= 1e7 {
		scale, unit = 1e6, "TWh"
	}
	rows := [][]string{{fmt.Sprint("Bus in ", year), "Mean price, EUR/MWh", "Demand, " + unit, "Net import, " + unit, "Lost load, MWh"}}
	for _, outcomes := range lists.GroupBy(all, func(b results.BusRow) string { return b.Bus }) {
		var price, demandMWh, importMWh, lostMWh float64
		for _, b := range outcomes {
			price, demandMWh = price+b.Probability*b.MeanPriceEURPerMWh, demandMWh+b.Probability*b.DemandMWh
			importMWh, lostMWh = importMWh+b.Probability*b.NetImportMWh, lostMWh+b.Probability*b.LostLoadMWh
		}
		decimals := decimalsFor(largestMWh / scale)
		rows = append(rows, []string{outcomes[0].Bus, cents(price), grouped(demandMWh/scale, decimals), grouped(importMWh/scale, decimals), grouped(lostMWh, 0)})
	}
	return rows
}
