package overview

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/casefile"
)

func TestBusesAndLinksAreTold(t *testing.T) {
	dir := t.TempDir()
	for name, text := range map[string]string{"series.csv": "a,b\n100,10\n50,90\n", "case.yaml": `name: x
first_year: 2030
years: 2
hours_per_year: 1e4
series: series.csv
buses:
  south: {demand: {series: [a, b], growth: 2%}}
  north: {demand: {series: b, scale: 2}}
  h2:
nodes:
- {name: gas, technology: gas, bus: north, existing_mw: 400}
- {name: cable, technology: dc, bus: north, to_bus: south, existing_mw: 200, efficiency: 0.9}
- {name: split, technology: split, bus: south, to_bus: h2, one_way: true, existing_mw: 10, efficiency: 0.5, max_build_mw: .inf}
uncertainty: [{name: u, outcomes: [{name: a, probability: 0.5}, {name: b, probability: 0.5, demand_factor: 2}]}]
`} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	file, err := casefile.Load(dir)
	if err != nil {
		t.Fatal(err)
	}
	var page strings.Builder
	if err := Write(&page, file); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{
		"2030 2 640 3.375 400 0", // links are no capacity
		"south 280 1.875 0 0 180 north 360 1.5 1 400 180 h2 0 0 0 0 5",
		"cable north <-> south 200 0 0.9 1 split south -> h2 10 no limit 0.5 1",
		"Demand growth at south: 2 % a year", "Demand at south: the sum of the columns a and b",
	} {
		if !strings.Contains(strings.Join(strings.Fields(page.String()), " "), want) {
			t.Errorf("%q is missing from:\n%s", want, &page)
		}
	}
}
