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

	DemandMW []float64 // of all buses together
	// Buses is empty for one bus.
	Buses []BusDemand
	// Series holds the hourly columns that the year and its plants name.
	Series map[string][]float64
	// HourWeight multiplies the cost and energy of each row. Stores still
	// move one hour a row.
	HourWeight        float64
	LostLoadEURPerMWh float64
	CO2EURPerT        float64
	CO2Profile        string
	// CO2CapT binds central operation if it is not nil. Markets ignore it.
	CO2CapT *float64
	// EnergyCaps has an entry for each energy limit of the case. Markets ignore them too.
	EnergyCaps []EnergyCap

	Plants []Plant // one for each node, built or not, in the case's order
	Rules  MarketRules
}

// An EnergyCap is an EnergyLimit in one year and outcome.
type EnergyCap struct {
	Name         string
	Technologies []string
	MaxMWh       float64 // may be +Inf
}

// Counts reports whether a plant's output counts towards the cap.
func (c *EnergyCap) Counts(p *Plant) bool {
	return p.IsGenerator() && slices.Contains(c.Technologies, p.Technology)
}

// A Plant is a node as it stands in one year and outcome.
type Plant struct {
	Name, Technology string
	Bus, ToBus       string // as in Node
	OneWay           bool
	CapacityMW       float64
	Availability     Availability
	MinOutput        Hourly
	Storage          Storage
	// Level is the same for stores that share one level, and empty for generators.
	Level string

	Fuel              string
	FuelEURPerMWh     float64 // of heat
	FuelCO2TPerMWh    float64 // of heat
	Efficiency        float64
	EfficiencySpread  float64
	VariableEURPerMWh float64

	FuelProfile, VariableProfile string

	Markup           Markup
	PremiumEURPerMWh float64
}

// Efficiencies returns those of the equal parts that the plant runs as, in rising order.
func (p *Plant) Efficiencies() []float64 {
	if p.EfficiencySpread == 0 || p.Storage.IsStore() {
		return []float64{p.Efficiency}
	}
	parts := make([]float64, EfficiencyParts)
	for k := range parts {
		parts[k] = p.Efficiency + float64(p.EfficiencySpread*((float64(k)+0.5)/EfficiencyParts-0.5))
	}
	return parts
}

// JointEfficiency returns the efficiency at which all parts run together.
func (p *Plant) JointEfficiency() float64 {
	parts, heatMWh := p.Efficiencies(), 0.0
	if len(parts) == 1 {
		return parts[0]
	}
	for _, efficiency := range parts {
		heatMWh += 1 / efficiency
	}
	return float64(len(parts)) / heatMWh
}

// CO2TPerMWh returns the emissions of one MWh of output, at the middle efficiency.
func (p *Plant) CO2TPerMWh() float64 { return p.FuelCO2TPerMWh / p.Efficiency }

// CostEURPerMWh returns the marginal cost G of plant i, at the middle efficiency
// and without profiles.
func (y *Year) CostEURPerMWh(i int) float64 {
	p := &y.Plants[i]
	// The conversion forbids a fused multiply-add, so AMIRIS computes the same bits.
	return p.VariableEURPerMWh + (p.FuelEURPerMWh+float64(y.CO2EURPerT*p.FuelCO2TPerMWh))/p.Efficiency
}

// HasOneRate reports whether every MWh of plant i costs CostEURPerMWh.
func (y *Year) HasOneRate(i int) bool {
	p := &y.Plants[i]
	return p.EfficiencySpread == 0 && p.FuelProfile == "" && p.VariableProfile == "" && (y.CO2Profile == "" || p.FuelCO2TPerMWh == 0)
}

