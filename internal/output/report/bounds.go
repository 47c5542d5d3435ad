package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/optimizer"
)

// maxIterations is how many iterations of a run are drawn.
const maxIterations = 1000

var (
	iterationAxis = axis{Label: "Iteration", Continuous: true}
	boundAxis     = axis{Label: "Cost, discounted", Unit: "EUR", Free: true}
)

// boundsView names a lower bound by what it was worth at that iteration.
func boundsView(rows []results.IterationRow) view {
	rows = spread(rows, maxIterations)
	v := view{X: lists.Map(rows, func(r results.IterationRow) float64 { return float64(r.Iteration) })}
	upper := lists.Map(rows, func(r results.IterationRow) float64 { return results.OrNaN(r.UpperBoundEUR) })
	relaxed := lists.Map(rows, func(r results.IterationRow) float64 { return results.OrNaN(r.RelaxedEUR) })
	v.Series = []series{{Name: "Upper bound", Colour: orange, Mark: line, Y: upper}}
	if !slices.Equal(upper, relaxed) && slices.ContainsFunc(relaxed, results.IsFinite) {
		v.Series = append(v.Series, series{Name: "Best plan if units may be split", Colour: grey, Mark: dashed, Y: relaxed})
	}
	for _, kind := range lists.Distinct(rows, func(r results.IterationRow) string { return r.BoundKind }) {
		lower := series{Name: "Lower bound, " + kind, Colour: violet, Mark: dashed}
		if kind == "proven" {
			lower.Colour, lower.Mark = blue, line
		}
		lower.Y = lists.Map(rows, func(r results.IterationRow) float64 {
			if r.BoundKind != kind {
				return math.NaN()
			}
			return results.OrNaN(r.LowerBoundEUR)
		})
		v.Series = append(v.Series, lower)
	}
	v.Range = boundsRange(v.Series)
	return v
}

// boundsRange leaves out first bounds that are so far off that the rest would
// be one line. It is nil if there are none.
func boundsRange(bounds []series) numbers {
	const near = 0.25 // of the last bounds
	least, most, low, high := math.Inf(1), math.Inf(-1), math.Inf(1), math.Inf(-1)
	for _, s := range bounds {
		if known := lists.Filter(s.Y, results.IsFinite); len(known) > 0 {
			least, most = min(least, slices.Min(known)), max(most, slices.Max(known))
			low, high = min(low, known[len(known)-1]), max(high, known[len(known)-1])
		}
	}
	low, high = max(least, low-near*math.Abs(low)), min(most, high+near*math.Abs(high))
	if !(high > low) || most-least < 2*(high-low) {
		return nil
	}
	return numbers{low, high}
}

func (s *sortedRun) convergenceSection() section {
	if len(s.Iterations) == 0 {
		return section{}
	}
	sum := &s.Summary
	source := fmt.Sprintf("Strategy %s, %s", sum.Strategy, marketsOf(sum))
	bounds := &chart{
		ID: "bounds", Title: "Bounds by iteration", File: "iterations.csv", Source: source,
		X: iterationAxis, Y: boundAxis, Views: []view{boundsView(s.Iterations)}, Wide: true,
		Note: "The upper bound is the cost of the best plan of whole units so far.",
	}
	if len(s.Iterations) > maxIterations {
		bounds.Note += fmt.Sprintf(" %d of the iterations are drawn.", maxIterations)
	}
	text := fmt.Sprintf("The solve ended with status %s after %s.", sum.Status, count(len(s.Iterations), "iteration"))
	text += couplingRecord(sum)
	convergence := section{ID: "convergence", Name: "Bounds", Title: "How the search went", Text: []string{text}, Charts: []*chart{bounds}}
	weights := lists.Map(spread(s.Iterations, maxIterations), func(r results.IterationRow) float64 { return results.OrNaN(r.MarketWeight) })
	if slices.ContainsFunc(weights, results.IsFinite) && sum.Slopes != optimizer.MeasuredSlopes {
		rest := lists.Map(weights, func(w float64) float64 { return 1 - w })
		bounds.Wide = false
		convergence.Charts = append(convergence.Charts, &chart{
			ID: "weights", Title: "CP3's weights by iteration", File: chartsFile, Source: source, X: iterationAxis, Y: axis{Label: "Weight", Unit: "share"},
			Note: "The objective moves with the weights, so bounds of different iterations belong to different objectives.",
			Views: []view{{X: bounds.Views[0].X, Series: []series{
				{Name: "Market", Colour: teal, Mark: line, Y: weights}, {Name: "Central", Colour: ink, Mark: dashed, Y: rest},
			}}},
		})
	}
	regrets := lists.Map(spread(s.Iterations, maxIterations), func(r results.IterationRow) float64 { return results.OrNaN(r.RegretEUR) })
	if slices.ContainsFunc(regrets, results.IsFinite) {
		convergence.Charts = []*chart{{ // investors close no gap between bounds
			ID: "regret", Title: "Regret by iteration", File: "iterations.csv", Source: source, X: iterationAxis, Y: axis{Label: "Regret, discounted", Unit: "EUR"}, Wide: true,
			Views: []view{{X: bounds.Views[0].X, Series: []series{{Name: "Latest regret", Colour: orange, Mark: line, Y: regrets}}}},
		}}
	}
	return convergence
}

func couplingRecord(s *results.Summary) string {
	text, c := "", s.Coupling
	if c != nil && c.WarmUpIterations > 0 {
		text = fmt.Sprintf(" A warm-up of %s on central operation came first, and is not drawn.", count(c.WarmUpIterations, "iteration"))
	}
	if s.OverstatedEarlierRun() {
		return text + " A market cut overstated the cost of a plan that had been run before it."
	}
	if c == nil || c.CutsChecked == 0 {
		return text
	}
	text += fmt.Sprintf(" Of %s that a later run could check, %d overstated the cost", count(c.CutsChecked, "market cut"), c.CutsOverstated)
	if c.CutsOverstated > 0 {
		text += ", by at most " + percent(c.WorstOverstatement)
	}
	return text + "."
}
