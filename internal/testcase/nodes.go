package testcase

import (
	"math"

	"github.com/pgep-model/pgep/system"
)

// add appends a node with a random zone, which is valid until the next is added.
func (g *generator) add(name, technology string, costEURPerMWh float64) *system.Node {
	g.c.Nodes = append(g.c.Nodes, system.Node{
		Name: name, Technology: technology, Zone: pick(g, "north", "south"),
		Efficiency: 1, VariableEURPerMWh: g.trend(costEURPerMWh, pick(g, 0, 0, 0.1)),
		Availability: system.Availability{Share: pick(g, 1, 1, 0.9)}, FirmShare: pick(g, 1, 0.9),
		AnnuityEURPerMW: g.trend(0, 0), FixedEURPerMW: g.trend(0, 0), PremiumEURPerMWh: g.trend(0, 0),
	})
	return &g.c.Nodes[len(g.c.Nodes)-1]
}

// perMW is a yearly cost of about the given amount for each hour of the year.
func (g *generator) perMW(eurPerMWh float64) system.Yearly {
	return g.trend(eurPerMWh*g.between(0.6, 1.4)*g.c.HoursPerYear, pick(g, 0, -0.15, 0.1))
}

func (g *generator) makeExisting(n *system.Node, aboutMW, fixedEURPerMWh float64) {
	n.ExistingMW = math.Round(aboutMW * g.between(0.6, 1.4))
	n.FixedEURPerMW = g.perMW(fixedEURPerMWh)
	n.RetireEURPerMW = pick(g, 0, 0.5, 3) * g.c.HoursPerYear
	n.UnitMW = pick(g, 0.0, 0, 100)
	if g.chance(0.25) {
		n.Closes = g.c.FirstYear + 1 + g.IntN(g.c.Years)
	}
}

func (g *generator) makeCandidate(n *system.Node, annuityEURPerMWh float64) {
	n.MaxBuildMW = pick(g, 250, 600, math.Inf(1))
	n.AnnuityEURPerMW = g.perMW(annuityEURPerMWh)
	n.UnitMW = pick(g, 0.0, 0, 0, 50, 100)
	n.LeadYears = pick(g, 0, 0, 1)
	n.LifetimeYears = pick(g, 0, 25, 1, 2)
}

func (g *generator) addGenerators() {
	for _, name := range []string{"coal_old", "coal_new"} {
		coal := g.add(name, "coal", 4)
		coal.Fuel, coal.Efficiency = "coal", pick(g, 0.35, 0.45)
		g.makeExisting(coal, 250, 8)
	}

	gas := g.add("gas", "gas", 3)
	gas.Fuel, gas.Efficiency = "gas", 0.55
	gas.Markup = pick(g, system.Markup{}, system.Markup{LowEURPerMWh: 2, HighEURPerMWh: 2}, system.Markup{LowEURPerMWh: -3, HighEURPerMWh: 9})
	g.makeExisting(gas, 300, 3)
	g.makeCandidate(gas, 9)

	// At 400 EUR/MWh it ties with the lower value of lost load.
	oil := g.add("oil", "oil", pick(g, 150.0, 250, 400))
	g.makeExisting(oil, 200, 4)
	if g.chance(0.5) {
		g.makeCandidate(oil, 3)
	}

	wind := g.add("wind", "wind", pick(g, 0.0, 0, 1))
	wind.Availability, wind.FirmShare = system.Availability{Series: "wind"}, 0.1
	wind.PremiumEURPerMWh = g.trend(pick(g, 0.0, 20), 0)
	g.makeExisting(wind, 400, 2)
	g.makeCandidate(wind, 22)

	sun := g.add("pv", "pv", 0)
	sun.Availability, sun.FirmShare = system.Availability{Series: "sun"}, 0
	g.makeCandidate(sun, 12)
}

func (g *generator) addStores() {
	kinds := []struct {
		name             string
		storage          system.Storage
		annuityEURPerMWh float64
	}{
		{"battery", system.Storage{Hours: pick(g, 0.5, 2), ChargeEfficiency: pick(g, 1, 0.95), DischargeEfficiency: pick(g, 1, 0.95)}, 4},
		{"pumped", system.Storage{Hours: 6, ChargeEfficiency: 0.88, DischargeEfficiency: 0.85}, 6},
		{"seasonal", system.Storage{Hours: pick(g, 20.0, 200), ChargeEfficiency: 0.75, DischargeEfficiency: pick(g, 0.6, 0.9)}, 5},
	}
	for _, k := range g.Perm(len(kinds))[:pick(g, 0, 1, 1, 2, 3)] {
		store := g.add(kinds[k].name, kinds[k].name, pick(g, 0.0, 0, 2))
		store.Storage, store.FirmShare = kinds[k].storage, 0.5
		isExisting := g.chance(0.6)
		if isExisting {
			g.makeExisting(store, 150, 1)
		}
		if !isExisting || g.chance(0.5) {
			g.makeCandidate(store, kinds[k].annuityEURPerMWh)
		}
		if g.chance(0.1) {
			store.Availability = system.Availability{Series: "wind"}
		}
		if g.chance(0.15) { // like compressed air, it burns gas as it discharges
			store.Fuel, store.Efficiency = "gas", 1
		}
	}
}

// addTwin may repeat a node under another name. Twin stores share a level.
func (g *generator) addTwin() {
	if g.chance(0.5) {
		twin := pick(g, pick(g, g.c.Nodes...), g.c.Nodes[len(g.c.Nodes)-1])
		twin.Name += "_twin"
		g.c.Nodes = append(g.c.Nodes, twin)
	}
}

// makeRunningFree sets all marginal costs to zero and keeps the emissions.
func (g *generator) makeRunningFree() {
	g.c.CO2EURPerT = g.trend(0, 0)
	for name, fuel := range g.c.Fuels {
		g.c.Fuels[name] = system.Fuel{PriceEURPerMWh: g.trend(0, 0), CO2TPerMWh: fuel.CO2TPerMWh}
	}
	for i := range g.c.Nodes {
		g.c.Nodes[i].VariableEURPerMWh = g.trend(0, 0)
	}
}
