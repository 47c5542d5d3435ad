package caseimport

import (
	"cmp"
	"slices"

	"github.com/pgep-model/pgep/internal/input/importer"
	"github.com/pgep-model/pgep/system"
)

// A fuel is what a builder's plants burn: AMIRIS keeps emissions with the plant.
type fuel struct {
	name       string
	price      *node
	co2TPerMWh float64
}

// A block is a plant in one year, as its trader sees it.
type block struct {
	importer.Node
	costEURPerMWh float64
	place         int // among its builder's plants of equal efficiency
}

// A builder is an agent with conventional plants.
type builder struct {
	*agent
	fuel importer.Fuel
	// plantsIn returns the plants of a year. Each keeps its index in all years.
	plantsIn  func(t int) []block
	blocks    []block // of the year at hand
	timelines []timeline
}

func (a *agent) operator() *agent { return a.to("PowerPlantPortfolio") }
func (a *agent) trader() *agent   { return a.operator().to("MarginalCost") }

func (s *scenario) readConventionals() {
	var all []*builder
	clients := map[*agent][]*builder{}
	for _, a := range s.all(builders...) {
		b := a.builder()
		all, clients[a.trader()] = append(all, b), append(clients[a.trader()], b)
	}
	for t := 0; t < len(s.years) && s.faults.Len() == 0; t++ {
		nodes := 0
		for _, b := range all {
			if b.build(t); nodes+len(b.blocks) > maxNodes {
				b.tooManyNodes()
				return
			}
			nodes += len(b.blocks)
		}
		for _, trader := range s.all("ConventionalTrader") {
			trader.markUp(clients[trader])
		}
		nodes = 0
		for _, b := range all {
			if nodes += b.record(t); nodes > maxNodes {
				b.tooManyNodes()
				return
			}
		}
	}
	for _, b := range all {
		for _, l := range b.timelines {
			for _, node := range l.nodes {
				b.add(node, b.trader())
			}
		}
	}
}

func (b *builder) heatEURPerMWh(t int) float64 {
	return b.fuel.PriceEURPerMWh.At(t) + b.c.CO2EURPerT.At(t)*b.fuel.CO2TPerMWh
}

func (b *builder) build(t int) {
	b.blocks = b.plantsIn(t)
	for k, block := range b.blocks {
		b.blocks[k].costEURPerMWh = block.VariableEURPerMWh.At(t) + b.heatEURPerMWh(t)/block.Efficiency
	}
}

// record enters a year's blocks into their timelines, and counts the nodes so far.
func (b *builder) record(t int) (nodes int) {
	var plants []importer.Node
	blocks := b.blocks
	if b.Ranges && b.class == "PredefinedPlantBuilder" && len(blocks) > 1 {
		blocks = []block{{Node: b.asRange(t)}}
	}
	for _, block := range blocks {
		// Equal blocks of a PredefinedPlantBuilder need only one node.
		if last := len(plants) - 1; last >= 0 && b.class == "PredefinedPlantBuilder" && runAlike(&plants[last], &block.Node) {
			plants[last].ExistingMW += block.ExistingMW
		} else {
			plants = append(plants, block.Node)
		}
	}
	b.timelines = append(b.timelines, make([]timeline, max(0, len(plants)-len(b.timelines)))...)
	plants = append(plants, make([]importer.Node, len(b.timelines)-len(plants))...)
	for k, plant := range plants {
		b.timelines[k].set(b.c, t, plant)
		nodes += len(b.timelines[k].nodes)
	}
	return nodes
}

