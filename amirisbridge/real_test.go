package amirisbridge

import (
	"bytes"
	"context"
	"flag"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"sync"
	"testing"

	"github.com/pgep-model/pgep/amirisbridge/internal/agents"
	"github.com/pgep-model/pgep/amirisbridge/internal/jvm"
	"github.com/pgep-model/pgep/amirisbridge/internal/readout"
	"github.com/pgep-model/pgep/amirisbridge/internal/rents"
	"github.com/pgep-model/pgep/dispatch"
	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/internal/testcase"
	"github.com/pgep-model/pgep/system"
)

var (
	seeds = flag.Uint64("seeds", 12, "how many random years each test runs in AMIRIS")
	long  = flag.Bool("long", false, "run every German year, give amirispy some, and start every coupling cold")
)

// shared is one real AMIRIS for all tests, since a JVM is slow to warm up.
var shared struct {
	once   sync.Once
	market *Market
	err    error
}

func TestMain(m *testing.M) {
	code := m.Run()
	if shared.market != nil {
		_ = shared.market.Close()
	}
	os.Exit(code)
}

func realMarket(t testing.TB) *Market {
	t.Helper()
	if _, _, err := Find(t.Context()); err != nil {
		t.Skip("NOT TESTED AGAINST AMIRIS: run `pgep install amiris`, or set PGEP_AMIRIS_JAR")
	}
	shared.once.Do(func() { shared.market, shared.err = Open(context.Background(), Options{Jobs: 1}) })
	noError(t, shared.err)
	return shared.market
}

func randomYear(c *system.Case, seed uint64) *system.Year {
	capacityMW := c.CapacityMW(c.NewPlan(), 0)
	for i := range capacityMW {
		if (seed+uint64(i))%3 != 0 {
			capacityMW[i] += min(c.Nodes[i].MaxBuildMW, 137.3)
		}
	}
	year := c.Year(0, 0, capacityMW)
	year.LostLoadEURPerMWh, year.CO2CapT, year.EnergyCaps = min(year.LostLoadEURPerMWh, 4000), nil, nil
	for i := range year.Plants {
		if p := &year.Plants[i]; p.Storage.IsStore() {
			p.Markup, p.PremiumEURPerMWh, p.VariableProfile, p.FuelProfile = system.Markup{}, 0, "", ""
			if year.CO2Profile != "" {
				p.FuelCO2TPerMWh = 0
			}
		}
	}
	return year
}

func TestRealExamples(t *testing.T) {
	market := realMarket(t)
	noError(t, trial(t.Context(), market))
	for _, e := range examples {
		t.Run(e.name, func(t *testing.T) {
			year := e.year(t)
			operation := operate(t, market, year)
			e.check(t, year, operation)
			if !reflect.DeepEqual(year, e.year(t)) {
				t.Error("the year was changed")
			}
			if !reflect.DeepEqual(operate(t, market, year), operation) {
				t.Error("a second run gives another result")
			}
			wantReadableSame(t, market, year, operation)
		})
	}
}

func TestRealRandomYears(t *testing.T) {
	market := realMarket(t)
	for seed := range *seeds {
		for name, draw := range map[string]func(uint64) *system.Case{"plain": testcase.Random, "capped": testcase.RandomWithLevers, "plants": testcase.RandomWithPlants} {
			t.Run(fmt.Sprint(name, seed), func(t *testing.T) {
				year := randomYear(draw(seed), seed)
				operation := operate(t, market, year)
				wantFeasible(t, year, operation)
				// An export rounds minimum output otherwise, and so may a store's choice among equals.
				hasMinimum := slices.ContainsFunc(year.Plants, func(p system.Plant) bool { return p.CapacityMW > 0 && p.MinOutput != system.Hourly{} })
				if !hasMinimum {
					wantReadableSame(t, market, year, operation)
				}
				operation = operate(t, market, withoutStores(year))
				if wantBuiltin(t, year, operation); hasMinimum {
					wantReadableSame(t, market, year, operation)
				}
			})
		}
	}
}

