package casefile

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/internal/input/table"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/system"
)

// A demand is the section of that name, of the case or of one of its buses.
type demand struct {
	*field
	path string
	bus  *system.Bus
	// parts are the columns whose sum is bus.DemandSeries, if there are several.
	parts []string
}

// nameDemand sets the column of demand. Several columns make a new one, named as their sum.
func (l *loader) nameDemand(d *demand) {
	names := lists.Map(d.get("series").children, func(f *field) string { return f.text })
	d.bus.DemandSeries = strings.Join(names, " + ")
	if len(names) > 1 {
		d.bus.DemandSeries, d.parts = l.unusedName(d.bus.DemandSeries), names
		l.usersNames[d.bus.DemandSeries] = true
	}
}

func (l *loader) readDemand(d *demand) {
	scale := l.yearly(d.get("scale"))
	d.bus.DemandScale = scale
	energy := d.given("annual_twh")
	if energy != nil && d.given("scale") != nil {
		l.faults.Addf(energy.at, "%s: has both scale and annual_twh; keep one", d.path)
	}
	if l.faults.Len() > 0 {
		return
	}
	if d.parts != nil {
		l.c.Series[d.bus.DemandSeries] = sum(l.partsOfDemand(d, nil))
	}
	if energy != nil {
		l.scaleToEnergy(d, energy)
	}
	growth := d.get("growth")
	if growth.number == 0 || l.faults.Len() > 0 {
		return
	}
	d.bus.DemandScale = slices.Clone(scale)
	for t := range scale {
		factor := math.Pow(1+growth.number, float64(t))
		if d.bus.DemandScale[t] *= factor; factor > maxCompoundGrowth {
			l.faults.Addf(growth.at, "%s.growth: %s a year multiplies demand by %.3g in %d; for 2 %% write 0.02", d.path, plain(growth.number), factor, l.c.FirstYear+t)
			return
		}
	}
}

// maxCompoundGrowth keeps demand to sizes that a solver can work with.
const maxCompoundGrowth = 1e6

func (l *loader) scaleToEnergy(d *demand, energy *field) {
	baseTWh := mean(l.c.Series[d.bus.DemandSeries]) * l.c.HoursPerYear / 1e6
	for t, twh := range energy.numbers {
		d.bus.DemandScale[t] = twh / baseTWh
		if nonNegative.check(d.bus.DemandScale[t]) != nil {
			l.faults.Addf(energy.at, "%s.annual_twh: %[1]s.series, %q, holds no demand to scale; check it", d.path, d.bus.DemandSeries)
		}
	}
}

// partsOfDemand returns the columns of a demand, some of which an outcome replaces.
func (l *loader) partsOfDemand(d *demand, replaced map[string][]float64) [][]float64 {
	return lists.Map(d.parts, func(name string) []float64 {
		if column, ok := replaced[name]; ok {
			return column
		}
		return l.c.Series[name]
	})
}

// sumDemandOfOutcomes puts the sums in the place of their parts. It comes after
// outcomes are combined, because independent ones may replace different parts.
func (l *loader) sumDemandOfOutcomes() {
	summed := lists.Filter(l.demands, func(d *demand) bool { return d.parts != nil })
	isOnlyPart := map[string]bool{}
	for _, d := range summed {
		for _, name := range d.parts {
			isOnlyPart[name] = true
		}
	}
	for _, d := range l.demands {
		delete(isOnlyPart, d.bus.DemandSeries)
	}
	isSpent := func(name string, _ []float64) bool { return isOnlyPart[name] }
	sums := map[string][]float64{} // by the addresses of their parts
	for _, outcomes := range l.c.Outcomes {
		for k := range outcomes {
			o := &outcomes[k]
			replacing := l.sumsOf(o, summed, sums)
			if l.faults.Len() > 0 {
				return
			}
			if len(replacing) > 0 {
				o.Series = merge(o.Series, replacing, nil) // a new map, for outcomes share theirs
				maps.DeleteFunc(o.Series, isSpent)
			}
		}
	}
	maps.DeleteFunc(l.c.Series, isSpent)
}

// sumsOf returns the sums of which an outcome replaces a part.
func (l *loader) sumsOf(o *system.Outcome, summed []*demand, known map[string][]float64) map[string][]float64 {
	sums := map[string][]float64{}
	for _, d := range summed {
		if !slices.ContainsFunc(d.parts, func(name string) bool { return o.Series[name] != nil }) {
			continue
		}
		parts := l.partsOfDemand(d, o.Series)
		key := fmt.Sprint(lists.Map(parts, func(column []float64) *float64 { return &column[0] }))
		if known[key] == nil {
			if len(known)*len(parts[0]) > table.MaxCells {
				l.faults.Addf(d.get("series").at, "%s.series: the outcomes combine its columns in more than %d ways; use fewer outcomes", d.path, len(known))
				return nil
			}
			known[key] = sum(parts)
		}
		sums[d.bus.DemandSeries] = known[key]
	}
	return sums
}

func sum(columns [][]float64) []float64 {
	total := slices.Clone(columns[0])
	for _, column := range columns[1:] {
		for h, x := range column {
			total[h] += x
		}
	}
	return total
}

func mean(values []float64) float64 {
	total := 0.0
	for _, x := range values {
		total += x
	}
	return total / float64(len(values))
}
