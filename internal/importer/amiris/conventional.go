package amiris

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/fame"
	"github.com/pgep-model/pgep/internal/importer"
	"github.com/pgep-model/pgep/system"
)

// A fuel is what a builder's plants burn: AMIRIS keeps emissions with the plant.
type fuel struct {
	name       string
	price      *node
	co2TPerMWh float64
}

// A block is a plant as its trader sees it.
type block struct {
	importer.Node
	builder       *agent
	costEURPerMWh float64 // in the first year
}

func (s *scenario) readConventionals() {
	var blocks []*block
	ofTrader := map[*agent][]*block{}
	for _, a := range s.all(builders...) {
		if len(blocks) > maxNodes {
			a.attributes.faultf("the scenario has more than the limit of %d plants; merge some", maxNodes)
			return
		}
		built := a.build()
		trader := a.to("PowerPlantPortfolio").to("MarginalCost")
		blocks, ofTrader[trader] = append(blocks, built...), append(ofTrader[trader], built...)
	}
	for _, trader := range s.all("ConventionalTrader") {
		trader.markUp(ofTrader[trader])
	}
	for i := 0; i < len(blocks); {
		// Equal blocks of a PredefinedPlantBuilder need only one node.
		b := blocks[i]
		for i++; i < len(blocks) && b.builder.class == "PredefinedPlantBuilder" && blocks[i].builder == b.builder &&
			blocks[i].Efficiency == b.Efficiency && blocks[i].MarkupEURPerMWh == b.MarkupEURPerMWh; i++ {
			b.ExistingMW += blocks[i].ExistingMW
		}
		operator := b.builder.to("PowerPlantPortfolio")
		refinance(&b.Node, operator)
		b.builder.add(b.Node, operator.to("MarginalCost"))
	}
}

// markUp spreads a trader's mark-ups evenly over its blocks, cheapest first.
func (a *agent) markUp(blocks []*block) {
	low, high := a.markup("minMarkup", "MinimumMarkup"), a.markup("maxMarkup", "MaximumMarkup")
	slices.SortStableFunc(blocks, func(a, b *block) int { return cmp.Compare(a.costEURPerMWh, b.costEURPerMWh) })
	operators := map[*agent]bool{}
	for _, b := range blocks {
		operators[b.builder.to("PowerPlantPortfolio")] = true
	}
	// AMIRIS counts a step for the must-run bid of each operator but one.
	steps := len(blocks) + len(operators) - 1
	for k, b := range blocks {
		b.MarkupEURPerMWh = spread(low, high, k, steps)
		// AMIRIS spreads them anew in each hour, over the blocks that have power.
		if low != high && (len(operators) > 1 || slices.Min(b.Availability) == 0 && b.builder.class != "PredefinedPlantBuilder") {
			a.notef(importer.Approximated, "each plant keeps one mark-up, also when others are off or change places in the merit order")
		}
	}
}

