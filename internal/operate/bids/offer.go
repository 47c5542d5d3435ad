package bids

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/system"
)

// blocksPerTechnology is the number of steps in which a mark-up rises over a
// technology whose plants all have one marginal cost.
const blocksPerTechnology = 10

// An Offer pools the parts of generators that bid alike: those of equal marginal cost,
// premium and mark-up, whatever their availability. Only a rising mark-up keeps
// technologies apart.
type Offer struct {
	Pool
	// IsMinimum marks the one offer of all minimum output. To a market it costs
	// nothing, and its Markup is the lowest price.
	IsMinimum        bool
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
	// These follow from the rest.
	netMarkups                        []float64 // by block
	underCap                          int
	upToCap                           system.Markup
	lowestEURPerMWh, highestEURPerMWh float64 // of all blocks and hours
}

// IsRenewable reports whether AMIRIS is given the offer as a renewable
// operator. Unlike a conventional plant, that bids even when it has no power.
func (o *Offer) IsRenewable(y *system.Year) bool {
	if o.underCap == 0 || o.Ladder != nil || o.Markup != (system.Markup{}) || o.PremiumEURPerMWh < 0 {
		return false
	}
	// An operator has one series for its cost, which cannot hold all digits of a fuel's.
	burnsNothing := y.Plants[o.Plants[0]].Fuel == ""
	return o.PremiumEURPerMWh > 0 && (burnsNothing || !o.Varies()) || o.HourlyMW != nil && burnsNothing
}

// NetMarkup returns the mark-up less the premium.
func (o *Offer) NetMarkup() system.Markup {
	return system.Markup{
		LowEURPerMWh:  o.Markup.LowEURPerMWh - o.PremiumEURPerMWh,
		HighEURPerMWh: o.Markup.HighEURPerMWh - o.PremiumEURPerMWh,
	}
}

// UnderCap returns how many blocks always ask less than the price cap, and their part
// of NetMarkup. An AMIRIS ConventionalTrader that has it as minMarkup and
// maxMarkup, and these blocks as its only plants, makes their bids. If low
// equals high, it may have the plants of other such offers too.
func (o *Offer) UnderCap() (blocks int, net system.Markup) {
	return o.underCap, o.upToCap
}

// NetMarkupEURPerMWh returns what a block adds to its cost while it is under the cap.
func (o *Offer) NetMarkupEURPerMWh(block int) float64 { return o.netMarkups[block] }

// BidsIn returns the price that each block asks in hour h, in rising order.
func (o *Offer) BidsIn(h int) []float64 { return o.AppendBids(nil, h) }

// AppendBids appends what BidsIn returns.
func (o *Offer) AppendBids(bids []float64, h int) []float64 {
	cost := o.In(h).CostEURPerMWh
	for k, markup := range o.netMarkups {
		bid := cost + markup
		if k >= o.underCap && o.isAtCap(bid) {
			bid = o.capEURPerMWh
		}
		bids = append(bids, bid)
	}
	return bids
}

// Extremes returns the lowest and the highest bid of the year.
func (o *Offer) Extremes() (lowEURPerMWh, highEURPerMWh float64) {
	return o.lowestEURPerMWh, o.highestEURPerMWh
}

func (o *Offer) isAtCap(bidEURPerMWh float64) bool {
	return bidEURPerMWh > o.capEURPerMWh-capNoiseEURPerMWh
}

// price works out the blocks' mark-ups, once Markup and Blocks are settled.
func (o *Offer) price(y *model.Year) {
	cheapest, dearest := extremeHours(y, o.Rate)
	cost := o.In(dearest).CostEURPerMWh
	o.upToCap = o.NetMarkup()
	o.netMarkups = steps(o.upToCap, o.Blocks)
	if o.underCap = slices.IndexFunc(o.netMarkups, func(markup float64) bool { return o.isAtCap(cost + markup) }); o.underCap < 0 {
		o.underCap = o.Blocks
	} else {
		o.upToCap.HighEURPerMWh = o.netMarkups[max(0, o.underCap-1)]
		copy(o.netMarkups, steps(o.upToCap, o.underCap))
	}
	o.lowestEURPerMWh, o.highestEURPerMWh = o.BidsIn(cheapest)[0], o.BidsIn(dearest)[o.Blocks-1]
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
	rate             model.Rate
	premiumEURPerMWh float64
}

// A spread names the capacity over which a mark-up rises: the plants of one
// technology that have this mark-up. A single number needs no technology.
type spread struct {
	markup     system.Markup
	technology string
}

func termsOf(y *model.Year, k int) terms {
	p := &y.Plants[y.Parts[k].Plant]
	t := terms{spread{markup: p.Markup}, y.Parts[k].Rate, p.PremiumEURPerMWh}
	if t.rises() {
		t.technology = p.Technology
	}
	return t
}

func (s spread) rises() bool { return s.markup.LowEURPerMWh < s.markup.HighEURPerMWh }

func compareTerms(y *model.Year, a, b *terms) int {
	if order := cmp.Or(
		cmp.Compare(a.rate.CostEURPerMWh, b.rate.CostEURPerMWh),
		cmp.Compare(b.premiumEURPerMWh, a.premiumEURPerMWh),
		cmp.Compare(a.markup.LowEURPerMWh, b.markup.LowEURPerMWh),
		cmp.Compare(a.markup.HighEURPerMWh, b.markup.HighEURPerMWh),
		cmp.Compare(a.technology, b.technology),
	); order != 0 || a.rate == b.rate {
		return order
	}
	for _, period := range y.Periods {
		if order := cmp.Compare(a.rate.In(period.From).CostEURPerMWh, b.rate.In(period.From).CostEURPerMWh); order != 0 {
			return order
		}
	}
	return 0
}

