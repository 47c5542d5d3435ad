package caseimport_test

import (
	"fmt"
	"math"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/amirisbridge/internal/agents"
	"github.com/pgep-model/pgep/amirisbridge/internal/caseimport"
	"github.com/pgep-model/pgep/dispatch"
	"github.com/pgep-model/pgep/system"
)

func TestMustRunAndMovingPricesGiveAMIRISsPrices(t *testing.T) {
	want := recordedPrices(t, "testdata/week")
	c, notes := load(t, "testdata/week", 0)
	if got := operate(t, dispatch.Builtin{}, firstYear(c)).PriceEURPerMWh; !slices.EqualFunc(got, want, near) {
		t.Errorf("got %v, AMIRIS %v", got, want)
	}
	if !strings.HasPrefix(notes, "Nothing was left out") {
		t.Errorf("the import is exact, but says\n%s", notes)
	}
}

// Of the week's two fleets, the one of ten equal blocks is exact as a range.
func TestRangesAreAsCloseAsTheNotesSay(t *testing.T) {
	c, notes := loadWith(t, "testdata/week", caseimport.Options{Ranges: true})
	gas := c.Nodes[1]
	if gas.Name != "GAS_10" || c.Nodes[2].Name != "COAL_11" || !near(gas.EfficiencySpread, 0.21*10/9) || !near(gas.Markup.HighEURPerMWh, 15) {
		t.Fatalf("got %+v", c.Nodes)
	}
	distances := regexp.MustCompile(`(\d+) blocks change their bids by \S+ EUR/MWh on average and by at most (\S+),`).FindAllStringSubmatch(notes, -1)
	if len(distances) != 1 || distances[0][1] != "24" {
		t.Fatalf("want a distance for the 24 coal blocks alone in\n%s", notes)
	}
	saidEURPerMWh, err := strconv.ParseFloat(distances[0][2], 64)
	noError(t, err)
	got, mostEURPerMWh := operate(t, dispatch.Builtin{}, firstYear(c)).PriceEURPerMWh, 0.0
	for h, want := range recordedPrices(t, "testdata/week") {
		mostEURPerMWh = max(mostEURPerMWh, math.Abs(got[h]-want))
	}
	// The note holds at the mean CO2 price, and the week's is up to half as high again.
	if mostEURPerMWh < saidEURPerMWh/2 || mostEURPerMWh > saidEURPerMWh*1.5 {
		t.Errorf("prices differ from AMIRIS's by up to %g EUR/MWh, but the notes say %g", mostEURPerMWh, saidEURPerMWh)
	}
}

func TestAMIRISRunsAStoreByTheRulesOfTheCase(t *testing.T) {
	c, notes := load(t, "testdata/lake", 0)
	n := c.Nodes[1]
	s, sizeMWh := n.Storage, n.ExistingMW*n.Storage.Hours
	recorded, err := os.ReadFile("testdata/lake/store.csv")
	noError(t, err)
	levelMWh, mostInMW, mostOutMW := s.StartLevel*sizeMWh, 0.0, 0.0
	for h, row := range strings.Fields(string(recorded))[1:] {
		var inMW, outMW, wantMWh float64
		_, err := fmt.Sscanf(row, "%g,%g,%g", &inMW, &outMW, &wantMWh)
		noError(t, err)
		levelMWh = levelMWh*(1-s.StandingLoss) + c.Series[s.InflowMW.Series][h] + inMW*s.ChargeEfficiency - outMW/s.DischargeEfficiency
		if levelMWh = min(levelMWh, sizeMWh); !near(levelMWh, wantMWh) {
			t.Fatalf("hour %d: got a level of %g MWh, AMIRIS %g", h, levelMWh, wantMWh)
		}
		mostInMW, mostOutMW = max(mostInMW, inMW), max(mostOutMW, outMW)
	}
	if math.Abs(mostInMW-n.ExistingMW*s.ChargeShare()) > 0.5 || math.Abs(mostOutMW-n.ExistingMW) > 0.5 || strings.Contains(notes, "Left out") {
		t.Errorf("AMIRIS charged up to %g MW and gave up to %g; got %+v\n%s", mostInMW, mostOutMW, n, notes)
	}
}

func TestAReservoirThatGrowsGetsItsInflowOnce(t *testing.T) {
	const reservoir = "  - {Type: GenericFlexibilityTrader, Id: 2, Attributes: {Device: {GrossChargingPowerInMW: 0, NetDischargingPowerInMW: steps.csv, " +
		"EnergyContentUpperLimitInMWH: steps.csv, NetInflowPowerInMW: 4, VariableCostInEURperMWH: 3, InitialEnergyContentInMWH: 5}}}"
	dir := folder(t, head+reservoir, "")
	c, _ := load(t, dir, 0)
	for k, wantMW := range []float64{20, 30} {
		standing := slices.DeleteFunc(yearOf(c, k).Plants, func(p system.Plant) bool { return p.CapacityMW == 0 })
		want := system.Storage{Hours: 1, ChargeEfficiency: 1, DischargeEfficiency: 1, ExtraChargeShare: -1, InflowMW: system.Hourly{Value: 4}, StartLevel: 0.25}
		if len(standing) != 1 || standing[0].CapacityMW != wantMW || standing[0].Storage != want || standing[0].VariableEURPerMWh != 3 {
			t.Errorf("year %d: got %+v", k, standing)
		}
	}
	if c, notes := load(t, dir, 2031); c.Nodes[0].Storage.StartLevel != 0 || !strings.Contains(notes, "it begins empty [agent 2]") {
		t.Errorf("from 2031: got %+v\n%s", c.Nodes, notes)
	}
}

func TestLaterYearsScaleTheFirstYearsPrices(t *testing.T) {
	const trader = "  - {Type: ImportTrader, Id: 2, Attributes: {Imports: [{AvailableEnergyForImport: 9, ImportCostInEURperMWH: other}]}}"
	// Each has the prices at both ends of both years, those of the case, and whether these are noted.
	for given, want := range map[[4]float64]string{
		{10, 30, 20, 60}:   "10 30 20 60 false",
		{10, 30, 40, 40}:   "10 30 20 60 true",
		{-10, 10, -10, 10}: "-10 10 -10 10 false",
		{-10, 10, 5, 7}:    "-10 10 -10 10 true",
	} {
		series := fmt.Sprintf("2030-01-01_00:00:00;%g\n2030-12-31_23:00:00;%g\n2031-01-01_00:00:00;%g\n2031-12-31_23:00:00;%g\n", given[0], given[1], given[2], given[3])
		c, notes := load(t, folder(t, head+trader, series), 0)
		n, got := c.Nodes[0], ""
		for _, level := range n.VariableEURPerMWh {
			got += fmt.Sprintf("%.9g %.9g ", level*c.Series[n.VariableProfile][0], level*c.Series[n.VariableProfile][8759])
		}
		if got += fmt.Sprint(strings.Contains(notes, "has the first year's hours")); got != want {
			t.Errorf("%v: got %s, want %s", given, got, want)
		}
	}
}

func TestAnExportedWeekKeepsAMIRISsPrices(t *testing.T) {
	c, _ := load(t, "testdata/week", 0)
	dir := t.TempDir()
	noError(t, agents.Export(firstYear(c), dir, agents.AMIRIS4, false))
	c, notes := load(t, dir, 0)
	if got, want := operate(t, dispatch.Builtin{}, firstYear(c)).PriceEURPerMWh, recordedPrices(t, "testdata/week"); !slices.EqualFunc(got, want, near) {
		t.Errorf("got %v, AMIRIS %v\n%s", got, want, notes)
	}
}
