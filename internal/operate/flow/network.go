// Package flow operates a year with buses as a minimum-cost flow with losses, for
// given shadow prices and values of the end levels. docs/kernel.md describes how.
//
// Flows and prices always agree: an arc that gains at the prices is full, and one
// that loses is empty. Only the balances of the nodes may be off, and searches mend them.
//
// Money is counted per row of the series. Products are rounded by float64() as in package model.
package flow

import (
	"math"

	"github.com/pgep-model/pgep/internal/operate/dense"
	"github.com/pgep-model/pgep/internal/operate/model"
)

// A Problem is a year with its capacities.
type Problem struct {
	Year       *model.Year
	CapacityMW []float64 // by plant
	Stores     []Store   // those that take part
	IsCyclic   bool
	// ScaleMW is about the peak demand, and power below NoiseMW is a rounding error.
	ScaleMW, NoiseMW float64
	Done             <-chan struct{} // closed if the solve is to stop
}

// A Store is built. Each MWh by which it ends below its target costs as much as lost load.
type Store struct {
	*model.Store
	CapacityMW, StartMWh, TargetMWh float64
	EndEURPerMWh                    float64 // what its end level is paid
}

// A Network has the same nodes and arcs in each hour. Its zero value is ready,
// and it keeps its memory between problems.
type Network struct {
	Problem
	hours, buses int32
	width        int32 // nodes in an hour: the buses, and then the stores
	stride       int32 // flows in an hour: the arcs, and then each bus's output
	slots        []slot
	arcs         []arc
	periodOf     []int32 // by hour

	// These run hour after hour. An extra hour takes the end levels.
	nodes  []node
	states []state
	flowMW []float64

	shadows  model.Shadows
	polishes int // how often it has been solved again from its own basis
	supply
	// ceilingMW stands in for larger capacities, whose rounding errors would swamp the year.
	ceilingMW float64
	isClipped bool

	placed placed
	search
	ways          []way
	leaves        []leaf
	arcSets       []uint64     // by hour: those of a basis, as of the last survey
	bounds        [][2]float64 // by arc
	varying, long []int32      // the arcs whose capacity has a series, and the slots that have spans
	codec         codec
	written       []byte
}

// A slot is a bus or a store, which has a node in each hour.
type slot struct {
	edges   []edge // of an ordinary hour
	patched []edge // of the hour last asked for
	// Between ordinary hours, the moving edges differ in all, and the sliding ones only in the span that they lead to.
	moving, sliding []int
	isPlain         bool // it has neither
	isAtEnd         bool // all of patched is that of a first or last hour

	curveOf []int32 // by period, or one for all: its first step
	// These are for stores.
	firstArc int32 // keep, discharge and perhaps charge
	spans    spans
}

// An arc takes energy from one slot and gives it to another.
type arc struct {
	from, to    int32
	taken, gain float64 // by each MW of flow
	kind        arcKind
	owner       int     // in Year.Links or Problem.Stores
	mostMW      float64 // times the series, if there is one
	series      []float64
	ceilingMW   float64
	rate        model.Rate
	levy        float64 // of the shadow prices, in EUR/MWh
	// It is usual in all hours but the last, unless it is moving.
	usual    placed
	isMoving bool
}

type arcKind uint8

const (
	keeps arcKind = iota // a store's level, to the next hour
	discharges
	charges
	sends
	sendsBack
	sendsEitherWay // over a link without loss or cost, and is negative on the way back
)

// A node is what a search reads of its neighbours.
type node struct {
	priceEURPerMWh float64
	mark           int32  // its visit in the search, or free, or pinned
	ticket         uint32 // of its latest event
}

const (
	free = 0
	// A pinned node keeps its price, and gives or takes any amount.
	pinned = -1
)

// A state holds a node's balance and its place on its curve of supply.
type state struct {
	excessMW float64
	roomMW   [2]float64 // by direction: how much more and less its step can give
	step     int32
	tree     int32 // for the forest
}

// The directions of a search.
const (
	pull = 0 // energy is missing, and prices rise
	push = 1
)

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