func TestRealAMIRISEqualsBuiltinInEveryYearOfPlants(t *testing.T) {
	market, c := realMarket(t), loadCase(t, "../testdata/cases/plants")
	for at := range c.Years {
		for k := range c.Outcomes[at] {
			year := withoutStores(c.Year(at, k, c.CapacityMW(c.NewPlan(), at)))
			wantBuiltin(t, year, operate(t, market, year))
		}
	}
}

// The parts of a node in an export have, on average, the node's rent.
func TestRealRentsOfAnExportWithPartsAreThoseOfItsNodes(t *testing.T) {
	market, year := realMarket(t), plants(t)
	year.Rules.PriceCapEURPerMWh, year.DemandMW[3] = 0, 10
	s, err := agents.Readable(year)
	noError(t, err)
	input, err := s.Encode(market.manner.Dialect)
	noError(t, err)
	output, err := market.runner.Run(t.Context(), input, s.OutputClasses())
	noError(t, err)
	path := filepath.Join(t.TempDir(), "output.pb")
	noError(t, os.WriteFile(path, output, 0o666))
	result, err := rents.Read(path)
	noError(t, err)
	warn := func(warning string) { t.Error(warning) }
	ofNodes, err := result.OfYear(year, warn)
	noError(t, err)
	ofAgents, err := result.OfAgents(warn)
	noError(t, err)
	var totalEUR, totalMW [2]float64
	for k, rows := range [][]rents.Row{ofAgents, ofNodes} {
		for _, row := range rows {
			totalEUR[k] += row.CapacityMW * row.RentEURPerMW / row.HourWeight
			totalMW[k] += row.CapacityMW
		}
	}
	wantNear(t, "all rents", totalEUR[0], totalEUR[1], 1e-9*math.Abs(totalEUR[1]))
	wantNear(t, "all capacity", totalMW[0], totalMW[1], 1e-6)
}

// wantReadableSame runs the scenario that is exported. It must give the same
// year, and its operators must report the dispatch that pgep infers.
func wantReadableSame(t *testing.T, market *Market, year *system.Year, want *system.Operation) {
	t.Helper()
	s, err := agents.Readable(year)
	noError(t, err)
	input, err := s.Encode(market.manner.Dialect)
	noError(t, err)
	const conventional, renewable = "ConventionalPlantOperator", "VariableRenewableOperator"
	classes := append(s.OutputClasses(), conventional, renewable)
	output, err := market.runner.Run(t.Context(), input, classes)
	noError(t, err)
	tables, err := readout.Decode(bytes.NewReader(output), classes...)
	noError(t, err)
	wantSameYear(t, s, tables, want)

	total := func(class, column string) (sum float64) {
		for _, agent := range tables.OfClass(class) {
			values, err := tables.Hourly(agent, column, s.Start(), len(year.DemandMW))
			noError(t, err)
			for _, value := range values {
				if !math.IsNaN(value) { // as from a renewable operator that offers nothing
					sum += value * year.HourWeight
				}
			}
		}
		return sum
	}
	// AMIRIS burns no fuel for what is dumped, and a stand-in at the cap has no true cost.
	if want.DumpedMWh > 0 || agents.IsStandIn(string(input)) {
		return
	}
	wantEUR := 0.0
	for i := range want.Plants {
		if !year.Plants[i].Storage.IsStore() {
			wantEUR += year.Outlay(i, &want.Plants[i]).CostEUR
		}
	}
	gotEUR := total(conventional, "VariableCostsInEUR") + total(renewable, "VariableCostsInEUR")
	// What the token offers sold is made by plants that AMIRIS did not ask.
	tokensEUR := 0.0
	for _, bus := range want.Buses {
		for h := range year.DemandMW {
			tokensEUR += year.HourWeight * agents.TokenMW * math.Abs(bus.PriceEURPerMWh[h])
		}
	}
	wantNear(t, "the operators' own cost", gotEUR, wantEUR, 1e-9*math.Abs(wantEUR)+1e-3+tokensEUR)
}

