package amirisbridge

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/amirisbridge/internal/agents"
	"github.com/pgep-model/pgep/amirisbridge/internal/readout"
	"github.com/pgep-model/pgep/amirisbridge/internal/rents"
	"github.com/pgep-model/pgep/dispatch"
	"github.com/pgep-model/pgep/internal/operate/bids"
	"github.com/pgep-model/pgep/internal/operate/coupling"
	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/internal/testcase"
	"github.com/pgep-model/pgep/system"
)

// withPlainLinks takes the losses and costs from a year's links, and drops a bus through which they only pass.
func withPlainLinks(year *system.Year) *system.Year {
	for i := range year.Plants {
		if p := &year.Plants[i]; p.IsLink() {
			p.Efficiency, p.VariableEURPerMWh, p.VariableProfile = 1, 0, ""
		}
	}
	for _, bus := range year.Buses {
		if slices.Max(bus.DemandMW) == 0 && !slices.ContainsFunc(year.Plants, func(p system.Plant) bool { return !p.IsLink() && p.Bus == bus.Name }) {
			year.Plants = slices.DeleteFunc(year.Plants, func(p system.Plant) bool { return p.Bus == bus.Name || p.ToBus == bus.Name })
		}
	}
	return year
}

// wantBalancedBuses works out each bus's balance from the links' own flows and limits.
func wantBalancedBuses(t *testing.T, year *system.Year, got *system.Operation) {
	t.Helper()
	for h := 0; h < len(year.DemandMW) && !t.Failed(); h++ {
		importMW := map[string]float64{}
		for _, flow := range got.Links {
			p := year.Plants[slices.IndexFunc(year.Plants, func(p system.Plant) bool { return p.Name == flow.Name })]
			sentMW, share := flow.SentMW[h], p.Availability.Share
			if p.Availability.Series != "" {
				share = year.Series[p.Availability.Series][h]
			}
			if math.Abs(sentMW) > share*p.CapacityMW+1e-9 || p.OneWay && sentMW < 0 {
				t.Errorf("%s sends %g MW in hour %d, of %g", p.Name, sentMW, h, share*p.CapacityMW)
			}
			importMW[p.Bus] -= sentMW
			importMW[p.ToBus] += sentMW
		}
		for b, bus := range year.Buses {
			lostMW := got.Buses[b].LostLoadMW[h]
			if lostMW < 0 || lostMW > bus.DemandMW[h]+1e-6 {
				t.Errorf("%s loses %g of %g MW in hour %d", bus.Name, lostMW, bus.DemandMW[h], h)
			}
			suppliedMW := lostMW + importMW[bus.Name]
			for _, technology := range got.Buses[b].Technologies {
				suppliedMW += technology.OutputMW[h]
			}
			wantNear(t, fmt.Sprintf("supply of %s in hour %d", bus.Name, h), suppliedMW, bus.DemandMW[h], 1e-6)
		}
	}
}

// zones has, around a bus with coal and gas: a town that is short of wind, behind two parallel
// links; a city without plants; a wind farm without demand; and an island whose link is not built.
func zones(testing.TB) *system.Year {
	always := system.Availability{Share: 1}
	year := &system.Year{
		CalendarYear: 2030, HourWeight: 2, LostLoadEURPerMWh: 1000, DemandMW: make([]float64, 4),
		Buses: []system.BusDemand{
			{Name: "town", DemandMW: []float64{80, 100, 80, 80}}, {Name: "works", DemandMW: []float64{50, 50, 50, 150}},
			{Name: "city", DemandMW: []float64{30, 30, 30, 30}}, {Name: "sea", DemandMW: []float64{0, 0, 0, 0}}, {Name: "NO", DemandMW: []float64{5, 5, 15, 5}},
		},
		Series: map[string][]float64{"gale": {0, 0, 1, 0}, "repair": {1, 0, 1, 1}},
		Plants: []system.Plant{
			{Name: "coal", Bus: "works", CapacityMW: 200, Availability: always, VariableEURPerMWh: 20},
			{Name: "old_line", Bus: "works", ToBus: "town", CapacityMW: 60, Availability: always},
			{Name: "new_line", Bus: "town", ToBus: "works", CapacityMW: 40, Availability: system.Availability{Series: "repair"}},
			{Name: "feeder", Bus: "works", ToBus: "city", CapacityMW: 40, Availability: always},
			{Name: "cable", Bus: "sea", ToBus: "town", OneWay: true, CapacityMW: 25, Availability: always},
			{Name: "project", Bus: "works", ToBus: "NO", Availability: always},
			{Name: "gas", Bus: "works", CapacityMW: 100, Availability: always, VariableEURPerMWh: 60},
			{Name: "onshore", Bus: "town", CapacityMW: 20, Availability: always},
			{Name: "offshore", Bus: "sea", CapacityMW: 100, Availability: system.Availability{Series: "gale"}},
			{Name: "oil", Bus: "NO", CapacityMW: 10, Availability: always, VariableEURPerMWh: 100},
		},
	}
	for i := range year.Plants {
		year.Plants[i].Technology, year.Plants[i].Efficiency = year.Plants[i].Name, 1
	}
	for _, bus := range year.Buses {
		for h, demandMW := range bus.DemandMW {
			year.DemandMW[h] += demandMW
		}
	}
	return year
}

