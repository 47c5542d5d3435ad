package flow

import "math"

// Lower takes the lowest of the optimal prices, but none below the floor that need not be, and then raises those of hollow buses.
// It may change the flows, and the network cannot be followed afterwards.
func (g *Network) Lower() error {
	for g.lower(); g.err == nil && g.isBlurred(); g.lower() {
		if err := g.resolve(); err != nil {
			return err
		}
	}
	return g.err
}

func (g *Network) lower() {
	g.isProbe, g.movedEURPerMWh = true, 0
	g.survey()
	g.limitEURPerMWh = g.floorEURPerMWh
	floorEURPerMWh := g.floorEURPerMWh - g.noiseOf(-g.floorEURPerMWh)
	for h := range g.hours {
		for bus, n := range g.nodes[h*g.width:][:g.buses] {
			if n.priceEURPerMWh < floorEURPerMWh {
				g.probe(int32(bus), h, pull)
			}
		}
	}
	// A tree is as low as it can be once its root is, and most roots have a step to turn down.
	for at := g.buses; at < g.width; at++ {
		if !g.IsCyclic {
			g.probe(at, g.hours, push)
		}
		for h := int32(0); g.isLong(at) && h < g.hours; h++ {
			h = g.slots[at].spans.last[h]
			g.probe(at, h, push)
		}
		if !g.IsCyclic && !g.isLong(at) {
			g.probe(at, 0, push)
		}
	}
	for h := range g.hours {
		for bus := range g.buses {
			if g.trees[g.top(h*g.width+bus)] != hasRoot {
				g.probe(bus, h, push)
			}
		}
	}
	g.raiseHollow()
	g.isProbe = false
}

// probe moves a node's price until it has an outlet. The way there can go no further, and is pinned,
// unless it is yet to be lowered.
func (g *Network) probe(at, h int32, direction int) {
	for g.outlet = 0; g.outlet == 0 && g.err == nil && g.nodes[h*g.width+at].mark == free; {
		g.begin(at, h, direction, 0)
		if !g.run() {
			g.outlet = root
		}
		g.stack = g.stack[:0]
		for i := g.outlet; i > 0 && (direction == push || g.outlet != root && g.limitEURPerMWh > g.floorEURPerMWh); i = g.visits[i].parent {
			g.stack = append(g.stack, g.visits[i].node)
		}
		g.end()
		for _, n := range g.stack {
			g.nodes[n].mark = pinned
		}
	}
}

// Prices writes the price of each hour, bus after bus, and for each store what its energy is worth in each hour.
func (g *Network) Prices(priceEURPerMWh []float64, valueEURPerMWh [][]float64) {
	for from := int32(0); from < g.hours; from += blockHours {
		to := min(from+blockHours, g.hours)
		for bus := range g.buses {
			for h := from; h < to; h++ {
				n := h*g.width + bus
				price, stepPrice := g.nodes[n].priceEURPerMWh, g.steps[g.states[n].step].priceEURPerMWh
				switch noiseEUR := 16 * g.noiseOf(math.Abs(price)); {
				case math.Abs(price-stepPrice) <= noiseEUR:
					price = stepPrice
				case math.Abs(price) <= noiseEUR:
					price = 0
				}
				priceEURPerMWh[bus*g.hours+h] = price
			}
		}
		for k, values := range valueEURPerMWh {
			at := g.buses + int32(k)
			s := &g.slots[at].spans
			for h := from; h < to; h++ {
				value := g.nodes[h*g.width+at].priceEURPerMWh
				if len(s.last) > 0 {
					value = g.nodes[s.last[h]*g.width+at].priceEURPerMWh * s.fade[s.last[h]-h]
				}
				if values[h] = value; value <= 16*g.tinyEURPerMWh { // and negative only by rounding
					values[h] = 0
				}
			}
		}
	}
}
