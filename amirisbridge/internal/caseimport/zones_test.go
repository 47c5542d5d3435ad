package caseimport_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/amirisbridge/internal/agents"
	"github.com/pgep-model/pgep/amirisbridge/internal/caseimport"
	"github.com/pgep-model/pgep/dispatch"
	"github.com/pgep-model/pgep/internal/input/cmdline"
	"github.com/pgep-model/pgep/system"
)

const threeZones = `GeneralProperties: {Simulation: {StartTime: 2029-12-31_23:58:00, StopTime: 2030-01-01_03:58:00}}
Agents:
  - {Type: MarketCoupling, Id: 1, Attributes: {MinimumDemandOffsetInMWH: 1}}
  - Type: DayAheadMarketMultiZone
    Id: 2
    Attributes: {MarketZone: DE, Transmission: [{MarketZone: AT, CapacityInMW: other}, {MarketZone: PL, CapacityInMW: 5}, {MarketZone: FR, CapacityInMW: 5}]}
  - {Type: DayAheadMarketMultiZone, Id: 3, Attributes: {MarketZone: AT, Transmission: [{MarketZone: DE, CapacityInMW: 7}]}}
  - {Type: DayAheadMarketMultiZone, Id: 4, Attributes: {MarketZone: PL, Transmission: [{MarketZone: DE, CapacityInMW: 5}]}}
  - {Type: DemandTrader, Id: 5, Attributes: {Loads: [{DemandSeries: 50, ValueOfLostLoad: 3000}, {DemandSeries: 2, ValueOfLostLoad: 5}]}}
  - {Type: DemandTrader, Id: 6, Attributes: {Loads: [{DemandSeries: 1, ValueOfLostLoad: 3000}]}}
  - {Type: ImportTrader, Id: 7, Attributes: {Imports: [{AvailableEnergyForImport: 100, ImportCostInEURperMWH: 10}]}}
  - {Type: ImportTrader, Id: 8, Attributes: {Imports: [{AvailableEnergyForImport: 100, ImportCostInEURperMWH: 80}]}}
Contracts:
  - {SenderId: [2, 3], ReceiverId: 1, ProductName: TransmissionAndBids}
  - {SenderId: [5, 6, 7, 8], ReceiverId: [3, 4, 2, 3], ProductName: Bids}
`

func TestZonesBecomeBusesAndTransmissionLinks(t *testing.T) {
	dir := folder(t, threeZones, "2030-01-01_00:00:00;40\n2030-01-01_02:00:00;10\n")
	c, notes := load(t, dir, 0)
	year := firstYear(c)
	got := operate(t, dispatch.Central{}, year)
	// AMIRIS holds a capacity until its next point. PL is not coupled, and loses its load.
	if flows, want := fmt.Sprintf("%.6v", got.Links), "[{DE_AT [40 40 10 10] []} {AT_DE [0 0 0 0] []}]"; flows != want {
		t.Errorf("got flows %s, want %s", flows, want)
	}
	if want := year.HourWeight * (100*10 + 100*80 + 4*2*5 + 4*3000); !near(got.CostEUR, want) {
		t.Errorf("got a cost of %g, want %g", got.CostEUR, want)
	}
	for _, want := range []string{"transmission to FR, which is", "transmission to PL, since", "transmission to DE, since", "best use of the links"} {
		if !strings.Contains(notes, want) || strings.Contains(notes, "the attribute") {
			t.Errorf("want %q and no attribute in\n%s", want, notes)
		}
	}

	c, notes = loadWith(t, dir, caseimport.Options{OneBus: true})
	if cost := operate(t, dispatch.Central{}, firstYear(c)).CostEUR; !near(cost, year.HourWeight*4*(51*10+2*5)) || c.Nodes[1].Zone != "AT" || !strings.Contains(notes, "summed into one") {
		t.Errorf("as one bus, got a cost of %g and %+v\n%s", cost, c.Nodes, notes)
	}
}

func TestExportedBusesComeBack(t *testing.T) {
	for _, d := range []agents.Dialect{agents.AMIRIS4, agents.AMIRIS5} {
		year, err := cmdline.YearChoice{Case: "../../../testdata/cases/buses", Year: 2031, Settings: []string{
			"nodes.mid_south.efficiency=1", "nodes.south_north.variable_cost=0", "nodes.north_mid.one_way=true", "nodes.mid_south.availability=south",
			"fuels.gas.price_profile=[1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2]", "technologies.coal.min_output=0.1",
		}}.Load(func(string) {})
		noError(t, err)
		twin := year.Plants[len(year.Plants)-1]
		twin.Name, twin.OneWay = "twin", true
		year.Plants = append(year.Plants, twin)
		dir := t.TempDir()
		noError(t, agents.Export(year, dir, d, false))
		c, notes := load(t, dir, 0)
		c.HoursPerYear = year.HourWeight * float64(len(year.DemandMW))
		got, want := operate(t, dispatch.Central{}, firstYear(c)), operate(t, dispatch.Central{}, year)
		if !near(got.CostEUR, want.CostEUR) || !slices.EqualFunc(c.Buses, year.Buses, func(a system.Bus, b system.BusDemand) bool { return a.Name == b.Name }) {
			t.Errorf("got %g EUR and buses %v, want %g", got.CostEUR, c.Buses, want.CostEUR)
		}
		if !strings.HasPrefix(notes, "Nothing was left out") || len(got.Links) != 4 || slices.ContainsFunc(c.Nodes, func(n system.Node) bool { return n.Technology == "import" }) {
			t.Errorf("got %d links, want 4, and no token offer or loss in\n%s", len(got.Links), notes)
		}
	}
}
