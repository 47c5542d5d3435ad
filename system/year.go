package system

import (
	"math"
	"slices"
)

// A Year is all that a Market needs to operate one year in one outcome. Its
// hourly slices may be shared with other years and must not be changed.
type Year struct {
	CalendarYear int
	Outcome      string

	DemandMW []float64
	// Series holds the hourly availabilities that the plants name.
	Series map[string][]float64
	// HourWeight multiplies the cost and energy of each row. Stores still
	// move one hour a row.
	HourWeight        float64
	LostLoadEURPerMWh float64
	CO2EURPerT        float64
	// CO2CapT binds central operation if it is not nil. Markets ignore it.
	CO2CapT *float64

	Plants []Plant // one for each node, built or not, in the case's order
	Rules  MarketRules
}

// A Plant is a node as it stands in one year and outcome.
type Plant struct {
	Name, Technology string
	CapacityMW       float64
	Availability     Availability
	Storage          Storage
	// Level is the same for stores that share one level, and empty for generators.
	Level string

	Fuel              string
	FuelEURPerMWh     float64 // of heat
	FuelCO2TPerMWh    float64 // of heat
	Efficiency        float64
	VariableEURPerMWh float64

	Markup           Markup
	PremiumEURPerMWh float64
}

// CO2TPerMWh returns the emissions of one MWh of output.
func (p *Plant) CO2TPerMWh() float64 { return p.FuelCO2TPerMWh / p.Efficiency }

// CostEURPerMWh returns the marginal cost G of plant i.
func (y *Year) CostEURPerMWh(i int) float64 {
	p := &y.Plants[i]
	// The conversion forbids a fused multiply-add, so AMIRIS computes the same bits.
	return p.VariableEURPerMWh + (p.FuelEURPerMWh+float64(y.CO2EURPerT*p.FuelCO2TPerMWh))/p.Efficiency
}

// Stores returns the plants of each storage level, in the order of their
// first plant. All years of a case give the same answer.
func (y *Year) Stores() [][]int {
	var stores [][]int
	storeOf := map[string]int{}
	for i := range y.Plants {
		if !y.Plants[i].Storage.IsStore() {
			continue
		}
		k, known := storeOf[y.Plants[i].Level]
		if !known {
			k = len(stores)
			storeOf[y.Plants[i].Level] = k
			stores = append(stores, nil)
		}
		stores[k] = append(stores[k], i)
	}
	return stores
}

// Year returns year t in one of its outcomes, with a capacity for each node.
// A nil capacityMW leaves all plants unbuilt.
func (c *Case) Year(t, outcome int, capacityMW []float64) *Year {
	o := &c.Outcomes[t][outcome]
	demandMW := c.column(o, c.DemandSeries)
	if factor := c.DemandScale.At(t) * o.DemandFactor; factor != 1 {
		demandMW = slices.Clone(demandMW)
		for h := range demandMW {
			demandMW[h] *= factor
		}
	}
	y := &Year{
		CalendarYear:      c.FirstYear + t,
		Outcome:           o.Name,
		DemandMW:          demandMW,
		Series:            map[string][]float64{},
		HourWeight:        c.HoursPerYear / float64(len(demandMW)),
		LostLoadEURPerMWh: c.LostLoadEURPerMWh,
		CO2EURPerT:        c.CO2EURPerT.At(t) * o.CO2PriceFactor,
		Plants:            make([]Plant, len(c.Nodes)),
		Rules:             c.Market,
	}
	if capT := c.Limits.CO2CapT.At(t); len(c.Limits.CO2CapT) > 0 && !math.IsInf(capT, 1) {
		y.CO2CapT = &capT
	}
	levels := levels{}
	for i := range c.Nodes {
		y.Plants[i] = c.plant(i, t, o)
		y.Plants[i].Level = levels.of(c, &c.Nodes[i])
		if capacityMW != nil {
			y.Plants[i].CapacityMW = capacityMW[i]
		}
		if name := c.Nodes[i].Availability.Series; name != "" {
			y.Series[name] = c.column(o, name)
		}
	}
	return y
}

// PeakDemandMW returns the highest demand in any outcome of year t.
func (c *Case) PeakDemandMW(t int) float64 {
	peakMW, peakOf := 0.0, map[*float64]float64{} // outcomes share their columns
	for k := range c.Outcomes[t] {
		o := &c.Outcomes[t][k]
		column := c.column(o, c.DemandSeries)
		if _, known := peakOf[&column[0]]; !known {
			peakOf[&column[0]] = slices.Max(column)
		}
		peakMW = max(peakMW, peakOf[&column[0]]*c.DemandScale.At(t)*o.DemandFactor)
	}
	return peakMW
}

func (c *Case) column(o *Outcome, name string) []float64 {
	if replaced, ok := o.Series[name]; ok {
		return replaced
	}
	return c.Series[name]
}

func (c *Case) plant(i, t int, o *Outcome) Plant {
	n := &c.Nodes[i]
	fuel := c.Fuels[n.Fuel]
	priceFactor, listed := o.FuelPriceFactor[n.Fuel]
	if !listed {
		priceFactor = 1
	}
	return Plant{
		Name:              n.Name,
		Technology:        n.Technology,
		Availability:      n.Availability,
		Storage:           n.Storage,
		Fuel:              n.Fuel,
		FuelEURPerMWh:     fuel.PriceEURPerMWh.At(t) * priceFactor,
		FuelCO2TPerMWh:    fuel.CO2TPerMWh,
		Efficiency:        n.Efficiency,
		VariableEURPerMWh: n.VariableEURPerMWh.At(t),
		Markup:            n.Markup,
		PremiumEURPerMWh:  n.PremiumEURPerMWh.At(t),
	}
}

// levels holds the first store of each level, among those that may be the same.
type levels map[storeKind][]*Node

type storeKind struct {
	technology, fuel         string
	storage                  Storage
	availability             Availability
	efficiency, costChecksum float64
}

// of names a store's level after the first store of its technology that is the
// same in all years. Nothing else decides which stores share a level.
func (l levels) of(c *Case, n *Node) string {
	if !n.Storage.IsStore() {
		return ""
	}
	kind := storeKind{n.Technology, n.Fuel, n.Storage, n.Availability, n.Efficiency, 0}
	for t, cost := range n.VariableEURPerMWh {
		kind.costChecksum += float64(t+1) * cost
	}
	for _, first := range l[kind] {
		if c.sameYearly(first.VariableEURPerMWh, n.VariableEURPerMWh) {
			return first.Name
		}
	}
	l[kind] = append(l[kind], n)
	return n.Name
}

func (c *Case) sameYearly(a, b Yearly) bool {
	for t := range c.Years {
		if a.At(t) != b.At(t) {
			return false
		}
	}
	return true
}
