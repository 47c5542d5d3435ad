// Package margin says what an investor earns with one MW in one year and
// outcome: revenue and premiums less fuel, CO2 and variable cost. Margins are in
// EUR per MW and include the hour weight. They leave out capacity payments.
package margin

import (
	"slices"

	"github.com/pgep-model/pgep/internal/operate/bids"
	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/system"
)

// Of returns each plant's margin in a market, which pays the shadow prices of
// the caps. For a plant with capacity that is its average, and for an unbuilt one
// that of a first small unit at the operation's prices. A store of a level that is
// not built earns its rent, as do an unbuilt link and, if the operation has no
// hourly prices, every unbuilt plant.
// The operation's costs leave the shadow prices out.
func Of(year *system.Year, operation *system.Operation, shadows model.Shadows) []float64 {
	return margins(year, model.Levied(year, shadows), operation, shadows, false)
}

// Central is Of for central operation, in which every plant runs by its cost
// alone. Premiums are paid all the same. An unbuilt plant is taken to share
// marginal hours with all plants of its cost, whatever they emit.
func Central(year *system.Year, operation *system.Operation, shadows model.Shadows) []float64 {
	atCost := model.Levied(year, shadows)
	atCost.Rules, atCost.Plants = system.MarketRules{}, slices.Clone(atCost.Plants)
	for i := range atCost.Plants {
		atCost.Plants[i].Markup, atCost.Plants[i].PremiumEURPerMWh = system.Markup{}, 0
	}
	return margins(year, atCost, operation, shadows, true)
}

// margins pays the plants of a year that bid as they do in another, each at the prices of its bus.
func margins(year, bidding *system.Year, operation *system.Operation, shadows model.Shadows, isCentral bool) []float64 {
	results := make([]system.PlantOperation, len(year.Plants))
	copy(results, operation.Plants)
	if len(year.Buses) == 0 {
		return atBus(year, bidding, results, operation.ByBus()[0], shadows, isCentral)
	}
	marginEURPerMW, hours := make([]float64, len(year.Plants)), make([]system.BusOperation, len(year.Buses))
	copy(hours, operation.Buses)
	for bus := range year.Buses {
		zone, plants := model.Zone(year, bus)
		zoneBidding, _ := model.Zone(bidding, bus)
		own := lists.Map(plants, func(i int) system.PlantOperation { return results[i] })
		for k, eurPerMW := range atBus(zone, zoneBidding, own, hours[bus], shadows, isCentral) {
			marginEURPerMW[plants[k]] = eurPerMW
		}
	}
	for i := range year.Plants {
		switch p := &year.Plants[i]; {
		case p.IsLink() && p.CapacityMW > 0:
			marginEURPerMW[i] = averageOf(year, i, &results[i], shadows)
		case p.IsLink():
			marginEURPerMW[i] = results[i].RentEURPerMW
		}
	}
	return marginEURPerMW
}

func averageOf(year *system.Year, i int, r *system.PlantOperation, shadows model.Shadows) float64 {
	costEUR := year.Outlay(i, r).CostEUR + model.LevyOf(year, i, r, shadows).EUR() + r.ShortfallMWh*year.LostLoadEURPerMWh
	return (r.RevenueEUR + r.PremiumEUR - costEUR) / year.Plants[i].CapacityMW
}

// atBus is margins for the year of one bus.
func atBus(year, bidding *system.Year, results []system.PlantOperation, hours system.BusOperation, shadows model.Shadows, isCentral bool) []float64 {
	var auction *auction
	// Without a premium, central operation gives a first unit just its rent.
	needsAuction := func(p system.Plant) bool {
		return p.CapacityMW <= 0 && !p.Storage.IsStore() && (!isCentral || p.PremiumEURPerMWh != 0)
	}
	if slices.ContainsFunc(year.Plants, needsAuction) {
		auction = newAuction(bidding, &hours, isCentral)
	}
	average := func(k int) float64 { return averageOf(year, k, &results[k], shadows) }
	// isPlain reports whether a plant sells all that it makes, at one cost.
	isPlain := func(k int) bool {
		return bidding.HasOneRate(k) && year.Plants[k].MinOutput == system.Hourly{} && year.Plants[k].Storage.StartLevel == 0
	}
	marginEURPerMW := make([]float64, len(year.Plants))
	for i := range year.Plants {
		p := &year.Plants[i]
		// like returns what plant i earns if it runs as the built plant k does.
		like := func(k int) float64 {
			built, r := &year.Plants[k], &results[k]
			if !isPlain(i) {
				return average(k) + r.EnergyMWh*(p.PremiumEURPerMWh-built.PremiumEURPerMWh)/built.CapacityMW
			}
			return (r.RevenueEUR - r.EnergyMWh*(bidding.CostEURPerMWh(i)-p.PremiumEURPerMWh)) / built.CapacityMW
		}
		marginEURPerMW[i] = results[i].RentEURPerMW
		switch {
		case p.CapacityMW > 0:
			marginEURPerMW[i] = average(i)
		case p.Storage.IsStore():
			if k := builtOfLevel(year, p.Level); k >= 0 {
				marginEURPerMW[i] = like(k)
			}
		case auction != nil && needsAuction(*p):
			offers := bids.FirstUnit(auction.year, auction.offers, i)
			isTwin := func(k int) bool { return isPlain(i) && isPlain(k) && year.Plants[k].Availability == p.Availability }
			if k := slices.IndexFunc(offers[0].Plants, isTwin); k >= 0 {
				marginEURPerMW[i] = like(offers[0].Plants[k])
			} else {
				marginEURPerMW[i] = auction.earn(i, offers, p.PremiumEURPerMWh)
			}
		}
	}
	return marginEURPerMW
}

// builtOfLevel returns a store of a level that has capacity, or -1.
func builtOfLevel(year *system.Year, level string) int {
	for k := range year.Plants {
		if p := &year.Plants[k]; p.Storage.IsStore() && p.Level == level && p.CapacityMW > 0 {
			return k
		}
	}
	return -1
}
