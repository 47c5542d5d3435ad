package highs

import (
	"fmt"
	"math"
	"slices"
)

// A Column is a variable. An infinite bound does not bind.
type Column struct {
	Cost, Lower, Upper float64
	Integer            bool
}

// A Row is the constraint Lower ≤ Σ Values[k] × x[Columns[k]] ≤ Upper. It
// names each column at most once.
type Row struct {
	Lower, Upper float64
	Columns      []int32
	Values       []float64
}

// A Model is a minimisation problem. One goroutine may use it at a time;
// different models are independent.
type Model struct {
	api           *api
	handle        uintptr // 0 once closed
	columns, rows int
	isMIP         bool
	// straggler is closed when a run that Solve stopped waiting for has ended.
	straggler <-chan struct{}
}

// NewModel returns an empty model that prints nothing, uses one thread and is
// deterministic. Close frees it.
func (l *Library) NewModel() *Model {
	m := &Model{api: &l.api, handle: l.api.Create()}
	m.api.SetBoolOptionValue(m.handle, "output_flag", 0)
	m.api.SetIntOptionValue(m.handle, "threads", 1)
	m.api.SetCallback(m.handle, callbackAddress(), m.handle)
	return m
}

// Close frees the model. Closing it again does nothing.
func (m *Model) Close() {
	handle, straggler := m.handle, m.straggler
	m.handle, m.straggler = 0, nil
	switch {
	case straggler != nil:
		go func() {
			<-straggler
			m.api.Destroy(handle)
		}()
	case handle != 0:
		m.api.Destroy(handle)
	}
}

// call makes one call into HiGHS. It is the guard against a closed or busy
// model, and against arguments that would make C read beyond a slice.
func (m *Model) call(action string, argumentsFit bool, function func() int32) error {
	if m.straggler != nil {
		<-m.straggler
		m.straggler = nil
	}
	switch {
	case m.handle == 0:
		return fmt.Errorf("highs: %s: the model is closed", action)
	case !argumentsFit:
		return fmt.Errorf("highs: %s: a list of the wrong length, or a value that is not a number", action)
	case function() == statusError:
		return fmt.Errorf("highs: %s: refused by the solver", action)
	}
	return nil
}

// AddColumns appends variables.
func (m *Model) AddColumns(columns []Column) error {
	n := len(columns)
	costs, lower, upper, integrality := make([]float64, n), make([]float64, n), make([]float64, n), make([]int32, n)
	for j, column := range columns {
		costs[j], lower[j], upper[j] = column.Cost, column.Lower, column.Upper
		if column.Integer {
			integrality[j] = 1
		}
	}
	err := m.call("add columns", areNumbers(costs, lower, upper), func() int32 {
		return m.api.AddCols(m.handle, int32(n), costs, lower, upper, 0, nil, nil, nil)
	})
	if err != nil {
		return err
	}
	m.columns += n
	if !slices.Contains(integrality, 1) {
		return nil
	}
	m.isMIP = true
	return m.call("mark integer columns", true, func() int32 {
		return m.api.ChangeColsIntegralityByRange(m.handle, int32(m.columns-n), int32(m.columns-1), integrality)
	})
}

// AddRows appends constraints. HiGHS drops coefficients up to 1e-9 (its option
// small_matrix_value) and refuses those from 1e15.
func (m *Model) AddRows(rows []Row) error {
	n, entries, fit := len(rows), 0, true
	for _, row := range rows {
		entries += len(row.Columns)
		fit = fit && len(row.Columns) == len(row.Values)
	}
	lower, upper, starts := make([]float64, n), make([]float64, n), make([]int32, n)
	columns, values := make([]int32, 0, entries), make([]float64, 0, entries)
	for i, row := range rows {
		lower[i], upper[i], starts[i] = row.Lower, row.Upper, int32(len(columns))
		columns, values = append(columns, row.Columns...), append(values, row.Values...)
	}
	err := m.call("add rows", fit && entries <= math.MaxInt32 && areNumbers(lower, upper, values), func() int32 {
		return m.api.AddRows(m.handle, int32(n), lower, upper, int32(entries), starts, columns, values)
	})
	if err == nil {
		m.rows += n
	}
	return err
}

// DeleteRows removes the rows with the given, increasing indices. Later rows
// move up.
func (m *Model) DeleteRows(sorted []int32) error {
	for k, row := range sorted {
		if row < 0 || int(row) >= m.rows || (k > 0 && row <= sorted[k-1]) {
			return fmt.Errorf("highs: delete rows: row %d is out of range or out of order", row)
		}
	}
	if len(sorted) == 0 {
		return nil
	}
	err := m.call("delete rows", true, func() int32 { return m.api.DeleteRowsBySet(m.handle, int32(len(sorted)), sorted) })
	if err == nil {
		m.rows -= len(sorted)
	}
	return err
}

// SetColumnBounds changes the bounds of some variables.
func (m *Model) SetColumnBounds(columns []int32, lower, upper []float64) error {
	fit := len(lower) == len(columns) && len(upper) == len(columns) && areNumbers(lower, upper)
	return m.call("set column bounds", fit, func() int32 {
		return m.api.ChangeColsBoundsBySet(m.handle, int32(len(columns)), columns, lower, upper)
	})
}

// SetRowBounds changes the bounds of some constraints.
func (m *Model) SetRowBounds(rows []int32, lower, upper []float64) error {
	fit := len(lower) == len(rows) && len(upper) == len(rows) && areNumbers(lower, upper)
	return m.call("set row bounds", fit, func() int32 {
		return m.api.ChangeRowsBoundsBySet(m.handle, int32(len(rows)), rows, lower, upper)
	})
}

// SetCosts changes the costs of some variables.
func (m *Model) SetCosts(columns []int32, costs []float64) error {
	return m.call("set costs", len(costs) == len(columns) && areNumbers(costs), func() int32 {
		return m.api.ChangeColsCostBySet(m.handle, int32(len(columns)), columns, costs)
	})
}

// SetStart offers a MIP a value for every column as its first incumbent.
// Changing the model discards it, so call it just before Solve.
func (m *Model) SetStart(values []float64) error {
	return m.call("set start", len(values) == m.columns && areNumbers(values), func() int32 {
		return m.api.SetSolution(m.handle, values, nil, nil, nil)
	})
}

// ClearSolver forgets the basis and the solution, so the next Solve is cold.
func (m *Model) ClearSolver() {
	// It fails only on a closed model, which the next call reports.
	_ = m.call("clear solver", true, func() int32 { return m.api.ClearSolver(m.handle) })
}

// areNumbers reports that no value is NaN, which HiGHS would accept.
func areNumbers(lists ...[]float64) bool {
	for _, list := range lists {
		if slices.ContainsFunc(list, math.IsNaN) {
			return false
		}
	}
	return true
}