// Offers pools the generators that have power to offer, in a year of one bus from Compile.
// They come by mean cost, and minimum output last.
func Offers(y *model.Year) []Offer {
	var flexible, minimum []int
	for k := range y.Parts {
		switch part := &y.Parts[k]; {
		case y.Plants[part.Plant].Storage.IsStore() || !canRun(y, k):
		case part.Minimum != nil:
			minimum = append(minimum, k)
		default:
			flexible = append(flexible, k)
		}
	}
	offers := spreadOver(y, flexible, func(parts []int) Pool { return NewPool(y, parts) })
	findLadders(y, offers)
	if minimum != nil {
		offers = append(offers, minimumOffer(y, NewPool(y, minimum)))
	}
	for k := range offers {
		offers[k].price(y)
	}
	return offers
}

// spreadOver returns the offers of some parts, each with its part of a rising mark-up.
func spreadOver(y *model.Year, parts []int, poolOf func(parts []int) Pool) []Offer {
	partsOn := map[terms][]int{}
	var distinct []*terms
	for _, k := range parts {
		t := termsOf(y, k)
		if partsOn[t] == nil {
			distinct = append(distinct, new(t))
		}
		partsOn[t] = append(partsOn[t], k)
	}
	slices.SortFunc(distinct, func(a, b *terms) int { return compareTerms(y, a, b) })
	offers := make([]Offer, 0, len(distinct)+1)
	rising := map[spread][]*Offer{}
	for len(distinct) > 0 {
		t, members := distinct[0], partsOn[*distinct[0]]
		for distinct = distinct[1:]; len(distinct) > 0 && compareTerms(y, t, distinct[0]) == 0; distinct = distinct[1:] {
			members = append(members, partsOn[*distinct[0]]...)
		}
		if offers = append(offers, newOffer(y, *t, poolOf(members))); t.rises() {
			rising[t.spread] = append(rising[t.spread], &offers[len(offers)-1])
		}
	}
	for s, members := range rising {
		divide(s.markup, members)
	}
	return offers
}

func newOffer(y *model.Year, t terms, pool Pool) Offer {
	return Offer{Pool: pool, PremiumEURPerMWh: t.premiumEURPerMWh, Markup: t.markup, Blocks: 1, terms: t, capEURPerMWh: CapEURPerMWh(y.Year)}
}

// minimumOffer bids at AMIRIS's lowest price, or lower if any plant, built or not, could.
func minimumOffer(y *model.Year, pool Pool) Offer {
	lowest := MinEURPerMWh
	for k := range y.Parts {
		if part, p := &y.Parts[k], &y.Plants[y.Parts[k].Plant]; part.Minimum == nil && !p.Storage.IsStore() {
			cheapest, _ := extremeHours(y, part.Rate)
			lowest = min(lowest, part.In(cheapest).CostEURPerMWh+(p.Markup.LowEURPerMWh-p.PremiumEURPerMWh))
		}
	}
	pool.Rate = model.Rate{}
	o := newOffer(y, terms{spread: spread{markup: system.Markup{LowEURPerMWh: lowest, HighEURPerMWh: lowest}}}, pool)
	o.IsMinimum = true
	return o
}

// FirstUnit returns the offer in which each part of a first small unit of generator
// i would be bid: the one of the year's offers that it would join, or one without plants.
func FirstUnit(y *model.Year, offers []Offer, i int) []*Offer {
	var minimum *Offer
	if n := len(offers); n > 0 && offers[n-1].IsMinimum {
		minimum, offers = &offers[n-1], offers[:n-1]
	}
	first, end := y.PartsOf(i)
	units := make([]*Offer, end-first)
	var alone []int
	for k := first; k < end; k++ {
		t := termsOf(y, k)
		switch {
		case y.Parts[k].Minimum != nil && minimum != nil:
			units[k-first] = minimum
		case y.Parts[k].Minimum != nil:
			units[k-first] = new(minimumOffer(y, Pool{}))
			units[k-first].price(y)
		case t.rises() && !slices.ContainsFunc(offers, func(o Offer) bool { return o.terms.spread == t.spread }):
			alone = append(alone, k) // it has the whole range however small it is
		default:
			units[k-first] = placeAmong(y, offers, t)
		}
	}
	own := spreadOver(y, alone, func(parts []int) Pool {
		return Pool{Parts: parts, CapacityMW: float64(len(parts)), Rate: y.Parts[parts[0]].Rate}
	})
	for j := range own {
		own[j].price(y)
		for _, k := range own[j].Parts {
			units[k-first] = &own[j]
		}
	}
	return units
}

func placeAmong(y *model.Year, offers []Offer, t terms) *Offer {
	at := sort.Search(len(offers), func(k int) bool { return compareTerms(y, &offers[k].terms, &t) >= 0 })
	if at < len(offers) && compareTerms(y, &offers[at].terms, &t) == 0 {
		return &offers[at]
	}
	unit := newOffer(y, t, Pool{Rate: t.rate})
	for k := range offers[:at] {
		if t.rises() && offers[k].terms.spread == t.spread {
			unit.Markup.LowEURPerMWh = offers[k].Markup.HighEURPerMWh
		}
	}
	unit.Markup.HighEURPerMWh = unit.Markup.LowEURPerMWh
	unit.price(y)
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
