package kernel

import (
	"errors"
	"math"
)

// optimise pivots until no move beats the prices.
func (g *network) optimise() error {
	pivotsLeft := 10_000 + 200*len(g.nodes) + 20*g.hours*len(g.merit.steps)
	for isDone := false; !isDone; {
		isDone = true
		for h := 0; h < g.hours; h++ {
			for g.isStale[h] {
				from, entering, gainEUR := g.bestMove(h)
				if gainEUR == 0 {
					g.isStale[h] = false
					break
				}
				if pivotsLeft--; pivotsLeft < 0 || !g.pivot(from, entering, gainEUR) {
					return errors.New("the stores' flows did not settle; please report this case")
				}
				isDone = false
			}
		}
	}
	return nil
}

// bestMove returns the move of an hour that beats the prices by most, and by
// how much per MWh, which is 0 if none does.
func (g *network) bestMove(h int) (from int32, best move, gainEUR float64) {
	first := int32(h) * g.width
	bus := first + g.width - 1
	price := g.nodes[bus].priceEURPerMWh
	noiseEUR := g.noiseEURPerMWh + float64(1e-12*math.Abs(price))
	from, best, gainEUR = g.bestOutput(h, bus, noiseEUR)
	for k := range g.stores {
		l, n := &g.stores[k], first+int32(k)
		value, room := g.nodes[n].priceEURPerMWh, g.rooms(n)
		leastEUR := noiseEUR + float64(1e-12*(math.Abs(value)+math.Abs(l.dischargeEURPerMWh)))
		// What each even arc gains; its reverse gains if that is negative.
		gains := [arcsPerNode / 2]float64{
			g.nodes[n+g.width].priceEURPerMWh - value,
			float64((price-l.dischargeEURPerMWh)*l.DischargeEfficiency) - value,
			float64(price*l.perCharged) - value,
			-value,
		}
		for i := range gains {
			arc := 2*i + int(math.Float64bits(gains[i])>>63)
			// One rarely taken branch is much faster than two that depend on the data.
			if min(room[arc%arcsPerNode]-g.noiseMWh, math.Abs(gains[i])-leastEUR) > 0 {
				tail, m := g.move(l, n, bus, int32(arc))
				if gain := g.worth(m) - g.nodes[tail].priceEURPerMWh; gain > gainEUR {
					from, best, gainEUR = tail, m, gain
				}
			}
		}
	}
	return from, best, gainEUR
}

// bestOutput is bestMove for the generators. Where the bus's step has no room
// and the next one would gain, its arcs move on to that.
func (g *network) bestOutput(h int, bus int32, noiseEUR float64) (from int32, best move, gainEUR float64) {
	m, room, price := g.merit, g.rooms(bus), g.nodes[bus].priceEURPerMWh
	if g.nodes[bus].to == g.ground {
		return 0, move{}, 0
	}
	step := int(g.stepOf[h])
	for room[arcFromGround] <= g.noiseMWh && step+1 < len(m.steps) && price-m.steps[step+1].priceEURPerMWh > noiseEUR {
		step++
		room[arcToGround], room[arcFromGround] = 0, room[arcFromGround]+(m.spareAt(step, h)-m.spareAt(step-1, h))
	}
	for room[arcToGround] <= g.noiseMWh && step > 0 && m.steps[step-1].priceEURPerMWh-price > noiseEUR {
		widthMW := math.Inf(1)
		if step--; step > 0 {
			widthMW = m.spareAt(step, h) - m.spareAt(step-1, h)
		}
		room[arcToGround], room[arcFromGround] = room[arcToGround]+widthMW, 0
	}
	g.stepOf[h] = int32(step)
	switch cost := m.steps[step].priceEURPerMWh; {
	case cost-price > noiseEUR && room[arcToGround] > g.noiseMWh:
		return bus, move{bus*arcsPerNode + arcToGround, g.ground, 1, cost}, cost - price
	case price-cost > noiseEUR && room[arcFromGround] > g.noiseMWh:
		return g.ground, move{bus*arcsPerNode + arcFromGround, bus, 1, -cost}, price - cost
	}
	return 0, move{}, 0
}

// A visit is a node whose move carries rate MWh more for each MWh that enters.
type visit struct {
	node int32
	rate float64
}

// pivot sends as much as fits along a move. Its head passes the energy on, and
// its tail gets it by passing on less. It reports false if there is no limit.
func (g *network) pivot(from int32, entering move, gainEUR float64) bool {
	ahead, shared := g.tracePaths(from, entering)
	amountMWh := g.roomMWh[entering.arc]
	for _, v := range g.path {
		if roomMWh, rate := g.limit(v); roomMWh < amountMWh*rate {
			amountMWh = max(0, roomMWh/rate)
		}
	}
	if math.IsInf(amountMWh, 1) {
		return false
	}
	leaving := g.leaving(entering, ahead, amountMWh)
	if amountMWh > 0 {
		g.savedEUR += float64(amountMWh * gainEUR)
		g.firstMoved = min(g.firstMoved, entering.arc/arcsPerNode)
		g.send(&entering, amountMWh)
		for _, v := range g.path {
			g.firstMoved = min(g.firstMoved, v.node)
			g.send(&g.nodes[v.node].move, float64(amountMWh*v.rate))
		}
	}
	if leaving < 0 {
		return true
	}
	if g.path[leaving].rate > 0 {
		from, entering = entering.to, entering.reversed(from)
	}
	g.rehang(from, entering, g.path[leaving].node)
	if leaving >= shared && leaving < ahead {
		g.reprice(from, g.cyclePrice(from))
	} else {
		g.reprice(from, g.worth(entering))
	}
	return true
}

