package testcase

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/pgep-model/pgep/system"
)

// RandomWithBuses is Random, or for an odd seed RandomWithPlants, spread over two to
// four buses. Their links may be lossy, one way, parallel, unbuilt or unlimited, a bus
// may be an island or have no demand, and some cases store hydrogen.
func RandomWithBuses(seed uint64) *system.Case {
	return random(seed, func(g *generator) {
		if g.Rand = rand.New(rand.NewPCG(seed, 0x6275736573)); seed%2 == 1 {
			g.addPlantKeys()
		}
		g.addBuses()
		g.addLinks()
		levels := 0
		for _, n := range g.c.Nodes {
			if n.Storage.IsStore() {
				levels++
			}
		}
		if levels != 2 && g.chance(0.4) {
			g.addHydrogen()
			levels++
		}
		g.c.CyclicStores = levels > 2 || levels == 2 && seed%4 != 2 // several levels are slow to carry
		if seed%16 == 15 {
			g.shorten(1 + int(seed/16%2))
		}
	})
}

func (g *generator) addBuses() {
	c := g.c
	names := []string{"west", "east", "hills", "coast"}[:pick(g, 2, 3, 3, 4)]
	for b, name := range names {
		bus := system.Bus{Name: name}
		if b == 0 || g.chance(0.85) {
			bus.DemandSeries, bus.DemandScale = "load", slices.Clone(c.DemandScale)
			if b > 0 && g.chance(0.6) {
				bus.DemandSeries = "load_" + name
				c.Series[bus.DemandSeries] = g.load(len(c.Series["load"]))
			}
			share := g.between(0.6, 1.5) / float64(len(names))
			for t := range bus.DemandScale {
				bus.DemandScale[t] *= share
			}
		}
		c.Buses = append(c.Buses, bus)
	}
	c.DemandSeries, c.DemandScale = "", nil
	for i := range c.Nodes {
		c.Nodes[i].Bus = pick(g, names...)
	}
}

func (g *generator) addLinks() {
	buses := g.c.Buses
	for b := range buses {
		from, to := buses[b].Name, buses[(b+1)%len(buses)].Name
		if b > 0 && g.chance(0.15) {
			continue
		}
		line := g.addLink(from+"_"+to, "line", from, to, pick(g, 1, 1, 0.97, 0.8))
		line.OneWay = g.chance(0.15)
		switch {
		case g.chance(0.08):
			line.ExistingMW = 1e6
			continue
		case g.chance(0.7):
			g.makeExisting(line, 90, 0.5)
		}
		if line.ExistingMW == 0 || g.chance(0.6) {
			g.makeCandidate(line, 3)
		}
		if g.chance(0.12) {
			line.Availability = system.Availability{Series: "wind"}
		}
		if g.chance(0.1) {
			line.VariableProfile = g.column("toll", 0, 3)
		}
		if twin := *line; g.chance(0.12) {
			twin.Name += "_twin"
			g.c.Nodes = append(g.c.Nodes, twin)
		}
	}
}

func (g *generator) addLink(name, technology, from, to string, efficiency float64) *system.Node {
	link := g.add(name, technology, pick(g, 0.0, 0, 1.5))
	link.Bus, link.ToBus, link.Efficiency, link.FirmShare = from, to, efficiency, 0
	return link
}

func (g *generator) addHydrogen() {
	c := g.c
	from, to := pick(g, c.Buses...).Name, pick(g, c.Buses...).Name
	c.Buses = append(c.Buses, system.Bus{Name: "h2"})
	oneWay := func(link *system.Node) {
		link.OneWay = true
		g.makeCandidate(link, 1)
	}
	oneWay(g.addLink("electrolyser", "electrolyser", from, "h2", 0.7))
	oneWay(g.addLink("turbine", "turbine", "h2", to, 0.55))
	cavern := g.add("cavern", "cavern", 0)
	cavern.Bus, cavern.FirmShare = "h2", 0
	cavern.Storage = system.Storage{Hours: pick(g, 6.0, 100), ChargeEfficiency: 1, DischargeEfficiency: 1}
	g.makeCandidate(cavern, 0.3)
	cavern.MaxBuildMW = math.Inf(1)
}
