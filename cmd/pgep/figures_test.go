package main

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// put writes a file, and makes its folder.
func put(t *testing.T, path, text string) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
}

// enterCopy works in a copy of a folder of testdata.
func enterCopy(t *testing.T, name string) {
	t.Helper()
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(filepath.Join("testdata", name))); err != nil {
		t.Fatal(err)
	}
	t.Chdir(dir)
}

// do runs a command line that must succeed, and returns all that it says.
func do(t *testing.T, line string) string {
	t.Helper()
	stdout, stderr := wantExit(t, exitDone, strings.Fields(line)...)
	return stdout + stderr
}

func columnOf(t *testing.T, path, name string) (cells []string) {
	t.Helper()
	lines, err := csv.NewReader(strings.NewReader(textOf(t, path))).ReadAll()
	if err != nil || !slices.Contains(lines[0], name) {
		t.Fatalf("%s has no column %s: %v", path, name, err)
	}
	for _, line := range lines[1:] {
		cells = append(cells, line[slices.Index(lines[0], name)])
	}
	return cells
}

func wantMillions(t *testing.T, got any, want float64) {
	t.Helper()
	if eur, err := strconv.ParseFloat(fmt.Sprint(got), 64); err != nil || math.Abs(eur/1e6-want) > 0.001*math.Abs(want) {
		t.Errorf("got %v EUR, want %g m", got, want)
	}
}

func wantNone(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if i := strings.Index(text, part); i >= 0 {
			t.Errorf("found %q in %.200q", part, text[max(0, i-80):])
		}
	}
}

const noPlan = "node,year,built_mw,retired_mw\ngas,2030,0,0\n"

func TestASampleWithoutVarianceGetsNoTestAndTheExactDifferenceComesFirst(t *testing.T) {
	enterCopy(t, "rare-outcome")
	do(t, "run test.yaml --out out")
	const table = "out/tests/paired-test.csv"
	for _, name := range []string{"p_value", "p_holm", "low_eur", "high_eur"} {
		if cells := columnOf(t, table, name); cells[1] != "" {
			t.Errorf("%s is %s", name, cells[1])
		}
	}
	wantMillions(t, columnOf(t, table, "exact_difference_eur")[1], -28.08)
	wantParts(t, textOf(t, "out/tests/paired-test.md"), "| Plan | Exact difference |", "| sddp | −28.08 |", "cheaper (exact)")

	// A market has not run the outcome that the sample missed.
	put(t, "market.yaml", strings.Replace(textOf(t, "test.yaml"), "seed: 2", "seed: 2, market: builtin", 1))
	do(t, "run market.yaml --out out")
	wantParts(t, columnOf(t, table, "verdict")[1], "no test")
}

func TestASampleWithoutVarianceShowsNoInterval(t *testing.T) {
	enterCopy(t, "rare-outcome")
	put(t, "plan.csv", noPlan)
	for dir, line := range map[string]string{"solve": "solve . --method sampled", "evaluate": "evaluate . --plan plan.csv --scenarios 20 --seed 2"} {
		said := do(t, line+" --out "+dir)
		wantParts(t, said, "87.600 m EUR from ", " scenarios of one cost, so without an interval", "119.136 m EUR")
		wantNone(t, said+textOf(t, dir, "result.json")+textOf(t, dir, "report.html"), "95 % interval", "interval runs from", "low_eur")
	}
	wantParts(t, textOf(t, "evaluate", "report.html"), "no confidence interval", "The sample misleads")
}

func TestASampledEvaluationSaysThatItLeavesOutTheRiskPremium(t *testing.T) {
	enterCopy(t, "sampled-risk")
	do(t, "solve . --out solve")
	for _, market := range []string{"central", "builtin"} {
		said := do(t, "evaluate . --plan solve/plan.csv --scenarios 200 --market "+market+" --out "+market)
		wantParts(t, said, "warning: The sampled objective is the expectation alone", "124.080 m EUR over all scenarios, with the risk premium")
		wantMillions(t, resultOf(t, market)["objective_eur"], 109.258)
		wantMillions(t, resultOf(t, market)["exact_objective_eur"], 124.080)
		wantParts(t, textOf(t, market, "report.html"), "Expectation alone", "124.08", "left out")
	}
	said := do(t, "evaluate . --plan solve/plan.csv --scenarios 2 --market builtin --out few")
	wantParts(t, said, "Evaluate without --scenarios")
	wantNone(t, said, "Exact ")
	do(t, "compare solve central --out both")
	wantParts(t, textOf(t, "both", "report.html"), "the objective shown is the expectation alone")
}

