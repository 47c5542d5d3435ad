package analysis

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/platform/disk"
	"github.com/pgep-model/pgep/system"
)

// Backtest compares simulations of one year with the table of observations
// beside their case. It writes backtest.md, prices.csv, duration.csv and
// generation.csv.
func Backtest(out string, sources []Source) error {
	runs, err := readRuns(sources, results.Simulate, results.Read)
	if err != nil {
		return err
	}
	observed, simulated, err := historiesOf(runs)
	if err != nil {
		return err
	}
	prices, curves := comparePrices(observed, simulated), durationCurves(observed, simulated)
	generation := compareGeneration(observed, simulated)
	return disk.WriteAll(out, []disk.File{
		prices.csv("prices.csv"), curves.csv("duration.csv"), generation.csv("generation.csv"),
		page("backtest.md",
			fmt.Sprintf("# Back-test of %s in %d", plain(runs[0].Summary.Case), runs[0].Summary.Year),
			"An error is the simulated value less the observed one.",
			"## Prices, EUR/MWh", prices.markdown(),
			"## Price duration curve, EUR/MWh", "The price is at least this high in so many hours.", excerpt(curves).markdown(),
			"## Generation", "Energy is summed over the simulated hours, a store's without its charging. r is the correlation by hour.", generation.markdown(),
		),
	})
}

func historiesOf(runs []*run) (observed *history, simulated []*history, err error) {
	if i := slices.IndexFunc(runs, func(r *run) bool { return len(r.Summary.Buses) > 0 }); i >= 0 {
		return nil, nil, system.BadInputf("%s has %d buses, each with its own price, and a back-test compares one price; simulate a case of one bus, or compare a bus's rows of hours.csv yourself",
			runs[i].Label, len(runs[i].Summary.Buses))
	}
	if observed, err = readObserved(runs[0].record); err != nil {
		return nil, nil, err
	}
	for _, r := range runs {
		if r.record.Case != runs[0].record.Case || r.Summary.Year != runs[0].Summary.Year {
			return nil, nil, system.BadInputf("%s and %s differ in their case or year; give each a back-test of its own", runs[0].Label, r.Label)
		}
		h, err := simulatedBy(r, observed)
		if err != nil {
			return nil, nil, err
		}
		if slices.ContainsFunc(simulated, func(other *history) bool { return other.name == h.name }) {
			h.name += ", " + r.Label
		}
		simulated = append(simulated, h)
	}
	observed.name = "observed"
	return observed, simulated, nil
}

func comparePrices(observed *history, simulated []*history) *sheet {
	money := fixed(1, 2)
	s := &sheet{columns: []column{
		{"market", "Market", nil}, {"mean_eur_per_mwh", "Mean", money}, {"std_eur_per_mwh", "Std", money},
		{"min_eur_per_mwh", "Min", money}, {"max_eur_per_mwh", "Max", money}, {"negative_hours", "Hours below 0", fixed(1, 0)},
		{"bias_eur_per_mwh", "Mean error", money}, {"mae_eur_per_mwh", "Mean absolute error", money}, {"rmse_eur_per_mwh", "RMS error", money},
		{"correlation", "Correlation", fixed(1, 3)}, {"duration_mae_eur_per_mwh", "Mean absolute error of the duration curve", money},
	}}
	for _, h := range slices.Concat([]*history{observed}, simulated) {
		spread := SpreadOf(h.priceEURPerMWh)
		negativeHours := floats.Count(func(price float64) bool { return price < 0 }, h.priceEURPerMWh)
		row := []any{h.name, spread.Mean, spread.Deviation, spread.Least, spread.Most, float64(negativeHours)}
		if h == observed {
			s.add(append(row, unknown, unknown, unknown, unknown, unknown)...)
			continue
		}
		byHour := FitOf(h.priceEURPerMWh, observed.priceEURPerMWh)
		byRank := FitOf(DurationCurve(h.priceEURPerMWh), DurationCurve(observed.priceEURPerMWh))
		s.add(append(row, byHour.Bias, byHour.MeanAbsoluteError, byHour.RootMeanSquareError, byHour.Correlation, byRank.MeanAbsoluteError)...)
	}
	return s
}

func durationCurves(observed *history, simulated []*history) *sheet {
	s := &sheet{columns: []column{{"hours", "Hours", fixed(1, 0)}}}
	for hour := range observed.priceEURPerMWh {
		s.add(float64(hour + 1))
	}
	for _, h := range slices.Concat([]*history{observed}, simulated) {
		s.columns = append(s.columns, column{h.name + "_eur_per_mwh", h.name, fixed(1, 1)})
		for rank, price := range DurationCurve(h.priceEURPerMWh) {
			s.rows[rank] = append(s.rows[rank], price)
		}
	}
	return s
}

// excerpt keeps the rows at some shares of the hours, more of them near the ends.
func excerpt(curves *sheet) *sheet {
	s, last := &sheet{columns: curves.columns}, 0
	for _, percentile := range []int{0, 1, 5, 10, 25, 50, 75, 90, 95, 99, 100} {
		if hours := max(1, len(curves.rows)*percentile/100); hours > last {
			s.rows, last = append(s.rows, curves.rows[hours-1]), hours
		}
	}
	return s
}

func compareGeneration(observed *history, simulated []*history) *sheet {
	energy := fixed(1e6, 1)
	s := &sheet{columns: []column{{"technology", "Technology", nil}, {"observed_mwh", "Observed, TWh", energy}}}
	for _, h := range simulated {
		s.columns = append(s.columns, column{h.name + "_mwh", h.name + ", TWh", energy},
			column{h.name + "_error_mwh", "Error, TWh", energy}, column{h.name + "_correlation", "r", fixed(1, 2)})
	}
	for _, technology := range observed.technologies {
		observedMW := observed.outputMW[technology]
		row := []any{technology, floats.Sum(observedMW)}
		for _, h := range simulated {
			outputMW := h.outputMW[technology]
			row = append(row, floats.Sum(outputMW), floats.Sum(outputMW)-floats.Sum(observedMW), FitOf(outputMW, observedMW).Correlation)
		}
		s.add(row...)
	}
	return s
}
