package casefile

import (
	"cmp"
	"os"
	"strings"

	"github.com/pgep-model/pgep/internal/input/table"
	"github.com/pgep-model/pgep/internal/input/yamltree"
)

// readTableKeys looks ahead, because the cells of a table of nodes are read
// while the case is decoded.
func (l *loader) readTableKeys(tree *value) {
	l.tables = &field{}
	if v := tree.Child("tables"); v != nil && v.Kind != yamltree.Null {
		l.tables = l.decode(v, findKey(caseKeys, "tables"), "tables")
	}
	if l.nodeTable == nil || tree.Child("nodes") == nil {
		return
	}
	entry := l.tableEntry(tree.Child("nodes").Text)
	l.nodeTable.SetOptions(table.Options{Entry: entry.name, DecimalMark: entry.get("decimal_mark").text})
}

// tableEntry returns what the key tables says of a table, which may be nothing.
// An entry without a sheet serves the sheets that have none of their own.
func (l *loader) tableEntry(name string) *field {
	file, sheet := table.SplitSheet(name)
	var own, shared *field
	for _, entry := range l.tables.children {
		entryFile, entrySheet := table.SplitSheet(entry.name)
		switch {
		case l.folder.path(entryFile) != l.folder.path(file):
		case strings.EqualFold(entrySheet, sheet):
			if own != nil {
				l.faults.Addf(entry.at, "tables.%s: names the same table as %s; merge the two", entry.name, own.name)
			}
			own = entry
		case entrySheet == "":
			shared = entry
		}
	}
	entry := cmp.Or(own, shared, &field{name: name, keys: tableKeys})
	l.usedEntries[entry] = true
	return entry
}

// checkTableEntries keeps a misspelt path from leaving a table misread. The
// entry of another file may stay, so that a sweep can choose among files.
func (l *loader) checkTableEntries() {
	if l.faults.Len() > 0 && len(l.readings) == 0 {
		return // a table that could not be read has not claimed its entry
	}
	for _, entry := range l.tables.children {
		if l.usedEntries[entry] {
			continue
		}
		file, _ := table.SplitSheet(entry.name)
		if _, err := os.Stat(l.folder.path(file)); err != nil {
			l.faults.Addf(entry.at, "tables.%s: the case has no such table; %s", entry.name, suggestFile(l.folder.path(file)))
		} else {
			l.warnings.Addf(entry.at, "tables.%s: has no effect, because the case reads no table by this path", entry.name)
		}
	}
}

// A seriesTable is a table of series and what the case says of it.
type seriesTable struct {
	*table.Series
	path    string
	outcome string         // begins the warnings of an outcome's table
	isSound bool           // its rows make hours
	columns map[int]*field // the entries under columns
	// units lists what was taken for the columns read so far, in groups.
	units   []string
	namesOf map[string][]string
}

// openSeries reads a table as series, of which the columns named are used.
func (l *loader) openSeries(t *table.Table, path string, used []string) *seriesTable {
	before := l.faults.Len()
	entry := l.tableEntry(path)
	s := &seriesTable{path: path, columns: map[int]*field{}, namesOf: map[string][]string{}}
	options := table.Options{
		Entry: entry.name, Used: used, Columns: map[int]table.ColumnOptions{},
		DecimalMark: entry.get("decimal_mark").text, DateOrder: entry.get("date_order").text, Rows: entry.get("rows").text,
		RepeatedHour: entry.get("repeated_hour").text, TimeColumn: entry.get("time_column").text,
	}
	if f := entry.get("row_minutes"); f.whole() > 0 && 60%f.whole() != 0 {
		l.faults.Addf(f.at, "tables.%s.row_minutes: got %d, want a part of an hour, such as 15, 30 or 60", entry.name, f.whole())
	} else {
		options.RowMinutes = f.whole()
	}
	for _, f := range entry.get("columns").children {
		column, err := t.Column(f.name)
		if err != nil {
			l.faults.Addf(f.at, "tables.%s.columns: %v", entry.name, err)
			continue
		}
		if other := s.columns[column]; other != nil {
			l.faults.Addf(f.at, "tables.%s.columns.%s: names the same column as %s; merge the two", entry.name, f.name, other.name)
		}
		s.columns[column] = f
		options.Columns[column] = table.ColumnOptions{Unit: f.get("unit").text, Missing: f.get("missing").text, Keep: f.get("keep").text}
	}
	t.SetOptions(options)
	s.Series = t.Series(&l.faults)
	s.isSound = l.faults.Len() == before
	return s
}

// closeSeries tells the user how a table was read.
func (l *loader) closeSeries(s *seriesTable) {
	const maxNames = 4
	addNotes(&l.warnings, s.Table)
	l.readings = append(l.readings, s.path+": "+s.Summary())
	for _, unit := range s.units {
		names := s.namesOf[unit]
		list := strings.Join(names, ", ")
		if len(names) > maxNames+1 {
			list = strings.Join(names[:maxNames], ", ") + " and " + plain(float64(len(names)-maxNames)) + " more"
		}
		l.readings = append(l.readings, "  "+list+": "+unit)
	}
}
