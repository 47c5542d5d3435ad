package casefile

import (
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pgep-model/pgep/system"
)

const plantsCase = `name: plants
first_year: 2030
years: 3
discount_rate: 0.05
hours_per_year: 2
series: [load.csv, prices.csv]
demand: {series: [homes, works], scale: [1, 1, 2], growth: 10%}
co2_price: 80
co2_price_profile: [1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2]
fuels:
  gas: {price: 20, co2_t_per_mwh: 0.2, price_profile: [1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2.0]}
technologies:
  gas: {fuel: gas, efficiency: [0.25, 0.75], min_output: heat, build_cost: 1000, lifetime_years: 2, cost_of_capital: 0.25}
  imports: {variable_cost: 1, variable_cost_profile: border, availability: [1, 1, 1, 0.75, 1, 1, 1, 1, 1, 1, 0.5, 1]}
  dam: {storage_hours: 9, charge_share: 0, standing_loss: 1%, inflow_mw: river, start_level: 0.5, max_retire_share_per_year: 0}
nodes:
- {name: gas, technology: gas, max_build_mw: 4000}
- {name: imports, technology: imports, existing_mw: 100}
- {name: dam, technology: dam, existing_mw: 50}
limits:
  energy:
  - {name: fossil, technologies: [gas, imports], max_share: {2030: .inf, 2031: 80%}}
  - {name: abroad, technologies: imports, max_twh: 1e-4}
uncertainty:
- {name: winter, outcomes: [{name: mild, probability: 0.5}, {name: cold, probability: 0.5, series: cold.csv}]}
- {name: trade, outcomes: [{name: slack, probability: 0.5}, {name: boom, probability: 0.5, series: boom.csv}]}
`

func writePlants(t *testing.T, changed files) string {
	all := files{
		"case.yaml": plantsCase, "load.csv": "homes,works,heat,river\n100,1000,0.5,3\n200,2000,0,4\n", "prices.csv": "border\n-5\n60\n",
		"cold.csv": "homes\n300\n400\n", "boom.csv": "works,border\n3000,70\n4000,80\n",
	}
	maps.Copy(all, changed)
	return writeCase(t, all)
}

func wantEqual[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %+v, want %+v", what, got, want)
	}
}

func TestKeysOfPlantsReachTheYear(t *testing.T) {
	f := mustLoad(t, writePlants(t, nil))
	c := f.Case
	wantEqual(t, "warnings", f.Warnings, nil)
	wantEqual(t, "month lists", len(f.Months), 2)
	y := c.Year(0, 0, nil)
	gas, imports, dam := y.Plants[0], y.Plants[1], y.Plants[2]
	wantEqual(t, "equal lists share a column", gas.FuelProfile, y.CO2Profile)
	wantEqual(t, "profile", y.Series[gas.FuelProfile], []float64{1, 2})
	wantEqual(t, "efficiency", [2]float64{gas.Efficiency, gas.EfficiencySpread}, [2]float64{0.5, 0.5})
	wantEqual(t, "minimum", y.Series[gas.MinOutput.Series], []float64{0.5, 0})
	wantEqual(t, "border price", y.Series[imports.VariableProfile], []float64{-5, 60})
	wantEqual(t, "availability in April and October", y.Series[imports.Availability.Series], []float64{0.75, 1})
	wantEqual(t, "firm share", c.Nodes[1].FirmShare, 0.5)
	wantEqual(t, "store", dam.Storage, system.Storage{
		Hours: 9, ChargeEfficiency: 1, DischargeEfficiency: 1, ExtraChargeShare: -1, StandingLoss: 0.01, InflowMW: system.Hourly{Series: "river"}, StartLevel: 0.5,
	})
	wantEqual(t, "limits", c.Limits.Energy, []system.EnergyLimit{
		{Name: "fossil", Technologies: []string{"gas", "imports"}, MaxShare: system.Yearly{math.Inf(1), 0.8, 0.8}},
		{Name: "abroad", Technologies: []string{"imports"}, MaxMWh: system.Yearly{100, 100, 100}},
	})
	// Two payments at 25 % are worth 0.8 + 0.64 of one.
	if got := c.Nodes[0].AnnuityEURPerMW[0]; math.Abs(got*1.44-1000) > 1e-9 {
		t.Errorf("the annuity is %v", got)
	}
	if got := c.DemandScale; got[0] != 1 || math.Abs(got[1]-1.1)+math.Abs(got[2]-2.42) > 1e-12 {
		t.Errorf("demand grows as %v", got)
	}
	for k, want := range [][]float64{{1100, 2200}, {3100, 4200}, {1300, 2400}, {3300, 4400}} {
		wantEqual(t, "demand in "+c.Outcomes[0][k].Name, c.Year(0, k, nil).DemandMW, want)
	}
	wantEqual(t, "replaced border price", c.Year(0, 1, nil).Series["border"], []float64{70, 80})
}

