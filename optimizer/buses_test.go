package optimizer_test

import (
	"context"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/dispatch"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/internal/testcase"
	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/system"
)

func TestRandomCasesWithBusesAgreeWithTheExtensiveForm(t *testing.T) {
	agreeWithTheExtensiveForm(t, testcase.RandomWithBuses)
}

func TestRandomCasesUseTheirLinksAndKeepTheirBooks(t *testing.T) {
	uses := map[string]int{}
	for seed := range seeds() {
		c := testcase.RandomWithBuses(seed)
		result := solve(t, c, func(o *optimizer.Options) { o.Gap = 0.01 })
		for _, use := range usesOfLinks(c, result) {
			uses[use]++
		}
		for y, outcomes := range result.Central.Years {
			for o, r := range outcomes {
				if r.Operation.Technologies != nil && (c.CyclicStores || !c.HasStores()) {
					checkBooks(t, seed, c.Year(y, o, c.CapacityMW(result.Plan, y)), r.Operation)
				}
			}
		}
	}
	t.Log(uses)
	for use, least := range map[string]int{"send": 18, "send back": 15, "congest": 15, "build": 10, "retire": 2, "burn hydrogen": 2} {
		if uses[use] < least {
			t.Errorf("links %s in %d cases, want at least %d", use, uses[use], least)
		}
	}
}

func usesOfLinks(c *system.Case, result *optimizer.Result) (uses []string) {
	for y, outcomes := range result.Central.Years {
		for _, r := range outcomes {
			for i, p := range r.Operation.Plants {
				for use, happened := range map[string]bool{
					"send": p.EnergyMWh > p.SentBackMWh, "send back": p.SentBackMWh > 0, "congest": p.CongestedHours > 0,
					"build": result.Plan.BuiltMW[y][i] > 0, "retire": result.Plan.RetiredMW[y][i] > 0,
					"burn hydrogen": c.Nodes[i].Technology == "turbine" && p.EnergyMWh > 0,
				} {
					if happened && c.Nodes[i].IsLink() && !slices.Contains(uses, use) {
						uses = append(uses, use)
					}
				}
			}
		}
	}
	return uses
}

// checkBooks holds each bus's hours against its demand, and what consumers pay against what plants get.
func checkBooks(t *testing.T, seed uint64, year *system.Year, operation *system.Operation) {
	t.Helper()
	paidEUR, turnoverEUR := 0.0, 1.0
	for b, bus := range operation.Buses {
		for h, demandMW := range year.Buses[b].DemandMW {
			givenMW := bus.NetImportMW[h] + bus.LostLoadMW[h]
			for _, technology := range bus.Technologies {
				givenMW += technology.OutputMW[h]
			}
			if math.Abs(givenMW-demandMW) > 1e-5 || bus.LostLoadMW[h] > demandMW+1e-5 {
				t.Fatalf("seed %d, bus %d, hour %d: %g MW are given and %g lost of %g", seed, b, h, givenMW, bus.LostLoadMW[h], demandMW)
			}
			paidEUR += year.HourWeight * bus.PriceEURPerMWh[h] * (demandMW - bus.LostLoadMW[h])
			turnoverEUR += year.HourWeight * math.Abs(bus.PriceEURPerMWh[h]) * 1000
		}
	}
	if gotEUR := lists.Sum(lists.Map(operation.Plants, func(p system.PlantOperation) float64 { return p.RevenueEUR })); math.Abs(gotEUR-paidEUR) > 1e-8*turnoverEUR {
		t.Errorf("seed %d: plants and links get %.10g EUR, and consumers pay %.10g", seed, gotEUR, paidEUR)
	}
}

// inTwo splits a case into two buses with a link that never binds.
func inTwo(c *system.Case) *system.Case {
	split := *c
	share := func(factor float64) system.Yearly {
		return lists.Map(c.DemandScale, func(scale float64) float64 { return factor * scale })
	}
	split.DemandSeries, split.DemandScale, split.Nodes = "", nil, slices.Clone(c.Nodes)
	split.Buses = []system.Bus{{Name: "a", DemandSeries: c.DemandSeries, DemandScale: share(0.25)}, {Name: "b", DemandSeries: c.DemandSeries, DemandScale: share(0.75)}}
	for i := range split.Nodes {
		// Stores that share a level stay together.
		split.Nodes[i].Bus = split.Buses[len(c.Nodes[i].Technology)%2].Name
	}
	split.Technologies = append(slices.Clone(c.Technologies), system.Technology{Name: "line"})
	split.Nodes = append(split.Nodes, system.Node{
		Name: "line", Technology: "line", Bus: "a", ToBus: "b", ExistingMW: 1e9, Efficiency: 1, Availability: system.Availability{Share: 1},
	})
	return &split
}