func wantZones(t *testing.T, year *system.Year, got *system.Operation) {
	wantRows := func(what string, got, want []float64) {
		for h := range want {
			wantNear(t, fmt.Sprint(what, " in hour ", h), got[h], want[h], 1e-9)
		}
	}
	for b, want := range [][]float64{{20, 1000, 20, 60}, {20, 20, 20, 60}, {20, 20, 20, 60}, {20, 1000, 0, 60}, {100, 100, 1000, 100}} {
		wantRows("the price of "+year.Buses[b].Name, got.Buses[b].PriceEURPerMWh, want)
	}
	for k, want := range [][]float64{{36, 60, 21, 36}, {-24, 0, -14, -24}, {30, 30, 30, 30}, {0, 0, 25, 0}, {0, 0, 0, 0}} {
		wantRows("the flow of "+got.Links[k].Name, got.Links[k].SentMW, want)
	}
	wantNear(t, "cost", got.CostEUR, operate(t, dispatch.Central{}, year).CostEUR, 1e-6)
	wantNear(t, "the excess", got.CouplingExcessEUR, 0, 0)
	wantNear(t, "the rent of the unbuilt link", got.Plants[5].RentEURPerMW, 2*(80+80+980+40), 1e-9)
}

// zonesWithStores has a ring of links, a store, and a mark-up that rises at each of two buses.
func zonesWithStores(t testing.TB) *system.Year {
	return withPlainLinks(small(t, "buses", "technologies.coal.markup=[-2, 2]", "technologies.wind.support_premium=5"))
}

func wantZonesWithStores(t *testing.T, year *system.Year, got *system.Operation) {
	centralEUR := operate(t, dispatch.Central{}, year).CostEUR
	wantNear(t, "cost", got.CostEUR, centralEUR, 0.02*centralEUR)
	if pumped := slices.IndexFunc(year.Plants, func(p system.Plant) bool { return p.Storage.IsStore() }); got.Plants[pumped].EnergyMWh == 0 {
		t.Error("the store stands idle")
	}
}

// zonesInARow has a bus in the middle that has nothing to spare, so AMIRIS passes nothing through it.
func zonesInARow(t testing.TB) *system.Year {
	year := zones(t)
	year.Plants[3].Bus = "town"
	return year
}

func wantExcess(t *testing.T, year *system.Year, got *system.Operation) {
	wantExcessOverCentral(t, year, got)
	if got.CouplingExcessEUR < 30*900 {
		t.Errorf("the excess is %g EUR, want that of a city without power", got.CouplingExcessEUR)
	}
}

// wantExcessOverCentral holds for a year without stores in which all bid their cost.
func wantExcessOverCentral(t *testing.T, year *system.Year, got *system.Operation) {
	t.Helper()
	wantNear(t, "the excess", got.CouplingExcessEUR, got.CostEUR-operate(t, dispatch.Central{}, year).CostEUR, 1e-7*math.Abs(got.CostEUR))
}

// amirispy does not ask for the flows.
func TestAResultWithoutFlowsHasTheSamePricesAndCost(t *testing.T) {
	for name, year := range map[string]*system.Year{"zones": zones(t), "zones-stores": zonesWithStores(t)} {
		s, err := agents.Lean(year)
		noError(t, err)
		tables, err := readout.Decode(bytes.NewReader(recording(t, name)), s.OutputClasses()...)
		noError(t, err)
		if !tables.HasFlows() {
			t.Fatal("the recording has no flows")
		}
		want, err := tables.Settle(s)
		noError(t, err)
		delete(tables, agents.CouplingID)
		wantSameYear(t, s, tables, want)
	}
}

func TestOutputThatDoesNotFitTheZonesIsAnError(t *testing.T) {
	t.Setenv("PGEP_CACHE", t.TempDir())
	for want, change := range map[string]func(*system.Year){
		"but the links carry only":       func(y *system.Year) { y.Plants[1].CapacityMW = 59 },
		"flow from town to sea":          func(y *system.Year) { y.Plants[4].Bus, y.Plants[4].ToBus = "town", "sea" },
		"bus city: demand is 31":         func(y *system.Year) { y.Buses[2].DemandMW[0]++ },
		"bus works: a bid of 20":         func(y *system.Year) { y.Plants[0].CapacityMW = 300 },
		"did not report UsedTransferCap": func(y *system.Year) { y.Plants[3].Bus = "town" },
		"but its links brought":          func(y *system.Year) { y.Plants = slices.Delete(y.Plants, 3, 4) },
	} {
		t.Run(want, func(t *testing.T) {
			year := zones(t)
			change(year)
			wantRejected(t, recording(t, "zones"), year, want)
		})
	}
}

