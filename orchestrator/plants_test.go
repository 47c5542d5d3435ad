package orchestrator_test

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"gopkg.in/yaml.v3"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/orchestrator"
)

const (
	plants    = "../testdata/cases/plants"
	reservoir = "../testdata/cases/reservoir"
)

// exampleSettings turns what an example of the reference adds into settings.
func exampleSettings(t *testing.T, text string) (node string, settings []string) {
	var added struct {
		Nodes  []map[string]any
		Limits map[string]any
	}
	must(0, yaml.Unmarshal([]byte(text), &added))(t)
	node = fmt.Sprint(added.Nodes[0]["name"])
	settings = []string{fmt.Sprintf("nodes.%s=%s", node, must(json.Marshal(added.Nodes[0]))(t))}
	for key, value := range added.Limits {
		settings = append(settings, fmt.Sprintf("limits.%s=%s", key, must(json.Marshal(value))(t)))
	}
	return node, settings
}

// The page's figures were worked out by hand.
func TestExamplesOfTheCaseReference(t *testing.T) {
	page := strings.ReplaceAll(string(must(os.ReadFile("../docs/cases.md"))(t)), "\r\n", "\n")
	page = page[strings.Index(page, "\n## Examples"):strings.Index(page, "\n## Keys")]
	blocks := lists.Map(regexp.MustCompile("(?s)```\\w+\n(.*?)```").FindAllStringSubmatch(page, -1), func(match []string) string { return match[1] })
	if len(blocks) != 6 {
		t.Fatalf("got %d blocks, want the series, the case and four examples", len(blocks))
	}
	dir := t.TempDir()
	must(0, os.WriteFile(filepath.Join(dir, "series.csv"), []byte(blocks[0]), 0o666))(t)
	must(0, os.WriteFile(filepath.Join(dir, "case.yaml"), []byte(blocks[1]), 0o666))(t)
	rounded := func(x float64) string { return fmt.Sprint(math.Round(100*x)/100 + 0) }
	claim := func(format string, args ...any) {
		t.Helper()
		if text := fmt.Sprintf(format, args...); !strings.Contains(page, text) {
			t.Errorf("the page does not say %s", text)
		}
	}
	for i, block := range blocks[1:] {
		name, label, settings := "", "none", []string(nil)
		if i > 0 {
			name, settings = exampleSettings(t, block)
			label = "`" + name + "`"
		}
		request := solveRequest(t, dir, settings...)
		result, run := solve(t, request)
		if len(run.Summary.Warnings) > 0 && i > 0 {
			t.Errorf("%s: %q", name, run.Summary.Warnings)
		}
		nodes, outcome := map[string]results.NodeRow{}, run.Outcomes[0]
		for _, n := range run.Nodes {
			nodes[n.Node] = n
		}
		claim("| %s | %s | %s | %s | %s | %s | %s |", label, rounded(nodes[name].EnergyMWh), rounded(nodes["gas"].EnergyMWh), rounded(*outcome.DumpedMWh),
			rounded(outcome.LostLoadMWh), strings.Join(lists.Map(run.Hourly[0].PriceEURPerMWh, rounded), ", "), rounded(result.CostEUR))
		switch name {
		case "chp":
			claim("a rent of %s EUR/MW", rounded(nodes[name].RentEURPerMW))
		case "biomass":
			claim("leaves gas %s of %s MWh: the plan builds %s MW", rounded(*run.EnergyLimits[0].MaxMWh), rounded(outcome.DemandMWh), rounded(nodes[name].BuiltMW))
			claim("would save %s EUR", rounded(run.Limits[0].ShadowEUR))
			claim("would save %s EUR", rounded(run.EnergyLimits[0].ShadowEURPerMWh))
		}
	}
}

func sumOf[Row any](rows []Row, value func(Row) float64) (sum float64) {
	for _, row := range rows {
		sum += value(row)
	}
	return sum
}

func wantInReport(t *testing.T, dir string, parts ...string) {
	t.Helper()
	page := string(must(os.ReadFile(filepath.Join(dir, "report.html")))(t))
	for _, part := range parts {
		if !strings.Contains(page, part) {
			t.Errorf("the report lacks %q", part)
		}
	}
}

// evaluateStanding evaluates the plan that changes nothing, and checks its books.
func evaluateStanding(t *testing.T, source, market string, settings ...string) (dir string, run *results.Run) {
	t.Helper()
	q := orchestrator.EvaluateRequest{Common: solveRequest(t, source, settings...).Common, Plan: filepath.Join(t.TempDir(), "plan.csv")}
	q.Market.Name = market
	must(0, os.WriteFile(q.Plan, []byte("node,year,built_mw,retired_mw\ngas,2030,0,0\n"), 0o666))(t)
	dir = must(orchestrator.Evaluate(t.Context(), q))(t).Dir
	run = must(results.Read(dir))(t)
	checkBooks(t, run)
	return dir, run
}