func TestAnUnlimitedLinkMakesTwoBusesOne(t *testing.T) {
	for seed := range seeds() / 2 {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			c := testcase.OneBus(seed)
			proves(t, solve(t, inTwo(c), exactly(optimizer.SDDP)), undecomposed(t, c, nil))
		})
	}
}

// copperPlate is a user's market from before there were buses.
type copperPlate struct{ dispatch.Builtin }

func (m copperPlate) Operate(ctx context.Context, year *system.Year) (*system.Operation, error) {
	return &system.Operation{Plants: make([]system.PlantOperation, len(year.Plants)), PriceEURPerMWh: make([]float64, len(year.DemandMW))}, ctx.Err()
}

func TestAMarketThatIgnoresBusesIsRefused(t *testing.T) {
	c := inTwo(testcase.Random(0))
	plan := solve(t, c, func(o *optimizer.Options) { o.Gap = 1 }).Plan
	if _, err := optimizer.Evaluate(t.Context(), c, plan, optimizer.EvaluateOptions{Market: copperPlate{}}); err == nil || !strings.Contains(err.Error(), "2 buses") {
		t.Errorf("got %v", err)
	}
}

// lengthened repeats a case's rows, a little different each time, until its years start warm and from a sketch.
func lengthened(seed uint64) *system.Case {
	c, random := testcase.RandomWithBuses(seed), rand.New(rand.NewPCG(seed, 1))
	rows := max(673, 2001/len(c.Buses)+1)
	tables := []map[string][]float64{c.Series}
	for _, outcome := range slices.Concat(c.Outcomes...) {
		tables = append(tables, outcome.Series)
	}
	for _, table := range tables {
		for _, name := range slices.Sorted(maps.Keys(table)) {
			column := table[name]
			table[name] = nil
			for h := range rows {
				table[name] = append(table[name], column[h%len(column)]*(1-0.3*random.Float64()))
			}
		}
	}
	c.CyclicStores, c.Nodes[0].UnitMW = true, 100
	return c
}

func TestLongYearsWithBusesAreProvenAgainstTheExtensiveForm(t *testing.T) {
	for seed := range seeds() / 8 {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			c := lengthened(seed)
			c.Years, c.Outcomes = 1, c.Outcomes[:1]
			c.Outcomes[0] = c.Outcomes[0][:1]
			c.Outcomes[0][0].Probability = 1
			var notes []string
			result := solve(t, c, func(o *optimizer.Options) { o.Gap, o.Notify = 5e-7, func(note string) { notes = append(notes, note) } })
			proves(t, result, undecomposed(t, c, nil))
			if !strings.Contains(strings.Join(notes, " "), "sketching") {
				t.Error("the solve drew no sketch")
			}
		})
	}
}

func TestAWarmSolveIsTheSameWithAnyJobsAndStops(t *testing.T) {
	c := lengthened(2)
	want := solve(t, c, func(o *optimizer.Options) { o.Jobs = 1 })
	checkpoint, stops := &memoryCheckpoint{}, 0
	for most := 2; ; most += 3 {
		result := solve(t, c, func(o *optimizer.Options) { o.Checkpoint, o.MaxIterations = checkpoint, most })
		if result.Status != optimizer.IterationLimit {
			sameAnswer(t, result, want)
			break
		}
		stops++
	}
	if stops < 2 {
		t.Errorf("the solve was resumed %d times, want at least 2", stops)
	}
}

// Without stores, levers and caps, the built-in market is ideal, so every strategy has the planner's optimum.
func TestEveryStrategyFindsTheOptimumInAnIdealMarketWithBuses(t *testing.T) {
	const gap = 1e-3
	strategies := []optimizer.Strategy{optimizer.CP1, optimizer.CP2, optimizer.CP3, optimizer.Investors}
	for seed := range seeds() / 2 {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			c := testcase.RandomWithBuses(seed)
			c.Limits.CO2CapT, c.Limits.Energy = nil, nil
			for i := range c.Nodes {
				n := &c.Nodes[i]
				n.Markup, n.PremiumEURPerMWh, n.Storage, n.MinOutput = system.Markup{}, nil, system.Storage{}, system.Hourly{}
			}
			result := solve(t, c, measured(strategies[seed%4], dispatch.Builtin{}, gap))
			near(t, "the cost in the market", result.Market.ObjectiveEUR, undecomposed(t, c, nil), gap)
			if result.Status != optimizer.Converged || result.BoundKind != optimizer.ProvenBound {
				t.Errorf("%s ended %s with a %s bound", strategies[seed%4], result.Status, result.BoundKind)
			}
		})
	}
}

func TestASmallCaseOfLongYearsWithBusesHasSupportingPrices(t *testing.T) {
	c := lengthened(0)
	c.Years, c.Outcomes = 1, c.Outcomes[:1]
	for i := range c.Nodes {
		c.Nodes[i].UnitMW = 0
	}
	supported(t, c, 0)
}
