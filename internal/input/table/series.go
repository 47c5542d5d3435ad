package table

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pgep-model/pgep/internal/input/fault"
	"github.com/pgep-model/pgep/internal/platform/lists"
)

// maxShown faults of one column leave room for those of the others.
const maxShown = 3

// A Series is a table whose rows follow each other in time.
type Series struct {
	*Table
	rowsPerHour     int
	isIndex, isUsed []bool
	chosenTime      int // the column that the options name, or -1
	// span tells the first and the last time, if the rows were ordered by them.
	span                string
	start               stamp
	isOrdered, wasMoved bool
	// isMixed is true if hourly rows were repeated to match shorter ones.
	isMixed bool
}

// Series reads the table as hourly values. With a time column it sorts the
// rows, checks that none is missing or repeated, and averages shorter steps to
// hours; without one, each row is an hour. What is wrong goes to faults.
func (t *Table) Series(faults *fault.List) *Series {
	s := &Series{Table: t, rowsPerHour: 1, isIndex: make([]bool, len(t.Header)), isUsed: make([]bool, len(t.Header)), chosenTime: -1}
	t.isSeries = true
	t.takeUnitRow(faults)
	if t.Len() == 0 {
		faults.Addf(t.Place(-1), "no rows follow the header; add a row for each hour")
		return s
	}
	if line := t.firstShortLine(); line > 0 {
		faults.Addf(fault.Place{File: t.Name, Line: line}, "the row has fewer cells than the header; add the missing ones")
	}
	if err := s.applyOptions(); err != nil {
		faults.Addf(t.Place(-1), "%v", err)
		return s
	}
	switch readings := s.findTimes(); {
	case t.options.Rows == AsTheyStand:
		s.takeAsTheyStand(readings, faults)
	case len(readings) > 0:
		s.orderByTime(readings, faults)
	default:
		s.checkUntimed(faults)
	}
	if s.rowsPerHour > 1 {
		t.notef("rows of %d minutes were averaged to hours", s.RowMinutes())
	}
	return s
}

