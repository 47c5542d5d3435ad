package flow

import (
	"math"
	"math/bits"
)

// touch notes that a neighbour of a span has an edge to it in an hour. Those that keep its level need no note.
func (v *visit) touch(h int32) {
	if before := uint32(v.hour - h); before < 64 {
		v.touched, v.offered = v.touched|1<<before, v.offered|1<<before
	}
}

// enqueue has all hours of a visit looked at. The root's store joins at once as far as
// it can, since its spans may mend each other.
func (g *Network) enqueue(i int32) {
	v := &g.visits[i]
	first := v.hour
	if s := &g.slots[v.slot].spans; len(s.last) > 0 {
		first, s.isChecked[v.hour] = s.first[v.hour], false
	}
	if first == v.hour {
		g.queue = append(g.queue, look{i, first})
		return
	}
	if g.waiting = append(g.waiting, i); v.slot == g.visits[root].slot {
		g.queue = append(g.queue, look{i, v.hour}, look{i, first})
	}
}

// scout follows the tight edges of a visit in one hour, while the clock stands at 0.
func (g *Network) scout(l look) {
	v := &g.visits[l.visit]
	if v.parent == released {
		return
	}
	v.touched |= 1 << ((v.hour - l.hour) & 63)
	price, sign, direction := g.nodes[v.node].priceEURPerMWh, g.sign, g.direction&1
	noiseEUR, noiseMW, nodes, flowMW := g.noiseOf(math.Abs(price)), g.NoiseMW, g.nodes, g.flowMW
	firstNode, firstArc := l.hour*g.width, l.hour*g.stride
	for edges := g.edgesAt(v.slot, l.hour); len(edges) > 0; edges = edges[min(len(edges), 64):] {
		// A bit for each edge to follow. Branches on these would be guessed wrong.
		open := uint64(0)
		for k := range edges[:min(len(edges), 64)] {
			e := &edges[k]
			other := &nodes[firstNode+e.to]
			hasRoom := math.Float64bits(noiseMW - (e.base[direction] + float64(e.sign[direction]*flowMW[firstArc+e.arc])))
			isTight := math.Float64bits(float64(sign*(float64(e.ratio*other.priceEURPerMWh)+e.offset-price)) - noiseEUR)
			isOutside := uint64(int64(other.mark - 1))
			open |= hasRoom & (isTight&isOutside | e.toSpan&^isOutside) >> 63 << (k & 63)
		}
		for ; open != 0; open &= open - 1 {
			e := &edges[bits.TrailingZeros64(open)]
			if mark := nodes[firstNode+e.to].mark; mark > free {
				g.visits[mark].touch(l.hour)
			} else if g.reach(l, e) {
				g.queue = append(g.queue, l)
				return
			}
		}
	}
}

// look follows the tight edges of a visit in one hour, and notes when the next
// will be tight. An edge within the tree is followed only if its event is due.
func (g *Network) look(l look, isDue bool) {
	v := &g.visits[l.visit]
	if v.parent == released {
		return
	}
	v.touched |= 1 << ((v.hour - l.hour) & 63)
	price, factor, sign, direction := g.priceOf(v), v.factor, g.sign, g.direction&1
	noiseEUR, nextEUR := g.slackNoise(v, price), math.Inf(1)
	if l.hour == v.hour {
		if nextEUR = g.drain(l.visit, price, noiseEUR); g.isOver || v.parent == released {
			return
		}
	}
	at := v.slot
	firstNode, firstArc := l.hour*g.width, l.hour*g.stride
	edges := g.edgesAt(at, l.hour)
	for k := range edges {
		e := &edges[k]
		if e.base[direction]+float64(e.sign[direction]*g.flowMW[firstArc+e.arc]) <= g.NoiseMW {
			continue
		}
		other := &g.nodes[firstNode+e.to]
		edgeNoiseEUR := noiseEUR + float64(priceNoise*math.Abs(e.offset))
		if other.mark <= free {
			slackEUR := sign * (float64(e.ratio*other.priceEURPerMWh) + e.offset - price)
			if slackEUR > edgeNoiseEUR {
				if slackEUR < nextEUR {
					nextEUR = slackEUR
				}
			} else if g.reach(l, e) {
				g.queue = append(g.queue, l)
				return
			}
			isDue = isDue && other.mark <= free // a new visit goes first
			continue
		}
		w := &g.visits[other.mark]
		if e.toSpan != 0 {
			w.touch(l.hour)
		}
		// Both ends move, and the edge closes only if it is the better way to the other.
		closing := factor - float64(e.ratio*w.factor)
		if closing <= 1e-12*factor {
			continue
		}
		slackEUR := sign * (float64(e.ratio*g.priceOf(w)) + e.offset - price)
		if isDue && slackEUR <= edgeNoiseEUR {
			g.shortcut(l, e, other.mark)
			g.queue = append(g.queue, l)
			return
		}
		// It comes a little late, so that any other outlet at the same price goes first.
		nextEUR = min(nextEUR, max(0, slackEUR+float64(edgeNoiseEUR/2))*(factor/closing))
	}
	g.tickets++
	g.nodes[firstNode+at].ticket = g.tickets
	if clock := g.clock + nextEUR/factor; clock <= math.MaxFloat64 {
		g.events.add(event{clock, l, g.tickets})
	}
}

