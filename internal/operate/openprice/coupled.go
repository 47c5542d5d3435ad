package openprice

import (
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/bids"
	"github.com/pgep-model/pgep/internal/operate/coupling"
	"github.com/pgep-model/pgep/system"
)

// coupled is Market for a year with buses. A store that trades some but not all of its
// power sets the price of its bus. No hour is open whose prices do not clear the bids.
func coupled(year *system.Year, priceEURPerMWh []float64, flows Flows) []Range {
	grid, err := bids.NewGrid(year)
	if err != nil || len(priceEURPerMWh) != len(year.Buses)*len(year.DemandMW) {
		return nil
	}
	y := grid.Year
	var orders []coupling.Order
	lowest, highest, err := coupling.OpenPrices(grid, rounding, func(h int) []coupling.Order {
		orders = orders[:0]
		for bus, stores := range flows {
			for _, store := range stores {
				order := coupling.Order{Bus: bus, BuyMW: -store.OutputMW[h]}
				if isPartial(grid.Zones[bus].Book, store, h) {
					order.More = coupling.Limit{EURPerMWh: y.At(bus, priceEURPerMWh)[h], IsSet: true}
					order.Less = order.More
				}
				orders = append(orders, order)
			}
		}
		return orders
	})
	if err != nil {
		return nil
	}
	closeOthers(y.Hours, priceEURPerMWh, lowest, highest)
	if slices.Equal(lowest, highest) {
		return nil
	}
	ranges := make([]Range, len(y.Plants))
	for bus, zone := range grid.Zones {
		for k, r := range rangesAt(zone.Year, zone.Offers, flows[bus], y.At(bus, priceEURPerMWh), y.At(bus, lowest), y.At(bus, highest)) {
			ranges[zone.Plants[k]] = r
		}
	}
	rents := y.Bound(priceEURPerMWh, y.Capacities()).RentEURPerMW
	for _, end := range [][]float64{lowest, highest} {
		for i, rent := range y.Bound(end, y.Capacities()).RentEURPerMW {
			if y.Plants[i].IsLink() {
				ranges[i].widen(rent-rents[i], rents[i]+y.HourWeight)
			}
		}
	}
	return nilIfClosed(ranges)
}

// closeOthers sets both ends to the price itself wherever that is not open.
func closeOthers(hours int, priceEURPerMWh, lowest, highest []float64) {
	for h := range hours {
		clears := true
		for k := h; k < len(lowest); k += hours {
			clears = clears && (math.IsNaN(lowest[k]+highest[k]) || isWithin(priceEURPerMWh[k], lowest[k], highest[k]))
		}
		for k := h; k < len(lowest); k += hours {
			if !clears || !isOpen(lowest[k], highest[k]) {
				lowest[k], highest[k] = priceEURPerMWh[k], priceEURPerMWh[k]
			}
		}
	}
}

// isPartial reports whether the stores of a technology trade in hour h, but not all that they can.
func isPartial(book *bids.Book, flow system.TechnologyOutput, h int) bool {
	mw, mostMW := flow.OutputMW[h], 0.0
	for k := range book.Stores {
		s := &book.Stores[k]
		for _, i := range s.Plants {
			if p := &book.Year.Plants[i]; p.Technology == flow.Name && mw > 0 {
				mostMW += p.CapacityMW * s.Physical.Available.At(h)
			} else if p.Technology == flow.Name {
				mostMW += p.CapacityMW * s.Physical.Available.At(h) * s.ChargeShare
			}
		}
	}
	return mw != 0 && math.Abs(mw) < mostMW*(1-rounding)
}
