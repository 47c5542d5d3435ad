package agents

import (
	"math"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/amirisbridge/internal/fame"
	"github.com/pgep-model/pgep/internal/operate/bids"
	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/system"
)

// AMIRIS couples zones by moving demand from a dear one to a cheaper neighbour, in
// multiples of 0.1 MW. It drops a shift that would reverse their prices.
const (
	// offsetMW is how far a shift goes beyond the bid that sets the dear zone's price.
	offsetMW = 0.1
	// shiftsPerZone is the mean demand of a zone over the largest shift. docs/amiris-zones.md
	// has what it does to cost and run time.
	shiftsPerZone = 100
	// mostBorderMW keeps the digits of a flow, which AMIRIS reports as a difference of capacities.
	mostBorderMW = 1e9

	// TokenMW is the size of each zone's token offer. A shift that ends a shortage ends within it.
	TokenMW = 2 * offsetMW
)

const tokenOffer, tokenDemand = "token offer", "token demand"

// IsToken reports whether pgep wrote an agent of this name only to let a zone trade.
func IsToken(name string) bool {
	return strings.HasPrefix(name, tokenOffer+" in ") || strings.HasPrefix(name, tokenDemand+" in ")
}

// IsCoupled reports whether the scenario has several zones.
func (s *Scenario) IsCoupled() bool { return len(s.Zones) > 1 }

func (s *Scenario) marketClass() string {
	if s.IsCoupled() {
		return ZoneClass
	}
	return MarketClass
}

func (s *Scenario) nameOf(bus int) string { return s.Year.Buses[bus].Name }

// A Border holds all links between two buses, built or not. AMIRIS knows only their sum.
type Border struct {
	Buses      [2]int
	Links      []*model.Link
	capacityMW []float64 // by link
}

func bordersOf(y *model.Year) (borders []Border) {
	capacityMW := y.Capacities()
	for k := range y.Links {
		l := &y.Links[k]
		buses := [2]int{min(l.Bus, l.ToBus), max(l.Bus, l.ToBus)}
		at := slices.IndexFunc(borders, func(b Border) bool { return b.Buses == buses })
		if at < 0 {
			at, borders = len(borders), append(borders, Border{Buses: buses})
		}
		borders[at].Links, borders[at].capacityMW = append(borders[at].Links, l), append(borders[at].capacityMW, l.CapacityMW(capacityMW))
	}
	return borders
}

// Beyond returns the bus on the other side, or -1 if the border is not one of this bus.
func (b *Border) Beyond(bus int) int {
	if side := slices.Index(b.Buses[:], bus); side >= 0 {
		return b.Buses[1-side]
	}
	return -1
}

// LinkMW returns what link k can send from one of the two buses in hour h.
func (b *Border) LinkMW(k, from, h int) float64 {
	if l := b.Links[k]; l.Bus == from || !l.IsOneWay {
		return b.capacityMW[k] * l.Available.At(h)
	}
	return 0
}

// TotalMW adds up LinkMW.
func (b *Border) TotalMW(from, h int) (totalMW float64) {
	for k := range b.Links {
		totalMW += b.LinkMW(k, from, h)
	}
	return totalMW
}

// checkLinks refuses the first link, built or not, that AMIRIS cannot represent.
func (s *Scenario) checkLinks() error {
	for i := range s.Year.Plants {
		switch p := &s.Year.Plants[i]; {
		case !p.IsLink():
		case p.Efficiency != 1:
			return system.BadInputf("link %q has an efficiency of %g, but AMIRIS's links lose nothing: set it to 1, or use the builtin market", p.Name, p.Efficiency)
		case p.VariableEURPerMWh != 0:
			return system.BadInputf("link %q has a variable_cost of %g in %d, but AMIRIS's links are free to use: set it to 0, or use the builtin market",
				p.Name, p.VariableEURPerMWh, s.Year.CalendarYear)
		}
	}
	for _, z := range s.Zones {
		borders := lists.Filter(s.Borders, func(b Border) bool { return b.Beyond(z.Bus) >= 0 })
		if len(borders) > 1 && len(z.Year.Plants) == 0 && slices.Max(z.Year.DemandMW) == 0 {
			name := func(b Border) string { return s.Year.Plants[b.Links[0].Plants[0]].Name }
			return system.BadInputf("links %q and %q meet at bus %q, which has no plant and no demand, but AMIRIS passes on only what a zone could supply itself: "+
				"join the neighbours directly, or use the builtin market", name(borders[0]), name(borders[1]), s.nameOf(z.Bus))
		}
	}
	return nil
}

