package table

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

const (
	secondsPerDay = 86400
	day           = 24 * time.Hour
)

// A stamp is the time of a row, rounded to the minute because spreadsheets
// store 01:00 as 00:59:59.999. Without a zone it is held as if in UTC.
type stamp struct {
	time.Time
	hasZone, hasClock bool
	// isRemark marks a zone that stands in brackets or in a column of its own,
	// where CET may mean the region and not its winter time.
	isRemark bool
	// pass is 1 or 2 if the row says which of the two passes through the
	// repeated hour it belongs to, as 2A and 2B do.
	pass int
}

// wall returns what a clock on the wall shows.
func (s stamp) wall() time.Time { return s.UTC().Add(s.offset()) }

func (s stamp) offset() time.Duration {
	_, seconds := s.Zone()
	return time.Duration(seconds) * time.Second
}

// in gives a stamp a zone, and keeps its wall clock.
func (s stamp) in(zone *time.Location) stamp {
	s.Time, s.hasZone = time.Date(s.Year(), s.Month(), s.Day(), s.Hour(), s.Minute(), 0, 0, zone), true
	return s
}

func (s stamp) String() string {
	switch {
	case !s.hasZone:
		return show(s.Time)
	case s.offset() == 0:
		return show(s.Time) + " UTC"
	}
	return s.Format("2006-01-02 15:04-07:00")
}

func show(moment time.Time) string { return moment.Format("2006-01-02 15:04") }

var (
	datePattern = regexp.MustCompile(`^(?i)(\d{1,4})[-./](\d\d?|[a-z]{3})[-./](\d{1,4})(?:[T_]|,? +|\b)`)
	wordedDate  = regexp.MustCompile(`^(?i)(?:([a-z]{3})[a-z]*\.? (\d\d?),?|(\d\d?)\.? ([a-z]{3})[a-z]*\.?) (\d{4})`)
	// The groups are hour, pass, minute, second, half of the day, and pass again.
	clockPattern = regexp.MustCompile(`^(?i)(\d\d?)(?:([AB])\b)?(?::(\d\d)(?::(\d\d)(?:[.,]\d+)?)?)?(?: ?([AP])\.?M\b\.?| ?([AB]\b|\*))?`)
	// The groups are a zone and a remark. An interval counts as its start.
	tailPattern = regexp.MustCompile(`^(?i)(?: Uhr)? ?((?:UTC|GMT)?[-+]\d\d(?::?\d\d)?|(?:UTC|GMT)[-+]\d|[A-Z]{1,4})??(?: ?\(([^)]*)\))?` +
		`(?:, [a-z]+ Time)?(?: - .*| ?– ?\d.*| (?:bis|to) \d.*|/\d{4}-.*| \(.*\))?$`)
	offsetPattern = regexp.MustCompile(`^(?:UTC|GMT)?([-+])(\d\d?):?(\d\d)?$`)
	tightInterval = regexp.MustCompile(`^ ?- ?\d`)
	clockWithin   = regexp.MustCompile(`\d:\d\d`)
	plainSpaces   = strings.NewReplacer("\u00a0", " ", "\u202f", " ")

	zoneHours = map[string]int{
		"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2, "EET": 2, "EEST": 3,
		"EDT": -4, "EST": -5, "CDT": -5, "CST": -6, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8,
	}
	// compactLayouts are the forms that lack the usual separators.
	compactLayouts = []string{
		"2006-01-02 15.04", "20060102:1504", "20060102T1504", "20060102T150405", "20060102 15:04", "20060102 15:04:05", "200601021504",
		"20060102T15Z", "20060102T1504Z", "20060102T150405Z", "2006010215", "20060102",
	}
)

// parseStamp reads a date with an optional time. In 01/02/2019, monthFirst
// says which number is the month.
func parseStamp(text string, monthFirst bool) (stamp, bool) {
	text = plainSpaces.Replace(text)
	if date, rest, ok := cutDate(text, monthFirst); ok {
		// Only beside a date that begins with its year is -01:00 an offset.
		if s, ok := parseClock(date, rest, isDigits(text[:4])); ok {
			return s, true
		}
	}
	for _, layout := range compactLayouts {
		if moment, err := time.Parse(layout, text); err == nil && moment.Year() >= 1900 && moment.Year() < 2200 {
			return stamp{Time: moment.Round(time.Minute), hasClock: strings.Contains(layout, "15"), hasZone: strings.HasSuffix(layout, "Z")}, true
		}
	}
	return stamp{}, false
}

