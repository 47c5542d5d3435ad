package master

import (
	"slices"

	"github.com/pgep-model/pgep/internal/platform/highs"
	"github.com/pgep-model/pgep/optimizer/internal/cuts"
)

// addCapacities adds a column for each class and year. Each is tied to the
// year before, which keeps the rows short on long horizons.
func (m *Master) addCapacities() {
	m.classes = m.model.Classes()
	classOf := make([]int, len(m.c.Nodes))
	for k, nodes := range m.classes {
		for _, i := range nodes {
			classOf[i] = k
		}
	}
	rows := make([][]highs.Row, m.c.Years)
	m.capacity = make([][]int32, m.c.Years)
	for t := range m.c.Years {
		rows[t] = make([]highs.Row, len(m.classes))
		for k, nodes := range m.classes {
			m.capacity[t] = append(m.capacity[t], m.addColumn(0, -infinity, infinity))
			m.nonNegative[m.capacity[t][k]] = true
			row := &rows[t][k]
			addTerm(row, m.capacity[t][k], 1)
			if t > 0 {
				addTerm(row, m.capacity[t-1][k], -1)
			}
			for _, i := range nodes {
				row.Lower += (m.standingMW(i, t) - m.standingMW(i, t-1)) / m.unitMW
			}
			row.Upper = row.Lower
		}
	}
	for j := range m.decisions {
		d := &m.decisions[j]
		for t := d.year; t < m.c.Years; t++ {
			addTerm(&rows[t][classOf[d.node]], int32(j), (m.changeMW(d, t-1)-m.changeMW(d, t))/m.unitMW)
		}
	}
	for _, row := range slices.Concat(rows...) {
		m.addDefinition(row)
	}
}

// columnValues returns the columns' values for given capacities and empty stores.
func (m *Master) columnValues(capacityMW cuts.Capacities) []float64 {
	values := make([]float64, len(m.columns))
	for t := range m.capacity {
		for k, nodes := range m.classes {
			for _, i := range nodes {
				values[m.capacity[t][k]] += capacityMW[t][i] / m.unitMW
			}
		}
	}
	return values
}
