package optimizer

import (
	"context"
	"math"

	"github.com/pgep-model/pgep/optimizer/internal/master"
)

// A proposer chooses the next plan to price. The master's own solution jumps
// about, so trials go only a step from the best plan towards it (in-out
// stabilisation, Ben-Ameur and Neto 2007). Units are split for as long as that
// helps, then rounded, and the master is solved with whole units only if
// rounding cannot close the gap.
type proposer struct {
	step float64
	// roundAt is the relaxed gap at which the centre is rounded next, or 0
	// once splitting units is over.
	roundAt    float64
	relaxedEUR float64

	priced, pricedCentrally map[string]bool
	// narrowest is the least gap so far, idle the iterations since it shrank.
	narrowest float64
	idle      int
}

var firstStep, shortestStep, longestStep, grow, shrink = 0.5, 0.1, 1.0, 1.2, 0.7

const mostIdleIterations = 60

func newProposer(gap float64) proposer {
	return proposer{
		step: firstStep, roundAt: max(0.7*gap, 1e-4), relaxedEUR: math.Inf(-1), narrowest: math.Inf(1),
		priced: map[string]bool{}, pricedCentrally: map[string]bool{},
	}
}

func keyOf(point master.Point) string { return digest("", point) }

func (p *proposer) observe(t *trial, improves, accurate bool) {
	if accurate {
		p.priced[keyOf(t.point)] = true
	}
	if improves {
		p.step = min(longestStep, p.step*grow)
	} else {
		p.step = max(shortestStep, p.step*shrink)
	}
}

// stalls reports whether a gap has stopped shrinking.
func (p *proposer) stalls(gap float64) bool {
	if p.idle++; gap < 0.999*p.narrowest {
		p.narrowest, p.idle = gap, 0
	}
	return p.idle > mostIdleIterations
}

// propose sets the next candidate and reports whether there is one.
func (s *search) propose(ctx context.Context, relaxed master.Proposal) (found bool, err error) {
	s.relaxedEUR = relaxed.BoundEUR
	if s.cheap && s.space.HasUnits() && s.proposeRelaxed(relaxed) {
		return true, nil
	}
	if s.stalls(s.gapOf(s.best, s.lowerEUR)) {
		return false, nil
	}
	point, err := s.wholePoint(ctx, relaxed)
	if err != nil || s.priced[keyOf(point)] {
		return false, err
	}
	centralsTurn := s.alternates && !s.next.centralOnly && !s.pricedCentrally[keyOf(point)]
	if centralsTurn {
		s.pricedCentrally[keyOf(point)] = true
	}
	s.next = candidate{point: point, whole: true, centralOnly: centralsTurn}
	return true, nil
}

// proposeRelaxed closes the gap with units split, and rounds now and then.
func (s *search) proposeRelaxed(relaxed master.Proposal) bool {
	for s.roundAt > 0 {
		gap := s.gapOf(s.centre, relaxed.BoundEUR)
		roundingLoss := s.gapOf(s.best, s.objectiveEUR(s.centre))
		if gap > s.roundAt && !s.stalls(gap) {
			s.next = candidate{point: s.centre.point.Towards(relaxed.Point, s.step)}
			return true
		}
		// A narrower relaxed gap is no use once rounding loses far more.
		tried := s.roundAt < max(0.7*s.gap, 1e-4)
		if s.roundAt /= 2; s.roundAt < s.gap/16 || tried && s.roundAt < roundingLoss/16 || s.idle > mostIdleIterations {
			s.roundAt, s.narrowest, s.idle = 0, math.Inf(1), 0
		}
		if point, allowed := s.space.Round(s.centre.point); allowed && !s.priced[keyOf(point)] {
			s.next = candidate{point: point, whole: true}
			return true
		}
	}
	return false
}

// wholePoint returns the most promising plan of whole units.
func (s *search) wholePoint(ctx context.Context, relaxed master.Proposal) (master.Point, error) {
	between := s.centre.point.Towards(relaxed.Point, s.step)
	if !s.space.HasUnits() {
		if s.priced[keyOf(between)] {
			return relaxed.Point, nil
		}
		return between, nil
	}
	wanted := s.step * s.gapOf(s.best, s.lowerEUR) / 2
	for _, near := range []master.Point{between, relaxed.Point} {
		point, allowed := s.space.Round(near)
		if allowed && !s.priced[keyOf(point)] && s.gapOf(s.best, s.predictEUR(point)) >= wanted {
			return point, nil
		}
	}
	// Far from the end a rough solution of the master is as useful as an exact one.
	for _, gap := range []float64{s.gapOf(s.best, s.lowerEUR) / 4, s.gap / 2} {
		gap = max(gap, s.gap/2)
		key := digest(s.history.trail, relaxed.Point, []float64{gap, s.weight})
		whole, err := recall(s.history.journal, key, func() (master.Proposal, error) { return s.master.Whole(ctx, gap, s.best.point) })
		if err != nil {
			return nil, err
		}
		s.raise(whole.BoundEUR)
		if gap == s.gap/2 || !s.priced[keyOf(whole.Point)] || s.closes(s.lowerEUR) {
			return whole.Point, nil
		}
	}
	return s.best.point, nil
}

// roundCentre prices the rounded centre of a search that was stopped, since it
// may be far better than the last plan of whole units.
func (s *search) roundCentre(ctx context.Context) error {
	point, allowed := s.space.Round(s.centre.point)
	if s.centre.whole || !allowed || s.priced[keyOf(point)] {
		return nil
	}
	_, err := s.price(ctx, candidate{point: point, whole: true}, true)
	return err
}
