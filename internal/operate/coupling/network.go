// Package coupling clears the hours of several buses together. Each hour is a
// least-cost flow with losses over the buses' bids and the links, which it solves
// exactly, starting from the hour before. docs/builtin-market.md gives the rules.
package coupling

import (
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/bids"
	"github.com/pgep-model/pgep/internal/operate/model"
)

// A supply is what a rung offers: mw, times the hour's value of a series if it has one.
type supply struct {
	mw     float64
	series []float64
	// fromMW is left out, and of the rest at most mostMW is offered, unless that is 0.
	fromMW, mostMW float64
	offer          int  // in its zone, or -1
	isStanding     bool // it is bid even without power
}

func (s *supply) in(h int) float64 {
	switch {
	case s.series == nil:
		return s.mw
	case s.mostMW > 0:
		return min(max(s.series[h]-s.fromMW, 0), s.mostMW)
	}
	return float64(s.mw * s.series[h])
}

// A rung is a bid. Its nudge breaks ties, and is no part of any price.
type rung struct {
	eurPerMWh float64
	supply    int32
	nudge     float32
}

func (r *rung) rank() float64 { return r.eurPerMWh + float64(r.nudge) }

// A ladder holds a bus's rungs by rank. The first takes and the last gives any
// amount, at prices far beyond all bids, so that every load has a solution.
type ladder []rung

// The supplies of the two outer rungs.
const bottom, top = 0, 1

// with puts a rung above all that rank no higher, and returns its place.
func (l ladder) with(r rung) (ladder, int) {
	at := len(l) - 1
	for at > 1 && l[at-1].rank() > r.rank() {
		at--
	}
	return slices.Insert(l, at, r), at
}

// An arc is one way of a link. Its nudge makes the least flows the best of equals.
type arc struct {
	from, to          int
	efficiency, nudge float64
	worthAcross       [2]float64 // what a MW at the other end stands for, seen from the start and from the finish
	link              int
	isBack            bool
}

// A port is where a link meets a bus.
type port struct {
	other int32
	// The arcs by which the bus takes in and sends out, or -1.
	arcs [2]int32
}

// A network holds what a year's hours have in common.
type network struct {
	grid       *bids.Grid
	supplies   []supply
	arcs       []arc
	portsAt    [][]port   // by bus
	isLossy    bool       // any arc is
	linkMW     []float64  // by link
	ladders    [][]ladder // by bus and period of its zone
	periodOf   [][]int32  // by bus and hour
	nudge      float64    // the least, in EUR/MWh
	firstNudge float32    // outweighs those of any path

	// The stores' own bids lie outside all others, and the outer rungs far outside those.
	sellEURPerMWh, buyEURPerMWh, outerEURPerMWh float64
}

// newNetwork ranks the bids of a year. lostLoad gives the rungs that stand for a bus's demand.
func newNetwork(grid *bids.Grid, lostLoad func(n *network, bus int) []rung) *network {
	y := grid.Year
	n := &network{grid: grid, supplies: []supply{bottom: {offer: -1}, top: {mw: math.Inf(1), offer: -1}}, portsAt: make([][]port, len(grid.Zones))}
	n.sellEURPerMWh, n.buyEURPerMWh = StoreBids(grid)
	n.outerEURPerMWh = 1e4 * max(n.buyEURPerMWh, -n.sellEURPerMWh)
	n.nudge = 1e-10 * min(n.buyEURPerMWh, 1e4)
	n.firstNudge = float32(4 * float64(len(grid.Zones)) * n.nudge)
	capacityMW := y.Capacities()
	for k := range y.Links {
		link := &y.Links[k]
		if n.linkMW = append(n.linkMW, link.CapacityMW(capacityMW)); n.linkMW[k] > 0 {
			n.join(link, k)
		}
	}
	for bus := range grid.Zones {
		n.rank(&grid.Zones[bus], lostLoad(n, bus))
	}
	return n
}

// StoreBids returns the prices down to which stores sell, and up to which they buy.
func StoreBids(grid *bids.Grid) (sellEURPerMWh, buyEURPerMWh float64) {
	sellEURPerMWh, buyEURPerMWh = bids.MinEURPerMWh, max(bids.MaxEURPerMWh, bids.DemandEURPerMWh(grid.Year.Year))
	for _, zone := range grid.Zones {
		for k := range zone.Offers {
			low, high := zone.Offers[k].Extremes()
			sellEURPerMWh, buyEURPerMWh = min(sellEURPerMWh, low), max(buyEURPerMWh, high)
		}
	}
	return sellEURPerMWh, buyEURPerMWh
}

func (n *network) join(link *model.Link, k int) {
	// No two paths tie, which keeps the simplex from cycling.
	_, spread := math.Modf(math.Sqrt(float64(2+7*k) + math.Pi))
	a := arc{from: link.Bus, to: link.ToBus, efficiency: link.Efficiency, nudge: n.nudge * (1 + spread/4), worthAcross: [2]float64{1 / link.Efficiency, link.Efficiency}, link: k}
	forth, back := int32(len(n.arcs)), int32(-1)
	if n.arcs = append(n.arcs, a); !link.IsOneWay {
		a.from, a.to, a.isBack = a.to, a.from, true
		back, n.arcs = forth+1, append(n.arcs, a)
	}
	n.portsAt[link.Bus] = append(n.portsAt[link.Bus], port{int32(link.ToBus), [2]int32{back, forth}})
	n.portsAt[link.ToBus] = append(n.portsAt[link.ToBus], port{int32(link.Bus), [2]int32{forth, back}})
	n.isLossy = n.isLossy || link.Efficiency < 1
}

// add returns the index of a new supply.
func (n *network) add(s supply) int32 {
	n.supplies = append(n.supplies, s)
	return int32(len(n.supplies) - 1)
}

func (n *network) rank(zone *bids.Zone, lostLoad []rung) {
	first := int32(len(n.supplies))
	for k := range zone.Offers {
		o := &zone.Offers[k]
		s := supply{mw: o.ConstantMW / float64(o.Blocks), series: o.HourlyMW, offer: k, isStanding: o.IsRenewable(zone.Year.Year)}
		if o.HourlyMW != nil {
			s.mw = 1 / float64(o.Blocks)
		}
		n.add(s)
	}
	order, periodOf := bids.NewOrder(zone.Offers), make([]int32, zone.Year.Hours)
	ladders := make([]ladder, len(zone.Year.Periods))
	for k, period := range zone.Year.Periods {
		blocks := order.In(period.From)
		l := append(make(ladder, 0, len(blocks)+len(lostLoad)+2), rung{eurPerMWh: -n.outerEURPerMWh, supply: bottom})
		for _, b := range blocks {
			l = append(l, rung{eurPerMWh: b.EURPerMWh, supply: first + int32(b.Offer)})
		}
		l = append(l, rung{eurPerMWh: n.outerEURPerMWh, supply: top})
		for _, r := range lostLoad {
			l, _ = l.with(r)
		}
		ladders[k] = l
		for h := period.From; h < period.To; h++ {
			periodOf[h] = int32(k)
		}
	}
	n.ladders, n.periodOf = append(n.ladders, ladders), append(n.periodOf, periodOf)
}

func (n *network) ladderIn(bus, h int) ladder { return n.ladders[bus][n.periodOf[bus][h]] }

func (n *network) demandEURPerMWh() float64 { return bids.DemandEURPerMWh(n.grid.Year.Year) }
