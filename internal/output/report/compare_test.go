package report_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/internal/output/report"
	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/optimizer"
)

func compare(t *testing.T, dirs ...string) (out, text string) {
	t.Helper()
	out = t.TempDir()
	check(t, report.Compare(out, must(report.Label(dirs))(t)))
	return out, prose(t, read(t, out, report.PageFile))
}

func TestAComparisonSaysWhenObjectivesAreNotAlike(t *testing.T) {
	dd, cp1, cp3 := solve(t, t.TempDir(), optimizer.DD), solve(t, t.TempDir(), optimizer.CP1), solve(t, t.TempDir(), optimizer.CP3)
	dear := solve(t, t.TempDir(), optimizer.DD, "co2_price=120")
	evaluation := evaluate(t, t.TempDir(), names, filepath.Join(dear, results.PlanFile), 0)
	other := evaluate(t, t.TempDir(), "testdata/earnings", "testdata/earnings/plan.csv", 0)
	claims := []string{"from the same case, in central operation", "from different markets (central and builtin)", "in different ways", "settings differ", "from different cases ("}
	for i, dirs := range [][]string{{dd, evaluation}, {dd, cp1}, {cp1, cp3}, {dd, dear}, {dd, other}} {
		_, text := compare(t, dirs...)
		for k, claim := range claims {
			if strings.Contains(text, claim) != (k == i) {
				t.Errorf("comparison %d: says %q: %t", i, claim, k != i)
			}
		}
	}
}

// writeRun writes an evaluation with this objective, as many MW of wind, and these scenarios.
func writeRun(t *testing.T, market string, objectiveEUR float64, scenariosEUR ...float64) string {
	t.Helper()
	run := &results.Run{
		Summary: results.Summary{Format: results.Format, Command: results.Evaluate, Case: "made-up", Market: market, ObjectiveEUR: &objectiveEUR, Hourly: results.NoHourly},
		Nodes:   []results.NodeRow{{Market: market, Node: "wind", Technology: "wind", Year: 2030, CapacityMW: objectiveEUR}},
	}
	for _, eur := range scenariosEUR {
		run.Scenarios = append(run.Scenarios, results.ScenarioRow{ObjectiveEUR: &eur})
	}
	return writeFolder(t, run)
}

func writeFolder(t *testing.T, run *results.Run) string {
	t.Helper()
	dir := t.TempDir()
	for _, file := range run.Files() {
		var text strings.Builder
		check(t, file.Write(&text))
		check(t, os.WriteFile(filepath.Join(dir, file.Name), []byte(text.String()), 0o666))
	}
	return dir
}

func wantValues(t *testing.T, dir, file string, columns []string, want ...string) {
	t.Helper()
	var got []string
	for _, record := range records(t, dir, file) {
		var cells []string
		for _, column := range columns {
			cells = append(cells, record[column])
		}
		got = append(got, strings.Join(cells, " "))
	}
	if !slices.Equal(got, want) {
		t.Errorf("%s: got %q, want %q", file, got, want)
	}
}

func TestBoxesHoldTheQuartiles(t *testing.T) {
	out, _ := compare(t, writeRun(t, "central", 1, 9, 1, 20, 2))
	wantValues(t, out, "chart-scenario-costs.csv", []string{"series", "value"},
		"Least 1", "Lower quartile 1.75", "Median 5.5", "Upper quartile 11.75", "Most 20", "Mean 8")
}

func TestASweepAveragesSeedsAndNothingElse(t *testing.T) {
	named := func(market string, eur float64, price, seed string) report.Named {
		return report.Named{Dir: writeRun(t, market, eur), Parameters: map[string]string{"price": price, "seed": seed, "follows": "p" + price}}
	}
	runs := []report.Named{
		named("central", 50, "100", "1"), named("central", 10, "20", "1"), named("central", 14, "20", "2"),
		{Label: "broken", Dir: t.TempDir(), Parameters: map[string]string{"price": "60", "follows": "p60"}},
	}
	out := t.TempDir()
	check(t, report.Compare(out, runs))
	wantValues(t, out, "chart-sweep2-objective.csv", []string{"x", "value"}, "20 12", "100 50")
	wantValues(t, out, "chart-sweep2-capacity.csv", []string{"series", "x", "value"}, "wind 20 12", "wind 100 50")
	wantValues(t, out, "comparison.csv", []string{"status", "objective_eur"}, "done 50", "done 10", "done 14", "failed ")
	wantText(t, "the page", prose(t, read(t, out, report.PageFile)), "broken has no results", "leave out 1 run", "mean of the runs")

	check(t, report.Compare(out, append(runs, named("builtin", 99, "20", "3"))))
	wantValues(t, out, "chart-sweep2-objective.csv", []string{"x", "value"}, "20 12", "100 50", "20 99")

	check(t, report.Compare(out, runs[3:]))
	wantText(t, "the page", prose(t, read(t, out, report.PageFile)), "No run has results")
	if left := must(filepath.Glob(filepath.Join(out, "chart-*")))(t); len(left) > 0 {
		t.Errorf("charts of the earlier sweep are left: %q", left)
	}
}

