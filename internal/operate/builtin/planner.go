package builtin

import (
	"slices"

	"github.com/pgep-model/pgep/internal/operate/bids"
	"github.com/pgep-model/pgep/system"
)

// equalShare is the share of the dearest bid within which costs are equal to a store.
const equalShare = 1e-10

// A planner finds a store's best moves by dynamic programming over its levels.
// Its costs are those of one step of the level, divided by the step's energy.
//
// Successive plans overlap. Going back in time, a new plan soon values the
// levels just as the previous one did, and from there on it is that plan.
type planner struct {
	store    *bids.Store
	forecast forecast
	hours    int
	// Costs that differ by no more than this are equal.
	toleranceEURPerMWh float64

	// Rings indexed by hour, which hold the hours up to end.
	moves []moves
	ahead []costToGo // at the start of the hour
	end   int

	spare  costToGo
	solver solver
}

func newPlanner(store *bids.Store, rules system.MarketRules, order *meritOrder) *planner {
	steps := store.Steps(store.SizeMWh)
	p := &planner{
		store:              store,
		forecast:           forecast{order: order, strategy: rules.StorageStrategy},
		hours:              len(order.demandMW),
		toleranceEURPerMWh: equalShare * order.dearestEURPerMWh,
		moves:              make([]moves, rules.ForesightHours),
		ahead:              make([]costToGo, rules.ForesightHours+1),
		spare:              costToGo{slopes: make([]float64, steps)},
	}
	p.solver = newSolver(steps, p.toleranceEURPerMWh)
	for k := range p.ahead {
		p.ahead[k].slopes = make([]float64, steps)
	}
	return p
}

func (p *planner) movesIn(h int) *moves    { return &p.moves[h%len(p.moves)] }
func (p *planner) aheadOf(h int) *costToGo { return &p.ahead[h%len(p.ahead)] }

// plan looks ahead from hour start. Energy left at the end is worth nothing.
func (p *planner) plan(start, _ int, multiplier float64) {
	known := p.end
	if p.forecast.follow(multiplier) {
		known = start
	}
	p.end = min(start+len(p.moves), p.hours)
	if known == p.end {
		return
	}
	for h := known; h < p.end; h++ {
		p.priceMoves(h)
	}
	last := p.aheadOf(p.end)
	clear(last.slopes)
	last.convex = true
	for h := p.end - 1; h > start; h-- {
		p.solver.stepBack(&p.spare, p.movesIn(h), p.aheadOf(h+1))
		previous := p.aheadOf(h)
		if h <= known && p.solver.same(&p.spare, previous) {
			return
		}
		*previous, p.spare = p.spare, *previous
	}
}

// priceMoves works out what the store can do in hour h, and at what cost.
func (p *planner) priceMoves(h int) {
	s, m := p.store, p.movesIn(h)
	powerMW, throughputCost := s.AvailableMW(h), s.ThroughputCostEURPerMWh()
	up := s.Steps(min(powerMW*s.ChargeShare*s.ChargeEfficiency, s.SizeMWh))
	down := s.Steps(min(powerMW/s.DischargeEfficiency, s.SizeMWh))
	slopes := slices.Grow(m.slopes[:0], up+down)[:up+down]

	down = p.forecast.stepPrices(slopes[:down], h, -s.ResolutionMWh*s.DischargeEfficiency)
	slices.Reverse(slopes[:down])
	for k, price := range slopes[:down] {
		slopes[k] = (price - throughputCost) * s.DischargeEfficiency
	}
	charging := slopes[down : down+up]
	up = p.forecast.stepPrices(charging, h, s.ResolutionMWh/s.ChargeEfficiency)
	for k, price := range charging[:up] {
		charging[k] = (price + throughputCost) / s.ChargeEfficiency
	}
	slopes = slopes[:down+up]
	*m = moves{slopes: slopes, down: down, convex: p.solver.rises(slopes)}
}

func (p *planner) covers(int, int) bool { return true }

// bestMove returns the steps by which to change a level in hour h of the plan.
// Of equally good moves it takes the one to the lowest level, as AMIRIS does.
func (p *planner) bestMove(h, level int) int {
	m, ahead := p.movesIn(h), p.aheadOf(h+1).slopes
	level = min(level, len(ahead))
	best := -min(m.down, level)
	excess := 0.0 // the cost of the move in hand over that of the best
	for move := best; move < min(m.up(), len(ahead)-level); move++ {
		excess += m.slopes[m.down+move] + ahead[level+move]
		if excess < -p.toleranceEURPerMWh {
			best, excess = move+1, 0
		}
	}
	return best
}
