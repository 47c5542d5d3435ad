package main

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestInitThenValidate(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "my case")
	for _, step := range []struct {
		args []string
		code int
		want []string
	}{
		{[]string{"init", dir}, exitDone, []string{"case.yaml"}},
		{[]string{"init", dir}, exitBadInput, []string{"already exists"}},
		{[]string{"init", dir, "--from", "german"}, exitBadInput, []string{`did you mean "germany"?`}},
		// Gas: 4 + (28 × (0.7 + 0.3 × 1.8) + 0.2 × CO2 price) / 0.56, at 90 and at 130 EUR/t.
		{[]string{"validate", dir}, exitDone, []string{"2030 to 2034", "gas 1 500 1000 0.9 0 98.14 112.4", "32 paths"}},
		{[]string{"validate", dir, "--set", "demand.annual_twh=[1, 2, 3, 4, 7.5]"}, exitDone, []string{" 7.5 1600 130 "}},
		{[]string{"validate", dir, "--set", "technologies.gas.build_cost=850"}, exitDone, []string{"warning:", "per kW"}},
		{[]string{"validate", dir, "--set", "technologies.gas.efficiency=56"}, exitBadInput, []string{"write 0.56"}},
		{[]string{"validate", dir, "--plan", filepath.Join(dir, "nodes.csv")}, exitBadInput, []string{`no column "year"`}},
	} {
		wantValidation(t, step.args, step.code, step.want)
	}
}

func wantValidation(t *testing.T, args []string, wantCode int, parts []string) {
	t.Helper()
	var output strings.Builder
	code := execute(t.Context(), args, &output, &output)
	got := strings.Join(strings.Fields(output.String()), " ")
	for _, want := range parts {
		if code != wantCode || !strings.Contains(got, want) {
			t.Errorf("%q: want exit code %d and %q, got %d:\n%s", args, wantCode, want, code, &output)
		}
	}
}

func TestTablesAsPortalsGiveThem(t *testing.T) {
	for _, test := range []struct {
		folder, setting string
		code            int
		want            []string
	}{
		{"series-newest-first", "", exitBadInput, []string{"series.csv:17: period: 2023-01-01 07:00 is missing", "although they run newest first", "rows: as_they_stand"}},
		{"series-newest-first", "rows=as_they_stand", exitDone, []string{"23 hours, taken as they stand", "the rows end earlier than they begin"}},
		{"quarter-hour-mwh", "", exitDone, []string{"2023 1 40000 ", "from 2023-01-01 00:00 to 2023-01-01 23:45", "MWh in 15 minutes (from the header), converted to MW by a factor of 4"}},
		{"quarter-hour-mwh", "columns.Netzlast [MWh].unit=MW", exitDone, []string{"2023 1 10000 ", "MW (from the case)"}},
		{"skipped-hour", "", exitDone, []string{"71 hours, from 2023-03-25 00:00 to 2023-03-27 23:00"}},
		{"units-row", "", exitDone, []string{"24 hours, from 2023-01-01 00:00+01:00 to 2023-01-01 23:00+01:00", "Load: MW (from the row of units)"}},
		// The demand rises from 41,237 MW to its peak of 48,390.
		{"thousands-quoted", "", exitDone, []string{"2023 1 48390 392.6 ", "decimal_mark: comma"}},
		{"thousands-quoted", "decimal_mark=comma", exitDone, []string{"2023 1 48.39 "}},
	} {
		args := []string{"validate", filepath.Join("../../testdata/portals", test.folder)}
		if test.setting != "" {
			args = append(args, "--set", "tables.series.csv."+test.setting)
		}
		t.Run(test.folder, func(t *testing.T) { wantValidation(t, args, test.code, test.want) })
	}
}
