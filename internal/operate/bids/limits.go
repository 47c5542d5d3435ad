package bids

import (
	"cmp"
	"fmt"
	"math"

	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/system"
)

// AMIRIS accepts bids between these prices. Stores sell at the lower one and
// buy at the higher one, so that their schedules are carried out.
const (
	MinEURPerMWh = -500.0
	MaxEURPerMWh = 4000.0
)

const (
	// Any cost up to mostCappedEURPerMWh can be marked down to a multiple of
	// capStepEURPerMWh without a rounding error.
	capStepEURPerMWh    = 1.0 / (1 << 20)
	mostCappedEURPerMWh = 1e9
	// capNoiseEURPerMWh is how far below the price cap a bid counts as at it.
	capNoiseEURPerMWh = 3 * capStepEURPerMWh
)

// DemandEURPerMWh returns what demand bids.
func DemandEURPerMWh(y *system.Year) float64 {
	return cmp.Or(y.Rules.PriceCapEURPerMWh, y.LostLoadEURPerMWh)
}

// CapEURPerMWh returns the price cap, or +Inf if the year has none.
func CapEURPerMWh(y *system.Year) float64 { return cmp.Or(y.Rules.PriceCapEURPerMWh, math.Inf(1)) }

// JustUnder returns the bid at which AMIRIS is given all offers at a price cap.
// Of several at the very price of demand, it would take one and shed the rest of the load.
func JustUnder(capEURPerMWh float64) float64 {
	return capStepEURPerMWh * (math.Floor(capEURPerMWh/capStepEURPerMWh) - 1)
}

// MarkupToCap returns the net mark-up that takes an offer of one cost just under the cap.
func (o *Offer) MarkupToCap() system.Markup {
	markup := JustUnder(o.capEURPerMWh) - o.CostEURPerMWh
	return system.Markup{LowEURPerMWh: markup, HighEURPerMWh: markup}
}

// CheckLimits refuses a year in which demand or any plant, built or not, could
// bid outside AMIRIS's price limits in any hour. The built-in market has no such limits.
func CheckLimits(y *system.Year) error {
	switch {
	case y.Rules.PriceCapEURPerMWh > MaxEURPerMWh:
		return system.BadInputf("market.price_cap is %g EUR/MWh, but AMIRIS takes no bid above %g: lower it, or use the builtin market",
			y.Rules.PriceCapEURPerMWh, MaxEURPerMWh)
	case DemandEURPerMWh(y) > MaxEURPerMWh:
		return system.BadInputf("value_of_lost_load is %g EUR/MWh, but AMIRIS takes no bid above %g: set market.price_cap to at most that, lower the value, or use the builtin market",
			y.LostLoadEURPerMWh, MaxEURPerMWh)
	}
	compiled := Compile(y)
	if compiled.Err != nil {
		return compiled.Err
	}
	for k := range compiled.Parts {
		part := &compiled.Parts[k]
		if part.Minimum != nil || !y.Plants[part.Plant].IsGenerator() {
			continue
		}
		cheapest, dearest := extremeHours(compiled, part.Rate)
		if err := cmp.Or(checkBids(y, part, cheapest), checkBids(y, part, dearest)); err != nil {
			return err
		}
	}
	return nil
}

func checkBids(y *system.Year, part *model.Part, h int) error {
	p, cost := &y.Plants[part.Plant], part.In(h).CostEURPerMWh
	when := func() string {
		if part.Varies() {
			return fmt.Sprintf("hour %d of %d", h, y.CalendarYear)
		}
		return fmt.Sprint(y.CalendarYear)
	}
	for _, markup := range []float64{p.Markup.LowEURPerMWh, p.Markup.HighEURPerMWh} {
		bid, remedy := min(cost+markup-p.PremiumEURPerMWh, CapEURPerMWh(y)), "change its cost, markup or support_premium"
		if bid > MaxEURPerMWh {
			remedy = "set market.price_cap, " + remedy
		}
		if bid < MinEURPerMWh || bid > MaxEURPerMWh {
			return system.BadInputf("node %q would bid %g EUR/MWh in %s, but AMIRIS takes bids from %g to %g only: %s, or use the builtin market",
				p.Name, bid, when(), MinEURPerMWh, MaxEURPerMWh, remedy)
		}
		if bid == CapEURPerMWh(y) && cost > mostCappedEURPerMWh {
			return system.BadInputf("node %q costs %g EUR/MWh in %s, but AMIRIS can bid at market.price_cap only what costs at most %g: lower its cost, or use the builtin market",
				p.Name, cost, when(), mostCappedEURPerMWh)
		}
	}
	return nil
}
