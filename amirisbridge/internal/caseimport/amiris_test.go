package caseimport_test

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/amirisbridge/internal/agents"
	"github.com/pgep-model/pgep/amirisbridge/internal/caseimport"
	"github.com/pgep-model/pgep/casefile"
	"github.com/pgep-model/pgep/dispatch"
	"github.com/pgep-model/pgep/internal/input/cmdline"
	"github.com/pgep-model/pgep/system"
)

func noError(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func load(t *testing.T, path string, year int) (c *system.Case, notes string) {
	t.Helper()
	return loadWith(t, path, caseimport.Options{Year: year})
}

func loadWith(t *testing.T, path string, options caseimport.Options) (c *system.Case, notes string) {
	t.Helper()
	imported, err := caseimport.Read(path, options)
	noError(t, err)
	out := t.TempDir()
	_, err = imported.Write(out, false)
	noError(t, err)
	file, err := casefile.Load(out)
	noError(t, err)
	return file.Case, imported.Notes.Text(9)
}

func firstYear(c *system.Case) *system.Year { return yearOf(c, 0) }

func operate(t *testing.T, market system.Market, year *system.Year) *system.Operation {
	t.Helper()
	operation, err := market.Operate(t.Context(), year)
	noError(t, err)
	return operation
}

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-9*max(1, math.Abs(b)) }

func recordedPrices(t *testing.T, dir string) (prices []float64) {
	recorded, err := os.ReadFile(filepath.Join(dir, "prices.csv"))
	noError(t, err)
	for _, line := range strings.Fields(string(recorded))[1:] {
		price, err := strconv.ParseFloat(line, 64)
		noError(t, err)
		prices = append(prices, price)
	}
	return prices
}

func TestPricesEqualThoseOfAMIRIS(t *testing.T) {
	want := recordedPrices(t, "testdata/island")
	c, notes := load(t, "testdata/island", 0)
	if got := operate(t, dispatch.Builtin{}, firstYear(c)).PriceEURPerMWh; !slices.EqualFunc(got, want, near) {
		t.Errorf("got %v, AMIRIS %v", got, want)
	}
	if strings.Contains(notes, "Left out") || c.FirstYear != 2025 || c.Nodes[5].Name != "harbour" || c.Nodes[5].Closes != 2028 {
		t.Errorf("got %+v\n%s", c, notes)
	}
}

func TestExportedYearComesBack(t *testing.T) {
	bidding := []string{"technologies.coal.markup=[-10, 5]", "technologies.wind.support_premium=20"}
	for name, trial := range map[string]struct {
		market   system.Market
		dialect  agents.Dialect
		settings []string
	}{
		"stores":                      {dispatch.Central{}, agents.AMIRIS4, []string{"technologies.gas.availability=south"}},
		"bids":                        {dispatch.Builtin{}, agents.AMIRIS4, bidding},
		"price cap":                   {dispatch.Builtin{}, agents.AMIRIS4, append([]string{"market.price_cap=70.1", "value_of_lost_load=12000"}, bidding...)},
		"AMIRIS 5":                    {dispatch.Builtin{}, agents.AMIRIS5, bidding},
		"new names in the old format": {dispatch.Builtin{}, agents.Dialect{Format: agents.AMIRIS4.Format, Names: agents.Names5}, bidding},
	} {
		t.Run(name, func(t *testing.T) {
			year, err := cmdline.YearChoice{Case: "../../../testdata/cases/two-stores", Year: 2031, Outcome: "dear+cold", Settings: trial.settings}.Load(func(string) {})
			noError(t, err)
			for i := range year.Plants {
				if p := &year.Plants[i]; p.Storage.IsStore() {
					// In a market, a store's choice among equal hours hangs on the last bit.
					p.CapacityMW, p.VariableEURPerMWh = map[string]float64{"stores": 40}[name], 1.5
				}
			}
			dir := t.TempDir()
			noError(t, agents.Export(year, dir, trial.dialect, false))
			c, notes := load(t, dir, 0)
			c.HoursPerYear = year.HourWeight * float64(len(year.DemandMW))
			got, want := operate(t, trial.market, firstYear(c)), operate(t, trial.market, year)
			if !near(got.CostEUR, want.CostEUR) || !near(got.EmissionsT, want.EmissionsT) || name != "stores" && !slices.EqualFunc(got.PriceEURPerMWh, want.PriceEURPerMWh, near) {
				t.Errorf("got %g EUR and %g t, want %g and %g; prices\n%v\n%v", got.CostEUR, got.EmissionsT, want.CostEUR, want.EmissionsT, got.PriceEURPerMWh, want.PriceEURPerMWh)
			}
			if !strings.HasPrefix(notes, "Nothing was left out") {
				t.Errorf("the import is exact, but says\n%s", notes)
			}
		})
	}
}

