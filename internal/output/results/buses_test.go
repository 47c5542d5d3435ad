package results

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/parquet/file"

	"github.com/pgep-model/pgep/internal/testcase"
	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/system"
)

// A record is a row of a file, as a user's script would read it.
type record map[string]string

func (r record) number(name string) float64 {
	x, _ := strconv.ParseFloat(r[name], 64)
	return x
}

func readRecords(t *testing.T, dir, name string) (header []string, records []record) {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range rows[1:] {
		r := record{}
		for i, cell := range row {
			r[rows[0][i]] = cell
		}
		records = append(records, r)
	}
	return rows[0], records
}

// A ledger holds sums that must come to zero, with the size of their terms.
type ledger map[string][2]float64

func (l ledger) add(x float64, key ...any) {
	name := fmt.Sprintln(key...)
	l[name] = [2]float64{l[name][0] + x, l[name][1] + math.Abs(x)}
}

func (l ledger) check(t *testing.T, seed uint64, tolerance, floor float64) {
	t.Helper()
	for name, sum := range l {
		if math.Abs(sum[0]) > tolerance*sum[1]+floor {
			t.Fatalf("seed %d: off by %g of %g in %s", seed, sum[0], sum[1], name)
		}
	}
}

func evaluateCentrally(t *testing.T, c *system.Case) *optimizer.Evaluation {
	t.Helper()
	e, err := optimizer.Evaluate(t.Context(), c, c.NewPlan(), optimizer.EvaluateOptions{})
	if err != nil {
		t.Fatalf("%s: %v", c.Name, err)
	}
	return e
}

// addHours enters each bus's balance in each hour.
func (l ledger) addHours(t *testing.T, c *system.Case, dir string) {
	header, hours := readRecords(t, dir, "dispatch.csv")
	for _, r := range hours {
		l.add(-r.number("demand_mw"), r["year"], r["hour"], r["bus"])
		for _, name := range header[slices.Index(header, "lost_load_mw"):] {
			l.add(r.number(name), r["year"], r["hour"], r["bus"])
		}
	}
	_, flows := readRecords(t, dir, "flows.csv")
	for _, r := range flows {
		n := c.Nodes[slices.IndexFunc(c.Nodes, func(n system.Node) bool { return n.Name == r["node"] })]
		from, to, sentMW := n.Bus, n.ToBus, r.number("sent_mw")
		if sentMW < 0 {
			from, to, sentMW = to, from, -sentMW
		}
		l.add(-sentMW, r["year"], r["hour"], from)
		l.add(n.Efficiency*sentMW, r["year"], r["hour"], to)
		for _, end := range []string{from, to} {
			l.add((n.Efficiency-1)*r.number("both_ways_mw"), r["year"], r["hour"], end)
		}
	}
}

// addPrices sets hours that are not rounded against the table of the buses.
func (l ledger) addPrices(t *testing.T, c *system.Case, dir string) {
	run, err := Read(dir)
	if err != nil {
		t.Fatal(err)
	}
	for _, y := range run.Hourly {
		for h, price := range y.PriceEURPerMWh {
			l.add(c.HoursPerYear/float64(c.Rows())*price*(y.DemandMW[h]-y.LostLoadMW[h]), "payments", y.Year, y.Bus)
			l.add(price/float64(c.Rows()), "price", y.Year, y.Bus)
		}
		row := run.BusOutcomes[slices.IndexFunc(run.BusOutcomes, func(b BusRow) bool { return b.Year == y.Year && b.Outcome == y.Outcome && b.Bus == y.Bus })]
		l.add(-row.ConsumerCostEUR, "payments", y.Year, y.Bus)
		l.add(-row.MeanPriceEURPerMWh, "price", y.Year, y.Bus)
	}
}

