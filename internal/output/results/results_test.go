package results

import (
	"bytes"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/casefile"
	"github.com/pgep-model/pgep/dispatch"
	"github.com/pgep-model/pgep/internal/platform/disk"
	"github.com/pgep-model/pgep/internal/testcase"
	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/system"
)

func load(t testing.TB, source string) *system.Case {
	t.Helper()
	file, err := casefile.Load(source)
	if err != nil {
		t.Fatal(err)
	}
	return file.Case
}

// evaluate prices the plan that changes nothing in the built-in market.
func evaluate(t testing.TB, c *system.Case) *optimizer.Evaluation {
	t.Helper()
	e := &optimizer.Evaluation{Market: "builtin", PlanCostEUR: c.PlanCostEUR(c.NewPlan()), Years: make([][]optimizer.YearResult, c.Years)}
	for year := range c.Years {
		for k, outcome := range c.Outcomes[year] {
			operation, err := dispatch.Builtin{}.Operate(t.Context(), c.Year(year, k, c.CapacityMW(c.NewPlan(), year)))
			if err != nil {
				t.Fatal(err)
			}
			e.Years[year] = append(e.Years[year], optimizer.YearResult{Probability: outcome.Probability, RiskWeight: outcome.Probability, Operation: operation})
			e.OperatingCostEUR += c.Discount(year) * outcome.Probability * operation.CostEUR
		}
	}
	e.ObjectiveEUR = e.PlanCostEUR + e.OperatingCostEUR
	return e
}

