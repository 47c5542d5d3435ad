package casefile

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/system"
)

func TestEachFaultIsToldOnceWithItsLine(t *testing.T) {
	for _, test := range []struct {
		changed files
		want    []string
	}{
		{edited("format: 1", "format: 2\nnovel: 1"), []string{"case.yaml:1:", "update pgep"}},
		{edited("years: 3", "year: 3"), []string{"case.yaml:4:", `did you mean "years"?`}},
		{edited("years: 3\n", ""), []string{"years: missing"}},
		{edited("years: 3", "years: 2.5"), []string{"case.yaml:4:", "whole number"}},
		{edited("name: full", "name: full\nname: again"), []string{"case.yaml:3:", "already given"}},
		{edited("name: full", "name: [full"), []string{"case.yaml:", "not valid YAML"}},
		{edited("*gas", "*gsa"), []string{"define it above"}},
		{edited("format: 1", "\tformat: 1"), []string{"case.yaml:1:", "indent with spaces"}},
		{edited("risk:", "---\nrisk:"), []string{"second YAML document"}},
		{edited("discount_rate: 0.1", "discount_rate: 0,1"), []string{"case.yaml:5:", "no comma"}},
		{edited("discount_rate: 0.1", "discount_rate:"), []string{"case.yaml:5:", "has no value"}},
		{edited("discount_rate: 0.1", "discount_rate: .nan"), []string{"case.yaml:5:", "not a number"}},
		{edited("efficiency: 0.25", "efficiency: 55"), []string{"case.yaml:13:", "write 0.55"}},
		{edited("price: 2e1", "price: 20,5"), []string{"case.yaml:10:", "a comma has split a number"}},
		{edited("price: 2e1", "price: .inf"), []string{"case.yaml:10:", "finite"}},
		{edited("[4.38, 8.76, 8.76]", "[1, 2]"), []string{"case.yaml:7:", "2 entries for 3 years"}},
		{edited("annual_twh", "scale: 1, annual_twh"), []string{"both scale and annual_twh"}},
		{edited("{2029: 0,", "{1: 0,"), []string{"case.yaml:8:", "not a calendar year near"}},
		{edited("existing_mw: 1250", "existing_mw: -5"), []string{"case.yaml:18: nodes.gas.existing_mw: got -5, want 0 or more"}},
		{edited("annuity: 9e4", "annuity: -1"), []string{"case.yaml:14:", "0 or more"}},
		{edited("annuity: 9e4", "build_cost: 1e6"), []string{"case.yaml:14:", "add lifetime_years"}},
		{edited("annuity: 7e4", "annuity: 7e4, build_cost: 1e6"), []string{"case.yaml:19:", "keep one"}},
		{edited("technology: gas", "technology: gsa"), []string{"case.yaml:18:", `did you mean "gas"?`}},
		{edited("existing_mw: 1250", "fuel: gaz"), []string{"case.yaml:18:", `did you mean "gas"?`}},
		{edited("existing_mw: 1250", "max_capacity_mw: 5"), []string{"move it under technologies"}},
		{edited("{gas: 2}", "{Gas: 2}"), []string{"case.yaml:29:", `did you mean "gas"?`}},
		{edited("  battery:", "  unused: {fixed_cots: 1}\n  battery:"), []string{"case.yaml:15:", `did you mean "fixed_cost"?`}},
		{edited("  battery:", "  unused: {min_capacity_mw: 1}\n  battery:"), []string{"no node has this technology"}},
		{edited("2032: 300", "2032: 5"), []string{"case.yaml:14:", "exceeds max_capacity_mw, 5, in 2032"}},
		{edited("availability: wind", "availability: wnd"), []string{"case.yaml:14:", `did you mean "wind"?`}},
		{edited("name: St. Peak", "name: gas"), []string{"case.yaml:19:", "already used at"}},
		{edited("firm_share: 0.5", "variable_cost: -1"), []string{"case.yaml:15:", "0 or more for a store"}},
		{edited("firm_share: 0.5", "fuel: gas"), []string{"burns no fuel"}},
		{edited("[1, 5]", "[5, 1]"), []string{"[low, high]"}},
		{edited("cvar_weight: 0.5", "cvar_tail: 0"), []string{"more than 0"}},
		{edited("storage_strategy: max_profit", "foresight_hours: 12"), []string{"exceeds foresight_hours"}},
		{edited("storage_strategy: max_profit", "price_cap: 0"), []string{"market.price_cap", "more than 0"}},
		{edited("firm_share: 0.5", "capacity_payment: [1e4, 2e4]"), []string{"case.yaml:15:", "2 entries for 3 years"}},
		{edited("probability: 0.75", "probability: 0.7"), []string{"case.yaml:32:", "sum to 0.95"}},
		{edited("name: mild", "name: a+b"), []string{"plus sign"}},
		{edited("probability: 2/3", "probability: 2/3, series: calm.csv"), []string{"case.yaml:30:", `replaces the column "wind" in 2032`}},
		{edited("series.csv", "serie.csv"), []string{"case.yaml:6:", `did you mean "series.csv"?`}},
		{files{"case.yaml": ""}, []string{"not a case"}},
		{files{"series.csv": "load,wind,spare\n1,0,\n1,1.2,\n"}, []string{"series.csv:3: wind: got 1.2, want 0 to 1"}},
		{files{"series.csv": "load,wind,spare\n-1,0,\n1,1,\n"}, []string{"series.csv:2: load: got -1"}},
		{files{"series.csv": "load,wind,spare\n0,0,\n0,1,\n"}, []string{"no demand to scale"}},
		{files{"calm.csv": "wind\n0\n0\n0\n"}, []string{"calm.csv:4:", "3 hours", "has 2"}},
		{files{"calm.csv": "wnid\n0\n0\n"}, []string{"calm.csv:1:", `did you mean "wind"?`}},
		{withNodeTable("name,technology,exsting_mw\na,wind,1\n"), []string{"nodes.csv:1:", `did you mean "existing_mw"?`}},
		{withNodeTable("name,tecnology\na,wind\n"), []string{"nodes.csv:1:", `no column "technology"`}},
		{withNodeTable("name,technology\na,wind\na,wind\n"), []string{"nodes.csv:3:", "nodes.csv:2"}},
		{withNodeTable("name,technology,existing_mw\na,wind,5%\n"), []string{"nodes.csv:2:", "not a share"}},
		{withNodeTable("name,technology,existing_mw\na,wind,\"1,234\"\n"), []string{"nodes.csv:2:", "may mean"}},
		{withNodeTable("name,technology\n"), []string{"nodes: is empty"}},
	} {
		_, err := Load(writeCase(t, test.changed))
		wantFault(t, err, test.want...)
		if err != nil && strings.Contains(err.Error(), "\n") {
			t.Errorf("one slip gave several faults:\n%v", err)
		}
	}
}

