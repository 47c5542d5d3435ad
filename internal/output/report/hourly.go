package report

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/platform/lists"
)

const powerDigits = 4 // significant, of the year's peak demand

func (s *sortedRun) hourlySection() section {
	hourly := section{ID: "hours", Name: "Hours", Title: "Hour by hour"}
	file, outcome := "dispatch."+string(s.Summary.Hourly), "Each year's likeliest outcome"
	switch {
	case s.Summary.Command == results.Simulate:
		file, outcome = "hours.csv", "The simulated outcome"
	case s.Summary.Hourly == results.NoHourly:
		hourly.Text = []string{"This run kept no hourly results (--hourly none)."}
		return hourly
	}
	c := &chart{
		ID: "dispatch", Title: "Hourly dispatch", File: file, Wide: true, Choices: []string{marketChoice, "Year"},
		X: axis{Label: "Hour", Continuous: true}, Y: axis{Label: "Power", Unit: "MW"},
		Note: outcome + "; what stores charge lies below zero. Drag the slider, or hold Ctrl and scroll, to zoom. " +
			"The page rounds power to the fourth digit of peak demand, and prices to a cent or finer.",
	}
	if slices.ContainsFunc(s.Nodes, func(n results.NodeRow) bool { return dumpedMWh(&n) >= negligibleMWh }) {
		c.Note += " Dumped output is left out."
	}
	// A page that grows too large loses its last views, so the ends of the horizon come first.
	urgency := map[int]int{s.firstYear(): 1, s.lastYear(): 2}
	years := lists.Filter(s.Hourly, func(y results.HourlyYear) bool { return len(y.DemandMW) > 0 })
	slices.SortStableFunc(years, func(a, b results.HourlyYear) int { return cmp.Compare(urgency[b.Year], urgency[a.Year]) })
	c.Views = lists.Map(years, s.hourlyView)
	hourly.Charts = []*chart{c}
	return hourly
}

func (s *sortedRun) hourlyView(y results.HourlyYear) view {
	v := view{Choice: []string{y.Market, fmt.Sprint(y.Year)}, Hours: len(y.DemandMW)}
	if y.Outcome != "" {
		v.Choice[1] += ", " + y.Outcome
	}
	exponent := int(math.Floor(math.Log10(max(slices.Max(y.DemandMW), negligibleMW)))) + 1 - powerDigits
	add := func(name, colour string, m mark, values []float64, exponent int) {
		if m != area || slices.ContainsFunc(values, func(x float64) bool { return x != 0 }) {
			v.Series = append(v.Series, series{Name: name, Colour: colour, Mark: m, Packed: pack(values, exponent), Exponent: exponent})
		}
	}
	outputs := map[string][]float64{}
	for _, t := range y.Technologies {
		outputs[t.Name] = t.OutputMW
	}
	for _, t := range s.technologies {
		add(t.name, t.colour, area, outputs[t.name], exponent)
	}
	add("Lost load", alarm, area, y.LostLoadMW, exponent)
	add("Demand", ink, line, y.DemandMW, exponent)
	add("Price", blue, priceLine, y.PriceEURPerMWh, 1-results.PriceDecimals(y.PriceEURPerMWh)) // as a rule, cents
	return v
}

// pack rounds values to multiples of 10^exponent and writes each change as a
// signed varint. A change of 0 is followed by the number of further repeats.
// A page unpacks that at once, and most values take a byte or none.
func pack(values []float64, exponent int) []byte {
	scale := math.Pow10(-exponent)
	round := func(i int) int64 { return int64(math.RoundToEven(values[i] * scale)) }
	packed := make([]byte, 0, len(values))
	var last int64
	for i := 0; i < len(values); i++ {
		now := round(i)
		packed = binary.AppendVarint(packed, now-last)
		if now == last {
			first := i
			for i+1 < len(values) && round(i+1) == last {
				i++
			}
			packed = binary.AppendVarint(packed, int64(i-first))
		}
		last = now
	}
	return packed
}
