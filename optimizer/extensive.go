package optimizer

import (
	"context"
	"time"

	"github.com/pgep-model/pgep/internal/platform/parallel"
	"github.com/pgep-model/pgep/optimizer/internal/extensive"
	"github.com/pgep-model/pgep/optimizer/internal/master"
)

// solveExtensive hands the whole problem to HiGHS. If that is stopped early,
// the first plan and the total-demand inequality stand in for what is missing.
func (s *solver) solveExtensive(ctx context.Context) (*Result, error) {
	if value := s.space.Extreme(); value != "" {
		return s.solveExtreme(ctx, value)
	}
	solved, err := parallel.Await(s.history.grace, "solving the extensive form", nil, func() (extensive.Result, error) {
		return extensive.Solve(ctx, s.library, s.c, extensive.Options{Gap: s.options.Gap, MPSFile: s.options.MPSFile})
	})
	if wasStopped(s.history.grace, err) {
		solved = extensive.Result{LowerBoundEUR: unknownEUR, Stopped: true}
	} else if err != nil {
		return nil, err
	}
	r := &Result{Plan: solved.Plan}
	if solved.Stopped {
		r.Status = stopStatus(ctx)
	}
	if r.Plan == nil {
		r.Plan = s.space.Plan(s.first)
		r.warnf("HiGHS was stopped before it had a plan. The plan reported changes only what the limits demand.")
	}
	s.dd.lower.raise(master.Proposal{BoundEUR: solved.LowerBoundEUR})
	if err := s.report(ctx, r); err != nil {
		return nil, err
	}
	s.history.record(Iteration{
		LowerBoundEUR: r.LowerBoundEUR, UpperBoundEUR: r.ObjectiveEUR, RelaxedEUR: r.ObjectiveEUR, BoundKind: r.BoundKind,
		Models: "central", Seconds: time.Since(s.history.began).Seconds(),
	}, false)
	r.Iterations = s.history.iterations
	return r, nil
}

// solveExtreme decomposes a case in which HiGHS would call wrong plans optimal.
func (s *solver) solveExtreme(ctx context.Context, value string) (*Result, error) {
	if s.options.MPSFile != "" {
		if err := extensive.WriteMPS(s.library, s.c, s.options.MPSFile); err != nil {
			return nil, err
		}
	}
	stop, err := s.dd.run(ctx, s.first)
	if err != nil {
		return nil, err
	}
	r, err := s.conclude(ctx, stop)
	if err == nil {
		r.warnf("Method sddp found this plan and bound: %s is so large that HiGHS cannot be trusted with the extensive form.", value)
	}
	return r, err
}
