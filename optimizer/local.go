package optimizer

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/pgep-model/pgep/optimizer/internal/master"
	"github.com/pgep-model/pgep/optimizer/internal/sddp"
)

// A localSearch minimises the cost in a market, which with mark-ups is not
// convex: by measured slopes, then by moves of single units, then by restarts.
// Its incumbent is the best plan that the market itself has run.
type localSearch struct {
	*marketSearch
	// convex is the same problem with an ideal market, and holds its cuts.
	convex *benders
	tilt   tilt
	// best is the best plan of whole units by the survey.
	best priced
	// plannerEUR is the objective of the planner's plan, which no result may exceed.
	plannerEUR float64
	confirmed  map[string]bool
	central    map[string]float64 // the central cost of the plans surveyed
	random     *rand.Rand
	// idleRestarts counts the restarts since one found a better plan.
	idleRestarts  int
	restartsEnd   float64 // a share of the survey
	triedAllMoves bool
}

// mostConfirmations bounds the plans that a market with a stand-in runs.
const mostConfirmations = 5

// searchLocally goes on from the warm-up of a coupled solve.
func (s *solver) searchLocally(ctx context.Context, goal objective, warmUp *benders) (Status, error) {
	l := &localSearch{
		marketSearch: s.newMarketSearch(ctx, goal, warmUp), convex: warmUp, tilt: newTilt(s.c), plannerEUR: math.Inf(1),
		confirmed: map[string]bool{}, central: map[string]float64{}, random: rand.New(rand.NewPCG(s.options.Seed, restartStream)), //nolint:gosec // it must repeat
	}
	l.unproven = LocalOptimum
	l.repeat(ctx, l.begin)
	region := &trustRegion{localSearch: l, centre: l.best, radiusMW: firstRadius * s.space.PeakMW()}
	l.repeat(ctx, region.step)
	l.repeat(ctx, func(ctx context.Context) (bool, error) { return true, l.round(ctx, region) })
	for isNew := true; isNew && l.goesOn(); {
		l.repeat(ctx, func(ctx context.Context) (_ bool, err error) {
			l.triedAllMoves, err = l.descend(ctx, l.best, 1)
			return true, err
		})
		if l.idleRestarts, l.restartsEnd = 0, min(1, l.survey.shareDone()+restartsShare); l.triedAllMoves {
			l.repeat(ctx, l.restart)
		}
		// What AMIRIS makes of the best plan corrects the survey, which may then favour another.
		if isNew = !l.confirmed[keyOf(l.best.point)] && len(l.confirmed) < mostConfirmations; isNew {
			l.repeat(ctx, func(ctx context.Context) (bool, error) { return true, l.confirm(ctx, l.best.point) })
			isNew = l.triedAllMoves
		}
	}
	if !l.triedAllMoves && l.goesOn() {
		s.notes = append(s.notes, "The case is too large to try every move of one unit in the market, so only the most promising were tried.")
	}
	return l.stop, l.err
}

// repeat runs a phase unless the gap is closed. A market that is its own guide
// has run the best plan already, so that becomes the incumbent at once.
func (l *localSearch) repeat(ctx context.Context, phase phase) {
	if !l.goesOn() {
		return
	}
	l.marketSearch.repeat(ctx, func(ctx context.Context) (done bool, err error) {
		if done, err = phase(ctx); err == nil && !l.survey.hasStandIn() {
			err = l.confirm(ctx, l.best.point)
		}
		return done || !l.goesOn(), err
	})
}

func (l *localSearch) goesOn() bool {
	return l.marketSearch.goesOn() && (l.incumbent.trial == nil || !l.isProven(l.incumbent))
}

// isProven reports whether the central bound holds for the market and closes a plan's gap.
func (l *localSearch) isProven(p priced) bool {
	return !l.isRefuted() && l.gapOf(p, l.lower.validEUR) <= l.gap
}