func TestMonthsFollowTheCalendar(t *testing.T) {
	months := []float64{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12}
	for year, rows := range map[int]int{2019: 8760, 2020: 8784, 2021: 365, 2022: 8760 / 3} {
		start := time.Date(year, 1, 1, 0, 0, 0, 0, time.UTC)
		step := start.AddDate(1, 0, 0).Sub(start) / time.Duration(rows)
		for row, got := range spreadMonths(months, rows) {
			if want := start.Add(time.Duration(row) * step).Month(); got != float64(want) {
				t.Fatalf("row %d of %d lies in month %v, want %v", row, rows, got, want)
			}
		}
	}
	wantEqual(t, "a row a month", spreadMonths(months, 12), months)
}

func TestMadeColumnsTakeNoNameOfTheUser(t *testing.T) {
	const list = "[1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2]"
	dir := writePlants(t, files{"prices.csv": `border,"` + list + `",homes + works` + "\n-5,7,0.1\n60,8,0.2\n"})
	y := mustLoad(t, dir, "nodes.imports.variable_cost_profile='"+list+"'", "nodes.gas.min_output=homes + works").Case.Year(0, 0, nil)
	wantEqual(t, "columns", [][]float64{y.Series[y.CO2Profile], y.Series[list], y.Series["homes + works"], y.DemandMW},
		[][]float64{{1, 2}, {7, 8}, {0.1, 0.2}, {1100, 2200}})
}

func TestEveryWayToGiveAKeyGivesOneCase(t *testing.T) {
	want := mustLoad(t, writePlants(t, nil)).Case
	table := "name;technology;existing_mw;max_build_mw;fuel;efficiency;min_output;build_cost;lifetime_years;cost_of_capital;variable_cost;variable_cost_profile;" +
		"availability;storage_hours;charge_share;standing_loss;inflow_mw;start_level\n" +
		"gas;gas;;4000;gas;[0.25, 0.75];heat;1000;2;0,25;;1;;;1;0;0;0\n" +
		"imports;imports;100;;;;0;;;;1;border;[1, 1, 1, 0.75, 1, 1, 1, 1, 1, 1, 0.5, 1];;;;;\n" +
		"dam;dam;50;;;;;;;;;;;9;0;1%;river;0,5\n"
	wantEqual(t, "a table", mustLoad(t, writePlants(t, files{"nodes.csv": table}), "technologies={gas: {}, imports: {}, dam: {max_retire_share_per_year: 0}}", "nodes=nodes.csv").Case, want)

	other := strings.NewReplacer("[0.25, 0.75]", "0.3", "max_twh: 1e-4", "max_share: 1", "[homes, works]", "homes", "[load.csv, prices.csv]", "load.csv").Replace(plantsCase)
	wantEqual(t, "settings", mustLoad(t, writePlants(t, files{"case.yaml": other}),
		"nodes.gas.efficiency=[0.25, 0.75]", "limits.energy.abroad.max_twh=1e-4", "demand.series=[homes, works]", "series=[load.csv, prices.csv]").Case, want)

	plain := mustLoad(t, writeCase(t, nil)).Case
	wantEqual(t, "defaults", mustLoad(t, writeCase(t, nil), "series=[series.csv]", "demand.series=[load]", "demand.growth=0", "co2_price_profile=1",
		"technologies.gas.efficiency=[0.5, 0.5]", "nodes.gas.min_output=0", "technologies.battery.charge_share=1", "limits.energy=[]").Case, plain)
}

func TestEachColumnKeepsItsUnit(t *testing.T) {
	dir := writePlants(t, files{
		"load.csv": "homes,works,heat,river\nMW,GW,%,kW\n100,1,50,3000\n200,2,0,4000\n", "prices.csv": "border\nct/kWh\n-0.5\n6\n",
		"boom.csv": "works,border\nMW,EUR/MWh\n3000,70\n4000,80\n",
	})
	got, want := mustLoad(t, dir), mustLoad(t, writePlants(t, nil))
	wantEqual(t, "case", got.Case, want.Case)
	wantEqual(t, "a warning for each conversion", len(got.Warnings), 4)
	// Sized by their energy, the parts must still be summed in one unit.
	wantEqual(t, "case by energy", mustLoad(t, dir, "demand.annual_twh=1").Case, mustLoad(t, writePlants(t, nil), "demand.annual_twh=1").Case)
}

