package table

import (
	"cmp"
	"regexp"
	"slices"
	"time"

	"github.com/pgep-model/pgep/internal/input/fault"
)

var (
	// dateWithin matches what looks like a date or a time, in any language.
	dateWithin = regexp.MustCompile(`\d:\d\d|\d\dh\d\d|\b(19|20)\d\d[-/.]\d\d|\b\d\d?[-/.]\d\d?[-/.]\d\d|\b\d\d?\.? ?\pL{3,}\.?,? (19|20)\d\d|\d{8}[T_ ]\d\d`)
	// countingLabel matches t0001, h12 or 0-1.
	countingLabel = regexp.MustCompile(`^(?:\pL{1,4}[_ ]?(\d+)|(\d\d?) ?- ?\d\d?)$`)
	summaryLabel  = regexp.MustCompile(`^(?i)(sum|summe|total|gesamt|mean|average|avg|mittel|mittelwert|durchschnitt|min|minimum|max|maximum):?$`)
)

// takeAsTheyStand trusts the order of the rows, but still keeps quarter hours
// from passing for hours.
func (s *Series) takeAsTheyStand(readings []timeColumn, faults *fault.List) {
	if s.options.RowMinutes == 0 && s.Len() > 1 {
		short := slices.IndexFunc(s.columns(), s.showsPartsOfHours)
		if len(readings) > 0 {
			first, _ := readings[0].read(0)
			if second, ok := readings[0].read(1); ok && second.Minute() != first.Minute() || s.lengthReader(readings[0])(0, time.Hour) < time.Hour {
				short = readings[0].column
			}
		}
		if short >= 0 {
			faults.Addf(s.Place(1), "%s: the rows are not whole hours%s", s.label(short), s.offerRowMinutes())
		}
	}
	if len(readings) > 0 && !slices.ContainsFunc(readings, s.endsLater) {
		s.notef("by %s the rows end earlier than they begin, but the case says to take them as they stand", s.quoted(readings[0].column))
	}
	s.checkLastRow(faults)
	s.checkEmptyRows(faults)
	s.applyRowMinutes(faults)
}

// endsLater reports whether the last row may be no older than the first.
func (s *Series) endsLater(times timeColumn) bool {
	first, _ := times.read(0)
	last, ok := times.read(s.Len() - 1)
	return !ok || !last.Before(first.Time)
}

// checkUntimed looks for lost hours in a table without dates, and refuses
// times that cannot be read, which could hide any disorder.
func (s *Series) checkUntimed(faults *fault.List) {
	counted := false
	for column, header := range s.Header {
		name, first := fold(header), s.Text(0, column)
		_, isCount := s.count(0, column)
		isPeriod := periodName.MatchString(name) && s.countsRows(column)
		switch isCounter := isPeriod || name == "" || name == "index" || hourName.MatchString(name) || timeName.MatchString(name) || column == s.chosenTime; {
		case s.isUsed[column]:
		case s.options.RowMinutes == 0 && s.showsPartsOfHours(column):
			faults.Addf(s.Place(min(1, s.Len()-1)), "%s: the rows are not whole hours; give the time like 2019-01-01 00:15 to have them averaged%s", s.label(column), s.offerRowMinutes())
		case isCounter && isCount:
			counted = s.checkCounter(column, faults) || counted
			if isPeriod && s.options.RowMinutes == 0 && name != "he" {
				s.notef("%s does not tell how long a row is, so each is taken as an hour%s", s.quoted(column), s.Offer("if they are quarter hours", "row_minutes: 15"))
			}
		case s.countsDown(column):
			faults.Addf(s.Place(0), "%s: counts down, so the rows seem to run newest first; reverse them, or add times like 2019-01-01 00:00%s", s.label(column), s.offerAsTheyStand())
		case isClock(first):
			if s.changesEachRow(column) || s.mayNameTime(column) { // unlike a time of sunrise
				s.checkClock(column, faults)
			}
		default:
			if row := s.findUnreadTime(column); row >= 0 {
				faults.Addf(s.Place(row), "%s: %q is not a time that pgep reads, so the rows may be reversed or incomplete; write it like 2019-01-01 00:00%s",
					s.label(column), s.Text(row, column), s.offerAsTheyStand())
			}
		}
	}
	s.checkLastRow(faults)
	if !counted {
		s.checkEmptyRows(faults)
	}
	s.applyRowMinutes(faults)
}

