package master

import (
	"errors"
	"slices"
)

// A Limit is one that a key of the case sets. It counts MW, or for a cap t or MWh.
type Limit struct {
	Name, Subject string
	Year          int // from 0, or negative for the whole horizon
	// Nudge is a change that the solver can see, and that should pass no corner.
	Nudge float64
	// Cap is its place among the caps of a model.Year, if operation keeps it.
	Cap int

	// rows are the master's own. Those of a cap keep room for minimum output.
	rows []int
}

// IsCap reports whether operation, and not just the master, keeps the limit.
func (l Limit) IsCap() bool { return l.Cap != absent }

// Limits lists the limits that any decision can touch.
func (m *Master) Limits() []Limit {
	var limits []Limit
	rowsOfCap := map[[2]int][]int{}
	for k, l := range m.limits {
		if l.isMinimum {
			rowsOfCap[[2]int{l.year, l.cap}] = append(rowsOfCap[[2]int{l.year, l.cap}], k)
		} else if l.name != "" {
			limits = append(limits, Limit{Name: l.name, Subject: l.subject, Year: l.year, Nudge: m.unitMW / 100, Cap: absent, rows: []int{k}})
		}
	}
	for t := range m.c.Years {
		for k, most := range m.model.Year(t, 0).Caps {
			if most < infinity {
				l := m.capLimit(k, t)
				limits = append(limits, Limit{Name: l.name, Subject: l.subject, Year: t, Nudge: m.unitMW / 1000 * m.c.HoursPerYear, Cap: k, rows: rowsOfCap[[2]int{t, k}]})
			}
		}
	}
	return limits
}

// SplitUnits lets a node build the part of a unit that its max_build_mw still
// allows, and leaves that limit to its row alone, which has one dual. The master
// is of no use for whole units afterwards.
func (m *Master) SplitUnits() error {
	space := *m.Space // other masters share it
	space.decisions, m.Space = slices.Clone(space.decisions), &space
	var err error
	for k, l := range m.limits {
		if l.name != maxBuild {
			continue
		}
		node := &m.c.Nodes[m.decisions[l.row.Columns[0]].node]
		m.rows[k].Upper = node.MaxBuildMW / l.unitMW
		lower, upper := make([]float64, len(l.row.Columns)), make([]float64, len(l.row.Columns))
		for n, j := range l.row.Columns {
			m.decisions[j].most = (node.MaxBuildMW + m.unitMW) / l.unitMW
			m.columns[j].Upper, upper[n] = m.decisions[j].most, m.solverMost(int(j))
		}
		err = errors.Join(err, m.relaxation.SetColumnBounds(l.row.Columns, lower, upper), m.sendBounds(k))
	}
	return err
}

func (m *Master) sendBounds(row int) error {
	return m.relaxation.SetRowBounds([]int32{int32(row)}, []float64{m.rows[row].Lower}, []float64{m.rows[row].Upper})
}

// Loosen raises a ceiling or lowers a floor; a negative amount takes that back.
// Cuts that are added meanwhile must come from operation under the same caps.
func (m *Master) Loosen(l Limit, amount float64) error {
	for _, row := range l.rows {
		steps := amount / m.limits[row].unitMW
		m.rows[row].Lower -= steps
		m.rows[row].Upper += steps
		if err := m.sendBounds(row); err != nil {
			return err
		}
	}
	if !l.IsCap() {
		return nil
	}
	for _, cut := range slices.Concat(m.groups()...) {
		if slope := cut.slope(l); slope != 0 {
			cut.exact.Lower -= slope * amount / m.unitEUR
			m.condition(cut)
		}
	}
	var rows []int32
	var lower, upper []float64
	for k, cut := range m.loaded {
		if cut.slope(l) != 0 {
			rows, lower, upper = append(rows, int32(len(m.rows)+k)), append(lower, cut.row.Lower), append(upper, infinity)
		}
	}
	if rows == nil {
		return nil
	}
	return m.relaxation.SetRowBounds(rows, lower, upper)
}

// SavingEUR returns the slope of the latest Relax in a limit: the discounted
// money that loosening it by one unit saves at most.
func (m *Master) SavingEUR(l Limit) float64 {
	savingEUR := 0.0
	if l.IsCap() {
		for k, cut := range m.duals.cuts {
			savingEUR += m.duals.weights[k] * cut.slope(l)
		}
	}
	for _, row := range l.rows {
		dual := m.duals.rows[row]
		if m.rows[row].Lower == -infinity {
			dual = -dual
		}
		savingEUR += max(0, dual) * m.unitEUR / m.limits[row].unitMW
	}
	return savingEUR
}

// Within returns the point of a master whose units were split as one of the space.
func (s *Space) Within(p Point) Point { return s.point(p, false) }
