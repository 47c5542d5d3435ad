package builtin

import (
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/bids"
)

// finerSteps is how many points a step has in the cost table of an hour with a loss.
const finerSteps = 8

// A drift is one hour of a store whose level moves by itself, through inflow or
// loss. Energies are in steps of the level, and costs in EUR.
type drift struct {
	top              int
	kept, inflow     float64
	down, up         float64 // the most that a trade takes out and puts in
	pointsPerStep    float64
	idle             int       // the place of no trade in costEUR
	costEUR          []float64 // of the trades, evenly spaced
	fullDischargeEUR float64
}

// price works out what a store can do in hour h, and at what cost.
func (d *drift) price(s *bids.Store, f *forecast, h int) {
	hour, step := s.In(h), s.ResolutionMWh
	d.top, d.kept, d.inflow = s.Steps(s.SizeMWh), 1-hour.LossShare, math.Round(hour.InflowMW/step)
	d.down = min(hour.DischargeMW/hour.DischargeEfficiency/step, float64(d.top)+d.inflow)
	d.up = min(hour.ChargeMW*s.ChargeEfficiency/step, float64(d.top))
	if d.pointsPerStep = 1; hour.LossShare > 0 {
		d.pointsPerStep = finerSteps
	}
	d.idle = int(d.down*d.pointsPerStep) + 1
	points := d.idle + int(d.up*d.pointsPerStep) + 3
	d.costEUR = slices.Grow(d.costEUR[:0], points)[:points]

	// What the market cannot take is valued at the store's own bid.
	fill := func(costEUR []float64, tradeMW, bidEURPerMWh float64) {
		taken, totalEUR := f.stepPrices(costEUR, h, tradeMW), 0.0
		for k, price := range costEUR {
			if k >= taken {
				price = bidEURPerMWh
			}
			totalEUR += float64(price*tradeMW) + float64(math.Abs(tradeMW)*s.ThroughputCostEURPerMWh())
			costEUR[k] = totalEUR
		}
	}
	fill(d.costEUR[:d.idle], -step*hour.DischargeEfficiency/d.pointsPerStep, f.order.sellEURPerMWh)
	slices.Reverse(d.costEUR[:d.idle])
	d.costEUR[d.idle] = 0
	fill(d.costEUR[d.idle+1:], step/s.ChargeEfficiency/d.pointsPerStep, f.order.buyEURPerMWh)
	d.fullDischargeEUR = d.costOf(-d.down)
}

func (d *drift) costOf(trade float64) float64 {
	place := float64(d.idle) + float64(trade*d.pointsPerStep)
	k := int(place)
	return d.costEUR[k] + float64((place-float64(k))*(d.costEUR[k+1]-d.costEUR[k]))
}

// reach returns where a level drifts to, and the lowest and highest that a trade can make of it.
func (d *drift) reach(level int) (drifted float64, low, high int) {
	drifted = float64(float64(level)*d.kept) + d.inflow
	low = min(d.top, max(0, int(math.Ceil(drifted-d.down-bids.StepGuard))))
	return drifted, low, max(low, min(d.top, int(drifted+d.up+bids.StepGuard)))
}

// A band holds the least cost of the rest of a plan from some levels.
type band struct {
	low     int
	costEUR []float64
}

func (b *band) span(low, high int) {
	b.low, b.costEUR = low, slices.Grow(b.costEUR[:0], high-low+1)[:high-low+1]
}

func (b *band) high() int { return b.low + len(b.costEUR) - 1 }

// best returns the level at which to end the hour, and the cost from its start.
// Of levels that are equally good it takes the lowest.
func (d *drift) best(level int, after *band, toleranceEUR float64) (next int, leastEUR float64) {
	drifted, low, high := d.reach(level)
	later := after.costEUR[low-after.low : high-after.low+1]
	if float64(low) < drifted-d.down-bids.StepGuard {
		return low, d.fullDischargeEUR + later[0] // it overflows
	}
	place := max(0, float64(d.idle)+float64((float64(low)-drifted)*d.pointsPerStep))
	point, stride := int(place), int(d.pointsPerStep)
	share := place - float64(point)
	leastEUR = math.Inf(1)
	for k, costEUR := range later {
		costEUR += d.costEUR[point] + float64(share*(d.costEUR[point+1]-d.costEUR[point]))
		if point += stride; costEUR < leastEUR-toleranceEUR {
			next, leastEUR = low+k, costEUR
		}
	}
	return next, leastEUR
}

