package builtin

import (
	"context"

	"github.com/pgep-model/pgep/internal/operate/bids"
	"github.com/pgep-model/pgep/internal/operate/coupling"
	"github.com/pgep-model/pgep/internal/operate/settle"
	"github.com/pgep-model/pgep/system"
)

// OperateCoupled runs a year with buses.
func OperateCoupled(ctx context.Context, grid *bids.Grid) (*system.Operation, error) {
	for _, zone := range grid.Zones {
		if len(zone.Stores) > 0 {
			return nil, system.BadInputf("node %q: the builtin market cannot run a store in a year with buses", zone.Stores[0].Name)
		}
	}
	result, err := coupling.Clear(ctx, grid, nil)
	if err != nil {
		return nil, err
	}
	return settle.Operation(grid.Year, result.PriceEURPerMWh, result.LostLoadMW, result.Groups(grid)), nil
}
