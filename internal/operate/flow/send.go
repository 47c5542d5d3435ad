package flow

import (
	"math"
	"math/bits"
)

// roomOf returns how much more a visit's arc can carry, counted at the root.
func (g *Network) roomOf(v *visit) float64 {
	return (v.base + float64(v.sign*g.flowMW[v.arc])) * v.worth
}

// carry moves energy, counted at the root, over a visit's arc. It notes the visit if that fills the arc.
func (g *Network) carry(i int32, amountMW float64) {
	v := &g.visits[i]
	flowMW := &g.flowMW[v.arc]
	if roomMW, moreMW := v.base+float64(v.sign**flowMW), amountMW/v.worth; moreMW < roomMW*(1-1e-15) {
		if *flowMW -= float64(v.sign * moreMW); roomMW-moreMW > g.NoiseMW {
			return
		}
	} else {
		*flowMW = 0 - float64(v.sign*v.base)
	}
	g.stack = append(g.stack, i)
}

// send moves as much as it can between the root and an outlet at a visit, and returns what that takes of the outlet.
// A visit that is in passing leaves the tree again.
func (g *Network) send(from int32, mostMW float64, isInPassing bool) (usedMW float64) {
	outlet := &g.visits[from]
	if g.isProbe {
		if g.isOver, g.outlet = true, from; isInPassing {
			g.outlet, outlet.parent = outlet.parent, released
		}
		return 0
	}
	offeredMW := float64(mostMW * outlet.factor)
	amountMW := g.needMW
	if offeredMW < amountMW {
		amountMW = offeredMW
	}
	for i := from; i != root; i = g.visits[i].parent {
		if roomMW := g.roomOf(&g.visits[i]); roomMW < amountMW {
			amountMW = roomMW
		}
	}
	g.stack = g.stack[:0]
	for i := from; i != root; i = g.visits[i].parent {
		g.carry(i, amountMW)
	}
	if usedMW = mostMW; amountMW < offeredMW {
		usedMW = amountMW / outlet.factor
	}
	if isInPassing {
		outlet.parent = released
	}
	g.deliver(amountMW)
	return usedMW
}

// circulate sends energy round the cycle from a visit, through the tree and back
// to itself as twin. The cycle's gain or loss is an outlet.
func (g *Network) circulate(twin, at int32) {
	if g.isProbe {
		g.send(twin, 0, true)
		return
	}
	share := 1 - g.visits[at].factor/g.visits[twin].factor // of what circulates, that reaches the root
	amountMW, part := g.needMW, share
	for i := twin; i != root; i = g.visits[i].parent {
		if i == at {
			part = 1
		}
		amountMW = min(amountMW, g.roomOf(&g.visits[i])*part)
	}
	g.stack, part = g.stack[:0], share
	for i := twin; i != root; i = g.visits[i].parent {
		if i == at {
			part = 1
		}
		g.carry(i, amountMW/part)
	}
	g.visits[twin].parent = released
	g.deliver(amountMW)
}

// deliver books energy at the root, and releases the visits on the stack, whose arcs are full.
func (g *Network) deliver(amountMW float64) {
	for g.needMW -= amountMW; g.needMW <= g.NoiseMW; {
		if len(g.needy) == 0 {
			g.isOver = true
			return
		}
		g.takeOver(g.needy[len(g.needy)-1])
		g.needy = g.needy[:len(g.needy)-1]
	}
	if g.isOver = len(g.visits) > len(g.nodes)+1000; g.isOver { // a new search frees their memory
		return
	}
	for len(g.stack) > 0 {
		i := g.stack[len(g.stack)-1]
		g.stack = g.stack[:len(g.stack)-1]
		if v := &g.visits[i]; v.parent != released && v.base+float64(v.sign*g.flowMW[v.arc]) <= g.NoiseMW {
			g.release(i)
		}
	}
}

