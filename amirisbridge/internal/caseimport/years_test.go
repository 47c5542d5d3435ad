package caseimport_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/amirisbridge"
	"github.com/pgep-model/pgep/amirisbridge/internal/agents"
	"github.com/pgep-model/pgep/dispatch"
	"github.com/pgep-model/pgep/system"
)

func yearOf(c *system.Case, t int) *system.Year { return c.Year(t, 0, c.CapacityMW(c.NewPlan(), t)) }

func wantGrowingPrices(t *testing.T, pricesOf func(*system.Year) []float64) {
	const hoursApart = 29
	c, notes := load(t, "testdata/growing", 0)
	if !strings.HasPrefix(notes, "Approximated:\n  - all years have the hourly shapes") || strings.Count(strings.Split(notes, "Good to know")[0], "\n") != 2 {
		t.Errorf("only the hourly shapes are approximated, but the notes say\n%s", notes)
	}
	var got []float64
	for k := range c.Years {
		got = append(got, pricesOf(yearOf(c, k))...)
	}
	for k, want := range recordedPrices(t, "testdata/growing") {
		if h := k * hoursApart; !near(got[h], want) {
			t.Fatalf("hour %d of year %d: got %g EUR/MWh, AMIRIS %g", h%8760, h/8760, got[h], want)
		}
	}
}

func TestAChangingFleetHasAMIRISsPricesInEveryYear(t *testing.T) {
	wantGrowingPrices(t, func(year *system.Year) []float64 { return operate(t, dispatch.Builtin{}, year).PriceEURPerMWh })
}

func TestAChangingFleetKeepsItsPricesThroughAnExport(t *testing.T) {
	wantGrowingPrices(t, func(year *system.Year) []float64 {
		dir := t.TempDir()
		noError(t, agents.Export(year, dir, agents.AMIRIS5, false))
		s, err := agents.Readable(year)
		noError(t, err)
		// The original has 22. Blocks of equal cost and unequal size take two more traders.
		if agents := len(s.Input.Agents); agents > 22+2*3+3 {
			t.Errorf("%d has %d agents", year.CalendarYear, agents)
		}
		c, _ := load(t, dir, 0)
		return operate(t, dispatch.Builtin{}, firstYear(c)).PriceEURPerMWh
	})
}

func TestRealAMIRISGivesAChangingFleetItsOldPrices(t *testing.T) {
	if _, _, err := amirisbridge.Find(t.Context()); err != nil {
		t.Skip("NOT TESTED AGAINST AMIRIS: run `pgep install amiris`, or set PGEP_AMIRIS_JAR")
	}
	market, err := amirisbridge.Open(t.Context(), amirisbridge.Options{Jobs: 1})
	noError(t, err)
	defer func() { noError(t, market.Close()) }()
	wantGrowingPrices(t, func(year *system.Year) []float64 {
		got := operate(t, market, year).PriceEURPerMWh
		if !slices.Equal(got, operate(t, dispatch.Builtin{}, year).PriceEURPerMWh) {
			t.Errorf("%d: the built-in market's prices differ in some bit", year.CalendarYear)
		}
		return got
	})
}

func TestAHundredBlocksKeepTheirOneTraderAndOutageSeries(t *testing.T) {
	const fleet = `  - {Type: DayAheadMarketSingleZone, Id: 2}
  - {Type: FuelsMarket, Id: 3, Attributes: {FuelPrices: [{FuelType: GAS, Price: 30, ConversionFactor: 1}]}}
  - {Type: CarbonMarket, Id: 4, Attributes: {OperationMode: FIXED, Co2Prices: 50}}
  - Type: PredefinedPlantBuilder
    Id: 5
    Attributes:
      Prototype: {FuelType: GAS, SpecificCo2EmissionsInTperMWH: 0.2, OutageFactor: OUTAGE, OpexVarInEURperMWH: 1}
      Efficiency: {Minimal: 0.3, Maximal: 0.6}
      BlockSizeInMW: 100
      InstalledPowerInMW: 10000
  - {Type: ConventionalPlantOperator, Id: 6}
  - {Type: ConventionalTrader, Id: 7, Attributes: {minMarkup: 0, maxMarkup: 10}}
Contracts:
  - {SenderId: 5, ReceiverId: 6, ProductName: PowerPlantPortfolio}
  - {SenderId: 6, ReceiverId: 7, ProductName: MarginalCost}
  - {SenderId: [1, 7], ReceiverId: 2, ProductName: Bids}
`
	for outage, wantSeries := range map[string]int{"0": 1, "other": 2} {
		c, _ := load(t, folder(t, head+strings.Replace(fleet, "OUTAGE", outage, 1), "2030-01-01_00:00:00;0.1\n2030-12-31_23:00:00;0.3\n2031-01-01_00:00:00;0.2\n"), 0)
		dir := t.TempDir()
		noError(t, agents.Export(firstYear(c), dir, agents.AMIRIS4, false))
		text, err := os.ReadFile(filepath.Join(dir, agents.ScenarioFile))
		noError(t, err)
		series, err := os.ReadDir(filepath.Join(dir, "series"))
		noError(t, err)
		lean, err := agents.Lean(firstYear(c))
		noError(t, err)
		got := fmt.Sprint(len(c.Nodes), strings.Count(string(text), "- Type: "), len(lean.Input.Agents), len(series))
		if want := fmt.Sprint(100, 7, 7, wantSeries); got != want || !strings.Contains(string(text), "minMarkup: 0.0\n      maxMarkup: 10.0\n") {
			t.Errorf("outage %s: got %s nodes, agents exported, agents run and series; want %s, and the mark-ups 0 to 10", outage, got, want)
		}
	}
}