// tracePaths lists the nodes after the head of a move, which are the first
// ahead, and then those after its tail. The nodes from shared to ahead are both.
func (g *network) tracePaths(from int32, entering move) (ahead, shared int) {
	g.path = g.path[:0]
	loop, loopGain := g.follow(entering.to, entering.gain)
	ahead = len(g.path)
	if loop >= 0 {
		loopGain /= g.path[loop].rate
	}
	joint, rate := g.follow(from, -1)
	shared = ahead
	switch {
	case joint >= ahead:
		scale(g.path[joint:], 1/(1-rate/g.path[joint].rate))
	case joint >= 0:
		shared = joint
		ratio := rate / g.path[joint].rate
		scale(g.path[joint:ahead], 1+ratio)
		if loop >= 0 && loop < joint {
			shared = loop
			scale(g.path[loop:joint], 1+float64(ratio*loopGain))
		}
	}
	if loop >= 0 {
		scale(g.path[loop:ahead], 1/(1-loopGain))
	}
	return ahead, shared
}

// follow extends the path from node n until it reaches the ground, and returns
// -1, or a node on the path, and returns its place and the rate that arrives.
func (g *network) follow(n int32, rate float64) (place int, arriving float64) {
	for n != g.ground {
		at := &g.nodes[n]
		if int(at.visit) < len(g.path) && g.path[at.visit].node == n {
			return int(at.visit), rate
		}
		at.visit = int32(len(g.path))
		g.path = append(g.path, visit{n, rate})
		n, rate = at.to, rate*at.gain
	}
	return -1, 0
}

func scale(path []visit, factor float64) {
	if math.Abs(factor) < 1e-11 { // two flows that cancel but for rounding
		factor = 0
	}
	for i := range path {
		path[i].rate *= factor
	}
}

// limit returns the room of the arc that a visit fills, and how fast it does.
func (g *network) limit(v visit) (roomMWh, rate float64) {
	at := &g.nodes[v.node]
	switch {
	case v.rate > 0:
		return g.roomMWh[at.arc], v.rate
	case v.rate < 0:
		return g.roomMWh[at.arc^1], -v.rate * at.gain
	}
	return math.Inf(1), 0
}

// leaving returns the place in the path of a move that the amount fills, or -1
// for the entering one. Of several it picks the one that leaves every node
// room for one more MWh. That keeps degenerate pivots from cycling, and makes
// the final prices the lowest optimal ones.
func (g *network) leaving(entering move, ahead int, amountMWh float64) int {
	isFilled := func(v visit) bool {
		roomMWh, rate := g.limit(v)
		return roomMWh-float64(amountMWh*rate) <= g.noiseMWh
	}
	for i := ahead - 1; i >= 0; i-- {
		if g.path[i].rate > 0 && isFilled(g.path[i]) {
			return i
		}
	}
	if g.roomMWh[entering.arc]-amountMWh <= g.noiseMWh {
		return -1
	}
	for i := ahead; i < len(g.path); i++ {
		if isFilled(g.path[i]) {
			return i
		}
	}
	for i := range ahead {
		if isFilled(g.path[i]) {
			return i
		}
	}
	return -1 // rounding left a little room, which the next pivot takes
}

func (g *network) send(m *move, amountMWh float64) {
	g.roomMWh[m.arc] -= amountMWh
	g.roomMWh[m.arc^1] += float64(amountMWh * m.gain)
}

// rehang gives node n a new move, and turns round the moves from n to last.
func (g *network) rehang(n int32, m move, last int32) {
	for {
		old := g.nodes[n].move
		g.nodes[n].move = m
		if n == last {
			return
		}
		n, m = old.to, old.reversed(n)
	}
}

// cyclePrice returns what one MWh earns by going round a lossy cycle for ever.
func (g *network) cyclePrice(first int32) float64 {
	rewardEUR, gain := 0.0, 1.0
	for n := first; ; {
		at := &g.nodes[n]
		rewardEUR += float64(gain * at.rewardEUR)
		gain = float64(gain * at.gain)
		if n = at.to; n == first {
			return rewardEUR / (1 - gain)
		}
	}
}

// reprice sets the price of a node, and of all nodes whose moves lead to it.
func (g *network) reprice(root int32, priceEURPerMWh float64) {
	g.nodes[root].priceEURPerMWh = priceEURPerMWh
	stack := append(g.stack[:0], root)
	for len(stack) > 0 {
		n := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		at := &g.nodes[n]
		g.isStale[at.hour], g.isStale[max(0, at.hour-1)] = true, true
		adopt := func(child int32) {
			if c := &g.nodes[child]; c.to == n && child != root {
				c.priceEURPerMWh = c.rewardEUR + float64(c.gain*at.priceEURPerMWh)
				stack = append(stack, child)
			}
		}
		bus := (at.hour+1)*g.width - 1
		if n == bus {
			for child := bus - g.width + 1; child < bus; child++ {
				adopt(child)
			}
			continue
		}
		adopt(bus)
		adopt(min(n+g.width, g.ground))
		if at.hour > 0 {
			adopt(n - g.width)
		}
	}
	g.stack = stack
}
