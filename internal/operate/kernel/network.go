package kernel

import (
	"math"

	"github.com/pgep-model/pgep/internal/operate/dense"
)

// A network is a year as a flow with losses. Each hour has a node for each
// active store and then one for the bus. An extra hour holds what the stores
// keep, unless they keep it for the first hour of a cycle. A last node, the
// ground, stands for generators and spill.
//
// A basis gives each node one move: what it would do with one more MWh. These
// moves lead to the ground or into a lossy cycle, and so fix a price for each
// node. The flow is optimal when no move with room beats the prices.
type network struct {
	merit             *merit
	stores            []link
	hours             int
	width             int32 // nodes in an hour
	ground            int32
	seam              int32 // in a cycle, the nodes from here on stand for the first ones
	lostLoadEURPerMWh float64
	done              <-chan struct{} // closed if the solve is to stop

	nodes []node
	// roomMWh holds, for each arc, how much more may leave its tail. Arc a^1
	// undoes arc a, and node n owns the arcs from n × arcsPerNode.
	roomMWh []float64
	stepOf  []int32   // by hour: the step of the merit order that the bus's arcs stand for
	gainEUR []float64 // by hour: the most that one of its moves gains, or stale

	noiseMWh        float64
	topEURPerMWh    float64 // the size of the largest price so far, which sets their noise
	isLossy         bool    // some store has a standing loss
	absurdEURPerMWh float64
	sharpenings     int     // how often that size may still be taken anew
	savedEUR        float64 // by all pivots so far
	firstMoved      int32   // no earlier node's flow has changed
	firstStale      int     // no earlier hour has a move that gains
	work            int     // nodes visited since optimise began

	path  []visit
	stack []int32
}

// The arcs of a node. The bus has only the last two, for less and more output.
const (
	arcKeep = iota // to the next hour
	arcKeepLess
	arcDischarge
	arcDischargeLess
	arcChargeLess
	arcCharge
	arcToGround
	arcFromGround
	arcsPerNode

	// The node of what a store keeps has arcs to the ground for its target too.
	arcTarget, arcTargetLess = arcDischarge, arcDischargeLess
)

// A link holds what a store's arcs have in common.
type link struct {
	*unit
	chargeEfficiency, dischargeEfficiency float64
	kept                                  float64
	perCharged, perDischarged, perKept    float64   // their inverses
	costEURPerMWh                         []float64 // the unit's priceEURPerMWh, nearer at hand
	barred                                uint64    // a bit for each arc that may not enter
}

// A move sends one MWh along an arc, earns the reward and delivers gain MWh.
type move struct {
	arc, to         int32
	gain, rewardEUR float64
}

// reversed returns the move that undoes m, which starts at from.
func (m move) reversed(from int32) move {
	return move{m.arc ^ 1, from, 1 / m.gain, -m.rewardEUR / m.gain}
}

type node struct {
	move
	priceEURPerMWh float64
	hour           int32
	place          int32 // in the path, if it is on it
}

const noSeam = math.MaxInt32

// next returns the node to which store node n keeps its energy.
func (g *network) next(n int32) int32 {
	if n += g.width; n >= g.seam {
		return n - g.seam
	}
	return n
}

func (g *network) rooms(n int32) *[arcsPerNode]float64 {
	return (*[arcsPerNode]float64)(g.roomMWh[n*arcsPerNode:])
}

// worth returns what one MWh earns by a move and the best use after it.
func (g *network) worth(m move) float64 {
	return m.rewardEUR + float64(m.gain*g.nodes[m.to].priceEURPerMWh)
}

// move returns an arc of node n, which belongs to store l, and its tail.
func (g *network) move(l *link, n, bus, arc int32, costEURPerMWh float64) (from int32, m move) {
	a := n*arcsPerNode + arc
	switch arc {
	case arcKeep:
		return n, move{a, g.next(n), l.kept, 0}
	case arcKeepLess:
		return g.next(n), move{a, n, l.perKept, 0}
	case arcDischarge:
		return n, move{a, bus, l.dischargeEfficiency, float64(-costEURPerMWh * l.dischargeEfficiency)}
	case arcDischargeLess:
		return bus, move{a, n, l.perDischarged, costEURPerMWh}
	case arcChargeLess:
		return n, move{a, bus, l.perCharged, 0}
	case arcCharge:
		return bus, move{a, n, l.chargeEfficiency, 0}
	case arcToGround:
		return n, move{a, g.ground, 1, 0}
	default:
		return g.ground, move{a, n, 1, 0}
	}
}

