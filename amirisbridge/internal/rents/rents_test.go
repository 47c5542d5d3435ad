package rents_test

import (
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"errors"
	"flag"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/amirisbridge/internal/agents"
	"github.com/pgep-model/pgep/amirisbridge/internal/fame"
	"github.com/pgep-model/pgep/amirisbridge/internal/rents"
	"github.com/pgep-model/pgep/dispatch"
	"github.com/pgep-model/pgep/internal/input/cmdline"
	"github.com/pgep-model/pgep/system"
)

var update = flag.Bool("update", false, "record testdata again; needs PGEP_TEST_AMIRISPY, PGEP_AMIRIS_JAR and java on the PATH")

// recordedYear is the year whose export amirispy ran for testdata.
var recordedYear = cmdline.YearChoice{Case: "../../../testdata/cases/storage-tree", Year: 2031}

const marketFile = agents.MarketClass + ".csv"

var csvFiles = []string{marketFile, agents.DemandClass + ".csv", agents.StoreClass + ".csv"}

func noError(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, elements ...string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(elements...))
	noError(t, err)
	return data
}

func loadYear(t *testing.T) *system.Year {
	year, err := recordedYear.Load(func(string) {})
	noError(t, err)
	return year
}

func record(t *testing.T) {
	dir := t.TempDir()
	noError(t, agents.Export(loadYear(t), dir, agents.AMIRIS4, false))
	amirispy := exec.CommandContext(t.Context(), filepath.Join(os.Getenv("PGEP_TEST_AMIRISPY"), "amiris"),
		"run", "-s", agents.ScenarioFile, "-j", os.Getenv("PGEP_AMIRIS_JAR"), "-o", "result")
	amirispy.Dir = dir
	if log, err := amirispy.CombinedOutput(); err != nil {
		t.Fatalf("amirispy: %v\n%s", err, log)
	}
	for _, name := range csvFiles {
		noError(t, os.WriteFile(filepath.Join("testdata", name), read(t, dir, "result", name), 0o666))
	}
	var packed bytes.Buffer
	writer := gzip.NewWriter(&packed)
	_, err := writer.Write(read(t, dir, "result", "output.pb"))
	noError(t, errors.Join(err, writer.Close(), os.WriteFile("testdata/output.pb.gz", packed.Bytes(), 0o666)))
}

// resultFolder returns a copy of amirispy's folder, and the path of its output.pb.
func resultFolder(t *testing.T) (dir, output string) {
	dir = t.TempDir()
	for _, name := range csvFiles {
		noError(t, os.WriteFile(filepath.Join(dir, name), read(t, "testdata", name), 0o666))
	}
	reader, err := gzip.NewReader(bytes.NewReader(read(t, "testdata", "output.pb.gz")))
	noError(t, err)
	data, err := io.ReadAll(reader)
	noError(t, err)
	output = filepath.Join(dir, "output.pb")
	noError(t, os.WriteFile(output, data, 0o666))
	return dir, output
}

// run returns a column of the table by node, and the warnings about the result.
func run(t *testing.T, request rents.Request, column string) (map[string]float64, string) {
	t.Helper()
	var table bytes.Buffer
	var warnings string
	_, err := request.Run(&table, func(warning string) {
		if !strings.Contains(warning, "case.yaml") {
			warnings += warning
		}
	})
	noError(t, err)
	rows, err := csv.NewReader(&table).ReadAll()
	noError(t, err)
	values := map[string]float64{}
	if at := slices.Index(rows[0], column); at >= 0 {
		for _, row := range rows[1:] {
			values[row[0]], err = strconv.ParseFloat(row[at], 64)
			noError(t, err)
		}
	}
	return values, warnings
}

func wantNear(t *testing.T, what string, got, want, share float64) {
	t.Helper()
	if math.Abs(got-want) > share*math.Abs(want) {
		t.Errorf("%s is %.12g, want %.12g", what, got, want)
	}
}

const rent = "rent_eur_per_mw"