// markUp spreads a trader's mark-ups evenly over its blocks, cheapest first.
func (a *agent) markUp(clients []*builder) {
	low, high := a.markup("minMarkup", "MinimumMarkup"), a.markup("maxMarkup", "MaximumMarkup")
	var blocks []*block
	operators, isUnsteady := map[*agent]bool{}, false
	for _, b := range clients {
		operators[b.operator()] = true
		for k := range b.blocks {
			if block := &b.blocks[k]; block.ExistingMW != 0 {
				blocks = append(blocks, block)
				isUnsteady = isUnsteady || low != high && b.class != "PredefinedPlantBuilder" && b.mayChangePlaces(block, blocks[0])
			}
		}
	}
	slices.SortStableFunc(blocks, func(a, b *block) int {
		return cmp.Or(cmp.Compare(a.costEURPerMWh, b.costEURPerMWh), cmp.Compare(a.Efficiency, b.Efficiency), cmp.Compare(a.place, b.place))
	})
	// AMIRIS counts a step for the must-run bid of each operator but one.
	steps := len(blocks) + len(operators) - 1
	for k, b := range blocks {
		b.Markup = flat(spread(low, high, k, steps))
	}
	// AMIRIS spreads them anew in each hour, over the blocks that have power.
	if low != high && (len(operators) > 1 || isUnsteady) {
		a.notef(importer.Approximated, "each plant keeps one mark-up for a year, also when others are off or change places in the merit order")
	}
}

// mayChangePlaces reports whether a block can lose its rank within a year: by
// having nothing to offer beyond what it must give, or by passing another.
func (b *builder) mayChangePlaces(own, other *block) bool {
	for h := range max(len(own.Availability), len(own.MinOutput)) {
		if own.Availability[h%len(own.Availability)] <= own.MinOutput[h%len(own.MinOutput)] {
			return true
		}
	}
	heatVaries := b.fuel.PriceProfile != nil || b.c.CO2Profile != nil && b.fuel.CO2TPerMWh != 0
	return !areAlike(own.VariableProfile, other.VariableProfile) ||
		(heatVaries || own.VariableProfile != nil) && !areAlike(own.VariableEURPerMWh, other.VariableEURPerMWh)
}

func flat(eurPerMWh float64) system.Markup {
	return system.Markup{LowEURPerMWh: eurPerMWh, HighEURPerMWh: eurPerMWh}
}

// markup reads a trader's attribute by its name in AMIRIS 4 or in AMIRIS 5.
func (a *agent) markup(name4, name5 string) float64 {
	older, newer := a.get(name4), a.get(name5)
	if older.isGiven() && newer.isGiven() && older.number(0) != newer.number(0) {
		newer.faultf("differs from %s; AMIRIS 4 reads only that and AMIRIS 5 only this, so remove one", name4)
	}
	if a.isForAMIRIS5 && !newer.isGiven() && older.number(0) != 0 {
		a.notef(importer.Approximated, "the case has the %s, which AMIRIS 5 ignores unless it is called %s", name4, name5)
	}
	return newer.or(older).number(0)
}

// spread returns step k of a range in equal steps; a single one is its middle.
func spread(low, high float64, k, steps int) float64 {
	if steps == 1 {
		return (low + high) / 2
	}
	return low + (high-low)*float64(k)/float64(steps-1)
}

// fuel returns what a prototype burns, or no fuel if that is free and clean.
func (a *agent) fuel(prototype value) importer.Fuel {
	kind := prototype.get("FuelType").need()
	key := fuel{name: kind.text(), co2TPerMWh: prototype.get("SpecificCo2EmissionsInTperMWH").need().number(0)}
	sellers := a.all("FuelsMarket")
	if own := a.to("PowerPlantPortfolio").to("FuelPriceRequest"); own != nil {
		sellers = []*agent{own}
	}
	for _, seller := range sellers {
		for _, entry := range seller.get("FuelPrices").list() {
			if entry.get("FuelType").text() != key.name {
				continue
			}
			f := importer.Fuel{CO2TPerMWh: key.co2TPerMWh}
			f.PriceEURPerMWh, f.PriceProfile = entry.get("Price").need().price(linear)
			for t := range f.PriceEURPerMWh {
				f.PriceEURPerMWh[t] *= entry.get("ConversionFactor").number(1)
			}
			if f.CO2TPerMWh == 0 && importer.IsConstant(f.PriceEURPerMWh) && f.PriceEURPerMWh[0] == 0 {
				return f
			}
			key.price = entry.node
			if f.Name = a.fuelNames[key]; f.Name == "" {
				f.Name = a.fuels.Claim(key.name)
				a.fuelNames[key], a.c.Fuels = f.Name, append(a.c.Fuels, f)
			}
			return f
		}
	}
	kind.faultf("no FuelsMarket has a price for %q; add one", key.name)
	return importer.Fuel{}
}
