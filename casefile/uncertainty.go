package casefile

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/system"
)

// baseOutcome names the one outcome of a year without uncertainty.
const baseOutcome = "base"

// An entry is one independent source of uncertainty.
type entry struct {
	*field
	applies  []bool // by year
	outcomes []system.Outcome
	replaced map[string]bool // columns
}

func (l *loader) readUncertainty(list *field, base *baseSeries) {
	if len(list.children) > maxEntries {
		l.faults.Addf(list.at, "uncertainty: %d entries exceed the limit of %d; merge some", len(list.children), maxEntries)
		return
	}
	entries := make([]*entry, len(list.children))
	for i, f := range list.children {
		entries[i] = &entry{field: f, applies: l.entryYears(f), replaced: map[string]bool{}}
	}
	if !l.checkTreeSize(list, entries) {
		return
	}
	for i, e := range entries {
		l.readOutcomes(e, base)
		for _, earlier := range entries[:i] {
			l.checkOverlap(earlier, e)
		}
	}
	if l.faults.Len() > 0 {
		return
	}
	l.c.Outcomes = make([][]system.Outcome, l.c.Years)
	for t := range l.c.Outcomes {
		outcomes := []system.Outcome{{Name: baseOutcome, Probability: 1, CO2PriceFactor: 1, DemandFactor: 1}}
		first := true
		for _, e := range entries {
			if e.applies[t] && first {
				outcomes, first = slices.Clone(e.outcomes), false
			} else if e.applies[t] {
				outcomes = product(outcomes, e.outcomes)
			}
		}
		l.c.Outcomes[t] = outcomes
	}
}

func (l *loader) entryYears(f *field) []bool {
	years := f.given("years")
	applies := slices.Repeat([]bool{years == nil}, l.c.Years)
	for _, year := range f.get("years").numbers {
		if t := int(year) - l.c.FirstYear; t >= 0 && t < l.c.Years {
			applies[t] = true
		} else {
			l.warnings.Addf(years.at, "uncertainty.%s.years: years outside %d to %d have no effect", f.name, l.c.FirstYear, l.c.FirstYear+l.c.Years-1)
		}
	}
	return applies
}

// checkTreeSize counts the outcomes before any is made.
func (l *loader) checkTreeSize(list *field, entries []*entry) bool {
	total := 0.0
	for t := range l.c.Years {
		count := 1.0
		for _, e := range entries {
			if e.applies[t] {
				count *= float64(len(e.get("outcomes").children))
			}
		}
		if count > maxOutcomesPerYear {
			l.faults.Addf(list.at, "uncertainty: the entries multiply to %s outcomes in %d, above the limit of %d a year; use fewer entries or outcomes",
				plain(count), l.c.FirstYear+t, maxOutcomesPerYear)
			return false
		}
		total += count
	}
	if total > maxYearOutcomes {
		l.faults.Addf(list.at, "uncertainty: the years have %s outcomes in all, above the limit of %d; use fewer years or outcomes", plain(total), maxYearOutcomes)
	}
	return total <= maxYearOutcomes
}

func (l *loader) readOutcomes(e *entry, base *baseSeries) {
	list := e.get("outcomes")
	sum, complete := 0.0, len(list.children) > 0
	for _, f := range list.children {
		path := "uncertainty." + e.name + ".outcomes." + f.name
		o := system.Outcome{
			Name:           f.name,
			Probability:    f.get("probability").number,
			CO2PriceFactor: f.get("co2_price_factor").number,
			DemandFactor:   f.get("demand_factor").number,
			Series:         l.readReplacement(f.get("series"), path+".series", base),
		}
		if strings.Contains(o.Name, "+") {
			l.faults.Addf(f.at, "%s: a plus sign joins the names of combined outcomes; choose a name without one", path)
		}
		for _, factor := range f.get("fuel_price_factor").children {
			l.checkFuel(factor.name, factor.at, path+".fuel_price_factor")
			if o.FuelPriceFactor == nil {
				o.FuelPriceFactor = map[string]float64{}
			}
			o.FuelPriceFactor[factor.name] = factor.number
		}
		for column := range o.Series {
			e.replaced[column] = true
		}
		sum += o.Probability
		complete = complete && o.Probability > 0
		e.outcomes = append(e.outcomes, o)
	}
	if complete && math.Abs(sum-1) > 1.001e-6 {
		l.faults.Addf(list.at, "uncertainty.%s: the probabilities sum to %s; make them sum to 1 (a third may be written 1/3)", e.name, plain(sum))
	} else if math.Abs(sum-1) > 1e-14 {
		for i := range e.outcomes {
			e.outcomes[i].Probability /= sum
		}
	}
}

func (l *loader) checkOverlap(a, b *entry) {
	for t := range l.c.Years {
		if !a.applies[t] || !b.applies[t] {
			continue
		}
		for _, column := range slices.Sorted(maps.Keys(b.replaced)) {
			if a.replaced[column] {
				l.faults.Addf(b.at, "uncertainty.%s: replaces the column %q in %d, as %s does; merge the two entries, or give them different years",
					b.name, column, l.c.FirstYear+t, a.name)
			}
		}
		return
	}
}

// product combines independent outcomes; those of slow vary slowest.
func product(slow, fast []system.Outcome) []system.Outcome {
	combined := make([]system.Outcome, 0, len(slow)*len(fast))
	for _, a := range slow {
		for _, b := range fast {
			combined = append(combined, system.Outcome{
				Name:            a.Name + "+" + b.Name,
				Probability:     a.Probability * b.Probability,
				FuelPriceFactor: merge(a.FuelPriceFactor, b.FuelPriceFactor, func(x, y float64) float64 { return x * y }),
				CO2PriceFactor:  a.CO2PriceFactor * b.CO2PriceFactor,
				DemandFactor:    a.DemandFactor * b.DemandFactor,
				Series:          merge(a.Series, b.Series, nil), // checkOverlap ruled out a clash
			})
		}
	}
	return combined
}

// merge unites two maps, sharing one of them where the other is empty.
func merge[V any](a, b map[string]V, clash func(V, V) V) map[string]V {
	if len(b) == 0 {
		return a
	}
	if len(a) == 0 {
		return b
	}
	united := maps.Clone(a)
	for name, y := range b {
		if x, both := a[name]; both {
			y = clash(x, y)
		}
		united[name] = y
	}
	return united
}
