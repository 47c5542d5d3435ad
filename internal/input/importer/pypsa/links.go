package pypsa

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/internal/input/importer"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/system"
)

// foldBuses carries over the two uses of a bus that need none in a case: a supply
// of fuel for plants, and a store behind a charger and a discharger.
func (n *network) foldBuses() {
	for _, b := range slices.SortedFunc(slices.Values(n.buses), func(a, b *bus) int { return strings.Compare(a.name, b.name) }) {
		if b.place != nil {
			continue
		}
		dischargers := lists.Filter(b.outward, func(link *component) bool { return n.bus(link, "bus1").place != nil })
		chargers := lists.Filter(b.inward, func(link *component) bool { return n.bus(link, "bus0").place != nil })
		rest := slices.Concat(b.components, chargers, b.outward)
		switch {
		case n.isStore(b):
			n.addLinkedStore(b.components[0], b.inward[0], b.outward[0])
			rest = nil
		case b.supply() != nil && dischargers != nil:
			n.addLinkedPlants(b.supply(), dischargers)
			rest = slices.DeleteFunc(rest, func(c *component) bool { return c == b.supply() || slices.Contains(dischargers, c) })
		}
		for _, c := range rest {
			if n.isOneBus {
				c.leaveOut("those on or at buses whose carrier is not electricity, other than fuel supplies and stores of fixed size")
			} else {
				c.leaveOut(cmp.Or(obstacleOf(c), "those on or at a bus of another carrier that depends on links that a case cannot hold"))
			}
		}
	}
}

func obstacleOf(c *component) string {
	if c.kind != "links" {
		return ""
	}
	return c.obstacle()
}

// supply returns the only generator of a bus that is not for electricity, or nil.
func (b *bus) supply() *component {
	if generators := b.all("generators"); len(generators) == 1 && !b.isElectric {
		return generators[0]
	}
	return nil
}

// isPlainSupply reports whether plants that burn a fuel are the best that can stand for a bus.
func (n *network) isPlainSupply(b *bus) bool {
	supply := b.supply()
	if supply == nil || len(b.components) > 1 || b.inward != nil || b.lines != nil {
		return false
	}
	drawMW, isExact := 0.0, !supply.sets("p_min_pu") && !supply.sets("e_sum_max") && !supply.sets("sign")
	for _, link := range b.outward {
		if link.obstacle() != "" {
			return true
		}
		drawMW += link.mostMW()
	}
	return isExact && n.isUnlimited(supply, drawMW)
}

func (n *network) isUnlimited(supply *component, drawMW float64) bool {
	isFree := !supply.flag("p_nom_extendable", false) || n.periodCostEUR(supply) == 0
	share := slices.Min(supply.hourly("p_max_pu", 1))
	return isFree && share > 0 && supply.mostMW()*share >= drawMW*(1-1e-9)
}

func (n *network) addLinkedPlants(supply *component, links []*component) {
	f := fuel{carrier: supply.carrier(), supply: supply, perMWh: 1}
	if efficiency := supply.mean("efficiency", 1); efficiency > 0 {
		f.co2TPerMWh = n.emissions(supply) / efficiency
	}
	drawMW := 0.0
	for _, link := range links {
		// A link's capacity and costs refer to what goes in.
		efficiency := link.mean("efficiency", 1)
		if efficiency <= 0 {
			link.leaveOut("those that deliver nothing")
			continue
		}
		link.noteFurtherPorts()
		node := link.plant(efficiency)
		n.burn(link, &node, f, efficiency)
		n.add(link, node, "bus1", "p_nom", efficiency)
		link.notef(importer.Remark, "those from a fuel bus become plants, whose MW are p_nom x efficiency")
		node = n.c.Nodes[len(n.c.Nodes)-1]
		drawMW += (node.ExistingMW + node.MaxBuildMW) / efficiency
	}
	if !n.isUnlimited(supply, drawMW) {
		supply.notef(importer.Approximated, "a fuel supply has neither a limit nor a capital cost in the case")
	}
	supply.skip("p_nom", "p_nom_min", "p_nom_max", "p_nom_mod", "capital_cost", "fom_cost")
}

