package kernel

import (
	"math"
	"math/bits"

	"github.com/pgep-model/pgep/internal/operate/dense"
)

// stale stands for the gain of an hour whose prices have changed.
var stale = math.Inf(1)

// slowVisits is the number of visits to each node that shows that paths are long.
const slowVisits = 20

// optimise pivots until no move beats the prices, or else gives up after
// visiting mostWork nodes or when stopped. It takes the largest gains first, so that
// the price of a long chain of nodes changes in few steps.
func (g *network) optimise(mostWork int) (isOptimal bool) {
	g.work, g.sharpenings = 0, 1
	if g.isLossy {
		g.sharpenings = 100 // a chain of losses makes high prices in passing
	}
	for leastEUR := math.MaxFloat64; g.work <= mostWork && !g.isStopped(); {
		workBefore := g.work
		// Along a long chain, taking gains in the order of the hours can shift the
		// same energy on hour by hour. Once that shows, only the very best is taken.
		pause := min(mostWork, slowVisits*len(g.nodes))
		isSlow := g.work > pause
		if isSlow {
			pause = g.work + g.hours/8
		}
		leftEUR := g.pivotAbove(leastEUR, pause)
		if g.work > pause {
			leastEUR = math.MaxFloat64
		}
		if g.work > workBefore {
			continue
		}
		if leftEUR == 0 && g.sharpens() {
			continue
		}
		if leftEUR == 0 {
			g.firstStale = g.hours
			return true
		}
		if leastEUR = leftEUR / 2; isSlow {
			leastEUR = leftEUR * 0.999
		}
	}
	return false
}

func (g *network) isStopped() bool {
	select {
	case <-g.done:
		return true
	default:
		return false
	}
}

// sharpens lowers the noise, and reports that all hours need another look, if a
// very high price has gone that hid the small gains.
func (g *network) sharpens() bool {
	topEURPerMWh := g.topPrice()
	if g.sharpenings == 0 || topEURPerMWh >= 1e-3*g.topEURPerMWh {
		return false
	}
	g.topEURPerMWh, g.firstStale, g.sharpenings = topEURPerMWh, 0, g.sharpenings-1
	dense.Fill(g.gainEUR, stale)
	return true
}

// topPrice returns the size of the largest price, or of a reward that can cancel one.
func (g *network) topPrice() float64 {
	topEURPerMWh := math.Abs(g.merit.floorEURPerMWh())
	for n := g.width - 1; n < g.ground; n += g.width {
		if price := math.Abs(g.nodes[n].priceEURPerMWh); price > topEURPerMWh {
			topEURPerMWh = price
		}
	}
	return topEURPerMWh
}

// pivotAbove passes over the hours and makes the moves that gain more than
// leastEUR. It returns the largest gain that it left.
func (g *network) pivotAbove(leastEUR float64, mostWork int) (leftEUR float64) {
	for h := g.firstStale; h < g.hours && g.work <= mostWork; {
		if known := g.gainEUR[h]; known <= leastEUR {
			if known > leftEUR {
				leftEUR = known
			}
			h++
			continue
		}
		from, entering, gainEUR := g.bestMove(h)
		if g.gainEUR[h] = gainEUR; gainEUR > leastEUR {
			g.pivot(from, entering, gainEUR)
		} else if h > 0 && g.gainEUR[h-1] > leastEUR {
			h--
		}
	}
	return leftEUR
}

