package table

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"time"
)

// showsPartsOfHours finds rows shorter than an hour where a column tells the
// time in a form, or under a name, that is not known.
func (s *Series) showsPartsOfHours(column int) bool {
	if s.Len() < 2 || s.isUsed[column] {
		return false
	}
	var minutes [3]string
	var values [3]float64
	for i := range minutes {
		row := min(i, s.Len()-1)
		if clock := clockWithin.FindString(s.Text(row, column)); clock != "" {
			minutes[i] = clock[2:]
		}
		values[i], _ = s.number(row, column)
	}
	hasStep := func(step float64) bool {
		return math.Abs(math.Abs(values[1]-values[0])-step) < 1e-9 && math.Abs(math.Abs(values[2]-values[1])-step) < 1e-9
	}
	isClock := !slices.Contains(minutes[:], "") && minutes[0] != minutes[1]
	isMinute := minuteName.MatchString(fold(s.Header[column])) && values[0] != values[1]
	isDayFraction := s.grid.typed && (hasStep(1.0/96) || hasStep(1.0/48)) // a spreadsheet's time of day
	return isClock || isMinute || isDayFraction || s.numbersPartsOfHours(column)
}

// numbersPartsOfHours goes by a counter's name, or by how far it counts.
func (s *Series) numbersPartsOfHours(column int) bool {
	name := fold(s.Header[column])
	rises, falls, changes := s.countSteps(column)
	if changes == 0 || 2*max(rises, falls) < changes || partName.MatchString(name) {
		return changes > 0 && partName.MatchString(name)
	}
	least, most := math.Inf(1), 0.0
	for row := range s.Len() {
		x, _ := s.count(row, column)
		least, most = min(least, x), max(most, x)
	}
	span, rowsEach := int(most-least)+1, int(math.Round(float64(min(s.Len(), sampleRows))/float64(changes+1)))
	isDay := span >= 46 && span <= 50 || span >= 92 && span <= 100 || span == 144 || span == 288
	switch m := calendarName.FindStringSubmatch(name); {
	case m != nil:
		return m[3] != "" && (rowsEach >= 40 && rowsEach <= 100) // the sample may cut a day
	case rowsEach > 1:
		return (hourName.MatchString(name) || name == "he") && (rowsEach == 2 || rowsEach == 4)
	case span < s.Len(): // it begins anew each day, or each hour
		return least <= 1 && (isDay || periodName.MatchString(name) && (span == 2 || span == 4))
	}
	return periodName.MatchString(name) && slices.Contains([]int{365 * 48, 366 * 48, 365 * 96, 366 * 96}, span)
}

func (s *Series) offerRowMinutes() string {
	return s.Offer("for rows that are complete and run oldest first, with 15 for quarter hours, 30 for half hours or 60 to count each as an hour", "rows: "+AsTheyStand+", row_minutes: 15")
}

// The group is an interval's end. A bare minus may also begin an offset.
var (
	intervalEnd = regexp.MustCompile(`\d:\d\d.*?(?: - |–| bis | to |/) ?(\d.*)`)
	tightEnd    = regexp.MustCompile(`\d:\d\d ?- ?(\d.*)`)
)

// parseAnyClock reads a time of day, after a date in either order or none.
func parseAnyClock(text string) (stamp, bool) {
	for _, monthFirst := range []bool{false, true} {
		if at, ok := parseStamp(text, monthFirst); ok {
			return at, at.hasClock
		}
	}
	return parseClock(time.Time{}, plainSpaces.Replace(text), false)
}

// otherEnd reads the nearest column that has the end to a start, or the start
// to an end. It returns nil if there is none.
func (s *Series) otherEnd(own int, isEnd bool) stampReader {
	for i := 1; i < len(s.Header); i++ {
		column := (own + i) % len(s.Header)
		if isEnd {
			column = (own - i + len(s.Header)) % len(s.Header)
		}
		name := fold(s.Header[column])
		if s.isUsed[column] || endWord.MatchString(name) == isEnd || isEnd && !s.mayNameTime(column) || editWord.MatchString(name) || !s.changesEachRow(column) {
			continue
		}
		if readers := s.readersOf(column); len(readers) > 0 && isNumber(s.Text(0, column)) {
			return readers[0]
		} else if len(readers) > 0 || isClock(s.Text(0, column)) {
			return func(row int) (stamp, bool) { return parseAnyClock(s.Text(row, column)) }
		} else if x, err := s.number(0, column); err == nil && x <= 1 && s.grid.typed && s.mayNameTime(column) {
			return s.clockReader(make([]time.Time, s.Len()), column)
		}
	}
	return nil
}

// lengthReader tells how long a row is by its start and end. It gives the
// length expected for a row that agrees with it, or that does not tell.
func (s *Series) lengthReader(times timeColumn) func(row int, expected time.Duration) time.Duration {
	own := times.column
	if times.clock >= 0 {
		own = times.clock
	}
	isEnd := endWord.MatchString(fold(s.Header[own]))
	other, pattern := s.otherEnd(own, isEnd), intervalEnd
	if first, _ := times.read(0); !pattern.MatchString(s.Text(0, own)) && (!first.hasZone || times.clock >= 0) {
		pattern = tightEnd
	}
	if pattern.MatchString(s.Text(0, own)) {
		isEnd, other = false, func(row int) (stamp, bool) {
			if m := pattern.FindStringSubmatch(s.Text(row, own)); m != nil {
				return parseAnyClock(m[1])
			}
			return stamp{}, false
		}
	}
	return func(row int, expected time.Duration) time.Duration {
		if other == nil {
			return expected
		}
		start, _ := times.read(row)
		end, ok := other(row)
		if isEnd {
			start, end = end, start
		}
		length := (sinceMidnight(end.wall()) - sinceMidnight(start.wall()) + day) % day
		due := start.wall().Add(expected)
		clocksDiffer := start.hasZone != end.hasZone || start.offset() != end.offset() || isClockChange(due, time.Hour) || isClockChange(due, -time.Hour)
		excess := length - expected
		if clocksDiffer {
			excess = (excess+day+time.Minute)%time.Hour - time.Minute
		}
		if !ok || length == 0 || excess == 0 || excess == -time.Minute { // an hour may end at 00:59
			return expected
		}
		return length
	}
}

// checkLengths finds rows that cover less or more than the time up to the
// next, as when quarter hours are filtered to full hours.
func (l *timeline) checkLengths() {
	lengthOf, steps := l.s.lengthReader(l.times), make([]time.Duration, l.s.Len())
	for _, m := range l.moments {
		steps[m.row] += l.step // a leading hour has several moments
	}
	for row, step := range steps {
		if length := lengthOf(row, step); step > 0 && length != step { // a skipped hour has no step
			l.addf(row, "%s", l.s.describeLength(length, step))
			return
		}
	}
}

func (s *Series) describeLength(length, step time.Duration) string {
	return fmt.Sprintf("the row lasts %g minutes from its start to its end, but the rows are %g minutes apart; export all rows, or mend the end%s", length.Minutes(), step.Minutes(),
		s.Offer(fmt.Sprintf("if each row's power or energy is that of %g minutes", step.Minutes()), fmt.Sprintf("rows: %s, row_minutes: %g", AsTheyStand, step.Minutes())))
}
