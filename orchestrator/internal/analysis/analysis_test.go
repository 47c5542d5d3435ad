package analysis_test

import (
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/orchestrator/internal/analysis"
	"github.com/pgep-model/pgep/orchestrator/internal/study"
	"github.com/pgep-model/pgep/orchestrator/internal/workflow"
)

// In this case a year is two hours, of 40 and 100 MW. Coal serves 50 MW at
// 5 EUR/MWh and gas the rest at 10 or 30, so doing nothing costs 950 or 1,950.
// 50 MW of wind cost 600, and leave 250 for coal: 850 in both outcomes.
var files = map[string]string{
	"case.yaml": `
format: 1
name: "=1+1 | <b>"
first_year: 2030
years: 1
hours_per_year: 2
series: series.csv
demand: {series: load}
fuels: {gas: {price: 10}}
technologies:
  coal: {variable_cost: 5}
  gas: {fuel: gas}
  wind: {annuity: 12, unit_mw: 50}
nodes:
- {name: coal, technology: coal, existing_mw: 50}
- {name: gas, technology: gas, existing_mw: 100}
- {name: wind, technology: wind, max_build_mw: 50}
limits: {max_retire_share_per_year: 0}
uncertainty:
- name: prices
  outcomes:
  - {name: cheap, probability: 0.5}
  - {name: dear, probability: 0.5, fuel_price_factor: {gas: 3}}
`,
	"series.csv":   "load\n40\n100\n",
	"nothing.csv":  "node,year,built_mw,retired_mw\nwind,2030,0,0\n",
	"wind.csv":     "node,year,built_mw,retired_mw\nwind,2030,50,0\n",
	"observed.csv": "hour,price_eur_per_mwh,gas_mw,wind_mw\n0,17,10,1\n1,-6,30,2\n",
}

func run(t *testing.T, file string, variables ...string) (dir string, status *study.Status) {
	t.Helper()
	w, err := workflow.Load(t.Context(), file, workflow.Overrides{Variables: variables})
	if err != nil {
		t.Fatal(err)
	}
	dir = t.TempDir()
	if status, err = study.Run(t.Context(), w, study.Options{Dir: dir}); err != nil {
		t.Fatal(err)
	}
	return dir, status
}

func mustRun(t *testing.T, file string, variables ...string) string {
	t.Helper()
	dir, status := run(t, file, variables...)
	if !status.AllDone() {
		t.Fatal(report(status))
	}
	return dir
}

func report(status *study.Status) string {
	var text strings.Builder
	status.Write(&text, true)
	return text.String()
}

// workflowOf writes the case and a workflow. A changed file that is empty is left out.
func workflowOf(t *testing.T, steps string, changed map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	for _, some := range []map[string]string{files, {"flow.yaml": "format: 1\ncase: .\nsteps:" + steps}, changed} {
		for name, text := range some {
			err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666)
			if err == nil && text == "" {
				err = os.Remove(filepath.Join(dir, name))
			}
			if err != nil {
				t.Fatal(err)
			}
		}
	}
	return filepath.Join(dir, "flow.yaml")
}

