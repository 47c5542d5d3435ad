package model

import (
	"math"
	"math/bits"
	"slices"

	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/system"
)

// A Rate is what one MWh of output costs and takes of the year's caps. Rates of
// one year are equal if they are the same in every hour.
type Rate struct {
	// CostEURPerMWh is the mean over the hours, if it varies.
	CostEURPerMWh, CO2TPerMWh float64

	limits  uint32 // a bit for each energy cap that counts it
	varying *costTerms
}

// costTerms make up a cost that has a profile.
type costTerms struct {
	variableEURPerMWh, fuelEURPerMWh, co2EURPerT float64
	fuelCO2TPerMWh, efficiency                   float64
	variable, fuel, co2                          *factor
}

// A factor is a cost's profile.
type factor struct {
	Profile
	mean float64
}

// noFactor is the profile of a cost that has none.
var noFactor = &factor{Profile{Share: 1}, 1}

// with has the order of system.Year.CostEURPerMWh, and of AMIRIS.
func (c *costTerms) with(variable, fuel, co2 float64) float64 {
	heatEURPerMWh := float64(c.fuelEURPerMWh*fuel) + float64(float64(c.co2EURPerT*co2)*c.fuelCO2TPerMWh)
	return float64(c.variableEURPerMWh*variable) + heatEURPerMWh/c.efficiency + 0 // adding 0 turns -0 into 0
}

// Varies reports whether the cost differs between the year's Periods.
func (r Rate) Varies() bool { return r.varying != nil }

// In returns the rate of hour h, which does not vary.
func (r Rate) In(h int) Rate {
	if c := r.varying; c != nil {
		r.CostEURPerMWh, r.varying = c.with(c.variable.At(h), c.fuel.At(h), c.co2.At(h)), nil
	}
	return r
}

// At returns the marginal cost under the shadow prices of the caps.
func (r Rate) At(shadows Shadows) float64 { return r.CostEURPerMWh + r.Levy(shadows) }

// Levy returns what the shadow prices add to the cost.
func (r Rate) Levy(shadows Shadows) float64 {
	return float64(shadows.CO2EURPerT()*r.CO2TPerMWh) + shadows.onOutput(r.limits)
}

// Use returns what one MWh takes of one of the year's Caps.
func (r Rate) Use(limit int) float64 {
	if limit == CO2Cap {
		return r.CO2TPerMWh
	}
	return float64(r.limits >> (limit - 1) & 1)
}

func (s Shadows) onOutput(limits uint32) (eurPerMWh float64) {
	for ; limits != 0; limits &= limits - 1 {
		eurPerMWh += s.Of(1 + bits.TrailingZeros32(limits))
	}
	return eurPerMWh
}

// limitsOf returns a bit for each energy cap that counts a plant.
func limitsOf(year *system.Year, p *system.Plant) (limits uint32) {
	for k := range year.EnergyCaps {
		if year.EnergyCaps[k].Counts(p) {
			limits |= 1 << k
		}
	}
	return limits
}

// A Period is a run of hours, without To, in which no cost changes.
type Period struct{ From, To int }

// CO2EURPerTIn returns the price of CO2 in hour h.
func (y *Year) CO2EURPerTIn(h int) float64 { return y.CO2EURPerT * y.co2Factor.At(h) }

// LowestCostEURPerMWh returns the least that any output costs in any hour, or 0
// if nothing is paid to run.
func (y *Year) LowestCostEURPerMWh() float64 { return y.lowestEURPerMWh }

// rateOf returns the rate of a plant that runs at an efficiency.
func (c *compiler) rateOf(p *system.Plant, efficiency float64) Rate {
	terms := costTerms{
		p.VariableEURPerMWh, p.FuelEURPerMWh, c.CO2EURPerT, p.FuelCO2TPerMWh, efficiency,
		c.factorOf(p.VariableProfile, p.VariableEURPerMWh), c.factorOf(p.FuelProfile, p.FuelEURPerMWh),
		c.factorOf(c.CO2Profile, c.CO2EURPerT*p.FuelCO2TPerMWh),
	}
	r := Rate{
		CostEURPerMWh: terms.with(terms.variable.mean, terms.fuel.mean, terms.co2.mean),
		CO2TPerMWh:    p.FuelCO2TPerMWh/efficiency + 0, limits: limitsOf(c.Year.Year, p),
	}
	if terms.variable.Series == nil && terms.fuel.Series == nil && terms.co2.Series == nil {
		return r
	}
	if r.varying = c.terms[terms]; r.varying == nil {
		r.varying = new(terms)
		c.terms[terms] = r.varying
	}
	return r
}

// factorOf returns the profile on a yearly value. One that never changes has no series.
func (c *compiler) factorOf(column string, value float64) *factor {
	if column == "" || value == 0 {
		return noFactor
	}
	if f := c.factors[column]; f != nil {
		return f
	}
	f, series := &factor{}, c.column(column)
	if c.factors[column] = f; !slices.ContainsFunc(series, func(x float64) bool { return x != series[0] }) {
		f.Share, f.mean = series[0], series[0]
		return f
	}
	f.Series, f.mean = series, lists.Sum(series)/float64(len(series))
	return f
}

// findPeriods cuts the year wherever a profile in use changes.
func (c *compiler) findPeriods() {
	var profiles [][]float64
	for _, f := range c.factors {
		if f.Series != nil {
			profiles = append(profiles, f.Series)
		}
	}
	c.Periods = []Period{{0, c.Hours}}
	for h := 1; h < c.Hours && profiles != nil; h++ {
		if slices.ContainsFunc(profiles, func(series []float64) bool { return series[h] != series[h-1] }) {
			c.Periods[len(c.Periods)-1].To = h
			c.Periods = append(c.Periods, Period{h, c.Hours})
		}
	}
	for k := range c.Parts {
		c.lowestEURPerMWh = min(c.lowestEURPerMWh, c.Parts[k].CostEURPerMWh)
	}
	for _, terms := range c.terms {
		c.lowestEURPerMWh = min(c.lowestEURPerMWh, c.LeastEURPerMWh(Rate{varying: terms}))
	}
}

// findFlat notes the series of availability that change only between periods.
func (c *compiler) findFlat() {
	if len(c.Periods) == 1 {
		return
	}
	c.isFlat = map[*float64]bool{}
	for _, s := range c.sources {
		if _, known := c.isFlat[s.Available.Key()]; !known {
			c.isFlat[s.Available.Key()] = !slices.ContainsFunc(c.Periods, func(p Period) bool {
				return !slices.Equal(s.Available.Series[p.From:p.To-1], s.Available.Series[p.From+1:p.To])
			})
		}
	}
}

// IsFlat reports whether the year has several periods, and a source's availability is constant within each.
func (y *Year) IsFlat(series []float64) bool { return y.isFlat[&series[0]] }

// LeastEURPerMWh returns the cost of a rate in its cheapest period.
func (y *Year) LeastEURPerMWh(r Rate) float64 {
	if !r.Varies() {
		return r.CostEURPerMWh
	}
	least := math.Inf(1)
	for _, period := range y.Periods {
		least = min(least, r.In(period.From).CostEURPerMWh)
	}
	return least
}