func timed(first, second string) files {
	return files{
		"load.csv":   "time,homes,works,heat,river\n2018-01-01 00:00Z,100,1000,0.5,3\n2018-01-01 01:00Z,200,2000,0,4\n",
		"prices.csv": "time,border\n" + first + ",-5\n" + second + ",60\n",
	}
}

func TestSenselessPlantsAreRefusedOnce(t *testing.T) {
	manyLimits := ""
	for i := range system.MaxEnergyLimits + 1 {
		manyLimits += fmt.Sprintf("{name: l%d, technologies: gas, max_twh: 1},", i)
	}
	edit := func(old, replacement string) files {
		return files{"case.yaml": strings.Replace(plantsCase, old, replacement, 1)}
	}
	for want, changed := range map[string]files{
		"case.yaml:13: technologies.gas.efficiency: got [0.75 0.25], want": edit("[0.25, 0.75]", "[0.75, 0.25]"),
		"case.yaml:13: technologies.gas.efficiency: got 75":                edit("[0.25, 0.75]", "[0.25, 75]"),
		"case.yaml:15: nodes.dam.efficiency: a store has no range":         edit("storage_hours: 9", "storage_hours: 9, efficiency: [0.8, 0.9]"),
		"case.yaml:15: nodes.dam.min_output: a store has no minimum":       edit("storage_hours: 9", "storage_hours: 9, min_output: 0.1"),
		"case.yaml:18: nodes.imports.inflow_mw: only a store":              edit("existing_mw: 100", "inflow_mw: river"),
		"case.yaml:18: nodes.imports.charge_share: only a store":           edit("existing_mw: 100", "charge_share: 0"),
		"case.yaml:15: nodes.dam.start_level: the node can be built":       edit("existing_mw: 50", "max_build_mw: 50"),
		"standing_loss: got 1, want at least 0 and less than 1":            edit("1%", "1"),
		"case.yaml:19: nodes.dam.variable_cost_profile: falls to -5":       edit("existing_mw: 50", "variable_cost: 1, variable_cost_profile: border"),
		"case.yaml:9: co2_price_profile: got -1":                           edit("co2_price_profile: [1", "co2_price_profile: [-1"),
		"prices.csv:2: border: got -5, want 0 or more":                     edit("profile: [1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2]", "profile: border"),
		"case.yaml:9: co2_price_profile: has 11 entries":                   edit("co2_price_profile: [1, ", "co2_price_profile: ["),
		"a constant belongs in variable_cost":                              edit("profile: border", "profile: 1.5"),
		"min_output: got a map":                                            edit("min_output: heat", "min_output: {2030: 0.5}"),
		`case.yaml:15: inflow_mw: takes the column "heat" as an inflow`:    edit("inflow_mw: river", "inflow_mw: heat"),
		`min_output: takes the column "homes" as a share`:                  edit("min_output: heat", "min_output: homes"),
		`none of load.csv, prices.csv has a column "heet"; did you mean`:   edit("min_output: heat", "min_output: heet"),
		`case.yaml:7: demand.series: lists "homes" twice`:                  edit("[homes, works]", "[homes, works, homes]"),
		"name the same column":                                             edit("[homes, works]", "[homes, works, Homes]"),
		"demand.series: is empty":                                          edit("[homes, works]", "[]"),
		"case.yaml:7: demand.growth: got -1":                               edit("10%", "-1"),
		"case.yaml:22: limits.energy.fossil.technologies: \"gsa\" is not":  edit("[gas, imports]", "[gsa]"),
		`"dam" is a store`: edit("[gas, imports]", "[gas, dam]"),
		"case.yaml:23: limits.energy.abroad: caps nothing":              edit(", max_twh: 1e-4", ""),
		"case.yaml:23: limits.energy.abroad: has both":                  edit("max_twh: 1e-4", "max_twh: 1, max_share: 1"),
		`the name "fossil" is already used`:                             edit("name: abroad", "name: fossil"),
		"33 entries exceed the limit of 32":                             edit(plantsCase[strings.Index(plantsCase, "  energy:"):], "  energy: ["+manyLimits+"]"),
		"demand.growth: 1 a year multiplies demand by 1.05e+06 in 2050": {"case.yaml": strings.NewReplacer("years: 3", "years: 200", "scale: [1, 1, 2], growth: 10%", "growth: 1").Replace(plantsCase)},
		"prices.csv:4: ends after 3 hours":                              {"prices.csv": "border\n1\n2\n3\n"},
		`both load.csv and prices.csv have a column "heat"`:             {"prices.csv": "border,heat\n1,0\n2,0\n"},
		"border: is in MW (from the row of units), but a profile":       {"prices.csv": "border\nMW\n1\n2\n"},
		"but columns of demand are summed in MW":                        {"cold.csv": "homes\n%\n50\n60\n"},
		"river: got -1":                                                 {"cold.csv": "river\n-1\n0\n"},
		"prices.csv:2: begins at 2018-01-01 01:00 UTC, but":             timed("2018-01-01 01:00Z", "2018-01-01 02:00Z"),
	} {
		_, err := Load(writePlants(t, changed))
		if wantFault(t, err, want); err != nil && strings.Contains(err.Error(), "\n") {
			t.Errorf("want only %q, got:\n%v", want, err)
		}
	}
	// The case's own column is fine, and an outcome's is not.
	_, err := Load(writePlants(t, files{"prices.csv": "border\n1\n2\n", "boom.csv": "border\n-7\n2\n"}), "nodes.dam.variable_cost=1", "nodes.dam.variable_cost_profile=border")
	wantFault(t, err, "falls to -7")
}

