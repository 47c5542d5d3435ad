package builtin

import (
	"math"

	"github.com/pgep-model/pgep/system"
)

// A forecast tells a store what a trade costs. It knows the merit order without
// error, but without any store in it.
type forecast struct {
	order    *meritOrder
	strategy system.StorageStrategy
	// multiplier is the trade that the store expects of all stores, per MWh of
	// its own. It is negative if the others mostly do the opposite.
	multiplier float64
}

// multiplierDrift is the relative change of the multiplier that a store
// ignores. AMIRIS ignores none, but every change voids the previous plan.
const multiplierDrift = 0.01

// follow takes over a multiplier if it is far enough from its own, and reports whether it did.
func (f *forecast) follow(multiplier float64) bool {
	isFar := math.Abs(multiplier-f.multiplier) > multiplierDrift*math.Abs(multiplier)
	if isFar {
		f.multiplier = multiplier
	}
	return isFar
}

// stepPrices fills prices with what each further step of stepMW adds to the
// value of a trade in hour h, per MWh. A positive step buys and a negative one
// sells. It returns the number of steps that the market can take.
//
// To minimise system cost, a trade is valued at the bids that it calls on or
// displaces. To maximise profit, all of it is valued at the price that results.
func (f *forecast) stepPrices(prices []float64, h int, stepMW float64) int {
	shiftMW := f.multiplier * stepMW
	if shiftMW == 0 {
		clear(prices)
		return len(prices)
	}
	w := f.order.walkFrom(h, shiftMW > 0)
	shiftMW = math.Abs(shiftMW)
	valueBefore := 0.0
	for n := range prices {
		mean, last, ok := w.advance(shiftMW)
		if !ok {
			return n
		}
		prices[n] = mean
		if f.strategy == system.MaxProfit {
			value := last * float64(n+1)
			prices[n], valueBefore = value-valueBefore, value
		}
	}
	return len(prices)
}

// A walk moves up or down one hour's merit order, starting from demand.
type walk struct {
	supplyMW, priceEURPerMWh []float64
	rung, direction          int
	leftMW                   float64 // of the rung
}

func (m *meritOrder) walkFrom(h int, up bool) walk {
	r := m.in(h)
	supply, demandMW := r.supplyMW(h), m.demandMW[h]
	rung := int(m.demandRung[h])
	if up {
		return walk{supply, r.forecastEURPerMWh, rung, 1, supply[rung] - demandMW}
	}
	return walk{supply, r.forecastEURPerMWh, rung, -1, demandMW - below(supply, rung)}
}

// advance walks on, and returns the mean price on the way and that at its end.
func (w *walk) advance(distanceMW float64) (mean, last float64, ok bool) {
	// Without the margin, a step that ends just where a rung does would cross
	// into the next or not as rounding has it.
	marginMW := 1e-9 * distanceMW
	valueEUR, toGoMW := 0.0, distanceMW
	for toGoMW > w.leftMW+marginMW {
		valueEUR += w.leftMW * w.priceEURPerMWh[w.rung]
		toGoMW -= w.leftMW
		if w.rung += w.direction; w.rung < 0 || w.rung == len(w.supplyMW) {
			return 0, 0, false
		}
		w.leftMW = w.supplyMW[w.rung] - below(w.supplyMW, w.rung)
	}
	w.leftMW -= toGoMW
	last = w.priceEURPerMWh[w.rung]
	if toGoMW == distanceMW {
		return last, last, true
	}
	return (valueEUR + toGoMW*last) / distanceMW, last, true
}
