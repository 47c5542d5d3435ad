package table

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
)

const quarter = 15 * time.Minute

// numbered writes a time in a layout, and then its number within a cycle.
func numbered(form string, step, cycle time.Duration) func(time.Time) string {
	return func(m time.Time) string {
		return m.Format(form) + fmt.Sprint(1+int(m.Sub(time.Date(2023, 1, 1, 0, 0, 0, 0, time.UTC))%cycle/step))
	}
}

func TestNumberedPartsOfHoursNeverPassForHours(t *testing.T) {
	for header, format := range map[string]func(time.Time) string{
		"Viertelstunde":              numbered("", quarter, 9*day),
		"Period":                     numbered("", quarter, day),
		"Nr":                         numbered("", quarter, day),
		"Datum;Stunde;Viertelstunde": numbered("02.01.2006;15;", quarter, time.Hour),
		"Date;Hour;Interval":         numbered("2006-01-02;15;", quarter, time.Hour),
		"Date;Hour":                  layout("2006-01-02;15"),
		"Year;Month;Day":             layout("2006;1;2"),
		"Year;Month;Day;Hour;Minute": layout("2006;1;2;15;4"),
	} {
		content := header + ";a [MW-hr]\n" + strings.Join(timed(t, "UTC", "2023-01-01", quarter, 72, format), "")
		for _, rows := range []string{ByTime, AsTheyStand} {
			_, _, err := hourlyWith(Options{Rows: rows}, "s.csv", content, "a [MW-hr]")
			wantFault(t, err, "rows: as_they_stand, row_minutes: 15")
		}
		if got, _, err := hourlyWith(Options{Rows: AsTheyStand, RowMinutes: 15}, "s.csv", content, "a [MW-hr]"); err != nil || len(got) != 72 || got[71] != 4*71 {
			t.Errorf("%s: got %v, %v", header, got, err)
		}
	}
}

func TestCalendarColumnsAreTimes(t *testing.T) {
	for header, step := range map[string]time.Duration{"Year;Month;Day;HE": time.Hour, "Jahr;Monat;Tag;Stunde": time.Hour, "Year;Month;Day;Period": quarter} {
		rows := timed(t, "UTC", "2023-01-30", step, 72, numbered("2006;1;2;", step, day))
		wantHours(t, header, rows, 72, "")
		slices.Reverse(rows)
		wantHours(t, header, rows, 72, "newest first")
		_, _, err := hourly("s.csv", header+";a\n"+strings.Join(slices.Delete(rows, len(rows)/3, 2*len(rows)/3), ""), "a")
		wantFault(t, err, "2023-01-31 00:00 is missing", "rows: as_they_stand")
	}
}

func TestCountersKeepHoursAndShowAReversal(t *testing.T) {
	for header, format := range map[string]func(time.Time) string{
		"position": numbered("", time.Hour, 9*day), "t": numbered("", time.Hour, 9*day), "HE": numbered("", time.Hour, day),
		"Month;Day": layout("1;2"), "Year;Month;Day;Hour": numbered("2006;1;2;", time.Hour, 9*day), "Period;Day": layout("2006;2"),
	} {
		rows := timed(t, "UTC", "2023-01-01", time.Hour, 72, format)
		wantHours(t, header, rows, 72, map[string]string{"position": "row_minutes: 15"}[header])
		if slices.Reverse(rows); header == "position" {
			wantHours(t, header, rows, 72, "were sorted")
			continue
		}
		_, _, err := hourly("s.csv", header+";a\n"+strings.Join(rows, ""), "a")
		wantFault(t, err, "rows: as_they_stand")
	}
}

func TestARowMustLastUntilTheNext(t *testing.T) {
	for _, form := range [][3]string{
		{"Datum von;Datum bis", dotted + ";", dotted}, {"MTU", dotted + " - ", dotted}, {"Datum;Anfang;Ende", "02.01.2006;15:04;", "15:04"},
		{"Datum;Uhrzeit", "02.01.2006;15:04-", "15:04"}, {"interval", time.RFC3339 + "/", time.RFC3339}, {"start;end", time.DateTime + ";", time.RFC3339},
	} {
		for _, firstDay := range []string{"2023-03-25", "2023-10-28"} {
			lasting := func(length time.Duration) []string {
				return timed(t, "Europe/Berlin", firstDay, time.Hour, 72, func(m time.Time) string { return m.Format(form[1]) + m.Add(length).Format(form[2]) })
			}
			wantHours(t, form[0], lasting(time.Hour), 72, "")
			wantHours(t, form[0], lasting(59*time.Minute), 72, "")
			content := form[0] + ";a\n" + strings.Join(lasting(quarter), "")
			_, _, err := hourly("s.csv", content, "a")
			wantFault(t, err, "s.csv:2:", "lasts 15 minutes", "rows: as_they_stand, row_minutes: 60")
			_, _, err = hourlyWith(Options{Rows: AsTheyStand}, "s.csv", content, "a")
			wantFault(t, err, "not whole hours")
			if got, _, err := hourlyWith(Options{Rows: AsTheyStand, RowMinutes: 60}, "s.csv", content, "a"); err != nil || len(got) != 72 {
				t.Errorf("%s: got %v, %v", form[0], got, err)
			}
		}
	}
	_, _, err := hourly("s.csv", "von;bis;a\n00:00;00:15;1\n01:00;01:15;2\n", "a")
	wantFault(t, err, "lasts 15 minutes")
}
