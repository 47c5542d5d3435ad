package flow

import (
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/model"
)

// A hollow bus has neither demand nor generators, like one for hydrogen. While a part of it is unbuilt,
// its lowest price is 0, at which a turbine would seem to get its fuel for nothing.

// A way is one direction of a link, built or not, as a bus sees it.
type way struct {
	*model.Link
	other int32
	isOut bool
}

// raiseHollow raises the prices of hollow buses, as far as they stay optimal and move no other bus.
func (g *Network) raiseHollow() {
	y := g.Year
	for bus := range g.buses {
		if slices.ContainsFunc(y.Steps, func(s model.Step) bool { return s.Bus == int(bus) }) || !g.listWays(bus) {
			continue
		}
		for h := range g.hours + 1 {
			for at := range g.width {
				if g.nodes[h*g.width+at].mark = free; at < g.buses && at != bus {
					g.nodes[h*g.width+at].mark = pinned
				}
			}
		}
		levelEURPerMWh := math.NaN()
		if slices.ContainsFunc(y.Stores, func(s model.Store) bool { return s.Bus == int(bus) }) {
			levelEURPerMWh = g.evenPrice()
		}
		for h := range g.hours {
			if g.limitEURPerMWh = levelEURPerMWh; math.IsNaN(levelEURPerMWh) {
				g.limitEURPerMWh = g.bestSale(h)
			}
			if g.nodes[h*g.width+bus].priceEURPerMWh < g.limitEURPerMWh {
				g.probe(bus, h, pull)
			}
		}
	}
}

// listWays lists the ways of a bus, and reports whether it has a link or a store that is not built.
func (g *Network) listWays(bus int32) (lacksAny bool) {
	g.ways = g.ways[:0]
	for k := range g.Year.Links {
		l := &g.Year.Links[k]
		if l.Bus != int(bus) && l.ToBus != int(bus) {
			continue
		}
		own := way{l, int32(l.Bus+l.ToBus) - bus, l.Bus == int(bus)}
		if g.ways = append(g.ways, own); !l.IsOneWay {
			g.ways = append(g.ways, way{l, own.other, !own.isOut})
		}
		lacksAny = lacksAny || l.CapacityMW(g.CapacityMW) <= 0
	}
	return lacksAny || slices.ContainsFunc(g.Year.Stores, func(s model.Store) bool { return s.Bus == int(bus) && s.CapacityMW(g.CapacityMW) <= 0 })
}

// breakEven returns the price at the bus at which a way gains nothing in an hour.
func (g *Network) breakEven(w *way, h int32) float64 {
	priceEURPerMWh, costEURPerMWh := g.nodes[h*g.width+w.other].priceEURPerMWh, w.In(int(h)).CostEURPerMWh
	if w.isOut {
		return float64(priceEURPerMWh*w.Efficiency) - costEURPerMWh
	}
	return (priceEURPerMWh + costEURPerMWh) / w.Efficiency
}

// bestSale returns the most that any way out could make of the bus's energy in an hour.
func (g *Network) bestSale(h int32) float64 {
	bestEURPerMWh := g.floorEURPerMWh
	for i := range g.ways {
		if w := &g.ways[i]; w.isOut {
			bestEURPerMWh = max(bestEURPerMWh, g.breakEven(w, h))
		}
	}
	return bestEURPerMWh
}

// evenPrice returns the one price for all hours at which a MW of each way would bring as much as it takes.
// The sum of their rents is then least, and a store has none.
func (g *Network) evenPrice() float64 {
	low, high := 0.0, 0.0
	for h := range g.hours {
		high = max(high, g.bestSale(h))
	}
	for round := 0; round < 60 && high-low > 1e-3*high; round++ {
		middle, surplusMWh := (low+high)/2, 0.0
		for h := range g.hours {
			for i := range g.ways {
				switch w := &g.ways[i]; {
				case w.isOut && g.breakEven(w, h) > middle:
					surplusMWh -= w.Available.At(int(h))
				case !w.isOut && g.breakEven(w, h) < middle:
					surplusMWh += float64(w.Available.At(int(h)) * w.Efficiency)
				}
			}
		}
		if surplusMWh < 0 {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}
