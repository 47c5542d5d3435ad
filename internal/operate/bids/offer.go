package bids

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/pgep-model/pgep/system"
)

// blocksPerTechnology is the number of steps in which a mark-up rises over a
// technology whose plants all have one marginal cost.
const blocksPerTechnology = 10

// An Offer pools the generators that bid alike: those of equal marginal cost,
// premium and mark-up, whatever their availability. Only a rising mark-up keeps
// technologies apart.
type Offer struct {
	Pool
	PremiumEURPerMWh float64
	// Markup is the part of the technology's range that falls to this offer.
	Markup system.Markup
	// Blocks is the number of equal parts in which the available power is bid:
	// 1 if Markup is a single number, and at least 2 if it rises. Each plant
	// has the same share in every block.
	Blocks int
	// Ladder is nil unless the offer is one rung of it.
	Ladder *Ladder

	terms        terms
	capEURPerMWh float64 // +Inf if the market has no cap
}

// IsRenewable reports whether AMIRIS is given the offer as a renewable
// operator. Unlike a conventional plant, that bids even when it has no power.
func (o *Offer) IsRenewable(y *system.Year) bool {
	if underCap, _ := o.UnderCap(); underCap == 0 || o.Ladder != nil || o.Markup != (system.Markup{}) || o.PremiumEURPerMWh < 0 {
		return false
	}
	return o.PremiumEURPerMWh > 0 || o.HourlyMW != nil && y.Plants[o.Plants[0]].Fuel == ""
}

// NetMarkup returns the mark-up less the premium.
func (o *Offer) NetMarkup() system.Markup {
	return system.Markup{
		LowEURPerMWh:  o.Markup.LowEURPerMWh - o.PremiumEURPerMWh,
		HighEURPerMWh: o.Markup.HighEURPerMWh - o.PremiumEURPerMWh,
	}
}

// UnderCap returns how many blocks ask less than the price cap, and their part
// of NetMarkup. An AMIRIS ConventionalTrader that has it as minMarkup and
// maxMarkup, and these blocks as its only plants, makes their bids. If low
// equals high, it may have the plants of other such offers too.
func (o *Offer) UnderCap() (blocks int, net system.Markup) {
	net = o.NetMarkup()
	markups := steps(net, o.Blocks)
	blocks = slices.IndexFunc(markups, func(markup float64) bool { return o.CostEURPerMWh+markup > o.capEURPerMWh-capNoiseEURPerMWh })
	if blocks < 0 {
		return o.Blocks, net
	}
	net.HighEURPerMWh = markups[max(0, blocks-1)]
	return blocks, net
}

// BidsEURPerMWh returns the price that each block asks, in rising order.
func (o *Offer) BidsEURPerMWh() []float64 {
	blocks, net := o.UnderCap()
	bids := steps(net, blocks)
	for k := range bids {
		bids[k] += o.CostEURPerMWh
	}
	for len(bids) < o.Blocks {
		bids = append(bids, o.capEURPerMWh)
	}
	return bids
}

// steps spreads a range evenly. It adds the steps up as AMIRIS does, so that
// the same bids tie.
func steps(span system.Markup, count int) []float64 {
	step := (span.HighEURPerMWh - span.LowEURPerMWh) / float64(max(1, count-1))
	markups, markup := make([]float64, count), span.LowEURPerMWh
	for k := range markups {
		markups[k] = markup
		markup += step
	}
	return markups
}

// terms are what generators must agree in to be pooled.
type terms struct {
	spread
	costEURPerMWh, premiumEURPerMWh float64
}

// A spread names the capacity over which a mark-up rises: the plants of one
// technology that have this mark-up. A single number needs no technology.
type spread struct {
	markup     system.Markup
	technology string
}

func termsOf(y *system.Year, i int) terms {
	p := &y.Plants[i]
	t := terms{spread{markup: p.Markup}, y.CostEURPerMWh(i) + 0, p.PremiumEURPerMWh} // adding 0 turns -0 into 0
	if p.Markup.LowEURPerMWh < p.Markup.HighEURPerMWh {
		t.technology = p.Technology
	}
	return t
}

