// Package bids turns a year into what is traded: the generators' offers and the
// stores. AMIRIS and the built-in market both start from it, so they are given
// the same market.
package bids

import (
	"cmp"
	"fmt"
	"math"

	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/system"
)

// A Book holds all that bids in a year, apart from demand. Plants that are
// unbuilt or never available appear nowhere in it.
type Book struct {
	Year   *model.Year // from Compile
	Offers []Offer     // as Offers returns them, in whichever order the plants are listed
	Stores []Store     // in the order of Year.Stores
	// Rules has its defaults applied and looks no further than the year is long.
	Rules system.MarketRules
}

// New pools the plants of a year without buses. What no market can express is an
// error that matches system.ErrBadInput, whether or not the plant is built.
func New(y *system.Year) (*Book, error) {
	if len(y.Buses) > 0 {
		return nil, system.BadInputf("year %d has %d buses, but one book of bids holds a single one", y.CalendarYear, len(y.Buses))
	}
	grid, err := NewGrid(y)
	if err != nil {
		return nil, err
	}
	return grid.Zones[0].Book, nil
}

func newBook(y *model.Year, rules system.MarketRules) *Book {
	offers := Offers(y)
	return &Book{Year: y, Offers: offers, Stores: storesOf(y, rules, offers), Rules: rules}
}

// Check returns the error that NewGrid would.
func Check(y *system.Year) error { return check(y, Compile(y)) }

func check(y *system.Year, compiled *model.Year) error {
	if compiled.Err != nil {
		return compiled.Err
	}
	rules, err := rulesOf(y)
	if err != nil {
		return err
	}
	for i := range y.Plants {
		if err := checkPlant(&y.Plants[i]); err != nil {
			return err
		}
	}
	for k := range compiled.Stores {
		if err := checkStore(compiled, &compiled.Stores[k], rules); err != nil {
			return err
		}
	}
	return nil
}

// CheckCase returns the first error that a check finds in any year and outcome, with nothing built.
func CheckCase(c *system.Case, check func(*system.Year) error) error {
	for t := range c.Years {
		for k, outcome := range c.Outcomes[t] {
			err := check(c.Year(t, k, nil))
			if err != nil && len(c.Outcomes[t]) > 1 {
				return fmt.Errorf("year %d, outcome %s: %w", c.FirstYear+t, outcome.Name, err)
			} else if err != nil {
				return err
			}
		}
	}
	return nil
}

// IdleEURPerMWh returns the price of hour h if nobody buys in it, for which AMIRIS
// has none. It is the lowest cost or bid of any generator, built or not, so that
// none earns a rent then. Minimum output that is not built counts as free.
func (b *Book) IdleEURPerMWh(h int) float64 {
	y := b.Year
	if n := len(b.Offers); n > 0 && b.Offers[n-1].IsMinimum && b.Offers[n-1].AvailableMW(h) > 0 {
		return b.Offers[n-1].lowestEURPerMWh
	}
	price := DemandEURPerMWh(y.Year)
	for k := range y.Parts {
		switch part, p := &y.Parts[k], &y.Plants[y.Parts[k].Plant]; {
		case p.Storage.IsStore():
		case part.Minimum == nil:
			price = min(price, part.In(h).CostEURPerMWh+min(0, p.Markup.LowEURPerMWh-p.PremiumEURPerMWh))
		case part.Available.At(h) > 0:
			price = min(price, 0)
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
	case p.IsLink() && (p.Markup != system.Markup{} || p.PremiumEURPerMWh != 0):
		return system.BadInputf("link %q has a markup or a support_premium, but a market uses a link at its cost: remove it, or set a variable_cost", p.Name)
	case p.Storage.IsStore() && p.Markup != system.Markup{}:
		return system.BadInputf("node %q has a markup, but %s: remove it, or set a variable_cost", p.Name, why)
	case p.Storage.IsStore() && p.PremiumEURPerMWh != 0:
		return system.BadInputf("node %q has a support_premium, but %s: remove it", p.Name, why)
	}
	return nil
}
