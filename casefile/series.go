package casefile

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/internal/input/fault"
	"github.com/pgep-model/pgep/internal/input/table"
	"github.com/pgep-model/pgep/internal/platform/lists"
)

// A baseSeries is the case's own tables of series, and what is used of them.
type baseSeries struct {
	tables []*seriesTable
	uses   map[string]*use // by the name that the case gives a column
	// replacements holds the outcomes' tables by path, each read once.
	replacements map[string]map[string][]float64
}

// readSeries reads the columns in use. It returns nil if a table cannot be read.
func (l *loader) readSeries(root *field) *baseSeries {
	for _, d := range l.demands {
		l.nameDemand(d)
	}
	l.c.Series = map[string][]float64{}
	base := &baseSeries{uses: l.findUses(root), replacements: map[string]map[string][]float64{}}
	names := slices.Sorted(maps.Keys(base.uses))
	files := root.get("series").children
	if len(files) > maxTables {
		l.faults.Addf(root.get("series").at, "series: %d tables exceed the limit of %d; merge some", len(files), maxTables)
		return nil
	}
	for _, file := range files {
		if t := l.readTable(file.at, "series", file.text, names...); t != nil {
			base.tables = append(base.tables, l.openSeries(t, file.text, names))
		}
	}
	if len(files) == 0 || len(base.tables) < len(files) {
		return nil
	}
	l.checkSideBySide(base.tables)
	type place struct {
		table  *seriesTable
		column int
		demand *demand
	}
	partAt := map[place]string{}
	for _, name := range names {
		if l.faults.IsFull() {
			break
		}
		u := base.uses[name]
		s, column, err := base.find(name)
		if other := partAt[place{s, column, u.demand}]; err == nil && u.isPart && other != "" {
			err = fmt.Errorf("%q and %q name the same column; keep one", other, name)
		}
		if err != nil {
			l.faults.Addf(u.by.at, "%s: %v", u.by.name, err)
			continue
		}
		if u.isPart {
			partAt[place{s, column, u.demand}] = name
		}
		l.c.Series[name] = l.readColumn(s, column, u)
	}
	for i, s := range base.tables {
		if l.closeSeries(s); len(s.units) == 0 {
			l.warnings.Addf(files[i].at, "series: the case uses no column of %s", s.path)
		}
	}
	if buses, rows := len(l.c.Buses), base.tables[0].Hours(); buses*rows > table.MaxCells {
		l.faults.Addf(l.buses.at, "buses: %d are too many for %d hours; merge some", buses, rows)
	}
	l.addMonths(root.get("series"), base.tables[0].Hours())
	return base
}

func (l *loader) addMonths(series *field, rows int) {
	if len(l.months)*rows > table.MaxCells {
		l.faults.Addf(series.at, "%d different lists of months are too many for %d hours; let more nodes share a list", len(l.months), rows)
		return
	}
	for name, months := range l.months {
		l.c.Series[name] = spreadMonths(months, rows)
	}
}

// findUses gives each column one role, because the role decides how its unit is read.
func (l *loader) findUses(root *field) map[string]*use {
	uses := map[string]*use{}
	add := func(f *field, u *use) {
		switch first := uses[f.text]; {
		case f.text == "":
		case first == nil:
			u.by, uses[f.text] = f, u
		case first.role == roleDemand && u.role == roleDemand:
			u.by = f
			first.share(u)
		case first.role == u.role:
			first.priced = append(first.priced, u.priced...)
		case u.role == roleDemand && !u.isPart && first.by.name == "availability": // a shape that scale or annual_twh sizes
		default:
			l.faults.Addf(f.at, "%s: takes the column %q as %s, but %s at %v takes it as %s; name another column, or copy this one under a new name",
				f.name, f.text, u.role, first.by.name, first.by.at, first.role)
		}
	}
	addProfile := func(section *field, price string) {
		add(section.get(price+"_profile"), &use{role: roleProfile, priced: []*field{section.get(price)}})
	}
	for _, node := range l.nodes {
		add(node.get("availability"), &use{role: roleShare})
	}
	for _, d := range l.demands {
		for _, f := range d.get("series").children {
			add(f, &use{role: roleDemand, demand: d, isPart: d.parts != nil, writtenScale: cmp.Or(l.writtenScales[d.path], 1)})
		}
	}
	for _, node := range l.nodes {
		add(node.get("min_output"), &use{role: roleShare})
		add(node.get("inflow_mw"), &use{role: roleInflow})
		addProfile(node, "variable_cost")
	}
	for _, fuel := range root.get("fuels").children {
		addProfile(fuel, "price")
	}
	addProfile(root, "co2_price")
	return uses
}