func TestRentsOfACaseAreNearTheCentralOnes(t *testing.T) {
	if *update {
		record(t)
	}
	year := loadYear(t)
	central, err := dispatch.Central{}.Operate(t.Context(), year)
	noError(t, err)
	dir, output := resultFolder(t)
	fromBinary, warnings := run(t, rents.Request{YearChoice: recordedYear, Result: output}, rent)
	fromCSV, moreWarnings := run(t, rents.Request{YearChoice: recordedYear, Result: dir}, rent)
	if warnings+moreWarnings != "" || len(fromBinary) != len(year.Plants) {
		t.Errorf("got %d rents for %d nodes, and warnings %q", len(fromBinary), len(year.Plants), warnings+moreWarnings)
	}
	for i, p := range year.Plants {
		wantNear(t, p.Name+" from CSV", fromCSV[p.Name], fromBinary[p.Name], 0)
		wantNear(t, p.Name, fromBinary[p.Name], central.Plants[i].RentEURPerMW, 0.1)
	}
}

func TestAScenariosOwnPlantsHaveTheRentsOfTheCase(t *testing.T) {
	dir, output := resultFolder(t)
	ofCase, _ := run(t, rents.Request{YearChoice: recordedYear, Result: output}, rent)
	for _, result := range []string{dir, output} {
		ofAgents, warnings := run(t, rents.Request{Result: result}, rent)
		compared := 0
		for agent, got := range ofAgents {
			if want, isNode := ofCase[agent[strings.LastIndex(agent, " ")+1:]]; isNode {
				wantNear(t, agent, got*loadYear(t).HourWeight, want, 1e-12)
				compared++
			}
		}
		if compared < 4 || warnings != "" {
			t.Errorf("compared %d plants of %v, with warnings %q", compared, ofAgents, warnings)
		}
	}
}

func TestAResultOfAnotherOutcomeIsPointedOut(t *testing.T) {
	_, output := resultFolder(t)
	request := rents.Request{YearChoice: recordedYear, Result: output}
	request.Settings = []string{"co2_price=1"}
	if energy, warnings := run(t, request, "energy_mwh"); len(energy) > 0 || !strings.Contains(warnings, "is not the dispatch of") {
		t.Errorf("got energy %v and warnings %q", energy, warnings)
	}
}

func TestBadResultsAreRefused(t *testing.T) {
	edit := func(name string, change func([]byte) []byte) func(string, *rents.Request) {
		return func(dir string, _ *rents.Request) {
			noError(t, os.WriteFile(filepath.Join(dir, name), change(read(t, dir, name)), 0o666))
		}
	}
	dropLastLine := edit(marketFile, func(b []byte) []byte { return b[:bytes.LastIndexByte(b[:len(b)-1], '\n')+1] })
	for want, spoil := range map[string]func(dir string, q *rents.Request){
		"may be cut off":      edit(marketFile, func(b []byte) []byte { return b[:len(b)-3] }),
		"for 47 of 48 hours":  dropLastLine,
		"runs for 48":         func(dir string, q *rents.Request) { dropLastLine(dir, q); q.YearChoice = cmdline.YearChoice{} },
		"line 1: want":        edit(marketFile, func(b []byte) []byte { return bytes.ReplaceAll(b, []byte(";"), []byte(",")) }),
		"line 2: TimeStep":    edit(marketFile, func(b []byte) []byte { return bytes.Replace(b, []byte("2031-01-01"), []byte("1.1.2031"), 1) }),
		"twice in hour 0":     edit(marketFile, func(b []byte) []byte { return append(b, "1;2031-01-01_00:00:04;1;1;1\n"...) }),
		"has 2 market zones":  edit(marketFile, func(b []byte) []byte { return append(b, "99;0;1;1;1\n"...) }),
		"and begin in 2031":   func(_ string, q *rents.Request) { q.Year = 2030 },
		"--case needs --year": func(_ string, q *rents.Request) { q.Year = 0 },
		"add --case, or":      func(_ string, q *rents.Request) { q.Case = "" },
		"name AMIRIS's":       func(dir string, q *rents.Request) { q.Result = filepath.Join(dir, "missing") },
		"the file is cut off": func(dir string, q *rents.Request) {
			edit("output.pb", func(b []byte) []byte { return b[:len(b)/2] })(dir, q)
			q.Result = filepath.Join(dir, "output.pb")
		},
		"do not describe the plants": func(dir string, q *rents.Request) {
			noError(t, os.Remove(filepath.Join(dir, "output.pb")))
			q.YearChoice = cmdline.YearChoice{}
		},
	} {
		dir, _ := resultFolder(t)
		request := rents.Request{YearChoice: recordedYear, Result: dir, Out: filepath.Join(dir, "out")}
		spoil(dir, &request)
		_, err := request.Run(io.Discard, func(string) {})
		if !errors.Is(err, system.ErrBadInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got error %v, want bad input with %q", err, want)
		}
		if _, err := os.Stat(request.Out); err == nil {
			t.Errorf("%s: --out was made", want)
		}
	}
}

