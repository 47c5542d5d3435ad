package cuts

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pgep-model/pgep/system"
)

// byThreshold is the risk measure in the form of Rockafellar and Uryasev, whose
// best threshold is one of the costs.
func byThreshold(m Measure, costEUR []float64) float64 {
	cvarEUR := math.Inf(1)
	for _, thresholdEUR := range costEUR {
		valueEUR := thresholdEUR
		for o, probability := range m.Probability[0] {
			valueEUR += probability * max(0, costEUR[o]-thresholdEUR) / m.Risk.CVaRTail
		}
		cvarEUR = min(cvarEUR, valueEUR)
	}
	return (1-m.Risk.CVaRWeight)*Dot(m.Probability[0], costEUR) + m.Risk.CVaRWeight*cvarEUR
}

func TestWeightsGiveTheRiskMeasureAndNeverOverstateIt(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	draw := func(values ...float64) float64 { return values[random.IntN(len(values))] }
	costs := func() []float64 { return []float64{draw(0, 5, -2), draw(5, 7), draw(5, 1e3), draw(0, 7)} }
	for range 500 {
		m := Measure{
			Probability: [][]float64{{0.5, 0, 0.49, 0.01}},
			Risk:        system.Risk{CVaRWeight: draw(0, 0.3, 1), CVaRTail: draw(0.005, 0.01, 0.5, 1)},
		}
		here, elsewhere := costs(), costs()
		weights := m.Weights(0, here)
		if got, want := m.OfYear(0, here), byThreshold(m, here); math.Abs(got-want) > 1e-9 {
			t.Fatalf("%+v of %v is %g, want %g", m.Risk, here, got, want)
		}
		if Dot(weights, elsewhere) > byThreshold(m, elsewhere)+1e-9 {
			t.Fatalf("%+v: the weights of %v overstate %v", m.Risk, here, elsewhere)
		}
		for o, weight := range weights {
			if weight > m.MostWeight(0, o)+1e-12 {
				t.Fatalf("%+v: outcome %d weighs %g, more than the most", m.Risk, o, weight)
			}
		}
	}
}

func TestPathsFollowTheProbabilities(t *testing.T) {
	m := Measure{Probability: [][]float64{{0.2, 0, 0.8}, {1}}}
	paths := m.Paths(10_000, 1, 0)
	if share := m.OfPaths(paths).Probability[0]; math.Abs(share[0]-0.2) > 0.015 || share[1] != 0 {
		t.Errorf("the shares are %v", share)
	}
	same := func(a, b [][]int) bool { return slices.EqualFunc(a, b, slices.Equal) }
	if !same(m.Paths(50, 1, 0), paths[:50]) || same(m.Paths(50, 1, 1), paths[:50]) {
		t.Error("a shorter draw must repeat the longer one, and another stream must not")
	}
}

func TestAHorizonCutPassesThroughItsCost(t *testing.T) {
	if cut := HorizonThrough(100, [][]float64{{1, 2}, {0, 3}}, Capacities{{10, 5}, {7, 1}}); cut.ConstantEUR != 123 {
		t.Errorf("the constant is %g, want 100 + 10 + 10 + 3", cut.ConstantEUR)
	}
}