func TestAllFaultsInOneRun(t *testing.T) {
	changed := withNodeTable("name,technology,existing_mw\na,wind,-1\nb,coal,1\n")
	changed["case.yaml"] += "colour: red\n"
	changed["series.csv"], changed["calm.csv"] = "load,wind\nN/A,0\n1,2\n", "wind\nNaN\n0\n"
	_, err := Load(writeCase(t, changed))
	wantFault(t, err, "colour", "nodes.csv:2:", "nodes.csv:3:", "series.csv:2:", "series.csv:3:", "calm.csv:2:")
}

func TestWarnings(t *testing.T) {
	dir := writeCase(t, nil)
	for setting, want := range map[string]string{
		"technologies.gas.build_cost=900":                            "if it is per kW",
		"technologies.wind.fixed_cost=30":                            "if it is per kW",
		"technologies.wind.max_build_mw=0":                           "does not change the nodes that give their own max_build_mw",
		"fuels.gas.price=0.03":                                       "if it is per kWh",
		"uncertainty.prices.outcomes.dear.fuel_price_factor.gas=180": "for 180 % of the usual value write 1.8",
		"market.price_cap=4":                                         "if it is per kWh",
		"market.price_cap=4000":                                      "demand bids more than it is worth",
		"technologies.gas.capacity_payment=45":                       "if it is per kW",
		"demand.scale=0.001":                                         "if demand is in GW",
		"limits.max_retire_share_per_year=0.05":                      "gas can never retire",
		"limits.co2_cap_t=4":                                         "if it is in Mt",
		"fuels.gas.co2_t_per_mwh=200":                                "if it is in kg",
		"nodes.gas.max_build_mw=60":                                  "less than one unit",
		"nodes.gas.closes=25":                                        "gone before the horizon",
		"technologies.wind.annuity=null":                             "costs nothing",
		"technologies.battery.efficiency=0.8":                        "no effect on a store",
		"technologies.battery.storage_hours=null":                    "is no store",
		"technologies.gas.efficiency=null":                           "without loss",
		"uncertainty.winter.years=[2032, 2040]":                      "years outside 2030 to 2032",
		"nodes.idle={technology: wind, zone: far}":                   "has no capacity",
	} {
		if warnings := mustLoad(t, dir, setting).Warnings; len(warnings) != 1 || !strings.Contains(warnings[0], want) {
			t.Errorf("%s: got %q, want %q", setting, warnings, want)
		}
	}
}

