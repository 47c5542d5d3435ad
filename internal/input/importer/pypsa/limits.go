package pypsa

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/input/importer"
	"github.com/pgep-model/pgep/system"
)

func (n *network) readLimits() {
	split := n.forceMinima()
	for _, c := range n.components("global_constraints") {
		period, sense := c.number("investment_period", 0), cmp.Or(c.text("sense"), "==")
		subject := cmp.Or(c.text("carrier_attribute"), "co2_emissions")
		switch kind := cmp.Or(c.text("type"), "primary_energy"); {
		case int(period) != n.time.period:
			c.leaveOut("those that are not for the imported period alone")
		case kind == "primary_energy" && subject == "co2_emissions" && sense == "<=":
			n.capCO2(c)
		case kind == "tech_capacity_expansion_limit" && c.text("bus") == "" && !split[importer.CleanName(subject)]:
			n.limitTechnology(c, importer.CleanName(subject), sense)
		default:
			c.leaveOut(fmt.Sprintf("those of type %s on %s with sense %s", kind, subject, sense))
		}
	}
}

// forceMinima has each node build up to its p_nom_min. Only technologies have
// such a limit, so a node that shares one gets its own. It returns the carriers
// that were split in this way.
func (n *network) forceMinima() map[string]bool {
	members, split := map[string]int{}, map[string]bool{}
	var technologies importer.Names
	for _, node := range n.c.Nodes {
		if members[node.Technology]++; members[node.Technology] == 1 {
			technologies.Claim(node.Technology)
		}
	}
	for i, a := range n.assets {
		node := &n.c.Nodes[i]
		if a.leastMW <= node.ExistingMW {
			continue
		}
		if members[node.Technology] > 1 {
			split[node.Technology] = true
			node.Technology = technologies.Claim(fmt.Sprintf("%s (%s)", node.Technology, node.Name))
			n.notes.Addf(importer.Remark, node.Name, "nodes that must build up to a p_nom_min get a technology of their own, with a min_capacity_mw")
		}
		n.c.MinCapacityMW[node.Technology] = a.leastMW
	}
	return split
}

func (n *network) capCO2(c *component) {
	t := n.time
	if c.number("constant", 0) < 0 || sum(t.generators) == 0 {
		c.leaveOut("CO2 limits below 0, or over snapshots without weight")
		return
	}
	if !proportional(t.generators, t.objective) {
		c.notef(importer.Approximated, "emissions are weighted by the snapshots' objective weightings, not their generator weightings")
	}
	capT := c.number("constant", 0) * sum(t.objective) / sum(t.generators)
	if t.period != 0 {
		capT /= n.periodYears()
	}
	n.c.CO2CapT = system.Yearly{slices.Min(append(n.c.CO2CapT, capT))}
}

// periodYears returns the years over which PyPSA sums the period's emissions.
func (n *network) periodYears() float64 {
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
