// Package bids turns a year into what is traded: the generators' offers and the
// stores. AMIRIS and the built-in market both start from it, so they are given
// the same market.
package bids

import (
	"cmp"
	"math"

	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/system"
)

// A Book holds all that bids in a year, apart from demand. Plants that are
// unbuilt or never available appear nowhere in it.
type Book struct {
	Year   *model.Year
	Offers []Offer // by marginal cost, in whichever order the plants are listed
	Stores []Store // in the order of Year.Stores
	// Rules has its defaults applied and looks no further than the year is long.
	Rules system.MarketRules
	// IdleEURPerMWh is the price of an hour in which nobody buys, for which
	// AMIRIS has none. It is the lowest cost or bid of any generator, built or
	// not, so that none earns a rent then.
	IdleEURPerMWh float64
}

// New pools the plants of a year. What no market can express is an error that
// matches system.ErrBadInput, whether or not the plant is built.
func New(y *system.Year) (*Book, error) {
	compiled := model.Compile(y)
	if compiled.Err != nil {
		return nil, compiled.Err
	}
	if len(compiled.Parts) > len(y.Plants) || compiled.Features()&^(model.HasStores|model.HasCO2Cap|model.HasEnergyCaps) != 0 {
		return nil, system.BadInputf("markets cannot represent profiles, ranges of efficiencies, minimum output or reservoirs")
	}
	rules, err := rulesOf(y)
	if err != nil {
		return nil, err
	}
	for i := range y.Plants {
		if err := checkPlant(&y.Plants[i]); err != nil {
			return nil, err
		}
	}
	offers := Offers(y)
	return &Book{Year: compiled, Offers: offers, Stores: storesOf(compiled, rules, offers), Rules: rules, IdleEURPerMWh: idlePrice(y)}, nil
}

func idlePrice(y *system.Year) float64 {
	price := DemandEURPerMWh(y)
	for i := range y.Plants {
		if p := &y.Plants[i]; !p.Storage.IsStore() {
			price = min(price, y.CostEURPerMWh(i)+min(0, p.Markup.LowEURPerMWh-p.PremiumEURPerMWh))
		}
	}
	return price
}

func rulesOf(y *system.Year) (system.MarketRules, error) {
	r := y.Rules
	r.StorageStrategy = cmp.Or(r.StorageStrategy, system.MinSystemCost)
	r.ForesightHours = cmp.Or(r.ForesightHours, 168)
	r.ScheduleHours = cmp.Or(r.ScheduleHours, min(24, r.ForesightHours))
	hours := len(y.DemandMW)
	switch {
	case r.StorageStrategy != system.MinSystemCost && r.StorageStrategy != system.MaxProfit:
		return r, system.BadInputf("market.storage_strategy is %q, want %s or %s", r.StorageStrategy, system.MinSystemCost, system.MaxProfit)
	case !(r.PriceCapEURPerMWh >= 0) || math.IsInf(r.PriceCapEURPerMWh, 1):
		return r, system.BadInputf("market.price_cap is %g, want a finite number above 0", r.PriceCapEURPerMWh)
	case r.ScheduleHours < 1 || r.ScheduleHours > r.ForesightHours:
		return r, system.BadInputf("market.schedule_hours is %d, want 1 to market.foresight_hours (%d): a store cannot schedule further than it sees",
			r.ScheduleHours, r.ForesightHours)
	}
	r.ForesightHours = min(r.ForesightHours, hours)
	r.ScheduleHours = min(r.ScheduleHours, hours)
	return r, nil
}

func checkPlant(p *system.Plant) error {
	const why = "a store in a market trades its schedule at any price, so it has no bid to change"
	switch {
	case p.Markup.LowEURPerMWh > p.Markup.HighEURPerMWh:
		return system.BadInputf("node %q: markup is [%g, %g]: put the lower value first", p.Name, p.Markup.LowEURPerMWh, p.Markup.HighEURPerMWh)
	case p.Storage.IsStore() && p.Markup != system.Markup{}:
		return system.BadInputf("node %q has a markup, but %s: remove it, or set a variable_cost", p.Name, why)
	case p.Storage.IsStore() && p.PremiumEURPerMWh != 0:
		return system.BadInputf("node %q has a support_premium, but %s: remove it", p.Name, why)
	}
	return nil
}
