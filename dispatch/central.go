// Package dispatch operates one year of a power system without any outside
// program. Central finds the cheapest operation, and Builtin models a market.
// Both are a system.Market.
package dispatch

import (
	"cmp"
	"context"
	"sync"

	"github.com/pgep-model/pgep/internal/operate/central"
	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/system"
)

// Central operates a year at least cost, exactly and with perfect foresight.
// It ignores mark-ups and premiums. It meets the year's caps, whose shadow
// prices are then part of the prices and rents but not of the cost.
type Central struct{}

var solvers = sync.Pool{New: func() any { return central.NewSolver() }}

// Name returns "central".
func (Central) Name() string { return "central" }

// Operate runs the year from the stores' start levels, and gives no value to
// what they hold beyond those at its end.
func (Central) Operate(ctx context.Context, year *system.Year) (*system.Operation, error) {
	compiled := model.Compile(year)
	if err := cmp.Or(compiled.Err, year.CheckMinimum()); err != nil {
		return nil, compiled.Blame(err)
	}
	solver := solvers.Get().(model.Solver)
	defer solvers.Put(solver)
	if err := solver.Solve(ctx, compiled, model.Input{CapacityMW: compiled.Capacities()}, new(model.Solution)); err != nil {
		return nil, err
	}
	return solver.Operation(), nil
}
