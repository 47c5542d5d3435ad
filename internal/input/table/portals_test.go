package table

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pgep-model/pgep/system"
)

// A portal writes a table in the layout of one source. Its figures are made up.
type portal struct {
	name, zone string
	minutes    int
	// header has the column in use between « and ».
	header string
	row    func(from, to time.Time, mw float64) string
	// skipped is the cell of the rows for the hour that clocks skip, if it has such rows.
	skipped string
	// isOpen is true if only the order of rows tells the repeated hour's passes apart.
	isOpen bool
}

const (
	berlin, newYork = "Europe/Berlin", "America/New_York"
	dotted          = "02.01.2006 15:04"
)

func german(x float64) string {
	return strings.NewReplacer(",", ".", ".", ",").Replace(english(x, 2))
}

// english groups the thousands of a number from 1,000 to 999,999.
func english(x float64, decimals int) string {
	text := fmt.Sprintf("%.*f", decimals, x)
	i := len(fmt.Sprint(int(x))) - 3
	return text[:i] + "," + text[i:]
}

// pass returns A or B within the hour that clocks repeat.
func pass(m time.Time) string {
	switch m.Hour() {
	case m.Add(time.Hour).Hour():
		return "A"
	case m.Add(-time.Hour).Hour():
		return "B"
	}
	return ""
}

// inDay counts the steps since midnight, from 1.
func inDay(m time.Time, step time.Duration) int {
	return 1 + int(m.Sub(time.Date(m.Year(), m.Month(), m.Day(), 0, 0, 0, 0, m.Location()))/step)
}

func interval(from, to time.Time, mw float64) string {
	return fmt.Sprintf(`"%s - %s","%g"`, from.Format(dotted), to.Format(dotted), mw)
}

