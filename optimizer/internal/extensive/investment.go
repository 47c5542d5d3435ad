package extensive

import (
	"fmt"
	"math"

	"github.com/pgep-model/pgep/internal/platform/highs"
	"github.com/pgep-model/pgep/system"
)

// A decision builds or retires stepMW for each 1 in its column. Its zero value
// is a decision that cannot be taken.
type decision struct {
	column         int32
	stepMW, mostMW float64
}

func (s *sum) addMW(d decision, factor float64) { s.add(d.column, factor*d.stepMW) }

// powerLabel labels a quantity of year t that is counted in MW.
func (f *formulation) powerLabel(kind string, t int, subject string) label {
	name := fmt.Sprintf("%s.%d", kind, f.c.FirstYear+t)
	if subject != "" {
		name += "." + subject
	}
	return label{name: name, unit: f.units.powerMW}
}

func (f *formulation) addDecisions(fixed *system.Plan) {
	c := f.c
	f.built, f.retired = make([][]decision, c.Years), make([][]decision, c.Years)
	for t := range c.Years {
		f.built[t], f.retired[t] = make([]decision, len(c.Nodes)), make([]decision, len(c.Nodes))
		for i := range c.Nodes {
			n := &c.Nodes[i]
			if fixed != nil {
				f.built[t][i] = f.addFixedDecision("build", t, i, fixed.BuiltMW[t][i])
				f.retired[t][i] = f.addFixedDecision("retire", t, i, fixed.RetiredMW[t][i])
				continue
			}
			if t >= n.LeadYears {
				f.built[t][i] = f.addDecision("build", t, i, n.MaxBuildMW, n.UnitMW)
			}
			if n.IsOpen(c.FirstYear + t) {
				f.retired[t][i] = f.addDecision("retire", t, i, n.ExistingMW, n.RetireBlockMW())
			}
		}
	}
}

func (f *formulation) addDecision(kind string, t, i int, mostMW, unitMW float64) decision {
	node := tag(i, f.c.Nodes[i].Name)
	switch {
	case mostMW == 0:
		return decision{}
	case unitMW == 0:
		return decision{f.addColumn(f.powerLabel(kind+"_mw", t, node), highs.Column{Upper: mostMW}), 1, mostMW}
	}
	l := f.powerLabel(kind+"_units", t, node)
	l.unit = 1
	return decision{f.addColumn(l, highs.Column{Upper: math.Floor(mostMW/unitMW + 1e-9), Integer: true}), unitMW, mostMW}
}

func (f *formulation) addFixedDecision(kind string, t, i int, mw float64) decision {
	if mw == 0 {
		return decision{}
	}
	l := f.powerLabel(kind+"_mw", t, tag(i, f.c.Nodes[i].Name))
	return decision{f.addColumn(l, highs.Column{Lower: mw, Upper: mw}), 1, mw}
}

// addCapacities defines what stands in each year and what that costs. As all
// capacity has a column, the objective needs no constant, on whose sign MPS
// readers disagree.
func (f *formulation) addCapacities() {
	c := f.c
	f.capacity = make([][]int32, c.Years)
	for t := range c.Years {
		f.capacity[t] = make([]int32, len(c.Nodes))
		for i := range c.Nodes {
			n := &c.Nodes[i]
			node, isOpen := tag(i, n.Name), n.IsOpen(c.FirstYear+t)
			f.capacity[t][i] = f.addColumn(f.powerLabel("capacity_mw", t, node), highs.Column{Upper: inf})
			var existing, cost sum
			existing.add(f.capacity[t][i], 1)
			cost.add(f.capacity[t][i], n.FixedEURPerMW.At(t))
			cost.addMW(f.retired[t][i], n.RetireEURPerMW)
			for v := 0; v <= t; v++ {
				if n.Serves(v, t) {
					existing.addMW(f.built[v][i], -1)
					cost.addMW(f.built[v][i], n.AnnuityEURPerMW.At(v))
				}
				if isOpen {
					existing.addMW(f.retired[v][i], 1)
				}
			}
			existingMW := 0.0
			if isOpen {
				existingMW = n.ExistingMW
			}
			f.addRow(f.powerLabel("standing", t, node), existingMW, existing, existingMW)
			f.addToObjective(cost, c.Discount(t))
		}
	}
}

func (f *formulation) addNodeLimits() {
	for i := range f.c.Nodes {
		n := &f.c.Nodes[i]
		var built, retired sum
		for t := range f.c.Years {
			built.addMW(f.built[t][i], 1)
			retired.addMW(f.retired[t][i], 1)
		}
		f.addRow(label{name: "max_build." + tag(i, n.Name), unit: f.units.powerMW}, -inf, built, n.MaxBuildMW)
		f.addRow(label{name: "max_retire." + tag(i, n.Name), unit: f.units.powerMW}, -inf, retired, n.ExistingMW)
	}
}

func (f *formulation) addSystemLimits(t int) {
	c := f.c
	var built, firm sum
	for i := range c.Nodes {
		built.addMW(f.built[t][i], 1)
		firm.add(f.capacity[t][i], c.Nodes[i].FirmShare)
	}
	if len(c.Limits.MaxBuildMW) > 0 {
		f.addRow(f.powerLabel("build_limit", t, ""), -inf, built, c.Limits.MaxBuildMW[t])
	}
	if len(c.Limits.FirmMargin) > 0 {
		f.addRow(f.powerLabel("firm_margin", t, ""), (1+c.Limits.FirmMargin[t])*c.PeakDemandMW(t), firm, inf)
	}
}

func (f *formulation) addTechnologyLimits(t int) {
	for k, technology := range f.c.Technologies {
		var retired, atLeast, atMost sum
		for i := range f.c.Nodes {
			if f.c.Nodes[i].Technology == technology.Name {
				retired.addMW(f.retired[t][i], 1)
				atLeast.add(f.capacity[t][i], 1)
				atMost.add(f.capacity[t][i], 1)
			}
		}
		name := tag(k, technology.Name)
		f.addRow(f.powerLabel("retire_limit", t, name), -inf, retired, f.c.MayRetireMW(&technology, t))
		if len(technology.MinCapacityMW) > 0 {
			f.addRow(f.powerLabel("min_capacity", t, name), technology.MinCapacityMW[t], atLeast, inf)
		}
		if len(technology.MaxCapacityMW) > 0 {
			f.addRow(f.powerLabel("max_capacity", t, name), -inf, atMost, technology.MaxCapacityMW[t])
		}
	}
}

// plan reads the decisions from the solver's values.
func (f *formulation) plan(values []float64) *system.Plan {
	plan := f.c.NewPlan()
	for t := range f.c.Years {
		for i := range f.c.Nodes {
			plan.BuiltMW[t][i] = f.decidedMW(f.built[t][i], values)
			plan.RetiredMW[t][i] = f.decidedMW(f.retired[t][i], values)
		}
	}
	return plan
}

func (f *formulation) decidedMW(d decision, values []float64) float64 {
	const noise = 1e-9
	if d.stepMW == 0 {
		return 0
	}
	value := values[d.column]
	switch {
	case f.columns[d.column].Integer:
		return max(0, math.Round(value)) * d.stepMW
	case value < noise:
		return 0
	case value > f.columns[d.column].Upper-noise:
		return d.mostMW
	}
	return value * f.units.powerMW
}
