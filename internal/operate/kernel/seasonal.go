package kernel

import (
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/dense"
)

// longHours is the size, in hours of its power, from which a store is long.
const longHours = 100

// A season searches for the values of one long store beside short ones, to give
// the network a start that is all but optimal. Nothing here needs to be exact.
//
// A long store ties the year into one chain of nodes, which each pivot would
// walk. Pinned to a given value it trades like a generator, and the paths are
// short. Its level then shows, as in a sweep, where the value is too low.
type season struct {
	long   int       // among the active units
	values []float64 // the likely ones, rising from 0
	// worth holds, by hour, the share of such a value that the standing loss leaves until the end.
	worth       []float64
	todo, later []bracket
	done        []bracket
	// low and high hold, for each hour, the flows just below and just above its bracket.
	low, high dispatch
}

// A bracket is a span with the range of values that it may have.
type bracket struct {
	span
	lowest, highest int
	tried           int // the store is pinned between this value and the next
}

// startSeasonal improves the flows of sweepInTurn if just one store is long.
func (w *Workspace) startSeasonal() {
	s, g, turns := &w.season, &w.network, len(w.turns)
	if turns < 2 || w.active[w.turns[turns-1]].memoryHours() < longHours || w.active[w.turns[turns-2]].memoryHours() >= longHours {
		return
	}
	s.long = w.turns[turns-1]
	u := w.active[s.long]
	if w.listValues(); len(s.values) < 2 {
		return
	}
	w.reset(&s.low, nil)
	w.reset(&s.high, nil)
	w.buildNetwork()
	g.pin(s.long)
	s.done = s.done[:0]
	s.todo = append(s.todo[:0], bracket{span: w.wholeYear(u), highest: len(s.values) - 1})
	for len(s.todo) > 0 {
		for i := range s.todo {
			b := &s.todo[i]
			middle := (b.from + b.to) / 2
			guess, _ := slices.BinarySearch(s.values, u.valueEURPerMWh[middle]/s.worth[middle]*(1-sameValue))
			b.aim(guess)
			g.pinAt(s.long, b.from, b.to, (s.values[b.tried]+s.values[b.tried+1])/2, s.worth)
		}
		if !g.optimise(10 * slowVisits * len(g.nodes)) {
			return // the short stores have long paths of their own
		}
		s.later = s.later[:0]
		for _, b := range s.todo {
			w.narrow(b)
		}
		s.todo, s.later = s.later, s.todo
	}
	for _, b := range s.done {
		w.blendBracket(b)
	}
	clear(w.loadMW)
	for _, k := range w.turns[:turns-1] {
		w.fitFlows(k)
	}
	w.sweepAlone(s.long)
}

// sameValue is the relative distance within which two values count as one.
const sameValue = 1e-9

// listValues lists the values that the long store may have.
func (w *Workspace) listValues() {
	s := &w.season
	long := w.active[s.long]
	s.worth = dense.Resize(s.worth, w.year.Hours)
	for h, worth := w.year.Hours-1, 1.0; h >= 0; h-- {
		s.worth[h], worth = worth, max(worth*long.kept, 1e-100)
	}
	endEURPerMWh, _ := w.endOffer(long)
	s.values = append(s.values[:0], 0, endEURPerMWh)
	if long.kept == 1 && len(w.year.Periods) <= mostSweptPeriods {
		w.addTradingValues(long)
	} else {
		s.addGrid(long)
	}
	slices.Sort(s.values)
	s.values = slices.CompactFunc(s.values, func(a, b float64) bool { return math.Abs(a-b) <= sameValue*a })
}