// begin runs the market on the warm-up's plan and on the planner's, which the
// result must not be worse than. It leaves out one that cannot be kept.
func (l *localSearch) begin(ctx context.Context) (done bool, err error) {
	// No market operates the planner's plan more cheaply than the ideal one.
	ideal, warm := newTrial(l.c, l.master.Plan(l.planner.point)), l.convex.incumbent
	if err := l.convex.objective.price(ctx, ideal, sddp.Effort{Gap: exactGap}); err != nil {
		return false, err
	}
	floorEUR := l.objective.valueEUR(ideal)
	isWorthARun := l.valueEUR(warm) < floorEUR
	if isWorthARun && l.survey.hasStandIn() {
		if warm, err = l.estimate(ctx, warm.candidate); err != nil {
			return false, err
		}
		isWorthARun = l.isProven(warm) && l.valueEUR(warm) <= floorEUR
	}
	if isWorthARun {
		if err := l.confirm(ctx, warm.point); err != nil || l.isProven(l.incumbent) && l.valueEUR(l.incumbent) <= floorEUR {
			return true, err
		}
	}
	if err := l.confirm(ctx, l.planner.point); err != nil || l.isProven(l.incumbent) {
		return true, err
	}
	_, err = l.estimate(ctx, warm.candidate)
	return true, err
}

// confirm has the market itself run a plan of whole units, and keeps it if it is the best.
func (l *localSearch) confirm(ctx context.Context, point master.Point) error {
	if l.confirmed[keyOf(point)] && l.best.trial == l.incumbent.trial {
		return nil
	}
	p, err := l.runInMarket(ctx, point)
	if err != nil {
		return err
	}
	if keyOf(point) == keyOf(l.planner.point) {
		l.plannerEUR = l.valueEUR(p)
	}
	if l.confirmed[keyOf(point)] = true; l.replaces(p, l.incumbent, 0) {
		l.incumbent, l.centre = p, p
	}
	l.best = l.incumbent
	l.release()
	return l.survey.calibrate(ctx, l.incumbent.trial)
}

// release frees the market's results of all plans that cannot be reported.
func (l *localSearch) release() { l.keepOnly(l.best.trial) }

// estimate prices a plan by the survey, and notes it if it is the best.
func (l *localSearch) estimate(ctx context.Context, c candidate) (priced, error) {
	p := priced{c, newTrial(l.c, l.master.Plan(c.point))}
	if err := l.survey.price(ctx, p.trial); err != nil {
		return p, err
	}
	if l.objective.central != nil {
		key := keyOf(c.point)
		if _, known := l.central[key]; !known {
			pricing, err := l.objective.central(ctx, p.capacityMW, sddp.Effort{Gap: l.gap * pricingShare, PlanCostEUR: p.planCostEUR})
			if err != nil {
				return p, err
			}
			l.central[key] = pricing.CostEUR
			l.survey.countCentral()
		}
		p.central.CostEUR = l.central[key]
	}
	if c.whole && l.replaces(p, l.best, exactGap) {
		l.best = p
	}
	l.release()
	return p, nil
}

// scoreEUR is what the search minimises: the objective, with emissions above a CO2
// cap at its shadow price. Otherwise it would seek the plans that break the cap most.
func (l *localSearch) scoreEUR(p priced) float64 {
	charged := *p.trial
	charged.market.CostEUR += charged.market.ExcessEUR
	return l.objective.valueEUR(&charged)
}

// gains reports whether a plan scores better than another by more than a share.
func (l *localSearch) gains(p, rival priced, share float64) bool {
	return rival.trial == nil || relativeGap(l.scoreEUR(rival), l.scoreEUR(p), l.master.NoiseEUR()) > share
}

// replaces reports whether a plan should be reported in place of another.
func (l *localSearch) replaces(p, rival priced, share float64) bool {
	if rival.trial != nil && l.valueEUR(rival) > l.plannerEUR {
		return l.valueEUR(p) <= l.plannerEUR
	}
	return l.gains(p, rival, share) && l.valueEUR(p) <= l.plannerEUR
}

// model returns the convex problem with the measured slopes, within a radius of a plan.
func (l *localSearch) model(centre priced, radiusMW float64) (*benders, error) {
	return l.convex.tilted(l.tilt, centre.capacityMW, around(l.fleets, centre.capacityMW, radiusMW), l.gap*modelShare)
}

// round brings the trust region's plan to whole units.
func (l *localSearch) round(ctx context.Context, region *trustRegion) error {
	if region.centre.whole {
		return nil
	}
	model, err := l.model(region.centre, max(region.radiusMW/3, l.master.LargestUnitMW()))
	if err != nil {
		return err
	}
	points, err := model.roundings(ctx, region.centre.point)
	for _, point := range points {
		if err == nil {
			_, err = l.estimate(ctx, candidate{point: point, whole: true})
		}
	}
	return err
}