var portals = []portal{
	{"ENTSO-E, empty hour", berlin, 15, `"Time (CET/CEST)","«Actual Total Load [MW] - BZN|DE-LU»"`, interval, `""`, true},
	{"ENTSO-E, N/A hour", berlin, 60, `"Time (CET/CEST)","«Actual Total Load [MW] - France (FR)»"`, interval, `"N/A"`, true},
	{"ENTSO-E, eastern", "Europe/Helsinki", 60, `"Time (EET/EEST)","«Actual Total Load [MW]»"`, interval, `"-"`, true},
	{"ENTSO-E, western", "Europe/Lisbon", 60, `"Time (WET/WEST)","«Actual Total Load [MW]»"`, interval, `""`, true},
	{"ENTSO-E, UTC", "UTC", 30, `"Time (UTC)","«Actual Total Load [MW]»"`, interval, "", false},
	{"ENTSO-E, generation", berlin, 15, `"Area","MTU","Marine  - Actual Aggregated [MW]","«Solar  - Actual Aggregated [MW]»"`, func(from, to time.Time, mw float64) string {
		return fmt.Sprintf(`"BZN|DE-LU","%s - %s (CET/CEST)","n/e","%g"`, from.Format(dotted), to.Format(dotted), mw)
	}, `""`, true},
	{"ENTSO-E, zones at the change", berlin, 15, `"MTU (CET/CEST)","Area","«Actual Total Load (MW)»"`, func(from, to time.Time, mw float64) string {
		show := func(m time.Time) string {
			if pass(m) != "" || from.IsDST() != to.IsDST() {
				return m.Format("02/01/2006 15:04:05 (MST)")
			}
			return m.Format("02/01/2006 15:04:05")
		}
		return fmt.Sprintf(`"%s - %s","BZN|DE-LU","%.2f"`, show(from), show(to), mw)
	}, "", false},
	{"ENTSO-E, file library", "UTC", 15, "DateTime\tResolutionCode\tAreaName\t«TotalLoadValue»\tUpdateTime", func(from, _ time.Time, mw float64) string {
		return fmt.Sprintf("%s\tPT15M\tDE CTY\t%.2f\t2024-02-03 10:31:07", from.Format("2006-01-02 15:04:05.000"), mw)
	}, "", false},
	{"SMARD", berlin, 15, "\ufeffDatum von;Datum bis;«Netzlast [MWh] Originalauflösungen»;Kernenergie [MWh]", func(from, to time.Time, mw float64) string {
		return fmt.Sprintf("%s;%s;%s;-", from.Format(dotted), to.Format(dotted), german(mw/4))
	}, "", true},
	{"SMARD, time apart", berlin, 60, "Datum;Anfang;Ende;«Gesamt (Netzlast) [MWh] Berechnete Auflösungen»", func(from, to time.Time, mw float64) string {
		return from.Format("02.01.2006;15:04;") + to.Format("15:04;") + german(mw)
	}, "", true},
	{"SMARD, English", berlin, 15, "Start date;End date;«grid load [MWh] Original resolutions»", func(from, to time.Time, mw float64) string {
		return from.Format("Jan 2, 2006 3:04 PM;") + to.Format("Jan 2, 2006 3:04 PM;") + english(mw/4, 2)
	}, "", true},
	{"EIA, API", "UTC", 60, "period,respondent,type,«value»,value-units", func(_, to time.Time, mw float64) string {
		return fmt.Sprintf("%s,PJM,D,%g,megawatthours", to.Format("2006-01-02T15"), mw)
	}, "", false},
	{"EIA, API in local time", newYork, 60, "period,respondent,«value»", func(_, to time.Time, mw float64) string {
		return fmt.Sprintf("%s,PJM,%g", to.Format("2006-01-02T15-07"), mw)
	}, "", false},
	{"EIA, six months", newYork, 60, "Balancing Authority,Data Date,Hour Number,Local Time at End of Hour,UTC Time at End of Hour,«Demand (MW)»", func(from, to time.Time, mw float64) string {
		const layout = "01/02/2006 3:04:05 PM"
		return fmt.Sprintf(`PJM,%s,%d,%s,%s,"%s"`, from.Format("01/02/2006"), inDay(from, time.Hour), to.Format(layout), to.UTC().Format(layout), english(mw, 0))
	}, "", false},
	{"EIA, chart", newYork, 60, "Region Code,Timestamp (Hour Ending),«Demand (MWh)»", func(_, to time.Time, mw float64) string {
		return fmt.Sprintf("NY,%s,%g", strings.NewReplacer("am", "a.m.", "pm", "p.m.").Replace(to.Format("1/2/2006 3 pm MST")), mw)
	}, "", false},
	{"EIA, local hour ending", newYork, 60, "Local time,«Demand»", func(_, to time.Time, mw float64) string {
		return fmt.Sprintf("%s,%g", to.Format("1/2/2006 15:04"), mw)
	}, "", true},
	{"energy-charts", berlin, 15, "Date (GMT+1),«Load»,Day Ahead Auction\n,Power (MW),\"Price (EUR/MWh, EUR/tCO2)\"", func(from, _ time.Time, mw float64) string {
		return fmt.Sprintf("%s,%g,-5.17", from.Format("2006-01-02T15:04-07:00"), mw)
	}, "", false},
	{"energy-charts, GW", berlin, 60, "Datum (MEZ),«Last»\n,Leistung (GW)", func(from, _ time.Time, mw float64) string {
		return fmt.Sprintf("%s,%g", from.Format("2006-01-02T15:04-07:00"), mw/1000)
	}, "", false},
	{"Netztransparenz", berlin, 15, "Datum;von;Zeitzone von;bis;Zeitzone bis;«50Hertz (MW)»", func(from, to time.Time, mw float64) string {
		return from.Format("02.01.2006;15:04;MST;") + to.Format("15:04;MST;") + german(mw)
	}, "", false},
	{"operator, 2A and 2B", berlin, 15, "Netzlast\n\nDatum;Von;bis;«MW»", func(from, to time.Time, mw float64) string {
		return from.Format("02.01.2006;15") + pass(from) + from.Format(":04;") + to.Format("15") + pass(to) + to.Format(":04;") + german(mw)
	}, "", false},
	{"operator, A and B after the time", berlin, 60, "Zeit;«Last in kW»", func(from, _ time.Time, mw float64) string {
		return fmt.Sprintf("%s %s;%.0f", from.Format(dotted), pass(from), 1000*mw)
	}, "", false},
	{"operator, interval", berlin, 15, "Datum;Uhrzeit;«Online Hochrechnung [MW]»", func(from, to time.Time, mw float64) string {
		return from.Format("02.01.2006;15:04 - ") + to.Format("15:04;") + fmt.Sprint(mw)
	}, "N.A.", true},
	{"operator, four columns of time", berlin, 15, "Datum von;Uhrzeit von;Datum bis;Uhrzeit bis;«Ist-Wert (MW)»", func(from, to time.Time, mw float64) string {
		return from.Format("02.01.2006;15:04;") + to.Format("02.01.2006;15:04;") + fmt.Sprint(mw)
	}, "", true},
	{"operator, end of the quarter hour", berlin, 15, "Zeitstempel;«Last»\n;kWh", func(_, to time.Time, mw float64) string {
		return fmt.Sprintf("%s;%.0f", to.Format(dotted), 250*mw)
	}, "", true},
	{"operator, positions", berlin, 15, "Datum;Position;«Netzlast [MW]»", func(from, _ time.Time, mw float64) string {
		return fmt.Sprintf("%s;%d;%g", from.Format("02.01.2006"), inDay(from, 15*time.Minute), mw)
	}, "", false},
	{"exchange, hours 3A and 3B", berlin, 60, "Datum;Stunde;«Last»", func(from, _ time.Time, mw float64) string {
		return fmt.Sprintf("%s;%d%s;%g", from.Format("02.01.2006"), from.Hour()+1, pass(from), mw)
	}, "", false},
}

