package model

import (
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/dense"
)

// Prices are multipliers of a year's constraints. Any of them give a valid
// Bound, and optimal ones give the tightest.
type Prices struct {
	// EURPerMWh has a price for each hour, bus after bus, or one for all.
	EURPerMWh []float64
	Shadows   Shadows
	// Place is as in Input. In a cycle the start and end values are 0.
	Place

	// The rest may be nil, and applies to hourly prices only.

	// StoredEURPerMWh holds, by store, the value of its energy in each hour. A store without values trades as well as the prices allow.
	StoredEURPerMWh [][]float64
	// EndEURPerMWh is what each store is paid for its end level, hour weight included.
	EndEURPerMWh []float64
	// IsOverfull marks the stores that start with more than they could use.
	IsOverfull []bool
	// CapacityMW, by plant, is where the bound is to be tight for a store with
	// inflow and without values: one more MW of it earns less than the others.
	CapacityMW []float64
	// KnownEURPerMW, by plant, holds the generators' rents at these prices.
	KnownEURPerMW []float64
}

// A Bound is the Lagrangian bound of some prices. With any capacities x, start
// levels s and end levels e, the year costs at least
//
//	Constant − Rent·x − StartValue·s + EndValue·e.
//
// It includes the hour weight, and holds for a market too, the caps apart.
type Bound struct {
	ConstantEUR         float64
	RentEURPerMW        []float64 // by plant, built or not
	StartValueEURPerMWh []float64 // by store
	EndValueEURPerMWh   []float64

	cancelledEUR float64 // the size of the terms that may have cancelled in the constant
}

// At returns the bound of a year whose stores are handed nothing and hand nothing on.
func (b *Bound) At(capacityMW []float64) float64 {
	boundEUR := b.ConstantEUR
	for i, rent := range b.RentEURPerMW {
		boundEUR -= float64(rent * capacityMW[i])
	}
	return boundEUR
}

// An Appraiser turns prices into a Bound. Its zero value is ready, and it keeps
// its memory between calls.
type Appraiser struct {
	trader            trader
	ones, zeros, gain []float64
	flat, values      []float64
	// totals holds the sums of series, which years share, for one price.
	totals map[*float64]float64
}

// Bound returns the bound of hourly prices, bus after bus, for a year by itself. Its rents are
// what one more MW of each plant earns above its marginal cost.
func (y *Year) Bound(priceEURPerMWh, capacityMW []float64) *Bound {
	var b Bound
	new(Appraiser).Bound(y, Prices{EURPerMWh: priceEURPerMWh, CapacityMW: capacityMW}, &b)
	return &b
}

// Bound sets b to the bound of some prices, reusing its slices. The year's Err
// must be nil.
func (a *Appraiser) Bound(y *Year, p Prices, b *Bound) {
	if len(a.ones) != y.Hours {
		a.ones, a.zeros, a.gain = dense.Resize(a.ones, y.Hours), dense.Zeroed(a.zeros, y.Hours), dense.Resize(a.gain, y.Hours)
		dense.Fill(a.ones, 1)
	}
	price, weight := p.EURPerMWh, y.HourWeight
	// Demand pays the price, but never more than the value of lost load.
	if len(price) < y.Hours*y.BusCount() {
		b.ConstantEUR = weight * min(price[0], y.LostLoadEURPerMWh) * y.DemandMWh
	} else {
		b.ConstantEUR = 0
		for bus := range y.BusCount() {
			own, demandMW := y.At(bus, price), y.DemandAt(bus)
			b.ConstantEUR += float64(weight * (dense.Margin(own, demandMW, 0) - dense.Margin(demandMW, own, y.LostLoadEURPerMWh)))
		}
	}
	b.cancelledEUR = 0
	for limit, shadow := range p.Shadows {
		if shadow != 0 && y.Caps[limit] < math.Inf(1) {
			b.ConstantEUR -= float64(shadow * y.Caps[limit])
			b.cancelledEUR += float64(2 * math.Abs(shadow*y.Caps[limit]))
		}
	}
	b.RentEURPerMW = dense.Zeroed(b.RentEURPerMW, len(y.Plants))
	if copy(b.RentEURPerMW, p.KnownEURPerMW) == 0 {
		a.generators(y, &p, b.RentEURPerMW)
	}
	for k := range y.Links {
		rentEURPerMW := weight * a.congestion(y, &y.Links[k], price)
		for _, i := range y.Links[k].Plants {
			b.RentEURPerMW[i] = rentEURPerMW
		}
	}
	b.StartValueEURPerMWh = dense.Resize(b.StartValueEURPerMWh, len(y.Stores))
	b.EndValueEURPerMWh = dense.Zeroed(b.EndValueEURPerMWh, len(y.Stores))
	for k := range y.Stores {
		s := &y.Stores[k]
		if k < len(p.EndEURPerMWh) && !p.Cyclic && p.EndHours(s) == 0 {
			b.EndValueEURPerMWh[k] = p.EndEURPerMWh[k]
		}
		p.EURPerMWh = y.At(s.Bus, price)
		worth := a.store(y, k, &p, b.EndValueEURPerMWh[k]/weight)
		for _, i := range s.Plants {
			b.RentEURPerMW[i] = weight * worth.rentEURPerMW
		}
		b.StartValueEURPerMWh[k] = weight * worth.startEURPerMWh
		b.ConstantEUR -= float64(weight * worth.inflowEUR)
		b.cancelledEUR += float64(2 * weight * worth.inflowEUR)
	}
}