func TestAPairedTestJudgesByTheObjectiveWithItsRiskPremium(t *testing.T) {
	enterCopy(t, "sampled-risk")
	put(t, "none.csv", noPlan)
	do(t, "solve . --out solve")
	put(t, "test.yaml", `format: 1
case: .
steps:
- {name: priced, kind: evaluate, flags: {scenarios: 200}, sweep: {grid: {plan: {none: none.csv, hedged: solve/plan.csv}}}}
- {name: tests, kind: paired-test, from: priced}
`)
	do(t, "run test.yaml --out out")
	const table = "out/tests/paired-test.csv"
	wantMillions(t, columnOf(t, table, "with_risk_eur")[1], 124.080)
	wantParts(t, columnOf(t, table, "verdict")[1], "cheaper (exact, with risk premium)")
	if sampled := columnOf(t, table, "difference_eur")[1]; strings.HasPrefix(sampled, "-") {
		t.Errorf("the hedge must cost more in expectation for this test to tell: %s", sampled)
	}
}

func TestStepsOfOneSweepGetALineEach(t *testing.T) {
	enterCopy(t, "two-sweeps")
	const chart = "out/both/chart-sweep1-objective.csv"
	cheap, dear := "cheap, fuels.gas.price=20", "dear, fuels.gas.price=60"
	// The second sweep has the same values, the same in other words, and others.
	for values, want := range map[string][]string{
		"[0, 100]": {cheap, cheap, dear, dear}, "[0.0, 1e2]": {cheap, cheap, dear, dear}, "[150, 200]": {"cheap", "cheap", "dear", "dear"},
	} {
		put(t, "both.yaml", strings.Replace(textOf(t, "compare.yaml"), "60}, sweep: {grid: {co2_price: [0, 100]", "60}, sweep: {grid: {co2_price: "+values, 1))
		do(t, "run both.yaml --out out")
		if lines := columnOf(t, chart, "series"); !slices.Equal(lines, want) {
			t.Errorf("%s: got the lines %q", values, lines)
		}
		wantNone(t, textOf(t, "out/both/report.html"), "differ only in their seed")
	}
}

func TestWhereMatchesNumbersByValue(t *testing.T) {
	enterCopy(t, "two-sweeps")
	wantParts(t, do(t, "run where.yaml --dry-run"), "from a/co2_price=1e2", "from b/co2_price=100")
}

func TestASweepThatAnotherKeyCancelsIsRefused(t *testing.T) {
	enterCopy(t, "two-sweeps")
	for step, want := range map[string]string{
		"sweep: {grid: {demand.scale: [1, 2], demand.annual_twh: [1, 2]}}":                                  "demand.annual_twh would replace the swept demand.scale",
		"sweep: {list: [{demand.annual_twh: 1, demand.scale: 1}, {demand.annual_twh: 2, demand.scale: 2}]}": "demand.scale would replace the swept demand.annual_twh",
		"sweep: {grid: {technologies.geo.build_cost: [1e6, 2e6], technologies.geo.annuity: [1e5, 2e5]}}":    "would replace the swept technologies.geo.build_cost",
		"set: {nodes.geo.annuity: 1e5}, sweep: {grid: {technologies.geo.annuity: [1e5, 2e5]}}":              "every value of the swept technologies.geo.annuity gives the same case",
		"sweep: {list: [{demand.annual_twh: null, demand.scale: 2}, {demand.annual_twh: 2}]}":               "",
		"set: {demand.scale: 2}, sweep: {grid: {demand.annual_twh: [1, 2]}}":                                "",
	} {
		put(t, "sweep.yaml", "format: 1\ncase: .\nsteps:\n- {name: a, kind: solve, "+step+"}\n")
		if want == "" {
			do(t, "run sweep.yaml --dry-run")
			continue
		}
		_, stderr := wantExit(t, exitBadInput, "run", "sweep.yaml", "--dry-run")
		wantParts(t, stderr, "sweep.yaml:4", want)
	}
	wantParts(t, do(t, "validate . --set demand.scale=2 --set demand.annual_twh=1"), "warning: --set demand.annual_twh: replaces scale of an earlier setting")
}

func TestPathsGoUpFromTheTargetOfALink(t *testing.T) {
	caseText := strings.Replace(textOf(t, "testdata/two-sweeps/case.yaml"), "series.csv", "../load.csv", 1)
	t.Chdir(t.TempDir())
	put(t, "data/case/case.yaml", caseText)
	put(t, "data/load.csv", "load\n123\n")
	put(t, "data/plan.csv", noPlan)
	put(t, "data/case/price.yaml", "format: 1\ncase: ../case\nsteps:\n- {name: a, kind: evaluate, flags: {plan: ../plan.csv}}\n")
	put(t, "load.csv", "load\n77\n")
	if err := os.Symlink(filepath.Join("data", "case"), "link"); err != nil {
		t.Skip(err)
	}
	if _, err := os.Stat("link/../plan.csv"); err != nil {
		t.Skip("this system goes up from the link itself")
	}
	for _, source := range []string{"link", "link/case.yaml", "link/../case", "link/../case/case.yaml"} {
		wantParts(t, do(t, "validate "+source), " 123 ")
	}
	do(t, "run link/price.yaml --out out")
	wantMillions(t, resultOf(t, "out/a")["objective_eur"], 2*123*80*8760/1e6)

	link, _ := filepath.Abs("link")
	t.Chdir(link)
	do(t, "run ../case/price.yaml --out ../inside")
	wantParts(t, textOf(t, "../inside/a/run.json"), filepath.Join("data", "load.csv"), filepath.Join("data", "plan.csv"))
}

