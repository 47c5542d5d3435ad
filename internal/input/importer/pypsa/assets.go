package pypsa

import (
	"cmp"
	"math"
	"slices"

	"golang.org/x/text/unicode/norm"

	"github.com/pgep-model/pgep/internal/input/importer"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/system"
)

// An asset is what the limits need to know of a node.
type asset struct {
	extendable, isInfinite bool
	// hasCarrier is false if the technology is just the name.
	hasCarrier bool
	// busCarrier is the carrier that PyPSA gives it from its bus, if it has none.
	busCarrier string
	// leastMW is above the node's existing capacity if some must be built.
	leastMW float64
	// mwPerNominal is the node's MW for each unit of p_nom or e_nom.
	mwPerNominal float64
	// generator is nil unless the node is one of PyPSA's generators.
	generator *component
}

// A fuel is a carrier as some plant burns it.
type fuel struct {
	carrier    string
	supply     *component // nil if it is free
	perMWh     float64    // of the supply's MWh, those in one of the case's
	co2TPerMWh float64
}

// emissions returns the tonnes of CO2 in a MWh of a component's carrier.
func (n *network) emissions(c *component) float64 { return n.co2TPerMWh[normal(c.text("carrier"))] }

func normal(name string) string { return norm.NFC.String(name) }

// add gives a node the name and capacity of a component, whose nominal
// attribute is p_nom, e_nom or s_nom, and adds it to the case. The node may bring
// a name of its own, and a technology for the case that there is no carrier.
func (n *network) add(c *component, node importer.Node, bus, nominal string, mwPerNominal float64) {
	wish := cmp.Or(node.Name, c.name)
	if node.Name = n.names.Claim(wish); node.Technology == "" || c.text("carrier") != "" {
		node.Technology = c.carrier()
	}
	if node.Name != wish {
		c.notef(importer.Remark, "renamed to %s, since a node's name is unique and one short line", node.Name)
	}
	if len(node.Availability) > 0 && importer.IsConstant(node.Availability) {
		node.Availability = []float64{node.Availability[0]}
	}
	n.put(&node, n.bus(c, bus))
	if node.ExistingMW = c.nominal(nominal) * mwPerNominal; node.ExistingMW < 0 {
		c.faultf(nominal, "is negative; give 0 or more")
	}
	a := asset{extendable: c.flag(nominal+"_extendable", false), hasCarrier: c.text("carrier") != "", mwPerNominal: mwPerNominal}
	if !a.hasCarrier && n.carrierInPyPSA(c) != "" {
		a.busCarrier = importer.CleanName(n.carrierInPyPSA(c))
	}
	if a.isInfinite = math.IsInf(node.ExistingMW, 1); c.kind == "generators" {
		a.generator = c
	}
	built, life := c.number("build_year", 0), c.limit("lifetime", math.Inf(1))
	if ends := math.Ceil(built + life); built > 0 && ends > float64(n.c.FirstYear) && ends < 3000 && node.ExistingMW > 0 {
		node.Closes = int(ends)
	}
	if a.extendable {
		a.leastMW = n.extend(c, &node, nominal, mwPerNominal)
		if life <= 1000 {
			node.LifetimeYears = max(1, int(math.Ceil(life)))
		}
	} else {
		if slices.ContainsFunc([]string{"capital_cost", "overnight_cost", "fom_cost"}, func(cost string) bool { return c.ownNumber(cost, 0) != 0 }) {
			c.notef(importer.Remark, "capital and fixed costs of what is not extendable count neither in PyPSA's objective nor in the case")
		}
		c.skip(nominal+"_min", nominal+"_max", nominal+"_mod", nominal+"_set", "capital_cost", "overnight_cost", "fom_cost", "discount_rate")
	}
	n.c.Nodes, n.assets = append(n.c.Nodes, node), append(n.assets, a)
}

