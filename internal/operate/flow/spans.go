package flow

import (
	"math"

	"github.com/pgep-model/pgep/internal/operate/dense"
)

// The spans of a long store are runs of hours that share one node, that of
// their last hour. Its level is bounded only between them, until it leaves its bounds within one.
type spans struct {
	first, last []int32   // by hour; empty unless the store is long
	isChecked   []bool    // by last hour: no search has met the span since its levels were followed
	fade        []float64 // the share of a level that outlasts so many hours
}

const (
	longHours = 48 // for which a store must hold its energy to get spans
	spanHours = 64 // at most, as a visit has a bit for each
)

func (g *Network) isLong(at int32) bool { return len(g.slots[at].spans.last) > 0 }

func (s *spans) reset(store *Store, hours int32) {
	memoryHours := math.Min(store.Hours, 1/math.Abs(store.StandingLoss))
	if memoryHours < longHours || hours < 4 {
		return
	}
	length := int32(min(spanHours, memoryHours/4, float64(hours/2)))
	s.first, s.last, s.fade = dense.Resize(s.first, int(hours)+1), dense.Resize(s.last, int(hours)+1), append(s.fade[:0], 1)
	for from := int32(0); from < hours; from += length {
		s.join(from, min(from+length, hours)-1)
	}
	s.join(hours, hours)
	s.isChecked = dense.Zeroed(s.isChecked, int(hours)+1)
	for i := range length {
		s.fade = append(s.fade, s.fade[i]*store.Kept())
	}
}

func (s *spans) join(first, last int32) {
	for h := first; h <= last; h++ {
		s.first[h], s.last[h] = first, last
	}
}

// markSpans frees or pins all spans.
func (g *Network) markSpans(mark int32) {
	for _, at := range g.long {
		g.markStore(at, mark)
	}
}

func (g *Network) markStore(at, mark int32) {
	for h, s := int32(0), &g.slots[at].spans; h < g.hours; h = s.last[h] + 1 {
		g.nodes[s.last[h]*g.width+at].mark = mark
	}
}

// settleSpans mends the balances of the spans, and splits them until no level leaves its bounds.
func (g *Network) settleSpans() {
	// Stores of one value would grow into each other's trees again and again. Most of their need is met with the others pinned.
	for range 2 {
		for _, at := range g.long {
			g.markStore(at, free)
			g.settleStore(at)
			g.markStore(at, pinned)
		}
	}
	g.markSpans(free)
	for _, at := range g.long {
		clear(g.slots[at].spans.isChecked)
	}
	for isSplit := true; isSplit && g.err == nil; {
		for _, at := range g.long {
			g.settleStore(at)
		}
		isSplit = false
		for _, at := range g.long {
			for h, s := int32(0), &g.slots[at].spans; h < g.hours; {
				last := s.last[h]
				isSplit, h = !s.isChecked[last] && g.split(at, h, last) || isSplit, last+1
			}
		}
	}
}

func (g *Network) settleStore(at int32) {
	for h, s := int32(0), &g.slots[at].spans; h < g.hours; h = s.last[h] + 1 {
		g.settle(at, s.last[h])
	}
}

// split cuts a span wherever its level is farthest beyond a bound, and sets it to the bound there.
func (g *Network) split(at, first, last int32) (isSplit bool) {
	store, keep, spans := &g.Stores[at-g.buses], g.slots[at].firstArc, &g.slots[at].spans
	sizeMWh, kept := g.arcs[keep].mostAt(0), store.Kept()
	perDischarged, perCharged := g.arcs[keep+1].taken, store.ChargeEfficiency
	if store.ChargeShare() == 0 {
		perCharged = 0
	}
	levelMWh := store.StartMWh
	if first > 0 || g.IsCyclic {
		levelMWh = g.flowMW[(first+g.hours-1)%g.hours*g.stride+keep]
	}
	// The span's spill happens as late as it can. The piece in hand began at from, and would reach pieceMWh without spill.
	spillMWh, noiseMWh := g.spillOf(at, last), float64(10*g.NoiseMW)+float64(1e-14*levelMWh)
	from, pieceMWh, priceEURPerMWh := first, levelMWh, g.nodes[last*g.width+at].priceEURPerMWh
	closePiece := func(h int32, endMWh float64) {
		n := h*g.width + at
		spans.join(from, h)
		g.nodes[n].priceEURPerMWh, g.flowMW[h*g.stride+keep] = priceEURPerMWh*spans.fade[last-h], endMWh
		g.states[n] = state{excessMW: pieceMWh - endMWh, roomMW: [2]float64{push: math.Inf(1)}, step: g.curveAt(at, h)}
		from, pieceMWh, isSplit = h+1, endMWh, true
	}
	beyondMWh, isGrowing := 0.0, false
	for h := first; h <= last; h++ {
		flowMW := g.flowMW[h*g.stride+keep:]
		gotMWh := store.Inflow.At(int(h)) + float64(perCharged*flowMW[2]) - float64(perDischarged*flowMW[1])
		if levelMWh = float64(levelMWh*kept) + gotMWh; levelMWh > sizeMWh && spillMWh > 0 {
			spilledMWh := min(levelMWh-sizeMWh, spillMWh/spans.fade[last-h])
			levelMWh, spillMWh = levelMWh-spilledMWh, spillMWh-float64(spilledMWh*spans.fade[last-h])
		}
		nowMWh := 0.0
		if levelMWh < -noiseMWh {
			nowMWh = levelMWh
		} else if levelMWh > sizeMWh+noiseMWh {
			nowMWh = levelMWh - sizeMWh
		}
		isFarther := beyondMWh >= 0 && nowMWh > beyondMWh || beyondMWh <= 0 && nowMWh < beyondMWh
		if isGrowing && (!isFarther || h == last) {
			closePiece(h-1, sizeMWh*max(0, math.Copysign(1, beyondMWh)))
		}
		pieceMWh, beyondMWh, isGrowing = float64(pieceMWh*kept)+gotMWh, nowMWh, isFarther || nowMWh*beyondMWh < 0
	}
	if spans.isChecked[last] = !isSplit; isSplit {
		closePiece(last, g.flowMW[last*g.stride+keep])
	}
	return isSplit
}