func TestParametersThatGoTogetherAreDrawnOnce(t *testing.T) {
	out, runs := t.TempDir(), []report.Named{}
	for _, x := range []string{"1", "2"} {
		runs = append(runs, report.Named{Dir: writeRun(t, "central", 5), Parameters: map[string]string{"label": "l" + x, "x": x, "y": x}})
	}
	check(t, report.Compare(out, runs))
	if text := prose(t, read(t, out, report.PageFile)); strings.Count(text, "Objective against") != 1 || !strings.Contains(text, "Objective against y") {
		t.Errorf("want only the charts of y: %s", text)
	}
	wantValues(t, out, "chart-sweep2-objective.csv", []string{"x", "value"}, "1 5", "2 5")
}

func TestASweepOfAThousandRunsStaysUnder5MB(t *testing.T) {
	dir, out := solve(t, t.TempDir(), optimizer.DD), t.TempDir()
	runs := make([]report.Named, 1000)
	for i := range runs {
		runs[i] = report.Named{Label: fmt.Sprint("run ", i), Dir: dir, Parameters: map[string]string{
			"a": strconv.Itoa(i % 10), "b": strconv.Itoa(i / 10 % 10), "c": fmt.Sprint("c", i/100),
		}}
	}
	check(t, report.Compare(out, runs))
	if size := len(read(t, out, report.PageFile)); size >= maxPageBytes {
		t.Errorf("the page has %d bytes", size)
	}
	objectiveEUR, points := *must(results.ReadSummary(dir))(t).ObjectiveEUR, records(t, out, "chart-sweep3-objective.csv")
	if len(points) != len(runs) || math.Abs(must(strconv.ParseFloat(points[999]["value"], 64))(t)-objectiveEUR) > 1e-6 {
		t.Errorf("got %d points, want %d of %v", len(points), len(runs), objectiveEUR)
	}
}

func TestAComparisonCanBeMovedWithItsRuns(t *testing.T) {
	root := t.TempDir()
	before, after := filepath.Join(root, "before"), filepath.Join(root, "after")
	run := solve(t, filepath.Join(before, "run"), optimizer.DD)
	check(t, report.Compare(filepath.Join(before, "out"), []report.Named{{Label: "dd", Dir: run}}))
	page := read(t, filepath.Join(before, "out"), report.PageFile)
	check(t, os.Rename(before, after))
	out := filepath.Join(after, "out")
	check(t, os.Remove(filepath.Join(out, report.PageFile)))
	check(t, report.Redraw(out))

	check(t, os.RemoveAll(filepath.Join(after, "run")))
	wantRefusal(t, report.Redraw(out), "if they were moved")
	if read(t, out, report.PageFile) != page {
		t.Error("the page changed")
	}
}

func TestAComparisonReplacesNothingElse(t *testing.T) {
	dir := writeRun(t, "central", 1)
	runs := []report.Named{{Dir: dir}}
	wantRefusal(t, report.Compare(dir, runs), "is the folder of a run")
	for _, c := range []struct{ name, content, cause string }{
		{"report.html", "mine", "that no comparison wrote"},
		{"comparison.json", "mine", "is damaged"},
		{"comparison.json", `{"format": 2}`, "use a newer pgep"},
	} {
		out := t.TempDir()
		check(t, os.WriteFile(filepath.Join(out, c.name), []byte(c.content), 0o666))
		wantRefusal(t, report.Compare(out, runs), c.cause)
		if read(t, out, c.name) != c.content || len(must(os.ReadDir(out))(t)) != 1 {
			t.Errorf("the folder with %s changed", c.name)
		}
	}
	_, err := report.Label([]string{dir, filepath.Join(dir, "typo")})
	wantRefusal(t, err, "holds no results")
}

// writeSolve writes a solve that ended with this status and gap.
func writeSolve(t *testing.T, status optimizer.Status, gap float64) string {
	t.Helper()
	return writeFolder(t, &results.Run{Summary: results.Summary{
		Format: results.Format, Command: results.Solve, Market: "builtin", Hourly: results.NoHourly,
		Status: status, ObjectiveEUR: new(100.0), LowerBoundEUR: new(100 * (1 - gap)), Gap: &gap,
	}})
}

func TestCrossedBoundsAreNoGapOfZero(t *testing.T) {
	crossed := writeSolve(t, optimizer.BoundsCrossed, -0.02)
	_, text := compare(t, crossed, writeSolve(t, optimizer.BoundsCrossed, -0.01))
	wantText(t, "the page", text, "In 2 solves the bounds crossed")
	if strings.Contains(text, "widest gap") {
		t.Errorf("crossed bounds have a gap: %s", text)
	}
	_, text = compare(t, crossed, writeSolve(t, optimizer.Converged, 0.0005))
	wantText(t, "the page", text, "The widest gap is 0.050", "In 1 solve the bounds crossed")
}

func TestASimulationsCostBarIsAsLongAsItsObjective(t *testing.T) {
	out, _ := compare(t, writeFolder(t, &results.Run{
		Summary: results.Summary{Format: results.Format, Command: results.Simulate, Market: "central", OperatingCostEUR: 7},
		Nodes:   []results.NodeRow{{Market: "central", Node: "wind", Technology: "wind", Year: 2030, Discount: 1, FixedEUR: 5}},
	}))
	wantValues(t, out, "chart-costs.csv", []string{"value"}, "7")
}
