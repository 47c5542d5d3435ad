package model

import (
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/dense"
)

// Prices are multipliers of a year's constraints. Any of them give a valid
// Bound, and optimal ones give the tightest.
type Prices struct {
	// EURPerMWh has a price for each hour, or one for all hours.
	EURPerMWh        []float64
	CO2ShadowEURPerT float64

	// Cyclic is as in Input. The start and end values are then 0.
	Cyclic bool

	// The rest may be nil, and applies to hourly prices only.

	// StoredEURPerMWh holds, by store, the value of its energy in each hour, and
	// room for one more. A store without values trades as well as the prices allow.
	StoredEURPerMWh [][]float64
	// EndEURPerMWh is what each store is paid for its end level, hour weight included.
	EndEURPerMWh []float64
	// IsOverfull marks the stores that start with more than they could use.
	IsOverfull []bool
}

// A Bound is the Lagrangian bound of some prices. With any capacities x, start
// levels s and end levels e, the year costs at least
//
//	Constant − Rent·x − StartValue·s + EndValue·e.
//
// It includes the hour weight, and holds for a market too, a CO2 cap apart.
type Bound struct {
	ConstantEUR         float64
	RentEURPerMW        []float64 // by plant, built or not
	StartValueEURPerMWh []float64 // by store
	EndValueEURPerMWh   []float64
}

// At returns the bound of a year that starts and ends with empty stores.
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
	// totals holds the sums of series, which years share, for one price.
	totals map[*float64]float64
}

// Bound returns the bound of hourly prices for a year from empty stores. Its
// rents are what one MW of each plant earns above its marginal cost.
func (y *Year) Bound(priceEURPerMWh []float64) *Bound {
	var b Bound
	new(Appraiser).Bound(y, Prices{EURPerMWh: priceEURPerMWh}, &b)
	return &b
}

// Bound sets b to the bound of some prices, reusing its slices. The year's Err
// must be nil.
func (a *Appraiser) Bound(y *Year, p Prices, b *Bound) {
	if len(a.ones) != y.Hours {
		a.ones, a.zeros, a.gain = dense.Resize(a.ones, y.Hours), dense.Zeroed(a.zeros, y.Hours), dense.Resize(a.gain, y.Hours)
		dense.Fill(a.ones, 1)
	}
	price, shadow, weight := p.EURPerMWh, p.CO2ShadowEURPerT, y.HourWeight
	// Demand pays the price, but never more than the value of lost load.
	if len(price) < y.Hours {
		b.ConstantEUR = weight * min(price[0], y.LostLoadEURPerMWh) * y.DemandMWh
	} else {
		b.ConstantEUR = weight * (dense.Margin(price, y.DemandMW, 0) - dense.Margin(y.DemandMW, price, y.LostLoadEURPerMWh))
	}
	if y.CO2CapT != nil {
		b.ConstantEUR -= float64(shadow * *y.CO2CapT)
	}

	b.RentEURPerMW = dense.Resize(b.RentEURPerMW, len(y.Plants))
	for _, s := range y.sources {
		s.pay(b, weight*a.margin(s.Available, price, s.At(shadow)))
	}
	for i := range y.Steps {
		if s := &y.Steps[i]; len(s.Steady) > 0 {
			rent := weight * a.margin(Profile{Share: 1}, price, s.At(shadow))
			for _, plant := range s.Steady {
				b.RentEURPerMW[plant] = y.Plants[plant].Availability.Share * rent
			}
		}
	}
	b.StartValueEURPerMWh = dense.Resize(b.StartValueEURPerMWh, len(y.Stores))
	b.EndValueEURPerMWh = dense.Zeroed(b.EndValueEURPerMWh, len(y.Stores))
	if !p.Cyclic {
		copy(b.EndValueEURPerMWh, p.EndEURPerMWh)
	}
	for k := range y.Stores {
		rent, start := a.store(y, k, &p, b.EndValueEURPerMWh[k]/weight)
		y.Stores[k].pay(b, weight*rent)
		b.StartValueEURPerMWh[k] = weight * start
	}
}

func (s *Source) pay(b *Bound, rentEURPerMW float64) {
	for _, i := range s.Plants {
		b.RentEURPerMW[i] = rentEURPerMW
	}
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

// store returns what one MW of store k earns, and the value of the energy that
// it starts with.
func (a *Appraiser) store(y *Year, k int, p *Prices, endEURPerMWh float64) (rentEURPerMW, startEURPerMWh float64) {
	s, price := &y.Stores[k], p.EURPerMWh
	costEURPerMWh := s.At(p.CO2ShadowEURPerT)
	switch isValued := p.StoredEURPerMWh != nil && p.StoredEURPerMWh[k] != nil; {
	case len(price) < y.Hours:
		// Energy is worth what it sells for, so only charging can gain.
		value := max(0, price[0]-costEURPerMWh) * s.DischargeEfficiency
		return a.margin(s.Available, []float64{float64(value * s.ChargeEfficiency)}, price[0]), value
	case !isValued && p.Cyclic:
		return a.trader.cycle(price, s, costEURPerMWh), 0
	case !isValued:
		profit := a.trader.trade(price, s, costEURPerMWh, endEURPerMWh)
		if p.IsOverfull != nil && p.IsOverfull[k] {
			return profit.fromPlentyEUR, 0
		}
		return profit.fromEmptyEUR, profit.startEURPerMWh
	}
	value, gain := p.StoredEURPerMWh[k], a.gain
	if value[y.Hours], startEURPerMWh = endEURPerMWh, value[0]; p.Cyclic {
		value[y.Hours], startEURPerMWh = value[0], 0
	}
	dense.Accumulate(gain, a.zeros, []dense.Term{{Series: value, Factor: s.ChargeEfficiency}, {Series: price, Factor: -1}})
	rentEURPerMW = a.margin(s.Available, gain, 0)
	dense.Accumulate(gain, price, []dense.Term{{Series: value, Factor: -1 / s.DischargeEfficiency}})
	rentEURPerMW += a.margin(s.Available, gain, costEURPerMWh)
	dense.Accumulate(gain, value[1:], []dense.Term{{Series: value, Factor: -1}})
	rentEURPerMW += float64(s.Hours * dense.Margin(a.ones, gain, 0))
	floorEURPerMWh := min(0, y.Steps[0].CostEURPerMWh)
	for i := range y.Stores {
		floorEURPerMWh = min(floorEURPerMWh, y.Stores[i].CostEURPerMWh)
	}
	return aboveNoise(rentEURPerMW, dense.Margin(a.ones, price, floorEURPerMWh)), startEURPerMWh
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
