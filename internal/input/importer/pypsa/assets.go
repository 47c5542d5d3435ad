package pypsa

import (
	"math"
	"slices"

	"golang.org/x/text/unicode/norm"

	"github.com/pgep-model/pgep/internal/input/importer"
	"github.com/pgep-model/pgep/system"
)

// An asset is what the limits need to know of a node.
type asset struct {
	extendable, isInfinite bool
	// hasCarrier is false if the technology is just the name.
	hasCarrier bool
	// leastMW is above the node's existing capacity if some must be built.
	leastMW float64
	// mwPerNominal is the node's MW for each unit of p_nom or e_nom.
	mwPerNominal float64
}

// A fuel is a carrier as some plant burns it.
type fuel struct {
	carrier               string
	eurPerMWh, co2TPerMWh float64
}

// emissions returns the tonnes of CO2 in a MWh of a component's carrier.
func (n *network) emissions(c *component) float64 { return n.co2TPerMWh[normal(c.text("carrier"))] }

func normal(name string) string { return norm.NFC.String(name) }

// add gives a node the name and capacity of a component, whose nominal
// attribute is p_nom or e_nom, and adds it to the case.
func (n *network) add(c *component, node importer.Node, bus, nominal string, mwPerNominal float64) {
	node.Name, node.Technology = n.names.Claim(c.name), c.carrier()
	if node.Name != c.name {
		c.notef(importer.Remark, "renamed to %s, since a node's name is unique and one short line", node.Name)
	}
	if len(node.Availability) > 0 && importer.IsConstant(node.Availability) {
		node.Availability = []float64{node.Availability[0]}
	}
	if n.hasZones {
		node.Zone = importer.CleanName(normal(c.text(bus)))
	}
	node.ExistingMW = c.limit(nominal, 0) * mwPerNominal
	if node.ExistingMW < 0 {
		c.faultf(nominal, "is negative; give 0 or more")
	}
	a := asset{extendable: c.flag(nominal+"_extendable", false), hasCarrier: c.text("carrier") != "", mwPerNominal: mwPerNominal}
	a.isInfinite = math.IsInf(node.ExistingMW, 1)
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
		if c.number("capital_cost", 0) != 0 || c.number("overnight_cost", 0) != 0 || c.number("fom_cost", 0) != 0 {
			c.notef(importer.Remark, "capital and fixed costs of what is not extendable count neither in PyPSA's objective nor in the case")
		}
		c.skip(nominal+"_min", nominal+"_max", nominal+"_mod", nominal+"_set", "capital_cost", "overnight_cost", "fom_cost", "discount_rate")
	}
	n.c.Nodes, n.assets = append(n.c.Nodes, node), append(n.assets, a)
}

