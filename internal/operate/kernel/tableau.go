package kernel

import (
	"math"

	"github.com/pgep-model/pgep/internal/operate/dense"
)

// A tableau maximises Σ y subject to A y ≤ 1 and y ≥ 0, for a small matrix with
// entries up to 2; its caller may write another objective, and sides from 0. It counts in wide numbers because cuts that nearly
// repeat make pivots so small that a float64 would keep no digits.
type tableau struct {
	// entries has a row for each constraint and then the objective, and a column
	// for each variable outside the basis and then the right-hand side.
	entries []wide
	// Labels from 0 are the variables y, and label ^j is the slack of constraint j.
	rowLabel, columnLabel []int
	// noise is a little more than the rounding error of the finest row.
	noise float64
}

// reset makes room for a matrix, which the caller then writes into the rows.
func (t *tableau) reset(rows, columns int) {
	t.rowLabel, t.columnLabel = dense.Resize(t.rowLabel, rows), dense.Resize(t.columnLabel, columns)
	t.entries = dense.Zeroed(t.entries, (rows+1)*(columns+1))
	for r := range rows {
		t.rowLabel[r], t.row(r)[columns] = ^r, wide{high: 1}
	}
	for c := range columns {
		t.columnLabel[c], t.row(rows)[c] = c, wide{high: -1}
	}
}

func (t *tableau) row(r int) []wide {
	width := len(t.columnLabel) + 1
	return t.entries[r*width : (r+1)*width]
}

func (t *tableau) solve() (isOptimal bool) {
	size := len(t.rowLabel) + len(t.columnLabel)
	for pivots := range 1000 + 100*size {
		column := t.entering(pivots > 4*size)
		if column < 0 {
			return true
		}
		row := t.leaving(column)
		if row < 0 {
			return false
		}
		t.pivot(row, column)
	}
	return false
}

// entering returns -1 at the optimum. Bland's rule is slower but breaks cycles.
func (t *tableau) entering(byBland bool) int {
	objective, best := t.row(len(t.rowLabel)), -1
	for c, label := range t.columnLabel {
		if objective[c].high >= -t.noise {
			continue
		}
		if best < 0 || byBland && label < t.columnLabel[best] || !byBland && objective[c].isBelow(objective[best]) {
			best = c
		}
	}
	return best
}

// leaving is Harris's ratio test: of the rows that bind within the noise it
// takes the largest pivot. Plays that differ only by rounding would otherwise
// give pivots so small that even wide numbers keep no digits.
func (t *tableau) leaving(column int) int {
	side, mostStep := len(t.columnLabel), wide{high: math.Inf(1)}
	for r := range t.rowLabel {
		entries := t.row(r)
		if entries[side].high < 0 {
			entries[side] = wide{}
		}
		if entries[column].high > 0 {
			if step := entries[side].plus(wide{high: t.noise}).over(entries[column]); step.isBelow(mostStep) {
				mostStep = step
			}
		}
	}
	best, largest := -1, 0.0
	for r := range t.rowLabel {
		if entries := t.row(r); entries[column].high > largest && !mostStep.isBelow(entries[side].over(entries[column])) {
			best, largest = r, entries[column].high
		}
	}
	return best
}

func (t *tableau) pivot(row, column int) {
	pivotRow := t.row(row)
	inverse := wide{high: 1}.over(pivotRow[column])
	pivotRow[column] = wide{high: 1}
	for c := range pivotRow {
		pivotRow[c] = pivotRow[c].times(inverse)
	}
	for r := range len(t.rowLabel) + 1 {
		if r == row {
			continue
		}
		entries := t.row(r)
		factor := entries[column].negated()
		entries[column] = wide{}
		for c, x := range pivotRow {
			entries[c] = entries[c].plus(factor.times(x))
		}
	}
	t.rowLabel[row], t.columnLabel[column] = t.columnLabel[column], t.rowLabel[row]
}