func (s *Series) columns() []int {
	all := make([]int, len(s.Header))
	for column := range all {
		all[column] = column
	}
	return all
}

// findUnreadTime returns a row to show if a column seems to tell the time, or -1.
func (s *Series) findUnreadTime(column int) int {
	name := fold(s.Header[column])
	first, middle, last := s.Text(0, column), s.Text(s.Len()/2, column), s.Text(s.Len()-1, column)
	if column == s.chosenTime || first != "" && (timeName.MatchString(name) || hourName.MatchString(name)) {
		return 0
	}
	// The rest are suspect if they change from row to row, as no remark does.
	seemsTime := func(text string) bool {
		return !isNumber(text) && (dateWithin.MatchString(text) || s.mayNameTime(column) && s.changesEachRow(column) && digitWithin.MatchString(text))
	}
	if first == middle && middle == last {
		return -1
	}
	if s.showsDate(0, column) || seemsTime(first) && (seemsTime(middle) || s.mayNameTime(column)) || seemsTime(middle) && seemsTime(last) {
		return 0
	}
	return -1
}

// changesEachRow tells a time from a label that several rows share.
func (s *Series) changesEachRow(column int) bool {
	for row := 1; row < min(s.Len(), 4); row++ {
		if s.Text(row, column) == s.Text(row-1, column) {
			return false
		}
	}
	return true
}

var digitWithin = regexp.MustCompile(`\d`)

func (s *Series) applyRowMinutes(faults *fault.List) {
	minutes := s.options.RowMinutes
	switch {
	case minutes == 0:
	case s.Len()%(60/minutes) != 0:
		faults.Addf(s.Place(s.Len()-1), "%d rows of %d minutes do not make whole hours; complete or remove the last hour", s.Len(), minutes)
	default:
		s.rowsPerHour = 60 / minutes
	}
}

func (s *Series) checkEmptyRows(faults *fault.List) {
	// Some programs follow every line with an empty one.
	if s.emptyLines == 0 || s.emptyLines >= s.Len()-1 && s.Len() > 3 {
		return
	}
	at := fault.Place{File: s.Name, Line: s.firstEmptyLine}
	switch {
	case s.Len()%24 == 0 && s.emptyLines%24 != 0:
	case len(s.Header) == 1 || (s.Len()+s.emptyLines)%24 == 0 && s.Len()%24 != 0:
		faults.Addf(at, "the row is empty, and may be an hour without values; enter them, or remove the row")
	default:
		s.notef("empty rows, the first in line %d, were skipped; %d rows remain", at.Line, s.Len())
	}
}

// count returns the number of a row, given plainly or, under a name, as a label.
func (s *Series) count(row, column int) (float64, bool) {
	if m := countingLabel.FindStringSubmatch(s.Text(row, column)); m != nil && s.Header[column] != "" {
		return float64(whole(m[1] + m[2])), true
	}
	x, err := s.Number(row, column)
	return x, err == nil || isNumber(s.Text(row, column))
}

// sampleRows show what a column counts, and keep a wide table quick to read.
const sampleRows = 1000

// countSteps tells how often a column rises by one, falls by one, and changes at all.
func (s *Series) countSteps(column int) (rises, falls, changes int) {
	before, ok := s.count(0, column)
	for row := 1; ok && row < min(s.Len(), sampleRows); row++ {
		now, _ := s.count(row, column)
		switch now - before {
		case 1:
			rises++
		case -1:
			falls++
		}
		if now != before {
			before, changes = now, changes+1
		}
	}
	return rises, falls, changes
}

// countsRows tells numbered periods from those of a tariff or an investment.
func (s *Series) countsRows(column int) bool {
	_, _, changes := s.countSteps(column)
	return 4*changes > 3*(min(s.Len(), sampleRows)-1)
}

