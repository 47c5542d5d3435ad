package kernel

import "math"

// A visit is a node whose move carries rate MWh more for each MWh that enters.
type visit struct {
	node int32
	rate float64
}

// pivot sends as much as fits along a move. Its head passes the energy on, and
// its tail gets it by passing on less.
func (g *network) pivot(from int32, entering move, gainEUR float64) {
	g.work++
	// Most pivots move nothing, and are known as such without the long way to the ground.
	if last := g.firstIdle(from); last >= 0 && !g.leadsTo(entering.to, last) {
		g.rehang(from, entering, last)
		g.reprice(from, g.worth(entering))
		return
	}
	ahead, shared := g.tracePaths(from, entering)
	g.work += len(g.path)
	amountMWh := g.roomMWh[entering.arc]
	for _, v := range g.path {
		if roomMWh, rate := g.limit(v); roomMWh < amountMWh*rate {
			amountMWh = max(0, roomMWh/rate)
		}
	}
	leaving := g.leaving(entering, ahead, amountMWh)
	if amountMWh > 0 {
		g.savedEUR += float64(amountMWh * gainEUR)
		g.send(&entering, amountMWh)
		for _, v := range g.path {
			g.send(&g.nodes[v.node].move, float64(amountMWh*v.rate))
		}
	}
	if leaving < 0 {
		return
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
}

func (g *network) isOnPath(n int32) bool {
	place := int(g.nodes[n].place)
	return place < len(g.path) && g.path[place].node == n
}

func (g *network) visit(n int32, rate float64) {
	g.nodes[n].place = int32(len(g.path))
	g.path = append(g.path, visit{n, rate})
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
		if g.isOnPath(n) {
			return int(at.place), rate
		}
		g.visit(n, rate)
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
	g.firstMoved = min(g.firstMoved, m.arc/arcsPerNode)
	g.roomMWh[m.arc] -= amountMWh
	g.roomMWh[m.arc^1] += float64(amountMWh * m.gain)
}
