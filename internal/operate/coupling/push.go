package coupling

import (
	"math"
	"slices"
)

// A tree holds the buses that basic arcs join to its root.
type tree struct {
	order []int  // the root first, and each bus after its parent
	nodes []node // by bus; zero outside the tree
	// The source is the marginal rung of a bus or the arc that closes a cycle. The other is -1.
	marginal, cycle int
}

type node struct {
	// worth is how many MW at the root one MW here stands for. Prices in a tree move in this proportion.
	worth       float64
	via, parent int
	// next is the rung that the bus would call on, once the root's price has moved by distance.
	next     int32
	distance float64
}

// yield returns what a MW that an arc sends adds to the tree, in MW at the root.
func (t *tree) yield(a *arc) float64 {
	return float64(a.efficiency*t.nodes[a.to].worth) - t.nodes[a.from].worth
}

func (s *hour) grow(root int) {
	t := &s.tree
	for _, i := range t.order {
		t.nodes[i].worth = 0
	}
	t.order, t.marginal, t.cycle = append(t.order[:0], root), -1, -1
	t.nodes[root] = node{worth: 1, via: -1}
	for k := 0; k < len(t.order); k++ {
		i := t.order[k]
		if s.buses[i].isMarginal {
			t.marginal = i
		}
		own := &t.nodes[i]
		for end := s.buses[i].firstEnd; end > 0; {
			a, side := int(end-1)>>1, (end-1)&1
			if end = s.flows[a].nextEnd[side]; a == own.via {
				continue
			}
			arc := &s.arcs[a]
			other := arc.from + arc.to - i
			next := &t.nodes[other]
			if next.worth != 0 {
				t.cycle = a
				continue
			}
			next.worth, next.via, next.parent = own.worth*arc.worthAcross[side], a, i
			t.order = append(t.order, other)
		}
	}
}

// A move is what an arc sends more for each MW that the root takes more.
type move struct {
	arc  int
	rate float64
}

// trace finds the moves by which the tree's source serves its root.
func (s *hour) trace() {
	t := &s.tree
	s.path = s.path[:0]
	// carry sends an amount, in MW at the root, from bus i to its parent.
	carry := func(i int, amount float64) {
		n := &t.nodes[i]
		if s.arcs[n.via].from == i {
			s.path = append(s.path, move{n.via, amount / n.worth})
		} else {
			s.path = append(s.path, move{n.via, -amount / t.nodes[n.parent].worth})
		}
	}
	if t.cycle < 0 {
		for i := t.marginal; i != t.order[0]; i = t.nodes[i].parent {
			carry(i, 1)
		}
		return
	}
	arc, amounts := &s.arcs[t.cycle], s.scratch
	rate := 1 / t.yield(arc)
	s.path = append(s.path, move{t.cycle, rate})
	clear(amounts)
	amounts[arc.to], amounts[arc.from] = rate*arc.efficiency*t.nodes[arc.to].worth, -rate*t.nodes[arc.from].worth
	for _, i := range slices.Backward(t.order[1:]) {
		if amounts[i] != 0 {
			carry(i, amounts[i])
			amounts[t.nodes[i].parent] += amounts[i]
		}
	}
}

// A Step is a stretch of load over which a bus's price stays the same.
type Step struct{ MW, EURPerMWh float64 }

// A search moves the prices of a tree without a source until it finds one.
type search struct {
	sign float64 // of the change of load, and so of prices
	// moved is how far the root's price has come. The state's prices lag by that.
	moved       float64
	isSurveyed  bool
	arc         int // the first that would be called on, or -1
	arcDistance float64
}

// push changes the load of a bus and keeps the state optimal. It appends the steps on
// the way, unless steps is nil, and reports whether it arrived.
func (s *hour) push(root int, mw float64, steps *[]Step) bool {
	t, f, leftMW := &s.tree, search{sign: math.Copysign(1, mw)}, math.Abs(mw)
	s.grow(root)
	spent := -1 // the bus whose rung was the last source
	for range 1000 + 100*(len(s.supplies)+len(s.flows)) {
		if t.marginal < 0 && t.cycle < 0 {
			if !s.findSource(&f, spent) {
				return false
			}
			continue
		}
		stepMW, blocked := s.advance(f.sign, leftMW)
		if steps != nil && stepMW > 0 {
			*steps = append(*steps, Step{stepMW, s.buses[root].eurPerMWh + float64(f.sign*f.moved)})
		}
		switch leftMW -= stepMW; blocked {
		case nothing:
			s.movePrices(&f)
			return true
		case theRung:
			spent, t.marginal = t.marginal, -1
		default:
			s.movePrices(&f)
			s.grow(root)
		}
	}
	return false
}

// What may end a step, other than an arc.
const nothing, theRung = -1, -2

