package bids

import (
	"cmp"
	"slices"

	"github.com/pgep-model/pgep/system"
)

// A Pool is a set of plants that act as one. What it is awarded in an hour is
// split among them in proportion to the power that each has available then.
type Pool struct {
	Name       string // of its first plant
	Plants     []int  // indices into Year.Plants, by name
	CapacityMW float64
	// The power available is HourlyMW or, if that is nil, ConstantMW in every
	// hour. It never exceeds CapacityMW, and is above zero in some hour.
	ConstantMW float64
	HourlyMW   []float64
	// CostEURPerMWh is the marginal cost G, which a store pays on discharge.
	CostEURPerMWh float64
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

// newPool adds up plants of one marginal cost. It does so by name, so that not
// even a rounding error depends on the order in which a case lists them.
func newPool(y *system.Year, plants []int) Pool {
	slices.SortStableFunc(plants, func(a, b int) int { return cmp.Compare(y.Plants[a].Name, y.Plants[b].Name) })
	pool := Pool{Name: y.Plants[plants[0]].Name, Plants: plants, CostEURPerMWh: y.CostEURPerMWh(plants[0])}
	var series []string
	capacityOnMW := map[string]float64{}
	for _, i := range plants {
		p := &y.Plants[i]
		pool.CapacityMW += p.CapacityMW
		name := p.Availability.Series
		if name == "" {
			pool.ConstantMW += p.CapacityMW * p.Availability.Share
			continue
		}
		if !slices.Contains(series, name) {
			series = append(series, name)
		}
		capacityOnMW[name] += p.CapacityMW
	}
	if len(series) == 0 {
		return pool
	}
	hourlyMW := make([]float64, len(y.DemandMW))
	for _, name := range series {
		capacityMW := capacityOnMW[name]
		for h, share := range y.Series[name][:len(hourlyMW)] {
			hourlyMW[h] += capacityMW * share
		}
	}
	for h := range hourlyMW {
		hourlyMW[h] = min(hourlyMW[h]+pool.ConstantMW, pool.CapacityMW)
	}
	pool.ConstantMW, pool.HourlyMW = 0, hourlyMW
	return pool
}

// canRun reports whether a plant has power to offer in any hour.
func canRun(y *system.Year, i int) bool {
	p := &y.Plants[i]
	if p.CapacityMW > 0 && p.Availability.Series != "" {
		return slices.ContainsFunc(y.Series[p.Availability.Series], func(share float64) bool { return share > 0 })
	}
	return p.CapacityMW > 0 && p.Availability.Share > 0
}
