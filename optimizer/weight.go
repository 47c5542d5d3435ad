package optimizer

import (
	"math"

	"github.com/pgep-model/pgep/optimizer/internal/master"
)

// A weighing moves CP3's weight by the paper's (73) and (74). A nil one leaves it.
type weighing struct {
	psi  float64
	rule WeightRule
	// anyWeight holds the bounds that are valid whatever the weight is.
	anyWeight lowerBounds
	// A market that keeps to the limits of central operation costs no less, so a
	// valid bound survives a rising weight. Without stores it bounds the central
	// cost itself, and survives a falling one too.
	survivesRise, survivesFall bool

	trials []priced
	// The latest trial's costs lay this far from what the cuts had predicted.
	centralMissEUR, marketMissEUR float64
}

// observe takes a trial whose cuts the master does not have yet.
func (w *weighing) observe(m *master.Master, p priced) {
	if w == nil {
		return
	}
	w.trials = append(w.trials, p)
	w.centralMissEUR = math.Abs(p.central.CostEUR - m.Central.PredictEUR(p.capacityMW))
	w.marketMissEUR = math.Abs(p.market.CostEUR - m.Market.PredictEUR(p.capacityMW))
}

// move changes a search's objective, and weighs its earlier plans by it.
func (w *weighing) move(b *benders) error {
	// Misses well within the gap are noise, and would keep the objective from settling.
	if w == nil || w.centralMissEUR+w.marketMissEUR <= pricingShare*b.gap*math.Abs(b.valueEUR(b.incumbent)) {
		return nil
	}
	pull := w.marketMissEUR / (w.marketMissEUR + w.centralMissEUR)
	if w.rule == FavourSmallerGap {
		pull = 1 - pull
	}
	before := b.objective.marketWeight
	weight := w.psi*before + (1-w.psi)*pull
	if weight == before {
		return nil
	}
	kept := w.anyWeight
	if w.survivesFall || w.survivesRise && weight > before {
		kept = *b.lower
	}
	b.lower.reset(kept.certifiedEUR, kept.validEUR)
	b.objective.marketWeight = weight
	for _, p := range w.trials {
		if b.beats(p, b.incumbent) {
			b.incumbent = p
		}
	}
	b.centre = b.incumbent
	return b.master.SetMarketWeight(weight)
}
