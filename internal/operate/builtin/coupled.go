package builtin

import (
	"context"

	"github.com/pgep-model/pgep/internal/operate/bids"
	"github.com/pgep-model/pgep/internal/operate/coupling"
	"github.com/pgep-model/pgep/internal/operate/schedule"
	"github.com/pgep-model/pgep/internal/operate/settle"
	"github.com/pgep-model/pgep/system"
)

// OperateCoupled runs a year with buses: the stores plan, and then each hour clears in turn.
func OperateCoupled(ctx context.Context, grid *bids.Grid) (*system.Operation, error) {
	stores, err := schedule.Plan(ctx, grid)
	if err != nil {
		return nil, err
	}
	y, auction := grid.Year, coupling.NewAuction(grid)
	runs, orders := make([]run, len(stores)), make([]coupling.Order, len(stores))
	for k, s := range stores {
		group := settle.Group{Parts: grid.Zones[s.Bus].PartsOf(&s.Pool), OutputMW: make([]float64, y.Hours), ChargeMW: make([]float64, y.Hours)}
		runs[k] = run{s, group, s.Physical.StartLevel * s.FullMWh()}
	}
	for h := range y.Hours {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for k := range runs {
			orders[k] = runs[k].order(h)
		}
		if err := auction.Clear(h, orders); err != nil {
			return nil, err
		}
		for k := range runs {
			runs[k].award(h, orders[k].BuyMW)
		}
	}
	groups := auction.Groups(grid)
	for k := range runs {
		groups = append(groups, runs[k].flows)
	}
	return settle.Operation(y, auction.PriceEURPerMWh, auction.LostLoadMW, groups), nil
}

// A run carries out a store's plan, as far as its level allows after what the auctions gave.
type run struct {
	*schedule.Store
	flows    settle.Group
	levelMWh float64
}

func (r *run) order(h int) coupling.Order {
	keptMWh, powerMW := float64(r.levelMWh*r.Physical.Kept()), r.AvailableMW(h)
	buyMW := min(r.BuyMW[h], r.ChargeShare*powerMW, (r.FullMWh()-keptMWh)/r.ChargeEfficiency)
	buyMW = max(buyMW, -powerMW, -(keptMWh+r.Physical.Inflow.At(h))*r.DischargeEfficiency)
	buying := r.ValueEURPerMWh[h] * r.ChargeEfficiency
	selling := r.ValueEURPerMWh[h]/r.DischargeEfficiency + r.CostEURPerMWh
	more, less := buying, max(selling, buying)
	if buyMW > 0 {
		less = buying
	} else if buyMW < 0 {
		more, less = selling, selling
	}
	noiseMW := 1e-9 * powerMW
	return coupling.Order{
		Bus: r.Bus, BuyMW: buyMW,
		More: coupling.Limit{EURPerMWh: more, IsSet: buyMW < r.ChargeShare*powerMW-noiseMW},
		Less: coupling.Limit{EURPerMWh: less, IsSet: buyMW > noiseMW-powerMW},
	}
}

func (r *run) award(h int, buyMW float64) {
	chargeMW, dischargeMW := max(buyMW, 0), max(-buyMW, 0)
	r.flows.ChargeMW[h], r.flows.OutputMW[h] = chargeMW, dischargeMW
	r.levelMWh = float64(r.levelMWh*r.Physical.Kept()) + r.Physical.Inflow.At(h) + float64(chargeMW*r.ChargeEfficiency) - dischargeMW/r.DischargeEfficiency
	r.levelMWh = min(max(r.levelMWh, 0), r.FullMWh())
}
