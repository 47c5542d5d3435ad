package table

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
	_ "time/tzdata" // the reference for changes of the clocks, on any machine
)

// timed returns the rows of a table whose column a counts the hours.
func timed(t *testing.T, zone, start string, step time.Duration, hours int, format func(time.Time) string) []string {
	t.Helper()
	location, err := time.LoadLocation(zone)
	if err != nil {
		t.Fatal(err)
	}
	first, _ := time.ParseInLocation(time.DateOnly, start, location)
	var rows []string
	for passed := time.Duration(0); passed < time.Duration(hours)*time.Hour; passed += step {
		rows = append(rows, fmt.Sprintf("%s;%d\n", format(first.Add(passed)), int(passed.Hours())))
	}
	return rows
}

func layout(text string) func(time.Time) string {
	return func(moment time.Time) string { return moment.Format(text) }
}

func wantHours(t *testing.T, header string, rows []string, hours int, note string) {
	t.Helper()
	got, notes, err := hourly("s.csv", header+";a\n"+strings.Join(rows, ""), "a")
	if err != nil || len(got) != hours || !strings.Contains(notes, note) {
		t.Fatalf("%q: got %d hours, notes %q, %v", rows[1], len(got), notes, err)
	}
	for h, x := range got {
		if x != float64(h) {
			t.Fatalf("%q: hour %d holds %g", rows[1], h, x)
		}
	}
}

func TestQuarterHoursInEveryForm(t *testing.T) {
	check := func(header string, format func(time.Time) string) {
		rows := timed(t, "Europe/Berlin", "2019-02-01", 15*time.Minute, 72, format)
		wantHours(t, header, rows, 72, "averaged")
		_, _, err := hourly("s.csv", header+";a\n"+strings.Join(slices.Delete(rows, 8, 12), ""), "a")
		wantFault(t, err, "s.csv:10:", "is missing")
	}
	for _, form := range []string{
		time.RFC3339, time.DateTime, "02.01.2006 15:04", "2.1.06 15:04", "2006-01-02_15:04:05", "2006-01-02 15:04:05.000-0700",
		"1/2/2006 3:04 PM", "02/01/2006 15:04", "2006/01/02 15:04 MST", "02-Jan-2006 15:04", "Jan 2, 2006 3:04 PM", "02.01.2006 15:04 - 02.01.2006 15:04",
	} {
		check("when", layout(form))
	}
	check("Datum;Anfang", layout("02.01.2006;15:04"))
	check("", func(m time.Time) string { return fmt.Sprintf("%.8f", float64(m.Unix())/secondsPerDay+25569) })
	check("timestamp", func(m time.Time) string { return fmt.Sprint(m.UnixMilli()) })
}

func TestLocalTime(t *testing.T) {
	for _, zone := range []string{"Europe/Berlin", "Europe/London", "America/New_York", "Australia/Sydney"} {
		wantHours(t, "time", timed(t, zone, "2020-01-01", time.Hour, 8784, layout(time.DateTime)), 8784, "local time")
	}
	wantHours(t, "time", timed(t, "Europe/Berlin", "2019-10-26", 15*time.Minute, 72, layout("02.01.2006 15:04")), 72, "local time")
	wantHours(t, "time", timed(t, "Europe/Berlin", "2019-10-26", time.Hour, 72, layout(time.RFC3339)), 72, "")
	wantHours(t, "date;hour", timed(t, "UTC", "2019-01-01", time.Hour, 72, layout("2006-01-02;15")), 72, "")
}

func TestBrokenTimes(t *testing.T) {
	year := timed(t, "UTC", "2019-01-01", time.Hour, 8760, layout("2006-01-02 15:04"))
	spring := slices.IndexFunc(year, func(row string) bool { return strings.HasPrefix(row, "2019-03-31 02:00") })
	day, quarters := year[:24:24], timed(t, "UTC", "2019-01-01", 15*time.Minute, 3, layout(time.DateTime))
	for want, rows := range map[string][]string{
		"s.csv:7: time: 2019-01-01 05:00 is missing":  slices.Concat(day[:5], day[6:]),
		"s.csv:7: time: 2019-01-01 04:00 is repeated": slices.Concat(day[:5], day[4:]),
		"never change back":                           slices.Concat(year[:spring], year[spring+1:]),
		"180 minutes apart":                           {day[0], day[3], day[6]},
		`s.csv:26: time: "Sum" is not a time`:         append(day, "Sum;276\n"),
		"last hour is incomplete":                     quarters[:11],
		"first hour is incomplete":                    quarters[2:10],
	} {
		_, _, err := hourly("s.csv", "time;a\n"+strings.Join(rows, ""), "a")
		wantFault(t, err, want)
	}
}

func TestHalfHoursNeverPassForHours(t *testing.T) {
	table := func(name, layout string) string {
		content := name + ",load\n"
		for i := range 4 {
			content += time.Date(2019, 1, 1, 0, 30*i, 0, 0, time.UTC).Format(layout) + ",5\n"
		}
		return content
	}
	for _, layout := range []string{"200601021504", "20060102 15:04", "2006-01-02 15.04", "02 January 2006 15:04"} {
		if got, _, err := hourly("s.csv", table("Start", layout), "load"); err != nil || len(got) != 2 {
			t.Errorf("%s: got %v, %v", layout, got, err)
		}
	}
	for name, layout := range map[string]string{"Start": "Mon 02 Jan 2006 15:04", "von": "02.01. 15:04", "t": "0 days 15:04:05", "Minute": "4"} {
		_, _, err := hourly("s.csv", table(name, layout), "load")
		wantFault(t, err, "s.csv:3: "+name+": the rows are not whole hours")
	}
}