func TestIdleKeysOfPlantsAreToldOnce(t *testing.T) {
	wantOne := func(f *File, want string) {
		t.Helper()
		if len(f.Warnings) != 1 || !strings.Contains(f.Warnings[0], want) {
			t.Errorf("want only %q, got %q", want, f.Warnings)
		}
	}
	dir := writePlants(t, nil)
	for settings, want := range map[string]string{
		"co2_price=0": "co2_price_profile: has no effect",
		"technologies.imports.variable_cost=null":      "if it holds prices, set variable_cost: 1",
		"nodes.imports.variable_cost=40":               "has a mean of 27.5, and multiplies a variable_cost of 40",
		"nodes.imports.efficiency=[0.5, 1]":            "has no fuel",
		"nodes.gas.annuity=1000":                       "cost_of_capital: has no effect",
		"nodes.gas.cost_of_capital=0.8":                "means 80 % a year",
		"demand.growth=0.5":                            "means 50 % a year",
		"stores_between_years=cyclic":                  "start_level: holds only in a market",
		"nodes.dam.charge_efficiency=0.5":              "charge_efficiency: has no effect",
		"technologies.dam.max_retire_share_per_year=1": "use that energy up and then retire dam",
		"nodes.dam.charge_share=50":                    "write 0.5",
		"nodes.dam.standing_loss=0.5":                  "50 % of the level in each hour",
		"limits.energy.fossil.max_share=20":            "write 0.2",
		"limits.energy.abroad.max_twh=100":             "far above demand",
		"nodes.imports=null;limits.energy.abroad=null;series=load.csv;uncertainty=null": `"imports" has no effect`,
		"nodes.imports.variable_cost_profile=1;uncertainty=null":                        "uses no column of prices.csv",
		"nodes.dam.inflow_mw=0;nodes.dam.start_level=0":                                 "never holds any energy",
		"nodes.gas.min_output=0.9;nodes.gas.availability=0.8":                           "exceeds the availability",
	} {
		wantOne(mustLoad(t, dir, strings.Split(settings, ";")...), want)
	}
	wantOne(mustLoad(t, writePlants(t, timed("2012-01-01 00:00Z", "2012-01-01 01:00Z"))), "matched one by one")
	wantOne(mustLoad(t, writePlants(t, timed("2018-01-01 01:00", "2018-01-01 02:00"))), "only one of them names a zone")
	wantEqual(t, "the same hours in two zones", mustLoad(t, writePlants(t, timed("2018-01-01 01:00+01:00", "2018-01-01 02:00+01:00"))).Warnings, nil)
	shifted := mustLoad(t, writePlants(t, timed("2018-01-01 01:00Z", "2018-01-01 02:00Z")), "tables.prices.csv.rows=as_they_stand")
	if !slices.ContainsFunc(shifted.Inputs, func(in Input) bool { return strings.HasSuffix(in.Path, "prices.csv") }) {
		t.Errorf("the second table is not among %v", shifted.Inputs)
	}
}
