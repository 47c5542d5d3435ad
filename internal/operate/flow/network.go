// Package flow operates a year with buses as a minimum-cost flow with losses, for
// given shadow prices and values of the end levels. docs/kernel.md describes how.
//
// Flows and prices always agree: an arc that gains at the prices is full, and one
// that loses is empty. Only the balances of the nodes may be off, and searches mend them.
//
// Money is counted per row of the series. Products are rounded by float64() as in package model.
package flow

import (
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
	trees  []int32 // for the forest
	flowMW []float64

	shadows   model.Shadows
	coldLooks int // that the last cold solve took, of this year or of its basis
	polishes  int // how often it has been solved again from its own basis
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
}

// The directions of a search.
const (
	pull = 0 // energy is missing, and prices rise
	push = 1
)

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
	g.trees = dense.Zeroed(g.trees, len(g.nodes))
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
	keep := arc{from: at, to: at, taken: 1, gain: s.Kept(), kind: keeps, owner: k, ceilingMW: max(s.StartMWh, s.TargetMWh) + float64(127*g.ceilingMW)}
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