// addYears enters the balances of energy and money between the yearly tables.
func (l ledger) addYears(t *testing.T, dir string, isCarrying bool) (congested, lossy bool) {
	_, nodes := readRecords(t, dir, nodesFile)
	for _, r := range nodes {
		madeMWh := r.number("energy_mwh") - r.number("dumped_mwh") - r.number("charged_mwh")
		l.add(madeMWh, "bus", r["year"], r["bus"])
		l.add(madeMWh-r.number("link_loss_mwh"), "system", r["year"])
		if r["to_bus"] == "" {
			l.add(r.number("revenue_eur"), "revenue", r["year"])
			continue
		}
		l.add(r.number("revenue_eur"), "congestion", r["year"])
		l.add(r.number("sent_mwh"), "exports", r["year"], r["bus"])
		l.add(r.number("sent_back_mwh"), "exports", r["year"], r["to_bus"])
		congested, lossy = congested || r.number("congested_hours") > 0, lossy || r.number("link_loss_mwh") > 0
	}
	_, buses := readRecords(t, dir, busesFile)
	for _, r := range buses {
		p := r.number("probability")
		l.add(p*r.number("net_import_mwh")+p*r.number("lost_load_mwh"), "bus", r["year"], r["bus"])
		l.add(-p*r.number("demand_mwh"), "bus", r["year"], r["bus"])
		l.add(-p*r.number("export_mwh"), "exports", r["year"], r["bus"])
		l.add(r.number("export_mwh"), "losses", r["year"], r["outcome"])
		l.add(-r.number("import_mwh"), "losses", r["year"], r["outcome"])
		l.add(r.number("lost_load_mwh"), "lost", r["year"], r["outcome"])
		if !isCarrying {
			l.add(r.number("consumer_cost_eur"), "paid", r["year"], r["outcome"])
		}
	}
	_, outcomes := readRecords(t, dir, outcomesFile)
	for _, r := range outcomes {
		p := r.number("probability")
		l.add(p*(r.number("lost_load_mwh")-r.number("demand_mwh")), "system", r["year"])
		l.add(-p*r.number("consumer_cost_eur"), "revenue", r["year"])
		l.add(p*r.number("congestion_income_eur"), "revenue", r["year"])
		l.add(-p*r.number("congestion_income_eur"), "congestion", r["year"])
		l.add(-r.number("link_loss_mwh"), "losses", r["year"], r["outcome"])
		l.add(-r.number("lost_load_mwh"), "lost", r["year"], r["outcome"])
		if !isCarrying {
			l.add(-r.number("consumer_cost_eur"), "paid", r["year"], r["outcome"])
		}
	}
	return congested, lossy
}

func TestBusesBalanceInTheWrittenFiles(t *testing.T) {
	var congestedCases, lossyCases, carryingCases int
	for seed := range uint64(40) {
		c := testcase.RandomWithBuses(seed)
		c.Limits.FirmMargin = nil // so that the plan that does nothing is allowed
		for k := range c.Technologies {
			c.Technologies[k].MinCapacityMW, c.Technologies[k].MaxCapacityMW = nil, nil
		}
		isCarrying := c.HasStores() && !c.CyclicStores
		run := FromEvaluation(c, c.NewPlan(), evaluateCentrally(t, c))
		dir, hours, years := write(t, run), ledger{}, ledger{}
		hours.addHours(t, c, dir)
		hours.check(t, seed, 0, 1e-4*c.PeakDemandMW(0))
		run.Summary.Hourly = Arrow
		years.addPrices(t, c, write(t, run))
		congested, lossy := years.addYears(t, dir, isCarrying)
		years.check(t, seed, 1e-8, 0.01)
		for counter, holds := range map[*int]bool{&congestedCases: congested, &lossyCases: lossy, &carryingCases: isCarrying} {
			if holds {
				*counter++
			}
		}
	}
	if min(congestedCases, lossyCases, carryingCases) < 5 {
		t.Errorf("only %d cases had congestion, %d losses and %d carried energy", congestedCases, lossyCases, carryingCases)
	}
}

