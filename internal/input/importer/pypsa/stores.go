package pypsa

import (
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/input/importer"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/system"
)

// mostLoss stands for a loss of the whole level, which a case does not allow.
const mostLoss = 1 - 1e-12

func (n *network) addStorageUnit(c *component) {
	node := importer.Node{Availability: c.availability(), InflowMW: c.hourly("inflow", 0), Storage: system.Storage{
		Hours:               c.number("max_hours", 1),
		ChargeEfficiency:    c.mean("efficiency_store", 1),
		DischargeEfficiency: c.mean("efficiency_dispatch", 1),
	}}
	s, charging := &node.Storage, lists.Map(c.hourly("p_min_pu", -1), func(x float64) float64 { return -x })
	if importer.Clip(node.InflowMW, 0, math.Inf(1)) {
		c.notef(importer.LeftOut, "inflow below 0")
	}
	if importer.Clip(charging, 0, math.Inf(1)) {
		c.notef(importer.LeftOut, "a p_min_pu above 0")
	}
	if s.ChargeEfficiency <= 0 {
		s.ChargeEfficiency = 1
		clear(charging)
	}
	hasInflow, nominalMW := slices.Max(node.InflowMW) > 0, c.limit("p_nom", 0)
	switch delivers := s.DischargeEfficiency > 0 && slices.Max(node.Availability) > 0; {
	case delivers && s.Hours > 0 && (hasInflow || slices.Max(charging) > 0 || slices.Max(c.limits("state_of_charge_initial", 0)) > 0):
		c.setCharging(&node, charging)
		c.setStoreCost(&node, 1)
		n.store(c, &node, "cyclic_state_of_charge", "state_of_charge_initial")
	case delivers && hasInflow && nominalMW > 0 && !math.IsInf(nominalMW, 1) && !c.flag("p_nom_extendable", false):
		for row, mw := range node.InflowMW {
			node.Availability[row] = min(node.Availability[row], mw*s.DischargeEfficiency/nominalMW)
		}
		node.Storage, node.InflowMW = system.Storage{}, nil
		node.VariableEURPerMWh, node.VariableProfile = cost(c.hourly("marginal_cost", 0), 1)
		c.skip("cyclic_state_of_charge", "cyclic_state_of_charge_per_period", "state_of_charge_initial_per_period", "standing_loss")
		c.notef(importer.Remark, "those with max_hours of 0 become generators that offer their inflow")
	default:
		c.leaveOut("those that cannot get, hold or deliver energy")
		return
	}
	n.add(c, node, "bus", "p_nom", 1)
}

// setCharging takes the power that a store can draw in each row, as a share of its capacity.
func (c *component) setCharging(node *importer.Node, charging []float64) {
	share := importer.Mean(charging) / importer.Mean(node.Availability)
	if !slices.EqualFunc(charging, node.Availability, func(in, out float64) bool { return math.Abs(in-share*out) <= 1e-9 }) {
		c.notef(importer.Approximated, "a store's charging power follows its discharging power in time, in the ratio of their means")
	}
	if math.Abs(share-1) > 1e-12 {
		node.Storage.ExtraChargeShare = share - 1
	}
}

func (c *component) setStoreCost(node *importer.Node, mwPerNominal float64) {
	hourlyEUR := c.hourly("marginal_cost", 0)
	if importer.Clip(hourlyEUR, 0, math.Inf(1)) {
		c.notef(importer.Approximated, "a store's negative marginal_cost is taken as 0")
	}
	node.VariableEURPerMWh, node.VariableProfile = cost(hourlyEUR, mwPerNominal)
}

// addStore adds a store at a bus of the case, whose power has no limit. The
// power that fills it within one row is as good.
func (n *network) addStore(c *component) {
	hours := min(1, n.time.rowHours())
	node := importer.Node{Storage: system.Storage{Hours: hours, ChargeEfficiency: 1, DischargeEfficiency: 1}}
	n.store(c, &node, "e_cyclic", "e_initial")
	n.add(c, node, "bus", "e_nom", 1/hours)
	c.notef(importer.Remark, "each MWh of e_nom is %.6g MW in the case, enough to fill or empty the store in one row", 1/hours)
}

