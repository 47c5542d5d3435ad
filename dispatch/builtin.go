package dispatch

import (
	"context"

	"github.com/pgep-model/pgep/internal/operate/bids"
	"github.com/pgep-model/pgep/internal/operate/builtin"
	"github.com/pgep-model/pgep/system"
)

// Builtin is a fast model of AMIRIS that needs no Java: a merit order by bids,
// with stores that see only Year.Rules.ForesightHours ahead. Its zero value is
// ready for use.
//
// Without stores it gives AMIRIS's prices and dispatch. With them it is close,
// but not equal; docs/builtin-market.md says how close. Several buses it couples
// exactly, which AMIRIS does not, and their stores see each other's plans.
type Builtin struct{}

var _ system.Market = Builtin{}

// Name returns "builtin".
func (Builtin) Name() string { return "builtin" }

// Operate runs a year from the stores' start levels. A store with a mark-up, a
// premium or a cost that changes within the year is an error that matches system.ErrBadInput.
func (Builtin) Operate(ctx context.Context, year *system.Year) (*system.Operation, error) {
	grid, err := bids.NewGrid(year)
	switch {
	case err != nil:
		return nil, err
	case len(year.Buses) > 0:
		return builtin.OperateCoupled(ctx, grid)
	}
	return builtin.Operate(ctx, year, grid.Zones[0].Book)
}
