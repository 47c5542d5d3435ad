package caseimport

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/pgep-model/pgep/amirisbridge/internal/fame"
	"github.com/pgep-model/pgep/internal/input/fault"
	"github.com/pgep-model/pgep/internal/input/importer"
)

// parseTime reads a FAME time stamp, or a count of seconds since 2000.
func parseTime(text string) (int64, error) {
	// Constant series span all of int64; halving that keeps differences in range.
	if seconds, err := strconv.ParseInt(text, 10, 64); err == nil {
		return min(max(seconds, math.MinInt64/2), math.MaxInt64/2), nil
	}
	date, err := time.Parse("2006-01-02_15:04:05", text)
	if err != nil {
		return 0, fmt.Errorf("%q is no FAME time; write it like 2021-01-01_00:00:00", text)
	}
	within := int64(date.Sub(time.Date(date.Year(), 1, 1, 0, 0, 0, 0, time.UTC)) / time.Second)
	if within > fame.Year {
		return 0, errors.New("in FAME a leap year ends with 30 December; move the time there")
	}
	return fame.YearStart(date.Year()) + within, nil
}

var secondsIn = map[string]int64{
	"second": 1, "minute": 60, "hour": fame.Hour, "day": 24 * fame.Hour, "week": 168 * fame.Hour, "month": fame.Year / 12, "year": fame.Year,
}

// parseDuration reads a count of seconds, or of one of FAME's units.
func parseDuration(text string) (int64, error) {
	const longest = 10_000 * fame.Year // keeps sums of times in range
	digits, name, _ := strings.Cut(strings.TrimSpace(text), " ")
	count, err := strconv.ParseInt(digits, 10, 64)
	unit := secondsIn[strings.TrimSuffix(strings.ToLower(cmp.Or(strings.TrimSpace(name), "second")), "s")]
	if err != nil || unit == 0 || count < 0 || count > longest/unit {
		return 0, fmt.Errorf("%q is no FAME duration; write it like 1 year, 7 days or 2 minutes", text)
	}
	return count * unit, nil
}

// simulatedTime reads GeneralProperties. Up to fameio 3 the times stand under
// Simulation. From fameio 4 on they stand at the top, where a Duration may
// replace the StopTime and an Offset moves both back.
func simulatedTime(general *node, path string) (start, stop int64, err error) {
	if old := get(general, "Simulation"); old != nil && get(general, "StartTime") == nil {
		general = old
	}
	switch hasStop, duration := get(general, "StopTime") != nil, get(general, "Duration"); {
	case get(general, "StartTime") == nil:
		return 0, 0, fault.Errorf(fault.Place{File: path}, "GeneralProperties has no StartTime; give the scenario's main file")
	case hasStop == (duration != nil):
		return 0, 0, fault.Errorf(general.At, "GeneralProperties needs either a StopTime or a Duration; give exactly one")
	}
	read := func(key string, parse func(string) (int64, error)) int64 {
		n := get(general, key)
		if n == nil {
			return 0
		}
		seconds, failure := parse(n.Text)
		if failure != nil {
			err = cmp.Or(err, fault.Errorf(n.At, "%s: %v", key, failure))
		}
		return seconds
	}
	start, stop = read("StartTime", parseTime), read("StopTime", parseTime)
	if get(general, "Duration") != nil {
		stop = start + read("Duration", parseDuration)
	}
	offset := read("Offset", parseDuration)
	return start - offset, stop - offset, err
}

// readTime finds the full hours that are simulated, and cuts them into years.
func (s *scenario) readTime(general *node, path string, year int) error {
	start, stop, err := simulatedTime(general, path)
	if err != nil {
		return err
	}
	start, stop, s.isForAMIRIS5 = fame.NextHour(start), fame.NextHour(stop), get(general, "StartTime") != nil
	if first, last := fame.YearOf(start), fame.YearOf(stop-1); stop <= start || last-first >= maxYears {
		return fault.Errorf(general.At, "the simulation must last from one hour to %d years; check StartTime and StopTime", maxYears)
	} else if year != 0 && (year < first || year > last) {
		return fault.Errorf(general.At, "the simulation runs from %d to %d; give --year one of those", first, last)
	}
	if year > fame.YearOf(start) {
		start, s.beginsLate = fame.YearStart(year), true
		s.c.Notes.Addf(importer.LeftOut, "", "the years before %d", year)
	}
	s.c.FirstYear, s.c.HoursPerYear = fame.YearOf(start), hoursPerYear
	for start < stop {
		length := min(stop-start, fame.Year)
		if stop-start <= fame.Year+24*fame.Hour {
			length = stop - start // a leap day is no year of its own
		}
		s.years, start = append(s.years, span{start, int(length / fame.Hour)}), start+length
	}
	if s.c.Years = len(s.years); s.c.Years > 1 {
		s.c.Notes.Addf(importer.Approximated, "", "all years have the hourly shapes of %d, unless a mean outage or yield changes; prices, costs and the energy of demand follow each year", s.c.FirstYear)
	}
	if hours := s.years[s.c.Years-1].hours; s.c.Years > 1 && hours < hoursPerYear {
		s.c.Notes.Addf(importer.Approximated, "", "only %d hours of %d are simulated, and their mean prices and demand stand for that whole year",
			hours, s.c.FirstYear+s.c.Years-1)
	}
	if hours := s.years[0].hours; hours != hoursPerYear {
		s.c.Notes.Addf(importer.Remark, "", "the %d simulated hours stand for a year; set hours_per_year to %d for AMIRIS's own totals", hours, hours)
	}
	return nil
}
