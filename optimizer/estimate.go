package optimizer

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/pgep-model/pgep/optimizer/internal/cuts"
	"github.com/pgep-model/pgep/system"
)

// halfWidthEUR returns half the 95 % confidence interval of the samples' mean.
func halfWidthEUR(samplesEUR []float64) float64 {
	count := float64(len(samplesEUR))
	if count < 2 || slices.Min(samplesEUR) == slices.Max(samplesEUR) {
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

// estimate returns the sampled objective of a trial. The subproblems' samples
// are independent, so their errors add in squares.
func (o objective) estimate(t *trial) *Estimate {
	weight := o.marketShare(t)
	var centralEUR, marketEUR []float64
	if weight < 1 {
		centralEUR = t.central.SamplesEUR
	}
	if weight > 0 {
		marketEUR = t.market.SamplesEUR
	}
	samples := len(centralEUR) + len(marketEUR)
	if samples == 0 {
		return nil
	}
	return newEstimate(o.valueEUR(t), math.Hypot((1-weight)*halfWidthEUR(centralEUR), weight*halfWidthEUR(marketEUR)), samples)
}

// warnOfSample says where the sample of the sampled method misleads.
func (s *solver) warnOfSample(r *Result) {
	e, drawn := r.Estimate, []*cuts.Measure{s.last.master.Objective.Central, s.last.master.Objective.Market}
	if e.LowEUR == e.HighEUR && slices.ContainsFunc(s.c.Outcomes, func(outcomes []system.Outcome) bool { return len(outcomes) > 1 }) {
		r.warnf("The sampled scenarios do not differ in cost, so the estimate has no interval and its error is unknown. Sample more of them.")
	}
	slackEUR := max(s.options.Gap, crossingTolerance) * math.Abs(r.ObjectiveEUR)
	if r.ObjectiveEUR >= e.LowEUR-slackEUR && r.ObjectiveEUR <= e.HighEUR+slackEUR {
		return
	}
	cause := "The sample misleads"
	for t, outcomes := range slices.Backward(s.c.Outcomes) {
		for o, outcome := range outcomes {
			if outcome.Probability > 0 && slices.ContainsFunc(drawn, func(m *cuts.Measure) bool { return m != nil && m.Probability[t][o] == 0 }) {
				cause = fmt.Sprintf("The sample missed an outcome (%s in %d)", outcome.Name, s.c.FirstYear+t)
			}
		}
	}
	r.warnf("%s: the plan's exact cost of %.6g EUR lies outside the estimate of %.6g EUR and any interval of it. "+
		"The bound and the gap hold for the sample alone, and a better plan may exist. Use method sddp, or sample more.", cause, r.ObjectiveEUR, e.MeanEUR)
}
