package report

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/internal/platform/version"
)

const (
	chartPrefix = "chart-"
	// maxBars is how many runs get a bar or a box each, and maxRunRows a row.
	maxBars, maxRunRows = 60, 2000
)

// A comparison is runs side by side.
type comparison struct {
	all, finished []*digest
	technologies  []technology
	// swept names the parameters that vary, the seed apart.
	swept []string
	// undrawn are charts that get a file, but would repeat others on the page.
	undrawn []*chart
}

func newComparison(runs []Named) *comparison {
	c := &comparison{all: readDigests(runs)}
	c.finished = lists.Filter(c.all, func(d *digest) bool { return d.failure == "" })
	c.technologies = styleTechnologies(keysOf(c.all, func(d *digest) map[string]float64 { return d.lastMW }))
	c.swept = sweptParameters(c.all)
	return c
}

// keysOf returns, sorted, the keys that any of the runs has in a map.
func keysOf[V any](runs []*digest, of func(*digest) map[string]V) []string {
	all := map[string]V{}
	for _, d := range runs {
		maps.Copy(all, of(d))
	}
	return slices.Sorted(maps.Keys(all))
}

// files returns the page last, so that what it names is there.
func (c *comparison) files() []results.File {
	p := c.page()
	files := []results.File{{Name: runsFile, Write: func(w io.Writer) error { return results.WriteCSV(w, lists.Map(c.all, (*digest).row)) }}}
	for _, figure := range append(p.charts(), c.undrawn...) {
		figure.File = chartPrefix + figure.ID + ".csv"
		files = append(files, results.File{Name: figure.File, Write: func(w io.Writer) error { return writeCharts(w, figure) }})
	}
	return append(files, results.File{Name: PageFile, Write: p.write})
}

func (c *comparison) page() *page {
	p := &page{Kind: "Comparison", Title: count(len(c.all), "run"), Footer: "Drawn by pgep " + version.String() + ". comparison.json names the runs' folders."}
	if len(c.swept) > 0 {
		p.Kind = "Sweep over " + list(c.swept, 4)
	}
	if cases := lists.Distinct(c.finished, func(d *digest) string { return d.summary.Case }); len(cases) > 0 {
		p.Title = list(cases, 3) + ": " + p.Title
	}
	p.Answer, p.Warnings = c.answer(), c.warnings()
	p.TrustTitle, p.Trust = "What the comparison is worth", c.trust()
	if len(c.finished) > 0 {
		p.add(c.plansSection())
		p.add(section{ID: "scenarios", Name: "Scenarios", Title: "What the scenarios cost", Charts: []*chart{c.scenarioChart()}})
		p.add(c.sweepSection())
		p.add(section{ID: "costs", Name: "Costs", Title: "What the runs cost", Charts: []*chart{c.objectiveChart(), c.costChart()}})
		p.add(section{ID: "fleet", Name: "Capacity", Title: "What the plans hold", Charts: []*chart{c.lastCapacityChart(), c.differenceChart(), c.capacityPanels()}})
		p.add(c.networkSection())
		p.add(section{ID: "convergence", Name: "Bounds", Title: "How the searches went", Charts: []*chart{c.boundPanels()}})
	}
	p.add(section{ID: "runs", Name: "Runs", Title: "The runs", Tables: []*table{c.runTable()}})
	return p
}

func (c *comparison) markets() []string {
	return lists.Distinct(c.finished, func(d *digest) string { return d.summary.Market })
}

func (c *comparison) source() string {
	return "Operated in " + list(lists.Distinct(c.markets(), marketName), 4)
}

// labels adds the market to a run's name where it is not the one of all runs.
func (c *comparison) labels(runs []*digest) []string {
	several := len(c.markets()) > 1
	return lists.Map(runs, func(d *digest) string {
		switch {
		case isMixed(&d.summary):
			return d.Label + " (" + marketsOf(&d.summary) + ")"
		case several:
			return d.Label + " (" + d.summary.Market + ")"
		}
		return d.Label
	})
}

// runChart has a row for each run. A large sweep has its own charts instead.
func (c *comparison) runChart(id, title string, y axis, draw func([]*digest) []series) *chart {
	if len(c.finished) > maxBars && len(c.swept) > 0 {
		return nil
	}
	figure := &chart{ID: id, Title: title, Source: c.source(), X: axis{Label: "Run"}, Y: y, Horizontal: true, Choices: []string{"Runs"}}
	first := 1
	for runs := range slices.Chunk(c.finished, maxBars) {
		figure.Views = append(figure.Views, view{Choice: []string{fmt.Sprintf("runs %d–%d", first, first+len(runs)-1)}, Labels: c.labels(runs), Series: draw(runs)})
		first += len(runs)
	}
	if len(figure.Views) == 1 {
		figure.Choices, figure.Views[0].Choice = nil, nil
	}
	return figure
}

func (c *comparison) objectiveChart() *chart {
	return c.runChart("objective", "Objective", boundAxis, func(runs []*digest) []series {
		bound := func(proven bool) numbers {
			return lists.Map(runs, func(d *digest) float64 {
				if s := d.summary; s.BoundIsProven != nil && *s.BoundIsProven == proven {
					return results.OrNaN(s.LowerBoundEUR)
				}
				return math.NaN()
			})
		}
		return append(withData([]series{
			{Name: "Lower bound, proven", Colour: blue, Mark: point, Y: bound(true)},
			{Name: "Lower bound, not proven", Colour: grey, Mark: point, Y: bound(false)},
		}), series{Name: "Objective", Colour: orange, Mark: point, Y: lists.Map(runs, (*digest).costEUR)})
	})
}

