package coupling

import (
	"errors"
	"math"
	"slices"
)

// A state is a basis of the simplex with its solution. The basic arcs join the buses
// in trees, and each tree has one source: a marginal rung, or an arc that closes a
// cycle with losses.
type state struct {
	buses []busState
	flows []arcState
}

// A busState has all rungs below rung awarded, and fillMW of that one.
type busState struct {
	eurPerMWh, fillMW float64 // the price includes nudges
	rung              int32
	// The ends of the basic arcs at a bus form a list. End 2a+1 is the start of arc a, 2a+2 its finish, and 0 none.
	firstEnd   int32
	isMarginal bool
}

type arcState struct {
	sentMW  float64
	nextEnd [2]int32
	isBasic bool
}

func (s *hour) enter(a int) {
	s.flows[a].isBasic = true
	for side, bus := range [2]int{s.arcs[a].from, s.arcs[a].to} {
		s.flows[a].nextEnd[side], s.buses[bus].firstEnd = s.buses[bus].firstEnd, int32(2*a+1+side)
	}
}

func (s *hour) leave(a int, sentMW float64) {
	for side, bus := range [2]int{s.arcs[a].from, s.arcs[a].to} {
		end := &s.buses[bus].firstEnd
		for *end != int32(2*a+1+side) {
			end = &s.flows[(*end-1)>>1].nextEnd[(*end-1)&1]
		}
		*end = s.flows[a].nextEnd[side]
	}
	s.flows[a] = arcState{sentMW: sentMW}
}

func (s *state) copyFrom(other *state) {
	copy(s.buses, other.buses)
	copy(s.flows, other.flows)
}

// An hour is a solver with the hour that it has in hand.
type hour struct {
	*network
	state
	h                   int
	ladder              []ladder  // by bus
	loadMW              []float64 // by bus
	arcMW, arcEURPerMWh []float64 // by arc
	changing            []int     // the arcs in which those differ between hours
	// noiseMW is what rounding may leave of the hour's sums.
	noiseMW float64

	tree    tree
	path    []move
	needMW  []float64 // by bus
	isFound []bool    // by bus
	scratch []float64 // by bus
}

// noiseShare is the share of an hour's load that counts as rounding.
const noiseShare = 1e-12

var errStuck = errors.New("the coupling of the buses finds no solution; please report this case")

func newHour(n *network) *hour {
	buses, arcs := len(n.grid.Zones), len(n.arcs)
	floats := func(count int) []float64 { return make([]float64, count) }
	s := &hour{
		network: n, state: n.newState(), ladder: make([]ladder, buses), loadMW: floats(buses), arcMW: floats(arcs), arcEURPerMWh: floats(arcs),
		tree: tree{nodes: make([]node, buses)}, needMW: floats(buses), isFound: make([]bool, buses), scratch: floats(buses),
	}
	for a := range n.arcs {
		if link := &n.grid.Year.Links[n.arcs[a].link]; link.Varies() || link.Available.Series != nil {
			s.changing = append(s.changing, a)
		}
		s.openArc(a)
	}
	s.isolate()
	return s
}

func (n *network) newState() state {
	return state{make([]busState, len(n.grid.Zones)), make([]arcState, len(n.arcs))}
}

// isolate starts afresh, with each bus at its cheapest bid.
func (s *hour) isolate() {
	clear(s.flows)
	for bus := range s.buses {
		s.buses[bus] = busState{rung: 1, isMarginal: true}
	}
}

// open takes the bids, the demand and the links of hour h in hand, and keeps the state.
func (s *hour) open(h int) {
	y := s.grid.Year
	s.h = h
	for bus := range s.ladder {
		s.ladder[bus], s.loadMW[bus] = s.ladderIn(bus, h), y.DemandAt(bus)[h]
	}
	for _, a := range s.changing {
		s.openArc(a)
	}
}

func (s *hour) openArc(a int) {
	link := &s.grid.Year.Links[s.arcs[a].link]
	s.arcMW[a], s.arcEURPerMWh[a] = float64(s.linkMW[s.arcs[a].link]*link.Available.At(s.h)), link.In(s.h).CostEURPerMWh
}

func (s *hour) widthMW(bus int, k int32) float64 { return s.supplies[s.ladder[bus][k].supply].in(s.h) }

// gain returns what an arc gains by a MWh at the state's prices.
func (s *hour) gain(a int) float64 {
	arc := &s.arcs[a]
	return float64(arc.efficiency*s.buses[arc.to].eurPerMWh) - s.buses[arc.from].eurPerMWh - (s.arcEURPerMWh[a] + arc.nudge)
}

// solve makes the state optimal. Fitted to the hour, any basis is optimal for some
// other loads, and from those it follows the optimum to the real ones.
func (s *hour) solve() error {
	const mostRounds = 20
	for round := range mostRounds {
		if !s.fitPrices() {
			s.isolate()
			s.fitPrices()
		}
		// A cycle that loses very little magnifies rounding errors, so each round forgives more.
		slack, isSolved := float64(int(1)<<round), true
		s.fitBounds(slack)
		s.fitFlows()
		for bus, needMW := range s.needMW {
			if math.Abs(needMW) > s.noiseMW && !s.push(bus, needMW, nil) {
				return errStuck
			}
			isSolved = isSolved && math.Abs(needMW) <= slack*s.noiseMW
		}
		if isSolved {
			return nil
		}
	}
	return errStuck
}

// eachTree grows each tree in turn, from its marginal bus if it has one.
func (s *hour) eachTree(visit func()) {
	clear(s.isFound)
	for _, needsRung := range [2]bool{true, false} {
		for bus := range s.buses {
			if s.isFound[bus] || needsRung && !s.buses[bus].isMarginal {
				continue
			}
			s.grow(bus)
			for _, i := range s.tree.order {
				s.isFound[i] = true
			}
			visit()
		}
	}
}