// transmission returns the attributes that make a market one of several.
func (z *Zone) transmission() fame.Block {
	if !z.IsCoupled() {
		return nil
	}
	var outwards fame.List
	for _, b := range z.Borders {
		if to := b.Beyond(z.Bus); to >= 0 {
			capacity := z.share("capacity_"+z.nameOf(z.Bus)+"_to_"+z.nameOf(to), func(h int) float64 { return min(b.TotalMW(z.Bus, h), mostBorderMW) })
			outwards = append(outwards, block("MarketZone", z.nameOf(to), "CapacityInMW", capacity))
		}
	}
	if outwards == nil { // AMIRIS wants a neighbour even for an island
		outwards = fame.List{block("MarketZone", z.nameOf((z.Bus+1)%len(z.Zones)), "CapacityInMW", z.constant(0))}
	}
	z.declare("MarketZone", z.nameOf(z.Bus))
	return block("MarketZone", z.nameOf(z.Bus), "Transmission", outwards)
}

func (s *Scenario) addCoupling() {
	meanMW := lists.Sum(s.Year.DemandMW) / float64(s.hours()*len(s.Zones))
	s.add(CouplingID, CouplingClass, label{name: "market coupling"}, block(
		"MinimumDemandOffsetInMWH", offsetMW,
		"MaximumShiftedEnergyPerIterationInMWH", max(0.5, math.Round(2*meanMW/shiftsPerZone)/2)))
}

func (z *Zone) couple() {
	z.everyHour(z.MarketID, CouplingID, "TransmissionAndBids")
	z.everyHour(CouplingID, z.MarketID, "MarketCouplingResult")
	if z.forecasts() {
		z.once(z.MarketID, z.forecasterID, "TransmissionCapacities")
		z.everyHour(z.forecasterID, CouplingID, "TransmissionAndBidForecasts")
		z.everyHour(CouplingID, z.forecasterID, "MarketCouplingForecastResult")
	}
	z.addTokens()
}

// TokenEURPerMWh returns the bid of the token offers: under that of demand, and above any offer at a price cap.
func TokenEURPerMWh(y *system.Year) float64 {
	worth := bids.DemandEURPerMWh(y)
	return (bids.JustUnder(worth) + worth) / 2
}

// DearMW returns the power that asks too much for demand to buy it in hour h.
func (z *Zone) DearMW(h int) (dearMW float64) {
	token := TokenEURPerMWh(z.Year)
	for k := range z.Book.Offers {
		o := &z.Book.Offers[k]
		if _, highest := o.Extremes(); z.quote(highest) < token {
			continue
		}
		for _, bid := range o.BidsIn(h) {
			if z.quote(bid) >= token {
				dearMW += o.AvailableMW(h) / float64(o.Blocks)
			}
		}
	}
	return dearMW
}

// addTokens gives a zone an offer and a demand in every hour, without which it could not trade.
//
// The offer also lets a shortage end. Without it, the last shift would take the price down
// to the zone's own dearest bid and be dropped, if the neighbour's price were higher.
// The demand never buys. It keeps AMIRIS from counting on the token, or on offers that
// nobody would pay for, when it works out what a zone can export.
func (z *Zone) addTokens() {
	z.trade(z.add(z.newID(), "ImportTrader", label{name: z.own(tokenOffer)}, block("Imports", fame.List{block(
		"AvailableEnergyForImport", z.constant(TokenMW),
		"ImportCostInEURperMWH", z.constant(TokenEURPerMWh(z.Year)))})), z.readable)
	// With the margin, no export ends exactly where the real offers do, at a price halfway to the token's.
	const marginMW = 1e-3
	z.trade(z.add(z.newID(), DemandClass, label{name: z.own(tokenDemand)}, block("Loads", fame.List{block(
		"DemandSeries", z.share(z.own(tokenDemand), func(h int) float64 { return TokenMW + marginMW + z.DearMW(h) }),
		"ValueOfLostLoad", z.constant(bids.MinEURPerMWh-1))})), false)
}