func wantSameYear(t *testing.T, s *agents.Scenario, tables readout.Tables, want *system.Operation) {
	t.Helper()
	got, err := tables.Settle(s)
	noError(t, err)
	gotPrices, wantPrices := model.PricesOf(got), model.PricesOf(want)
	for h := 0; h < len(wantPrices) && !t.Failed(); h++ {
		wantNear(t, fmt.Sprint("the exported price of hour ", h), gotPrices[h], wantPrices[h], 1e-9)
	}
	wantNear(t, "the exported cost", got.CostEUR, want.CostEUR, 1e-12*math.Abs(want.CostEUR))
}

func TestRealYearsOfOddShape(t *testing.T) {
	market := realMarket(t)
	const store = 4
	for name, change := range map[string]func(*system.Year){
		"one hour": func(y *system.Year) {
			y.DemandMW, y.Series, y.HourWeight = []float64{260}, map[string][]float64{"wind": {0.3}, "sun": {0}}, 8760
		},
		"nothing built":  func(y *system.Year) { y.Plants = y.Plants[:1]; y.Plants[0].CapacityMW = 0 },
		"a store alone":  func(y *system.Year) { y.Plants = y.Plants[store:] },
		"no demand":      func(y *system.Year) { clear(y.DemandMW) },
		"a tiny store":   func(y *system.Year) { y.Plants[store].CapacityMW = 1e-7 },
		"a huge store":   func(y *system.Year) { y.Plants[store].CapacityMW, y.Plants[store].Storage.Hours = 1e5, 2000 },
		"a store by day": func(y *system.Year) { y.Plants[store].Availability = system.Availability{Series: "sun"} },
		"a tiny reservoir": func(y *system.Year) {
			y.Plants[store].CapacityMW, y.Plants[store].Storage.InflowMW.Value, y.Plants[store].Storage.StartLevel = 1e-7, 30, 1
		},
		"a flood beyond demand": func(y *system.Year) {
			y.Plants[store].CapacityMW, y.Plants[store].Storage.InflowMW.Value, y.Plants[store].Storage.StartLevel = 1000, 5000, 0.9
		},
		"an inflow without a store": func(y *system.Year) { y.Plants[store].CapacityMW, y.Plants[store].Storage.InflowMW.Value = 0, 30 },
		"a leaking store by day": func(y *system.Year) {
			y.Plants[store].Availability, y.Plants[store].Storage.StandingLoss = system.Availability{Series: "sun"}, 0.02
		},
		"a store that loses most": func(y *system.Year) { y.Plants[store].Storage.StandingLoss = 0.99 },
		"stores beside dumping":   func(y *system.Year) { y.Plants[2].CapacityMW, y.Plants[2].MinOutput.Value = 400, 0.5 },
		"a store in the dark": func(y *system.Year) {
			y.Plants = slices.Delete(y.Plants, 2, store)
		},
		"bids at the limits": func(y *system.Year) {
			y.LostLoadEURPerMWh, y.Plants[0].PremiumEURPerMWh, y.Plants[3].VariableEURPerMWh = 4000, 500, 3995
		},
		"a cap under every bid":         func(y *system.Year) { y.Rules.PriceCapEURPerMWh, y.Plants[1].VariableEURPerMWh = 0.1, 7 },
		"a cap above lost load":         func(y *system.Year) { y.Rules.PriceCapEURPerMWh, y.Plants[3].VariableEURPerMWh = 3000, 2000 },
		"a cap and no supply":           func(y *system.Year) { y.Rules.PriceCapEURPerMWh, y.Plants = 300, y.Plants[store:] },
		"a plant dearer than lost load": func(y *system.Year) { y.Plants[3].VariableEURPerMWh = 2000 },
	} {
		t.Run(name, func(t *testing.T) {
			year := trialDay()
			change(year)
			operation := operate(t, market, year)
			wantFeasible(t, year, operation)
			wantReadableSame(t, market, year, operation)
		})
	}
}

