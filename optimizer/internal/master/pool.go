package master

import (
	"cmp"
	"maps"
	"slices"

	"github.com/pgep-model/pgep/internal/platform/highs"
	"github.com/pgep-model/pgep/optimizer/internal/cuts"
)

// A cut stays in its Cost's pool for good, but is a row of the relaxation only
// while it binds now and then.
type cut struct {
	// row is exact as HiGHS gets it. The first column of both is the one they bound.
	exact, row highs.Row
	pinned     bool
	permanent  bool // always loaded
	loaded     bool
	idle       int // solves since it last had a dual value

	source *cuts.Source
	// shadows holds, by year, how far the cut falls as each cap rises. It may be empty.
	shadows [][]float64
}

const mostIdleSolves = 6

func violation(row *highs.Row, values []float64) float64 { return row.Lower - activity(row, values) }

func rowsOf(cuts []*cut) []highs.Row {
	rows := make([]highs.Row, len(cuts))
	for k, cut := range cuts {
		rows[k] = cut.row
	}
	return rows
}

func (c *Cost) keep(row highs.Row, pinned bool) *cut {
	bounded := row.Columns[0]
	for _, known := range c.pool[bounded] {
		if exact := &known.exact; exact.Lower == row.Lower && slices.Equal(exact.Values, row.Values) && slices.Equal(exact.Columns, row.Columns) {
			known.pinned = known.pinned || pinned
			return known
		}
	}
	added := &cut{exact: row, pinned: pinned}
	c.m.condition(added)
	c.pool[bounded] = append(c.pool[bounded], added)
	return added
}

// Forget drops the cuts that were added so far.
func (c *Cost) Forget() error {
	for column, group := range c.pool {
		c.pool[column] = slices.DeleteFunc(group, func(cut *cut) bool { return !cut.permanent })
	}
	return c.m.unload(func(cut *cut) bool {
		_, own := c.pool[cut.row.Columns[0]]
		return own && !cut.permanent
	})
}

// groups returns the cuts, a group for each column that they bound.
func (m *Master) groups() [][]*cut {
	var groups [][]*cut
	for _, cost := range m.costs() {
		for _, column := range slices.Sorted(maps.Keys(cost.pool)) {
			groups = append(groups, cost.pool[column])
		}
	}
	return groups
}

// violated returns the cut of each group that the latest solution violates most.
func (m *Master) violated() []*cut {
	if m.last == nil {
		return nil
	}
	var cuts []*cut
	for _, group := range m.groups() {
		var worst *cut
		most := 10 * feasibilityTolerance
		for _, cut := range group {
			if cut.loaded {
				continue
			}
			if by := violation(&cut.row, m.last); by > most {
				worst, most = cut, by
			}
		}
		if worst != nil {
			cuts = append(cuts, worst)
		}
	}
	return cuts
}

// load adds cuts to the relaxation, and the column for a shortfall once there is one.
func (m *Master) load(cuts []*cut) error {
	for _, cut := range cuts {
		cut.loaded, cut.idle = true, 0
	}
	m.loaded = append(m.loaded, cuts...)
	var err error
	if known := m.loadedColumns; known < len(m.columns) {
		m.loadedColumns, err = len(m.columns), m.relaxation.AddColumns(m.solverColumns(known))
	}
	if err != nil || len(cuts) == 0 {
		return err
	}
	return m.relaxation.AddRows(rowsOf(cuts))
}

// unloadIdle removes the cuts that have been slack for a while.
func (m *Master) unloadIdle(solution *highs.Solution) error {
	for k, cut := range m.loaded {
		cut.idle++
		if solution.RowValues[len(m.rows)+k]-cut.row.Lower < 10*feasibilityTolerance {
			cut.idle = 0
		}
	}
	return m.unload(func(cut *cut) bool { return cut.idle > mostIdleSolves && !cut.permanent })
}

func (m *Master) unload(leaves func(*cut) bool) error {
	var rows []int32
	for k, cut := range m.loaded {
		if leaves(cut) {
			cut.loaded = false
			rows = append(rows, int32(len(m.rows)+k))
		}
	}
	if len(rows) == 0 {
		return nil
	}
	m.loaded = slices.DeleteFunc(m.loaded, func(cut *cut) bool { return !cut.loaded })
	return m.relaxation.DeleteRows(rows)
}

// cutsForUnits selects the cuts for a search among whole units: the pinned
// ones, and those of each group that are closest to the relaxed optimum.
func (m *Master) cutsForUnits() []highs.Row {
	const closest = 12
	var rows []highs.Row
	for _, group := range m.groups() {
		by := make(map[*cut]float64, len(group))
		for _, cut := range group {
			by[cut] = violation(&cut.row, m.last)
		}
		ranked := slices.Clone(group)
		slices.SortStableFunc(ranked, func(a, b *cut) int { return cmp.Compare(by[b], by[a]) })
		for rank, cut := range ranked {
			if rank < closest || cut.pinned || cut.loaded {
				rows = append(rows, cut.row)
			}
		}
	}
	return rows
}
