package agents_test

import (
	"bytes"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gopkg.in/yaml.v3"

	"github.com/pgep-model/pgep/amirisbridge/internal/agents"
	"github.com/pgep-model/pgep/amirisbridge/internal/fame"
	"github.com/pgep-model/pgep/internal/input/cmdline"
	"github.com/pgep-model/pgep/system"
)

func noError(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// richYear needs every kind of agent but the one for hours without supply.
func richYear(t *testing.T, more ...string) *system.Year {
	t.Helper()
	year, err := cmdline.YearChoice{Case: "../../../testdata/cases/two-stores", Year: 2031, Outcome: "dear+cold", Settings: append([]string{
		"technologies.coal.markup=[-10, 5]", "technologies.wind.support_premium=20", "technologies.gas.availability=south",
	}, more...)}.Load(func(string) {})
	noError(t, err)
	return year
}

// richerYear needs every optional attribute too.
func richerYear(t *testing.T) *system.Year {
	t.Helper()
	const months = "[1.1, 1.07, 1, 0.9, 0.83, 0.8, 0.8, 0.9, 1, 1.13, 1.2, 1.3]"
	return richYear(t, "technologies.coal.efficiency=[0.33, 0.45]", "technologies.coal.min_output=0.2", "fuels.gas.price_profile="+months,
		"co2_price_profile="+months, "nodes.pumped.inflow_mw=7", "nodes.pumped.standing_loss=0.001", "market.foresight_hours=24")
}

// zonedYear has three buses, whose links differ by direction and by hour.
func zonedYear(t *testing.T) *system.Year {
	t.Helper()
	year, err := cmdline.YearChoice{Case: "../../../testdata/cases/buses", Year: 2030, Settings: []string{
		"nodes.mid_south.efficiency=1", "nodes.south_north.variable_cost=0", "nodes.north_mid.one_way=true", "nodes.mid_south.availability=south",
		"technologies.wind.support_premium=20", "technologies.pv.support_premium=10", "fuels.gas.price_profile=[1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2]",
	}}.Load(func(string) {})
	noError(t, err)
	return year
}

func read(t *testing.T, elements ...string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(elements...))
	noError(t, err)
	return data
}

func TestExportShowsRealFuelsAndNames(t *testing.T) {
	dir := t.TempDir()
	noError(t, agents.Export(richYear(t), dir, agents.AMIRIS4, false))
	text := string(read(t, dir, agents.ScenarioFile))
	for _, want := range []string{
		"FuelType: coal\n          Price: 10.9\n", "SpecificCo2EmissionsInTperMWH: 0.34", "Co2Prices: 113.5", "Efficiency: 0.55",
		"nodes: [coal_old]", "Premium: 20.0", "minMarkup: -10.0", "YieldProfile: series/yield_wind_north.csv",
	} {
		if !strings.Contains(text, want) {
			t.Errorf("the scenario lacks %q", want)
		}
	}
	if lines := bytes.Count(read(t, dir, "series", "demand.csv"), []byte("\n")); lines != 1+48+1 {
		t.Errorf("demand has %d lines, want 48 hours and a point on either side", lines)
	}
}

func TestExportReplacesNothingUnasked(t *testing.T) {
	dir, year := t.TempDir(), richYear(t)
	path := filepath.Join(dir, agents.ScenarioFile)
	noError(t, os.WriteFile(path, []byte("edited"), 0o666))
	err := agents.Export(year, dir, agents.AMIRIS4, false)
	if entries, _ := os.ReadDir(dir); !errors.Is(err, system.ErrBadInput) || len(entries) != 1 || string(read(t, path)) != "edited" {
		t.Fatalf("got error %v and %d files, want a refusal that changes nothing", err, len(entries))
	}
	noError(t, agents.Export(year, dir, agents.AMIRIS4, true))
	if string(read(t, path)) == "edited" {
		t.Error("the scenario was not replaced when asked")
	}
}