func TestHowANodesNumberWasReadIsTold(t *testing.T) {
	f := mustLoad(t, writeCase(t, withNodeTable(strings.Replace(nodeTable, "1.250,0", "1.250", 1))))
	if len(f.Warnings) != 1 || !strings.Contains(f.Warnings[0], "is taken to separate thousands") || f.Case.Nodes[1].ExistingMW != 1250 {
		t.Errorf("got %v MW and %q", f.Case.Nodes[1].ExistingMW, f.Warnings)
	}
}

func TestAZeroForAnEmptyCell(t *testing.T) {
	dir := writeCase(t, edited("max_build_mw: 400}", "max_build_mw: 400, annuity: 0}"))
	if warnings := mustLoad(t, dir).Warnings; len(warnings) != 1 || !strings.Contains(warnings[0], "0 makes building gas free") {
		t.Errorf("got %q", warnings)
	}
}

func TestAYearThatLacksAnHour(t *testing.T) {
	dir := writeCase(t, files{"series.csv": "load,wind\n" + strings.Repeat("500,1\n", 8759)})
	if warnings := mustLoad(t, dir, "uncertainty=null").Warnings; len(warnings) != 1 || !strings.Contains(warnings[0], "8759 hours") {
		t.Errorf("got %q", warnings)
	}
}

func uncertainty(entries, outcomes int) string {
	text := "uncertainty=["
	for e := range entries {
		text += fmt.Sprintf("{name: e%d, outcomes: [", e)
		for o := range outcomes {
			text += fmt.Sprintf("{name: o%d, probability: 1/%d},", o, outcomes)
		}
		text += "]},"
	}
	return text + "]"
}

func TestSizeLimits(t *testing.T) {
	bomb := "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n"
	for i := 1; i < 9; i++ {
		bomb += fmt.Sprintf("a%d: &a%[1]d [%s]\n", i, strings.Repeat(fmt.Sprintf("*a%d,", i-1), 10))
	}
	for want, changed := range map[string]files{
		"once aliases are expanded": {"case.yaml": bomb},
		"contains itself":           {"case.yaml": "a: &a [*a]"},
		"levels deep":               {"case.yaml": "a: " + strings.Repeat("[", 100) + strings.Repeat("]", 100)},
		"larger than the limit":     {"case.yaml": strings.Repeat(" ", maxCaseBytes+1)},
		"nodes exceed the limit":    withNodeTable(manyNodes(maxNodes + 1)),
		"want 1 to 200":             edited("years: 3", "years: 1e9"),
	} {
		_, err := Load(writeCase(t, changed))
		wantFault(t, err, want)
	}
	dir := writeCase(t, withNodeTable(manyNodes(2000)))
	_, err := Load(dir, uncertainty(9, 10))
	wantFault(t, err, "1000000000 outcomes")

	c := mustLoad(t, dir, "years=30", "demand.scale=1", "limits=null", uncertainty(1, 500)).Case
	wantSame(t, "a large case", []int{len(c.Outcomes), len(c.Outcomes[29]), len(c.Nodes)}, []int{30, 500, 2000})
}

// FuzzLoad checks that what is accepted can be computed with.
func FuzzLoad(f *testing.F) {
	f.Add(fullCase, "", "years=3")
	f.Add(withNodeTable("")["case.yaml"], nodeTable, "nodes.gas.unit_mw=5")
	f.Add(fullCase, "", "uncertainty.winter.outcomes.cold={probability: 0.25}")
	dir := writeCase(f, nil)
	f.Fuzz(func(t *testing.T, text, nodes, setting string) {
		if strings.Contains(text+setting, "..") || strings.ContainsAny(strings.NewReplacer("2/3", "", "1/3", "").Replace(text+setting), `/\`) {
			t.Skip("could name a file outside the test's folder")
		}
		must(t, os.WriteFile(filepath.Join(dir, "case.yaml"), []byte(text), 0o666))
		must(t, os.WriteFile(filepath.Join(dir, "nodes.csv"), []byte(nodes), 0o666))
		file, err := Load(dir, setting)
		if errors.Is(err, system.ErrBadInput) {
			return
		}
		must(t, err)
		c := file.Case
		for year := range c.Years {
			y := c.Year(year, len(c.Outcomes[year])-1, nil)
			if total := y.CostEURPerMWh(0) + y.DemandMW[0] + c.PlanCostEUR(c.NewPlan()); math.IsNaN(total) || math.IsInf(total, 0) {
				t.Fatalf("year %d is not finite", year)
			}
		}
	})
}