// addTradingValues adds the values at which the long store would just trade with a
// generator, directly or through a short store.
func (w *Workspace) addTradingValues(long *unit) {
	s, m := &w.season, &w.merit
	for p := range m.periods {
		add := func(price float64) {
			s.values = append(s.values, max(0, price/long.ChargeEfficiency), max(0, (price-long.priceEURPerMWh[p])*long.DischargeEfficiency))
		}
		for _, step := range m.stepsOf(&m.periods[p])[1:] {
			add(step.priceEURPerMWh)
			for _, u := range w.active {
				if roundTrip := u.ChargeEfficiency * u.DischargeEfficiency; u != long {
					add(step.priceEURPerMWh/roundTrip + u.priceEURPerMWh[p])
					add(float64((step.priceEURPerMWh - u.priceEURPerMWh[p]) * roundTrip))
				}
			}
		}
	}
}

// addGrid stands in for a list that would be too long. Its values rise by equal
// ratios, from below to above those that the long store had alone.
func (s *season) addGrid(long *unit) {
	least, most := math.Inf(1), 0.0
	for h, worth := range s.worth {
		if value := long.valueEURPerMWh[h] / worth; value > 1e-100 && value < 1e150 {
			least, most = min(least, value/2), max(most, 2*value)
		}
	}
	if most == 0 {
		return
	}
	const halvings = 13
	ratio := most / least
	for range halvings {
		ratio = math.Sqrt(ratio)
	}
	for range 1 << halvings {
		s.values, least = append(s.values, least), least*ratio
	}
}

// aim tries next to a guess, and then in growing steps away from it, since a
// small change of value takes few pivots.
func (b *bracket) aim(guess int) {
	middle := (b.lowest + b.highest - 1) / 2
	switch {
	case guess < b.lowest:
		b.tried = min(2*b.lowest-guess-1, middle)
	case guess > b.highest:
		b.tried = max(2*b.highest-guess, middle)
	default:
		b.tried = min(guess, b.highest-1)
	}
}

// narrow splits a bracket into the spans above and below the value it tried.
func (w *Workspace) narrow(b bracket) {
	const isDry, isNotFull = 1, 2
	s, g, marks, noiseMWh := &w.season, &w.network, w.sweep.marks, w.sweep.noiseMWh
	l, levelMWh := &g.stores[s.long], b.startMWh
	for h := b.from; h < b.to; h++ {
		levelMWh = l.idleMWh(levelMWh, h) + l.changeMWh(g.flowAt(s.long, h))
		if marks[h] = 0; levelMWh < -noiseMWh {
			marks[h] = isDry
		}
		if levelMWh < l.sizeMWh-noiseMWh {
			marks[h] |= isNotFull
		}
		levelMWh = clamp(levelMWh, 0, l.sizeMWh)
	}
	wantMWh := b.endMWh
	if endEURPerMWh, mostMWh := w.endOffer(l.unit); wantMWh == open && s.values[b.tried+1]*(1-sameValue) <= endEURPerMWh {
		wantMWh = mostMWh
	}
	isAbove := levelMWh < wantMWh-noiseMWh || marks[b.to-1]&isDry != 0
	for h := b.to - 2; h >= b.from; h-- {
		wasAbove := isAbove && marks[h]&isNotFull != 0 || marks[h]&isDry != 0
		if wasAbove == isAbove {
			continue
		}
		after := b
		if after.from, after.startMWh = h+1, 0; isAbove {
			after.startMWh = l.sizeMWh
		}
		w.keepSide(after, isAbove)
		b.to, b.endMWh, isAbove = after.from, after.startMWh, wasAbove
	}
	w.keepSide(b, isAbove)
}

// keepSide halves a bracket's range and notes the flows at its new limit.
func (w *Workspace) keepSide(b bracket, isAbove bool) {
	s := &w.season
	limit := &s.high
	if isAbove {
		b.lowest, limit = b.tried+1, &s.low
	} else {
		b.highest = b.tried
	}
	for k, f := range limit.flows {
		for h := b.from; h < b.to; h++ {
			f.chargeMW[h], f.dischargeMW[h] = w.network.flowAt(k, h)
		}
	}
	if b.lowest == b.highest {
		s.done = append(s.done, b)
	} else {
		s.later = append(s.later, b)
	}
}

