package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/pgep-model/pgep/internal/output/results"
)

// maxCurves is how many outcomes of a year get a price duration curve.
const maxCurves = 12

var priceAxis = axis{Label: "Price", Unit: "EUR/MWh"}

func (s *sortedRun) operationSection() section {
	generation := s.marketChart("generation", "Generation", axis{Label: "Energy", Unit: "MWh"}, func(m marketRows) []series {
		return slices.Concat(
			s.byTechnology(m, func(n *results.NodeRow) float64 { return n.EnergyMWh }),
			s.byTechnology(m, func(n *results.NodeRow) float64 { return -n.ChargedMWh }),
			[]series{
				{Name: "Dumped", Colour: grey, Mark: bar, Y: s.byYear(m, func(n *results.NodeRow) float64 { return -dumpedMWh(n) })},
				{Name: linkLossName, Colour: tradeColour, Mark: bar, Y: s.byYear(m, func(n *results.NodeRow) float64 { return -results.OrZero(n.LinkLossMWh) })},
				{Name: "Demand", Colour: ink, Mark: line, Y: s.expected(m, demandMWh)},
			},
		)
	})
	generation.Note = "What stores charge lies below zero."
	emissions := s.marketChart("emissions", "CO₂ emissions", axis{Label: "Emissions", Unit: "t"}, func(m marketRows) []series {
		return s.byTechnology(m, func(n *results.NodeRow) float64 { return n.EmissionsT })
	})
	curtailment := s.marketChart("curtailment", "Curtailment", axis{Label: "Curtailed energy", Unit: "MWh"}, func(m marketRows) []series {
		return s.byTechnology(m, func(n *results.NodeRow) float64 { return n.CurtailedMWh })
	})
	curtailment.Note = "Energy that was available but not used, of the plants with an hourly availability."
	dumped := s.chartIfAny("dumped", "Dumped output", "Minimum output that nobody took. It is paid for, emits, and counts towards energy limits.", dumpedMWh)
	shortfall := s.chartIfAny("shortfall", "Shortfall of stores", "By how much stores end below their start level. Each MWh costs as much as lost load.", shortfallMWh)
	if dumped != nil {
		generation.Note = "What stores charge and what is dumped lie below zero."
	}
	lost := s.marketChart("lost-load", "Lost load", axis{Label: "Demand not served", Unit: "MWh"}, func(m marketRows) []series {
		all := []series{{Name: "Expected", Colour: alarm, Mark: bar, Y: s.expected(m, lostLoadMWh)}}
		if len(m.outcomes) > len(s.years) {
			all = append(all, series{Name: "Worst outcome", Colour: ink, Mark: point, Y: s.extreme(m, lostLoadMWh, 1)})
		}
		return all
	})
	operation := section{
		ID: "operation", Name: "Operation", Title: "How the plants run",
		Text: append(s.expectationNote(), s.capNotes()...), Charts: []*chart{generation, emissions, curtailment, dumped, lost, shortfall},
	}
	if s.hasBuses() {
		generation.Note += " So does what links lose; what they carry is no generation."
		for _, c := range operation.Charts {
			if c != nil {
				c.Source = "All buses"
			}
		}
	}
	return operation
}

// chartIfAny draws an energy by technology and year, or is nil if no market has any.
func (s *sortedRun) chartIfAny(id, title, note string, mwh nodeValue) *chart {
	if !slices.ContainsFunc(s.markets, func(m marketRows) bool { return s.byYear(m, mwh).sum() >= negligibleMWh }) {
		return nil
	}
	c := s.marketChart(id, title, axis{Label: "Energy", Unit: "MWh"}, func(m marketRows) []series { return s.byTechnology(m, mwh) })
	c.Note = note
	return c
}

// extreme returns each year's highest outcome, or with sign -1 its lowest.
func (s *sortedRun) extreme(m marketRows, value outcomeValue, sign float64) numbers {
	values := unknown(len(s.years))
	for _, o := range m.outcomes {
		if t := s.stage(o.Year); !results.IsFinite(values[t]) || sign*value(o) > sign*values[t] {
			values[t] = value(o)
		}
	}
	return values
}

func (s *sortedRun) expectationNote() []string {
	switch {
	case s.isSampled():
		return []string{"Yearly values are means over the sampled scenarios."}
	case len(s.markets[0].outcomes) <= len(s.years):
		return nil
	}
	return []string{"Yearly values are expected values: each outcome of a year counts by its probability."}
}

func (s *sortedRun) capNotes() []string {
	var notes []string
	for _, m := range s.markets {
		var worst results.OutcomeRow
		for _, o := range m.outcomes {
			if o.CO2ExcessT > worst.CO2ExcessT {
				worst = *o
			}
		}
		if worst.CO2ExcessT > 0 {
			notes = append(notes, fmt.Sprintf("In %s, emissions exceed the CO₂ cap by up to %s, in %d.", marketName(m.name), mass(worst.CO2ExcessT), worst.Year))
		}
	}
	return notes
}

