package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/platform/lists"
)

// addBusLines adds a view of a line for each bus or, if they outnumber the colours, a menu of such views.
func (s *sortedRun) addBusLines(c *chart, choice []string, x numbers, values func(bus int) numbers) {
	for first := 0; first < len(s.buses); first += len(palette) {
		names := s.buses[first:min(first+len(palette), len(s.buses))]
		v := view{Choice: choice, X: x}
		if len(s.buses) > len(palette) {
			c.Choices, v.Choice = append(c.Choices[:len(choice)], "Buses"), append(slices.Clone(choice), "from "+names[0])
		}
		for i, name := range names {
			v.Series = append(v.Series, series{Name: name, Colour: paletteColour(i), Mark: line, Y: values(first + i)})
		}
		c.Views = append(c.Views, v)
	}
}

// busPriceLines is nil unless there are several buses and years.
func (s *sortedRun) busPriceLines() *chart {
	if !s.hasBuses() || len(s.years) == 1 {
		return nil
	}
	c := &chart{
		ID: "bus-prices", Title: "Mean price by bus and year", File: chartsFile, X: yearAxis, Y: priceAxis, Choices: []string{marketChoice},
		Note: "The mean over the hours, not weighted by load.",
	}
	for _, m := range s.markets {
		yearly := lists.Map(s.years, func(year float64) numbers { return s.byBus(m, int(year), busPriceEURPerMWh) })
		s.addBusLines(c, []string{m.name}, s.years, func(bus int) numbers { return lists.Map(yearly, func(prices numbers) float64 { return prices[bus] }) })
	}
	return c
}

// busDurationChart sets the buses side by side, in one outcome at a time.
func (s *sortedRun) busDurationChart() *chart {
	c, curves := s.durationCurves()
	c.Wide, c.Note = len(s.years) > 1, "A curve for each bus. The page rounds prices to five digits."
	most := max(1, 3*maxCurves/len(s.buses))
	for _, m := range s.markets {
		outcomes := slices.Clone(m.outcomes)
		slices.SortStableFunc(outcomes, func(a, b *results.OutcomeRow) int {
			return cmp.Or(cmp.Compare(b.Year, a.Year), cmp.Compare(b.Probability, a.Probability))
		})
		for _, ofYear := range lists.GroupBy(outcomes, func(o *results.OutcomeRow) int { return o.Year }) {
			if len(ofYear) > most {
				ofYear, c.Source = ofYear[:most], "Each year's "+count(most, "likeliest outcome")
			}
			for _, o := range ofYear {
				curve := func(bus int) series { return curves[curveKey{m.name, o.Outcome, s.buses[bus], o.Year}] }
				s.addBusLines(c, []string{m.name, yearAndOutcome(o.Year, o.Outcome)}, shortened(curve(0).X), func(bus int) numbers { return shortened(curve(bus).Y) })
			}
		}
	}
	for i, v := range c.Views {
		c.Views[i].Range = priceRange(lists.Map(v.Series, func(curve series) series { return series{X: v.X, Y: curve.Y[:min(len(curve.Y), len(v.X))]} }))
	}
	return c
}

func yearAndOutcome(year int, outcome string) string {
	if outcome == "" {
		return fmt.Sprint(year)
	}
	return fmt.Sprint(year, ", ", outcome)
}
