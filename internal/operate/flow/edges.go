package flow

import "math"

// An edge is an arc as one of its ends sees it. It is tight, and may carry any flow, if
//
//	own price = ratio × other price + offset.
type edge struct {
	arc, to        int32 // relative to the hour's first flow and node
	toSlot, toHour int32 // the hour is relative too
	// In each direction its room is base + sign × flow.
	base, sign    [2]float64
	ratio, offset float64
	size          float64 // the energy at this end for each MW of flow
	column        int32   // in Network.arcs
	isHead        bool
	toSpan        uint64 // has all bits if the other end is a span
}

// A placed arc is an arc in one hour.
type placed struct {
	fromHour, toHour int32 // relative to the hour
	from, to         int32 // relative to its first node
	taken, gain      float64
	leastMW, mostMW  float64
	priceEURPerMWh   float64
}

// addEdges gives both ends of an arc their edge.
func (g *Network) addEdges(j int32) {
	a := &g.arcs[j]
	isLong := g.isLong(a.from) || g.isLong(a.to)
	varies := a.series != nil || a.rate.Varies() || isLong && (a.kind == keeps || g.Stores[a.owner].StandingLoss > 0)
	a.levy, a.isMoving = a.rate.Levy(g.shadows), varies || isLong
	g.place(&a.usual, a, 0)
	for end, at := range [2]int32{a.from, a.to} {
		s := &g.slots[at]
		if s.isPlain = s.isPlain && !a.isMoving; varies {
			s.moving = append(s.moving, len(s.edges))
		} else if isLong && at < g.buses {
			s.sliding = append(s.sliding, len(s.edges))
		}
		s.edges = append(s.edges, edge{column: j, isHead: end == 1})
		g.patch(&s.edges[len(s.edges)-1], min(1, g.hours-1))
	}
}

// mostAt returns the capacity of an arc in an hour.
func (a *arc) mostAt(h int32) float64 {
	mostMW := a.mostMW
	if a.series != nil {
		mostMW *= a.series[h]
	}
	if mostMW > a.ceilingMW {
		return a.ceilingMW
	}
	return mostMW
}

func (a *arc) costAt(h int32) float64 {
	if a.rate.Varies() {
		return a.rate.In(int(h)).CostEURPerMWh
	}
	return a.rate.CostEURPerMWh
}

// place sets p to an arc in hour h.
func (g *Network) place(p *placed, a *arc, h int32) {
	p.fromHour, p.toHour, p.taken, p.gain = h, h, a.taken, a.gain
	p.leastMW, p.mostMW, p.priceEURPerMWh = 0, a.mostAt(h), a.costAt(h)+a.levy
	switch a.kind {
	case sendsEitherWay:
		p.leastMW = -p.mostMW
	case keeps:
		if p.toHour++; p.toHour == g.hours && g.IsCyclic {
			p.toHour = 0
		}
	}
	if s := &g.slots[a.from].spans; len(s.last) > 0 {
		if p.fromHour = s.last[h]; a.kind == keeps && p.fromHour != h {
			p.mostMW = 0
		}
		p.taken *= s.fade[p.fromHour-h]
	}
	if s := &g.slots[a.to].spans; len(s.last) > 0 {
		p.gain *= s.fade[s.last[p.toHour]-p.toHour]
		p.toHour = s.last[p.toHour]
	}
	p.fromHour, p.toHour = p.fromHour-h, p.toHour-h
	p.from, p.to = p.fromHour*g.width+a.from, p.toHour*g.width+a.to
}

// placeOf returns an arc in hour h, which the next call may change.
func (g *Network) placeOf(a *arc, h int32) *placed {
	if !a.isMoving && h != g.hours-1 {
		return &a.usual
	}
	return g.placeAnew(a, h)
}

//go:noinline
func (g *Network) placeAnew(a *arc, h int32) *placed {
	g.place(&g.placed, a, h)
	return &g.placed
}

