package master

import (
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/platform/highs"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/system"
)

// HiGHS's tolerances are absolute, so it gets numbers of a familiar size. Every
// change made to that end can only lower the optimum.
const (
	// The objective is kept between these, in the solver's money.
	leastObjective, usualObjective, mostObjective = 0.1, 100, 1e7
	// mostSlope bounds the coefficients of a cut, and mostCost those of the objective.
	mostSlope, mostCost = 1e4, 1e9
	mostShortfallCost   = 1e4
	// HiGHS drops a coefficient of half of leastCoefficient.
	leastCoefficient = 2e-9
	// Users write a capacity beyond this many units for "no limit".
	endlessUnits = 1e7
)

// moneyOf guesses the cost of year t, and returns a sum too small to matter.
func moneyOf(c *system.Case, t int) (typicalEUR, noiseEUR float64) {
	year := c.Year(t, 0, nil)
	energyMWh, peakMW := year.HourWeight*lists.Sum(year.DemandMW), c.PeakDemandMW(t)
	lostEUR := energyMWh * c.LostLoadEURPerMWh
	aloneEUR, leastEUR := make([]float64, len(c.Nodes)), infinity // if one node served all demand
	for i := range c.Nodes {
		node := &c.Nodes[i]
		aloneEUR[i] = energyMWh*math.Abs(year.CostEURPerMWh(i)) + peakMW*(node.AnnuityEURPerMW.At(t)+node.FixedEURPerMW.At(t))
		if aloneEUR[i] > 0 {
			leastEUR = min(leastEUR, aloneEUR[i])
		}
	}
	aloneEUR = slices.DeleteFunc(aloneEUR, func(costEUR float64) bool { return costEUR > 1e6*leastEUR }) // backstops
	switch {
	case leastEUR < infinity && lostEUR > 0:
		typicalEUR = min(lists.Sum(aloneEUR)/float64(len(aloneEUR)), lostEUR)
	case leastEUR < infinity:
		typicalEUR = lists.Sum(aloneEUR) / float64(len(aloneEUR))
	case lostEUR > 0:
		typicalEUR = lostEUR / 100
	default:
		typicalEUR = 1
	}
	return typicalEUR, 1e-11 * min(typicalEUR, leastEUR)
}

// Extreme names a value that is too large for one linear program beside the
// case's others, or returns "".
func (s *Space) Extreme() string {
	const most = 3e4
	for t := range s.c.Years {
		for o := range s.c.Outcomes[t] {
			year, mostEURPerMW := s.c.Year(t, o, nil), most*s.typicalEUR/(100*s.unitMW)
			if year.LostLoadEURPerMWh*s.c.HoursPerYear > mostEURPerMW {
				return "value_of_lost_load"
			}
			for i := range s.c.Nodes {
				n := &s.c.Nodes[i]
				if max(math.Abs(year.CostEURPerMWh(i))*s.c.HoursPerYear, n.AnnuityEURPerMW.At(t), n.FixedEURPerMW.At(t), n.RetireEURPerMW) > mostEURPerMW {
					return "a cost of node " + n.Name
				}
				if max(n.ExistingMW, n.UnitMW) > most*100*s.unitMW || n.MaxBuildMW > endlessUnits*s.unitMW && n.MaxBuildMW < infinity {
					return "the capacity of node " + n.Name
				}
			}
		}
	}
	return ""
}

// condition sets the row that HiGHS gets for a cut. A floor must stay firm.
func (m *Master) condition(c *cut) {
	if c.row = c.exact; !c.permanent {
		c.row = m.soften(c.exact)
	}
}

// soften returns a cut in a form that HiGHS can solve with. Where lost load
// costs 1e10 EUR/MWh, the cut θ + μ·x ≥ a is as steep as a wall. It becomes
//
//	s·θ + s·μ·x + shortfall ≥ s·a
//
// with s so small that s·μ is at most mostSlope, and a price on the shortfall.
// That is a relaxation, and an exact one for as long as the shortfall is 0.
func (m *Master) soften(exact highs.Row) highs.Row {
	steepest := mostSlope
	for _, value := range exact.Values {
		steepest = max(steepest, math.Abs(value))
	}
	share := mostSlope / steepest
	if !m.nonNegative[exact.Columns[0]] {
		share = max(share, leastCoefficient) // its coefficient cannot be rounded
	}
	row := highs.Row{Lower: share * exact.Lower, Upper: infinity}
	for k, column := range exact.Columns {
		addTerm(&row, column, share*exact.Values[k])
	}
	if share < 1 {
		if m.shortfall == absent {
			m.shortfall = m.addColumn(1, 0, infinity)
		}
		addTerm(&row, m.shortfall, 1)
	}
	row, _ = m.withoutTinyCoefficients(row)
	return row
}