func write(t testing.TB, run *Run) string {
	t.Helper()
	dir := t.TempDir()
	for _, file := range run.Files() {
		if err := disk.Write(filepath.Join(dir, file.Name), file.Write); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func TestPlantsWithoutPremiumsEarnTheirRentsWhateverLevelsAYearStartsFrom(t *testing.T) {
	paid := 0
	for seed := range uint64(60) {
		c := testcase.RandomWithPlants(seed)
		c.Risk, c.CyclicStores = system.Risk{}, false
		for i := range c.Nodes {
			c.Nodes[i].PremiumEURPerMWh = nil
		}
		plan := c.NewPlan()
		if len(c.Year(0, 0, nil).Stores()) > 2 || c.CheckPlan(plan) != nil {
			continue
		}
		e, err := optimizer.Evaluate(t.Context(), c, plan, optimizer.EvaluateOptions{})
		if err != nil {
			t.Fatal(err)
		}
		for k, row := range FromEvaluation(c, plan, e).Nodes {
			if !c.Nodes[k%len(c.Nodes)].Storage.IsStore() && math.Abs(*row.MarginEURPerMW-row.RentEURPerMW) > 1e-6*math.Abs(row.RentEURPerMW)+0.01 {
				t.Errorf("seed %d, %s in %d: a margin of %g and a rent of %g", seed, row.Node, row.Year, *row.MarginEURPerMW, row.RentEURPerMW)
			}
			if row.CO2ShadowCostEUR+*row.EnergyShadowCostEUR > 0 {
				paid++
			}
		}
	}
	if paid < 50 {
		t.Errorf("only %d plants paid for a cap", paid)
	}
}

// awkwardCase has names that a spreadsheet or a careless reader would change.
func awkwardCase(t *testing.T) *system.Case {
	c := load(t, "../../../testdata/cases/storage-tree")
	names := []string{"=1+1", "'=1+1", "year", "a,\"b\"\nc", "Baden-Württemberg", "-x"}
	renamed := map[string]string{}
	for k := range c.Technologies {
		renamed[c.Technologies[k].Name] = names[k%len(names)] + strings.Repeat("+", k/len(names))
	}
	for i := range c.Nodes {
		c.Nodes[i].Technology, c.Nodes[i].Zone = renamed[c.Nodes[i].Technology], names[i%len(names)]
	}
	c.Nodes[0].Name = "=1+1"
	return c
}

func TestRunsReadBackAsWritten(t *testing.T) {
	c := awkwardCase(t)
	e := evaluate(t, c)
	central := *e
	central.Market = "central"
	solved := &optimizer.Result{
		Status: optimizer.Stalled, Plan: c.NewPlan(), Market: e, Central: &central, ObjectiveEUR: e.ObjectiveEUR,
		LowerBoundEUR: math.Inf(-1), Coupling: &optimizer.Coupling{CentralBoundEUR: math.Inf(-1)},
		Iterations: []optimizer.Iteration{{Number: 1, LowerBoundEUR: 1e-7, UpperBoundEUR: math.Inf(1), RelaxedEUR: math.NaN(), Models: "market", RegretEUR: new(2.0)}},
		Limits:     []optimizer.Limit{{Name: "max_build_mw", Subject: "=1+1", ShadowEUR: 3}, {Name: co2Cap, Year: 2030, ShadowEUR: 4}},
		RegretEUR:  new(2.0), Planner: &optimizer.Planner{Plan: c.NewPlan(), Market: e},
	}
	for _, format := range []HourlyFormat{Parquet, Arrow} {
		for _, run := range []*Run{
			FromSolve(c, optimizer.Options{Strategy: optimizer.CP3}, solved),
			FromEvaluation(c, c.NewPlan(), e),
			FromSimulation(c, c.NewPlan(), 1, 1, "builtin", e.Years[1][1], []DualCheckRow{{Technology: "@gas", DeviationShare: -0.1}}),
		} {
			run.Summary.Hourly = format
			got, err := Read(write(t, run))
			if err != nil {
				t.Fatal(err)
			}
			if !reflect.DeepEqual(got, run) {
				t.Errorf("%s with %s: read back\n%+v\nwant\n%+v", run.Summary.Command, format, got.Summary, run.Summary)
			}
		}
	}
}

func TestDispatchCSVIsRoundedAndGuarded(t *testing.T) {
	c := awkwardCase(t)
	run := FromEvaluation(c, c.NewPlan(), evaluate(t, c))
	dir := write(t, run)
	got, err := Read(dir)
	if err != nil || len(got.Hourly) != c.Years {
		t.Fatalf("got %v, want %d years", err, c.Years)
	}
	for i, want := range run.Hourly {
		toleranceMW := 5e-6 * slices.Max(want.DemandMW)
		for k, technology := range want.Technologies {
			read := got.Hourly[i].Technologies[k]
			if read.Name != technology.Name || !slices.EqualFunc(read.OutputMW, technology.OutputMW, func(a, b float64) bool { return math.Abs(a-b) <= toleranceMW }) {
				t.Errorf("%d: got %v, want %v", want.Year, read, technology)
			}
		}
	}
	for _, name := range []string{"dispatch.csv", nodesFile} {
		if text, _ := os.ReadFile(filepath.Join(dir, name)); bytes.Contains(text, []byte(",=1+1")) || !bytes.Contains(text, []byte(",'=1+1")) {
			t.Errorf("%s does not guard =1+1", name)
		}
	}
}

func TestAppendRoundedAgreesWithStrconv(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 20000 {
		x, decimals := random.NormFloat64()*math.Pow10(random.IntN(30)-15), random.IntN(maxDecimals+1)
		text := string(appendRounded(nil, x, decimals))
		got, err := strconv.ParseFloat(text, 64)
		if err != nil || text == "-0" || math.Abs(got-x) > 0.5*math.Pow10(-decimals)+1e-15*math.Abs(x) {
			t.Fatalf("%g to %d decimals: got %q", x, decimals, text)
		}
	}
}

func TestDurationCurveSpansTheYear(t *testing.T) {
	for _, hours := range []int{1, 2, 48, 8760} {
		prices := make([]float64, hours)
		for h := range prices {
			prices[h] = float64(h)
		}
		rows := appendDurations(nil, &system.Year{HourWeight: 2}, "central", "", prices)
		if rows[0].Hours != 2 || rows[len(rows)-1].Hours != 2*float64(hours) || len(rows) > 150 {
			t.Errorf("%d hours: got %d points from %v to %v", hours, len(rows), rows[0], rows[len(rows)-1])
		}
		for _, row := range rows {
			if row.PriceEURPerMWh != float64(hours)-row.Hours/2 {
				t.Errorf("%d hours: wrong point %v", hours, row)
			}
		}
	}
}

func TestLimitsAreDescribedByKind(t *testing.T) {
	var rows []LimitRow
	for i, year := range []int{2030, 2031, 2032, 2035, 2031} {
		rows = append(rows, LimitRow{"max_capacity_mw", []string{"pv", "wind"}[i/4], &year, 1000 * float64(i+1)})
	}
	got := DescribeLimits(append(rows, LimitRow{co2Cap, "", new(2031), 0.25}, LimitRow{"max_build_mw", "gas", nil, 7}))
	if want := []string{
		"max_capacity_mw of wind and pv in 2030–2032, 2035 (up to 5,000 EUR/MW)", "co2_cap_t in 2031 (0.250 EUR/t)", "max_build_mw of gas (7.00 EUR/MW)",
	}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestNumbersThatAreNotFiniteAreRefused(t *testing.T) {
	c := awkwardCase(t)
	e := evaluate(t, c)
	e.Years[0][0].Operation.PriceEURPerMWh[3] = math.NaN()
	for _, file := range FromEvaluation(c, c.NewPlan(), e).Files() {
		var text bytes.Buffer
		if err := file.Write(&text); err == nil && strings.Contains(text.String(), "NaN") {
			t.Errorf("%s holds NaN", file.Name)
		} else if err == nil && file.Name == "dispatch.csv" {
			t.Error("dispatch.csv was written")
		}
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, io.ErrShortWrite }

func TestEveryFileReportsAFailedWrite(t *testing.T) {
	c := awkwardCase(t)
	run := FromEvaluation(c, c.NewPlan(), evaluate(t, c))
	for _, run.Summary.Hourly = range HourlyFormats {
		for _, file := range run.Files() {
			if err := file.Write(fullDisk{}); !errors.Is(err, io.ErrShortWrite) {
				t.Errorf("%s: got %v", file.Name, err)
			}
		}
	}
}

func TestBadFoldersAreRefused(t *testing.T) {
	c := awkwardCase(t)
	run := FromEvaluation(c, c.NewPlan(), evaluate(t, c))
	run.Summary.Hourly = Parquet
	for _, test := range []struct{ file, content, want string }{
		{SummaryFile, `{"format": 2, "market": {}}`, "newer pgep"},
		{SummaryFile, `{"format": 1`, "damaged"},
		{SummaryFile, `{"a": 1}`, "not the result"},
		{outcomesFile, "market;year\n", "no column market"},
		{durationsFile, "market,year,outcome,hours,price_eur_per_mwh\na,2020,b,NaN,1\n", "line 2: hours"},
		{"dispatch.parquet", "PAR1 and no more", "dispatch.parquet"},
	} {
		dir := write(t, run)
		if err := os.WriteFile(filepath.Join(dir, test.file), []byte(test.content), 0o666); err != nil {
			t.Fatal(err)
		}
		if _, err := Read(dir); !errors.Is(err, system.ErrBadInput) || !strings.Contains(err.Error(), test.want) {
			t.Errorf("%s: got %v, want %q", test.content, err, test.want)
		}
	}
}

func BenchmarkGermanFiles(b *testing.B) {
	c := load(b, "germany")
	e := evaluate(b, c)
	for _, format := range HourlyFormats {
		b.Run(string(format), func(b *testing.B) {
			for b.Loop() {
				run := FromEvaluation(c, c.NewPlan(), e)
				run.Summary.Hourly = format
				for _, file := range run.Files() {
					if err := file.Write(io.Discard); err != nil {
						b.Fatal(err)
					}
				}
			}
		})
	}
}
