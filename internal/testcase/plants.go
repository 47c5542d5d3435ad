package testcase

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/system"
)

// RandomWithPlants is Random with plants as they really run: profiles on costs,
// ranges of efficiencies, minimum output, reservoirs and energy limits. Output is
// often dumped, some reservoirs end short, and some years have only a row or two.
func RandomWithPlants(seed uint64) *system.Case {
	return random(seed, func(g *generator) {
		g.Rand = rand.New(rand.NewPCG(seed, 0x706c616e7473))
		g.addPlantKeys()
		if seed%8 == 7 {
			g.shorten(1 + int(seed/8%2))
		}
	})
}

func (g *generator) addPlantKeys() {
	g.addProfiles()
	g.addDuties()
	g.addDam()
	g.varyStores()
	g.addEnergyLimits()
}

// Mixed is RandomWithBuses for every third seed, and otherwise OneBus.
func Mixed(seed uint64) *system.Case {
	if seed%3 == 2 {
		return RandomWithBuses(seed)
	}
	return OneBus(seed)
}

// OneBus is RandomWithPlants for an odd seed, and otherwise Random.
func OneBus(seed uint64) *system.Case {
	if seed%2 == 1 {
		return RandomWithPlants(seed)
	}
	return Random(seed)
}

// shorten keeps only the first rows of every series.
func (g *generator) shorten(rows int) {
	tables := []map[string][]float64{g.c.Series}
	for _, outcome := range slices.Concat(g.c.Outcomes...) {
		tables = append(tables, outcome.Series)
	}
	for _, table := range tables {
		for name, column := range table {
			table[name] = column[:rows]
		}
		if load := table["load"]; load != nil {
			load[0] = max(load[0], 1)
		}
	}
}

// column adds a series that changes in every hour or only now and then. An
// outcome may have its own.
func (g *generator) column(name string, low, high float64) string {
	draw := func() []float64 {
		values, changes := make([]float64, len(g.c.Series["load"])), pick(g, 1, 0.3, 0.15)
		for h := range values {
			if values[h] = pick(g, g.between(low, high), g.between(low, high), low, high); h > 0 && !g.chance(changes) {
				values[h] = values[h-1]
			}
		}
		return values
	}
	if g.c.Series[name] != nil {
		return name
	}
	if g.c.Series[name] = draw(); g.chance(0.3) {
		outcomes := pick(g, g.c.Outcomes...)
		o := &outcomes[g.IntN(len(outcomes))]
		if o.Series == nil {
			o.Series = map[string][]float64{}
		}
		o.Series[name] = draw()
	}
	return name
}

func (g *generator) addProfiles() {
	c := g.c
	if g.chance(0.35) {
		c.CO2Profile = g.column("co2_factor", 0, 2)
	}
	for _, name := range []string{"coal", "gas"} {
		if fuel := c.Fuels[name]; g.chance(0.35) {
			fuel.PriceProfile = g.column(name+"_factor", 0.4, 1.8)
			c.Fuels[name] = fuel
		}
	}
	for i := range c.Nodes {
		if g.chance(0.1) {
			c.Nodes[i].VariableProfile = g.column("wear", 0, 2)
		}
	}
	if g.chance(0.25) {
		imports := g.add("imports", "imports", 1)
		imports.ExistingMW, imports.VariableProfile = 150, g.column("border", pick(g, -40.0, 10), 160)
	}
}

func (g *generator) addDuties() {
	for i := range g.c.Nodes {
		n := &g.c.Nodes[i]
		if n.Storage.IsStore() {
			continue
		}
		if n.Fuel != "" && g.chance(0.4) {
			n.EfficiencySpread = pick(g, 0.1, 0.2, 1e-9)
		}
		if g.chance(map[string]float64{"coal": 0.5, "gas": 0.4, "oil": 0.1, "wind": 0.15}[n.Technology]) {
			if n.MinOutput = (system.Hourly{Value: pick(g, 0.1, 0.4, 0.9, 1)}); g.chance(0.4) {
				n.MinOutput = system.Hourly{Series: g.column("heat", 0, 1)}
			}
		}
	}
}