// blendBracket mixes the flows on both sides of a value, so that the long store
// comes as near as it can to the level at the end of the span.
func (w *Workspace) blendBracket(b bracket) {
	s := &w.season
	l, low, high := &w.network.stores[s.long], s.low.flows, s.high.flows
	if b.lowest == 0 { // no value beyond the list was tried
		low = high
	} else if b.highest == len(s.values)-1 {
		high = low
	}
	lowMWh, highMWh := b.startMWh, b.startMWh
	for h := b.from; h < b.to; h++ {
		lowMWh = l.idleMWh(lowMWh, h) + l.changeMWh(low[s.long].chargeMW[h], low[s.long].dischargeMW[h])
		highMWh = l.idleMWh(highMWh, h) + l.changeMWh(high[s.long].chargeMW[h], high[s.long].dischargeMW[h])
	}
	if endEURPerMWh, mostMWh := w.endOffer(l.unit); b.endMWh == open {
		if b.endMWh = 0; s.values[b.lowest] < endEURPerMWh*(1-sameValue) {
			b.endMWh = mostMWh
		}
	}
	share := 0.0
	if highMWh > lowMWh {
		share = clamp((b.endMWh-lowMWh)/(highMWh-lowMWh), 0, 1)
	}
	mix := func(from, to float64) float64 { return from + float64(share*(to-from)) }
	for k, f := range w.last.flows {
		for h := b.from; h < b.to; h++ {
			f.chargeMW[h], f.dischargeMW[h] = mix(low[k].chargeMW[h], high[k].chargeMW[h]), mix(low[k].dischargeMW[h], high[k].dischargeMW[h])
		}
	}
}

// fitFlows makes the flows of a short store feasible, which they need not be
// where two spans meet, and adds them to the load.
func (w *Workspace) fitFlows(k int) {
	l, f := &w.network.stores[k], w.last.flows[k]
	levelMWh := l.startMWh
	for h, powerMW := range l.powerMW {
		levelMWh = l.idleMWh(levelMWh, h)
		mostMW := min(l.chargeShare*powerMW, max(0, w.merit.spareAt(w.merit.periodAt(h).endStep-1, h)-w.loadMW[h]))
		chargeMW, dischargeMW := clamp(f.chargeMW[h], 0, mostMW), clamp(f.dischargeMW[h], 0, powerMW)
		if reachedMWh := levelMWh + l.changeMWh(chargeMW, dischargeMW); reachedMWh < 0 {
			dischargeMW = max(0, dischargeMW+float64(reachedMWh*l.dischargeEfficiency))
		} else if reachedMWh > l.sizeMWh {
			chargeMW = max(0, chargeMW-float64((reachedMWh-l.sizeMWh)*l.perCharged))
		}
		levelMWh = clamp(levelMWh+l.changeMWh(chargeMW, dischargeMW), 0, l.sizeMWh)
		f.chargeMW[h], f.dischargeMW[h] = chargeMW, dischargeMW
		w.loadMW[h] += chargeMW - dischargeMW
	}
}

func (l *link) changeMWh(chargeMW, dischargeMW float64) float64 {
	return float64(chargeMW*l.chargeEfficiency) - float64(dischargeMW*l.perDischarged)
}

// pinned bars the arcs of a store that has no level.
const pinned = 1<<arcKeep | 1<<arcKeepLess | 1<<arcToGround | 1<<arcFromGround

// pin cuts the hours of store k apart in a new network. In each, it gets and
// gives any energy at the value that pinAt must then set.
func (g *network) pin(k int) {
	g.stores[k].barred = pinned
	for n := int32(k); n < g.endNode(k); n += g.width {
		g.nodes[n].move = move{n*arcsPerNode + arcToGround, g.ground, 1, 0}
		g.rooms(n)[arcFromGround] = math.Inf(1)
	}
}

func (g *network) pinAt(k, from, to int, valueEURPerMWh float64, worth []float64) {
	for h := from; h < to; h++ {
		n := int32(h)*g.width + int32(k)
		g.nodes[n].rewardEUR = valueEURPerMWh * worth[h]
		g.reprice(n, g.nodes[n].rewardEUR)
	}
}