const head = `GeneralProperties: {Simulation: {StartTime: 2029-12-31_23:58:00, StopTime: 2031-12-31_23:58:00}}
Agents:
  - {Type: DemandTrader, Id: 1, Attributes: {Loads: [{DemandSeries: steps.csv, ValueOfLostLoad: 3000}]}}
`

// oldAgents has the attributes of AMIRIS before version 4.
const oldAgents = `  - {Type: FuelsMarket, Id: 2, Attributes: {FuelPrices: [{FuelType: OIL, Price: steps.csv, ConversionFactor: 2}]}}
  - Type: PredefinedPlantBuilder
    Id: 3
    Attributes:
      Prototype: {FuelType: OIL, SpecificCo2EmissionsInTperMWH: 0.3, PlannedAvailability: 0.5, UnplannedAvailabilityFactor: 0.9, CyclingCostInEURperMW: 7}
      Efficiency: {Minimal: 0.4, Maximal: 0.4}
      BlockSizeInMW: 7
      InstalledPowerInMW: steps.csv
  - Type: StorageTrader
    Id: 4
    Attributes:
      Device: {EnergyToPowerRatio: 4, InstalledPowerInMW: 10, ChargingEfficiency: 0.9, DischargingEfficiency: 0.8, InitialEnergyLevelInMWH: 1, SelfDischargeRatePerHour: 0}
      Strategy: {StrategistType: SINGLE_AGENT_MAX_PROFIT, ForecastPeriodInHours: 48, ScheduleDurationInHours: 12}
  - {Type: ElectrolysisTrader, Id: 5}
  - {Type: RenewableTrader, Id: 6, Attributes: {Invented: 0}}
  - {Type: VariableRenewableOperator, Id: 7, Attributes: {SupportInstrument: MPVAR, InstalledPowerInMW: 5, YieldProfile: 0.5}}
Contracts: [{SenderId: 7, ReceiverId: 6, ProductName: MarginalCost}]
`

func folder(t *testing.T, main, other string) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "run [1]")
	noError(t, os.Mkdir(dir, 0o700))
	steps := "2030-01-01_00:00:00;20\n2030-12-31_23:00:00;20\n2031-01-01_00:00:00;30\n"
	for name, text := range map[string]string{"scenario.yaml": main, "other": other, "steps.csv": steps} {
		noError(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	return dir
}

func TestOldScenarioOfTwoYears(t *testing.T) {
	dir := folder(t, head+oldAgents, "")
	c, notes := load(t, dir, 0)
	oil, store := c.Nodes[0], c.Nodes[3]
	got := fmt.Sprint(c.Years, c.DemandScale, c.Fuels["OIL"].PriceEURPerMWh, oil.ExistingMW, oil.Availability.Share, c.Market)
	s := store.Storage
	got += fmt.Sprintf(" %g MW out, %.4g in, %g MWh, %g at first", store.ExistingMW, store.ExistingMW*s.ChargeShare(), store.ExistingMW*s.Hours, store.ExistingMW*s.Hours*s.StartLevel)
	if want := "2 [1 1.5] [40 60] 20 0.45 {max_profit 48 12 0} 8 MW out, 11.11 in, 40 MWh, 1 at first"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	for _, want := range []string{
		"Prototype.CyclingCostInEURperMW [agent 3]", "whatever the timing of its contract [agent 3]", "as much as lost load [agent 4]",
		"no counterpart of this agent [agent 5]", "Invented [agent 6]", "support under MPVAR", "no contracts",
	} {
		if !strings.Contains(notes, want) || strings.Contains(notes, "SelfDischarge") {
			t.Errorf("want %q and no SelfDischarge in\n%s", want, notes)
		}
	}
	if c, _ := load(t, dir, 2031); c.FirstYear != 2031 || c.Years != 1 || c.Nodes[0].ExistingMW != 30 {
		t.Errorf("from 2031: got %+v", c)
	}
}

func TestTimesOfAMIRIS5(t *testing.T) {
	_, agents, _ := strings.Cut(head+oldAgents, "\n")
	want, _ := load(t, folder(t, head+oldAgents, ""), 0)
	for _, general := range []string{
		"StartTime: 2029-12-31_23:58:00, StopTime: 2031-12-31_23:58:00",
		"StartTime: 2030-01-01_00:00:00, Duration: 2 years, Offset: 2 Minutes",
		"StartTime: 2030-01-08_00:00:00, Duration: 24 months, Offset: 604920",
		"starttime: 2030-01-01_23:58:00, stoptime: 2032-01-01_23:58:00, offset: 1 day",
	} {
		got, _ := load(t, folder(t, "GeneralProperties: {"+general+"}\n"+agents, ""), 0)
		if !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %d years from %d, and another case than in AMIRIS 4's form", general, got.Years, got.FirstYear)
		}
	}
}

