package flow

import "math"

// Under a standing loss, to keep less is a move that multiplies energy. Along a chain
// of such moves prices grow, and flows shrink, until a rounding error is worth a fortune.

// vanishing is the factor from which a node's rounding error is an outlet.
const vanishing = 1e3

// capValues lowers each value of a store with a standing loss to that of its
// best later sale, and reports whether that has upset a balance.
func (g *Network) capValues() (isUpset bool) {
	for k := range g.Stores {
		s, at := &g.Stores[k], g.buses+int32(k)
		if s.StandingLoss == 0 {
			continue
		}
		isCapped, keep := g.capStore(at), g.slots[at].firstArc
		if isCapped && g.IsCyclic {
			g.capStore(at)
		}
		for j := keep; isCapped && j < int32(len(g.arcs)) && g.arcs[j].kind < sends && g.arcs[j].owner == k; j++ {
			for h := range g.hours {
				beforeMW := g.flowMW[h*g.stride+j]
				g.align(j, h, beforeMW)
				isUpset = isUpset || max(beforeMW-g.flowMW[h*g.stride+j], g.flowMW[h*g.stride+j]-beforeMW) > g.NoiseMW
			}
		}
	}
	return isUpset
}

func (g *Network) capStore(at int32) (isCapped bool) {
	var p placed
	bestEURPerMWh, keep := 0.0, g.slots[at].firstArc
	for h := g.hours - 1; h >= 0; h-- {
		for j := keep; j <= keep+1; j++ {
			if g.place(&p, &g.arcs[j], h); j > keep || p.fromHour == 0 {
				bestEURPerMWh = max(bestEURPerMWh, (float64(p.gain*g.nodes[h*g.width+p.to].priceEURPerMWh)-p.priceEURPerMWh)/p.taken)
			}
		}
		if g.isLong(at) && g.slots[at].spans.first[h] < h {
			continue
		}
		if n := &g.nodes[h*g.width+p.from]; n.priceEURPerMWh > bestEURPerMWh+4*g.noiseOf(bestEURPerMWh) {
			n.priceEURPerMWh, isCapped = bestEURPerMWh, true
		}
		bestEURPerMWh = 0
	}
	return isCapped
}

func (g *Network) polishValues() {
	for round := 0; round < 20 && g.err == nil && g.capValues(); round++ {
		g.settleAll()
	}
}

// isTooFar deals with a new visit of a large factor, and reports whether it has left the tree again.
func (g *Network) isTooFar(i int32, e *edge) bool {
	v := &g.visits[i]
	switch {
	case v.factor > 1e5 && g.clock*v.factor > 1e5*math.Abs(g.nodes[v.node].priceEURPerMWh):
		// The clock has too few digits for its price, so the search begins again.
		v.parent, g.isOver = released, true
	case !g.isProbe && g.direction == pull && g.arcs[e.column].kind == keeps && g.roomOf(v) <= 4*g.NoiseMW*v.factor:
		g.send(i, math.Inf(1), true) // what the arc brings is only noise there
	default:
		return false
	}
	return true
}
