package table

import (
	"fmt"
	"math"
	"regexp"
	"strings"
	"time"
)

var (
	timeName   = regexp.MustCompile(`^((utc|local|cet_cest)_)?(time|times|timestamp|time_stamp|date|datetime|date_time|snapshots?|zeit|zeitstempel|zeitpunkt|uhrzeit|datum|mtu|utc)(_\(.*\)|_utc|_local)?$`)
	minuteName = regexp.MustCompile(`^minutes?$`)
	hourName   = regexp.MustCompile(`^(hours?|stunde|hour_of_year|timestep|time_step|time_index)$`)
)

// A timeColumn is one way to read the times of the rows.
type timeColumn struct {
	column int
	read   func(row int) (stamp, bool)
}

// findTimes marks the columns that label rows, and returns the possible
// readings of the one that tells the time best.
func (s *Series) findTimes() []timeColumn {
	var best []timeColumn
	bestRank := -1
	for column, name := range s.Header {
		readings := s.readingsOf(column)
		s.isIndex[column] = len(readings) > 0 || name == "" || timeName.MatchString(fold(name)) ||
			hourName.MatchString(fold(name)) || fold(name) == "index" || clockOnly.MatchString(s.Text(0, column))
		if len(readings) == 0 {
			continue
		}
		// The second row counts, because midnight is often left out.
		probe, _ := readings[0].read(min(1, s.Len()-1))
		rank := 0
		if probe.hasZone {
			rank = 2
		} else if probe.hasClock {
			rank = 1
		}
		if rank > bestRank {
			best, bestRank = readings, rank
		}
	}
	return best
}

func (s *Series) readingsOf(column int) []timeColumn {
	first := s.Text(0, column)
	if _, isStamp := parseStamp(first, false); !isStamp && isNumber(first) {
		return s.numericReadings(column)
	}
	var readings []timeColumn
	for _, monthFirst := range []bool{false, true} {
		start, ok := parseStamp(first, monthFirst)
		if !ok || monthFirst && len(readings) > 0 && strings.IndexAny(first, "-/") > 2 {
			continue
		}
		read := func(row int) (stamp, bool) { return parseStamp(s.Text(row, column), monthFirst) }
		if second, _ := read(min(1, s.Len()-1)); !start.hasClock && !second.hasClock || second.Equal(start.Time) {
			read = s.withClock(read, column+1)
		}
		readings = append(readings, timeColumn{column, read})
	}
	return readings
}

// numericReadings finds times stored as numbers, by the column's name or by
// steps that no demand takes.
func (s *Series) numericReadings(column int) []timeColumn {
	name := fold(s.Header[column])
	first, _ := s.number(0, column)
	second, _ := s.number(min(1, s.Len()-1), column)
	convert := unixStamp
	if _, ok := serialStamp(first); ok {
		convert = serialStamp
	}
	if _, ok := convert(first); !ok {
		return nil
	}
	minutes := (second - first) * 24 * 60
	isStep := math.Abs(minutes-60) < 1e-3 || math.Abs(minutes-30) < 1e-3 || math.Abs(minutes-15) < 1e-3
	if !isStep && (!timeName.MatchString(name) && name != "" || second-first == 1) {
		return nil
	}
	read := func(row int) (stamp, bool) {
		x, _ := s.number(row, column)
		return convert(x)
	}
	if second == first {
		read = s.withClock(read, column+1)
	}
	return []timeColumn{{column, read}}
}

// withClock adds to dates the time of day from the next column, if it has one:
// as 13:15, as an hour, or as a spreadsheet's fraction of a day.
func (s *Series) withClock(date func(int) (stamp, bool), column int) func(int) (stamp, bool) {
	if column >= len(s.Header) {
		return date
	}
	name := fold(s.Header[column])
	unit := time.Hour
	if second, err := s.number(min(1, s.Len()-1), column); err == nil && second > 0 && second < 0.1 {
		unit = 24 * time.Hour
	}
	if !clockOnly.MatchString(s.Text(0, column)) && !hourName.MatchString(name) && !timeName.MatchString(name) {
		return date
	}
	return func(row int) (stamp, bool) {
		day, ok := date(row)
		if m := clockOnly.FindStringSubmatch(s.Text(row, column)); m != nil && ok {
			return parseStamp(fmt.Sprintf("%s %s:%s %s", day.Format(time.DateOnly), m[1], m[2], m[4]), false)
		}
		x, err := s.number(row, column)
		moment := day.Add(time.Duration(x * float64(unit))).Round(time.Minute)
		return stamp{Time: moment, hasClock: true}, ok && err == nil && x >= 0 && x <= 25
	}
}
