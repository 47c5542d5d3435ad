package optimizer

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/pgep-model/pgep/optimizer/internal/master"
	"github.com/pgep-model/pgep/optimizer/internal/sddp"
)

// A refinement goes on with a finished search, with units split, until the
// master's duals are those of the true problem or its allowance is used up.
type refinement struct {
	*benders
	operator *sddp.Operator
	relaxed  master.Proposal
	// The latest trial was priced to latestGap.
	latest    master.Point
	latestGap float64

	// It may go on while it has trials or work left.
	trials, work int
}

// Work is counted as by sddp.Operator.Work, of which a core does some 10 million a second.
const (
	// A small case gets this work for its limits, and that for prices that support its plan.
	limitsWork, supportWork = 5_000_000, 20_000_000
	masterWork              = 5_000
	// A large case gets a share of the trials that its search took, or enough to fill an empty master.
	trialsShare, fillingTrials = 0.2, 20
)

// newRefinement takes over a search whose subproblems are the operator's own
// and exact. Neither the search nor the journal can be used afterwards.
func (s *solver) newRefinement(search *benders, smallCaseWork int) (*refinement, error) {
	s.history.journal = journal{} // its keys know nothing of a loosened limit
	f := &refinement{benders: s.newBenders(stage{objective: search.objective, gap: exactGap, startsNear: search.startsNear}, search.master, newLowerBounds(false)), operator: s.operator}
	f.centre, f.proposer = search.centre, newProposer(f.benders)
	switch {
	case s.operator.LeastWork() <= sddp.SmallWork:
		f.work = smallCaseWork
	case f.centre.trial == nil:
		f.trials = fillingTrials
	default:
		f.trials = int(math.Ceil(trialsShare * float64(s.history.warmUps+len(s.history.iterations))))
	}
	return f, f.master.SplitUnits()
}

// gapLeft returns how far the best plan lies above the latest bound, or 0 if that is rounding.
func (f *refinement) gapLeft() float64 {
	if gap := math.Abs(f.gapOf(f.centre, f.relaxed.BoundEUR)); gap > leastGap {
		return gap
	}
	return 0
}

func (f *refinement) price(ctx context.Context, point master.Point, gap float64) error {
	before := f.operator.Work()
	f.latest, f.latestGap = point, pricingShare*min(gap, 0.05)
	err := f.try(ctx, candidate{point: point}, sddp.Effort{Gap: f.latestGap})
	f.trials, f.work = f.trials-1, f.work-masterWork-(f.operator.Work()-before)
	return err
}

// settle closes the gap as far as it can, unless the duals are good enough before.
func (f *refinement) settle(ctx context.Context, suffices func() bool) (err error) {
	f.proposer = newProposer(f.benders)
	for boundEUR := math.Inf(1); ; boundEUR = f.relaxed.BoundEUR {
		if f.relaxed, err = f.master.Relax(ctx); err != nil || suffices() {
			return err
		}
		point, gap := f.relaxed.Point, math.Inf(1)
		if f.centre.trial != nil {
			gap = f.gapOf(f.centre, f.relaxed.BoundEUR)
			isRepeated := slices.Equal(point, f.latest) && f.latestGap <= gap/2
			if gap <= exactGap || f.trials <= 0 && f.work <= 0 || isRepeated || f.proposer.stalls(f.centre, f.relaxed.BoundEUR) {
				return nil
			}
			// Once the bound stands still, the master's solution may well be the optimum.
			if f.work <= 0 || f.relaxed.BoundEUR > boundEUR+exactGap*math.Abs(boundEUR) {
				point = f.centre.point.Towards(point, f.proposer.step)
			}
		}
		if err := f.price(ctx, point, gap); err != nil {
			return err
		}
	}
}

func never() bool { return false }

// limits returns those that bind, and the widest gap at which one was priced. It follows settle.
//
// Where limits bind together, the duals share out their worth at will. So each
// is priced again with a little room, in which its dual is what more room saves.
func (f *refinement) limits(ctx context.Context) (limits []Limit, gap float64, err error) {
	centre, gap := f.centre, f.gapLeft()
	wasExact := gap == 0
	leastEUR := max(1e-11*math.Abs(f.valueEUR(centre)), f.master.NoiseEUR())
	isSlack := func(l master.Limit) bool { return f.master.SavingEUR(l)*l.Nudge <= leastEUR }
	for _, l := range slices.DeleteFunc(f.master.Limits(), isSlack) {
		if err := f.loosen(l, l.Nudge); err != nil {
			return nil, 0, err
		}
		err := f.settle(ctx, func() bool { return isSlack(l) })
		if err == nil && !isSlack(l) {
			limit := Limit{Name: l.Name, Subject: l.Subject, ShadowEUR: f.master.SavingEUR(l) / f.c.Discount(max(0, l.Year))}
			if l.Year >= 0 {
				limit.Year = f.c.FirstYear + l.Year
			}
			if limits = append(limits, limit); wasExact {
				gap = max(gap, f.gapLeft())
			}
		}
		if err = errors.Join(err, f.loosen(l, -l.Nudge)); err != nil {
			return nil, 0, err
		}
		f.centre, f.latest = centre, nil
	}
	slices.SortStableFunc(limits, func(a, b Limit) int { return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.Subject, b.Subject)) })
	return limits, gap, nil
}

func (f *refinement) loosen(l master.Limit, amount float64) error {
	if l.IsCap() {
		f.operator.RaiseCap(l.Year, l.Cap, max(0, amount))
	}
	return f.master.Loosen(l, amount)
}
