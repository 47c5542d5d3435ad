package master

import (
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/platform/highs"
)

// certify returns the Lagrangian bound of the relaxation's duals. It holds for
// any multipliers, so an error of the solver can only lower it (Neumaier and
// Shcherbina 2004).
func (m *Master) certify(solution *highs.Solution) float64 {
	rows, bound := slices.Concat(m.rows, rowsOf(m.loaded)), -infinity
	// A dual that should be 0 and is not can spoil the bound.
	for _, noise := range []float64{0, 1e-10, infinity} {
		if bound = max(bound, m.lagrangianBound(rows, solution.RowDuals, noise)); solution.Objective-bound <= 1e-10*math.Abs(solution.Objective) {
			break
		}
	}
	return bound
}

func (m *Master) lagrangianBound(rows []highs.Row, duals []float64, noise float64) float64 {
	l := newLagrangian(m.columns, rows)
	// No cost of a year exceeds the objective by more than its weight allows.
	for j := len(m.decisions); j < len(m.columns); j++ {
		l.turnover[j] += m.leastWeight
	}
	for i, dual := range duals {
		if math.Abs(dual) > noise {
			l.add(i, dual)
		}
	}
	// What is left of the cost of a column without bounds moves to the columns that define it.
	for _, i := range slices.Backward(m.definitions) {
		row := &rows[i]
		if column := row.Columns[0]; l.reduced[column] < 0 || !m.nonNegative[column] || row.Lower == row.Upper {
			if l.add(i, l.reduced[column]/row.Values[0]) {
				l.reduced[column] = 0
			}
		}
	}
	return l.bound(m.nonNegative)
}

// A lagrangian is the objective less multiples of the rows.
type lagrangian struct {
	columns []highs.Column
	rows    []highs.Row
	duals   []float64
	// reduced holds the reduced costs, and turnover the size of the terms in each.
	reduced, turnover []float64
}

func newLagrangian(columns []highs.Column, rows []highs.Row) *lagrangian {
	l := &lagrangian{columns: columns, rows: rows, duals: make([]float64, len(rows))}
	for _, column := range columns {
		l.reduced, l.turnover = append(l.reduced, column.Cost), append(l.turnover, math.Abs(column.Cost))
	}
	return l
}

// add changes a row's multiplier, unless that would call on a side that it lacks.
func (l *lagrangian) add(i int, change float64) bool {
	row, dual := &l.rows[i], l.duals[i]+change
	if change == 0 || dual > 0 && row.Lower == -infinity || dual < 0 && row.Upper == infinity {
		return false
	}
	l.duals[i] = dual
	for k, column := range row.Columns {
		l.reduced[column] -= change * row.Values[k]
		l.turnover[column] += math.Abs(change * row.Values[k])
	}
	return true
}

func (l *lagrangian) bound(nonNegative []bool) float64 {
	total, size := 0.0, 0.0
	add := func(term float64) { total, size = total+term, size+math.Abs(term) }
	for i, dual := range l.duals {
		if dual > 0 {
			add(dual * l.rows[i].Lower)
		} else if dual < 0 {
			add(dual * l.rows[i].Upper)
		}
	}
	// A rounding error in a reduced cost would ruin the bound if its column has no
	// limit, or a huge one. A relative change of the terms by the same share
	// removes it, and can move the sum by twice that share of its size.
	const roundingShare = 1e-6
	errorShare := 1e-15
	for j, reduced := range l.reduced {
		end, share := l.columns[j].Lower, math.Abs(reduced)/l.turnover[j]
		if reduced < 0 {
			end = l.columns[j].Upper
		} else if nonNegative[j] {
			end = max(end, 0)
		}
		switch {
		case reduced == 0:
		case share < roundingShare && math.Abs(reduced*end) > share*size && reduced*end < 0:
			errorShare = max(errorShare, 2*share)
		default:
			add(reduced * end)
		}
	}
	return total - errorShare*size
}