// build lays out the nodes and arcs, without flows or prices.
func (g *Network) build() {
	y := g.Year
	g.hours, g.buses = int32(y.Hours), int32(y.BusCount())
	g.width, g.arcs, g.isClipped = g.buses+int32(len(g.Stores)), g.arcs[:0], false
	g.slots, g.periodOf = dense.Resize(g.slots, int(g.width)), dense.Resize(g.periodOf, y.Hours)
	for p, period := range y.Periods {
		for h := period.From; h < period.To; h++ {
			g.periodOf[h] = int32(p)
		}
	}
	for k := range y.Links {
		g.addLink(k)
	}
	for i := range g.slots {
		g.slots[i].spans.last = g.slots[i].spans.last[:0]
	}
	for k := range g.Stores {
		g.addStore(k)
	}
	g.bounds, g.varying, g.long = g.bounds[:0], g.varying[:0], g.long[:0]
	for j := range g.arcs {
		a := &g.arcs[j]
		if g.bounds = append(g.bounds, g.boundsOf(a, 0)); a.series != nil {
			g.varying = append(g.varying, int32(j))
		}
		if a.kind == keeps && g.isLong(a.from) {
			g.long = append(g.long, a.from)
		}
	}
	g.stride = int32(len(g.arcs)) + g.buses
	g.nodes = dense.Zeroed(g.nodes, (y.Hours+1)*int(g.width))
	g.states = dense.Zeroed(g.states, len(g.nodes))
	g.flowMW = dense.Zeroed(g.flowMW, (y.Hours+1)*int(g.stride))
}

func (g *Network) addArc(a arc, capacityMW float64, available model.Profile) {
	if a.mostMW, a.series = capacityMW, available.Series; a.series == nil {
		a.mostMW *= available.Share
	}
	if a.ceilingMW += g.ceilingMW; a.mostMW > a.ceilingMW {
		g.isClipped = true
	}
	g.arcs = append(g.arcs, a)
}

func (g *Network) addLink(k int) {
	l := &g.Year.Links[k]
	capacityMW := l.CapacityMW(g.CapacityMW)
	if capacityMW <= 0 {
		return
	}
	a := arc{from: int32(l.Bus), to: int32(l.ToBus), taken: 1, gain: l.Efficiency, kind: sends, owner: k, rate: l.Rate}
	if !l.IsOneWay && l.Efficiency == 1 && l.Rate == (model.Rate{}) {
		a.kind = sendsEitherWay
	}
	if g.addArc(a, capacityMW, l.Available); !l.IsOneWay && a.kind == sends {
		a.from, a.to, a.kind = a.to, a.from, sendsBack
		g.addArc(a, capacityMW, l.Available)
	}
}

func (g *Network) addStore(k int) {
	s, at := &g.Stores[k], g.buses+int32(k)
	g.slots[at].firstArc = int32(len(g.arcs))
	keep := arc{from: at, to: at, taken: 1, gain: s.Kept(), kind: keeps, owner: k, ceilingMW: max(s.StartMWh, s.TargetMWh) + float64(3*g.ceilingMW)}
	if g.IsCyclic && g.hours == 1 { // it could only lose what it keeps
		g.addArc(keep, 0, model.Profile{})
	} else {
		g.addArc(keep, s.CapacityMW, model.Profile{Share: s.Hours})
	}
	g.addArc(arc{from: at, to: int32(s.Bus), taken: 1 / s.DischargeEfficiency, gain: 1, kind: discharges, owner: k, rate: s.Rate}, s.CapacityMW, s.Available)
	if s.ChargeShare() > 0 {
		g.addArc(arc{from: int32(s.Bus), to: at, taken: 1, gain: s.ChargeEfficiency, kind: charges, owner: k}, s.CapacityMW*s.ChargeShare(), s.Available)
	}
	g.slots[at].spans.reset(s, g.hours)
}

// levy sets the prices of arcs and steps, and lists each slot's edges.
func (g *Network) levy() {
	g.listSteps(g.shadows)
	for i := range g.slots {
		s := &g.slots[i]
		s.edges, s.moving, s.sliding, s.isPlain, s.isAtEnd = s.edges[:0], s.moving[:0], s.sliding[:0], true, true
	}
	for j := range g.arcs {
		g.addEdges(int32(j))
	}
	for i := range g.slots {
		g.slots[i].patched = append(g.slots[i].patched[:0], g.slots[i].edges...)
	}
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

// align makes the flow of arc j in hour h agree with the prices. If any flow does, it takes the nearest to wantedMW.
func (g *Network) align(j, h int32, wantedMW float64) {
	p := g.placeOf(&g.arcs[j], h)
	from, to := h*g.width+p.from, h*g.width+p.to
	paidEUR := float64(p.taken * g.nodes[from].priceEURPerMWh)
	gainEUR := float64(p.gain*g.nodes[to].priceEURPerMWh) - paidEUR - p.priceEURPerMWh
	switch noiseEUR := 4 * g.noiseOf(math.Abs(paidEUR)+math.Abs(p.priceEURPerMWh)); {
	case gainEUR > noiseEUR || gainEUR >= -noiseEUR && wantedMW > p.mostMW:
		wantedMW = p.mostMW
	case gainEUR < -noiseEUR || !(wantedMW >= p.leastMW):
		wantedMW = p.leastMW
	}
	flowMW := &g.flowMW[h*g.stride+j]
	g.states[from].excessMW -= float64(p.taken * (wantedMW - *flowMW))
	g.states[to].excessMW += float64(p.gain * (wantedMW - *flowMW))
	*flowMW = wantedMW
}