// write returns the rows of some days, oldest first, and the hours that they mean.
func (p portal) write(t *testing.T, random *rand.Rand, firstDay string, days int) (rows []string, hoursMW []float64) {
	location, err := time.LoadLocation(p.zone)
	if err != nil {
		t.Fatal(err)
	}
	start, _ := time.ParseInLocation(time.DateOnly, firstDay, location)
	step, sumMW := time.Duration(p.minutes)*time.Minute, 0.0
	for from := start; from.Before(start.AddDate(0, 0, days)); from = from.Add(step) {
		// The power is exact in every unit, and never that of an hour before.
		to, mw := from.Add(step), float64(20_000+625*random.IntN(80)+125*(len(rows)%5))
		rows = append(rows, p.row(from, to, mw))
		if sumMW += mw; to.Minute() == 0 {
			hoursMW, sumMW = append(hoursMW, sumMW*step.Hours()), 0
		}
		if p.skipped != "" && to.IsDST() && !from.IsDST() {
			_, offset := from.Zone()
			for m := to.In(time.FixedZone("", offset)); m.Before(to.Add(time.Hour)); m = m.Add(step) {
				rows = append(rows, strings.NewReplacer(`"-1"`, p.skipped, ";-1", ";"+p.skipped).Replace(p.row(m, m.Add(step), -1)))
			}
		}
	}
	return rows, hoursMW
}

func (p portal) read(options Options, rows []string) ([]float64, error) {
	above, rest, _ := strings.Cut(p.header, "«")
	column, below, _ := strings.Cut(rest, "»")
	got, _, err := hourlyWith(options, "s.csv", above+column+below+"\n"+strings.Join(rows, "\n"), column)
	return got, err
}

func TestPortalsInBothDirections(t *testing.T) {
	for _, p := range portals {
		// Both continents' changes of the clocks, and days that may be months.
		for _, firstDay := range []string{"2023-03-11", "2023-03-25", "2023-10-28", "2023-11-04", "2023-01-01"} {
			rows, want := p.write(t, rand.New(rand.NewPCG(1, 2)), firstDay, 3)
			for _, direction := range []string{"oldest", "newest"} {
				if got, err := p.read(Options{}, rows); err != nil || !slices.Equal(got, want) {
					t.Errorf("%s from %s, %s first: got %d hours, want these %d; %v", p.name, firstDay, direction, len(got), len(want), err)
				}
				slices.Reverse(rows)
			}
		}
	}
}

