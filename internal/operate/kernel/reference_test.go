package kernel

import (
	"math"
	"testing"
	"time"

	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/internal/platform/highs"
	"github.com/pgep-model/pgep/system"
)

// An hourlyLP is a year as a plain linear program, with nothing pooled but the
// levels that stores share.
type hourlyLP struct {
	year     *system.Year
	columns  []highs.Column
	rows     []highs.Row
	balances []highs.Row
	co2      highs.Row
}

func (lp *hourlyLP) column(cost, lower, upper float64) int32 {
	lp.columns = append(lp.columns, highs.Column{Cost: cost * lp.year.HourWeight, Lower: lower, Upper: upper})
	return int32(len(lp.columns) - 1)
}

func enter(row *highs.Row, column int32, value float64) {
	row.Columns, row.Values = append(row.Columns, column), append(row.Values, value)
}

func availability(y *system.Year, plant, h int) float64 {
	a := y.Plants[plant].Availability
	if a.Series == "" {
		return a.Share
	}
	return y.Series[a.Series][h]
}

func (lp *hourlyLP) output(plant, h int, capacityMW float64) int32 {
	y := lp.year
	column := lp.column(y.CostEURPerMWh(plant), 0, capacityMW*availability(y, plant, h))
	enter(&lp.balances[h], column, 1)
	enter(&lp.co2, column, y.HourWeight*y.Plants[plant].CO2TPerMWh())
	return column
}

// store adds the stores of one level, and returns the column of its end.
func (lp *hourlyLP) store(plants []int, capacityMW []float64, startMWh float64) int32 {
	y := lp.year
	storage := y.Plants[plants[0]].Storage
	level := lp.column(0, startMWh, startMWh)
	for h := range y.DemandMW {
		row := highs.Row{Upper: math.Inf(1)} // the slack is spilled
		enter(&row, level, 1)
		for _, i := range plants {
			charge := lp.column(0, 0, capacityMW[i]*availability(y, i, h))
			enter(&lp.balances[h], charge, -1)
			enter(&row, charge, storage.ChargeEfficiency)
			enter(&row, lp.output(i, h, capacityMW[i]), -1/storage.DischargeEfficiency)
		}
		level = lp.column(0, 0, storage.Hours*sumOf(capacityMW, plants))
		enter(&row, level, -1)
		lp.rows = append(lp.rows, row)
	}
	return level
}

// referenceEUR returns the least cost of a year and its future according to
// HiGHS, or +Inf if the stores cannot end at endMWh, which may be nil.
func referenceEUR(t testing.TB, y *system.Year, in model.Input, endMWh []float64) float64 {
	t.Helper()
	costEUR, _ := newHourlyLP(y, in, endMWh).solve(t)
	return costEUR
}

func newHourlyLP(y *system.Year, in model.Input, endMWh []float64) *hourlyLP {
	lp := &hourlyLP{year: y, balances: make([]highs.Row, len(y.DemandMW))}
	for h, demandMW := range y.DemandMW {
		lp.balances[h] = highs.Row{Lower: demandMW, Upper: demandMW}
		enter(&lp.balances[h], lp.column(y.LostLoadEURPerMWh, 0, demandMW), 1)
		for i := range y.Plants {
			if !y.Plants[i].Storage.IsStore() {
				lp.output(i, h, in.CapacityMW[i])
			}
		}
	}
	var ends []int32
	for k, plants := range y.Stores() {
		ends = append(ends, lp.store(plants, in.CapacityMW, in.StartMWh[k]))
		if endMWh != nil {
			lp.rows = append(lp.rows, highs.Row{Lower: endMWh[k], Upper: endMWh[k], Columns: ends[k:], Values: []float64{1}})
		}
	}
	if len(in.Future) > 0 {
		future := lp.column(1/y.HourWeight, math.Inf(-1), math.Inf(1))
		for _, cut := range in.Future {
			row := highs.Row{Lower: cut.ValueEUR, Upper: math.Inf(1)}
			enter(&row, future, 1)
			for k, slope := range cut.SlopeEURPerMWh {
				enter(&row, ends[k], -slope)
			}
			lp.rows = append(lp.rows, row)
		}
	}
	if y.CO2CapT != nil {
		lp.co2.Lower, lp.co2.Upper = math.Inf(-1), *y.CO2CapT
		lp.rows = append(lp.rows, lp.co2)
	}
	return lp
}

func (lp *hourlyLP) solve(t testing.TB) (costEUR float64, took time.Duration) {
	t.Helper()
	library, err := highs.Load(t.Context(), nil)
	must(t, err)
	peer := library.NewModel()
	defer peer.Close()
	must(t, peer.AddColumns(lp.columns))
	must(t, peer.AddRows(append(lp.rows, lp.balances...)))
	start := time.Now()
	solution, err := peer.Solve(t.Context())
	must(t, err)
	if solution.Status != highs.Optimal && solution.Status != highs.Infeasible {
		t.Fatalf("HiGHS ended as %s", solution.Status)
	}
	return solution.Objective, time.Since(start)
}

func must(t testing.TB, err error) {
	if err != nil {
		t.Helper()
		t.Fatal(err)
	}
}
