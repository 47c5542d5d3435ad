package importer_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/casefile"
	"github.com/pgep-model/pgep/internal/input/importer"
	"github.com/pgep-model/pgep/system"
)

func caseOf(names ...string) *importer.Case {
	c := &importer.Case{Name: "a: b", Origin: "x\nyears: 7", FirstYear: 2030, Years: 1, LostLoadEURPerMWh: 3000, HoursPerYear: 8760, DemandMW: []float64{100, 200}}
	for i, name := range names {
		c.Fuels = append(c.Fuels, importer.Fuel{Name: name, PriceEURPerMWh: system.Yearly{float64(i)}})
		c.Nodes = append(c.Nodes, importer.Node{
			Name: name, Technology: name, Zone: name, Fuel: name, Efficiency: 0.5, ExistingMW: 100, Availability: []float64{1, float64(i) / 64},
		})
	}
	return c
}

func TestNamesStayText(t *testing.T) {
	names := []string{"NO", "null", "~", "007", "1e3", "=1+1", "@x", `a, "b": {c} #d \n`, "*x", "<<", "- y", "Köln 😀", "gas 1", "Gas-1", "gas_1_2", "%s"}
	dir := t.TempDir()
	if _, err := caseOf(names...).Write(dir, false); err != nil {
		t.Fatal(err)
	}
	file, err := casefile.Load(dir)
	if err != nil {
		t.Fatal(err)
	}
	for i, name := range names {
		n := file.Case.Nodes[i]
		if got := []string{n.Name, n.Technology, n.Zone, n.Fuel}; !slices.Equal(got, slices.Repeat([]string{name}, 4)) {
			t.Errorf("%q came back as %q", name, got)
		}
		if column := n.Availability.Series; file.Case.Series[column][1] != float64(i)/64 || !strings.HasPrefix(column, "availability_") {
			t.Errorf("%q has the column %q: %v", name, column, file.Case.Series[column])
		}
	}
}

func TestBusesAndLinksComeBack(t *testing.T) {
	c, dir := caseOf("gas"), t.TempDir()
	c.Years, c.DemandMW, c.Nodes[0].Bus = 2, nil, "NO"
	c.Outcomes = []importer.Outcome{{Name: "a", Probability: 0.5}, {Name: "b", Probability: 0.5}}
	c.Nodes[0].Availability = nil
	c.Buses = []importer.Bus{
		{Name: "NO"},
		{Name: "KW", DemandMW: []float64{1, 2, 3, 4}, DemandScale: system.Yearly{2, 3}, Location: &system.Location{Longitude: -8}},
		{Name: "1", DemandMW: []float64{1, 2, 3, 4}},
		{Name: "x (GW)", DemandMW: []float64{5, 5, 5, 5}},
	}
	c.Nodes = append(c.Nodes, importer.Node{Name: "cable", Technology: "dc", Bus: "NO", ToBus: "1", OneWay: true, Efficiency: 0.9, ExistingMW: 7})
	if _, err := c.Write(dir, false); err != nil {
		t.Fatal(err)
	}
	file, err := casefile.Load(dir)
	if err != nil {
		t.Fatal(err)
	}
	year := file.Case.Year(1, 1, nil)
	if got, want := fmt.Sprint(year.Buses, *file.Case.Buses[1].Location), "[{NO [0 0]} {KW [9 12]} {1 [3 4]} {x (GW) [5 5]}] {0 -8}"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if p := year.Plants[1]; p.Bus != "NO" || p.ToBus != "1" || !p.OneWay || p.Efficiency != 0.9 {
		t.Errorf("the link came back as %+v", p)
	}
}

func TestWriteSparesWhatIsThere(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "series.csv")
	if err := os.WriteFile(path, []byte("mine"), 0o600); err != nil {
		t.Fatal(err)
	}
	invalid := caseOf("gas")
	invalid.Nodes[0].Efficiency = 56
	for overwrite, c := range map[bool]*importer.Case{false: caseOf("gas"), true: invalid} {
		_, err := c.Write(dir, overwrite)
		entries, _ := os.ReadDir(dir)
		if data, _ := os.ReadFile(path); !errors.Is(err, system.ErrBadInput) || len(entries) != 1 || string(data) != "mine" {
			t.Errorf("overwrite %v: got %v, files %v, series %q", overwrite, err, entries, data)
		}
	}
	if _, err := caseOf("gas").Write(dir, true); err != nil {
		t.Errorf("asked to overwrite: %v", err)
	}
}

func TestNotesGatherTheirSubjects(t *testing.T) {
	var notes importer.Notes
	notes.Addf(importer.Remark, "", "a remark")
	for _, subject := range []string{"a", "b\x1b", "a", "c"} {
		notes.Addf(importer.LeftOut, subject, "ramps")
	}
	if got, want := notes.Text(2), "Left out:\n  - ramps [a, b  and 1 more]\nGood to know:\n  - a remark\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
