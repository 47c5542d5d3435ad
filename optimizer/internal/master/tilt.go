package master

import (
	"slices"

	"github.com/pgep-model/pgep/optimizer/internal/cuts"
)

// A Range confines the total capacity of some nodes in one year.
type Range struct {
	Nodes           []int
	Year            int
	LeastMW, MostMW float64
}

func (r Range) weight(node int) float64 {
	if slices.Contains(r.Nodes, node) {
		return 1
	}
	return 0
}

// Tilt adds to the objective a constant and a discounted cost of each standing MW,
// by year and node, and confines the plans to a region. All replace those of an
// earlier call. The cuts describe operation alone, so they stay valid. Round and
// Allows know nothing of the region.
func (m *Master) Tilt(constantEUR float64, tiltEURPerMW [][]float64, region []Range) error {
	constantEUR += m.idleEUR
	for t := range tiltEURPerMW {
		for i, tilt := range tiltEURPerMW[t] {
			constantEUR += tilt * m.standingMW(i, t)
		}
	}
	m.columns[len(m.decisions)].Cost = constantEUR / m.unitEUR
	for j := range m.decisions {
		d, column := &m.decisions[j], &m.columns[j]
		column.Cost, column.Upper = (d.costEUR+m.worthEUR(d, tiltEURPerMW))/m.unitEUR, d.most
		// A tilt can cancel a cost, and a bound from duals then needs to know how much may be built.
		if k := slices.IndexFunc(region, func(r Range) bool { return r.Year == d.year && slices.Contains(r.Nodes, d.node) }); k >= 0 && !d.retires {
			column.Upper = min(d.most, region[k].MostMW/d.stepMW)
		}
	}
	m.rows, m.regionRows = m.rows[:len(m.rows)-m.regionRows], len(region)
	for _, r := range region {
		m.rows = append(m.rows, m.capacityRow(r.Year, r.LeastMW, r.MostMW, r.weight))
	}
	m.Close()
	return m.open()
}

// worthEUR values the capacity of one step of a decision, at prices by year and node.
func (s *Space) worthEUR(d *decision, eurPerMW [][]float64) float64 {
	worthEUR := 0.0
	for t := range eurPerMW {
		worthEUR += eurPerMW[t][d.node] * s.changeMW(d, t)
	}
	return worthEUR
}

// Movable tells, by year and node, whether any decision changes that capacity.
func (s *Space) Movable() [][]bool {
	movable := make([][]bool, s.c.Years)
	for t := range movable {
		movable[t] = make([]bool, len(s.c.Nodes))
		for j := range s.decisions {
			if d := &s.decisions[j]; s.changeMW(d, t) != 0 {
				movable[t][d.node] = true
			}
		}
	}
	return movable
}

// PeakMW returns the highest demand of any year, or 100 if there is none.
func (s *Space) PeakMW() float64 { return 100 * s.unitMW }

// Capacities returns the capacities that stand at a point.
func (s *Space) Capacities(p Point) cuts.Capacities { return CapacitiesOf(s.c, s.Plan(p)) }
