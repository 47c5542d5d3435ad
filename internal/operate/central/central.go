// Package central operates a year at least cost, and is the one place that
// chooses how.
package central

import (
	"context"

	"github.com/pgep-model/pgep/internal/operate/kernel"
	"github.com/pgep-model/pgep/internal/operate/lp"
	"github.com/pgep-model/pgep/internal/operate/model"
)

// NewSolver returns a solver that gives a year to the kernel if that supports
// all its features, and otherwise to the LP. Both are exact.
func NewSolver() model.Solver { return &chooser{fast: kernel.Supports, Solver: new(lp.Solver)} }

type chooser struct {
	model.Solver // the one that solved last
	fast         model.Features
	kernel       kernel.Workspace
	lp           lp.Solver
}

func (c *chooser) Solve(ctx context.Context, y *model.Year, in model.Input, out *model.Solution) error {
	if c.Solver = &c.kernel; y.Features()&^c.fast != 0 {
		c.Solver = &c.lp
	}
	return c.Solver.Solve(ctx, y, in, out)
}
