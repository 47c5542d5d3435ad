package casefile

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/internal/input/table"
	"github.com/pgep-model/pgep/internal/platform/lists"
)

// nameDemand sets the column of demand. Several columns make a new one, named as their sum.
func (l *loader) nameDemand(series *field) {
	names := lists.Map(series.children, func(f *field) string { return f.text })
	l.c.DemandSeries = strings.Join(names, " + ")
	if len(names) > 1 {
		l.c.DemandSeries, l.demandParts = l.unusedName(l.c.DemandSeries), names
	}
}

func (l *loader) readDemand(demand *field) {
	l.c.DemandScale = l.yearly(demand.get("scale"))
	energy := demand.given("annual_twh")
	if energy != nil && demand.given("scale") != nil {
		l.faults.Addf(energy.at, "demand: has both scale and annual_twh; keep one")
	}
	if l.faults.Len() > 0 {
		return
	}
	if l.demandParts != nil {
		l.c.Series[l.c.DemandSeries] = sum(l.partsOfDemand(nil))
	}
	if energy != nil {
		l.scaleToEnergy(energy)
	}
	growth := demand.get("growth")
	if l.demandGrowth = growth.number; growth.number == 0 || l.faults.Len() > 0 {
		return
	}
	l.c.DemandScale = slices.Clone(l.c.DemandScale)
	for t := range l.c.DemandScale {
		factor := math.Pow(1+growth.number, float64(t))
		if l.c.DemandScale[t] *= factor; factor > maxCompoundGrowth {
			l.faults.Addf(growth.at, "demand.growth: %s a year multiplies demand by %.3g in %d; for 2 %% write 0.02", plain(growth.number), factor, l.c.FirstYear+t)
			return
		}
	}
}

// maxCompoundGrowth keeps demand to sizes that a solver can work with.
const maxCompoundGrowth = 1e6

func (l *loader) scaleToEnergy(energy *field) {
	baseTWh := mean(l.c.Series[l.c.DemandSeries]) * l.c.HoursPerYear / 1e6
	for t, twh := range energy.numbers {
		l.c.DemandScale[t] = twh / baseTWh
		if nonNegative.check(l.c.DemandScale[t]) != nil {
			l.faults.Addf(energy.at, "demand.annual_twh: demand.series, %q, holds no demand to scale; check it", l.c.DemandSeries)
		}
	}
}

// partsOfDemand returns the columns of demand, some of which an outcome replaces.
func (l *loader) partsOfDemand(replaced map[string][]float64) [][]float64 {
	return lists.Map(l.demandParts, func(name string) []float64 {
		if column, ok := replaced[name]; ok {
			return column
		}
		return l.c.Series[name]
	})
}

// sumDemandOfOutcomes puts the sum in the place of its parts. It comes after
// outcomes are combined, because independent ones may replace different parts.
func (l *loader) sumDemandOfOutcomes(series *field) {
	if l.demandParts == nil {
		return
	}
	identity := func(parts [][]float64) string {
		return fmt.Sprint(lists.Map(parts, func(column []float64) *float64 { return &column[0] }))
	}
	isPart := func(name string, _ []float64) bool { return slices.Contains(l.demandParts, name) }
	own, sums := identity(l.partsOfDemand(nil)), map[string][]float64{}
	for _, outcomes := range l.c.Outcomes {
		for k := range outcomes {
			o := &outcomes[k]
			parts := l.partsOfDemand(o.Series)
			key := identity(parts)
			if key == own {
				continue
			}
			if sums[key] == nil {
				if len(sums)*len(parts[0]) > table.MaxCells {
					l.faults.Addf(series.at, "demand.series: the outcomes combine its columns in more than %d ways; use fewer outcomes", len(sums))
					return
				}
				sums[key] = sum(parts)
			}
			o.Series = maps.Clone(o.Series) // outcomes share their maps
			maps.DeleteFunc(o.Series, isPart)
			o.Series[l.c.DemandSeries] = sums[key]
		}
	}
	maps.DeleteFunc(l.c.Series, isPart)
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
