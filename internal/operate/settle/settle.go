// Package settle turns an hourly dispatch into a system.Operation, so that
// every market counts cost, revenue and rent in the same way.
package settle

import (
	"slices"

	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/system"
)

// A Group is a set of parts at one bus that run as one: generators with the same
// bid, stores that share a level, or a model.Link. They share each hour's output and
// charge in proportion to their available capacity. A link's output is what it sends
// to its ToBus, and its charge what it sends back.
//
// A part in no group sells nothing. Minimum output is made all the same, and
// what it does not sell is dumped.
type Group struct {
	Parts    []int     // indices into model.Year.Parts, each in one group at most
	OutputMW []float64 // by hour; a store's discharge, and nil if it stands idle
	ChargeMW []float64 // by hour; nil for generators and one-way links
}

// Operation settles a year by itself, with the capacities of its plants. The result
// keeps priceEURPerMWh and lostLoadMW, which run bus after bus, but no slice of a group.
func Operation(y *model.Year, priceEURPerMWh, lostLoadMW []float64, groups []Group) *system.Operation {
	capacityMW, shortfallMWh := y.Capacities(), make([]float64, len(y.Stores))
	for k := range y.Stores {
		s := &y.Stores[k]
		if s.StartLevel == 0 {
			continue
		}
		idle := make([]float64, y.Hours)
		g := Group{OutputMW: idle, ChargeMW: idle}
		if at := slices.IndexFunc(groups, func(g Group) bool { return len(g.Parts) > 0 && slices.Contains(s.Parts, g.Parts[0]) }); at >= 0 {
			g = groups[at]
		}
		storeMW := s.CapacityMW(capacityMW)
		shortfallMWh[k] = model.Place{}.ShortfallMWh(s, storeMW, s.EndMWh(storeMW, g.ChargeMW, g.OutputMW))
	}
	return newLedger(y, capacityMW, priceEURPerMWh, lostLoadMW, true).settle(groups, shortfallMWh, y.Bound(priceEURPerMWh, capacityMW).RentEURPerMW)
}

// Rents returns what one more MW of each plant, built or not, earns above its
// marginal cost at the given prices. A store knows all prices.
func Rents(year *system.Year, priceEURPerMWh []float64) []float64 {
	y := model.Compile(year)
	return y.Bound(priceEURPerMWh, y.Capacities()).RentEURPerMW
}
