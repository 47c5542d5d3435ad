package report_test

import (
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/internal/output/progress"
	"github.com/pgep-model/pgep/internal/output/report"
	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/orchestrator"
)

const policy = "testdata/policy"

func solveCase(t *testing.T, source string, strategy optimizer.Strategy, settings ...string) string {
	t.Helper()
	request := orchestrator.SolveRequest{Common: orchestrator.Common{Case: source, Out: filepath.Join(t.TempDir(), string(strategy)), Settings: settings}, Options: optimizer.DefaultOptions()}
	request.Options.Strategy, request.Options.Gap = strategy, 1e-6
	return must(orchestrator.Solve(t.Context(), request))(t).Dir
}

func wantColumn(t *testing.T, dir, file, column string, want ...float64) {
	t.Helper()
	var got []float64
	for _, record := range records(t, dir, file) {
		got = append(got, must(strconv.ParseFloat(record[column], 64))(t))
	}
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= 1e-6*max(1, math.Abs(b)) }) {
		t.Errorf("%s of %s: got %v, want %v", column, file, got, want)
	}
}

func terminal(t *testing.T, dir string) string {
	t.Helper()
	var text strings.Builder
	progress.WriteSummary(&text, dir, must(results.ReadTables(dir))(t))
	return text.String()
}

// With nothing built, the market's prices are 8 and 40 in a usual year, and 8
// and the cap of 500 in a cold one, which loses 10 MW. Central prices are 10, 40 and 1,000.
func TestMarginsAndPaymentsAgreeWithAHandCalculation(t *testing.T) {
	dir := solveCase(t, policy, optimizer.Investors)
	wantColumn(t, dir, "plan.csv", "built_mw", 0, 0, 0)
	weighed := func(usual, cold float64) float64 { return 10 * (0.375*usual + 0.625*cold) }
	margins := []float64{
		weighed(32, 492), weighed(0, 460) + 300, weighed(20, 480),
		weighed(30+2*225.0/125, 990+2*245.0/125), weighed(0, 960) + 300, weighed(20, 980),
	}
	wantColumn(t, dir, "node_years.csv", "margin_eur_per_mw", margins...)
	for i := range margins {
		margins[i] = []float64{100, 2000, 3100}[i%3] - margins[i]
	}
	wantColumn(t, dir, "node_years.csv", "missing_eur_per_mw", margins...)
	wantColumn(t, dir, "outcomes.csv", "lost_load_hours", 0, 10, 0, 10)
	wantColumn(t, dir, "outcomes.csv", "co2_payments_eur", 11250, 12250, 11250, 12250)
	wantColumn(t, dir, "outcomes.csv", "consumer_cost_eur", 10*(800+6000), 10*(960+170*500), 10*(1000+6000), 10*(1200+170*1000))
	wantColumn(t, dir, "outcomes.csv", "support_eur", 4500+13500, 4900+13500, 4500+13500, 4900+13500)

	simulation := must(orchestrator.Simulate(t.Context(), orchestrator.SimulateRequest{
		Common: orchestrator.Common{Case: policy, Out: t.TempDir(), Market: orchestrator.MarketChoice{Name: "builtin"}}, Year: 2030, Outcome: "cold",
	}))(t).Dir
	wantColumn(t, simulation, "duals.csv", "margin_eur_per_mw", 4920, 4900, 4800)
	wantText(t, "the summary", terminal(t, simulation), "Margin, EUR/MW  Rent, EUR/MW", "4,900         4,600")
}

// The planner builds the 10 MW that a cold year lacks. Each saves 6,200 for its
// 3,100, but under the cap it earns 3,075, so investors do not. Their plan costs
// 102,500 + 0.375 × 32,500 + 0.625 × 142,500.
func TestThePlansStandSideBySideInOneMarket(t *testing.T) {
	dd, cp1, investors := solveCase(t, policy, optimizer.DD), solveCase(t, policy, optimizer.CP1), solveCase(t, policy, optimizer.Investors)
	const (
		planner = "|the built-in market|172,750|–|11,500|"
		market  = "|the built-in market|203,750|31,000|11,500|265,900|18,100|2.5|145|"
	)
	wantText(t, "the report", prose(t, read(t, investors, report.PageFile)),
		"|The planner's plan"+planner, "|The investors' plan"+market, " / 3,100|none|", "|peak|300 to 3,175 / 2,000|3,175 / 2,000|", "and this one 31,000 EUR (18 %) more.", "The regret is")
	summary := terminal(t, investors)
	wantText(t, "the summary", summary, "Regret ", "and this one 31,000.00 EUR (17.9 %) more")
	wantText(t, "the warnings", read(t, investors, results.SummaryFile), "0.952 % of demand is not served in 2030", "market.price_cap (500 EUR/MWh)")
	if text := summary + terminal(t, cp1) + prose(t, read(t, cp1, report.PageFile)); strings.Contains(text, " cut") {
		t.Errorf("there are no market cuts to speak of:\n%s", text)
	}

	_, text := compare(t, dd, cp1, investors)
	wantText(t, "the comparison", text, "|dd"+planner, "|cp1|the built-in market|172,750|0|", "|investors"+market, "|Technology|dd|cp1|investors|", "and investors 31,000 EUR")
	// The planner's plan of another case keeps its own figures.
	other := solveCase(t, policy, optimizer.DD, "limits.max_build_mw_per_year=4")
	_, text = compare(t, other, investors)
	wantText(t, "the comparison", text, "|dd|central operation|191,350|", "only those of one market compare", "in 1 of 2 solves", "max_build_mw_per_year in 2030 (3,100 EUR/MW)")
}

