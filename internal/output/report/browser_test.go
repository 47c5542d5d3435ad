package report_test

import (
	"bufio"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/pgep-model/pgep/internal/output/report"
	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/orchestrator"
)

// seenPage is what testdata/inspect.html finds in a report.
type seenPage struct {
	Text                         string
	Cells                        []string
	Fields                       map[string]float64
	Overflows                    bool
	Injected, Requests, PNGWidth int
	Zoom                         []int
	Charts                       map[string]struct {
		Marks             int
		Tooltip, CSV, SVG string
	}
}

func findChromium(t *testing.T) string {
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	t.Skip("NOT TESTED: the reports were not opened in a browser, since chromium is not on the PATH")
	return ""
}

// startChromium opens an address and returns the lines of the console.
func startChromium(t *testing.T, program, address string) <-chan string {
	profile := must(os.MkdirTemp("", "pgep-chromium"))(t) //nolint:usetesting // Chromium's children may outlive the test by a moment
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update",
		"--disable-sync", "--disable-extensions", "--disable-dev-shm-usage", "--enable-logging=stderr", "--user-data-dir=" + profile,
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox")
	}
	browser := exec.CommandContext(t.Context(), program, append(args, address)...)
	browser.Cancel = func() error { return browser.Process.Signal(os.Interrupt) }
	browser.WaitDelay = 3 * time.Second
	log := bufio.NewScanner(must(browser.StderrPipe())(t))
	check(t, browser.Start())
	t.Cleanup(func() {
		_ = browser.Wait() // it was interrupted
		_ = os.RemoveAll(profile)
	})
	console := make(chan string, 1000)
	go func() {
		defer close(console)
		for log.Scan() {
			if strings.Contains(log.Text(), ":CONSOLE") {
				console <- log.Text()
			}
		}
	}()
	return console
}

// inspect opens the reports below root that query names, each at a width in pixels.
func inspect(t *testing.T, chromium, root, query string) map[string]seenPage {
	seen := make(chan map[string]seenPage, 1)
	mux := http.NewServeMux()
	mux.Handle("/", http.FileServer(http.Dir(root)))
	mux.HandleFunc("/inspect", func(w http.ResponseWriter, r *http.Request) { http.ServeFile(w, r, "testdata/inspect.html") })
	mux.HandleFunc("/seen", func(_ http.ResponseWriter, r *http.Request) {
		var pages map[string]seenPage
		if err := json.NewDecoder(r.Body).Decode(&pages); err != nil {
			t.Error(err)
		}
		seen <- pages
	})
	server := httptest.NewServer(mux)
	t.Cleanup(server.Close)
	console, timeout := startChromium(t, chromium, server.URL+"/inspect?"+query), time.After(5*time.Minute)
	for heard := false; ; {
		var done <-chan map[string]seenPage
		if heard {
			done, console = seen, nil
		}
		select {
		case line, running := <-console:
			if !running {
				t.Fatal("Chromium ended before it had opened the reports")
			}
			if heard = strings.Contains(line, "end of inspection"); !heard {
				t.Errorf("console: %s", line)
			}
		case pages := <-done:
			return pages
		case <-timeout:
			t.Fatal("Chromium did not finish")
		}
	}
}

func TestEveryKindOfReportInABrowser(t *testing.T) {
	chromium, root := findChromium(t), t.TempDir()
	dir := func(name string) string { return filepath.Join(root, name) }
	solve(t, dir("dd"), "dd")
	solve(t, dir("solve"), "cp3")
	request := orchestrator.SolveRequest{Common: orchestrator.Common{Case: names, Out: dir("investors"), Settings: []string{"market.price_cap=300"}}, Options: optimizer.DefaultOptions()}
	request.Options.Strategy = optimizer.Investors
	must(orchestrator.Solve(t.Context(), request))(t)
	solve(t, dir("dear"), "dd", "co2_price=120")
	evaluate(t, dir("evaluation"), names, filepath.Join(dir("dd"), results.PlanFile), 20)
	check(t, report.Compare(dir("comparison"), []report.Named{
		{Label: image, Dir: dir("dd")}, {Label: "=1+1", Dir: dir("solve")}, {Label: "sampled", Dir: dir("evaluation")},
	}))
	check(t, report.Compare(dir("sweep"), []report.Named{
		{Label: "a", Dir: dir("dear"), Parameters: map[string]string{image: "120"}},
		{Label: "b", Dir: dir("dd"), Parameters: map[string]string{image: "40"}},
		{Label: "<script>", Dir: dir("failed"), Parameters: map[string]string{image: "80"}},
	}))
	solveNetwork(t, dir("network"))
	solveNetwork(t, dir("islands"), "nodes=[{name: gas, technology: gas, bus: h2, existing_mw: 5}]")
	pages := inspect(t, chromium, root, "solve=1280&investors=380&evaluation=380&comparison=1280&sweep=380&network=380&islands=1280")
	wantText(t, "diagram without links", pages["islands"].Charts["network"].SVG, "h2", "=1+1")
	t.Run("network", func(t *testing.T) { checkDiagram(t, pages["network"]) })

	run := []string{"capacity", "decisions", "zones", "generation", "emissions", "curtailment", "lost-load", "costs", "price-duration", "dispatch", "earnings"}
	for name, charts := range map[string][]string{
		"solve": append(run, "bounds", "weights"), "investors": append(run, "regret"), "evaluation": append(run, "scenario-costs"),
		"comparison": {"objective", "capacity", "bounds", "scenario-costs"}, "sweep": {"sweep1-objective", "sweep1-capacity", "sweep1-consumer-cost"},
	} {
		t.Run(name, func(t *testing.T) { checkPage(t, pages[name], charts) })
	}
	for _, name := range []string{"solve", "investors", "evaluation"} {
		t.Run(name+" numbers", func(t *testing.T) { checkRunNumbers(t, pages[name], dir(name)) })
	}
	for name, runs := range map[string][]string{"comparison": {"dd", "solve", "evaluation"}, "sweep": {"dd", "dear"}} {
		for _, run := range runs {
			objectiveEUR := *must(results.ReadSummary(dir(run)))(t).ObjectiveEUR
			if !hasCell(pages[name].Cells, objectiveEUR) {
				t.Errorf("%s: no cell holds the objective of %s", name, run)
			}
			wantText(t, name+" objective chart", pages[name].Charts["objective"].CSV, fmt.Sprint(strconv.FormatFloat(objectiveEUR, 'f', -1, 64), "\n"))
		}
	}
	wantText(t, "box plot's tooltip", pages["comparison"].Charts["scenario-costs"].Tooltip, "Median")
}