func TestLinksThatAMIRISCannotRepresentAreRefused(t *testing.T) {
	const source, lossless, free = "../testdata/cases/buses", "nodes.mid_south.efficiency=1", "nodes.south_north.variable_cost=0"
	noError(t, Check(loadCase(t, source, lossless, free)))
	hub := loadCase(t, source, lossless, free)
	hub.Buses = append(hub.Buses, system.Bus{Name: "hub"})
	hub.Nodes[9].ToBus, hub.Nodes[10].Bus = "hub", "hub"
	for want, c := range map[string]*system.Case{
		`"mid_south" has an efficiency of 0.96`:          loadCase(t, source, free, "nodes.mid_south.existing_mw=0"),
		`"south_north" has a variable_cost of 2 in 2032`: loadCase(t, source, lossless, "nodes.south_north.variable_cost={2030: 0, 2031: 0, 2032: 2}"),
		`"electrolyser" has an efficiency`:               loadCase(t, "../testdata/cases/hydrogen"),
		`"north_mid" and "mid_south" meet at bus "hub"`:  hub,
	} {
		if err := Check(c); !errors.Is(err, system.ErrBadInput) || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "builtin market") {
			t.Errorf("got error %v, want bad input with %q and a remedy", err, want)
		}
	}
	year, r := zones(t), &fakeRunner{}
	year.Plants[5].Efficiency = 0.9
	if _, err := (&Market{runner: r}).Operate(t.Context(), year); !errors.Is(err, system.ErrBadInput) || r.runs > 0 {
		t.Errorf("got error %v after %d runs, want bad input before any", err, r.runs)
	}
}

func TestRentsOfAResultAreThoseAtEachPlantsOwnZone(t *testing.T) {
	path := filepath.Join(t.TempDir(), "output.pb")
	noError(t, os.WriteFile(path, recording(t, "zones"), 0o666))
	result, err := rents.Read(path)
	noError(t, err)
	var warnings string
	warn := func(warning string) { warnings += warning }
	rows, err := result.OfAgents(warn)
	noError(t, err)
	got := lists.Map(rows, func(r rents.Row) string {
		return fmt.Sprint(r.Node[strings.LastIndex(r.Node, " ")+1:], " ", r.RentEURPerMW)
	})
	if want := []string{"coal 40", "gas 0", "oil 900"}; !slices.Equal(got, want) || strings.Count(warnings, "token agents") != 2 {
		t.Errorf("got rents %v, want %v and a warning for each wind farm, not %q", got, want, warnings)
	}
	rows, err = result.OfYear(zones(t), warn)
	noError(t, err)
	wantNear(t, "the rent of onshore wind", rows[7].RentEURPerMW, 2*(20+1000+20+60), 1e-9)
	wantNear(t, "what the cable sends", *rows[4].EnergyMWh, 2*25, 1e-9)

	changed, renamed := zones(t), zones(t)
	changed.Plants[0].CapacityMW, renamed.Plants[0].CapacityMW = 300, 300
	renamed.Buses[0].Name = "village"
	for want, year := range map[string]*system.Year{"token agents": changed, `MarketZone is "village"`: renamed, "has 5 market zones": trialDay()} {
		if _, err := result.OfYear(year, warn); !errors.Is(err, system.ErrBadInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got error %v, want bad input with %q", err, want)
		}
	}
}

