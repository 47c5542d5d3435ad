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
		var output strings.Builder
		code := execute(t.Context(), step.args, &output, &output)
		got := strings.Join(strings.Fields(output.String()), " ")
		for _, want := range step.want {
			if code != step.code || !strings.Contains(got, want) {
				t.Errorf("%q: want exit code %d and %q, got %d:\n%s", step.args, step.code, want, code, &output)
			}
		}
	}
}
