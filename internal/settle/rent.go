package settle

import (
	"slices"
	"sort"

	"github.com/pgep-model/pgep/system"
)

// Rents returns what one MW of each plant, built or not, earns above its
// marginal cost at the given prices. A store starts empty and knows all prices.
func Rents(year *system.Year, priceEURPerMWh []float64) []float64 {
	type kind struct {
		availability  system.Availability
		storage       system.Storage
		costEURPerMWh float64
	}
	known := map[kind]float64{}
	rents := make([]float64, len(year.Plants))
	for i := range year.Plants {
		p := &year.Plants[i]
		k := kind{p.Availability, p.Storage, year.CostEURPerMWh(i)}
		rent, ok := known[k]
		if !ok {
			profile := profile{year.Series[p.Availability.Series], p.Availability.Share}
			if p.Storage.IsStore() {
				rent = arbitrage(priceEURPerMWh, profile, p.Storage, k.costEURPerMWh)
			} else {
				rent = margin(priceEURPerMWh, profile, k.costEURPerMWh)
			}
			known[k] = rent
		}
		rents[i] = year.HourWeight * rent
	}
	return rents
}

// A profile is an hourly availability or, without one, a constant share.
type profile struct {
	series []float64
	share  float64
}

func (p profile) at(h int) float64 {
	if p.series == nil {
		return p.share
	}
	return p.series[h]
}

func margin(priceEURPerMWh []float64, available profile, costEURPerMWh float64) float64 {
	totalEUR := 0.0
	for h, price := range priceEURPerMWh {
		if price > costEURPerMWh {
			totalEUR += available.at(h) * (price - costEURPerMWh)
		}
	}
	return totalEUR
}

// arbitrage returns the best profit of one MW of a store.
//
// Each hour offers two ways to hold energy: to charge, and to forgo a sale. The
// store books the sale at once and covers it from the cheapest offers so far.
// Offers that would not fit into the store lapse, the dearest first.
func arbitrage(priceEURPerMWh []float64, available profile, store system.Storage, costEURPerMWh float64) float64 {
	var book offers
	profitEUR := 0.0
	for h, price := range priceEURPerMWh {
		powerMW := available.at(h)
		if powerMW == 0 {
			continue
		}
		// At a negative price the store is paid to charge, and spills what it cannot use.
		profitEUR += powerMW * max(0, -price)
		book.add(max(0, price)/store.ChargeEfficiency, powerMW*store.ChargeEfficiency)
		if gain := price - costEURPerMWh; gain > 0 {
			soldMWh := powerMW / store.DischargeEfficiency
			book.add(gain*store.DischargeEfficiency, soldMWh)
			profitEUR += book.cover(soldMWh, gain*store.DischargeEfficiency)
		}
		book.trim(store.Hours)
	}
	return profitEUR
}

type offer struct{ priceEURPerMWh, energyMWh float64 }

// offers lists the ways to fill a store, the dearest first.
type offers struct {
	list     []offer
	totalMWh float64
}

func (o *offers) add(priceEURPerMWh, energyMWh float64) {
	o.totalMWh += energyMWh
	at := sort.Search(len(o.list), func(i int) bool { return o.list[i].priceEURPerMWh <= priceEURPerMWh })
	if at < len(o.list) && o.list[at].priceEURPerMWh == priceEURPerMWh {
		o.list[at].energyMWh += energyMWh
		return
	}
	o.list = slices.Insert(o.list, at, offer{priceEURPerMWh, energyMWh})
}

// cover takes the cheapest offers and returns the profit of selling them.
func (o *offers) cover(energyMWh, saleEURPerMWh float64) (profitEUR float64) {
	for energyMWh > 0 && len(o.list) > 0 {
		cheapest := &o.list[len(o.list)-1]
		takenMWh := min(energyMWh, cheapest.energyMWh)
		profitEUR += takenMWh * max(0, saleEURPerMWh-cheapest.priceEURPerMWh)
		energyMWh -= takenMWh
		o.totalMWh -= takenMWh
		if cheapest.energyMWh -= takenMWh; cheapest.energyMWh == 0 {
			o.list = o.list[:len(o.list)-1]
		}
	}
	return profitEUR
}

func (o *offers) trim(sizeMWh float64) {
	lapsed := 0
	for lapsed < len(o.list) && o.totalMWh > sizeMWh {
		dearest := &o.list[lapsed]
		if excessMWh := o.totalMWh - sizeMWh; excessMWh < dearest.energyMWh {
			dearest.energyMWh -= excessMWh
			o.totalMWh = sizeMWh
			break
		}
		o.totalMWh -= dearest.energyMWh
		lapsed++
	}
	o.list = slices.Delete(o.list, 0, lapsed)
}
