package report

import (
	"slices"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/platform/lists"
)

// boxNames names the numbers of a box, in the order that the page expects.
var boxNames = []string{"Least", "Lower quartile", "Median", "Upper quartile", "Most", "Mean"}

// boxOf describes the objectives of sampled scenarios, or is nil if there are none.
func boxOf(scenarios []results.ScenarioRow) numbers {
	var costs numbers
	for _, scenario := range scenarios {
		if scenario.ObjectiveEUR != nil {
			costs = append(costs, *scenario.ObjectiveEUR)
		}
	}
	if len(costs) == 0 {
		return nil
	}
	slices.Sort(costs)
	var box numbers
	for quarter := range 5 {
		// Linear between ranks, as in NumPy and in Excel's QUARTILE.INC.
		rank := float64(quarter*(len(costs)-1)) / 4
		below := int(rank)
		box = append(box, costs[below]+(rank-float64(below))*(costs[min(below+1, len(costs)-1)]-costs[below]))
	}
	return append(box, costs.sum()/float64(len(costs)))
}

func boxChart(labels []string, boxes []numbers) *chart {
	v := view{Labels: labels, Boxes: true}
	for i, name := range boxNames {
		v.Series = append(v.Series, series{Name: name, Colour: blue, Mark: point, Y: lists.Map(boxes, func(box numbers) float64 { return box[i] })})
	}
	return &chart{
		ID: "scenario-costs", Title: "Cost of the sampled scenarios", Horizontal: true, Wide: true, Views: []view{v},
		X: axis{Label: "Run"}, Y: axis{Label: "Plan and operating cost, discounted", Unit: "EUR", Free: true},
		Note: "A box holds the middle half of the scenarios, split at the median. Whiskers reach the least and the most; the diamond is the mean.",
	}
}
