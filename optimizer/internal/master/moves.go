package master

import (
	"math"
	"math/rand/v2"
	"slices"
)

// A Move changes one or two decisions.
type Move []change

type change struct {
	decision int
	steps    float64
}

// Up to these numbers of decisions, any two of them make a move, or any two of one year.
const mostPaired, mostPairedInYear = 40, 200

// Moves lists the smallest changes of a plan: one unit more or less, a unit in
// the next or previous year instead, and, if the decisions are few, any two such
// steps at once. A decision without units changes by meshMW.
func (s *Space) Moves(meshMW float64) []Move {
	// A continuous decision makes up for the whole unit that it is paired with.
	step := func(j, partner int, sign float64) change {
		switch d, other := &s.decisions[j], &s.decisions[partner]; {
		case d.whole:
			return change{j, sign}
		case other.whole:
			return change{j, sign * other.stepMW / d.stepMW}
		default:
			return change{j, sign * meshMW / d.stepMW}
		}
	}
	var moves []Move
	for j, d := range s.decisions {
		for _, sign := range []float64{1, -1} {
			moves = append(moves, Move{step(j, j, sign)})
			for k, earlier := range s.decisions[:j] {
				isShift := earlier.node == d.node && earlier.retires == d.retires && earlier.year == d.year-1
				isPair := len(s.decisions) <= mostPaired || len(s.decisions) <= mostPairedInYear && earlier.year == d.year
				if isShift || isPair {
					moves = append(moves, Move{step(j, k, sign), step(k, j, -sign)})
				}
				if isPair {
					moves = append(moves, Move{step(j, k, sign), step(k, j, sign)})
				}
			}
		}
	}
	return moves
}

// Moved returns a point after a move, and whether that is another plan within
// the limits. A continuous decision goes only as far as it can.
func (s *Space) Moved(p Point, move Move) (Point, bool) {
	share := 1.0
	for _, c := range move {
		d := &s.decisions[c.decision]
		room := (min(max(p[c.decision]+c.steps, 0), d.most) - p[c.decision]) / c.steps
		if !(room > 0) { // nor a step of nothing
			return nil, false
		}
		if !s.decisions[move[0].decision].whole && !s.decisions[move[len(move)-1].decision].whole {
			share = min(share, room)
		}
	}
	moved := slices.Clone(p)
	for _, c := range move {
		moved[c.decision] = min(max(p[c.decision]+share*c.steps, 0), s.decisions[c.decision].most)
	}
	return moved, s.Allows(moved)
}

// Heads reports whether all of a move leads from one point towards another.
func (move Move) Heads(from, to Point) bool {
	return !slices.ContainsFunc(move, func(c change) bool { return c.steps*(to[c.decision]-from[c.decision]) <= 0 })
}

// Scatter draws a few decisions of a plan anew, and reports whether the result
// could be brought within the limits.
func (s *Space) Scatter(p Point, random *rand.Rand) (Point, bool) {
	drawn := slices.Clone(p)
	for _, j := range random.Perm(len(p))[:min(len(p), 2+random.IntN(5))] {
		d := &s.decisions[j]
		// No more than twice the peak is worth a try, even of wind.
		most := min(d.most, p[j]+math.Ceil(2*s.PeakMW()/d.stepMW))
		drawn[j] = min(max(0, (1.4*random.Float64()-0.3)*most), most)
	}
	return s.Round(drawn)
}

// IsContinuous reports whether any decision may take any size.
func (s *Space) IsContinuous() bool {
	return slices.ContainsFunc(s.decisions, func(d decision) bool { return !d.whole })
}

// LargestUnitMW returns the size of the largest whole step, or 0 if there is none.
func (s *Space) LargestUnitMW() float64 {
	largestMW := 0.0
	for _, d := range s.decisions {
		if d.whole {
			largestMW = max(largestMW, d.stepMW)
		}
	}
	return largestMW
}
