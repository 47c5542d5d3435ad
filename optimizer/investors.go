package optimizer

import (
	"context"
	"math"
	"slices"

	"github.com/pgep-model/pgep/optimizer/internal/master"
	"github.com/pgep-model/pgep/system"
)

// investors searches for the plan at which no price-taking investor would build
// or retire anything else. Its incumbent is a plan that the market itself has
// run: the planner's at first, and then the one of least regret.
type investors struct {
	*marketSearch
	// dd is the problem in which regret is measured. model is the same with lost
	// load at the price cap, so that its rents fall as the margins do.
	dd      *benders
	model   *solver
	shift   tilt     // of model, at the latest plan with split units
	samples []sample // near that plan

	// best has the least regret by the survey, and kept is the incumbent.
	best, kept judged
}

// mostJudged bounds the plans of whole units that are tried around an equilibrium.
func (v *investors) mostJudged() int {
	if v.master.IsLarge() {
		return 8
	}
	return 40
}

func (s *solver) searchInvestors(ctx context.Context) (Status, error) {
	if stop, err := s.runDD(ctx); err != nil || stop != "" {
		return stop, err
	}
	s.market.wantsMargins = true
	v := &investors{marketSearch: s.newMarketSearch(ctx, objective{}, s.dd), dd: s.dd, model: s}
	v.unproven, s.investors = Stalled, v
	v.repeat(ctx, func(ctx context.Context) (bool, error) { return true, v.confirm(ctx, v.planner.point, true) })
	if !v.goesOn() || !hasLevers(s.c) && v.kept.isUntilted && v.isContent(v.kept) {
		return v.stop, v.err
	}
	var err error
	if v.model, err = s.atPriceCap(ctx); err != nil {
		return "", err
	}
	point, tried := v.planner.point, map[string]bool{}
	for v.goesOn() {
		e := &equilibrium{investors: v, point: point, share: 0.5, reach: master.Reach{RadiusMW: firstReach * s.space.PeakMW()}}
		v.repeat(ctx, e.approach)
		if e.canSettle() {
			v.repeat(ctx, e.settle)
		}
		v.repeat(ctx, func(ctx context.Context) (bool, error) {
			if err := v.round(ctx, e.point); err != nil {
				return false, err
			}
			return true, v.confirm(ctx, v.best.point, len(tried) == 0)
		})
		// What AMIRIS makes of the plan corrects the survey, which may then find another.
		if !v.goesOn() || v.isContent(v.kept) || !v.survey.hasStandIn() || tried[keyOf(v.best.point)] || len(tried)+2 >= mostConfirmations {
			break
		}
		point, tried[keyOf(v.best.point)], v.samples, v.survey.rowsDone = e.point, true, nil, 0
	}
	return v.stop, v.err
}

// hasLevers reports whether a case can make investors earn other than central rents, stores apart.
func hasLevers(c *system.Case) bool {
	isSet := func(value float64) bool { return value != 0 }
	return c.Market.PriceCapEURPerMWh != 0 || slices.ContainsFunc(c.Nodes, func(n system.Node) bool {
		return n.Markup != system.Markup{} || slices.ContainsFunc(n.PremiumEURPerMWh, isSet) || slices.ContainsFunc(n.CapacityPaymentEURPerMW, isSet)
	})
}

// atPriceCap returns a solver of DD with lost load at the market's price cap.
func (s *solver) atPriceCap(ctx context.Context) (*solver, error) {
	if s.c.Market.PriceCapEURPerMWh == 0 {
		return s, nil
	}
	c := *s.c
	c.LostLoadEURPerMWh = c.Market.PriceCapEURPerMWh
	capped := &solver{c: &c, options: s.options, library: s.library, history: history{journal: s.history.journal.under("cap")}}
	capped.options.Strategy = DD
	if err := capped.prepare(context.WithoutCancel(ctx)); err != nil {
		return nil, err
	}
	s.masters, capped.dd.history = append(s.masters, capped.masters...), &s.history
	return capped, nil
}

// confirm has the market itself run a plan, and measures its regret at the margins
// that the market gave. The plan is kept if that is the least. The first that the
// search finds may replace the planner's even so, as it lies nearer an equilibrium.
func (v *investors) confirm(ctx context.Context, point master.Point, replaces bool) error {
	p, err := v.runInMarket(ctx, point)
	if err != nil {
		return err
	}
	if err := v.survey.calibrate(ctx, p.trial); err != nil {
		return err
	}
	j := v.best
	if j.trial == nil || v.survey.hasStandIn() {
		v.best.priced = p // its results must outlast the probes
		if j, err = v.judge(ctx, p, v.kept.trial == nil); err == nil && j.isUntilted && !v.isContent(j) {
			j, err = v.judge(ctx, p, false)
		}
		if err != nil {
			return err
		}
	}
	// Under a price cap the planner's regret says little: in central operation a retirement would lose load at its full value.
	replaces = replaces && (v.kept.trial == nil || v.isContent(j) || v.c.Market.PriceCapEURPerMWh != 0 && v.isContent(v.kept))
	if j.priced = p; replaces || j.regretEUR < v.kept.regretEUR {
		v.kept, v.incumbent, v.centre, v.regretEUR = j, p, p, &j.regretEUR
	}
	return nil
}