func TestABackstopDoesNotHideWhatWasBuilt(t *testing.T) {
	enterCopy(t, "pypsa-slack-fleet")
	do(t, "import pypsa . --out case")
	said := do(t, "solve case --out out")
	wantParts(t, said, "Capacity, MW", "slack (backstop)")
	wantNone(t, said, "but 1e+09 MW exist")
	for i, node := range columnOf(t, "out/plan.csv", "node") {
		if mw, _ := strconv.ParseFloat(columnOf(t, "out/plan.csv", "capacity_mw")[i], 64); mw < 1e6 {
			wantParts(t, strings.Join(strings.Fields(said), " "), fmt.Sprintf("%s %.1f", node, mw))
		}
	}
	do(t, "compare out --out comparison")
	wantParts(t, textOf(t, "out/charts.csv"), "capacity,,,wind,")
	wantParts(t, textOf(t, "out/report.html"), "leaves out backstops", "slack (1,000,000")
	wantParts(t, textOf(t, "comparison/report.html"), "leaves out backstops")
	wantNone(t, textOf(t, "out/charts.csv")+textOf(t, "comparison/chart-last-capacity.csv"), "1000000000")
}

func TestMoneyInMillionsIsNotShownAsZero(t *testing.T) {
	t.Chdir(t.TempDir())
	put(t, "load.csv", "load\n10\n30\n")
	put(t, "case.yaml", `{name: millions, first_year: 2030, years: 1, hours_per_year: 2, series: load.csv, demand: {series: load}, value_of_lost_load: 0.003,
nodes: [{name: gas, technology: gas, existing_mw: 50, variable_cost: 0.00003, fixed_cost: 0.000004, retire_cost: 1}]}`)
	wantParts(t, do(t, "solve . --out solve"), "0.001400 EUR (capacity 0.0002000 EUR, operation 0.001200 EUR)")
	wantParts(t, do(t, "simulate . --year 2030 --out simulate"), "0.00003000 EUR/MWh")
	wantParts(t, columnOf(t, "solve/dispatch.csv", "price_eur_per_mwh")[0], "0.00003")
	wantParts(t, textOf(t, "solve/report.html"), ">0.000200<", ">0.001200<", ">0.001400<", `"exponent":-7`)
	put(t, "table.yaml", "format: 1\ncase: .\nsteps:\n- {name: a, kind: solve}\n- {name: b, kind: table, from: a}\n- {name: c, kind: compare, from: a}\n")
	do(t, "run table.yaml --out study")
	wantParts(t, textOf(t, "study/b/table.md"), "| 1.4e-09 |")
	wantParts(t, textOf(t, "study/c/report.html"), ">0.001400<")
}

func TestMuchLostLoadWarnsAndNamesWhatBinds(t *testing.T) {
	t.Chdir(t.TempDir())
	do(t, "init case")
	if said := do(t, "solve case --out free"); strings.Contains(said, "not served") {
		t.Errorf("a warning for a little lost load:\n%s", said)
	}
	const capped = " case --set limits.co2_cap_t=1e5"
	wantParts(t, do(t, "solve"+capped+" --out capped"), "35.1 % over all years. What binds: co2_cap_t in 2030 (", "co2_cap_t in 2030–2034 (up to")
	wantParts(t, textOf(t, "capped", "limits.csv"), "limit,subject,year,shadow_eur\nco2_cap_t,,2030,", "\nmax_build_mw,wind,,")
	wantParts(t, do(t, "evaluate"+capped+" --plan capped/plan.csv"), "35.1 % over all years. What binds: co2_cap_t")
	wantParts(t, do(t, "simulate"+capped+" --plan capped/plan.csv --year 2031"), "is not served in 2031. What binds: co2_cap_t")
	wantParts(t, do(t, "simulate case --set demand.scale=3 --year 2031"), "is not served in 2031. The plan has too little")
}

func TestASweepOfTheCO2PriceShowsPaymentsAndLimits(t *testing.T) {
	t.Chdir(t.TempDir())
	do(t, "init case")
	put(t, "sweep.yaml", "format: 1\ncase: case\nsteps:\n- {name: plans, kind: solve, set: {years: 1}, sweep: {grid: {co2_price: [50, 250]}}}\n")
	do(t, "run sweep.yaml --out study")
	emitted := columnOf(t, "study/plans/report/comparison.csv", "emissions_t")
	for i, paid := range columnOf(t, "study/plans/report/chart-sweep1-co2-payments.csv", "value") {
		tonnes, _ := strconv.ParseFloat(emitted[i], 64)
		wantMillions(t, paid, tonnes*[]float64{50, 250}[i]/1e6)
	}
	wantParts(t, textOf(t, "study/plans/report/report.html"), "more for CO₂, which is part of its cost", "max_build_mw_per_year in 2030")
}