// reach adds the other end of a tight edge to the tree, and reports whether that moved energy.
func (g *Network) reach(l look, e *edge) (hasMoved bool) {
	if g.visits[l.visit].factor < faint*e.ratio {
		return false
	}
	i := g.attach(l, e)
	v := &g.visits[i]
	n, s := &g.nodes[v.node], &g.states[v.node]
	if n.mark == pinned {
		s.excessMW -= float64(g.sign * g.send(i, math.Inf(1), true))
		return true
	}
	if v.factor > vanishing && g.isTooFar(i, e) {
		return true
	}
	if n.mark = i; e.toSpan != 0 {
		g.enqueue(i)
	} else {
		g.queue = append(g.queue, look{i, v.hour})
	}
	offeredMW, direction := g.sign*s.excessMW, g.direction&1
	if offeredMW < -g.NoiseMW && (e.toSpan == 0 || v.slot == g.visits[root].slot) && v.factor < vanishing && !g.isProbe {
		g.needy = append(g.needy, i)
	}
	// An outlet is used at once, before the tree grows around it.
	if s.roomMW[direction] <= g.NoiseMW {
		g.advance(s, v.hour, direction)
	}
	price := n.priceEURPerMWh
	if noiseEUR := g.slackNoise(v, price); offeredMW > g.NoiseMW || g.sign*(g.steps[s.step].priceEURPerMWh-price) <= noiseEUR {
		g.drain(i, price, noiseEUR)
		return true
	}
	return false
}

// attach makes a visit for the other end of an edge.
func (g *Network) attach(l look, e *edge) int32 {
	i, factor, direction := len(g.visits), g.visits[l.visit].factor, g.direction&1
	if i == cap(g.visits) {
		g.visits = append(g.visits, visit{})
	}
	g.visits = g.visits[:i+1]
	v := &g.visits[i]
	v.factor, v.since, v.node, v.slot, v.hour = factor/e.ratio, g.clock, l.hour*g.width+e.to, e.toSlot, l.hour+e.toHour
	v.parent, v.arc, v.worth, v.touched, v.offered = l.visit, l.hour*g.stride+e.arc, factor*e.size, 0, 0
	if v.base, v.sign, v.backMW = e.base[direction], e.sign[direction], e.base[1-direction]; e.toSpan != 0 {
		v.touch(l.hour)
	}
	return int32(i)
}

// drain uses the excess and the tight steps of a visit's own curve, and returns the slack of the next.
func (g *Network) drain(i int32, priceEURPerMWh, noiseEUR float64) (slackEUR float64) {
	v, direction := &g.visits[i], g.direction&1
	s := &g.states[v.node]
	for !g.isOver && v.parent != released {
		if offeredMW := g.sign * s.excessMW; offeredMW > g.NoiseMW && !g.isProbe {
			s.excessMW -= float64(g.sign * g.send(i, offeredMW, false))
			continue
		}
		if v.factor*faint > 1 && g.needMW < v.factor*g.NoiseMW && math.Abs(priceEURPerMWh) <= 16*g.tinyEURPerMWh {
			g.send(i, math.Inf(1), false) // all that the root needs is a rounding error here, and worth nothing
			continue
		}
		if s.roomMW[direction] <= g.NoiseMW {
			g.advance(s, v.hour, direction)
		}
		slackEUR = g.sign * (g.steps[s.step].priceEURPerMWh - priceEURPerMWh)
		if g.isProbe && v.slot < g.buses && (direction == push || i == root) {
			slackEUR = min(slackEUR, g.sign*(g.limitEURPerMWh-priceEURPerMWh))
		}
		if slackEUR > noiseEUR {
			break
		}
		g.produce(s, v.slot, v.hour, float64(g.sign*g.send(i, s.roomMW[direction], false)))
	}
	return slackEUR
}

// shortcut follows a tight edge to a visit that it serves with less loss than the tree does.
func (g *Network) shortcut(l look, e *edge, to int32) {
	i := l.visit
	for i != to && i > root {
		i = g.visits[i].parent
	}
	if i == to {
		g.circulate(g.attach(l, e), to)
		g.enqueue(to) // the edge now has room the other way
		return
	}
	// The visit and all behind it move faster from now on. They get new places, so that parents still come first.
	first := g.attach(l, e)
	rise := g.visits[first].factor / g.visits[to].factor
	g.stack = append(g.stack[:0], to)
	for k := 0; k < len(g.stack); k++ {
		i, old := first+int32(k), &g.visits[g.stack[k]]
		v := &g.visits[i]
		v.touched, v.offered = v.touched|old.touched, v.offered|old.offered
		g.freeze(old)
		g.nodes[v.node].mark = i
		g.enqueue(i)
		at, last := v.slot, v.hour
		for h := g.firstHourOf(v); h <= last; h++ {
			for _, e := range g.edgesAt(at, h) {
				mark := g.nodes[h*g.width+e.to].mark
				if child := g.visits[max(0, mark)]; child.parent == g.stack[k] && child.arc == h*g.stride+e.arc && e.toSlot >= 0 {
					child.parent, child.factor, child.since, child.worth = i, child.factor*rise, g.clock, child.worth*rise
					g.stack, g.visits = append(g.stack, mark), append(g.visits, child)
				}
			}
		}
	}
}

func (g *Network) firstHourOf(v *visit) int32 {
	if s := &g.slots[v.slot].spans; len(s.last) > 0 {
		return s.first[v.hour]
	}
	return v.hour
}