func compareTerms(a, b terms) int {
	return cmp.Or(
		cmp.Compare(a.costEURPerMWh, b.costEURPerMWh),
		cmp.Compare(b.premiumEURPerMWh, a.premiumEURPerMWh),
		cmp.Compare(a.markup.LowEURPerMWh, b.markup.LowEURPerMWh),
		cmp.Compare(a.markup.HighEURPerMWh, b.markup.HighEURPerMWh),
		cmp.Compare(a.technology, b.technology),
	)
}

// Offers pools the generators of a year that have power to offer. The year's
// series must be as long as its demand.
func Offers(y *system.Year) []Offer {
	plantsOn := map[terms][]int{}
	for i := range y.Plants {
		if !y.Plants[i].Storage.IsStore() && canRun(y, i) {
			t := termsOf(y, i)
			plantsOn[t] = append(plantsOn[t], i)
		}
	}
	offers := make([]Offer, len(plantsOn))
	rising := map[spread][]*Offer{}
	for k, t := range slices.SortedFunc(maps.Keys(plantsOn), compareTerms) {
		offers[k] = newOffer(y, t, newPool(y, plantsOn[t]))
		if t.markup.LowEURPerMWh < t.markup.HighEURPerMWh {
			rising[t.spread] = append(rising[t.spread], &offers[k])
		}
	}
	for s, members := range rising {
		divide(s.markup, members)
	}
	findLadders(y, offers)
	return offers
}

func newOffer(y *system.Year, t terms, pool Pool) Offer {
	return Offer{Pool: pool, PremiumEURPerMWh: t.premiumEURPerMWh, Markup: t.markup, Blocks: 1, terms: t, capEURPerMWh: CapEURPerMWh(y)}
}

// FirstUnit returns the offer in which a first small unit of generator i would
// be bid: the one of the year's offers that it would join, or one without plants.
func FirstUnit(y *system.Year, offers []Offer, i int) *Offer {
	t := termsOf(y, i)
	at, joins := slices.BinarySearchFunc(offers, t, func(o Offer, t terms) int { return compareTerms(o.terms, t) })
	if joins {
		return &offers[at]
	}
	unit := newOffer(y, t, Pool{CostEURPerMWh: t.costEURPerMWh})
	if t.markup.LowEURPerMWh >= t.markup.HighEURPerMWh {
		return &unit
	}
	if !slices.ContainsFunc(offers, func(o Offer) bool { return o.terms.spread == t.spread }) {
		unit.Blocks = blocksPerTechnology // alone, it has the whole range however small it is
		return &unit
	}
	for k := range offers[:at] {
		if offers[k].terms.spread == t.spread {
			unit.Markup.LowEURPerMWh = offers[k].Markup.HighEURPerMWh
		}
	}
	unit.Markup.HighEURPerMWh = unit.Markup.LowEURPerMWh
	return &unit
}

// divide gives each offer, cheapest first, the part of a mark-up's range that
// matches its part of the capacity.
func divide(markup system.Markup, offers []*Offer) {
	totalMW := 0.0
	for _, o := range offers {
		totalMW += o.CapacityMW
	}
	low, width := markup.LowEURPerMWh, markup.HighEURPerMWh-markup.LowEURPerMWh
	belowMW := 0.0
	for _, o := range offers {
		belowMW += o.CapacityMW
		high := max(low, markup.HighEURPerMWh-width*(1-belowMW/totalMW))
		o.Markup = system.Markup{LowEURPerMWh: low, HighEURPerMWh: high}
		if low < high {
			// The margin keeps a share such as 0.3 from rounding up to 4 blocks.
			o.Blocks = max(2, int(math.Ceil(blocksPerTechnology*o.CapacityMW/totalMW-1e-9)))
		}
		low = high
	}
}
