package casefile

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/cases"
	"github.com/pgep-model/pgep/system"
)

const fullCase = `format: 1
name: full
first_year: 2030
years: 3
discount_rate: 0.1
series: series.csv
demand: {series: load, annual_twh: [4.38, 8.76, 8.76]}
co2_price: {2029: 0, 2031: 100}
fuels:
  gas: {price: 2e1, co2_t_per_mwh: 0.2}
technologies:
  gas: &gas {fuel: gas, efficiency: 0.5, availability: 90%, unit_mw: 100, build_cost: 1_000_000, lifetime_years: 2, lead_years: 1}
  peaker: {<<: *gas, efficiency: 0.25, max_retire_share_per_year: 1, markup: [1, 5]}
  wind: {availability: wind, annuity: 9e4, variable_cost: -2, min_capacity_mw: {2030: 0, 2032: 20}, max_capacity_mw: {2030: .inf, 2032: 300}}
  battery: {storage_hours: 2, charge_efficiency: 0.9, firm_share: 0.5}
nodes:
- {name: wind, technology: wind, zone: NO, max_build_mw: .inf}
- {name: gas, technology: gas, existing_mw: 1250, max_build_mw: 400}
- {name: St. Peak, technology: peaker, existing_mw: 50, closes: 2032, annuity: 7e4}
- {name: "=1+1", technology: battery, existing_mw: 10}
limits: {max_build_mw_per_year: 500, max_retire_share_per_year: 0.2, co2_cap_t: [.inf, 5e6, 4e6]}
risk: {cvar_weight: 0.5}
market: {storage_strategy: max_profit}
uncertainty:
- name: prices
  years: [2031, 2032]
  outcomes:
  - {name: cheap, probability: 2/3}
  - {name: dear, probability: 1/3, fuel_price_factor: {gas: 2}, co2_price_factor: 1.5}
- name: winter
  years: [2032]
  outcomes:
  - {name: mild, probability: 0.75}
  - {name: cold, probability: 0.25, demand_factor: 1.1, fuel_price_factor: {gas: 3}, series: calm.csv}
`

type files = map[string]string

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// writeCase writes the full case with some files replaced or added.
func writeCase(t testing.TB, changed files) string {
	all := files{"case.yaml": fullCase, "series.csv": "load,wind,spare\n400,0.5,x\n600,0.25,\n", "calm.csv": "wind,spare\n0.1,1\n0,1\n"}
	maps.Copy(all, changed)
	dir := t.TempDir()
	for name, content := range all {
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o666))
	}
	return dir
}

func mustLoad(t testing.TB, source string, settings ...string) *File {
	t.Helper()
	f, err := Load(source, settings...)
	must(t, err)
	return f
}

func edited(old, replacement string) files {
	if !strings.Contains(fullCase, old) {
		panic("the case has no " + old)
	}
	return files{"case.yaml": strings.Replace(fullCase, old, replacement, 1)}
}

// withNodeTable moves the nodes of the full case into a table.
func withNodeTable(content string) files {
	changed := edited(fullCase[strings.Index(fullCase, "nodes:"):strings.Index(fullCase, "limits:")], "nodes: nodes.csv\n")
	changed["nodes.csv"] = content
	return changed
}

const nodeTable = "Fleet\r\n\r\n;Name;Technology;Zone;Existing_MW;closes;Max build MW;annuity;Remarks\r\n" +
	"0;wind;wind;NO;;;inf;;see p. 4\r\n1;gas;gas;;1.250,0;;400;;\r\n2;St. Peak;peaker;;50;2032,0;;{2030: 7e4};\r\n3;=1+1;battery;;10;;;;\r\n"

func wantFault(t *testing.T, err error, parts ...string) {
	t.Helper()
	if !errors.Is(err, system.ErrBadInput) {
		t.Errorf("got %v, want bad input with %q", err, parts)
		return
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("%q is missing from:\n%v", part, err)
		}
	}
}

// wantSame compares to ten digits.
func wantSame(t *testing.T, what string, got, want any) {
	t.Helper()
	show := func(v any) string { return fmt.Sprintf("%.10g", v) }
	if show(got) != show(want) {
		t.Errorf("%s: got %+v, want %+v", what, got, want)
	}
}