func (c *component) mostMW() float64 {
	if c.flag("p_nom_extendable", false) {
		return slices.Min(c.limits("p_nom_max", math.Inf(1)))
	}
	return c.limit("p_nom", 0)
}

// isStore reports whether a bus holds just a store with two links to one place.
// All must have a fixed size, since one node ties energy to power.
func (n *network) isStore(b *bus) bool {
	if len(b.components) != 1 || b.components[0].kind != "stores" || len(b.inward) != 1 || len(b.outward) != 1 || b.lines != nil {
		return false
	}
	isFixed := func(c *component, nominal string) bool {
		return !c.flag(nominal+"_extendable", false) && c.limit(nominal, 0) > 0 && c.number("efficiency", 1) > 0
	}
	charger, discharger := b.inward[0], b.outward[0]
	place := n.bus(charger, "bus0").place
	return place != nil && place == n.bus(discharger, "bus1").place &&
		isFixed(b.components[0], "e_nom") && isFixed(charger, "p_nom") && isFixed(discharger, "p_nom") &&
		!math.IsInf(discharger.mostMW(), 1) && slices.Max(discharger.hourly("p_max_pu", 1)) > 0
}

// isPlainStore reports whether one node says all that a store and its two links do.
func (n *network) isPlainStore(b *bus) bool {
	if len(b.inward) != 1 || len(b.outward) != 1 || !n.bus(b.inward[0], "bus0").isElectric || b.inward[0].sets("marginal_cost") {
		return false
	}
	isPlain := func(link *component) bool {
		return link.obstacle() == "" && !link.sets("p_min_pu") && link.sizeShares() == nil && importer.IsConstant(link.hourly("p_max_pu", 1))
	}
	return isPlain(b.inward[0]) && isPlain(b.outward[0]) && n.isStore(b)
}

func (n *network) addLinkedStore(store, charger, discharger *component) {
	storage := system.Storage{ChargeEfficiency: charger.mean("efficiency", 1), DischargeEfficiency: discharger.mean("efficiency", 1)}
	powerMW, sizeMWh, chargeMW := discharger.mostMW()*storage.DischargeEfficiency, store.limit("e_nom", 0), charger.mostMW()
	charging, rows := charger.availability(), float64(len(n.time.rows))
	if math.IsInf(chargeMW, 1) {
		chargeMW, charging = powerMW*rows/(storage.ChargeEfficiency*storage.DischargeEfficiency), lists.Map(charging, math.Ceil)
		charger.notef(importer.Remark, "an infinite charger takes in one row what the discharger can deliver in all")
		store.noteEndlessLoss()
	}
	if math.IsInf(sizeMWh, 1) {
		sizeMWh = chargeMW*n.time.rowHours()*rows + max(0, slices.Max(store.limits("e_initial", 0)))
		store.notef(importer.Remark, "an infinite e_nom becomes what charging in every row cannot fill")
		store.noteEndlessLoss()
	}
	storage.Hours = sizeMWh / powerMW
	node := importer.Node{Availability: discharger.availability(), Storage: storage}
	charger.setCharging(&node, lists.Map(charging, func(share float64) float64 { return share * chargeMW / powerMW }))
	discharger.setStoreCost(&node, storage.DischargeEfficiency)
	n.store(store, &node, "e_cyclic", "e_initial")
	n.add(store, node, "bus", "e_nom", powerMW/sizeMWh)
	last := len(n.c.Nodes) - 1
	n.c.Nodes[last].ExistingMW, n.assets[last].isInfinite = powerMW, false
	n.put(&n.c.Nodes[last], n.bus(discharger, "bus1"))
	for _, link := range []*component{charger, discharger} {
		link.noteFurtherPorts()
		link.skip("p_nom_min", "p_nom_max", "p_nom_mod", "capital_cost", "overnight_cost", "fom_cost", "discount_rate")
	}
	store.notef(importer.Remark, "a store and its two links become one node")
}
