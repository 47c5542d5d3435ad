package coupling

import (
	"math"
	"slices"
)

// A pricer finds the prices of a cleared hour. Where a load ends just as a bid or a
// link does, many prices clear. The lowest are then those of a hair less load at
// every bus, the highest those of a hair more, and it takes their mean.
type pricer struct {
	*hour
	// hairShare is the share of an hour's load within which a load counts as ending where a bid does.
	hairShare       float64
	cleared         state
	low, mean, high []float64 // by bus; NaN for an end that nothing bounds
	isIdle          []bool
}

// price leaves the state as it found it.
func (p *pricer) price(orders []Order) error {
	hairMW := p.noiseMW * (p.hairShare / noiseShare)
	if hairMW == 0 {
		hairMW = p.hairShare
	}
	// A store's wish outweighs the hairs of all buses.
	wishMW := 4 * float64(len(p.buses)) * hairMW
	if !p.isOpen(4 * wishMW * float64(1+len(orders))) {
		p.prices(p.mean, false)
		copy(p.low, p.mean)
		copy(p.high, p.mean)
		return nil
	}
	p.cleared.copyFrom(&p.state)
	defer p.copyFrom(&p.cleared)
	for _, o := range orders {
		if o.More.IsSet {
			p.bid(o.Bus, o.More.EURPerMWh, wishMW)
			p.loadMW[o.Bus] += wishMW
		}
		if o.Less.IsSet {
			p.bid(o.Bus, o.Less.EURPerMWh, wishMW)
		}
	}
	if err := p.pricesWith(-hairMW, p.low); err != nil {
		return err
	}
	for bus, low := range p.low {
		if ceiling := p.standingBid(bus, low); ceiling < math.Inf(1) {
			p.bid(bus, ceiling, wishMW*float64(4+4*len(orders)))
		}
	}
	if err := p.pricesWith(2*hairMW, p.high); err != nil {
		return err
	}
	for bus, high := range p.high {
		p.mean[bus] = (p.low[bus] + high) / 2
	}
	if slices.ContainsFunc(p.mean, math.IsNaN) {
		p.priceIdle(hairMW)
	}
	return nil
}

// isOpen reports whether anything basic is near a bound.
func (p *pricer) isOpen(nearMW float64) bool {
	for bus, b := range p.buses {
		if b.isMarginal && (b.fillMW <= nearMW || b.fillMW >= p.widthMW(bus, b.rung)-nearMW) {
			return true
		}
	}
	for a, flow := range p.flows {
		if flow.isBasic && (flow.sentMW <= nearMW || flow.sentMW >= p.arcMW[a]-nearMW) {
			return true
		}
	}
	return false
}

func (p *pricer) bid(bus int, eurPerMWh, mw float64) {
	var at int
	eurPerMWh = min(max(eurPerMWh, p.sellEURPerMWh), p.buyEURPerMWh)
	p.ladder[bus], at = p.ladder[bus].with(rung{eurPerMWh: eurPerMWh, supply: p.add(supply{mw: mw, offer: -1})})
	if b := &p.buses[bus]; at <= int(b.rung) {
		b.rung++
	}
}

func (p *pricer) pricesWith(moreMW float64, eurPerMWh []float64) error {
	for bus := range p.loadMW {
		p.loadMW[bus] += moreMW
	}
	err := p.solve()
	p.prices(eurPerMWh, false)
	return err
}

// standingBid returns the first bid above a price that is made even without power, as demand's is.
func (p *pricer) standingBid(bus int, lowEURPerMWh float64) float64 {
	noise, ceiling := p.tolerance(bus), p.demandEURPerMWh()
	if lowEURPerMWh > ceiling+noise {
		return math.Inf(1)
	}
	for _, r := range p.ladder[bus] {
		if p.supplies[r.supply].isStanding && !(r.eurPerMWh <= lowEURPerMWh+noise) {
			return min(ceiling, r.eurPerMWh)
		}
	}
	return ceiling
}

// priceIdle prices the buses at which nobody buys. Each gets the highest price at which
// no generator there and no link to it, built or not, earns a rent, unless a built link from it then would.
func (p *pricer) priceIdle(hairMW float64) {
	y, price := p.grid.Year, p.mean
	p.isIdle = p.isIdle[:0]
	for bus := range price {
		if p.isIdle = append(p.isIdle, math.IsNaN(price[bus])); p.isIdle[bus] {
			price[bus] = p.grid.Zones[bus].IdleEURPerMWh(p.h)
		}
	}
	untilSettled := func(round func()) {
		for range price {
			copy(p.scratch, price)
			if round(); slices.Equal(p.scratch, price) {
				return
			}
		}
	}
	untilSettled(func() {
		for k := range y.Links {
			link := &y.Links[k]
			for way, ends := range [2][2]int{{link.Bus, link.ToBus}, {link.ToBus, link.Bus}} {
				if from, to := ends[0], ends[1]; p.isIdle[to] && (way == 0 || !link.IsOneWay) && link.Available.At(p.h) > 0 {
					price[to] = min(price[to], (price[from]+link.In(p.h).CostEURPerMWh)/link.Efficiency)
				}
			}
		}
	})
	untilSettled(func() {
		for a, arc := range p.arcs {
			if p.isIdle[arc.from] && p.arcMW[a]-p.cleared.flows[a].sentMW > hairMW {
				price[arc.from] = max(price[arc.from], float64(arc.efficiency*price[arc.to])-p.arcEURPerMWh[a])
			}
		}
	})
}