// prices writes those of the basis, with or without nudges. Without, one that an outer rung sets is NaN.
func (s *hour) prices(eurPerMWh []float64, isNudged bool) {
	cost := func(a int) float64 {
		if isNudged {
			return s.arcEURPerMWh[a] + s.arcs[a].nudge
		}
		return s.arcEURPerMWh[a]
	}
	t := &s.tree
	s.eachTree(func() {
		root := t.order[0]
		switch r := &s.ladder[root][s.buses[root].rung]; {
		case t.cycle >= 0:
			eurPerMWh[root] = 0
		case isNudged:
			eurPerMWh[root] = r.rank()
		case r.supply <= top:
			eurPerMWh[root] = math.NaN()
		default:
			eurPerMWh[root] = r.eurPerMWh
		}
		for _, i := range t.order[1:] {
			a := t.nodes[i].via
			if arc := &s.arcs[a]; arc.to == i {
				eurPerMWh[i] = (eurPerMWh[arc.from] + cost(a)) / arc.efficiency
			} else {
				eurPerMWh[i] = float64(arc.efficiency*eurPerMWh[arc.to]) - cost(a)
			}
		}
		if t.cycle >= 0 {
			arc := &s.arcs[t.cycle]
			shift := (eurPerMWh[arc.from] + cost(t.cycle) - float64(arc.efficiency*eurPerMWh[arc.to])) / t.yield(arc)
			for _, i := range t.order {
				eurPerMWh[i] += float64(shift * t.nodes[i].worth)
			}
		}
	})
}

// fitPrices gives the state the prices of its basis, and reports whether they lie between the outer rungs.
func (s *hour) fitPrices() bool {
	for bus := range s.buses {
		s.buses[bus].rung = min(s.buses[bus].rung, int32(len(s.ladder[bus])-1))
	}
	s.prices(s.scratch, true)
	for bus, price := range s.scratch {
		s.buses[bus].eurPerMWh = price
	}
	return !slices.ContainsFunc(s.scratch, func(price float64) bool { return !(math.Abs(price) <= s.outerEURPerMWh*(1+1e-14)) })
}

func (s *hour) tolerance(bus int) float64 {
	return s.nudge/1000 + float64(4e-15*math.Abs(s.buses[bus].eurPerMWh))
}

// fitBounds awards all that gains at the state's prices, and nothing that loses.
func (s *hour) fitBounds(slack float64) {
	for bus := range s.buses {
		b, l, tolerance := &s.buses[bus], s.ladder[bus], slack*s.tolerance(bus)
		if b.fillMW = 0; b.isMarginal {
			continue
		}
		for int(b.rung) < len(l)-1 && l[b.rung].rank() < b.eurPerMWh-tolerance {
			b.rung++
		}
		for b.rung > 1 && l[b.rung-1].rank() > b.eurPerMWh+tolerance {
			b.rung--
		}
	}
	for a := range s.flows {
		flow := &s.flows[a]
		gain, tolerance := s.gain(a), slack*s.tolerance(s.arcs[a].to)
		if !flow.isBasic && (gain > tolerance || gain >= -tolerance && flow.sentMW > 0) {
			flow.sentMW = s.arcMW[a]
		} else {
			flow.sentMW = 0
		}
	}
}

// fitFlows gives the basic arcs and rungs what balances the buses, as far as their
// bounds allow. What is then missing at each bus is its needMW.
func (s *hour) fitFlows() {
	totalMW := 0.0
	for bus, loadMW := range s.loadMW {
		awardedMW := 0.0
		for k := int32(1); k < s.buses[bus].rung; k++ {
			awardedMW += s.widthMW(bus, k)
		}
		s.needMW[bus], totalMW = loadMW-awardedMW, totalMW+math.Abs(loadMW)+awardedMW
	}
	send := func(a int, mw float64) {
		arc := &s.arcs[a]
		s.flows[a].sentMW = mw
		s.needMW[arc.from] += mw
		s.needMW[arc.to] -= float64(arc.efficiency * mw)
	}
	for a := range s.flows {
		if mw := s.flows[a].sentMW; mw > 0 {
			send(a, mw)
			totalMW += mw
		}
	}
	s.noiseMW = noiseShare * totalMW
	t := &s.tree
	s.eachTree(func() {
		if t.cycle >= 0 {
			needMW := 0.0
			for _, i := range t.order {
				needMW += float64(t.nodes[i].worth * s.needMW[i])
			}
			send(t.cycle, s.within(needMW/t.yield(&s.arcs[t.cycle]), s.arcMW[t.cycle]))
			// A cycle that loses little carries far more than the load.
			s.noiseMW += float64(noiseShare / 16 * s.flows[t.cycle].sentMW)
		}
		for _, i := range slices.Backward(t.order[1:]) {
			a, mw := t.nodes[i].via, -s.needMW[i]
			if arc := &s.arcs[a]; arc.to == i {
				mw /= -arc.efficiency
			}
			send(a, s.within(mw, s.arcMW[a]))
		}
		if root := t.order[0]; t.cycle < 0 {
			b := &s.buses[root]
			if b.fillMW = s.within(s.needMW[root], s.widthMW(root, b.rung)); b.rung == 0 {
				b.fillMW = -s.within(-s.needMW[root], math.Inf(1))
			}
			s.needMW[root] -= b.fillMW
		}
	})
}

// within keeps a flow between 0 and its most, and takes it to one that it misses by rounding.
func (s *hour) within(mw, mostMW float64) float64 {
	switch noiseMW := s.noiseMW / 16; {
	case mw <= noiseMW:
		return 0
	case mw >= mostMW-noiseMW:
		return mostMW
	}
	return mw
}
