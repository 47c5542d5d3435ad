package table

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"time"

	"github.com/pgep-model/pgep/internal/fault"
)

// A Series is a table whose rows follow each other in time.
type Series struct {
	*Table
	rowsPerHour int
	isIndex     []bool
}

// Series reads the table as hourly values. With a time column it checks that
// no row is missing or repeated, and averages shorter steps to hours; without
// one, each row is an hour. What is wrong goes to faults.
func (t *Table) Series(faults *fault.List) *Series {
	s := &Series{Table: t, rowsPerHour: 1, isIndex: make([]bool, len(t.Header))}
	if t.Len() == 0 {
		faults.Addf(t.Place(-1), "no rows follow the header; add a row for each hour")
		return s
	}
	if t.firstShortLine > 0 {
		faults.Addf(fault.Place{File: t.Name, Line: t.firstShortLine}, "the row has fewer cells than the header; add the missing ones")
	}
	var best *timeline
	for _, times := range s.findTimes() {
		// Of day first and month first, only the right one gives even steps.
		if best == nil || best.faults.Len() > 0 {
			if l := s.checkTimes(times); best == nil || l.faults.Len() < best.faults.Len() {
				best = l
			}
		}
	}
	if best == nil {
		s.checkUntimed(faults)
		return s
	}
	faults.Merge(&best.faults)
	t.Notes = append(t.Notes, best.notes...)
	if best.faults.Len() == 0 {
		s.rowsPerHour = int(time.Hour / best.step)
	}
	return s
}

// checkUntimed looks for lost hours in a table without dates.
func (s *Series) checkUntimed(faults *fault.List) {
	counted := false
	for column, name := range s.Header {
		switch first := s.Text(0, column); {
		case first == "":
		case !s.isIndex[column]:
			s.checkUnreadTime(column, faults)
		case isNumber(first):
			counted = s.checkCounter(column, faults) || counted
		case clockOnly.MatchString(first):
			s.checkClock(column, faults)
		case timeName.MatchString(fold(name)) || name == "" && clockWithin.MatchString(first):
			faults.Addf(s.Place(0), "%s: %q is not a time that pgep reads; write it like 2019-01-01 00:00, or remove the column", s.label(column), first)
		}
	}
	s.checkLastRow(faults)
	// Some programs follow every line with an empty one.
	if s.emptyLines == 0 || counted || s.emptyLines >= s.Len()-1 && s.Len() > 3 {
		return
	}
	at := fault.Place{File: s.Name, Line: s.firstEmptyLine}
	switch {
	case s.Len()%24 == 0 && s.emptyLines%24 != 0:
	case len(s.Header) == 1 || (s.Len()+s.emptyLines)%24 == 0 && s.Len()%24 != 0:
		faults.Addf(at, "the row is empty, and may be an hour without values; enter them, or remove the row")
	default:
		s.notef("empty rows, the first in line %d, were skipped; %d hours remain", at.Line, s.Len())
	}
}

// checkCounter checks that numbered rows count up, and reports whether they do.
func (s *Series) checkCounter(column int, faults *fault.List) bool {
	first, _ := s.Number(0, column)
	before, even := first, true
	for row := 1; row < s.Len(); row++ {
		now, err := s.Number(row, column)
		isNewDay := now == 0 && before == 23 || now == 1 && before == 24
		switch name := fold(s.Header[column]); {
		case err != nil:
			faults.Addf(s.Place(row), "%s: %q does not number an hour; mend it, or remove the row if it holds none", s.label(column), s.Text(row, column))
			now = before + 1
		case now == before+1 || isNewDay:
		case name == "" || name == "index": // rows that were filtered keep their old numbers
			s.notef("the row numbers jump from %g to %g in line %d; each row is taken as one hour", before, now, s.Place(row).Line)
			return false
		default:
			faults.Addf(s.Place(row), "%s: %g follows %g, so an hour is missing or repeated; give each hour once, or remove the column if the rows are meant as a sample",
				s.label(column), now, before)
			even = false
		}
		before = now
	}
	return even
}

// checkClock keeps quarter hours without a date from passing for hours.
func (s *Series) checkClock(column int, faults *fault.List) {
	first := clockOnly.FindStringSubmatch(s.Text(0, column))
	if second := clockOnly.FindStringSubmatch(s.Text(min(1, s.Len()-1), column)); second == nil || second[2] != first[2] {
		faults.Addf(s.Place(0), "%s: the rows are not whole hours; add the date, as in 2019-01-01 00:15, to have them averaged", s.label(column))
	}
}

