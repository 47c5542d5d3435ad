package model

import (
	"math"

	"github.com/pgep-model/pgep/internal/operate/dense"
)

// A worth is what a store takes off a bound, without the hour weight.
type worth struct{ rentEURPerMW, startEURPerMWh, inflowEUR float64 }

func (a *Appraiser) store(y *Year, k int, p *Prices, endEURPerMWh float64) worth {
	s, price := &y.Stores[k], p.EURPerMWh
	if p.StoredEURPerMWh != nil && p.StoredEURPerMWh[k] != nil {
		return a.storeAt(y, s, p, p.StoredEURPerMWh[k], endEURPerMWh)
	}
	d := deal{Store: s, priceEURPerMWh: price, shadows: p.Shadows, endEURPerMWh: endEURPerMWh, endHours: s.Hours}
	isOverfull := p.IsOverfull != nil && p.IsOverfull[k]
	// Without inflow or a start level, a store's rent needs no values.
	isPlain := !s.HasInflow() && (s.StartLevel == 0 || p.Cyclic)
	a.values = dense.Resize(a.values, y.Hours+1)
	switch {
	case len(price) < y.Hours:
		// Energy is worth what it sells for, so only charging can gain.
		value := max(0, price[0]-s.At(p.Shadows)) * s.DischargeEfficiency
		if isPlain && !s.Varies() {
			return worth{float64(s.ChargeShare() * a.margin(s.Available, []float64{float64(value * s.ChargeEfficiency)}, price[0])), value, 0}
		}
		dense.Fill(a.values, value)
		hourly := Prices{EURPerMWh: a.hourly(price), Shadows: p.Shadows, Place: p.Place}
		return a.storeAt(y, s, &hourly, a.values, 0)
	case isPlain && p.Cyclic:
		profitEUR, _ := a.trader.cycle(d)
		return worth{rentEURPerMW: profitEUR}
	case isPlain:
		profit := a.trader.trade(&d)
		if isOverfull {
			return worth{rentEURPerMW: profit.fromPlentyEUR}
		}
		return worth{profit.fromEmptyEUR, profit.startEURPerMWh, 0}
	}
	if p.CapacityMW != nil {
		d.capacityMW = max(0, s.CapacityMW(p.CapacityMW))
	}
	if hours := p.EndHours(s); hours > 0 {
		d.endEURPerMWh, d.endHours = y.LostLoadEURPerMWh, hours
	}
	startHours := p.StartHours(s)
	if isOverfull {
		startHours = math.Inf(1)
	}
	a.trader.value(d, p.Cyclic, startHours, a.values)
	return a.storeAt(y, s, p, a.values, endEURPerMWh)
}

// storeAt returns a store's worth at any values of its energy that are not negative.
func (a *Appraiser) storeAt(y *Year, s *Store, p *Prices, value []float64, endEURPerMWh float64) worth {
	price, gain, last := p.EURPerMWh, a.gain, y.Hours-1
	if s.StandingLoss > 0 {
		value = a.capValues(y, s, p, value, endEURPerMWh)
	}
	w := worth{startEURPerMWh: float64(s.Kept() * value[0])}
	switch {
	case p.Cyclic:
		endEURPerMWh, w.startEURPerMWh = w.startEURPerMWh, 0
	case p.EndHours(s) > 0:
		endEURPerMWh = min(value[last], y.LostLoadEURPerMWh)
	}
	dense.Accumulate(gain, a.zeros, []dense.Term{{Series: value, Factor: s.ChargeEfficiency}, {Series: price, Factor: -1}})
	rentEURPerMW := float64(s.ChargeShare() * a.margin(s.Available, gain, 0))
	dense.Accumulate(gain, price, []dense.Term{{Series: value, Factor: -1 / s.DischargeEfficiency}})
	rentEURPerMW += a.marginOver(y, s.Available, gain, s.Rate, p.Shadows)
	dense.Accumulate(gain[:last], a.zeros[:last], []dense.Term{{Series: value[1:], Factor: s.Kept()}, {Series: value, Factor: -1}})
	gain[last] = endEURPerMWh - value[last]
	rentEURPerMW += float64(s.Hours * dense.Margin(a.ones, gain, 0))
	w.rentEURPerMW = aboveNoise(rentEURPerMW, dense.Margin(a.ones, price, y.lowestEURPerMWh))
	w.rentEURPerMW += float64(p.StartHours(s)*w.startEURPerMWh) - float64(p.EndHours(s)*endEURPerMWh)
	if s.Inflow.Series != nil {
		w.inflowEUR = dense.Margin(s.Inflow.Series, value[:y.Hours], 0)
	} else if s.Inflow.Share != 0 {
		w.inflowEUR = float64(s.Inflow.Share * dense.Margin(a.ones, value[:y.Hours], 0))
	}
	return w
}

// capValues lowers each value to that of the best later sale, which can only raise
// the bound. Where a store with a standing loss is empty, its values may otherwise
// grow from hour to hour until their rounding errors swamp the rent.
func (a *Appraiser) capValues(y *Year, s *Store, p *Prices, value []float64, endEURPerMWh float64) []float64 {
	a.values = append(a.values[:0], value[:y.Hours]...)
	rounds := 1
	if p.Cyclic {
		rounds, endEURPerMWh = 2, s.Kept()*value[0]
	} else if p.EndHours(s) > 0 {
		endEURPerMWh = y.LostLoadEURPerMWh
	}
	levyEURPerMWh := s.Levy(p.Shadows)
	for range rounds {
		for h := y.Hours - 1; h >= 0; h-- {
			saleEURPerMWh := (p.EURPerMWh[h] - s.In(h).CostEURPerMWh - levyEURPerMWh) * s.DischargeEfficiency
			a.values[h] = min(a.values[h], max(saleEURPerMWh, endEURPerMWh))
			endEURPerMWh = s.Kept() * a.values[h]
		}
	}
	return a.values
}
