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
	costEURPerMWh, floorEURPerMWh         float64
	sizeMWh, noiseMW, noiseMWh            float64
	endMWh                                float64

	envelope envelope
	rules    []rule
	lent     [lanes]rule // copies that refer to the merit order's scratch rows
	marks    []uint8     // by hour: the lanes that ran dry, and above them those that are not full
	bands    []band      // by hour of the span in hand
}

// A rule says what a store does that values energy just above valueEURPerMWh.
type rule struct {
	charge         reach // it buys all that these steps can spare
	discharge      reach // and replaces all output beyond these
	valueEURPerMWh float64
	keepMWh        float64 // the end level that the future pays more for
}

// A band holds the least and the most that is optimal in one hour.
type band struct {
	beforeMWh [2]float64 // the level before the hour
	changeMWh [2]float64
}

// A bid holds the prices that follow from one value of stored energy.
type bid struct {
	valueEURPerMWh, chargeEURPerMWh, dischargeEURPerMWh float64
}

// A span is a run of hours between two known levels.
type span struct {
	from, to         int
	startMWh, endMWh float64 // endMWh is open at the end of a year that is no cycle
}

const open = -1

// operateOne finds the flows and values of the only active store, and sets each
// price to the least that they allow.
func (w *Workspace) operateOne(future []model.Cut) {
	s, u := &w.sweep, w.active[0]
	first, _ := model.HighestCut(future, w.last.endMWh)
	s.envelope = s.envelope.rebuild(future, first, u, w.year.HourWeight)
	w.last.endMWh[u.index] = w.sweepStore(0)
	s.envelope.weigh(u.valueEURPerMWh[w.year.Hours-1], w.futureWeights)
}

// sweepStore operates active unit k on top of loadMW, adds its own load to
// that, and returns its end level. The sweep's envelope must be set.
func (w *Workspace) sweepStore(k int) (endMWh float64) {
	s, u, hours := &w.sweep, w.active[k], w.year.Hours
	s.merit, s.spareMW, s.loadMW, s.powerMW = &w.merit, w.merit.spareMW, w.loadMW, u.powerMW
	s.chargeMW, s.dischargeMW = w.last.flows[k].chargeMW, w.last.flows[k].dischargeMW
	s.priceEURPerMWh, s.valueEURPerMWh = w.priceEURPerMWh, u.valueEURPerMWh
	s.chargeEfficiency, s.dischargeEfficiency = u.ChargeEfficiency, u.DischargeEfficiency
	s.perCharged, s.perDischarged = 1/u.ChargeEfficiency, 1/u.DischargeEfficiency
	// A store that is paid to discharge gets only a feasible dispatch here.
	s.costEURPerMWh = max(0, u.At(model.Shadows{w.last.shadowEURPerT}))
	s.floorEURPerMWh = w.merit.steps[0].priceEURPerMWh
	s.sizeMWh, s.noiseMW = u.sizeMWh, w.noiseMW
	s.noiseMWh = float64(1e-13*min(u.sizeMWh, 100*w.scaleMW)) + float64(1e-14*w.scaleMW)
	s.marks, s.bands = dense.Resize(s.marks, hours), dense.Resize(s.bands, hours+1)
	s.listRules(w.merit.steps)
	s.search(w.wholeYear(u), 1, len(s.rules)-1)
	return s.endMWh
}

// listRules lists the values at which the store's behaviour changes. Rule 0 is
// for just below zero: what the store does even if it must spill.
func (s *sweep) listRules(steps []step) {
	s.rules = s.rules[:0]
	charge, discharge, piece := 1, 1, len(s.envelope)-1 // the next of each to pass
	keepMWh := s.sizeMWh
	for value := -math.SmallestNonzeroFloat64; !math.IsInf(value, 1); {
		next := math.Inf(1)
		for ; charge < len(steps); charge++ {
			if v := steps[charge].priceEURPerMWh * s.perCharged; v > value {
				next = v
				break
			}
		}
		for ; discharge < len(steps); discharge++ {
			if v := (steps[discharge].priceEURPerMWh - s.costEURPerMWh) * s.dischargeEfficiency; v > value {
				next = min(next, v)
				break
			}
		}
		for ; piece >= 0; piece-- {
			if v := s.envelope[piece].valueEURPerMWh; v > value {
				next = min(next, v)
				break
			}
			keepMWh = s.envelope[piece].fromMWh
		}
		s.rules = append(s.rules, rule{steps[charge-1].reach, steps[discharge-1].reach, value, keepMWh})
		if value < 0 {
			next = 0
		}
		value = next
	}
}

// search operates a span whose values lie between those of two rules.
func (s *sweep) search(sp span, lowest, highest int) {
	if lowest == highest {
		s.settle(sp, lowest)
		return
	}
	// Hours whose value is above n lanes have rules from bound[n]+1 to bound[n+1].
	bound := [lanes + 2]int{0: lowest - 1, lanes + 1: highest}
	var tried [lanes]*rule
	var levelMWh [lanes]float64
	for i := range lanes {
		bound[i+1] = max(lowest, lowest-1+(i+1)*(highest-lowest+1)/(lanes+1))
		tried[i], levelMWh[i] = s.ruleFor(sp, bound[i+1], i), sp.startMWh
	}
	s.probe(&tried, sp.from, sp.to, &levelMWh)

	var above uint8 // the lanes whose value is too low
	for i, r := range tried {
		wantMWh := sp.endMWh
		if wantMWh == open {
			wantMWh = r.keepMWh
		}
		if levelMWh[i] < wantMWh-s.noiseMWh {
			above |= 1 << i
		}
	}
	marks := s.marks[sp.from:sp.to]
	above |= marks[len(marks)-1] % (1 << lanes)
	for h := len(marks) - 2; h >= 0; h-- {
		earlier := above&(marks[h]>>lanes) | marks[h]%(1<<lanes)
		if earlier == above {
			continue
		}
		betweenMWh := 0.0
		if earlier < above {
			betweenMWh = s.sizeMWh
		}
		n := bits.Len8(above)
		s.search(span{sp.from + h + 1, sp.to, betweenMWh, sp.endMWh}, bound[n]+1, bound[n+1])
		above, sp.to, sp.endMWh = earlier, sp.from+h+1, betweenMWh
	}
	n := bits.Len8(above)
	s.search(sp, bound[n]+1, bound[n+1])
}

// ruleFor returns rule i with rows that a lane can read during a span.
func (s *sweep) ruleFor(sp span, i, lane int) *rule {
	if !s.merit.hasGaps {
		return &s.rules[i]
	}
	r := &s.lent[lane]
	*r = s.rules[i]
	s.merit.lendRow(&r.charge, 2*lane, sp.from, sp.to)
	s.merit.lendRow(&r.discharge, 2*lane+1, sp.from, sp.to)
	return r
}

// settle finds the flows of a span whose value is that of rule i.
func (s *sweep) settle(sp span, i int) {
	low, high := s.ruleFor(sp, i-1, 0), s.ruleFor(sp, i, 1)
	s.trace(low, high, sp.from, sp.to, sp.startMWh)
	if sp.endMWh == open {
		reachableMWh := s.bands[sp.to-sp.from].beforeMWh
		sp.endMWh = min(max(reachableMWh[0], high.keepMWh), low.keepMWh, reachableMWh[1])
		s.endMWh = sp.endMWh
	}
	value := high.valueEURPerMWh
	b := bid{value, max(s.floorEURPerMWh, value*s.chargeEfficiency), s.costEURPerMWh + float64(value*s.perDischarged)}
	s.unwind(&b, sp.from, sp.to, sp.endMWh)
}
