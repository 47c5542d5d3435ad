package casefile

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// tableCase has the demand and the table given, and an availability if the
// table has a column whose name begins with wind.
func tableCase(demand, series string) files {
	availability := "1"
	if name := regexp.MustCompile(`wind[^,;\n]*`).FindString(series); name != "" {
		availability = fmt.Sprintf("%q", name)
	}
	return files{"series.csv": series, "case.yaml": "name: t\nfirst_year: 2023\nyears: 1\nseries: series.csv\ndemand: {" + demand + "}\n" +
		"nodes: [{name: a, technology: a, existing_mw: 9000, availability: " + availability + "}]\n"}
}

func quarters(header string, cells ...string) string {
	for i, cell := range cells {
		header += fmt.Sprintf("\n2023-01-01 %02d:%02d;%s", i/4, 15*(i%4), cell)
	}
	return "time;" + header
}

// hoursOf returns the demand in MW, followed by the availability.
func hoursOf(f *File) (hours []float64) {
	c := f.Case
	for _, x := range c.Series[c.DemandSeries] {
		hours = append(hours, x*c.DemandScale[0])
	}
	for name, values := range c.Series {
		if name != c.DemandSeries {
			hours = append(hours, values...)
		}
	}
	return hours
}

func isClose(a, b float64) bool { return math.Abs(a-b) <= 1e-12*b }

func TestUnitsAreConvertedOnceAndTold(t *testing.T) {
	for _, test := range []struct {
		demand, series string
		want           []float64
		reading        string
	}{
		{"series: load", "load\n500\n", []float64{500}, "load: MW (no unit is stated)"},
		{"series: load_kw", "load_kw\n500000\n", []float64{500}, "kW (from the header), converted to MW by a factor of 0.001"},
		{"series: load", "load\nGW\n0.5\n", []float64{500}, "GW (from the row of units), converted"},
		{"series: load", "load,unit\n0.5,GWh\n", []float64{500}, `GWh in 60 minutes (from the column "unit")`},
		{"series: load kWh", quarters("load kWh", "1e5", "1e5", "15e4", "15e4"), []float64{500}, "kWh in 15 minutes"},
		{"series: load", "load,wind [%]\n500,50\n", []float64{500, 0.5}, "converted to shares by a factor of 0.01"},
		{"series: load_gw, scale: 1.5", "load_gw\n0.5\n", []float64{750}, "converted to MW"},

		// Cases that were written for unconverted cells keep their numbers.
		{"series: load_gw, scale: 1000", "load_gw\n0.5\n", []float64{500}, "left to demand.scale"},
		{"series: load_gw, scale: 2500", "load_gw\n0.5\n", []float64{1250}, "left to demand.scale"},
		{"series: load_kw, scale: 0.001", "load_kw\n500000\n", []float64{500}, "left to demand.scale"},
		{"series: load_mwh, scale: 5", quarters("load_mwh", "100", "100", "100", "100"), []float64{500}, "left to demand.scale"},
		{"series: load_gw, annual_twh: 17.52", "load_gw\n1\n3\n", []float64{1000, 3000}, "sized by demand.annual_twh"},
		{"series: load_pct, scale: 10", "load_pct\n50\n", []float64{500}, "as a profile"},
		{"series: load_650_TWh", "load_650_TWh\n500\n", []float64{500}, "no unit is stated"},
		{"series: load", "load,wind [%]\n500,0.5\n", []float64{500, 0.5}, "wind [%]: shares"},
		{"series: load", "load,wind (kW)\n500,0.5\n", []float64{500, 0.5}, "taken as shares"},
	} {
		f, err := Load(writeCase(t, tableCase(test.demand, test.series)))
		if err != nil {
			t.Errorf("%s of %q: %v", test.demand, test.series, err)
		} else if got, told := hoursOf(f), strings.Join(f.Readings, "\n"); !slices.EqualFunc(got, test.want, isClose) || !strings.Contains(told, test.reading) {
			t.Errorf("%s of %q: got %v and\n%s\nwant %v and %q", test.demand, test.series, got, told, test.want, test.reading)
		}
	}
}

