package analysis_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/amirisbridge"
	"github.com/pgep-model/pgep/casefile"
	"github.com/pgep-model/pgep/orchestrator/internal/workflow"
)

func shipped(name string) string { return "../../../workflows/" + name + ".yaml" }

func TestTable1HasThePapersSizes(t *testing.T) {
	w, err := workflow.Load(t.Context(), shipped("paper-table1"), workflow.Overrides{Variables: []string{"runs=1"}})
	if err != nil {
		t.Fatal(err)
	}
	var sizes [][2]int
	for _, r := range w.Runs {
		if !slices.Contains(r.Flags, "method=nbd") {
			continue
		}
		file, err := casefile.Load(r.Case, r.Settings...)
		if err != nil {
			t.Fatal(err)
		}
		scenarios := 1
		for _, outcomes := range file.Case.Outcomes {
			scenarios *= len(outcomes)
		}
		sizes = append(sizes, [2]int{len(file.Case.Outcomes), scenarios})
	}
	if want := [][2]int{{3, 8}, {3, 27}, {4, 16}, {5, 32}, {5, 243}}; !slices.Equal(sizes, want) {
		t.Errorf("years and scenarios: got %v, want %v", sizes, want)
	}
}

func TestTable1(t *testing.T) {
	dir := mustRun(t, shipped("paper-table1"), "runs=2", "sizes=[{label: small, years: 2}]")
	worst := find(t, rowsOf(t, dir, "table1/table.csv"), "case", "small", "scenarios", "9", "statistic", "max")
	for _, method := range []string{"nbd", "sddp"} {
		if gap := worst.number(t, method+"_proven_gap"); gap < -1e-9 || gap > 0.001 {
			t.Errorf("%s ends %v above the best proven bound", method, gap)
		}
	}
}

func TestTable2(t *testing.T) {
	dir := mustRun(t, shipped("paper-table2"), "runs=1", "years=1")
	for figure, strategy := range map[string]string{"figure2": "dd", "figure3": "cp3"} {
		if data := textOf(t, dir, figure+"/chart-capacity.csv"); !strings.Contains(data, strategy) {
			t.Errorf("%s does not show %s:\n%s", figure, strategy, data)
		}
	}
	rows := rowsOf(t, dir, "table2/table.csv")
	exact := find(t, rows, "case", "germany, sddp", "statistic", "mean", "dd_estimate_eur", "")
	sampled := find(t, rows, "case", "germany, sampled", "statistic", "mean")
	for _, strategy := range []string{"dd", "cp1", "cp2", "cp3"} {
		if ratio := sampled.number(t, strategy+"_objective_eur") / exact.number(t, "dd_objective_eur"); ratio < 0.999 || ratio > 1.01 {
			t.Errorf("the sampled plan of %s costs %v times the optimum", strategy, ratio)
		}
	}
}

func TestOutOfSample(t *testing.T) {
	dir := mustRun(t, shipped("paper-out-of-sample"), "years=1", "scenarios=50")
	rows, costs := rowsOf(t, dir, "tests/paired-test.csv"), map[float64]bool{}
	for _, future := range []string{"known", "other-prices", "other-weather"} {
		find(t, rows, "case", future, "market", "mean of central and builtin", "plan", "cp3", "baseline", "dd", "scenarios", "50")
		central := find(t, rows, "case", future, "market", "central", "plan", "cp1").number(t, "exact_eur")
		if market := find(t, rows, "case", future, "market", "builtin", "plan", "cp1").number(t, "exact_eur"); market <= central {
			t.Errorf("%s: the market costs %v, and central operation %v", future, market, central)
		}
		costs[central] = true
	}
	if data := textOf(t, dir, "figure4/chart-scenario-costs.csv"); !strings.Contains(data, "cp3") || strings.Contains(data, "other-") {
		t.Errorf("figure 4 should show the plans in the known outcomes:\n%s", data)
	}
	if len(costs) != 3 {
		t.Errorf("the three futures have the costs %v", costs)
	}
}