// Wind is paid to run, so the lossy links waste all they can: b takes 27 MW of the
// 45 that arrive and sends 18 back. The one-way link has nothing to send.
func TestFlowsShowWhatIsSentBothWays(t *testing.T) {
	source := t.TempDir()
	for name, text := range map[string]string{"series.csv": "load\n27\n45\n", "case.yaml": `
format: 1
name: waste
first_year: 2030
years: 1
series: series.csv
buses: {a: {}, b: {demand: {series: load}}}
nodes:
- {name: wind, technology: wind, bus: a, existing_mw: 100, variable_cost: -10}
- {name: wide, technology: line, bus: a, to_bus: b, existing_mw: 40, efficiency: 0.9}
- {name: thin, technology: line, bus: a, to_bus: b, existing_mw: 10, efficiency: 0.9}
- {name: dear, technology: line, bus: a, to_bus: b, existing_mw: 10, one_way: true, variable_cost: 50}
`} {
		if err := os.WriteFile(filepath.Join(source, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	c := load(t, source)
	dir, hours := write(t, FromEvaluation(c, c.NewPlan(), evaluateCentrally(t, c))), ledger{}
	hours.addHours(t, c, dir)
	hours.check(t, 0, 0, 1e-3)
	_, flows := readRecords(t, dir, "flows.csv")
	var got []string
	for _, r := range flows {
		got = append(got, r["node"]+" "+r["sent_mw"]+" "+r["both_ways_mw"])
	}
	if want := []string{"wide 25.6 14.4", "wide 40 0", "thin 6.4 3.6", "thin 10 0", "dear 0 0", "dear 0 0"}; !slices.Equal(got, want) {
		t.Errorf("flows are %q, want %q", got, want)
	}
}

// awkwardBuses has names that clash with columns or that a spreadsheet would run.
func awkwardBuses(t *testing.T) *system.Case {
	c := load(t, "../../../testdata/cases/buses")
	renamed := map[string]string{"north": "=1+1", "mid": "a,\"b\"", "south": "south", "": ""}
	for b := range c.Buses {
		c.Buses[b].Name = renamed[c.Buses[b].Name]
	}
	c.Buses[0].Location = &system.Location{Latitude: 0, Longitude: -3.5}
	for i := range c.Nodes {
		n := &c.Nodes[i]
		n.Bus, n.ToBus, n.Technology = renamed[n.Bus], renamed[n.ToBus], strings.Replace(n.Technology, "oil", "bus", 1)
	}
	for k := range c.Technologies {
		c.Technologies[k].Name = strings.Replace(c.Technologies[k].Name, "oil", "bus", 1)
	}
	return c
}

func TestRunsWithBusesReadBackAsWritten(t *testing.T) {
	c := awkwardBuses(t)
	e := evaluateCentrally(t, c)
	for _, format := range []HourlyFormat{CSV, Parquet, Arrow} {
		for _, run := range []*Run{FromEvaluation(c, c.NewPlan(), e), FromSimulation(c, c.NewPlan(), 0, 0, "central", e.Years[0][0], nil)} {
			run.Summary.Hourly = format
			dir := write(t, run)
			got, err := Read(dir)
			if err != nil || len(got.Hourly) != len(run.Hourly) || got.Hourly[1].Bus != "=1+1" {
				t.Fatalf("%s with %s: %v", run.Summary.Command, format, err)
			}
			if got.flows = run.flows; format == CSV && run.Summary.Command != Simulate {
				got.Hourly = run.Hourly // rounded
			}
			if !reflect.DeepEqual(got, run) {
				t.Errorf("%s with %s: read back\n%+v\nwant\n%+v", run.Summary.Command, format, got.Summary, run.Summary)
			}
			columns, rows := shapeOf(t, dir, "flows."+string(format))
			if want := len(run.Nodes) / len(c.Nodes) * 3 * c.Rows(); columns != "market year outcome hour node sent_mw" || rows != want {
				t.Errorf("%s with %s: %d flows with the columns %s, want %d", run.Summary.Command, format, rows, columns, want)
			}
		}
	}
}

func shapeOf(t *testing.T, dir, name string) (columns string, rows int) {
	source, err := os.Open(filepath.Join(dir, name))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = source.Close() }()
	var names []string
	switch filepath.Ext(name) {
	case ".csv":
		header, records := readRecords(t, dir, name)
		names, rows = header, len(records)
	case ".parquet":
		reader, err := file.NewParquetReader(source)
		if err != nil {
			t.Fatal(err)
		}
		for k := range reader.MetaData().Schema.NumColumns() {
			names = append(names, reader.MetaData().Schema.Column(k).Name())
		}
		rows = int(reader.NumRows())
	default:
		reader, err := ipc.NewFileReader(source)
		if err != nil {
			t.Fatal(err)
		}
		for _, field := range reader.Schema().Fields() {
			names = append(names, field.Name)
		}
		for batch, err := reader.Read(); err == nil; batch, err = reader.Read() {
			rows += int(batch.NumRows())
		}
	}
	return strings.Join(names, " "), rows
}

func TestASmallBusThatLosesMuchLoadIsNamed(t *testing.T) {
	run := &Run{Summary: Summary{Market: "central"}}
	run.Outcomes = []OutcomeRow{{Market: "central", Year: 2030, Probability: 1, DemandMWh: 1e6, LostLoadMWh: 50}}
	for bus, mwh := range map[string][2]float64{"large": {999_000, 10}, "small": {1000, 40}, "h2": {0, 0}} {
		run.BusOutcomes = append(run.BusOutcomes, BusRow{Market: "central", Year: 2030, Bus: bus, Probability: 1, DemandMWh: mwh[0], LostLoadMWh: mwh[1]})
	}
	if run.warnOfLostLoad(&system.Case{}); len(run.Summary.Warnings) != 1 || !strings.HasPrefix(run.Summary.Warnings[0], "Bus small loses 4 % of its demand in 2030") {
		t.Errorf("got %q", run.Summary.Warnings)
	}
}