func textOf(t *testing.T, dir, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

type row map[string]string

func rowsOf(t *testing.T, dir, name string) (rows []row) {
	t.Helper()
	lines, err := csv.NewReader(strings.NewReader(textOf(t, dir, name))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, line := range lines[1:] {
		r := row{}
		for i, cell := range line {
			r[lines[0][i]] = cell
		}
		rows = append(rows, r)
	}
	return rows
}

// find returns the only row that has some values, each given after its column.
func find(t *testing.T, rows []row, columnsAndValues ...string) (found row) {
	t.Helper()
	count := 0
	for _, r := range rows {
		fits := true
		for i := 0; i < len(columnsAndValues); i += 2 {
			fits = fits && r[columnsAndValues[i]] == columnsAndValues[i+1]
		}
		if fits {
			found, count = r, count+1
		}
	}
	if count != 1 {
		t.Fatalf("%d rows have %q, want one:\n%v", count, columnsAndValues, rows)
	}
	return found
}

func (r row) number(t *testing.T, column string) float64 {
	t.Helper()
	x, err := strconv.ParseFloat(r[column], 64)
	if err != nil {
		t.Fatalf("%s: %v in %v", column, err, r)
	}
	return x
}

func (r row) want(t *testing.T, numbers map[string]float64) {
	t.Helper()
	for column, want := range numbers {
		if got := r.number(t, column); math.Abs(got-want) > 1e-6*max(1, math.Abs(want)) {
			t.Errorf("%s: got %v, want %v in %v", column, got, want, r)
		}
	}
}

func TestTableSumsUpTheSeedsOfEachMethod(t *testing.T) {
	// With one path, a seed that draws cheap gas builds no wind at this annuity.
	dir := mustRun(t, workflowOf(t, `
- {name: solve, kind: solve, set: {technologies.wind.annuity: 20}, flags: {paths: 1}, sweep: {grid: {method: [sampled, sddp]}}, seeds: 8}
- {name: table, kind: table, from: solve}`, nil))
	const optimum, withoutWind = 1250.0, 1450.0
	misled := 0.0
	for _, r := range rowsOf(t, dir, "summary.csv") {
		if r["method"] == "sampled" && r.number(t, "objective_eur") > optimum+1 {
			misled++
		}
	}
	if misled == 0 || misled == 8 {
		t.Fatalf("%v of 8 seeds were misled, want some", misled)
	}
	rows := rowsOf(t, dir, "table/table.csv")
	find(t, rows, "statistic", "min").want(t, map[string]float64{"years": 1, "scenarios": 2, "sampled_objective_eur": optimum, "sampled_estimate_eur": 950})
	find(t, rows, "statistic", "mean").want(t, map[string]float64{"sampled_objective_eur": optimum + 200*misled/8, "sddp_objective_eur": optimum})
	find(t, rows, "statistic", "std").want(t, map[string]float64{"sampled_objective_eur": 200 * math.Sqrt(misled*(8-misled)/56), "sddp_objective_eur": 0})
	find(t, rows, "statistic", "max").want(t, map[string]float64{"sampled_objective_eur": withoutWind, "sampled_proven_gap": 200 / withoutWind})
	find(t, rowsOf(t, dir, "table/capacity.csv"), "technology", "wind").want(t,
		map[string]float64{"start_mw": 0, "sddp_mw": 50, "sampled_mw": 50 * (8 - misled) / 8, "sampled_min_mw": 0})

	if got := rows[0]["case"]; got != "'=1+1 | <b>" {
		t.Errorf("a spreadsheet would run the case's name %q", got)
	}
	if page := textOf(t, dir, "table/table.md"); !strings.Contains(page, `| =1+1 \| \<b\> | sampled | 8 central | 8 sampled | 8 converged |`) {
		t.Errorf("the page does not list the runs with their name as text:\n%s", page)
	}
}

const evaluations = `
- name: sampled
  kind: evaluate
  flags: {scenarios: 40}
  sweep: &plans {grid: {plan: {nothing: nothing.csv, wind: wind.csv, again: nothing.csv}, market: [central, builtin]}}
- {name: exact, kind: evaluate, sweep: *plans}`

func TestPairedTestAgreesWithArithmetic(t *testing.T) {
	dir := mustRun(t, workflowOf(t, evaluations+`
- {name: both, kind: paired-test, from: [sampled, exact]}
- {name: only-sampled, kind: paired-test, from: sampled}
- {name: only-exact, kind: paired-test, from: exact}`, nil))
	dear := float64(strings.Count(textOf(t, dir, "sampled/plan=wind,market=central/scenarios.csv"), "dear"))
	const studentQuantile = 2.022690920036761 // 97.5 %, 39 degrees of freedom
	mean, halfWidth := -100-1000*dear/40, studentQuantile*1000*math.Sqrt(dear*(40-dear)/(40*39)/40)

	rows := rowsOf(t, dir, "both/paired-test.csv")
	// Both markets cost the same here, so their mean must be no surer than either.
	for _, market := range []string{"central", "builtin", "mean of central and builtin"} {
		wind := find(t, rows, "market", market, "plan", "plan=wind", "baseline", "plan=nothing", "verdict", "cheaper (exact)")
		wind.want(t, map[string]float64{
			"scenarios": 40, "mean_eur": 850, "exact_eur": 850, "difference_eur": mean, "low_eur": mean - halfWidth, "high_eur": mean + halfWidth,
			"exact_difference_eur": -600, "exact_difference_share": -600.0 / 1450,
		})
		if factor := wind.number(t, "p_holm") / wind.number(t, "p_value"); math.Abs(factor-3) > 1e-6 {
			t.Errorf("%s: p was adjusted for %v tests, want 3", market, factor)
		}
		find(t, rows, "market", market, "plan", "plan=again", "verdict", "same plan", "p_holm", "")
	}
	// The sample drew both outcomes, so it gives the exact cost too.
	find(t, rowsOf(t, dir, "only-sampled/paired-test.csv"), "market", "builtin", "plan", "plan=wind", "verdict", "cheaper (exact)").want(t, map[string]float64{"exact_eur": 850})
	find(t, rowsOf(t, dir, "only-exact/paired-test.csv"), "market", "builtin", "plan", "plan=wind", "verdict", "cheaper (exact)", "p_holm", "")
}

const backtest = `
- {name: simulate, kind: simulate, flags: {year: 2030}}
- {name: backtest, kind: backtest, from: simulate}`

// twoBuses moves gas behind a link of 80 MW.
func twoBuses() map[string]string {
	return map[string]string{"case.yaml": strings.NewReplacer(
		"  coal: {", "  line: {}\n  coal: {", "demand: {series: load}", "buses: {a: {demand: {series: load}}, b: {}}",
		"technology: coal,", "technology: coal, bus: a,", "technology: wind,", "technology: wind, bus: a,", "technology: gas,", "technology: gas, bus: b,",
		"limits:", "- {name: ab, technology: line, bus: a, to_bus: b, existing_mw: 80}\nlimits:",
	).Replace(files["case.yaml"])}
}

func TestTableLeavesLinksOutOfAllCapacity(t *testing.T) {
	capacity := rowsOf(t, mustRun(t, workflowOf(t, " [{name: plan, kind: solve}, {name: table, kind: table, from: [plan]}]", twoBuses())), "table/capacity.csv")
	find(t, capacity, "technology", "line (link)").want(t, map[string]float64{"start_mw": 80})
	find(t, capacity, "technology", "(all)").want(t, map[string]float64{"start_mw": 150})
}

func TestBacktestAgreesWithArithmetic(t *testing.T) {
	dir := mustRun(t, workflowOf(t, backtest, nil)) // the prices are 5 and 10
	prices := rowsOf(t, dir, "backtest/prices.csv")
	find(t, prices, "market", "observed").want(t, map[string]float64{"mean_eur_per_mwh": 5.5, "negative_hours": 1})
	find(t, prices, "market", "central").want(t, map[string]float64{
		"mean_eur_per_mwh": 7.5, "bias_eur_per_mwh": 2, "mae_eur_per_mwh": 14, "rmse_eur_per_mwh": math.Sqrt(200),
		"correlation": -1, "duration_mae_eur_per_mwh": 9,
	})
	find(t, rowsOf(t, dir, "backtest/duration.csv"), "hours", "1").want(t, map[string]float64{"observed_eur_per_mwh": 17, "central_eur_per_mwh": 10})
	generation := rowsOf(t, dir, "backtest/generation.csv")
	find(t, generation, "technology", "gas").want(t, map[string]float64{"observed_mwh": 40, "central_mwh": 50, "central_error_mwh": 10, "central_correlation": 1})
	find(t, generation, "technology", "wind", "central_correlation", "").want(t, map[string]float64{"central_error_mwh": -3})
}

func TestATableThatCannotBeWrittenWholeLeavesNoPart(t *testing.T) {
	dir, out := mustRun(t, workflowOf(t, " [{name: plan, kind: solve}]", nil)), t.TempDir()
	if err := os.Mkdir(filepath.Join(out, "table.md"), 0o777); err != nil {
		t.Fatal(err)
	}
	err := analysis.Table(out, []analysis.Source{{Dir: filepath.Join(dir, "plan")}})
	if left, _ := os.ReadDir(out); err == nil || len(left) != 1 {
		t.Errorf("got error %v and the files %v, want an error and only the folder that is in the way", err, left)
	}
}

func TestWhatCannotBeComparedIsRefused(t *testing.T) {
	observed := func(text string) map[string]string { return map[string]string{"observed.csv": text} }
	for _, c := range []struct {
		want, steps string
		changed     map[string]string
	}{
		{"no observed.csv", backtest, observed("")},
		{"has 2 buses", backtest, twoBuses()},
		{"has 3 hours", backtest, observed("price_eur_per_mwh\n1\n2\n3\n")},
		{"observed.csv:3", backtest, observed("hour,price_eur_per_mwh\n0,1\n1,dear\n")},
		{"price_eur_per_mwh", backtest, observed("hour,price\n0,1\n1,2\n")},
		{"gaz_mw is of no technology", backtest, observed("price_eur_per_mwh,gaz_mw\n1,1\n2,2\n")},
		{"differ in more than their seed", `
- {name: a, kind: solve}
- {name: b, kind: solve, flags: {gap: 0.1}}
- {name: table, kind: table, from: [a, b]}`, nil},
		{"no other plan was evaluated like", `
- {name: a, kind: evaluate, flags: {plan: wind.csv, scenarios: 5, seed: 1}}
- {name: b, kind: evaluate, flags: {plan: nothing.csv, scenarios: 5, seed: 2}}
- {name: test, kind: paired-test, from: [a, b]}`, nil},
	} {
		if _, status := run(t, workflowOf(t, c.steps, c.changed)); status.Count(study.Failed) != 1 || !strings.Contains(report(status), c.want) {
			t.Errorf("want one failure with %q, got:\n%s", c.want, report(status))
		}
	}
}
