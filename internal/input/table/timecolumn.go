package table

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"time"
)

// These match folded names.
var (
	// timeName is sure to name a time, and timeWord may do so.
	timeName = regexp.MustCompile(`^((utc|local|cet_cest)_)?(time|times|timestamp|time_stamp|date|datetime|date_time|snapshots?|zeit|zeitstempel|zeitpunkt|uhrzeit|datum|mtu|utc)(_\(.*\)|_utc|_local)?$`)
	timeWord = regexp.MustCompile(`(^|\PL)(time|timestamp|date|datetime|zeit|zeitstempel|zeitpunkt|zeitraum|uhrzeit|datum|mtu|utc|period|interval)(\PL|$)` +
		`|^(von|bis|from|to|start|end|anfang|beginn|ende|startzeit|endzeit)(_\(.*\))?$`)
	endWord    = regexp.MustCompile(`(^|\PL)(bis|to|until|end|ende|endzeit|endtime|enddate)(\PL|$)`)
	utcWord    = regexp.MustCompile(`(^|\PL)utc($|[^\pL\d+_]|_\pL|_\()`)
	editWord   = regexp.MustCompile(`update|created|modified|publi|aktualis`)
	zoneName   = regexp.MustCompile(`^(zeitzone|time_?zone|tz)(_von|_bis)?$`)
	minuteName = regexp.MustCompile(`^minutes?$`)
	hourName   = regexp.MustCompile(`^(hours?|stunde|hour_of_year|hour_number|hour_?ending|hour_of_day|timestep|time_step|time_index)$`)
	periodName = regexp.MustCompile(`^(position|(settlement_?)?periode?|intervall?|he)$|` + partName.String())
	partName   = regexp.MustCompile(`^(viertelstunde|halbstunde|(quarter|half)_?hour|qh)$`)
	// calendarName has a group each for year, month and day.
	calendarName = regexp.MustCompile(`^(?:(year|yr|jahr)|(month|mo|monat)|(day|dy|tag)|week|woche|day_of_year|doy)$`)
)

// eitherOrder matches a date that does not show which number is the month.
var eitherOrder = regexp.MustCompile(`^\d\d?[-./]\d\d?[-./]`)

type stampReader func(row int) (stamp, bool)

// A timeColumn is one way to read the times of the rows.
type timeColumn struct {
	column, clock int // clock is the column with the time of day, or -1
	read          stampReader
}

// findTimes marks the columns that label rows, and returns the possible
// readings of the one that tells the time best.
func (s *Series) findTimes() []timeColumn {
	var best []timeColumn
	bestRank := -1
	for column, header := range s.Header {
		name := fold(header)
		if s.isUsed[column] {
			continue
		}
		readings := s.readingsOf(column)
		s.isIndex[column] = s.isIndex[column] || len(readings) > 0 || name == "" || name == "index" || isClock(s.Text(0, column)) ||
			timeName.MatchString(name) || hourName.MatchString(name) || zoneName.MatchString(name) || periodName.MatchString(name) || calendarName.MatchString(name)
		if len(readings) == 0 || s.chosenTime >= 0 && column != s.chosenTime {
			continue
		}
		if clock := readings[0].clock; clock >= 0 {
			s.isIndex[clock] = true
		}
		if rank := s.rank(readings[0]); rank > bestRank {
			best, bestRank = readings, rank
		}
	}
	if best == nil {
		return s.calendarReadings()
	}
	return best
}

// calendarReadings joins columns for year, month and day with a time of day.
// Without one, as beside an hour of the year, the table counts as untimed.
func (s *Series) calendarReadings() []timeColumn {
	var columns [3]int
	for i := range columns {
		columns[i] = slices.IndexFunc(s.Header, func(name string) bool {
			m := calendarName.FindStringSubmatch(fold(name))
			return m != nil && m[i+1] != ""
		})
		if columns[i] < 0 {
			return nil
		}
	}
	times := s.withClock(timeColumn{column: columns[2], clock: -1, read: func(row int) (stamp, bool) {
		part := func(i int) string { return strings.TrimSuffix(s.Text(row, columns[i]), ".0") }
		at, ok := parseStamp(part(0)+"-"+part(1)+"-"+part(2), false)
		return at, ok && len(part(0)) == 4
	}})
	for _, row := range []int{0, s.Len() / 2, s.Len() - 1} {
		if _, ok := times.read(row); !ok || times.clock < 0 {
			return nil
		}
	}
	s.isIndex[times.clock], times.read = true, s.withZone(times)
	return []timeColumn{times}
}

// rank prefers a zone to a time of day, that to a date, and a start to an end.
func (s *Series) rank(times timeColumn) int {
	name := fold(s.Header[times.column])
	if editWord.MatchString(name) {
		return 0
	}
	// The second row counts too, because midnight is often left out.
	first, _ := times.read(0)
	second, _ := times.read(min(1, s.Len()-1))
	rank := 1
	if first.hasClock || second.hasClock {
		if rank = 3; first.hasZone && second.hasZone {
			rank = 5
		}
	}
	if !endWord.MatchString(name) {
		rank++
	}
	return rank
}

