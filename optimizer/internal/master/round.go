package master

import (
	"cmp"
	"math"
	"slices"
)

// Round returns a plan of whole units near a point, and whether it meets all
// limits. It goes through the years in order, so that each makes up for the
// rounding of those before, and repairs a year's limits one unit at a time.
func (s *Space) Round(p Point) (Point, bool) {
	r := newRounder(s, p)
	for t := range s.c.Years {
		r.open(t)
		for _, batch := range s.batches {
			if s.decisions[batch[0]].year == t {
				r.roundUp(batch)
			}
		}
		r.repair(t)
	}
	return r.plan, s.Allows(r.plan)
}

type rounder struct {
	*Space
	target, plan Point
	// owed holds the steps by which each node's building and retiring lag the target.
	owed   map[lane]float64
	terms  [][]term  // by decision
	values []float64 // of the limits' rows at plan
}

type lane struct {
	node           int
	retires, keeps bool
}

type term struct {
	limit  int
	factor float64
}

func newRounder(s *Space, target Point) *rounder {
	r := &rounder{
		Space: s, target: target, plan: s.Idle(), owed: map[lane]float64{},
		terms: make([][]term, len(s.decisions)), values: make([]float64, len(s.limits)),
	}
	for k, l := range s.limits {
		for n, j := range l.row.Columns {
			r.terms[j] = append(r.terms[j], term{k, l.row.Values[n]})
		}
	}
	return r
}

func (r *rounder) lane(j int) lane {
	return lane{r.decisions[j].node, r.decisions[j].retires, r.decisions[j].keeps}
}

func (r *rounder) move(j int, steps float64) {
	r.plan[j] += steps
	r.owed[r.lane(j)] -= steps
	for _, term := range r.terms[j] {
		r.values[term.limit] += steps * term.factor
	}
}

// open takes the decisions of year t, rounded down.
func (r *rounder) open(t int) {
	for j, d := range r.decisions {
		if d.year != t {
			continue
		}
		r.owed[r.lane(j)] += r.target[j]
		steps := max(0, r.owed[r.lane(j)])
		if d.whole {
			steps = math.Floor(steps + wholeTolerance)
		}
		r.move(j, steps)
	}
}

// roundUp adds units by largest remainder until the batch's total is as close
// to its target as it can be.
func (r *rounder) roundUp(batch []int32) {
	owed := func(j int32) float64 { return r.owed[r.lane(int(j))] }
	owedMW := 0.0
	for _, j := range batch {
		owedMW += owed(j) * r.decisions[j].stepMW
	}
	for _, j := range slices.SortedStableFunc(slices.Values(batch), func(a, b int32) int { return cmp.Compare(owed(b), owed(a)) }) {
		if stepMW := r.decisions[j].stepMW; owed(j) > wholeTolerance && owedMW > stepMW/2 {
			r.move(int(j), 1)
			owedMW -= stepMW
		}
	}
}

// repair changes decisions of year t for as long as that lessens the excess
// over the limits up to that year, straying as little from the target as it can.
func (r *rounder) repair(t int) {
	const mostMoves = 1000
	for range mostMoves {
		best, bestSteps, bestScore := absent, 0.0, infinity
		for k := range r.limits {
			l := &r.limits[k]
			if l.year > t || l.excess(r.values[k]) == 0 {
				continue
			}
			for n, j := range l.row.Columns {
				if r.decisions[j].year != t {
					continue
				}
				steps := r.stepsToMend(int(j), k, l.row.Values[n])
				if score := r.strayPerRelief(int(j), steps, t); score < bestScore {
					best, bestSteps, bestScore = int(j), steps, score
				}
			}
		}
		if best == absent {
			return
		}
		r.move(best, bestSteps)
	}
}

// stepsToMend returns the move of decision j that eases limit k.
func (r *rounder) stepsToMend(j, k int, factor float64) float64 {
	row := &r.limits[k].row
	steps := (min(max(r.values[k], row.Lower), row.Upper) - r.values[k]) / factor
	if r.decisions[j].whole {
		steps = math.Copysign(1, steps)
	}
	return min(max(steps, -r.plan[j]), r.decisions[j].most-r.plan[j])
}

// strayPerRelief scores a move; it is infinite if the move does not help.
func (r *rounder) strayPerRelief(j int, steps float64, t int) float64 {
	relief := 0.0
	for _, term := range r.terms[j] {
		l := &r.limits[term.limit]
		change := l.excess(r.values[term.limit]) - l.excess(r.values[term.limit]+steps*term.factor)
		if l.year == wholeHorizon && change < 0 {
			return infinity
		}
		if l.year <= t {
			relief += change
		}
	}
	if relief <= 0 {
		return infinity
	}
	owed := r.owed[r.lane(j)]
	return (math.Abs(owed-steps) - math.Abs(owed)) * r.decisions[j].stepMW / relief
}
