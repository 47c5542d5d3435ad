package master

import (
	"cmp"
	"maps"
	"slices"

	"github.com/pgep-model/pgep/internal/platform/highs"
)

// A cut stays in its Cost's pool for good, but is a row of the relaxation only
// while it binds now and then.
type cut struct {
	row       highs.Row
	pinned    bool
	permanent bool // one of Master.rows
	loaded    bool
	idle      int // solves since it last had a dual value
}

const mostIdleSolves = 6

func (c *cut) violation(values []float64) float64 { return c.row.Lower - activity(&c.row, values) }

func (c *Cost) keep(row highs.Row, pinned bool) *cut {
	bounded := row.Columns[0]
	for _, known := range c.pool[bounded] {
		if known.row.Lower == row.Lower && slices.Equal(known.row.Values, row.Values) && slices.Equal(known.row.Columns, row.Columns) {
			known.pinned = known.pinned || pinned
			return known
		}
	}
	added := &cut{row: row, pinned: pinned}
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
		return own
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

// loadViolated adds to the relaxation the cut of each group that its latest
// solution violates most, and reports how many there were.
func (m *Master) loadViolated() (int, error) {
	var rows []highs.Row
	for _, group := range m.groups() {
		var worst *cut
		most := 10 * feasibilityTolerance
		for _, cut := range group {
			if cut.loaded || cut.permanent {
				continue
			}
			if violation := cut.violation(m.last); violation > most {
				worst, most = cut, violation
			}
		}
		if worst != nil {
			worst.loaded, worst.idle = true, 0
			m.loaded = append(m.loaded, worst)
			rows = append(rows, worst.row)
		}
	}
	if len(rows) == 0 {
		return 0, nil
	}
	return len(rows), m.relaxation.AddRows(rows)
}

// unloadIdle removes the cuts that have been slack for a while.
func (m *Master) unloadIdle(solution *highs.Solution) error {
	for k, cut := range m.loaded {
		cut.idle++
		if solution.RowValues[len(m.rows)+k]-cut.row.Lower < 10*feasibilityTolerance {
			cut.idle = 0
		}
	}
	return m.unload(func(cut *cut) bool { return cut.idle > mostIdleSolves })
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
		violation := make(map[*cut]float64, len(group))
		for _, cut := range group {
			violation[cut] = cut.violation(m.last)
		}
		ranked := slices.Clone(group)
		slices.SortStableFunc(ranked, func(a, b *cut) int { return cmp.Compare(violation[b], violation[a]) })
		for rank, cut := range ranked {
			if !cut.permanent && (rank < closest || cut.pinned || cut.loaded) {
				rows = append(rows, cut.row)
			}
		}
	}
	return rows
}
