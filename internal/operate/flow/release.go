package flow

import (
	"math"
	"math/bits"
)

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