// stepBack fills the band at the start of the hour from that at its end.
func (d *drift) stepBack(before, after *band, toleranceEUR float64) {
	// Without a loss, the levels from first to last have all trades, in whole steps.
	down, up, inflow := int(d.down+bids.StepGuard), int(d.up+bids.StepGuard), int(d.inflow)
	first, last := max(before.low, down-inflow), min(before.high(), d.top-inflow-up)
	if d.kept < 1 || first > last {
		first, last = before.high()+1, before.high()
	} else {
		whole := before.costEUR[first-before.low : last-before.low+1]
		reached := after.costEUR[first+inflow-down-after.low:]
		for k := range whole {
			whole[k] = d.costEUR[d.idle-down] + reached[k]
		}
		for k := 1; k <= down+up; k++ {
			improve(whole, reached[k:k+len(whole)], d.costEUR[d.idle-down+k])
		}
	}
	for _, rest := range [2][2]int{{before.low, first - 1}, {last + 1, before.high()}} {
		for level := rest[0]; level <= rest[1]; level++ {
			_, before.costEUR[level-before.low] = d.best(level, after, toleranceEUR)
		}
	}
}

// A driftPlanner is the planner of a store that has a Course.
type driftPlanner struct {
	store        *bids.Store
	forecast     forecast
	water        *WaterValues // nil if energy is worthless at the end of a plan
	toleranceEUR float64

	// Rings indexed by hour, which hold the hours up to end.
	drifts []drift
	ahead  []band // at the start of the hour
	end    int
	spare  band
}

func newDriftPlanner(store *bids.Store, order *meritOrder) *driftPlanner {
	rules := order.book.Rules
	return &driftPlanner{
		store: store, forecast: forecast{order: order, strategy: rules.StorageStrategy}, water: waterValues(store, order),
		toleranceEUR: equalShare * order.dearestEURPerMWh * store.ResolutionMWh,
		drifts:       make([]drift, rules.ForesightHours), ahead: make([]band, rules.ForesightHours+1),
	}
}

func (p *driftPlanner) driftIn(h int) *drift { return &p.drifts[h%len(p.drifts)] }
func (p *driftPlanner) aheadOf(h int) *band  { return &p.ahead[h%len(p.ahead)] }

// plan looks ahead from a level in hour start.
func (p *driftPlanner) plan(start, level int, multiplier float64) {
	known := max(start, p.end)
	if p.forecast.follow(multiplier) {
		known = start
	}
	p.end = min(start+len(p.drifts), len(p.store.Course))
	for h := known; h < p.end; h++ {
		p.driftIn(h).price(p.store, &p.forecast, h)
	}
	if p.water == nil {
		p.planAllLevels(start, known)
		return
	}
	// A reservoir has many levels, and can reach few of them.
	p.aheadOf(start).span(level, level)
	for h := start; h < p.end; h++ {
		_, low, _ := p.driftIn(h).reach(p.aheadOf(h).low)
		_, _, high := p.driftIn(h).reach(p.aheadOf(h).high())
		p.aheadOf(h+1).span(low, high)
	}
	p.water.fill(p.aheadOf(p.end), p.end)
	for h := p.end - 1; h > start; h-- {
		p.driftIn(h).stepBack(p.aheadOf(h), p.aheadOf(h+1), p.toleranceEUR)
	}
}

// planAllLevels stops where it values the levels as the previous plan did.
func (p *driftPlanner) planAllLevels(start, known int) {
	if known == p.end {
		return
	}
	top := p.store.Steps(p.store.SizeMWh)
	p.aheadOf(p.end).span(0, top)
	clear(p.aheadOf(p.end).costEUR)
	for h := p.end - 1; h > start; h-- {
		p.spare.span(0, top)
		p.driftIn(h).stepBack(&p.spare, p.aheadOf(h+1), p.toleranceEUR)
		previous := p.aheadOf(h)
		isSame := func(now, then float64) bool {
			return math.Abs((now-p.spare.costEUR[0])-(then-previous.costEUR[0])) <= p.toleranceEUR
		}
		if h <= known && slices.EqualFunc(p.spare.costEUR, previous.costEUR, isSame) {
			return
		}
		*previous, p.spare = p.spare, *previous
	}
}

// covers reports whether the plan in hand has a move from a level in hour h.
func (p *driftPlanner) covers(h, level int) bool {
	return p.water == nil || level >= p.aheadOf(h).low && level <= p.aheadOf(h).high()
}

func (p *driftPlanner) bestMove(h, level int) int {
	next, _ := p.driftIn(h).best(level, p.aheadOf(h+1), p.toleranceEUR)
	return next - level
}
