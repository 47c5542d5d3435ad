package optimizer

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/pgep-model/pgep/optimizer/internal/master"
)

func TestTheVerdictFollowsTheNumbers(t *testing.T) {
	known := func(validEUR, bestEUR float64) lowerBounds { return lowerBounds{validEUR: validEUR, bestEUR: bestEUR} }
	for name, test := range map[string]struct {
		evidence evidence
		status   Status
		boundEUR float64
		kind     BoundKind
	}{
		"closed":                        {evidence{lower: known(99.5, 99.5)}, Converged, 99.5, ProvenBound},
		"open":                          {evidence{lower: known(98, 98)}, Stalled, 98, ProvenBound},
		"no bound":                      {evidence{lower: known(unknownEUR, unknownEUR), stop: TimeLimit}, TimeLimit, unknownEUR, ProvenBound},
		"crossed by rounding":           {evidence{lower: known(100.000001, 100.000001)}, Converged, 100, ProvenBound},
		"crossed":                       {evidence{lower: known(101, 101)}, BoundsCrossed, 101, HeuristicBound},
		"crossed and stopped":           {evidence{lower: known(101, 101), stop: Interrupted}, Interrupted, 101, HeuristicBound},
		"the proof is enough":           {evidence{lower: known(99.5, 103), overstatedEUR: 3}, Converged, 99.5, ProvenBound},
		"closed by heuristic cuts":      {evidence{lower: known(90, 99.5), overstatedEUR: 0.5}, Converged, 99.5, HeuristicBound},
		"closed by cuts that overstate": {evidence{lower: known(90, 99.5), overstatedEUR: 2}, BoundsCrossed, 99.5, HeuristicBound},
		"left open by heuristic cuts":   {evidence{lower: known(90, 95), overstatedEUR: 2}, Stalled, 95, HeuristicBound},
		"refuted":                       {evidence{lower: known(99.5, 99.5), refuted: true}, Converged, 99.5, HeuristicBound},
		"sampled":                       {evidence{lower: lowerBounds{validEUR: 99.5, bestEUR: 99.5, sampled: true}}, Converged, 99.5, SampledBound},
	} {
		test.evidence.objectiveEUR = 100
		if status, boundEUR, kind := test.evidence.verdict(0.01); status != test.status || boundEUR != test.boundEUR || kind != test.kind {
			t.Errorf("%s: %s with a %s bound of %g", name, status, kind, boundEUR)
		}
	}
}

func TestConvergedMeansThatTheReportedGapIsWithinTheWantedOne(t *testing.T) {
	random, converged := rand.New(rand.NewPCG(1, 2)), 0
	size := func() float64 { return float64(random.IntN(3)-1) * math.Pow(10, float64(random.IntN(26)-13)) }
	for range 20_000 {
		e := evidence{objectiveEUR: size(), noiseEUR: math.Abs(size()) * 1e-13}
		e.lower.validEUR = e.objectiveEUR - size()
		e.lower.bestEUR = e.lower.validEUR + max(0, size())
		wanted := []float64{0, 1e-9, 1e-6, 1e-3}[random.IntN(4)]
		status, boundEUR, kind := e.verdict(max(wanted, leastGap))
		if status == Converged {
			converged++
		}
		if status == Converged && e.objectiveEUR-boundEUR > wanted*math.Abs(e.objectiveEUR)*(1+1e-12) || kind == ProvenBound && boundEUR > e.objectiveEUR {
			t.Fatalf("%+v is %s to %g, with a %s bound of %g", e, status, wanted, kind, boundEUR)
		}
	}
	if converged < 1000 {
		t.Errorf("only %d converged", converged)
	}
}

func TestABoundOfBranchAndBoundIsTakenBackIfAPlanCostsLess(t *testing.T) {
	b := &benders{master: &master.Master{Space: &master.Space{}}, lower: newLowerBounds(false)}
	b.lower.raise(master.Proposal{BoundEUR: 90, Certified: true})
	b.lower.raise(master.Proposal{BoundEUR: 99})
	for _, step := range []struct{ costEUR, boundEUR float64 }{{100, 99}, {95, 90}} {
		b.incumbent.trial = &trial{planCostEUR: step.costEUR}
		if b.checkBranchAndBound(); b.lower.validEUR != step.boundEUR || b.lower.bestEUR != step.boundEUR {
			t.Errorf("beside a plan of %g the bounds are %+v", step.costEUR, *b.lower)
		}
	}
	b.centre.trial = &trial{planCostEUR: 89}
	if _, _, kind := b.evidence(95).verdict(0.1); kind == ProvenBound {
		t.Error("a bound above a plan with split units is called proven")
	}
}
