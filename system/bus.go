package system

import "slices"

// A Bus balances in each hour, has its own price, and loses at most its own demand.
type Bus struct {
	Name         string
	DemandSeries string // empty for no demand
	DemandScale  Yearly
	// Location only places the bus in pictures, and may be nil.
	Location *Location
}

// A Location is a place on the globe, in degrees north and east.
type Location struct{ Latitude, Longitude float64 }

// A BusDemand is a Bus in one year and outcome.
type BusDemand struct {
	Name     string
	DemandMW []float64 // zeros for a bus without demand
}

// IsLink reports whether the node sends power between two buses.
func (n *Node) IsLink() bool { return n.ToBus != "" }

// IsLink reports whether the plant sends power between two buses.
func (p *Plant) IsLink() bool { return p.ToBus != "" }

// IsGenerator reports whether the plant is neither a store nor a link.
func (p *Plant) IsGenerator() bool { return !p.Storage.IsStore() && !p.IsLink() }

// BusIndex returns the place of a bus in Buses, or -1. It is 0 in a year without Buses.
func (y *Year) BusIndex(name string) int {
	if len(y.Buses) == 0 {
		return 0
	}
	return slices.IndexFunc(y.Buses, func(b BusDemand) bool { return b.Name == name })
}

// Demands returns the Buses, or for a year without them one that has no name.
func (y *Year) Demands() []BusDemand {
	if len(y.Buses) == 0 {
		return []BusDemand{{DemandMW: y.DemandMW}}
	}
	return y.Buses
}

// Demands returns the Buses, or for a case without them one that has no name.
func (c *Case) Demands() []Bus {
	if len(c.Buses) == 0 {
		return []Bus{{DemandSeries: c.DemandSeries, DemandScale: c.DemandScale}}
	}
	return c.Buses
}

// Rows returns the length of the columns of Series.
func (c *Case) Rows() (rows int) {
	for _, bus := range c.Demands() {
		rows = max(rows, len(c.Series[bus.DemandSeries]))
	}
	return rows
}

// demandsIn returns the demand of each bus, if the case has Buses, and their sum.
func (c *Case) demandsIn(t int, o *Outcome) (buses []BusDemand, totalMW []float64) {
	if len(c.Buses) == 0 {
		return nil, c.demandAt(&c.Demands()[0], t, o)
	}
	totalMW = make([]float64, c.Rows())
	for b := range c.Buses {
		demandMW := c.demandAt(&c.Buses[b], t, o)
		for h := range demandMW {
			totalMW[h] += demandMW[h]
		}
		buses = append(buses, BusDemand{c.Buses[b].Name, demandMW})
	}
	return buses, totalMW
}

func (c *Case) demandAt(bus *Bus, t int, o *Outcome) []float64 {
	if bus.Name != "" && bus.DemandSeries == "" {
		return make([]float64, c.Rows())
	}
	demandMW := c.column(o, bus.DemandSeries)
	if factor := bus.DemandScale.At(t) * o.DemandFactor; factor != 1 {
		demandMW = slices.Clone(demandMW)
		for h := range demandMW {
			demandMW[h] *= factor
		}
	}
	return demandMW
}

// PeakDemandMW returns the highest demand of all buses together in any outcome of year t.
func (c *Case) PeakDemandMW(t int) float64 {
	peakMW, peakOf := 0.0, map[*float64]float64{} // outcomes share their columns
	for k := range c.Outcomes[t] {
		o := &c.Outcomes[t][k]
		if len(c.Buses) > 0 {
			_, totalMW := c.demandsIn(t, o)
			peakMW = max(peakMW, slices.Max(totalMW))
			continue
		}
		column := c.column(o, c.DemandSeries)
		if _, known := peakOf[&column[0]]; !known {
			peakOf[&column[0]] = slices.Max(column)
		}
		peakMW = max(peakMW, peakOf[&column[0]]*c.DemandScale.At(t)*o.DemandFactor)
	}
	return peakMW
}
