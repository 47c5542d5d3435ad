package settle

import "github.com/pgep-model/pgep/system"

// Rents returns what one MW of each plant, built or not, earns above its
// marginal cost at the given prices. A store starts empty and knows all prices.
func Rents(year *system.Year, priceEURPerMWh []float64) []float64 {
	type kind struct {
		availability  system.Availability
		storage       system.Storage
		costEURPerMWh float64
	}
	var trader Trader
	known := map[kind]float64{}
	rents := make([]float64, len(year.Plants))
	for i := range year.Plants {
		p := &year.Plants[i]
		k := kind{p.Availability, p.Storage, year.CostEURPerMWh(i)}
		rent, ok := known[k]
		if !ok {
			available := ProfileOf(year, i)
			if p.Storage.IsStore() {
				rent = trader.Trade(priceEURPerMWh, available, p.Storage, k.costEURPerMWh, 0).FromEmptyEUR
			} else {
				rent = margin(priceEURPerMWh, available, k.costEURPerMWh)
			}
			known[k] = rent
		}
		rents[i] = year.HourWeight * rent
	}
	return rents
}

// A Profile is an hourly availability or, without one, a constant share.
type Profile struct {
	Series []float64
	Share  float64
}

// ProfileOf returns the availability of a year's plant.
func ProfileOf(year *system.Year, plant int) Profile {
	a := year.Plants[plant].Availability
	if a.Series == "" {
		return Profile{Share: a.Share}
	}
	return Profile{Series: year.Series[a.Series]}
}

func (p Profile) at(h int) float64 {
	if p.Series == nil {
		return p.Share
	}
	return p.Series[h]
}

func margin(priceEURPerMWh []float64, available Profile, costEURPerMWh float64) float64 {
	totalEUR := 0.0
	for h, price := range priceEURPerMWh {
		if price > costEURPerMWh {
			totalEUR += available.at(h) * (price - costEURPerMWh)
		}
	}
	return totalEUR
}