func TestEveryKeyArrives(t *testing.T) {
	dir := writeCase(t, nil)
	f := mustLoad(t, dir)
	c, inf, zero := f.Case, math.Inf(1), system.Yearly{0, 0, 0}
	wantSame(t, "warnings", f.Warnings, []string{})
	wantSame(t, "series", c.Series, map[string][]float64{"load": {400, 600}, "wind": {0.5, 0.25}})
	wantSame(t, "defaults", []float64{c.LostLoadEURPerMWh, c.HoursPerYear, c.Risk.CVaRTail}, []float64{3000, 8760, 0.1})
	wantSame(t, "demand", c.DemandScale, []float64{1, 2, 2})
	wantSame(t, "CO2 price", c.CO2EURPerT, []float64{50, 100, 100})
	wantSame(t, "limits", c.Limits, system.Limits{MaxBuildMW: system.Yearly{500, 500, 500}, CO2CapT: system.Yearly{inf, 5e6, 4e6}})
	wantSame(t, "market", c.Market, system.MarketRules{StorageStrategy: system.MaxProfit, ForesightHours: 168, ScheduleHours: 24})
	wantSame(t, "technologies", c.Technologies, []system.Technology{
		{Name: "wind", MaxRetireShare: 0.2, MinCapacityMW: system.Yearly{0, 10, 20}, MaxCapacityMW: system.Yearly{inf, inf, 300}},
		{Name: "gas", MaxRetireShare: 0.2}, {Name: "peaker", MaxRetireShare: 1}, {Name: "battery", MaxRetireShare: 0.2},
	})
	// Two payments, discounted to the year before the first, repay the investment.
	wantSame(t, "annuity", c.Nodes[1].AnnuityEURPerMW[0]*(1/1.1+1/1.21), 1e6)
	wantSame(t, "peaker", c.Nodes[2], system.Node{
		Name: "St. Peak", Technology: "peaker", ExistingMW: 50, Closes: 2032, UnitMW: 100, LeadYears: 1, LifetimeYears: 2,
		AnnuityEURPerMW: system.Yearly{7e4, 7e4, 7e4}, FixedEURPerMW: zero, Fuel: "gas", Efficiency: 0.25, VariableEURPerMWh: zero,
		Availability: system.Availability{Share: 0.9}, FirmShare: 0.9, Markup: system.Markup{LowEURPerMWh: 1, HighEURPerMWh: 5}, PremiumEURPerMWh: zero,
	})
	wantSame(t, "wind", []any{c.Nodes[0].Zone, c.Nodes[0].FirmShare, c.Nodes[0].MaxBuildMW}, []any{"NO", 0.0, inf})
	wantSame(t, "battery", []any{c.Nodes[3].Storage, c.Nodes[3].FirmShare}, []any{system.Storage{Hours: 2, ChargeEfficiency: 0.9, DischargeEfficiency: 1}, 0.5})
	wantSame(t, "first year", c.Outcomes[0], []system.Outcome{{Name: "base", Probability: 1, CO2PriceFactor: 1, DemandFactor: 1}})
	wantSame(t, "order", []string{c.Outcomes[1][1].Name, c.Outcomes[2][1].Name}, []string{"dear", "cheap+cold"})
	wantSame(t, "product", c.Outcomes[2][3], system.Outcome{
		Name: "dear+cold", Probability: 1.0 / 12, FuelPriceFactor: map[string]float64{"gas": 6}, CO2PriceFactor: 1.5, DemandFactor: 1.1,
		Series: map[string][]float64{"wind": {0.1, 0}},
	})
	wantSame(t, "inputs", []any{len(f.Inputs), f.Inputs[0]}, []any{3, Input{filepath.Join(dir, "case.yaml"), fmt.Sprintf("%x", sha256.Sum256([]byte(fullCase)))}})
}

func TestOtherFormsGiveTheSameCase(t *testing.T) {
	want := mustLoad(t, writeCase(t, nil)).Case
	for form, changed := range map[string]files{
		"table of nodes": withNodeTable(nodeTable),
		"Windows":        {"case.yaml": "\ufeff" + strings.ReplaceAll(strings.Replace(fullCase, "calm.csv", `.\calm.csv`, 1), "\n", "\r\n")},
		"quoted number":  edited("90%", `"0.9"`),
		"half hours":     {"calm.csv": "Zeit;Wind\n01.01.2018 00:00;0,1\n01.01.2018 00:30;0,1\n01.01.2018 01:00;0\n01.01.2018 01:30;0\n"},
	} {
		if got := mustLoad(t, filepath.Join(writeCase(t, changed), "case.yaml")).Case; !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v", form, got)
		}
	}
}