// buildNetwork starts the network from the last flows, which must be feasible.
// Each bus would turn its dearest generator down, and each store makes the best
// of the resulting prices.
func (w *Workspace) buildNetwork() {
	g, hours := &w.network, w.year.Hours
	g.merit, g.hours, g.width = &w.merit, hours, int32(len(w.active)+1)
	g.ground, g.lostLoadEURPerMWh = int32(hours+1)*g.width, w.year.LostLoadEURPerMWh
	if g.noiseMWh, g.seam = w.noiseMW, noSeam; w.place.Cyclic {
		g.seam = g.ground - g.width
	}
	g.nodes = dense.Resize(g.nodes, int(g.ground)+1)
	g.roomMWh = dense.Resize(g.roomMWh, int(g.ground)*arcsPerNode)
	g.stepOf, g.gainEUR, g.firstStale = dense.Resize(g.stepOf, hours), dense.Resize(g.gainEUR, hours+1), 0
	dense.Fill(g.gainEUR, stale)
	g.nodes[g.ground] = node{move: move{to: g.ground}}
	g.nodes[g.ground-1] = g.nodes[g.ground] // the extra hour has no bus
	g.stores, g.isLossy = g.stores[:0], false
	for _, u := range w.active {
		g.isLossy = g.isLossy || u.kept < 1
		g.stores = append(g.stores, link{u, u.ChargeEfficiency, u.DischargeEfficiency, u.kept, 1 / u.ChargeEfficiency, 1 / u.DischargeEfficiency, 1 / u.kept, u.priceEURPerMWh, 0})
	}
	g.absurdEURPerMWh = w.absurdPrice()
	step := int32(0)
	for h, loadMW := range w.loadMW {
		step = g.startBus(h, step, loadMW)
		for k := range g.stores {
			f := &w.last.flows[k]
			g.startStore(h, k, f.chargeMW[h], f.dischargeMW[h])
		}
	}
	for k := range g.stores {
		g.startEnd(k, w.endEURPerMWh[g.stores[k].index])
	}
	g.topEURPerMWh = g.topPrice()
}

// toGround starts node n of hour h with the move to the ground.
func (g *network) toGround(n int32, h int, priceEURPerMWh float64) *node {
	at := &g.nodes[n]
	at.arc, at.to, at.gain, at.rewardEUR = n*arcsPerNode+arcToGround, g.ground, 1, priceEURPerMWh
	at.priceEURPerMWh, at.hour, at.place = priceEURPerMWh, int32(h), 0
	return at
}

// startBus finds the dearest step that runs in an hour, starting from a guess.
func (g *network) startBus(h int, step int32, loadMW float64) int32 {
	m, p := g.merit, g.merit.periodAt(h)
	step = max(step, p.firstStep)
	for step+1 < p.endStep && loadMW-m.spareAt(step, h) > g.noiseMWh {
		step++
	}
	runningMW := math.Inf(1)
	for ; step > p.firstStep; step-- {
		if aboveMW := loadMW - m.spareAt(step-1, h); aboveMW > g.noiseMWh {
			runningMW = aboveMW
			break
		}
	}
	bus := int32(h+1)*g.width - 1
	room := g.rooms(bus)
	room[arcToGround], room[arcFromGround] = runningMW, max(0, m.spareAt(step, h)-loadMW)
	price := m.steps[step].priceEURPerMWh
	g.toGround(bus, h, price)
	g.stepOf[h] = step
	return step
}

