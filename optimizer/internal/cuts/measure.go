package cuts

import (
	"cmp"
	"slices"

	"github.com/pgep-model/pgep/system"
)

// A Measure turns the costs of each year's outcomes into one number.
type Measure struct {
	Discount    []float64   // by year
	Probability [][]float64 // by year and outcome
	Risk        system.Risk
}

// MeasureOf returns the measure that a case asks for.
func MeasureOf(c *system.Case) Measure {
	m := Measure{Risk: c.Risk}
	for t, outcomes := range c.Outcomes {
		probability := make([]float64, len(outcomes))
		for o := range outcomes {
			probability[o] = outcomes[o].Probability
		}
		m.Discount = append(m.Discount, c.Discount(t))
		m.Probability = append(m.Probability, probability)
	}
	return m
}

// OfPaths returns the mean over sampled paths, each an outcome for every year.
func (m Measure) OfPaths(paths [][]int) Measure {
	mean := Measure{Discount: m.Discount}
	for t := range m.Probability {
		share := make([]float64, len(m.Probability[t]))
		for _, path := range paths {
			share[path[t]] += 1 / float64(len(paths))
		}
		mean.Probability = append(mean.Probability, share)
	}
	return mean
}

// Weights returns the probabilities under which the expectation of year t's
// costs equals their risk-adjusted value. For any other costs it is at most
// that value, which is what makes cuts from these weights valid.
func (m Measure) Weights(t int, costEUR []float64) []float64 {
	probability := m.Probability[t]
	if m.Risk.CVaRWeight == 0 {
		return probability
	}
	worstFirst := make([]int, len(probability))
	for o := range worstFirst {
		worstFirst[o] = o
	}
	slices.SortStableFunc(worstFirst, func(a, b int) int { return cmp.Compare(costEUR[b], costEUR[a]) })

	weights := make([]float64, len(probability))
	tailLeft := m.Risk.CVaRTail
	for _, o := range worstFirst {
		inTail := min(probability[o], tailLeft)
		tailLeft -= inTail
		weights[o] = (1-m.Risk.CVaRWeight)*probability[o] + m.Risk.CVaRWeight*inTail/m.Risk.CVaRTail
	}
	return weights
}

// MostWeight returns the highest weight that Weights can give an outcome.
func (m Measure) MostWeight(t, outcome int) float64 {
	probability := m.Probability[t][outcome]
	if m.Risk.CVaRWeight == 0 {
		return probability
	}
	return (1-m.Risk.CVaRWeight)*probability + m.Risk.CVaRWeight*min(1, probability/m.Risk.CVaRTail)
}

// OfYear returns the risk-adjusted cost of year t, not discounted.
func (m Measure) OfYear(t int, costEUR []float64) float64 {
	return Dot(m.Weights(t, costEUR), costEUR)
}

// OfYears returns the discounted cost of years that do not affect each other.
func (m Measure) OfYears(costEUR func(t, outcome int) float64) float64 {
	totalEUR := 0.0
	for t, probability := range m.Probability {
		yearEUR := make([]float64, len(probability))
		for o := range probability {
			if probability[o] > 0 {
				yearEUR[o] = costEUR(t, o)
			}
		}
		totalEUR += m.Discount[t] * m.OfYear(t, yearEUR)
	}
	return totalEUR
}

// OfCuts returns the cost that cuts give a plan. There is one for each year and outcome, in their order.
func (m Measure) OfCuts(years []Year, capacityMW Capacities) float64 {
	valueEUR := make([][]float64, len(capacityMW))
	for k := range years {
		t := years[k].Year
		valueEUR[t] = append(valueEUR[t], years[k].At(capacityMW[t]))
	}
	return m.OfYears(func(t, o int) float64 { return valueEUR[t][o] })
}
