package model

import (
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/system"
)

// A Part is a share of a plant that runs at one rate. Most plants are one part.
// A range of efficiencies makes ten, and minimum output is one more.
type Part struct {
	Rate
	Plant, Bus int
	Share      float64 // of the plant's capacity
	Efficiency float64
	// Available leaves out the minimum output, or for a Minimum is just that.
	Available Profile
	// Minimum is nil unless this part is the plant's minimum output.
	Minimum *Minimum
}

// A Minimum is what one MW gives and costs in a year, without the hour weight.
// That is paid for whatever happens, so to use the output costs nothing.
type Minimum struct{ OutputMWh, CostEUR float64 }

// A Profile is an hourly series or, without one, a constant share.
type Profile struct {
	Series []float64
	Share  float64
}

// At returns the value of hour h.
func (p Profile) At(h int) float64 {
	if p.Series == nil {
		return p.Share
	}
	return p.Series[h]
}

// Key is equal for profiles that have the same series, and nil for constant ones.
func (p Profile) Key() *float64 {
	if p.Series == nil {
		return nil
	}
	return &p.Series[0]
}

// Sum returns the total over a period.
func (p Profile) Sum(period Period) float64 {
	if p.Series == nil {
		return p.Share * float64(period.To-period.From)
	}
	return lists.Sum(p.Series[period.From:period.To])
}

// PartsOf returns the indices in Parts of plant i, from the first to before the end.
func (y *Year) PartsOf(i int) (first, end int) { return y.firstPart[i], y.firstPart[i+1] }

// CapacityMW returns a part's share of its plant's capacity.
func (p *Part) CapacityMW(capacityMW []float64) float64 {
	return float64(p.Share * capacityMW[p.Plant])
}

// A duty is a generator's availability, split into what must run and what may.
type duty struct {
	least, rest Profile
	leastMWh    []float64 // by period
}

type dutyKey struct{ availability, minOutput system.Hourly }

func (c *compiler) split() {
	c.Parts, c.firstPart = make([]Part, 0, len(c.Plants)), make([]int, len(c.Plants)+1)
	duties := map[int]*duty{} // by the part that is the minimum
	for i := range c.Plants {
		p := &c.Plants[i]
		bus := c.busOf(p, p.Bus)
		availability := system.Hourly{Value: p.Availability.Share, Series: p.Availability.Series}
		available := c.profileOf(availability)
		if p.MinOutput != (system.Hourly{}) && p.IsGenerator() {
			d := c.dutyOf(dutyKey{availability, p.MinOutput})
			available, duties[len(c.Parts)] = d.rest, d
			c.Parts = append(c.Parts, Part{c.rateOf(p, p.JointEfficiency()), i, bus, 1, p.JointEfficiency(), d.least, &Minimum{}})
		}
		efficiencies := p.Efficiencies()
		for _, efficiency := range efficiencies {
			c.Parts = append(c.Parts, Part{c.rateOf(p, efficiency), i, bus, 1 / float64(len(efficiencies)), efficiency, available, nil})
		}
		c.firstPart[i+1] = len(c.Parts)
	}
	c.findPeriods()
	for k := range c.Parts {
		if c.Parts[k].Minimum != nil {
			c.commit(&c.Parts[k], duties[k])
			c.minimum = append(c.minimum, k)
		}
	}
}

func (c *compiler) commit(part *Part, d *duty) {
	for _, period := range c.Periods[len(d.leastMWh):] {
		d.leastMWh = append(d.leastMWh, d.least.Sum(period))
	}
	for k, outputMWh := range d.leastMWh {
		part.Minimum.OutputMWh += outputMWh
		part.Minimum.CostEUR += float64(outputMWh * part.In(c.Periods[k].From).CostEURPerMWh)
	}
}

func (c *compiler) dutyOf(key dutyKey) *duty {
	if d := c.duties[key]; d != nil {
		return d
	}
	available, least := c.profileOf(key.availability), c.profileOf(key.minOutput)
	d := &duty{}
	if c.duties[key] = d; available.Series == nil && least.Series == nil {
		d.least.Share = min(least.Share, available.Share)
		d.rest.Share = available.Share - d.least.Share
		return d
	}
	d.least.Series, d.rest.Series = make([]float64, c.Hours), make([]float64, c.Hours)
	for h := range c.Hours {
		d.least.Series[h] = min(least.At(h), available.At(h))
		d.rest.Series[h] = available.At(h) - d.least.Series[h]
	}
	c.ownBytes += 2 * 8 * c.Hours
	return d
}

func (c *compiler) profileOf(value system.Hourly) Profile {
	if value.Series == "" {
		return Profile{Share: value.Value + 0}
	}
	return Profile{Series: c.column(value.Series)}
}

// column returns a series of the year. For one that is missing or of another
// length it sets Err, and returns zeros.
func (c *compiler) column(name string) []float64 {
	series := c.Series[name]
	if len(series) != c.Hours || c.Hours == 0 {
		c.Err = system.BadInputf("series %.200q has %d hours, but demand has %d", name, len(series), c.Hours)
		return make([]float64, max(1, c.Hours))
	}
	return series
}
