package sddp

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/pgep-model/pgep/internal/platform/highs"
	"github.com/pgep-model/pgep/internal/testcase"
	"github.com/pgep-model/pgep/optimizer/internal/cuts"
	"github.com/pgep-model/pgep/optimizer/internal/extensive"
	"github.com/pgep-model/pgep/system"
)

// priced returns a random plan's capacities with their cost by the extensive form.
func priced(t *testing.T, c *system.Case, random *rand.Rand) (cuts.Capacities, float64) {
	t.Helper()
	plan := c.NewPlan()
	var capacityMW cuts.Capacities
	for y := range c.Years {
		for i, node := range c.Nodes {
			// More minimum output might not fit the caps.
			if y >= node.LeadYears && (node.MinOutput == system.Hourly{} || !c.CapsMinimum()) {
				plan.BuiltMW[y][i] = random.Float64() * min(node.MaxBuildMW, c.PeakDemandMW(y)) / float64(c.Years)
			}
		}
		capacityMW = append(capacityMW, c.CapacityMW(plan, y))
	}
	library, err := highs.Load(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	result, err := extensive.Solve(t.Context(), library, c, extensive.Options{Fixed: plan})
	if err != nil {
		t.Fatal(err)
	}
	return capacityMW, result.ObjectiveEUR - c.PlanCostEUR(plan)
}

func TestAQuickPolicyBracketsTheTrueCost(t *testing.T) {
	for seed := range uint64(40) {
		c := testcase.Mixed(seed)
		capacityMW, trueEUR := priced(t, c, rand.New(rand.NewPCG(seed, 1)))
		c.Risk = system.Risk{} // so that the details add up to the cost
		op := New(c, 1)
		policy, err := op.Quickly(t.Context(), capacityMW)
		if err != nil {
			t.Fatal(err)
		}
		details, err := policy.Details(t.Context(), func(int, int) Extent { return WithPrices })
		if err != nil {
			t.Fatal(err)
		}
		slackEUR := 1e-7*math.Abs(trueEUR) + 1e-3
		if detailsEUR := op.Measure.OfYears(func(y, o int) float64 { return details[y][o].Operation.CostEUR }); math.Abs(detailsEUR-policy.CostEUR) > slackEUR {
			t.Errorf("seed %d: the details cost %.10g, and the policy %.10g", seed, detailsEUR, policy.CostEUR)
		}
		if policy, err = New(testcase.Mixed(seed), 1).Quickly(t.Context(), capacityMW); err != nil {
			t.Fatal(err)
		}
		if policy.BoundEUR > trueEUR+slackEUR || policy.CostEUR < trueEUR-slackEUR {
			t.Errorf("seed %d: bound %.10g and cost %.10g, want %.10g between them", seed, policy.BoundEUR, policy.CostEUR, trueEUR)
		}
	}
}

func TestThinnedStatesAndCutsNeverCrossTheTrueCost(t *testing.T) {
	thinnedCases := 0
	for seed := range uint64(60) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			c, random := testcase.Mixed(seed/2), rand.New(rand.NewPCG(seed/2, 1))
			c.CyclicStores = seed%2 == 1
			capacityMW, trueEUR := priced(t, c, random)
			otherMW, otherEUR := priced(t, c, random)
			op := New(c, 1)
			policy, err := op.Optimise(t.Context(), capacityMW, Effort{Gap: 1e-9})
			if err != nil {
				t.Fatal(err)
			}
			slackEUR := 1e-7*(math.Abs(trueEUR)+math.Abs(otherEUR)) + 1e-3
			if math.Abs(policy.CostEUR-trueEUR) > slackEUR || policy.BoundEUR > trueEUR+slackEUR {
				t.Errorf("cost %.10g and bound %.10g, want %.10g", policy.CostEUR, policy.BoundEUR, trueEUR)
			}
			if cut := policy.horizon; cut != nil {
				if atOther := cuts.HorizonThrough(0, cut.RentEURPerMW, otherMW); cut.ConstantEUR-atOther.ConstantEUR > otherEUR+slackEUR {
					t.Errorf("the cut gives another plan %.10g, but it costs %.10g", cut.ConstantEUR-atOther.ConstantEUR, otherEUR)
				}
			}

			layers, thinned, err := policy.lattice.forward(t.Context(), 2)
			if err != nil {
				t.Fatal(err)
			}
			if costEUR := op.costEUR(layers); costEUR < trueEUR-slackEUR {
				t.Errorf("two states a year cost %.10g, less than the optimum of %.10g", costEUR, trueEUR)
			}
			if thinned {
				thinnedCases++
			}
		})
	}
	if thinnedCases < 5 {
		t.Errorf("only %d cases had states to thin out", thinnedCases)
	}
}