// Round numbers make bids tie, and the order in which FAME runs its agents
// then decides prices and schedules.
func TestRealTiesFallTheSameWayEveryTime(t *testing.T) {
	market, year := realMarket(t), trialDay()
	year.DemandMW = quarters(100, 80, 100, 250)
	year.LostLoadEURPerMWh, year.Plants[0].PremiumEURPerMWh, year.Plants[3].VariableEURPerMWh = 4000, 0, 3995
	first := operate(t, market, year)
	for run := range 8 {
		if !reflect.DeepEqual(operate(t, market, year), first) {
			t.Fatalf("run %d differs from the first", run+2)
		}
	}
}

func TestRealLeapYearWithoutStorageEqualsCentral(t *testing.T) {
	year := withoutStores(yearOf(loadCase(t, "germany"), 4))
	year.DemandMW = append(year.DemandMW, year.DemandMW[:24]...)
	for name, series := range year.Series {
		year.Series[name] = slices.Concat(series, series[:24])
	}
	operation := operate(t, realMarket(t), year)
	wantCentral(t, year, operation)
	wantBuiltin(t, year, operation)
}

func TestRealGermanYearsAreNearCentral(t *testing.T) {
	market, c := realMarket(t), loadCase(t, "germany")
	years := []int{0, 9}
	if *long {
		years = []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9}
	}
	scarce := map[bool]bool{}
	for _, at := range years {
		year := yearOf(c, at)
		got, central := operate(t, market, year), operate(t, dispatch.Central{}, year)
		wantFeasible(t, year, got)
		cost, rent := distance(got, central)
		isScarce := slices.Max(slices.Concat(got.PriceEURPerMWh, central.PriceEURPerMWh)) > year.LostLoadEURPerMWh/2
		scarce[isScarce] = true
		t.Logf("%d: cost %+.5f %%, rents %.3f %% of the largest, scarcity %t", year.CalendarYear, 100*cost, 100*rent, isScarce)
		if cost > 0.002 || !isScarce && rent > 0.02 {
			t.Errorf("%d is too far from central operation", year.CalendarYear)
		}
	}
	if len(scarce) != 2 {
		t.Error("want a year with scarcity and one without")
	}
}

func TestRealAmirispyGivesOurPrices(t *testing.T) {
	market, bin := realMarket(t), os.Getenv("PGEP_TEST_AMIRISPY")
	if bin == "" || market.manner.Dialect != amiris4.Dialect {
		t.Skip("NOT TESTED AGAINST AMIRISPY: set PGEP_TEST_AMIRISPY to the bin folder of a Python environment with amirispy==3.4.0, and use AMIRIS 4.1.3")
	}
	java, err := jvm.FindJava(t.Context(), jvm.Jar{})
	noError(t, err)
	jar, err := filepath.Abs(market.runner.Info().JarPath)
	noError(t, err)
	awkward := small(t, "two-stores", behaviour...)
	for i, name := range []string{"no", "1e3", "a: #b", "=Süd/../'x'"} {
		awkward.Plants[2*i].Name, awkward.Plants[2*i].Fuel = name, name
	}
	awkward.Plants[5].Name = "null"
	years := []*system.Year{awkward, plants(t), reservoir(t), zones(t), zonesWithStores(t)}
	if *long {
		years = append(years, emptyHours(t), yearOf(loadCase(t, "germany"), 4), yearOf(loadCase(t, "germany-market"), 0))
	}
	for _, year := range years {
		dir := t.TempDir()
		noError(t, agents.Export(year, dir, agents.AMIRIS4, false))
		amirispy := exec.CommandContext(t.Context(), filepath.Join(bin, "amiris"), "run", "-s", agents.ScenarioFile, "-j", jar, "-o", "result")
		amirispy.Dir = dir
		amirispy.Env = append(os.Environ(), "PATH="+filepath.Dir(java.Path)+string(os.PathListSeparator)+os.Getenv("PATH"))
		if log, err := amirispy.CombinedOutput(); err != nil || bytes.Contains(log, []byte("WARN")) {
			t.Fatalf("amirispy: %v\n%s", err, log)
		}
		s, err := agents.Readable(year)
		noError(t, err)
		tables, err := readout.ReadCSV(filepath.Join(dir, "result"), s.OutputClasses()...)
		noError(t, err)
		wantSameYear(t, s, tables, operate(t, market, year))
	}
}