func TestNamesStayTextAndInsideTheFolder(t *testing.T) {
	root, year := t.TempDir(), richYear(t)
	names := map[int]string{3: "no", 5: "../../Süd: #1", 7: "../../SÜD: #1", 8: "1e3"}
	for i, name := range names {
		year.Plants[i].Name = name
	}
	noError(t, agents.Export(year, filepath.Join(root, "out"), agents.AMIRIS4, false))
	var parsed struct {
		Agents []struct {
			Metadata struct{ Nodes []any } `yaml:"Metadata"`
		} `yaml:"Agents"`
	}
	noError(t, yaml.Unmarshal(read(t, root, "out", agents.ScenarioFile), &parsed))
	var nodes []any
	for _, agent := range parsed.Agents {
		nodes = append(nodes, agent.Metadata.Nodes...)
	}
	for _, name := range names {
		if !slices.Contains(nodes, any(name)) {
			t.Errorf("no node %q among %v", name, nodes)
		}
	}
	if series, _ := filepath.Glob(filepath.Join(root, "out", "series", "*.csv")); len(series) != 5 {
		t.Errorf("got series %v, want demand, gas, wind, pv and the store", series)
	}
}

func TestExportHasOneVersionsNamesThroughout(t *testing.T) {
	for d, not := range map[agents.Dialect]string{
		agents.AMIRIS4: "MinimumMarkup MaximumMarkup",
		agents.AMIRIS5: "minMarkup maxMarkup Co2EmissionsInTons Simulation RunId",
	} {
		dir := t.TempDir()
		noError(t, agents.Export(richYear(t), dir, d, false))
		for _, name := range []string{agents.ScenarioFile, agents.InputFile, "schema.yaml"} {
			text := string(read(t, dir, name))
			low, high := d.Names.MarkupNames()
			if !strings.Contains(text, low) || !strings.Contains(text, high) ||
				slices.ContainsFunc(strings.Fields(not), func(word string) bool { return strings.Contains(text, word) }) {
				t.Errorf("%s of AMIRIS %d: want %s and %s, and none of %s", name, d.Names, low, high, not)
			}
		}
	}
}

func TestFameioCompilesTheExportToOurInput(t *testing.T) {
	for _, d := range []agents.Dialect{agents.AMIRIS4, agents.AMIRIS5} {
		t.Run(d.Format.String(), func(t *testing.T) {
			for _, year := range []*system.Year{richerYear(t), zonedYear(t)} {
				dir := t.TempDir()
				noError(t, agents.Export(year, dir, d, false))
				wantFameioToCompileOurInput(t, dir, d.Format)
			}
		})
	}
}

// fameio must make of scenario.yaml the very numbers that input.pb holds.
func wantFameioToCompileOurInput(t *testing.T, dir string, format fame.Version) {
	t.Helper()
	tool := map[fame.Version][]string{
		fame.V2: {"PGEP_TEST_AMIRISPY", "makeFameRunConfig"},
		fame.V3: {"PGEP_TEST_FAMEIO4", "fameio", "compile"},
	}[format]
	if os.Getenv(tool[0]) == "" {
		t.Skipf("NOT TESTED AGAINST FAMEIO: set %s as docs/amiris.md says", tool[0])
	}
	compile := exec.CommandContext(t.Context(), filepath.Join(os.Getenv(tool[0]), tool[1]),
		append(tool[2:], "-f", agents.ScenarioFile, "-o", "theirs.pb")...)
	compile.Dir = dir
	if log, err := compile.CombinedOutput(); err != nil || len(log) > 0 {
		t.Fatalf("fameio: %v\n%s", err, log)
	}
	if got, want := essence(t, read(t, dir, "theirs.pb")), essence(t, read(t, dir, agents.InputFile)); !reflect.DeepEqual(got, want) {
		t.Errorf("fameio made\n%+v\nwe made\n%+v", got, want)
	}
}

// essence reads an input without its notes and the names of its series.
func essence(t *testing.T, file []byte) *fame.Input {
	input, err := fame.ReadInput(bytes.NewReader(file))
	noError(t, err)
	var unname func(fame.Block)
	unname = func(block fame.Block) {
		for _, f := range block {
			switch value := f.Value.(type) {
			case *fame.Series:
				value.Name = ""
			case fame.Block:
				unname(value)
			case fame.List:
				unname(slices.Concat(value...))
			}
		}
	}
	input.Schema = ""
	for k := range input.Agents {
		input.Agents[k].Metadata = ""
		unname(input.Agents[k].Fields)
	}
	return input
}