func TestTheBooksBalanceWithStoresAndACO2Cap(t *testing.T) {
	run := must(results.Read(solveCase(t, names, optimizer.CP1, "limits.co2_cap_t=1.5e5", "technologies.battery.capacity_payment=-7", "uncertainty=null", "limits.max_build_mw_per_year=5")))(t)
	wantClose := func(what string, got, want float64) {
		if t.Helper(); math.Abs(got-want) > 1e-5*math.Abs(want)+1e-6 {
			t.Errorf("%s: got %v, want %v", what, got, want)
		}
	}
	for k, o := range run.Outcomes {
		h, paidEUR := run.Hourly[k], 0.0
		for hour, price := range h.PriceEURPerMWh {
			paidEUR += price * (h.DemandMW[hour] - h.LostLoadMW[hour]) * 8760 / float64(len(h.DemandMW))
		}
		wantClose("consumer cost", *o.ConsumerCostEUR, paidEUR)
		// What consumers and the state pay covers running costs, the cap's price and the margins.
		earnedEUR := o.OperatingCostEUR - o.LostLoadCostEUR + o.CO2ShadowEURPerT*o.EmissionsT
		for _, n := range run.Nodes {
			if n.Market == o.Market && n.Year == o.Year {
				earnedEUR += *n.MarginEURPerMW * n.CapacityMW
			}
		}
		wantClose("costs and margins", earnedEUR, *o.ConsumerCostEUR+*o.SupportEUR)
	}
	if len(run.Outcomes) != 6 || !slices.ContainsFunc(run.Outcomes, func(o results.OutcomeRow) bool { return o.CO2ShadowEURPerT > 0 }) {
		t.Errorf("want two markets and a cap that binds, got %+v", run.Outcomes)
	}
}

func TestOpenPricesGiveARangeInPlaceOfAVerdict(t *testing.T) {
	const source = "../../../testdata/cases/open-peak-price"
	dir := solveCase(t, source, optimizer.DD)
	wantText(t, "the solve", prose(t, read(t, dir, report.PageFile)), "covers the costs of 2 of 2", "|63,827,500|0|100.0 %|100.0 %|", "|4,566,000|0|100.0 %|100.0 %|")
	// Peak sells 30 MW in the hour of 365 rows whose price may be anything from 80 to 3,000.
	given := prose(t, read(t, evaluate(t, t.TempDir(), source, filepath.Join(dir, results.PlanFile), 0), report.PageFile))
	wantText(t, "the evaluation", given, "|peak|open|3,066,000 to 35,040,000|", "|peak|0 to 1,065,800 / 50,000|", "moves consumer cost too")
	if strings.Contains(given, "falls short") || strings.Contains(given, "covers the costs of") {
		t.Errorf("there is a verdict: %s", given)
	}
}

func TestTheTwoAccountsOfCutsAgree(t *testing.T) {
	dir := writeFolder(t, &results.Run{Iterations: []results.IterationRow{{Iteration: 1}}, Summary: results.Summary{
		Format: results.Format, Command: results.Solve, Market: "builtin", Hourly: results.NoHourly, Status: optimizer.BoundsCrossed,
		ObjectiveEUR: new(100.0), MarketCostEUR: new(100.0), Coupling: &results.Coupling{CutsChecked: 30},
	}})
	for _, text := range []string{terminal(t, dir), prose(t, render(t, must(results.Read(dir))(t)))} {
		if wantText(t, "the account", text, "had been run before it"); strings.Contains(text, " 30 ") {
			t.Errorf("it also counts cuts that overstated nothing: %s", text)
		}
	}
}
