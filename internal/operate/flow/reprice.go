package flow

import (
	"cmp"
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/model"
)

// In another outcome, or under other shadow prices, the steps cost more or less
// than in the basis. Its prices then follow them: the roots' directly, and the others' along the forest.

// A shift is what has become of a step's price.
type shift struct{ oldEURPerMWh, newEURPerMWh float64 }

// mostPeriods is the number up to which a basis lists the steps' prices period by period.
const mostPeriods = 24

// stepKey is the same for a step in all outcomes.
func stepKey(s *model.Step) uint64 {
	switch {
	case len(s.Steady) > 0:
		return uint64(s.Steady[0])
	case len(s.Sources) > 0:
		return uint64(s.Sources[0].Parts[0])
	}
	return ^uint64(s.Bus)
}

// pricesOf lists the prices of a step.
func (g *Network) pricesOf(s *model.Step) []float64 {
	prices := g.belowMW[:0]
	if !s.Varies() || len(g.Year.Periods) > mostPeriods {
		return append(prices, s.At(g.shadows))
	}
	for _, period := range g.Year.Periods {
		prices = append(prices, s.In(period.From).At(g.shadows))
	}
	g.belowMW = prices
	return prices
}

func (g *Network) writeSteps() {
	c := &g.codec
	c.put(uint64(len(g.Year.Steps)))
	for i := range g.Year.Steps {
		prices := g.pricesOf(&g.Year.Steps[i])
		c.put(stepKey(&g.Year.Steps[i]))
		c.put(uint64(len(prices)))
		for _, price := range prices {
			c.put(math.Float64bits(price))
		}
	}
}

// readSteps lists the shifts, or none if no price has changed.
func (g *Network) readSteps() {
	c, steps, hasChanged := &g.codec, g.Year.Steps, false
	c.shifts = append(c.shifts[:0], shift{})
	for i := range int(c.count()) {
		key, own := c.get(), []float64(nil)
		if i >= len(steps) || stepKey(&steps[i]) != key {
			i = slices.IndexFunc(steps, func(s model.Step) bool { return stepKey(&s) == key })
		}
		if i >= 0 {
			own = g.pricesOf(&steps[i])
		}
		for k := range int(c.count()) {
			if price := math.Float64frombits(c.get()); k < len(own) && math.Abs(price) < math.MaxFloat64 {
				c.shifts, hasChanged = append(c.shifts, shift{price, own[k]}), hasChanged || price != own[k]
			}
		}
	}
	if !hasChanged {
		c.shifts = c.shifts[:0]
	}
	slices.SortFunc(c.shifts, func(a, b shift) int {
		if a.oldEURPerMWh == b.oldEURPerMWh {
			return cmp.Compare(a.newEURPerMWh, b.newEURPerMWh)
		}
		return cmp.Compare(a.oldEURPerMWh, b.oldEURPerMWh)
	})
}

// shifted returns the new price of the step that had a price, or else one between those of its neighbours.
func (c *codec) shifted(priceEURPerMWh float64) (newEURPerMWh float64, isStep bool) {
	noiseEUR := float64(1e-10 * math.Abs(priceEURPerMWh))
	at, _ := slices.BinarySearchFunc(c.shifts, priceEURPerMWh-noiseEUR, func(s shift, price float64) int { return cmp.Compare(s.oldEURPerMWh, price) })
	low, high := c.shifts[max(0, at-1)], c.shifts[min(at, len(c.shifts)-1)]
	switch {
	case math.Abs(high.oldEURPerMWh-priceEURPerMWh) <= noiseEUR:
		return high.newEURPerMWh, true
	case low == high:
		return priceEURPerMWh + (low.newEURPerMWh - low.oldEURPerMWh), false
	}
	share := (priceEURPerMWh - low.oldEURPerMWh) / (high.oldEURPerMWh - low.oldEURPerMWh)
	return low.newEURPerMWh + float64(share*(high.newEURPerMWh-low.newEURPerMWh)), false
}

// shiftAt returns the new price of a root. A store's follows the price at which it would sell, or else buy.
func (g *Network) shiftAt(at int32, priceEURPerMWh float64) float64 {
	if at < g.buses {
		priceEURPerMWh, _ = g.codec.shifted(priceEURPerMWh)
		return priceEURPerMWh
	}
	s := &g.Stores[at-g.buses]
	saleEURPerMWh, isStep := g.codec.shifted(priceEURPerMWh/s.DischargeEfficiency + s.CostEURPerMWh)
	if boughtEURPerMWh, isBought := g.codec.shifted(priceEURPerMWh * s.ChargeEfficiency); isBought && !isStep {
		return max(0, boughtEURPerMWh/s.ChargeEfficiency)
	}
	return max(0, (saleEURPerMWh-s.At(g.shadows))*s.DischargeEfficiency)
}

// reprice shifts all prices, and then makes the arcs of the leaves tight again.
func (g *Network) reprice(leaves []leaf) {
	for at := range g.width {
		last := shift{math.NaN(), 0}
		for n := at; n < g.hours*g.width; n += g.width {
			if price := g.nodes[n].priceEURPerMWh; price != last.oldEURPerMWh {
				last = shift{price, g.shiftAt(at, price)}
			}
			g.nodes[n].priceEURPerMWh = last.newEURPerMWh
		}
	}
	for _, l := range slices.Backward(leaves) {
		a := &g.arcs[l.code>>1]
		p := g.placeOf(a, l.hour)
		from, to := &g.nodes[l.hour*g.width+p.from].priceEURPerMWh, &g.nodes[l.hour*g.width+p.to].priceEURPerMWh
		own, at := from, a.from
		if l.code&1 == 1 {
			own, at, *to = to, a.to, (float64(p.taken**from)+p.priceEURPerMWh)/p.gain
		} else {
			*from = (float64(p.gain**to) - p.priceEURPerMWh) / p.taken
		}
		if at >= g.buses {
			*own = max(0, *own)
		}
	}
}