// The series "other" rises from 100 to 300 in 2030, and then stays.
func TestCapacityOfEachYear(t *testing.T) {
	const ramp = "2030-01-01_00:00:00;100\n2030-12-31_23:00:00;300\n"
	const coal = "{Type: FuelsMarket, Id: 3, Attributes: {FuelPrices: [{FuelType: C, Price: 1}]}}\n  - {Type: IndividualPlantBuilder, Id: 2, Attributes: " +
		"{Prototype: {FuelType: C, SpecificCo2EmissionsInTperMWH: 0}, Plants: [{NetCapacityInMW: 10, Efficiency: 1}, {NetCapacityInMW: 365, Efficiency: 1, %s}]}}"
	const store = "{Type: GenericFlexibilityTrader, Id: 2, Attributes: {Device: {GrossChargingPowerInMW: %[1]s, NetDischargingPowerInMW: %[1]s, EnergyContentUpperLimitInMWH: %s}}}"
	// Each year has its mean power in MW, its stores' MWh and their number.
	for agent, want := range map[string]string{
		"{Type: VariableRenewableOperator, Id: 2, Attributes: {InstalledPowerInMW: other, YieldProfile: 0.5}}":              "100 0 0, 150 0 0",
		"{Type: ImportTrader, Id: 2, Attributes: {Imports: [{AvailableEnergyForImport: other, ImportCostInEURperMWH: 9}]}}": "200 0 0, 300 0 0",
		fmt.Sprintf(coal, "ActivationTime: 2030-12-01_00:00:00"):                                                            "41 0 0, 375 0 0",
		fmt.Sprintf(coal, "ActivationTime: 2031-02-01_00:00:00"):                                                            "10 0 0, 375 0 0",
		fmt.Sprintf(coal, "ActivationTime: 2031-12-01_00:00:00"):                                                            "10 0 0, 10 0 0",
		fmt.Sprintf(coal, "DeactivationTime: 2030-02-01_00:00:00"):                                                          "41 0 0, 10 0 0",
		"{Type: VariableRenewableOperator, Id: 2, Attributes: {InstalledPowerInMW: 2, YieldProfile: steps.csv}}":            "40 0 0, 60 0 0",
		fmt.Sprintf(store, "steps.csv", "steps.csv"):                                                                        "20 20 1, 30 30 1",
		fmt.Sprintf(store, "7", "steps.csv"):                                                                                "7 20 1, 7 30 1",
	} {
		c, _ := load(t, folder(t, head+"  - "+agent, ramp), 0)
		var got []string
		for k := range c.Years {
			s, err := agents.Lean(yearOf(c, k))
			noError(t, err)
			meanMW, sizeMWh := 0.0, 0.0
			for h := range s.Year.DemandMW {
				for _, o := range s.Zones[0].Book.Offers {
					meanMW += o.AvailableMW(h) / 8760
				}
			}
			for _, store := range s.Zones[0].Book.Stores {
				meanMW, sizeMWh = meanMW+store.ConstantMW, sizeMWh+store.SizeMWh
			}
			got = append(got, fmt.Sprintf("%.6g %.6g %d", meanMW, sizeMWh, len(s.Zones[0].Book.Stores)))
		}
		if got := strings.Join(got, ", "); got != want {
			t.Errorf("%s: got %s, want %s", agent, got, want)
		}
	}
}

func TestOutagesAndYieldsOfEachYear(t *testing.T) {
	const levels = "2030-12-31_23:00:00;0\n2031-01-01_00:00:00;0.25\n"
	const coal = "{Type: FuelsMarket, Id: 3, Attributes: {FuelPrices: [{FuelType: C, Price: 1}]}}\n  - {Id: 2, Type: %s, Prototype: {FuelType: C, SpecificCo2EmissionsInTperMWH: 0%s}}}"
	const plant = "IndividualPlantBuilder, Attributes: {Plants: [{NetCapacityInMW: 100, Efficiency: 1%s}]"
	for agent, want := range map[string]string{
		"{Type: VariableRenewableOperator, Id: 2, Attributes: {InstalledPowerInMW: 100, YieldProfile: other}}":                                                                  "[0 25]",
		"{Type: Biogas, Id: 2, Attributes: {InstalledPowerInMW: 100, OperationMode: FROM_FILE, DispatchTimeSeries: other}}":                                                     "[0 25]",
		fmt.Sprintf(coal, "PredefinedPlantBuilder, Attributes: {InstalledPowerInMW: 100, BlockSizeInMW: 50, Efficiency: {Minimal: 0.3, Maximal: 0.4}", ", OutageFactor: other"): "[100 75]",
		fmt.Sprintf(coal, fmt.Sprintf(plant, ""), ", PlannedAvailability: other"):                                                                                               "[0 25]",
		fmt.Sprintf(coal, fmt.Sprintf(plant, ", Override: {OutageFactor: other}"), ""):                                                                                          "[100 75]",
	} {
		// The second simulation ends within its last year.
		for _, head := range []string{head, strings.Replace(head, "2031-12-31", "2031-03-01", 1)} {
			c, notes := load(t, folder(t, head+"  - "+agent, levels), 0)
			lastHourMW := make([]float64, c.Years)
			for k := range lastHourMW {
				s, err := agents.Lean(yearOf(c, k))
				noError(t, err)
				for _, o := range s.Zones[0].Book.Offers {
					lastHourMW[k] += o.AvailableMW(8759)
				}
			}
			if got := fmt.Sprint(lastHourMW); got != want || !strings.Contains(notes, "5 from 2031; each of these years has its own hours [agent 2]") {
				t.Errorf("%s: got %s MW, want %s; notes:\n%s", agent, got, want, notes)
			}
		}
	}
}
