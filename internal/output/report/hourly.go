package report

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/platform/lists"
)

const (
	powerDigits = 4 // significant, of the year's peak demand
	// maxBusHourBytes holds about a year of twelve buses. Packing all would take long, only to be dropped.
	maxBusHourBytes = 1_800_000
)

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
	if s.hasBuses() {
		s.addBusHours(c, years)
	} else {
		c.Views = lists.Map(years, func(y results.HourlyYear) view { return s.hourlyView(&y) })
	}
	hourly.Charts = []*chart{c}
	return hourly
}

// allBuses is the entry of a menu for their sum.
const allBuses = "(all buses)"

// addBusHours gives each year its sum and its buses, while there is room.
func (s *sortedRun) addBusHours(c *chart, all []results.HourlyYear) {
	c.Choices = append(c.Choices, "Bus")
	c.Note = strings.Replace(c.Note, "peak demand", "the peak", 1) + " A bus's exports lie below zero too. The price of all buses is their mean, weighted by the hour's demand."
	years := lists.GroupBy(all, func(y results.HourlyYear) string { return fmt.Sprint(y.Year, y.Market) })
	// The run's own market comes first, since a year may fill the page.
	slices.SortStableFunc(years, func(a, b []results.HourlyYear) int {
		return cmp.Compare(s.marketRank(a[0].Market), s.marketRank(b[0].Market))
	})
	c.unmade = len(all) + len(years)
	packedBytes := 0
	for _, buses := range years {
		for _, y := range slices.Concat([]results.HourlyYear{sumOfBuses(buses)}, buses) {
			v := s.hourlyView(&y)
			for _, s := range v.Series {
				packedBytes += len(s.Packed)
			}
			if packedBytes > maxBusHourBytes && len(c.Views) > 0 {
				return
			}
			c.Views, c.unmade = append(c.Views, v), c.unmade-1
		}
	}
}

func (s *sortedRun) marketRank(name string) int {
	return slices.IndexFunc(s.markets, func(m marketRows) bool { return m.name == name })
}

func sumOfBuses(buses []results.HourlyYear) results.HourlyYear {
	sum := func(of func(*results.HourlyYear) []float64) []float64 {
		total := make([]float64, len(buses[0].DemandMW))
		for b := range buses {
			values := of(&buses[b])
			for h := range min(len(total), len(values)) {
				total[h] += values[h]
			}
		}
		return total
	}
	whole := buses[0]
	whole.Bus, whole.Technologies = allBuses, slices.Clone(whole.Technologies)
	whole.DemandMW = sum(func(y *results.HourlyYear) []float64 { return y.DemandMW })
	whole.LostLoadMW = sum(func(y *results.HourlyYear) []float64 { return y.LostLoadMW })
	for k := range whole.Technologies {
		whole.Technologies[k].OutputMW = sum(func(y *results.HourlyYear) []float64 { return y.Technologies[k].OutputMW })
	}
	whole.PriceEURPerMWh = sum(func(y *results.HourlyYear) []float64 {
		parts := slices.Clone(y.PriceEURPerMWh)
		for h := range min(len(parts), len(whole.DemandMW)) {
			if whole.DemandMW[h] > 0 {
				parts[h] *= y.DemandMW[h] / whole.DemandMW[h]
			} else {
				parts[h] /= float64(len(buses))
			}
		}
		return parts
	})
	return whole
}

func (s *sortedRun) hourlyView(y *results.HourlyYear) view {
	v := view{Choice: []string{y.Market, yearAndOutcome(y.Year, y.Outcome)}, Hours: len(y.DemandMW)}
	peakMW, tradeName := max(slices.Max(y.DemandMW), negligibleMW), "Net import"
	var importMW []float64
	if y.Bus != "" {
		v.Choice, importMW = append(v.Choice, y.Bus), y.NetImportMW()
		tradedMW := max(slices.Max(importMW), -slices.Min(importMW))
		if peakMW = max(peakMW, tradedMW); tradedMW < 1e-4*peakMW { // what a rounded file leaves
			importMW = nil
		}
	}
	if y.Bus == allBuses {
		tradeName = linkLossName
	}
	exponent := int(math.Floor(math.Log10(peakMW))) + 1 - powerDigits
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
	add(tradeName, tradeColour, area, importMW, exponent)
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
