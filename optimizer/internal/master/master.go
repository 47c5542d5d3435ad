// Package master is the Benders master problem: what to build and retire, with
// cuts standing in for the cost of operation.
package master

import (
	"errors"
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/internal/platform/highs"
	"github.com/pgep-model/pgep/optimizer/internal/cuts"
)

// A Master holds one problem and its cuts. It is not safe for concurrent use.
// The same calls in the same order give the same answers.
type Master struct {
	*Space
	Objective Objective
	library   *highs.Library
	model     *model.Case

	unitEUR     float64 // what the solver sees as 1
	leastWeight float64 // of a year and outcome in the objective, if it is the worst

	columns     []highs.Column // the decisions come first, then the constant
	nonNegative []bool         // by column, even if it has no such bound
	shortfall   int32          // the column of soften, or absent
	rows        []highs.Row    // without the cuts
	regionRows  int            // the last of rows; see Tilt
	definitions []int          // the rows that fix or bound their first column
	// classes groups the nodes that operate alike, so that a cut needs one
	// coefficient for each class instead of one for each node.
	classes  [][]int
	capacity [][]int32 // the column of each year and class

	Central, Market *Cost // nil if the objective has no such part

	relaxation    *highs.Model
	loadedColumns int
	loaded        []*cut    // the cuts in relaxation, in the order of its rows
	last          []float64 // the latest solution of relaxation
	duals         duals     // of the latest Relax
	distrust      int       // see DistrustBranchAndBound
}

// An Objective says which costs of operation the master adds to the cost of a
// plan. With both, it takes the larger if Larger is set, and otherwise the
// weights of SetMarketWeight.
type Objective struct {
	Central, Market *cuts.Measure
	Larger          bool
}

var infinity = math.Inf(1)

// New builds the master of a case.
func New(library *highs.Library, space *Space, compiled *model.Case, objective Objective) (*Master, error) {
	m := &Master{Space: space, library: library, model: compiled}
	m.Objective, m.unitEUR, m.leastWeight, m.shortfall = objective, space.typicalEUR/100, 1, absent

	for _, d := range space.decisions {
		m.addColumn(d.costEUR/m.unitEUR, 0, d.most)
	}
	// A column for the constant cost keeps the solver's relative gap true.
	m.addColumn(space.idleEUR/m.unitEUR, 1, 1)
	for _, limit := range space.limits {
		m.rows = append(m.rows, limit.row)
	}
	m.addCapacities()
	m.addObjective(objective)

	if err := m.open(); err != nil {
		m.Close()
		return nil, err
	}
	return m, nil
}

// open hands the relaxation to the solver.
func (m *Master) open() error {
	m.relaxation, m.loadedColumns, m.last = m.library.NewModel(), len(m.columns), nil
	return errors.Join(
		m.relaxation.SetOption("primal_feasibility_tolerance", feasibilityTolerance),
		m.relaxation.SetOption("dual_feasibility_tolerance", feasibilityTolerance),
		m.relaxation.SetOption("simplex_dual_edge_weight_strategy", 1),
		m.relaxation.AddColumns(m.solverColumns(0)),
		m.relaxation.AddRows(slices.Concat(m.rows, rowsOf(m.loaded))),
	)
}

// Close frees the solver's memory.
func (m *Master) Close() { m.relaxation.Close() }

// SetMarketWeight weighs the market's cost by weight and the central one by the rest.
func (m *Master) SetMarketWeight(weight float64) error {
	m.columns[m.Market.total].Cost, m.columns[m.Central.total].Cost = weight, 1-weight
	return m.relaxation.SetCosts([]int32{m.Market.total, m.Central.total}, []float64{weight, 1 - weight})
}

func (m *Master) addObjective(objective Objective) {
	if objective.Central != nil {
		m.Central = m.newCost(*objective.Central)
		if !m.c.CyclicStores {
			m.Central.addLevels()
		}
	}
	if objective.Market != nil {
		m.Market = m.newCost(*objective.Market)
	}
	costs := m.costs()
	larger := int32(-1)
	if objective.Larger {
		larger = m.addColumn(1, -infinity, infinity)
	}
	for _, cost := range costs {
		cost.addFloor()
		if objective.Larger {
			m.addRow(0, infinity, []int32{larger, cost.total}, []float64{1, -1})
		} else {
			m.columns[cost.total].Cost = 1 / float64(len(costs))
		}
	}
}

func (m *Master) costs() []*Cost {
	var costs []*Cost
	for _, cost := range []*Cost{m.Central, m.Market} {
		if cost != nil {
			costs = append(costs, cost)
		}
	}
	return costs
}

func (m *Master) addColumn(cost, lower, upper float64) int32 {
	m.columns = append(m.columns, highs.Column{Cost: cost, Lower: lower, Upper: upper})
	m.nonNegative = append(m.nonNegative, lower >= 0)
	if m.last != nil {
		m.last = append(m.last, 0)
	}
	return int32(len(m.columns) - 1)
}

func (m *Master) addRow(lower, upper float64, columns []int32, values []float64) {
	m.rows = append(m.rows, highs.Row{Lower: lower, Upper: upper, Columns: columns, Values: values})
}

// addDefinition adds a row whose other columns are defined before its first.
func (m *Master) addDefinition(row highs.Row) {
	m.definitions = append(m.definitions, len(m.rows))
	m.rows = append(m.rows, row)
}

func addTerm(row *highs.Row, column int32, value float64) {
	if value != 0 {
		row.Columns = append(row.Columns, column)
		row.Values = append(row.Values, value)
	}
}

func activity(row *highs.Row, values []float64) float64 {
	sum := 0.0
	for k, column := range row.Columns {
		sum += row.Values[k] * values[column]
	}
	return sum
}
