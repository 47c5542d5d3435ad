// Package schedule plans the stores of a market with buses. They plan in turn, each
// against the coupled bids and the plans of the others. docs/builtin-market.md gives the rules.
package schedule

import (
	"cmp"
	"context"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/bids"
	"github.com/pgep-model/pgep/internal/operate/coupling"
	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/internal/platform/lists"
)

// A Store is a store with its plan.
type Store struct {
	*bids.Store
	Bus int
	// BuyMW is by hour, and negative for a sale.
	BuyMW []float64
	// ValueEURPerMWh is what the store takes one more MWh to be worth at the end of each hour.
	ValueEURPerMWh []float64
}

// FullMWh returns the most that the store can hold.
func (s *Store) FullMWh() float64 { return s.CapacityMW * s.Physical.Hours }

// Plan returns the stores of a year, by bus.
func Plan(ctx context.Context, grid *bids.Grid) ([]*Store, error) {
	var stores []*Store
	for bus, zone := range grid.Zones {
		for k := range zone.Stores {
			stores = append(stores, &Store{&zone.Stores[k], bus, make([]float64, grid.Year.Hours), make([]float64, grid.Year.Hours)})
		}
	}
	if stores == nil {
		return nil, nil
	}
	forecast, err := coupling.NewForecast(ctx, grid)
	if err != nil {
		return nil, err
	}
	p := newPlanner(grid, forecast)
	for _, turn := range turnsOf(grid, stores) {
		if err := p.planBus(ctx, turn); err != nil {
			return nil, err
		}
	}
	return stores, nil
}

// turnsOf returns the order in which stores plan: one by one, and then again bus by bus. A store keeps
// a surplus or a shortage that it has just used up, so those that lose least go first. Reservoirs take what is left.
func turnsOf(grid *bids.Grid, stores []*Store) [][]*Store {
	merit := func(s *Store) float64 {
		if s.IsReservoir {
			return 0
		}
		return s.ChargeEfficiency * s.DischargeEfficiency * reachOf(grid.Year, s.Bus)
	}
	stores = slices.Clone(stores)
	slices.SortStableFunc(stores, func(a, b *Store) int {
		return cmp.Or(cmp.Compare(merit(b), merit(a)), cmp.Compare(a.CostEURPerMWh, b.CostEURPerMWh), cmp.Compare(a.FullMWh(), b.FullMWh()), cmp.Compare(a.Name, b.Name))
	})
	turns := lists.Map(stores, func(s *Store) []*Store { return []*Store{s} })
	if len(stores) == 1 {
		return turns
	}
	return append(turns, lists.GroupBy(stores, func(s *Store) int { return s.Bus })...)
}

// reachOf returns what the best links to and from a bus without demand leave of a MWh, and 1 for any other bus.
func reachOf(y *model.Year, bus int) float64 {
	if slices.ContainsFunc(y.DemandAt(bus), func(mw float64) bool { return mw > 0 }) {
		return 1
	}
	var in, out float64
	for _, link := range y.Links {
		if link.ToBus == bus || link.Bus == bus && !link.IsOneWay {
			in = max(in, link.Efficiency)
		}
		if link.Bus == bus || link.ToBus == bus && !link.IsOneWay {
			out = max(out, link.Efficiency)
		}
	}
	return in * out
}

// planBus lets the stores of one bus plan. They share its curves, which take the most time to find.
func (p *planner) planBus(ctx context.Context, stores []*Store) (err error) {
	bus := stores[0].Bus
	p.curves = p.curves[:0]
	for h := range p.hours {
		var buyMW, mostSoldMW, mostBoughtMW float64
		for _, s := range stores {
			buyMW, mostSoldMW, mostBoughtMW = buyMW+s.BuyMW[h], mostSoldMW+s.AvailableMW(h), mostBoughtMW+float64(s.ChargeShare*s.AvailableMW(h))
		}
		hour := &p.hours[h]
		hour.firstStep, hour.leastMW, hour.clearedMW, hour.plannedMW = len(p.curves), -mostSoldMW, buyMW, buyMW
		if p.curves, err = p.forecast.AppendCurve(p.curves, h, bus, buyMW+mostSoldMW, mostBoughtMW-buyMW); err != nil {
			return err
		}
		hour.endStep = len(p.curves)
	}
	for _, s := range stores {
		if err := p.plan(ctx, s); err != nil {
			return err
		}
	}
	for h := range p.hours {
		if mw := p.hours[h].plannedMW - p.hours[h].clearedMW; mw != 0 {
			if err := p.forecast.Add(h, bus, mw); err != nil {
				return err
			}
		}
	}
	return nil
}
