package flow

import (
	"context"
	"errors"
	"math"
)

// A search mends the balance of one node, its root. It grows a tree along the
// tight edges that have room, and takes energy from, or brings it to, every
// outlet that the tree reaches. When the tree cannot grow, its prices move
// together until another edge or step is tight. The clock is how far the root's price has moved.
type search struct {
	direction int
	sign      float64 // of the moves of prices
	clock     float64
	needMW    float64 // at the root
	isProbe   bool    // it moves no energy, and ends at the first outlet
	// While it scouts, it only follows tight edges. Most searches end before they need more.
	isScouting     bool
	isOver         bool
	limitEURPerMWh float64 // at which a probe stops a bus that falls, and a root that rises
	outlet         int32   // the visit at which a probe ended

	visits []visit // the root is number 1
	// The queue holds what is to be looked at before the clock moves on. The hours of spans wait until it is empty.
	queue            []look
	queueAt          int
	waiting          []int32 // visits
	waitingAt        int
	events           events
	tickets          uint32
	needy, stack     []int32
	looks, mostLooks int
	err              error
	// movedEURPerMWh is the largest move of a price, which sets their rounding errors.
	movedEURPerMWh float64
}

const (
	root = 1
	// faint is the factor below which a node's energy is nothing to the root, and the move of its price only noise.
	faint = 1e-14
)

// A visit is a node in the tree.
type visit struct {
	// Its price moves factor times as fast as the root's, and its MWh counts for as many there.
	factor, since    float64
	node, slot, hour int32
	parent           int32 // 0 for the root, and released once it has left the tree
	// The arc to its parent has the room base + sign × flow, and backMW − sign × flow the other way.
	arc                int32
	base, sign, backMW float64
	worth              float64 // the MWh at the root for each MW of its flow
	// A span has a bit for each hour, counted from its last, in which it has a neighbour in the tree, and in which that may adopt it.
	touched, offered uint64
}

const released = -1

// A look is one hour of a visit. Only a span has more than one.
type look struct{ visit, hour int32 }

var errUnsettled = errors.New("the flows between the buses did not settle; please report this case")

// settle mends the balance of a node, unless it is pinned.
func (g *Network) settle(at, h int32) {
	n := h*g.width + at
	for s := &g.states[n]; math.Abs(s.excessMW) > g.NoiseMW && g.nodes[n].mark == free && g.err == nil; {
		direction := push
		if s.excessMW < 0 {
			direction = pull
		}
		if price := g.nodes[n].priceEURPerMWh; math.Abs(s.excessMW) <= s.roomMW[direction&1] && math.Abs(g.steps[s.step].priceEURPerMWh-price) <= g.noiseOf(math.Abs(price)) {
			g.produce(s, at, h, -s.excessMW)
			s.excessMW = 0
			return
		}
		g.begin(at, h, direction, math.Abs(s.excessMW))
		if !g.run() {
			if g.needMW > 1e4*g.NoiseMW {
				g.err = errUnsettled
			}
			g.needMW = 0 // many rooms that are each too small to count
		}
		s.excessMW = -g.sign * g.needMW
		g.end()
	}
}

func (g *Network) begin(at, h int32, direction int, needMW float64) {
	g.direction, g.sign, g.clock, g.needMW, g.isOver, g.outlet = direction, float64(1-2*direction), 0, needMW, false, 0
	g.queue, g.queueAt, g.waiting, g.waitingAt, g.needy = g.queue[:0], 0, g.waiting[:0], 0, g.needy[:0]
	g.events.reset()
	g.isScouting = true
	g.visits = append(g.visits[:0], visit{}, visit{factor: 1, node: h*g.width + at, slot: at, hour: h})
	g.nodes[h*g.width+at].mark = root
	g.enqueue(root)
	g.drain(root, g.nodes[h*g.width+at].priceEURPerMWh, g.noiseOf(math.Abs(g.nodes[h*g.width+at].priceEURPerMWh)))
}

// run searches until it is over, and returns false if there is no outlet.
func (g *Network) run() bool {
	for !g.isOver {
		if g.looks++; g.looks&0xfff == 0 && !g.mayGoOn() {
			break
		}
		switch {
		case g.queueAt < len(g.queue):
			l := g.queue[g.queueAt]
			if g.queueAt++; g.queueAt == len(g.queue) {
				g.queue, g.queueAt = g.queue[:0], 0
			}
			if g.isScouting {
				g.scout(l)
			} else {
				g.look(l, false)
			}
		case g.waitingAt < len(g.waiting):
			i := g.waiting[g.waitingAt]
			g.waitingAt++
			for v, h := &g.visits[i], g.firstHourOf(&g.visits[i]); v.parent != released && h <= v.hour; h++ {
				g.queue = append(g.queue, look{i, h})
			}
		case g.isScouting:
			g.isScouting = false
			for i := int32(root); i < int32(len(g.visits)); i++ {
				if g.visits[i].parent != released {
					g.enqueue(i)
				}
			}
		case len(g.events.list) > 0:
			e := g.events.pop()
			if v := &g.visits[e.visit]; v.parent != released && g.nodes[e.hour*g.width+v.slot].ticket == e.ticket {
				g.clock = e.clock
				g.look(e.look, true)
			}
		default:
			return false
		}
	}
	return true
}

func (g *Network) mayGoOn() bool {
	select {
	case <-g.Done:
		g.err = context.Canceled
	default:
		if g.looks > g.mostLooks {
			g.err = errUnsettled
		}
	}
	return g.err == nil
}

// end gives the tree's nodes their new prices.
func (g *Network) end() {
	for i := root; i < len(g.visits); i++ {
		if v := &g.visits[i]; v.parent != released {
			g.freeze(v)
		}
	}
}

func (g *Network) freeze(v *visit) {
	n := &g.nodes[v.node]
	if n.mark = free; g.clock != v.since {
		movedEURPerMWh := v.factor * g.clock
		if n.priceEURPerMWh = g.priceOf(v); math.Abs(n.priceEURPerMWh) <= 4e-15*movedEURPerMWh {
			n.priceEURPerMWh = 0
		}
		if movedEURPerMWh > g.movedEURPerMWh {
			g.movedEURPerMWh = movedEURPerMWh
		}
	}
	v.parent = released
}

func (g *Network) priceOf(v *visit) float64 {
	return g.nodes[v.node].priceEURPerMWh + float64(g.sign*v.factor*(g.clock-v.since))
}

// slackNoise returns the slack that counts as none at a price.
func (g *Network) slackNoise(v *visit, priceEURPerMWh float64) float64 {
	return g.noiseOf(math.Abs(priceEURPerMWh)) + float64(2e-15*v.factor*g.clock)
}