func TestDumpedOutputAndEnergyLimitsAddUp(t *testing.T) {
	const co2Factor = 1.5
	for _, market := range []string{"builtin", "central"} {
		dir, run := evaluateStanding(t, plants, market, "co2_price_profile=["+strings.Repeat("1.5,", 12)+"]", "technologies.gas.markup=-150", "demand.growth=0",
			"nodes.mill={technology: imports, existing_mw: 900, min_output: 0.5}", "limits.energy.fossil.max_share=0.36")
		nodes, outcomes, limits := run.Nodes, run.Outcomes, run.EnergyLimits
		wantSame := func(what string, a, b float64) {
			t.Helper()
			if wantClose(t, market+": "+what, a, b, 1e-9); a <= 0 {
				t.Errorf("%s: the case has no %s", market, what)
			}
		}
		wantSame("dumped output", sumOf(nodes, func(n results.NodeRow) float64 { return *n.DumpedMWh }),
			sumOf(outcomes, func(o results.OutcomeRow) float64 { return o.Probability * *o.DumpedMWh }))
		wantSame("emissions", sumOf(nodes, func(n results.NodeRow) float64 { return n.EmissionsT }),
			sumOf(outcomes, func(o results.OutcomeRow) float64 { return o.Probability * o.EmissionsT }))
		wantSame("CO2 payments", sumOf(outcomes, func(o results.OutcomeRow) float64 { return *o.CO2PaymentsEUR }),
			sumOf(outcomes, func(o results.OutcomeRow) float64 { return co2Factor * o.CO2EURPerT * o.EmissionsT }))
		fossil := lists.Filter(nodes, func(n results.NodeRow) bool { return strings.Contains("coal gas oil", n.Technology) })
		wantSame("limited output", sumOf(fossil, func(n results.NodeRow) float64 { return n.EnergyMWh }),
			sumOf(limits, func(l results.EnergyLimitRow) float64 { return l.Probability * l.OutputMWh }))
		wantSame("shadow cost", sumOf(nodes, func(n results.NodeRow) float64 { return *n.EnergyShadowCostEUR }),
			sumOf(limits, func(l results.EnergyLimitRow) float64 { return l.Probability * l.OutputMWh * l.ShadowEURPerMWh }))
		for _, n := range nodes {
			earnedEUR := n.RevenueEUR - n.OperatingCostEUR - n.CO2ShadowCostEUR - *n.EnergyShadowCostEUR
			if math.Abs(*n.MarginEURPerMW*n.CapacityMW-earnedEUR) > 1e-7*(1+n.OperatingCostEUR+math.Abs(n.RevenueEUR)) {
				t.Errorf("%s: %s earns %g EUR in %d, but its margin makes %g", market, n.Node, earnedEUR, n.Year, *n.MarginEURPerMW*n.CapacityMW)
			}
		}
		// Its mark-down makes gas run beyond the limit in the market.
		if mentions(run.Summary.Warnings, `exceeds the energy limit "fossil"`) != (market == "builtin") {
			t.Errorf("%s: the warnings are %q", market, run.Summary.Warnings)
		} else if market == "builtin" {
			wantInReport(t, dir, "output exceeds the limit fossil")
		}
		wantInReport(t, dir, "of minimum output is dumped", "chart-energy-limits", "Minimum output of coal", "Shadow price of energy limits", "negative rent")
	}
}

func TestShortfallIsPartOfTheObjective(t *testing.T) {
	// The dam cannot charge, so at best it keeps what 36 hours a year leave of 2,250 MWh and 1 MW.
	shortMWh := func(hours float64) float64 { return (2250 - 100) * (1 - math.Pow(0.99, hours)) }
	for market, wantMWh := range map[string][]float64{"builtin": {shortMWh(36), shortMWh(36), shortMWh(36)}, "central": {0, 0, shortMWh(3 * 36)}} {
		dir, run := evaluateStanding(t, reservoir, market, "nodes.dam.inflow_mw=1", "nodes.dam.standing_loss=0.01", "demand.scale=0.7")
		for i, n := range lists.Filter(run.Nodes, func(n results.NodeRow) bool { return n.Node == "dam" }) {
			// A market's store moves in steps, and so may lose more.
			if market == "central" || *n.ShortfallMWh < wantMWh[i] {
				wantClose(t, fmt.Sprint(market, ": the shortfall of ", n.Year), *n.ShortfallMWh, wantMWh[i], 1e-6)
			}
			wantClose(t, market+": the dam's margin", *n.MarginEURPerMW*n.CapacityMW+1, n.RevenueEUR-3000**n.ShortfallMWh+1, 1e-6)
		}
		wantInReport(t, dir, "below their start levels", "chart-shortfall", "<td>Shortfall of stores</td>")
	}
}

func TestDualCheckPassesOverAStepBeyondACap(t *testing.T) {
	// Coal's minimum alone is 0.3 × 705 MW × 8,760 hours.
	q := orchestrator.SimulateRequest{Common: solveRequest(t, plants, "limits.energy.fossil={technologies: coal, max_twh: 1.8528}").Common, Year: 2030, CheckDuals: true}
	run := must(results.Read(must(orchestrator.Simulate(t.Context(), q))(t).Dir))(t)
	if len(run.DualChecks) != 7 || math.Abs(*run.Summary.WorstDualDeviation) > 1e-6 || !mentions(run.Summary.Warnings, "leaves out coal") {
		t.Errorf("got %+v with %q", run.DualChecks, run.Summary.Warnings)
	}
}