// patch makes an edge that of hour h.
func (g *Network) patch(e *edge, h int32) {
	a, arcHour := &g.arcs[e.column], h
	if e.isHead && a.kind == keeps {
		if arcHour--; arcHour < 0 && g.IsCyclic {
			arcHour = g.hours - 1
		}
	}
	if arcHour < 0 || arcHour == g.hours {
		*e = edge{column: e.column, isHead: e.isHead, base: [2]float64{math.Inf(-1), math.Inf(-1)}, toSlot: -1}
		return
	}
	var p placed
	g.place(&p, a, arcHour)
	if e.isHead {
		e.toSlot, e.toHour, e.size = a.from, p.fromHour+arcHour-h, p.gain
		e.ratio, e.offset = p.taken/p.gain, p.priceEURPerMWh/p.gain
		e.base[pull], e.sign[pull], e.base[push], e.sign[push] = p.mostMW, -1, -p.leastMW, 1
	} else {
		e.toSlot, e.toHour, e.size = a.to, p.toHour+arcHour-h, p.taken
		e.ratio, e.offset = p.gain/p.taken, -p.priceEURPerMWh/p.taken
		e.base[pull], e.sign[pull], e.base[push], e.sign[push] = -p.leastMW, 1, p.mostMW, -1
	}
	if e.arc, e.to, e.toSpan = (arcHour-h)*g.stride+e.column, e.toHour*g.width+e.toSlot, 0; g.isLong(e.toSlot) {
		e.toSpan = math.MaxUint64
	}
}

// edgesAt returns the edges of a slot in an hour. The next call for that slot may change them.
func (g *Network) edgesAt(at, h int32) []edge {
	s := &g.slots[at]
	if s.isPlain && h > 0 && h < g.hours-1 {
		return s.edges
	}
	return g.patchedAt(s, h)
}

func (g *Network) patchedAt(s *slot, h int32) []edge {
	if isAtEnd := h == 0 || h >= g.hours-1; isAtEnd || s.isAtEnd {
		for i := range s.patched {
			g.patch(&s.patched[i], h)
		}
		s.isAtEnd = isAtEnd
		return s.patched
	}
	for _, i := range s.sliding {
		e := &s.patched[i]
		e.toHour = g.slots[e.toSlot].spans.last[h] - h
		e.to = e.toHour*g.width + e.toSlot
	}
	skipped := 0
	if spans := &s.spans; len(spans.last) > 0 && spans.first[h] < h && h < spans.last[h] {
		skipped = 2 // the edges that keep its level
	}
	for _, i := range s.moving[skipped:] {
		g.patch(&s.patched[i], h)
	}
	return s.patched[skipped:]
}

// gainOf returns what one MW of an arc gains in hour h, which is exactly 0 if it is tight.
func (g *Network) gainOf(p *placed, h int32) float64 {
	paidEUR := float64(p.taken * g.nodes[h*g.width+p.from].priceEURPerMWh)
	gainEUR := float64(p.gain*g.nodes[h*g.width+p.to].priceEURPerMWh) - paidEUR - p.priceEURPerMWh
	if math.Abs(gainEUR) <= 4*g.noiseOf(math.Abs(paidEUR)+math.Abs(p.priceEURPerMWh)) {
		return 0
	}
	return gainEUR
}

// align makes the flow of arc j in hour h agree with the prices. If any flow does, it takes the nearest to wantedMW.
func (g *Network) align(j, h int32, wantedMW float64) {
	p := g.placeOf(&g.arcs[j], h)
	from, to := h*g.width+p.from, h*g.width+p.to
	switch gainEUR := g.gainOf(p, h); {
	case gainEUR > 0 || gainEUR == 0 && wantedMW > p.mostMW:
		wantedMW = p.mostMW
	case gainEUR < 0 || !(wantedMW >= p.leastMW):
		wantedMW = p.leastMW
	}
	flowMW := &g.flowMW[h*g.stride+j]
	g.states[from].excessMW -= float64(p.taken * (wantedMW - *flowMW))
	g.states[to].excessMW += float64(p.gain * (wantedMW - *flowMW))
	*flowMW = wantedMW
}