func (g *generator) addDam() {
	stores := 0
	for i, n := range slices.Backward(g.c.Nodes) {
		if n.Storage.IsStore() {
			// A twin may come to have a level of its own, and more than two levels are slow to carry.
			if stores++; stores > 2 && !g.c.CyclicStores {
				g.c.Nodes = slices.Delete(g.c.Nodes, i, i+1)
			}
		}
	}
	if (stores < 2 || g.c.CyclicStores) && g.chance(0.5) {
		dam := g.add("dam", "dam", pick(g, 0.0, 0, 1))
		dam.Storage = system.Storage{Hours: pick(g, 3.0, 30), ChargeEfficiency: 1, DischargeEfficiency: 0.9, ExtraChargeShare: -1}
		g.makeExisting(dam, 150, 1)
		if g.chance(0.2) {
			dam.Opens, dam.Closes = g.c.FirstYear+1, 0
		}
	}
}

func (g *generator) varyStores() {
	for i := range g.c.Nodes {
		n := &g.c.Nodes[i]
		if !n.Storage.IsStore() {
			continue
		}
		s, isDam := &n.Storage, n.Technology == "dam"
		if !isDam && g.chance(0.35) {
			s.ExtraChargeShare = pick(g, -1, -0.5, 1)
		}
		if g.chance(0.4) {
			s.StandingLoss = pick(g, 1e-4, 0.02, 0.3)
		}
		if g.chance(0.2) || isDam && g.chance(0.7) {
			if s.InflowMW = (system.Hourly{Value: pick(g, 2.0, 40)}); g.chance(0.6) {
				s.InflowMW = system.Hourly{Series: g.column("river", 0, pick(g, 10.0, 120))}
			}
		}
		if n.MaxBuildMW == 0 && g.chance(0.7) {
			s.StartLevel = pick(g, 0.2, 0.5, 1)
		}
		if isDam && g.chance(0.3) { // it leaks more than flows in, and is too dear to retire
			s.StandingLoss, s.InflowMW, s.StartLevel, n.RetireEURPerMW = 0.05, system.Hourly{Value: 2}, 0.5, 1e4*g.c.HoursPerYear
		}
	}
}

func (g *generator) addEnergyLimits() {
	c := g.c
	for _, limit := range []system.EnergyLimit{
		{Name: "fossil", Technologies: []string{"coal", "gas", "oil"}},
		{Name: "coal", Technologies: []string{"coal"}},
		{Name: "land", Technologies: []string{"wind", "pv"}},
	} {
		if !g.chance(0.25) {
			continue
		}
		shares := make(system.Yearly, c.Years)
		for t := range shares {
			shares[t] = pick(g, 0, 0.2, 0.35, 0.5, math.Inf(1))
		}
		if limit.MaxShare = shares; g.chance(0.4) {
			limit.MaxShare, limit.MaxMWh = nil, shares
			for t := range shares {
				shares[t] *= 0.7 * typicalMW * c.HoursPerYear
			}
		}
		c.Limits.Energy = append(c.Limits.Energy, limit)
	}
}

// fitMinimum raises the caps until they hold a plan's minimum output, some only just.
func (g *generator) fitMinimum(plan *system.Plan) {
	c := g.c
	for t := range c.Years {
		capacityMW := c.CapacityMW(plan, t)
		for o := range c.Outcomes[t] {
			year := c.Year(t, o, nil)
			for _, load := range year.MinimumLoads() {
				needed := 0.0
				for i, use := range load.PerMW {
					needed += use * capacityMW[i]
				}
				needed *= pick(g, 1, 1.05, 1.3)
				ceiling := c.Limits.CO2CapT
				if load.Limit >= 0 {
					limit := &c.Limits.Energy[load.Limit]
					if ceiling = limit.MaxMWh; ceiling == nil {
						ceiling, needed = limit.MaxShare, needed/year.HourWeight/lists.Sum(year.DemandMW)
					}
				}
				ceiling[t] = max(ceiling[t], needed)
			}
		}
	}
}
