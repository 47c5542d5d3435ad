package table

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

const secondsPerDay = 86400

// A stamp is a cell of a time column, rounded to the minute because
// spreadsheets store 01:00 as 00:59:59.999.
type stamp struct {
	time.Time
	hasZone, hasClock bool
}

const clockPattern = `(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?([AP]M)?`

var (
	// An interval such as "start - end" counts as its start.
	stampPattern = regexp.MustCompile(`^(?i)(\d{1,4})[-./](\d\d?|[a-z]{3})[-./](\d{1,4})(?:(?:[T_]|,? +)` + clockPattern + `)?` +
		` ?(Z|UTC|GMT|CES?T|MES?Z|(?:UTC|GMT)?[-+]\d\d(?::?\d\d)?)?(?: - .*| \(.*\)| Uhr)?$`)
	clockOnly   = regexp.MustCompile(`^(?i)` + clockPattern + `(?: ?- ?.*| Uhr)?$`)
	clockWithin = regexp.MustCompile(`\d:\d\d`)
	zoneMinutes = map[string]int{"CET": 60, "MEZ": 60, "CEST": 120, "MESZ": 120}
	// otherLayouts are the forms with words or without separators.
	otherLayouts = []string{
		"Jan 2, 2006 3:04 PM", "Jan 2, 2006 15:04", "2 Jan 2006 15:04", "2 Jan 2006 15:04:05", "2 January 2006 15:04", "2006-01-02 15.04",
		"20060102:1504", "20060102T1504", "20060102T150405", "20060102 15:04", "20060102 15:04:05", "200601021504",
	}
)

// parseStamp reads a date with an optional time. In 01/02/2019, monthFirst
// says which number is the month.
func parseStamp(text string, monthFirst bool) (stamp, bool) {
	m := stampPattern.FindStringSubmatch(text)
	if m == nil {
		for _, layout := range otherLayouts {
			if moment, err := time.Parse(layout, text); err == nil && moment.Year() >= 1900 && moment.Year() < 2200 {
				return stamp{Time: moment.Round(time.Minute), hasClock: true}, true
			}
		}
		return stamp{}, false
	}
	number := func(i int) int { n, _ := strconv.Atoi(m[i]); return n }
	year, month, day := number(3), number(2), number(1)
	if named, err := time.Parse("Jan", m[2]); err == nil {
		month, monthFirst = int(named.Month()), false
	}
	switch {
	case len(m[1]) == 4:
		year, day = day, year
	case monthFirst:
		month, day = day, month
	}
	if len(m[1]) != 4 && len(m[3]) == 2 {
		year += 2000
	}
	hour := number(4)
	if half := strings.ToUpper(m[7]); half != "" {
		if hour %= 12; half == "PM" {
			hour += 12
		}
	}
	date := time.Date(year, time.Month(month), day, 0, 0, 0, 0, zone(m[8]))
	if date.Day() != day || int(date.Month()) != month || hour > 24 || number(5) > 59 || number(6) > 60 {
		return stamp{}, false
	}
	moment := date.Add(time.Duration(3600*hour+60*number(5)+number(6)) * time.Second)
	return stamp{Time: moment.Round(time.Minute), hasZone: m[8] != "", hasClock: m[4] != ""}, true
}

func zone(name string) *time.Location {
	minutes := zoneMinutes[strings.ToUpper(name)]
	if i := strings.IndexAny(name, "+-"); i >= 0 {
		digits, _ := strconv.Atoi((strings.ReplaceAll(name[i:], ":", "") + "00")[:5])
		minutes = digits/100*60 + digits%100
	}
	if minutes == 0 {
		return time.UTC
	}
	return time.FixedZone("", 60*minutes)
}

// serialStamp reads the days since 1899 that a spreadsheet stores for a time.
func serialStamp(days float64) (stamp, bool) {
	const unixEpochDays = 25569
	minutes := math.Round((days - unixEpochDays) * 24 * 60)
	return stamp{Time: time.Unix(60*int64(minutes), 0).UTC(), hasClock: true}, days > 10_000 && days < 100_000
}

// unixStamp reads seconds or milliseconds since 1970.
func unixStamp(x float64) (stamp, bool) {
	if x > 1e11 {
		x /= 1000
	}
	return stamp{Time: time.Unix(int64(x), 0).UTC().Round(time.Minute), hasZone: true, hasClock: true}, x > 1e8 && x < 1e10
}