// extend makes a node a candidate, and returns the capacity that must stand.
// PyPSA chooses the whole capacity, and subtracts the cost of p_nom from its
// objective. So p_nom exists, free of cost, only as far as it must be kept.
func (n *network) extend(c *component, node *importer.Node, nominal string, mwPerNominal float64) (leastMW float64) {
	least, most := max(0, c.number(nominal+"_min", 0)), c.limit(nominal+"_max", math.Inf(1))
	if !isUnset(c.text(nominal + "_set")) {
		set := c.number(nominal+"_set", 0)
		least, most = max(least, set), min(most, set)
	}
	module, kept := c.number(nominal+"_mod", 0), c.number(nominal, 0)
	if module > 0 {
		least, kept = math.Ceil(least/module-1e-9)*module, math.Floor(kept/module+1e-9)*module
	}
	if kept = min(kept, least); most < least*(1-1e-9) {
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

// periodCostEUR returns what a unit of nominal capacity costs over all snapshots.
func (n *network) periodCostEUR(c *component) float64 {
	cost, rate, life := c.number("capital_cost", 0), c.number("discount_rate", math.NaN()), c.limit("lifetime", math.Inf(1))
	if !isUnset(c.text("overnight_cost")) {
		if !(rate > -1 && life > 0) {
			c.faultf("overnight_cost", "needs a discount_rate and a lifetime above 0; add them")
			return 0
		}
		annuity := 1 / life
		if rate != 0 {
			annuity = rate / (1 - math.Pow(1+rate, -life))
		}
		cost = c.number("overnight_cost", 0) * annuity * n.c.HoursPerYear / hoursPerYear
	}
	return cost + c.number("fom_cost", 0)
}

func (c *component) availability() []float64 {
	shares := c.hourly("p_max_pu", 1)
	if importer.Clip(shares, 0, 1) {
		c.notef(importer.Approximated, "p_max_pu is cut to the range from 0 to 1")
	}
	return shares
}

func (n *network) addGenerator(c *component) {
	// The sign converts units: load shedding often counts in kW.
	sign := c.number("sign", 1)
	if sign <= 0 {
		c.leaveOut("those with a negative sign, which consume")
		return
	}
	node := importer.Node{Availability: c.availability(), VariableEURPerMWh: system.Yearly{c.mean("marginal_cost", 0) / sign}}
	// Efficiency enters emissions only: marginal_cost is per MWh of output.
	if c.skip("efficiency"); n.emissions(c) != 0 {
		n.burn(c, &node, fuel{c.carrier(), 0, n.emissions(c)}, c.mean("efficiency", 1)*sign)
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
		f.eurPerMWh, f.co2TPerMWh, efficiency = f.eurPerMWh/efficiency, f.co2TPerMWh/efficiency, 1
	}
	if n.fuelNames[f] == "" {
		n.fuelNames[f] = n.fuels.Claim(f.carrier)
		n.c.Fuels = append(n.c.Fuels, importer.Fuel{Name: n.fuelNames[f], PriceEURPerMWh: system.Yearly{f.eurPerMWh}, CO2TPerMWh: f.co2TPerMWh})
	}
	node.Fuel, node.Efficiency = n.fuelNames[f], efficiency
}

func (n *network) addStorageUnit(c *component) {
	node := importer.Node{Availability: c.availability(), VariableEURPerMWh: system.Yearly{c.mean("marginal_cost", 0)}}
	storage := system.Storage{
		Hours:               c.number("max_hours", 1),
		ChargeEfficiency:    c.mean("efficiency_store", 1),
		DischargeEfficiency: c.mean("efficiency_dispatch", 1),
	}
	charging, inflowMW := c.hourly("p_min_pu", -1), c.hourly("inflow", 0)
	canStore := slices.Min(charging) < 0 && storage.ChargeEfficiency > 0 && storage.Hours > 0 && storage.DischargeEfficiency > 0
	switch nominalMW := c.limit("p_nom", 0); {
	case canStore:
		if !slices.EqualFunc(charging, node.Availability, func(low, high float64) bool { return low == -high }) {
			c.notef(importer.Approximated, "p_min_pu is taken as -p_max_pu, since a store charges and discharges with the same power")
		}
		if slices.Max(inflowMW) > 0 {
			c.notef(importer.LeftOut, "the inflow of those that can also charge")
		}
		n.store(c, &node, storage, "cyclic_state_of_charge", "state_of_charge_initial")
	case slices.Max(inflowMW) > 0 && nominalMW > 0 && !math.IsInf(nominalMW, 1) && !c.flag("p_nom_extendable", false):
		// A reservoir spreads its inflow, so the mean is nearer than the hourly flow.
		share := max(0, importer.Mean(inflowMW)*storage.DischargeEfficiency/nominalMW)
		importer.Clip(node.Availability, 0, share)
		c.skip("cyclic_state_of_charge", "cyclic_state_of_charge_per_period", "state_of_charge_initial_per_period")
		c.notef(importer.Approximated, "reservoirs that cannot charge become generators that offer their mean inflow in every hour")
	default:
		c.leaveOut("those that cannot charge, hold or deliver energy")
		return
	}
	n.add(c, node, "bus", "p_nom", 1)
}

// addStore adds a store on an electricity bus, whose power has no limit. The
// power that fills it within one row is as good.
func (n *network) addStore(c *component) {
	var node importer.Node
	hours := min(1, n.time.rowHours())
	n.store(c, &node, system.Storage{Hours: hours, ChargeEfficiency: 1, DischargeEfficiency: 1}, "e_cyclic", "e_initial")
	n.add(c, node, "bus", "e_nom", 1/hours)
	c.notef(importer.Remark, "each MWh of e_nom is %.6g MW in the case, enough to fill or empty the store in one row", 1/hours)
}

// store makes a node a store. The last arguments name the attributes that set
// its first level.
func (n *network) store(c *component, node *importer.Node, storage system.Storage, cyclic, initial string) {
	if rowHours := n.time.rowHours(); rowHours == 0 {
		c.faultf("snapshots.csv", "the store weightings are all 0; give them the hours of each snapshot")
	} else if math.Abs(rowHours-1) > 1e-9 {
		storage.Hours /= rowHours
		n.notes.Addf(importer.Remark, "", "a row moves a store by %.6g hours, so storage_hours counts rows of that length", rowHours)
	}
	node.Storage = storage
	c.skip(initial, initial+"_per_period", cyclic+"_per_period")
	if c.flag(cyclic, false) || n.time.period != 0 && c.flag(cyclic+"_per_period", false) {
		n.cyclic = append(n.cyclic, c)
	} else if c.number(initial, 0) != 0 {
		c.notef(importer.LeftOut, "%s: the store begins empty", initial)
	}
	if node.VariableEURPerMWh.At(0) < 0 {
		node.VariableEURPerMWh = nil
		c.notef(importer.Approximated, "a store's negative marginal_cost is taken as 0")
	}
	if n.emissions(c) != 0 {
		c.notef(importer.LeftOut, "the CO2 emissions of a store's carrier")
	}
}