func TestATableIsReplacedOnlyWhenAsked(t *testing.T) {
	dir, _ := resultFolder(t)
	for k, overwrite := range []bool{false, false, true} {
		_, err := (&rents.Request{Result: dir, Out: dir, Overwrite: overwrite}).Run(io.Discard, func(string) {})
		if (err != nil) != (k == 1) {
			t.Errorf("run %d: error %v", k+1, err)
		}
	}
}

func block(namesAndValues ...any) (b fame.Block) {
	for pair := range slices.Chunk(namesAndValues, 2) {
		b = append(b, fame.Field{Name: pair[0].(string), Value: pair[1]})
	}
	return b
}

// The scenario has what pgep never writes: changing prices, a plant that opens
// late, must-run power, blocks of rising efficiency, and the turn of a year.
func TestAScenarioWorkedByHand(t *testing.T) {
	start := fame.YearStart(2020) - fame.Hour
	series := func(values ...float64) *fame.Series {
		return &fame.Series{Times: []int64{start, start + 2*fame.Hour}[:len(values)], Values: values}
	}
	prototype := block("FuelType", "gas", "SpecificCo2EmissionsInTperMWH", 0.2, "OutageFactor", series(0.5), "OpexVarInEURperMWH", series(1))
	input := fame.Input{Start: start - 120, Stop: start + 3*fame.Hour - 120, Agents: []fame.Agent{
		{ID: 2, Class: "FuelsMarket", Fields: block("FuelPrices", fame.List{block("FuelType", "gas", "Price", series(4, 12), "ConversionFactor", 2.0)})},
		{ID: 3, Class: "CarbonMarket", Fields: block("Co2Prices", series(20, 5))},
		{ID: 4, Class: "PredefinedPlantBuilder", Fields: block("Prototype", prototype, "InstalledPowerInMW", series(150), "BlockSizeInMW", 100.0,
			"Efficiency", block("Minimal", series(0.25), "Maximal", series(0.5)))},
		{ID: 5, Class: "IndividualPlantBuilder", Fields: block("Prototype", prototype, "Plants", fame.List{
			block("Efficiency", 1.0, "NetCapacityInMW", 9.0, "ActivationTime", start+2*fame.Hour, "Override", block("OutageFactor", series(0))),
			block("Efficiency", 0.25, "NetCapacityInMW", 4.0, "Override", block("MustRunFactor", series(0.25))),
			block("Id", "gas while at the price cap", "Efficiency", 1.0, "NetCapacityInMW", 1.0)})},
		{ID: 6, Class: "Biogas"},
	}}
	file, err := input.Encode(fame.V3)
	noError(t, err)
	dir := t.TempDir()
	noError(t, errors.Join(os.WriteFile(filepath.Join(dir, "input.pb"), file, 0o666), os.WriteFile(filepath.Join(dir, marketFile), []byte(
		"AgentId;TimeStep;ElectricityPriceInEURperMWH\n1;2019-12-31 23:00:00;31\n1;2020-01-01 00:00:00;91\n1;2020-01-01 01:00:00;61\n"), 0o666)))

	var table, warnings strings.Builder
	_, err = (&rents.Request{Result: dir}).Run(&table, func(warning string) { warnings.WriteString(warning) })
	noError(t, err)
	// Heat costs 12, 20 and 25 EUR/MWh in the three hours.
	const want = `node,capacity_mw,rent_eur_per_mw,technology,market,year,hours,hour_weight
agent 4: Auto_0,100,0,gas,amiris,2019,1,1
agent 4: Auto_1,50,3,gas,amiris,2019,1,1
agent 5: Auto_2,4,-4.5,gas,amiris,2019,1,1
agent 4: Auto_0,100,5,gas,amiris,2020,2,1
agent 4: Auto_1,50,30,gas,amiris,2020,2,1
agent 5: Auto_1,9,35,gas,amiris,2020,2,1
agent 5: Auto_2,4,-5,gas,amiris,2020,2,1
`
	if table.String() != want || !strings.Contains(warnings.String(), "agent 6 (Biogas)") || !strings.Contains(warnings.String(), "gas while at the price cap: it has only") {
		t.Errorf("got\n%s\nwant\n%s\nwarnings: %s", &table, want, &warnings)
	}
}
