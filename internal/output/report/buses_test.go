package report_test

import (
	"math"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/internal/output/report"
	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/orchestrator"
)

func solveNetwork(t testing.TB, out string, settings ...string) string {
	t.Helper()
	request := orchestrator.SolveRequest{Common: orchestrator.Common{Case: "testdata/network", Out: out, Settings: settings}, Options: optimizer.DefaultOptions()}
	request.Options.Gap = 1e-9
	return must(orchestrator.Solve(t.Context(), request))(t).Dir
}

func TestChartsOfANetworkAgreeWithArithmetic(t *testing.T) {
	dir := solveNetwork(t, t.TempDir())
	got := map[string]float64{}
	for _, row := range records(t, dir, "charts.csv") {
		if strings.HasSuffix(row["view"], "2031") || row["x"] == "2031" {
			got[strings.ReplaceAll(row["chart"]+"|"+row["series"]+"|"+row["label"], image, "north")] += must(strconv.ParseFloat(row["value"], 64))(t)
		}
	}
	// Each row stands for 1,000 hours. The lines send 150 MW south in the first, and 100 MW north in the second.
	for name, want := range map[string]float64{
		"capacity|gas|": 500, "capacity|gas (link)|": 0, "capacity|line (link)|": 0, "link-capacity|line (link)|": 150, "link-capacity|gas (link)|": 0,
		"generation|gas|": 390_000, "generation|wind|": 250_000, "generation|line (link)|": 0, "generation|Losses of links|": -20_000, "generation|Demand|": 620_000,
		"network|Capacity|north – =1+1": 150, "network|Of it new|north – =1+1": 50, "network|Congested|north – =1+1": 1000,
		"network|Sent|north – =1+1": 150_000, "network|Sent back|north – =1+1": 100_000, "network|Sent|'=1+1 → h2": 40_000,
		"bus-capacity|wind|north": 400, "bus-capacity|gas|'=1+1": 500, "bus-supply|Net import|north": -50_000, "bus-supply|gas|'=1+1": 390_000,
		"bus-price|Mean of the hours|north": 25, "bus-price|Mean of the hours|h2": 100, "bus-prices|'=1+1|": 50, "mean-price|Expected|": (11_000 + 16_000) / 620.0,
		"bus-trade|Import|'=1+1": 150_000, "bus-trade|Export|'=1+1": -140_000, "bus-trade|Net import|h2": 20_000,
	} {
		if math.Abs(got[name]-want) > 1e-6*math.Abs(want) {
			t.Errorf("%s: got %g, want %g", name, got[name], want)
		}
	}
	page := read(t, dir, report.PageFile)
	wantText(t, "page", prose(t, page), "It builds nothing.", "It builds 50.0 MW of links.", "from 25.0 EUR/MWh at "+image+" to 100 EUR/MWh at h2",
		"|Total|900|900|", "|Total|0|0|900|", "mean demand: electrolyser (1,000,000 GW)", "|second|=1+1 – "+image+"|90.0|50.0|", "|90.00|1,000|4,500,000|50,000|")
	if strings.Contains(page, "backstops") || strings.Contains(page, "best use of the links") {
		t.Error("a link is called a backstop, or central operation inexact")
	}
	check(t, report.Redraw(dir))
	if read(t, dir, report.PageFile) != page {
		t.Error("the report that is drawn from the folder differs")
	}

	run := must(results.Read(dir))(t)
	run.Summary.CouplingExcessEUR = new(1234.0)
	wantText(t, "page", prose(t, render(t, run)), "missed the best use of the links by 1,234 EUR", "no cut from its prices is proven")
}

func TestComparisonsKeepLinksApartFromPlants(t *testing.T) {
	root := t.TempDir()
	out := filepath.Join(root, "both")
	check(t, report.Compare(out, []report.Named{
		{Label: "more", Dir: solveNetwork(t, filepath.Join(root, "a")), Parameters: map[string]string{"mw": "50"}},
		{Label: "less", Dir: solveNetwork(t, filepath.Join(root, "b"), "nodes.second.max_build_mw=10"), Parameters: map[string]string{"mw": "10"}},
	}))
	wantText(t, "page", prose(t, read(t, out, report.PageFile)), "the same capacity of each technology, links apart. They have from 110 MW to 150 MW of links.")
	wantText(t, "prices", read(t, out, "chart-bus-price.csv"), "less,h2,100,EUR/MWh")
	wantText(t, "sweep", read(t, out, "chart-sweep1-links.csv"), ",10,110,MW", ",50,150,MW")
	if got := records(t, out, "comparison.csv")[1]["link_capacity_mw"]; got != "110" || strings.Contains(read(t, out, "chart-last-capacity.csv"), "link") {
		t.Errorf("got %s MW of links, or links among the plants", got)
	}
}

func checkDiagram(t *testing.T, page seenPage) {
	if page.Injected > 0 || page.Requests > 0 || page.Overflows {
		t.Errorf("%d elements came from names, %d requests were made; wider than the window: %t", page.Injected, page.Requests, page.Overflows)
	}
	diagram := page.Charts["network"]
	wantText(t, "saved diagram", diagram.SVG, "=1+1", "<img src=x", "25 EUR/MWh", "50 GWh", "+50 MW", "electrolyser", "Year: 2031")
	wantText(t, "its tooltips", diagram.Tooltip, "Sent "+image+" → =1+1150 GWh", "Congested1,000 h", "Net export50 GWh", "<script> and second")
	wantText(t, "its CSV", diagram.CSV, "Capacity (MW),Of it new (MW),Sent (MWh)", ",150,50,150000,100000,1000\n", "'=1+1 → h2")
	wantText(t, "the hours of all buses", page.Charts["dispatch"].CSV, "Losses of links (MW)", "(all buses),0,70,250,-10,310,35.48\n")
	for _, id := range []string{"bus-capacity", "bus-supply", "bus-price", "bus-trade", "bus-prices", "price-duration", "link-capacity"} {
		if chart := page.Charts[id]; chart.Marks == 0 || chart.SVG == "" {
			t.Errorf("chart %s has %d marks, and its SVG the text %q", id, chart.Marks, chart.SVG)
		}
	}
}