// withoutTinyCoefficients rounds what HiGHS would drop so that the row allows
// more, and reports whether that was possible.
func (m *Master) withoutTinyCoefficients(row highs.Row) (rounded highs.Row, ok bool) {
	isTiny := func(value float64) bool { return math.Abs(value) < leastCoefficient }
	if !slices.ContainsFunc(row.Values, isTiny) {
		return row, true
	}
	rounded, ok = highs.Row{Lower: row.Lower, Upper: row.Upper}, true
	for k, column := range row.Columns {
		switch value := row.Values[k]; {
		case !isTiny(value):
			addTerm(&rounded, column, value)
		case !m.nonNegative[column] || row.Lower > -infinity && row.Upper < infinity:
			addTerm(&rounded, column, value)
			ok = false
		case (value > 0) == (row.Upper == infinity):
			addTerm(&rounded, column, math.Copysign(leastCoefficient, value))
		}
	}
	return rounded, ok
}

// solverColumns returns the columns from an index on, as HiGHS gets them.
func (m *Master) solverColumns(from int) []highs.Column {
	columns := slices.Clone(m.columns[from:])
	for j := range columns {
		if from+j < len(m.decisions) {
			columns[j].Cost, columns[j].Upper = min(columns[j].Cost, mostCost), m.solverMost(from+j)
		}
	}
	return columns
}

func (m *Master) solverMost(j int) float64 {
	if d := &m.decisions[j]; d.retires && !m.isCountedUp[d.node] || d.most*d.stepMW < endlessUnits*m.unitMW {
		return d.most
	}
	return infinity
}

// fit changes the unit of money or the price of a shortfall if they do not suit
// a solution, and reports whether it did.
func (m *Master) fit(solution *highs.Solution) (changed bool, err error) {
	size, turnover, penalty := math.Abs(solution.Objective), m.turnover(solution), m.penalty(solution)
	switch {
	case size > mostObjective:
		return true, m.rescale(m.unitEUR * size / usualObjective)
	case turnover < leastObjective && turnover*m.unitEUR > m.noiseEUR:
		return true, m.rescale(m.unitEUR * turnover / usualObjective)
	case penalty == 0 || solution.Values[m.shortfall] <= 100*feasibilityTolerance:
		return false, nil
	case m.columns[m.shortfall].Cost >= mostShortfallCost:
		if penalty < 1 {
			return false, nil
		}
		return true, m.rescale(30 * m.unitEUR)
	}
	m.columns[m.shortfall].Cost *= 30
	return true, m.relaxation.SetCosts([]int32{m.shortfall}, []float64{m.columns[m.shortfall].Cost})
}

// turnover returns the size of the objective's terms, which may cancel.
func (m *Master) turnover(solution *highs.Solution) float64 {
	total := 0.0
	for j, value := range solution.Values {
		total += math.Abs(m.columns[j].Cost * value)
	}
	return total
}

// penalty returns what a solution pays for a shortfall. Once the scale fits, that
// may be owed to a rounding error in a cut, so no bound counts it.
func (m *Master) penalty(solution *highs.Solution) float64 {
	if m.shortfall == absent || !solution.HasValues {
		return 0
	}
	return m.columns[m.shortfall].Cost * max(0, solution.Values[m.shortfall])
}

// rescale changes the unit of money, and starts the relaxation afresh.
func (m *Master) rescale(unitEUR float64) error {
	factor := m.unitEUR / unitEUR
	m.unitEUR = unitEUR
	for j := range len(m.decisions) + 1 { // and the constant
		m.columns[j].Cost *= factor
	}
	for _, cut := range slices.Concat(m.groups()...) {
		cut.exact.Lower *= factor
		for k := 1; k < len(cut.exact.Values); k++ {
			cut.exact.Values[k] *= factor
		}
		m.condition(cut)
	}
	m.Close()
	return m.open()
}
