package kernel

import (
	"math"
	"slices"
	"sort"
)

// A rule says what a store does in one period if it values energy just above valueEURPerMWh.
type rule struct {
	charge         reach // it buys all that these steps can spare
	discharge      reach // and replaces all output beyond these
	valueEURPerMWh float64
	keepMWh        float64 // the end level that the future pays more for
}

// belowZero is the value of a period's first rule: what the store does even if it must spill.
const belowZero = -math.SmallestNonzeroFloat64

// listRules lists, for each period, the values at which the store's behaviour changes.
func (s *sweep) listRules() {
	s.rules, s.firstRule = s.rules[:0], s.firstRule[:0]
	for p := range s.merit.periods {
		s.firstRule = append(s.firstRule, len(s.rules))
		s.addRules(s.merit.stepsOf(&s.merit.periods[p]), s.costIn(p))
	}
	s.firstRule = append(s.firstRule, len(s.rules))
}

// costIn returns the store's marginal cost in a period. A store that is paid to
// discharge gets only a feasible dispatch here.
func (s *sweep) costIn(p int) float64 { return max(0, s.costEURPerMWh[p]) }

func (s *sweep) addRules(steps []step, costEURPerMWh float64) {
	charge, discharge, piece := 1, 1, len(s.envelope)-1 // the next of each to pass
	keepMWh := s.sizeMWh
	for value := belowZero; !math.IsInf(value, 1); {
		next := math.Inf(1)
		for ; charge < len(steps); charge++ {
			if v := steps[charge].priceEURPerMWh * s.perCharged; v > value {
				next = v
				break
			}
		}
		for ; discharge < len(steps); discharge++ {
			if v := (steps[discharge].priceEURPerMWh - costEURPerMWh) * s.dischargeEfficiency; v > value {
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

// ruleAt returns the rule that period p follows just above a value.
func (s *sweep) ruleAt(p int, valueEURPerMWh float64) int {
	rules := s.rules[s.firstRule[p]+1 : s.firstRule[p+1]]
	return s.firstRule[p] + sort.Search(len(rules), func(i int) bool { return rules[i].valueEURPerMWh > valueEURPerMWh })
}

// sampleValues returns, in rising order, some values above low and up to high at
// which a rule of some periods begins. The least and the largest are among them.
func (s *sweep) sampleValues(firstPeriod, lastPeriod int, low, high float64) []float64 {
	const fromEach = lanes + 1
	values := s.sample[:0]
	for p := firstPeriod; p <= lastPeriod; p++ {
		first, last := s.ruleAt(p, low)+1, s.ruleAt(p, high)
		for i := 0; i <= fromEach && first <= last; i++ {
			values = append(values, s.rules[first+(last-first)*i/fromEach].valueEURPerMWh)
		}
	}
	slices.Sort(values)
	s.sample = values
	return slices.Compact(values)
}

// ruleFor returns rule i with rows that a lane can read during some hours.
func (s *sweep) ruleFor(from, to, i, lane int) *rule {
	if !s.merit.hasGaps {
		return &s.rules[i]
	}
	r := &s.lent[lane]
	*r = s.rules[i]
	s.merit.lendRow(&r.charge, 2*lane, from, to)
	s.merit.lendRow(&r.discharge, 2*lane+1, from, to)
	return r
}
