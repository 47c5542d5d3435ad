package optimizer

import (
	"context"
	"math"

	"github.com/pgep-model/pgep/optimizer/internal/master"
	"github.com/pgep-model/pgep/optimizer/internal/sddp"
)

// A proposer chooses the next plan to price. The master's own solution jumps
// about, so trials go only a step from the stability centre towards it (in-out
// stabilisation, Ben-Ameur and Neto 2007). Units are split for as long as that
// helps, then rounded, and the master is solved with whole units only if
// rounding cannot close the gap.
type proposer struct {
	b    *benders
	step float64
	// roundAt is the relaxed gap at which the centre is rounded next, or 0
	// once splitting units is over.
	roundAt    float64
	relaxedEUR float64
	dived      bool
	// mixed is the hull's best plan, which is priced once its estimate is within mixAt of the bound.
	mixed           master.Point
	mixedEUR, mixAt float64

	tried, triedCentrally map[string]bool
	// narrowestEUR is the least gap so far, idle the iterations since it shrank.
	narrowestEUR float64
	idle         int
}

// The step is a share of the way to the master's solution. It grows while the
// trials improve and shrinks when they do not.
const (
	firstStep, shortestStep         = 0.8, 0.1
	firstNearStep, shortestNearStep = 0.3, 0.02
	grow, shrink                    = 1.2, 0.7
)

const mostIdleIterations = 60

func newProposer(b *benders) proposer {
	step := firstStep
	if b.startsNear {
		step = firstNearStep
	}
	return proposer{
		b: b, step: step, roundAt: max(0.7*b.gap, 1e-4), mixAt: 0.9 * b.gap, relaxedEUR: unknownEUR, narrowestEUR: math.Inf(1),
		tried: map[string]bool{}, triedCentrally: map[string]bool{},
	}
}

func keyOf(point master.Point) string { return digest("", point) }

func (p *proposer) observe(c candidate, improves, accurate bool) {
	if accurate && c.whole { // a split trial may land on whole units, but is never the incumbent
		p.tried[keyOf(c.point)] = true
	}
	if p.b.hull != nil {
		return
	}
	if improves {
		p.step = min(1, p.step*grow)
	} else {
		p.step = max(shortestStep, p.step*shrink)
	}
}

// stalls reports whether a gap has stopped shrinking. It counts money, since
// the relative gap stays at 1 for as long as plans lose load at a huge price.
func (p *proposer) stalls(upper priced, boundEUR float64) bool {
	p.idle++
	if gapEUR := p.b.valueEUR(upper) - boundEUR; gapEUR < 0.999*p.narrowestEUR {
		p.narrowestEUR, p.idle = gapEUR, 0
	}
	return p.idle > mostIdleIterations
}

func (p *proposer) openGap() float64 { return p.b.gapOf(p.b.incumbent, p.b.lower.bestEUR) }

// next returns the candidate after the latest, or nil if there is none.
func (p *proposer) next(ctx context.Context, latest candidate, relaxed master.Proposal) (*candidate, error) {
	b := p.b
	p.relaxedEUR = relaxed.BoundEUR
	if next := p.mixedPlan(); next != nil {
		return next, nil
	}
	if !b.runsMarket && b.hasUnits() {
		if next, err := p.splitUnits(ctx, relaxed); next != nil || err != nil {
			return next, err
		}
	}
	if p.stalls(b.incumbent, b.lower.bestEUR) {
		return nil, nil
	}
	point, err := p.wholePoint(ctx, latest, relaxed)
	if err != nil || p.tried[keyOf(point)] {
		return nil, err
	}
	centralsTurn := b.alternates && !latest.centralOnly && !p.triedCentrally[keyOf(point)]
	if centralsTurn {
		p.triedCentrally[keyOf(point)] = true
	}
	return &candidate{point: point, whole: true, centralOnly: centralsTurn}, nil
}