// Each key is copied from the fault or warning into the case, as a user would.
func TestTheKeyThatAMessageOffersSettlesIt(t *testing.T) {
	const autumn = "time,load\n2023-10-29 02:00,3\n2023-10-29 03:00,4\n2023-10-29 01:00,1\n2023-10-29 02:00,2\n"
	for _, test := range []struct {
		demand, series, key string
		isRefused           bool
		want                []float64
	}{
		{"series: load", "hour;load\n1;41.237\n", "decimal_mark: comma", true, []float64{41237}},
		{"series: load", "hour;load\n1;41.237\n", "decimal_mark: point", true, []float64{41.237}},
		{"series: load", "hour,load\n1,\"41,237\"\n", "decimal_mark: point", true, []float64{41237}},
		{"series: load_mw", "hour,load_mw\n1,\"41,237\"\n", "decimal_mark: comma", false, []float64{41.237}},
		{"series: load", "time,load\n01/02/2023 23:00,1\n01/02/2023 22:00,2\n", "date_order: month_first", false, []float64{2, 1}},
		{"series: load", autumn, "repeated_hour: summer_first", true, []float64{1, 3, 2, 4}},
		{"series: load", "von,load\n1.1. 00:00,1\n1.1. 01:00,2\n", "rows: as_they_stand", true, []float64{1, 2}},
		{"series: load", "period,load\n2023-01-01T00,1\n2023-01-01T01,2\n2023-07-01T00,3\n", "rows: as_they_stand", true, []float64{1, 2, 3}},
		{"series: load", "period,load\n2023-01-01T01,1\n2023-01-01T00,2\n", "rows: as_they_stand", false, []float64{1, 2}},
		{"series: load_mwh", "t,load_mwh\n0:00,1\n0:15,2\n0:30,3\n0:45,4\n", "row_minutes: 15", true, []float64{10}},
		{"series: load", "period,area,load\n2023-01-01T00,NY,1\n2023-01-01T00,TEX,7\n2023-01-01T01,NY,2\n2023-01-01T01,TEX,8\n", "keep: NY", true, []float64{1, 2}},
		{"series: load", "load\n1\nn/e\n-\n4\n", "missing: interpolate", true, []float64{1, 2, 3, 4}},
		{"series: load", quarters("load", "1", "2", "3", "4"), "unit: MWh", false, []float64{10}},
		{`series: "Last [GW]"`, "Last [GW]\n5\n", "unit: MW", false, []float64{5}},
		{"series: bus_12_kw", "bus_12_kw\n5000\n", "unit: kW", false, []float64{5}},
		{"series: load", "load,other\nMWmed,MW\n5,1\n", "unit: MW", true, []float64{5}},
		{"series: load_mw", "load_mw\nGW\n5\n", "unit: MW", true, []float64{5}},
		{"series: load_gw, scale: 30", "load_gw\n5\n", "unit: MW", true, []float64{150}},
		{"series: load_gw, scale: 30", "load_gw\n5\n", "unit: GW", true, []float64{150_000}},
		{"series: load_gw, scale: 1000", "load_gw\n5\n", "unit: GW", false, []float64{5e6}},
		{"series: load", "load,wind\n5,50\n", "unit: percent", true, []float64{5, 0.5}},
		{"series: load", "load,wind [%]\n5,0.5\n", "unit: percent", false, []float64{5, 0.005}},
		{"series: load", quarters("load_mw;load;wind [MWh]", "0;5;10", "0;5;10", "0;5;15", "0;5;15"), "installed_mw: 200", true, []float64{5, 0.25}},
	} {
		t.Run(test.key, func(t *testing.T) {
			changed := tableCase(test.demand, test.series)
			f, err := Load(writeCase(t, changed))
			if (err != nil) != test.isRefused {
				t.Fatalf("%q: got %v, want refused: %t", test.series, err, test.isRefused)
			}
			message := strings.ReplaceAll(fmt.Sprint(err), "...", "200")
			if err == nil {
				message = strings.Join(f.Warnings, "\n")
			}
			offer := regexp.MustCompile("`(tables: [^`]*" + test.key + "}[^`]*)`").FindStringSubmatch(message)
			if offer == nil {
				t.Fatalf("%q: the key is not offered in:\n%s", test.series, message)
			}
			changed["case.yaml"] += offer[1]
			if got := hoursOf(mustLoad(t, writeCase(t, changed))); !slices.Equal(got, test.want) {
				t.Errorf("%q with %s: got %v, want %v", test.series, offer[1], got, test.want)
			}
		})
	}
}

