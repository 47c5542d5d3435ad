package model

import "github.com/pgep-model/pgep/internal/operate/dense"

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
	// bands holds, by hour, the values between which energy may enter it. Below
	// them the store is full, and above them empty. It is nil unless they are sought.
	bands, spareBands []band
}

type use struct {
	valueEURPerMWh, energyMWh float64
	endShare                  float64 // of the energy, that is kept after the last hour
}

type band struct{ lowEURPerMWh, highEURPerMWh float64 }

// A deal is what one MW of a store is offered.
type deal struct {
	*Store
	priceEURPerMWh []float64
	shadows        Shadows
	// It is paid endEURPerMWh for up to endHours MWh that it holds after the last hour.
	endEURPerMWh, endHours float64
	capacityMW             float64 // that shares the inflow
}

// earnings are what one MW of a store earns, without any hour weight.
type earnings struct {
	fromEmptyEUR float64
	// startEURPerMWh is what a first MWh at the start would add to fromEmptyEUR.
	startEURPerMWh float64
	// fromPlentyEUR is the profit with more energy at the start than it can use.
	fromPlentyEUR float64
}

// trade returns the profit of a deal.
func (t *trader) trade(d *deal) earnings {
	t.uses, t.totalMWh, t.keptMWh = t.uses[:0], 0, 0
	if t.add(d.endEURPerMWh, d.endHours); len(t.uses) > 0 {
		t.uses[0].endShare = 1
	}
	perCharged, perDischarged, chargeShare := 1/d.ChargeEfficiency, 1/d.DischargeEfficiency, d.ChargeShare()
	priceEURPerMWh, costEURPerMWh, profitEUR := d.priceEURPerMWh, d.At(d.shadows), 0.0
	// Hours of one price act as one, unless the store is paid to cycle or they differ otherwise.
	isSteady := !d.Varies() && d.StandingLoss == 0 && !d.HasInflow() && t.bands == nil
	for h := len(priceEURPerMWh) - 1; h >= 0; h-- {
		price, powerMW := priceEURPerMWh[h], d.Available.At(h)
		for isSteady && costEURPerMWh >= 0 && h > 1 && priceEURPerMWh[h-1] == price {
			h--
			powerMW += d.Available.At(h)
		}
		if lapsedEURPerMWh := t.trim(d.Hours); !isSteady {
			costEURPerMWh = d.In(h).At(d.shadows)
			if t.bands != nil {
				t.bands[h+1] = band{lapsedEURPerMWh, t.bestEURPerMWh()}
			}
		}
		t.add((price-costEURPerMWh)*d.DischargeEfficiency, float64(powerMW*perDischarged))
		if powerMW *= chargeShare; price < 0 { // paid to charge, it spills what it cannot use
			profitEUR -= float64(powerMW * price)
			price = 0
		}
		profitEUR += t.buy(float64(price*perCharged), float64(powerMW*d.ChargeEfficiency))
		if !isSteady {
			if inflowMW := d.Inflow.At(h); inflowMW > 0 {
				profitEUR += t.give(inflowMW / d.capacityMW)
			}
			t.lose(d.Kept())
		}
	}
	profit := earnings{fromEmptyEUR: profitEUR, fromPlentyEUR: profitEUR}
	for _, u := range t.uses {
		profit.startEURPerMWh = u.valueEURPerMWh
		profit.fromPlentyEUR += float64(u.valueEURPerMWh * u.energyMWh)
	}
	return profit
}

// give serves the best uses for nothing. The energy may be +Inf.
func (t *trader) give(energyMWh float64) (profitEUR float64) {
	return t.buy(0, min(energyMWh, 1+t.totalMWh)) // a little more than all, whatever the rounding
}

// lose turns the uses into those of energy from before an hour's standing loss.
func (t *trader) lose(kept float64) {
	if kept == 1 {
		return
	}
	t.totalMWh = 0
	for i := range t.uses {
		u := &t.uses[i]
		u.valueEURPerMWh, u.energyMWh, u.endShare = u.valueEURPerMWh*kept, u.energyMWh/kept, u.endShare*kept
		t.totalMWh += u.energyMWh
	}
}

func (t *trader) bestEURPerMWh() float64 {
	if len(t.uses) == 0 {
		return 0
	}
	return t.uses[len(t.uses)-1].valueEURPerMWh
}

