package pypsa

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/input/importer"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/system"
)

func (n *network) readLimits() {
	split := n.limitNodes()
	for _, c := range n.components("global_constraints") {
		period, sense := c.number("investment_period", 0), cmp.Or(c.text("sense"), "==")
		subject := cmp.Or(c.text("carrier_attribute"), "co2_emissions")
		switch kind := cmp.Or(c.text("type"), "primary_energy"); {
		case int(period) != n.time.period:
			c.leaveOut("those that are not for the imported period alone")
		case kind == "primary_energy" && subject == "co2_emissions" && sense == "<=":
			n.capCO2(c)
		case kind == "operational_limit" && sense == "<=":
			n.limitCarrier(c, importer.CleanName(normal(subject)))
		case kind == "tech_capacity_expansion_limit" && c.text("bus") == "" && !split[importer.CleanName(subject)]:
			n.limitTechnology(c, importer.CleanName(subject), sense)
		default:
			c.leaveOut(fmt.Sprintf("those of type %s on %s with sense %s", kind, subject, sense))
		}
	}
}

// limitNodes has each node build up to its p_nom_min and keep to its e_sum_max.
// Only technologies have such limits, so a node that shares one gets its own.
// It returns the carriers that were split in this way.
func (n *network) limitNodes() map[string]bool {
	members, split := map[string]int{}, map[string]bool{}
	var technologies importer.Names
	for _, node := range n.c.Nodes {
		if members[node.Technology]++; members[node.Technology] == 1 {
			technologies.Claim(node.Technology)
		}
	}
	for i, a := range n.assets {
		node := &n.c.Nodes[i]
		// An e_sum_max spans all investment periods. There it stays unread, and so is listed.
		mustBuild, isLimited := a.leastMW > node.ExistingMW, a.generator != nil && n.time.period == 0 && a.generator.sets("e_sum_max")
		if !mustBuild && !isLimited {
			continue
		}
		if members[node.Technology] > 1 {
			split[node.Technology] = true
			node.Technology = technologies.Claim(fmt.Sprintf("%s (%s)", node.Technology, node.Name))
			n.notes.Addf(importer.Remark, node.Name, "nodes with a p_nom_min to build up to or an e_sum_max get a technology of their own, which has that limit")
		}
		if mustBuild {
			n.c.MinCapacityMW[node.Technology] = a.leastMW
		}
		if isLimited {
			n.limitEnergy(a.generator, []string{node.Technology}, a.generator.limit("e_sum_max", math.Inf(1))*a.mwPerNominal)
		}
	}
	return split
}

func (n *network) capCO2(c *component) {
	if capT, ok := n.yearlyCap(c, c.number("constant", 0)); ok {
		n.c.CO2CapT = system.Yearly{slices.Min(append(n.c.CO2CapT, capT/n.periodYears()))}
	}
}

// limitCarrier carries over a limit on the output of a carrier's generators.
func (n *network) limitCarrier(c *component, carrier string) {
	counts := func(a asset) bool { return a.generator != nil && a.hasCarrier && a.generator.carrier() == carrier }
	var technologies []string
	mwPerNominal, isPlain := 0.0, !n.otherCarriers[carrier]
	for i, a := range n.assets {
		if counts(a) {
			isPlain = isPlain && (mwPerNominal == 0 || mwPerNominal == a.mwPerNominal)
			technologies, mwPerNominal = append(technologies, n.c.Nodes[i].Technology), a.mwPerNominal
		}
	}
	for i, a := range n.assets {
		isPlain = isPlain && (counts(a) || n.c.Nodes[i].Storage.IsStore() || n.c.Nodes[i].ToBus != "" || !slices.Contains(technologies, n.c.Nodes[i].Technology))
	}
	switch {
	case !isPlain:
		c.leaveOut("operational limits on a carrier that also has stores, fuel supplies, links or unlike signs")
	case technologies == nil:
		c.leaveOut("operational limits on a carrier that no generator of the case has")
	default:
		n.limitEnergy(c, lists.Distinct(technologies, func(name string) string { return name }), c.number("constant", 0)*mwPerNominal/n.periodYears())
	}
}

func (n *network) limitEnergy(c *component, technologies []string, limitMWh float64) {
	if len(n.c.EnergyLimits) == system.MaxEnergyLimits {
		c.notef(importer.LeftOut, "energy limits beyond the %d that a case may have", system.MaxEnergyLimits)
	} else if mwh, ok := n.yearlyCap(c, limitMWh); ok {
		n.c.EnergyLimits = append(n.c.EnergyLimits, system.EnergyLimit{Name: n.limitNames.Claim(c.name), Technologies: technologies, MaxMWh: system.Yearly{mwh}})
	}
}

// yearlyCap converts a cap on a sum by generator weightings into one by the case's weights.
func (n *network) yearlyCap(c *component, limit float64) (converted float64, ok bool) {
	t := n.time
	if limit < 0 || lists.Sum(t.generators) == 0 {
		c.notef(importer.LeftOut, "limits on CO2 or energy that are below 0, or over snapshots without weight")
		return 0, false
	}
	if !proportional(t.generators, t.objective) {
		c.notef(importer.Approximated, "emissions and energy are weighted by the snapshots' objective weightings, not their generator weightings")
	}
	return limit * lists.Sum(t.objective) / lists.Sum(t.generators), true
}

// periodYears returns the years over which PyPSA sums a global constraint of the period.
func (n *network) periodYears() float64 {
	if n.time.period == 0 {
		return 1
	}
	s := n.sheet("investment_periods.csv")
	for row := 0; s != nil && s.columns["years"] > 0 && row < s.Len(); row++ {
		if int(n.finite(s, row, 0)) == n.time.period {
			return cmp.Or(n.finite(s, row, s.columns["years"]), 1)
		}
	}
	return 1
}

// limitTechnology carries over a limit on a carrier, in which PyPSA counts
// only what is extendable.
func (n *network) limitTechnology(c *component, technology, sense string) {
	fixedMW, mwPerNominal := 0.0, 0.0
	for i, a := range n.assets {
		switch node := &n.c.Nodes[i]; {
		case a.extendable && a.busCarrier == technology:
			c.leaveOut("capacity limits on a carrier that some links, lines or stores take from their bus")
			return
		case node.Technology != technology:
		case a.isInfinite && node.MaxBuildMW > 0:
			c.leaveOut("capacity limits on a carrier that has a plant of infinite capacity")
			return
		case !a.extendable:
			fixedMW += node.ExistingMW
		case !a.hasCarrier || mwPerNominal != 0 && mwPerNominal != a.mwPerNominal:
			c.leaveOut("capacity limits on a carrier whose technology in the case holds unlike components")
			return
		default:
			mwPerNominal = a.mwPerNominal
		}
	}
	if mwPerNominal == 0 {
		c.leaveOut("capacity limits on a carrier of which the case can build nothing")
		return
	}
	limitMW := fixedMW + c.number("constant", 0)*mwPerNominal
	if sense != "<=" {
		n.c.MinCapacityMW[technology] = max(n.c.MinCapacityMW[technology], limitMW)
	}
	if sense != ">=" {
		if before, has := n.c.MaxCapacityMW[technology]; has {
			limitMW = math.Min(before, limitMW)
		}
		n.c.MaxCapacityMW[technology] = limitMW
	}
}