// advance serves the root from the source until something reaches a bound, which then leaves the basis.
func (s *hour) advance(sign, mostMW float64) (stepMW float64, blocked int) {
	t := &s.tree
	s.trace()
	stepMW, blocked = mostMW, nothing
	var b *busState
	if t.cycle < 0 {
		b = &s.buses[t.marginal]
		roomMW := b.fillMW
		if sign > 0 {
			roomMW = s.widthMW(t.marginal, b.rung) - b.fillMW
		} else if b.rung == 0 {
			roomMW = math.Inf(1)
		}
		if roomMW *= t.nodes[t.marginal].worth; roomMW < stepMW {
			stepMW, blocked = roomMW, theRung
		}
	}
	endMW := 0.0
	for _, m := range s.path {
		boundMW := 0.0
		if sign*m.rate > 0 {
			boundMW = s.arcMW[m.arc]
		}
		if roomMW := (boundMW - s.flows[m.arc].sentMW) / (sign * m.rate); roomMW < stepMW {
			stepMW, blocked, endMW = roomMW, m.arc, boundMW
		}
	}
	if stepMW < 0 {
		stepMW = 0
	}
	for _, m := range s.path {
		s.flows[m.arc].sentMW += float64(sign * stepMW * m.rate)
	}
	if blocked >= 0 {
		s.leave(blocked, endMW)
	}
	if blocked == theRung {
		if b.fillMW, b.isMarginal = 0, false; sign > 0 {
			b.rung++
		}
	} else if b != nil {
		b.fillMW += sign * stepMW / t.nodes[t.marginal].worth
	}
	return stepMW, blocked
}

// findSource makes the rung or arc basic that the moving prices reach first.
func (s *hour) findSource(f *search, spent int) bool {
	t := &s.tree
	if f.isSurveyed {
		s.findRung(spent, f.sign)
	} else {
		s.survey(f)
	}
	bus, distance := -1, f.arcDistance
	for _, i := range t.order {
		if t.nodes[i].distance < distance {
			bus, distance = i, t.nodes[i].distance
		}
	}
	if bus < 0 && f.arc < 0 {
		return false
	}
	if distance > f.moved {
		f.moved = distance
	}
	if bus < 0 {
		s.enter(f.arc)
		s.movePrices(f)
		s.grow(t.order[0])
		return true
	}
	b := &s.buses[bus]
	if t.marginal, b.isMarginal, b.rung = bus, true, t.nodes[bus].next; f.sign < 0 {
		b.fillMW = s.widthMW(bus, b.rung)
	}
	return true
}

// survey finds how far each bus of the tree is from its next rung, and the nearest arc.
func (s *hour) survey(f *search) {
	t := &s.tree
	f.isSurveyed, f.arc, f.arcDistance = true, -1, math.Inf(1)
	consider := func(a int32, rate float64) {
		if distance := -s.gain(int(a)) / rate; distance < f.arcDistance {
			f.arc, f.arcDistance = int(a), distance
		}
	}
	// A rising price opens the arcs into the tree and closes those out of it, and a falling one does the opposite.
	opening := 0
	if f.sign < 0 {
		opening = 1
	}
	for _, i := range t.order {
		s.findRung(i, f.sign)
		for _, p := range s.portsAt[i] {
			if t.nodes[p.other].worth == 0 {
				if a := p.arcs[1-opening]; a >= 0 && s.flows[a].sentMW > 0 {
					consider(a, f.sign*t.yield(&s.arcs[a]))
				}
				if a := p.arcs[opening]; a >= 0 && s.flows[a].sentMW <= 0 && s.arcMW[a] > 0 {
					consider(a, f.sign*t.yield(&s.arcs[a]))
				}
			} else if a := p.arcs[0]; s.isLossy && a >= 0 && !s.flows[a].isBasic && s.arcMW[a] > 0 {
				// Within the tree, an arc helps only by closing a cycle with losses.
				if rate := f.sign * t.yield(&s.arcs[a]); math.Abs(rate) > 1e-11*t.nodes[i].worth && rate > 0 != (s.flows[a].sentMW > 0) {
					consider(a, rate)
				}
			}
		}
	}
}

// findRung finds the next rung of a bus that has power.
func (s *hour) findRung(bus int, sign float64) {
	k, direction := s.buses[bus].rung, int32(1)
	if sign < 0 {
		k, direction = k-1, -1
	}
	for k > 0 && s.widthMW(bus, k) == 0 {
		k += direction
	}
	n := &s.tree.nodes[bus]
	n.next, n.distance = k, sign*(s.ladder[bus][k].rank()-s.buses[bus].eurPerMWh)/n.worth
}

func (s *hour) movePrices(f *search) {
	if f.moved != 0 {
		for _, i := range s.tree.order {
			s.buses[i].eurPerMWh += float64(f.sign * f.moved * s.tree.nodes[i].worth)
		}
	}
	f.moved, f.isSurveyed = 0, false
}
