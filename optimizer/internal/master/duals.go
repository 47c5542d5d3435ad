package master

import (
	"slices"

	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/internal/platform/highs"
	"github.com/pgep-model/pgep/optimizer/internal/cuts"
)

// duals are the slopes of the relaxation's optimum.
type duals struct {
	rows []float64 // without the cuts
	// cuts are those that bind, and weights their duals as if none were softened.
	cuts    []*cut
	weights []float64
}

func (m *Master) dualsOf(solution *highs.Solution) duals {
	d := duals{rows: solution.RowDuals[:len(m.rows)]}
	for k, cut := range m.loaded {
		if dual := solution.RowDuals[len(m.rows)+k]; dual > 0 {
			d.cuts, d.weights = append(d.cuts, cut), append(d.weights, dual*cut.row.Values[0])
		}
	}
	return d
}

// trace notes where a cut came from, unless it was known before.
func (c *cut) trace(source cuts.Source, shadows [][]float64) *cut {
	if c.source == nil {
		c.source, c.shadows = &source, shadows
	}
	return c
}

// inYear returns a list by year that has one entry.
func inYear(t int, shadows []float64) [][]float64 {
	if !slices.ContainsFunc(shadows, func(shadow float64) bool { return shadow != 0 }) {
		return nil
	}
	return append(make([][]float64, t), shadows)
}

// slope returns by how much the cut falls as a cap rises.
func (c *cut) slope(l Limit) float64 {
	if l.Year < len(c.shadows) {
		return model.Shadows(c.shadows[l.Year]).Of(l.Cap)
	}
	return 0
}

// Bindings returns the cuts of this cost that bind after Relax. The weights of
// a year's cuts hold its discount and the risk-adjusted probability.
func (c *Cost) Bindings() []cuts.Binding {
	var bindings []cuts.Binding
	l := newLagrangian(c.m.columns, c.m.rows)
	for i, dual := range c.m.duals.rows {
		l.add(i, dual)
	}
	for k, cut := range c.m.duals.cuts {
		if slices.Contains(c.pool[cut.exact.Columns[0]], cut) {
			bindings = append(bindings, cuts.Binding{Source: *cut.source, Weight: c.m.duals.weights[k]})
			l.reduced[cut.exact.Columns[0]] -= c.m.duals.weights[k]
		}
	}
	// That a year costs at least 0 is the cut of a price of 0. It has the weight that is left.
	for t := range c.year {
		for o, column := range c.year[t] {
			if column != absent && l.reduced[column] > 1e-11*l.turnover[column] {
				bindings = append(bindings, cuts.Binding{Source: cuts.Source{Year: t, Outcome: o}, Weight: l.reduced[column]})
			}
		}
	}
	return bindings
}
