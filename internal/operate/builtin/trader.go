package builtin

import (
	"math"

	"github.com/pgep-model/pgep/internal/operate/bids"
	"github.com/pgep-model/pgep/system"
)

// The defaults of AMIRIS's estimate of how stores trade together.
const (
	firstGuessHours = 24   // the weight of the guess that all trade in step
	leastAwardShare = 1e-3 // of a store's power; smaller awards tell nothing
)

// A trader runs one store as AMIRIS's GenericFlexibilityTrader does: it plans
// over its foresight, carries out the start of that plan, and plans again.
type trader struct {
	store         *bids.Store
	planner       *planner
	scheduleHours int
	nextPlanHour  int
	levelMWh      float64
	// An hour's bids, until the auction has made them its awards.
	chargeMW, dischargeMW []float64
	// The multiplier is the mean of all stores' net trade over this one's.
	multiplierSum, multiplierHours float64
}

func newTrader(store *bids.Store, rules system.MarketRules, order *meritOrder) *trader {
	hours := len(order.demandMW)
	return &trader{
		store:         store,
		planner:       newPlanner(store, rules, order),
		scheduleHours: rules.ScheduleHours,
		chargeMW:      make([]float64, hours),
		dischargeMW:   make([]float64, hours),
	}
}

// bid decides what to buy or sell in hour h.
func (t *trader) bid(h int) {
	if h >= t.nextPlanHour {
		multiplier := 1.0
		if t.multiplierHours > 0 {
			multiplier = t.multiplierSum / t.multiplierHours
		}
		t.planner.plan(h, multiplier)
		t.nextPlanHour = h + t.scheduleHours
	}
	s := t.store
	steps := t.planner.bestMove(h, int(math.Round(t.levelMWh/s.ResolutionMWh)))
	changeMWh := float64(steps) * s.ResolutionMWh
	if steps > 0 {
		t.chargeMW[h] = min(min(changeMWh, s.SizeMWh-t.levelMWh)/s.ChargeEfficiency, s.AvailableMW(h))
	} else if steps < 0 {
		t.dischargeMW[h] = min(min(-changeMWh, t.levelMWh)*s.DischargeEfficiency, s.AvailableMW(h))
	}
}

// award carries out what the auction of hour h gave. A store that got less than
// it bid for is off its schedule, and plans again at once.
func (t *trader) award(h int, c *clearing) {
	bidMW := t.chargeMW[h] + t.dischargeMW[h]
	t.chargeMW[h] *= c.bought
	t.dischargeMW[h] *= c.sold
	if t.chargeMW[h]+t.dischargeMW[h] < bidMW*(1-1e-9) {
		t.nextPlanHour = h + 1
	}
	s := t.store
	t.levelMWh += t.chargeMW[h]*s.ChargeEfficiency - t.dischargeMW[h]/s.DischargeEfficiency
	t.levelMWh = min(max(t.levelMWh, 0), s.SizeMWh)
}

// startRivalry lets each store expect that all trade in proportion to their power.
func startRivalry(traders []*trader) {
	totalMW := 0.0
	for _, t := range traders {
		totalMW += t.store.AvailableMW(0)
	}
	for _, t := range traders {
		if powerMW := t.store.AvailableMW(0); powerMW > 0 {
			t.multiplierSum, t.multiplierHours = firstGuessHours*totalMW/powerMW, firstGuessHours
		}
	}
}

// observeRivals lets each store learn from the awards of hour h.
func observeRivals(traders []*trader, h int) {
	totalMW := 0.0
	for _, t := range traders {
		totalMW += t.dischargeMW[h] - t.chargeMW[h]
	}
	for _, t := range traders {
		ownMW, powerMW := t.dischargeMW[h]-t.chargeMW[h], t.store.AvailableMW(0)
		if powerMW > 0 && math.Abs(ownMW) >= leastAwardShare*powerMW {
			t.multiplierSum += totalMW / ownMW
			t.multiplierHours++
		}
	}
}