// round sets best to a plan of whole units near an equilibrium. Such plans may
// have no exact one, so it goes on to replies and neighbours while regret remains.
func (v *investors) round(ctx context.Context, split master.Point) error {
	v.best = judged{}
	queue := []master.Point{split}
	if v.master.HasUnits() {
		capacityMW := v.master.Capacities(split)
		search, err := v.model.dd.tilted(v.shift, capacityMW, around(v.fleets, capacityMW, v.master.LargestUnitMW()), v.gap*modelShare)
		if err == nil {
			queue, err = search.roundings(ctx, split)
		}
		if err != nil {
			return err
		}
	}
	if len(queue) == 0 {
		queue = append(queue, v.planner.point)
	}
	tried, roundings := map[string]bool{}, len(queue)
	for k := 0; len(queue) > 0 && len(tried) < v.mostJudged() && (k < roundings || !v.isContent(v.best) && v.survey.shareDone() < 1); k++ {
		point := queue[0]
		if queue = queue[1:]; tried[keyOf(point)] {
			continue
		}
		tried[keyOf(point)] = true
		j, err := v.assess(ctx, point)
		if err != nil {
			return err
		}
		if v.best.trial == nil || j.regretEUR < v.best.regretEUR {
			v.best, queue = j, append(queue[:max(0, roundings-k-1)], v.neighbours(j)...)
		}
	}
	return nil
}

// assess settles the continuous decisions beside a plan's whole units, and judges it by the survey.
func (v *investors) assess(ctx context.Context, point master.Point) (_ judged, err error) {
	e := &equilibrium{investors: v, point: point, reach: master.Reach{RadiusMW: firstReach * v.master.PeakMW(), HoldsUnits: true}}
	for done := !v.master.IsMixed() || !e.canSettle(); !done; {
		if done, err = e.settle(ctx); err != nil {
			return judged{}, err
		}
	}
	p := priced{candidate{point: e.point, whole: true}, newTrial(v.c, v.master.Plan(e.point))}
	if err := v.survey.price(ctx, p.trial); err != nil {
		return judged{}, err
	}
	return v.judge(ctx, p, false)
}

// neighbours returns the plans that go one unit, half or all of the way to a plan's reply.
func (v *investors) neighbours(j judged) []master.Point {
	if !v.master.HasUnits() || v.endless(j) != "" {
		return nil
	}
	var points []master.Point
	for _, share := range []float64{0.5, 1} {
		if point, allowed := v.master.Round(j.point.Towards(j.reply.point, share)); allowed {
			points = append(points, point)
		}
	}
	for _, move := range v.master.Moves(0) {
		if point, allowed := v.master.Moved(j.point, move); allowed && move.Heads(j.point, j.reply.point) {
			points = append(points, point)
		}
	}
	return points
}

// explain finds the limits that bind. They are those of the model at the plan's
// margins, so that a shadow price is what investors would bid for more room.
func (v *investors) explain(ctx context.Context, r *Result) error {
	shift, err := v.modelShift(ctx, v.kept.capacityMW)
	if wasStopped(ctx, err) {
		r.Status = stopStatus(ctx)
		return nil
	}
	if err != nil {
		return err
	}
	search, err := v.atMargins(v.model.dd, shift, v.kept.priced)
	if err == nil {
		v.model.explainBy(ctx, r, search, false)
	}
	return err
}

// warn says what the regret does not.
func (v *investors) warn(r *Result) {
	const remains = "Investors could still gain up to %.4g EUR on this plan, which is more than --gap allows. %s"
	switch node := v.endless(v.kept); {
	case r.Status != Converged && r.Status != Stalled:
		if keyOf(v.kept.point) == keyOf(v.planner.point) {
			r.warnf("The search was stopped before it had a plan of its own, so this is still the planner's.")
		}
	case r.Status == Stalled && node != "":
		r.warnf("Node %s earns more than it costs even with %g times the peak demand more of it, which is all that the regret counts. "+
			"Give it a lower max_build_mw, capacity_payment or support_premium.", node, farthest)
	case r.Status == Stalled && v.master.HasUnits():
		r.warnf(remains, *r.RegretEUR, "Whole units may have no exact equilibrium; try smaller ones.")
	case r.Status == Stalled:
		r.warnf(remains, *r.RegretEUR, "The search came no nearer to an equilibrium.")
	default:
		// Regret allows for the prices that a unit would change; a price taker does not.
		if node, year, gainEUR := v.master.BestUnit(v.kept.point, v.kept.margins); gainEUR > v.gap*math.Abs(r.ObjectiveEUR) {
			r.warnf("Whole units leave this plan short of an exact equilibrium: at its prices, changing node %s by one unit in %d would gain %.4g EUR. "+
				"The regret is smaller because that unit would move the prices.", v.c.Nodes[node].Name, v.c.FirstYear+year, gainEUR)
		}
	}
}