// splitUnits closes the gap with units split, and rounds now and then: by a
// dive, which is better where the cuts are good, and then from the centre.
func (p *proposer) splitUnits(ctx context.Context, relaxed master.Proposal) (_ *candidate, err error) {
	b := p.b
	for p.roundAt > 0 {
		if !p.dived && b.gapOf(b.centre, relaxed.BoundEUR) > p.roundAt && !p.stalls(b.centre, relaxed.BoundEUR) {
			return &candidate{point: p.towards(relaxed.Point)}, nil
		}
		var point master.Point
		var found bool
		if p.dived = !p.dived; p.dived {
			point, found, err = b.master.Dive(ctx)
		} else {
			point, found = b.master.Round(b.centre.point)
			p.narrowRelaxedGap()
		}
		if err != nil || found && p.promises(point, 0) {
			return &candidate{point: point, whole: true}, err
		}
	}
	return nil, nil
}

// narrowRelaxedGap asks for half the relaxed gap, unless that is no use because
// rounding loses far more.
func (p *proposer) narrowRelaxedGap() {
	roundingLoss := p.b.gapOf(p.b.incumbent, p.b.valueEUR(p.b.centre))
	p.roundAt /= 2
	if p.roundAt < max(p.b.gap, roundingLoss)/16 || p.idle > mostIdleIterations {
		p.roundAt, p.narrowestEUR, p.idle = 0, math.Inf(1), 0
	}
}

// promises reports whether a plan is new and the cuts say that it gains a share on the incumbent.
func (p *proposer) promises(point master.Point, gain float64) bool {
	return !p.tried[keyOf(point)] && p.b.gapOf(p.b.incumbent, p.b.predictEUR(point)) >= gain
}

// wholePoint returns the most promising plan of whole units.
func (p *proposer) wholePoint(ctx context.Context, latest candidate, relaxed master.Proposal) (master.Point, error) {
	b := p.b
	between := p.towards(relaxed.Point)
	if !b.hasUnits() {
		if p.tried[keyOf(between)] {
			return relaxed.Point, nil
		}
		return between, nil
	}
	wanted := p.step * p.openGap() / 2
	if !b.runsMarket && latest.whole && b.master.IsMixed() {
		// Settling the continuous decisions of a plan is far quicker than choosing units.
		refined, err := b.master.Refine(ctx, latest.point)
		worthwhile := b.gapOf(b.incumbent, refined.BoundEUR) > max(b.gap/2, p.openGap()/10)
		if ctx.Err() != nil || err == nil && worthwhile && !p.tried[keyOf(refined.Point)] {
			return refined.Point, ctx.Err()
		}
	}
	if point, allowed := b.master.Round(between); allowed && p.promises(point, wanted) {
		return point, nil
	}
	if point, found, err := b.master.Dive(ctx); err != nil || found && p.promises(point, wanted/2) {
		return point, err
	}
	if p.openGap() <= b.gapWithoutMIP {
		return b.incumbent.point, nil
	}
	return p.branchAndBound(ctx, relaxed)
}

// wholeShare is the part of the gap to which the master is solved with whole
// units. With pricingShare it stays below 1, so a repeated plan closes the gap.
const wholeShare = 0.7

func (p *proposer) branchAndBound(ctx context.Context, relaxed master.Proposal) (master.Point, error) {
	b := p.b
	finalGap := wholeShare * max(b.gap, b.gapWithoutMIP)
	// Far from the end a rough solution is as useful as an exact one.
	for gap := max(finalGap, min(1, p.openGap()/4)); ; gap = finalGap {
		whole, err := recall(b.history.journal, b.history.key(relaxed.Point, []float64{gap, b.objective.marketWeight}),
			func() (master.Proposal, error) { return b.master.Whole(ctx, gap, b.incumbent.point) })
		if err != nil {
			return nil, err
		}
		b.lower.raise(whole)
		b.checkBranchAndBound()
		if gap == finalGap || !p.tried[keyOf(whole.Point)] || b.closes(b.lower.bestEUR) {
			return whole.Point, nil
		}
	}
}

// roundCentre prices the rounded centre of a search that was stopped, since it
// may be far better than the incumbent.
func (p *proposer) roundCentre(ctx context.Context) error {
	b := p.b
	if b.centre.trial == nil || b.centre.whole {
		return nil
	}
	point, allowed := b.master.Round(b.centre.point)
	if !allowed || p.tried[keyOf(point)] {
		return nil
	}
	return b.try(ctx, candidate{point: point, whole: true}, sddp.Effort{Gap: b.gap * pricingShare, Hurried: true})
}
