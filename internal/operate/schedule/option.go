package schedule

import (
	"slices"

	"github.com/pgep-model/pgep/internal/operate/coupling"
	"github.com/pgep-model/pgep/system"
)

// An option raises the level at which a store ends an hour: it sells less, spills less or buys more.
type option struct {
	mwh, eurPerMWh float64 // of the level
	isSpill        bool
	// It pays up to this level.
	untilMWh float64
}

// heldBackShare is by how much a profit seeker stops short of a trade that would move the price.
const heldBackShare = 1e-3

// listOptions gives each hour a store's options, by rising cost.
func (p *planner) listOptions(s *Store) {
	p.options = p.options[:0]
	// A store does not trade for nothing.
	frictionEURPerMWh := p.forecast.TickEURPerMWh / 4
	for h := range p.hours {
		hour, powerMW, inflowMW := &p.hours[h], s.AvailableMW(h), s.Physical.Inflow.At(h)
		p.splitCurve(hour, hour.plannedMW-s.BuyMW[h], powerMW, s.ChargeShare*powerMW)
		if p.grid.Rules.StorageStrategy == system.MaxProfit {
			p.sales, p.purchases = p.forProfit(p.sales, -1), p.forProfit(p.purchases, 1)
		}
		hour.firstOption, hour.leastMWh = len(p.options), 0
		for _, step := range slices.Backward(p.sales) {
			o := option{mwh: step.MW / s.DischargeEfficiency, eurPerMWh: float64((step.EURPerMWh-s.CostEURPerMWh)*s.DischargeEfficiency) - frictionEURPerMWh}
			if len(p.purchases) > 0 {
				// At a negative price a store with losses would gain by buying and selling at once.
				o.eurPerMWh = min(o.eurPerMWh, p.purchases[0].EURPerMWh/s.ChargeEfficiency)
			}
			p.options, hour.leastMWh = append(p.options, o), hour.leastMWh-o.mwh
		}
		for _, step := range p.purchases {
			p.options = append(p.options, option{mwh: step.MW * s.ChargeEfficiency, eurPerMWh: step.EURPerMWh/s.ChargeEfficiency + frictionEURPerMWh})
		}
		if inflowMW > 0 {
			spill, at := option{mwh: inflowMW, eurPerMWh: -frictionEURPerMWh / 2, isSpill: true}, hour.firstOption
			for at < len(p.options) && p.options[at].eurPerMWh < spill.eurPerMWh {
				at++
			}
			p.options = slices.Insert(p.options, at, spill)
		}
		hour.endOption = len(p.options)
	}
}

// splitCurve finds the steps of a store's sales and purchases, each from no trade outwards, if the others at its bus buy othersMW.
func (p *planner) splitCurve(hour *hour, othersMW, mostSoldMW, mostBoughtMW float64) {
	p.sales, p.purchases = p.sales[:0], p.purchases[:0]
	noiseMW, fromMW := 1e-12*(mostSoldMW+mostBoughtMW), hour.leastMW-othersMW
	for _, step := range p.curves[hour.firstStep:hour.endStep] {
		toMW := fromMW + step.MW
		if fromMW < 0 && toMW > -mostSoldMW {
			if step.MW = min(toMW, 0) - max(fromMW, -mostSoldMW); step.MW > noiseMW {
				p.sales = append(p.sales, step)
			}
		}
		if toMW > 0 && fromMW < mostBoughtMW {
			if step.MW = min(toMW, mostBoughtMW) - max(fromMW, 0); step.MW > noiseMW {
				p.purchases = append(p.purchases, step)
			}
		}
		fromMW = toMW
	}
	slices.Reverse(p.sales)
}

// forProfit values all of a trade at the price that results. Each step is then priced at what it
// adds to the payment, and steps are merged until their prices move in the direction of the trade.
func (p *planner) forProfit(steps []coupling.Step, direction float64) []coupling.Step {
	merged := steps[:0]
	var reachMW, tradeMW, paymentEUR float64
	for k, step := range steps {
		reachMW += step.MW
		nextMW := reachMW
		if k < len(steps)-1 {
			nextMW -= min(heldBackShare*reachMW, step.MW/2)
		}
		nextEUR := float64(nextMW * min(max(step.EURPerMWh, p.sellEURPerMWh), p.buyEURPerMWh))
		mw, eur := nextMW-tradeMW, nextEUR-paymentEUR
		for n := len(merged); n > 0 && direction*eur/mw <= direction*merged[n-1].EURPerMWh; n-- {
			mw, eur, merged = mw+merged[n-1].MW, eur+float64(merged[n-1].MW*merged[n-1].EURPerMWh), merged[:n-1]
		}
		merged, tradeMW, paymentEUR = append(merged, coupling.Step{MW: mw, EURPerMWh: eur / mw}), nextMW, nextEUR
	}
	return merged
}