// value writes the optimal value of the store's energy in each hour. The value
// of the start is that of the best use which it leaves, and each later one the
// nearest to the one before that its band allows.
func (t *trader) value(d deal, isCyclic bool, startHours float64, valueEURPerMWh []float64) {
	if isCyclic {
		_, d.endEURPerMWh = t.cycle(d)
	}
	hours := len(d.priceEURPerMWh)
	t.spareBands = dense.Resize(t.spareBands, hours+1)
	bands := t.spareBands
	t.bands = bands
	t.trade(&d)
	t.bands = nil
	before := d.endEURPerMWh
	if isCyclic {
		lapsedEURPerMWh := t.trim(d.Hours)
		bands[0] = band{lapsedEURPerMWh, t.bestEURPerMWh()}
	} else {
		t.give(startHours)
		bands[0] = band{t.bestEURPerMWh(), t.bestEURPerMWh()}
	}
	for h := range hours {
		before = min(max(before, bands[h].lowEURPerMWh), bands[h].highEURPerMWh) / d.Kept()
		valueEURPerMWh[h] = before
	}
}

// cycle returns the profit of a store that ends at the level at which it began,
// and the value of its energy there. By duality that is the least, over all values,
// of its profit if it may buy its start and sell its end at that value. This
// profit is convex in the value, so the search goes to where two tangents meet.
func (t *trader) cycle(d deal) (profitEUR, valueEURPerMWh float64) {
	type tangent struct{ value, profitEUR, slopeMWh float64 }
	at := func(value float64) tangent {
		d.endEURPerMWh = value
		profitEUR := t.trade(&d).fromEmptyEUR
		t.trim(d.Hours)
		slopeMWh := t.keptMWh
		for _, u := range t.uses {
			if u.valueEURPerMWh >= value && u.endShare == 0 {
				profitEUR += float64((u.valueEURPerMWh - value) * u.energyMWh)
				slopeMWh -= u.energyMWh
			}
		}
		return tangent{value, profitEUR, slopeMWh}
	}
	low := at(0)
	if low.slopeMWh >= 0 {
		return low.profitEUR, 0
	}
	dearestEURPerMWh := 0.0
	for h, price := range d.priceEURPerMWh {
		dearestEURPerMWh = max(dearestEURPerMWh, price-d.In(h).At(d.shadows))
	}
	high := at(2 * dearestEURPerMWh)
	for range 100 { // each try finds a new corner, and a handful are usual
		step := (low.profitEUR - high.profitEUR + float64(high.slopeMWh*(high.value-low.value))) / (high.slopeMWh - low.slopeMWh)
		value := low.value + step
		if !(value > low.value && value < high.value) {
			break
		}
		next := at(value)
		if next.profitEUR-low.profitEUR-float64(low.slopeMWh*step) <= 1e-13*next.profitEUR {
			return next.profitEUR, value
		}
		if next.slopeMWh < 0 {
			low = next
		} else {
			high = next
		}
	}
	if high.profitEUR < low.profitEUR {
		low = high
	}
	return low.profitEUR, low.value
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
	if at > 0 && t.uses[at-1].valueEURPerMWh == valueEURPerMWh && t.uses[at-1].endShare == 0 {
		t.uses[at-1].energyMWh += energyMWh
		return
	}
	t.uses = append(t.uses, use{})
	for i := len(t.uses) - 1; i > at; i-- {
		t.uses[i] = t.uses[i-1]
	}
	t.uses[at] = use{valueEURPerMWh, energyMWh, 0}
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
		leftMWh -= servedMWh
		t.keptMWh += float64(servedMWh * best.endShare)
	}
	t.totalMWh -= mostMWh - leftMWh
	t.add(priceEURPerMWh, mostMWh-leftMWh)
	return profitEUR
}

// trim lets the uses lapse that do not fit into the store, and returns the value of the best of them.
func (t *trader) trim(sizeMWh float64) (lapsedEURPerMWh float64) {
	lapsed := 0
	for lapsed < len(t.uses) && t.totalMWh > sizeMWh {
		worst := &t.uses[lapsed]
		lapsedEURPerMWh = worst.valueEURPerMWh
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
	return lapsedEURPerMWh
}