// takeOver moves the need of a span in the tree to the root, which spares it a tree of its own.
func (g *Network) takeOver(from int32) {
	span := &g.visits[from]
	if span.parent == released {
		return
	}
	s := &g.states[span.node]
	amountMW := -g.sign * s.excessMW * span.factor
	for v := span; v.parent != 0; v = &g.visits[v.parent] {
		amountMW = min(amountMW, (v.backMW-float64(v.sign*g.flowMW[v.arc]))*v.worth)
	}
	if !(amountMW > g.NoiseMW) {
		return
	}
	for v := span; v.parent != 0; v = &g.visits[v.parent] {
		flowMW := &g.flowMW[v.arc]
		*flowMW = float64(v.sign*min(v.backMW, float64(v.sign**flowMW)+amountMW/v.worth)) + 0
	}
	s.excessMW += g.sign * amountMW / span.factor
	g.needMW += amountMW
}

// release takes a visit and all behind it out of the tree. Those stay that find another parent.
func (g *Network) release(first int32) {
	bottom, direction := len(g.stack), g.direction&1
	for g.stack = append(g.stack, first); len(g.stack) > bottom; {
		i := g.stack[len(g.stack)-1]
		g.stack = g.stack[:len(g.stack)-1]
		v := &g.visits[i]
		ends := uint64(1) | 1<<((v.hour-g.firstHourOf(v))&63)
		if g.adopt(i, ends) {
			continue
		}
		g.freeze(v)
		for hours := g.hoursOf(v, ends|v.touched); hours != 0; hours &= hours - 1 {
			h := v.hour - int32(bits.TrailingZeros64(hours))
			edges := g.edgesAt(v.slot, h)
			for k := range edges {
				e := &edges[k]
				mark := g.nodes[h*g.width+e.to].mark
				if mark <= free || e.toSlot < 0 {
					continue
				}
				arc := h*g.stride + e.arc
				if w := &g.visits[mark]; w.parent == i && w.arc == arc {
					g.stack = append(g.stack, mark)
				}
				if e.base[1-direction]+float64(e.sign[1-direction]*g.flowMW[arc]) > g.NoiseMW && g.hasLooked(mark, g.hourBeyond(e, h)) {
					g.queue = append(g.queue, look{mark, g.hourBeyond(e, h)})
				}
			}
		}
	}
}

// hoursOf leaves out the bits that lie before a visit's first hour.
func (g *Network) hoursOf(v *visit, hours uint64) uint64 {
	return hours & (2<<((v.hour-g.firstHourOf(v))&63) - 1)
}

// hasLooked is false for an hour of a visit whose turn is yet to come.
func (g *Network) hasLooked(i, h int32) bool {
	v := &g.visits[i]
	return v.touched>>((v.hour-h)&63)&1 != 0
}

// hourBeyond returns the hour in which the other end of an edge of hour h has that arc.
func (g *Network) hourBeyond(e *edge, h int32) int32 {
	switch {
	case g.arcs[e.column].kind != keeps:
		return h
	case e.isHead:
		return h + e.toHour
	case h == g.hours-1 && g.IsCyclic:
		return 0
	}
	return h + 1
}

// adopt looks for another tight edge by which the root reaches a visit with the same loss. Only an earlier visit
// can be its parent, so that the tree gets no circle.
func (g *Network) adopt(i int32, ends uint64) bool {
	v, direction := &g.visits[i], g.direction&1
	price := g.priceOf(v)
	noiseEUR := g.slackNoise(v, price)
	for hours := g.hoursOf(v, ends|v.offered); hours != 0; hours &= hours - 1 {
		h := v.hour - int32(bits.TrailingZeros64(hours))
		edges := g.edgesAt(v.slot, h)
		for k := range edges {
			e := &edges[k]
			mark, arc := g.nodes[h*g.width+e.to].mark, h*g.stride+e.arc
			if uint32(mark-1) >= uint32(i-1) || e.base[1-direction]+float64(e.sign[1-direction]*g.flowMW[arc]) <= g.NoiseMW {
				continue
			}
			w := &g.visits[mark]
			if math.Abs(float64(w.factor*e.ratio)-v.factor) > 1e-13*v.factor ||
				math.Abs(float64(e.ratio*g.priceOf(w))+e.offset-price) > noiseEUR {
				continue
			}
			if e.toSpan != 0 {
				w.touch(h)
			}
			v.parent, v.arc, v.worth = mark, arc, v.factor*e.size
			v.base, v.sign, v.backMW = e.base[1-direction], e.sign[1-direction], e.base[direction]
			return true
		}
		v.offered &^= hours & -hours
	}
	return false
}