// startStore sets a store's arcs in an hour, and its best move but keeping.
func (g *network) startStore(h, k int, chargeMW, dischargeMW float64) {
	l := &g.stores[k]
	n, bus := int32(h)*g.width+int32(k), int32(h+1)*g.width-1
	beforeMWh := float64(l.startMWh * l.kept)
	if h > 0 {
		beforeMWh = g.rooms(n - g.width)[arcKeepLess]
	}
	chargedMWh := float64(chargeMW * l.chargeEfficiency)
	reachedMWh := max(0, beforeMWh+l.Inflow.At(h)+(chargedMWh-float64(dischargeMW*l.perDischarged)))
	levelMWh := min(reachedMWh, l.sizeMWh)
	if g.next(n) <= n {
		reachedMWh, levelMWh = max(reachedMWh, l.startMWh), l.startMWh
	}
	room := g.rooms(n)
	room[arcKeep], room[arcKeepLess] = l.sizeMWh-levelMWh, levelMWh*l.kept
	room[arcDischarge], room[arcDischargeLess] = (l.powerMW[h]-dischargeMW)*l.perDischarged, dischargeMW
	room[arcChargeLess], room[arcCharge] = chargedMWh, float64(l.chargeShare*l.powerMW[h])-chargeMW
	room[arcToGround], room[arcFromGround] = math.Inf(1), reachedMWh-levelMWh

	at := g.toGround(n, h, 0)
	g.consider(at, move{n*arcsPerNode + arcChargeLess, bus, l.perCharged, 0})
	g.consider(at, move{n*arcsPerNode + arcDischarge, bus, l.dischargeEfficiency, float64(-l.costEURPerMWh[g.merit.periodOf[h]] * l.dischargeEfficiency)})
	if h > 0 && g.nodes[n-g.width].priceEURPerMWh <= g.absurdEURPerMWh {
		g.consider(at, move{(n-g.width)*arcsPerNode + arcKeepLess, n - g.width, l.perKept, 0})
	}
}

// startEnd values what a store keeps, and lets each hour keep energy for a later one.
// Like every node, the end counts energy after the standing loss.
func (g *network) startEnd(k int, endEURPerMWh float64) {
	l, end := &g.stores[k], g.endNode(k)
	endEURPerMWh *= l.perKept
	at, room := g.toGround(end, g.hours, endEURPerMWh), g.rooms(end)
	room[arcToGround], room[arcFromGround] = math.Inf(1), math.Inf(1)
	if l.targetMWh > 0 {
		keptMWh, targetMWh := g.rooms(end - g.width)[arcKeepLess], float64(l.targetMWh*l.kept)
		room[arcTarget], room[arcTargetLess], room[arcFromGround] = max(0, targetMWh-keptMWh), min(keptMWh, targetMWh), max(0, keptMWh-targetMWh)
		g.consider(at, g.toTarget(k))
		g.consider(at, move{(end-g.width)*arcsPerNode + arcKeepLess, end - g.width, l.perKept, 0})
	}
	for n := end - g.width; n >= 0; n -= g.width {
		if g.next(n) > n && g.nodes[n+g.width].to != n { // only a pivot may close a cycle
			g.consider(&g.nodes[n], move{n*arcsPerNode + arcKeep, n + g.width, l.kept, 0})
		}
	}
}

// toTarget returns the move by which store k ends less short.
func (g *network) toTarget(k int) move {
	return move{g.endNode(k)*arcsPerNode + arcTarget, g.ground, 1, g.lostLoadEURPerMWh * g.stores[k].perKept}
}

// consider gives a node a move that has room and is better than its own.
func (g *network) consider(at *node, m move) {
	if worth := g.worth(m); worth > at.priceEURPerMWh && g.roomMWh[m.arc] > g.noiseMWh {
		at.move, at.priceEURPerMWh = m, worth
	}
}

func (g *network) endNode(k int) int32 { return int32(g.hours)*g.width + int32(k) }

func (g *network) endMWh(k int) float64 {
	return clamp(g.rooms(g.endNode(k) - g.width)[arcKeepLess]*g.stores[k].perKept, 0, g.stores[k].sizeMWh)
}

// setEndValue changes what a store is paid for the energy that it keeps.
func (g *network) setEndValue(k int, endEURPerMWh float64) {
	endEURPerMWh *= g.stores[k].perKept
	if end := g.endNode(k); g.nodes[end].rewardEUR != endEURPerMWh {
		g.nodes[end].rewardEUR = endEURPerMWh
		g.reprice(end, endEURPerMWh)
	}
}

// flowAt returns what store k does in an hour.
func (g *network) flowAt(k, h int) (chargeMW, dischargeMW float64) {
	l, room := &g.stores[k], g.rooms(int32(h)*g.width+int32(k))
	return float64(room[arcChargeLess] * l.perCharged), room[arcDischargeLess]
}
