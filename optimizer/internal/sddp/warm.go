package sddp

import (
	"slices"

	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/system"
)

// Bases holds where the latest plan's solves ended, by year and outcome. It never changes.
type Bases [][]model.Basis

// leastWarmRows is the size of a year, in hours × buses, from which a warm start pays.
const leastWarmRows = 2000

// StartsWarm reports whether each year of a case starts from that of the plan before. Which of
// several optimal prices a cut has can then depend on the earlier calls. Support needs them
// again, so a small case without units, for which it is within reach, starts cold.
func StartsWarm(c *system.Case) bool {
	hasUnits := slices.ContainsFunc(c.Nodes, func(n system.Node) bool { return n.UnitMW > 0 })
	return len(c.Buses)*c.Rows() >= leastWarmRows && (hasUnits || branchesIn(c)*workOfYear(c) > SmallWork)
}

// Bases returns what the next plan will start from in central operation.
func (op *Operator) Bases() Bases { return op.bases[op.central.exact()] }

// Restore makes the operator go on from earlier Bases.
func (op *Operator) Restore(bases Bases) { op.bases[op.central.exact()], op.detachedMW = bases, nil }

// exact leaves out how well a year is solved, on which its basis does not depend.
func (how manner) exact() manner { return manner{isCyclic: how.isCyclic, isAlone: how.isAlone} }

// warmFor returns a branch's own basis, or else that of its year's first outcome.
func (op *Operator) warmFor(b branch) model.Basis {
	bases := op.bases[b.state.exact()]
	if bases == nil {
		return nil
	}
	if own := bases[b.state.year][b.outcome]; own != nil {
		return own
	}
	return bases[b.state.year][0]
}

// waves splits branches so that those without any basis to start from come first.
func (op *Operator) waves(branches []branch) [][]branch {
	if !op.StartsWarm {
		return [][]branch{branches}
	}
	var cold, warm []branch
	for _, b := range branches {
		if b.outcome == 0 && op.warmFor(b) == nil {
			cold = append(cold, b)
		} else {
			warm = append(warm, b)
		}
	}
	return [][]branch{cold, warm}
}

// keepBases takes the bases of branches that were just solved. Those of the many
// starts of one year would fill the memory, so only a detached year replaces one.
func (op *Operator) keepBases(branches []branch) {
	for _, b := range branches {
		basis, how := b.solution().Basis, b.state.exact()
		if b.solution().Basis = nil; basis == nil || b.state.isRough || !op.StartsWarm {
			continue
		}
		bases := slices.Clone(op.bases[how])
		for t := len(bases); t < op.Case.Years; t++ {
			bases = append(bases, make([]model.Basis, len(op.Case.Outcomes[t])))
		}
		if t := b.state.year; b.state.isDetached || bases[t][b.outcome] == nil {
			bases[t] = slices.Clone(bases[t])
			op.bases[how], bases[t][b.outcome], b.state.warm[b.outcome] = bases, basis, basis
		}
	}
}
