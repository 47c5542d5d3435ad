// Package dispatch operates one year of a power system without any outside
// program. Central finds the cheapest operation, and Builtin models a market.
// Both are a system.Market.
package dispatch

import (
	"context"
	"sync"

	"github.com/pgep-model/pgep/internal/operate/kernel"
	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/system"
)

// Central operates a year at least cost, exactly and with perfect foresight.
// It ignores mark-ups and premiums. It meets the year's CO2 cap, whose shadow
// price is then part of the prices and rents but not of the cost.
type Central struct{}

var workspaces = sync.Pool{New: func() any { return new(kernel.Workspace) }}

// Name returns "central".
func (Central) Name() string { return "central" }

// Operate runs the year from empty stores, and gives no value to what they
// hold at its end.
func (Central) Operate(ctx context.Context, year *system.Year) (*system.Operation, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	compiled := model.Compile(year)
	w := workspaces.Get().(*kernel.Workspace)
	defer workspaces.Put(w)
	if err := w.Solve(compiled, model.Input{CapacityMW: compiled.Capacities()}, new(model.Solution)); err != nil {
		return nil, err
	}
	return w.Operation(), nil
}