func TestTableKeysAsSettings(t *testing.T) {
	dir := writeCase(t, tableCase("series: load", "a,b,load\n2023-01-01 00:00,2023-01-01 01:00,1\n2023-01-01 01:00,2023-01-01 00:00,\n"))
	f := mustLoad(t, dir, "tables.series.csv.time_column=b", "tables.series.csv.columns.load.missing=zero", "tables.series.csv.columns.load.unit=GW")
	if got := hoursOf(f); !slices.Equal(got, []float64{0, 1000}) {
		t.Errorf("got %v", got)
	}
	for setting, want := range map[string]string{
		"tables.serie.csv.rows=as_they_stand":                "the case has no such table",
		"tables.series.csv.rows=sorted":                      "as_they_stand",
		"tables.series.csv.row_minutes=25":                   "want a part of an hour",
		"tables.series.csv.row_minutes=15":                   "but row_minutes is 15",
		"tables.series.csv.time_column=c":                    `no column "c"`,
		"tables.series.csv.columns.lod.unit=GW":              `did you mean "load"?`,
		"tables.series.csv.columns.a.keep=x":                 `no row has "x"`,
		"tables.series.csv.columns.load.installed_mw=5":      "is demand",
		"tables.series.csv.columns.load.missing=interpolate": "nothing to interpolate between",
	} {
		_, err := Load(dir, setting)
		wantFault(t, err, want)
	}
}

func TestAnOutcomesTableIsSortedAndConvertedLikeTheCases(t *testing.T) {
	load := func(demand, outcome string) (*File, error) {
		changed := tableCase(demand, "time,load\n,GW\n2023-01-01 01:00,2\n2023-01-01 00:00,1\n")
		changed["case.yaml"] += "uncertainty: [{name: winter, outcomes: [{name: cold, probability: 1, series: cold.csv}]}]"
		changed["cold.csv"] = outcome
		return Load(writeCase(t, changed))
	}
	for _, demand := range []string{"series: load", "series: load, scale: 1000", "series: load, annual_twh: 13.14"} {
		f, err := load(demand, "time,load\n,MW\n2010-01-01 01:00,4000\n2010-01-01 00:00,3000\n")
		must(t, err)
		cold := f.Case.Outcomes[0][0].Series["load"]
		if scale := f.Case.DemandScale[0]; !isClose(cold[0]*scale, 3000) || !isClose(cold[1]*scale, 4000) {
			t.Errorf("%s: got %v times %g", demand, cold, scale)
		}
	}
	_, err := load("series: load", "load\n4\n3\n")
	wantFault(t, err, "had to be sorted", "cold.csv: {rows: as_they_stand}", "cold.csv: {columns: {load: {unit: GW}}}")
}

func TestASweepReadsItsScalesAlikeOrIsRefused(t *testing.T) {
	const refused = 0
	for written, wantMW := range map[string]map[float64]float64{
		"":            {1: 400, 1.5: 600, 2.5: 1000, 4: refused, 8: refused},
		", scale: 4":  {1: refused, 2.5: 250, 4: 400, 8: 800},
		", scale: 2":  {1: refused, 4: refused},
		", scale: 10": {10: refused},
	} {
		dir := writeCase(t, tableCase("series: load_mwh"+written, quarters("load_mwh", "100", "100", "100", "100")))
		for scale, want := range wantMW {
			f, err := Load(dir, fmt.Sprint("demand.scale=", scale))
			if want == refused {
				wantFault(t, err, "may or may not", "unit: MW}", "unit: MWh}")
			} else if err != nil || hoursOf(f)[0] != want {
				t.Errorf("%g over %q: got %v, want %g MW", scale, written, err, want)
			}
		}
	}
}

