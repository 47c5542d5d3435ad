package analysis

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// The expected values are from SciPy 1.17.1 (ttest_rel, pearsonr), NumPy and
// statsmodels (multipletests). The two samples are Student's sleep data.
var (
	secondDrug = []float64{1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4}
	firstDrug  = []float64{0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0, 2}
	nan        = math.NaN()
)

func wantNear(t *testing.T, what string, got []float64, want ...float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b float64) bool {
		return math.Abs(a-b) <= 1e-8*math.Abs(b) || (math.IsNaN(a) && math.IsNaN(b))
	}) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func TestSpread(t *testing.T) {
	of := func(values ...float64) []float64 {
		s := SpreadOf(values)
		return []float64{s.Least, s.Mean, s.Deviation, s.Most}
	}
	wantNear(t, "sleep", of(secondDrug...), -0.1, 2.33, 2.002248735796829, 5.5)
	wantNear(t, "equal values", of(0.1, 0.1, 0.1), 0.1, 0.1, 0, 0.1)
	wantNear(t, "one value", of(3), 3, 3, nan, 3)
	wantNear(t, "none", of(), nan, nan, nan, nan)
}

func TestPairedDifference(t *testing.T) {
	of := func(values, baseline []float64) []float64 {
		d := DifferenceOf(values, baseline)
		return []float64{d.Mean, d.Low, d.High, d.P}
	}
	wantNear(t, "sleep", of(secondDrug, firstDrug), 1.58, 0.7001142367230175, 2.459885763276983, 0.002832890197384273)
	wantNear(t, "no pair differs", of(firstDrug, firstDrug), 0, nan, nan, nan)
	wantNear(t, "all differ alike", of([]float64{2, 3}, []float64{1, 2}), 1, nan, nan, nan)
	wantNear(t, "alike but for rounding", of([]float64{1.1, 1001.1}, []float64{1, 1001}), 0.1, nan, nan, nan)
	wantNear(t, "one pair", of([]float64{2}, []float64{1}), 1, nan, nan, nan)

	var values, baseline []float64
	for i := range 250 {
		cost := 2.5e11 + 1e9*math.Sin(float64(i))
		values, baseline = append(values, cost+1e6*math.Cos(float64(3*i))-4e5), append(baseline, cost)
	}
	wantNear(t, "a small difference of large costs", of(values, baseline),
		-396560.3605706787, -485526.8811376705, -307593.84000368696, 2.6950539259770975e-16)
}

func TestIntervalsHoldTheTruthAsOftenAsTheySay(t *testing.T) {
	const trials, truth = 4000, 2.0
	random, held := rand.New(rand.NewPCG(1, 2)), 0
	for range trials {
		values, baseline := make([]float64, 5), make([]float64, 5)
		for i := range values {
			baseline[i] = 100 * random.NormFloat64()
			values[i] = baseline[i] + truth + random.NormFloat64()
		}
		if d := DifferenceOf(values, baseline); d.Low < truth && truth < d.High {
			held++
		}
	}
	if share := float64(held) / trials; math.Abs(share-0.95) > 0.012 {
		t.Errorf("%.3f of the intervals hold the true difference, want 0.95", share)
	}
}

func TestHolm(t *testing.T) {
	wantNear(t, "adjusted", Holm([]float64{0.01, 0.04, nan, 0.03, 0.005, 0.6, 0.7}), 0.05, 0.12, nan, 0.12, 0.03, 1, 1)
}

func TestFit(t *testing.T) {
	of := func(simulated, observed []float64) []float64 {
		f := FitOf(simulated, observed)
		return []float64{f.Bias, f.MeanAbsoluteError, f.RootMeanSquareError, f.Correlation}
	}
	wantNear(t, "sleep", of(firstDrug, secondDrug), -1.58, 1.58, 1.964179217892298, 0.7951702058335779)
	wantNear(t, "constant but for rounding", of([]float64{5, 5 + 1e-14}, []float64{1, 8}), 0.5, 3.5, math.Sqrt(12.5), nan)
}

func TestDurationCurveLeavesItsSeriesAlone(t *testing.T) {
	series := []float64{2, -1, 3}
	wantNear(t, "curve", DurationCurve(series), 3, 2, -1)
	wantNear(t, "series", series, 2, -1, 3)
}

func TestOnlyATestDecidesWhereNothingIsExact(t *testing.T) {
	for _, test := range []struct {
		p       float64
		hasRisk bool
		want    string
	}{
		{0.01, false, "cheaper (sampled)"},
		{0.01, true, "cheaper (sampled, expectation alone)"},
		{0.2, false, "no difference shown"},
		{nan, false, "no test: the sample has no variance"},
	} {
		c := comparison{entry: entry{planSHA256: "a", exactEUR: nan, withRiskEUR: nan}, difference: Difference{Mean: -1}, adjustedP: test.p}
		if got := c.verdict(test.hasRisk); got != test.want {
			t.Errorf("%+v: got %q", test, got)
		}
	}
}