func (c *comparison) costChart() *chart {
	return c.runChart("costs", "Costs by kind", axis{Label: "Cost, discounted", Unit: "EUR"}, func(runs []*digest) []series {
		var all []series
		for i, k := range costKinds[:len(costKinds)-1] {
			all = append(all, series{Name: k.name, Colour: k.colour, Mark: bar, Y: lists.Map(runs, func(d *digest) float64 {
				if d.summary.ObjectiveEUR == nil {
					return 0 // a simulation is compared by its operating cost alone
				}
				return d.costsEUR[i]
			})})
		}
		// The strategy's own mix of markets, so that a bar is as long as the objective.
		operating := lists.Map(runs, func(d *digest) float64 { return d.summary.OperatingCostEUR })
		return withData(append(all, series{Name: "Operating, with lost load", Colour: costKinds[len(costKinds)-1].colour, Mark: bar, Y: operating}))
	})
}

func (c *comparison) scenarioChart() *chart {
	sampled := lists.Filter(c.finished, func(d *digest) bool { return d.box != nil })
	if len(sampled) == 0 {
		return nil
	}
	shown := spread(sampled, maxBars)
	figure := boxChart(c.labels(shown), lists.Map(shown, func(d *digest) numbers { return d.box }))
	figure.Source = c.source()
	figure.Note += shownOf(len(shown), len(sampled))
	return figure
}

func shownOf(shown, all int) string {
	if shown == all {
		return ""
	}
	return fmt.Sprintf(" %d of %s are shown; each has a report of its own.", shown, count(all, "run"))
}

// lastYear names the year of digest.lastMW.
func (c *comparison) lastYear() string {
	if years := lists.Distinct(c.finished, func(d *digest) int { return d.lastYear }); len(years) == 1 {
		return fmt.Sprint(years[0])
	}
	return "each run's last year"
}

func (c *comparison) technologyBars(values func(technology string) numbers) []series {
	return withData(lists.Map(c.technologies, func(t technology) series { return t.bar(values(t.name)) }))
}

func (c *comparison) lastCapacityChart() *chart {
	return c.runChart("last-capacity", "Capacity in "+c.lastYear(), capacityAxis, func(runs []*digest) []series {
		return c.technologyBars(func(name string) numbers { return lists.Map(runs, func(d *digest) float64 { return d.lastMW[name] }) })
	})
}

// differenceChart shows what plans that look alike differ in.
func (c *comparison) differenceChart() *chart {
	if len(c.finished) < 2 {
		return nil
	}
	base := c.finished[0]
	title := "Capacity in " + c.lastYear() + ", less that of " + base.Label
	return c.runChart("capacity-difference", title, axis{Label: "More (+), less (−)", Unit: "MW"}, func(runs []*digest) []series {
		return c.technologyBars(func(name string) numbers {
			return lists.Map(runs, func(d *digest) float64 {
				difference := d.lastMW[name] - base.lastMW[name]
				return roundOff(difference) - roundOff(-difference)
			})
		})
	})
}

func (c *comparison) panels(figure *chart, of func(*digest) *view) *chart {
	figure.Panels, figure.Wide, figure.Source = true, true, c.source()
	for i, label := range c.labels(c.finished) {
		if v := of(c.finished[i]); v != nil {
			v.Choice = []string{label}
			figure.Views = append(figure.Views, *v)
		}
	}
	figure.Note += shownOf(len(figure.Views), len(c.finished))
	return figure
}

func (c *comparison) capacityPanels() *chart {
	figure := c.panels(&chart{ID: "capacity", Title: "Capacity by year", X: yearAxis, Y: capacityAxis}, func(d *digest) *view { return d.capacity })
	// Shades depend on which technologies there are, and must agree between runs.
	colours := map[string]string{}
	for _, t := range c.technologies {
		colours[t.name] = t.colour
	}
	for _, v := range figure.Views {
		for i, s := range v.Series {
			v.Series[i].Colour = colours[s.Name]
		}
	}
	return figure
}

func (c *comparison) boundPanels() *chart {
	figure := &chart{ID: "bounds", Title: "Bounds by iteration", X: iterationAxis, Y: boundAxis, Note: "A coupled solve's warm-up is not drawn."}
	return c.panels(figure, func(d *digest) *view { return d.bounds })
}

func (c *comparison) runTable() *table {
	t := &table{
		ID: "run-table", Title: count(len(c.all), "run"), TextColumns: 6, Folded: len(c.all) > maxBars,
		Header: []string{"Run", "Case", "Strategy", "Market", "Status", "Bound", "Objective (EUR)", "Lower bound (EUR)", "Gap", "Regret", "Iterations", "CO₂", "Lost load"},
		Note:   "Emissions and lost load are expected sums over all years, in the run's market. comparison.csv has every run at full precision.",
	}
	for _, d := range c.all[:min(len(c.all), maxRunRows)] {
		row, iterations := d.row(), notKnown
		if row.Iterations != nil {
			iterations = fmt.Sprint(*row.Iterations)
		}
		t.Rows = append(t.Rows, []string{
			row.Run, row.Case, cmp.Or(row.Strategy, row.Command), row.Market, row.Status, row.BoundKind, significant(results.OrNaN(row.ObjectiveEUR), moneyDigits),
			significant(results.OrNaN(row.LowerBoundEUR), moneyDigits), percent(results.OrNaN(row.Gap)), percent(results.OrNaN(row.Regret)), iterations,
			mass(results.OrNaN(row.EmissionsT)), energy(results.OrNaN(row.LostLoadMWh)),
		})
	}
	t.Note += shownOf(len(t.Rows), len(c.all))
	return t
}