func TestASettingMayConvertGigawatts(t *testing.T) {
	f, err := Load(writeCase(t, tableCase("series: load_gw", "load_gw\n2\n3\n")), "demand.scale=1000")
	if must(t, err); hoursOf(f)[0] != 2000 {
		t.Errorf("got %v MW, want 2000", hoursOf(f))
	}
}

func TestAnOutcomesDemandIsNeitherChangedSilentlyNorConvertedTwice(t *testing.T) {
	const asMW = "tables: {series.csv: {columns: {load_mwh: {unit: MW}}}}"
	short := quarters("load_mwh", "100", "100", "100", "100")
	for _, test := range []struct {
		demand, own, outcome, key string
		wantMW                    float64 // 0 if it is refused
		told                      string
	}{
		{"load_mwh, scale: 4", short, "load_mwh\n100\n", "", 100, asMW},
		{"load_mwh, scale: 4", short, "load_mwh\n100\n", asMW, 400, "taken as MW"},
		{"load_mwh, annual_twh: 3.504", short, "load_mwh\n100\n", "", 100, asMW},
		{"load_mwh, annual_twh: 3.504", short, "load_mwh\n100\n", asMW, 400, "taken as MW"},
		{"load_mwh, scale: 2", short, short, "", 0, asMW},
		{"load_mwh, scale: 2", short, short, asMW, 200, "taken as MW"},
		{"load_mwh", short, "load_mwh\n100\n", strings.Replace(asMW, "MW", "GWh", 1), 1e5, "taken as GWh"},
		{"load, scale: 1000", "load\n40\n", "load\nGW\n42\n", "", 0, "cold.csv: {columns: {load: {unit: MW}}}"},
		{"load, annual_twh: 350.4", "load\n40\n", "load\nGW\n42\n", "", 0, "cold.csv: {columns: {load: {unit: MW}}}"},
		{"load, scale: 1000", "load\nGW\n40\n", "load\n%\n42\n", "", 0, "cannot convert"},
		{"load", "load\n40000\n", "load\nGW\n42\n", "", 42000, "converted to MW"},
	} {
		changed := tableCase("series: "+test.demand, test.own)
		changed["case.yaml"] += "uncertainty: [{name: winter, outcomes: [{name: cold, probability: 1, series: cold.csv}]}]\n" + test.key
		changed["cold.csv"] = test.outcome
		f, err := Load(writeCase(t, changed))
		if test.wantMW == 0 {
			wantFault(t, err, test.told)
			continue
		}
		must(t, err)
		got := f.Case.Outcomes[0][0].Series[f.Case.DemandSeries][0] * f.Case.DemandScale[0]
		isTold := func(w string) bool {
			return strings.Contains(w, "winter.outcomes.cold") && strings.Contains(w, test.told)
		}
		if !isClose(got, test.wantMW) || !slices.ContainsFunc(f.Warnings, isTold) {
			t.Errorf("%+v: got %g MW and %q", test, got, f.Warnings)
		}
	}
}

func TestADecimalMarkForTheNodes(t *testing.T) {
	changed := tableCase("series: load", "load\n500\n")
	changed["nodes.csv"] = "name;technology;existing_mw\na;a;1.250\n"
	changed["case.yaml"] = regexp.MustCompile("nodes: .*").ReplaceAllString(changed["case.yaml"], "nodes: nodes.csv")
	dir := writeCase(t, changed)
	_, err := Load(dir)
	wantFault(t, err, "nodes.csv:2:", "tables: {nodes.csv: {decimal_mark: comma}}")
	if got := mustLoad(t, dir, "tables.nodes.csv.decimal_mark=comma").Case.Nodes[0].ExistingMW; got != 1250 {
		t.Errorf("got %g MW", got)
	}
}