func TestCouplingGain(t *testing.T) {
	dir := mustRun(t, shipped("coupling-gain"), "years=1", "strategies=cp1")
	rows, plans := rowsOf(t, dir, "gain/paired-test.csv"), rowsOf(t, dir, "plans/table.csv")
	for _, name := range []string{"germany-market", "germany-weather"} {
		objectives := find(t, plans, "case", name+", sddp", "statistic", "mean")
		find(t, rows, "case", name, "market", "builtin", "plan", "cp1", "baseline", "dd").want(t, map[string]float64{"exact_eur": objectives.number(t, "cp1_objective_eur")})
		find(t, rows, "case", name, "market", "central", "plan", "dd").want(t, map[string]float64{"exact_eur": objectives.number(t, "dd_objective_eur")})
	}
}

// The case is worked out by hand in the tests of package report: a new MW costs
// 3,100 and earns 3,075 at a cap of 500, so 10 MW come with a payment or a higher cap.
func TestMarketDesign(t *testing.T) {
	source, _ := filepath.Abs("../../../internal/output/report/testdata/policy")
	dir := mustRun(t, shipped("market-design"), "case="+source, "gap=1e-8", "caps=[500, 1000]", "payments=[{nodes.new.capacity_payment: 0}, {nodes.new.capacity_payment: 100}]")
	rows := rowsOf(t, dir, "plans/report/comparison.csv")
	find(t, rows, "parameters", "market.price_cap=500, nodes.new.capacity_payment=0").want(t, map[string]float64{
		"firm_capacity_mw": 145, "objective_eur": 203750, "consumer_cost_eur": 265900, "support_eur": 18100, "lost_load_hours_per_year": 2.5,
	})
	find(t, rows, "parameters", "market.price_cap=500, nodes.new.capacity_payment=100").want(t, map[string]float64{
		"firm_capacity_mw": 155, "objective_eur": 172750, "support_eur": 19100, "lost_load_hours_per_year": 0,
	})
	find(t, rowsOf(t, dir, "summary.csv"), "market.price_cap", "500", "nodes.new.capacity_payment", "0", "state", "done", "slopes", "").want(t, map[string]float64{
		"regret_eur": 0, "regret": 0, "planner_objective_eur": 172750, "above_planner_eur": 31000, "above_planner": 31000.0 / 172750,
	})
}

// The case of TestMarketDesign: its price cap keeps investors from 10 MW that both planners build.
func TestPlannerAndInvestors(t *testing.T) {
	source, _ := filepath.Abs("../../../internal/output/report/testdata/policy")
	rows := rowsOf(t, mustRun(t, shipped("planner-and-investors"), "case="+source, "years=1"), "costs/paired-test.csv")
	for plan, costEUR := range map[string]float64{"dd": 172750, "cp1": 172750, "investors": 203750} {
		find(t, rows, "market", "builtin", "plan", plan, "baseline", "dd").want(t, map[string]float64{"with_risk_eur": costEUR})
	}
}

func TestBacktestOf2018(t *testing.T) {
	for _, market := range []string{"builtin", "amiris"} {
		t.Run(market, func(t *testing.T) {
			if _, _, err := amirisbridge.Find(t.Context()); market == "amiris" && err != nil {
				t.Skip("AMIRIS IS NOT TESTED: set PGEP_AMIRIS_JAR, or run pgep install")
			}
			t.Setenv("PGEP_CACHE_LIMIT_MB", "0")
			dir := mustRun(t, shipped("backtest-2018"), "market="+market)
			// SMARD's published mean.
			if page := textOf(t, dir, "backtest/backtest.md"); !strings.Contains(page, "| observed | 44.47 |") {
				t.Errorf("the observed mean price is not on the page:\n%s", page)
			}
			prices := find(t, rowsOf(t, dir, "backtest/prices.csv"), "market", market)
			if !(prices.number(t, "correlation") >= 0.87 && prices.number(t, "mae_eur_per_mwh") <= 6.7) {
				t.Errorf("want a correlation of at least 0.87 and a mean absolute error of at most 6.7 EUR/MWh, got %v", prices)
			}
			gas := find(t, rowsOf(t, dir, "backtest/generation.csv"), "technology", "gas")
			if twh := gas.number(t, market+"_mwh") / 1e6; !(twh >= 25 && twh <= 50) {
				t.Errorf("gas gives %g TWh, want 25 to 50", twh)
			}
		})
	}
}