func TestPolicyLevers(t *testing.T) {
	dir := writeCase(t, withNodeTable(`name,technology,existing_mw,capacity_payment,support_premium
gas,gas,1000,,
old,gas,200,"[-1e4, 0, 0]",
wind,wind,100,0,"{2030: 20, 2032: 10}"
`))
	c := mustLoad(t, dir, "technologies.gas.capacity_payment={2030: 0, 2032: 4e4}", "market.price_cap=500").Case
	wantSame(t, "the technology's payment", c.Nodes[0].CapacityPaymentEURPerMW, []float64{0, 2e4, 4e4})
	wantSame(t, "a node's own", c.Nodes[1].CapacityPaymentEURPerMW, []float64{-1e4, 0, 0})
	if payment := c.Nodes[2].CapacityPaymentEURPerMW; payment != nil {
		t.Errorf("no payment is %v, which would change the identity of stored runs", payment)
	}
	year := c.Year(1, 0, nil)
	wantSame(t, "premium and cap in 2031", []float64{year.Plants[2].PremiumEURPerMWh, year.Rules.PriceCapEURPerMWh}, []float64{15, 500})
}

func TestSettings(t *testing.T) {
	for _, changed := range []files{nil, withNodeTable(nodeTable)} {
		dir := writeCase(t, changed)
		c := mustLoad(t, dir, "fuels.gas.price=[1, 2, 3]", "nodes.St. Peak.max_build_mw=200", "technologies.gas.annuity=5e4",
			"limits.co2_cap_t=null", "demand.scale=3", "nodes.more={technology: wind, existing_mw: 7}",
			"uncertainty.winter.outcomes.mild.fuel_price_factor.gas=0.5", "technologies.gas.unit_mw=50", "discount_rate=0").Case
		wantSame(t, "price", c.Fuels["gas"].PriceEURPerMWh, []float64{1, 2, 3})
		wantSame(t, "values", []float64{c.Nodes[2].MaxBuildMW, c.Nodes[1].AnnuityEURPerMW[0], c.DemandScale[0], c.Nodes[4].ExistingMW, c.Outcomes[2][0].FuelPriceFactor["gas"]},
			[]float64{200, 5e4, 3, 7, 0.5})
		wantSame(t, "an anchor's other users", []float64{c.Nodes[1].UnitMW, c.Nodes[2].UnitMW}, []float64{50, 100})
		wantSame(t, "removed", c.Limits.CO2CapT, []float64{})
		wantSame(t, "annuity at a rate of 0", mustLoad(t, dir, "discount_rate=0").Case.Nodes[1].AnnuityEURPerMW[0], 5e5)
		for setting, want := range map[string]string{
			"nodes.gsa.existing_mw=1": `--set nodes.gsa.existing_mw: nodes has no "gsa"; did you mean "gas"?`,
			"fuels.gass.price=1":      `did you mean "gas"?`,
			"discount=1":              `did you mean "discount_rate"?`,
			"discount_rate=5":         "--set discount_rate: discount_rate: got 5",
			"co2_price.2031=5":        "set it as a whole",
			"years":                   "want key=value",
			"co2_price=[1":            "not valid YAML",
		} {
			_, err := Load(dir, setting)
			wantFault(t, err, want)
		}
	}
}

func TestBundledCases(t *testing.T) {
	for _, name := range cases.Names() {
		if f := mustLoad(t, name); !f.Bundled || f.Case.Name != name {
			t.Errorf("%s: got %s, bundled %v", name, f.Case.Name, f.Bundled)
		}
	}
	_, err := Load("germny")
	wantFault(t, err, `did you mean "germany"?`)

	local := writeCase(t, nil)
	t.Chdir(t.TempDir())
	must(t, os.Mkdir("germany", 0o777))
	if !mustLoad(t, "germany").Bundled {
		t.Error("a folder without a case hides the bundled one")
	}
	must(t, os.CopyFS("germany", os.DirFS(local)))
	if f := mustLoad(t, "germany"); f.Bundled || !slices.ContainsFunc(f.Warnings, func(w string) bool { return strings.Contains(w, "not the bundled one") }) {
		t.Errorf("a local case was not taken with a warning: %+v", f.Warnings)
	}
	wantSame(t, "warnings for an explicit path", mustLoad(t, "./germany").Warnings, []string{})
}

func BenchmarkLoadGermany(b *testing.B) {
	for b.Loop() {
		mustLoad(b, "germany")
	}
}

// BenchmarkLoadNodes stays level in ns/node if reading is linear.
func BenchmarkLoadNodes(b *testing.B) {
	for _, nodes := range []int{200, 2000, 20_000} {
		dir := writeCase(b, withNodeTable(manyNodes(nodes)))
		b.Run(fmt.Sprint(nodes), func(b *testing.B) {
			for b.Loop() {
				mustLoad(b, dir)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*nodes), "ns/node")
		})
	}
}

func manyNodes(count int) string {
	var text strings.Builder
	text.WriteString("name,technology,existing_mw\n")
	for i := range count {
		fmt.Fprintf(&text, "node%d,%s,1\n", i, []string{"gas", "wind"}[i%2])
	}
	return text.String()
}
