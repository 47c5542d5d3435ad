package table

import (
	"math"
	"regexp"
	"time"
)

// withClock adds to dates the time of day from another column, if one has it:
// as 13:15, as a spreadsheet's fraction of a day, or as a number in the day.
func (s *Series) withClock(dates timeColumn) timeColumn {
	clock := s.findClock(dates.column)
	if clock < 0 {
		return dates
	}
	days := s.fillDates(dates)
	read := s.numberedReader(days, clock)
	if read == nil {
		read = s.clockReader(days, clock)
	}
	return timeColumn{column: dates.column, clock: clock, read: func(row int) (stamp, bool) {
		at, ok := read(row)
		return at, ok && !days[row].IsZero()
	}}
}

// findClock looks to the right of the dates first, and prefers a start to an end.
func (s *Series) findClock(dates int) int {
	found := -1
	for i := 1; i < len(s.Header); i++ {
		column := (dates + i) % len(s.Header)
		name, first := fold(s.Header[column]), s.Text(0, column)
		_, isTime := parseClock(time.Time{}, first, false)
		x, err := s.number(0, column)
		isNamed := hourName.MatchString(name) || periodName.MatchString(name) || s.mayNameTime(column)
		if s.isUsed[column] || first == "" || !isClock(first) && (!isNamed || !isTime && (err != nil || x < 0 || x > 100)) {
			continue
		}
		if !endWord.MatchString(name) {
			return column
		} else if found < 0 {
			found = column
		}
	}
	return found
}

// fillDates returns each row's date, or the zero time if it cannot be read.
// Some tables give the date only in the first row of a day.
func (s *Series) fillDates(dates timeColumn) []time.Time {
	days := make([]time.Time, s.Len())
	for row := range days {
		if at, ok := dates.read(row); ok {
			days[row] = at.wall()
		} else if row > 0 && s.Text(row, dates.column) == "" {
			days[row] = days[row-1]
		}
	}
	return days
}

func (s *Series) clockReader(days []time.Time, clock int) stampReader {
	least, most := math.Inf(1), 0.0
	for row := range days {
		if x, err := s.number(row, clock); err == nil && x > 0 {
			least, most = min(least, x), max(most, x)
		}
	}
	unit := time.Hour
	if least < 0.1 && most < 2 || s.grid.typed && most <= 1 {
		unit = day
	}
	return func(row int) (stamp, bool) {
		if x, err := s.number(row, clock); err == nil {
			return stamp{Time: days[row].Add(time.Duration(x * float64(unit))).Round(time.Minute), hasClock: true}, x >= 0 && x <= 25
		}
		at, ok := parseClock(days[row], plainSpaces.Replace(s.Text(row, clock)), false)
		return at, ok && at.hasClock
	}
}

var periodNumber = regexp.MustCompile(`^(?i)(\d{1,3})(?:[.,]0+| ?([AB*]))?$`)

// numberedReader reads hours, half hours or quarter hours that are numbered
// within their day, from 0 or from 1. It returns nil for other columns.
func (s *Series) numberedReader(days []time.Time, clock int) stampReader {
	numbers, passOf := make([]int, len(days)), make([]int, len(days))
	lastOf, countOf := map[time.Time]int{}, map[time.Time]int{}
	first, last, lastDay := 1, 0, time.Time{}
	for row, date := range days {
		m := periodNumber.FindStringSubmatch(s.Text(row, clock))
		if m == nil && (row == 0 || isNumber(s.Text(row, clock))) {
			return nil
		} else if m == nil {
			numbers[row] = -1
			continue
		}
		numbers[row], passOf[row] = whole(m[1]), passOfLabel(m[2])
		first, last = min(first, numbers[row]), max(last, numbers[row])
		lastOf[date] = max(lastOf[date], numbers[row])
		countOf[date]++
		if date.After(lastDay) {
			lastDay = date
		}
	}
	perHour := 1
	if !hourName.MatchString(fold(s.Header[clock])) && (last >= 46 && last <= 50 || last >= 92 && last <= 100) {
		perHour = (last + 12) / 24
	} else if periodName.MatchString(fold(s.Header[clock])) && (last < 23 || last > 25) || partName.MatchString(fold(s.Header[clock])) {
		return func(int) (stamp, bool) { return stamp{}, false } // no whole day shows how long a period is
	}
	step := time.Hour / time.Duration(perHour)
	return func(row int) (stamp, bool) {
		date := days[row]
		passed, length := time.Duration(numbers[row]-first)*step, time.Duration(lastOf[date]+1-first)*step
		at := stamp{Time: date.Add(passed), hasClock: true, pass: passOf[row]}
		// A day of 23 or 25 hours may be numbered straight through.
		switch change := date.Add(2 * time.Hour); {
		case length == 23*time.Hour && date != lastDay && countOf[date] == 23*perHour && isClockChange(change, time.Hour) && passed >= 2*time.Hour:
			at.Time = at.Add(time.Hour)
		case length == 25*time.Hour && isClockChange(change, -time.Hour):
			if passed >= 3*time.Hour {
				at.Time = at.Add(-time.Hour)
			}
			at.pass = map[time.Duration]int{2: 1, 3: 2}[passed/time.Hour]
		case passed >= day+time.Hour:
			return stamp{}, false
		}
		return at, numbers[row] >= 0
	}
}