func cutDate(text string, monthFirst bool) (date time.Time, rest string, ok bool) {
	if m := wordedDate.FindStringSubmatch(text); m != nil {
		text = m[2] + m[3] + "-" + m[1] + m[4] + "-" + m[5] + text[len(m[0]):]
	}
	m := datePattern.FindStringSubmatch(text)
	if m == nil {
		return date, "", false
	}
	year, month, dayOfMonth := whole(m[3]), whole(m[2]), whole(m[1])
	if named, err := time.Parse("Jan", m[2]); err == nil {
		month, monthFirst = int(named.Month()), false
	}
	switch {
	case len(m[1]) == 4:
		year, dayOfMonth = dayOfMonth, year
	case monthFirst:
		month, dayOfMonth = dayOfMonth, month
	}
	if len(m[1]) != 4 && len(m[3]) == 2 {
		year += 2000
	}
	date = time.Date(year, time.Month(month), dayOfMonth, 0, 0, 0, 0, time.UTC)
	return date, text[len(m[0]):], date.Day() == dayOfMonth && int(date.Month()) == month
}

// parseClock reads the time of day on a date, and what may follow it. Unless
// minusIsOffset, 00:00-01:00 is an interval.
func parseClock(date time.Time, text string, minusIsOffset bool) (stamp, bool) {
	s := stamp{Time: date}
	if m := clockPattern.FindStringSubmatch(text); m != nil {
		hour, minute, second := whole(m[1]), whole(m[3]), whole(m[4])
		if hour > 24 || minute > 59 || second > 60 {
			return stamp{}, false
		}
		if half := strings.ToUpper(m[5]); half != "" {
			if hour %= 12; half == "P" {
				hour += 12
			}
		}
		s.Time = date.Add(time.Duration(3600*hour+60*minute+second) * time.Second).Round(time.Minute)
		s.hasClock, s.pass = true, passOfLabel(m[2]+m[6])
		// Seconds, too, show that an offset follows and not the interval's end.
		if text = text[len(m[0]):]; !minusIsOffset && tightInterval.MatchString(text) && (m[4] == "" || strings.Count(text, ":") > 1) {
			return s, true
		}
	}
	tail := tailPattern.FindStringSubmatch(text)
	if tail == nil {
		return stamp{}, false
	}
	if zone, ok := parseZone(tail[1]); ok {
		return s.in(zone), true
	}
	return s.withRemark(tail[2]), tail[1] == ""
}

func passOfLabel(label string) int {
	switch label {
	case "":
		return 0
	case "A", "a":
		return 1
	}
	return 2
}

// withRemark applies a zone that is given beside the time, if text is one.
func (s stamp) withRemark(text string) stamp {
	zone, ok := parseZone(text)
	if !ok || s.hasZone {
		return s
	}
	s.isRemark = !strings.EqualFold(text, "UTC")
	return s.in(zone)
}

// isClock reports whether a cell is a time of day, such as 13:15 or 1 PM.
func isClock(text string) bool {
	text = plainSpaces.Replace(text)
	m := clockPattern.FindStringSubmatch(text)
	_, ok := parseClock(time.Time{}, text, false)
	return ok && m != nil && m[3]+m[5] != ""
}

func parseZone(name string) (*time.Location, bool) {
	if name == "" {
		return nil, false
	}
	name = strings.ToUpper(name)
	hours, ok := zoneHours[name]
	minutes := 60 * hours
	if m := offsetPattern.FindStringSubmatch(name); m != nil {
		minutes, ok = whole(m[1]+"1")*(60*whole(m[2])+whole(m[3])), true
	}
	return time.FixedZone("", 60*minutes), ok
}

// whole reads digits that a pattern has matched; none are 0.
func whole(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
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
