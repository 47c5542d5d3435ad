package optimizer

import (
	"math"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// halfWidthEUR returns half the 95 % confidence interval of the samples' mean.
func halfWidthEUR(samplesEUR []float64) float64 {
	count := float64(len(samplesEUR))
	if count < 2 {
		return 0
	}
	quantile := distuv.StudentsT{Sigma: 1, Nu: count - 1}.Quantile(0.975)
	return quantile * stat.StdErr(stat.StdDev(samplesEUR, nil), count)
}

func estimateOf(planCostEUR float64, samplesEUR []float64) *Estimate {
	return newEstimate(planCostEUR+stat.Mean(samplesEUR, nil), halfWidthEUR(samplesEUR), len(samplesEUR))
}

func newEstimate(meanEUR, halfWidthEUR float64, samples int) *Estimate {
	return &Estimate{MeanEUR: meanEUR, LowEUR: meanEUR - halfWidthEUR, HighEUR: meanEUR + halfWidthEUR, Samples: samples}
}

// estimate returns the sampled objective of a trial. The two models' samples
// are independent, so their errors add in squares.
func (s *search) estimate(t *trial) *Estimate {
	weight := s.marketShare(t)
	var centralEUR, marketEUR []float64
	if weight < 1 {
		centralEUR = t.centralSamplesEUR
	}
	if weight > 0 {
		marketEUR = t.marketSamplesEUR
	}
	samples := len(centralEUR) + len(marketEUR)
	if samples == 0 {
		return nil
	}
	return newEstimate(s.objectiveEUR(t), math.Hypot((1-weight)*halfWidthEUR(centralEUR), weight*halfWidthEUR(marketEUR)), samples)
}
