package analysis

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// A Spread describes a sample. What the sample is too small to tell is NaN.
type Spread struct {
	Least, Mean, Most float64
	// Deviation is the sample standard deviation, with n − 1 degrees of freedom.
	Deviation float64
}

// SpreadOf describes a sample of any size.
func SpreadOf(values []float64) Spread {
	if len(values) == 0 {
		return Spread{unknown, unknown, unknown, unknown}
	}
	s := Spread{Least: floats.Min(values), Most: floats.Max(values)}
	switch {
	case len(values) == 1:
		s.Mean, s.Deviation = s.Least, unknown
	case s.Least == s.Most: // summing would leave rounding errors
		s.Mean = s.Least
	default:
		s.Mean, s.Deviation = stat.MeanStdDev(values, nil)
	}
	return s
}

// A Difference is the result of a paired t-test.
type Difference struct {
	// Low and High are the ends of the 95 % confidence interval of Mean.
	Mean, Low, High float64
	// P is two-sided. Like the ends, it is NaN unless the differences vary: a
	// sample without variance tells nothing of its error.
	P float64
}

// DifferenceOf tests whether values exceed or fall short of baseline on
// average. The two must be equally long.
func DifferenceOf(values, baseline []float64) Difference {
	count := float64(len(values))
	s := SpreadOf(floats.SubTo(make([]float64, len(values)), values, baseline))
	if count < 2 || s.Most-s.Least <= 1e-12*floats.Norm(baseline, math.Inf(1)) {
		return Difference{s.Mean, math.NaN(), math.NaN(), math.NaN()}
	}
	student, standardError := distuv.StudentsT{Sigma: 1, Nu: count - 1}, stat.StdErr(s.Deviation, count)
	halfWidth := student.Quantile(0.975) * standardError
	return Difference{s.Mean, s.Mean - halfWidth, s.Mean + halfWidth, 2 * student.Survival(math.Abs(s.Mean)/standardError)}
}

// Holm adjusts p-values for being tested together, by Holm's step-down method,
// which holds whether or not the tests are independent. A NaN is no test.
func Holm(p []float64) []float64 {
	var tests []int
	for i := range p {
		if !math.IsNaN(p[i]) {
			tests = append(tests, i)
		}
	}
	slices.SortFunc(tests, func(a, b int) int { return cmp.Compare(p[a], p[b]) })
	adjusted, floor := slices.Clone(p), 0.0
	for rank, i := range tests {
		floor = max(floor, min(1, float64(len(tests)-rank)*p[i]))
		adjusted[i] = floor
	}
	return adjusted
}

// A Fit tells how well a simulated series follows an observed one.
type Fit struct {
	// Bias is the mean of simulated less observed.
	Bias, MeanAbsoluteError, RootMeanSquareError float64
	// Correlation is Pearson's, or NaN if one of the series is constant.
	Correlation float64
}

// FitOf compares two series of the same length, which must not be 0.
func FitOf(simulated, observed []float64) Fit {
	count := float64(len(observed))
	fit := Fit{
		Bias:                stat.Mean(simulated, nil) - stat.Mean(observed, nil),
		MeanAbsoluteError:   floats.Distance(simulated, observed, 1) / count,
		RootMeanSquareError: floats.Distance(simulated, observed, 2) / math.Sqrt(count),
		Correlation:         math.NaN(),
	}
	if varies(simulated) && varies(observed) {
		fit.Correlation = stat.Correlation(simulated, observed, nil)
	}
	return fit
}

// varies reports whether a series changes by more than rounding errors.
func varies(series []float64) bool {
	least, most := floats.Min(series), floats.Max(series)
	return most-least > 1e-9*max(math.Abs(least), math.Abs(most))
}

// DurationCurve returns the values from the highest to the lowest.
func DurationCurve(series []float64) []float64 {
	curve := slices.Sorted(slices.Values(series))
	slices.Reverse(curve)
	return curve
}
