// Package extensive solves the undecomposed problem: the plan and every hour of
// every scenario in one mixed-integer program.
//
// It shares no formulation with the Benders master or the dispatch kernel, so
// that it can serve as their reference.
package extensive

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/pgep-model/pgep/internal/platform/highs"
	"github.com/pgep-model/pgep/system"
)

// ErrInfeasible matches system.ErrBadInput too.
var ErrInfeasible = system.BadInputf("no plan meets all of the case's limits")

// Options tune a solve. Their zero value asks for the exact optimum.
type Options struct {
	// Gap is the share of the objective by which it may exceed the bound.
	Gap float64
	// MPSFile, if set, receives the problem in MW and EUR before it is solved.
	MPSFile string
	// Fixed, if set, is the plan to operate. It is not checked against units
	// or limits, apart from the CO2 cap, which binds operation.
	Fixed *system.Plan
}

// A Result holds discounted money.
type Result struct {
	// Plan is nil if the solve was stopped before it had one.
	Plan *system.Plan
	// ObjectiveEUR is the cost of Plan with the operation found for it, or
	// +Inf without a plan. A better operation may exist within the gap.
	ObjectiveEUR float64
	// LowerBoundEUR is proven, and -Inf if the solve was stopped too early.
	LowerBoundEUR float64
	// Stopped reports that the context ended before the gap was closed.
	Stopped bool
}

// Solve finds the best plan. It refuses a case that is too large before it
// builds anything.
func Solve(ctx context.Context, lib *highs.Library, c *system.Case, options Options) (Result, error) {
	if err := CheckSize(c); err != nil {
		return Result{}, err
	}
	f := formulate(c, options.Fixed)
	if options.MPSFile != "" {
		if err := f.writeMPS(lib, options.MPSFile); err != nil {
			return Result{}, err
		}
	}
	model := lib.NewModel()
	defer model.Close()
	// With few whole numbers on top of a large LP, these mostly solve that LP again.
	for _, option := range []string{"mip_heuristic_run_rins", "mip_heuristic_run_rens", "mip_heuristic_run_root_reduced_cost", "mip_allow_restart"} {
		if err := model.SetOption(option, false); err != nil {
			return Result{}, err
		}
	}
	err := errors.Join(
		model.SetOption("mip_rel_gap", options.Gap),
		model.SetOption("mip_abs_gap", 0.0),
		f.loadScaled(model, f.units.objectiveEUR),
	)
	if err != nil {
		return Result{}, err
	}
	solution, err := model.Solve(ctx)
	if err == nil {
		err = errorOf(solution.Status)
	}
	if err != nil {
		return Result{}, err
	}
	result := Result{ObjectiveEUR: math.Inf(1), LowerBoundEUR: solution.Bound * f.units.objectiveEUR, Stopped: solution.Status == highs.Stopped}
	if !solution.HasValues {
		return result, nil
	}
	if solution, err = f.polish(ctx, model, solution); err != nil {
		return Result{}, err
	}
	result.Plan = f.plan(solution.Values)
	result.ObjectiveEUR = solution.Objective * f.units.objectiveEUR
	result.LowerBoundEUR = min(result.LowerBoundEUR, result.ObjectiveEUR)
	return result, nil
}

// WriteMPS writes the problem without solving it.
func WriteMPS(lib *highs.Library, c *system.Case, path string) error {
	return formulate(c, nil).writeMPS(lib, path)
}

func errorOf(status highs.Status) error {
	switch status {
	case highs.Optimal, highs.Stopped:
		return nil
	case highs.Infeasible:
		return ErrInfeasible
	case highs.Unbounded:
		return system.BadInputf("the cost falls without end: a node earns money by being built; give it a finite max_build_mw")
	}
	return errors.New("HiGHS ran into numerical trouble on the extensive form; try --method sddp")
}

// polish solves again with the whole numbers rounded and fixed if HiGHS used
// its tolerance on them: a millionth of a unit can avoid costly lost load.
func (f *formulation) polish(ctx context.Context, model *highs.Model, solution highs.Solution) (highs.Solution, error) {
	var columns []int32
	var rounded []float64
	worst := 0.0
	for j, value := range solution.Values {
		if f.columns[j].Integer {
			columns, rounded = append(columns, int32(j)), append(rounded, math.Round(value))
			worst = max(worst, math.Abs(value-math.Round(value)))
		}
	}
	if worst < 1e-10 || solution.Status == highs.Stopped {
		return solution, nil
	}
	if err := model.SetColumnBounds(columns, rounded, rounded); err != nil {
		return solution, err
	}
	model.ClearSolver()
	polished, err := model.Solve(ctx)
	switch {
	case err != nil || polished.Status == highs.Stopped:
		return solution, err
	case polished.Status != highs.Optimal:
		return solution, fmt.Errorf("the extensive form's plan is %s once its units are rounded; try --method sddp", polished.Status)
	}
	return polished, nil
}

// A formulation is the program of a case.
type formulation struct {
	program
	c     *system.Case
	units units
	// Indexed by year and node.
	built, retired [][]decision
	capacity       [][]int32
}

func formulate(c *system.Case, fixed *system.Plan) *formulation {
	f := &formulation{c: c, units: unitsOf(c)}
	f.addDecisions(fixed)
	f.addCapacities()
	if fixed == nil {
		f.addNodeLimits()
		for t := range c.Years {
			f.addSystemLimits(t)
			f.addTechnologyLimits(t)
		}
	}
	f.addTree()
	return f
}
