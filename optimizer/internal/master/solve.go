package master

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/pgep-model/pgep/internal/platform/highs"
	"github.com/pgep-model/pgep/system"
)

// A year costs about 100 in the solver's units, so these tolerances leave a
// relative error near 1e-9.
const (
	feasibilityTolerance      = 1e-8
	wholeFeasibilityTolerance = 1e-7
)

// A Proposal is a solution of the master with a bound on its objective.
type Proposal struct {
	Point    Point
	BoundEUR float64
}

// Relax solves the master with units that may be split.
func (m *Master) Relax(ctx context.Context) (Proposal, error) {
	if m.last != nil {
		if _, err := m.loadViolated(); err != nil {
			return Proposal{}, err
		}
	}
	for {
		solution, err := m.solveRelaxation(ctx)
		if err != nil {
			return Proposal{}, fmt.Errorf("master problem: %w", err)
		}
		m.last = solution.Values
		if err := m.unloadIdle(&solution); err != nil {
			return Proposal{}, err
		}
		violated, err := m.loadViolated()
		if err != nil || violated == 0 {
			return Proposal{Point: m.point(m.last, false), BoundEUR: solution.Objective * m.unitEUR}, err
		}
	}
}

func (m *Master) solveRelaxation(ctx context.Context) (highs.Solution, error) {
	solution, err := m.relaxation.Solve(ctx)
	if ctx.Err() == nil && (err != nil || solution.Status != highs.Optimal) {
		// A basis carried through many changes can be too ill-conditioned to go on from.
		m.relaxation.ClearSolver()
		solution, err = m.relaxation.Solve(ctx)
	}
	if err == nil && solution.Status != highs.Optimal {
		err = failure(ctx, solution)
	}
	return solution, err
}

// Whole solves the master with whole units to a relative gap, after Relax.
// The search starts from a known plan.
func (m *Master) Whole(ctx context.Context, gap float64, known Point) (Proposal, error) {
	columns := slices.Clone(m.columns)
	for j, d := range m.decisions {
		columns[j].Integer = d.whole
	}
	model := m.library.NewModel()
	defer model.Close()
	start := make([]float64, len(columns))
	copy(start, known)
	err := errors.Join(
		model.SetOption("mip_rel_gap", gap),
		model.SetOption("mip_abs_gap", 0.0),
		model.SetOption("mip_feasibility_tolerance", wholeFeasibilityTolerance),
		m.tuneForSize(model),
		model.AddColumns(columns),
		model.AddRows(slices.Concat(m.rows, m.cutsForUnits())),
		model.SetStart(start),
	)
	if err != nil {
		return Proposal{}, err
	}
	solution, err := model.Solve(ctx)
	if err == nil && solution.Status != highs.Optimal {
		err = failure(ctx, solution)
	}
	if err != nil {
		return Proposal{}, fmt.Errorf("master problem with whole units: %w", err)
	}
	return Proposal{Point: m.point(solution.Values, true), BoundEUR: solution.Bound * m.unitEUR}, nil
}

// tuneForSize turns off what only pays on large problems; on small ones it
// takes most of the time.
func (m *Master) tuneForSize(model *highs.Model) error {
	const large = 200
	if len(slices.Concat(m.batches...)) >= large {
		return nil
	}
	err := model.SetOption("mip_pscost_minreliable", 0)
	for _, option := range []string{
		"mip_heuristic_run_rins", "mip_heuristic_run_rens", "mip_heuristic_run_feasibility_jump",
		"mip_heuristic_run_root_reduced_cost", "mip_allow_restart", "mip_detect_symmetry", "mip_allow_cut_separation_at_nodes",
	} {
		err = errors.Join(err, model.SetOption(option, false))
	}
	return err
}

func failure(ctx context.Context, solution highs.Solution) error {
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case solution.Status == highs.Unbounded:
		return system.BadInputf("no lower bound of the cost can be found: plants with a negative marginal cost, and stores " +
			"that waste their output, can both be built without limit; give one or the other a finite max_build_mw")
	}
	return fmt.Errorf("HiGHS ended with status %v; check the case for values of very different size", solution.Status)
}
