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

// A plan chooses a store's moves, in steps of its level.
type plan interface {
	plan(start, level int, multiplier float64)
	covers(h, level int) bool
	bestMove(h, level int) int
}

// A trader runs one store as AMIRIS's GenericFlexibilityTrader does: it plans
// over its foresight, carries out the start of that plan, and plans again.
type trader struct {
	store         *bids.Store
	planner       plan
	powerMW       float64 // the mean of both directions in the first hour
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
	t := &trader{
		store:         store,
		powerMW:       (store.In(0).ChargeMW + store.In(0).DischargeMW) / 2,
		levelMWh:      store.StartMWh,
		scheduleHours: rules.ScheduleHours,
		chargeMW:      make([]float64, hours),
		dischargeMW:   make([]float64, hours),
	}
	if store.Course != nil {
		t.planner = newDriftPlanner(store, order)
	} else {
		t.planner = newPlanner(store, rules, order)
	}
	return t
}

// bid decides what to buy or sell in hour h.
func (t *trader) bid(h int) {
	s, hour := t.store, t.store.In(h)
	level := min(int(math.Round(t.levelMWh/s.ResolutionMWh)), s.Steps(s.SizeMWh))
	if h >= t.nextPlanHour || !t.planner.covers(h, level) {
		multiplier := 1.0
		if t.multiplierHours > 0 {
			multiplier = t.multiplierSum / t.multiplierHours
		}
		t.planner.plan(h, level, multiplier)
		t.nextPlanHour = h + t.scheduleHours
	}
	changeMWh := float64(t.planner.bestMove(h, level)) * s.ResolutionMWh
	tradeMWh := min(max(changeMWh, -t.levelMWh), s.SizeMWh-t.levelMWh) - t.driftMWh(hour)
	switch {
	case s.Course != nil && math.Abs(tradeMWh) < 1e-9*s.ResolutionMWh: // what rounding leaves of an inflow
	case tradeMWh > 0:
		t.chargeMW[h] = min(tradeMWh/s.ChargeEfficiency, hour.ChargeMW)
	case tradeMWh < 0:
		t.dischargeMW[h] = min(-tradeMWh*hour.DischargeEfficiency, hour.DischargeMW)
	}
}

// driftMWh returns what an hour adds to the level without a trade.
func (t *trader) driftMWh(hour bids.StoreHour) float64 {
	return hour.InflowMW - float64(t.levelMWh*hour.LossShare)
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
	s, hour := t.store, t.store.In(h)
	t.levelMWh += t.driftMWh(hour) + (t.chargeMW[h]*s.ChargeEfficiency - t.dischargeMW[h]/hour.DischargeEfficiency)
	t.levelMWh = min(max(t.levelMWh, 0), s.SizeMWh)
}

// startRivalry lets each store expect that all trade in proportion to their power.
func startRivalry(traders []*trader) {
	totalMW := 0.0
	for _, t := range traders {
		totalMW += t.powerMW
	}
	for _, t := range traders {
		if t.powerMW > 0 {
			t.multiplierSum, t.multiplierHours = firstGuessHours*totalMW/t.powerMW, firstGuessHours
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
		ownMW := t.dischargeMW[h] - t.chargeMW[h]
		if t.powerMW > 0 && math.Abs(ownMW) >= leastAwardShare*t.powerMW {
			t.multiplierSum += totalMW / ownMW
			t.multiplierHours++
		}
	}
}
