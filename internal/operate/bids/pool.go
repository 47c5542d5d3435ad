package bids

import (
	"cmp"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/model"
)

// A Pool is a set of parts that act as one. What it is awarded in an hour is
// split among them in proportion to the power that each has available then.
type Pool struct {
	Name       string // of its first plant
	Parts      []int  // indices into Year.Parts, by the names of their plants
	Plants     []int  // those of the parts, each once
	CapacityMW float64
	// The power available is HourlyMW or, if that is nil, ConstantMW in every
	// hour. It never exceeds CapacityMW, and is above zero in some hour.
	ConstantMW float64
	HourlyMW   []float64
	// Rate is that of the first part, and all cost the same. A store pays it on discharge.
	model.Rate
}

// AvailableMW returns the power that can run in hour h.
func (p *Pool) AvailableMW(h int) float64 {
	if p.HourlyMW != nil {
		return p.HourlyMW[h]
	}
	return p.ConstantMW
}

func (p *Pool) peakMW() float64 {
	if p.HourlyMW != nil {
		return slices.Max(p.HourlyMW)
	}
	return p.ConstantMW
}

func capacityMW(y *model.Year, part *model.Part) float64 {
	return float64(part.Share * y.Plants[part.Plant].CapacityMW)
}

// NewPool adds up parts. It does so by name, so that not even a rounding error
// depends on the order in which a case lists them.
func NewPool(y *model.Year, parts []int) Pool {
	plantOf := func(k int) int { return y.Parts[k].Plant }
	slices.SortFunc(parts, func(a, b int) int {
		return cmp.Or(cmp.Compare(y.Plants[plantOf(a)].Name, y.Plants[plantOf(b)].Name), a-b)
	})
	pool := Pool{Name: y.Plants[plantOf(parts[0])].Name, Parts: parts, Rate: y.Parts[parts[0]].Rate}
	type source struct {
		column string
		model.Profile
	}
	var sources []source // each Share is in MW
	for _, k := range parts {
		part := &y.Parts[k]
		partMW, column := capacityMW(y, part), y.Plants[part.Plant].Availability.Series
		if n := len(pool.Plants); n == 0 || pool.Plants[n-1] != part.Plant {
			pool.Plants = append(pool.Plants, part.Plant)
		}
		if pool.CapacityMW += partMW; part.Available.Series == nil {
			pool.ConstantMW += partMW * part.Available.Share
			continue
		}
		at := slices.IndexFunc(sources, func(s source) bool { return s.Key() == part.Available.Key() && s.column == column })
		if at < 0 {
			at, sources = len(sources), append(sources, source{column, model.Profile{Series: part.Available.Series}})
		}
		sources[at].Share += partMW
	}
	if len(sources) == 0 {
		return pool
	}
	hourlyMW := make([]float64, y.Hours)
	for _, s := range sources {
		for h, share := range s.Series[:len(hourlyMW)] {
			hourlyMW[h] += s.Share * share
		}
	}
	for h, powerMW := range hourlyMW {
		if powerMW += pool.ConstantMW; powerMW > pool.CapacityMW {
			powerMW = pool.CapacityMW
		}
		hourlyMW[h] = powerMW
	}
	pool.ConstantMW, pool.HourlyMW = 0, hourlyMW
	return pool
}

// canRun reports whether a part has power to offer in any hour.
func canRun(y *model.Year, k int) bool {
	part := &y.Parts[k]
	if capacityMW(y, part) > 0 && part.Available.Series != nil {
		return slices.ContainsFunc(part.Available.Series, func(share float64) bool { return share > 0 })
	}
	return capacityMW(y, part) > 0 && part.Available.Share > 0
}