func TestDoubtsAreTold(t *testing.T) {
	for content, want := range map[string]string{
		"load;source\n41.400;4.1\n900;\n":                     "decimal_mark: comma",
		"time,load\n01/02/2023 00:00,5\n01/02/2023 01:00,5\n": "date_order: month_first",
		"All in GW\n\nhour,load\n1,41\n2,42\n":                "{load: {unit: GW}}",
	} {
		if _, notes, err := hourly("s.csv", content, "load"); err != nil || !strings.Contains(notes, want) {
			t.Errorf("%q: got the notes %q, %v", content, notes, err)
		}
	}
	_, _, err := hourly("s.csv", "t,load\n1,4\n2,6\nMean,5\n", "load")
	wantFault(t, err, `s.csv:4: the last row is labelled "Mean"`)
}

func TestMidnightMayCloseItsDay(t *testing.T) {
	for _, midnight := range []string{"24:00", "00:00"} {
		rows := timed(t, "Europe/Berlin", "2019-10-26", 15*time.Minute, 73, func(m time.Time) string {
			return m.Format("02.01.2006;") + strings.Replace(m.Add(15*time.Minute).Format("15:04"), "00:00", midnight, 1)
		})
		wantHours(t, "Datum;Uhrzeit", rows, 73, "")
		slices.Reverse(rows)
		wantHours(t, "Datum;Uhrzeit", rows, 73, "newest first")
	}
}

func TestSwappedDaysAndMonthsAreNotSorted(t *testing.T) {
	rows := timed(t, "UTC", "2019-01-01", time.Hour, 8760, func(m time.Time) string {
		if m.Day() <= 12 {
			return fmt.Sprintf("2019-%02d-%02d %02d:00", m.Day(), m.Month(), m.Hour())
		}
		return m.Format("2006-01-02 15:04")
	})
	_, _, err := hourly("s.csv", "time;a\n"+strings.Join(rows, ""), "a")
	wantFault(t, err, "s.csv:26:", "day and month seem swapped", "rows: as_they_stand")
}

func TestOnlyTheSkippedHourMayBeEmpty(t *testing.T) {
	for _, test := range []struct {
		header, day string
		hour        int
	}{
		{"time (UTC)", "2023-03-26", 2}, {"Time (CET/CEST)", "2023-03-26", 3}, {"Time (CET/CEST)", "2023-03-12", 2}, {"time", "2023-03-19", 2}, {"time", "2023-10-29", 2},
	} {
		rows := timed(t, "UTC", test.day, time.Hour, 24, layout(time.DateTime))
		rows[test.hour] = strings.Replace(rows[test.hour], fmt.Sprint(";", test.hour), ";N/A", 1)
		_, _, err := hourly("s.csv", test.header+";a\n"+strings.Join(rows, ""), "a")
		wantFault(t, err, fmt.Sprintf("s.csv:%d: a:", test.hour+2), "missing: interpolate")
	}
}

func TestUnreadTimesAreRefusedUnlessTakenAsTheyStand(t *testing.T) {
	for name, form := range map[string]string{
		"von": "02.01. 15:04", "when": "Mon 02 Jan 2006 15:04", "t": "0 days 15:04:05", "Heure": "2 janv. 2006 15h04", "period": "2006-002-15", "": "Jan 2 15:04",
	} {
		content := name + ";a\n" + strings.Join(timed(t, "UTC", "2019-01-01", time.Hour, 3, layout(form)), "")
		_, _, err := hourly("s.csv", content, "a")
		wantFault(t, err, "s.csv:2:", "is not a time that pgep reads", "rows: as_they_stand")
		if got, _, err := hourlyWith(Options{Rows: AsTheyStand}, "s.csv", content, "a"); err != nil || !slices.Equal(got, []float64{0, 1, 2}) {
			t.Errorf("%s: got %v, %v", form, got, err)
		}
	}
}

func TestLabelsAreNotTakenForTimes(t *testing.T) {
	for _, content := range []string{
		"period,a\nwinter1,0\nwinter1,1\nsummer2,2\n", "sunrise,a\n7:30,0\n7:30,1\n7:29,2\n", "hour,a\n22-23,0\n23-24,1\n0-1,2\n", "hour,a\nH3,2\nH2,1\nH1,0\n",
	} {
		if got, _, err := hourly("s.csv", content, "a"); err != nil || !slices.Equal(got, []float64{0, 1, 2}) {
			t.Errorf("%q: got %v, %v", content, got, err)
		}
	}
}

func TestHoursMayGoOnInQuarterHours(t *testing.T) {
	for _, firstDay := range []string{"2023-03-25", "2023-10-26", "2023-10-28"} {
		hours := timed(t, "Europe/Berlin", firstDay, time.Hour, 96, layout(dotted))
		quarters := timed(t, "Europe/Berlin", firstDay, 15*time.Minute, 96, layout(dotted))
		rows := slices.Concat(hours[:48], quarters[4*48:])
		wantHours(t, "MTU", rows, 96, "15 minutes from then on")
		slices.Reverse(rows)
		wantHours(t, "MTU", rows, 96, "newest first")

		_, _, err := hourly("s.csv", "MTU;a_mwh\n"+strings.Join(rows, ""), "a_mwh")
		wantFault(t, err, "the rows differ in length", "unit: MW}")
		for _, broken := range [][]string{slices.Concat(hours[:5], quarters[4*5:]), slices.Concat(hours[:5], hours[6:48], quarters[4*48:])} {
			_, _, err = hourly("s.csv", "MTU;a\n"+strings.Join(broken, ""), "a")
			wantFault(t, err, "is missing")
		}
	}
}
