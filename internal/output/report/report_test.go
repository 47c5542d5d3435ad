package report_test

import (
	"encoding/csv"
	"errors"
	"fmt"
	"html"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/internal/output/report"
	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/orchestrator"
	"github.com/pgep-model/pgep/system"
)

const (
	names        = "testdata/names"
	image        = "<img src=x onerror=console.error(1)>" // a technology of that case
	maxPageBytes = 5_000_000
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		check(t, err)
		return value
	}
}

func read(t testing.TB, dir, name string) string {
	t.Helper()
	return string(must(os.ReadFile(filepath.Join(dir, name)))(t))
}

func wantText(t *testing.T, what, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%s lacks %q: %.3000s", what, part, text)
		}
	}
}

func wantRefusal(t *testing.T, err error, cause string) {
	t.Helper()
	if !errors.Is(err, system.ErrBadInput) || !strings.Contains(err.Error(), cause) {
		t.Errorf("got %v, want bad input that says %q", err, cause)
	}
}

var tag = regexp.MustCompile(`(<[^>]*>)+`)

// prose returns the text of a page, with a bar in place of its tags.
func prose(t testing.TB, page string) string {
	t.Helper()
	_, body, _ := strings.Cut(page, "<body>")
	body, _, _ = strings.Cut(body, "<script")
	return strings.ReplaceAll(html.UnescapeString(tag.ReplaceAllString(body, "|")), "\u00a0", " ")
}

func render(t testing.TB, run *results.Run) string {
	t.Helper()
	var page strings.Builder
	check(t, report.Files(run)[0].Write(&page))
	return page.String()
}

// records reads a CSV file by its header.
func records(t testing.TB, dir, name string) []map[string]string {
	t.Helper()
	rows := must(csv.NewReader(strings.NewReader(read(t, dir, name))).ReadAll())(t)
	var all []map[string]string
	for _, row := range rows[1:] {
		record := map[string]string{}
		for i, cell := range row {
			record[rows[0][i]] = cell
		}
		all = append(all, record)
	}
	return all
}

func solve(t testing.TB, out string, strategy optimizer.Strategy, settings ...string) string {
	t.Helper()
	request := orchestrator.SolveRequest{Common: orchestrator.Common{Case: names, Out: out, Settings: settings}, Options: optimizer.DefaultOptions()}
	request.Options.Strategy, request.Options.ColdStart = strategy, strategy != optimizer.DD
	return must(orchestrator.Solve(t.Context(), request))(t).Dir
}

func evaluate(t testing.TB, out, source, plan string, scenarios int) string {
	t.Helper()
	return must(orchestrator.Evaluate(t.Context(), orchestrator.EvaluateRequest{
		Common: orchestrator.Common{Case: source, Out: out}, Plan: plan, Options: optimizer.EvaluateOptions{Scenarios: scenarios, Seed: 1},
	}))(t).Dir
}

func TestNodesCostsSumToTheObjective(t *testing.T) {
	dir := solve(t, t.TempDir(), optimizer.DD, "value_of_lost_load=100") // so cheap that load is lost
	summary := must(results.ReadSummary(dir))(t)
	if summary.Costs[0].LostLoadCostEUR == 0 {
		t.Fatal("the case loses no load")
	}
	_, table, _ := strings.Cut(prose(t, read(t, dir, report.PageFile)), "Discounted cost (EUR)")
	rows := regexp.MustCompile(`\|([\d,]+)\|\n`).FindAllStringSubmatch(table, 5) // three nodes, lost load, total
	var costs []float64
	for _, row := range rows {
		costs = append(costs, must(strconv.ParseFloat(strings.ReplaceAll(row[1], ",", ""), 64))(t))
	}
	if len(costs) != 5 || math.Abs(costs[0]+costs[1]+costs[2]+costs[3]-*summary.ObjectiveEUR) > 2 || math.Abs(costs[4]-*summary.ObjectiveEUR) > 1 {
		t.Errorf("the rows %v do not add up to %v", costs, *summary.ObjectiveEUR)
	}
	chartEUR := 0.0
	for _, row := range records(t, dir, "charts.csv") {
		if row["chart"] == "costs" {
			chartEUR += must(strconv.ParseFloat(row["value"], 64))(t) / math.Pow(1.05, float64(must(strconv.Atoi(row["x"]))(t)-2030))
		}
	}
	if math.Abs(chartEUR / *summary.ObjectiveEUR - 1) > 1e-9 {
		t.Errorf("the chart of costs adds up to %v, want %v", chartEUR, *summary.ObjectiveEUR)
	}
	wantText(t, "charts.csv", read(t, dir, "charts.csv"), ",'=1+1,", ",'=2+2,")
}

// Base sells 100 MWh at 10 and 120 at 40, for 2,200 of fuel, 240 fixed and
// 2,000 of annuity. A third of it is new, and pays all of the annuity.
func TestEarningsAgreeWithAHandCalculation(t *testing.T) {
	dir := evaluate(t, t.TempDir(), "testdata/earnings", "testdata/earnings/plan.csv", 0)
	wantText(t, "the page", prose(t, read(t, dir, report.PageFile)),
		"|base|yes|5,800|0|4,440|1,360|130.6 %|68.7 %|", "|peak|no|1,200|0|1,250|−50|96.0 %|–|",
		"for 1 of 2 technologies: peak.", "new capacity falls short for base.", "Existing plants carry no annuity",
		"The plan costs 5,690 EUR over 2030, discounted, in central operation.", "It builds 40.0 MW of base. It retires nothing.")
}