func (s *Series) readingsOf(column int) []timeColumn {
	var readings []timeColumn
	for _, read := range s.readersOf(column) {
		times := timeColumn{column: column, clock: -1, read: read}
		if s.holdsOnlyDates(read) {
			times = s.withClock(times)
		}
		times.read = s.withZone(times)
		readings = append(readings, times)
	}
	return readings
}

func (s *Series) readersOf(column int) []stampReader {
	first := s.Text(0, column)
	if isNumber(first) && !s.holdsCompactTimes(column) {
		if read := s.numericReader(column); read != nil {
			return []stampReader{read}
		}
		return nil
	}
	var readers []stampReader
	for _, order := range []string{DayFirst, MonthFirst} {
		if eitherOrder.MatchString(first) && s.options.DateOrder != "" && order != s.options.DateOrder {
			continue
		}
		if _, ok := parseStamp(first, order == MonthFirst); ok && (len(readers) == 0 || eitherOrder.MatchString(first)) {
			readers = append(readers, func(row int) (stamp, bool) { return parseStamp(s.Text(row, column), order == MonthFirst) })
		}
	}
	return readers
}

// holdsCompactTimes tells times like 2019010100 from numbers that happen to
// look like one.
func (s *Series) holdsCompactTimes(column int) bool {
	for row := range min(s.Len(), 5) {
		if at, ok := parseStamp(s.Text(row, column), false); !ok || !at.hasClock && !s.mayNameTime(column) {
			return false
		}
	}
	return true
}

func (s *Series) mayNameTime(column int) bool {
	name := fold(s.Header[column])
	return column == s.chosenTime || timeName.MatchString(name) || timeWord.MatchString(name)
}

// numericReader finds times stored as numbers, by the column's name or by
// steps that no demand takes.
func (s *Series) numericReader(column int) stampReader {
	first, _ := s.number(0, column)
	second, _ := s.number(min(1, s.Len()-1), column)
	convert := unixStamp
	if _, ok := serialStamp(first); ok {
		convert = serialStamp
	}
	if _, ok := convert(first); !ok {
		return nil
	}
	read := func(row int) (stamp, bool) {
		x, _ := s.number(row, column)
		return convert(x)
	}
	minutes := math.Abs(second-first) * 24 * 60
	isStep := math.Abs(minutes-60) < 1e-3 || math.Abs(minutes-30) < 1e-3 || math.Abs(minutes-15) < 1e-3
	name := fold(s.Header[column])
	isNamed := (timeName.MatchString(name) || name == "" || column == s.chosenTime) && second-first != 1
	if isStep || isNamed || s.liesLikeTimes(read, s.mayNameTime(column) || s.showsDate(0, column)) {
		return read
	}
	return nil
}

// liesLikeTimes reports whether numbers in any order are mostly an hour or a
// usual part of one apart or, given a hint, are the dates of so many hours.
func (s *Series) liesLikeTimes(read stampReader, hasHint bool) bool {
	var seconds []int64
	for row := range s.Len() {
		if at, ok := read(row); ok {
			seconds = append(seconds, at.Unix())
		}
	}
	slices.Sort(seconds)
	steps := 0
	for i := 1; i < len(seconds); i++ {
		if gap := seconds[i] - seconds[i-1]; gap == 900 || gap == 1800 || gap == 3600 {
			steps++
		}
	}
	days := (seconds[len(seconds)-1] - seconds[0]) / secondsPerDay
	return steps > 2 && 4*steps > 3*s.Len() || hasHint && days <= int64(s.Len()/23+1) && seconds[0]%300 == 0
}

func (s *Series) holdsOnlyDates(read stampReader) bool {
	for row := range s.Len() {
		if at, ok := read(row); ok && sinceMidnight(at.wall()) != 0 {
			return false
		}
	}
	return true
}

func sinceMidnight(wall time.Time) time.Duration { return wall.Sub(wall.Truncate(day)) }

// withZone adds the zone that a column of its own gives, or the header's UTC.
// Other zones in a header are not trusted: GMT+1 often heads local time.
func (s *Series) withZone(times timeColumn) stampReader {
	isEnd := endWord.MatchString(fold(s.Header[max(times.column, times.clock)]))
	zones := slices.IndexFunc(s.Header, func(name string) bool {
		return zoneName.MatchString(fold(name)) && (isEnd || !endWord.MatchString(fold(name))) && (!isEnd || !strings.HasSuffix(fold(name), "_von"))
	})
	isUTC := utcWord.MatchString(fold(s.Header[times.column])) || times.clock >= 0 && utcWord.MatchString(fold(s.Header[times.clock]))
	return func(row int) (stamp, bool) {
		at, ok := times.read(row)
		if isUTC {
			at = at.withRemark("UTC")
		} else if zones >= 0 {
			at = at.withRemark(s.Text(row, zones))
		}
		return at, ok
	}
}
