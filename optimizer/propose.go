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
	dived      bool

	priced, pricedCentrally map[string]bool
	// narrowest is the least gap so far, idle the iterations since it shrank.
	narrowest float64
	idle      int
}

// The step is a share of the way to the master's solution. It grows while the
// trials improve and shrinks when they do not.
const (
	firstStep, shortestStep = 0.8, 0.1
	grow, shrink            = 1.2, 0.7
)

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
		p.step = min(1, p.step*grow)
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
	if s.cheap && s.space.HasUnits() {
		if found, err := s.proposeRelaxed(ctx, relaxed); found || err != nil {
			return found, err
		}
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

// proposeRelaxed closes the gap with units split, and rounds now and then: by a
// dive, which is better where the cuts are good, and then from the centre.
func (s *search) proposeRelaxed(ctx context.Context, relaxed master.Proposal) (found bool, err error) {
	for s.roundAt > 0 {
		if gap := s.gapOf(s.centre, relaxed.BoundEUR); !s.dived && gap > s.roundAt && !s.stalls(gap) {
			s.next = candidate{point: s.centre.point.Towards(relaxed.Point, s.step)}
			return true, nil
		}
		var point master.Point
		if s.dived = !s.dived; s.dived {
			point, found, err = s.master.Dive(ctx)
		} else {
			point, found = s.space.Round(s.centre.point)
			s.narrowRelaxedGap()
		}
		if err != nil || found && s.promises(point, 0) {
			s.next = candidate{point: point, whole: true}
			return found, err
		}
	}
	return false, nil
}

// narrowRelaxedGap asks for half the relaxed gap, unless that is no use because
// rounding loses far more.
func (s *search) narrowRelaxedGap() {
	roundingLoss := s.gapOf(s.best, s.objectiveEUR(s.centre))
	s.roundAt /= 2
	if s.roundAt < max(s.gap, roundingLoss)/16 || s.idle > mostIdleIterations {
		s.roundAt, s.narrowest, s.idle = 0, math.Inf(1), 0
	}
}

// promises reports whether a plan is new and the cuts say that it gains a share on the best.
func (s *search) promises(point master.Point, gain float64) bool {
	return !s.priced[keyOf(point)] && s.gapOf(s.best, s.predictEUR(point)) >= gain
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
	if s.cheap && s.next.whole && s.space.IsMixed() {
		// Settling the continuous decisions of a plan is far quicker than choosing units.
		refined, err := s.master.Refine(ctx, s.next.point)
		worthwhile := s.gapOf(s.best, refined.BoundEUR) > max(s.gap/2, s.gapOf(s.best, s.lowerEUR)/10)
		if ctx.Err() != nil || err == nil && worthwhile && !s.priced[keyOf(refined.Point)] {
			return refined.Point, ctx.Err()
		}
	}
	if point, allowed := s.space.Round(between); allowed && s.promises(point, wanted) {
		return point, nil
	}
	if point, found, err := s.master.Dive(ctx); err != nil || found && s.promises(point, wanted/2) {
		return point, err
	}
	if s.contentWith > 0 && s.gapOf(s.best, s.lowerEUR) <= s.contentWith {
		return s.best.point, nil
	}
	return s.solveWhole(ctx, relaxed)
}

// wholeShare is the part of the gap to which the master is solved with whole
// units. With pricingShare it stays below 1, so a repeated plan closes the gap.
const wholeShare = 0.7

func (s *search) solveWhole(ctx context.Context, relaxed master.Proposal) (master.Point, error) {
	finalGap := wholeShare * max(s.gap, s.contentWith)
	// Far from the end a rough solution is as useful as an exact one.
	for gap := max(finalGap, s.gapOf(s.best, s.lowerEUR)/4); ; gap = finalGap {
		key := digest(s.history.trail, relaxed.Point, []float64{gap, s.weight})
		whole, err := recall(s.history.journal, key, func() (master.Proposal, error) { return s.master.Whole(ctx, gap, s.best.point) })
		if err != nil {
			return nil, err
		}
		s.raise(whole.BoundEUR)
		if gap == finalGap || !s.priced[keyOf(whole.Point)] || s.closes(s.lowerEUR) {
			return whole.Point, nil
		}
	}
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