func TestRealZonesOfOddShape(t *testing.T) {
	market := realMarket(t)
	store := func(name, bus string, capacityMW float64) system.Plant {
		return system.Plant{
			Name: name, Technology: "store", Level: name, Bus: bus, CapacityMW: capacityMW, Efficiency: 1, Availability: system.Availability{Share: 1},
			Storage: system.Storage{Hours: 2, ChargeEfficiency: 0.9, DischargeEfficiency: 0.9},
		}
	}
	scale := func(y *system.Year, isLink bool, factor float64) {
		for i := range y.Plants {
			if y.Plants[i].IsLink() == isLink {
				y.Plants[i].CapacityMW *= factor
			}
		}
	}
	for name, change := range map[string]func(*system.Year){
		"no links":        func(y *system.Year) { y.Plants = slices.Delete(y.Plants, 1, 6) },
		"no link built":   func(y *system.Year) { scale(y, true, 0) },
		"tiny links":      func(y *system.Year) { scale(y, true, 1e-4) },
		"unlimited links": func(y *system.Year) { scale(y, true, 1e15) },
		"no plant built":  func(y *system.Year) { scale(y, false, 0) },
		"a ring":          func(y *system.Year) { y.Plants[5].Bus, y.Plants[5].ToBus, y.Plants[5].CapacityMW = "city", "town", 15 },
		"a cap":           func(y *system.Year) { y.Rules.PriceCapEURPerMWh = 50 },
		"negative prices": func(y *system.Year) { y.Plants[8].PremiumEURPerMWh, y.Plants[0].MinOutput.Value = 500, 0.8 },
		"a store each": func(y *system.Year) {
			y.Plants = append(y.Plants, store("a", "town", 10), store("b", "sea", 50), store("c", "city", 5))
		},
		"rivals at sea":   func(y *system.Year) { y.Plants = append(y.Plants, store("a", "sea", 80), store("b", "sea", 80)) },
		"demand at 4,000": func(y *system.Year) { y.LostLoadEURPerMWh, y.Plants = 4000, append(y.Plants, store("a", "town", 30)) },
		"a reservoir only": func(y *system.Year) {
			y.Plants[8] = store("dam", "sea", 50)
			y.Plants[8].Storage.InflowMW.Value, y.Plants[8].Storage.StartLevel = 40, 0.9
		},
	} {
		t.Run(name, func(t *testing.T) {
			year := zones(t)
			change(year)
			operation := operate(t, market, year)
			wantFeasible(t, year, operation)
			wantReadableSame(t, market, year, operation)
		})
	}
}

func TestRealRandomYearsWithBuses(t *testing.T) {
	market := realMarket(t)
	for seed := range *seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			year := withPlainLinks(randomYear(testcase.RandomWithBuses(seed), seed))
			// Under either of these lie only some of the bids.
			switch seed % 3 {
			case 1:
				year.Rules.PriceCapEURPerMWh = 70
			case 2:
				year.LostLoadEURPerMWh = 70
			}
			operation := operate(t, market, year)
			wantFeasible(t, year, operation)
			// An export rounds minimum output otherwise, and has the offers at a cap in another order.
			hasMinimum := slices.ContainsFunc(year.Plants, func(p system.Plant) bool { return p.CapacityMW > 0 && p.MinOutput != system.Hourly{} })
			if !hasMinimum && year.Rules.PriceCapEURPerMWh == 0 {
				wantReadableSame(t, market, year, operation)
			}
			if seed%2 == 0 {
				for i := range year.Plants {
					year.Plants[i].Markup, year.Plants[i].PremiumEURPerMWh = system.Markup{}, 0
				}
				year.Rules.PriceCapEURPerMWh = 0
				operation = operate(t, market, withPlainLinks(withoutStores(year)))
				wantFeasible(t, year, operation)
				wantExcessOverCentral(t, year, operation)
			}
		})
	}
}

// The figures of docs/amiris-zones.md.
func TestRealEuropeanWeekIsNearTheBestUseOfItsLinks(t *testing.T) {
	if !*long {
		t.Skip("NOT TESTED: add -long")
	}
	const hours = 168
	c := loadCase(t, "europe")
	for name, column := range c.Series {
		c.Series[name] = column[:hours]
	}
	year := c.Year(0, 0, c.CapacityMW(c.NewPlan(), 0))
	year.CO2CapT, year.EnergyCaps = nil, nil
	got := operate(t, realMarket(t), year)
	wantBalancedBuses(t, year, got)

	var storedMW, gaps []float64
	for _, bus := range got.Buses {
		boughtMW := make([]float64, hours)
		for _, technology := range bus.Technologies {
			if slices.ContainsFunc(year.Plants, func(p system.Plant) bool { return p.Storage.IsStore() && p.Technology == technology.Name }) {
				for h, mw := range technology.OutputMW {
					boughtMW[h] -= mw
				}
			}
		}
		storedMW = append(storedMW, boughtMW...)
	}
	grid, err := bids.NewGrid(year)
	noError(t, err)
	best, err := coupling.Clear(t.Context(), grid, storedMW)
	noError(t, err)
	for k, price := range model.PricesOf(got) {
		gaps = append(gaps, math.Abs(price-best.PriceEURPerMWh[k]))
	}
	share, equal := got.CouplingExcessEUR/got.CostEUR, lists.Filter(gaps, func(gap float64) bool { return gap < 0.01 })
	t.Logf("the excess is %.2f %% of the cost; %.0f %% of the prices are those of exact coupling, and they differ by %.1f EUR/MWh on average",
		100*share, 100*float64(len(equal))/float64(len(gaps)), lists.Sum(gaps)/float64(len(gaps)))
	if share <= 0 || share > 0.03 {
		t.Error("want an excess of up to 3 %")
	}
}
