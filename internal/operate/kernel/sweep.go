package kernel

import (
	"math"
	"math/bits"

	"github.com/pgep-model/pgep/internal/operate/dense"
	"github.com/pgep-model/pgep/internal/operate/model"
)

// lanes is the number of values of stored energy that one pass tries.
const lanes = 4

// A sweep operates one store against the merit order.
//
// The value of stored energy is always one of a short list, and changes only
// where the store is empty or full. A store that follows one value all the time
// shows in which hours the true value is higher: those that lead to its running
// dry before it is next full. So a pass over a span of hours splits it into
// spans with fewer candidates, until each has one.
type sweep struct {
	merit                                 *merit
	spareMW, loadMW, powerMW              []float64
	chargeMW, dischargeMW, priceEURPerMWh []float64
	valueEURPerMWh                        []float64

	chargeEfficiency, dischargeEfficiency float64
	perCharged, perDischarged             float64 // their inverses
	chargeShare                           float64
	costEURPerMWh                         []float64 // by period
	sizeMWh, noiseMW, noiseMWh            float64
	endMWh                                float64

	envelope  envelope
	rules     []rule
	firstRule []int       // by period, and one more
	sample    []float64   // of the values in a span
	lent      [lanes]rule // copies that refer to the merit order's scratch rows
	marks     []uint8     // by hour: the lanes that ran dry, and above them those that are not full
	bands     []band      // by hour of the span in hand
}

// A band holds the least and the most that is optimal in one hour.
type band struct {
	beforeMWh [2]float64 // the level before the hour
	changeMWh [2]float64
}

// A bid holds the prices that follow from one value of stored energy.
type bid struct {
	valueEURPerMWh, floorEURPerMWh, chargeEURPerMWh, dischargeEURPerMWh float64
}

// A span is a run of hours between two known levels.
type span struct {
	from, to         int
	startMWh, endMWh float64 // endMWh is open at the end of a year that is no cycle
}

const open = -1

// mostSweptPeriods is the number of periods beyond which listing their rules takes longer than induction.
const mostSweptPeriods = 100

// canSweep reports whether the values of a unit come from a short list.
func (w *Workspace) canSweep(u *unit) bool {
	return u.holdsLevel && len(w.year.Periods) <= mostSweptPeriods
}

// operateOne finds the flows and values of the only active store, and sets each
// price to the least that they allow.
func (w *Workspace) operateOne(future []model.Cut) {
	s, u := &w.sweep, w.active[0]
	if first, _ := model.HighestCut(future, w.last.endMWh); first >= 0 {
		s.envelope = s.envelope.rebuild(future, first, u, w.year.HourWeight)
	} else {
		w.valueEnds(nil)
		w.offerEnd(u)
	}
	w.last.endMWh[u.index], _ = w.sweepStore(0)
	s.envelope.weigh(u.valueEURPerMWh[w.year.Hours-1], w.futureWeights)
}

// sweepStore operates active unit k on top of loadMW, adds its own load to that,
// and returns its end level and whether a cycle got back to its start. The sweep's
// envelope must be set.
func (w *Workspace) sweepStore(k int) (endMWh float64, isClosed bool) {
	s, u, hours := &w.sweep, w.active[k], w.year.Hours
	s.noiseMWh = float64(1e-13*min(u.sizeMWh, 100*w.scaleMW)) + float64(1e-14*w.scaleMW)
	s.marks, s.bands = dense.Resize(s.marks, hours), dense.Resize(s.bands, hours+1)
	if !w.canSweep(u) {
		w.merit.setFloors(w.priceEURPerMWh)
		return w.induce(k)
	}
	s.merit, s.spareMW, s.loadMW, s.powerMW = &w.merit, w.merit.spareMW, w.loadMW, u.powerMW
	s.chargeMW, s.dischargeMW = w.last.flows[k].chargeMW, w.last.flows[k].dischargeMW
	s.priceEURPerMWh, s.valueEURPerMWh = w.priceEURPerMWh, u.valueEURPerMWh
	s.chargeEfficiency, s.dischargeEfficiency = u.ChargeEfficiency, u.DischargeEfficiency
	s.perCharged, s.perDischarged = 1/u.ChargeEfficiency, 1/u.DischargeEfficiency
	s.chargeShare, s.costEURPerMWh = u.chargeShare, u.priceEURPerMWh
	s.sizeMWh, s.noiseMW = u.sizeMWh, w.noiseMW
	s.listRules()
	s.searchPeriods(w.wholeYear(u), belowZero, math.Inf(1))
	return s.endMWh, true
}

// search operates a span of period p whose values lie between those of two rules.
func (s *sweep) search(sp span, p, lowest, highest int) {
	if lowest == highest {
		s.settle(sp, p, lowest)
		return
	}
	// Hours whose value is above n lanes have rules from bound[n]+1 to bound[n+1].
	bound := [lanes + 2]int{0: lowest - 1, lanes + 1: highest}
	var tried [lanes]*rule
	var levelMWh [lanes]float64
	for i := range lanes {
		bound[i+1] = max(lowest, lowest-1+(i+1)*(highest-lowest+1)/(lanes+1))
		tried[i], levelMWh[i] = s.ruleFor(sp.from, sp.to, bound[i+1], i), sp.startMWh
	}
	s.probe(&tried, sp.from, sp.to, &levelMWh)
	for above := s.tooLow(sp, &tried, &levelMWh); sp.from < sp.to; {
		n := bits.Len8(above)
		s.search(s.cut(&sp, &above), p, bound[n]+1, bound[n+1])
	}
}