// countsDown finds a reversed table by its calendar, or by a counter of any name.
func (s *Series) countsDown(column int) bool {
	rises, falls, _ := s.countSteps(column)
	return calendarName.MatchString(fold(s.Header[column])) && falls > rises || s.Len() >= 24 && 10*falls > 9*min(s.Len(), sampleRows)
}

// checkCounter checks that numbered rows count up, and reports whether they do.
func (s *Series) checkCounter(column int, faults *fault.List) bool {
	name := fold(s.Header[column])
	isRowNumber := name == "" || name == "index"
	if !isRowNumber && !s.isOrdered {
		s.sortByCounter(column)
	}
	before, _ := s.count(0, column)
	flaws := 0
	for row := 1; row < s.Len() && flaws < maxShown; row++ {
		now, ok := s.count(row, column)
		isNewDay := now == 0 && before == 23 || now == 1 && before == 24 || periodName.MatchString(name) && now <= 1 && now < before
		switch {
		case !ok:
			faults.Addf(s.Place(row), "%s: %q does not number an hour; mend it, or remove the row if it holds none%s", s.label(column), s.Text(row, column), s.offerAsTheyStand())
			now = before + 1
		case now == before+1 || isNewDay:
		case isRowNumber: // rows that were filtered keep their old numbers
			s.notef("the row numbers jump from %g to %g in line %d; the rows are taken as they stand", before, now, s.Place(row).Line)
			return false
		default:
			faults.Addf(s.Place(row), "%s: %g follows %g, so an hour is missing or repeated; give each hour once%s", s.label(column), now, before, s.offerAsTheyStand())
			flaws++
		}
		before = now
	}
	return flaws == 0
}

// sortByCounter sorts rows that each have a number of their own, unless they
// only pass midnight.
func (s *Series) sortByCounter(column int) {
	counts, order := make([]float64, s.Len()), make([]int, s.Len())
	runsOn := true
	for row := range counts {
		var ok bool
		if counts[row], ok = s.count(row, column); !ok {
			return
		}
		order[row] = row
		runsOn = runsOn && (row == 0 || counts[row] == counts[row-1]+1 || counts[row] == counts[row-1]-23 && counts[row] <= 1)
	}
	if len(slices.Compact(slices.Sorted(slices.Values(counts)))) < len(counts) || runsOn && !slices.IsSorted(counts) {
		return
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(counts[a], counts[b]) })
	if s.arrange(order); s.wasMoved {
		s.notef("the rows were sorted by %s%s", s.quoted(column), s.offerAsTheyStand())
	}
}

// checkClock checks that times of day without a date run on, row after row.
func (s *Series) checkClock(column int, faults *fault.List) {
	step := time.Duration(cmp.Or(s.options.RowMinutes, 60)) * time.Minute
	read := func(row int) (stamp, bool) {
		return parseClock(time.Time{}, plainSpaces.Replace(s.Text(row, column)), false)
	}
	if length := s.lengthReader(timeColumn{column, column, read})(0, step); length != step && s.options.RowMinutes == 0 {
		faults.Addf(s.Place(0), "%s: %s", s.label(column), s.describeLength(length, step))
	}
	var before stamp
	for row := range s.Len() {
		now, ok := read(row)
		if !ok || row > 0 && (now.wall().Sub(before.wall())-step)%day != 0 {
			faults.Addf(s.Place(row), "%s: %q is not %g minutes after the row before, and without dates the rows cannot be sorted; add them, as in 2019-01-01 00:00%s",
				s.label(column), s.Text(row, column), step.Minutes(), s.offerAsTheyStand())
			return
		}
		before = now
	}
}

// checkLastRow finds a spreadsheet's summary below the hours by its label.
func (s *Series) checkLastRow(faults *fault.List) {
	last := s.Len() - 1
	for column := range s.Header {
		first := s.Text(0, column)
		if label := s.Text(last, column); summaryLabel.MatchString(label) && (first == "" || digitWithin.MatchString(first)) {
			faults.Addf(s.Place(last), "the last row is labelled %q, so it holds no hour; remove it", label)
		}
	}
}