// put places a node at a bus, unless that has no place.
func (n *network) put(node *importer.Node, b *bus) {
	if b.place != nil {
		node.Bus = b.place.Name
	}
	if n.hasZones {
		node.Zone = importer.CleanName(b.name)
	}
}

// extend makes a node a candidate, and returns the capacity that must stand.
// PyPSA chooses the whole capacity, and subtracts the cost of p_nom from its
// objective. So p_nom exists, free of cost, only as far as it must be kept.
func (n *network) extend(c *component, node *importer.Node, nominal string, mwPerNominal float64) (leastMW float64) {
	least, most := max(0, slices.Max(c.limits(nominal+"_min", 0))), slices.Min(c.limits(nominal+"_max", math.Inf(1)))
	if !isUnset(c.text(nominal + "_set")) {
		set := c.number(nominal+"_set", 0)
		least, most = max(least, set), min(most, set)
	}
	module, kept := c.number(nominal+"_mod", 0), c.number(nominal, 0)
	if module > 0 {
		least, kept = math.Ceil(least/module-1e-9)*module, math.Floor(kept/module+1e-9)*module
	}
	if kept = min(kept, least); most < least*(1-1e-9) || math.IsInf(least, 1) {
		c.faultf(nominal+"_max", "got %g, but at least %g must stand; raise it", most, least)
	}
	if node.AnnuityEURPerMW = n.periodCostEUR(c) / mwPerNominal; node.AnnuityEURPerMW < 0 {
		node.AnnuityEURPerMW = 0
		c.notef(importer.Approximated, "a negative capital cost is taken as 0")
	}
	n.offsetEUR += node.AnnuityEURPerMW * (node.ExistingMW - kept*mwPerNominal)
	node.ExistingMW, node.MaxBuildMW, node.UnitMW = kept*mwPerNominal, max(0, most-kept)*mwPerNominal, module*mwPerNominal
	return least * mwPerNominal
}

// periodCostEUR returns what a unit of nominal capacity is expected to cost over all snapshots.
func (n *network) periodCostEUR(c *component) float64 {
	return n.expected(lists.Map(c.variants, n.ownPeriodCostEUR))
}

func (n *network) ownPeriodCostEUR(c *component) float64 {
	eur, rate, life := c.ownNumber("capital_cost", 0), c.ownNumber("discount_rate", math.NaN()), c.ownLimit("lifetime", math.Inf(1))
	if !isUnset(c.cell("overnight_cost")) {
		if !(rate > -1 && life > 0) {
			c.faultf("overnight_cost", "needs a discount_rate and a lifetime above 0; add them")
			return 0
		}
		annuity := 1 / life
		if rate != 0 {
			annuity = rate / (1 - math.Pow(1+rate, -life))
		}
		eur = c.ownNumber("overnight_cost", 0) * annuity * n.c.HoursPerYear / hoursPerYear
	}
	return eur + c.ownNumber("fom_cost", 0)
}

func (c *component) availability() []float64 {
	shares := c.hourly("p_max_pu", 1)
	if importer.Clip(shares, 0, 1) {
		c.notef(importer.Approximated, "p_max_pu is cut to the range from 0 to 1")
	}
	return shares
}

// cost returns hourly marginal costs as a level and a profile, for a MWh of the case.
func cost(hourlyEUR []float64, mwPerNominal float64) (system.Yearly, []float64) {
	level, profile := importer.Split(hourlyEUR)
	return system.Yearly{level / mwPerNominal}, profile
}

// nominal returns p_nom or e_nom. A plant whose size differs between scenarios has the largest.
func (c *component) nominal(attribute string) float64 {
	if c.sizeShares() != nil {
		return slices.Max(c.limits(attribute, 0))
	}
	return c.limit(attribute, 0)
}