// markup reads a trader's attribute by its name in AMIRIS 4 or in AMIRIS 5.
func (a *agent) markup(name4, name5 string) float64 {
	older, newer := a.get(name4), a.get(name5)
	if older.isGiven() && newer.isGiven() && older.number(0) != newer.number(0) {
		newer.faultf("differs from %s; AMIRIS 4 reads only that and AMIRIS 5 only this, so remove one", name4)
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

func (a *agent) build() []*block {
	prototype := a.get("Prototype").need()
	f := a.fuel(prototype)
	base := importer.Node{Technology: prototype.get("FuelType").text(), Fuel: f.Name}
	var nodes []importer.Node
	if a.class == "PredefinedPlantBuilder" {
		nodes = a.predefined(base, prototype)
	} else {
		nodes = a.individual(base, prototype)
	}
	blocks := make([]*block, len(nodes))
	for i, n := range nodes {
		heatEURPerMWh := f.PriceEURPerMWh.At(0) + a.c.CO2EURPerT.At(0)*f.CO2TPerMWh
		blocks[i] = &block{n, a, n.VariableEURPerMWh.At(0) + heatEURPerMWh/n.Efficiency}
	}
	return blocks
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
			f := importer.Fuel{PriceEURPerMWh: entry.get("Price").need().yearly(linear), CO2TPerMWh: key.co2TPerMWh}
			for t := range f.PriceEURPerMWh {
				f.PriceEURPerMWh[t] *= entry.get("ConversionFactor").number(1)
			}
			if f.CO2TPerMWh == 0 && slices.Equal(f.PriceEURPerMWh, system.Yearly{0}) {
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

// equip gives a plant the prototype's costs and outages, or its own.
func (a *agent) equip(node *importer.Node, prototype, own value) {
	pick := func(name string) value { return own.get(name).or(prototype.get(name)) }
	node.VariableEURPerMWh = pick("OpexVarInEURperMWH").yearly(linear)
	// Before version 4, AMIRIS had two availabilities in place of the outage.
	outage, planned, unplanned := pick("OutageFactor").hourly(0), pick("PlannedAvailability").hourly(1), pick("UnplannedAvailabilityFactor").number(1)
	for h := range outage {
		outage[h] = (1 - outage[h]) * planned[h] * unplanned
	}
	if node.Availability = outage; importer.Clip(node.Availability, 0, 1) {
		a.notef(importer.Approximated, "availability is cut to the range from 0 to 1")
	}
	if importer.IsConstant(node.Availability) {
		node.Availability = []float64{node.Availability[0]}
	}
}

// predefined makes AMIRIS's blocks, whose efficiency rises from the first to the last.
func (a *agent) predefined(base importer.Node, prototype value) []importer.Node {
	a.equip(&base, prototype, prototype)
	atStart := func(names ...string) float64 { return a.get(names...).need().series(0).at(a.years[0].start, linear) }
	totalMW, low, high := atStart("InstalledPowerInMW"), atStart("Efficiency", "Minimal"), atStart("Efficiency", "Maximal")
	a.get("InstalledPowerInMW").warnOfChange()
	a.get("Efficiency", "Minimal").warnOfChange()
	a.get("Efficiency", "Maximal").warnOfChange()
	size, digits := a.get("BlockSizeInMW").need(), a.get("EfficiencyRoundingPrecision").number(0)
	blockMW := size.number(1)
	if blockMW <= 0 || totalMW/blockMW > maxNodes {
		size.faultf("got %g, want a size that gives 1 to %d blocks", blockMW, maxNodes)
		return nil
	}
	nodes := make([]importer.Node, int(max(0, math.Ceil(totalMW/blockMW))))
	for k := range nodes {
		n := &nodes[k]
		*n = base
		n.Name = fmt.Sprintf("%s_%s_%d", base.Technology, a.id, k+1)
		n.ExistingMW, n.Efficiency = min(blockMW, totalMW-float64(k)*blockMW), spread(low, high, k, len(nodes))
		if digits > 0 && digits < 16 {
			n.Efficiency = math.Round(n.Efficiency*math.Pow(10, digits)) / math.Pow(10, digits)
		}
	}
	return nodes
}

func (a *agent) individual(base importer.Node, prototype value) []importer.Node {
	var nodes []importer.Node
	a.equip(&base, prototype, prototype)
	for k, plant := range a.get("Plants").need().list() {
		if k > maxNodes {
			break // add reports it
		}
		n := base
		n.Name = cmp.Or(plant.get("Id").text(), fmt.Sprintf("%s_%s_%d", base.Technology, a.id, k+1))
		n.ExistingMW, n.Efficiency = plant.get("NetCapacityInMW").need().number(0), plant.get("Efficiency").need().number(1)
		if own := plant.get("Override"); own.isGiven() {
			a.equip(&n, prototype, own)
		}
		if a.schedule(&n, plant.get("ActivationTime").time(math.MinInt64), plant.get("DeactivationTime").time(math.MaxInt64)) && n.ExistingMW != 0 {
			nodes = append(nodes, n)
		}
	}
	return nodes
}

// schedule limits a plant to the time in which it is active, and reports
// whether some of that lies in the first year.
func (a *agent) schedule(n *importer.Node, from, until int64) bool {
	first, notes := a.years[0], &a.c.Notes
	switch {
	case until <= first.start:
		notes.Addf(importer.Remark, n.Name, "plants that close before the first hour are not in the case")
		return false
	case from >= first.end():
		notes.Addf(importer.LeftOut, n.Name, "plants that start after the first year")
		return false
	}
	if from > first.start || until < first.end() {
		shares := slices.Repeat(n.Availability, first.hours/len(n.Availability))
		for h := range shares {
			if now := first.start + int64(h)*fame.Hour; now < from || now >= until {
				shares[h] = 0
			}
		}
		n.Availability = shares
	}
	if from > first.start {
		notes.Addf(importer.Approximated, n.Name, "plants that start within the first year are off until that hour in every year")
	}
	if served := float64(until/fame.Hour-first.start/fame.Hour) / hoursPerYear; served < maxYears {
		n.Closes = a.c.FirstYear + max(1, int(math.Round(served)))
		if until > first.end() && math.Abs(served-math.Round(served)) > 1.0/365 {
			notes.Addf(importer.Approximated, n.Name, "plants that close within a later year do so at the nearest turn of a year")
		}
	}
	return true
}