// checkSideBySide checks that the rows of several tables can be matched one by one.
func (l *loader) checkSideBySide(tables []*seriesTable) {
	for i, s := range tables {
		for _, other := range tables[:i] {
			if !s.isSound || !other.isSound {
				continue
			}
			before := l.faults.Len()
			l.checkLength(s, other)
			s.CheckOrderBeside(other.Series, &l.faults)
			other.CheckOrderBeside(s.Series, &l.faults)
			if l.faults.Len() == before {
				s.CheckTimesBeside(other.Series, &l.faults)
			}
			s.isSound = l.faults.Len() == before
		}
	}
}

func (l *loader) checkLength(s, other *seriesTable) {
	if s.Hours() != other.Hours() {
		l.faults.Addf(s.Place(s.Len()-1), "ends after %d hours, but %s has %d; make the tables equally long", s.Hours(), other.Name, other.Hours())
	}
}

func (b *baseSeries) having(name string) []*seriesTable {
	return slices.DeleteFunc(slices.Clone(b.tables), func(s *seriesTable) bool { return !s.Has(name) })
}

func (b *baseSeries) headers() []string {
	return slices.Concat(lists.Map(b.tables, func(s *seriesTable) []string { return s.Header })...)
}

// find returns the one table that has a column, and its place there.
func (b *baseSeries) find(name string) (*seriesTable, int, error) {
	having := b.having(name)
	switch {
	case len(b.tables) == 1:
		having = b.tables
	case len(having) == 0:
		paths := lists.Map(b.tables, func(s *seriesTable) string { return s.path })
		return nil, 0, fmt.Errorf("none of %s has a column %q; %s", strings.Join(paths, ", "), name, fault.Suggest(name, b.headers()))
	case len(having) > 1:
		return nil, 0, fmt.Errorf("both %s and %s have a column %q; rename one", having[0].path, having[1].path, name)
	}
	column, err := having[0].Column(name)
	return having[0], column, err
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
	t := l.readTable(file.at, path, file.text, base.headers()...)
	if t == nil {
		return nil
	}
	before := l.faults.Len()
	names := slices.Sorted(maps.Keys(base.uses))
	series := l.openSeries(t, file.text, names)
	series.outcome = path + ": "
	for _, own := range base.tables {
		if l.faults.Len() == before {
			series.CheckOrderBeside(own.Series, &l.faults)
		}
	}
	if l.faults.Len() == before && base.tables[0].isSound {
		l.checkLength(series, base.tables[0])
	}
	for column, name := range t.Header {
		if len(base.having(name)) == 0 && name != "" && !series.IsIndex(column) && !l.faults.IsFull() {
			_, _, err := base.find(name)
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

// means reports whether two names stand for one column. Where a table has
// both Wind and wind, they do not.
func (b *baseSeries) means(header, name string) bool {
	_, replaced, err := b.find(header)
	_, used, _ := b.find(name)
	return err != nil || replaced == used
}

// extremes returns the lowest and the highest value of a column in any outcome.
func (l *loader) extremes(name string) (least, most float64) {
	least, most = slices.Min(l.c.Series[name]), slices.Max(l.c.Series[name])
	seen := map[*float64]bool{} // outcomes share their columns
	for _, outcomes := range l.c.Outcomes {
		for k := range outcomes {
			if column := outcomes[k].Series[name]; column != nil && !seen[&column[0]] {
				seen[&column[0]] = true
				least, most = min(least, slices.Min(column)), max(most, slices.Max(column))
			}
		}
	}
	return least, most
}