// sizeShares returns the share of a plant that stands in each scenario, or nil for all of it.
func (c *component) sizeShares() []float64 {
	if c.kind != "generators" && c.kind != "links" || c.flag("p_nom_extendable", false) {
		return nil
	}
	sizes := c.limits("p_nom", 0)
	if largest := slices.Max(sizes); !importer.IsConstant(sizes) && slices.Min(sizes) >= 0 && !math.IsInf(largest, 1) {
		return lists.Map(sizes, func(size float64) float64 { return size / largest })
	}
	return nil
}

// plant returns the costs and bounds of a generator, or of a link that burns fuel.
func (c *component) plant(mwPerNominal float64) importer.Node {
	node := importer.Node{Availability: c.availability(), MinOutput: c.minOutput()}
	node.VariableEURPerMWh, node.VariableProfile = cost(c.hourly("marginal_cost", 0), mwPerNominal)
	for row, share := range node.MinOutput {
		if share > node.Availability[row]+1e-9 {
			c.notef(importer.Approximated, "p_min_pu is cut to p_max_pu; PyPSA can have no such plant")
			break
		}
	}
	c.applySizeShares(node.Availability, node.MinOutput)
	return node
}

func (c *component) applySizeShares(hourlyBounds ...[]float64) {
	for k, share := range c.sizeShares() {
		for _, bounds := range hourlyBounds {
			for row := k * len(c.time.rows); row < min(len(bounds), (k+1)*len(c.time.rows)); row++ {
				bounds[row] *= share
			}
		}
	}
}

// minOutput returns nil for a plant that may be off in every row.
func (c *component) minOutput() []float64 {
	// That of a committable plant holds only while it runs. It stays unread, and so is listed.
	if c.sets("committable") || math.IsInf(c.nominal("p_nom"), 1) {
		return nil
	}
	shares := c.hourly("p_min_pu", 0)
	if importer.Clip(shares, 0, math.Inf(1)) {
		c.notef(importer.LeftOut, "a p_min_pu below 0, at which they consume")
	}
	if importer.Clip(shares, 0, 1) {
		c.notef(importer.Approximated, "p_min_pu is cut to 1")
	}
	if slices.Max(shares) == 0 {
		return nil
	}
	return shares
}

func (n *network) addGenerator(c *component) {
	// The sign converts units: load shedding often counts in kW.
	sign := c.number("sign", 1)
	if sign <= 0 {
		c.leaveOut("those with a negative sign, which consume")
		n.otherCarriers[c.carrier()] = true
		return
	}
	node := c.plant(sign)
	// Efficiency enters emissions only: marginal_cost is per MWh of output.
	if c.skip("efficiency"); n.emissions(c) != 0 {
		n.burn(c, &node, fuel{carrier: c.carrier(), co2TPerMWh: n.emissions(c)}, c.mean("efficiency", 1)*sign)
		n.notes.Addf(importer.Remark, "", "generators' fuels cost 0 and serve to count CO2, since variable_cost holds the whole marginal_cost")
	}
	n.add(c, node, "bus", "p_nom", sign)
}

func (n *network) burn(c *component, node *importer.Node, f fuel, efficiency float64) {
	if efficiency <= 0 {
		c.faultf("efficiency", "got %g, want more than 0", efficiency)
	}
	if f.co2TPerMWh < 0 {
		f.co2TPerMWh = 0
		c.notef(importer.LeftOut, "negative CO2 emissions")
	}
	if efficiency > 1 {
		f.perMWh, f.co2TPerMWh, efficiency = f.perMWh/efficiency, f.co2TPerMWh/efficiency, 1
	}
	if n.fuelNames[f] == "" {
		n.fuelNames[f] = n.fuels.Claim(f.carrier)
		priced := importer.Fuel{Name: n.fuelNames[f], CO2TPerMWh: f.co2TPerMWh}
		if f.supply != nil {
			priced.PriceEURPerMWh, priced.PriceProfile = cost(f.supply.hourly("marginal_cost", 0), 1/f.perMWh)
		}
		n.c.Fuels = append(n.c.Fuels, priced)
	}
	node.Fuel, node.Efficiency = n.fuelNames[f], efficiency
}