func TestAPortalsWholeYear(t *testing.T) {
	for _, p := range portals {
		if p.minutes < 60 && p.name != "SMARD" {
			continue
		}
		rows, want := p.write(t, rand.New(rand.NewPCG(1, 2)), "2024-01-01", 366)
		if got, err := p.read(Options{}, rows); err != nil || len(got) != 8784 || !slices.Equal(got, want) {
			t.Errorf("%s: got %d hours, want the 8784 written; %v", p.name, len(got), err)
		}
	}
}

// A table in any order gives its hours, unless nothing tells the passes of the
// repeated hour apart. With a row lost or doubled, it is refused.
func TestShuffledTablesAreRightOrRefused(t *testing.T) {
	for seed := range uint64(400) {
		random := rand.New(rand.NewPCG(seed, 4))
		p := portals[random.IntN(len(portals))]
		sunday, _ := time.Parse(time.DateOnly, []string{"2023-03-12", "2023-03-26", "2023-10-29", "2023-11-05", "2024-02-25", "2023-12-31"}[random.IntN(6)])
		rows, want := p.write(t, random, sunday.AddDate(0, 0, -random.IntN(2)).Format(time.DateOnly), 3)
		// The last day has no change of the clocks to pass for the damage.
		damaged := len(rows) - 2 - random.IntN(20)
		damage := []string{"", "is missing", "is repeated"}[random.IntN(3)]
		switch damage {
		case "is missing":
			rows = slices.Delete(rows, damaged, damaged+1)
		case "is repeated":
			rows = append(rows, rows[damaged])
		}
		random.Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })

		got, err := p.read(Options{}, rows)
		switch message := fmt.Sprint(err); {
		case p.isOpen && len(want) == 73:
			if !strings.Contains(message, "repeated_hour") {
				t.Errorf("seed %d, %s: got %v, want to be asked which hour is summer time", seed, p.name, err)
			}
		case damage != "":
			if !strings.Contains(message, damage) {
				t.Errorf("seed %d, %s: got %v, want a row that %s", seed, p.name, err, damage)
			}
		case err != nil || !slices.Equal(got, want):
			t.Errorf("seed %d, %s: got %d hours, want these %d; %v", seed, p.name, len(got), len(want), err)
		}
	}
}

func TestGarbledTablesAreReadOrRefused(t *testing.T) {
	cells := []string{"", "N/A", "%", "GW", "2A", "2B:00", "24:00", "0", "25", "100", "45000", "1e9", "inf", "0.5", "1.234", "UTC", "2023-10-29", "26.03.2023 02:00"}
	for seed := range uint64(1000) {
		random := rand.New(rand.NewPCG(seed, 5))
		pick := func(from ...string) string { return from[random.IntN(len(from))] }
		p := portals[random.IntN(len(portals))]
		rows, _ := p.write(t, random, pick("2023-03-26", "2023-10-29"), 1)
		rows = rows[:1+random.IntN(min(len(rows), 20))]
		for range random.IntN(4) {
			i := random.IntN(len(rows))
			if parts := strings.FieldsFunc(rows[i], func(r rune) bool { return strings.ContainsRune(",;\t", r) }); len(parts) > 0 {
				rows[i] = strings.Replace(rows[i], pick(parts...), pick(cells...), 1)
			}
		}
		options := Options{
			Rows: pick("", "", AsTheyStand), DecimalMark: pick("", Point, Comma), DateOrder: pick("", MonthFirst), RowMinutes: 15 * random.IntN(3),
			Columns: map[int]ColumnOptions{random.IntN(4): {Missing: pick(Zero, Interpolate), Unit: pick(UnitNames...)}},
		}
		if got, err := p.read(options, rows); err == nil && len(got) == 0 || err != nil && !errors.Is(err, system.ErrBadInput) {
			t.Errorf("seed %d: got %v, %v", seed, got, err)
		}
	}
}