// searchPeriods is search for any span whose values lie above low and up to high.
func (s *sweep) searchPeriods(sp span, low, high float64) {
	m := s.merit
	first, last := int(m.periodOf[sp.from]), int(m.periodOf[sp.to-1])
	if lowest, highest := s.ruleAt(first, low)+1, s.ruleAt(first, high); first == last && lowest <= highest {
		s.search(sp, first, lowest, highest)
		return
	}
	values := s.sampleValues(first, last, low, high)
	if len(values) < 2 {
		if len(values) == 1 {
			high = values[0]
		} else if math.IsInf(high, 1) { // only rounding leaves a span without a value
			high = low
		}
		s.settlePeriods(sp, first, last, high)
		return
	}
	bound := [lanes + 2]float64{0: low, lanes + 1: values[len(values)-1]}
	var tried [lanes]*rule
	var levelMWh [lanes]float64
	for i := range lanes {
		bound[i+1], levelMWh[i] = values[max(0, (i+1)*len(values)/(lanes+1)-1)], sp.startMWh
	}
	for p := first; p <= last; p++ {
		from, to := max(sp.from, m.periods[p].From), min(sp.to, m.periods[p].To)
		for i := range lanes {
			tried[i] = s.ruleFor(from, to, s.ruleAt(p, bound[i+1]), i)
		}
		s.probe(&tried, from, to, &levelMWh)
	}
	for above := s.tooLow(sp, &tried, &levelMWh); sp.from < sp.to; {
		n := bits.Len8(above)
		s.searchPeriods(s.cut(&sp, &above), bound[n], bound[n+1])
	}
}

// tooLow returns a bit for each lane whose value is too low at the end of a probed span.
func (s *sweep) tooLow(sp span, tried *[lanes]*rule, levelMWh *[lanes]float64) (above uint8) {
	for i, r := range tried {
		wantMWh := sp.endMWh
		if wantMWh == open {
			wantMWh = r.keepMWh
		}
		if levelMWh[i] < wantMWh-s.noiseMWh {
			above |= 1 << i
		}
	}
	return above | s.marks[sp.to-1]%(1<<lanes)
}

// cut takes from a probed span its last hours, whose value is above the same
// lanes, and sets above to the lanes of the hour before them.
func (s *sweep) cut(sp *span, above *uint8) (last span) {
	marks, later := s.marks[sp.from:sp.to], *above
	last, sp.to = *sp, sp.from
	for h := len(marks) - 2; h >= 0; h-- {
		earlier := later&(marks[h]>>lanes) | marks[h]%(1<<lanes)
		if earlier == later {
			continue
		}
		if last.from, last.startMWh = sp.from+h+1, 0; earlier < later {
			last.startMWh = s.sizeMWh
		}
		*above, sp.to, sp.endMWh = earlier, last.from, last.startMWh
		break
	}
	return last
}

// settle finds the flows of a span of period p whose value is that of rule i.
func (s *sweep) settle(sp span, p, i int) {
	low, high := s.ruleFor(sp.from, sp.to, i-1, 0), s.ruleFor(sp.from, sp.to, i, 1)
	s.bands[0].beforeMWh = [2]float64{sp.startMWh, sp.startMWh}
	s.trace(low, high, s.bands, sp.from, sp.to)
	b := s.bidIn(p, high.valueEURPerMWh)
	s.unwind(&b, s.bands, sp.from, sp.to, s.endOf(sp, low, high))
}

// settlePeriods is settle for a span over some periods.
func (s *sweep) settlePeriods(sp span, first, last int, valueEURPerMWh float64) {
	var low, high *rule
	s.bands[0].beforeMWh = [2]float64{sp.startMWh, sp.startMWh}
	for p := first; p <= last; p++ {
		from, to := max(sp.from, s.merit.periods[p].From), min(sp.to, s.merit.periods[p].To)
		i := s.ruleAt(p, valueEURPerMWh)
		if high = s.ruleFor(from, to, i, 1); high.valueEURPerMWh == valueEURPerMWh {
			i--
		}
		low = s.ruleFor(from, to, i, 0)
		s.trace(low, high, s.bands[from-sp.from:], from, to)
	}
	levelMWh := s.endOf(sp, low, high)
	for p := last; p >= first; p-- {
		from, to := max(sp.from, s.merit.periods[p].From), min(sp.to, s.merit.periods[p].To)
		b := s.bidIn(p, valueEURPerMWh)
		levelMWh = s.unwind(&b, s.bands[from-sp.from:], from, to, levelMWh)
	}
}

// endOf returns the level at which a traced span ends, and chooses it if it is open.
func (s *sweep) endOf(sp span, low, high *rule) float64 {
	if sp.endMWh != open {
		return sp.endMWh
	}
	reachableMWh := s.bands[sp.to-sp.from].beforeMWh
	s.endMWh = min(max(reachableMWh[0], high.keepMWh), low.keepMWh, reachableMWh[1])
	return s.endMWh
}

func (s *sweep) bidIn(p int, valueEURPerMWh float64) bid {
	floor := s.merit.steps[s.merit.periods[p].firstStep].priceEURPerMWh
	return bid{valueEURPerMWh, floor, max(floor, valueEURPerMWh*s.chargeEfficiency), s.costIn(p) + float64(valueEURPerMWh*s.perDischarged)}
}
