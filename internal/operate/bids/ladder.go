package bids

import (
	"cmp"
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/system"
)

// A Ladder is a run of offers whose mark-ups rise in equal steps with their
// cost, as those of an imported AMIRIS fleet do. One AMIRIS trader with this
// range of mark-ups makes the bids of them all.
type Ladder struct{ Markup system.Markup }

const (
	fewestRungs = 3
	// rungNoiseEURPerMWh is how far a mark-up may lie from its step. It covers
	// the 15 digits of an imported case.
	rungNoiseEURPerMWh = 1e-10
)

// A kin is what offers must agree in to share a trader.
type kin struct {
	fuel, profile         string
	eurPerMWh, co2TPerMWh float64
	// offHours marks the hours without power, because AMIRIS spreads mark-ups
	// anew in each hour over the plants that have some.
	offHours string
}

// findLadders joins offers to ladders where that saves traders.
func findLadders(y *model.Year, offers []Offer) {
	if !slices.ContainsFunc(offers, func(o Offer) bool { return o.Blocks == 1 && o.Markup != system.Markup{} }) {
		return
	}
	families := map[kin][]*Offer{}
	for k := range offers {
		if key, fits := kinOf(y, &offers[k]); fits {
			families[key] = append(families[key], &offers[k])
		}
	}
	for _, family := range families {
		runs, rest := splitIntoRuns(family)
		// Offers of one mark-up share a trader anyway.
		if len(runs)+countMarkups(rest) < countMarkups(family) {
			for _, run := range runs {
				join(run)
			}
		}
	}
}

func kinOf(y *model.Year, o *Offer) (key kin, fits bool) {
	const faintShare = 1e-9 // power that a series may round away
	bid := o.CostEURPerMWh + o.markup()
	if o.Blocks > 1 || o.PremiumEURPerMWh != 0 || min(bid-MinEURPerMWh, MaxEURPerMWh-bid) <= 2*rungNoiseEURPerMWh ||
		bid > o.capEURPerMWh-2*capNoiseEURPerMWh {
		return kin{}, false
	}
	// AMIRIS ranks plants anew in each hour, and must-run power can leave a faint rest.
	if o.Varies() || slices.ContainsFunc(o.Plants, func(i int) bool { return y.Plants[i].MinOutput != system.Hourly{} }) {
		return kin{}, false
	}
	var offHours []byte
	for h, powerMW := range o.HourlyMW {
		if powerMW == 0 {
			offHours = append(append(offHours, make([]byte, h-len(offHours))...), 1)
		} else if powerMW < faintShare*o.CapacityMW {
			return kin{}, false
		}
	}
	p := &y.Plants[o.Plants[0]]
	return kin{p.Fuel, p.FuelProfile, p.FuelEURPerMWh, p.FuelCO2TPerMWh, string(offHours)}, true
}

// markup returns the mark-up of an offer that has only one.
func (o *Offer) markup() float64 { return o.Markup.LowEURPerMWh }

func countMarkups(offers []*Offer) int {
	markups := map[float64]bool{}
	for _, o := range offers {
		markups[o.markup()] = true
	}
	return len(markups)
}

// splitIntoRuns has the offer with the lowest mark-up begin the longest run
// that it can, and so on. Fleets of one fuel may overlap in cost and mark-up.
func splitIntoRuns(family []*Offer) (runs [][]*Offer, rest []*Offer) {
	const mostSecondsTried = 200 // bounds the time for many unrelated mark-ups
	free := slices.Clone(family)
	slices.SortStableFunc(free, func(a, b *Offer) int { return cmp.Compare(a.markup(), b.markup()) })
	for len(free) > 0 {
		longest := free[:1]
		for _, second := range free[1:min(len(free), 1+mostSecondsTried)] {
			if run := runFrom(free[0], second, free); len(run) > len(longest) {
				longest = run
			}
		}
		if len(longest) < fewestRungs {
			rest, free = append(rest, free[0]), free[1:]
			continue
		}
		runs = append(runs, longest)
		free = slices.DeleteFunc(free, func(o *Offer) bool { return slices.Contains(longest, o) })
	}
	return runs, rest
}

// runFrom continues two offers with those of a list that is sorted by mark-up.
func runFrom(first, second *Offer, sorted []*Offer) []*Offer {
	const leastStepEURPerMWh = 1e4 * rungNoiseEURPerMWh
	if second.markup()-first.markup() < leastStepEURPerMWh || !second.follows(first) {
		return nil
	}
	run := []*Offer{first, second}
	for {
		last := run[len(run)-1]
		wanted := last.markup() + (last.markup()-first.markup())/float64(len(run)-1)
		from, _ := slices.BinarySearchFunc(sorted, wanted-rungNoiseEURPerMWh, func(o *Offer, markup float64) int { return cmp.Compare(o.markup(), markup) })
		for from < len(sorted) && sorted[from].markup() <= wanted+rungNoiseEURPerMWh && !sorted[from].follows(last) {
			from++
		}
		if from == len(sorted) || sorted[from].markup() > wanted+rungNoiseEURPerMWh {
			return run
		}
		run = append(run, sorted[from])
	}
}

// follows reports whether AMIRIS ranks an offer after another, or their order
// makes no difference.
func (o *Offer) follows(other *Offer) bool {
	return o.CostEURPerMWh > other.CostEURPerMWh || o.CostEURPerMWh == other.CostEURPerMWh &&
		o.CapacityMW == other.CapacityMW && o.ConstantMW == other.ConstantMW && slices.Equal(o.HourlyMW, other.HourlyMW)
}

// join gives each offer of a run the very mark-up that AMIRIS will, so that the
// same bids tie in all markets.
func join(run []*Offer) {
	ladder := &Ladder{system.Markup{LowEURPerMWh: run[0].markup(), HighEURPerMWh: run[len(run)-1].markup()}}
	markups := steps(ladder.Markup, len(run))
	if !slices.EqualFunc(run, markups, func(o *Offer, markup float64) bool { return math.Abs(o.markup()-markup) <= rungNoiseEURPerMWh }) {
		return
	}
	for k, markup := range markups {
		run[k].Ladder, run[k].Markup = ladder, system.Markup{LowEURPerMWh: markup, HighEURPerMWh: markup}
	}
}