// store fits a store to the case's rows. The last arguments name the attributes
// that set its first level.
func (n *network) store(c *component, node *importer.Node, cyclic, initial string) {
	rowHours := n.time.rowHours()
	if rowHours == 0 {
		c.faultf("snapshots.csv", "the store weightings are all 0; give them the hours of each snapshot")
		return
	}
	if loss := c.mean("standing_loss", 0); loss < 0 || loss > 1 {
		c.faultf("standing_loss", "got %g, want 0 to 1", loss)
	} else if node.Storage.StandingLoss = min(-math.Expm1(rowHours*math.Log1p(-loss)), mostLoss); loss > 0 && n.time.isRepeated() {
		c.notef(importer.Approximated, "standing_loss also takes from what flows in during a snapshot that has several rows")
	}
	if c.skip(initial, initial+"_per_period", cyclic+"_per_period"); c.flag(cyclic, false) || n.time.period != 0 && c.flag(cyclic+"_per_period", false) {
		n.cyclic = append(n.cyclic, c)
	} else {
		n.otherCarriers[c.carrier()], n.otherCarriers[n.carrierInPyPSA(c)] = true, true
		n.fill(c, node, initial)
	}
	if math.Abs(rowHours-1) > 1e-9 {
		node.Storage.Hours /= rowHours
		n.notes.Addf(importer.Remark, "", "a row moves a store by %.6g hours, so storage_hours and standing_loss refer to rows of that length", rowHours)
	}
	if n.co2TPerMWh[n.carrierInPyPSA(c)] != 0 && !slices.Contains(n.cyclic, c) {
		c.notef(importer.LeftOut, "the CO2 emissions of a store's carrier")
	}
}

// fill lets a store's first level flow in during the first snapshot. Unlike a
// start_level, that asks for nothing at the end and, as in PyPSA, bears no standing loss.
func (n *network) fill(c *component, node *importer.Node, initial string) {
	levelsMWh := lists.Map(c.variants, func(v *component) float64 { return v.ownNumber(initial, 0) })
	if importer.Clip(levelsMWh, 0, math.Inf(1)) {
		c.notef(importer.LeftOut, "a %s below 0", initial)
	}
	if slices.Max(levelsMWh) == 0 {
		return
	}
	if node.InflowMW == nil {
		node.InflowMW = make([]float64, len(n.c.DemandMW))
	}
	rows, _ := slices.BinarySearch(n.time.rows, n.time.rows[0]+1)
	for k, mwh := range levelsMWh {
		for row := range rows {
			node.InflowMW[k*len(n.time.rows)+row] += mwh / (float64(rows) * n.time.rowHours())
		}
	}
	c.notef(importer.Remark, "%s is an inflow in the first snapshot, which comes again in every year that you add", initial)
	nominal, mwhPerNominal := "e_nom", 1.0
	if c.kind == "storage_units" {
		nominal, mwhPerNominal = "p_nom", node.Storage.Hours
	}
	if c.flag(nominal+"_extendable", false) {
		nominal += "_min"
	}
	if slices.Max(levelsMWh) > c.ownLimit(nominal, 0)*mwhPerNominal*(1+1e-9) {
		c.notef(importer.Approximated, "a %s that does not fit into the store may be spilled, where PyPSA must use it or build room for it", initial)
	}
}

// chooseCycle makes the case cyclic if all its stores are. Otherwise all begin
// empty, which a cyclic store could choose too.
func (n *network) chooseCycle() {
	stores := len(lists.Filter(n.c.Nodes, func(node importer.Node) bool { return node.Storage.IsStore() }))
	switch {
	case stores == 0:
	case stores == len(n.cyclic):
		n.c.StoresBetweenYears = "cyclic"
	default:
		n.c.StoresBetweenYears = "carry"
		for _, c := range n.cyclic {
			c.notef(importer.Approximated, "cyclic stores begin empty like the others, which can only raise the cost; "+
				"stores_between_years: cyclic makes all of them cyclic instead")
		}
	}
}
