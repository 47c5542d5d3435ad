package bids

import (
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/system"
)

// Compile returns the model from which bids are made. In it each profile is the
// price itself, on a yearly value of 1, with the digits that an export can hold.
// So the same bids tie in every market.
func Compile(year *system.Year) *model.Year {
	hasProfile := func(p system.Plant) bool { return p.FuelProfile != "" || p.VariableProfile != "" }
	if year.CO2Profile == "" && !slices.ContainsFunc(year.Plants, hasProfile) {
		return model.Compile(year)
	}
	quoted := *year
	quoted.Plants, quoted.Series = slices.Clone(year.Plants), maps.Clone(year.Series)
	columns := map[system.Hourly]string{}
	quote := func(value *float64, profile *string) {
		key, factors := system.Hourly{Value: *value, Series: *profile}, year.Series[*profile]
		if *profile == "" || *value == 0 || len(factors) != len(year.DemandMW) || len(factors) == 0 {
			return // the model reports a series of the wrong length
		}
		if columns[key] == "" {
			name := "price " + strconv.Itoa(len(columns)+1)
			for quoted.Series[name] != nil {
				name += "'"
			}
			columns[key], quoted.Series[name] = name, pricesOf(*value, factors)
		}
		*value, *profile = 1, columns[key]
	}
	quote(&quoted.CO2EURPerT, &quoted.CO2Profile)
	for i := range quoted.Plants {
		p := &quoted.Plants[i]
		quote(&p.FuelEURPerMWh, &p.FuelProfile)
		quote(&p.VariableEURPerMWh, &p.VariableProfile)
	}
	return model.Compile(&quoted)
}

func pricesOf(value float64, factors []float64) []float64 {
	prices := make([]float64, len(factors))
	for h, factor := range factors {
		if h > 0 && factor == factors[h-1] {
			prices[h] = prices[h-1]
		} else {
			prices[h] = Shorten(value * factor)
		}
	}
	return prices
}

// Shorten rounds to 15 digits. fameio's CSV reader gets the last bit of longer
// numbers wrong, and an exported scenario would no longer be the one we run.
func Shorten(value float64) float64 {
	format, digits := byte('g'), 15
	if math.Abs(value) < 1 {
		format = 'f'
	}
	var text [32]byte
	short, _ := strconv.ParseFloat(string(strconv.AppendFloat(text[:0], value, format, digits, 64)), 64)
	return short
}

// extremeHours returns an hour in which a rate is lowest, and one in which it is highest.
func extremeHours(y *model.Year, rate model.Rate) (cheapest, dearest int) {
	if !rate.Varies() {
		return 0, 0
	}
	low, high := math.Inf(1), math.Inf(-1)
	for _, period := range y.Periods {
		cost := rate.In(period.From).CostEURPerMWh
		if cost < low {
			cheapest, low = period.From, cost
		}
		if cost > high {
			dearest, high = period.From, cost
		}
	}
	return cheapest, dearest
}
