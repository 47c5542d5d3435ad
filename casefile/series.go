package casefile

import (
	"maps"
	"slices"
)

// A baseSeries is the case's own table of series, and what is used of it.
type baseSeries struct {
	*seriesTable
	uses map[string]*use // by the name that the case gives a column
	// replacements holds the outcomes' tables by path, each read once.
	replacements map[string]map[string][]float64
}

// readSeries reads the columns in use. It returns nil if the table is at fault.
func (l *loader) readSeries(root *field) *baseSeries {
	demand := root.get("demand").get("series")
	l.c.DemandSeries, l.c.Series = demand.text, map[string][]float64{}
	file := root.get("series")
	if file.text == "" {
		return nil
	}
	uses := map[string]*use{}
	if demand.text != "" {
		uses[demand.text] = &use{by: demand, demand: root.get("demand"), writtenScale: l.writtenScale}
	}
	for _, node := range slices.Backward(l.nodes) {
		if f := node.get("availability"); f.text != "" {
			uses[f.text] = &use{by: f}
		}
	}
	names := slices.Sorted(maps.Keys(uses))
	t := l.readTable(file.at, "series", file.text, names...)
	if t == nil {
		return nil
	}
	base := &baseSeries{seriesTable: l.openSeries(t, file.text, names), uses: uses, replacements: map[string]map[string][]float64{}}
	for _, name := range names {
		if l.faults.IsFull() {
			break
		}
		if column, err := t.Column(name); err != nil {
			l.faults.Addf(uses[name].by.at, "%s: %v", uses[name].by.name, err)
		} else {
			l.c.Series[name] = l.readColumn(base.seriesTable, column, uses[name])
		}
	}
	l.closeSeries(base.seriesTable)
	return base
}

// readReplacement returns the columns in use that an outcome's table replaces.
func (l *loader) readReplacement(file *field, path string, base *baseSeries) map[string][]float64 {
	if file.text == "" || base == nil {
		return nil
	}
	if columns, done := base.replacements[file.text]; done {
		return columns
	}
	columns := map[string][]float64{}
	base.replacements[file.text] = columns
	t := l.readTable(file.at, path, file.text, base.Header...)
	if t == nil {
		return nil
	}
	before := l.faults.Len()
	names := slices.Sorted(maps.Keys(base.uses))
	series := l.openSeries(t, file.text, names)
	series.outcome = path + ": "
	if l.faults.Len() == before {
		series.CheckOrderBeside(base.Series, &l.faults)
	}
	if l.faults.Len() == before && base.isSound && series.Hours() != base.Hours() {
		l.faults.Addf(t.Place(t.Len()-1), "ends after %d hours, but %s has %d; make the tables equally long", series.Hours(), base.Name, base.Hours())
	}
	for column, name := range t.Header {
		if !base.Has(name) && name != "" && !series.IsIndex(column) && !l.faults.IsFull() {
			_, err := base.Column(name)
			l.faults.Addf(t.Place(-1), "the column %q replaces nothing: %v", name, err)
		}
	}
	for _, name := range names {
		if !t.Has(name) {
			continue
		}
		if column, err := t.Column(name); err != nil {
			l.faults.Addf(t.Place(-1), "%v", err)
		} else if base.means(t.Header[column], name) {
			columns[name] = l.readColumn(series, column, base.uses[name])
		}
	}
	if len(columns) == 0 {
		l.warnings.Addf(file.at, "%s: %s replaces no column that the case uses", path, file.text)
	}
	l.closeSeries(series)
	return columns
}

// means reports whether two names stand for one column. Where the table has
// both Wind and wind, they do not.
func (b *baseSeries) means(header, name string) bool {
	replaced, err := b.Column(header)
	used, _ := b.Column(name)
	return err != nil || replaced == used
}

func (l *loader) readDemand(demand *field) {
	l.c.DemandScale = l.yearly(demand.get("scale"))
	energy := demand.given("annual_twh")
	if energy == nil {
		return
	}
	if demand.given("scale") != nil {
		l.faults.Addf(energy.at, "demand: has both scale and annual_twh; keep one")
	}
	if l.faults.Len() > 0 {
		return
	}
	baseTWh := mean(l.c.Series[l.c.DemandSeries]) * l.c.HoursPerYear / 1e6
	for t, twh := range energy.numbers {
		l.c.DemandScale[t] = twh / baseTWh
		if nonNegative.check(l.c.DemandScale[t]) != nil {
			l.faults.Addf(energy.at, "demand.annual_twh: the column %q holds no demand to scale; check demand.series", l.c.DemandSeries)
		}
	}
}

func mean(values []float64) float64 {
	sum := 0.0
	for _, x := range values {
		sum += x
	}
	return sum / float64(len(values))
}