// checkUnreadTime keeps quarter hours from passing for hours where a column
// tells the time in a form, or under a name, that is not known.
func (s *Series) checkUnreadTime(column int, faults *fault.List) {
	if s.Len() < 3 {
		return
	}
	var minutes [3]string
	var values [3]float64
	for row := range minutes {
		if clock := clockWithin.FindString(s.Text(row, column)); clock != "" {
			minutes[row] = clock[2:]
		}
		values[row], _ = s.number(row, column)
	}
	hasStep := func(step float64) bool {
		return math.Abs(values[1]-values[0]-step) < 1e-9 && math.Abs(values[2]-values[1]-step) < 1e-9
	}
	isClock := !slices.Contains(minutes[:], "")
	isMinute := minuteName.MatchString(fold(s.Header[column])) && values[0] != values[1]
	isDayFraction := s.grid.typed && (hasStep(1.0/96) || hasStep(1.0/48)) // a spreadsheet's time of day
	if isClock && minutes[0] != minutes[1] || isMinute || isDayFraction {
		faults.Addf(s.Place(1), "%s: the rows are not whole hours; give the time like 2019-01-01 00:15 to have them averaged, or remove the column to have each count as one", s.label(column))
	} else if isClock {
		s.notef("the column %q was not read as a time, so missing hours go unnoticed; write times like 2019-01-01 00:00", s.Header[column])
	}
}

var summaryLabel = regexp.MustCompile(`^(?i)(sum|summe|total|gesamt|mean|average|avg|mittel|mittelwert|durchschnitt|min|minimum|max|maximum):?$`)

// checkLastRow finds a spreadsheet's summary below the hours by its label.
func (s *Series) checkLastRow(faults *fault.List) {
	last := s.Len() - 1
	for column := range s.Header {
		first := s.Text(0, column)
		if label := s.Text(last, column); summaryLabel.MatchString(label) && (first == "" || isNumber(first)) && !s.isIndex[column] {
			faults.Addf(s.Place(last), "the last row is labelled %q, so it holds no hour; remove it", label)
		}
	}
}

func (s *Series) label(column int) string {
	if s.Header[column] == "" {
		return fmt.Sprintf("column %d", column+1)
	}
	return s.Header[column]
}

// Hours counts the hours.
func (s *Series) Hours() int { return s.Len() / s.rowsPerHour }

// IsIndex reports whether a column labels the rows, as a time or a number.
func (s *Series) IsIndex(column int) bool { return s.isIndex[column] }

// Values returns a column with a value for each hour. Cells that are no
// numbers, or fail the check, go to faults.
func (s *Series) Values(column int, check func(float64) error, faults *fault.List) []float64 {
	const maxShown = 3 // so that one bad column leaves room for the others
	values := make([]float64, s.Len())
	bad, lastBad := 0, 0
	for row := range values {
		x, err := s.Number(row, column)
		if err == nil {
			err = check(x)
		}
		if err == nil {
			values[row] = x
			continue
		}
		if bad, lastBad = bad+1, row; bad <= maxShown {
			faults.Addf(s.Place(row), "%s: %v", s.label(column), err)
		}
	}
	if bad > maxShown {
		faults.Addf(s.Place(lastBad), "%s: this is the last of %d cells at fault in the column", s.label(column), bad)
	}
	if endsWithTotal(values) {
		faults.Addf(s.Place(s.Len()-1), "%s: the last row is the sum of all others; remove it", s.label(column))
	}
	if s.rowsPerHour == 1 {
		return values
	}
	hours := make([]float64, s.Hours())
	for h := range hours {
		// Summing differences gives equal values back exactly.
		parts, excess := values[h*s.rowsPerHour:][:s.rowsPerHour], 0.0
		for _, x := range parts {
			excess += x - parts[0]
		}
		hours[h] = parts[0] + excess/float64(len(parts))
	}
	return hours
}

// endsWithTotal finds a spreadsheet's sum, which would pass for a peak.
func endsWithTotal(values []float64) bool {
	if len(values) == 0 {
		return false
	}
	last, sum, largest := values[len(values)-1], 0.0, 0.0
	for _, x := range values[:len(values)-1] {
		sum, largest = sum+x, max(largest, x)
	}
	return last > 5*largest && math.Abs(last-sum) < 1e-3*last
}