func (s *Series) applyOptions() (err error) {
	for _, name := range s.options.Used {
		if column, err := s.Column(name); err == nil { // the caller reports the others
			s.isUsed[column] = true
		}
	}
	if name := s.options.TimeColumn; name != "" {
		if s.chosenTime, err = s.Column(name); err != nil {
			return fmt.Errorf("time_column: %w", err)
		}
	}
	for column, name := range s.Header {
		s.isIndex[column] = unitColumnName.MatchString(fold(name)) && !s.isUsed[column]
		if keep := s.options.Columns[column].Keep; keep != "" {
			s.isIndex[column] = true
			if err := s.keepRows(column, keep); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *Series) keepRows(column int, text string) error {
	var kept []row
	var others []string
	for i, r := range s.rows {
		if cell := s.Text(i, column); cell == text {
			kept = append(kept, r)
		} else if len(others) < 200 && !slices.Contains(others, cell) {
			others = append(others, cell)
		}
	}
	if len(kept) == 0 {
		return fmt.Errorf("%s: no row has %q, which the case says to keep; %s", s.label(column), text, fault.Suggest(text, others))
	}
	s.rows = kept
	return nil
}

// orderByTime takes the reading with the fewest faults: of day first and month
// first, only the right one gives even steps.
func (s *Series) orderByTime(readings []timeColumn, faults *fault.List) {
	lines := lists.Map(readings, s.checkTimes)
	best := slices.MinFunc(lines, func(a, b *timeline) int { return cmp.Or(a.unread-b.unread, a.flaws-b.flaws) })
	column := best.times.column
	first := s.Text(0, column)
	isOpen := len(lines) == 2 && lines[0].unread+lines[1].unread == 0 && !dottedDate.MatchString(first)
	taken, other := "day", MonthFirst
	if best != lines[0] {
		taken, other = "month", DayFirst
	}
	doubt := fmt.Sprintf("%q was read with the %s first%s", first, taken, s.Offer("if that is wrong", "date_order: "+other))
	if faults.Merge(&best.faults); best.flaws > 0 {
		if isOpen {
			faults.Addf(s.Place(0), "%s: %s", s.label(column), doubt)
		}
		return
	}
	if isOpen && lines[0].flaws+lines[1].flaws == 0 && !lines[0].moments[0].Equal(lines[1].moments[0].Time) {
		s.notef("%s", doubt)
	}
	s.Notes = append(s.Notes, best.notes...)
	s.rowsPerHour, s.isMixed = int(time.Hour/best.step), best.isMixed
	s.span = fmt.Sprintf("from %v to %v by %s", best.moments[0].stamp, best.moments[len(best.moments)-1].stamp, s.quoted(column, best.times.clock))
	s.start = best.moments[0].stamp
	s.arrange(lists.Map(best.moments, func(m moment) int { return m.row }))
}

// arrange keeps the rows listed, in that order.
func (s *Series) arrange(order []int) {
	s.rows = lists.Map(order, func(from int) row { return s.rows[from] })
	s.isOrdered, s.wasMoved = true, !slices.IsSorted(order)
}

func (s *Series) label(column int) string {
	if s.Header[column] == "" {
		return fmt.Sprintf("column %d", column+1)
	}
	return s.Header[column]
}

func (s *Series) quoted(columns ...int) string {
	var names []string
	for _, column := range columns {
		if column >= 0 {
			names = append(names, fmt.Sprintf("%q", s.label(column)))
		}
	}
	return strings.Join(names, " and ")
}

// Hours counts the hours.
func (s *Series) Hours() int { return s.Len() / s.rowsPerHour }

// RowMinutes is the length of a row.
func (s *Series) RowMinutes() int { return 60 / s.rowsPerHour }

// IsIndex reports whether a column labels the rows, as a time or a number.
func (s *Series) IsIndex(column int) bool { return s.isIndex[column] }

// CheckOrderBeside refuses a table without times that is to be matched row by
// row with one that had to be sorted, for it may share that table's disorder.
func (s *Series) CheckOrderBeside(other *Series, faults *fault.List) {
	if other.wasMoved && !s.isOrdered && s.options.Rows != AsTheyStand {
		faults.Addf(s.Place(-1), "has no times, and the rows of %s had to be sorted, so the two may not match; add a time column%s",
			other.Name, s.Offer("if its rows run oldest first", "rows: "+AsTheyStand))
	}
}

// CheckTimesBeside refuses a table whose hours overlap those of an equally long
// one, but lie in other rows. Another year's weather, or a doubt about the zone, gets a note.
func (s *Series) CheckTimesBeside(other *Series, faults *fault.List) {
	if s.span == "" || other.span == "" {
		return
	}
	shift, isZoneOpen := s.start.Sub(other.start.Time).Abs(), s.start.hasZone != other.start.hasZone
	if isZoneOpen {
		shift = s.start.wall().Sub(other.start.wall()).Abs()
	}
	const widestZone = 14 * time.Hour
	text := fmt.Sprintf("begins at %v, but %s at %v", s.start, other.Name, other.start)
	confirm := s.Offer("if the rows belong together as they are", "rows: "+AsTheyStand)
	switch {
	case shift == 0:
	case isZoneOpen && shift <= widestZone:
		s.notef("%s; only one of them names a zone, and the rows are matched one by one%s", text, confirm)
	case shift >= min(time.Duration(s.Hours())*time.Hour, 300*day):
		s.notef("%s; the rows are matched one by one%s", text, confirm)
	default:
		faults.Addf(s.Place(0), "%s, so their rows are not the same hours; cut both to one period%s", text, confirm)
	}
}

// Summary tells how the rows were understood.
func (s *Series) Summary() string {
	text := fmt.Sprintf("%d hours", s.Hours())
	if s.isMixed {
		text += fmt.Sprintf(" in rows of 60 and %d minutes", s.RowMinutes())
	} else if s.rowsPerHour > 1 {
		text += fmt.Sprintf(" in rows of %d minutes", s.RowMinutes())
	}
	switch {
	case s.span != "":
		return text + ", " + s.span
	case s.options.Rows == AsTheyStand:
		return text + ", taken as they stand"
	}
	return text + ", without dates"
}
