package master

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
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
	// Certified is true if the bound was recomputed from the solver's duals.
	Certified bool
}

// mostFittings ends the search for a scale; the bounds hold with any.
const mostFittings = 20

// Relax solves the master with units that may be split.
func (m *Master) Relax(ctx context.Context) (Proposal, error) {
	for attempt, restarted := 0, false; ; attempt++ {
		solution, bound, err := m.separate(ctx)
		if err != nil {
			return Proposal{}, fmt.Errorf("master problem: %w", err)
		}
		changed := false
		if attempt < mostFittings {
			if changed, err = m.fit(&solution); err != nil {
				return Proposal{}, err
			}
		}
		switch {
		case changed:
		case solution.Objective-bound > 1e-7*math.Abs(solution.Objective) && !restarted:
			m.relaxation.ClearSolver() // the duals do not bear the solver out
			restarted = true
		default:
			return Proposal{Point: m.point(m.last, false), BoundEUR: (bound - m.penalty(&solution)) * m.unitEUR, Certified: true}, nil
		}
	}
}

// separate solves the relaxation until it violates no cut of the pool, and
// returns the bound that its duals prove.
func (m *Master) separate(ctx context.Context) (solution highs.Solution, bound float64, err error) {
	violated := m.violated()
	for {
		if err = m.load(violated); err != nil {
			return solution, 0, err
		}
		if solution, err = m.solveRelaxation(ctx); err != nil {
			return solution, 0, err
		}
		m.last = solution.Values
		if violated = m.violated(); len(violated) == 0 {
			bound, m.duals = m.certify(&solution), m.dualsOf(&solution)
		}
		if err = m.unloadIdle(&solution); err != nil || len(violated) == 0 {
			return solution, bound, err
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

// DistrustBranchAndBound is told that a plan cost less than a bound of Whole.
// Whole then asks for a second opinion, and after a second time gives no bound.
func (m *Master) DistrustBranchAndBound() { m.distrust++ }

// Whole solves the master with whole units to a relative gap, after Relax. The
// search starts from a known plan. Branch and bound leaves no duals to check.
func (m *Master) Whole(ctx context.Context, gap float64, known Point) (Proposal, error) {
	for attempt := 0; ; attempt++ {
		solution, err := m.branchAndBound(ctx, gap, known, math.MaxInt32)
		if ctx.Err() == nil && (err != nil || m.distrust > 0 || m.shortfall != absent) {
			solution, err = m.secondOpinion(ctx, gap, solution, err)
		}
		if err != nil {
			return Proposal{}, fmt.Errorf("master problem with whole units: %w", err)
		}
		proposal := Proposal{Point: m.point(solution.Values, true), BoundEUR: (solution.Bound - m.penalty(&solution)) * m.unitEUR}
		if attempt == mostFittings {
			return proposal, nil
		}
		if changed, err := m.fit(&solution); err != nil || !changed {
			return proposal, err
		}
		if _, _, err := m.separate(ctx); err != nil {
			return Proposal{}, err
		}
	}
}

// secondOpinion searches again without a start and without presolve, and keeps
// the lower of both bounds. Beside steep cuts, either search may prune the optimum.
func (m *Master) secondOpinion(ctx context.Context, gap float64, first highs.Solution, firstErr error) (highs.Solution, error) {
	second, err := m.branchAndBound(ctx, gap, nil, math.MaxInt32)
	switch {
	case firstErr != nil || ctx.Err() != nil:
		return second, cmp.Or(err, ctx.Err())
	case err != nil:
		first.Bound = -infinity
		return first, nil //nolint:nilerr // the plan is still of use
	case first.Objective <= second.Objective:
		first, second = second, first
	}
	second.Bound = min(first.Bound, second.Bound)
	return second, nil
}

// Improve is Whole without a single branch, so its time is bounded and its gap is
// not. The proposal may have no point, and then no bound.
func (m *Master) Improve(ctx context.Context, gap float64, known Point) (Proposal, error) {
	solution, _ := m.branchAndBound(ctx, gap, known, 1) // it is bound to end short of the optimum
	if ctx.Err() != nil || !solution.HasValues || !m.Allows(m.point(solution.Values, true)) {
		return Proposal{BoundEUR: -infinity}, ctx.Err()
	}
	if m.distrust > 0 || m.shortfall != absent { // Whole would want a second opinion
		solution.Bound = -infinity
	}
	return Proposal{Point: m.point(solution.Values, true), BoundEUR: solution.Bound * m.unitEUR}, nil
}

// IsLarge reports whether so many decisions are whole that branch and bound may take minutes.
func (s *Space) IsLarge() bool { return len(slices.Concat(s.batches...)) >= 200 }

func (m *Master) branchAndBound(ctx context.Context, gap float64, known Point, mostNodes int) (highs.Solution, error) {
	columns, rows, trusted := m.solverColumns(0), slices.Concat(m.rows, m.cutsForUnits()), m.distrust < 2
	for j, d := range m.decisions {
		columns[j].Integer = d.whole
	}
	for i := range rows {
		var ok bool
		rows[i], ok = m.withoutTinyCoefficients(rows[i])
		trusted = trusted && ok
	}
	model := m.library.NewModel()
	defer model.Close()
	err := errors.Join(
		model.SetOption("mip_rel_gap", gap),
		model.SetOption("mip_abs_gap", 0.0),
		model.SetOption("mip_max_nodes", mostNodes),
		model.SetOption("mip_feasibility_tolerance", wholeFeasibilityTolerance),
		m.tuneForSize(model),
		model.AddColumns(columns),
		model.AddRows(rows),
	)
	if known != nil {
		start := make([]float64, len(columns))
		copy(start, known)
		err = errors.Join(err, model.SetStart(start))
	} else {
		err = errors.Join(err, model.SetOption("presolve", "off"))
	}
	if err != nil {
		return highs.Solution{}, err
	}
	solution, err := model.Solve(ctx)
	if err == nil && solution.Status != highs.Optimal {
		err = failure(ctx, solution)
	}
	// Near its tolerances, the solver cannot tell one plan from another.
	if !trusted || m.turnover(&solution) < leastObjective/100 {
		solution.Bound = -infinity
	}
	return solution, err
}

// tuneForSize turns off what only pays on large problems; on small ones it
// takes most of the time.
func (m *Master) tuneForSize(model *highs.Model) error {
	if m.IsLarge() {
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
			"that waste their output, can both be built without limit; give one or the other a realistic max_build_mw")
	}
	return fmt.Errorf("HiGHS ended with status %v; check the case for values of very different size", solution.Status)
}