// Outlay returns what the output of plant i cost and emitted.
func (y *Year) Outlay(i int, o *PlantOperation) Outlay {
	if !y.HasOneRate(i) {
		return o.Outlay
	}
	emissionsT := o.EnergyMWh * y.Plants[i].CO2TPerMWh()
	return Outlay{CostEUR: o.EnergyMWh * y.CostEURPerMWh(i), CO2PaymentsEUR: emissionsT * y.CO2EURPerT, EmissionsT: emissionsT}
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
	buses, demandMW := c.demandsIn(t, o)
	y := &Year{
		CalendarYear:      c.FirstYear + t,
		Outcome:           o.Name,
		DemandMW:          demandMW,
		Buses:             buses,
		Series:            map[string][]float64{},
		HourWeight:        c.HoursPerYear / float64(len(demandMW)),
		LostLoadEURPerMWh: c.LostLoadEURPerMWh,
		CO2EURPerT:        c.CO2EURPerT.At(t) * o.CO2PriceFactor,
		CO2Profile:        c.CO2Profile,
		Plants:            make([]Plant, len(c.Nodes)),
		Rules:             c.Market,
	}
	if capT := c.Limits.CO2CapT.At(t); len(c.Limits.CO2CapT) > 0 && !math.IsInf(capT, 1) {
		y.CO2CapT = &capT
	}
	for _, limit := range c.Limits.Energy {
		y.EnergyCaps = append(y.EnergyCaps, limit.in(t, y))
	}
	use := func(columns ...string) {
		for _, name := range columns {
			if name != "" {
				y.Series[name] = c.column(o, name)
			}
		}
	}
	use(c.CO2Profile)
	levels := levels{}
	for i := range c.Nodes {
		p := &y.Plants[i]
		*p = c.plant(i, t, o)
		p.Level = levels.of(c, &c.Nodes[i])
		if capacityMW != nil {
			p.CapacityMW = capacityMW[i]
		}
		use(p.Availability.Series, p.MinOutput.Series, p.Storage.InflowMW.Series, p.FuelProfile, p.VariableProfile)
	}
	return y
}

func (l *EnergyLimit) in(t int, y *Year) EnergyCap {
	limit := EnergyCap{l.Name, l.Technologies, math.Inf(1)}
	if len(l.MaxShare) > 0 && !math.IsInf(l.MaxShare[t], 1) {
		demandMWh := 0.0
		for _, demandMW := range y.DemandMW {
			demandMWh += demandMW
		}
		limit.MaxMWh = l.MaxShare[t] * y.HourWeight * demandMWh
	}
	if len(l.MaxMWh) > 0 {
		limit.MaxMWh = min(limit.MaxMWh, l.MaxMWh[t])
	}
	return limit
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
		Bus:               n.Bus,
		ToBus:             n.ToBus,
		OneWay:            n.OneWay,
		Availability:      n.Availability,
		MinOutput:         n.MinOutput,
		Storage:           n.Storage,
		Fuel:              n.Fuel,
		FuelEURPerMWh:     fuel.PriceEURPerMWh.At(t) * priceFactor,
		FuelCO2TPerMWh:    fuel.CO2TPerMWh,
		Efficiency:        n.Efficiency,
		EfficiencySpread:  n.EfficiencySpread,
		VariableEURPerMWh: n.VariableEURPerMWh.At(t),
		FuelProfile:       fuel.PriceProfile,
		VariableProfile:   n.VariableProfile,
		Markup:            n.Markup,
		PremiumEURPerMWh:  n.PremiumEURPerMWh.At(t),
	}
}

// levels holds the first store of each level, among those that may be the same.
type levels map[storeKind][]*Node

type storeKind struct {
	technology, bus, fuel, profile string
	storage                        Storage
	availability                   Availability
	efficiency, costChecksum       float64
}

// of names a store's level after the first store of its technology and bus that is the
// same in all years. Nothing else decides which stores share a level.
func (l levels) of(c *Case, n *Node) string {
	if !n.Storage.IsStore() {
		return ""
	}
	if n.Storage.HasInflow() {
		return n.Name
	}
	kind := storeKind{n.Technology, n.Bus, n.Fuel, n.VariableProfile, n.Storage, n.Availability, n.Efficiency, 0}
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