// bestMove returns the move of an hour that beats the prices by most, and by
// how much per MWh, which is 0 if none does.
func (g *network) bestMove(h int) (from int32, best move, gainEUR float64) {
	first := int32(h) * g.width
	bus := first + g.width - 1
	price := g.nodes[bus].priceEURPerMWh
	noiseEUR := float64(1e-14*g.topEURPerMWh) + float64(1e-12*math.Abs(price))
	if g.nodes[bus].to != g.ground {
		from, best, gainEUR = g.bestOutput(h, bus, noiseEUR)
	}
	if g.isLossy {
		g.cutChains(first)
	}
	nodes, later, period := g.nodes[first:bus], g.nodes[g.next(first):], g.merit.periodOf[h]
	for k := range nodes {
		l, n := &g.stores[k], first+int32(k)
		value, room, cost := nodes[k].priceEURPerMWh, g.rooms(n), l.costEURPerMWh[period]
		sizeEURPerMWh := math.Abs(value)
		if cost != 0 {
			sizeEURPerMWh += min(math.Abs(cost), g.topEURPerMWh)
		}
		leastEUR := noiseEUR + float64(1e-12*sizeEURPerMWh)
		// A bit for each arc that has room and gains. Branches on these would be guessed wrong.
		arcs := gainingArc(room, arcKeep, float64(l.kept*later[k].priceEURPerMWh)-value, leastEUR, g.noiseMWh) |
			gainingArc(room, arcDischarge, float64((price-cost)*l.dischargeEfficiency)-value, leastEUR, g.noiseMWh) |
			gainingArc(room, arcChargeLess, float64(price*l.perCharged)-value, leastEUR, g.noiseMWh) |
			gainingArc(room, arcToGround, -value, leastEUR, g.noiseMWh)
		for arcs &^= l.barred; arcs != 0; arcs &= arcs - 1 {
			tail, m := g.move(l, n, bus, int32(bits.TrailingZeros64(arcs)), cost)
			if gain := g.worth(m) - g.nodes[tail].priceEURPerMWh; gain > gainEUR {
				from, best, gainEUR = tail, m, gain
			}
		}
	}
	for k := 0; h == g.hours-1 && k < len(g.stores); k++ {
		if tail, m, gain := g.bestEnd(k, noiseEUR); gain > gainEUR {
			from, best, gainEUR = tail, m, gain
		}
	}
	return from, best, gainEUR
}

// bestEnd is bestMove for what a store with a target keeps.
func (g *network) bestEnd(k int, noiseEUR float64) (from int32, best move, gainEUR float64) {
	l, end := &g.stores[k], g.endNode(k)
	if l.targetMWh == 0 || l.barred != 0 {
		return 0, move{}, 0
	}
	leastEUR := float64(noiseEUR*l.perKept) + float64(1e-12*math.Abs(g.nodes[end].priceEURPerMWh))
	for _, m := range [...]move{g.toTarget(k), {end*arcsPerNode + arcToGround, g.ground, 1, 0}} {
		tail, gain := end, m.rewardEUR-g.nodes[end].priceEURPerMWh
		if gain < 0 {
			tail, gain, m = g.ground, -gain, m.reversed(end)
		}
		if gain > max(gainEUR, leastEUR) && g.roomMWh[m.arc] > g.noiseMWh {
			from, best, gainEUR = tail, m, gain
		}
	}
	return from, best, gainEUR
}

// gainingArc returns the bit of an even arc, or for a negative gain that of its
// reverse, if the arc has room and gains more than leastEUR.
func gainingArc(room *[arcsPerNode]float64, arc uint64, gainEUR, leastEUR, noiseMWh float64) uint64 {
	arc |= math.Float64bits(gainEUR) >> 63
	return (math.Float64bits(noiseMWh-room[arc%arcsPerNode]) & math.Float64bits(leastEUR-math.Abs(gainEUR))) >> 63 << (arc & 63)
}

// bestOutput is bestMove for the generators. Where the bus's step has no room
// and the next one would gain, its arcs move on to that.
func (g *network) bestOutput(h int, bus int32, noiseEUR float64) (from int32, best move, gainEUR float64) {
	m, room, price := g.merit, g.rooms(bus), g.nodes[bus].priceEURPerMWh
	step, p := g.stepOf[h], m.periodAt(h)
	for room[arcFromGround] <= g.noiseMWh && step+1 < p.endStep && price-m.steps[step+1].priceEURPerMWh > noiseEUR {
		step++
		room[arcToGround], room[arcFromGround] = 0, room[arcFromGround]+(m.spareAt(step, h)-m.spareAt(step-1, h))
	}
	for room[arcToGround] <= g.noiseMWh && step > p.firstStep && m.steps[step-1].priceEURPerMWh-price > noiseEUR {
		widthMW := math.Inf(1)
		if step--; step > p.firstStep {
			widthMW = m.spareAt(step, h) - m.spareAt(step-1, h)
		}
		room[arcToGround], room[arcFromGround] = room[arcToGround]+widthMW, 0
	}
	g.stepOf[h] = step
	switch cost := m.steps[step].priceEURPerMWh; {
	case cost-price > noiseEUR && room[arcToGround] > g.noiseMWh:
		return bus, move{bus*arcsPerNode + arcToGround, g.ground, 1, cost}, cost - price
	case price-cost > noiseEUR && room[arcFromGround] > g.noiseMWh:
		return g.ground, move{bus*arcsPerNode + arcFromGround, bus, 1, -cost}, price - cost
	}
	return 0, move{}, 0
}
