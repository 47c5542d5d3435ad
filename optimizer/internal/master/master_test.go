package master

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/internal/platform/highs"
	"github.com/pgep-model/pgep/internal/testcase"
	"github.com/pgep-model/pgep/optimizer/internal/cuts"
	"github.com/pgep-model/pgep/system"
)

func must[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func newMaster(t *testing.T, c *system.Case) *Master {
	t.Helper()
	measure := cuts.MeasureOf(c)
	m := must(New(must(highs.Load(t.Context(), nil))(t), NewSpace(c), model.NewCase(c), Objective{Central: &measure}))(t)
	t.Cleanup(m.Close)
	return m
}

// oneCandidate has 100 MW of demand, and a plant that comes in units of 30 MW.
func oneCandidate() *system.Case {
	return &system.Case{
		Years: 1, HoursPerYear: 1, LostLoadEURPerMWh: 1000, DemandSeries: "load", DemandScale: system.Yearly{1},
		Series:   map[string][]float64{"load": {100}},
		Outcomes: [][]system.Outcome{{{Probability: 1, DemandFactor: 1}}},
		Nodes: []system.Node{{
			MaxBuildMW: math.Inf(1), UnitMW: 30, Efficiency: 1, Availability: system.Availability{Share: 1}, AnnuityEURPerMW: system.Yearly{7},
		}},
	}
}

func TestACutOfAnySteepnessGivesTheOptimum(t *testing.T) {
	for _, price := range []float64{2, 8, 1e3, 1e10, 1e17} {
		for _, mostMW := range []float64{math.Inf(1), 1e12, 90} {
			c := oneCandidate()
			c.Nodes[0].MaxBuildMW = mostMW
			m := newMaster(t, c)
			m.Central.Add(&cuts.Pricing{Years: []cuts.Year{{ConstantEUR: 100 * price, RentEURPerMW: []float64{price}}}}, true)
			best := func(choicesMW ...float64) float64 {
				costEUR := math.Inf(1)
				for _, mw := range choicesMW {
					mw = min(mw, mostMW)
					costEUR = min(costEUR, 7*mw+price*max(0, 100-mw))
				}
				return costEUR
			}
			relaxed, whole := must(m.Relax(t.Context()))(t), must(m.Whole(t.Context(), 0, m.Idle()))(t)
			if math.Abs(relaxed.BoundEUR/best(0, 100)-1) > 1e-8 || math.Abs(whole.BoundEUR/best(0, 90, 120)-1) > 1e-8 {
				t.Errorf("at %g EUR/MW and up to %g MW: %g split and %g whole, want %g and %g",
					price, mostMW, relaxed.BoundEUR, whole.BoundEUR, best(0, 100), best(0, 90, 120))
			}
		}
	}
}

func TestWrongDualsOnlyLowerTheBound(t *testing.T) {
	finite := 0
	for seed := range uint64(30) {
		m, random := newMaster(t, testcase.Mixed(seed)), rand.New(rand.NewPCG(seed, 0))
		m.Central.AddDemandInequality()
		must(m.Relax(t.Context()))(t)
		solution := must(m.solveRelaxation(t.Context()))(t)
		optimum, duals := solution.Objective, solution.RowDuals
		if bound := m.certify(&solution); math.Abs(bound-optimum) > 1e-9*math.Abs(optimum) {
			t.Errorf("seed %d: the solver's duals prove %.12g, want %.12g", seed, bound, optimum)
		}
		for _, noise := range []float64{1e-12, 1e-8, 1e-4, 1} {
			solution.Objective, solution.RowDuals = 2*optimum, slices.Clone(duals)
			for i := range duals {
				solution.RowDuals[i] *= 1 + noise*random.NormFloat64()
			}
			bound := m.certify(&solution)
			if bound > optimum+1e-12*math.Abs(optimum) {
				t.Errorf("seed %d: duals that are off by %g prove %.14g, above the optimum %.14g", seed, noise, bound, optimum)
			}
			if bound > 0.99*optimum {
				finite++
			}
		}
	}
	if finite < 60 {
		t.Errorf("only %d bounds survive a small error", finite)
	}
}

func TestWhatHiGHSGetsOfACutAllowsAllThatTheCutDoes(t *testing.T) {
	m, random := newMaster(t, testcase.Random(1)), rand.New(rand.NewPCG(5, 6))
	size := func(span int) float64 { return math.Pow(10, float64(random.IntN(2*span+1)-span)) }
	for range 2000 {
		exact := highs.Row{Upper: infinity, Columns: append([]int32{m.Central.year[0][0]}, m.capacity[0][:3]...)}
		exact.Values = []float64{1, size(20), size(20), -size(20)}
		values := make([]float64, len(m.columns)+1)
		for _, column := range exact.Columns {
			values[column] = size(6)
		}
		exact.Lower = activity(&exact, values)
		row := m.soften(exact)
		if violation(&row, values) > 1e-12*mostSlope*slices.Max(values) {
			t.Fatalf("%v cuts off a point of %v", row, exact)
		}
		if slices.ContainsFunc(row.Values, func(v float64) bool { return math.Abs(v) < leastCoefficient || math.Abs(v) > 1.001*mostSlope }) {
			t.Fatalf("HiGHS would get %v", row.Values)
		}
	}
}

func TestRoundingAndDivingGivePlansThatTheCaseAllowsAtTheCostsThatItCounts(t *testing.T) {
	plans := 0
	for seed := range uint64(30) {
		c := testcase.Mixed(seed)
		if seed%3 == 0 {
			oil := &c.Nodes[3]
			oil.ExistingMW = 1e7 // a backstop, whose first retirement counts what is kept
			c.Technologies[2] = system.Technology{Name: oil.Technology, MaxRetireShare: 1}
		}
		m := newMaster(t, c)
		m.Central.AddDemandInequality()
		points := []Point{must(m.FirstPlan(t.Context(), m.library))(t)}
		if point, allowed := m.Round(must(m.Relax(t.Context()))(t).Point); allowed {
			points = append(points, point)
		}
		if point, found, err := m.Dive(t.Context()); found && err == nil {
			points = append(points, point)
		}
		for _, point := range points {
			plans++
			cost := m.columns[len(point)].Cost
			for j, steps := range point {
				cost += steps * m.columns[j].Cost
			}
			plan := m.Plan(point)
			if err, wantEUR := c.CheckPlan(plan), c.PlanCostEUR(plan); err != nil || math.Abs(cost*m.unitEUR-wantEUR) > 1e-9*wantEUR {
				t.Errorf("seed %d: %g EUR, want %g; %v", seed, cost*m.unitEUR, wantEUR, err)
			}
		}
	}
	if plans < 80 {
		t.Errorf("only %d plans were found", plans)
	}
}
