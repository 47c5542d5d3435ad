package highs

import (
	"context"
	"math"
)

// A Status says how a solve ended.
type Status string

// The statuses.
const (
	Optimal    Status = "optimal" // for a MIP: within its gap
	Infeasible Status = "infeasible"
	Unbounded  Status = "unbounded"
	Stopped    Status = "stopped" // by the context, or by a limit among the options
	Failed     Status = "failed"  // numerical trouble; a cold solve may succeed
)

// A Solution is the outcome of a solve. Its slices belong to the caller.
type Solution struct {
	Status Status
	// Objective is the cost of Values, or +Inf if there are none.
	Objective float64
	// Bound is at most the optimum. It equals Objective for an optimal LP, and
	// is -Inf if nothing is known.
	Bound float64
	// HasValues reports that Values holds a feasible point.
	HasValues         bool
	Values, RowValues []float64
	// RowDuals are the slopes of the objective in the active bounds. Only an
	// optimal LP has them.
	RowDuals []float64
}

func withoutValues(status Status) Solution {
	return Solution{Status: status, Objective: math.Inf(1), Bound: math.Inf(-1)}
}

// Solve minimises, starting from the last basis. Every outcome of the search
// is a Status and not an error. When ctx ends, the status is Stopped, with the
// incumbent of a MIP if it has one (RowValues may then be missing).
func (m *Model) Solve(ctx context.Context) (Solution, error) {
	if ctx.Err() != nil && m.handle != 0 {
		return withoutValues(Stopped), nil
	}
	// HiGHS counts all of a model's runs towards its time limit.
	if err := m.call("solve", true, func() int32 { return m.api.ZeroAllClocks(m.handle) }); err != nil {
		return withoutValues(Failed), err
	}
	if interim, ended := m.run(ctx); !ended {
		return interim, nil
	}
	code := m.api.GetModelStatus(m.handle)
	if code == modelUnboundedOrInfeasible && m.isMIP {
		return m.tellUnboundedFromInfeasible(ctx), nil
	}
	return m.solution(statusOf(code)), nil
}

// tellUnboundedFromInfeasible asks the relaxation, as MIP presolve cannot say.
func (m *Model) tellUnboundedFromInfeasible(ctx context.Context) Solution {
	m.api.SetBoolOptionValue(m.handle, "solve_relaxation", 1)
	defer m.api.SetBoolOptionValue(m.handle, "solve_relaxation", 0)
	m.watch(ctx).run(ctx)
	status := statusOf(m.api.GetModelStatus(m.handle))
	if status == Optimal {
		status = Infeasible
	}
	return withoutValues(status)
}

func statusOf(code int32) Status {
	switch code {
	case modelOptimal, modelEmpty:
		return Optimal
	case modelInfeasible:
		return Infeasible
	case modelUnbounded:
		return Unbounded
	case modelObjectiveBound, modelObjectiveTarget, modelTimeLimit, modelIterationLimit, modelSolutionLimit, modelInterrupt:
		return Stopped
	}
	return Failed
}

func (m *Model) solution(status Status) Solution {
	s := withoutValues(status)
	var primalStatus int32
	if status == Stopped {
		m.api.GetIntInfoValue(m.handle, "primal_solution_status", &primalStatus)
	}
	if s.HasValues = status == Optimal || primalStatus == solutionFeasible; s.HasValues {
		s.Objective = m.api.GetObjectiveValue(m.handle)
		s.Values, s.RowValues = make([]float64, m.columns), make([]float64, m.rows)
		if status == Optimal && !m.isMIP {
			s.Bound, s.RowDuals = s.Objective, make([]float64, m.rows)
		}
		m.api.GetSolution(m.handle, s.Values, nil, s.RowValues, s.RowDuals)
	}
	if m.isMIP && (status == Optimal || status == Stopped) {
		m.api.GetDoubleInfoValue(m.handle, "mip_dual_bound", &s.Bound)
		s.Bound = min(s.Bound, s.Objective)
	}
	return s
}
