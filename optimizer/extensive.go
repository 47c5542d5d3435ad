package optimizer

import (
	"context"
	"math"

	"github.com/pgep-model/pgep/optimizer/internal/extensive"
	"github.com/pgep-model/pgep/optimizer/internal/master"
)

// solveExtensive hands the whole problem to HiGHS. If that is stopped early,
// the first plan and the total-demand inequality stand in for what is missing.
func (s *solver) solveExtensive(ctx context.Context, first master.Point) (*Result, error) {
	solved, err := extensive.Solve(ctx, s.library, s.c, extensive.Options{Gap: s.options.Gap, MPSFile: s.options.MPSFile})
	if err != nil {
		return nil, err
	}
	r := &Result{Status: Converged, Plan: solved.Plan, LowerBoundEUR: solved.LowerBoundEUR, BoundKind: ProvenBound}
	if solved.Stopped {
		r.Status = stopStatus(ctx)
	}
	if r.Plan == nil {
		r.Plan = s.space.Plan(first)
		r.warnf("HiGHS was stopped before it had a plan. The plan reported changes only what the limits demand.")
	}
	if math.IsInf(r.LowerBoundEUR, -1) {
		m, err := s.newMaster(master.Objective{Central: &s.operator.Measure})
		if err != nil {
			return nil, err
		}
		relaxed, err := m.Relax(context.WithoutCancel(ctx))
		if err != nil {
			return nil, err
		}
		r.LowerBoundEUR = relaxed.BoundEUR
	}
	if err := s.priceCentrally(ctx, r); err != nil {
		return nil, err
	}
	s.judge(r)
	s.history.journal = journal{} // one solve by HiGHS leaves nothing to resume
	err = s.history.record("", Iteration{
		LowerBoundEUR: r.LowerBoundEUR, UpperBoundEUR: r.ObjectiveEUR, RelaxedEUR: r.ObjectiveEUR, BoundKind: r.BoundKind, Models: "central",
	}, false)
	r.Iterations = s.history.iterations
	return r, err
}
