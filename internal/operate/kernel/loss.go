package kernel

import "math"

// Under a standing loss, to keep less is a move that multiplies energy. Along a
// chain of such moves prices grow, and the flows that matter shrink, beyond all
// that the network's tolerances can tell. This file cuts those chains.

// absurd is the factor on the dearest price from which the energy at a node is only noise.
const absurd = 1e14

// absurdPrice returns a value that energy cannot have in an optimal basis.
func (w *Workspace) absurdPrice() float64 {
	m, dearestEURPerMWh := &w.merit, math.Abs(w.year.LostLoadEURPerMWh)
	for _, p := range m.periods {
		dearestEURPerMWh = max(dearestEURPerMWh, -m.steps[p.firstStep].priceEURPerMWh, m.steps[p.endStep-1].priceEURPerMWh)
	}
	for _, endEURPerMWh := range w.endEURPerMWh {
		dearestEURPerMWh = max(dearestEURPerMWh, endEURPerMWh)
	}
	return absurd * dearestEURPerMWh
}

// cutChains looks at the hour whose first node is given, before its moves are compared.
func (g *network) cutChains(first int32) {
	for k := range g.stores {
		if l := &g.stores[k]; l.kept < 1 && l.barred != pinned {
			l.barred = g.cutChain(l, first+int32(k))
		}
	}
}

// cutChain lets node n of a lossy store spill less, which ends a chain, if what it
// keeps is noise in the next hour or its price is absurd. It returns the arcs that may not enter.
func (g *network) cutChain(l *link, n int32) (barred uint64) {
	at, room := &g.nodes[n], g.rooms(n)
	if levelMWh := room[arcKeepLess] * l.perKept; room[arcKeepLess] <= g.noiseMWh && levelMWh > g.noiseMWh && at.to != g.next(n) && g.nodes[g.next(n)].to != n {
		room[arcKeep], room[arcKeepLess], room[arcFromGround] = room[arcKeep]+levelMWh, 0, room[arcFromGround]+levelMWh
	}
	switch {
	case at.priceEURPerMWh <= g.absurdEURPerMWh:
		return 0
	case g.nodes[at.to].priceEURPerMWh > g.absurdEURPerMWh:
		return math.MaxUint64 // the chain is cut before this node
	}
	room[arcFromGround] = max(room[arcFromGround], 2*g.noiseMWh)
	return ^uint64(1 << arcFromGround)
}