func TestTheOpeningSaysWhatTheBoundIsWorth(t *testing.T) {
	run := must(results.Read(solve(t, t.TempDir(), optimizer.DD)))(t)
	for _, c := range []struct {
		kind   optimizer.BoundKind
		status optimizer.Status
		want   string
	}{
		{optimizer.ProvenBound, optimizer.Converged, "The bound is proven"},
		{optimizer.ProvenBound, optimizer.TimeLimit, "did not converge"},
		{optimizer.SampledBound, optimizer.Converged, "not proven: it rests on sampled scenarios"},
		{optimizer.HeuristicBound, optimizer.Converged, "heuristic, not proven"},
		{optimizer.HeuristicBound, optimizer.BoundsCrossed, "the gap says nothing"},
	} {
		run.Summary.BoundKind, run.Summary.Status = c.kind, c.status
		text := prose(t, render(t, run))
		wantText(t, string(c.kind), text, c.want)
		if c.kind != optimizer.ProvenBound && strings.Contains(text, "The bound is proven") {
			t.Errorf("a %s bound is called proven", c.kind)
		}
	}
	run.Summary.LowerBoundEUR, run.Summary.Gap, run.Iterations = nil, nil, nil
	wantText(t, "no bound", prose(t, render(t, run)), "There is no lower bound yet")
	wantText(t, "no tables", prose(t, render(t, &results.Run{Summary: run.Summary})), "It builds nothing")
}

func TestRedrawRestoresARunsReport(t *testing.T) {
	simulation := must(orchestrator.Simulate(t.Context(), orchestrator.SimulateRequest{Common: orchestrator.Common{Case: names, Out: t.TempDir()}, Year: 2031}))(t)
	for _, dir := range []string{solve(t, t.TempDir(), optimizer.CP3), simulation.Dir} {
		text, charts := prose(t, read(t, dir, report.PageFile)), read(t, dir, "charts.csv")
		for _, name := range report.Names() {
			check(t, os.Remove(filepath.Join(dir, name)))
		}
		check(t, report.Redraw(dir))
		if prose(t, read(t, dir, report.PageFile)) != text || read(t, dir, "charts.csv") != charts {
			t.Errorf("%s: the report changed", dir)
		}
	}
	wantRefusal(t, report.Redraw(t.TempDir()), "holds neither")
}

// largeRun has hours of noise, which is the worst case for packing them.
func largeRun(years, nodes, zones int) *results.Run {
	const technologies, hours = 14, 8760
	random := rand.New(rand.NewPCG(1, 2))
	noise := make([]float64, hours)
	for h := range noise {
		noise[h] = 80000 * random.Float64()
	}
	run := &results.Run{Summary: results.Summary{Command: results.Solve, Market: "builtin", ObjectiveEUR: new(1e9), Hourly: results.CSV}}
	for _, market := range []string{"builtin", "central"} {
		run.Summary.Costs = append(run.Summary.Costs, results.Cost{Market: market})
		for year := 2020; year < 2020+years; year++ {
			for i := range nodes {
				x := noise[(i+year)%hours]
				run.Nodes = append(run.Nodes, results.NodeRow{
					Market: market, Node: fmt.Sprint("n", i), Technology: fmt.Sprint("t", i%technologies), Zone: fmt.Sprint("z", i%zones), Year: year,
					Discount: 1, CapacityMW: x, BuiltMW: x, RetiredMW: x, EnergyMWh: x, EmissionsT: x, RevenueEUR: x, FixedEUR: x,
				})
			}
			hourly := results.HourlyYear{Market: market, Year: year, DemandMW: noise, PriceEURPerMWh: noise, LostLoadMW: noise}
			for k := range technologies {
				hourly.Technologies = append(hourly.Technologies, system.TechnologyOutput{Name: fmt.Sprint("t", k), OutputMW: noise})
			}
			run.Hourly = append(run.Hourly, hourly)
		}
	}
	return run
}

func TestALargeRunStaysUnder5MBAndSaysWhatItLeftOut(t *testing.T) {
	page := render(t, largeRun(15, 2000, 97))
	if len(page) >= maxPageBytes {
		t.Errorf("the page has %d bytes", len(page))
	}
	wantText(t, "the page", page, "30 views; dispatch.csv has them all", "1,500 other nodes", "58 other zones", `["builtin","2034"],"series"`)
}

func BenchmarkRunReport(b *testing.B) {
	runs := map[string]*results.Run{"tiny": must(results.Read(solve(b, b.TempDir(), optimizer.DD)))(b), "ten years, two markets": largeRun(10, 132, 17)}
	for name, run := range runs {
		b.Run(name+"/draw", func(b *testing.B) {
			for b.Loop() {
				for _, file := range report.Files(run) {
					check(b, file.Write(io.Discard))
				}
			}
		})
	}
	// The difference of these two is what a report adds to a run. As in a run folder, files are synced at once.
	tiny := runs["tiny"]
	b.Run("tiny/store results", func(b *testing.B) { store(b, tiny.Files) })
	b.Run("tiny/store results and report", func(b *testing.B) {
		store(b, func() []results.File { return slices.Concat(report.Files(tiny), tiny.Files()) })
	})
}

func store(b *testing.B, files func() []results.File) {
	root := b.TempDir()
	for n := 0; b.Loop(); n++ {
		all, done := files(), make(chan error)
		for _, file := range all {
			go func() {
				f, err := os.Create(filepath.Join(root, fmt.Sprint(n, file.Name)))
				if err == nil {
					err = errors.Join(file.Write(f), f.Sync(), f.Close())
				}
				done <- err
			}()
		}
		for range all {
			check(b, <-done)
		}
	}
}
