package pypsa_test

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/casefile"
	"github.com/pgep-model/pgep/internal/input/importer"
	"github.com/pgep-model/pgep/internal/input/importer/pypsa"
	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/system"
)

func noError(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

var oneBus = pypsa.Options{OneBus: true}

func load(t *testing.T, dir string, options pypsa.Options) (*system.Case, *importer.Notes) {
	t.Helper()
	c, err := pypsa.Read(dir, options)
	noError(t, err)
	out := t.TempDir()
	_, err = c.Write(out, false)
	noError(t, err)
	file, err := casefile.Load(out)
	noError(t, err)
	return file.Case, &c.Notes
}

// The networks and their optima come from scripts/pypsa/networks.py.
func TestOptimumEqualsPyPSAs(t *testing.T) {
	optima, err := os.ReadFile("testdata/optima.csv")
	noError(t, err)
	for _, row := range strings.Fields(string(optima))[1:] {
		cells := strings.Split(row, ",")
		t.Run(cells[0], func(t *testing.T) {
			wantEUR, err := strconv.ParseFloat(cells[1], 64)
			noError(t, err)
			c, notes := load(t, filepath.Join("testdata", cells[0]), pypsa.Options{})
			text := notes.Text(9)
			if !strings.HasPrefix(notes.Text(0), "Nothing was left out or approximated.") {
				t.Errorf("the import is exact, but says\n%s", text)
			}
			if offset := regexp.MustCompile(`n\.objective \+ (\S+) EUR`).FindStringSubmatch(text); offset != nil {
				offsetEUR, err := strconv.ParseFloat(offset[1], 64)
				noError(t, err)
				wantEUR += offsetEUR
			}
			options := optimizer.DefaultOptions()
			options.Gap = 1e-7
			result, err := optimizer.Solve(t.Context(), c, options)
			noError(t, err)
			if !(math.Abs(result.ObjectiveEUR/wantEUR-1) < 2e-7) {
				t.Errorf("got %.2f EUR (%s), PyPSA %.2f", result.ObjectiveEUR, result.Status, wantEUR)
			}
		})
	}
}

func TestAnInfinitePlantThatNeverRuns(t *testing.T) {
	c, notes := load(t, folder(t, files{
		"buses.csv":               "name\nb\n",
		"snapshots.csv":           ",objective,stores,generators\n0,2190,2190,2190\n1,2190,2190,2190\n2,2190,2190,2190\n3,2190,2190,2190\n",
		"loads.csv":               "name,bus,p_set\na,b,0\n",
		"loads-p_set.csv":         ",a\n0,100\n1,100\n2,100\n3,100\n",
		"generators.csv":          "name,bus,p_nom,p_nom_extendable,marginal_cost,capital_cost\ngas,b,0,True,60,60000\nwind,b,0,True,0,100000\nslack,b,inf,False,1e5,0\n",
		"generators-p_max_pu.csv": ",wind\n0,0.9\n1,0.1\n2,0.5\n3,0.3\n",
		"line_types.csv":          "name,f_nom\nsome cable,50\n",
	}), oneBus)
	options := optimizer.DefaultOptions()
	options.Gap = 1e-7
	result, err := optimizer.Solve(t.Context(), c, options)
	noError(t, err)
	if text := notes.Text(9); math.Abs(result.ObjectiveEUR-40.568e6) > 10 || c.Nodes[2].ExistingMW != 100 || !strings.HasPrefix(text, "Nothing was left out") {
		t.Errorf("got %.0f EUR with a slack of %g MW, want PyPSA's 40,568,000 and no loss:\n%s", result.ObjectiveEUR, c.Nodes[2].ExistingMW, text)
	}
}

type files map[string]string

// folder writes a small network in which some files are replaced or added.
func folder(t *testing.T, changes files) string {
	t.Helper()
	dir := t.TempDir()
	for _, set := range []files{{
		"buses.csv":       "name,carrier\nnorth,AC\nsouth,AC\nheat,heat\n",
		"snapshots.csv":   ",snapshot,objective,stores,generators\n0,2030-01-01 00:00:00,1,1,1\n1,2030-01-01 01:00:00,1,1,1\n",
		"loads.csv":       "name,bus,p_set\na,north,0\nb,south,5\nc,heat,1000\n",
		"loads-p_set.csv": ",a\n0,100\n1,1.234\n",
		"generators.csv":  "name,bus,p_nom\ngas,north,200\n",
	}, changes} {
		for name, text := range set {
			noError(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
		}
	}
	return dir
}

func TestBusesAreSummed(t *testing.T) {
	c, _ := load(t, folder(t, files{"carriers.csv": "name,co2_emissions\ngas,0.2\n"}), oneBus)
	if c.Nodes[0].Fuel != "" {
		t.Error("a generator without a carrier burns the one that shares its name")
	}
	if got := c.Series[c.DemandSeries]; !slices.Equal(got, []float64{105, 6.234}) || c.Nodes[0].Zone != "north" || c.Technologies[0].MaxRetireShare != 0 {
		t.Errorf("got demand %v, nodes %+v, technologies %+v", got, c.Nodes, c.Technologies)
	}
}

func TestDeparturesAreListed(t *testing.T) {
	_, notes := load(t, folder(t, files{
		"generators.csv": "name,bus,p_nom,p_min_pu,committable,ramp_limit_up,invented,p_nom_opt,start_up_cost\n" +
			"gas,north,200,0.0,False,,,7,5\ncoal,south,50,0.4,True,0.1,x,7,5\nheat,south,50,0.4,False,,,,\nborder,south,50,-1,False,,,,\n",
		"generators-marginal_cost.csv":   ",gas,ghost\n0,10,1\n1,30,1\n",
		"generators-p_set.csv":           ",gas\n0,\n1,3\n",
		"generators-p.csv":               "a result, which is not read",
		"generators-capital_cost-pw.csv": "",
		"storage_units.csv": "name,bus,p_nom,cyclic_state_of_charge,state_of_charge_initial,p_min_pu,inflow,standing_loss\n" +
			"cyclic,north,1,True,0,-1,0,0\nfull,north,1,False,2,-0.5,0,0\nlake,north,9,False,0,0,-3,0\n",
		"storage_units-p_min_pu.csv":      ",cyclic\n0,-1\n1,-0.2\n",
		"storage_units-standing_loss.csv": ",full\n0,0.1\n1,0.2\n",
		"links.csv":                       "name,bus0,bus1\ncable,north,south\npump,north,heat\n",
		"lines.csv":                       "name\n",
		"processes.csv":                   "name\n",
		"global_constraints.csv":          "name,type,sense,constant,carrier_attribute\nfloor,primary_energy,>=,5,\nwater,operational_limit,<=,5,full\n",
	}), oneBus)
	text := notes.Text(9)
	for _, want := range []string{
		"p_min_pu [coal]", "committable [coal]", "start_up_cost [coal]", "ramp_limit_up [coal]", "invented [coal]", "p_set [gas]", "mean is used [full]", "[ghost]",
		"all of them cyclic instead [cyclic]", "room for it [full]", "their means [cyclic]", "inflow below 0 [lake]", "deliver energy [lake]",
		"optimum too [heat]", "they consume [border]", "unlike signs [water]",
		"[cable]", "[pump]", "[c]", "[lines]", "[generators-capital_cost-pw.csv, processes.csv]", "[floor]", "2 electricity buses",
	} {
		if !strings.Contains(text, want) {
			t.Errorf("%q is missing in\n%s", want, text)
		}
	}
	if strings.Contains(text, "p_nom_opt") || strings.Contains(text, "-p.csv") {
		t.Errorf("results are listed in\n%s", text)
	}
}

// stochastic writes two scenarios of the small network, of which the second has changes.
func stochastic(t *testing.T, list string, changes files) string {
	t.Helper()
	dir := t.TempDir()
	noError(t, os.CopyFS(filepath.Join(dir, "a"), os.DirFS(folder(t, nil))))
	noError(t, os.CopyFS(filepath.Join(dir, "b+c"), os.DirFS(folder(t, changes))))
	noError(t, os.WriteFile(filepath.Join(dir, "scenarios.csv"), []byte(list), 0o600))
	return dir
}

const twoScenarios = "scenario,weight\na,0.25\nb+c,0.75\n"

func TestWhatOnlyALaterScenarioHasIsListed(t *testing.T) {
	c, notes := load(t, stochastic(t, twoScenarios, files{
		"generators.csv": "name,bus,p_nom,ramp_limit_up,lifetime\ngas,north,200,0.1,9\n",
		"processes.csv":  "name\n",
	}), oneBus)
	text := notes.Text(9)
	for _, want := range []string{"ramp_limit_up [gas]", "lifetime differs between scenarios", "[processes.csv]"} {
		if !strings.Contains(text, want) {
			t.Errorf("%q is missing in\n%s", want, text)
		}
	}
	if got := c.Outcomes[0][1]; got.Name != "b_c" || got.Probability != 0.75 {
		t.Errorf("got %+v", got)
	}
}

func TestScenariosThatDoNotFitAreRefused(t *testing.T) {
	for want, dir := range map[string]string{
		"the generators are not those":    stochastic(t, twoScenarios, files{"generators.csv": "name,bus\ncoal,north\n"}),
		"snapshots.csv: it differs":       stochastic(t, twoScenarios, files{"snapshots.csv": ",objective\n0,1\n"}),
		"loads-p_set.csv:3: a":            stochastic(t, twoScenarios, files{"loads-p_set.csv": ",a\n0,100\n1,x\n"}),
		"the weights sum to 0.5":          stochastic(t, "scenario,weight\na,0.5\n", nil),
		"scenarios.csv:3: weight: got 0":  stochastic(t, "scenario,weight\na,1\nb+c,0\n", nil),
		"scenarios.csv:2: want an alpha ": stochastic(t, "scenario,weight,omega\na,1,0.5\n", nil),
	} {
		if _, err := pypsa.Read(dir, pypsa.Options{}); !errors.Is(err, system.ErrBadInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestALossInRepeatedSnapshotsIsListed(t *testing.T) {
	for weights, listed := range map[string]bool{"0,3\n1,3\n": false, "0,1\n1,3\n": true} {
		_, notes := load(t, folder(t, files{"snapshots.csv": ",weightings\n" + weights, "stores.csv": "name,bus,e_nom,standing_loss\ntank,north,5,0.1\n"}), oneBus)
		if text := notes.Text(9); strings.Contains(text, "several rows [tank]") != listed {
			t.Errorf("weights %q:\n%s", weights, text)
		}
	}
}

func TestOnePeriodIsChosen(t *testing.T) {
	c, notes := load(t, folder(t, files{
		"snapshots.csv":          ",period,timestep,objective,stores,generators\n0,2030,0,9,9,9\n1,2040,0,8760,1,8760\n",
		"investment_periods.csv": "period,objective,years\n2030,10,10\n2040,6,5\n",
		"generators.csv":         "name,bus,p_nom,build_year,lifetime\nold,north,200,2010,30\nnew,north,90,2040,30\n",
		"global_constraints.csv": "name,investment_period,sense,constant\nco2,2040,<=,5e6\nearly,2030,<=,1\n",
	}), pypsa.Options{Period: 2040, OneBus: true})
	if c.FirstYear != 2040 || c.HoursPerYear != 8760 || !slices.Equal(c.Series[c.DemandSeries], []float64{6.234}) ||
		len(c.Nodes) != 1 || c.Nodes[0].Name != "new" || c.Limits.CO2CapT[0] != 1e6 || !strings.Contains(notes.Text(9), "--period [2030]") {
		t.Errorf("got %+v\n%s", c, notes.Text(9))
	}
}

func TestWeightsWithoutCommonUnitAreRounded(t *testing.T) {
	c, notes := load(t, folder(t, files{"snapshots.csv": "name,weightings\na,3.14159265358\nb,1.41421356237\n"}), oneBus)
	got, want := importer.Mean(c.Series[c.DemandSeries])*c.HoursPerYear, 105*math.Pi+6.234*math.Sqrt2
	if math.Abs(got/want-1) > 1e-4 || !strings.Contains(notes.Text(9), "no common unit") {
		t.Errorf("got %g MWh, want %g\n%s", got, want, notes.Text(9))
	}
}

func TestFaultsNameTheirPlace(t *testing.T) {
	for want, changes := range map[string]files{
		"generators.csv:2: gas: p_nom: \"lots": {"generators.csv": "name,bus,p_nom\ngas,north,lots\n"},
		`generators.csv:2: gas: bus: "x"`:      {"generators.csv": "name,bus\ngas,x\n"},
		"generators.csv:3: the name":           {"generators.csv": "name,bus\ngas,north\ngas,north\n"},
		"generators.csv:2: gas: p_nom_max":     {"generators.csv": "name,bus,p_nom_extendable,p_nom_min,p_nom_max\ngas,north,True,5,4\n"},
		"generators.csv:2: p_nom: is infinite": {"generators.csv": "name,bus,p_nom,p_nom_extendable\ngas,north,inf,True\n"},
		"needs a discount_rate":                {"generators.csv": "name,bus,p_nom_extendable,overnight_cost\ngas,north,True,5\n"},
		"loads-p_set.csv:1: the table has":     {"loads-p_set.csv": ",a\n0,100\n"},
		"loads-p_set.csv:2: got snapshot":      {"loads-p_set.csv": ",a\n1,100\n0,50\n"},
		"loads-p_set.csv:3: a":                 {"loads-p_set.csv": ",a\n0,100\n1,\n"},
		"snapshots.csv:2: objective":           {"snapshots.csv": ",objective\n0,-1\n1,1\n"},
		"are not separated by commas":          {"generators.csv": "name;bus\ngas;north\n"},
		"standing_loss: got 2":                 {"stores.csv": "name,bus,standing_loss\ntank,north,2\n"},
		"there is no scenario with a weight":   {"scenarios.csv": "scenario\na\n"},
		"scenarios.csv:2: the scenario \"a\"":  {"scenarios.csv": "scenario,weight\na,1\n"},
		"cannot name a folder inside":          {"scenarios.csv": "scenario,weight\n../a,1\n"},
	} {
		if _, err := pypsa.Read(folder(t, changes), pypsa.Options{}); !errors.Is(err, system.ErrBadInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	names := []string{"generators.csv", "snapshots.csv", "links.csv", "stores.csv", "buses.csv", "global_constraints.csv", "loads-p_set.csv"}
	for i, name := range names {
		data, err := os.ReadFile(filepath.Join("testdata", "linked", name))
		if err != nil {
			f.Fatal(err)
		}
		f.Add(uint8(i), data)
	}
	f.Fuzz(func(t *testing.T, i uint8, data []byte) {
		dir := t.TempDir()
		noError(t, os.CopyFS(dir, os.DirFS("testdata/linked")))
		noError(t, os.WriteFile(filepath.Join(dir, names[int(i)%len(names)]), data, 0o600))
		c, err := pypsa.Read(dir, pypsa.Options{})
		if err == nil {
			_, err = c.Write(filepath.Join(dir, "case"), false)
		}
		if err != nil && !errors.Is(err, system.ErrBadInput) {
			t.Errorf("not marked as bad input: %v", err)
		}
	})
}