// generators adds up the rents of their parts.
func (a *Appraiser) generators(y *Year, p *Prices, rentEURPerMW []float64) {
	for _, s := range y.sources {
		rent := y.HourWeight * a.marginOver(y, s.Available, y.At(s.Bus, p.EURPerMWh), s.Rate, p.Shadows)
		for _, k := range s.Parts {
			rentEURPerMW[y.Parts[k].Plant] += float64(y.Parts[k].Share * rent)
		}
	}
	for i := range y.Steps {
		if s := &y.Steps[i]; len(s.Steady) > 0 {
			rent := y.HourWeight * a.marginOver(y, Profile{Share: 1}, y.At(s.Bus, p.EURPerMWh), s.Rate, p.Shadows)
			for _, k := range s.Steady {
				part := &y.Parts[k]
				rentEURPerMW[part.Plant] += float64(float64(part.Share*part.Available.Share) * rent)
			}
		}
	}
	for _, k := range y.minimum {
		part := &y.Parts[k]
		rentEURPerMW[part.Plant] -= float64(y.HourWeight * (part.Minimum.CostEUR + float64(part.Minimum.OutputMWh*part.Levy(p.Shadows))))
	}
}

// marginOver is margin for a rate that may vary.
func (a *Appraiser) marginOver(y *Year, available Profile, price []float64, rate Rate, shadows Shadows) float64 {
	if !rate.Varies() {
		return a.margin(available, price, rate.At(shadows))
	}
	series, share := available.Series, 1.0
	if price = a.hourly(price); series == nil {
		series, share = a.ones, available.Share
	}
	levyEURPerMWh, marginEUR, sumEUR := rate.Levy(shadows), 0.0, 0.0
	for _, period := range y.Periods {
		cost := rate.In(period.From).CostEURPerMWh + levyEURPerMWh
		if h := period.From; period.To == h+1 {
			marginEUR += float64(series[h] * max(0, price[h]-cost))
		} else {
			marginEUR += dense.Margin(series[h:period.To], price[h:period.To], cost)
		}
		sumEUR += float64(math.Abs(cost) * float64(period.To-period.From))
	}
	return float64(share * aboveNoise(marginEUR, sumEUR))
}

// hourly spreads one price over all hours.
func (a *Appraiser) hourly(price []float64) []float64 {
	if len(price) == len(a.ones) {
		return price
	}
	a.flat = dense.Resize(a.flat, len(a.ones))
	dense.Fill(a.flat, price[0])
	return a.flat
}

// margin returns Σ availability × max(0, price − cost) over the hours.
func (a *Appraiser) margin(available Profile, price []float64, costEURPerMWh float64) float64 {
	series, share := available.Series, 1.0
	if series == nil {
		series, share = a.ones, available.Share
	}
	if len(price) == len(series) {
		return float64(share * aboveNoise(dense.Margin(series, price, costEURPerMWh), costEURPerMWh*float64(len(price))))
	}
	hours := float64(len(series))
	if available.Series != nil {
		if a.totals == nil {
			a.totals = map[*float64]float64{}
		}
		if _, known := a.totals[&series[0]]; !known {
			a.totals[&series[0]] = dense.Margin(a.ones, series, 0)
		}
		hours = a.totals[&series[0]]
	}
	return float64(share * hours * max(0, price[0]-costEURPerMWh))
}

// aboveNoise drops a rent that is only the rounding error of a sum of prices.
// A backstop of 1e12 MW that sets the price would otherwise seem to earn a fortune.
func aboveNoise(rentEUR, sumEUR float64) float64 {
	if rentEUR <= 1e-13*math.Abs(sumEUR) {
		return 0
	}
	return rentEUR
}

// ClearingPrices returns the costs above 0 at which a step of supply would
// clear the year's total demand, in rising order.
func (y *Year) ClearingPrices() []float64 {
	var prices []float64
	for i := range y.Steps {
		if cost := y.Steps[i].CostEURPerMWh; cost > 0 && cost < y.LostLoadEURPerMWh {
			prices = append(prices, cost)
		}
	}
	return slices.Compact(append(prices, y.LostLoadEURPerMWh))
}