func TestOldMarkupNamesInANewScenarioArePointedOut(t *testing.T) {
	_, agents, _ := strings.Cut(head, "\n")
	const trader = "  - {Type: ConventionalTrader, Id: 9, Attributes: {maxMarkup: 5}}\n"
	for start, listed := range map[string]bool{head: false, "GeneralProperties: {StartTime: 0, Duration: 1 day}\n" + agents: true} {
		if _, notes := load(t, folder(t, start+trader+oldAgents, ""), 0); strings.Contains(notes, "AMIRIS 5 ignores") != listed {
			t.Errorf("%s:\n%s", start, notes)
		}
	}
}

func TestAShortLastYearIsListed(t *testing.T) {
	for stop, listed := range map[string]bool{"2031-01-31_23:58:00": true, "2031-12-31_23:58:00": false} {
		_, notes := load(t, folder(t, strings.Replace(head, "2031-12-31_23:58:00", stop, 1)+oldAgents, ""), 0)
		if strings.Contains(notes, "hours of 2031 are simulated") != listed {
			t.Errorf("until %s:\n%s", stop, notes)
		}
	}
}

func TestFaultsNameTheirPlace(t *testing.T) {
	bomb := "a0: &a0 [x, x]\n"
	for i := range 40 {
		bomb += fmt.Sprintf("a%d: &a%d [*a%d, *a%d]\n", i+1, i+1, i, i)
	}
	withSeries := strings.Replace(head, "steps.csv", "other", 1)
	for want, files := range map[string][2]string{
		"other:1: this includes":                 {`Agents: !include "oth*"`, `x: !include "scenario.yaml"`},
		"scenario.yaml:1: this holds itself":     {"a: &a [*a]"},
		"more than the limit of 2000000 values":  {bomb},
		"has no node \"B\"":                      {`Agents: !include [other, "A:B"]`, "A: {C: 1}"},
		"wildcards in more than":                 {`Agents: !include "*/*/*/*"`},
		"scenario.yaml:1: StopTime: in FAME":     {strings.Replace(head, "2031", "2032", 1)},
		"from one hour to 200 years":             {strings.Replace(head, "2031", "9001", 1)},
		"scenario.yaml:3: \"gone.csv\" is neith": {strings.Replace(head, "steps", "gone", 1)},
		"other:2: \"noon\" is no FAME time":      {withSeries, "0;1\nnoon;2\n"},
		"has a time twice":                       {withSeries, "0;1\n0;2\n"},
		"scenario.yaml:4: an agent needs":        {head + "  - {Type: X, Id: 1}"},
		"scenario.yaml:10: agent 3: BlockSize":   {head + strings.Replace(oldAgents, "InMW: 7", "InMW: 1e-9", 1)},
		"no FuelsMarket has a price":             {head + strings.Replace(oldAgents, "OIL", "GAS", 1)},
		"has no StartTime":                       {"Agents: []"},
		"either a StopTime or a Duration":        {"GeneralProperties: {StartTime: 0, StopTime: 9, Duration: 9}"},
		"scenario.yaml:1: Duration: \"1 eon\"":   {"GeneralProperties: {StartTime: 0, Duration: 1 eon}"},
		"MinimumMarkup: differs from minMarkup":  {head + "  - {Type: ConventionalTrader, Id: 2, Attributes: {minMarkup: 1, MinimumMarkup: 2}}"},
		"has no plant":                           {head},
	} {
		if _, err := caseimport.Read(folder(t, files[0], files[1]), caseimport.Options{}); !errors.Is(err, system.ErrBadInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	names := []string{"scenario.yaml", "agents/plants.yaml", "agents/markets.yaml", "contracts.yaml", "series/load.csv"}
	for i, name := range names {
		data, err := os.ReadFile(filepath.Join("testdata/island", name))
		if err != nil {
			f.Fatal(err)
		}
		f.Add(uint8(i), data)
	}
	f.Fuzz(func(t *testing.T, i uint8, data []byte) {
		dir := t.TempDir()
		noError(t, os.CopyFS(dir, os.DirFS("testdata/island")))
		noError(t, os.WriteFile(filepath.Join(dir, names[int(i)%len(names)]), data, 0o600))
		c, err := caseimport.Read(dir, caseimport.Options{Ranges: i >= 128})
		if err == nil {
			_, err = c.Write(filepath.Join(dir, "case"), false)
		}
		if err != nil && !errors.Is(err, system.ErrBadInput) {
			t.Errorf("not marked as bad input: %v", err)
		}
	})
}