func checkPage(t *testing.T, page seenPage, charts []string) {
	if page.Injected > 0 || page.Requests > 0 || page.Overflows {
		t.Errorf("%d elements came from names, %d requests were made; wider than the window: %t", page.Injected, page.Requests, page.Overflows)
	}
	wantText(t, "page", page.Text, "</title><script>console.error('case')</script>")
	for _, id := range charts {
		if chart := page.Charts[id]; chart.Marks == 0 || chart.SVG == "" {
			t.Errorf("chart %s has %d marks, and its SVG the text %q", id, chart.Marks, chart.SVG)
		}
	}
	for id, chart := range page.Charts {
		for _, row := range must(csv.NewReader(strings.NewReader(chart.CSV)).ReadAll())(t) {
			if slices.ContainsFunc(row, func(cell string) bool { return strings.HasPrefix(cell, "=") }) {
				t.Errorf("chart %s: a spreadsheet would run a cell of %q", id, row)
			}
		}
	}
	capacity := page.Charts["capacity"]
	wantText(t, "tooltip", capacity.Tooltip, image, "=1+1", " MW")
	wantText(t, "saved SVG", capacity.SVG, image, "Capacity (MW)", "Capacity by year")
	wantText(t, "saved CSV", capacity.CSV, "'=1+1")
}

func hasCell(cells []string, eur float64) bool {
	return slices.ContainsFunc(cells, func(cell string) bool {
		x, err := strconv.ParseFloat(strings.ReplaceAll(cell, ",", ""), 64)
		return err == nil && math.Abs(x-eur) <= 0.501
	})
}

func checkRunNumbers(t *testing.T, page seenPage, dir string) {
	var fields map[string]any
	check(t, json.Unmarshal([]byte(read(t, dir, results.SummaryFile)), &fields))
	for _, name := range []string{"objective_eur", "plan_cost_eur", "operating_cost_eur", "lower_bound_eur", "regret_eur"} {
		isReplaced := name == "lower_bound_eur" && fields["regret_eur"] != nil
		if want, _ := fields[name].(float64); page.Fields[name] != want && !isReplaced {
			t.Errorf("%s: the page has %v, result.json %v", name, page.Fields[name], want)
		}
	}
	wantText(t, "page", page.Text, read(t, dir, results.SummaryFile))
	if !slices.Contains(page.Cells, "<script>") || !slices.Contains(page.Cells, "=1+1") {
		t.Errorf("the nodes' names are not among the cells %q", page.Cells)
	}
	if page.PNGWidth != 2700 || !slices.Equal(page.Zoom, []int{1, 7}) {
		t.Errorf("the PNG is %d pixels wide and the zoom is %v, want 2700 and [1 7]", page.PNGWidth, page.Zoom)
	}

	// What the page unpacked is the run's dispatch, to the digits that it promises.
	run := must(results.Read(dir))(t)
	last := run.Hourly[2]
	rows := must(csv.NewReader(strings.NewReader(page.Charts["dispatch"].CSV)).ReadAll())(t)
	columns := map[string][]float64{"Demand (MW)": last.DemandMW, "Price (EUR/MWh)": last.PriceEURPerMWh}
	for _, technology := range last.Technologies {
		columns[strings.Replace(technology.Name, "=1", "'=1", 1)+" (MW)"] = technology.OutputMW
	}
	for name, values := range columns {
		column := slices.Index(rows[0], name)
		if column < 0 || len(rows) != len(values)+1 {
			t.Fatalf("no column %q of %d hours in %q", name, len(values), rows)
		}
		for h, want := range values {
			if got := must(strconv.ParseFloat(rows[h+1][column], 64))(t); math.Abs(got-want) > 0.051 {
				t.Errorf("%s in hour %d: got %g, want %g", name, h, got, want)
			}
		}
	}
}
