// Package testcase gives tests small cases: seeded random ones, and those of
// testdata/cases, whose optima are known.
package testcase

import (
	"bytes"
	"encoding/csv"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/pgep-model/pgep/internal/platform/disk"
	"github.com/pgep-model/pgep/system"
)

// A Known is a case with its optimum.
type Known struct {
	Name, Dir  string
	OptimumEUR float64
}

// Optima lists the cases of testdata/cases. The working folder must be inside
// the module, as it is when a test starts.
func Optima(t testing.TB) []Known {
	t.Helper()
	dir, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	for !disk.Exists(dir, "go.mod") && dir != filepath.Dir(dir) {
		dir = filepath.Dir(dir)
	}
	dir = filepath.Join(dir, "testdata", "cases")
	text, err := os.ReadFile(filepath.Join(dir, "optima.csv"))
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	if err != nil || len(rows) < 2 {
		t.Fatalf("optima.csv: %d rows, error %v", len(rows), err)
	}
	var known []Known
	for _, row := range rows[1:] {
		optimumEUR, err := strconv.ParseFloat(row[1], 64)
		if err != nil {
			t.Fatal(err)
		}
		known = append(known, Known{Name: row[0], Dir: filepath.Join(dir, row[0]), OptimumEUR: optimumEUR})
	}
	return known
}

// Scaled returns c with all MW and tonnes multiplied by factor, which
// multiplies its best plan and its optimum too. The two share all series but inflows.
func Scaled(c *system.Case, factor float64) *system.Case {
	times := func(values system.Yearly) system.Yearly {
		values = slices.Clone(values)
		for t := range values {
			values[t] *= factor
		}
		return values
	}
	scaled := *c
	scaled.DemandScale, scaled.Buses = times(c.DemandScale), slices.Clone(c.Buses)
	for b := range scaled.Buses {
		scaled.Buses[b].DemandScale = times(c.Buses[b].DemandScale)
	}
	scaled.Limits.MaxBuildMW, scaled.Limits.CO2CapT = times(c.Limits.MaxBuildMW), times(c.Limits.CO2CapT)
	scaled.Nodes, scaled.Technologies = slices.Clone(c.Nodes), slices.Clone(c.Technologies)
	scaled.Limits.Energy, scaled.Series, scaled.Outcomes = slices.Clone(c.Limits.Energy), maps.Clone(c.Series), slices.Clone(c.Outcomes)
	for k := range scaled.Limits.Energy {
		scaled.Limits.Energy[k].MaxMWh = times(c.Limits.Energy[k].MaxMWh)
	}
	for t := range scaled.Outcomes {
		scaled.Outcomes[t] = slices.Clone(c.Outcomes[t])
		for k := range scaled.Outcomes[t] {
			scaled.Outcomes[t][k].Series = maps.Clone(c.Outcomes[t][k].Series)
		}
	}
	for i := range scaled.Nodes {
		n := &scaled.Nodes[i]
		if n.Storage.InflowMW.Value *= factor; n.Storage.InflowMW.Series != "" {
			name := n.Storage.InflowMW.Series
			scaled.Series[name] = times(c.Series[name])
			for t := range c.Outcomes {
				for k, outcome := range c.Outcomes[t] {
					if column := outcome.Series[name]; column != nil {
						scaled.Outcomes[t][k].Series[name] = times(column)
					}
				}
			}
		}
		n.ExistingMW, n.MaxBuildMW, n.UnitMW = factor*n.ExistingMW, factor*n.MaxBuildMW, factor*n.UnitMW
	}
	for k := range scaled.Technologies {
		technology := &scaled.Technologies[k]
		technology.MinCapacityMW, technology.MaxCapacityMW = times(technology.MinCapacityMW), times(technology.MaxCapacityMW)
	}
	return &scaled
}

// SmallYear has a series, a mark-up and a store.
func SmallYear() *system.Year {
	always := system.Availability{Share: 1}
	return &system.Year{
		CalendarYear: 2030, Outcome: "cold", HourWeight: 8760.0 / 7, LostLoadEURPerMWh: 3000,
		DemandMW: []float64{10, 100.0 / 3, 80, 130}, Series: map[string][]float64{"wind": {1, 0.1, 0.7, 0}},
		Plants: []system.Plant{
			{Name: "wind", Technology: "wind", CapacityMW: 60, Efficiency: 1, Availability: system.Availability{Series: "wind"}},
			{Name: "gas", Technology: "gas", CapacityMW: 90, Efficiency: 0.4, Availability: always, FuelEURPerMWh: 21, Markup: system.Markup{HighEURPerMWh: 5}},
			{Name: "store", Technology: "store", CapacityMW: 20, Efficiency: 1, Availability: always, Level: "store",
				Storage: system.Storage{Hours: 2, ChargeEfficiency: 0.9, DischargeEfficiency: 0.9}},
		},
	}
}
