package builtin

import "math"

// moves holds the cost of one hour's changes of level, from down steps of
// discharge to up steps of charge, as the differences between neighbours.
type moves struct {
	slopes []float64
	down   int
	convex bool
}

func (m *moves) up() int { return len(m.slopes) - m.down }

// A costToGo holds the least cost of the rest of a plan, from each level, as
// the differences between neighbours.
type costToGo struct {
	slopes []float64
	convex bool
}

// A solver takes the backward steps of the dynamic programme.
type solver struct {
	tolerance     float64
	later, sooner []float64 // scratch: the cost to go from each level
}

func newSolver(steps int, tolerance float64) solver {
	return solver{tolerance, make([]float64, steps+1), make([]float64, steps+1)}
}

// stepBack sets before to the cost to go from the start of an hour with the
// given moves, given that from its end.
func (s *solver) stepBack(before *costToGo, m *moves, after *costToGo) {
	if m.convex && after.convex {
		mergeSlopes(before.slopes, m, after.slopes)
		before.convex = true
		return
	}
	s.tryAllMoves(before.slopes, m, after.slopes)
	before.convex = s.rises(before.slopes)
}

// mergeSlopes is the step for convex costs. The slopes of their infimal
// convolution are those of both in order, the moves' mirrored. The first of
// them belong to levels below empty.
func mergeSlopes(before []float64, m *moves, after []float64) {
	move, level := len(m.slopes)-1, 0
	for k := -m.up(); k < len(before); k++ {
		var slope float64
		if move >= 0 && (level == len(after) || -m.slopes[move] < after[level]) {
			slope = -m.slopes[move]
			move--
		} else {
			slope = after[level]
			level++
		}
		if k >= 0 {
			before[k] = slope
		}
	}
}

// tryAllMoves is the step for any costs. Negative prices and the pursuit of
// profit both make them other than convex.
func (s *solver) tryAllMoves(before []float64, m *moves, after []float64) {
	// A step of the level is worth at most this, and at least that.
	most, least := math.Inf(-1), math.Inf(1)
	toGo := 0.0
	for level, slope := range after {
		toGo += slope
		s.later[level+1] = toGo
		if -slope > most {
			most = -slope
		}
		if -slope < least {
			least = -slope
		}
	}
	copy(s.sooner, s.later)
	// A move is skipped if a shorter one beats it whatever a step is worth.
	cost, lead := 0.0, 0.0
	for steps := 1; steps <= m.up(); steps++ {
		slope := m.slopes[m.down+steps-1]
		cost += slope
		if lead += most - slope; lead > 0 {
			improve(s.sooner, s.later[steps:], cost)
			lead = 0
		}
	}
	cost, lead = 0, 0
	for steps := 1; steps <= m.down; steps++ {
		slope := m.slopes[m.down-steps]
		cost -= slope
		if lead += slope - least; lead > 0 {
			improve(s.sooner[steps:], s.later[:len(s.later)-steps], cost)
			lead = 0
		}
	}
	for level := range before {
		before[level] = s.sooner[level+1] - s.sooner[level]
	}
}

// improve lowers best wherever a move of the given cost to reached is cheaper.
func improve(best, reached []float64, cost float64) {
	best = best[:len(reached)]
	for k, toGo := range reached {
		best[k] = min(best[k], cost+toGo)
	}
}

func (s *solver) rises(slopes []float64) bool {
	for k := 1; k < len(slopes); k++ {
		if slopes[k] < slopes[k-1]-s.tolerance {
			return false
		}
	}
	return true
}

func (s *solver) same(a, b *costToGo) bool {
	for k, slope := range a.slopes {
		if math.Abs(slope-b.slopes[k]) > s.tolerance {
			return false
		}
	}
	return true
}