func (s *sortedRun) priceSection() section {
	mean := s.marketChart("mean-price", "Mean price", priceAxis, func(m marketRows) []series {
		all := []series{{Name: "Expected", Colour: blue, Mark: line, Y: s.expected(m, meanPriceEURPerMWh)}}
		if len(m.outcomes) > len(s.years) {
			all = append(all,
				series{Name: "Highest outcome", Colour: orange, Mark: dashed, Y: s.extreme(m, meanPriceEURPerMWh, 1)},
				series{Name: "Lowest outcome", Colour: teal, Mark: dashed, Y: s.extreme(m, meanPriceEURPerMWh, -1)})
		}
		return all
	})
	mean.Note = "The mean over the hours, not weighted by load."
	var text []string
	if slices.ContainsFunc(s.markets, func(m marketRows) bool { return m.name == central }) {
		text = []string{"Central operation has no market: its price is the cost of serving one more MWh in that hour."}
	}
	prices := section{ID: "prices", Name: "Prices", Title: "Prices", Text: text}
	if !s.hasBuses() {
		prices.Charts = []*chart{s.durationChart(), mean}
		return prices
	}
	mean.Title, mean.Note = "Mean price of all buses", "In each hour the buses count by their demand; then all hours count alike."
	prices.Charts = []*chart{s.busDurationChart(), s.busPriceLines(), mean}
	return prices
}

type curveKey struct {
	market, outcome, bus string
	year                 int
}

// durationCurves returns a chart without views, and what they may show.
func (s *sortedRun) durationCurves() (*chart, map[curveKey]series) {
	curves := map[curveKey]series{}
	for _, d := range s.Durations {
		k := curveKey{d.Market, d.Outcome, d.Bus, d.Year}
		curve := curves[k]
		curve.X, curve.Y = append(curve.X, d.Hours), append(curve.Y, d.PriceEURPerMWh)
		curves[k] = curve
	}
	return &chart{
		ID: "price-duration", Title: "Price duration curves", File: "price_durations.csv", Choices: []string{marketChoice, "Year"},
		X: axis{Label: "Hours of the year with at least this price", Unit: "h", Continuous: true}, Y: priceAxis,
	}, curves
}

func (s *sortedRun) durationChart() *chart {
	c, curves := s.durationCurves()
	for _, m := range s.markets {
		outcomes := slices.Clone(m.outcomes)
		slices.SortStableFunc(outcomes, func(a, b *results.OutcomeRow) int { return cmp.Compare(b.Probability, a.Probability) })
		overview, yearly := view{Choice: []string{m.name, "Each year's likeliest outcome"}}, make([]view, len(s.years))
		for _, o := range outcomes {
			t, curve := s.stage(o.Year), curves[curveKey{m.name, o.Outcome, "", o.Year}]
			if len(yearly[t].Series) == maxCurves {
				c.Note = fmt.Sprintf("A year shows its %d likeliest outcomes.", maxCurves)
				continue
			}
			curve.Name, curve.Colour, curve.Mark = cmp.Or(o.Outcome, fmt.Sprint(o.Year)), paletteColour(len(yearly[t].Series)), line
			yearly[t].Choice, yearly[t].Series = []string{m.name, fmt.Sprint(o.Year)}, append(yearly[t].Series, curve)
		}
		yearly = slices.DeleteFunc(yearly, func(v view) bool { return v.Series == nil })
		for t, v := range yearly {
			curve := v.Series[0]
			curve.Name, curve.Colour = v.Choice[1], yearColour(t, len(yearly))
			overview.Series = append(overview.Series, curve)
		}
		if len(yearly) > 1 {
			c.Views = append(c.Views, overview)
		}
		if len(yearly) == 1 || len(outcomes) > len(yearly) {
			c.Views = append(c.Views, yearly...)
		}
	}
	for i := range c.Views {
		c.Views[i].Range = priceRange(c.Views[i].Series)
	}
	return c
}

// priceRange leaves out spikes of a few hours that would flatten the curves.
// It is nil if there are none.
func priceRange(curves []series) numbers {
	const spikeShare = 0.02 // of the year
	var low, usual, peak float64
	for _, curve := range curves {
		for i, price := range curve.Y {
			low, peak = min(low, price), max(peak, price)
			if curve.X[i] >= spikeShare*curve.X[len(curve.X)-1] {
				usual = max(usual, price)
			}
		}
	}
	if usual == 0 || peak < 3*usual {
		return nil
	}
	return numbers{low, 1.3 * usual}
}
