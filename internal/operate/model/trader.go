package model

import "slices"

// A trader finds the best profit of one MW of a store that knows all prices and
// moves none. Its zero value is ready, and it keeps its memory between calls.
//
// It goes back in time with a list of the uses for stored energy. Each hour adds
// two: to sell, and to forgo a purchase. The hour's purchase then serves the
// best uses, and those that would not fit into the store lapse, the worst first.
type trader struct {
	uses     []use // the best last
	totalMWh float64
	keptMWh  float64 // bought for the end
}

type use struct {
	valueEURPerMWh, energyMWh float64
	isEnd                     bool // to keep the energy after the last hour
}

// earnings are what one MW of a store earns, without any hour weight.
type earnings struct {
	fromEmptyEUR float64
	// startEURPerMWh is what a first MWh at the start would add to fromEmptyEUR.
	startEURPerMWh float64
	// fromPlentyEUR is the profit with more energy at the start than it can use.
	fromPlentyEUR float64
}

// trade returns the profit of a store that pays costEURPerMWh on discharge and
// is paid endEURPerMWh for what it holds after the last hour.
func (t *trader) trade(priceEURPerMWh []float64, store *Store, costEURPerMWh, endEURPerMWh float64) earnings {
	t.uses, t.totalMWh, t.keptMWh = t.uses[:0], 0, 0
	if t.add(endEURPerMWh, store.Hours); len(t.uses) > 0 {
		t.uses[0].isEnd = true
	}
	perCharged, perDischarged := 1/store.ChargeEfficiency, 1/store.DischargeEfficiency
	profitEUR := 0.0
	for h := len(priceEURPerMWh) - 1; h >= 0; h-- {
		price, powerMW := priceEURPerMWh[h], store.Available.At(h)
		// Hours of one price act as one, unless the store is paid to cycle.
		for costEURPerMWh >= 0 && h > 1 && priceEURPerMWh[h-1] == price {
			h--
			powerMW += store.Available.At(h)
		}
		t.trim(store.Hours)
		t.add((price-costEURPerMWh)*store.DischargeEfficiency, float64(powerMW*perDischarged))
		if price < 0 { // paid to charge, it spills what it cannot use
			profitEUR -= float64(powerMW * price)
			price = 0
		}
		profitEUR += t.buy(float64(price*perCharged), float64(powerMW*store.ChargeEfficiency))
	}
	profit := earnings{fromEmptyEUR: profitEUR, fromPlentyEUR: profitEUR}
	for _, u := range t.uses {
		profit.startEURPerMWh = u.valueEURPerMWh
		profit.fromPlentyEUR += float64(u.valueEURPerMWh * u.energyMWh)
	}
	return profit
}

// cycle returns the profit of a store that ends at the level at which it began.
// By duality that is the least, over all values of energy, of its profit if it
// may buy its start and sell its end at that value. This profit is convex in
// the value, so the search goes to where two tangents meet.
func (t *trader) cycle(priceEURPerMWh []float64, store *Store, costEURPerMWh float64) float64 {
	type tangent struct{ value, profitEUR, slopeMWh float64 }
	at := func(value float64) tangent {
		profitEUR := t.trade(priceEURPerMWh, store, costEURPerMWh, value).fromEmptyEUR
		t.trim(store.Hours)
		slopeMWh := t.keptMWh
		for _, u := range t.uses {
			if u.valueEURPerMWh >= value && !u.isEnd {
				profitEUR += float64((u.valueEURPerMWh - value) * u.energyMWh)
				slopeMWh -= u.energyMWh
			}
		}
		return tangent{value, profitEUR, slopeMWh}
	}
	low := at(0)
	if low.slopeMWh >= 0 {
		return low.profitEUR
	}
	high := at(2 * (slices.Max(priceEURPerMWh) - costEURPerMWh))
	for range 100 { // each try finds a new corner, and a handful are usual
		step := (low.profitEUR - high.profitEUR + float64(high.slopeMWh*(high.value-low.value))) / (high.slopeMWh - low.slopeMWh)
		value := low.value + step
		if !(value > low.value && value < high.value) {
			break
		}
		next := at(value)
		if next.profitEUR-low.profitEUR-float64(low.slopeMWh*step) <= 1e-13*next.profitEUR {
			return next.profitEUR
		}
		if next.slopeMWh < 0 {
			low = next
		} else {
			high = next
		}
	}
	return min(low.profitEUR, high.profitEUR)
}

func (t *trader) add(valueEURPerMWh, energyMWh float64) {
	if valueEURPerMWh <= 0 || energyMWh <= 0 {
		return
	}
	t.totalMWh += energyMWh
	at := len(t.uses)
	for at > 0 && t.uses[at-1].valueEURPerMWh > valueEURPerMWh {
		at--
	}
	if at > 0 && t.uses[at-1].valueEURPerMWh == valueEURPerMWh && !t.uses[at-1].isEnd {
		t.uses[at-1].energyMWh += energyMWh
		return
	}
	t.uses = append(t.uses, use{})
	for i := len(t.uses) - 1; i > at; i-- {
		t.uses[i] = t.uses[i-1]
	}
	t.uses[at] = use{valueEURPerMWh, energyMWh, false}
}

// buy serves the uses that pay more than the price, and returns the profit.
// Energy from earlier hours could replace the purchase, which is a new use.
func (t *trader) buy(priceEURPerMWh, mostMWh float64) (profitEUR float64) {
	leftMWh := mostMWh
	for leftMWh > 0 && len(t.uses) > 0 {
		best := &t.uses[len(t.uses)-1]
		if best.valueEURPerMWh <= priceEURPerMWh {
			break
		}
		servedMWh := best.energyMWh
		if leftMWh < servedMWh {
			servedMWh = leftMWh
			best.energyMWh -= servedMWh
		} else {
			t.uses = t.uses[:len(t.uses)-1]
		}
		profitEUR += float64(servedMWh * (best.valueEURPerMWh - priceEURPerMWh))
		if leftMWh -= servedMWh; best.isEnd {
			t.keptMWh += servedMWh
		}
	}
	t.totalMWh -= mostMWh - leftMWh
	t.add(priceEURPerMWh, mostMWh-leftMWh)
	return profitEUR
}

func (t *trader) trim(sizeMWh float64) {
	lapsed := 0
	for lapsed < len(t.uses) && t.totalMWh > sizeMWh {
		worst := &t.uses[lapsed]
		if excessMWh := t.totalMWh - sizeMWh; excessMWh < worst.energyMWh {
			worst.energyMWh -= excessMWh
			t.totalMWh = sizeMWh
			break
		}
		t.totalMWh -= worst.energyMWh
		lapsed++
	}
	if lapsed > 0 {
		t.uses = t.uses[:copy(t.uses, t.uses[lapsed:])]
	}
}
